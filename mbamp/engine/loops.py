"""The representation of a one-loop integral that suits a given point."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import permutations

import numpy as np

from mbamp.affine import Affine
from mbamp.engine.model import Loop, Piece, log_below_cut
from mbamp.errors import UnsupportedError
from mbamp.mellin.forms import EPS, UNIT, Form, total
from mbamp.mellin.oneloop import Decomposition, Lines, decompositions, split_denominator
from mbamp.mellin.representation import Representation, collect
from mbamp.quadrature.arrays import Complexes, Ints
from mbamp.quadrature.rays import undamped_dimension

Structure = tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
"""The sets of lines in each product of Δ."""

MOST_FOLDS = 14
MINUS_ONE = "-1"
"""The scale −1 − i0, which gives a power that depends on ε its phase."""

_FOLDS_PER_UNDAMPED_DIRECTION = 0.7
_MOST_FOLDS_COMPARED = 7
_MOST_LINES_PERMUTED = 6
_ROUNDING = 4e-16


@dataclass(frozen=True)
class Choice:
    """A way to write Δ at a point, with the lines in a standard order so that equal integrals come out equal."""

    structure: Structure
    scales: tuple[complex, ...]
    lines: tuple[int, ...]
    """The loop's line at each place of the standard order."""


def loop_piece(loop: Loop, shift: int, exponents: Ints, weights: Complexes) -> Piece:
    """Σ weights[e, a, output] · ε^e · M[exponents[a]], with the moments in D = dimension + shift,

    M[a] = (−1)^N Γ(N − D/2) / ∏ Γ(ν) ∫ dx δ(1 − Σ x) ∏ x^(ν − 1 + a) Δ^(D/2 − N).
    """
    choice = choose(loop)
    if not choice.structure:
        return Piece(None, (), exponents, weights)
    powers = tuple(loop.powers[line] for line in choice.lines)
    representation = loop_representation(choice.structure, powers, loop.dimension.shifted(shift))
    scales = (*choice.scales, -1.0)[: len(representation.scales)]
    return Piece(representation, tuple(map(log_below_cut, scales)), exponents[:, choice.lines], weights)


@lru_cache(maxsize=4096)
def loop_representation(structure: Structure, powers: tuple[Affine, ...], dimension: Affine) -> Representation:
    """Its scales are the coefficients of the products, c1, c2, …."""
    variables = tuple(f"w{index}" for index in range(1, len(structure)))
    shifts = tuple(f"a{line}" for line in range(1, len(powers) + 1))
    regulators = {line: f"eta{line + 1}" for line, power in enumerate(powers) if power.constant <= 0}
    regulated = [Form.of(power) + Form.of(regulators.get(line, 0)) for line, power in enumerate(powers)]
    products = [(frozenset(first), frozenset(second)) for first, second in structure]
    gammas, exponents = split_denominator(products, variables, regulated, Form.of(dimension), [*map(Form.of, shifts)])
    scales = [(f"c{index}", exponent) for index, exponent in enumerate(exponents, start=1)]
    sign, phase = sign_of_powers([*map(Form.of, powers)])
    return Representation(variables, collect(gammas), (*scales, *phase), sign, shifts, tuple(regulators.values()))


def sign_of_powers(powers: Sequence[Form]) -> tuple[Fraction, list[tuple[str, Form]]]:
    """(−1 − i0)^N as a sign, or as a scale if N is no integer."""
    exponent = total(powers)
    if exponent[EPS] or exponent[UNIT].denominator != 1:
        return Fraction(1), [(MINUS_ONE, exponent)]
    return Fraction(-1 if exponent[UNIT] % 2 else 1), []


