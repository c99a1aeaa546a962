"""The direction u in which Δ changes least, for sets whose Gram and Cayley determinants are both small.

After N terms, the series along u leaves out exactly (Y u)^N times the set's own moments N levels higher. Those grow
like the inverse power of the distance to the nearest Landau singularity. A pinch inside the simplex extends along u to
the boundary, so that distance can be read off the faces: it is the set's `reach`, or its `crossing`.
"""

import math

from mbamp.recursion.kernel.geometry import CANCELLING, slope_along
from mbamp.recursion.kernel.loop import Loop, Subset
from mbamp.recursion.kernel.singularities import find_distances
from mbamp.recursion.kernel.work import Work, larger, smaller
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import routine, words

SLOWEST_SERIES = 0.2
"""The largest ratio of successive terms for which a series is tried."""
_EXACT_IN_ONE_WORD = 4.0
"""In one word, a slope below so many roundings of its own terms counts as zero."""


@routine
def find_flat_direction(work: Work, loop: Loop, subset: Subset) -> None:
    """It starts from the last row of the elimination, the combination of the rows of Y that is closest to vanishing."""
    if subset.flatness == subset.flatness:  # It is NaN until it has been found.
        return
    subset.flatness = math.inf
    if subset.count > 1:
        find_distances(loop, subset)
        flat, lightest = subset.flat, subset.lightest
        flat[lightest] = 0.0
        for i in range(subset.count):
            if i != lightest:
                flat[lightest] -= flat[i]
        _drop_entries(subset, CANCELLING * work.rounding)
        _measure(work, loop, subset)
        # A small entry can touch a zero of Y, and so spoil a direction that serves without it.
        if not subset.flatness < SLOWEST_SERIES and _drop_entries(subset, SLOWEST_SERIES):
            _measure(work, loop, subset)


@routine
def _drop_entries(subset: Subset, share: float) -> bool:
    """Zero those below a share of the largest, which becomes about 1 and keeps the sum at 0. Whether there were any."""
    flat, largest, dropped = subset.flat, 0, False
    for i in range(subset.count):
        if size(flat[i]) > size(flat[largest]):
            largest = i
    length, flat[largest] = size(flat[largest]), 0.0
    for i in range(subset.count):
        if i != largest:
            dropped |= 0 < size(flat[i]) <= share * length
            flat[i] *= 1 / length if size(flat[i]) > share * length else 0.0
            flat[largest] -= flat[i]
    return dropped


@routine
def _measure(work: Work, loop: Loop, subset: Subset) -> None:
    """Set Y u and the flatness. The largest entry of u is about 1, unless there is no direction at all.

    If each slope is below the rounding of its own terms, u is exactly flat for a Y that differs from ours only by the
    rounding of each entry. The copies of the faces show what that can do, except next to a crossing.
    """
    count, flat, flatness, is_exact, steepest = subset.count, subset.flat, 0.0, True, 0.0
    distance = smaller(subset.reach, subset.crossing)
    for j in range(count):
        flat[count + j], terms = slope_along(loop, subset, subset.lines[j], flat)
        slope = size(flat[count + j])
        is_exact &= slope <= (CANCELLING if words() > 1 else _EXACT_IN_ONE_WORD) * work.rounding * terms
        steepest = larger(steepest, slope + work.rounding * terms)
        flatness = larger(flatness, slope / distance if slope else 0.0)
        # A series would miss the logarithms that come from lifting a zero of Y.
        if slope and loop.massless >> subset.lines[j] & 1:
            flatness = larger(flatness, slope / terms)
    length = 0.0
    for i in range(count):
        length = larger(length, size(flat[i]))
    subset.flat_error = steepest / subset.crossing
    if not (length > 0.5 and subset.flat_error < SLOWEST_SERIES):
        subset.flatness = math.inf
    else:
        subset.flatness = 0.0 if is_exact else flatness
