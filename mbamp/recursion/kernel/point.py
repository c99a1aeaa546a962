"""One attempt at one point, in the working precision."""

import math

from mbamp.recursion.kernel.diagrams import add_diagrams
from mbamp.recursion.kernel.error_estimates import Coefficient, judge, normalised
from mbamp.recursion.kernel.kinematics import prepare_point
from mbamp.recursion.kernel.moment_cache import open_cache
from mbamp.recursion.kernel.outputs import Sums
from mbamp.recursion.kernel.records import AT_LIMIT, DOUBTFUL, LOWEST_ORDER, NO_ROOM, UNFINISHED, Batch
from mbamp.recursion.kernel.shares import add_share, error_of_share, largest_kept_error
from mbamp.recursion.kernel.work import Work, begin_work, has_room, larger, share_length, stretch, take, zeros
from mbamp.support.compiled.language import Pointer, Rough, routine, size_of, words

_PROBES, _PROBE_SAFETY = 3, 3.0
"""So many nearby points are computed, and their largest difference counts so many times. A single difference is ten
times too small by chance in one case of twelve."""


@routine
def attempt(batch: Batch) -> int:
    """It returns the point's new state."""
    problem = batch.problem
    if 2 * size_of(Rough) * share_length(problem) * problem.graph_count > batch.workspace_bytes:
        return NO_ROOM
    work = begin_work(batch)
    sums = take(work, Sums, 1)[0]
    state = _find_sums(work, sums)
    if state != UNFINISHED:
        return state
    state = judge(work, sums, normalised(work, sums, problem.has_momenta))
    if state != AT_LIMIT or not work.can_probe:
        return state
    # The bound on the rounding of the momenta is in the way. In two words, the real effect can be measured.
    if words() == 1 or batch.keeps_shares:
        return UNFINISHED
    results = normalised(work, sums, False)
    if not _add_probes(work, sums.lowest, results):
        return AT_LIMIT
    batch.progress[batch.point].error = math.inf
    return judge(work, sums, results)


@routine
def _find_sums(work: Work, sums: Sums) -> int:
    """Read the point, and add up its diagrams. It returns UNFINISHED if all is well."""
    batch, problem = work.batch, work.problem
    orders, outputs = problem.order - LOWEST_ORDER + 1, problem.output_count
    if not has_room(work, 2 * (orders + 1) * (outputs + 1) + problem.square_count):
        return NO_ROOM
    if not prepare_point(work):
        return DOUBTFUL
    open_cache(work)
    sums.values, sums.ultraviolet = zeros(work, orders * outputs) + -LOWEST_ORDER * outputs, zeros(work, outputs)
    sums.terms, sums.lowest = take(work, Rough, orders) + -LOWEST_ORDER, 0
    sums.reach = take(work, Rough, orders) + -LOWEST_ORDER
    for order in range(LOWEST_ORDER, problem.order + 1):
        sums.terms[order] = sums.reach[order] = 0.0
    start, mark, end, kept_error = 0, work.free, work.end, -1.0
    if batch.keeps_shares:
        kept_error, sums.lowest = largest_kept_error(work), batch.progress[batch.point].lowest
        work.ambiguity = batch.progress[batch.point].ambiguity
    for stop in range(1, problem.graph_count + 1):
        if batch.keeps_shares and error_of_share(work, start) <= kept_error:
            add_share(work, sums, start)
            start = stop
        elif stop == problem.graph_count or batch.keeps_shares or not problem.graphs[stop].joins_group:
            state = add_diagrams(work, start, stop - start, sums)
            if state != UNFINISHED:
                return state
            start, work.free, work.end = stop, mark, end
    for index in range(outputs if work.scales[1] else 0):
        sums.values[index] += sums.ultraviolet[index] * work.scales[1]
    return UNFINISHED


@routine
def _add_probes(work: Work, lowest: int, results: Pointer[Coefficient]) -> bool:
    """Add to the errors how far the results move when the momenta do, by their rounding. False if a probe fails."""
    outputs = work.problem.output_count
    count = (work.problem.order - lowest + 1) * outputs
    moves, sums = take(work, float, count), take(work, Sums, 1)[0]
    mark, work.probe = work.free, stretch(work)
    for probe in range(_PROBES):
        if _find_sums(work, sums) != UNFINISHED or sums.lowest > lowest or not work.can_probe:
            return False
        others = normalised(work, sums, False) + (lowest - sums.lowest) * outputs
        for place in range(count):
            result, other = results[place], others[place]
            move = abs(other.re - result.re) + abs(other.im - result.im)
            if not move + other.error < math.inf:
                return False
            moves[place], result.error = larger(moves[place] if probe else 0.0, move), larger(result.error, other.error)
        work.free = mark
    for place in range(count):
        results[place].fixed_error += _PROBE_SAFETY * moves[place]
    return True
