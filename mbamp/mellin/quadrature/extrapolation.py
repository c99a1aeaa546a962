"""Weights for sums with tapers of one shape and several lengths, such that the tails which they leave out cancel.

Along a direction of stationary phase, a taper W leaves out a series of the integrals

    T(power, j) = ∫ dt t^(power − 1) · log(t)^j · exp(rate·t) · (1 − W(t)),      rate = i·frequency − decay.

The powers fall in whole steps from the tail's exponent. One that depends on an infinitesimal gives a logarithm for each
order of the Taylor series. On a threshold the rate is zero, and this is Richardson's extrapolation in the length.
"""

from collections.abc import Mapping, Sequence
from itertools import islice, product

import numpy as np
from scipy.special import roots_legendre

from mbamp.mellin.quadrature.regions import Geometry
from mbamp.mellin.quadrature.thresholds import Tail
from mbamp.mellin.quadrature.undamped import Taper
from mbamp.support.arrays import Complexes, Reals

_START = 0.1
"""Within this share of its length a taper hardly differs from 1, and the integrand need not follow its power law."""
_NODES_UNDER_TAPER = 200
"""Enough for the phase that a taper spans at the finest resolution."""
_STEP_BEYOND = 0.2
_LOGARITHMS_BEYOND = np.arange(-36, 150, _STEP_BEYOND)
"""The values of u for the rest of the integral. At both ends even the slowest tail has fallen below rounding."""


def extrapolation_weights(
    geometry: Geometry, rates: Reals, tails: Sequence[Tail], tapers: Sequence[Mapping[int, Taper]]
) -> Complexes:
    """One weight for each set of tapers. They add up to 1, and remove as many of the largest T as they can.

    The tails must share their frequency. That of the largest exponent gives the direction.
    """
    count, direction = len(tapers), max(tails, key=lambda tail: tail.exponent).direction
    powers = sorted({tail.exponent - step for tail in tails for step in range(count)}, reverse=True)
    terms = list(islice(product(powers, range(geometry.integrand.jets.degrees[-1] + 1)), count - 1))
    rate = complex(1j * geometry.frequency(direction, rates) - geometry.decay(direction))
    arguments = np.abs(geometry.integrand.forms @ direction)
    columns = []
    for own in tapers:
        t, weights = _left_out(own, arguments, rate)
        logs, weights = np.log(t[weights != 0]), weights[weights != 0]
        columns.append([1, *(weights @ (np.exp((power - 1) * logs) * logs**j) for power, j in terms)])
    return np.asarray(np.linalg.solve(np.transpose(columns), np.eye(count)[0]), dtype=np.complex128)


def _left_out(tapers: Mapping[int, Taper], arguments: Reals, rate: complex) -> tuple[Complexes, Complexes]:
    """Nodes t and weights for ∫ dt exp(rate·t)·(1 − W(t))·f(t), where W is the product of the tapers.

    Beyond the end of W the path is t = end·(1 + turn·exp(u)), which turns to where the exponential falls.
    """
    end = 1 / max(arguments[factor] / taper.length for factor, taper in tapers.items())
    nodes, weights = roots_legendre(_NODES_UNDER_TAPER)
    half = (1 - _START) * end / 2
    under = end - half * (1 - nodes)
    kept = np.prod([taper(arguments[factor] * under) for factor, taper in tapers.items()], axis=0)
    way = end * np.exp(_LOGARITHMS_BEYOND) * (-abs(rate) / rate if rate else 1 + 0j)
    t = np.concatenate([under, end + way])
    exponents = np.concatenate([rate * under, rate * end - abs(rate) * np.abs(way)])
    return t, np.concatenate([half * weights * (1 - kept), _STEP_BEYOND * way]) * np.exp(exponents)
