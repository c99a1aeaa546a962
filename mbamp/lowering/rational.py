"""Rational terms: ε times an ultraviolet pole, which is the integral of a polynomial."""

from collections.abc import Iterable
from functools import lru_cache, reduce
from math import factorial
from operator import mul

import numpy as np
import scipy.special

from mbamp.numerators.frame import shaken
from mbamp.numerators.moments import Moments
from mbamp.numerators.monomials import monomials
from mbamp.numerators.polynomial import Polynomial, allocate
from mbamp.quadrature.arrays import Complexes, Reals


def ultraviolet_pole(parts: Iterable[Moments], cayley: Complexes) -> Complexes | float:
    """(copies, outputs): the coefficient of 1/ε, for unit powers in 4 + shift − 2ε dimensions.

    With j = D/2 − N, the pole of (−1)^N Γ(−j) Δ^j is (−1)^(N+j) Δ^j / j!.
    """
    lines = len(cayley)
    pole: Complexes | float = 0.0
    for _, shift, exponents, weights in parts:
        if (power := 2 + shift // 2 - lines) >= 0:
            integrals = _power_of_delta(cayley, power) @ _simplex_integrals(exponents.tobytes(), lines, 2 * power)
            pole += (-1) ** (lines + power) / factorial(power) * np.einsum("ca,cao->co", integrals, weights[:, 0])
    return pole


def _power_of_delta(cayley: Complexes, power: int) -> Complexes:
    """(copies, monomials in the Feynman parameters)."""
    copies, lines = shaken(cayley / 2), len(cayley)
    space = monomials(lines, 2)
    delta, one = allocate(len(copies), len(space.degrees), 1, 1), np.ones((len(copies), 1, 1, 1), np.complex128)
    for line in range(lines):
        delta[:, space.raised[line, 1 : lines + 1], 0, 0] += copies[:, line]
    return reduce(mul, [Polynomial(delta, lines, 2)] * power, Polynomial(one, lines, 0)).values[:, :, 0, 0]


@lru_cache(maxsize=256)
def _simplex_integrals(exponents: bytes, lines: int, rank: int) -> Reals:
    """∫ dx δ(1 − Σ x) x^(a + b), for each monomial b up to the rank and each row a of the exponents."""
    both = monomials(lines, rank).exponents[:, None, :lines] + np.frombuffer(exponents, np.int64).reshape(-1, lines)
    return np.asarray(
        scipy.special.factorial(both).prod(axis=2) / scipy.special.factorial(both.sum(axis=2) + lines - 1)
    )
