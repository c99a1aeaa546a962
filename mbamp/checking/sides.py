"""The Mellin–Barnes sides of a check: the method that was asked for, and the other evaluator as a second opinion."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mbamp.errors import MbampError, UnsupportedError
from mbamp.evaluation import run_method
from mbamp.jobs import Job
from mbamp.results import Result
from mbamp.series import Goal

TEMPLATE_SECONDS = 3.0
"""Templates that nobody asked for run only if they are forecast to take less, and stop refining after this long."""
_GRACE_SECONDS = 2.0
"""Their deadline does not cover preparation and the first lattices, so they are abandoned this much later."""


class Sides(NamedTuple):
    results: dict[str, Result]
    """By the name of the evaluator. The first is that of the method that was asked for."""
    skipped: dict[str, str]
    """Why the other evaluator gave no result."""


def run_sides(job: Job, method: str, new_goal: Callable[[], Goal]) -> Sides:
    """Only `method` itself can refuse the job."""
    first = run_method(job, method, new_goal())
    if method == "auto":
        method = "recursion" if first.route.startswith("recursion") else "templates"
    other = "templates" if method == "recursion" else "recursion"
    try:
        second = _quick_templates(job, new_goal()) if other == "templates" else run_method(job, other, new_goal())
    except MbampError as error:
        return Sides({method: first}, {other: str(error)})
    return Sides({method: first, other: second}, {})


def _quick_templates(job: Job, goal: Goal) -> Result:
    from mbamp.checking.forecast import finishes_within  # Slow to import.

    start = time.monotonic()
    seconds = TEMPLATE_SECONDS if goal.deadline is None else min(TEMPLATE_SECONDS, max(0.0, goal.deadline - start))
    if not finishes_within(job, seconds):
        raise UnsupportedError(f"they are forecast to take more than {seconds:.1f} s; the method 'templates' runs them")

    def watch(status: str) -> None:
        if time.monotonic() > start + seconds + _GRACE_SECONDS:
            raise UnsupportedError("they took longer than forecast, as they may while their code is first compiled")
        if goal.progress:
            goal.progress(status)

    return run_method(job, "templates", replace(goal, deadline=start + seconds, progress=watch))
