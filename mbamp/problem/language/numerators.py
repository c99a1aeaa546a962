"""A numerator in any of its spellings, as a syntax tree within the limits."""

import math
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbamp.errors import InputError
from mbamp.problem.language.indices import check_indices
from mbamp.problem.language.numbers import parse_number, to_node
from mbamp.problem.language.symbolic import is_sympy
from mbamp.problem.language.syntax import (
    NOTHING_DECLARED,
    Coefficients,
    Declared,
    FermionLine,
    Node,
    Number,
    Power,
    Product,
    Reciprocal,
    Sum,
    index_tuples,
)
from mbamp.support import clock
from mbamp.support.arrays import Complexes
from mbamp.support.limits import MAX_DEGREE, MAX_RANK, MAX_TERMS, check_limit

_RANK_BY_LENGTH = {math.comb(rank + 4, 4): rank for rank in range(MAX_RANK + 1)}
"""A polynomial of rank r in four components has (r + 4 choose 4) coefficients."""
_ARRAY_FORMS = (
    "give 1, 5, 15, 35, … coefficients in a flat array, or a list whose entry r has r indices of length 4, "
    "or one such tensor of two or more indices"
)


def load_numerator(numerator: Any, declared: Declared = NOTHING_DECLARED) -> Node:
    """From text, a number, a sympy expression, or arrays of the coefficients of k^μ1 … k^μr."""
    if isinstance(numerator, str) or is_sympy(numerator):
        return _remembered_polynomial(numerator, declared)
    if isinstance(numerator, Node):
        return numerator
    if isinstance(numerator, list | tuple | np.ndarray):
        return _coefficients(numerator)
    return load_polynomial(numerator, declared)


def load_polynomial(source: Any, declared: Declared) -> Node:
    """Parse a text, a number or a sympy expression, and check its size and its indices."""
    node = to_node(source, declared)
    _size(node)
    if declared.indices:
        check_indices(node)
    return node


_remembered_polynomial = lru_cache(maxsize=4096, typed=True)(load_polynomial)


def _size(node: Node) -> tuple[int, int]:
    """Bounds on the degree and on the number of terms, checked against the limits at every level."""
    clock.check("reading the job")
    match node:
        case Number(value):
            parse_number(value)  # It must survive the step to floating point.
            return 0, 1
        case Sum(children):
            degrees, counts = zip(*map(_size, children), strict=True)
            degree, terms = max(degrees), sum(counts)
        case Product(children):
            degrees, counts = zip(*map(_size, children), strict=True)
            degree, terms = sum(degrees), math.prod(counts)
        case Power(base, exponent):
            degree, terms = _size(base)
            degree, terms = degree * exponent, math.comb(terms + exponent - 1, exponent)
        case Reciprocal(base):
            return _size(base)[0], 1
        case FermionLine(slots):
            return max([1, *(_size(factor)[0] for slot in slots for factor, _ in slot)]), 1
        case _:
            return 1, 1
    check_limit("the degree", degree, MAX_DEGREE)
    check_limit("the number of terms after multiplying out", terms, MAX_TERMS)
    return degree, terms


def _coefficients(arrays: Any) -> Coefficients:
    """Read a numerator in any of the `_ARRAY_FORMS`."""
    parts = [_numeric(arrays)] if isinstance(arrays, np.ndarray) else [_numeric(part) for part in arrays]
    if all(part.ndim == 0 for part in parts):
        parts = [np.array(parts)]
    elif parts[0].ndim and not isinstance(arrays, np.ndarray):
        parts = [_numeric(arrays)]
    if len(parts) == 1 and parts[0].ndim == 1:
        if len(parts[0]) not in _RANK_BY_LENGTH:
            raise InputError(f"{len(parts[0])} coefficients fit no rank; {_ARRAY_FORMS}")
        return Coefficients(_RANK_BY_LENGTH[len(parts[0])], tuple(parts[0].tolist()))
    rank = parts[-1].ndim
    if any(part.shape != (4,) * part.ndim or (len(parts) > 1 and part.ndim != r) for r, part in enumerate(parts)):
        raise InputError(f"the shapes {', '.join(str(part.shape) for part in parts[:8])} do not fit; {_ARRAY_FORMS}")
    check_limit("the rank", rank, MAX_RANK)
    values = np.zeros(len(index_tuples(rank)), complex)
    for part in parts:
        np.add.at(values, _positions(part.ndim), part.ravel())
    return Coefficients(rank, tuple(values.tolist()))


def _numeric(values: Any) -> Complexes:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the coefficients are ragged; {_ARRAY_FORMS}") from None
    if array.dtype.kind not in "iufc" or not np.isfinite(array).all():
        return np.array([parse_number(value) for value in array.ravel().tolist()], complex).reshape(array.shape)
    return array.astype(complex)


@cache
def _positions(rank: int) -> NDArray[np.intp]:
    """For each entry of a full tensor, the monomial that it multiplies."""
    position = {indices: i for i, indices in enumerate(index_tuples(rank))}
    return np.array([position[tuple(sorted(indices))] for indices in product(range(4), repeat=rank)])
