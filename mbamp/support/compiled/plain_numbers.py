"""The numbers of `language` as numpy arrays, for a routine that runs without the compiler.

One word is a double. More words are mpmath's numbers of as many bits, so they agree with the compiled code only to
their rounding.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from mbamp.support.compiled.declarations import BITS_OF_A_WORD, LANES

WORDS: ContextVar[int] = ContextVar("words", default=1)
"""The working precision of what is being run or compiled."""


def split(value: Any, count: int) -> list[float]:
    """The words of a `Fraction`, or of a number of mpmath."""
    parts = []
    for _ in range(count):
        parts.append(float(value))
        value -= Fraction(parts[-1]) if isinstance(value, Fraction) else parts[-1]
    return parts


@cache
def _context(words: int) -> Any:
    import mpmath  # Slow to import.

    context = mpmath.MPContext()
    context.prec = BITS_OF_A_WORD * words
    return context


def with_words(lanes: np.ndarray, words: int) -> np.ndarray:
    return lanes.astype(float) if words == 1 else np.frompyfunc(_context(words).mpf, 1, 1)(lanes)


class Lanes:
    """A real or a complex number in all lanes."""

    __array_ufunc__ = None
    """So that numpy's floats leave an operation with it to this class."""

    def __init__(self, parts: list[np.ndarray], words: int) -> None:
        self.parts, self.words = parts, words

    @classmethod
    def of(cls, value: Any, words: int | None = None) -> "Lanes":
        """A number in so many words, or in its own."""
        number = value if isinstance(value, Lanes) else cls([np.full(LANES, float(value))], 1)
        if words is None or words == number.words:
            return number
        return cls([with_words(part, words) for part in number.parts], words)

    @classmethod
    def from_words(cls, array: np.ndarray) -> "Lanes":
        """From the shape (parts, words, lanes), which it has in memory."""
        words = array.shape[1]
        return cls([*with_words(array, words).sum(axis=1)], words)

    def to_words(self) -> np.ndarray:
        return np.array([[split(lane, self.words) for lane in part] for part in self.parts]).swapaxes(1, 2)

    def each(self, function: Callable[[np.ndarray], np.ndarray]) -> "Lanes":
        return Lanes([function(part) for part in self.parts], self.words)

    @property
    def re(self) -> "Lanes":
        return Lanes(self.parts[:1], self.words)

    @property
    def im(self) -> "Lanes":
        return Lanes([self.parts[1]], self.words)

    @property
    def leading(self) -> np.ndarray:
        """The first word of a real number."""
        (part,) = self.parts
        return part.astype(float)

    def __add__(self, other: Any) -> "Lanes":
        x, y = alike(self, other)
        return Lanes([a + b for a, b in zip(x.parts, y.parts, strict=True)], x.words)

    def __mul__(self, other: Any) -> "Lanes":
        words = max(self.words, Lanes.of(other).words)
        x, y = Lanes.of(self, words).parts, Lanes.of(other, words).parts
        if len(x) == len(y) == 2:
            return Lanes([x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]], words)
        return Lanes([a * b for a in x for b in y], words)

    def __rtruediv__(self, other: Any) -> "Lanes":
        if len(self.parts) == 2:
            return other * Lanes([self.parts[0], -self.parts[1]], self.words) / (self.re * self.re + self.im * self.im)
        words = max(self.words, Lanes.of(other).words)
        (divisor,) = Lanes.of(self, words).parts
        if words > 1:  # mpmath would raise an error.
            divisor = np.where(divisor == 0, _context(words).nan, divisor)
        return Lanes.of(other, words).each(lambda part: part / divisor)

    def __truediv__(self, other: Any) -> "Lanes":
        return Lanes.of(other).__rtruediv__(self)

    def __neg__(self) -> "Lanes":
        return self.each(np.negative)

    def __sub__(self, other: Any) -> "Lanes":
        return self + -other

    def __rsub__(self, other: Any) -> "Lanes":
        return -self + other

    def __abs__(self) -> "Lanes":
        return self.each(np.abs)

    def __lt__(self, other: Any) -> np.ndarray:
        return self.leading < Lanes.of(other).leading

    __radd__, __rmul__ = __add__, __mul__

    def __repr__(self) -> str:
        values = sum(part.astype(float) * unit for part, unit in zip(self.parts, (1, 1j), strict=False))
        drift = max(np.abs(part - part[0]).max() for part in self.parts)
        return f"<{np.asarray(values)[0]:.17g} ± {float(drift):.1e}>"


def alike(first: Any, second: Any) -> tuple[Lanes, Lanes]:
    """Both with the parts and the words of the one that has more."""
    x, y = Lanes.of(first), Lanes.of(second)
    parts, words = max(len(x.parts), len(y.parts)), max(x.words, y.words)
    return resized(x, parts, words), resized(y, parts, words)


def resized(value: Any, parts: int, words: int) -> Lanes:
    number = Lanes.of(value, words)
    if len(number.parts) > parts:
        raise TypeError("a complex number cannot be stored as a real one")
    return number if len(number.parts) == parts else Lanes([*number.parts, *Lanes.of(0.0, words).parts], words)


def exactly(value: Fraction, words: int) -> Lanes:
    return Lanes.from_words(np.tile(np.array(split(value, words))[:, None], (1, 1, LANES)))


def square_root(number: Lanes) -> Lanes:
    if number.words == 1:
        return number.each(np.sqrt)
    context = _context(number.words)
    return number.each(np.frompyfunc(lambda lane: context.sqrt(lane if lane >= 0 else math.nan), 1, 1))
