"""Runs the tasks of several rules on all cores, and adds them up in a fixed order."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from mbamp.errors import InputError
from mbamp.quadrature.arrays import Complexes, Reals
from mbamp.quadrature.rule import Rule
from mbamp.series import Goal

_SECONDS_WORTH_THREADS = 0.004
_SECONDS_WORTH_A_TASK = 3e-4
_REPORT_SECONDS = 1.0


def thread_count() -> int:
    """MBAMP_THREADS, or else the cores that this process may use."""
    wanted = os.environ.get("MBAMP_THREADS")
    if not wanted:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not wanted.isdecimal() or int(wanted) < 1:
        raise InputError(f"MBAMP_THREADS must be a positive whole number, not {wanted!r}")
    return int(wanted)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg.cython_blas  # noqa: F401 - the BLAS that the kernels call must be loaded to be found

    return ThreadpoolController()


class _SerialBlas:
    """Keeps BLAS on one thread while any caller is inside, since the tasks themselves fill the cores."""

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()


serial_blas = _SerialBlas()


def run_rules(jobs: list[tuple[Rule, Reals]], goal: Goal, deadline: float | None) -> list[Complexes | None]:
    """The sum of each rule at its rates. None for those that the deadline cut short."""
    large = [(rule, rates) for rule, rates in jobs if rule.running_seconds > _SECONDS_WORTH_A_TASK]
    forecast = sum(rule.running_seconds for rule, _ in large)
    threads = thread_count() if forecast > _SECONDS_WORTH_THREADS else 1

    def run(rule: Rule, task: Any, rates: Reals) -> Complexes | None:
        return None if deadline is not None and time.monotonic() > deadline else rule.run(task, rates)

    pool = ThreadPoolExecutor(threads, "mbamp") if threads > 1 else None
    try:
        started = {
            (id(rates), task): pool.submit(run, rule, task, rates)
            for rule, rates in large
            if pool
            for task in rule.tasks
        }
        sums, done, reported = [], 0.0, time.monotonic()
        for rule, rates in jobs:
            total: Complexes | None = np.zeros(rule.layout.result_slots.shape, np.complex128)
            for task in rule.tasks:
                future = started.get((id(rates), task))
                share = future.result() if future else run(rule, task, rates)
                total = None if share is None or total is None else total + share
                done += rule.running_seconds / len(rule.tasks)
                if goal.progress and time.monotonic() > reported + _REPORT_SECONDS:
                    reported = time.monotonic()
                    goal.progress(f"summing lattices: {min(1.0, done / max(forecast, 1e-9)):.0%} of this pass")
            sums.append(total)
        return sums
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
