"""Cancelling the numerator against the inverse propagators D_i = (k + q_i)² − m_i². It is exact in any dimension."""

from typing import NamedTuple

import numpy as np

from mbamp.numerators.frame import COPIES, Frame
from mbamp.numerators.polynomial import Polynomial
from mbamp.quadrature.arrays import Complexes

_ROUNDING = 1e-14
"""Below this share of the largest singular value, a relation among the momenta counts as exact."""
_SMALLEST_PIVOT = 3e-3
"""Directions in which the momenta extend less than this are not solved for."""


class Multiple(NamedTuple):
    """quotient · Σ weights[copy, i] D_i."""

    quotient: Polynomial
    weights: Complexes


class Unity(NamedTuple):
    """1 = Σ weights[copy, i] D_i."""

    weights: Complexes
    condition: float


def find_unity(frame: Frame, forms: Complexes) -> Unity | None:
    """The smallest such weights. They need Σ w_i = 0 and Σ w_i q_i = 0, which six lines in four dimensions allow.

    On planar points, where the hexagon's Cayley matrix is singular, there is merely more choice.
    """
    vectors = forms[..., :-2].real
    products = (vectors - vectors.mean(axis=1, keepdims=True)) @ frame.metric
    scale = np.abs(products[0]).max(initial=0.0) or 1.0
    directions, sizes, _ = np.linalg.svd(np.concatenate([products / scale, forms[..., -2:-1].real], axis=2))
    relations = directions[:, :, np.count_nonzero(sizes[0] > _ROUNDING * sizes[0, 0]) :]
    size = np.abs(forms[0, :, -1]).max() or 1.0
    overlaps = forms[:, None, :, -1] / size @ relations
    norms = (np.abs(overlaps) ** 2).sum(axis=2)
    if not norms.all():
        return None
    return Unity((relations @ overlaps.conj().transpose(0, 2, 1))[..., 0] / norms / size, float(norms[0, 0]) ** -0.5)


def cancel_square(numerator: Polynomial, forms: Complexes) -> tuple[list[Multiple], Polynomial]:
    """Take k·k out, against the line with the smallest offset. Return also what remains."""
    if not numerator.monomials.exponents[numerator.present(), -1].any():
        return [], numerator
    line = int(np.abs(forms[0, :, :-2]).sum(axis=1).argmin())
    quotient, remainder = numerator.divided(forms[:, line], numerator.count)
    weights = np.zeros(forms.shape[:2], np.complex128)
    weights[:, line] = 1
    return [Multiple(quotient, weights)], remainder


def cancel_products(numerator: Polynomial, forms: Complexes, unity: Unity | None) -> tuple[list[Multiple], Polynomial]:
    """Take out every k·v that differences of the D_i give with modest coefficients.

    With `unity` the constants in those differences are cancelled too, lest their powers grow large.
    """
    multiples = []
    width = forms.shape[2]
    for variable, row in _solved(forms) if numerator.rank else ():
        form, weights = row[:, :width], row[:, width:]
        if unity is not None:
            weights -= form[:, -1:] * unity.weights
            form[:, -1] = 0
        quotient, numerator = numerator.divided(form, variable)
        multiples.append(Multiple(quotient, weights))
    return multiples, numerator


def _solved(forms: Complexes) -> list[tuple[int, Complexes]]:
    """Gauss–Jordan elimination on the differences, with full pivoting.

    Each row is a form that leads with its variable, followed by the weights of the D_i that sum to it.
    """
    lines, count = forms.shape[1], forms.shape[2] - 2
    rows = np.concatenate([forms, np.broadcast_to(np.eye(lines), (COPIES, lines, lines))], axis=2)
    rows = rows[:, 1:] - rows[:, :1]
    open_rows = np.ones((lines - 1, 1))
    least = _SMALLEST_PIVOT * np.abs(rows[0, :, :count]).max(initial=0.0)
    pivots = []
    for _ in range(min(count, lines - 1)):
        sizes = np.abs(rows[0, :, :count]) * open_rows
        row, variable = divmod(int(sizes.argmax()), count)
        if sizes[row, variable] <= least:
            break
        pivot = rows[:, row] / rows[:, row, variable, None]
        pivot[:, variable] = 1
        rows -= rows[:, :, variable, None] * pivot[:, None]
        rows[:, row], open_rows[row] = pivot, 0
        pivots.append((variable, row))
    return [(variable, rows[:, row]) for variable, row in pivots]


def by_line(multiples: list[Multiple]) -> list[Polynomial]:
    """The sum, as the factor of each D_i."""
    if not multiples:
        return []
    largest = max((quotient for quotient, _ in multiples), key=lambda quotient: quotient.rank)
    factors = np.zeros((multiples[0].weights.shape[1], *largest.values.shape), np.complex128)
    for quotient, weights in multiples:
        factors[:, :, : quotient.values.shape[1]] += weights.T[:, :, None, None, None] * quotient.values
    return [Polynomial(values, largest.count, largest.rank) for values in factors]
