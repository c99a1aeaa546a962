"""Workers on this machine: fresh processes with one thread each."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing
from typing import Any

import loky

from mbamp.cores import thread_count
from mbamp.errors import UnsupportedError
from mbamp.scans.rows import ScanRow
from mbamp.scans.schedule import Numbered, WorkerDiedError, in_order
from mbamp.scans.task import Batch, Chunk, Task

_THREAD_VARIABLES = ("MBAMP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_SECONDS_WORTH_PROCESSES = 5.0


def local_rows(task: Task, points: Numbered, count: int | None, workers: int | None) -> Iterator[ScanRow]:
    """`count` is that of the remaining points, if it is known."""
    if workers is None:
        workers = min(thread_count(), loky.cpu_count())
        # The first points build the templates here, once. Starting processes takes longer than a short scan.
        spent = 0.0
        for done, entry in enumerate(points):
            rows, seconds = task.run([entry])
            yield from rows
            spent += seconds if done else 0.0
            left = done if count is None else count - done - 1
            if workers > 1 and done >= 2 and left > 1 and spent / done * left > _SECONDS_WORTH_PROCESSES:
                break
    with closing(_Processes(task, workers)) as processes:
        yield from in_order(processes, points)


class _Processes:
    """loky starts new interpreters, so no thread or FORM link is forked and the user's script is not run again."""

    def __init__(self, task: Task, count: int) -> None:
        self._task, self._count = task, count
        self._pool: Any = None

    def width(self) -> int:
        return self._count

    def submit(self, chunk: Chunk) -> object:
        try:
            return (self._pool or self._start()).submit(self._task.run, chunk)
        except BrokenExecutor as error:
            ticket: Future[Batch] = Future()
            ticket.set_exception(error)
            return ticket

    def collect(self, ticket: Any) -> Batch:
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
        environment = dict.fromkeys(_THREAD_VARIABLES, "1")
        self._pool = loky.ProcessPoolExecutor(self._count, initializer=_serve, initargs=(os.getpid(),), env=environment)
        try:
            self._pool.submit(self._task.run, []).result()
        except (BrokenExecutor, OSError) as error:
            raise UnsupportedError(f"the workers do not start ({error}); MBAMP_THREADS=1 scans without them") from None
        return self._pool


def _serve(parent: int) -> None:
    """In a worker: leave Ctrl-C to the scan, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
