"""A polynomial h, laid out so that its coefficients at a point take no symbolic work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.numerators.multiloop.scalar_products import Polynomial
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.rounding import DOUBLE_ROUNDING, WEIGHT_ROUNDING

_CANCELLING = 0.1
"""A weight above this share of its terms' sizes is rounded no worse than the lattice sum that it multiplies."""
_ROUNDINGS_OF_TERM = 4
"""A term is a product of a few rounded numbers."""


@dataclass(frozen=True, eq=False)
class WeightTable:
    """Σ over terms of coefficient · ∏ quantity^power · ε^e · (the representation with its increments set)."""

    increments: tuple[str, ...]
    """The names of the increments that are not always zero."""
    exponents: Ints
    """(monomials, increments): the value of each increment in each monomial."""
    quantities: tuple[Any, ...]
    """What a point must evaluate: scalar products, invariants and other constants."""
    powers: Ints
    """(terms, quantities): the power of each quantity in each term."""
    coefficients: Reals
    places: tuple[Ints, Ints]
    """The power of ε and the monomial of each term."""

    @classmethod
    def of(cls, polynomial: Polynomial, increments: Sequence[str], quantities: Sequence[Any]) -> "WeightTable":
        """The symbols of the polynomial stand for the increments, for ε and for the quantities, in this order."""
        count = len(increments)
        table = np.empty((len(polynomial), polynomial.context().nvars()), np.int64)
        for term in range(len(table)):
            clock.check("preparing the numerator")
            table[term] = polynomial.monomial(term)
        monomials, eps, powers = table[:, :count], table[:, count], table[:, count + 1 :]
        used, needed = np.flatnonzero(monomials.any(axis=0)), np.flatnonzero(powers.any(axis=0))
        exponents, rows = np.unique(monomials, axis=0, return_inverse=True)
        try:
            coefficients = np.array([int(number.p) / int(number.q) for number in polynomial.coeffs()])
        except OverflowError:
            raise UnsupportedError("a coefficient leaves the range of double precision") from None
        return cls(
            increments=tuple(increments[index] for index in used.tolist()),
            exponents=exponents[:, used],
            quantities=tuple(quantities[index] for index in needed.tolist()),
            powers=powers[:, needed],
            coefficients=coefficients,
            places=(eps, rows.ravel()),
        )

    def weights(self, value_of: Callable[[Any], complex]) -> Complexes:
        """(copies, powers of ε, monomials, 1): the weight of each moment at a point, given the value of each quantity.

        Where terms cancel, each of them is shaken in the second copy. Its difference then stands for their rounding,
        and for any tiny invariant that is lost in it.
        """
        values = np.array([value_of(quantity) for quantity in self.quantities], dtype=np.complex128)
        terms = self.coefficients * (values**self.powers).prod(axis=1)
        shape = self.places[0].max() + 1, len(self.exponents)
        weights, changes, sizes = np.zeros((3, *shape), np.complex128)
        np.add.at(weights, self.places, terms)
        np.add.at(changes, self.places, terms * self._shakes)
        np.add.at(sizes, self.places, np.abs(terms.real) + 1j * np.abs(terms.imag))
        # Scalar products are not independent, so terms may cancel. What rounding leaves of them is no result, but a
        # width is one however small it is.
        is_rounding = (abs(weights.real) <= WEIGHT_ROUNDING * sizes.real) & (
            abs(weights.imag) <= WEIGHT_ROUNDING * sizes.imag
        )
        kept = np.where(is_rounding, 0, weights)
        return np.stack([kept, np.where(np.abs(weights) < _CANCELLING * np.abs(sizes), weights + changes, weights)])[
            ..., None
        ]

    @cached_property
    def _shakes(self) -> Reals:
        """A relative change of a few roundings for each term, the same in every call."""
        return DOUBLE_ROUNDING * np.random.default_rng(0).normal(scale=_ROUNDINGS_OF_TERM, size=len(self.coefficients))
