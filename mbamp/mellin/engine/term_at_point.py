"""One term of one piece at one point: its scales, its contour and the rules that sum it.

With the variables at contour + i·y, and the infinitesimals t, the powers of the scales are

    exp(constant + L·(contour + i·y) + jet_logs·t).

The quadrature takes the factor exp(i L·y). The rest multiplies its result.
"""

import cmath
from collections.abc import Sequence

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.mellin.algebra.continuation import ContourIntegral
from mbamp.mellin.engine.prepared_term import PreparedTerm, prepare_term
from mbamp.mellin.engine.tapering import Tapering, is_too_slow
from mbamp.mellin.quadrature.blend import AnyRule, Blend
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.scheme import nominal_plan, scheme_for
from mbamp.mellin.quadrature.thresholds import is_exactly_stationary
from mbamp.mellin.quadrature.tree import NOMINAL_LENGTH
from mbamp.mellin.quadrature.undamped import FARTHEST, refuse_if_divergent
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.rounding import LATTICE_ROUNDING

# benchmarks/calibration.py shows whether the errors hold with these four.
STRIDE = 3.0
"""The usual distance between two resolutions that are compared, a factor of 20 in the error. Nearer resolutions would
agree by accident more often, and with a wider gap the finer one would cost more than is needed."""
_LONG_AXIS_SHARE = 1.5
"""Far out on a long stretched axis the sum across it cancels, and its errors fall in fits and starts. So the finer of
two sums is taken to be wrong by this multiple of their difference."""
_ROUNDING_PER_EXPONENT = 0.1
"""The rounding of x becomes a relative error of exp(x). Each unit of |x| adds this share of `LATTICE_ROUNDING`."""
_LOGARITHM_ROUNDING = LATTICE_ROUNDING / 4
"""The relative rounding of the logarithm of a scale: that of a few operations."""

# Hopeless terms are refused early. benchmarks/deadlines.py shows how early.
_WIDEST = 6
"""With more nested loops, each of about `NOMINAL_LENGTH`, a single monomial would take minutes."""
_FOLDS_ALWAYS_TRIED = 8
"""Up to here the width is not looked at, which would cost one more plan. The forecast of the first pass decides."""
_SECONDS_PER_PRODUCT = 1e-9
"""It serves only the message."""

_LARGEST_EXPONENT = 700.0
"""Double precision ends at about exp(±709)."""


