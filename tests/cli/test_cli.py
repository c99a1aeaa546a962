import errno
import json
import subprocess
import sys
import time

import pytest
from click.testing import CliRunner

import mbamp
from mbamp.cli import common, main


@pytest.fixture
def bubble(tmp_path):
    path = tmp_path / "bubble.toml"
    path.write_text('topology = "bubble"\nnormalisation = "msbar"\n[invariants]\ns1 = -1\n')
    return str(path)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_eval_prints_a_table(bubble):
    outcome = run("eval", bubble)
    assert outcome.exit_code == 0
    rows = [line.split() for line in outcome.stdout.splitlines() if line.startswith("eps")]
    assert {row[0]: float(row[1]) for row in rows} == pytest.approx({"eps^-1": 1, "eps^0": 2})


def test_json_is_alone_on_standard_output_even_when_not_converged(bubble):
    outcome = run("eval", bubble, "--json", "--rtol", "1e-30")
    printed = json.loads(outcome.stdout)
    assert (outcome.exit_code, printed["converged"]) == (1, False)
    assert printed["coefficients"]["0"]["value"] == pytest.approx([2, 0])
    assert "warning: not converged" in outcome.stderr


def test_bad_input_is_one_message_and_status_2(bubble):
    for arguments, cause in [(["absent.toml"], "cannot read"), ([bubble, "--rtol", "nan"], "rtol"), ([], "JOB")]:
        outcome = run("eval", *arguments)
        assert (outcome.exit_code, outcome.stdout) == (2, "")
        assert cause in outcome.stderr


def test_long_work_shows_progress_and_ctrl_c_ends_it_quietly(bubble, monkeypatch):
    def interrupted(*_, progress):
        progress("half way")
        time.sleep(0.5)
        raise KeyboardInterrupt

    monkeypatch.setattr(mbamp, "evaluate", interrupted)
    monkeypatch.setattr(common, "_QUIET_SECONDS", 0.1)
    outcome = run("eval", bubble)
    assert (outcome.exit_code, outcome.stdout) == (130, "")
    assert outcome.stderr.endswith("s] half way\ninterrupted\n")


def test_topologies():
    assert ["triple-box", "3", "10", "4"] in [line.split()[:4] for line in run("topologies").stdout.splitlines()]
    assert "k + p1 + p2" in run("topologies", "triangle").stdout
    assert run("topologies", "square").exit_code == 2


def test_help_imports_nothing_heavy():
    outcome = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mbamp", "--help"], capture_output=True, text=True
    )
    assert "topologies" in outcome.stdout
    imported = {line.split("|")[-1].strip() for line in outcome.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "scipy", "sympy", "networkx"}


def test_a_ctrl_c_that_gets_lost_still_ends_the_command(bubble):
    script = """
import signal, sys, threading, mbamp, mbamp.cli
def deaf(*_, progress):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        threading.Event().wait()
signal.signal(signal.SIGINT, signal.default_int_handler)
mbamp.evaluate = deaf
mbamp.cli.main(["eval", sys.argv[1]])
"""
    outcome = subprocess.run([sys.executable, "-c", script, bubble], capture_output=True, text=True, timeout=60)
    assert (outcome.returncode, outcome.stderr.splitlines()[-1]) == (130, "interrupted")


def test_a_full_disk_is_a_message_and_not_the_status_of_a_missed_tolerance(bubble, monkeypatch):
    def full(*_, progress):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(mbamp, "evaluate", full)
    outcome = run("eval", bubble)
    assert outcome.exit_code == 2
    assert "No space left" in outcome.stderr


def test_progress_needs_no_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", None)
    with common.progress_line():
        common.note("unseen")
    assert not capsys.readouterr().out
