"""`evaluate`: from a job to its result, by one of the methods."""

import warnings
from collections.abc import Callable

import numpy as np

from mbamp.api.results import Result, result_of
from mbamp.errors import ConvergenceWarning, InputError, RoundingWarning, UnsupportedError
from mbamp.methods import auto
from mbamp.methods.loading import METHODS, load_method
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.jobs.doubts import Doubt, find_doubt
from mbamp.problem.language.numbers import parse_real
from mbamp.problem.series import Goal, Laurent
from mbamp.support.advice import THE_RECURSION, OutOfReachError, suitable_programs
from mbamp.support.messages import shown, unknown, within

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
    rtol, atol = _not_negative("rtol", rtol), _not_negative("atol", atol)
    if not (rtol or atol):
        raise InputError("rtol and atol cannot both be 0")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes a line of text, such as print, not {shown(progress)}")
    goal = Goal(rtol, atol, None, progress)
    if max_seconds is None or max_seconds == np.inf:
        return goal
    return goal.within(_not_negative("max_seconds", max_seconds))


def check_method(method: str) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)


def run_method(job: Job, method: str, goal: Goal) -> Result:
    """`evaluate` for a job and a goal that have been checked, without the warning."""
    laurent, route = series_by_method(job, method, goal)
    return result_of(laurent, job.order, route)


def series_by_method(job: Job, method: str, goal: Goal) -> tuple[Laurent, str]:
    """What the method returns, with each kind of failure turned into an error that the user can act on."""
    check_method(method)
    try:
        with goal.enforced():
            laurent, route = auto.run(job, goal) if method == "auto" else load_method(method).run(job, goal)
    except OutOfReachError as error:
        raise with_advice(error, job, method) from None
    except OverflowError as error:
        raise UnsupportedError("a number leaves the range of double precision; use another unit") from error
    except MemoryError as error:
        raise UnsupportedError("the job needs more memory than this process may have") from error
    if not np.isfinite(laurent.values).all() or np.isnan(laurent.errors).any():
        raise UnsupportedError(f"the result ({route}) is not finite: the point is singular, or its unit too extreme")
    return laurent, route


def with_advice(error: OutOfReachError, job: Job, method: str) -> UnsupportedError:
    """The same refusal, with the kind of program that suits the job, unless that is the one that was tried."""
    topologies = [diagram.topology for diagram in job.diagrams]
    powers = (line.power for topology in topologies for line in topology.lines)
    has_integer_powers = not any(power.eps or power.constant % 1 for power in powers)
    has_own_representation = any(topology.representation is not None for topology in topologies)
    suits_recursion = job.loops == 1 and has_integer_powers and not has_own_representation
    if suits_recursion and method in ("auto", "recursion"):
        return UnsupportedError(str(error))
    advice = THE_RECURSION if suits_recursion else suitable_programs(job.loops, job.kinematics.leg_count)
    return UnsupportedError(f"{error}. This job suits {advice}")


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
