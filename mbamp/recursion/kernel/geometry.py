"""The linear algebra of a set of lines: b, ρ and σ, and the matrices that raise the degree of its moments.

With the lightest line o as the origin, Δ = m_o² + f·x + ½ xᵀZx in the other parameters, where Z_ij = s_oi + s_oj − s_ij
is the Gram matrix and f_i = m_i² − m_o² − s_oi. Then Y b = 2ρ becomes Z b + f σ = 0, in which heavy masses do not
cancel.
"""

import math

from mbamp.recursion.kernel.elimination import eliminate, pivot_on, solve, with_identity
from mbamp.recursion.kernel.loop import Loop, Subset, count_lines, exact_invariant
from mbamp.recursion.kernel.work import Work, has_digit, larger, shaken, smaller, take, zeros
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import (
    Complex,
    Pointer,
    Real,
    broadcast,
    first,
    largest,
    magnitude,
    pair,
    real,
    rough,
    routine,
    wide,
    words,
)

CANCELLING = 64.0
"""A sum that is below this many roundings of its terms counts as zero."""
_SMALL_ENTRY, _WORTH_REFINING = 1e-3, 0.1
"""b is refined if an entry is this small, and its error then shrinks by this factor. With heavy lines it would grow."""
_LEAST_DIGIT_OF_B = 0.5
"""Its largest entry is about 1. With a larger error, the copies no longer tell how far it may be off."""
_WORTH_SUMMING_EXACTLY = 0.01
"""An entry of Z or f that is below this share of one of its terms is summed again, from the exact input."""


@routine
def null_lines(loop: Loop, mask: int) -> int:
    """The fewest massless lines that have fewer neighbours in the set than that, or 0 if there are none.

    Then the zeros of Y alone make its determinant vanish, and it has a null vector that is zero on all other lines.
    """
    massless = chosen = mask & loop.massless
    found = 0
    while chosen:
        reached = 0
        for line in range(loop.count):
            if chosen >> line & 1:
                reached |= loop.neighbours[line]
        count = count_lines(chosen)
        if count_lines(reached & mask) < count and (not found or count < count_lines(found)):
            found = chosen
        chosen = (chosen - 1) & massless
    return found


@routine
def cayley_entry(loop: Loop, subset: Subset, i: int, j: int) -> Complex:
    return loop.cayley[subset.lines[i] * loop.count + subset.lines[j]]


@routine
def slope_along(loop: Loop, subset: Subset, line: int, vector: Pointer[Complex]) -> tuple[Complex, float]:
    """(Y vector)_line for any line of the loop, and the sum of its terms' sizes."""
    slope, terms = pair(0.0, 0.0), 0.0
    for i in range(subset.count):
        term = loop.cayley[line * loop.count + subset.lines[i]] * vector[i]
        slope, terms = slope + term, terms + size(term)
    return slope, terms


@routine
def find_geometry(work: Work, loop: Loop, subset: Subset) -> None:
    """Set b, ρ, σ and the bound on Δ."""
    count, lightest, bound = subset.count, 0, 0.0
    for i in range(count):
        if size(loop.masses2[subset.lines[i]]) < size(loop.masses2[subset.lines[lightest]]):
            lightest = i
        for j in range(i + 1):
            bound = larger(bound, 0.5 * size(cayley_entry(loop, subset, i, j)))
    subset.lightest, subset.largest, subset.flatness, subset.closeness = lightest, bound, math.nan, 1.0
    _find_null_vector(work, loop, subset)
    support = null_lines(loop, subset.mask)
    subset.has_zero_rho = support != 0
    if support:
        _set_null_vector(work, loop, subset, support)
    elif spread(subset.rho) >= CANCELLING * work.rounding * size(subset.rho):
        _refine_rho(work, loop, subset)
    # The sums over λ divide by ρ + σλ. If that is lost in rounding, it may be far smaller than any copy.
    if count > 2 and not (subset.has_zero_rho or has_digit(subset.rho)):
        subset.is_solved = False
    if count > 2 and not (has_digit(subset.sigma) or spread(subset.sigma) * bound < 0.5 * size(subset.rho)):
        subset.is_solved = False


