"""From polynomials in the loop momentum to weighted moments of Feynman parameters, by FORM's generic polynomials.

`generic` defines the h_r, and gives them for the numerators (v·k)^m (k·k)^j. Any homogeneous polynomial N of degree m
in the y_a = k·v_a is N(k) = (k·∂)^m N/m!, where ∂ acts on the argument of N. So its h_r are those of (v·k)^m with v
replaced by ∂, applied to N/m!. Each q·v in FORM's answer then stands for a derivative along q, and each v·v for the
Laplacian, both at fixed k·k.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import factorial

from mbamp.numerators.frame import COPIES, Frame
from mbamp.numerators.generic import generic_terms
from mbamp.numerators.monomials import monomial_count, monomials
from mbamp.numerators.polynomial import Polynomial, allocate, check_size, first_derivative, second_derivative
from mbamp.numerators.propagators import Propagators, ScalarIntegral, invariants_of
from mbamp.numerators.sparse_maps import Steps
from mbamp.support import clock
from mbamp.support.affine import Affine
from mbamp.support.arrays import Complexes, Ints, Reals


class WeightedMoments(NamedTuple):
    """h_r = Σ weights[copy, e, a, output] ε^e x^exponents[a], which belongs to `shift` more dimensions than the loop's.

    In a template each exponent is an increment: x_i^a turns line i's Γ(g) into Γ(g + a), as in the paper's (29).
    """

    loop: ScalarIntegral
    shift: int
    exponents: Ints
    weights: Complexes


def moments(
    frame: Frame,
    lines: Propagators,
    numerators: Mapping[int, Polynomial],
    dimension: Affine,
    *,
    choose_origin: Callable[[ScalarIntegral], int] | None = None,
    even_if_scaleless: bool = False,
) -> Iterator[WeightedMoments]:
    """The moments whose sum is that of the integrals of each `numerators[shift]` in `dimension + shift`.

    One line is taken as the origin, and its parameter drops out. By default that is a line with no offset, which
    keeps a sparse numerator sparse. A scaleless loop has no moments, unless they are wanted for their ultraviolet pole.
    """
    masses2, invariants = tuple(line.mass2 for line in lines), invariants_of(frame.kinematics, lines)
    if not (any(masses2) or any(map(any, invariants)) or even_if_scaleless):
        return
    loop = ScalarIntegral(masses2, invariants, tuple(line.exponent for line in lines), dimension)
    without_offset = next((i for i, line in enumerate(lines) if not any(line.offset)), 0)
    origin = choose_origin(loop) if choose_origin else without_offset
    origin_first = (lines[origin], *lines[:origin], *lines[origin + 1 :])
    offsets = frame.coordinates([line.offset for line in origin_first])
    first, others = offsets[:, 0], offsets[:, 1:] - offsets[:, :1]
    total = None
    for shift, numerator in numerators.items():
        if any(lines[origin].offset):
            numerator = frame.translated(numerator, -first)
        own = _feynman_polynomial(numerator, others, frame.metric, dimension.shifted(shift))
        part = _raised(own, shift // 2)
        total = part if total is None else total + part
    assert total is not None
    wanted = total.values[0].any(axis=(1, 2))
    for rise, (places, exponents) in enumerate(_by_rise(total.count, total.rank, origin)):
        if (kept := wanted[places]).any():
            weights = total.values[:, places[kept]].transpose(0, 2, 1, 3)
            yield WeightedMoments(loop, 2 * rise, exponents[kept], weights)


def _feynman_polynomial(numerator: Polynomial, offsets: Reals, metric: Reals, dimension: Affine) -> Polynomial:
    """Σ_r h_r z^r, as a polynomial in the parameters of these offsets and a last variable z that counts the rise.

    It takes all derivatives of the numerator, applies FORM's terms to them, and sums the powers of d by Horner's rule.
    """
    count, rank, parameters = numerator.count, numerator.rank, offsets.shape[1]
    if not rank:
        return Polynomial(numerator.values, parameters, 0)
    products = offsets @ metric
    steps, rows = _derivatives(count, rank, parameters)
    derivatives = allocate(COPIES, rows[-1], *numerator.values.shape[2:])
    derivatives[:, : rows[1]] = numerator.values
    steps.apply(np.concatenate([products, metric], axis=1), derivatives, derivatives)

    squares = int(numerator.monomials.exponents[numerator.present(), -1].max(initial=0))
    steps, gram_exponents = _generic_steps(count, rank, parameters, squares)
    gram = (products @ offsets.transpose(0, 2, 1)).reshape(COPIES, 1, -1)
    size = monomial_count(parameters, rank)
    by_power_of_d = allocate(COPIES, (squares + 1) * size, *numerator.values.shape[2:])
    steps.apply((gram**gram_exponents).prod(axis=2), derivatives, by_power_of_d)

    total = Polynomial(by_power_of_d[:, squares * size :], parameters, rank)
    for power in reversed(range(squares)):
        total = total.scaled(float(dimension.constant)) + total.scaled(float(dimension.eps)).times_eps()
        total += Polynomial(by_power_of_d[:, power * size : (power + 1) * size], parameters, rank)
    return total


def _raised(polynomial: Polynomial, times: int) -> Polynomial:
    """The polynomial times a power of its last variable."""
    for _ in range(times):
        space = monomials(polynomial.count, polynomial.rank + 2)
        values = allocate(COPIES, len(space.degrees), *polynomial.values.shape[2:])
        values[:, space.raised[-1, : polynomial.values.shape[1]]] = polynomial.values
        polynomial = Polynomial(values, polynomial.count, polynomial.rank + 2)
    return polynomial


@lru_cache(maxsize=256)
def _by_rise(parameters: int, rank: int, origin: int) -> list[tuple[Ints, Ints]]:
    """For each rise, the places of its monomials, and their exponents on all lines including the origin."""
    exponents = monomials(parameters, rank).exponents
    groups = (np.flatnonzero(exponents[:, -1] == power) for power in range(rank // 2 + 1))
    return [(places, np.insert(exponents[places, :-1], origin, 0, axis=1)) for places in groups]


@lru_cache(maxsize=64)
def _derivatives(count: int, rank: int, parameters: int) -> tuple[Steps, Ints]:
    """The steps to all derivatives of a polynomial, and the row at which each of them starts.

    They are ordered like monomials: in the derivatives along each offset, and the Laplacian.
    """
    operators = monomials(parameters, rank)
    ranks = (rank - operators.degrees).tolist()
    rows = np.cumsum([0, *(monomial_count(count, left) for left in ranks)])
    check_size(int(rows[-1]) * 2 * count)
    steps = []
    for place, (parent, operator) in enumerate(operators.parents.tolist()[1:], 1):
        clock.check("preparing the numerator")
        derivative = first_derivative if operator < parameters else second_derivative
        steps.append(derivative(count, ranks[parent]).moved(rows[place], rows[parent], operator * count))
    return Steps.chain(steps), rows


@lru_cache(maxsize=128)
def _generic_steps(count: int, rank: int, parameters: int, squares: int) -> tuple[Steps, Ints]:
    """FORM's terms as steps from the derivatives at y = 0. Their coefficients are these monomials in q_a·q_b."""
    terms = generic_terms(parameters + 1, rank, squares)
    operators, (_, rows) = monomials(parameters, rank), _derivatives(count, rank, parameters)
    square_places = np.array([monomials(count, rank).places[(0,) * count + (j,)] for j in range(squares + 1)])
    # A term reads the coefficient of (k·k)^j in one derivative, and adds to one monomial times a power of d.
    sources = rows[operators.find(np.column_stack([terms.qv, terms.vv]))] + square_places[terms.square]
    targets = operators.find(np.column_stack([terms.x, terms.rise])) + len(operators.degrees) * terms.d.astype(int)
    distinct: dict[tuple[int, ...], int] = {}
    coefficients = [distinct.setdefault(tuple(row), len(distinct)) for row in terms.qq.tolist()]
    gram_exponents = np.zeros((len(distinct), parameters, parameters), np.int64)
    gram_exponents[:, *np.triu_indices(parameters)] = list(distinct)
    steps = Steps.of(targets, sources, coefficients, terms.coefficient / factorial(terms.power.astype(int)))
    return steps, gram_exponents.reshape(len(distinct), parameters**2)
