"""The error budget: refine the parts that give the most digits for the least time, until the sum is good enough."""

import time
from collections.abc import Iterable
from math import ceil, log

import numpy as np

from mbamp.engine.model import Piece
from mbamp.engine.part import COARSEST_LEVEL, Part
from mbamp.engine.pieces import Factor, make_parts
from mbamp.engine.workers import run_rules, serial_blas, thread_count
from mbamp.errors import UnsupportedError
from mbamp.quadrature.arrays import Reals
from mbamp.series import Goal, Laurent

_STRIDE = 3.0
"""The distance between the two levels that are compared."""
_FINEST_LEVEL = 42.0
_GAINS = np.arange(0, 25, 1.5)
_AIM = 0.6
"""The share of the tolerance that a pass aims at."""
_CHEAP_SECONDS = 2e-3
"""A part that takes less goes straight to the level that `rtol` suggests."""
_OVERHEAD_SECONDS = 1e-4
_COSTLY_SECONDS = 0.3
"""A part that would take more advances by one stride at most, so that its convergence is seen before it is paid for."""
_FIRST_PACE = 2.0
"""Forecasts are taken to be this many times too hopeful until a pass has been timed."""
_LONGEST_FIRST_PASS = 240.0
_LONGEST_PASS = 1500.0
"""Seconds on one core, where no deadline is given."""

Requests = list[tuple[Part, float]]


def integrate(pieces: Iterable[Piece], outputs: int, order: int, goal: Goal, factor: Factor | None = None) -> Laurent:
    """The sum of the pieces, times the series that `factor` gives, through ε^order."""
    with serial_blas(), np.errstate(over="ignore", invalid="ignore", under="ignore"):
        parts, lowest = make_parts(pieces, outputs, order, goal, factor)
        numeric = [part for part in parts if not part.is_exact]
        _run(_first_requests(numeric, goal), goal, None)
        pace = _FIRST_PACE / thread_count()
        while True:
            result = _total(parts, lowest, order, outputs, goal)
            if result.converged or goal.random is not None:
                return result
            if goal.progress:
                goal.progress(f"refining: error {result.errors.max():.1e}, wanted {goal.tolerance(result.values):.1e}")
            started = time.monotonic()
            seconds = _LONGEST_PASS if goal.deadline is None else 0.9 * (goal.deadline - started) / pace
            requests = _next_requests(numeric, _room(parts, goal.tolerance(result.values)), seconds)
            forecast = _forecast(requests)
            if not _run(requests, goal, goal.deadline):
                return _total(parts, lowest, order, outputs, goal)
            if forecast > 1:
                pace = (time.monotonic() - started) / forecast


def _total(parts: list[Part], lowest: int, order: int, outputs: int, goal: Goal) -> Laurent:
    shape = (order - lowest + 1, outputs)
    values = sum((part.value for part in parts), np.zeros(shape, np.complex128))
    errors = sum((part.truncation + part.rounding for part in parts), np.zeros(shape))
    if not (np.isfinite(values).all() and np.isfinite(errors).all()):
        raise UnsupportedError("the result leaves the range of double precision; use another unit")
    return Laurent(lowest, values, errors, bool(errors.max() <= goal.tolerance(values)))


def _room(parts: list[Part], tolerance: float) -> float:
    """The truncation error to aim at. There is no use in going far below the rounding error."""
    rounding = float(np.max(sum(part.rounding for part in parts)))
    return max(_AIM * (tolerance - rounding), 0.1 * rounding)


def _forecast(requests: Requests) -> float:
    return sum(part.rule(level).running_seconds for part, level in requests)


def _seconds(part: Part, known: float, levels: Reals | float) -> Reals | float:
    """Extrapolate the time from a known level. Both the range and the density of nodes grow with the level."""
    rule = part.rule(known)
    return rule.seconds * ((levels + 3) / (known + 3)) ** (1.9 * rule.loops)


def _first_requests(parts: list[Part], goal: Goal) -> Requests:
    suggested = min(_FINEST_LEVEL - 2 * _STRIDE, _STRIDE * ceil(-log(min(max(goal.rtol, 1e-16), 0.1)) / _STRIDE))
    requests = []
    for part in parts:
        if goal.random is not None:
            requests.append((part, suggested))
            continue
        cheap = _seconds(part, COARSEST_LEVEL, suggested + 2 * _STRIDE) < _CHEAP_SECONDS
        level = suggested + _STRIDE if cheap else COARSEST_LEVEL
        requests += [(part, level), (part, level + _STRIDE)]
    seconds = _forecast(requests)
    allowed = _LONGEST_FIRST_PASS if goal.deadline is None else max(60.0, 2 * (goal.deadline - time.monotonic()))
    if seconds > allowed or not all(part.rule(level).fits_memory for part, level in requests):
        raise UnsupportedError(
            f"the representation is too wide to integrate here, or the point too close to a singularity: the first "
            f"two digits would take about {seconds:.2g} seconds on one core. Try method='auto', or a larger max_seconds"
        )
    return requests


def _next_requests(parts: list[Part], room: float, seconds: float) -> Requests:
    """The cheapest refinement that should leave an error of `room`, or else the best that fits into `seconds`."""
    if not parts or seconds <= 0:
        return []
    errors = np.array([part.truncation.max() for part in parts])[:, None] * np.exp(-_GAINS)
    costs = np.array([_costs(part) for part in parts])
    rows, chosen = np.arange(len(parts)), np.zeros(len(parts), dtype=np.int64)
    for price in np.geomspace(1e-9, 1e6, 90) / max(room, 1e-300):
        offer = (costs + price * errors).argmin(axis=1)
        if costs[rows, offer].sum() > seconds:
            break
        chosen = offer
        if errors[rows, chosen].sum() <= room and chosen.any():
            break
    if errors[rows, chosen].sum() > 0.9 * errors[:, 0].sum() and errors[rows, chosen].sum() > room:
        return []
    requests = []
    for part, gain in zip(parts, _GAINS[chosen].tolist(), strict=True):
        gain = min(gain, _STRIDE) if _seconds(part, part.levels[-1], part.levels[-1] + gain) > _COSTLY_SECONDS else gain
        steps = [] if not gain else [gain] if gain <= _STRIDE else [gain - _STRIDE, gain]
        requests += [(part, part.levels[-1] + step) for step in steps if part.rule(part.levels[-1] + step).fits_memory]
    return requests


def _costs(part: Part) -> Reals:
    """The time that each gain in level would take."""
    levels = part.levels[-1] + _GAINS
    costs = _seconds(part, part.levels[-1], levels) + _OVERHEAD_SECONDS
    costs = np.where((levels > _FINEST_LEVEL) | (part.truncation.max() < 0.1 * part.rounding.max()), np.inf, costs)
    costs[0] = 0
    return costs


def _run(requests: Requests, goal: Goal, deadline: float | None) -> bool:
    """Whether there was work to do and all of it was done."""
    sums = run_rules([(part.rule(level, goal.random), part.rates) for part, level in requests], goal, deadline)
    for (part, level), integral in zip(requests, sums, strict=True):
        if integral is not None:
            part.record(level, integral)
    return bool(sums) and all(integral is not None for integral in sums)
