"""The point's squares, from momenta that are conserved and on their shells in the working precision.

Lowering multiplies any mismatch between momenta and invariants by the same large factors as the rounding, so more
digits help only if the momenta are repaired to as many. The rules for shells are those of `mbamp.graphs.kinematics`.
"""

import math

from mbamp.compiled.language import Pointer, Wide, first, rough, rounded, routine, wide
from mbamp.graphs.rounding import DOUBT, INVARIANT_ROUNDING, MOMENTUM_ROUNDING
from mbamp.limits import MAX_MAGNITUDE
from mbamp.recursion.kernel.work import Work, larger, smaller, take

_DECLARED_SLACK = 1e-7
"""Beside declared legs, momenta that are off by less than this share of the energy are repaired without further ado."""
# An undeclared leg this close to a shell may be in doubt: if the momenta show all their digits, and if they do not.
_DOUBT_OF_LONG_NUMBERS, _DOUBT_OF_SHORT_NUMBERS = 1e-9, 0.1
_DAMPING = 1e-10
"""It keeps the repair finite where no small step would do, as when all legs are at rest."""
_MOST_STEPS = 12
_GOOD_ENOUGH = 1e-24
"""Even for one word, a miss must be this far below the energy, for the sake of soft and collinear invariants."""
_ROUNDINGS_LEFT = 16.0


@routine
def prepare_point(work: Work) -> bool:
    """Set the squares and the unit. It is False for a point that is in doubt."""
    batch, problem = work.batch, work.problem
    given = batch.given + batch.point * batch.given_stride
    largest_given = _largest(given, problem.given)
    vectors = _largest(batch.vectors + batch.point * batch.vectors_stride, 8 * problem.named_vectors)
    if not (largest_given <= MAX_MAGNITUDE and vectors <= MAX_MAGNITUDE):
        return False
    work.squares = take(work, Wide, problem.square_count)
    work.energy = work.looseness = 0.0
    if not problem.has_momenta:
        _from_invariants(work, given, largest_given)
    elif not _from_momenta(work, given, largest_given):
        return False
    scale = _largest(work.masses2, 2 * problem.masses)
    for place in range(problem.square_count):
        scale = larger(scale, abs(first(work.squares[place])))
    work.scale = scale if scale > 0 else 1.0
    work.unit = math.pow(2.0, first(rounded(rough(0.5 * math.log(work.scale) / math.log(2.0)))))
    return True


@routine
def _largest(numbers: Pointer[float], count: int) -> float:
    found = 0.0
    for place in range(count):
        if numbers[place] != numbers[place]:
            return math.inf
        found = larger(found, abs(numbers[place]))
    return found


@routine
def _nearest_shell(work: Work, value: float) -> float:
    masses2, nearest = work.masses2, 0.0
    for line in range(work.problem.masses):
        if masses2[2 * line + 1] == 0 and abs(value - masses2[2 * line]) < abs(value - nearest):
            nearest = masses2[2 * line]
    return nearest


@routine
def _snapped(work: Work, value: float, rounding: float) -> float:
    shell = _nearest_shell(work, value)
    return shell if abs(value - shell) <= rounding else value


@routine
def _from_invariants(work: Work, given: Pointer[float], largest_given: float) -> None:
    problem = work.problem
    for place in range(problem.square_count):
        square, total, terms = problem.squares[place], wide(0.0), 0.0
        for source in range(problem.given):
            if square.weights[source] != 0:
                total += (
                    wide(_snapped(work, given[source], INVARIANT_ROUNDING * largest_given)) * square.weights[source]
                )
                terms += abs(given[source] * square.weights[source])
        shell = _nearest_shell(work, first(total))
        is_on_shell = square.snaps and abs(first(total) - shell) <= INVARIANT_ROUNDING * terms
        work.squares[place] = wide(shell) if is_on_shell else total


@routine
def _from_momenta(work: Work, given: Pointer[float], largest_given: float) -> bool:
    batch, problem, legs = work.batch, work.problem, work.problem.legs
    source = batch.momenta + batch.point * batch.momenta_stride
    energy = work.energy = _largest(source, 4 * legs)
    if not energy <= MAX_MAGNITUDE:
        return False
    work.momenta = take(work, Wide, 4 * legs)
    for place in range(4 * legs):
        work.momenta[place] = source[place]
    slack = (_DECLARED_SLACK if problem.given else DOUBT) * energy
    total, is_clear = take(work, Wide, 4), True
    for axis in range(4):
        excess = 0.0
        for leg in range(legs):
            excess += source[4 * leg + axis]
        is_clear &= abs(excess) <= slack
    for place in range(problem.square_count):
        if place == legs and legs > 3 and energy > 0:
            _repair(work)
        square = problem.squares[place]
        sum_of_legs(work, square.weights, total)
        value = minkowski_square(total)
        length = _length(total)
        shell = _nearest_shell(work, first(value))
        if square.given >= 0:
            shell = _snapped(work, given[square.given], INVARIANT_ROUNDING * largest_given)
        miss = abs(first(value - shell))
        is_fixed = square.given >= 0 or miss <= 2 * MOMENTUM_ROUNDING * energy * length
        work.squares[place] = wide(shell) if is_fixed else value
        if place < legs:
            is_clear &= miss <= 2 * slack * length if is_fixed else not _is_in_doubt(work, source, miss, length)
        elif is_fixed and miss > 0:
            is_clear &= miss <= 2 * MOMENTUM_ROUNDING * energy * length
            work.looseness = larger(work.looseness, miss / ((2 * length + math.sqrt(miss)) * energy))
    return is_clear or batch.is_checked


