import csv
import gc
import io
import json
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbamp
from mbamp.api.scans import fingerprints, schedule, task
from mbamp.api.scans.flat_points import read_point
from mbamp.api.scans.formats import Csv, Heading, read_rows

pytestmark = pytest.mark.filterwarnings("ignore::mbamp.ConvergenceWarning")

JOB = {"topology": "box", "invariants": {"s12": 1.0}}
POINTS = {"s23": [-0.9, 0.0, "oops", -0.3], "label": ["a\n\n-b", "=1+1", "c", 'd,"e"']}
POINTS["status"] = ["just so", "", "x", 'one\n"two"\n3,4']


def scan(output=None, points=POINTS, job=JOB, **options):
    return mbamp.scan(job, points, output, method="reduction", **options)


@pytest.fixture(params=["out.csv", "out.jsonl"])
def output(request, tmp_path):
    return tmp_path / request.param


def test_rows_are_those_of_evaluate_and_bad_points_do_not_stop_the_rest():
    # A photon between two lines of unit mass: the Coulomb singularity lies at s2 = 4.
    job = {"topology": {"name": "triangle", "masses2": [0, 1, 1]}, "invariants": {"s1": 1, "s3": 1}}
    with pytest.warns(mbamp.ConvergenceWarning, match="4 points: 2 ok, 2 failed.*point 1: .*singular"):
        results = scan(points={"s2": [2.0, 4.0, "oops", -0.3]}, job=job)
    rows = list(results)
    assert rows[3].result == mbamp.evaluate({**job, "invariants": {"s1": 1, "s3": 1, "s2": -0.3}}, "reduction")
    assert "'oops' is not a finite number" in rows[2].message
    assert np.isnan(results.values(0)).tolist() == np.isnan(results.errors(0)).tolist() == [False, True, True, False]
    assert results.values(-1)[0] == pytest.approx(np.pi / 4)


def batches_and_single_points():
    """Jobs, each with columns in which good points stand between all kinds of others."""
    coulomb = {"topology": {"name": "triangle", "masses2": [0, "m^2 - I*m*w", "m^2"]}, "parameters": {"m": 1, "w": 0}}
    squares = [2.0, 4.0, "oops", -0.3, 3.0, 2.5, 1.5, 4.0, -1.0, 0.5, 7.0, 9.0]
    widths = [0, 0, 0, 0.1, 0, -0.1, 0, 0, 0, 0.2, 0, 0]
    legs = [1, 1, 1, 1, 1, 1, 1, 1, 1 + 2e-15, 1, 1, 2]
    yield coulomb | {"invariants": {"s1": 1}}, {"s2": squares, "w": widths, "s3": legs}, 1e-6
    t = -np.linspace(0.1, 0.9, 12)
    unstable = {"topology": {"name": "bubble", "masses2": ["m^3", "m^3/g"]}, "parameters": {"m": 1, "g": 1}}
    yield unstable, {"s1": t, "m": 1.1 + 0.3j * t, "g": np.arange(12) / 7}, 1e-6
    yield JOB | {"invariants": {"s12": 1, "s4": 0}}, {"s23": t, "s13": -1 - t + np.isin(range(12), [3, 8])}, 1e-14
    yield (
        JOB | {"coefficient": 1e-104, "mu2_uv": 3},
        {"s12": np.logspace(85, 96, 12), "s23": 1e99 * t},
        1e-6,
    )
    momenta = np.array([point.momenta for point in mbamp.PhaseSpace(1, [0] * 4).points(12, seed=2)])
    momenta[4], momenta[8], momenta[9, 0, 0] = momenta[4].round(8), momenta[8].round(14), 3
    points = [{"momenta": p, "vectors": {"e": [0, 1j, step, 0]}} for step, p in enumerate(momenta)]
    yield {"topology": "box", "numerator": "e.k^2", "invariants": {"s1": 0, "s2": 0, "s3": 0, "s4": 0}}, points, 1e-6


@pytest.mark.parametrize(("job", "points", "rtol"), list(batches_and_single_points()))
def test_batches_give_the_rows_and_notices_of_single_points(job, points, rtol, monkeypatch):
    def scanned():
        with warnings.catch_warnings(record=True, action="always") as caught:
            return list(mbamp.scan(job, points, rtol=rtol)), [str(warning.message) for warning in caught]

    alone, row = [], task.ScanTask._row
    monkeypatch.setenv("MBAMP_THREADS", "1")
    monkeypatch.setattr(schedule, "_CHUNK_SECONDS", 1e6)
    monkeypatch.setattr(task.ScanTask, "_row", lambda self, *entry: alone.append(entry) or row(self, *entry))
    together = scanned()
    assert len(alone) <= 9 and {row.status for row in together[0]} >= {"ok", "failed"}
    monkeypatch.setattr(schedule, "_LARGEST_CHUNK", 1)
    assert scanned() == together


