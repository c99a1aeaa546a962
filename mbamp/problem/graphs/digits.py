"""How far users' numbers can be trusted, by the digits that they typed, and whether a leg is then on its shell."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.invariants import invariant_name
from mbamp.problem.graphs.topology import Legs
from mbamp.support.rounding import SHELL_ROUNDING

_NOISE = 1e-15
"""Relative to the largest number. Digits below it come from sums or a change of unit, and were not typed."""
_LONG_NUMBER = 4
"""A number with fewer digits, such as 0.5 or 173, says nothing of how its neighbours were rounded."""
_ASSUMED_DIGITS = 6
"""Unless two numbers are long, all count as having at least this many digits, which is what C's %g prints."""
_SINGLE_DIGITS = 9
"""The most that single precision needs. Longer numbers that it holds exactly were widened from it."""
_SINGLE_RANGE = 1e38
"""Larger numbers would overflow in single precision."""


def nearest_shell(value: float, masses2: Sequence[float]) -> float:
    """The mass shell that is closest to a p²: 0 or one of the masses²."""
    nearest = 0.0
    for mass2 in masses2:
        if abs(value - mass2) < abs(value - nearest):
            nearest = mass2
    return nearest


def as_given(value: float, masses2: Sequence[float]) -> float:
    """A given invariant is exact. Only the rounding of a mass² itself moves it, so it never becomes zero."""
    shell = nearest_shell(value, masses2)
    return shell if abs(value - shell) <= SHELL_ROUNDING * abs(shell) else value


def doubt_error(doubtful: Sequence[tuple[Legs, float, float]], source: str) -> InputError:
    """The error for legs that may or may not be on a shell. Each is given as (leg, its p², that shell)."""
    rows = dict.fromkeys((leg.index(1) + 1, invariant_name(leg), square, shell) for leg, square, shell in doubtful)
    found = "; ".join(f"leg {leg} has p² = {shell:.10g} {square - shell:+.2g}" for leg, _, square, shell in rows)
    declarations = ", ".join(f"{name} = {shell or 0!r}" for _, name, _, shell in rows)
    return InputError(
        f"{found}. The digits of {source} leave in doubt whether that difference is meant, and the poles depend on it. "
        f"Declare {declarations} under `invariants`, or the value that you mean"
    )


def typing_error(numbers: Sequence[float]) -> float:
    """How far each of these numbers may be off, if they were all rounded to the digits that they show.

    A few short numbers, such as (1, 0, 0, 0.99), are more likely exact than coarse: they count as having six digits.
    """
    largest = max(map(abs, numbers), default=0.0)
    if not largest:
        return 0.0
    counts = [_digits(number, _NOISE * largest) for number in numbers]
    *_, second, longest = sorted([0, *counts])
    if longest > _SINGLE_DIGITS and all(map(_is_single_precision, numbers)):
        return largest * float(np.finfo(np.float32).eps)
    digits = longest if second >= _LONG_NUMBER else max(longest, _ASSUMED_DIGITS)
    enough = min(longest, _LONG_NUMBER)
    coarsest = max(abs(number) for number, count in zip(numbers, counts, strict=True) if count >= enough)
    return 0.5 * 10.0 ** (math.floor(math.log10(coarsest)) + 1 - digits)


def _is_single_precision(number: float) -> bool:
    return abs(number) < _SINGLE_RANGE and float(np.float32(number)) == number


def _digits(number: float, noise: float) -> int:
    """The significant digits of a number, without the noise that sums or a change of unit leave."""
    if abs(number) <= noise:
        return 0

    def suffice(decimals: int) -> bool:
        return abs(float(f"{number:.{decimals}e}") - number) <= noise

    return 1 + bisect_left(range(17), True, key=suffice)  # Seventeen digits hold any double.
