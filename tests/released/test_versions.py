"""Files of the second release open and resume, and a scan tells of rows that an earlier version left.

All in `written/9750305` is the output of that commit: never edit it.
"""

import json
import shutil
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

import mbamp
from mbamp.cli import main

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "written", HERE / "written" / "9750305"
SCANS = {
    "grid": ("box.toml", {"s12": [1, 1, 2, 2], "s23": [-0.1, -0.4] * 2}),
    "tops": ("tops.toml", "tops.lhe"),  # A mass is off its shell in the last digits.
    "rounded": ("rounded.json", "masses.csv"),  # That release dropped its tiny s12.
}
OUTPUTS = [
    *(SECOND / f"{name}.{ending}" for name in SCANS for ending in ("csv", "jsonl")),
    *sorted(FIRST.glob("grid.*")),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(HERE / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def scanned(*arguments):
    """The rows, and the number of warnings of an earlier version."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        rows = list(mbamp.scan(*arguments))
    told = [warning for warning in caught if "changelog" in str(warning.message)]
    assert all(warning.filename == __file__ and "0.1.0" in str(warning.message) for warning in told)
    return rows, len(told)


def assert_agree(new, old):
    assert all(abs(new[n] - old[n]) <= 3 * (new.error(n) + old.error(n)) for n in {*new.orders, *old.orders})


@pytest.mark.parametrize("job", ["tensor.toml", "sum.json", "rounded.json"])
def test_results_open_whole(job):
    stored = json.loads((SECOND / job).with_suffix(".json").read_text())
    assert mbamp.Result.from_dict(stored).to_dict() == stored
    assert_agree(mbamp.evaluate(job), mbamp.Result.from_dict(stored))


@pytest.mark.parametrize("written", OUTPUTS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_half_finished_scans_resume_and_warn_each_time(written):
    *lines, cut, _ = written.read_bytes().splitlines(keepends=True)
    (output := Path(f"out{written.suffix}")).write_bytes(b"".join([*lines, cut[:20]]))
    old = list(mbamp.read_scan(written))
    for _ in range(2):
        new, count = scanned(*SCANS[written.stem], output)
        assert count == 1 and output.read_bytes().startswith(b"".join(lines)) and not list(Path().glob("*.old*"))
        for ours, theirs in zip(new, old, strict=True):
            assert_agree(ours.result, theirs.result)


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_a_scan_without_old_rows_is_ours(ending):
    heading = (SECOND / f"grid.{ending}").read_bytes().splitlines(keepends=True)[:-4]
    (output := Path(f"out.{ending}")).write_bytes(b"".join(heading))
    assert [scanned(*SCANS["grid"], output)[1] for _ in range(2)] == [0, 0]
    assert mbamp.__version__ in output.read_text().splitlines()[0]


def test_a_mended_scan_remembers_that_it_holds_old_results():
    shutil.copy(FIRST / "hash-labels.csv", "out.csv")
    points = HERE.parent / "api" / "scans" / "inputs" / "hash-labels.csv"
    for _ in range(2):
        with pytest.warns(UserWarning) as caught:
            mbamp.scan("box.toml", points, "out.csv", method="reduction")
        assert sum("changelog" in str(warning.message) for warning in caught) == 1


def test_the_command_line_warns_once():
    shutil.copy(SECOND / "grid.csv", "out.csv")
    done = CliRunner().invoke(main, "scan box.toml --range s12 1 2 2 --range s23 -0.1 -0.4 2 -o out.csv")
    assert done.exit_code == 0 and done.stderr.count("says to recompute") == 1