@routine
def _set_null_vector(work: Work, loop: Loop, subset: Subset, support: int) -> None:
    """Give b its exact zeros, since they multiply faces that are more singular. Its other entries may be tiny too.

    For a soft line b is a unit vector. For collinear lines i and j with the neighbour k, it is (Y_jk, −Y_ik).
    """
    b, found, places, neighbours = subset.b, 0, take(work, int, subset.count), 0
    for i in range(subset.count):
        if support >> subset.lines[i] & 1:
            places[found], found, neighbours = i, found + 1, neighbours | loop.neighbours[subset.lines[i]]
        else:
            b[i] = 0.0
    subset.rho, subset.is_solved = pair(0.0, 0.0), subset.is_solved or found <= 2
    if found == 1:
        subset.sigma = b[places[0]] = shaken(work, pair(1.0, 0.0))
    elif found == 2:
        i, j, k = subset.lines[places[0]], subset.lines[places[1]], count_lines((neighbours & subset.mask) - 1)
        own, other = loop.cayley[i * loop.count + k], loop.cayley[j * loop.count + k]
        scale = 1 / larger(size(own), size(other))
        gap = real(exact_invariant(work, loop, i, k) - exact_invariant(work, loop, j, k))
        b[places[0]], b[places[1]], subset.sigma = other * scale, -own * scale, shaken(work, pair(gap * scale, 0.0))


@routine
def largest_entry(subset: Subset) -> float:
    """The largest |b_i|."""
    found = 0.0
    for i in range(subset.count):
        found = larger(found, size(subset.b[i]))
    return found


@routine
def linear_term(work: Work, loop: Loop, origin: int, line: int) -> Complex:
    """f_line = m² − m_o² − s, for the origin o."""
    square = loop.invariants[origin * loop.count + line]
    term = shaken(work, loop.masses2[line] - loop.masses2[origin]) - square
    if size(term) < _WORTH_SUMMING_EXACTLY * size(square):
        exact = wide(loop.masses2[line].re) - loop.masses2[origin].re - exact_invariant(work, loop, origin, line)
        term = pair(shaken(work, real(exact)), term.im)
    return term


@routine
def _gram_entry(work: Work, loop: Loop, origin: int, i: int, j: int) -> Real:
    """Z_ij = s_oi + s_oj − s_ij."""
    from_origin = loop.invariants + origin * loop.count
    entry = shaken(work, from_origin[i] + from_origin[j]) - loop.invariants[i * loop.count + j]
    if size(entry) < _WORTH_SUMMING_EXACTLY * (size(from_origin[i]) + size(from_origin[j])):
        exact = exact_invariant(work, loop, origin, i) + exact_invariant(work, loop, origin, j)
        entry = shaken(work, real(exact - exact_invariant(work, loop, i, j)))
    return entry


@routine
def _find_null_vector(work: Work, loop: Loop, subset: Subset) -> None:
    """Eliminate in (Z | f | 1). Row and column i belong to the line at place i, or i + 1 from the origin on."""
    rows, lightest, origin = subset.count - 1, subset.lightest, subset.lines[subset.lightest]
    width = 2 * rows + 1
    matrix = subset.elimination = with_identity(work, rows, rows + 1)
    subset.pivots, subset.b = take(work, int, rows), zeros(work, rows + 1)
    for i in range(rows):
        line = subset.lines[i + (i >= lightest)]
        matrix[i * width + rows] = linear_term(work, loop, origin, line)
        for j in range(rows):
            matrix[i * width + j] = _gram_entry(work, loop, origin, line, subset.lines[j + (j >= lightest)])
    subset.last_row = eliminate(work, matrix, rows, rows + 1, subset.pivots, 0.0)
    subset.flat = take(work, Complex, 2 * rows + 2)
    for i in range(rows):
        subset.flat[i + (i >= lightest)] = matrix[subset.last_row * width + rows + 1 + i]
    free = _free_column(subset)
    # Until the others are known, the origin's place holds σ.
    subset.b[lightest if free == rows else free + (free >= lightest)] = 1.0
    for row in range(rows):
        column = subset.pivots[row]
        if column >= 0:
            subset.b[lightest if column == rows else column + (column >= lightest)] = -shaken(
                work, matrix[row * width + free]
            )
    subset.sigma = subset.b[lightest]
    rho = shaken(work, loop.masses2[origin]) * subset.sigma
    for i in range(rows + 1):
        if i != lightest:
            subset.b[lightest] -= subset.b[i]
            rho += 0.5 * linear_term(work, loop, origin, subset.lines[i]) * subset.b[i]
    subset.rho, subset.sigma = rho, shaken(work, subset.sigma)
    subset.b[lightest] = shaken(work, subset.b[lightest])
    if rows > 1 and subset.pivots[subset.last_row] >= 0:
        _refine_b(work, loop, subset)
    b_error = rough(0.0)
    for i in range(rows + 1):
        b_error += magnitude(subset.b[i] - broadcast(subset.b[i]))
    subset.b_error = largest(b_error)
    subset.is_solved = not _is_deficient(subset) and subset.b_error < _LEAST_DIGIT_OF_B


