"""The kernel's tables that depend on no diagram: monomials, and FORM's terms."""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from math import comb, factorial
from typing import Any

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.numerators.generic import generic_terms
from mbamp.recursion.kernel.records import MonomialTables, TensorTerm
from mbamp.support import clock
from mbamp.support.arrays import Ints
from mbamp.support.compiled.machine_code import filled

_MONOMIALS_FOR_SERIES = 6000
"""A table has at least this many rows, which lets a box of rank four take six terms of a series."""
_HIGHEST_FOR_SERIES = 60
"""With few variables that would be a degree beyond what any series needs, or `FURTHEST_LEVEL` allows."""
_MOST_MONOMIALS = 1_000_000
"""One level of so many moments takes 128 MB in each word and order."""


def monomial_tables(degrees: list[int]) -> list[Any]:
    """`MonomialTables` in 0, 1, … variables, of at least these degrees. Each has a degree more than the next."""
    tables, highest = [], -1
    for variables in reversed(range(len(degrees))):
        highest = max(highest + 1, degrees[variables], _degree_for_series(variables))
        tables.append(_monomials(variables, highest))
    return tables[::-1]


def _degree_for_series(variables: int) -> int:
    return next(
        (d for d in range(_HIGHEST_FOR_SERIES) if comb(d + variables, d) > _MONOMIALS_FOR_SERIES), _HIGHEST_FOR_SERIES
    )


def monomial_places(exponents: Ints) -> Ints:
    """With s_k = a_k + … + a_(n−1), the monomial a has the place Σ_k C(s_k + n − k − 1, n − k)."""
    variables, sums = exponents.shape[1], np.cumsum(exponents[:, ::-1], axis=1)
    places = np.zeros(len(exponents), np.int64)
    for k in range(variables):
        places += np.array([comb(s + k, k + 1) for s in range(sums.max() + 1)])[sums[:, k]]
    return places


@lru_cache(maxsize=64)
def _monomials(variables: int, highest: int) -> Any:
    """The rows reach one degree further, for the step along a flat direction."""
    counts = np.array([0, *(comb(degree + variables, degree) for degree in range(highest + 2))])
    if counts[-1] > _MOST_MONOMIALS:
        raise UnsupportedError(
            f"the recursion would need {counts[-1]} moments of {variables} lines, and its limit is {_MOST_MONOMIALS}"
        )
    exponents = np.zeros((1, 0), np.int64)
    for _ in range(variables):  # Put a new first variable in front, one degree after the other.
        degrees = exponents.sum(axis=1)
        ends = np.searchsorted(degrees, np.arange(highest + 2), side="right")
        rows = np.concatenate([np.arange(end) for end in ends])
        exponents = np.column_stack([np.repeat(np.arange(highest + 2), ends) - degrees[rows], exponents[rows]])
    raised, lowered, ordered = (np.zeros(exponents.shape, np.int32) for _ in range(3))
    for variable, step in enumerate(np.eye(variables, dtype=np.int64)):
        clock.check("preparing the diagrams")
        raised[:, variable] = monomial_places(exponents + step)
        lowered[:, variable] = monomial_places(np.delete(exponents, variable, axis=1))
        inside = np.flatnonzero(raised[:, variable] < len(exponents))
        lowered[raised[inside, variable], variable] = inside
        ordered[:, variable] = np.lexsort((-exponents[:, variable], exponents.sum(axis=1)))
    leading = np.append(variables - 1, (exponents[1:] > 0).argmax(axis=1) if variables else []).astype(np.int32)
    tables = {"exponents": exponents.astype(np.int32), "raised": raised, "lowered": lowered, "sorted": ordered}
    return filled(MonomialTables, highest=highest, counts=counts[1:], leading=leading, **tables)


@lru_cache(maxsize=64)
def tensor_terms(rank: int, kk_power: int, dimension: int) -> list[Any]:
    """With two lines, P is a multiple of one offset, so FORM's h_r are polynomials in P·v, P·P and v·v."""
    if not rank:
        return [filled(TensorTerm, dividend=1.0, divisor=1.0)]
    terms = generic_terms(2, rank, kk_power)
    columns = terms.square, terms.vv, terms.qq[:, 0], terms.qv[:, 0], terms.rise, terms.power, terms.d
    found: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
    for coefficient, row in zip(terms.coefficient.tolist(), np.column_stack(columns).tolist(), strict=True):
        kk, metrics, products, degree, rise, power, dimensions = row
        for order in range(dimensions + 1):
            # The coefficient of ε^order in d^dimensions, with d = dimension − 2ε.
            of_d = comb(dimensions, order) * dimension ** (dimensions - order) * (-2) ** order
            factor = Fraction(coefficient) * of_d * factorial(degree) / factorial(power)
            found[kk, metrics, products, degree, rise, order] += factor
    names = "kk_power", "metrics", "products", "degree", "rise", "order"
    return [
        filled(TensorTerm, **dict(zip(names, key, strict=True)), dividend=factor.numerator, divisor=factor.denominator)
        for key, factor in sorted(found.items(), key=lambda item: (item[0][0], -item[0][1]))
    ]
