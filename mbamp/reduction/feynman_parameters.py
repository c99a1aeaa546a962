"""Reduction in Feynman parameters, for lines whose Gram or Cayley determinant vanishes.

For n lines and a polynomial P, let F[P](ν) = Γ(ν) ∫ dⁿx δ(1 − Σx) P Δ^(−ν), so that the scalar integral in D dimensions
is (−1)ⁿ F[1](n − D/2). F_k is the same on the face x_k = 0. For any b with Σb = 0, the integral of ∂_b (P Δ^(1−ν)) over
the simplex is −Σ b_k times that of P Δ^(1−ν) over face k. Multiplied by Γ(ν − 1), this is

    F[P ∂_b Δ](ν) = F[∂_b P](ν − 1) + Σ b_k F_k[P](ν − 1).                        (1)

If the Gram determinant vanishes, ∂_b Δ is a constant for some b, and (1) removes a line. If not, Δ has the centre c of
`determinants`. Then ∂_b Δ = x_j − c_j for some b, so that (1) lowers the degree of P. The field x − c has the
divergence n − 1, the flux c_k through face k, and (x − c)·∂Δ = 2 (Δ + depth). So that of (x − c) Δ^(−ν) gives

    (n − 1 − 2ν) F(ν) − 2 depth F(ν + 1) = Σ c_k F_k(ν).                           (2)

That moves ν to four dimensions, or removes a line if the Cayley determinant, and so the depth.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from flint import acb, acb_mat, acb_series

from mbamp.errors import UnsupportedError
from mbamp.reduction.balls import series, terms
from mbamp.reduction.cayley import Lines
from mbamp.reduction.determinants import Centre, LoopGeometry
from mbamp.reduction.symmetric_tensors import TensorSum
from mbamp.support import clock

Key = TypeVar("Key")
Powers = tuple[int, ...]
Moments = dict[tuple[int, Powers], acb_series]
"""The factor of each F[x^powers](order + ε), by order and powers."""


class Moment(NamedTuple):
    """The scalar integral in `shift` more dimensions, with x^exponents beside its Feynman parameters."""

    exponents: Powers
    shift: int


def in_feynman_parameters(integrand: TensorSum, offsets: Sequence[acb_mat], inverse_metric: acb_mat) -> Moments:
    """The integral of a numerator over lines with these offsets, as a sum of moments.

    It substitutes k = −q_0 − Σ x_i (q_i − q_0) + K, in which the integrand is isotropic. Each `layer` holds the
    numerators that multiply the monomials of one degree in x.
    """
    count = len(offsets)
    spokes = {i: offsets[0] - offsets[i] for i in range(1, count)}
    spokes = {i: spoke for i, spoke in spokes.items() if not all(entry.is_zero() for entry in spoke.entries())}
    moments: Moments = {}
    layer = {(0,) * count: integrand}
    while layer:
        following: dict[Powers, TensorSum] = defaultdict(TensorSum)
        for powers, part in layer.items():
            clock.check("reducing a diagram")
            if part.tensors:
                outlets = [(spoke, following[_changed(powers, i, 1)]) for i, spoke in spokes.items()]
                part.lower_to_scalars(-offsets[0], inverse_metric, outlets)
            for shift, factor in part.scalars.items():
                _add(moments, (count - 2 - shift // 2, powers), factor * (-1) ** count)
        layer = following
    return moments


class MomentDescent:
    """Give it integrands by `add`. Then `run` returns the factor of each scalar integral that remains."""

    def __init__(self, geometry: LoopGeometry) -> None:
        self._geometry = geometry
        self._pending: dict[Lines, Moments] = defaultdict(dict)
        self._masters: dict[Lines, acb_series] = {}

    def add(self, lines: Lines, integrand: TensorSum, offsets: Sequence[acb_mat], inverse_metric: acb_mat) -> None:
        for key, factor in in_feynman_parameters(integrand, offsets, inverse_metric).items():
            _add(self._pending[lines], key, factor)

    def add_moment(self, moment: Moment, dimension: int, factor: acb_series) -> None:
        """Of all the loop's lines."""
        count = len(moment.exponents)
        key = count - (dimension + moment.shift) // 2, moment.exponents
        _add(self._pending[tuple(range(count))], key, factor * (-1) ** count)

    def run(self) -> dict[Lines, acb_series]:
        while self._pending:
            clock.check("reducing a diagram")
            lines = max(self._pending, key=len)
            moments = self._pending.pop(lines)
            if not moments or self._geometry.is_scaleless(lines):
                continue
            if (centre := self._geometry.centre(lines)) is None:
                self._remove_flat_direction(lines, moments)
                continue
            self._lower_degree(lines, moments, centre)
            scalars = {order: factor for (order, _), factor in moments.items()}
            if self._geometry.vanishes(centre.depth):
                self._remove_line(lines, scalars, centre)
            else:
                self._move_order(lines, scalars, centre)
        return self._masters

    def _remove_flat_direction(self, lines: Lines, moments: Moments) -> None:
        """Along a b with G b = 0, ∂_b Δ is the constant `slope`. Then (1) takes every moment to the faces."""
        weights = self._geometry.flat_direction(lines)
        direction = _with_zero_sum(weights)
        slope = -sum((b * f for b, f in zip(weights, self._geometry.linear_terms(lines), strict=True)), acb(0))
        if not self._geometry.vanishes(slope):
            direction = [b / slope for b in direction]
            for order, powers, factor in _by_falling(sum, moments, lowest=0):
                self._add_stokes(lines, moments, direction, order - 1, powers, factor)
            return
        # The left of (1) vanishes. Solve it for the term of ∂_b P in which x_pivot is differentiated.
        pivot = max(range(len(lines)), key=lambda i: abs(direction[i]).mid())
        others = [acb(0) if i == pivot else -b / direction[pivot] for i, b in enumerate(direction)]
        for order, powers, factor in _by_falling(lambda powers: sum(powers) - powers[pivot], moments, lowest=0):
            self._add_stokes(lines, moments, others, order, _changed(powers, pivot, 1), factor / (powers[pivot] + 1))

    def _lower_degree(self, lines: Lines, moments: Moments, centre: Centre) -> None:
        """Bring every moment to degree zero, by x_j = c_j + ∂_b Δ and (1). Here b is row j of G⁻¹/2, for j > 0."""
        rows = (centre.inverse_gram / 2).tolist()
        for_first_line = [-sum(row, acb(0)) for row in rows]  # The x_j − c_j add up to zero.
        directions = [_with_zero_sum(row) for row in (for_first_line, *rows)]
        for order, powers, factor in _by_falling(sum, moments, lowest=1):
            line = next(i for i, power in enumerate(powers) if power)
            rest = _changed(powers, line, -1)
            _add(moments, (order, rest), factor * centre.barycentre[line])
            self._add_stokes(lines, moments, directions[line], order - 1, rest, factor)

    def _add_stokes(
        self, lines: Lines, moments: Moments, direction: Sequence[acb], order: int, powers: Powers, factor: acb_series
    ) -> None:
        """Add `factor` times the right of (1), at ν − 1 = order + ε."""
        for i, (b, power) in enumerate(zip(direction, powers, strict=True)):
            if b.is_zero():
                continue
            if power:
                _add(moments, (order, _changed(powers, i, -1)), factor * (b * power))
            elif len(lines) > 1:
                _add(self._pending[_without(lines, i)], (order, _without(powers, i)), factor * b)

    def _move_order(self, lines: Lines, scalars: dict[int, acb_series], centre: Centre) -> None:
        """Step each F(order + ε) to the order of the master, by (2) solved for F(ν) or for F(ν + 1)."""
        count = len(lines)
        target = _master_order(count)
        for order in range(min(scalars, default=target), target):
            share = scalars.pop(order) / _stokes_factor(count, order)
            _add(scalars, order + 1, share * (2 * centre.depth))
            self._add_faces(lines, centre, order, share)
        for order in range(max(scalars, default=target), target, -1):
            share = scalars.pop(order) / (2 * centre.depth)
            _add(scalars, order - 1, share * _stokes_factor(count, order - 1))
            self._add_faces(lines, centre, order - 1, -share)
        if count == 5:
            self._over_eps(lines, scalars[target])  # Only as a check: the pentagon drops out.
        else:
            self._masters[lines] = scalars[target] * (-1) ** count

    def _remove_line(self, lines: Lines, scalars: dict[int, acb_series], centre: Centre) -> None:
        """With no depth, (2) gives F(ν) by its faces. At the master's order, it divides by −2ε for an odd n."""
        count = len(lines)
        target = _master_order(count)
        for order, factor in scalars.items():
            if count == 3 and order == target:
                # Its faces would be needed through ε, so this triangle stays a master.
                self._masters[lines] = -factor
            elif count == 5 and order == target:
                # The faces add up to ε times the pentagon, so the term in ε³ that `factor` lacks does not matter.
                self._add_faces(lines, centre, order, self._over_eps(lines, factor) / -2)
            else:
                self._add_faces(lines, centre, order, factor / _stokes_factor(count, order))

    def _add_faces(self, lines: Lines, centre: Centre, order: int, factor: acb_series) -> None:
        """Add `factor` times the right of (2), at ν = order + ε. A tadpole has no faces."""
        if len(lines) > 1:
            no_powers = (0,) * (len(lines) - 1)
            for i, weight in enumerate(centre.barycentre):
                _add(self._pending[_without(lines, i)], (order, no_powers), factor * weight)

    def _over_eps(self, lines: Lines, factor: acb_series) -> acb_series:
        """factor/ε, for the factor of a pentagon in six dimensions. It vanishes with ε, as momenta have only four."""
        constant, *rest = terms(factor)
        if not constant.contains(0):
            names = self._geometry.names(lines)
            raise UnsupportedError(f"reduction does not apply here: lines {names} leave a pentagon in six dimensions")
        return series(*rest)


