"""From pieces to the parts that are integrated: equal sub-integrals are merged, and templates looked up."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from mbamp.engine.model import Piece
from mbamp.engine.part import Part
from mbamp.engine.summand import summands
from mbamp.mellin.representation import Representation
from mbamp.mellin.template import hierarchy, template_for
from mbamp.quadrature.arrays import Complexes, Ints
from mbamp.series import Goal

Factor = Callable[[int], np.ndarray]
"""Gives the first Taylor coefficients in ε of a common factor."""


@lru_cache(maxsize=4096)
def _distinct(exponents: bytes, rows: int) -> tuple[Ints, Ints]:
    table = np.frombuffer(exponents, dtype=np.int64).reshape(rows, len(exponents) // (8 * rows))
    distinct, places = np.unique(table, axis=0, return_inverse=True)
    return distinct, places.ravel()


def _merged(pieces: Iterable[Piece], outputs: int) -> Iterator[tuple[Representation, Complexes, Ints, Complexes]]:
    groups: dict[tuple[Representation, tuple[complex, ...]], list[Piece]] = defaultdict(list)
    for piece in pieces:
        if piece.representation is not None and piece.weights.size:
            groups[piece.representation, piece.logs].append(piece)
    for (representation, logs), group in groups.items():
        stacked = np.concatenate([piece.exponents for piece in group]).astype(np.int64)
        exponents, places = _distinct(stacked.tobytes(), len(stacked))
        weights = np.zeros((max(len(piece.weights) for piece in group), len(exponents), outputs), np.complex128)
        for piece in group:
            np.add.at(weights[: len(piece.weights)], (slice(None), places[: len(piece.exponents)]), piece.weights)
            places = places[len(piece.exponents) :]
        wanted = weights.any(axis=(0, 2))
        if wanted.any():
            yield representation, np.array(logs, dtype=np.complex128), exponents[wanted], weights[:, wanted]


def _times(weights: Complexes, series: Complexes) -> Complexes:
    product = np.zeros((len(series), *weights.shape[1:]), np.complex128)
    for power, block in enumerate(weights[: len(series)]):
        product[power:] += series[: len(series) - power, None, None] * block
    return product


def make_parts(
    pieces: Iterable[Piece], outputs: int, order: int, goal: Goal, factor: Factor | None
) -> tuple[list[Part], int]:
    """The parts, and the lowest power of ε in any of them."""
    prepared = []
    for representation, logs, exponents, weights in _merged(pieces, outputs):
        if goal.progress:
            goal.progress("preparing templates")
        orders = order - weights.any(axis=2).argmax(axis=0)
        template = template_for(representation, hierarchy(representation, logs.tolist()))
        prepared.append((summands(template, exponents, orders), logs, weights))
    lowest = min((summand.lowest for terms, _, _ in prepared for summand in terms), default=order)
    series = factor(order - lowest + 1) if factor else np.ones(1)
    parts = []
    for terms, logs, weights in prepared:
        scaled = _times(weights, series) if series[1:].any() else weights * series[0]
        parts += [
            Part(summand, logs, scaled.transpose(0, 2, 1), range(lowest, order + 1), goal.tilt) for summand in terms
        ]
    return parts, lowest
