"""The reduction proper: from all of a diagram's propagators down to scalar integrals with at most four.

With D_i = (k + q_i)² − m_i², a set of propagators is either

- dependent: their offsets obey a linear relation, as any six do in four dimensions. Then Σ b_i D_i is a constant,
  and partial fractions remove a line.
- independent: the part of k along the offsets is linear in the D_i, through the inverse Gram matrix (Passarino and
  Veltman), and the rest is isotropic. That leaves scalars in 4 + 2j − 2ε dimensions, which a recurrence brings back to
  4 − 2ε. The poles in ε of those scalars give the rational terms.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_series, arb, fmpq, fmpq_mat

from mbamp.errors import UnsupportedError
from mbamp.graphs.topology import Legs, difference
from mbamp.reduction.balls import series
from mbamp.reduction.frame import Frame
from mbamp.reduction.lightlike import tadpole_coefficients
from mbamp.reduction.masters import Scalar
from mbamp.reduction.tensors import Integrand

Lines = tuple[int, ...]


class ZeroDeterminant(UnsupportedError):
    """A determinant cannot be told from zero at the working precision."""


@dataclass(frozen=True)
class Propagator:
    number: int
    """Its place among the topology's edges, from 1."""
    offset: Legs
    mass2: complex


class Descent:
    """Reduces one diagram. Afterwards `coefficients` holds the factor of each master, through ε²."""

    def __init__(self, frame: Frame, propagators: Sequence[Propagator]) -> None:
        self.coefficients: dict[Scalar, acb_series] = defaultdict(series)
        self.smallest_gram = math.inf
        """Of those that were inverted: det(r_i·r_j), in units of the largest invariant or mass² of its lines."""
        self._propagators = propagators
        self._masses2 = [line.mass2 for line in propagators]
        self._offsets = [frame.momentum(line.offset).entries() for line in propagators]
        self._invariants = [[frame.square(difference(a.offset, b.offset)) for b in propagators] for a in propagators]
        self._balls = [[acb(arb(s) + arb(0, frame.slack)) for s in row] for row in self._invariants]
        self._sizes = [
            [max(abs(float(s)), abs(mass2)) for s in row]
            for row, mass2 in zip(self._invariants, self._masses2, strict=True)
        ]
        self._inverse_metric = acb_mat(frame.metric.inv())
        self._pending: dict[Lines, Integrand] = defaultdict(Integrand)

    def run(self, integrand: Integrand) -> None:
        self._pending[tuple(range(len(self._propagators)))] = integrand
        for count in range(len(self._propagators), 0, -1):
            for lines in [lines for lines in self._pending if len(lines) == count]:
                self._reduce(lines, self._pending.pop(lines))

    def _reduce(self, lines: Lines, integrand: Integrand) -> None:
        if not (integrand.tensors or integrand.scalars) or self._is_scaleless(lines):
            return
        if len(lines) == 2 and self._invariants[lines[0]][lines[1]] == 0:
            self._reduce_lightlike_bubble(lines, integrand)
        elif len(lines) <= 4 and not integrand.tensors and set(integrand.scalars) == {0}:
            self._add_master(lines, integrand.scalars[0])
        elif len(lines) <= 5 and (spokes := self._spokes(lines)).rank() == len(lines) - 1:
            self._reduce_independent(lines, integrand, acb_mat(spokes))
        else:
            for child, weight in zip(self._children(lines), self._partial_fractions(lines), strict=True):
                if not weight.is_zero():
                    child.add_multiple(integrand, weight)

    def _reduce_independent(self, lines: Lines, integrand: Integrand, spokes: acb_mat) -> None:
        """With r_i = q_i − q_0 and dual vectors v_i:  k∥ = centre + Σ v_i (D_i − D_0)/2."""
        inverse = self._inverse_gram(lines)
        levels = acb_mat(len(lines) - 1, 1, self._levels(lines))
        weights = inverse * levels / 2
        children = self._children(lines)
        if integrand.tensors:
            duals = spokes * inverse
            halves = [acb_mat(4, 1, row) for row in (duals.transpose() / 2).tolist()]
            directions = [-sum(halves, acb_mat(4, 1)), *halves]
            centre = -(self._offset(lines[0]) + spokes * weights)
            transverse = self._inverse_metric - duals * spokes.transpose() if len(lines) < 5 else None
            outlets = list(zip(directions, children, strict=True)) if len(lines) > 1 else []
            integrand.lower_to_scalars(centre, transverse, outlets)
        depth = (weights.transpose() * levels)[0, 0] / 2 - acb(self._masses2[lines[0]])
        barycentre = [1 - sum(weights.entries(), acb(0)), *weights.entries()]
        self._reduce_scalars(lines, integrand, depth, list(zip(barycentre, children, strict=True)))

    def _reduce_scalars(
        self, lines: Lines, integrand: Integrand, depth: acb, children: list[tuple[acb, Integrand]]
    ) -> None:
        """(D − n + 1) I(D + 2) = 2·depth·I(D) − Σ x_i I_i(D), where I_i lacks line i.

        At the centre every D_i equals `depth`, and the x_i are its barycentric coordinates.
        """
        scalars, is_pentagon = integrand.scalars, len(lines) == 5
        # A pentagon stops at six dimensions: there it is finite, and its coefficient vanishes with ε.
        for shift in range(max(scalars, default=0), int(is_pentagon), -1):
            share = scalars.pop(shift) / series(3 + 2 * shift - len(lines), -2)
            integrand.add_scalar(shift - 1, share * (2 * depth))
            for weight, child in children:
                child.add_scalar(shift - 1, share * -weight)
        if 0 not in scalars:
            return
        if not is_pentagon:
            self._add_master(lines, scalars[0])
            return
        if depth.contains(0):
            raise self._zero_determinant("Cayley", lines)
        for weight, child in children:
            child.add_scalar(0, scalars[0] * (weight / (2 * depth)))

    def _reduce_lightlike_bubble(self, lines: Lines, integrand: Integrand) -> None:
        first, second = lines
        masses2 = self._masses2[first], self._masses2[second]
        found = tadpole_coefficients(
            integrand, self._offset(first), acb_mat(self._spokes(lines)), self._inverse_metric, masses2
        )
        for line, coefficient in zip(lines, found, strict=True):
            if self._masses2[line]:
                self._add_master((line,), coefficient)

    def _partial_fractions(self, lines: Lines) -> list[acb]:
        """The b_i of 1 = Σ b_i D_i."""
        levels = self._levels(lines)
        for relation in _null_vectors(self._spokes(lines)):
            constant = sum((level * acb(b) for level, b in zip(levels, relation, strict=True)), acb(0))
            if not constant.contains(0):
                return [acb(b) / constant for b in (-sum(relation), *relation)]
        raise self._zero_determinant("Gram" if len(lines) <= 5 else "Cayley", lines)

    def _zero_determinant(self, kind: str, lines: Lines) -> ZeroDeterminant:
        numbers = ", ".join(str(self._propagators[line].number) for line in lines)
        return ZeroDeterminant(
            f"reduction does not apply here: the {kind} determinant of lines {numbers} is exactly zero"
        )

    def _add_master(self, lines: Lines, coefficient: acb_series) -> None:
        self.coefficients[Scalar.of_lines(self._masses2, self._invariants, lines)] += coefficient

    def _is_scaleless(self, lines: Lines) -> bool:
        return not any(self._sizes[i][j] for i in lines for j in lines)

    def _children(self, lines: Lines) -> list[Integrand]:
        """The integrands that lack one line each."""
        return [self._pending[lines[:i] + lines[i + 1 :]] for i in range(len(lines))]

    def _offset(self, line: int) -> acb_mat:
        return acb_mat(4, 1, self._offsets[line])

    def _spokes(self, lines: Lines) -> fmpq_mat:
        """The r_i as columns."""
        first = self._offsets[lines[0]]
        return fmpq_mat(4, len(lines) - 1, [self._offsets[i][mu] - first[mu] for mu in range(4) for i in lines[1:]])

    def _inverse_gram(self, lines: Lines) -> acb_mat:
        s, (first, *rest) = self._balls, lines
        if not rest:
            return acb_mat(0, 0)
        gram = acb_mat([[s[first][i] + s[first][j] - s[i][j] for j in rest] for i in rest]) / 2
        determinant = (gram / max(self._sizes[i][j] for i in lines for j in lines)).det()
        if determinant.contains(0):
            raise self._zero_determinant("Gram", lines)
        self.smallest_gram = min(self.smallest_gram, float(abs(determinant)))
        return gram.inv(nonstop=True)

    def _levels(self, lines: Lines) -> list[acb]:
        """D_i − D_0 − 2 (k + q_0)·r_i, which does not depend on k."""
        first, *rest = lines
        return [self._balls[first][i] - self._masses2[i] + self._masses2[first] for i in rest]


def _null_vectors(matrix: fmpq_mat) -> list[list[fmpq]]:
    echelon, rank = matrix.rref()
    columns = range(matrix.ncols())
    pivots = [next(column for column in columns if echelon[row, column] != 0) for row in range(rank)]
    return [
        [-echelon[pivots.index(column), free] if column in pivots else fmpq(int(column == free)) for column in columns]
        for free in columns
        if free not in pivots
    ]