def test_slow_points_are_written_one_by_one_however_large_their_chunk(output, system, monkeypatch):
    written, run = [], task.run_method

    def slow_from_the_tenth(job, *rest):
        if job.kinematics.invariant("s23") <= -10:
            system.seconds += 60
            written.append(len(mbamp.read_scan(output)))
        return run(job, *rest)

    monkeypatch.setenv("MBAMP_THREADS", "1")
    monkeypatch.setattr(task, "run_method", slow_from_the_tenth)
    squares = [-1.0 - step for step in range(18)]
    assert scan(output, {"s23": squares}).values(-2) == pytest.approx([4 / square for square in squares])
    assert written == [7, *range(10, 18)]


def test_files_give_back_every_bit(output):
    assert list(scan(output)) == list(scan())


def test_momenta_and_vectors_in_every_form(output):
    job = {"topology": "box", "numerator": "e.k"}
    vectors = {"e": [0, -1 - 2j, 0.5j, 0]}
    drawn = list(mbamp.PhaseSpace(1, [0] * 4).points(2, seed=1))
    expected = [mbamp.evaluate(job | {"momenta": p.momenta, "vectors": vectors}, "reduction") for p in drawn]
    tables = ({"momenta": point.momenta, "vectors": vectors} for point in drawn)
    assert [row.result for row in scan(output, tables, job)] == expected
    for points in (drawn, np.array([point.momenta for point in drawn])):
        assert [row.result for row in scan(None, points, job | {"vectors": vectors})] == expected


def test_a_scan_that_was_cut_off_anywhere_resumes_to_the_same_file(output):
    scan(output)
    whole = output.read_bytes()
    ends = [index + offset for index, byte in enumerate(whole) if byte == 10 for offset in (-9, 0, 1)]
    for end in [0, *ends]:
        output.write_bytes(whole[:end])
        scan(output)
        assert output.read_bytes() == whole


def test_the_ultraviolet_pole_and_its_scale_reach_the_output(output):
    job = {"topology": "bubble", "mu2_uv": np.e, "normalisation": "msbar"}
    results = mbamp.scan(job, {"s1": [-1, 0, "oops"]}, output)
    assert [row.result and row.result.ultraviolet for row in results] == [pytest.approx(1), pytest.approx(1), None]
    assert results.values(0)[:2] == pytest.approx([3, 1])


def test_scales_and_bases_have_fingerprints_of_their_own():
    def fingerprint(keys):
        return fingerprints.fingerprint(mbamp.load_job(JOB | keys, partial=True))

    scales = [{}, {"mu2": 2}, {"mu2_uv": 2}, {"mu2_uv": 3}, {"mu2_ir": 2}, {"mu2_uv": 3, "mu2_ir": 2}]
    jobs = [keys | {"basis": basis} for keys in scales for basis in ("cartesian", "light-cone")]
    assert len(set(map(fingerprint, jobs))) == len(jobs)
    assert fingerprint({"mu2_uv": 2, "mu2_ir": 2, "basis": "cartesian"}) == fingerprint({"mu2": 2})


def test_only_new_points_are_computed(output, monkeypatch):
    scan(output, {"s23": [-0.1, -0.2]})
    computed, run = [], task.run_method
    monkeypatch.setattr(task, "run_method", lambda job, *rest: computed.append(job) or run(job, *rest))
    assert len(scan(output, {"s23": [-0.1, -0.2, -0.3]})) == 3
    assert [job.kinematics.invariant("s23") for job in computed] == [-0.3]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"job": JOB | {"numerator": "2"}}, "another job"),
        ({"job": JOB | {"invariants": {"s12": 2}}}, "another job"),
        ({"job": JOB | {"mu2": 2}}, "another job"),
        ({"job": JOB | {"mu2_uv": 2}}, "another job"),
        ({"rtol": 1e-3}, "rtol = 1e-06"),
        ({"points": POINTS | {"s23": [-0.9, 0.0, "oops", -0.4]}}, "point 3 is not"),
        ({"points": {"s23": [-0.9], "label": POINTS["label"][:1], "status": ["just so"]}}, "more rows"),
        ({"points": {"s13": [-0.9]}}, "columns"),
    ],
)
def test_another_scan_does_not_touch_the_output(output, change, cause):
    scan(output)
    output.write_bytes(before := output.read_bytes() + b"4,-0.")
    with pytest.raises(mbamp.InputError, match=cause):
        scan(output, **change)
    assert output.read_bytes() == before


