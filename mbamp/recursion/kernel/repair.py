"""Momenta that are conserved and on their shells in the working precision, and what their rounding leaves open.

Lowering multiplies any mismatch between momenta and invariants by the same large factors as the rounding, so more
digits help only if the momenta are repaired to as many.
"""

import math

from mbamp.recursion.kernel.work import Work, draw, larger, smaller, take
from mbamp.support.compiled.language import Pointer, Record, Wide, first, routine, wide
from mbamp.support.rounding import DOUBLE_ROUNDING

_DAMPING = 1e-14
"""It keeps the repair finite where no small step would do, as when all legs are at rest. It is just above the rounding
of the matrix, since a larger one would keep soft legs from moving where only they can."""
_MOST_STEPS = 12
"""The steps are found in doubles, so each gains at most sixteen digits, and fewer where the damping matters."""
_GOOD_ENOUGH = 1e-24
"""Even for one word, a miss must be this far below the energy, for the sake of soft and collinear invariants."""
_ROUNDINGS_LEFT = 16.0
"""A miss of so many roundings is only the noise of computing it."""


class Repair(Record):
    normals: Pointer[float]
    """For each leg, the unit gradient of its square."""
    errors: Pointer[float]
    """For each leg, how far it has moved, and its rounding."""
    residue: float
    """By how much the legs still miss their shells and their sum."""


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
def euclidean_length(p: Pointer[Wide]) -> float:
    total = 0.0
    for axis in range(4):
        total += first(p[axis]) * first(p[axis])
    return math.sqrt(total)


@routine
def repair_momenta(work: Work, source: Pointer[float]) -> Repair:
    """In a probe, each leg is then moved by its error, and repaired again."""
    repair = _repaired(work, source)
    if work.probe > 0:
        for leg in range(work.problem.legs):
            work.squares[leg] += draw(work) * work.square_errors[leg]
            for place in range(4 * leg, 4 * leg + 4):
                work.momenta[place] += draw(work) * work.probe * repair.errors[leg]
        drift = work.drift
        repair = _repaired(work, source)
        work.drift = drift
    return repair


@routine
def _repaired(work: Work, source: Pointer[float]) -> Repair:
    """Newton's method with the smallest steps, each measured against its leg. Every leg keeps its square.

    With n_i the unit gradient of p_i², a step is δp_i = −miss_i n_i + |p_i|² (1 − n_i n_iᵀ) Λ, with Λ from
    conservation.
    """
    legs, momenta, repair = work.problem.legs, work.momenta, take(work, Repair, 1)[0]
    normals, weights, misses = take(work, float, 4 * legs), take(work, float, legs), take(work, float, legs)
    system = take(work, float, 4 * 5)
    for leg in range(legs):
        length = euclidean_length(momenta + 4 * leg)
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
    work.looseness, repair.residue, repair.normals, repair.errors = worst, worst * work.energy, normals, misses
    for leg in range(legs):
        length, moved = math.sqrt(weights[leg]) * work.energy, 0.0
        for place in range(4 * leg, 4 * leg + 4):
            moved = larger(moved, abs(first(momenta[place] - source[place])))
        repair.errors[leg] = moved + 0.5 * DOUBLE_ROUNDING * length
        work.drift = larger(work.drift, (moved + repair.residue) / length if length > 0 else 0.0)
    work.can_probe = worst <= _GOOD_ENOUGH
    return repair


@routine
def error_of_square(work: Work, repair: Repair, weights: Pointer[float], total: Pointer[Wide]) -> float:
    """Each leg of the sum may move within its shell. The other legs give the same square, perhaps more precisely.

    Where the repair has not converged, the two squares differ.
    """
    inside = outside = 0.0
    for leg in range(work.problem.legs):
        normal, along, across = repair.normals + 4 * leg, 0.0, 0.0
        for axis in range(4):
            along += normal[axis] * first(total[axis]) * (-1.0 if axis else 1.0)
        along *= work.square_errors[leg] == 0  # A leg without a known square may move in any direction.
        for axis in range(4):
            part = first(total[axis]) * (-1.0 if axis else 1.0) - along * normal[axis]
            across += part * part
        change = 2 * math.sqrt(across) * repair.errors[leg]
        inside, outside = inside + abs(weights[leg]) * change, outside + abs(1 - weights[leg]) * change
    return smaller(inside, outside) + 2 * euclidean_length(total) * repair.residue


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