@routine
def _is_deficient(subset: Subset) -> bool:
    """Whether the elimination has left a row of zeros. Either b is not unique, or rounding has hidden what fixes it."""
    return subset.count > 1 and subset.pivots[subset.last_row] < 0


@routine
def _refine_b(work: Work, loop: Loop, subset: Subset) -> None:
    """Z loses a light mass beside a large invariant, and so the digits of b's small entries, whose faces are large.

    Y keeps them, so one step of iterative refinement with its residual brings them back.
    """
    count, lightest, least = subset.count, subset.lightest, 0
    for i in range(count):
        if size(subset.b[i]) < size(subset.b[least]):
            least = i
    if not 0 < size(subset.b[least]) + spread(subset.b[least]) < _SMALL_ENTRY:
        return
    slopes, b = take(work, Complex, count), take(work, Complex, count)
    for i in range(count):
        slopes[i], b[i] = slope_along(loop, subset, subset.lines[i], subset.b)[0], subset.b[i]
    for row in range(count - 1):
        step, column = pair(0.0, 0.0), subset.pivots[row]
        for i in range(count - 1):
            residual = slopes[lightest] - slopes[i + (i >= lightest)]
            step += subset.elimination[row * (2 * count - 1) + count + i] * residual
        if column == count - 1:
            b[lightest] += step
        else:
            b[column + (column >= lightest)] += step
            b[lightest] -= step
    if spread(b[least]) < _WORTH_REFINING * spread(subset.b[least]):
        subset.b = b


@routine
def _free_column(subset: Subset) -> int:
    """The last column of (Z | f) that holds no pivot. Its unknown is set to 1."""
    used, free = 0, subset.count - 1
    for row in range(subset.count - 1):
        if subset.pivots[row] >= 0:
            used |= 1 << subset.pivots[row]
    while used >> free & 1:
        free -= 1
    return free


@routine
def _refine_rho(work: Work, loop: Loop, subset: Subset) -> None:
    """2ρσ = bᵀYb is stationary in b, and keeps the digits of a ρ that is small because some entries of Y are."""
    total, all_terms = pair(0.0, 0.0), 0.0
    for i in range(subset.count):
        slope, terms = slope_along(loop, subset, subset.lines[i], subset.b)
        total, all_terms = total + subset.b[i] * slope, all_terms + size(subset.b[i]) * terms
    refined = 0.5 * total / subset.sigma
    if spread(refined) < spread(subset.rho):
        subset.rho = refined
    subset.closeness = 2 * size(subset.rho) * largest_entry(subset) / all_terms
    # In one word, what is left may matter as its square root. The copies then show it, and more words decide.
    if words() > 1:
        _drop_rho_if_null(work, loop, subset)


