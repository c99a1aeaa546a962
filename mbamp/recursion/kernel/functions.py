"""F(⌈n/2⌉; λ) of each set at the nodes, from those of its faces, with a running bound on its rounding error.

A line's "function" is 1/√(m² + λ), which its bubbles share.
"""

import math
from fractions import Fraction
from itertools import accumulate

from mbamp.recursion.kernel.geometry import cayley_entry, linear_term
from mbamp.recursion.kernel.loop import Loop, Subset, face_of
from mbamp.recursion.kernel.nodes import Nodes
from mbamp.recursion.kernel.work import Work, clear, take, zeros
from mbamp.support.compiled.elementary import inverse_root, logarithm_near_one, size, spread
from mbamp.support.compiled.language import (
    LANES,
    Complex,
    Constants,
    Pointer,
    Rough,
    broadcast,
    lane_sum,
    magnitude,
    pair,
    real,
    rough,
    routine,
    slide,
    where,
)

RANDOM_SHARE = 0.2
"""The bounds at the nodes add up linearly, but the roundings themselves do not. This share of the sum counts."""
_SYSTEMATIC = 0.4 / RANDOM_SHARE
"""An error of b, ρ or σ does add up, and is below half the spread of the copies. See `benchmarks/stress.py`."""
_NEAR_ONE = 0.3
"""Where |ζ² − 1| is smaller, ln ζ would lose digits if it were taken from ζ itself."""
_STENCIL_NODES_PER_BIT = 24 / 53
"""The nodes on each side of a step. With the step of `nodes`, the interpolation then reaches the working precision."""


