"""One-loop integrals as pieces, with their lines in a standard order so that equal integrals come out equal."""

from functools import lru_cache
from itertools import permutations

from mbamp.mellin.algebra.oneloop import Structure, loop_representation
from mbamp.mellin.engine.decomposition_choice import choose
from mbamp.mellin.engine.model import Piece, log_below_cut
from mbamp.mellin.engine.scales import exact_scales
from mbamp.numerators.propagators import ScalarIntegral
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.affine import Affine
from mbamp.support.arrays import Complexes, Ints
from mbamp.support.limits import MAX_FOLDS

_MOST_LINES_PERMUTED = 5
"""With more lines only rotations and reflections are tried, since n! orders would take longer than the few further
matches save (benchmarks/templates.py)."""

Order = tuple[int, ...]


def loop_piece(loop: ScalarIntegral, shift: int, exponents: Ints, weights: Complexes) -> Piece:
    """Σ weights[e, a, output] · ε^e · M[exponents[a]], with the moments in D = dimension + shift,

    M[a] = (−1)^N Γ(N − D/2) / ∏ Γ(ν) ∫ dx δ(1 − Σ x) ∏ x^(ν − 1 + a) Δ^(D/2 − N).

    Here ν are the powers of the lines, and N is their sum.
    """
    clock.check("choosing a representation")
    structure, logs, scales, lines = _standard_form(loop)
    if not structure:
        return Piece(None, (), exponents, weights)
    powers = tuple(loop.powers[line] for line in lines)
    representation = loop_representation(structure, powers, loop.dimension.shifted(shift))
    count = len(representation.scales)
    return Piece(representation, logs[:count], exponents[:, lines], weights, scales[:count])


def first_line(loop: ScalarIntegral) -> int:
    """The line that the standard order puts first."""
    structure, _, _, lines = _standard_form(loop)
    return lines[0] if structure else 0


@lru_cache(maxsize=512)
def _standard_form(loop: ScalarIntegral) -> tuple[Structure, tuple[complex, ...], tuple[complex, ...], Order]:
    """The standard structure, the logarithms of its scales and of −1, their `exact_scales`, and the line at each place.

    Among the orders that give this structure, the one is taken whose logarithms sort first.
    """
    choice = choose(loop)
    if (folds := len(choice.scales) - 1) > MAX_FOLDS:
        raise OutOfReachError(
            f"the representation is too wide to integrate: it has {folds} folds, and a continuation of some "
            f"{2.0**folds:.0e} terms. Lowering by method='auto' needs a four-dimensional point and unit powers"
        )
    structure, symmetries = _standard_orders(choice.structure, loop.powers)
    logs = [log_below_cut(scale) for scale in choice.scales]

    def sort_key(symmetry: tuple[Order, Order]) -> tuple[list[float], list[float]]:
        _, products = symmetry
        return [logs[product].imag for product in products], [logs[product].real for product in products]

    lines, products = min(symmetries, key=sort_key)
    scales = exact_scales(choice.parts[product] for product in products)
    return structure, (*(logs[product] for product in products), log_below_cut(-1)), scales, lines


@lru_cache(maxsize=4096)
def _standard_orders(structure: Structure, powers: tuple[Affine, ...]) -> tuple[Structure, list[tuple[Order, Order]]]:
    """The relabelled structure that sorts first, and each order of the lines and of the products that gives it."""
    found = []
    for lines in _orders_to_try(len(powers)):
        place = {line: index for index, line in enumerate(lines)}
        relabelled = [tuple(sorted(tuple(sorted(place[i] for i in side)) for side in pair)) for pair in structure]
        products = tuple(sorted(range(len(relabelled)), key=relabelled.__getitem__))
        key = [relabelled[product] for product in products], [powers[line] for line in lines]
        found.append((key, lines, products))
    least = min(key for key, _, _ in found)
    symmetries = [(lines, products) for key, lines, products in found if key == least]
    pairs, _ = least
    return tuple((a, b) for a, b in pairs), symmetries


def _orders_to_try(lines: int) -> list[Order]:
    if lines <= _MOST_LINES_PERMUTED:
        return list(permutations(range(lines)))
    return [tuple((start + way * i) % lines for i in range(lines)) for start in range(lines) for way in (1, -1)]
