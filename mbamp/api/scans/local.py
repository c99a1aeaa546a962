"""Workers on this machine: this process, or fresh processes with one thread each."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing
from multiprocessing import resource_tracker as standard_tracker
from typing import Any

import loky
from loky.backend import resource_tracker

from mbamp.api.scans.rows import ScanRow
from mbamp.api.scans.schedule import Numbered, WorkerDiedError, in_order
from mbamp.api.scans.task import Chunk, FinishedRows, ScanTask
from mbamp.errors import UnsupportedError
from mbamp.support.processes import children
from mbamp.support.processes.cores import thread_count
from mbamp.support.processes.forks import no_fork, short_lock

_THREAD_VARIABLES = ("MBAMP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_SECONDS_WORTH_PROCESSES = 5.0
"""A scan that is forecast to end sooner stays in this process, since each worker must first import the package."""
_SECONDS_WORTH_SENDING = 1e-4
"""Quicker points stay here too. Their batches run on all cores, and sending them costs this process as much."""
_SHARE_FOR_A_FORECAST = 0.02
"""The forecast waits for this share of that time, because the first small chunks cost far more for each point."""
_FEWEST_FOR_A_FORECAST = 3
"""The first point does not count, since it builds the templates. Two more show what a point costs."""
_MOST_GROWTH_BYTES = 2_000_000_000
"""loky restarts a worker that grows by more. Its own 300 MB are less than the tables and the workspace may take."""

_environment_lock = short_lock()


def local_rows(task: ScanTask, points: Numbered, count: int | None, workers: int | None) -> Iterator[list[ScanRow]]:
    """The rows of the points, in order. `count` is the number of points, if it is known."""
    with closing(_Processes(task, workers or min(thread_count(), loky.cpu_count()))) as processes:
        yield from in_order(processes if workers else _HereAtFirst(task, processes, count), points)


class _HereAtFirst:
    """The first points build the templates here, once. Starting processes takes longer than a short scan."""

    def __init__(self, task: ScanTask, processes: "_Processes", count: int | None) -> None:
        self._task, self._processes, self._count = task, processes, count
        self._done, self._spent, self._has_moved = 0, 0.0, False

    def width(self) -> int:
        return self._processes.width() if self._has_moved else 0

    def submit(self, chunk: Chunk) -> object:
        return self._processes.submit(chunk) if self._has_moved else chunk

    def collect(self, ticket: Any) -> FinishedRows:
        if isinstance(ticket, Future):
            return self._processes.collect(ticket)
        finished = self._task.run(ticket)
        self._spent += finished.seconds if self._done else 0.0
        self._done += len(finished.rows)
        self._has_moved |= self._is_worth_moving()
        return finished

    def _is_worth_moving(self) -> bool:
        left = self._done if self._count is None else self._count - self._done
        if self._processes.width() < 2 or left < 2 or self._done < _FEWEST_FOR_A_FORECAST:
            return False
        is_known = self._spent > _SHARE_FOR_A_FORECAST * _SECONDS_WORTH_PROCESSES
        each = self._spent / (self._done - 1)
        return is_known and each > _SECONDS_WORTH_SENDING and each * left > _SECONDS_WORTH_PROCESSES


class _Processes:
    """loky starts new interpreters, so no thread or FORM link is forked and the user's script is not run again."""

    def __init__(self, task: ScanTask, count: int) -> None:
        self._task, self._count = task, count
        self._pool: Any = None

    def width(self) -> int:
        return self._count

    def submit(self, chunk: Chunk) -> object:
        try:
            return (self._pool or self._start()).submit(self._task.run, chunk)
        except BrokenExecutor as error:
            ticket: Future[FinishedRows] = Future()
            ticket.set_exception(error)
            return ticket

    def collect(self, ticket: Any) -> FinishedRows:
        try:
            return ticket.result()
        except BrokenExecutor:
            self.close()
            raise WorkerDiedError from None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def _start(self) -> Any:
        environment = dict.fromkeys(_THREAD_VARIABLES, "1") | children.python_environment()
        environment["LOKY_MAX_MEMORY_LEAK_SIZE"] = os.environ.get("LOKY_MAX_MEMORY_LEAK_SIZE", str(_MOST_GROWTH_BYTES))
        arguments = os.getpid(), children.import_path()
        try:
            with no_fork():  # A fork would inherit the pipes by which loky sees that a worker has died.
                _start_trackers()
                self._pool = loky.ProcessPoolExecutor(
                    self._count, initializer=_serve, initargs=arguments, env=environment
                )
                first = self._pool.submit(self._task.run, [])
            first.result()
        except (BrokenExecutor, OSError) as error:
            raise UnsupportedError(f"the workers do not start ({error}); MBAMP_THREADS=1 scans without them") from None
        return self._pool


def _start_trackers() -> None:
    """loky's two helper processes take no environment but ours, and would import from the working folder."""
    with _environment_lock:
        before = os.environ.get("PYTHONSAFEPATH")
        os.environ["PYTHONSAFEPATH"] = "1"
        try:
            resource_tracker.ensure_running()
            standard_tracker.ensure_running()
        finally:
            if before is None:
                del os.environ["PYTHONSAFEPATH"]
            else:
                os.environ["PYTHONSAFEPATH"] = before


def _serve(parent: int, import_path: list[str]) -> None:
    """In a worker: import none of the user's files, leave Ctrl-C to the scan, and do not outlive it if it is killed."""
    sys.path[:] = import_path
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
