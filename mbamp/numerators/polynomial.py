"""Dense polynomials in y_a = k·v_a, K = k·k and ε, for the basis vectors v_a of a frame.

A *form* is an array (copies, count + 2) of the coefficients of y_1 … y_count, K and 1, such as an inverse propagator.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np

from mbamp.numerators.monomials import Monomials, monomial_count, monomials
from mbamp.numerators.sparse_maps import Steps
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.caching.jit import kernel
from mbamp.support.rounding import DOUBLE_ROUNDING

_MOST_ENTRIES = 60_000_000
"""About a gigabyte in one table. A larger one is refused before it can exhaust the memory."""
_GIGABYTES_PER_ENTRY = 16e-9


def check_size(entries: int) -> None:
    if entries > _MOST_ENTRIES:
        gigabytes = entries * _GIGABYTES_PER_ENTRY
        raise OutOfReachError(f"the rank is too high: a table of the numerator would take {gigabytes:.0f} GB")


def allocate(*shape: int) -> Complexes:
    clock.check("preparing the numerator")
    check_size(prod(shape))
    return np.zeros(shape, np.complex128)


@dataclass(frozen=True, eq=False, slots=True)
class Polynomial:
    values: Complexes
    """(copies, monomials, powers of ε, outputs). The copies are those of the frame."""
    count: int
    """The number of variables y_a."""
    rank: int
    """A bound on the degree in k, in which K counts twice."""

    @classmethod
    def from_form(cls, form: Complexes) -> "Polynomial":
        count = form.shape[1] - 2
        rank = 2 if form[0, count] else int(form[0, :count].any())
        values = np.zeros((len(form), monomial_count(count, 2)), np.complex128)
        values[:, 0] = form[:, -1]
        values[:, monomials(count, 2).raised[:, 0]] = form[:, :-1]
        return cls(values[:, : monomial_count(count, rank), None, None], count, rank)

    @property
    def monomials(self) -> Monomials:
        return monomials(self.count, self.rank)

    def _zeros(self, rank: int, *tail: int) -> "Polynomial":
        """The zero polynomial of this rank. `tail` gives its powers of ε and its outputs, if they change."""
        size = monomial_count(self.count, max(rank, 0))
        return Polynomial(allocate(len(self.values), size, *(tail or self.values.shape[2:])), self.count, max(rank, 0))

    def __add__(self, other: "Polynomial") -> "Polynomial":
        if self.values.shape == other.values.shape:
            return Polynomial(self.values + other.values, self.count, max(self.rank, other.rank))
        total = self._zeros(max(self.rank, other.rank), *map(max, self.values.shape[2:], other.values.shape[2:]))
        for values in (self.values, other.values):
            total.values[:, : values.shape[1], : values.shape[2]] += values
        return total

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        """`other` must have one output."""
        _, _, powers, outputs = self.values.shape
        result = self._zeros(self.rank + other.rank, powers + other.values.shape[2] - 1, outputs)
        left, right = np.ascontiguousarray(self.values), np.ascontiguousarray(other.values)
        _multiply(left, right, result.monomials.raised, result.monomials.parents, result.values)
        return result

    def scaled(self, factors: np.ndarray | complex) -> "Polynomial":
        """The polynomial times one number, or times one for each copy."""
        return Polynomial(self.values * np.asarray(factors).reshape(-1, 1, 1, 1), self.count, self.rank)

    def by_degree(self, factors: np.ndarray) -> "Polynomial":
        """The polynomial with its terms of degree n multiplied by factors[n]."""
        return Polynomial(self.values * factors[self.monomials.degrees, None, None], self.count, self.rank)

    def times_eps(self) -> "Polynomial":
        return Polynomial(np.concatenate([0 * self.values[:, :, :1], self.values], axis=2), self.count, self.rank)

    def truncated(self, rank: int) -> "Polynomial":
        return Polynomial(self.values[:, : monomial_count(self.count, rank)], self.count, rank)

    def present(self) -> Ints:
        """The places of the monomials whose coefficient is not exactly zero."""
        return self.values[0].any(axis=(1, 2)).nonzero()[0]

    def with_cancelled_kept(self) -> "Polynomial":
        """Where only the shaken copy is not zero, the point gets a trace of it, so that their difference is summed."""
        values = self.values.copy()
        values[0] = np.where(values[0] == 0, DOUBLE_ROUNDING * values[1], values[0])
        return Polynomial(values, self.count, self.rank)

    def trimmed(self) -> "Polynomial | None":
        """The polynomial with its true rank, or None if it is zero."""
        present = self.present()
        return self.truncated(int(self.monomials.degrees[present[-1]])) if len(present) else None

    def _mapped(self, steps: Steps, coefficients: Complexes, rank: int) -> "Polynomial":
        result = self._zeros(rank)
        steps.apply(coefficients, self.values, result.values)
        return result

    def derivative(self, direction: Complexes) -> "Polynomial":
        """Σ direction[a] ∂/∂y_a, at fixed K."""
        return self._mapped(first_derivative(self.count, self.rank), direction, self.rank - 1)

    def second_derivative(self, matrix: Complexes) -> "Polynomial":
        """Σ matrix[a, b] ∂²/∂y_a∂y_b, at fixed K."""
        return self._mapped(second_derivative(self.count, self.rank), matrix, self.rank - 2)

    def translated(self, coordinates: Reals, products: Reals) -> "Polynomial":
        """The polynomial at k + a, where a = Σ coordinates[b] v_b and a·v_b = products[b]."""
        values = self.values.copy()
        square = (coordinates * products).sum(axis=1, keepdims=True)
        coefficients = np.concatenate([products, 2 * coordinates, square], axis=1)
        _translation(self.count, self.rank).apply(coefficients, values, values)
        return Polynomial(values, self.count, self.rank)

    def divided(self, form: Complexes, variable: int) -> tuple["Polynomial", "Polynomial"]:
        """Divide by a form. Return the quotient, and a remainder that does not hold the variable.

        The variable must have the coefficient 1 in the form. If it is one of the y_a, the form must not hold K.
        """
        steps, multiples = _division(self.count, self.rank, variable)
        remainder = self.values.copy()
        steps.apply(form, remainder, remainder)
        quotient = self._zeros(self.rank - 1 - (variable == self.count))
        quotient.values[:, : len(multiples)] = remainder[:, multiples]
        remainder[:, multiples] = 0
        return quotient, Polynomial(remainder, self.count, self.rank)


@kernel
def _multiply(left: Complexes, right: Complexes, raised: Ints, parents: Ints, result: Complexes) -> None:
    # places[j] is where monomial i times monomial j stands. It follows from the place for the parent of j.
    places = np.empty(right.shape[1], np.int64)
    for copy, i, power, output in np.ndindex(left.shape):
        if left[copy, i, power, output] != 0:
            for j in range(len(places)):
                places[j] = raised[parents[j, 1], places[parents[j, 0]]] if j else i
                for other in range(right.shape[2]):
                    term = left[copy, i, power, output] * right[copy, j, other, 0]
                    result[copy, places[j], power + other, output] += term


@lru_cache(maxsize=256)
def first_derivative(count: int, rank: int) -> Steps:
    """The steps of Σ c_a ∂/∂y_a, whose coefficients are the c_a."""
    space, size = monomials(count, rank), monomial_count(count, rank - 1)
    factors = space.exponents[:size, :count].T + 1
    return Steps.of(np.arange(size), space.raised[:count, :size], np.arange(count)[:, None], factors)


@lru_cache(maxsize=256)
def second_derivative(count: int, rank: int) -> Steps:
    """The steps of Σ c_ab ∂²/∂y_a∂y_b, whose coefficients are the symmetric matrix c."""
    space, size = monomials(count, rank), monomial_count(count, rank - 2)
    a, b = (index[:, None] for index in np.triu_indices(count))
    targets = np.arange(size)
    middle = space.raised[a, targets]
    factors = (space.exponents[targets, a] + 1) * (space.exponents[middle, b] + 1) * (1 + (a != b))
    return Steps.of(targets, space.raised[b, middle], a * count + b, factors)


@lru_cache(maxsize=256)
def _translation(count: int, rank: int) -> Steps:
    """Horner's scheme in place: first for each y_b → y_b + a·v_b, then for K → K + 2 a·k + a·a."""
    space, steps = monomials(count, rank), []
    for variable in range(count + 1):
        quotients = _quotients(space, variable)
        for done in range(rank):
            clock.check("preparing the numerator")
            lower = quotients[space.exponents[quotients[:, 0], variable] >= done]
            sources = space.raised[variable, lower]
            if variable < count:
                steps.append(Steps.of(lower, sources, variable, 1))
            else:
                targets = np.hstack([space.raised[np.arange(count), lower], lower])
                steps.append(Steps.of(targets, sources, count + np.arange(count + 1), 1))
    return Steps.chain(steps)


def _quotients(space: Monomials, variable: int) -> Ints:
    """A column of the monomials that can be multiplied by the variable, those with its highest power first."""
    return np.argsort(-space.exponents[space.raised[variable] >= 0, variable], kind="stable")[:, None]


@lru_cache(maxsize=1024)
def _division(count: int, rank: int, variable: int) -> tuple[Steps, Ints]:
    """The steps of a long division in place, and the places at which the quotient then stands."""
    space = monomials(count, rank)
    multiples = space.raised[variable][space.raised[variable] >= 0]
    quotients = _quotients(space, variable)
    others = np.array([other for other in range(count) if other != variable], dtype=np.int64)
    targets = np.hstack([space.raised[others, quotients], quotients])
    return Steps.of(targets, multiples[quotients], np.append(others, count + 1), -1), multiples
