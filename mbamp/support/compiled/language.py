"""What a compiled routine may use besides ints and floats.

A number has LANES lanes that go through every operation together. Each lane is a sum of one to eight doubles, its
*words*; the same routine is compiled once for each. An operation has the precision of its more precise operand.

The bodies here are plain numpy, so any routine can also be called and stepped through, inside `uncompiled`. The
compiler does not read them: `extension` gives these names their machine code.
"""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mbamp.support.compiled.declarations import BITS_OF_A_WORD, item_bytes
from mbamp.support.compiled.declarations import LANES as LANES
from mbamp.support.compiled.declarations import Byte as Byte
from mbamp.support.compiled.declarations import Complex as Complex
from mbamp.support.compiled.declarations import LaneNumber as LaneNumber
from mbamp.support.compiled.declarations import Pointer as Pointer
from mbamp.support.compiled.declarations import Real as Real
from mbamp.support.compiled.declarations import Record as Record
from mbamp.support.compiled.declarations import Rough as Rough
from mbamp.support.compiled.declarations import Short as Short
from mbamp.support.compiled.declarations import Wide as Wide
from mbamp.support.compiled.plain_memory import ArrayView
from mbamp.support.compiled.plain_numbers import WORDS, Lanes, alike, exactly, square_root

Function = TypeVar("Function", bound=Callable[..., Any])


class Constants:
    """A table of real numbers, rounded to the working precision. `values` gets the number of bits wanted."""

    def __init__(self, values: Callable[[int], Sequence[Fraction]]) -> None:
        self.in_words = cache(lambda words: values(BITS_OF_A_WORD * words))

    def __getitem__(self, index: int) -> Any:
        return exactly(self.in_words(words())[index], words())

    def __len__(self) -> int:
        return len(self.in_words(words()))


ROUTINES: list[Callable[..., Any]] = []


def routine(function: Function) -> Function:
    """Let compiled code call this function. It is compiled for each combination of argument types."""
    ROUTINES.append(function)
    return function


@contextmanager
def uncompiled(words: int = 1) -> Iterator[None]:
    """Inside, routines can be called from Python, in this working precision."""
    token = WORDS.set(words)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        WORDS.reset(token)


def words() -> int:
    """Of the working precision."""
    return WORDS.get()


def real(value: Any) -> Any:
    """A float or a number in the working precision. A complex one stays complex."""
    return Lanes.of(value, words())


def wide(value: Any) -> Any:
    """Like `real`, with at least two words."""
    return Lanes.of(value, max(2, words()))


def rough(value: Any) -> Any:
    """Like `real`, with one word."""
    return Lanes.of(value, 1)


def pair(re: Any, im: Any) -> Any:
    """A complex number, in at least the working precision."""
    x, y = alike(alike(re, real(0.0))[0], im)
    return Lanes(x.parts + y.parts, x.words)


def magnitude(value: Any) -> Any:
    """|re| + |im|, as a Rough."""
    return Lanes([np.abs(rough(value).parts).sum(axis=0)], 1)


def where(mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane."""
    x, y = alike(chosen, otherwise)
    return Lanes([np.where(mask, a, b) for a, b in zip(x.parts, y.parts, strict=True)], x.words)


def root(value: Any) -> Any:
    """The square root of a real number."""
    return square_root(value)


def polynomial(coefficients: Constants, value: Any) -> Any:
    """Σ coefficients[i] value^i, for a real value. The first term that is left out must be below the precision."""
    total = Lanes.of(0.0, value.words)
    for coefficient in reversed(coefficients.in_words(value.words)):
        total = total * value + exactly(coefficient, value.words)
    return total


def binary_exponent(value: Any) -> Any:
    """⌊log2 value⌋ of a positive number, as a Rough."""
    return rough(value).each(lambda lanes: np.frexp(lanes)[1] - 1.0)


def times_power_of_two(value: Any, exponent: Any) -> Any:
    """For a Rough exponent that is a whole number."""
    return value * exponent.each(np.exp2)


def rounded(value: Any) -> Any:
    """The nearest whole number, as a Rough."""
    return rough(value).each(np.rint)


def lane_numbers() -> Any:
    """0, 1, … as a Rough."""
    return Lanes([np.arange(float(LANES))], 1)


def first(value: Any) -> float:
    """The leading word of a real number's first lane."""
    return value.leading[0]


def largest(value: Any) -> float:
    """Of a Rough's lanes, which must not be negative. It is NaN if any of them is."""
    return value.leading.max()


def broadcast(value: Any) -> Any:
    """The first lane in all lanes."""
    return value.each(lambda lanes: np.repeat(lanes[:1], LANES))


def lane_sum(value: Any) -> Any:
    """The sum of the lanes, in all lanes."""
    return value.each(lambda lanes: np.repeat(lanes.sum(keepdims=True), LANES))


def slide(value: Any, following: Any) -> Any:
    """All lanes but the first, and then the first lane of the following number."""
    x, y = alike(value, following)
    return Lanes([np.append(a[1:], b[:1]) for a, b in zip(x.parts, y.parts, strict=True)], x.words)


def size_of(kind: type) -> int:
    """In bytes."""
    return item_bytes(kind, words())


def array_at(address: int, kind: type) -> Any:
    """The memory at this address as an array."""
    return ArrayView(address, kind)


def address_of(target: Any) -> int:
    """Of a pointer or a record."""
    return target.address


def call_address(address: int, argument: Any) -> int:
    """Call a compiled entry point with a record."""
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(address)(argument.address)
