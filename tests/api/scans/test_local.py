import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

import mbamp
from mbamp.api.scans import local
from mbamp.api.scans.flat_points import Point
from mbamp.api.scans.task import FinishedRows, failed
from mbamp.mellin.quadrature import scheme
from mbamp.recursion import running

JOB = {"topology": "box", "invariants": {"s12": 1.0}}


def test_a_long_scan_moves_to_processes_and_gives_the_same_rows(monkeypatch):
    points = {"s23": [-step / 40 for step in range(1, 40)]}
    here = list(mbamp.scan(JOB, points, method="reduction"))
    chunks, submit = [], local._Processes.submit
    monkeypatch.setattr(local._Processes, "submit", lambda self, chunk: chunks.extend(chunk) or submit(self, chunk))
    monkeypatch.setattr(local, "_SECONDS_WORTH_PROCESSES", 0.0)
    monkeypatch.setattr(local.loky, "cpu_count", lambda: 2)
    monkeypatch.setenv("MBAMP_THREADS", "2")
    assert list(mbamp.scan(JOB, points, method="reduction")) == here
    assert len(chunks) == 36


def test_workers_have_one_thread_and_a_point_that_kills_one_gets_its_row():
    def run(chunk):
        if any(index == 2 for index, _ in chunk):
            os.kill(os.getpid(), signal.SIGKILL)
        threads = os.environ["MBAMP_THREADS"] + os.environ["OPENBLAS_NUM_THREADS"]
        return FinishedRows([failed(*entry, threads) for entry in chunk], 0.0)

    task = type("Task", (), {"run": staticmethod(run)})()
    rows = [row for rows in local.local_rows(task, enumerate([Point({})] * 30), 30, 1) for row in rows]
    assert [row.index for row in rows] == list(range(30))
    assert "worker died" in rows.pop(2).message
    assert {row.message for row in rows} == {"11"}


def test_a_worker_is_not_restarted_for_filling_its_tables():
    def run(chunk):
        from loky import process_executor

        return process_executor._MAX_MEMORY_LEAK_SIZE

    task = type("Task", (), {"run": staticmethod(run)})()
    with closing(local._Processes(task, 1)) as processes:
        allowed = processes.collect(processes.submit([]))
    assert allowed > scheme._FOR_REAL_SCALES._rules.maxsize + running.MOST_KEPT_BYTES


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_script_leaves_no_workers_and_resumes(tmp_path, stop):
    output, script = tmp_path / "out.csv", tmp_path / "without_main_guard.py"
    points = "({'s23': -1.0 - step} for step in range(10**9))"
    # A shell starts a job in the background with SIGINT ignored, and its children inherit that.
    start = "import signal, mbamp\nsignal.signal(signal.SIGINT, signal.default_int_handler)"
    script.write_text(f"{start}\nmbamp.scan({JOB}, {points}, {str(output)!r}, method='reduction', workers=2)\n")
    process = subprocess.Popen([sys.executable, script], stderr=subprocess.DEVNULL)
    try:
        while not output.exists() or output.read_text().count("\n") < 8:
            assert process.poll() is None
            time.sleep(0.02)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        process.wait(30)
    finally:
        process.kill()
    _, left = psutil.wait_procs(workers, timeout=5)
    assert len(workers) >= 2 and all(worker.status() == psutil.STATUS_ZOMBIE for worker in left)
    wanted = [-1.0 - step for step in range(len(mbamp.read_scan(output)) + 3)]
    resumed = mbamp.scan(JOB, {"s23": wanted}, output, method="reduction")
    assert resumed.values(-2) == pytest.approx([4 / s23 for s23 in wanted])
