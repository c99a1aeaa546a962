"""The way to write a loop's Δ that is quickest to integrate at a given point."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import log

import numpy as np

from mbamp.affine import FOUR_DIMENSIONS, Affine
from mbamp.engine.model import Loop
from mbamp.mellin.forms import Form
from mbamp.mellin.oneloop import Decomposition, Structure, decompositions, loop_representation, structure_of
from mbamp.quadrature.arrays import Reals
from mbamp.quadrature.cones import treat
from mbamp.quadrature.geometry import Geometry
from mbamp.quadrature.integrand import Integrand

# Prices are logarithms of factors in run time.
_FOLD_PRICE = 1.8
_STRETCH_PRICE = 1.0
_UNPRICED_FOLDS = 8
"""From here on, even to price the undamped directions takes too long."""
_MOST_EXTRA_FOLDS = 2
_ROUNDING = 4e-16


@dataclass(frozen=True)
class Choice:
    """Δ = Σ scale · X_A X_B, with (A, B) from the structure."""

    structure: Structure
    scales: tuple[complex, ...]


def choose(loop: Loop) -> Choice:
    """Take the fewest folds, unless a few more avoid slowly oscillating tails."""
    labels: dict[complex, int] = {0: 0}
    masses = tuple(labels.setdefault(mass, len(labels)) for mass in loop.masses2)
    invariants = tuple(tuple(labels.setdefault(entry, len(labels)) for entry in row) for row in loop.invariants)
    values = {f"v{label}": value for value, label in labels.items()}
    options = [_evaluated(option, values) for option in _options(masses, invariants)]
    if len(options) == 1:
        return options[0]
    best, lowest = options[0], np.inf
    for option in sorted(options, key=lambda option: len(option.scales)):
        if _FOLD_PRICE * len(option.scales) >= lowest:
            break
        if (price := _FOLD_PRICE * len(option.scales) + _tail_price(option, len(masses))) < lowest:
            best, lowest = option, price
    return best


@lru_cache(maxsize=4096)
def _options(masses: tuple[int, ...], invariants: tuple[tuple[int, ...], ...]) -> list[Decomposition]:
    def named(labels: tuple[int, ...]) -> list[Form]:
        return [Form.of(f"v{label}" if label else 0) for label in labels]

    options = decompositions(named(masses), [named(row) for row in invariants])
    return [option for option in options if len(option) <= len(options[0]) + _MOST_EXTRA_FOLDS]


def _evaluated(option: Decomposition, values: dict[str, complex]) -> Choice:
    kept, scales = [], []
    for product in option:
        parts = [int(count) * values[name] for name, count in product.coefficient.items]
        if abs(sum(parts)) > _ROUNDING * max(map(abs, parts)):
            kept.append(product)
            scales.append(complex(sum(parts)))
    return Choice(structure_of(tuple(kept)), tuple(scales))


def _tail_price(option: Choice, lines: int) -> float:
    negative = tuple(scale.real < 0 for scale in option.scales)
    if len(set(negative)) < 2 or len(negative) > _UNPRICED_FOLDS:
        return 0.0
    geometry, exponents = _geometry(option.structure, lines, negative)
    treatment = treat(geometry, np.log(np.abs(option.scales)) @ exponents)
    price = _STRETCH_PRICE if treatment.axis else 0.0
    for cover in treatment.covers:
        price += np.linalg.matrix_rank(geometry.long_rays[list(cover.rays)], tol=1e-7) * log(1 + 4 / cover.frequency)
    return price


@lru_cache(maxsize=4096)
def _geometry(structure: Structure, lines: int, negative: tuple[bool, ...]) -> tuple[Geometry, Reals]:
    """That of the widest term, and the exponents of its scales. Neither depends on powers or dimension."""
    representation = loop_representation(structure, (Affine(Fraction(1)),) * lines, FOUR_DIMENSIONS)
    names = representation.variables
    moving = [(argument, power) for argument, power in representation.gammas if argument.depends_on(names)]
    forms = np.array([[argument[name] for name in names] for argument, _ in moving], dtype=np.int64)
    exponents = np.array([[exponent[name] for name in names] for _, exponent in representation.scales], dtype=float)
    integrand = Integrand.plain(forms, np.ones(len(forms)), np.array([power for _, power in moving]))
    return Geometry(integrand, -np.pi * np.array(negative) @ exponents), exponents
