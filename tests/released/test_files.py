"""Files of the first release open and resume. All in `written` is the output of commit 01579a6: never edit it."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import mbamp
from mbamp.api.scans import task
from mbamp.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HERE = Path(__file__).parent
WRITTEN = HERE / "written"
GRID = {"s12": [1, 1, 2, 2], "s23": [-0.1, -0.4] * 2}
VECTORS = [{"label": "a\nb", "vectors": {"e": [0, 1, y * 1j, 0.5]}} for y in (1, 2, 3)]
REDUCTION = {"method": "reduction"}
# The job, the points and the options with which each output was made.
SCANS = {
    **dict.fromkeys(["grid.csv", "grid.jsonl"], ("box.toml", GRID, {})),
    **dict.fromkeys(["table.csv", "table.jsonl"], ("box.toml", "table.csv", REDUCTION | {"rtol": 1e-8})),
    **dict.fromkeys(["events.csv", "events.jsonl"], ("box.toml", "events.lhe", REDUCTION)),
    "tensor.csv": ("tensor.toml", {"s23": [-0.3, -0.2, -0.1]}, REDUCTION),
    "vectors.jsonl": ("sum.json", VECTORS, REDUCTION),
}
# The first release misread these inputs. With each: how many of its points that release did not compute rightly.
MISREAD = {
    "noisy-masses.csv": ("noisy-masses.lhe", {}, 2),
    "noisy-masses.jsonl": ("noisy-masses.lhe", {}, 2),
    "hash-labels.csv": ("hash-labels.csv", REDUCTION, 2),
    "cp1252.csv": ("cp1252.csv", REDUCTION, 0),
    "units-and-total.csv": ("units-and-total.csv", REDUCTION, 0),
    "quoted-line-break.csv": ("quoted-line-break.csv", REDUCTION, 0),
    "data-frame.csv": ("data-frame.csv", REDUCTION, 2),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for inputs in (HERE / "inputs", HERE.parent / "api" / "scans" / "inputs"):
        shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def computed(monkeypatch):
    points, run = [], task.ScanTask.run

    def counted(self, chunk):
        finished = run(self, chunk)
        points.extend(point for _, point in chunk[: len(finished.rows)] if not point.problem and point.known is None)
        return finished

    monkeypatch.setenv("MBAMP_THREADS", "1")
    monkeypatch.setattr(task.ScanTask, "run", counted)
    return points


def begun(name, lines=None):
    """A copy of an output, which is cut off in the line that follows this many."""
    parts = (WRITTEN / name).read_bytes().splitlines(keepends=True)
    output = Path(f"out{Path(name).suffix}")
    output.write_bytes(b"".join(parts if lines is None else [*parts[:lines], parts[lines][:20]]))
    return output


def assert_agree(new, old):
    for order in {*new.orders, *old.orders}:
        assert abs(new[order] - old[order]) <= 3 * (new.error(order) + old.error(order))


@pytest.mark.parametrize("job", ["tensor.toml", "sum.json", "representation.toml"])
def test_job_files_give_their_stored_results(job):
    stored = json.loads((WRITTEN / job).with_suffix(".json").read_text())
    old, new = mbamp.Result.from_dict(stored), mbamp.evaluate(job)
    assert old.to_dict() == stored and new.converged and stored.keys() <= new.to_dict().keys()
    assert_agree(new, old)


@pytest.mark.parametrize("name", ["grid.csv", "grid.jsonl", "table.csv", "table.jsonl"])
def test_finished_scans_open(name):
    results = mbamp.read_scan(WRITTEN / name)
    np.testing.assert_allclose(results.values(-2), 4 / (results.column("s12") * results.column("s23")), rtol=1e-13)
    assert results.counts == ({"ok": 4} if "grid" in name else {"ok": 3, "failed": 1})


@pytest.mark.parametrize("name", SCANS)
def test_finished_scans_stay_as_they_are(name, computed):
    job, points, options = SCANS[name]
    mbamp.scan(job, points, output := begun(name), **options)
    assert output.read_bytes() == (WRITTEN / name).read_bytes() and not computed


@pytest.mark.parametrize("name", [name for name, (job, *_) in SCANS.items() if job == "box.toml"])
@pytest.mark.parametrize("lines", [0, 1, 2, 3, 4])
def test_half_finished_scans_resume(name, lines, computed):
    job, points, options = SCANS[name]
    output, old = begun(name, lines), list(mbamp.read_scan(WRITTEN / name))
    kept = max(lines - (2 if name.endswith("csv") else 1), 0)
    new = list(mbamp.scan(job, points, output, **options))
    assert new[:kept] == old[:kept] and len(computed) == sum(row.status == "ok" for row in old[kept:])
    assert [row.status for row in new] == [row.status for row in old] and not list(Path().glob("*.old*"))
    for ours, theirs in zip(new, old, strict=True):
        if theirs.result is not None:
            assert_agree(ours.result, theirs.result)


@pytest.mark.parametrize("name", ["grid.csv", "grid.jsonl"])
def test_the_same_command_resumes(name):
    output = begun(name, 3)
    outcome = CliRunner().invoke(main, f"scan box.toml --range s12 1 2 2 --range s23 -0.1 -0.4 2 -o {output}")
    assert (outcome.exit_code, mbamp.read_scan(output).values(-2)) == (0, pytest.approx([-40, -10, -20, -5]))


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize("name", MISREAD)
def test_a_scan_of_a_misread_input_is_mended_and_nothing_is_lost(name, finished, computed):
    points, options, lacking = MISREAD[name]
    output = begun(name, None if finished or name == "hash-labels.csv" else -1)
    before = output.read_bytes()
    with pytest.warns(UserWarning, match=f"misread the input at point 0.*is now out.old{output.suffix}"):
        mended = list(mbamp.scan("box.toml", points, output, **options))
    assert Path(f"out.old{output.suffix}").read_bytes() == before
    assert len(computed) == lacking if finished else lacking <= len(computed) <= lacking + 1
    for ours, fresh in zip(mended, mbamp.scan("box.toml", points, **options), strict=True):
        assert (ours.index, ours.point, list(ours.result)) == (fresh.index, fresh.point, list(fresh.result))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert list(mbamp.scan("box.toml", points, output, **options)) == mended
    assert not any("misread" in str(warning.message) for warning in caught)


def test_a_total_at_the_end_is_taken_out(computed):
    output = begun("total.csv")
    with pytest.warns(UserWarning, match="misread the input at point 2"):
        results = mbamp.scan("box.toml", "total.csv", output, **REDUCTION)
    assert results.column("label").tolist() == ["a", "b"] and not computed
    assert mbamp.read_scan("out.old.csv").column("label").tolist() == ["a", "b", "Total"]


def test_an_input_that_was_edited_is_not_taken_for_a_misread_one():
    output = begun("hash-labels.csv")
    Path("hash-labels.csv").write_text("label,s12,s23\n#1,1,-0.3\nthird,1,-0.7\n")
    with pytest.raises(mbamp.InputError, match="its point 0 is not that of this scan"):
        mbamp.scan("box.toml", "hash-labels.csv", output, **REDUCTION)
    assert output.read_bytes() == (WRITTEN / "hash-labels.csv").read_bytes()
