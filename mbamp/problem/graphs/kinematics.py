"""A kinematic point: the squares and scalar products of sums of external momenta."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.digits import as_given, nearest_shell
from mbamp.problem.graphs.invariants import (
    Combination,
    basis_of,
    canonical,
    from_given,
    invariant_legs,
    invariant_name,
    missing_invariants,
)
from mbamp.problem.graphs.sums import exact_square, small_square
from mbamp.problem.graphs.topology import Legs, unit
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.rounding import INVARIANT_ROUNDING, LEAST_ROUNDING, MISSES_IN_DOUBT, MOMENTUM_ROUNDING, REPLACEABLE

_CANCELLING = 1e-2
"""A square below this share of its components' squares has lost two digits, and goes to `small_square`."""
_CLEAR = 1e-10
"""Relative to the largest scale. It exceeds every `doubt` of a square, even for the longest sum of legs."""


class _RawSquare(NamedTuple):
    """A square before it is put on a shell."""

    value: float
    rounding: float = 0.0
    """It is put on a shell that is this close."""
    least_rounding: float = 0.0
    """Its error if the input is as good as doubles can be."""
    noise: float = 0.0
    """If it is exact, the distance from a shell up to which it looks like rounding noise all the same."""


@dataclass(frozen=True, eq=False)
class Kinematics:
    """A consistent point. Build it with `points.make_kinematics`, which checks and cleans the input."""

    leg_count: int
    given: Mapping[Legs, float]
    """The invariants that the user gave, by their canonical legs."""
    momenta: Reals | None = None
    """p1 … pn as rows (E, px, py, pz). They are conserved, and agree with `square`, to rounding."""
    vectors: Mapping[str, Complexes] = field(default_factory=dict)
    """Further four-vectors, with upper indices."""
    masses2: tuple[float, ...] = ()
    """The real, non-zero masses² of the job's lines."""
    spinors: Mapping[str, Complexes] = field(default_factory=dict)
    parameters: Mapping[str, complex] = field(default_factory=dict)
    rivals: Mapping[Legs, float] = field(default_factory=dict)
    """Other values for some of the `given`, under other names. They agree only relative to the largest."""
    typed_momenta: Reals | None = None
    """The momenta before they were cleaned."""
    identity: tuple[Reals, Mapping[Legs, float]] | None = None
    """What stands for `momenta` and `given` in a scan's fingerprint, if not they themselves."""
    _squares: dict[Legs, float] = field(default_factory=dict, init=False, repr=False)
    _doubts: dict[Legs, float] = field(default_factory=dict, init=False, repr=False)

    def square(self, legs: Legs) -> float:
        """(Σ legs[i] p_i)². Within its own rounding of 0 or of a line's mass², it is exactly that.

        Every spelling of the same momentum, or of its negative, gives the same bits.
        """
        legs = canonical(legs)
        value = self._squares.get(legs)
        if value is None:
            value, rounding, *_ = self._read(legs)
            shell = nearest_shell(value, self.masses2)
            value = self._squares[legs] = shell if abs(value - shell) <= rounding else value
        return value

    def doubt(self, legs: Legs) -> float:
        """How far from this canonical square a shell may lie and still have been meant. It is 0 if none does."""
        if legs not in self._doubts:
            self._doubts[legs] = self._doubt(legs)
        return self._doubts[legs]

    def may_have_doubts(self) -> bool:
        """A quick test. If it is false, every `doubt` is 0."""
        clear, shells = _CLEAR * self._scale, self.masses2
        if self.rivals or any(b - a <= clear for a, b in pairwise(sorted((0.0, *shells)))):
            return True
        return any(0 < abs(value - nearest_shell(value, shells)) <= clear for value in self.given.values() if value)

    def dot(self, a: Legs, b: Legs) -> float:
        """(Σ a[i] p_i)·(Σ b[i] p_i)."""
        if a == b:
            return self.square(a)
        if self.momenta is not None:
            return minkowski(np.dot(a, self.momenta).tolist(), np.dot(b, self.momenta).tolist())
        return math.fsum(weight * self.square(legs) for legs, weight in self._combination(a, b))

    def invariant(self, name: str) -> float:
        """The value of a name such as `s12`."""
        return self.square(invariant_legs(name, self.leg_count))

    def _read(self, legs: Legs) -> _RawSquare:
        if not any(legs):
            return _RawSquare(0.0)
        if legs in self.given:
            return _RawSquare(as_given(self.given[legs], self.masses2), noise=INVARIANT_ROUNDING * self._scale)
        return self._from_invariants(legs) if self.momenta is None else self._from_momenta(legs, self.momenta)

    def _from_invariants(self, legs: Legs) -> _RawSquare:
        sources = self._combination(legs, legs)
        terms = [weight * self.square(source) for source, weight in sources if self.given.get(source)]
        total, size, least = math.fsum(terms), sum(map(abs, terms)), min(map(abs, terms), default=0.0)
        noise = INVARIANT_ROUNDING * max(size, self._scale)
        # A given term that is lost in the rounding of the others is exact all the same, and may be all that is left.
        hides_a_term = nearest_shell(total, self.masses2) == 0 and least <= INVARIANT_ROUNDING * size
        value = as_given(total, self.masses2) if len(terms) < 2 else total
        rounding = 0.0 if len(terms) < 2 or hides_a_term else INVARIANT_ROUNDING * size
        return _RawSquare(value, rounding, LEAST_ROUNDING * size * (len(terms) > 1), noise * (least <= noise))

    def _from_momenta(self, legs: Legs, momenta: Reals) -> _RawSquare:
        total, move = np.dot(legs, momenta).tolist(), MOMENTUM_ROUNDING * self._energy
        square, size = minkowski(total, total), math.hypot(*total)
        miss, rounding = abs(square - nearest_shell(square, self.masses2)), 2 * move * size
        if sum(map(abs, legs)) > 1:
            if miss < _CANCELLING * size**2:
                square, bound = small_square(legs, momenta, self._leg_shells, move)
                rounding = min(rounding, bound)
        elif miss < _CANCELLING * size**2 and (miss > rounding or self.masses2):  # Else its last digits do not matter.
            square = float(exact_square([*map(Fraction, total)]))
        return _RawSquare(square, rounding, LEAST_ROUNDING / MOMENTUM_ROUNDING * rounding)

    def _doubt(self, legs: Legs) -> float:
        square, reading, shells = self.square(legs), self._read(legs), (0.0, *self.masses2)
        distance = abs(square - nearest_shell(square, self.masses2))
        rival = abs(as_given(self.rivals.get(legs, square), self.masses2) - square) / REPLACEABLE
        if distance or legs in self.given:
            doubt = max(reading.noise if distance else 0.0, rival)
            return doubt if distance <= doubt else 0.0
        miss = abs(reading.value - square)
        if self.typed_momenta is not None and sum(map(abs, legs)) == 1:
            typed = exact_square([*map(Fraction, np.dot(legs, self.typed_momenta).tolist())])
            miss = max(miss, abs(float(typed) - square))
        doubt = reading.least_rounding + MISSES_IN_DOUBT * miss
        return doubt if any(0 < abs(shell - square) <= doubt for shell in shells) else 0.0

    @cached_property
    def _leg_shells(self) -> list[float | None]:
        """For each leg its p², if that is given or on a shell."""
        legs = (canonical(unit(index, self.leg_count)) for index in range(self.leg_count))
        shells = (0, *self.masses2)
        return [self.square(leg) if leg in self.given or self.square(leg) in shells else None for leg in legs]

    @cached_property
    def _scale(self) -> float:
        """The largest given invariant or mass², or the s of two legs with the largest energy."""
        return max(map(abs, (4 * self._energy**2, *self.given.values(), *self.masses2)))

    @cached_property
    def _energy(self) -> float:
        """The largest component of any leg."""
        return 0.0 if self.momenta is None else float(np.abs(self.momenta).max(initial=0.0))

    def _combination(self, a: Legs, b: Legs) -> Combination:
        given = tuple(self.given)
        combination = from_given(given, self.leg_count, a, b)
        if combination is None:
            total = tuple(x + y for x, y in zip(a, b, strict=True))
            raise missing_error(given, (a,) if a == b else (a, b, total), self.leg_count)
        return combination


def missing_error(given: tuple[Legs, ...], needed: tuple[Legs, ...], leg_count: int) -> InputError:
    """The error that names a smallest set of invariants which the job still has to give."""
    missing = ", ".join(missing_invariants(basis_of(given, leg_count), given, needed))
    known = f"it gives only {', '.join(map(invariant_name, given))}" if given else "it gives no invariants or momenta"
    return InputError(f"the job is missing {missing}: {known}")


def minkowski(a: list[float], b: list[float]) -> float:
    return math.fsum((a[0] * b[0], -a[1] * b[1], -a[2] * b[2], -a[3] * b[3]))
