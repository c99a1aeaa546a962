"""The value of a reduced job: enough precision, the masters that lack a closed form, and an honest error."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mbamp.errors import UnsupportedError
from mbamp.jobs import Job
from mbamp.normalisation import conversion_series
from mbamp.reduction.balls import LOWEST_ORDER, TERMS, midpoints, radii
from mbamp.reduction.descent import ZeroDeterminant
from mbamp.reduction.expansion import Expansion, expand, require_support
from mbamp.reduction.frame import ROUNDING
from mbamp.reduction.masters import Scalar
from mbamp.reduction.report import Master, Reduction
from mbamp.series import Goal, Laurent

ScalarIntegrator = Callable[[tuple[complex, ...], tuple[tuple[float, ...], ...], Goal], Laurent]
"""From masses² and invariants to a scalar integral through its finite term, in the default normalisation."""
Values = NDArray[np.complex128]

# At the last of these, the radius of a sum that vanishes exactly is too small for a double.
PRECISIONS = (128, 256, 512, 1024, 2048, 4096)
SAFETY = 4.0
"""The factor on errors that are estimated rather than bounded."""
REFINEMENTS = 4
FIRST_RTOL, LAST_RTOL = 1e-3, 1e-14
"""The range of tolerances that a numerical master is asked for."""


@dataclass(frozen=True)
class _Estimate:
    """Three consecutive powers of ε."""

    values: Values
    errors: NDArray[np.float64]


def reduce_job(job: Job, goal: Goal, integrate_scalar: ScalarIntegrator) -> Reduction:
    """`integrate_scalar` is called only for triangles and boxes with massive lines."""
    require_support(job)
    count = job.order - LOWEST_ORDER + 1
    if count <= 0:
        return Reduction(Laurent(job.order, np.zeros((1, 1), complex), np.zeros((1, 1)), True), (), None, 0.0, 0)
    expansion = _precise_expansion(job, goal, count)
    coefficients = {
        master: weights for master, balls in expansion.coefficients.items() if (weights := midpoints(balls)).any()
    }
    values = {master: midpoints(balls) for master, balls in expansion.closed_forms.items()}
    factor = conversion_series(job.normalisation, 1, job.mu2, TERMS)
    total = _normalised(_closed_estimate(job, goal, expansion), factor)
    if numerical := {
        master: _times(weights, factor) for master, weights in coefficients.items() if master not in values
    }:
        total, found = _add_numerical(total, numerical, count, goal, integrate_scalar, expansion.doubt)
        values |= found
    values = {master: _times(value, factor) for master, value in values.items()}
    sums, errors = total.values[:count], total.errors[:count]
    parts = sum(
        (_times(abs(weights), abs(values[master])) for master, weights in coefficients.items()), np.zeros(TERMS)
    )
    if not np.isfinite(parts).all():
        raise UnsupportedError("the terms of the reduction overflow double precision; choose another unit")
    return Reduction(
        Laurent(LOWEST_ORDER, sums[:, None], errors[:, None], bool(errors.max() <= goal.tolerance(sums))),
        tuple(_master(master, weights, values[master]) for master, weights in coefficients.items()),
        expansion.smallest_gram if math.isfinite(expansion.smallest_gram) else None,
        _digits_lost(float(parts[:count].max()), float(np.abs(sums).max())),
        expansion.bits,
    )


def _precise_expansion(job: Job, goal: Goal, count: int) -> Expansion:
    """Raise the precision until the balls are smaller than the rounding of the answer."""
    for bits in PRECISIONS:
        try:
            expansion = expand(job, goal, bits)
        except ZeroDeterminant as error:
            if bits == PRECISIONS[-1]:
                raise UnsupportedError(str(error)) from None
            continue
        size, radius = np.abs(midpoints(expansion.closed_sum[:count])).max(), radii(expansion.closed_sum[:count]).max()
        for master, balls in expansion.coefficients.items():
            if not master.has_closed_form:
                size += master.rough_size * np.abs(midpoints(balls)).max()
                radius += master.rough_size * radii(balls).max()
        if math.isfinite(radius) and (radius <= max(ROUNDING * size, goal.atol / 100) or _is_late(goal)):
            return expansion
    if not math.isfinite(radius):
        raise UnsupportedError(f"reduction does not apply here: a determinant is zero to {bits} bits")
    return expansion


def _closed_estimate(job: Job, goal: Goal, expansion: Expansion) -> _Estimate:
    """The balls bound the error at the point that was used. A second point shows how much that choice matters."""
    values = midpoints(expansion.closed_sum)
    errors = 2 * radii(expansion.closed_sum)
    if expansion.doubt and len(expansion.closed_forms) == len(expansion.coefficients):
        nearby = expand(job, goal, expansion.bits, jitter=True)
        errors += SAFETY * np.abs(midpoints(nearby.closed_sum) - values)
    return _Estimate(values, errors)


def _normalised(estimate: _Estimate, factor: NDArray[np.float64]) -> _Estimate:
    errors = estimate.errors + SAFETY * ROUNDING * np.abs(estimate.values)
    return _Estimate(_times(estimate.values, factor), _times(errors, np.abs(factor)))


def _add_numerical(
    closed: _Estimate,
    coefficients: dict[Scalar, Values],
    count: int,
    goal: Goal,
    integrate_scalar: ScalarIntegrator,
    doubt: float,
) -> tuple[_Estimate, dict[Scalar, Values]]:
    """Integrate roughly, to learn the size of the sum, and then each master to its share of the tolerance."""

    def estimate(master: Scalar, rtol: float, atol: float) -> _Estimate:
        laurent = integrate_scalar(master.masses2, master.rounded, replace(goal, rtol=rtol, atol=atol, random=None))
        values, errors = (np.pad(array[:, 0], (TERMS, 0))[-TERMS:] for array in (laurent.values, laurent.errors))
        # The master is taken at rounded invariants, and its coefficient at the exact ones.
        rounding = SAFETY**2 * max(doubt, ROUNDING) * float(np.abs(values).max())
        return _Estimate(values.astype(np.complex128), errors + rounding * (values != 0))

    def total() -> _Estimate:
        values = np.sum([_times(weights, found[master].values) for master, weights in coefficients.items()], axis=0)
        errors = sum(_times(np.abs(weights), found[master].errors) for master, weights in coefficients.items())
        return _Estimate(closed.values + values, closed.errors + errors)

    found = {master: estimate(master, max(goal.rtol, FIRST_RTOL), 0.0) for master in coefficients}
    refinable = set(coefficients)
    for _ in range(REFINEMENTS):
        current = total()
        tolerance = goal.tolerance(current.values[:count])
        if current.errors[:count].max() <= tolerance:
            break
        for master, weights in coefficients.items():
            share = tolerance / (2 * len(coefficients) * np.abs(weights).sum())
            if master in refinable and found[master].errors.max() > share and not _is_late(goal):
                finer = estimate(master, LAST_RTOL, share)
                found[master] = min(found[master], finer, key=lambda estimate: estimate.errors.max())
                if finer.errors.max() > share:
                    refinable.remove(master)
    return total(), {master: estimate.values for master, estimate in found.items()}


def _master(master: Scalar, coefficient: Values, value: Values) -> Master:
    return Master(
        master.masses2,
        master.rounded,
        dict(enumerate(coefficient.tolist())),
        dict(enumerate(value.tolist(), LOWEST_ORDER)),
        master.has_closed_form,
    )


def _digits_lost(parts: float, total: float) -> float:
    if parts <= total:
        return 0.0
    return math.log10(parts / total) if total else math.inf


def _times(a: NDArray, b: NDArray) -> NDArray:
    return np.convolve(a, b)[:TERMS]


def _is_late(goal: Goal) -> bool:
    return goal.deadline is not None and time.monotonic() > goal.deadline
