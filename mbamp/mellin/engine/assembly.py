"""From pieces to the terms that are integrated: equal integrals are merged, and their templates looked up."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial

import numpy as np

from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.algebra.template_store import hierarchy, template_for
from mbamp.mellin.engine.ledger import Ledger
from mbamp.mellin.engine.model import Piece
from mbamp.mellin.engine.prepared_term import prepare_terms
from mbamp.mellin.engine.term_at_point import TermAtPoint, screen_term
from mbamp.problem.series import Goal
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Ints

Integral = tuple[Representation, tuple[complex, ...], tuple[complex, ...]]
"""The representation, the logarithms and the scales of a piece."""
Factor = Callable[[int], np.ndarray]
"""A function that returns so many Taylor coefficients in ε of a factor common to all pieces."""


def open_ledger(pieces: Iterable[Piece], outputs: int, order: int, goal: Goal, factor: Factor | None) -> Ledger:
    """A ledger with every term that contributes through ε^order. No lattice is summed yet."""
    terms_by_piece, weights_by_piece = [], []
    for (representation, logs, scales), exponents, weights in _merged(pieces, outputs):
        if goal.progress:
            goal.progress("preparing templates")
        clock.check("preparing templates")
        # A moment whose weight begins at ε^e is needed to e orders less.
        orders = order - weights.any(axis=2).argmax(axis=0)
        screen = partial(screen_term, exponents=exponents, orders=orders)
        template = template_for(representation, hierarchy(representation, logs), screen)
        prepared, point = prepare_terms(template, exponents, orders), np.array(logs, complex)
        terms_by_piece.append([TermAtPoint(term, point, scales, goal.tilt) for term in prepared])
        weights_by_piece.append(weights)
    lowest = min((term.prepared.lowest for terms in terms_by_piece for term in terms), default=order)
    series = factor(order - lowest + 1) if factor else np.ones(1, np.complex128)
    if series[0] != 1 or series[1:].any():
        weights_by_piece = [_times_series(weights, series) for weights in weights_by_piece]
    return Ledger(terms_by_piece, weights_by_piece, range(lowest, order + 1), outputs)


def _merged(pieces: Iterable[Piece], outputs: int) -> Iterator[tuple[Integral, Ints, Complexes]]:
    """The fields of one piece for each representation and point, with only the monomials that keep a weight."""
    groups: dict[Integral, list[Piece]] = defaultdict(list)
    for piece in pieces:
        if piece.representation is not None and piece.weights.size:
            groups[piece.representation, piece.logs, piece.scales].append(piece)
    for integral, group in groups.items():
        clock.check("preparing templates")
        exponents, weights = _added(group, outputs)
        wanted = weights.any(axis=(0, 2))
        if wanted.any():
            yield integral, exponents[wanted], weights[:, wanted]


def _added(pieces: list[Piece], outputs: int) -> tuple[Ints, Complexes]:
    """The distinct monomials of the pieces, and the sum of the weights of each."""
    stacked = np.concatenate([piece.exponents for piece in pieces]).astype(np.int64)
    exponents, places = _distinct_rows(stacked.tobytes(), stacked.shape)
    powers = max(len(piece.weights) for piece in pieces)
    weights = np.zeros((powers, len(exponents), outputs), np.complex128)
    for piece in pieces:
        own, places = places[: len(piece.exponents)], places[len(piece.exponents) :]
        if len(set(own.tolist())) == len(own):
            weights[: len(piece.weights), own] += piece.weights
        else:  # A monomial occurs twice, which only the slower `add.at` counts.
            np.add.at(weights[: len(piece.weights)].swapaxes(0, 1), own, piece.weights.swapaxes(0, 1))
    return exponents, weights


@lru_cache(maxsize=4096)
def _distinct_rows(entries: bytes, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The distinct rows of a table of integers, and the place of each row among them."""
    table = np.frombuffer(entries, dtype=np.int64).reshape(shape)
    distinct, places = np.unique(table, axis=0, return_inverse=True)
    return distinct, places.ravel()


def _times_series(weights: Complexes, series: Complexes) -> Complexes:
    """The product of two series in ε, to the length of the second."""
    product = np.zeros((len(series), *weights.shape[1:]), np.complex128)
    for power, block in enumerate(weights[: len(series)]):
        product[power:] += series[: len(series) - power, None, None] * block
    return product
