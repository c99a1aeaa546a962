"""Tails along the directions in which the phase is stationary or nearly so, on and beside a threshold.

Let the integrand go like t^power·exp(iωt) along such a direction, in a face of dimension k. The sum across it is
Gaussian, with a width √t in each of the h directions in which the phase curves, and a width t in the other k − 1 − h.
So a taper of length L ≪ 1/ω leaves out a tail that falls only like a power:

    ∫_L^(1/ω) dt t^(exponent − 1),      exponent = power + k − h/2.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm, prod
from typing import NamedTuple

import numpy as np

from mbamp.mellin.quadrature.contour import pole_distances
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.rays import arguments_along
from mbamp.mellin.quadrature.regions import Geometry
from mbamp.mellin.quadrature.spaces import annihilator
from mbamp.mellin.quadrature.stationary import stationary_points
from mbamp.support import clock
from mbamp.support.arrays import Ints, Reals

_LEAST_SPEED_SEEN = 1e-4
"""On a face, the search adds about 1e-5 to a speed. Below this value the direction's own frequency is taken instead."""
_UNSETTLED_GRADIENT = 0.5
_GRADIENT_PER_FREQUENCY = 10
"""At a stationary point the gradient is a few times the frequency, and what the search's last step has left."""
_NO_CURVATURE = 1e-9
"""A curvature below this share of the largest counts as none, which can only overstate the tail."""
_DROPPED_MARGIN = 10
"""A dropped speed counts so many times, for the coefficient of a threshold's square root, such as π."""
_LINEAR_WITH_LOGARITHM = 0.9
"""δ to this power covers δ·log(1/δ) for a δ of the size of rounding."""
_LARGEST_DENOMINATOR = 1000
"""Rays and exponents are ratios of far smaller integers."""
_EXPONENT_DECIMALS = 6
"""Exponents are sums of fractions. Those that agree to so many decimals are equal."""


class Tail(NamedTuple):
    direction: Reals
    frequency: float
    """The ω of the formula, for each unit of the argument that is tapered first."""
    exponent: float
    """An upper bound, but for logarithms."""

    def uncertainty(self, geometry: Geometry, rates: Reals, rounding: float) -> float:
        """The relative error that no resolution removes, if ω is uncertain by `rounding` and by what was dropped of it.

        The tail contributes ω^(−exponent). So a change δ of ω changes it by δ·ω^(−exponent − 1), and relatively by no
        more than δ/ω. At ω = 0 the change is δ^(−exponent): on a two-particle threshold, half the digits are lost.
        """
        change = rounding + _DROPPED_MARGIN * geometry.dropped_speed(self.direction, rates)
        if self.frequency:
            return float(change * self.frequency ** -min(1.0, self.exponent + 1))
        return float(change ** min(-self.exponent, _LINEAR_WITH_LOGARITHM))


def slow_tails(geometry: Geometry, rates: Reals, taper_forms: Ints, fastest: float) -> list[Tail]:
    """The slowest tail of each face under equal tapers on these forms, from the slowest up to `fastest`."""
    points, speeds = stationary_points(geometry, rates, taper_forms.astype(float))
    own = np.hypot(geometry.frequency(points, rates), geometry.decay(points))
    frequencies = np.where(speeds < _LEAST_SPEED_SEEN, own, speeds)
    faces = np.sign(arguments_along(points, geometry.integrand.forms))
    tails: dict[tuple[float, ...], Tail] = {}
    for index in np.argsort(frequencies, kind="stable"):
        face, point, frequency = tuple(faces[index].tolist()), points[index], float(frequencies[index])
        if (
            frequency < fastest
            and face not in tails
            and (not tails or _is_stationary(geometry, rates, point, frequency))
        ):
            tails[face] = Tail(point, frequency, _exponent(geometry, point))
    return list(tails.values())


def _is_stationary(geometry: Geometry, rates: Reals, point: Reals, frequency: float) -> bool:
    """Whether the phase is slow all over the point's face. If not, the point is slow only as a neighbour of another."""
    gradient = _face_of(geometry, point) @ geometry.phase_gradients(point[None], rates)[0]
    return bool(np.abs(gradient).max() < _UNSETTLED_GRADIENT + _GRADIENT_PER_FREQUENCY * frequency)


def _face_of(geometry: Geometry, point: Reals) -> Ints:
    """A basis of the directions in which the forms that vanish at the point stay zero."""
    forms = geometry.integrand.forms
    return annihilator(forms[arguments_along(point, forms) == 0])


def is_exactly_stationary(integrand: GammaProduct, ray: Reals, scales: Sequence[complex], exponents: Reals) -> bool:
    """Whether the frequency along a ray is zero in exact arithmetic, with L = Σ log(scale)·exponents and real scales.

    By the formula of `rays` that means ∏ |a_j|^(powers_j·a_j) · ∏ |scale|^(exponents·ray) = 1.
    """
    if not scales or any(scale.imag for scale in scales):
        return False
    arguments, powers = _fractions(integrand.forms @ ray), integrand.powers.tolist()
    factors = [(abs(a), power * a) for a, power in zip(arguments, powers, strict=True) if a]
    factors += zip((Fraction(abs(scale.real)) for scale in scales), _fractions(exponents @ ray), strict=True)
    denominator = lcm(*(power.denominator for _, power in factors))
    return prod(base ** int(power * denominator) for base, power in factors) == 1


def _fractions(numbers: Reals) -> list[Fraction]:
    return [Fraction(number).limit_denominator(_LARGEST_DENOMINATOR) for number in numbers.tolist()]


def _exponent(geometry: Geometry, direction: Reals) -> float:
    face = _face_of(geometry, direction)
    curvatures = np.abs(np.linalg.eigvalsh(face @ geometry.phase_curvatures(direction[None])[0] @ face.T))
    # The direction itself never curves.
    curved = min(len(face) - 1, int((curvatures > _NO_CURVATURE * curvatures.max(initial=1.0)).sum()))
    return round(float(_least_power(geometry, direction) + len(face) - curved / 2), _EXPONENT_DECIMALS)


def _least_power(geometry: Geometry, direction: Reals) -> float:
    """The least power of t on any contour that gives the same sum across the direction.

    Moving the contours by z changes the power by slope·z. Far out only the factors that are constant along the
    direction have poles near the contours, so z is free as long as it crosses none of theirs.
    """
    integrand, power = geometry.integrand, geometry.power_along(direction)
    moving = arguments_along(direction, integrand.forms) != 0
    slope = (integrand.powers * moving) @ integrand.forms
    if not slope.any():
        return power
    with clock.paused():
        from scipy.optimize import linprog  # Slow to import.
    has_walls = ~moving & (integrand.powers > 0)
    forms = integrand.forms[has_walls]
    normals, room = np.concatenate([-forms, forms]), np.concatenate(pole_distances(integrand.values[has_walls]))
    is_wall = np.isfinite(room)
    least = linprog(slope, normals[is_wall], room[is_wall], bounds=(None, None))
    return power + float(least.fun) if least.success else power