def _master_order(count: int) -> int:
    """ν − ε in four dimensions, or for a pentagon in six, where it is finite."""
    return min(count - 2, 2)


def _stokes_factor(count: int, order: int) -> acb_series:
    """n − 1 − 2ν in (2)."""
    return series(count - 1 - 2 * order, -2)


def _by_falling(
    degree: Callable[[Powers], int], moments: Moments, lowest: int
) -> Iterator[tuple[int, Powers, acb_series]]:
    """Take the moments out by falling degree, down to `lowest`. Meanwhile some of lower degree may be put in."""
    for current in range(max(degree(powers) for _, powers in moments), lowest - 1, -1):
        for order, powers in [key for key in moments if degree(key[1]) == current]:
            clock.check("reducing a diagram")
            yield order, powers, moments.pop((order, powers))


def _add(factors: dict[Key, acb_series], key: Key, factor: acb_series) -> None:
    factors[key] = factors[key] + factor if key in factors else factor


def _with_zero_sum(weights: Sequence[acb]) -> list[acb]:
    """The direction b, given all its entries but the first."""
    return [-sum(weights, acb(0)), *weights]


def _changed(powers: Powers, i: int, step: int) -> Powers:
    return (*powers[:i], powers[i] + step, *powers[i + 1 :])


def _without(entries: tuple[int, ...], i: int) -> tuple[int, ...]:
    return entries[:i] + entries[i + 1 :]
