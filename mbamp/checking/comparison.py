"""Running both sides of a check."""

from collections.abc import Callable, Mapping
from typing import Any

from mbamp.checking.own_values import compare_own_values, read_own_values
from mbamp.checking.report import CheckReport
from mbamp.errors import InputError
from mbamp.evaluation import check_method, make_goal, run_method
from mbamp.jobs import Job, JobSource, load_job
from mbamp.reduction import Master, Reduction, reduce_job
from mbamp.results import Result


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
    """Evaluate a one-loop job by Mellin–Barnes (`method`) and by reduction, and compare.

    The tolerances are those of `evaluate`; each side gets `max_seconds`. `values` are numbers of your own, by power of
    ε, in the normalisation `values_normalisation` (by default the job's) and good to `values_rtol` of the largest.
    A disagreement is no exception: see the report's `verdict`.
    """
    check_method(method)
    if method == "reduction":
        raise InputError("a check compares reduction with a Mellin–Barnes method: choose 'auto' or 'direct'")
    loaded = load_job(job)
    claim = read_own_values(loaded, values, values_normalisation, values_rtol)
    # Reduction goes first, because it is quick to refuse.
    reduction = reduce_job(loaded, make_goal(rtol, atol, max_seconds, progress))
    reduced = _as_result(loaded, reduction)
    goal = make_goal(rtol, atol, max_seconds, progress)
    return CheckReport(
        mellin_barnes=run_method(loaded, method, goal),
        reduction=reduced,
        own=None if claim is None else compare_own_values(claim, loaded, reduced, goal.atol),
        masters=reduction.masters,
        independent=reduction.independent,
        smallest_gram=reduction.smallest_gram,
        digits_lost=reduction.digits_lost,
    )


def reduce_to_masters(job: JobSource, *, rtol: float = 1e-6) -> tuple[Master, ...]:
    """The scalar boxes, triangles, bubbles and tadpoles of a one-loop job, each with its coefficient and value.

    They are good to double precision, whatever `rtol`.
    """
    return reduce_job(load_job(job), make_goal(rtol, 0.0, None)).masters


def _as_result(job: Job, reduction: Reduction) -> Result:
    return Result._from_laurent(reduction.laurent, job.order, reduction.route)
