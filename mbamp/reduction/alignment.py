"""Momenta that vanish or are parallel within their rounding, made exactly so.

`exact_frame` moves the momenta onto their mass shells by Newton's method, which needs the shells to cross. Those of
parallel momenta only touch, and no small move could meet them all. So they become exact multiples of each other first.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from flint import fmpq, fmpq_mat

from mbamp.problem.graphs.topology import Legs, difference
from mbamp.reduction.balls import rationals
from mbamp.support.arrays import Reals
from mbamp.support.rounding import MOMENTUM_ROUNDING


class Alignment:
    """Every leg as an exact combination of some that stay free. Momentum conservation is the first such relation."""

    def __init__(self, momenta: Reals) -> None:
        self._momenta = rationals(momenta)
        self._sizes = np.abs(momenta).max(axis=1)
        count = len(momenta)
        self.free = list(range(count))
        """The legs that no relation has eliminated."""
        self.basis = fmpq_mat(count, count, [int(i == j) for i in range(count) for j in range(count)])
        """Row i is leg i, in terms of all the legs as they were given. Only the columns `free` are not zero."""
        self._impose(_row([1] * count))

    def align(self, shells: Mapping[Legs, fmpq]) -> None:
        """Impose the relations that the known squares imply."""
        for legs, square in shells.items():
            if square == 0 and self._is_rounding(legs):
                self._impose(_row(legs))
        for u, v, u2, v2, product in _parallel_pairs(shells):
            sides = [(_row(u), u2), (_row(v), v2)]
            (longer, square), (shorter, _) = sorted(sides, key=lambda side: -self._overlap(side[0], side[0]))
            if square:
                ratio = product / square
            else:  # The invariants of light-like momenta say nothing of their ratio, so the components must.
                ratio = self._overlap(longer, shorter) / (self._overlap(longer, longer) or 1)
            self._impose(shorter - longer * ratio)

    def _is_rounding(self, legs: Legs) -> bool:
        """Whether this sum of legs is zero but for the rounding of its terms.

        Any multiple of the sum of all legs may be taken off. The spelling with the smallest terms sets the measure, so
        that a soft leg is not mistaken for the rounding of the hard ones.
        """
        summed = min(np.abs(np.subtract(legs, multiple)) @ self._sizes for multiple in set(legs))
        allowed_length = 2 * MOMENTUM_ROUNDING * summed  # That of a vector with four equal components.
        return bool(float(self._overlap(_row(legs), _row(legs))) <= allowed_length**2)

    def _impose(self, relation: fmpq_mat) -> None:
        """Make Σ relation_i p_i vanish. Eliminate the leg that has to move least, and among those the hardest."""
        weights = relation * self.basis
        if not any(weights.entries()):
            return
        leg = max(self.free, key=lambda i: (abs(weights[0, i]), self._sizes[i]))
        column = fmpq_mat([[row[leg]] for row in self.basis.tolist()])
        self.basis = self.basis - column * weights / weights[0, leg]
        self.free.remove(leg)

    def _momentum(self, legs: fmpq_mat) -> fmpq_mat:
        return legs * self.basis * self._momenta

    def _overlap(self, first: fmpq_mat, second: fmpq_mat) -> fmpq:
        """The Euclidean scalar product of two combinations of legs."""
        return (self._momentum(first) * self._momentum(second).transpose())[0, 0]


def signless(legs: Legs) -> Legs:
    """One spelling for a sum of legs and its negative."""
    return max(tuple(count - legs[-1] for count in legs), tuple(legs[-1] - count for count in legs))


def _parallel_pairs(shells: Mapping[Legs, fmpq]) -> Iterator[tuple[Legs, Legs, fmpq, fmpq, fmpq]]:
    """Yield u, v, u², v² and u·v for each triangle of known squares whose sides u, v and u − v must be parallel.

    Real u and v with (u·v)² = u² v² are parallel if none of the three sides is space-like.
    """
    for (u, u2), (side, v2) in combinations(shells.items(), 2):
        for v in (side, tuple(-count for count in side)):
            if (gap2 := shells.get(signless(difference(u, v)))) is not None:
                product = (u2 + v2 - gap2) / 2
                if min(u2, v2, gap2) >= 0 and product**2 == u2 * v2:
                    yield u, v, u2, v2, product


def _row(legs: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(1, len(legs), list(legs))
