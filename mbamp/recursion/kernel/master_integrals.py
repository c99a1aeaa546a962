"""The one scalar of a set that is integrated numerically: Γ(s) F(ν − s; 0) = ∫_0^(−i∞) dλ λ^(s − 1) F(ν; λ).

That is Euler's Beta integral ∫_0^∞ dλ λ^(s − 1) (Δ + λ)^(−ν) = Δ^(s − ν) Γ(s) Γ(ν − s)/Γ(ν) under the integral over x,
with the ray turned away from the zeros of Δ + λ.

Here s is 1 − ε, or in an odd dimension ½ − ε or 3/2 − ε. The series in ε comes from that of λ^(−ε).
"""

from typing import Any

from mbamp.recursion.kernel.functions import RANDOM_SHARE, constant_error
from mbamp.recursion.kernel.loop import Loop, Subset
from mbamp.recursion.kernel.nodes import Nodes
from mbamp.recursion.kernel.work import Work, blurred, shaken, take
from mbamp.support.compiled.elementary import inverse_root, logarithm, precise, size
from mbamp.support.compiled.language import (
    LANES,
    Complex,
    Pointer,
    Rough,
    broadcast,
    first,
    lane_numbers,
    lane_sum,
    largest,
    magnitude,
    pair,
    real,
    rough,
    rounded,
    routine,
)

_MOST_ORDERS = 32
"""The length of the tabulated series in ε. It is more than twice `MAX_ORDER`."""
_PICKS_LAST_LANE = 0.55 / (LANES - 1)
"""Times the lane's number, this rounds to 1 in the last lane and to 0 in the others."""


def _reflections(mp: Any) -> list[Any]:
    """The series of ε Γ(ε) Γ(1 − ε) = πε/sin πε, and then of Γ(½ + ε) Γ(½ − ε) = π/cos πε."""
    powers = [(-1) ** (n // 2) * (1 - n % 2) * mp.pi**n / mp.factorial(n) for n in range(_MOST_ORDERS)]
    sine = [(2 - 2**n) * mp.bernoulli(n) * power for n, power in enumerate(powers)]
    return sine + [mp.pi * mp.eulernum(n) * power for n, power in enumerate(powers)]


_REFLECTIONS = precise(_reflections)


@routine
def find_master(work: Work, loop: Loop, subset: Subset, nodes: Nodes, series: Pointer[Complex]) -> None:
    """Set the master's series, which starts as zeros, and whose index is the power of ε."""
    mark, last = work.free, subset.last_order
    if subset.count == 1:
        _add_tadpole(work, loop, loop.masses2[subset.lines[0]], series, last)
    else:
        terms, errors = take(work, Complex, nodes.blocks), take(work, Rough, nodes.blocks)
        _weigh(work, loop, subset, nodes, terms, errors)
        for order in range(last + 1):
            series[order] = _sum_nodes(work, nodes, terms, errors)
            inverse = -1.0 / real(order + 1.0)
            for block in range(nodes.blocks if order < last else 0):
                factor = nodes.logarithms[block] * inverse
                terms[block], errors[block] = terms[block] * factor, errors[block] * magnitude(factor)
        if loop.parity and subset.count & 1:  # Γ(3/2 − ε) = (½ − ε) Γ(½ − ε)
            for order in range(last + 1):
                series[order] = 2.0 * (series[order] + series[order - 1])
        elif subset.count == 2 and not loop.parity:
            for order in range(-1, last + 1):
                series[order] += shaken(work, _REFLECTIONS[order + 1])
    work.free = mark


@routine
def _add_tadpole(work: Work, loop: Loop, mass2: Complex, series: Pointer[Complex], last: int) -> None:
    """Γ(ν) (m²)^(−ν) at the level 0."""
    lowest, exponent = loop.parity - 1, -shaken(work, logarithm(mass2))
    term = shaken(work, inverse_root(mass2) if loop.parity else pair(1.0, 0.0))
    for power in range(last - lowest + 1):
        for order in range(lowest + power, last + 1):
            series[order] += term * _REFLECTIONS[loop.parity * _MOST_ORDERS + order - lowest - power]
        term = term * exponent / (power + 1.0)


@routine
def _weigh(
    work: Work, loop: Loop, subset: Subset, nodes: Nodes, terms: Pointer[Complex], errors: Pointer[Rough]
) -> None:
    """The terms of the sum at ε = 0.

    A bubble's ultraviolet pole is taken out as that of a tadpole with m² = 1. For a box without its function, the order
    of the two integrals is exchanged, which leaves ∫ dμ Σ b_k F_k(2; μ) μ / (ρ w (1 + w)) with w = √(1 + σμ/ρ).
    """
    lambdas, function, function_errors = nodes.lambdas, subset.function, subset.function_errors
    is_box = subset.count == 4 and not subset.has_function
    inverse_rho = broadcast(1.0 / subset.rho)
    ratio = broadcast(subset.sigma) * inverse_rho
    rho_error, sigma_error = constant_error(subset.rho), constant_error(subset.sigma)
    for block in range(nodes.blocks):
        weight, value, error, lam = nodes.weights[block], function[block], function_errors[block], lambdas[block]
        if loop.parity:
            weight *= inverse_root(lam) * (lam if subset.count & 1 else pair(1.0, 0.0))
        elif subset.count == 2:
            value -= 1.0 / (lam + 1.0)
        elif is_box:
            square = 1.0 + ratio * lam
            inverse = inverse_root(square)
            weight *= lam * inverse_rho / (square + square * inverse)
            # The weight's logarithm changes by (1 + w) δρ / 2ρw², and by less than μ δσ / ρw².
            shrinking = magnitude(inverse)
            input_error = 0.5 * rho_error * (1.0 + shrinking) + sigma_error * magnitude(lam) * shrinking
            error += input_error * shrinking * size(inverse_rho) * magnitude(value)
        terms[block], errors[block] = value * weight, error * magnitude(weight)


@routine
def _sum_nodes(work: Work, nodes: Nodes, terms: Pointer[Complex], errors: Pointer[Rough]) -> Complex:
    """The sum, with its error in the copies: rounding, the step, and the tails that are cut off.

    A tail is taken to be as large as its last term. On uniform nodes it falls slowly, and holds many such terms.
    """
    total, sizes, rounding = pair(0.0, 0.0), rough(0.0), rough(0.0)
    for block in range(nodes.blocks):
        total, sizes, rounding = total + terms[block], sizes + magnitude(terms[block]), rounding + errors[block]
    length, lanes = first(lane_sum(sizes)), lane_numbers()
    # The alternating sum is the error at twice the step, and halving the step squares the relative error.
    signs = 1.0 - 4.0 * abs(0.5 * lanes - rounded(0.5 * lanes))
    coarse = size(lane_sum(total * signs))
    ends = size(terms[0]) + largest(magnitude(terms[nodes.blocks - 1]) * rounded(lanes * _PICKS_LAST_LANE))
    error = RANDOM_SHARE * first(lane_sum(rounding)) + work.accuracy * length + coarse * coarse / length
    terms_in_a_tail = 4 * work.batch.log_precision / 3 if nodes.is_uniform else 1.0
    return blurred(work, lane_sum(total), error + ends * terms_in_a_tail)
