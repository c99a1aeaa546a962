"""A set of lines that equals an earlier one of the group, up to their order, takes its moments from that original."""

from mbamp.recursion.kernel.loop import Loop, Subset, need
from mbamp.recursion.kernel.moments import moments_at
from mbamp.recursion.kernel.work import Work, has_room, larger, monomials_of, smaller, take
from mbamp.support.compiled.language import Complex, Pointer, Short, routine


@routine
def find_duplicates(loops: Pointer[Loop], index: int) -> None:
    graph = loops[index].graph
    for place in range(graph.duplicate_count):
        duplicate = graph.duplicates[place]
        subset = loops[index].subsets[duplicate.mask]
        subset.is_duplicate, subset.original, subset.places = (
            True,
            loops[duplicate.graph].subsets[duplicate.original_mask],
            duplicate.places,
        )


@routine
def ask_original(subset: Subset) -> None:
    subset.original.is_shared = True
    for place in range(subset.lowest, subset.highest + 1):
        need(subset.original, place, subset.levels[place].degree, subset.levels[place].weight)
    subset.original.last_order = larger(subset.original.last_order, subset.last_order)
    subset.original.first_order = smaller(subset.original.first_order, subset.first_order)


@routine
def monomials_in_original(work: Work, subset: Subset, size: int) -> Pointer[Short]:
    """For the set's first monomials, their places among those of its original."""
    count, monomials, places = subset.count, monomials_of(work, subset.count), take(work, Short, size)
    places[0] = 0
    for a in range(1, size):
        variable = monomials.leading[a]
        shorter = places[monomials.lowered[a * count + variable]]
        places[a] = monomials.raised[shorter * count + subset.places[variable]]
    return places


@routine
def copy_moments(work: Work, subset: Subset) -> bool:
    count, monomials, orders = subset.count, monomials_of(work, subset.count), subset.last_order - work.lowest_order + 1
    is_in_order = True
    for i in range(count):
        is_in_order &= subset.places[i] == i
    for place in range(subset.lowest, subset.highest + 1):
        level = subset.levels[place]
        if is_in_order:
            level.size, level.moments = subset.original.levels[place].size, subset.original.levels[place].moments
            continue
        level.size = monomials.counts[level.degree]
        if not has_room(work, (orders + 1) * level.size):
            return False
        level.moments, sources = (
            take(work, Complex, orders * level.size),
            monomials_in_original(work, subset, level.size),
        )
        for order in range(work.lowest_order, subset.last_order + 1):
            target, source = moments_at(work, level, order), moments_at(work, subset.original.levels[place], order)
            for a in range(level.size):
                target[a] = source[sources[a]]
    return True