class TermAtPoint:
    """It turns lattice sums, (monomials, jets), into its share of the piece's moments, (orders, monomials).

    A term without folds has no scheme and no rules. Its "lattice sum" is the series 1.
    """

    def __init__(self, prepared: PreparedTerm, logs: Complexes, scales: Sequence[complex], tilt: float) -> None:
        """`logs` are the logarithms of the piece's scales. `scales` is as in `Piece`."""
        clock.check("laying out lattices")
        self.prepared, folds = prepared, prepared.folds
        coefficients = logs @ prepared.scale_exponents
        exponent = complex(coefficients[0])
        variable_logs, jet_logs = coefficients[1 : 1 + folds], coefficients[1 + folds :]
        self.rates = variable_logs.real.copy()
        """Re L."""
        self._tapering: Tapering | None = None
        self.usual_share = 0.0
        """The `least_share` of a term without a slow tail."""
        if folds:
            contour = self._choose_contour_and_scheme(variable_logs, tilt)
            exponent += complex(variable_logs @ contour)
        if abs(exponent.real) > _LARGEST_EXPONENT:
            raise UnsupportedError("the result leaves the range of double precision; use another unit")
        self._readout = prepared.readout(jet_logs) * cmath.exp(exponent)
        self._relative_rounding = LATTICE_ROUNDING * (1 + _ROUNDING_PER_EXPONENT * abs(exponent))
        if folds:
            self._relative_rounding += self._tail_error(logs, scales)

    def _tail_error(self, logs: Complexes, scales: Sequence[complex]) -> float:
        """Near a threshold the result hangs on a small frequency, which is a difference of rounded logarithms."""
        geometry, rounding = self.scheme.geometry, _LOGARITHM_ROUNDING * (1 + abs(logs.real).max(initial=0))
        if self._tapering:
            return sum(tail.uncertainty(geometry, self.rates, rounding) for tail in self._tapering.tails)
        if not self.treatment.axis:
            return 0.0
        tail = self.scheme.axis_tail(self.treatment)
        if not tail.frequency:
            refuse_if_divergent(tail.exponent)
            exponents = self.prepared.scale_exponents[:, 1 : 1 + self.prepared.folds]
            if is_exactly_stationary(geometry.integrand, tail.direction, scales, exponents):
                return float(FARTHEST**tail.exponent)  # The part beyond the farthest node.
        return tail.uncertainty(geometry, self.rates, rounding)

    def _choose_contour_and_scheme(self, variable_logs: Complexes, tilt: float) -> Reals:
        """Return the contour. If the first choice turns out to have a very long tail, a second one allows for it."""
        rates = self.rates
        integrand, contour = self.prepared.placed(rates, tilt)
        _refuse_if_too_wide(integrand)
        self.scheme, self.treatment = scheme_for(integrand, variable_logs)
        if (tail_rates := self.scheme.tail_rates(self.treatment)) is not None:
            rates, self.usual_share = rates + tail_rates, _LONG_AXIS_SHARE
            integrand, contour = self.prepared.placed(rates, tilt)
            self.scheme, self.treatment = scheme_for(integrand, variable_logs)
        # In whole strides, so that points whose scales oscillate differently still ask for the same rules.
        self._extra_resolution = STRIDE * (self.scheme.lost_resolution(rates) // STRIDE)
        if is_too_slow(self.treatment):
            self._tapering = Tapering(self.scheme, self.rates, self.treatment, self._extra_resolution)
        return contour

    def rule(self, resolution: float, random: np.random.Generator | None = None) -> AnyRule:
        """The rule for this resolution, with a random offset if a generator is given."""
        clock.check("laying out lattices")
        raised = resolution + self._extra_resolution
        if random is not None:  # A lone sum could not show what a shortened taper leaves out.
            return self.scheme.random_rule(raised, self.treatment, random)
        if self._tapering is None:
            return self.scheme.rule(raised, self.treatment)
        return Blend([(weight, self.scheme.rule(raised, own)) for weight, own in self._tapering.treatments(resolution)])

    @property
    def has_slow_tail(self) -> bool:
        return self._tapering is not None

    def lengthening(self, resolution: float, known_resolution: float) -> float:
        """How many times more than usual the tapers grow from the known resolution to the other."""
        return self._tapering.lengthening(resolution, known_resolution) if self._tapering else 1.0

    def least_share(self, fine: float, middle: float) -> float:
        """The error of the fine sum is at least this multiple of its difference from the middle one."""
        return self._tapering.least_share(fine, middle) if self._tapering else self.usual_share

    def moments(self, lattice_sum: Complexes | Reals) -> Complexes:
        return np.asarray((self._readout * lattice_sum).sum(axis=2))

    def rounding(self, magnitude: Reals) -> Reals:
        """The rounding errors of the moments, from the lattice sum of absolute values."""
        return np.asarray((np.abs(self._readout) * magnitude).sum(axis=2) * self._relative_rounding)


def screen_term(term: ContourIntegral, exponents: Ints, orders: Ints) -> None:
    """Refuse a term that is wanted and too wide at every point. Its template need not be finished for that."""
    if len(term.contour) > _FOLDS_ALWAYS_TRIED and (prepared := prepare_term(term, exponents, orders)):
        integrand, _ = prepared.placed(np.zeros(prepared.folds), tilt=0.0)
        _refuse_if_too_wide(integrand)


def _refuse_if_too_wide(integrand: GammaProduct) -> None:
    if integrand.folds > _FOLDS_ALWAYS_TRIED and (width := nominal_plan(integrand).width) > _WIDEST:
        raise OutOfReachError(
            f"the representation is too wide to integrate: a {integrand.folds}-fold term needs {width} nested loops, "
            f"some {_SECONDS_PER_PRODUCT * NOMINAL_LENGTH**width:.0e} seconds for each monomial"
        )
