"""The ultraviolet pole of weighted moments. It is the integral of a polynomial, and needs no template."""

import cmath
from collections.abc import Iterable
from functools import lru_cache, reduce
from math import factorial
from operator import mul

import numpy as np
import scipy.special

from mbamp.numerators.frame import COPIES, shaken
from mbamp.numerators.monomials import monomials
from mbamp.numerators.polynomial import Polynomial, allocate
from mbamp.numerators.propagators import Propagators, ScalarIntegral
from mbamp.numerators.weighted_moments import WeightedMoments
from mbamp.support.affine import Affine
from mbamp.support.arrays import Complexes, Reals


def may_diverge(lines: Propagators, rank: int, dimension: Affine) -> bool:
    """Whether power counting allows an ultraviolet pole."""
    return rank + dimension.constant >= 2 * sum(line.exponent.constant for line in lines)


def ultraviolet_pole(parts: Iterable[WeightedMoments], outputs: int) -> Complexes:
    """(copies, outputs): the coefficient of 1/ε.

    With powers ν_i that sum to N, a moment in D dimensions is

        (−1)^N Γ(N − D/2) / ∏ Γ(ν_i) ∫ dx δ(1 − Σ x) ∏ x^(ν − 1 + a) Δ^(D/2 − N).

    If N − D/2 = −j + cε for a whole j ≥ 0, the first Γ has the pole (−1)^j / (j! c ε), and Δ^j is a polynomial.
    """
    pole = np.zeros((COPIES, outputs), np.complex128)
    for loop, shift, exponents, weights in parts:
        total = sum(power.constant for power in loop.powers)
        j = (loop.dimension.constant + shift) / 2 - total
        c = sum(power.eps for power in loop.powers) - loop.dimension.eps / 2
        if j >= 0 and j.denominator == 1 and c:
            # With the i0, a denominator is exp(iπ) times its negative, so (−1)^N stands for exp(−iπN).
            sign = (-1) ** int(total) if total.denominator == 1 else cmath.exp(-1j * cmath.pi * total)
            powers = tuple(float(power.constant) for power in loop.powers)
            integrals = _power_of_delta(loop, int(j)) @ _simplex_integrals(exponents.tobytes(), powers, 2 * int(j))
            residue = (-1) ** int(j) / (factorial(int(j)) * float(c))
            pole += sign * residue * np.einsum("ca,cao->co", integrals, weights[:, 0])
    return pole


def _power_of_delta(loop: ScalarIntegral, power: int) -> Complexes:
    """(copies, monomials): the coefficients of Δ^power, for Δ = ½ Σ x_i x_j (m_i² + m_j² − s_ij)."""
    masses2, lines = np.array(loop.masses2, np.complex128), len(loop.masses2)
    halves = shaken((masses2 + masses2[:, None] - np.array(loop.invariants)) / 2)
    space = monomials(lines, 2)
    delta = allocate(COPIES, len(space.degrees), 1, 1)
    for line in range(lines):
        delta[:, space.raised[line, 1 : lines + 1], 0, 0] += halves[:, line]
    one = Polynomial(np.ones((COPIES, 1, 1, 1), np.complex128), lines, 0)
    return reduce(mul, [Polynomial(delta, lines, 2)] * power, one).values[:, :, 0, 0]


@lru_cache(maxsize=256)
def _simplex_integrals(exponents: bytes, powers: tuple[float, ...], rank: int) -> Reals:
    """For each monomial b up to the rank and each row a of the exponents, Dirichlet's integral

    ∫ dx δ(1 − Σ x) ∏ x^(ν − 1 + a + b) / Γ(ν) = ∏ (ν)_(a + b) / Γ(N + |a| + |b|),

    which is the paper's (7). The exponents come as bytes, so that they can be a key of the cache.
    """
    lines = len(powers)
    both = monomials(lines, rank).exponents[:, None, :lines] + np.frombuffer(exponents, np.int64).reshape(-1, lines)
    rising = scipy.special.poch(np.array(powers), both).prod(axis=2)
    return np.asarray(rising * scipy.special.rgamma(both.sum(axis=2) + sum(powers)))
