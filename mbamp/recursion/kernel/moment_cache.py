"""The moments of boxes, triangles and bubbles that earlier calls at the same point have left, for the C library.

A job knows which of its sets of lines are equal (see `duplicates`). Separate calls do not, so here sets are compared by
their masses and invariants. Only the attempt in one word takes part, where a difference in the last bits does no harm.
"""

import math
from typing import Any

from mbamp.recursion.kernel.duplicates import monomials_in_original
from mbamp.recursion.kernel.loop import BY_GRAM, SCALELESS, Level, Loop, Subset, master_level
from mbamp.recursion.kernel.moments import moments_at
from mbamp.recursion.kernel.records import LOWEST_ORDER, MOST_LINES_KEPT
from mbamp.recursion.kernel.work import Work, aligned, has_room, larger, monomials_of, smaller, take
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import (
    Complex,
    Pointer,
    Record,
    address_of,
    array_at,
    broadcast,
    first,
    routine,
    size_of,
    words,
)
from mbamp.support.rounding import DOUBLE_ROUNDING

_BUCKETS = 1024
"""A power of 2, and more than the sets of a usual amplitude."""
_BUCKETS_FOR_A_FACTOR_OF_E = 1e6
"""Sets whose sizes differ by a millionth part get different buckets, and rounding rarely changes a bucket."""
_MOST_MISMATCH = 32 * DOUBLE_ROUNDING
"""Diagrams that sum the same legs in another order get invariants that differ by a few roundings."""
_UNIT_MARGIN, _UNIT_RANGE = 2.0, 128.0
"""Moments can be shared only in one unit. It is set this far above a call's own, and serves calls down to this far
below it. A wider range would lose digits to the logarithms of the scales."""
_ENOUGH_WEIGHT = 0.5
"""Series are cut off by the weight of their level, so moments that counted much less in their own call will not do."""
_NUMBERS_OF_A_PAIR = 3


class CachedSet(Record):
    subset: Subset
    """Its `levels` hold all orders from LOWEST_ORDER on."""
    lowest_order: int
    """The orders below are zero."""
    key: Pointer[float]
    """For each pair of lines: the invariant, and the real and imaginary part of Y_ij."""
    earlier: int
    """The address of the entry before it in its bucket, or 0."""


class MomentCache(Record):
    unit: float
    """It is 0 while the cache is empty."""
    free: int
    buckets: Pointer[int]


@routine
def _cache(work: Work) -> MomentCache:
    return array_at(work.batch.cache, MomentCache)[0]


@routine
def _reserve(cache: MomentCache, kind: type, count: int) -> Pointer[Any]:
    start = aligned(cache.free)
    cache.free = start + count * size_of(kind)
    return array_at(start, kind)


@routine
def open_cache(work: Work) -> None:
    """Decide whether this attempt uses it, and if so take its unit."""
    work.uses_cache = False
    if words() > 1 or not work.batch.cache:
        return
    cache = _cache(work)
    if work.unit > cache.unit:
        cache.unit, cache.free = _UNIT_MARGIN * work.unit, work.batch.cache + size_of(MomentCache)
        cache.buckets = _reserve(cache, int, _BUCKETS)
        for bucket in range(_BUCKETS):
            cache.buckets[bucket] = 0
    if cache.unit <= _UNIT_RANGE * work.unit:
        work.uses_cache, work.unit = True, cache.unit


@routine
def _takes_part(work: Work, subset: Subset) -> bool:
    return words() == 1 and work.uses_cache and 1 < subset.count <= MOST_LINES_KEPT and subset.largest > 0


@routine
def _write_key(loop: Loop, subset: Subset, key: Pointer[float]) -> int:
    """It returns the bucket, which depends neither on the order of the lines nor, but rarely, on the last bits."""
    total = 0.0
    for i in range(subset.count):
        for j in range(subset.count):
            place = subset.lines[i] * loop.count + subset.lines[j]
            numbers, entry = key + _NUMBERS_OF_A_PAIR * (i * subset.count + j), loop.cayley[place]
            numbers[0], numbers[1], numbers[2] = first(loop.invariants[place]), first(entry.re), first(entry.im)
            total += abs(numbers[0]) + math.pi * size(entry)
    return int(_BUCKETS_FOR_A_FACTOR_OF_E * math.log(total)) & (_BUCKETS - 1)


@routine
def _match(count: int, key: Pointer[float], other: Pointer[float], places: Pointer[int]) -> float:
    """Search the orders of the lines, and set `places`. It returns the mismatch, which is infinite if none fits."""
    line, used, places[0] = 0, 0, -1
    while 0 <= line < count:
        if places[line] >= 0:
            used &= ~(1 << places[line])
        places[line] += 1
        while places[line] < count and (
            used >> places[line] & 1 or _mismatch(count, key, other, places, line) > _MOST_MISMATCH
        ):
            places[line] += 1
        if places[line] == count:
            line -= 1
        else:
            used |= 1 << places[line]
            line += 1
            places[line] = -1
    worst = 0.0 if line == count else math.inf
    for matched in range(line):
        worst = larger(worst, _mismatch(count, key, other, places, matched))
    return worst


