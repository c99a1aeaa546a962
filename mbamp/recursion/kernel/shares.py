"""Each diagram's share of a sum from the first attempt, so that the second redoes only those that lost too much."""

import math

from mbamp.recursion.kernel.outputs import Sums
from mbamp.recursion.kernel.records import LOWEST_ORDER, Batch, Progress
from mbamp.recursion.kernel.work import Work, larger, share_length, smaller
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import Pointer, Rough, pair, routine

_KEPT_ERROR = 0.3
"""The part of the tolerance that all the kept shares together may use up."""
_ERROR_OF_A_DIGIT = 0.1
"""A sum with a smaller relative error has a known size."""


@routine
def _entry(work: Work, graph: int, order: int) -> Pointer[Rough]:
    """Its real and imaginary part, its `terms` and its `reach`. The order after the last is the ultraviolet pole."""
    return work.shares + (graph * share_length(work.problem) + 4 * (order - LOWEST_ORDER))


@routine
def note_share(work: Work, sums: Sums, graph: int, is_added: bool) -> None:
    """To be called before and after the diagram is added. Its share is the difference of the two sums."""
    for order in range(LOWEST_ORDER, work.problem.order + 2):
        entry = _entry(work, graph, order)
        total = sums.values[order] if order <= work.problem.order else sums.ultraviolet[0]
        entry[0], entry[1] = (total.re - entry[0], total.im - entry[1]) if is_added else (total.re, total.im)
        if order <= work.problem.order:
            terms, reach = sums.terms[order], sums.reach[order]
            entry[2], entry[3] = (terms - entry[2], reach - entry[3]) if is_added else (terms, reach)


@routine
def error_of_share(work: Work, graph: int) -> float:
    error = 0.0
    for order in range(LOWEST_ORDER, work.problem.order + 1):
        error += spread(_entry(work, graph, order)[0]) + spread(_entry(work, graph, order)[1])
    return error


@routine
def largest_kept_error(work: Work) -> float:
    """A share with a larger error is redone.

    The shares lack the normalisation. So the worst of them is taken to have missed by as much as the whole sum did,
    which converts the tolerance. The errors of `count` shares add up at random, like √count.
    """
    progress, count, worst = work.batch.progress[work.batch.point], work.problem.graph_count, 0.0
    least = math.inf
    for graph in range(count):
        worst = larger(worst, error_of_share(work, graph))
        length = size(_entry(work, graph, 0)[0]) + size(_entry(work, graph, 0)[1])
        least = smaller(least, length if length > 0 else least)
    allowed = worst * progress.tolerance / progress.error
    if not has_a_digit(work.batch, progress):  # The smallest diagram is a guess at the sum.
        allowed = smaller(allowed, work.batch.rtol * least)
    return _KEPT_ERROR * allowed / math.sqrt(count)


@routine
def has_a_digit(batch: Batch, progress: Progress) -> bool:
    """Whether the stored result shows how large the sum is. The tolerance is rtol times that size."""
    return progress.best > 0 and batch.rtol * progress.error < _ERROR_OF_A_DIGIT * progress.tolerance


@routine
def add_share(work: Work, sums: Sums, graph: int) -> None:
    for order in range(LOWEST_ORDER, work.problem.order + 2):
        entry = _entry(work, graph, order)
        (sums.values + order if order <= work.problem.order else sums.ultraviolet)[0] += pair(entry[0], entry[1])
        if order <= work.problem.order:
            sums.terms[order] += entry[2]
            sums.reach[order] += entry[3]
