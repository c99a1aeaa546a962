"""The square of a sum of legs that is close to a shell, by the rules of `mbamp.problem.graphs.sums`."""

import math

from mbamp.recursion.kernel.repair import euclidean_length, minkowski_square
from mbamp.recursion.kernel.work import Work, take
from mbamp.support.compiled.language import Pointer, Wide, first, routine
from mbamp.support.rounding import MOMENTUM_ROUNDING, SHELL_ROUNDING, SOFT_SHARE


@routine
def set_small_square(work: Work, place: int) -> float:
    """Set the square as it is with the legs exactly on their shells. It returns a bound on its rounding.

    Of the two sides of the cut, the one with the smaller bound serves. A leg with no error of its square has a shell.
    """
    legs, weights, mark = work.problem.legs, work.problem.squares[place].weights, work.free
    total, move, least = take(work, Wide, 4), MOMENTUM_ROUNDING * work.energy, math.inf
    for removed in range(2):
        for axis in range(4):
            total[axis] = 0.0
            for leg in range(legs):
                total[axis] += work.momenta[4 * leg + axis] * (weights[leg] - removed)
        square, rounding, moves = minkowski_square(total), 0.0, 0.0
        for leg in range(legs):
            count, momentum, share = weights[leg] - removed, work.momenta + 4 * leg, 0.0
            length = euclidean_length(momentum)
            if count != 0 and work.square_errors[leg] == 0 and length > move:
                for axis in range(4):
                    share += first(momentum[axis]) / length * first(total[axis]) / length
                square -= (minkowski_square(momentum) - work.squares[leg]) * (count * share)
                rounding += abs(count * share) * (move * move + SHELL_ROUNDING * abs(first(work.squares[leg])))
            is_soft = move < length < SOFT_SHARE * work.energy
            rounding += 2 * move * (SOFT_SHARE if is_soft else 1.0) * abs(count) * _distance(total, momentum, share)
            moves += abs(count) * move
        if rounding + moves * moves < least:
            work.squares[place], least = square, rounding + moves * moves
    work.free = mark
    return least + SHELL_ROUNDING * abs(first(work.squares[place]))


@routine
def _distance(total: Pointer[Wide], momentum: Pointer[Wide], share: float) -> float:
    across = 0.0
    for axis in range(4):
        part = first(total[axis]) - share * first(momentum[axis])
        across += part * part
    return math.sqrt(across)
