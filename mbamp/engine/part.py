"""One term of one piece at one point: its values on successive lattices, and the error that they imply."""

from math import exp, sqrt

import numpy as np

from mbamp.engine.summand import Summand
from mbamp.errors import UnsupportedError
from mbamp.quadrature.arrays import Complexes, Reals
from mbamp.quadrature.rule import Rule
from mbamp.quadrature.scheme import nominal_width, scheme_for

COARSEST_LEVEL = 3.0

_ROUNDING = 1.5e-15
"""Relative to the sum of the absolute values of all that is added."""
_WIDEST = 6
_FOLDS_ALWAYS_TRIED = 8


class Part:
    """Its values and errors are (orders, outputs), for the given powers of ε."""

    def __init__(self, summand: Summand, logs: Complexes, weights: Complexes, orders: range, tilt: float) -> None:
        """`weights` is (powers of ε, outputs, monomials of the piece)."""
        self._summand, self._weights = summand, weights[:, :, summand.rows]
        self._start, self._orders = summand.lowest - orders.start, len(orders)
        exponents = logs @ summand.scale_exponents
        exponent, slopes = exponents[0], exponents[1 : 1 + summand.folds]
        self.rates = slopes.real.copy()
        self.levels: list[float] = []
        self._values: list[Complexes] = []
        if summand.folds:
            integrand, contour = summand.placed(self.rates, tilt)
            if summand.folds > _FOLDS_ALWAYS_TRIED and (width := nominal_width(integrand)) > _WIDEST:
                raise UnsupportedError(
                    f"the representation is too wide to integrate: a {summand.folds}-fold term needs {width} nested "
                    f"loops, some {1e-9 * 40.0**width:.0e} seconds for each monomial. Try method='auto'"
                )
            self._scheme, self._treatment = scheme_for(integrand, slopes)
            exponent += slopes @ contour
        self._scales = np.exp(exponent) * summand.scale_jets(exponents[1 + summand.folds :])
        self._rounding_share = _ROUNDING * (1 + 0.1 * abs(exponent))
        self.truncation = self.rounding = np.zeros((self._orders, weights.shape[1]))
        if not summand.folds:
            one = np.eye(1, len(summand.jets))
            self._values.append(self._weighted(one))
            self.rounding = self._rounding(one)

    @property
    def is_exact(self) -> bool:
        return not self._summand.folds

    @property
    def value(self) -> Complexes:
        return self._values[-1]

    def rule(self, level: float, random: np.random.Generator | None = None) -> Rule:
        if random is not None:
            return self._scheme.random_rule(level, self._treatment, random)
        return self._scheme.rule(level, self._treatment)

    def _combine(self, integral: Complexes, scales: Complexes, functional: Complexes, weights: Complexes) -> Complexes:
        moments = (functional @ self._summand.jets.multiply(integral, scales[None])[:, :, None])[:, :, 0]
        result = np.zeros((self._orders, weights.shape[1]), moments.dtype)
        for power, block in enumerate(weights[: self._orders - self._start]):
            target = result[self._start + power : self._start + power + moments.shape[1]]
            target += (block @ moments[:, : len(target)]).T
        return result

    def _weighted(self, integral: Complexes | Reals) -> Complexes:
        return self._combine(integral, self._scales, self._summand.functional, self._weights)

    def _rounding(self, magnitude: Reals) -> Reals:
        sizes = (np.abs(array) for array in (self._scales, self._summand.functional, self._weights))
        return self._rounding_share * self._combine(magnitude, *sizes)

    def record(self, level: float, integral: Complexes) -> None:
        """Take in the sum on a lattice that is finer than all before."""
        if not self.levels:
            self._coarsest_rounding = self._rounding(self.rule(COARSEST_LEVEL).magnitude)
        # Tapers lengthen with the level, and an undamped integrand then cancels more.
        self.rounding = self._coarsest_rounding * ((level + 8) / (COARSEST_LEVEL + 8)) ** self._scheme.geometry.growth
        self.levels.append(level)
        self._values.append(self._weighted(integral))
        if not np.isfinite(self.value).all():
            raise UnsupportedError("the Mellin–Barnes integrand leaves the range of double precision at this point")
        self.truncation = self._truncation()

    def _truncation(self) -> Reals:
        """Step and range both change with the level, so the change of the value measures the error of the coarser sum.

        The finer sum is credited with only half of the digits that it should have gained. Lest two sums agree by
        accident, the error is also kept above what the earlier ones predict.
        """
        levels, values = self.levels, self._values
        if len(levels) == 1:
            return np.asarray(self.rounding / self._rounding_share * exp(-levels[0] / 2))
        change, gap = np.abs(values[-1] - values[-2]), levels[-1] - levels[-2]
        credit = max(0.2, exp(-gap / 2))
        if len(levels) == 2:
            # Sums that differ by much of their size need not be converging yet.
            credit = max(credit, min(2.0, 3 * sqrt(change.max() / (np.abs(values[-1]).max() + 1e-300))))
            return np.maximum(credit * change, np.abs(values[-1]) * exp(-levels[-1]))
        earlier = np.abs(values[-2] - values[-3])
        if change.max() > self.rounding.max():
            ratio = min(0.75, change.max() / max(earlier.max(), 1e-300)) ** (gap / (levels[-2] - levels[-3]))
            credit = max(credit, min(3.0, ratio / (1 - ratio)))
        return np.maximum(credit * change, earlier * exp(levels[-3] - levels[-1]))