def _stencil(bits: int) -> list[Fraction]:
    """C_k for −p ≤ k < p, such that ∫_j^∞ g = Σ_k C_k g(j + k) with C_k = 1 from p on.

    Each unit step is integrated over Lagrange's polynomial through the 2p nearest nodes.
    """
    from flint import fmpq_poly

    p = round(bits * _STENCIL_NODES_PER_BIT)
    places, product = range(1 - p, p + 1), fmpq_poly([1])
    for place in places:
        product *= fmpq_poly([-place, 1])
    others = [product // fmpq_poly([-place, 1]) for place in places]
    weights = [basis.integral()(1) / basis(place) for place, basis in zip(places, others, strict=True)]
    return [Fraction(0), *accumulate(Fraction(int(weight.p), int(weight.q)) for weight in weights[:-1])]


_STENCIL = Constants(_stencil)


@routine
def constant_error(value: Complex) -> float:
    """The error of a number that is the same at all nodes, on the scale of the running bounds."""
    return _SYSTEMATIC * spread(value)


@routine
def find_function(work: Work, loop: Loop, subset: Subset, nodes: Nodes) -> None:
    """Set the function and its errors. A box that is needed only as a master keeps Σ b_k F_k instead."""
    subset.function, subset.function_errors = take(work, Complex, nodes.blocks), take(work, Rough, nodes.blocks)
    if subset.count == 1:
        mass2 = loop.masses2[subset.lines[0]]
        for block in range(nodes.blocks):
            subset.function[block] = inverse_root(mass2 + nodes.lambdas[block])
    elif subset.count == 2:
        _bubble(work, loop, subset, nodes)
    else:
        _sum_faces(work, loop, subset, nodes)
        if subset.count & 1:
            _divide(work, subset, nodes)
        elif subset.has_function:
            _solve_running(work, subset, nodes)


@routine
def _bubble(work: Work, loop: Loop, subset: Subset, nodes: Nodes) -> None:
    """F(1; λ) = ∫_0^∞ dx / (M₀x² + 2βx + M₁) = ln(ζ)/r, with M = m² + λ, β = ½Y₀₁ + λ and r² = β² − M₀M₁.

    Here ζ = (β + r)/(√M₀ √M₁). All of M₀, M₁ and β lie below the real axis, so the principal logarithm is right for
    either sign of r. Near ζ = 1 it is taken from ζ² − 1 = 2rζ/(√M₀ √M₁).
    """
    origin, other = subset.lines[subset.lightest], subset.lines[1 - subset.lightest]
    f, s = linear_term(work, loop, origin, other), loop.invariants[origin * loop.count + other]
    constant = pair(0.0, 0.0) if subset.has_zero_rho else 0.25 * f * f - loop.masses2[origin] * s
    input_error, rounding = constant_error(constant), 2 * work.rounding
    constant, s, half_y = broadcast(constant), broadcast(s), broadcast(0.5 * cayley_entry(loop, subset, 0, 1))
    left, right = face_of(loop, subset, 0).function, face_of(loop, subset, 1).function
    lambdas, function, errors = nodes.lambdas, subset.function, subset.function_errors
    if size(constant) + size(s) == 0:  # Then r = 0, and F = 1/β.
        for block in range(nodes.blocks):
            function[block] = 1.0 / (half_y + lambdas[block])
            errors[block] = magnitude(function[block]) * (
                rounding + input_error * magnitude(left[block] * right[block])
            )
        return
    for block in range(nodes.blocks):
        beta, square = half_y + lambdas[block], constant - s * lambdas[block]
        mean = left[block] * right[block]  # 1/(√M₀ √M₁)
        inverse = inverse_root(square)
        r = square * inverse
        # With this sign of r, nothing cancels in β + r.
        sign = where(beta.re * r.re + beta.im * r.im < 0.0, -1.0, 1.0)
        zeta = (beta + r * sign) * mean
        excess = r * (2.0 * sign) * (zeta * mean)  # ζ² − 1
        is_right = -zeta.re < 0.0
        is_near = (magnitude(excess) < _NEAR_ONE) & is_right
        argument = where(is_near, 1.0 + excess, zeta)
        norm = where(is_near, (2.0 + excess.re) * excess.re, zeta.re * zeta.re - 1.0) + argument.im * argument.im
        factor = inverse * where(is_near, 0.5 * sign, sign)
        value = function[block] = logarithm_near_one(argument, norm) * factor
        # Where r is small, F depends on r² only next to a threshold.
        sensitivity = where(is_near, magnitude(mean), magnitude(inverse))
        errors[block] = magnitude(value) * (rounding + input_error * sensitivity * sensitivity)


@routine
def _sum_faces(work: Work, loop: Loop, subset: Subset, nodes: Nodes) -> None:
    """Σ b_k F_k, the right side of (1)."""
    function, errors = subset.function, subset.function_errors
    for block in range(nodes.blocks):
        function[block], errors[block] = 0.0 if subset.is_solved else math.nan, 0.0
    for place in range(subset.count):
        face = face_of(loop, subset, place)
        if face.has_function:
            b, values, face_errors = broadcast(subset.b[place]), face.function, face.function_errors
            length, input_error = size(b), constant_error(subset.b[place]) + work.rounding * size(b)
            for block in range(nodes.blocks):
                function[block] += b * values[block]
                errors[block] += length * face_errors[block] + input_error * magnitude(values[block])


@routine
def _divide(work: Work, subset: Subset, nodes: Nodes) -> None:
    """For odd n, (1) at ν = (n − 1)/2 gives F(ν + 1; λ) = Σ b_k F_k(ν; λ) / 2(ρ + σλ)."""
    rho, sigma = broadcast(2.0 * subset.rho), broadcast(2.0 * subset.sigma)
    rho_error = constant_error(2.0 * subset.rho) + work.rounding * size(rho)
    sigma_error = constant_error(2.0 * subset.sigma) + work.rounding * size(sigma)
    lambdas, function, errors = nodes.lambdas, subset.function, subset.function_errors
    for block in range(nodes.blocks):
        inverse = 1.0 / (rho + sigma * lambdas[block])
        value = function[block] = function[block] * inverse
        input_error = rho_error + sigma_error * magnitude(lambdas[block])
        errors[block] = (errors[block] + input_error * magnitude(value)) * magnitude(inverse)


@routine
def _solve_running(work: Work, subset: Subset, nodes: Nodes) -> None:
    """For even n, (1) at ν = n/2 is a differential equation, since F(ν + 1; λ) = −∂F(ν; λ)/∂λ. Its decaying solution is

    F(n/2; λ) = 1/(2W(λ)) ∫_λ^∞ dμ Σ b_k F_k(n/2; μ) / W(μ),     W = √(ρ + σλ), continued along the ray.
    """
    blocks, mark, function, errors = nodes.blocks, work.free, subset.function, subset.function_errors
    rho, sigma = broadcast(subset.rho), broadcast(subset.sigma)
    rho_error, sigma_error = constant_error(subset.rho), constant_error(subset.sigma)
    start = 1.0 / (rho if size(rho) > 0 else sigma * broadcast(nodes.lambdas[blocks - 1]))
    margin = len(_STENCIL) // (2 * LANES)
    integrand, roots = zeros(work, blocks + 2 * margin + 2), take(work, Complex, blocks)
    beyond, root_errors = rough(0.0), take(work, Rough, blocks)
    for block in range(blocks - 1, -1, -1):
        lam = nodes.lambdas[block]
        inverse = inverse_root((rho + sigma * lam) * start)
        weight, roots[block] = nodes.weights[block] * inverse, 0.5 * start * inverse
        term = integrand[margin + block] = function[block] * weight
        input_error = (rho_error + sigma_error * magnitude(lam)) * magnitude(roots[block] * inverse)
        beyond += lane_sum(errors[block] * magnitude(weight) + magnitude(term) * (input_error + work.accuracy))
        errors[block], root_errors[block] = beyond * magnitude(roots[block]), input_error
    _integrate_to_infinity(work, integrand, blocks, function)
    for block in range(blocks):
        function[block] *= roots[block]
        errors[block] += root_errors[block] * magnitude(function[block])
    work.free = mark


@routine
def _integrate_to_infinity(work: Work, padded: Pointer[Complex], blocks: int, result: Pointer[Complex]) -> None:
    """The integrand has half a stencil of zeros before it and more after it. It slides past, one node at a time."""
    length, beyond = blocks + len(_STENCIL) // LANES + 1, zeros(work, blocks)
    clear(result, blocks)
    for offset in range(len(_STENCIL) + LANES):
        is_inside = offset < len(_STENCIL)
        target, weight = result if is_inside else beyond, _STENCIL[offset] if is_inside else real(1.0)
        for block in range(blocks):
            target[block] += weight * padded[block]
        for block in range(length):
            padded[block] = slide(padded[block], padded[block + 1])
    total = pair(0.0, 0.0)
    for block in range(blocks - 1, -1, -1):
        total += beyond[block]
        result[block] += total
