"""The error of a term's finest lattice sum, from its sums at up to three resolutions: fine, middle and coarse.

Step, range and tapers all change with the resolution. So change = |fine sum − middle sum| measures the error of the
middle sum, and the fine one should be better by exp(middle − fine). It is trusted less than that:

    error = max(share · change, floor).

The share is at least `_hoped_share`. It is raised if the sums converge slowly (with three sums), or if they still
differ by much of their size (with two). The floor guards against two sums that agree by accident.
On and beside a threshold the sums converge only like a power, which three of them cannot show. `tapering` then gives
the share from the tail's exponent.

This is an estimate and no bound. Every constant here trades time against safety: after changing one, run
benchmarks/calibration.py, which counts how often the true error exceeds the claimed one.
"""

import numpy as np

from mbamp.mellin.quadrature.rays import TINY
from mbamp.support.arrays import Complexes, Reals

_LEAST_SHARE = 0.33
"""However far apart the resolutions are, the fine sum is never taken to be more than three times better."""
_SHARE_MARGIN = 1.4
"""It multiplies the hoped-for share of resolutions that lie close together, whose change may understate the error."""
_LARGEST_RATIO = 0.75
"""Changes that shrink more slowly, or grow, count as shrinking by this ratio, so that their series converges."""
_LARGEST_SLOW_SHARE = 3.0
"""The most that slow convergence can give. It is the sum of that series if the resolutions are evenly spaced."""
_DOUBT_FACTOR = 3
_LARGEST_DOUBT = 2.0
"""With two sums, the share is _DOUBT_FACTOR·√(relative change), up to this. It passes `_LEAST_SHARE` at a change of
about one percent: sums that differ by more have not yet begun to converge as their resolutions say."""


def truncation_errors(resolutions: Reals, sums: Complexes, rounding: Reals, least_shares: Reals) -> Reals:
    """(terms, coefficients): the error of each coefficient of the fine sums.

    `resolutions` is (3, terms) and `sums` is (3, terms, coefficients), both with the finest first. A resolution that
    has not been summed is NaN. `rounding` is the rounding error of the fine sums. A share is common to all coefficients
    of a term, and is judged by the largest. It is at least the term's entry in `least_shares`.
    """
    fine, middle, coarse = resolutions
    has_one, lacks_third = np.isnan(middle), np.isnan(coarse)
    size = np.abs(sums[0])
    change = np.abs(sums[0] - sums[1])
    earlier_change = np.abs(sums[1] - sums[2])
    largest_change = change.max(axis=1)

    share_of_two = _share_if_far_apart(largest_change, size.max(axis=1))
    share_of_three = _share_if_slow(resolutions, largest_change, earlier_change.max(axis=1), rounding.max(axis=1))
    share = np.maximum(_hoped_share(fine, middle), np.where(lacks_third, share_of_two, share_of_three))
    share = np.maximum(share, least_shares)

    # The floor is the error that the fine resolution should have, judged by the size or by the coarse sum's error.
    floor_of_two = size * np.exp(-fine)[:, None]
    floor_of_three = earlier_change * np.exp(coarse - fine)[:, None]
    floor = np.where(lacks_third[:, None], floor_of_two, floor_of_three)

    errors = np.maximum(share[:, None] * change, floor)
    return np.where(has_one[:, None], _error_of_one_sum(fine, rounding), errors)


def _hoped_share(fine: Reals, middle: Reals) -> Reals:
    """The fine sum is credited with less than half of the digits that it should have gained."""
    return np.maximum(_LEAST_SHARE, _SHARE_MARGIN * np.exp((middle - fine) / 2))


def _share_if_far_apart(change: Reals, size: Reals) -> Reals:
    return np.minimum(_LARGEST_DOUBT, _DOUBT_FACTOR * np.sqrt(change / (size + TINY)))


def _share_if_slow(resolutions: Reals, change: Reals, earlier_change: Reals, rounding: Reals) -> Reals:
    """If the changes go on shrinking by a ratio q, those still to come add up to q/(1 − q) times the last.

    The ratio is that of the last two changes, scaled from the earlier gap between resolutions to the last one. A change
    below the rounding error says nothing of the convergence.
    """
    fine, middle, coarse = resolutions
    seen_ratio = np.minimum(_LARGEST_RATIO, change / (earlier_change + TINY))
    ratio = seen_ratio ** ((fine - middle) / (middle - coarse))
    share = np.minimum(_LARGEST_SLOW_SHARE, ratio / (1 - ratio))
    return np.where(change > rounding, share, 0)


def _error_of_one_sum(resolution: Reals, rounding: Reals) -> Reals:
    """A lone sum is credited with half the digits of its resolution, and only relative to its sum of absolute values.

    rounding/eps stands for that sum, and is a few times larger.
    """
    return np.asarray(rounding * (np.exp(-resolution / 2) / np.finfo(float).eps)[:, None])
