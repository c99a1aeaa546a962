"""The point's squares, by the rules of `mbamp.problem.graphs.kinematics`, and whether its checks could object."""

import math

from mbamp.recursion.kernel.doubts import other_shell, report_doubt
from mbamp.recursion.kernel.repair import (
    Repair,
    error_of_square,
    euclidean_length,
    minkowski_square,
    repair_momenta,
    sum_of_legs,
)
from mbamp.recursion.kernel.sums import set_small_square
from mbamp.recursion.kernel.work import Work, larger, smaller, take
from mbamp.support.compiled.language import Pointer, Wide, first, rough, rounded, routine, wide
from mbamp.support.limits import MAX_MAGNITUDE
from mbamp.support.rounding import (
    DOUBLE_ROUNDING,
    DOUBTFUL_ROUNDING,
    INVARIANT_ROUNDING,
    LEAST_ROUNDING,
    MISSES_IN_DOUBT,
    MOMENTUM_ROUNDING,
    SHELL_ROUNDING,
)

_DECLARED_SLACK = 1e-7
"""Beside declared legs, momenta that are off by less than this share of the energy are repaired without further ado."""
# An undeclared leg this close to a shell may be in doubt: if the momenta show all their digits, and if they do not.
_DOUBT_OF_LONG_NUMBERS, _DOUBT_OF_SHORT_NUMBERS = 1e-9, 0.1
_SPLITS_OFF_A_SINGLE = 2.0**29 + 1
"""With this factor, Veltkamp's splitting leaves the 24 leading bits of a double."""
_LARGE_COMPONENT, _CLEAR_REMAINDER = 0.1, 0.02
"""A component above this part of the energy shows more than twelve digits if so much is left after the twelfth."""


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
    work.energy = work.looseness = work.ambiguity = 0.0
    work.drift = DOUBLE_ROUNDING
    scale = _largest(work.masses2, 2 * problem.masses)
    doubts, has_doubts = take(work, float, problem.square_count), False
    noise = INVARIANT_ROUNDING * larger(largest_given, scale)
    if not problem.has_momenta:
        _from_invariants(work, given, noise, doubts)
    elif not _from_momenta(work, given, noise, doubts):
        return False
    for place in range(problem.square_count):
        scale, has_doubts = larger(scale, abs(first(work.squares[place]))), has_doubts or doubts[place] > 0
    if has_doubts:
        report_doubt(work, doubts)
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
    """0, or the real mass² that is closest."""
    masses2, nearest = work.masses2, 0.0
    for line in range(work.problem.masses):
        if masses2[2 * line + 1] == 0 and abs(value - masses2[2 * line]) < abs(value - nearest):
            nearest = masses2[2 * line]
    return nearest


@routine
def _as_given(work: Work, value: float) -> float:
    shell = _nearest_shell(work, value)
    return shell if abs(value - shell) <= SHELL_ROUNDING * abs(shell) else value


@routine
def _doubt_of_given(work: Work, value: float, noise: float) -> float:
    return noise if 0 < abs(value - _nearest_shell(work, value)) <= noise else 0.0


@routine
def _doubt_of_snapped(work: Work, shell: float, miss: float, least_rounding: float) -> float:
    doubt = least_rounding + MISSES_IN_DOUBT * miss
    return doubt if abs(other_shell(work, shell) - shell) <= doubt else 0.0


@routine
def _from_invariants(work: Work, given: Pointer[float], noise: float, doubts: Pointer[float]) -> None:
    """Set the squares, and the `doubts` of `Kinematics.doubt`."""
    problem = work.problem
    for place in range(problem.square_count):
        square, total, count, terms, least = problem.squares[place], wide(0.0), 0, 0.0, math.inf
        for source in range(problem.given):
            if square.weights[source] != 0 and given[source] != 0:
                total += wide(_as_given(work, given[source])) * square.weights[source]
                term = abs(given[source] * square.weights[source])
                count, terms, least = count + 1, terms + term, smaller(least, term)
        shell, rounding = _nearest_shell(work, first(total)), INVARIANT_ROUNDING * terms
        miss, is_exact = abs(first(total) - shell), count < 2 or (shell == 0 and least <= rounding)
        work.squares[place], doubts[place] = total, 0.0
        if square.snaps and miss <= (SHELL_ROUNDING * abs(shell) if is_exact else rounding):
            work.squares[place] = wide(shell)
            if count > 1:
                doubts[place] = _doubt_of_snapped(work, shell, miss, LEAST_ROUNDING * terms)
        elif square.snaps and (square.given >= 0 or least <= larger(noise, rounding)):
            doubts[place] = _doubt_of_given(work, first(total), larger(noise, rounding))


