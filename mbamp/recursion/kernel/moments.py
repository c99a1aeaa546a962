"""From the smallest sets up: the moments that `needs` asked for."""

import math

from mbamp.recursion.kernel.loop import (
    BY_CAYLEY,
    BY_FLAT_DIRECTION,
    BY_GRAM,
    SCALELESS,
    Level,
    Loop,
    Subset,
    cayley_ratio,
    face_of,
    master_level,
    twice_distance,
)
from mbamp.recursion.kernel.master_integrals import find_master
from mbamp.recursion.kernel.nodes import Nodes
from mbamp.recursion.kernel.work import (
    Work,
    blurred,
    clear,
    has_room,
    inverse_of,
    larger,
    monomials_of,
    noise,
    take,
    take_lasting,
    zeros,
)
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import Complex, Pointer, pair, real, routine

_CUT_SAFETY = 8.0
"""The term that is left out holds n − 1 − 2ν, and a moment that may be larger than Δ times the next."""
_LEAST_DOUBLE = 1e-305
"""With all its digits."""

_Moments = Pointer[Complex]


@routine
def moments_at(work: Work, level: Level, order: int) -> Pointer[Complex]:
    """The coefficients of ε^order, one for each monomial."""
    return level.moments + (order - work.lowest_order) * level.size


@routine
def find_moments(work: Work, loop: Loop, subset: Subset, nodes: Nodes) -> bool:
    """Set the moments of all needed levels, by the set's method. Those of its faces must be known."""
    orders, counts = subset.last_order - work.lowest_order + 1, monomials_of(work, subset.count).counts
    for place in range(subset.lowest, subset.highest + 1):
        level = subset.levels[place]
        level.size = counts[level.degree]
        if not has_room(work, orders * level.size + 2 * nodes.blocks):
            return False
        length = orders * level.size
        level.moments = take_lasting(work, length) if subset.is_shared else take(work, Complex, length)
        if subset.method == SCALELESS:
            clear(level.moments, length)
    mark = work.free
    if subset.method == BY_FLAT_DIRECTION:
        for place in range(subset.highest, subset.lowest - 1, -1):
            for order in range(work.lowest_order, subset.last_order + 1):
                _along_flat_direction(work, loop, subset, place, order)
    elif subset.method != SCALELESS:
        _find_scalars(work, loop, subset, nodes)
        for place in range(subset.lowest, subset.highest + 1):
            for order in range(larger(work.lowest_order, subset.first_order), subset.last_order + 1):
                if subset.levels[place].degree:
                    _raise_degrees(work, loop, subset, place, order)
    work.free = mark
    return True


@routine
def _find_scalars(work: Work, loop: Loop, subset: Subset, nodes: Nodes) -> None:
    """By (1), toward higher dimensions from the master and toward lower ones."""
    start = subset.lowest - 1
    if subset.method == BY_GRAM:
        start = subset.highest + 1 if subset.has_zero_rho else master_level(loop, subset)
        if not subset.has_zero_rho:
            series = zeros(work, subset.last_order + 3) + 2
            if subset.has_master:
                find_master(work, loop, subset, nodes, series)
            for order in range(work.lowest_order, subset.last_order + 1):
                moments_at(work, subset.levels[start], order)[0] = series[order] * work.copy_factors
        if start > subset.lowest:
            inverse_sigma = inverse_of(subset.sigma)
            for place in range(start - 1, subset.lowest - 1, -1):
                _raise_dimension(work, loop, subset, place, inverse_sigma)
    if start < subset.highest:
        inverse = 0.5 * inverse_of(subset.rho)
        for place in range(start, subset.highest):
            _lower_dimension(work, loop, subset, place, inverse)


@routine
def _sum_of_faces(work: Work, loop: Loop, subset: Subset, place: int, order: int) -> Complex:
    """The right side of (1)."""
    total = pair(0.0 if subset.is_solved else math.nan, 0.0)
    for i in range(subset.count):
        total += subset.b[i] * moments_at(work, face_of(loop, subset, i).levels[place], order)[0]
    return total


@routine
def _raise_dimension(work: Work, loop: Loop, subset: Subset, place: int, inverse_sigma: Complex) -> None:
    """Solve (1) for the level `place`, order by order.

    With n − 1 − 2ν = distance − 2ε, the coefficient of ε^j is F_j = ((Σ b_k F_k − 2ρ F(ν + 1))_j / σ + 2 F_(j−1)) /
    distance. If the distance is 0, the division is by −2ε, and that is how infrared poles arise.
    """
    level, distance = subset.levels[place], twice_distance(loop, subset, place)
    value, inverse = pair(0.0, 0.0), 1.0 / real(distance if distance else -2)
    if distance == 0:  # A triple pole does not occur at one loop. Should one be left, the error shows it.
        value = blurred(work, value, size(_sum_of_faces(work, loop, subset, place, work.lowest_order) * inverse_sigma))
    for order in range(work.lowest_order, subset.last_order + 1):
        total = _sum_of_faces(work, loop, subset, place, order + (distance == 0))
        if not subset.has_zero_rho:
            total -= 2.0 * subset.rho * moments_at(work, subset.levels[place + 1], order)[0]
        if distance == 0 and order > work.lowest_order:
            value = pair(0.0, 0.0)
        value = moments_at(work, level, order)[0] = (total * inverse_sigma + 2.0 * value) * inverse


