import json

import pytest
from click.testing import CliRunner

import mbamp
from mbamp.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "box.toml").write_text('topology = "box"\n[invariants]\ns12 = 1\n')
    return lambda line: CliRunner().invoke(main, line.split())


def scan(run, options):
    return run(f"scan box.toml --method reduction {options}")


def test_ranges_span_a_grid_of_round_values(run):
    outcome = scan(run, "--range s23 -0.3 -1/10 3 --log-range s12 1 100 3 --json")
    points = [json.loads(line)["point"] for line in outcome.stdout.splitlines()[1:]]
    assert points == [{"s23": s23, "s12": s12} for s23 in (-0.3, -0.2, -0.1) for s12 in (1, 10, 100)]
    assert (outcome.exit_code, outcome.stderr) == (0, "9 points: 9 ok\n")


def test_a_table_with_a_bad_point_and_its_plot(run, tmp_path):
    (tmp_path / "points.csv").write_text("s23\n-0,5\nnan\n-0,25\n")
    for _ in ("fresh", "resumed"):
        outcome = scan(run, "--points points.csv -o out.csv")
        assert outcome.exit_code == 1 and "3 points: 2 ok, 1 failed" in outcome.stderr
    assert mbamp.read_scan("out.csv").values(-2)[::2].tolist() == [-8, -16]
    assert run("plot out.csv -o out.png").exit_code == run("draw box.toml -o box.svg").exit_code == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG") and "<svg" in (tmp_path / "box.svg").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "--points FILE or --range"),
        ("--range s23 1 2 1", "at least two"),
        ("--range s23 1 nan 3", "not a finite number"),
        ("--range t 1 2 3", "did you mean 's23'"),
        ("--log-range s23 -1 1 3", "cross 0"),
        ("--range s23 1 2 3 --range s23 1 2 3", "two ranges"),
    ],
)
def test_bad_input(run, options, cause):
    outcome = scan(run, options)
    assert (outcome.exit_code, outcome.stdout) == (2, "") and cause in outcome.stderr
