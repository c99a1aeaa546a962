"""The dilogarithm as a function of a logarithm, which remembers the sheet that its argument forgets."""

import math
from functools import cache, lru_cache

from flint import acb, acb_poly, arb, ctx

_SERIES_REACH = 1.1
"""The two identities in `dilog_of_ratio` leave |u| ≤ π/3."""
_TINY = 1e-300
"""Keeps 1/|u| within the range of doubles."""


def dilog_of_ratio(above: acb, below: acb, logarithm: acb) -> acb:
    """Λ(ℓ) = Li₂(1 − z) for z = above/below = e^ℓ, continued analytically in ℓ over the strip |Im ℓ| < 2π.

    Λ(ℓ) = −∫₀^ℓ du u/(1 − e^(−u)), so Λ(ℓ) + Λ(−ℓ) = −ℓ²/2. For |z| ≤ 1 the only cut in
    Λ(ℓ) = π²/6 − Li₂(z) − ℓ ln(1 − z) is that of ℓ.
    """
    if logarithm.real.mid() > 0:
        return -dilog_of_ratio(below, above, -logarithm) - logarithm * logarithm / 2
    complement = 1 - above / below
    if complement.real.mid() > 0.5:
        log_complement = complement.log()
        return arb.pi() ** 2 / 6 - _series(log_complement) - logarithm * log_complement
    angle = float(logarithm.imag)
    if not abs(angle) > math.pi:
        return _series(logarithm)
    turn = acb(0, arb.pi() * (2 if angle > 0 else -2))
    return _series(logarithm - turn) - turn * complement.log()


def _series(u: acb) -> acb:
    """Λ(u) = −u²/4 − Σ B_2k u^(2k+1)/(2k+1)!. The k-th term is below 4|u| |u/2π|^(2k)/(2k+1)."""
    size = float(u.abs_upper())
    if not size < _SERIES_REACH:
        return acb("nan")
    square, bits = u * u, ctx.prec
    polynomial = _polynomial(int(bits / _bits_per_term(size)) + 2, bits)
    return -square / 4 - u * (polynomial(square) + _tail(bits))


@lru_cache(maxsize=1024)
def _polynomial(terms: int, bits: int) -> acb_poly:
    return acb_poly(_coefficients(bits)[:terms])


@lru_cache(maxsize=32)
def _coefficients(bits: int) -> list[acb]:
    """As many as can be needed, rounded to `bits`, which is the working precision."""
    count = int(bits / _bits_per_term(_SERIES_REACH)) + 2
    return [acb(arb.bernoulli(2 * k) / arb.fac_ui(2 * k + 1)) for k in range(count)]


def _bits_per_term(size: float) -> float:
    return 2 * math.log2(2 * math.pi / max(size, _TINY))


@cache
def _tail(bits: int) -> acb:
    bound = arb(0, arb(2) ** -bits)
    return acb(bound, bound)
