"""What a diagram needs at a point, from the whole loop down to its single lines."""

from mbamp.recursion.kernel.duplicates import find_duplicates
from mbamp.recursion.kernel.geometry import find_geometry
from mbamp.recursion.kernel.identities import AS_PENTAGON
from mbamp.recursion.kernel.loop import Loop, Subset, begin_loop, begin_subset, face_of, is_needed, need
from mbamp.recursion.kernel.lowering import plan_lowering, take_pentagon_geometry
from mbamp.recursion.kernel.needs import find_needs
from mbamp.recursion.kernel.records import MOMENTS, MOST_LINES_KEPT, NO_ROOM, SINGULAR, UNFINISHED, Graph
from mbamp.recursion.kernel.singularities import ambiguity_near, diverges_at, infrared_poles
from mbamp.recursion.kernel.tensors import need_for_tensors, set_inverse_factorials
from mbamp.recursion.kernel.work import Work, has_room, larger, monomials_of, smaller, take
from mbamp.support.compiled.language import Pointer, routine

_NUMBERS_FOR_LEVELS = 64
"""A set's own record and levels take no more room than this many numbers."""
_HASH_BITS = (1 << 56) - 1


@routine
def examine(work: Work, graph: Graph, loops: Pointer[Loop], index: int) -> int:
    """Set up one of the loops, as far as the geometry of its subsets. It returns UNFINISHED if all is well."""
    problem, loop = work.problem, loops[index]
    if not has_room(work, (_NUMBERS_FOR_LEVELS << graph.lines) + monomials_of(work, graph.axes).counts[graph.rank]):
        return NO_ROOM
    begin_loop(work, loop, graph)
    set_inverse_factorials(work, loop, graph.rank)
    if not _ask_for_tensors(work, loop):
        return NO_ROOM
    if not work.batch.keeps_shares:
        find_duplicates(loops, index)
    highest = loop.scalar_level - (problem.outputs[0].degree >> 1)
    for output in range(problem.output_count if problem.kind == MOMENTS else 0):
        highest = larger(highest, loop.scalar_level - (problem.outputs[output].degree >> 1))
    loop.infrared = infrared_poles(loop, highest)
    # Without infrared poles the only pole is the ultraviolet one, which is found apart. But terms with ε need it here.
    has_eps = graph.kk_power > 0 or (loop.axes > 4 and loop.count > MOST_LINES_KEPT)
    loop.first_order = -larger(loop.infrared, int(has_eps))
    for mask in range(1, 1 << loop.count):
        subset = loop.subsets[mask]
        subset.first_order = loop.first_order
        if subset.is_examined:
            if not has_room(work, 0):
                return NO_ROOM
            find_geometry(work, loop, subset)
        elif subset.lowering == AS_PENTAGON:
            take_pentagon_geometry(work, loop, subset)
        else:
            continue
        if subset.count > 1 and subset.largest > 0 and diverges_at(work, loop, subset, highest):
            return SINGULAR
        if loop.ambiguity > 0:
            work.ambiguity = larger(work.ambiguity, smaller(ambiguity_near(loop, subset), 1.0) * larger(highest, 1))
    return UNFINISHED


@routine
def _ask_for_tensors(work: Work, loop: Loop) -> bool:
    """Set up the subsets, and hand the needs of the lowering down."""
    problem, scalar_level, whole = work.problem, loop.scalar_level, (1 << loop.count) - 1
    loop.subsets = take(work, Subset, whole + 1)
    for mask in range(whole + 1):
        begin_subset(work, loop.subsets[mask], mask)
    subset = loop.subsets[whole]
    if problem.kind == MOMENTS:
        for index in range(problem.output_count):
            need(
                subset, scalar_level - (problem.outputs[index].degree >> 1), problem.outputs[index].monomial_degree, 1.0
            )
    else:
        subset.tensors[0].rank, subset.tensors[0].kk_power = loop.graph.rank, loop.graph.kk_power
    subset.last_order = problem.order
    for mask in range(whole, 0, -1):
        subset = loop.subsets[mask]
        if subset.tensors[0].rank >= 0:
            if not has_room(work, 0):
                return False
            if subset.count > MOST_LINES_KEPT and loop.graph.can_lower and work.batch.lowers:
                plan_lowering(work, loop, subset, scalar_level - loop.count + subset.count)
            need_for_tensors(loop, subset, scalar_level - loop.count + subset.count, problem.order)
        if subset.count > MOST_LINES_KEPT and (subset.is_examined or is_needed(subset)):
            subset.is_examined = True
            for place in range(subset.count):
                face_of(loop, subset, place).is_examined = True
    return True


@routine
def ask_for_moments(work: Work, loop: Loop) -> bool:
    """Let each set hand its needs down to its faces. Later loops must have asked already."""
    for mask in range((1 << loop.count) - 1, -1, -1):
        if loop.subsets[mask].is_examined:
            if not has_room(work, 0):
                return False
            find_needs(work, loop, loop.subsets[mask])
        _note_choices(work, loop.subsets[mask])
    return True


@routine
def _note_choices(work: Work, subset: Subset) -> None:
    progress, choices = work.batch.progress[work.batch.point], subset.lowering
    if subset.is_examined and is_needed(subset):
        choices += 8 * (subset.method + 8 * (subset.has_zero_rho + 2 * (subset.highest - subset.lowest)))
    progress.choices = (31 * progress.choices + choices) & _HASH_BITS
