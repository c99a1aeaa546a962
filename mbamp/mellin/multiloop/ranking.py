"""The parametrisation that suits a point: the fewest folds after Barnes' lemmas, unless one more avoids slow tails."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from mbamp.mellin.algebra.barnes import apply_lemmas
from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.algebra.start import find_start, has_bare_pole
from mbamp.mellin.engine.tails import FOLD_PRICE, tail_price
from mbamp.mellin.multiloop.chains import chain_parametrisations
from mbamp.mellin.multiloop.family import Family
from mbamp.mellin.multiloop.parametrisation import Parametrisation
from mbamp.mellin.multiloop.reinsertion import LoopStage, reinsertions
from mbamp.problem.language.syntax import Node, degree
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.caching import resuming
from mbamp.support.limits import MAX_FOLDS

_MOST_LEMMAS_EXPECTED = 3
"""One with more folds than this above the shortest is not tried, as Barnes' lemmas are unlikely to make up."""
_MOST_PARAMETRISATIONS = 60
"""Only the shortest are tried, since each takes a search for lemmas and a linear programme."""
_MOST_EXTRA_FOLDS = 1
"""A candidate may have this many folds more than the best. Better tails can be worth one fold, but hardly two."""
_REGULATOR_PRICE = FOLD_PRICE / 2
"""Regulators add terms and derivatives. They decide between equal numbers of folds, and never outweigh a fold."""


class Candidate(NamedTuple):
    """A parametrisation, and its representation for the numerator 1, after Barnes' lemmas."""

    parametrisation: Parametrisation
    scalar: Representation

    @property
    def price(self) -> float:
        return FOLD_PRICE * len(self.scalar.variables) + _REGULATOR_PRICE * bool(self.scalar.regulators)


def workable(
    parametrisation: Parametrisation, rises: Sequence[int] = (), increments: Sequence[str] = ()
) -> Representation | None:
    """The representation after Barnes' lemmas, with regulators only if ε alone admits no contour."""
    for regulated in (False, True):
        representation = parametrisation.representation(rises, increments, regulated=regulated)
        if representation is not None:
            representation = apply_lemmas(representation)
            if not has_bare_pole(representation.gammas, increments) and find_start(representation) is not None:
                return representation
    return None


@lru_cache(maxsize=256)
def candidates(family: Family) -> tuple[Candidate, ...]:
    """The parametrisations that have a contour and nearly the fewest folds."""
    parametrisations = sorted(
        reinsertions(family) + chain_parametrisations(family), key=lambda parametrisation: parametrisation.folds
    )
    if not parametrisations:
        raise OutOfReachError(
            "the graph is not planar with its legs on the outside. Loop by loop it gives invariants that depend on "
            "each other, and so wrong poles, and the method for non-planar graphs takes only two loops. "
            "Give a `representation` of your own"
        )
    most = min(parametrisations[0].folds, MAX_FOLDS) + _MOST_LEMMAS_EXPECTED
    scalars = (
        (parametrisation, workable(parametrisation))
        for parametrisation in parametrisations[:_MOST_PARAMETRISATIONS]
        if parametrisation.folds <= most
    )
    tried = resuming.each_of(scalars, family, "deriving a representation")
    found = [Candidate(parametrisation, scalar) for parametrisation, scalar in tried if scalar is not None]
    folds = min((len(candidate.scalar.variables) for candidate in found), default=parametrisations[0].folds)
    if folds > MAX_FOLDS:
        raise OutOfReachError(
            f"the representation is too wide to integrate: it has {folds} folds, and the limit is {MAX_FOLDS}"
        )
    if not found:
        raise OutOfReachError("no representation of this graph has a contour, even with regulators on all its lines")
    return tuple(candidate for candidate in found if len(candidate.scalar.variables) <= folds + _MOST_EXTRA_FOLDS)


@lru_cache(maxsize=256)
def scales_of(family: Family) -> tuple[Form, ...]:
    """The scales that any of the candidates holds."""
    return tuple(sorted({scale for candidate in candidates(family) for scale in candidate.parametrisation.scales}))


def best_parametrisation(family: Family, numerator: Node, scales: Mapping[Form, complex]) -> Parametrisation:
    """The candidate with the lowest price, including that of its tails at these values of the scales."""
    ranked = _ranked(family, numerator)
    if len(ranked) == 1:
        return ranked[0].parametrisation
    best, lowest = ranked[0], inf
    for candidate in ranked:
        if candidate.price >= lowest:
            break
        clock.check("choosing a representation")
        price = candidate.price + tail_price(
            candidate.scalar, [scales[scale] for scale in candidate.parametrisation.scales]
        )
        if price < lowest:
            best, lowest = candidate, price
    return best.parametrisation


@lru_cache(maxsize=1024)
def _ranked(family: Family, numerator: Node) -> list[Candidate]:
    """The candidates in order of merit where no tail matters, and only one for each representation."""

    def rank(candidate: Candidate) -> tuple[float, int, int]:
        return candidate.price, _inner_rank(candidate.parametrisation, numerator), len(candidate.scalar.gammas)

    distinct: dict[Representation, Candidate] = {}
    for candidate in sorted(candidates(family), key=rank):
        distinct.setdefault(candidate.scalar, candidate)
    return list(distinct.values())


def _inner_rank(parametrisation: Parametrisation, numerator: Node) -> int:
    """The numerator's degree in the loops before the last. From there it spreads to all that follow, at a cost."""
    names = parametrisation.family.topology.loop_names
    directions = (stage.direction for stage in parametrisation.stages[:-1] if isinstance(stage, LoopStage))
    return sum(
        degree(numerator, tuple(name for name, step in zip(names, direction, strict=True) if step))
        for direction in directions
    )
