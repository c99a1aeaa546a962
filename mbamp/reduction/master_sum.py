"""The value of a reduced job: enough precision in the coefficients and in the masters, and an honest error.

There are two loops. The outer one repeats the reduction with twice the bits, where small determinants have made the
coefficients' balls large. The inner one evaluates again only those masters that cancel in the sum.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_series, arb
from numpy.typing import NDArray

from mbamp.errors import UnsupportedError
from mbamp.problem.jobs import Job
from mbamp.problem.normalisation import conversion_series
from mbamp.problem.series import Goal, Laurent
from mbamp.reduction.balls import LOWEST_ORDER, TERMS, log2, midpoints, precision, radii, series, terms
from mbamp.reduction.determinants import DECISIVE_BITS, UndecidedZero
from mbamp.reduction.feynman_parameters import Moment
from mbamp.reduction.master_coefficients import MasterCoefficients, expand, require_support
from mbamp.reduction.masters import Scalar
from mbamp.reduction.report import Master, Reduction
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.rounding import DOUBLE_ROUNDING

FIRST_BITS = 256
"""The first working precision. Up to here the interpreter costs more than the arithmetic."""
LAST_BITS = 4096
"""At this precision the radius of a sum that vanishes exactly is too small for a double."""
FIRST_ACCURACY = 96
"""The bits to which each master is first evaluated: those of a double, and room for mild cancellation."""
SAFETY = 4.0
"""The factor on errors that are estimated rather than bounded. A smaller one could make error bars too small."""
_MASTERS_SHARE = 1 / 16
"""The part of the sum's rounding that all masters together may add, so that the next attempt is surely precise."""
_SPARE_BITS = 4
"""Asked of a master beyond those that it lacks, since its radius does not fall exactly as its accuracy grows."""
_ATOL_OVER_RADIUS = 100
"""A sum that vanishes has no relative precision. It is precise once its radius is this far below `atol`."""


@dataclass(frozen=True)
class _MasterSum:
    expansion: MasterCoefficients
    values: dict[Scalar, acb_series]
    total: list[acb]
    """From the double pole to the finite term."""


def reduce_job(job: Job, goal: Goal, moment: Moment | None = None) -> Reduction:
    """Reduce a one-loop job, and sum its masters to the precision of a double.

    With a `moment`, that takes the place of the job's scalar integral. The ultraviolet pole stays the scalar's.
    """
    require_support(job)
    count = job.order - LOWEST_ORDER + 1
    if count <= 0:
        return _below_the_poles(job, goal)
    found = _precise_sum(job, goal, count, FIRST_BITS, moment=moment)
    expansion = found.expansion
    normalisation = conversion_series(job.normalisation, 1, job.mu2, TERMS)
    sums = _times(midpoints(found.total), normalisation)[:count]
    errors = _times(_errors(job, goal, count, found, moment), np.abs(normalisation))[:count]
    pairs = {
        master: (weights, _times(midpoints(terms(found.values[master])), normalisation))
        for master, coefficient in expansion.coefficients.items()
        if (weights := midpoints(terms(coefficient))).any()
    }
    parts = sum((_times(abs(weights), abs(value)) for weights, value in pairs.values()), np.zeros(TERMS))
    if not np.isfinite(parts).all():
        raise UnsupportedError("the terms of the reduction overflow double precision; choose another unit")
    converged = bool(errors.max() <= goal.tolerance(sums))
    pole = midpoints([expansion.ultraviolet])
    return Reduction(
        laurent=Laurent(LOWEST_ORDER, sums[:, None], errors[:, None], converged, ultraviolet=pole),
        masters=tuple(_master(master, weights, value) for master, (weights, value) in pairs.items()),
        smallest_gram=expansion.smallest_gram if math.isfinite(expansion.smallest_gram) else None,
        digits_lost=_digits_lost(float(parts[:count].max()), float(np.abs(sums).max())),
        bits=expansion.bits,
    )


def _below_the_poles(job: Job, goal: Goal) -> Reduction:
    """The answer to a job that stops before the double pole: zero, with the ultraviolet pole that it still reports."""
    pole = midpoints([_precise_sum(job, goal, TERMS, FIRST_BITS).expansion.ultraviolet])
    zero = Laurent(job.order, np.zeros((1, 1), complex), np.zeros((1, 1)), True, ultraviolet=pole)
    return Reduction(zero, masters=(), smallest_gram=None, digits_lost=0.0, bits=0)


def _precise_sum(
    job: Job, goal: Goal, count: int, bits: int, shaken: bool = False, moment: Moment | None = None
) -> _MasterSum:
    """Raise the precision until the balls of the first `count` terms are smaller than the rounding of the answer."""
    found = None
    while bits <= LAST_BITS:
        try:
            found = _summed(expand(job, goal, bits, shaken, moment), goal, count)
        except UndecidedZero:
            bits = max(2 * bits, DECISIVE_BITS)
            continue
        except clock.OutOfTime:
            if found is None or not _is_finite(found.total):
                raise
            break
        if _is_finite(found.total) and (_is_precise(found.total[:count], goal) or goal.is_overdue()):
            break
        bits *= 2
    if found is None or not _is_finite(found.total):
        raise UnsupportedError(f"reduction does not apply here: the point cannot be resolved with {LAST_BITS} bits")
    return found


