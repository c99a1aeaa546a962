"""Polynomials in the four components of the loop momentum, stored as symmetric tensors.

In Schwinger parameters with the sum λ, the propagators depend on a part k⊥ that is orthogonal to all their offsets only
through exp(λ k⊥²), and the integral over k in D dimensions gives λ^(−D/2). Since k⊥^μ exp(λ k⊥²) is the gradient of the
exponential over 2λ, integration by parts gives, for any polynomial Q,

    ∫ k⊥^μ Q(k) in D dimensions = −½ g⊥^μν ∫ ∂_ν Q(k) in D + 2 dimensions.          (1)
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations_with_replacement
from operator import itemgetter

from flint import acb, acb_mat, acb_series

from mbamp.reduction.balls import series

AXES = range(4)


class TensorSum:
    """Σ ε^e T_(μ1…μr) k^μ1…k^μr over one set of propagators, each term integrated in 4 + shift − 2ε dimensions."""

    def __init__(self) -> None:
        self.tensors: dict[tuple[int, int, int], acb_mat] = {}
        """By (rank, shift, e): a column with the components of T, in the order of `indices(rank)`."""
        self.scalars: dict[int, acb_series] = {}
        """The terms of rank zero, by shift."""

    def add_tensor(self, rank: int, shift: int, eps_power: int, column: acb_mat) -> None:
        if rank == 0:
            self.add_scalar(shift, series(*[0] * eps_power, column[0, 0]))
            return
        key = rank, shift, eps_power
        self.tensors[key] = self.tensors[key] + column if key in self.tensors else column

    def add_scalar(self, shift: int, coefficient: acb_series) -> None:
        self.scalars[shift] = self.scalars[shift] + coefficient if shift in self.scalars else coefficient

    def add_multiple(self, other: "TensorSum", factor: acb) -> None:
        for key, column in other.tensors.items():
            self.add_tensor(*key, column * factor)
        for shift, coefficient in other.scalars.items():
            self.add_scalar(shift, coefficient * factor)

    def lower_to_scalars(
        self, centre: acb_mat, transverse: acb_mat | None, outlets: Sequence[tuple[acb_mat, "TensorSum"]]
    ) -> None:
        """Replace one factor after another by k = centre + Σ direction · X + k⊥, until only scalars are left.

        Each outlet is a direction and the numerator that takes what its X multiplies. An X is an inverse propagator or
        a Feynman parameter. `transverse` is the metric g⊥ of (1), or None if there is no k⊥. For a tensor of rank r,
        the Q of (1) has r − 1 factors, so the right side is −(r − 1)/2 times the trace with g⊥.
        """
        pairs = None if transverse is None else _pair_weights(transverse)
        while self.tensors:
            rank, shift, eps_power = key = max(self.tensors)
            components = self.tensors.pop(key).entries()
            one_open = _open_indices(components, rank, 1)
            for direction, outlet in ((centre, self), *outlets):
                outlet.add_tensor(rank - 1, shift, eps_power, one_open * direction)
            if pairs is not None and rank > 1:
                traced = _open_indices(components, rank, 2) * pairs
                self.add_tensor(rank - 2, shift + 2, eps_power, traced * acb((1 - rank) / 2))


@cache
def indices(rank: int) -> tuple[tuple[int, ...], ...]:
    """The independent components of a symmetric tensor."""
    return tuple(combinations_with_replacement(AXES, rank))


def _pair_weights(metric: acb_mat) -> acb_mat:
    """The column that takes the trace with the metric. An entry off the diagonal stands for two."""
    return acb_mat([[metric[mu, nu] * (1 if mu == nu else 2)] for mu, nu in indices(2)])


def _open_indices(components: list[acb], rank: int, count: int) -> acb_mat:
    """The tensor as a matrix whose columns run over `count` of its indices."""
    return acb_mat(len(indices(rank - count)), len(indices(count)), _gather(rank, count)(components))


@cache
def _gather(rank: int, count: int) -> Callable[[list[acb]], tuple[acb, ...]]:
    """A function that picks the entries of `_open_indices` from the components, row by row."""
    position = {index: place for place, index in enumerate(indices(rank))}
    return itemgetter(
        *(position[tuple(sorted(row + last))] for row in indices(rank - count) for last in indices(count))
    )