@pytest.mark.parametrize("content", ["s23\n-0.3\n", "no end of line", '{"a": 1}\n'])
def test_a_foreign_file_is_left_alone(output, content):
    output.write_text(content)
    with pytest.raises(mbamp.InputError, match="not the output of a scan"):
        scan(output)
    assert output.read_text() == content


def test_damage_and_later_versions_are_named(output):
    scan(output, {"s23": POINTS["s23"]})
    lines = output.read_text().splitlines(keepends=True)
    for edited, cause in [
        ([*lines[:-2], lines[-1]], "moved or deleted"),
        ([*lines[:-1], "\0\0\n"], f"line {len(lines)} is damaged"),
        ([lines[0].replace("version=1", "version=2").replace('"version": 1', '"version": 2'), *lines[1:]], "version"),
    ]:
        output.write_text("".join(edited))
        with pytest.raises(mbamp.InputError, match=cause):
            list(mbamp.read_scan(output))


def test_two_scans_cannot_share_an_output(output):
    def points():
        yield {"s23": -0.1}
        scan(output, [{"s23": -0.1}])

    with pytest.raises(mbamp.InputError, match="another scan is writing"):
        scan(output, points())


def test_the_documented_layout(tmp_path):
    for name in ("out.csv", "out.jsonl"):
        scan(tmp_path / name, {"s23": [-0.5]})
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines()[1:])
    heading, entry = map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())
    assert (row["index"], row["s23"], row["status"], float(row["eps-2_re"])) == ("0", "-0.5", "ok", -8)
    assert (heading["format"], heading["version"], entry["point"]) == ("mbamp-scan", 1, {"s23": -0.5})
    assert entry["result"]["coefficients"]["-2"]["value"] == [-8, 0]


@given(st.text(st.sampled_from("=+-@;,'\" \t\r\na1"), max_size=8))
def test_text_never_becomes_a_formula(text):
    form = Csv(Heading({}, "", ("label", "s23"), range(1)))
    values = read_point({"label": text, "s23": 1}).values
    row = mbamp.ScanRow(0, values, None, values["label"])
    line = form.encode(row)
    assert list(read_rows(form, io.StringIO(line))) == [row]
    for delimiter in ",;\t":
        cells = [cell for cells in csv.reader(io.StringIO(line), delimiter=delimiter) for cell in cells]
        assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_memory_does_not_grow_with_the_points(tmp_path, monkeypatch):
    result = next(iter(scan())).result
    monkeypatch.setattr(task, "run_method", lambda *_: result)
    monkeypatch.setattr(schedule, "_LARGEST_CHUNK", 50)
    monkeypatch.setenv("MBAMP_THREADS", "1")

    def peak(count):
        tracemalloc.start()
        for _ in ("fresh", "resumed"):
            scan(tmp_path / f"{count}.csv", ({"s23": -1.0 - step} for step in range(count)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    # Python keeps up to 2000 freed tuples of each length. Fill those lists, and let no full collection empty them.
    thresholds = gc.get_threshold()
    gc.set_threshold(*thresholds[:2], 10**9)
    try:
        for _ in ("fresh", "resumed"):
            scan(tmp_path / "first.csv", ({"s23": -1.0 - step} for step in range(2500)))
        assert peak(2000) < peak(200) + 150_000
    finally:
        gc.set_threshold(*thresholds)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"points": {"s23": -0.3}}, "must be a list"),
        ({"points": {"s23": [1], "s12": [1, 2]}}, "different lengths"),
        ({"points": {"t": [1]}}, "did you mean 's23'"),
        ({"points": [{"invariants": {"s23": 1}, "vectros": {}}]}, "did you mean 'vectors'"),
        ({"points": []}, "none"),
        ({"points": {"s12": [1]}}, "missing s23"),
        ({"points": "absent.csv"}, "no such file"),
        ({"job": {"topology": "box", "momenta": mbamp.PhaseSpace(1, [0] * 4).point(seed=0).momenta}}, "fix s23"),
        ({"output": "out.xlsx"}, "must end in"),
        ({"output": "absent/out.csv"}, "cannot write"),
        ({"workers": 0}, "workers"),
        ({"rtol": -1}, "rtol"),
    ],
)
def test_bad_arguments(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mbamp.InputError, match=cause):
        scan(**options)
    assert not list(tmp_path.iterdir())