def _summed(expansion: MasterCoefficients, goal: Goal, count: int) -> _MasterSum:
    """Make each master as accurate as its share of the sum asks for, and its coefficient's own radius allows."""
    coefficients = expansion.coefficients
    accuracies = dict.fromkeys(coefficients, FIRST_ACCURACY)
    values = {master: master.value(FIRST_ACCURACY) for master in coefficients}
    while True:
        with precision(expansion.bits):
            total = terms(sum((coefficients[master] * value for master, value in values.items()), series()))
            total[-LOWEST_ORDER] += expansion.finite_correction
        if _is_precise(total[:count], goal) or not all(_is_finite(terms(c)) for c in coefficients.values()):
            return _MasterSum(expansion, values, total)
        wanted = _wanted_accuracies(coefficients, values, accuracies, total[:count], expansion.bits)
        if not wanted or (goal.is_overdue() and _is_finite(total)):
            return _MasterSum(expansion, values, total)
        accuracies |= wanted
        try:
            values |= {master: master.value(accuracy) for master, accuracy in wanted.items()}
        except clock.OutOfTime:
            if not _is_finite(total):
                raise
            return _MasterSum(expansion, values, total)


def _wanted_accuracies(
    coefficients: dict[Scalar, acb_series],
    values: dict[Scalar, acb_series],
    accuracies: dict[Scalar, int],
    total: list[acb],
    bits: int,
) -> dict[Scalar, int]:
    """The masters that are worth evaluating again, each with the bits that it needs."""
    raisable = [master for master in values if accuracies[master] < bits]
    if not _is_finite(total):
        return {master: 2 * accuracies[master] for master in raisable if not _is_finite(terms(values[master]))}
    size = max(term.abs_lower() for term in total)
    # No master need be more accurate than the coefficients are.
    floor = max(_radius(coefficients[master]) * _size(value) for master, value in values.items()).mid()
    allowed = max(floor, (size * DOUBLE_ROUNDING / (len(values) / _MASTERS_SHARE)).mid())
    wanted = {}
    for master in raisable:
        error = (_size(coefficients[master]) * _radius(values[master])).mid()
        if error > allowed:
            # While the sum is lost in its radius, nothing tells how many bits are missing.
            missing = math.ceil(log2(error / allowed)) + _SPARE_BITS if size > 0 else accuracies[master]
            wanted[master] = min(bits, accuracies[master] + missing)
    return wanted


def _errors(job: Job, goal: Goal, count: int, found: _MasterSum, moment: Moment | None) -> Reals:
    """The balls bound the error at the point that was used. A second point shows how much that choice matters."""
    values = midpoints(found.total)
    errors = 2 * radii(found.total) + SAFETY * DOUBLE_ROUNDING * np.abs(values)
    if job.ultraviolet_logarithm:  # Both the ratio of the scales and its logarithm are rounded.
        rounding = DOUBLE_ROUNDING * (1 + abs(job.ultraviolet_logarithm))
        errors[-LOWEST_ORDER] += SAFETY * rounding * abs(complex(found.expansion.ultraviolet))
    if found.expansion.is_in_doubt:
        nearby = _precise_sum(job, goal, count, found.expansion.bits, shaken=True, moment=moment)
        errors += SAFETY * np.abs(midpoints(nearby.total) - values)
    return errors


def _is_precise(total: list[acb], goal: Goal) -> bool:
    if not _is_finite(total):
        return False
    rounding = DOUBLE_ROUNDING * np.abs(midpoints(total)).max()
    return bool(radii(total).max() <= max(rounding, goal.atol / _ATOL_OVER_RADIUS))


def _is_finite(balls: list[acb]) -> bool:
    return all(ball.is_finite() for ball in balls)


def _size(expansion: acb_series) -> arb:
    return max(term.abs_upper() for term in terms(expansion))


def _radius(expansion: acb_series) -> arb:
    return max(term.rad() for term in terms(expansion))


def _master(master: Scalar, coefficient: Complexes, value: Complexes) -> Master:
    return Master(
        master.masses2,
        master.rounded,
        dict(enumerate(coefficient.tolist())),
        dict(enumerate(value.tolist(), LOWEST_ORDER)),
    )


def _digits_lost(parts: float, total: float) -> float:
    if parts <= total:
        return 0.0
    return math.log10(parts / total) if total else math.inf


def _times(a: NDArray, b: NDArray) -> NDArray:
    """The product of two series in ε."""
    return np.convolve(a, b)[:TERMS]
