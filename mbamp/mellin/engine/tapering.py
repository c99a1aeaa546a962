"""The tapers of a term on or beside a threshold, where those that its frequency asks for would be too long to sum.

A shorter taper, of length L, leaves out a tail like L^exponent (`quadrature.thresholds`). So the sums converge only
like a power of L, and their last change must be multiplied up to cover all that is still to come. Two schemes make
that remainder small:

- At first L grows exponentially with the resolution, until it resolves the tails or all but the very slowest.
- The very slowest is then removed by an extrapolation over several L (`quadrature.extrapolation`).

The error does not rely on the extrapolation: whatever that leaves is again made of powers no larger than L^exponent.
"""

from dataclasses import replace
from math import exp, inf, log

from scipy.special import exprel

from mbamp.mellin.quadrature.cones import TailTreatment
from mbamp.mellin.quadrature.extrapolation import extrapolation_weights
from mbamp.mellin.quadrature.scheme import Scheme
from mbamp.mellin.quadrature.thresholds import Tail, slow_tails
from mbamp.mellin.quadrature.undamped import Taper, refuse_if_divergent
from mbamp.support.arrays import Reals

# benchmarks/calibration.py --thresholds shows whether the errors hold with these.
_SLOW = 0.03
"""A taper for a lower frequency spans thousands of nodes even for six digits, and is shortened."""
_VERY_SLOW = 0.005
"""A tail of a higher frequency is resolved sooner than it is extrapolated away."""
_ALIKE = 1.01
"""Frequencies within this factor of each other are those of one direction, found from two sides."""
_FIRST_FREQUENCY = 0.6
_RESOLVING_RATE = 0.4
"""A shortened taper is that for the frequency _FIRST_FREQUENCY·exp(−this·resolution). A tail like L^−2.5 then shrinks
as fast as the other errors do."""
_EXTRAPOLATING_RATE = 0.1
"""The same during an extrapolation beside a threshold, which leaves a little of the leading power."""
_MAGNIFICATIONS = (1.0, 1.35, 1.85, 2.5)
"""The lengths that are extrapolated. Closer ones would magnify the other errors more than some twenty times."""
_EXPONENT_MARGIN = 0.25
"""It is added to an exponent, for the logarithms that may multiply the power."""


def is_too_slow(treatment: TailTreatment) -> bool:
    """Whether it needs a `Tapering`. A stretched axis holds the slowest direction, and is never cut short."""
    return treatment.axis is None and any(taper.frequency < _SLOW for taper in treatment.tapered)


class Tapering:
    """The tapers of one term at one point, at all resolutions."""

    def __init__(self, scheme: Scheme, rates: Reals, treatment: TailTreatment, extra_resolution: float) -> None:
        """The term's rules are made for `extra_resolution` more than is asked of them."""
        self._scheme, self._rates, self._tapers = scheme, rates, treatment.tapered
        self._extra_resolution, geometry = extra_resolution, scheme.geometry
        self._power = max(map(geometry.power_along, geometry.undamped_rays))
        forms = geometry.integrand.forms[[taper.factor for taper in self._tapers]]
        self.tails = slow_tails(geometry, rates, forms, _FIRST_FREQUENCY)
        refuse_if_divergent(max((tail.exponent for tail in self.tails if not tail.frequency), default=-inf))
        self._slowest = min((tail.frequency for tail in self.tails), default=_FIRST_FREQUENCY)
        # Tails of one frequency lie along one direction, which several faces may hold.
        self._removed = [tail for tail in self.tails if tail.frequency <= min(_ALIKE * self._slowest, _VERY_SLOW)]
        others = [tail.frequency for tail in self.tails[len(self._removed) :]]
        self._extrapolated_from = min(others, default=_FIRST_FREQUENCY) / _MAGNIFICATIONS[-1] if self._removed else 0.0
        """At this frequency even the shortest tapers of an extrapolation resolve the other tails."""

    def treatments(self, resolution: float) -> list[tuple[complex, TailTreatment]]:
        """The treatments whose sums make that of this resolution, with their weights."""
        frequency = self._frequency(resolution)
        if not self._slowest < frequency <= self._extrapolated_from:
            tapers = (
                replace(taper, frequency=frequency) if taper.frequency < _SLOW else taper for taper in self._tapers
            )
            return [(1.0, TailTreatment(tapered=tuple(tapers)))]
        equal = tuple(replace(taper, frequency=frequency * _MAGNIFICATIONS[-1]) for taper in self._tapers)
        treatments = [TailTreatment(tapered=equal, lengthening=factor) for factor in _MAGNIFICATIONS]
        shapes = [self._scheme.tapers(resolution + self._extra_resolution, own)[0] for own in treatments]
        weights = extrapolation_weights(self._scheme.geometry, self._rates, self._removed, shapes)
        return list(zip(weights.tolist(), treatments, strict=True))

    def _frequency(self, resolution: float) -> float:
        """The frequency for which the longest of the shortened tapers are made."""
        resolving = _FIRST_FREQUENCY * exp(-_RESOLVING_RATE * resolution)
        extrapolating = _FIRST_FREQUENCY * exp(-_EXTRAPOLATING_RATE * resolution) if self._slowest else inf
        return max(self._slowest, resolving, min(extrapolating, self._extrapolated_from))

    def lengthening(self, resolution: float, known_resolution: float) -> float:
        """How many times more the tapers grow between two resolutions than those for a fixed frequency do."""
        return self._frequency(known_resolution) / self._frequency(resolution)

    def least_share(self, fine: float, middle: float) -> float:
        """The largest ratio of what the fine sum leaves of a tail to what it has added to the middle one."""
        frequency, growth = self._frequency(fine), self._length(fine) / self._length(middle)
        return max(
            (_left_over(tail, frequency, growth) for tail in self.tails if tail.frequency < frequency), default=0
        )

    def _length(self, resolution: float) -> float:
        frequency = self._frequency(resolution)
        return Taper.for_frequency(frequency, self._power, resolution + self._extra_resolution).length


def _left_over(tail: Tail, frequency: float, growth: float) -> float:
    """∫_1^(frequency/ω) dt t^(b − 1) / ∫_(1/growth)^1 dt t^(b − 1), for a taper made for `frequency`.

    A tail is credited with only half of its fall, since it may not have taken its asymptotic form yet.
    """
    b = max(tail.exponent + _EXPONENT_MARGIN, tail.exponent / 2) if tail.frequency else tail.exponent / 2
    added = log(growth) * exprel(-b * log(growth))
    if not tail.frequency:
        return float(-1 / b / added)
    span = log(frequency / tail.frequency)
    return float(span * exprel(b * span) / added)
