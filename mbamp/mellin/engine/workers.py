"""Runs the tasks of several rules on all cores, and adds them up in a fixed order, so that threads change no digit."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import copy_context
from itertools import islice

import numpy as np

from mbamp.mellin.quadrature.blend import AnyRule
from mbamp.mellin.quadrature.rays import TINY
from mbamp.problem.series import Goal
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.processes.cores import thread_count

_SECONDS_WORTH_THREADS = 0.004
"""A shorter pass would not repay starting the threads (benchmarks/templates.py)."""
_REPORT_SECONDS = 1.0
"""The time between two lines of progress."""


def run_rules(jobs: list[tuple[AnyRule, Reals]], goal: Goal, deadline: float | None) -> list[Complexes | None]:
    """The sum of each rule at its rates Re L, or None where the deadline, a `time.monotonic`, cut it short."""
    tasks = [(rule, task, rates) for rule, rates in jobs for task in rule.tasks]
    seconds = [rule.running_seconds / len(rule.tasks) for rule, _, _ in tasks]
    shares: list[Complexes | None] = [None] * len(tasks)
    waiting = deque(sorted(range(len(tasks)), key=seconds.__getitem__))  # The shortest first.
    forecast = sum(seconds)

    def work(take: Callable[[], int], progress: Callable[[str], None] | None) -> None:
        reported = time.monotonic()
        while deadline is None or time.monotonic() < deadline:
            try:
                index = take()
            except IndexError:
                return
            rule, task, rates = tasks[index]
            shares[index] = rule.run(task, rates)
            if progress and time.monotonic() > reported + _REPORT_SECONDS:
                done = sum(cost for cost, share in zip(seconds, shares, strict=True) if share is not None)
                progress(f"summing lattices: {done / max(forecast, TINY):.0%} of this pass")
                reported = time.monotonic()

    helpers = thread_count() - 1 if forecast > _SECONDS_WORTH_THREADS else 0
    with ThreadPoolExecutor(helpers, "mbamp") if helpers else nullcontext() as pool:
        try:
            # Short tasks are mostly Python, which one thread runs best. The others begin with the longest.
            futures = [pool.submit(copy_context().run, work, waiting.pop, None) for _ in range(helpers) if pool]
            work(waiting.popleft, goal.progress)
        finally:
            waiting.clear()  # After an error or Ctrl-C, the helpers must find nothing more to do.
    for future in futures:
        future.result()
    remaining = iter(shares)
    return [_sum(rule, list(islice(remaining, len(rule.tasks)))) for rule, _ in jobs]


def _sum(rule: AnyRule, shares: list[Complexes | None]) -> Complexes | None:
    done = [share for share in shares if share is not None]
    if len(done) < len(shares):
        return None
    return sum(done[1:], done[0]) if done else np.zeros(rule.layout.result_components.shape, np.complex128)