@lru_cache(maxsize=512)
def choose(loop: Loop) -> Choice:
    """Take the fewest folds, and among those the fewest undamped directions."""
    labels: dict[complex, int] = {0: 0}
    masses = tuple(labels.setdefault(mass, len(labels)) for mass in loop.masses2)
    invariants = tuple(tuple(labels.setdefault(entry, len(labels)) for entry in row) for row in loop.invariants)
    values = {str(label): value for value, label in labels.items()}
    options = [_evaluated(option, values) for option in _options(masses, invariants)]
    structure, scales = min(options, key=lambda option: _price(*option)) if len(options) > 1 else options[0]
    if len(structure) - 1 > MOST_FOLDS:
        raise UnsupportedError(
            f"the representation is too wide to integrate: it has {len(structure) - 1} folds, and its continuation "
            f"alone would take some {2.0 ** (len(structure) - 10):.0f} seconds. Try method='auto'"
        )
    standard, symmetries = _standard_orders(structure, loop.powers)

    def rank(symmetry: tuple[tuple[int, ...], tuple[int, ...]]) -> tuple[list[bool], list[tuple[float, float]]]:
        ordered = [scales[product] for product in symmetry[1]]
        return [scale.real < 0 for scale in ordered], [(scale.real, scale.imag) for scale in ordered]

    lines, products = min(symmetries, key=rank)
    return Choice(standard, tuple(scales[product] for product in products), lines)


@lru_cache(maxsize=4096)
def _options(masses: tuple[int, ...], invariants: tuple[tuple[int, ...], ...]) -> list[Decomposition]:
    def named(labels: tuple[int, ...]) -> list[Form]:
        return [Form.of(f"v{label}" if label else 0) for label in labels]

    options = decompositions(named(masses), [named(row) for row in invariants])
    return [option for option in options if len(option) <= len(options[0]) + 1]


def _evaluated(option: Decomposition, values: dict[str, complex]) -> tuple[Structure, list[complex]]:
    structure, scales = [], []
    for product in option:
        parts = [int(count) * values[name[1:]] for name, count in product.coefficient.items]
        if abs(sum(parts)) > _ROUNDING * max(map(abs, parts)):
            structure.append((_sorted(product.first), _sorted(product.second)))
            scales.append(complex(sum(parts)))
    return tuple(structure), scales


def _sorted(lines: Lines) -> tuple[int, ...]:
    return tuple(sorted(lines))


def _price(structure: Structure, scales: list[complex]) -> float:
    undamped = _undamped(structure, tuple(scale.real < 0 for scale in scales))
    return len(structure) + _FOLDS_PER_UNDAMPED_DIRECTION * undamped


@lru_cache(maxsize=16384)
def _undamped(structure: Structure, negative: tuple[bool, ...]) -> int:
    if len(set(negative)) < 2 or len(structure) - 1 > _MOST_FOLDS_COMPARED:
        return 0
    count = 1 + max(line for pair in structure for lines in pair for line in lines)
    representation = loop_representation(structure, (Affine(Fraction(1)),) * count, Affine(Fraction(4), Fraction(-2)))
    names = representation.variables
    moving = [(argument, power) for argument, power in representation.gammas if argument.depends_on(names)]
    forms = np.array([[argument[name] for name in names] for argument, _ in moving], dtype=np.int64)
    exponents = np.array([[exponent[name] for name in names] for _, exponent in representation.scales], dtype=float)
    return undamped_dimension(forms, np.array([power for _, power in moving]), -np.pi * np.array(negative) @ exponents)


@lru_cache(maxsize=4096)
def _standard_orders(
    structure: Structure, powers: tuple[Affine, ...]
) -> tuple[Structure, list[tuple[tuple[int, ...], tuple[int, ...]]]]:
    """The least relabelled structure, and each order of lines and products that gives it."""
    count = len(powers)
    if count <= _MOST_LINES_PERMUTED:
        orders = list(permutations(range(count)))
    else:
        orders = [tuple((start + way * i) % count for i in range(count)) for start in range(count) for way in (1, -1)]
    found = []
    for lines in orders:
        place = {line: index for index, line in enumerate(lines)}
        renamed = [tuple(sorted(tuple(sorted(place[i] for i in side)) for side in pair)) for pair in structure]
        products = tuple(sorted(range(len(renamed)), key=renamed.__getitem__))
        found.append((([renamed[index] for index in products], [powers[line] for line in lines]), lines, products))
    least = min(key for key, _, _ in found)
    return tuple((a, b) for a, b in least[0]), [(lines, products) for key, lines, products in found if key == least]
