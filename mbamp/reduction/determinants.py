"""The invariants and masses of one loop as balls, their determinants, and when to call one of those zero.

For a set of n lines, count from its first: r_i = q_i − q_0, G_ij = r_i·r_j, and f_i = r_i² + m_0² − m_i². With
x_0 = 1 − x_1 − x_2 − … eliminated,

    Δ = m_0² − f·x + xᵀGx = (x − c)ᵀG(x − c) − depth,
    c = G⁻¹ f/2,     depth = c·f/2 − m_0² = −det Y/(2ⁿ det G).

So Δ is stationary at the *centre* c, which exists unless the Gram determinant det G vanishes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from mbamp.problem.graphs.topology import Legs, difference
from mbamp.reduction.cayley import Cayley, Lines
from mbamp.reduction.exact_frame import ExactFrame
from mbamp.reduction.masters import Scalar

DECISIVE_BITS = 512
"""A determinant of doubles of one size that cancels to this many bits is zero. Too few would give wrong values."""
_BITS_OF_A_DOUBLE, _MOST_ROWS = 53, 6
"""Four dimensions allow no larger determinant."""


class UndecidedZero(Exception):
    """A determinant cannot be told from zero, and the working precision is not yet decisive."""


@dataclass(frozen=True)
class ExactPropagator:
    number: int
    """Its place among the topology's edges, from 1."""
    offset: Legs
    mass2: complex


class Centre(NamedTuple):
    """Where Δ is stationary. At the loop momentum k = −Σ c_i q_i, all the D_i are equal to the depth."""

    inverse_gram: acb_mat
    barycentre: list[acb]
    """c_0, c_1, …, which add up to 1."""
    depth: acb


class LoopGeometry:
    """The determinants of all subsets of a loop's lines. Build and use it at one working precision."""

    def __init__(self, frame: ExactFrame, propagators: Sequence[ExactPropagator]) -> None:
        self.masses2 = [line.mass2 for line in propagators]
        self.smallest_gram = math.inf
        """The least det G that was inverted, in units of the largest invariant or mass² of its lines."""
        self._propagators = propagators
        self._invariants = [[frame.square(difference(a.offset, b.offset)) for b in propagators] for a in propagators]
        # A shell is met exactly at the point that is meant, and the other squares are known to the frame's slack.
        shells = {0, *frame.shells.values()}
        self._balls = [
            [acb(arb(s) + arb(0, 0 if s in shells else frame.slack)) for s in row] for row in self._invariants
        ]
        self._sizes = [
            [max(abs(float(s)), abs(mass2)) for s in row]
            for row, mass2 in zip(self._invariants, self.masses2, strict=True)
        ]
        self._centres: dict[Lines, Centre | None] = {}
        # Each row of a determinant can bring the whole hierarchy of the input.
        numbers = [*(float(s) for row in self._invariants for s in row), *(m.real for m in self.masses2)]
        sizes = [math.log2(abs(number)) for number in (*numbers, *(m.imag for m in self.masses2)) if number]
        hierarchy = max(sizes, default=0.0) - min(sizes, default=0.0)
        self._decisive_bits = max(DECISIVE_BITS, min(len(propagators), _MOST_ROWS) * (hierarchy + _BITS_OF_A_DOUBLE))

    def vanishes(self, ball: acb) -> bool:
        """Whether a determinant is zero. If more precision might tell otherwise, raise `UndecidedZero`."""
        if not ball.contains(0):
            return False
        if not ball.is_finite() or (ctx.prec < self._decisive_bits and not ball.is_zero()):
            raise UndecidedZero
        return True

    def cayley(self) -> Cayley:
        return Cayley(self.masses2, self._invariants)

    def scalar(self, lines: Lines) -> Scalar:
        return Scalar.of_lines(self.masses2, self._invariants, lines)

    def names(self, lines: Lines) -> str:
        """The lines as the user numbers them, for a message."""
        return ", ".join(str(self._propagators[line].number) for line in lines)

    def is_scaleless(self, lines: Lines) -> bool:
        return not any(self._sizes[i][j] for i in lines for j in lines)

    def linear_terms(self, lines: Lines) -> list[acb]:
        """f_1, f_2, … of these lines."""
        first, *rest = lines
        return [acb(self.masses2[first]) - self.masses2[i] + self._balls[first][i] for i in rest]

    def centre(self, lines: Lines) -> Centre | None:
        """The centre of these lines, or None if their Gram determinant vanishes."""
        if lines not in self._centres:
            self._centres[lines] = self._find_centre(lines)
        return self._centres[lines]

    def flat_direction(self, lines: Lines) -> list[acb]:
        """For lines without a centre: b_1, b_2, …, not all zero, with G b = 0. Along b, Δ is linear.

        It is found by Gauss–Jordan elimination with full pivoting, which stops when no entry can be told from zero.
        """
        rows = self._gram(lines).tolist()
        free = list(range(len(rows)))
        pivots: dict[int, list[acb]] = {}
        while candidates := [(row, j) for row in rows for j in free if not row[j].contains(0)]:
            chosen, column = max(candidates, key=lambda entry: abs(entry[0][entry[1]]).mid())
            unit = [entry / chosen[column] for entry in chosen]
            rows = [_eliminated(row, unit, column) for row in rows if row is not chosen]
            pivots = {j: _eliminated(row, unit, column) for j, row in pivots.items()} | {column: unit}
            free.remove(column)
        if not free or not all(self.vanishes(row[j]) for row in rows for j in free):
            raise UndecidedZero
        return [-pivots[j][free[0]] if j in pivots else acb(int(j == free[0])) for j in range(len(lines) - 1)]

    def _find_centre(self, lines: Lines) -> Centre | None:
        if len(lines) == 1:
            return Centre(acb_mat(0, 0), [acb(1)], -acb(self.masses2[lines[0]]))
        gram = self._gram(lines)
        # Four dimensions hold at most four independent r_i.
        if len(lines) > 5 or self.vanishes(determinant := gram.det()):
            return None
        size = arb(max(self._sizes[i][j] for i in lines for j in lines))
        self.smallest_gram = min(self.smallest_gram, float(abs(determinant) / size ** (len(lines) - 1)))
        inverse = gram.inv(nonstop=True)
        linear_terms = acb_mat(len(lines) - 1, 1, self.linear_terms(lines))
        weights = inverse * linear_terms / 2
        depth = (weights.transpose() * linear_terms)[0, 0] / 2 - acb(self.masses2[lines[0]])
        return Centre(inverse, [1 - sum(weights.entries(), acb(0)), *weights.entries()], depth)

    def _gram(self, lines: Lines) -> acb_mat:
        s, (first, *rest) = self._balls, lines
        return acb_mat([[s[first][i] + s[first][j] - s[i][j] for j in rest] for i in rest]) / 2


def _eliminated(row: list[acb], unit: list[acb], column: int) -> list[acb]:
    return [entry - row[column] * other for entry, other in zip(row, unit, strict=True)]
