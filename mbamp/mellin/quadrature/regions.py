"""The region in which an integrand matters, for given phases Im L of its scales. The formulas are those of `rays`."""

from functools import cached_property

import numpy as np
from scipy.special import loggamma

from mbamp.errors import UnsupportedError
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.rays import ZERO, arguments_along, computed_decay, decay_along, log_magnitudes, rays_of
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.arrays import Reals

# benchmarks/calibration.py shows whether the errors hold with these, and benchmarks/direct.py what they cost.
_WEAK_DECAY = 0.5
"""Rays that decay more slowly are treated as undamped, since to wait for their decay would take a long lattice."""
_DISTANCES = np.concatenate([[0.0], np.geomspace(0.7, 200, 27)])
"""Where the integrand is sampled along a damped ray. At the last, even the weakest decay has reached exp(−100)."""
_SMOOTHING = 0.5
"""Magnitudes are read this far off the real axis, so that the narrow peak beside a pole does not set the scale."""
_SHORTEST_RANGE = 1.0
"""No ray is cut off nearer than this, which is about the width of a Gamma function's peak."""
_MOST_EXTRAPOLATION = 2
"""If the samples end too soon, a range reaches at most so many times their last interval from its start."""
_UNDAMPED_FREEDOM = 1e-3
"""How readily a factor that changes along an undamped ray gives up its ideal share of the phases, against the others.
Its argument can be huge, so that a small departure would overflow its table."""

_FREQUENCY_ROUNDING = 4e-15
"""Of a frequency, relative to the logarithms of which it is the sum."""
_RANK_ROUNDING = 1e-7
"""Rays that are independent only to this accuracy are dependent."""
_ARGUMENT_DECIMALS = 9
"""Arguments that agree to so many decimals share their Gamma functions."""


def dimension_of(rays: Reals) -> int:
    """The dimension of the space that they span."""
    return int(np.linalg.matrix_rank(rays, tol=_RANK_ROUNDING))


