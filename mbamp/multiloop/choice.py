"""The recipe that suits a point: the fewest folds after Barnes' lemmas, then the fewest undamped directions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mbamp.engine.loops import MOST_FOLDS
from mbamp.errors import UnsupportedError
from mbamp.language.syntax import Node, degree
from mbamp.mellin.barnes import apply_lemmas
from mbamp.mellin.forms import Form
from mbamp.mellin.representation import Representation
from mbamp.mellin.start import find_start, has_bare_pole
from mbamp.multiloop.chains import chain_recipes
from mbamp.multiloop.family import Family
from mbamp.multiloop.recipe import Recipe
from mbamp.multiloop.reinsertion import LoopStage, reinsertions
from mbamp.quadrature.rays import undamped_dimension

_MOST_LEMMAS_EXPECTED = 3
_MOST_RECIPES = 60
_MOST_FOLDS_COMPARED = 6
_FOLDS_PER_UNDAMPED_DIRECTION = 0.7
_FOLDS_PER_REGULATION = 0.5


@dataclass(frozen=True, eq=False)
class Candidate:
    recipe: Recipe
    scalar: Representation

    @cached_property
    def price(self) -> float:
        return len(self.scalar.variables) + _FOLDS_PER_REGULATION * bool(self.scalar.regulators)

    def undamped(self, negative: frozenset[Form]) -> int:
        names = self.scalar.variables
        if not 0 < len(names) <= _MOST_FOLDS_COMPARED:
            return 0
        moving = [(argument, power) for argument, power in self.scalar.gammas if argument.depends_on(names)]
        phases = np.zeros(len(names))
        for scale, (_, exponent) in zip(self.recipe.scales, self.scalar.scales, strict=False):
            phases -= np.pi * (scale in negative) * np.array([float(exponent[name]) for name in names])
        forms = np.array([[argument[name] for name in names] for argument, _ in moving], dtype=np.int64)
        return undamped_dimension(forms, np.array([power for _, power in moving]), phases)


def workable(recipe: Recipe, rises: Sequence[int] = (), shifts: Sequence[str] = ()) -> Representation | None:
    """The representation after Barnes' lemmas, with regulators only if ε alone admits no contour."""
    for regulated in (False, True):
        representation = recipe.representation(rises, shifts, regulated=regulated)
        if representation is not None:
            representation = apply_lemmas(representation)
            if not has_bare_pole(representation.gammas, shifts) and find_start(representation) is not None:
                return representation
    return None


@lru_cache(maxsize=256)
def candidates(family: Family) -> tuple[Candidate, ...]:
    """Those within a fold of the best."""
    recipes = sorted(reinsertions(family) + chain_recipes(family), key=lambda recipe: recipe.folds)
    if not recipes:
        raise UnsupportedError(
            "the graph is not planar with its legs on the outside: loop by loop it gives invariants that depend on each "
            "other, and so wrong poles, and the method for non-planar graphs covers only two loops. "
            "Give a `representation` of your own"
        )
    most = min(recipes[0].folds, MOST_FOLDS) + _MOST_LEMMAS_EXPECTED
    scalars = ((recipe, workable(recipe)) for recipe in recipes[:_MOST_RECIPES] if recipe.folds <= most)
    found = [Candidate(recipe, scalar) for recipe, scalar in scalars if scalar is not None]
    folds = min((len(candidate.scalar.variables) for candidate in found), default=recipes[0].folds)
    if folds > MOST_FOLDS:
        raise UnsupportedError(
            f"the representation is too wide to integrate: it has {folds} folds, and the limit is {MOST_FOLDS}"
        )
    if not found:
        raise UnsupportedError("no representation of this graph has a contour, even with regulators on all its lines")
    return tuple(candidate for candidate in found if len(candidate.scalar.variables) <= folds + 1)


@lru_cache(maxsize=256)
def scales_of(family: Family) -> tuple[Form, ...]:
    """Those of all candidates."""
    return tuple(sorted({scale for candidate in candidates(family) for scale in candidate.recipe.scales}))


@lru_cache(maxsize=1024)
def best_recipe(family: Family, negative: frozenset[Form], numerator: Node) -> Recipe:
    def rank(candidate: Candidate) -> tuple[float, int, int]:
        price = candidate.price + _FOLDS_PER_UNDAMPED_DIRECTION * candidate.undamped(negative)
        return price, _inner_rank(candidate.recipe, numerator), len(candidate.scalar.gammas)

    return min(candidates(family), key=rank).recipe


def _inner_rank(recipe: Recipe, numerator: Node) -> int:
    """A numerator is cheapest in the last loop: from an inner one it spreads to all that follow."""
    names = recipe.family.topology.loop_names
    directions = (stage.direction for stage in recipe.stages[:-1] if isinstance(stage, LoopStage))
    return sum(
        degree(numerator, tuple(name for name, step in zip(names, direction, strict=True) if step))
        for direction in directions
    )
