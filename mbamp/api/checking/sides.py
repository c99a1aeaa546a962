"""The Mellin–Barnes sides of a check: the method that was asked for, and the other evaluator as a second opinion."""

from collections.abc import Callable
from typing import NamedTuple

from mbamp.api.evaluation import run_method
from mbamp.api.results import Result, result_of
from mbamp.errors import MbampError, UnsupportedError
from mbamp.methods.dispatch import run_point
from mbamp.problem.jobs import Job
from mbamp.problem.series import Goal
from mbamp.support import clock

TEMPLATE_SECONDS = 3.0
"""Templates that nobody asked for run only if they are forecast to take less, and stop refining after this long."""


class Sides(NamedTuple):
    results: dict[str, Result]
    """By the name of the evaluator. The first is that of the method that was asked for."""
    skipped: dict[str, str]
    """Why the other evaluator gave no result."""


def run_sides(job: Job, method: str, new_goal: Callable[[], Goal]) -> Sides:
    """Run `method`, and the other evaluator if it can. Only a refusal by `method` itself is an error."""
    laurent, _, route = run_point(method, job, new_goal())
    first = result_of(laurent, job.order, route)
    method = laurent.method or method
    other = "templates" if method == "recursion" else "recursion"
    try:
        second = _quick_templates(job, new_goal()) if other == "templates" else run_method(job, other, new_goal())
    except MbampError as error:
        return Sides({method: first}, {other: str(error)})
    return Sides({method: first, other: second}, {})


def _quick_templates(job: Job, goal: Goal) -> Result:
    """The result of the templates if they take only a few seconds. Otherwise the error says why they were left out."""
    with clock.paused():
        from mbamp.methods.forecast import finishes_within  # Slow to import.

    seconds = max(0.0, min(TEMPLATE_SECONDS, goal.seconds_left()))
    goal = goal.within(seconds)
    try:
        with goal.enforced():
            if finishes_within(job, seconds):
                return run_method(job, "templates", goal)
    except UnsupportedError:
        if clock.now() < goal.cutoff:
            raise
        raise UnsupportedError("they took longer than forecast; the method 'templates' runs them") from None
    raise UnsupportedError(f"they are forecast to take more than {seconds:.1f} s; the method 'templates' runs them")
