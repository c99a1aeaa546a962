"""The square of a sum of legs where it mostly cancels, as for nearly collinear legs, and how well it is known."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from mbamp.problem.graphs.topology import Legs
from mbamp.support.arrays import Reals
from mbamp.support.rounding import MOMENTUM_ROUNDING, SHELL_ROUNDING, SOFT_SHARE


class _Side(NamedTuple):
    """The legs on one side of a cut. Either side gives the square."""

    counts: list[int]
    rounding: float
    noise: float
    """It is in proportion to what the last digits of these legs leave open."""


def small_square(legs: Legs, momenta: Reals, shells: Sequence[float | None], move: float) -> tuple[float, float]:
    """The square once the legs are on their `shells`, and a bound on its change if each moves by `move` within its own.

    A leg whose shell is None moves freely.
    """
    sides = [_side([count - removed for count in legs], momenta, shells, move) for removed in (0, 1)]
    counts = min(sides, key=lambda side: side.noise).counts
    exact = {leg: [*map(Fraction, momenta[leg].tolist())] for leg, count in enumerate(counts) if count}
    total = [sum(counts[leg] * row[axis] for leg, row in exact.items()) for axis in range(4)]
    square = exact_square(total)
    for leg, row in exact.items():
        if (shell := shells[leg]) is not None and any(row):  # The shortest step onto the shell, to first order.
            square -= counts[leg] * (exact_square(row) - Fraction(shell)) * _overlap(row, total) / _overlap(row, row)
    return float(square), min(side.rounding for side in sides) + SHELL_ROUNDING * abs(float(square))


def _side(counts: list[int], momenta: Reals, shells: Sequence[float | None], move: float) -> _Side:
    """Only the part of the sum that lies across a leg feels a move within its shell, but for terms in `move`²."""
    total = (counts @ momenta).tolist()
    rounding, noise = (move * sum(map(abs, counts))) ** 2, 0.0
    for count, row, shell in zip(counts, momenta.tolist(), shells, strict=True):
        length, share = math.hypot(*row), 0.0
        if count and shell is not None and length > move:
            share = math.fsum(x / length * y / length for x, y in zip(row, total, strict=True))
            rounding += abs(count * share) * (move**2 + SHELL_ROUNDING * abs(shell))
        across = abs(count) * math.hypot(*(y - share * x for x, y in zip(row, total, strict=True)))
        is_soft = move < length and length * MOMENTUM_ROUNDING < SOFT_SHARE * move
        rounding, noise = rounding + 2 * move * (SOFT_SHARE if is_soft else 1) * across, noise + length * across
    return _Side(counts, rounding, noise)


def exact_square(p: Sequence[Fraction | int]) -> Fraction:
    return Fraction(p[0] ** 2 - p[1] ** 2 - p[2] ** 2 - p[3] ** 2)


def _overlap(a: Sequence[Fraction | int], b: Sequence[Fraction | int]) -> Fraction:
    """The Euclidean scalar product."""
    return Fraction(sum(x * y for x, y in zip(a, b, strict=True)))
