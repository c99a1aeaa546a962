"""Running all sides of a check."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from mbamp.api.checking.check_report import CheckReport
from mbamp.api.checking.continuity import is_discontinuous
from mbamp.api.checking.own_values import compare_own_values, read_own_values
from mbamp.api.checking.sides import run_sides
from mbamp.api.evaluation import make_goal, run_method, warn_of_doubt
from mbamp.api.results import Result, result_of
from mbamp.errors import InputError, SingularError, UnsupportedError
from mbamp.methods.registry import find_method
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.jobs.doubts import find_doubt
from mbamp.problem.series import Goal
from mbamp.reduction import Master, Reduction, reduce_job


def check(
    job: JobSource,
    *,
    method: str = "auto",
    rtol: float = 1e-6,
    atol: float = 0.0,
    max_seconds: float | None = None,
    values: Mapping[Any, Any] | None = None,
    values_normalisation: str | None = None,
    values_rtol: float = 1e-5,
    progress: Callable[[str], None] | None = None,
) -> CheckReport:
    """Evaluate a one-loop job by Mellin–Barnes and by an independent reduction, and compare them.

    The recursion is always a side of the comparison where it applies, and the templates are where they take a few
    seconds at most. A disagreement is no exception: see the report's `verdict`.

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
        method: The Mellin–Barnes method: "auto", "recursion", "templates" or "direct".
        rtol: The error to reach, relative to the largest coefficient.
        atol: An absolute error that is good enough, whatever `rtol` says.
        max_seconds: The time for each side after which refinement stops, or None for no limit.
        values: Numbers of your own to compare too, by power of ε, such as `{-1: 2.0, 0: 0.3 - 1j}`.
        values_normalisation: The normalisation of `values`. By default it is the job's.
        values_rtol: How good `values` are, relative to the largest coefficient.
        progress: A function, such as `print`, that receives short lines of status during long work.

    Returns:
        The results side by side, with the verdict. Print it for a table.

    Raises:
        InputError: The job or an argument is wrong.
        UnsupportedError: The reduction or `method` cannot compute the job, or the point is singular.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}}
        >>> mbamp.check(job).verdict
        'agree'
        >>> mbamp.check(job, values={-2: -2.0}).own.hint
        'they would agree with the opposite sign'
    """
    find_method(method)
    if method == "reduction":
        raise InputError("a check compares reduction with a Mellin–Barnes method: choose 'auto' or 'direct'")
    new_goal = partial(make_goal, rtol, atol, max_seconds, progress)
    with new_goal().enforced():
        loaded = load_job(job)
    claim = read_own_values(loaded, values, values_normalisation, values_rtol)
    # Reduction goes first, because it is quick to refuse.
    reduction = _reduce(loaded, method, new_goal)
    reduced = _as_result(loaded, reduction)
    results, skipped = run_sides(loaded, method, new_goal)
    warn_of_doubt(find_doubt(loaded))
    return CheckReport(
        mellin_barnes=next(iter(results.values())),
        sides=results,
        skipped=skipped,
        reduction=reduced,
        own=None if claim is None else compare_own_values(claim, loaded, reduced, new_goal().atol),
        masters=reduction.masters,
        independent=reduction.independent,
        smallest_gram=reduction.smallest_gram,
        digits_lost=reduction.digits_lost,
        discontinuous=is_discontinuous(loaded),
    )


def reduce_to_masters(job: JobSource, *, rtol: float = 1e-6) -> tuple[Master, ...]:
    """Write a one-loop job as a sum over scalar boxes, triangles, bubbles and tadpoles.

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
        rtol: The relative error to reach. The masters are good to double precision whatever it is.

    Returns:
        The master integrals. Each has a `name`, its `masses2` and `invariants`, and its `coefficient` and `value` as
            dicts by power of ε. The job is the sum of coefficient × value.

    Raises:
        InputError: The job is wrong.
        UnsupportedError: The job is beyond the reduction, or the point is singular.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "bubble", "numerator": "p1.k", "invariants": {"s1": -4.0}}
        >>> for master in mbamp.reduce_to_masters(job):
        ...     print(f"{master.coefficient[0].real:.4f} * {master.name}")
        2.0000 * bubble(-4)
    """
    loaded = load_job(job)
    masters = reduce_job(loaded, make_goal(rtol, 0.0, None)).masters
    warn_of_doubt(find_doubt(loaded))
    return masters


def _reduce(job: Job, method: str, new_goal: Callable[[], Goal]) -> Reduction:
    """Reduce the job. If that is singular, `method` decides what the user is told, since a numerator may cancel the
    cause.
    """
    goal = new_goal()
    try:
        with goal.enforced():
            return reduce_job(job, goal)
    except SingularError as error:
        run_method(job, method, new_goal())
        raise UnsupportedError(
            f"the method {method!r} gives a value here, but reduction cannot check it. Without the numerator, {error}"
        ) from None


def _as_result(job: Job, reduction: Reduction) -> Result:
    return result_of(reduction.laurent, job.order, reduction.route)