@routine
def _drop_rho_if_null(work: Work, loop: Loop, subset: Subset) -> None:
    """Set ρ = 0 if each entry of Y b is below the rounding of its own terms.

    Then b is a null vector of a Y that differs from ours only by the rounding of each entry, and has the same zeros.
    The same holds of b with the entries dropped that cannot be told from zero, if it still passes. The
    rounding is that of two words at least, so that even a square root of it is below what a double can show.
    """
    cleaned, slack = zeros(work, subset.count), CANCELLING * work.rounding
    if words() > 2 and not has_digit(subset.rho):  # A hierarchy may have cost b some of its digits.
        slack = math.sqrt(work.rounding)
    for i in range(subset.count):
        if not size(subset.b[i]) <= 2 * spread(subset.b[i]) < CANCELLING * slack:
            cleaned[i] = subset.b[i]
    is_null, width = True, 0.0
    for i in range(subset.count):
        slope, terms = slope_along(loop, subset, subset.lines[i], cleaned)
        is_null &= size(slope) <= slack * terms
        width += size(cleaned[i]) * size(loop.masses2[subset.lines[i]].im)
    # Inside the simplex, any width keeps Δ from zero, and the integral may depend on it however small it is.
    hides_width = 0 < width < CANCELLING * slack * subset.largest and is_inside(subset)
    if (is_null or (subset.is_solved and subset.closeness <= slack)) and not hides_width:
        subset.has_zero_rho, subset.rho, subset.closeness = True, pair(0.0, 0.0), smaller(subset.closeness, slack)
        if is_null:
            subset.b, subset.is_solved = cleaned, True


@routine
def is_inside(subset: Subset) -> bool:
    """Whether the stationary point b/σ may lie in the simplex, as far as its real part and its rounding tell."""
    re, im = first(subset.sigma.re), first(subset.sigma.im)
    for i in range(subset.count):
        entry = subset.b[i]
        if first(entry.re) * re + first(entry.im) * im < -(abs(re) + abs(im)) * subset.b_error:
            return False
    return abs(re) + abs(im) > 0.5 * largest_entry(subset)


@routine
def set_gram_matrix(work: Work, subset: Subset) -> float:
    """(2) less its row o, with (3), gives F[a + e_j](ν) = (b_j/σ) F[a](ν) + Σ_i (Z⁻¹)_ji (R_i − R_o)[a](ν − 1).

    It returns the largest coefficient of any R_i.
    """
    count, rows, lightest = subset.count, subset.count - 1, subset.lightest
    width, free, matrix = 2 * rows + 1, _free_column(subset), zeros(work, count * (count + 1))
    subset.matrix = matrix
    if not has_digit(subset.sigma) or _is_deficient(subset):
        for place in range(count * (count + 1)):
            matrix[place] = math.nan
        return math.inf
    inverse_sigma, origin, found = 1.0 / subset.sigma, matrix + lightest * (count + 1), 0.0
    for row in range(rows):
        if subset.pivots[row] == rows:  # f was a pivot: exchange it for the column of Z that was left.
            pivot_on(work, subset.elimination, rows, width, row, free, (2 << rows) - 1)
            subset.pivots[row] = free
    for row in range(rows):
        target = matrix + (subset.pivots[row] + (subset.pivots[row] >= lightest)) * (count + 1)
        for i in range(rows):
            entry, place = shaken(work, subset.elimination[row * width + count + i]), i + (i >= lightest)
            target[place], found = entry, larger(found, size(entry))
            target[lightest] -= entry
            origin[place] -= entry
            origin[lightest] += entry
    for j in range(count):
        matrix[j * (count + 1) + count] = subset.b[j] * inverse_sigma
        origin[j] = shaken(work, origin[j])
    return found


@routine
def set_cayley_matrix(work: Work, loop: Loop, subset: Subset) -> float:
    """Y⁻¹, with the sum of each row in the last column. It returns the largest entry."""
    count, found, error = subset.count, 0.0, 0.0
    matrix = subset.matrix = take(work, Complex, count * (count + 1))
    mark = work.free
    system = with_identity(work, count, count)
    for i in range(count):
        for j in range(count):
            system[2 * count * i + j] = cayley_entry(loop, subset, i, j)
    is_regular = solve(work, system, count, count, matrix, count + 1, 0.0) == 0
    work.free = mark
    if not is_regular:
        return math.inf
    for i in range(count):
        total = pair(0.0, 0.0)
        for j in range(count):
            entry = matrix[i * (count + 1) + j]
            total, found, error = total + entry, larger(found, size(entry)), larger(error, spread(entry))
        matrix[i * (count + 1) + count] = total
    return found if error < _LEAST_DIGIT_OF_B * found else math.inf
