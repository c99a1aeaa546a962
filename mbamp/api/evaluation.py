"""`evaluate`: from a job to its result, by one of the methods."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mbamp.api.results import Result, result_of
from mbamp.errors import ConvergenceWarning, InputError, RoundingWarning
from mbamp.methods.dispatch import run_point
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.jobs.doubts import Doubt, find_doubt
from mbamp.problem.language.numbers import parse_real
from mbamp.problem.series import Goal
from mbamp.support.messages import shown, within

_ERRORS_FROM_ZERO = 3
"""A coefficient within this many of its errors is called compatible with zero. It only chooses a warning's words."""


def evaluate(
    job: JobSource,
    method: str = "auto",
    rtol: float = 1e-6,
    atol: float = 0.0,
    max_seconds: float | None = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Compute the Laurent series in ε of a job.

    The series is refined until every error is at most max(atol, rtol × the largest |coefficient|). If that is out of
    reach, or `max_seconds` are spent, the result has `converged` false and a `ConvergenceWarning` is issued. A
    `RoundingWarning` tells of an invariant that looks like rounding noise, if the infrared poles depend on it.

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
        method: "recursion", "templates", "direct" or "reduction", or "auto" to let mbamp choose.
        rtol: The error to reach, relative to the largest coefficient.
        atol: An absolute error that is good enough, whatever `rtol` says.
        max_seconds: The time after which refinement stops, or None for no limit.
            The time for loading and compiling code is not counted.
        progress: A function, such as `print`, that receives short lines of status during long work.

    Returns:
        The coefficients from the leading pole through the job's `order`, each with its error.

    Raises:
        InputError: The job or an argument is wrong.
        UnsupportedError: The method cannot compute the job, or has no result at all within twice `max_seconds` plus
            a second.
        SingularError: The integral is singular at this point.
        FormError: FORM was needed for the numerator, and failed.

    Examples:
        >>> import mbamp
        >>> result = mbamp.evaluate({"topology": "box", "invariants": {"s12": 1.0, "s23": -0.3}})
        >>> print(f"{result[0]:.4f}")
        46.2767-13.1268j
        >>> result.converged
        True
    """
    goal = make_goal(rtol, atol, max_seconds, progress)
    with goal.enforced():
        loaded = load_job(job)
    result = run_method(loaded, method, goal)
    warn_of_doubt(find_doubt(loaded))
    warn_if_unconverged(result, goal)
    return result


def make_goal(
    rtol: float, atol: float, max_seconds: float | None, progress: Callable[[str], None] | None = None
) -> Goal:
    """Check the user's tolerances, and start the clock."""
    goal = goal_for_each_point(rtol, atol, max_seconds)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes a line of text, such as print, not {shown(progress)}")
    return (goal if progress is None else replace(goal, progress=progress)).started()


def goal_for_each_point(rtol: float, atol: float, max_seconds: float | None) -> Goal:
    """Check the user's tolerances. The clock is not started."""
    try:
        return _checked_goal(rtol, atol, max_seconds)
    except TypeError:  # What cannot be hashed is no number, as parsing it will say.
        return _checked_goal.__wrapped__(rtol, atol, max_seconds)


@lru_cache(maxsize=64, typed=True)
def _checked_goal(rtol: float, atol: float, max_seconds: float | None) -> Goal:
    rtol, atol = _not_negative("rtol", rtol), _not_negative("atol", atol)
    if not (rtol or atol):
        raise InputError("rtol and atol cannot both be 0")
    is_unlimited = max_seconds is None or max_seconds == np.inf
    return Goal(rtol, atol, max_seconds=None if is_unlimited else _not_negative("max_seconds", max_seconds))


def run_method(job: Job, method: str, goal: Goal) -> Result:
    """`evaluate` for a job and a goal that have been checked, without the warning."""
    laurent, _, route = run_point(method, job, goal)
    return result_of(laurent, job.order, route)


def warn_of_doubt(doubt: Doubt | str | None) -> None:
    """Call it straight from the public function, so that the warning points at the user's line."""
    if doubt:
        warnings.warn(str(doubt), RoundingWarning, stacklevel=3)


def warn_if_unconverged(result: Result, goal: Goal) -> None:
    """Call it straight from the public function, so that the warning points at the user's line."""
    if result.converged:
        return
    worst = max(result.orders, key=result.error)
    if goal.is_overdue():
        advice = "; max_seconds ran out"
    elif all(abs(result[order]) <= _ERRORS_FROM_ZERO * result.error(order) for order in result.orders):
        advice = "; the result is compatible with zero, for which only atol can be met"
    else:
        advice = ""
    warnings.warn(
        f"not converged: the coefficient of eps^{worst} has an error of {result.error(worst):.2g}, "
        f"and the tolerance is {goal.tolerance(np.array(list(result))):.2g}{advice}",
        ConvergenceWarning,
        stacklevel=3,
    )


def _not_negative(name: str, value: object) -> float:
    with within(name):
        number = parse_real(value)
        if number < 0:
            raise InputError(f"it cannot be negative, but is {number}")
    return number
