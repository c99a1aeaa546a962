"""The stages of a group of diagrams that share their smaller loops."""

from mbamp.recursion.kernel.duplicates import copy_moments
from mbamp.recursion.kernel.functions import find_function
from mbamp.recursion.kernel.identities import KEPT
from mbamp.recursion.kernel.loop import AS_DUPLICATE, FROM_CACHE, Loop, Subset, is_needed
from mbamp.recursion.kernel.lowering import lower
from mbamp.recursion.kernel.moment_cache import fetch_moments, store_moments
from mbamp.recursion.kernel.moments import find_moments
from mbamp.recursion.kernel.nodes import Nodes, make_nodes
from mbamp.recursion.kernel.outputs import Sums, add_moments, add_tensor
from mbamp.recursion.kernel.planning import ask_for_moments, examine
from mbamp.recursion.kernel.records import MOMENTS, NO_ROOM, UNFINISHED
from mbamp.recursion.kernel.shares import note_share
from mbamp.recursion.kernel.tensors import find_tensors
from mbamp.recursion.kernel.work import Work, has_room, larger, take
from mbamp.support.compiled.language import routine, words

_ARRAYS_OVER_NODES = 7
"""The most that one set of lines takes for its function and its master."""


@routine
def add_diagrams(work: Work, start: int, count: int, sums: Sums) -> int:
    """Add so many diagrams to the sums. It returns UNFINISHED if all is well.

    The needs are handed down from the last diagram to the first, because a later one may take moments from an earlier.
    """
    loops, work.lowest_order = take(work, Loop, count), -1
    for index in range(count):
        state = examine(work, work.problem.graphs[start + index], loops, index)
        if state != UNFINISHED:
            return state
    for index in range(count - 1, -1, -1):
        if not ask_for_moments(work, loops[index]):
            return NO_ROOM
    for index in range(count):
        loop, mark = loops[index], work.free
        if not _find_all_moments(work, loop):
            return NO_ROOM
        has_shares = words() == 1 and work.problem.graph_count > 1
        if has_shares:
            note_share(work, sums, start + index, False)
        if work.problem.kind == MOMENTS:
            fits = add_moments(work, loop, sums)
        else:
            fits = _find_all_tensors(work, loop) and add_tensor(work, loop, sums)
        if not fits:
            return NO_ROOM
        if has_shares:
            note_share(work, sums, start + index, True)
        work.free = mark
    return UNFINISHED


@routine
def _find_all_moments(work: Work, loop: Loop) -> bool:
    """A set's faces have smaller masks, so they come before it."""
    nodes = make_nodes(work, loop)
    for mask in range(1 << loop.count):
        subset = loop.subsets[mask]
        if not has_room(work, _ARRAYS_OVER_NODES * nodes.blocks) or not nodes.blocks:
            return False
        if subset.has_function or (subset.has_master and subset.count > 1):
            find_function(work, loop, subset, nodes)
        if is_needed(subset) and not _supply_moments(work, loop, subset, nodes):
            return False
    return True


@routine
def _supply_moments(work: Work, loop: Loop, subset: Subset, nodes: Nodes) -> bool:
    if subset.method == AS_DUPLICATE:
        return copy_moments(work, subset)
    if subset.method == FROM_CACHE:
        return fetch_moments(work, subset)
    fits = find_moments(work, loop, subset, nodes)
    if fits:
        store_moments(work, loop, subset)
    return fits


@routine
def _find_all_tensors(work: Work, loop: Loop) -> bool:
    loop.first_order = larger(work.lowest_order, loop.first_order)
    orders, skipped = work.problem.order - loop.first_order + 1, loop.first_order - work.lowest_order
    for mask in range(1 << loop.count):
        subset = loop.subsets[mask]
        if subset.tensors[0].rank >= 0:
            level = loop.scalar_level - loop.count + subset.count
            if not find_tensors(work, loop, subset, level, skipped, orders):
                return False
            if subset.lowering != KEPT and not lower(work, loop, subset, level):
                return False
    return True
