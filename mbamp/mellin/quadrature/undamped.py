"""Quadrature along directions without exponential damping, where the integrand goes like t^power·exp(iωt).

An oscillating tail is switched off by a smooth *taper*, whose width is set by the frequency ω. That sums it to all
orders, also where it does not decay. One undamped ray can also get a *stretched axis* of its own, on which the nodes
move apart exponentially until they just resolve ω, so that a point near or on a threshold costs only log(1/ω) more.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from mbamp.errors import SingularError
from mbamp.support.arrays import Reals

# benchmarks/calibration.py shows whether the errors hold with all these, and benchmarks/direct.py what they cost.
# Tapers. Their `exponent` is that of the error they aim at, exp(−exponent).
_TAPER_MARGIN = -1.5
"""It is added to the resolution, to make the taper's error about as large as those of the step and the range."""
_LEAST_EXPONENT = 2.0
"""Even at the coarsest resolution a taper must start near 1 and end near 0."""
_RADIANS_PER_EXPONENT = 3.6
"""The phase ω·length that a taper spans for each unit of the exponent. By the formula in `Taper`, 4 would be ample."""
_LEAST_LENGTH_PER_EXPONENT = 1.2
"""However fast the oscillation is, a taper stays wide enough for the lattice to resolve it."""
_EXTRA_LENGTH = 4
"""Room for the peak near the origin, where the integrand has not yet taken its asymptotic form."""

# The stretched axis.
_RADIANS_PER_NODE = 2.0
"""The nodes stop moving apart at this phase between neighbours. At 2π they would alias the oscillation."""
_SLOWEST_TAIL = 0.2
"""Without oscillation the integrand must fall like 1/t to the power 1 + this, or faster. A slower tail diverges, or
leaves too much beyond `FARTHEST`."""
_TAIL_START = 10
"""The distance from which a tail is taken to follow its power law."""
_TAIL_MARGIN = 1.2
"""Such a tail is followed for this multiple of the resolution, since its coefficient is not known."""
FARTHEST = 1e26
"""No node lies further out, so that the powers of t in the tables stay within double precision."""
_NEVER_SATURATING = 1e3 * FARTHEST
_LARGEST_LOGARITHM = 100
"""It is beyond log(FARTHEST), and only keeps an exponential from overflowing."""


@dataclass(frozen=True)
class Taper:
    """The function ½ erfc((|t| − length/2) / width), which falls from 1 at the origin to 0 at |t| = length.

    Its slope is a Gaussian, whose Fourier transform gives the error in the sum of exp(iωt): exp(−(ω·width/2)²). At
    its ends it differs from 1 and 0 by exp(−(length/(2·width))²). Both are exp(−exponent) if

        length = 4·exponent/ω,      width = length/(2·√exponent).
    """

    length: float
    width: float

    @classmethod
    def for_frequency(cls, frequency: float, power: float, resolution: float) -> "Taper":
        """The taper that sums t^power·exp(i·frequency·t) with a relative error of about exp(−resolution)."""
        # The taper's middle lies some 2·(resolution + 1) radians out, where a growing integrand is larger.
        growth = max(0.0, power + 1) * np.log(2 * resolution + 2)
        exponent = max(_LEAST_EXPONENT, resolution + _TAPER_MARGIN + growth)
        length = exponent * max(_RADIANS_PER_EXPONENT / frequency, _LEAST_LENGTH_PER_EXPONENT) + _EXTRA_LENGTH
        return cls(length, length / (2 * np.sqrt(exponent + 1)))

    def magnified(self, factor: float) -> "Taper":
        return Taper(factor * self.length, factor * self.width)

    def __call__(self, distances: Reals) -> Reals:
        return np.asarray(0.5 * erfc((np.abs(distances) - self.length / 2) / self.width))


def stretched_nodes(
    step: float, scale: float, behind: float, frequency: float, power: float, resolution: float, offset: float
) -> tuple[Reals, Reals]:
    """Nodes t and weights for an integrand like t^power·exp(i·frequency·t) that is negligible below t = −behind.

    This is the trapezoid rule in n, with the weights dt/dn, for

        t = saturation · arsinh(scale/saturation · sinh u),      u = step·(n + offset)/scale.

    The spacing is `step` for |t| below `scale`. Then it grows in proportion to t, until it settles at
    step·saturation/scale beyond t = saturation.
    """
    if frequency:
        taper = Taper.for_frequency(frequency, power, resolution)
        ahead = taper.length
        saturation = scale * max(1.0, _RADIANS_PER_NODE / (frequency * step))
    else:
        ahead = _end_of_power_tail(power, resolution)
        saturation = _NEVER_SATURATING

    def index(distance: float) -> int:
        """The first n at which t reaches the distance."""
        u = np.arcsinh(saturation / scale * np.sinh(distance / saturation))
        return int(np.ceil(scale * u / step))

    u = step * (np.arange(-index(behind), index(ahead) + 1) + offset) / scale
    inner = scale / saturation * np.sinh(u)
    nodes = saturation * np.arcsinh(inner)
    weights = step * np.cosh(u) / np.hypot(1, inner)
    if frequency:
        weights = weights * taper(np.maximum(nodes, 0))
    return nodes, weights


def refuse_if_divergent(exponent: float) -> None:
    """Refuse a tail without oscillation, ∫ dt t^(exponent − 1), unless it converges."""
    if exponent >= -_SLOWEST_TAIL:
        raise SingularError(
            "the point lies on a threshold or another Landau singularity, where the Mellin–Barnes integral diverges; "
            "move off it, or give the masses a width"
        )


def _end_of_power_tail(power: float, resolution: float) -> float:
    """The distance T at which what is left of ∫ dt t^power, about T^(power + 1), is below exp(−resolution)."""
    refuse_if_divergent(power + 1)
    logarithm = min(_TAIL_MARGIN * resolution / (-1 - power), _LARGEST_LOGARITHM)
    return float(min(FARTHEST, _TAIL_START * np.exp(logarithm)))