@routine
def _lower_dimension(work: Work, loop: Loop, subset: Subset, place: int, inverse: Complex) -> None:
    """Solve (1) for the level above `place`. Below the lowest level that is known, a series is cut off."""
    distance, previous = float(twice_distance(loop, subset, place)), pair(0.0, 0.0)
    ratio, terms = 0.5 * _CUT_SAFETY * cayley_ratio(subset), 0.0
    is_cut = place < subset.lowest or _underflows(work, subset, place)
    for order in range(work.lowest_order, subset.last_order + 1):
        total = _sum_of_faces(work, loop, subset, place, order)
        if not is_cut:
            value = moments_at(work, subset.levels[place], order)[0]
            total -= subset.sigma * (distance * value - 2.0 * previous)
            previous = value
        else:
            for i in range(subset.count):
                terms += size(subset.b[i]) * size(moments_at(work, face_of(loop, subset, i).levels[place], order)[0])
            total = blurred(work, total, ratio * terms)
        moments_at(work, subset.levels[place + 1], order)[0] = total * inverse


@routine
def _underflows(work: Work, subset: Subset, place: int) -> bool:
    """Many levels down, the moments of light lines are so small that their last digits are lost."""
    return place < 0 and size(moments_at(work, subset.levels[place], 0)[0]) * work.rounding < _LEAST_DOUBLE


@routine
def _face_moments(work: Work, loop: Loop, subset: Subset, place: int, order: int) -> Pointer[Pointer[Complex]]:
    found = take(work, _Moments, subset.count)
    for i in range(subset.count):
        found[i] = moments_at(work, face_of(loop, subset, i).levels[place], order)
    return found


@routine
def _raise_degrees(work: Work, loop: Loop, subset: Subset, place: int, order: int) -> None:
    """Each monomial comes from the one without its leading variable, by a row of the set's `matrix`.

    That is (2) solved with Y⁻¹, or (2) and (3) solved with the Gram matrix: see `geometry`. The `sources` are the R_i.
    """
    count, level, mark = subset.count, subset.levels[place], work.free
    monomials, matrix, is_cayley = monomials_of(work, count), subset.matrix, subset.method == BY_CAYLEY
    moments, below = moments_at(work, level, order), moments_at(work, subset.levels[place - 1], order)
    faces, sources = _face_moments(work, loop, subset, place - 1, order), take(work, Complex, count)
    exponents, lowered, raised, leading = monomials.exponents, monomials.lowered, monomials.raised, monomials.leading
    for degree in range(level.degree):
        factor = float(2 * place + loop.parity - count - degree - 1)
        for a in range(monomials.counts[degree - 1], monomials.counts[degree]):
            for i in range(count):
                exponent = exponents[a * count + i]
                sources[i] = (below if exponent else faces[i])[lowered[a * count + i]] * float(exponent or 1)
            own = moments[a]
            if is_cayley:
                own = factor * below[a]
                if order > work.lowest_order:
                    own += 2.0 * below[a - subset.levels[place - 1].size]
            for j in range(leading[a] + 1):
                row = matrix + j * (count + 1)
                total = row[count] * own
                if is_cayley:
                    for i in range(count):
                        total += row[i] * sources[i]
                else:  # The Gram matrix is real.
                    for i in range(count):
                        total += row[i].re * sources[i]
                moments[raised[a * count + j]] = total
    if place > subset.lowest and _underflows(work, subset, place - 1):
        for a in range(1, level.size):
            moments[a] = blurred(work, moments[a], size(moments_at(work, level, 0)[0]))
    work.free = mark


@routine
def _along_flat_direction(work: Work, loop: Loop, subset: Subset, place: int, order: int) -> None:
    """The rows of (2), summed with weights u that add up to 0, give Σ_i u_i R_i[a](ν) = Σ_j (Yu)_j F[a + e_j](ν + 1).

    For a = c + e_p this is solved for F[c](ν), from the faces and from moments with a higher exponent c_p. The right
    side is small. Where its moments are not there, those on the left are taken as wholly uncertain.
    """
    count, level, flat, mark = subset.count, subset.levels[place], subset.flat, work.free
    monomials, pivot = monomials_of(work, count), 0
    for i in range(count):
        if size(flat[i]) > size(flat[pivot]):
            pivot = i
    has_above = place < subset.highest and subset.flatness > 0
    complete = monomials.counts[larger(subset.levels[place + 1].degree - 2, -1)] if has_above else 0
    moments, above = moments_at(work, level, order), moments_at(work, subset.levels[place + 1], order)
    faces, inverses = _face_moments(work, loop, subset, place, order), take(work, Complex, level.degree + 1)
    for exponent in range(level.degree + 1):
        inverses[exponent] = 1.0 / (flat[pivot] * (exponent + 1.0))
    exponents, lowered, raised = monomials.exponents, monomials.lowered, monomials.raised
    for turn in range(level.size):
        c = monomials.sorted[turn * count + pivot]
        a, total = raised[c * count + pivot], pair(0.0, 0.0)
        for i in range(count):
            exponent = exponents[a * count + i]
            if i != pivot and size(flat[i]) > 0:
                total -= flat[i] * ((moments if exponent else faces[i])[lowered[a * count + i]] * float(exponent or 1))
            if c < complete:
                total += flat[count + i] * above[raised[a * count + i]]
        moments[c] = total * inverses[exponents[c * count + pivot]]
    error = subset.flat_error if subset.flatness == 0 else 1.0
    for c in range(complete, level.size if error > 0 else 0):
        moments[c] += moments[c] * (error * noise(work))
    work.free = mark
