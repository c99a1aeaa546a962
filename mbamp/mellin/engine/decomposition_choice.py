"""The way to write a loop's Δ that is quickest to integrate at a given point.

Δ is written as a sum of products, and each product but one costs a fold. There can be several such decompositions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf

from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.oneloop import Decomposition, Structure, decompositions, loop_representation, structure_of
from mbamp.mellin.engine.scales import scale_of
from mbamp.mellin.engine.tails import FOLD_PRICE, STRETCH_PRICE, tail_price
from mbamp.numerators.propagators import ScalarIntegral
from mbamp.support import clock
from mbamp.support.affine import FOUR_DIMENSIONS, ONE

# benchmarks/direct.py shows what these do to the time.
_MOST_PRODUCTS = 10
"""A longer decomposition is considered only if there is no shorter one, for its folds cost more than any tail."""
_NARROW_PRODUCTS = 5
"""Beyond so many products, the price of several tails is too uncertain to pay a further fold for."""


@dataclass(frozen=True)
class Choice:
    """Δ = Σ scale · X_A X_B, where X_A is the sum of the parameters in A, and the structure lists the (A, B)."""

    structure: Structure
    scales: tuple[complex, ...]
    parts: tuple[tuple[tuple[int, complex], ...], ...]
    """Each scale as a sum of masses² and invariants, in pairs (multiple, value)."""


def choose(loop: ScalarIntegral) -> Choice:
    """Take the fewest folds, unless a few more avoid slowly oscillating tails."""
    options, values = _options_at(loop.masses2, loop.invariants)
    best, lowest_price = _evaluated(options[0], values), inf
    if len(options) == 1:
        return best
    for products in options:
        if FOLD_PRICE * len(products) >= lowest_price or not best.scales:
            break
        clock.check("choosing a representation")
        option = _evaluated(products, values)
        # Neither the powers nor the dimension matter to the tails.
        representation = loop_representation(option.structure, (ONE,) * len(loop.masses2), FOUR_DIMENSIONS)
        tails = tail_price(representation, option.scales)
        price = FOLD_PRICE * len(option.scales) + tails
        is_price_sure = tails <= STRETCH_PRICE or len(option.scales) <= max(len(options[0]), _NARROW_PRODUCTS)
        if is_price_sure and price < lowest_price:
            best, lowest_price = option, price
    return best


def fewest_folds(masses2: Sequence[complex], invariants: Sequence[Sequence[complex]]) -> int:
    options, _ = _options_at(masses2, invariants)
    return len(options[0]) - 1


def _options_at(
    masses2: Sequence[complex], invariants: Sequence[Sequence[complex]]
) -> tuple[list[Decomposition], dict[str, complex]]:
    """The decompositions, the shortest first, and the value of each name in them.

    Equal numbers get the same name, so that all points with the same pattern of zeros and equalities share one search.
    """
    labels: dict[complex, int] = {0: 0}
    mass_labels = tuple(labels.setdefault(mass2, len(labels)) for mass2 in masses2)
    invariant_labels = tuple(tuple(labels.setdefault(entry, len(labels)) for entry in row) for row in invariants)
    return _options(mass_labels, invariant_labels), {f"v{label}": value for value, label in labels.items()}


@lru_cache(maxsize=4096)
def _options(masses: tuple[int, ...], invariants: tuple[tuple[int, ...], ...]) -> list[Decomposition]:
    def named(labels: tuple[int, ...]) -> list[Form]:
        return [Form.of(f"v{label}" if label else 0) for label in labels]

    options = decompositions(named(masses), [named(row) for row in invariants])
    return [option for option in options if len(option) <= max(len(options[0]), _MOST_PRODUCTS)]


def _evaluated(option: Decomposition, values: dict[str, complex]) -> Choice:
    """The decomposition at the point, without the products whose scale vanishes there."""
    kept, scales, parts = [], [], []
    for product in option:
        terms = tuple((int(count), values[name]) for name, count in product.coefficient.items)
        if scale := scale_of(terms):
            kept.append(product)
            scales.append(scale)
            parts.append(terms)
    return Choice(structure_of(tuple(kept)), tuple(scales), tuple(parts))