@routine
def sum_of_legs(work: Work, weights: Pointer[float], total: Pointer[Wide]) -> None:
    for axis in range(4):
        total[axis] = 0.0
    for leg in range(work.problem.legs):
        if weights[leg] != 0:
            for axis in range(4):
                total[axis] += work.momenta[4 * leg + axis] * weights[leg]


@routine
def minkowski_square(p: Pointer[Wide]) -> Wide:
    return (p[0] * p[0] - p[3] * p[3]) - (p[1] * p[1] + p[2] * p[2])


@routine
def _length(p: Pointer[Wide]) -> float:
    total = 0.0
    for axis in range(4):
        total += first(p[axis]) * first(p[axis])
    return math.sqrt(total)


@routine
def _is_in_doubt(work: Work, momenta: Pointer[float], miss: float, length: float) -> bool:
    """Whether `mbamp.graphs.momenta` might ask if a leg's distance from its shell is meant."""
    if miss > _DOUBT_OF_SHORT_NUMBERS * length * work.energy:
        return False
    if miss < _DOUBT_OF_LONG_NUMBERS * length * work.energy:
        return True
    twelve_digits = math.pow(10.0, 11.0 - first(rounded(rough(math.log(work.energy) / math.log(10.0) - 0.5))))
    for place in range(4 * work.problem.legs):
        x = momenta[place]
        split = x * (2.0**29 + 1)
        is_single = split - (split - x) == x
        digits = rough(x * twelve_digits)
        if abs(x) > 0.1 * work.energy and not is_single and abs(first(digits - rounded(digits))) > 0.02:
            return False
    return True


@routine
def _repair(work: Work) -> None:
    """Newton's method with the smallest steps, each measured against its leg. Every leg keeps its square.

    With n_i the unit gradient of p_i², a step is δp_i = −miss_i n_i + |p_i|² (1 − n_i n_iᵀ) Λ, and conservation fixes Λ.
    """
    legs, momenta, mark = work.problem.legs, work.momenta, work.free
    normals, weights, misses = take(work, float, 4 * legs), take(work, float, legs), take(work, float, legs)
    system = take(work, float, 20)
    for leg in range(legs):
        length = _length(momenta + 4 * leg)
        weights[leg] = (length / work.energy) * (length / work.energy)
        scale = 1 / length if length > 0 else 0.0
        for axis in range(4):
            normals[4 * leg + axis] = first(momenta[4 * leg + axis]) * (-scale if axis else scale)
    worst = 0.0
    for _ in range(_MOST_STEPS):
        worst = _find_misses(work, weights, misses, system) / work.energy
        if worst <= smaller(_GOOD_ENOUGH, _ROUNDINGS_LEFT * work.rounding):
            break
        _find_multiplier(legs, normals, weights, misses, system)
        for leg in range(legs):
            along = 0.0
            for axis in range(4):
                along += normals[4 * leg + axis] * system[5 * axis + 4]
            for axis in range(4):
                across = weights[leg] * system[5 * axis + 4]
                momenta[4 * leg + axis] += across - (misses[leg] + weights[leg] * along) * normals[4 * leg + axis]
    work.looseness, work.free = worst, mark


@routine
def _find_misses(work: Work, weights: Pointer[float], misses: Pointer[float], system: Pointer[float]) -> float:
    """Each leg's distance from its shell, and minus their sum as the last column of `system`. Returns the largest."""
    legs, momenta, worst = work.problem.legs, work.momenta, 0.0
    for axis in range(4):
        total = wide(0.0)
        for leg in range(legs):
            total += momenta[4 * leg + axis]
        system[5 * axis + 4] = -first(total)
        worst = larger(worst, abs(first(total)))
    for leg in range(legs):
        misses[leg] = 0.0
        if weights[leg] > 0:
            inverse_length = 1 / math.sqrt(weights[leg])
            miss = first(minkowski_square(momenta + 4 * leg) - work.squares[leg])
            misses[leg] = 0.5 * miss * inverse_length / work.energy
            worst = larger(worst, abs(misses[leg]))
    return worst


@routine
def _find_multiplier(
    legs: int, normals: Pointer[float], weights: Pointer[float], misses: Pointer[float], system: Pointer[float]
) -> None:
    """Solve for Λ, in the last column of the 4 × 5 `system`. Its matrix is positive, so it needs no pivoting."""
    for row in range(4):
        for column in range(4):
            entry = _DAMPING if row == column else 0.0
            for leg in range(legs):
                entry += weights[leg] * ((row == column) - normals[4 * leg + row] * normals[4 * leg + column])
            system[5 * row + column] = entry
        for leg in range(legs):
            system[5 * row + 4] += misses[leg] * normals[4 * leg + row]
    for pivot in range(4):
        inverse = 1 / system[6 * pivot]
        for column in range(pivot + 1, 5):
            system[5 * pivot + column] *= inverse
            for row in range(4):
                if row != pivot:
                    system[5 * row + column] -= system[5 * row + pivot] * system[5 * pivot + column]
