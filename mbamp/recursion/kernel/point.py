"""One attempt at one point, in the working precision."""

from mbamp.compiled.language import Rough, routine
from mbamp.recursion.kernel.diagrams import add_diagrams
from mbamp.recursion.kernel.kinematics import prepare_point
from mbamp.recursion.kernel.outputs import Sums
from mbamp.recursion.kernel.records import DOUBTFUL, LOWEST_ORDER, NO_ROOM, UNFINISHED, Batch
from mbamp.recursion.kernel.results import judge, normalised
from mbamp.recursion.kernel.work import begin_work, has_room, take, zeros


@routine
def attempt(batch: Batch) -> int:
    """It returns the point's new state."""
    work, problem = begin_work(batch), batch.problem
    orders, outputs = problem.order - LOWEST_ORDER + 1, problem.output_count
    if not has_room(work, 2 * (orders + 1) * outputs + problem.square_count):
        return NO_ROOM
    if not prepare_point(work):
        return DOUBTFUL
    sums = take(work, Sums, 1)[0]
    sums.values, sums.ultraviolet = zeros(work, orders * outputs) + -LOWEST_ORDER * outputs, zeros(work, outputs)
    sums.terms, sums.lowest = take(work, Rough, orders) + -LOWEST_ORDER, 0
    for order in range(LOWEST_ORDER, problem.order + 1):
        sums.terms[order] = 0.0
    start, mark = 0, work.free
    for stop in range(1, problem.graph_count + 1):
        if stop == problem.graph_count or not problem.graphs[stop].joins_group:
            state = add_diagrams(work, start, stop - start, sums)
            if state != UNFINISHED:
                return state
            start, work.free = stop, mark
    return judge(work, sums, normalised(work, sums))
