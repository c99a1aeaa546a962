"""External momenta as exact rational coordinates in a four-dimensional space.

Reduction divides by Gram determinants, which would amplify any mismatch between the momenta and the invariants at
which the masters are taken. So both come from one set of coordinates, conserved by construction and moved onto
their mass shells to the working precision.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from mbamp.errors import UnsupportedError
from mbamp.problem.graphs.topology import Legs
from mbamp.reduction.alignment import signless
from mbamp.reduction.balls import floats, precision, rational, rationals
from mbamp.support.arrays import Reals
from mbamp.support.metric import SIGNS

MINKOWSKI = fmpq_mat(np.diag(SIGNS).tolist())
_GUARD_BITS = 48
"""Room for shells that cross at a small angle, so that a point is further from where they meet than from each."""
TOO_DEGENERATE = "reduction does not apply here: the momenta are too degenerate to be put exactly on their mass shells"
_LEAST_SINGULAR_VALUE = 1e-14
"""Relative to the largest. A direction of the Jacobian below this is rounding: its shells follow from the others."""
_LEAST_BITS_PER_STEP = 2
"""A Newton iteration that gains fewer on average is not converging."""
_EXACT = fmpq(0)


@dataclass(frozen=True)
class ExactFrame:
    free: fmpq_mat
    """The momenta that can move on their own, as rows, with upper indices."""
    basis: fmpq_mat
    """p1 … p(n−1) as combinations of those."""
    metric: fmpq_mat
    """The scalar products of the four axes. Those of a frame that is built from invariants are not orthonormal."""
    shells: Mapping[Legs, fmpq]
    """The sums of legs whose square is known exactly: 0, a mass², or what the user declared."""
    doubts: Reals
    """For each free momentum, how far its components may lie from those that the user meant."""
    slack: fmpq = _EXACT
    """How far a square of the coordinates may be from that at a point that lies exactly on the shells."""

    @cached_property
    def legs(self) -> fmpq_mat:
        """The coordinates of p1 … p(n−1), as rows."""
        return self.basis * self.free

    def momentum(self, legs: Legs) -> fmpq_mat:
        return leg_rows([legs]) * self.legs

    def square(self, legs: Legs) -> fmpq:
        """The square of a sum of legs. One that lies on a shell has exactly that value."""
        if (shell := self.shells.get(signless(legs))) is not None:
            return shell
        momentum = self.momentum(legs)
        return (momentum * self.metric * momentum.transpose())[0, 0]

    def shaken(self) -> "ExactFrame":
        """A copy that is as good a reading of the input as this point. A planar point stays in its plane."""
        free = floats(self.free)
        noise = np.random.default_rng(0).standard_normal(free.shape) * free.any(axis=0)
        return replace(self, free=self.free + rationals(noise * self.doubts[:, None]))

    def on_shell(self, bits: int) -> "ExactFrame":
        """The nearest point that lies on all its shells to this many bits."""
        if not self.shells:
            return self
        sums = leg_rows(list(self.shells)) * self.basis
        start = sums * self.free * self.metric * (sums * self.free).transpose()
        if all(start[i, i] == shell for i, shell in enumerate(self.shells.values())):
            return self
        largest = rational(np.abs(floats(self.free)).max(initial=0.0))
        size = largest**2 * rational(np.abs(floats(self.metric)).max())
        with precision(bits + 2 * _GUARD_BITS):
            free = self._newton(sums, size / 2 ** (bits + _GUARD_BITS), max_steps=bits // _LEAST_BITS_PER_STEP)
        moved = np.abs(floats(free - self.free)).max(axis=1)
        return replace(self, free=free, doubts=np.maximum(self.doubts, moved), slack=size / 2**bits)

    def _newton(self, sums: fmpq_mat, tolerance: fmpq, max_steps: int) -> fmpq_mat:
        """The free momenta, moved by Newton's method until the square of each row of `sums` meets its shell.

        The point moves so little that one Jacobian, in double precision, serves every step. Of all moves that would do,
        it takes the least, weighted so that the momenta with the smallest doubts, the soft ones, move least.
        """
        # The derivative of square c by component m of free momentum l.
        slopes = 2 * np.einsum("cl,cm->clm", floats(sums), floats(sums * self.free * self.metric))
        weights = np.repeat(np.sqrt(self.doubts / self.doubts.max(initial=0.0)), 4)
        jacobian = slopes.reshape(len(slopes), -1) * weights
        step = arb_mat((weights[:, None] * _least_step(jacobian)).tolist())
        free, metric, ball_sums = arb_mat(self.free), arb_mat(self.metric), arb_mat(sums)
        for _ in range(max_steps if len(weights) else 0):
            momenta = ball_sums * free
            squares = momenta * metric * momenta.transpose()
            misses = [(squares[i, i] - shell).mid() for i, shell in enumerate(self.shells.values())]
            if all(abs(miss) < tolerance for miss in misses):
                return fmpq_mat(free.nrows(), 4, [entry.mid().fmpq() for entry in free.entries()])
            moves = step * arb_mat(len(misses), 1, misses)
            free = (free - arb_mat(free.nrows(), 4, moves.entries())).mid()
        raise UnsupportedError(TOO_DEGENERATE)


def leg_rows(sums: Sequence[Legs]) -> fmpq_mat:
    """Each sum as a row of coefficients of p1 … p(n−1)."""
    entries = [count - legs[-1] for legs in sums for count in legs[:-1]]
    return fmpq_mat(len(sums), len(entries) // len(sums), entries)


def _least_step(slopes: Reals) -> Reals:
    """The pseudo-inverse of a Jacobian, with exact zeros for coordinates that no shell depends on."""
    norms = np.linalg.norm(slopes, axis=1)
    norms[norms == 0] = 1.0
    matters = np.reshape(slopes.any(axis=0), (-1, 1))
    return np.linalg.pinv(slopes / norms[:, None], rcond=_LEAST_SINGULAR_VALUE) / norms * matters