@routine
def _from_momenta(work: Work, given: Pointer[float], noise: float, doubts: Pointer[float]) -> bool:
    """Set the legs' squares, repair the momenta, and then set the other squares. It is False for a point in doubt."""
    batch, problem, legs = work.batch, work.problem, work.problem.legs
    source = batch.momenta + batch.point * batch.momenta_stride
    energy = work.energy = _largest(source, 4 * legs)
    if not energy <= MAX_MAGNITUDE:
        return False
    work.momenta, noise = take(work, Wide, 4 * legs), larger(noise, INVARIANT_ROUNDING * 4 * energy * energy)
    for place in range(4 * legs):
        work.momenta[place] = source[place]
    slack = (_DECLARED_SLACK if problem.given else DOUBTFUL_ROUNDING) * energy
    total, is_clear = take(work, Wide, 4), True
    for axis in range(4):
        excess = 0.0
        for leg in range(legs):
            excess += source[4 * leg + axis]
        is_clear &= abs(excess) <= slack
    repair, is_repaired = take(work, Repair, 1)[0], legs > 1 and energy > 0
    work.square_errors = take(work, float, problem.square_count)
    for place in range(problem.square_count):
        if place == legs and is_repaired:
            repair = repair_momenta(work, source)
        square = problem.squares[place]
        sum_of_legs(work, square.weights, total)
        value = minkowski_square(total)
        length = euclidean_length(total)
        if batch.prefers_momenta and is_repaired and place >= legs:
            error = error_of_square(work, repair, square.weights, total) + abs(first(value - given[square.given]))
            work.squares[place], work.square_errors[place], doubts[place], work.can_probe = value, error, 0.0, False
            continue
        shell = _nearest_shell(work, first(value))
        if square.given >= 0:
            shell = _as_given(work, given[square.given])
        miss = abs(first(value - shell))
        rounding, doubts[place] = 2 * MOMENTUM_ROUNDING * energy * length, 0.0
        if place >= legs and square.given < 0 and length > 0 and miss <= rounding:
            rounding = smaller(rounding, set_small_square(work, place))
            value = work.squares[place]
            shell = _nearest_shell(work, first(value))
            miss = abs(first(value - shell))
        is_fixed = square.given >= 0 or miss <= rounding
        if square.given >= 0:
            doubts[place] = _doubt_of_given(work, shell, noise)
        elif is_fixed:
            doubts[place] = _doubt_of_snapped(work, shell, miss, LEAST_ROUNDING / MOMENTUM_ROUNDING * rounding)
        work.squares[place] = wide(shell) if is_fixed else value
        work.square_errors[place] = 0.0 if is_fixed else 2 * DOUBLE_ROUNDING * length * length
        if place >= legs and is_repaired and not is_fixed:
            work.square_errors[place] = error_of_square(work, repair, square.weights, total)
        if place < legs:
            is_clear &= miss <= 2 * slack * length if is_fixed else not _is_in_doubt(work, source, miss, length)
        elif is_fixed and miss > 0:
            is_clear &= miss <= 2 * MOMENTUM_ROUNDING * energy * length
            work.looseness = larger(work.looseness, miss / ((2 * length + math.sqrt(miss)) * energy))
    return is_clear or batch.is_checked


@routine
def _is_in_doubt(work: Work, momenta: Pointer[float], miss: float, length: float) -> bool:
    """Whether `mbamp.problem.graphs.momenta` might ask if a leg's distance from its shell is meant."""
    if miss > _DOUBT_OF_SHORT_NUMBERS * length * work.energy:
        return False
    if miss < _DOUBT_OF_LONG_NUMBERS * length * work.energy:
        return True
    decade = first(rounded(rough(math.log(work.energy) / math.log(10.0) - 0.5)))
    twelve_digits = math.pow(10.0, 11.0 - decade)
    for place in range(4 * work.problem.legs):
        x = momenta[place]
        split = x * _SPLITS_OFF_A_SINGLE
        is_single = split - (split - x) == x
        digits = rough(x * twelve_digits)
        is_long = not is_single and abs(first(digits - rounded(digits))) > _CLEAR_REMAINDER
        if is_long and abs(x) > _LARGE_COMPONENT * work.energy:
            return False
    return True