class Geometry:
    """The damped and the undamped rays of an integrand."""

    def __init__(self, integrand: GammaProduct, phases: Reals) -> None:
        self.integrand, self.phases = integrand, phases
        if np.linalg.matrix_rank(integrand.forms) < integrand.folds:
            raise UnsupportedError("the Mellin–Barnes integrand does not depend on one of its variables")
        rays = rays_of(integrand.forms)
        decay = self.decay(rays)
        if decay.min() < -ZERO:
            raise OutOfReachError("the Mellin–Barnes integrand grows exponentially at this point")
        self.damped_rays = rays[decay >= _WEAK_DECAY]
        self.undamped_rays = rays[decay < _WEAK_DECAY]
        self.undamped_arguments = arguments_along(self.undamped_rays, integrand.forms)
        if (np.abs(self.undamped_arguments @ integrand.powers) > ZERO).any():
            raise OutOfReachError("the Mellin–Barnes integrand has an undamped direction with no fixed frequency")

    def decay(self, directions: Reals) -> Reals:
        return decay_along(directions, self.integrand.forms, self.integrand.powers, self.phases)

    def frequency(self, directions: Reals, rates: Reals) -> Reals:
        """`rates` is Re L. A frequency within rounding of zero is zero: the point then lies on a threshold."""
        frequency = self._computed_frequency(directions, rates)
        rounding = _FREQUENCY_ROUNDING * (1 + np.abs(rates).sum())
        return np.where(np.abs(frequency) < rounding, 0.0, frequency)

    def _computed_frequency(self, directions: Reals, rates: Reals) -> Reals:
        arguments = arguments_along(directions, self.integrand.forms)
        return np.asarray((arguments * log_magnitudes(arguments)) @ self.integrand.powers + directions @ rates)

    def dropped_speed(self, direction: Reals, rates: Reals) -> float:
        """What `frequency` and `decay` have set to zero along a direction. It must count in the error."""
        decay = computed_decay(direction, self.integrand.forms, self.integrand.powers, self.phases)
        frequency = self._computed_frequency(direction, rates)
        return float(abs(decay - self.decay(direction)) + abs(frequency - self.frequency(direction, rates)))

    def phase_gradients(self, points: Reals, rates: Reals) -> Reals:
        """(points, folds): Σ powers_j·log|a_j|·forms_j + Re L, over a_j ≠ 0."""
        forms, powers = self.integrand.forms, self.integrand.powers
        return np.asarray((log_magnitudes(arguments_along(points, forms)) * powers) @ forms + rates)

    def phase_curvatures(self, points: Reals) -> Reals:
        """(points, folds, folds): the phase's second derivatives, Σ powers_j·forms_j·forms_jᵀ/a_j over a_j ≠ 0."""
        forms, powers = self.integrand.forms, self.integrand.powers
        arguments = arguments_along(points, forms)
        weights = np.divide(powers, arguments, out=np.zeros(arguments.shape), where=arguments != 0)
        return np.asarray((forms.T * weights[:, None, :]) @ forms)

    def power_along(self, ray: Reals) -> float:
        """The largest power of t that any variant has along a ray."""
        integrand = self.integrand
        moving = arguments_along(ray, integrand.forms) != 0
        powers = (integrand.values + integrand.increments - 0.5) @ (integrand.powers * moving)
        return float(powers.max())

    @cached_property
    def growth(self) -> float:
        """The integral of the absolute value, cut off at a distance T, grows at most like T to this power."""
        if not len(self.undamped_rays):
            return 0.0
        power = max(map(self.power_along, self.undamped_rays))
        return max(0.0, power + dimension_of(self.undamped_rays))

    def corners(self, resolution: float) -> Reals:
        """The points on the damped rays at which the integrand has fallen by exp(−resolution).

        Since the decay is linear between the rays, the convex hull of these points holds the region that matters.
        """
        if not len(self.damped_rays):
            return self.damped_rays
        falls, rays = self._falls, np.arange(len(self.damped_rays))
        # Interpolate between the two samples that enclose the resolution.
        after = np.clip((falls < resolution).sum(axis=1), 1, len(_DISTANCES) - 1)
        low, high = falls[rays, after - 1], falls[rays, after]
        share = np.clip((resolution - low) / np.maximum(high - low, ZERO), 0, _MOST_EXTRAPOLATION)
        distances = _DISTANCES[after - 1] + share * (_DISTANCES[after] - _DISTANCES[after - 1])
        return self.damped_rays * np.maximum(distances, _SHORTEST_RANGE)[:, None]

    @cached_property
    def _falls(self) -> Reals:
        """(damped rays, distances): how far log|integrand| stays below its peak from each distance on.

        It is that of the variant which falls least.
        """
        logs = self._sampled_logs()
        falls = (logs.max(axis=(0, 2), keepdims=True) - logs).min(axis=1)
        return np.minimum.accumulate(falls[:, ::-1], axis=1)[:, ::-1]

    def _sampled_logs(self) -> Reals:
        """(damped rays, variants, distances): log|integrand|, for the variants that have the largest increments."""
        integrand = self.integrand
        extreme = np.unique([*integrand.increments.argmax(axis=0), integrand.increments.sum(axis=1).argmax()])
        increments = integrand.increments[extreme]
        arguments = np.abs(self.damped_rays @ integrand.forms.T).round(_ARGUMENT_DECIMALS)
        distinct, places = np.unique(arguments, return_inverse=True)
        heights = np.hypot(np.outer(distinct, _DISTANCES), _SMOOTHING)
        logs = np.zeros((len(arguments), len(increments), len(_DISTANCES)))
        for j, place_of_ray in enumerate(places.reshape(arguments.shape).T):
            clock.check("laying out lattices")
            real_parts = integrand.values[j] + increments[:, j]
            table = loggamma(real_parts[:, None] + 1j * heights[:, None, :]).real
            logs += integrand.powers[j] * table[place_of_ray]
        logs -= np.outer(self.damped_rays @ self.phases, _DISTANCES)[:, None, :]
        return logs

    @cached_property
    def phase_shares(self) -> Reals:
        """Numbers b_j with Σ b_j·forms_j = −Im L, so that exp(−Im L·y) = ∏_j exp(b_j·forms_j·y).

        Each factor's table carries its share. Along an undamped ray the product is moderate, but each Gamma function
        alone would underflow. So the ideal share is the one that cancels its decay: b_j = ±(π/2)·powers_j.
        """
        forms, arguments = self.integrand.forms, self.undamped_arguments
        signs = (arguments > 0).any(axis=0).astype(float) - (arguments < 0).any(axis=0)
        ideal = np.pi / 2 * self.integrand.powers * signs
        freedom = np.where(arguments.any(axis=0), _UNDAMPED_FREEDOM, 1.0)
        missing = -self.phases - ideal @ forms
        shares = ideal + freedom * np.linalg.lstsq(forms.T * freedom, missing, rcond=None)[0]
        # The unequal weights cost digits, which a second solution without weights restores.
        missing = -self.phases - shares @ forms
        return np.asarray(shares + np.linalg.lstsq(forms.T, missing)[0])
