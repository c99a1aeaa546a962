"""The weighted values of all terms on their last three lattices, and their errors."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbamp.errors import UnsupportedError
from mbamp.mellin.engine.term_at_point import TermAtPoint
from mbamp.mellin.engine.truncation import truncation_errors
from mbamp.mellin.quadrature.blend import AnyRule
from mbamp.support.arrays import Complexes, Reals

_LENGTH_AT_RESOLUTION_ZERO = 8
"""The length of a taper is taken to be proportional to the resolution plus this (benchmarks/calibration.py)."""


class Request(NamedTuple):
    """A lattice to be summed for the term with this index. It is finer than all that the term has had."""

    term: int
    resolution: float
    rule: AnyRule


class Ledger:
    """Its arrays are (terms, coefficients), where the coefficients are all orders in ε of all outputs.

    They list only the terms that are integrals. Those without folds are added up once, at the start.
    """

    def __init__(
        self, terms_by_piece: list[list[TermAtPoint]], weights_by_piece: list[Complexes], orders: range, outputs: int
    ) -> None:
        """The weights of each piece are (powers of ε, monomials, outputs)."""
        self.orders, self._outputs, self._weights_by_piece = orders, outputs, weights_by_piece
        self._piece_of = {term: piece for piece, terms in enumerate(terms_by_piece) for term in terms}
        self.terms = [term for term in self._piece_of if term.prepared.folds]
        self.slow_terms = [index for index, term in enumerate(self.terms) if term.has_slow_tail]
        """The indices of those whose tapers are shortened."""

        closed = [term for term in self._piece_of if not term.prepared.folds]
        ones = [np.eye(1, len(term.prepared.jets)) for term in closed]
        self._closed_value = self._weighted(closed, list(map(TermAtPoint.moments, closed, ones))).sum(axis=0)
        self._closed_rounding = self._weighted(closed, list(map(TermAtPoint.rounding, closed, ones))).sum(axis=0)

        shape = (len(self.terms), len(orders) * outputs)
        self.rules: dict[int, AnyRule] = {}
        """The last rule that was summed for each term."""
        self.resolutions = np.full((3, len(self.terms)), np.nan)
        """The last three resolutions of each term, the finest first, or NaN. `_values` has the value at each."""
        self._values = np.zeros((3, *shape), np.complex128)
        self.truncation = self.rounding = self._first_rounding = np.zeros(shape)
        self._growth = np.array([term.scheme.geometry.growth for term in self.terms])

    def record(self, requests: Sequence[Request], sums: Sequence[Complexes]) -> None:
        """Enter the sums of one pass. The first pass must have every term.

        The requests come in the order of the terms. A term has at most two, the coarser first.
        """
        if not self.rules:
            self._record_first_rounding(requests)
        terms = [self.terms[request.term] for request in requests]
        values = self._weighted(terms, list(map(TermAtPoint.moments, terms, sums)))
        if not np.isfinite(values).all():
            raise UnsupportedError("the Mellin–Barnes integrand leaves the range of double precision at this point")
        indices = np.array([request.term for request in requests], dtype=np.int64)
        resolutions = np.array([request.resolution for request in requests])
        is_second = np.diff(indices, prepend=-1) == 0
        for chosen in (~is_second, is_second):
            rows = indices[chosen]
            self._values[1:, rows], self.resolutions[1:, rows] = self._values[:2, rows], self.resolutions[:2, rows]
            self._values[0, rows], self.resolutions[0, rows] = values[chosen], resolutions[chosen]
        self.rules.update((request.term, request.rule) for request in requests)
        # Tapers lengthen with the resolution, and an undamped integrand then cancels more.
        first_length = self._first_resolutions + _LENGTH_AT_RESOLUTION_ZERO
        lengthening = (self.resolutions[0] + _LENGTH_AT_RESOLUTION_ZERO) / first_length
        least_shares = np.array([term.usual_share for term in self.terms])
        for index in self.slow_terms:
            term, (fine, middle, _) = self.terms[index], self.resolutions[:, index]
            lengthening[index] *= term.lengthening(fine, self._first_resolutions[index])
            least_shares[index] = 0 if np.isnan(middle) else term.least_share(fine, middle)
        self.rounding = self._first_rounding * (lengthening**self._growth)[:, None]
        self.truncation = truncation_errors(self.resolutions, self._values, self.rounding, least_shares)

    def _record_first_rounding(self, requests: Sequence[Request]) -> None:
        """The sum of absolute values costs as much as the sum itself, so it is taken only on the coarsest lattice."""
        first_of_term = {request.term: request for request in reversed(requests)}
        firsts = [first_of_term[index] for index in range(len(self.terms))]
        roundings = [term.rounding(first.rule.magnitude) for term, first in zip(self.terms, firsts, strict=True)]
        self._first_rounding = self._weighted(self.terms, roundings)
        self._first_resolutions = np.array([first.resolution for first in firsts])

    def totals(self) -> tuple[Complexes, Reals, Reals]:
        """The value, its truncation error and its rounding error, as (orders, outputs). Errors add linearly."""
        shape = (len(self.orders), self._outputs)
        value = self._closed_value + self._values[0].sum(axis=0)
        rounding = self._closed_rounding + self.rounding.sum(axis=0)
        return value.reshape(shape), self.truncation.sum(axis=0).reshape(shape), rounding.reshape(shape)

    def _weighted(self, terms: Sequence[TermAtPoint], moments: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """(terms, coefficients): each term's moments times the weights of its piece, as series in ε.

        Real moments are errors, and meet the absolute values of the weights. The terms of a piece must be adjacent.
        """
        orders, dtype = len(self.orders), moments[0].dtype if moments else np.float64
        result = np.zeros((len(terms), orders, self._outputs), dtype)
        for piece, group in groupby(range(len(terms)), key=lambda index: self._piece_of[terms[index]]):
            indices, weights = list(group), self._weights_by_piece[piece][:orders]
            monomials = weights.shape[1]
            # With all orders and all monomials for every term, one matrix product serves the whole piece.
            padded = np.zeros((len(indices), orders, monomials), dtype)
            for block, index in zip(padded, indices, strict=True):
                prepared = terms[index].prepared
                start = prepared.lowest - self.orders.start
                block[start : start + len(moments[index]), prepared.rows] = moments[index]
            flat, target = padded.reshape(-1, monomials), result[indices[0] : indices[-1] + 1]
            for power, block in enumerate(np.abs(weights) if dtype == np.float64 else weights):
                target[:, power:] += (flat @ block).reshape(target.shape)[:, : orders - power]
        return result.reshape(len(terms), orders * self._outputs)