@routine
def _mismatch(count: int, key: Pointer[float], other: Pointer[float], places: Pointer[int], line: int) -> float:
    """The largest relative difference between this line's pairs with itself and the lines before it."""
    worst = 0.0
    for before in range(line + 1):
        own = key + _NUMBERS_OF_A_PAIR * (line * count + before)
        theirs = other + _NUMBERS_OF_A_PAIR * (places[line] * count + places[before])
        for part in range(_NUMBERS_OF_A_PAIR):
            if own[part] != theirs[part]:
                worst = larger(worst, abs(own[part] - theirs[part]) / abs(own[part]))
    return worst


@routine
def _holds_enough(stored: Subset, subset: Subset) -> bool:
    if stored.count != subset.count or stored.lowest > subset.lowest or stored.highest < subset.highest:
        return False
    is_enough = stored.first_order <= subset.first_order and stored.last_order >= subset.last_order
    for place in range(subset.lowest, subset.highest + 1):
        asked, held = subset.levels[place], stored.levels[place]
        is_enough &= held.degree >= asked.degree and held.weight >= _ENOUGH_WEIGHT * asked.weight
    return is_enough


@routine
def is_in_cache(work: Work, loop: Loop, subset: Subset) -> bool:
    """Whether all that is asked of the set is there. If so, the stored set becomes its original."""
    if not _takes_part(work, subset):
        return False
    count = subset.count
    key, places = take(work, float, _NUMBERS_OF_A_PAIR * count * count), take(work, int, count + 1)
    address = _cache(work).buckets[_write_key(loop, subset, key)]
    while address:
        entry = array_at(address, CachedSet)[0]
        if _holds_enough(entry.subset, subset):
            subset.mismatch = _match(count, key, entry.key, places)
            if subset.mismatch < math.inf:
                subset.original, subset.places = entry.subset, places
                work.lowest_order = smaller(work.lowest_order, entry.lowest_order)
                return True
        address = entry.earlier
    return False


@routine
def fetch_moments(work: Work, subset: Subset) -> bool:
    """It is False if the workspace is too small.

    The copies show what two roundings of the invariants do, so their distances grow with the mismatch.
    """
    orders, growth = subset.last_order - work.lowest_order + 1, subset.mismatch / (2 * DOUBLE_ROUNDING)
    for place in range(subset.lowest, subset.highest + 1):
        level, stored = subset.levels[place], subset.original.levels[place]
        level.size = monomials_of(work, subset.count).counts[level.degree]
        if not has_room(work, (orders + 1) * level.size):
            return False
        level.moments, sources = (
            take(work, Complex, orders * level.size),
            monomials_in_original(work, subset, level.size),
        )
        for order in range(work.lowest_order, subset.last_order + 1):
            target, source = moments_at(work, level, order), stored.moments + (order - LOWEST_ORDER) * stored.size
            for a in range(level.size if order >= subset.first_order else 1):
                value = source[sources[a]]
                target[a] = value + (value - broadcast(value) * work.copy_factors) * growth if growth else value
    return True


@routine
def store_moments(work: Work, loop: Loop, subset: Subset) -> None:
    """Store the set's moments, unless the cache is full."""
    if not _takes_part(work, subset) or subset.method == SCALELESS:
        return
    cache, orders, lowest = _cache(work), subset.last_order - LOWEST_ORDER + 1, subset.lowest
    if subset.method == BY_GRAM and not subset.has_zero_rho and not subset.has_master:
        lowest = master_level(loop, subset) + 1  # The master counted only times ε, and was left at zero.
    needed = size_of(Subset) + size_of(Complex) * _NUMBERS_OF_A_PAIR * MOST_LINES_KEPT
    for place in range(lowest, subset.highest + 1):
        needed += size_of(Complex) * (orders * subset.levels[place].size + 1)
    if cache.free + needed > work.batch.cache + work.batch.cache_bytes:
        return
    entry, stored = _reserve(cache, CachedSet, 1)[0], _reserve(cache, Subset, 1)[0]
    entry.subset, entry.lowest_order = stored, work.lowest_order
    stored.count, stored.lowest, stored.highest = subset.count, lowest, subset.highest
    stored.first_order = subset.first_order if subset.first_order > work.lowest_order else LOWEST_ORDER
    stored.last_order = subset.last_order
    stored.levels = _reserve(cache, Level, subset.highest - lowest + 1) + -lowest
    for place in range(lowest, subset.highest + 1):
        level, copy = subset.levels[place], stored.levels[place]
        copy.degree, copy.weight, copy.size = level.degree, level.weight, level.size
        copy.moments = _reserve(cache, Complex, orders * level.size)
        for order in range(LOWEST_ORDER, subset.last_order + 1):
            target, source = copy.moments + (order - LOWEST_ORDER) * level.size, moments_at(work, level, order)
            for a in range(level.size if order >= stored.first_order else 1):
                if order >= work.lowest_order:
                    target[a] = source[a]
                else:
                    target[a] = 0.0
    entry.key = _reserve(cache, float, _NUMBERS_OF_A_PAIR * subset.count * subset.count)
    bucket = _write_key(loop, subset, entry.key)
    entry.earlier, cache.buckets[bucket] = cache.buckets[bucket], address_of(entry)
