"""Scans of boxes beside a bare batch. Scans of the rank-six hexagon: failures, a second worker's gain, and growth."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
from _stopwatch import family

import mbamp

JOB = 'topology = "hexagon"\nnumerator = "q2.k^2 * q3.k * q4.k * q5.k * q6.k"\n'
BOXES, REPEATS, MOST_RATIO = 100_000, 3, 3.0


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def compare_boxes(folder):
    """A scan from a table to CSV, against `Diagram.map` between `loadtxt` and `savetxt`. Whether it is quick enough."""
    table, scanned, mapped = folder / "boxes.csv", folder / "scanned.csv", folder / "mapped.csv"
    invariants = np.random.default_rng(1).uniform([1, -1], [2, -0.1], (BOXES, 2))
    np.savetxt(table, invariants, "%.17g", ",", header="s12,s23", comments="")

    def batch():
        s12, s23 = np.loadtxt(table, delimiter=",", skiprows=1).T
        found = mbamp.Diagram("box").map(invariants={"s12": s12, "s23": s23})
        parts = [part for n in found.orders for part in (found[n].real, found[n].imag, found.error(n))]
        np.savetxt(mapped, np.column_stack([s12, s23, *parts]), "%.17g", ",")

    def scan():
        scanned.unlink(missing_ok=True)
        mbamp.scan({"topology": "box"}, table, scanned)

    # With one thread the scan stays in this process, whose time is then all that there is.
    with mock.patch.dict(os.environ, MBAMP_THREADS="1"):
        bare, whole = np.min([(cpu_seconds(batch), cpu_seconds(scan)) for _ in range(REPEATS)], axis=0)
    is_same = np.array_equal(mbamp.read_scan(scanned).values(0).real, np.loadtxt(mapped, delimiter=",")[:, -3])
    print(f"{BOXES} boxes on one core: the batch with its text takes {bare:.2f} s, and the scan {whole:.2f} s.")
    print(f"That is {whole / bare:.1f} times as long, and the values are {'the same' if is_same else 'DIFFERENT'}.\n")
    return is_same and whole <= MOST_RATIO * bare


def write_points(path, count):
    rows = [point.momenta.ravel() for point in mbamp.PhaseSpace(1.0, [0] * 6).points(count, seed=1)]
    np.savetxt(path, rows, header=" ".join(f"p{leg}_{part}" for leg in range(1, 7) for part in "Exyz"))


def memory(pid):
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in family(pid):
            total += process.memory_info().rss
    return total


def run(folder, count, workers, options):
    """The whole command, start-up included: seconds, peak bytes of all its processes, and the rows by status."""
    write_points(folder / "points.txt", count)
    output = folder / "out.csv"
    output.unlink(missing_ok=True)
    command = [sys.executable, "-m", "mbamp", "scan", "job.toml", "--points", "points.txt", "-o", output, "--quiet"]
    command += ["--workers", str(workers), "--method", options.method, "--rtol", str(options.rtol)]
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(command, cwd=folder) as process:
        while process.poll() is None:
            peak = max(peak, memory(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
    seconds = time.perf_counter() - start
    if process.returncode not in (0, 1):
        raise SystemExit("the scan did not finish")
    return seconds, peak, mbamp.read_scan(output).counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--rtol", type=float, default=1e-6)
    parser.add_argument("--boxes-only", action="store_true")
    options = parser.parse_args()
    many, few = options.points, max(1, options.points // 10)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        is_quick = compare_boxes(folder)
        if options.boxes_only:
            return int(not is_quick)
        (folder / "job.toml").write_text(JOB)
        run(folder, few, 2, options)  # It fills the disk cache.
        runs = {case: run(folder, *case, options) for case in [(few, 2), (many, 2), (many, 1)]}
    print("| points | workers | seconds | peak memory, MB | unconverged | failed |\n" + "|---" * 6 + "|")
    for (count, workers), (seconds, peak, counts) in runs.items():
        print(
            f"| {count} | {workers} | {seconds:.1f} | {peak / 1e6:.0f} | {counts['unconverged']} | {counts['failed']} |"
        )
    short, long, single = runs[few, 2], runs[many, 2], runs[many, 1]
    print(f"\nTwo workers are {single[0] / long[0]:.2f} times as fast as one.")
    print(
        f"{many / few:.0f} times the points take {long[0] / short[0]:.1f} times the time "
        f"and {long[1] / short[1]:.2f} times the memory."
    )
    return int(not is_quick or any(counts["ok"] != count for (count, _), (_, _, counts) in runs.items()))


if __name__ == "__main__":
    sys.exit(main())
