"""A kinematic point: the squares and scalar products of sums of external momenta."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.digits import as_given, nearest_shell, snap
from mbamp.problem.graphs.invariants import (
    Combination,
    basis_of,
    canonical,
    express,
    invariant_legs,
    invariant_name,
    missing_invariants,
)
from mbamp.problem.graphs.topology import Legs, unit
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.rounding import INVARIANT_ROUNDING, MOMENTUM_ROUNDING

_CANCELLING = 1e-2
"""A square below this share of its components' squares has lost two digits, and goes to `_small_square`."""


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
    _squares: dict[Legs, float] = field(default_factory=dict, init=False, repr=False)

    def square(self, legs: Legs) -> float:
        """(Σ legs[i] p_i)². Within its own rounding of 0 or of a line's mass², it is exactly that.

        Every spelling of the same momentum, or of its negative, gives the same bits.
        """
        legs = canonical(legs)
        value = self._squares.get(legs)
        if value is None:
            value = self._squares[legs] = snap(*self._square_and_rounding(legs), self.masses2)
        return value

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

    def _square_and_rounding(self, legs: Legs) -> tuple[float, float]:
        """The square before it is put on a shell, and the size of its rounding error."""
        if not any(legs):
            return 0.0, 0.0
        if legs in self.given:
            return as_given(self.given[legs], self.masses2), 0.0
        if self.momenta is not None:
            total = np.dot(legs, self.momenta).tolist()
            square, size = minkowski(total, total), math.hypot(*total)
            rounding = 2 * MOMENTUM_ROUNDING * self._energy * size
            if rounding < abs(square - nearest_shell(square, self.masses2)) < _CANCELLING * size**2:
                square = self._small_square(legs, self.momenta)
            return square, rounding
        sources = self._combination(legs, legs)
        terms = [weight * self.square(source) for source, weight in sources if self.given.get(source)]
        total, rounding = math.fsum(terms), INVARIANT_ROUNDING * sum(map(abs, terms))
        # A given term that is lost in the rounding of the others is exact all the same, and may be all that is left.
        hides_a_term = nearest_shell(total, self.masses2) == 0 and min(map(abs, terms), default=0.0) <= rounding
        return (as_given(total, self.masses2), 0.0) if len(terms) < 2 or hides_a_term else (total, rounding)

    def _small_square(self, legs: Legs, momenta: Reals) -> float:
        """A square that mostly cancels, as for nearly collinear legs, where even the rounding of their own p² matters.

        The momentum P = Σ c_i p_i is summed exactly, over the side of the cut that has less energy. Putting leg i
        on its shell m_i² changes its energy by δE_i = −(p_i² − m_i²) / 2E_i, and so P² by 2 c_i P⁰ δE_i.
        """
        is_single_leg = sum(map(abs, legs)) <= 1
        spellings = (np.subtract(legs, removed) for removed in ([0] if is_single_leg else sorted({*legs})))
        counts = min(spellings, key=lambda counts: np.abs(counts) @ np.abs(momenta[:, 0])).tolist()
        exact = {leg: [*map(Fraction, momenta[leg].tolist())] for leg, count in enumerate(counts) if count}
        total = [sum(counts[leg] * row[axis] for leg, row in exact.items()) for axis in range(4)]
        square = _exact_square(total)
        for leg, row in exact.items() if len(exact) > 1 else ():
            shell = self.square(unit(leg, self.leg_count))
            if row[0] and shell in (0, *self.masses2):
                square -= counts[leg] * total[0] / row[0] * (_exact_square(row) - Fraction(shell))
        return float(square)

    @cached_property
    def _energy(self) -> float:
        """The largest component of any leg."""
        return 0.0 if self.momenta is None else float(np.abs(self.momenta).max(initial=0.0))

    def _combination(self, a: Legs, b: Legs) -> Combination:
        given = tuple(self.given)
        combination = express(basis_of(given, self.leg_count), a, b)
        if combination is None:
            total = tuple(x + y for x, y in zip(a, b, strict=True))
            raise missing_error(given, (a,) if a == b else (a, b, total), self.leg_count)
        return combination


def missing_error(given: tuple[Legs, ...], needed: tuple[Legs, ...], leg_count: int) -> InputError:
    """The error that names a smallest set of invariants which the job still has to give."""
    missing = ", ".join(missing_invariants(basis_of(given, leg_count), given, needed))
    known = f"it gives only {', '.join(map(invariant_name, given))}" if given else "it gives no invariants or momenta"
    return InputError(f"the job is missing {missing}: {known}")


def _exact_square(p: Sequence[Fraction | int]) -> Fraction:
    return Fraction(p[0] ** 2 - p[1] ** 2 - p[2] ** 2 - p[3] ** 2)


def minkowski(a: list[float], b: list[float]) -> float:
    return math.fsum((a[0] * b[0], -a[1] * b[1], -a[2] * b[2], -a[3] * b[3]))
