"""The error budget: refine the terms that give the most digits for the least time, until the sum is good enough.

The first pass sums every term at two resolutions, which gives each an error. Every further pass forecasts, for each
term and each gain in resolution, the time and the error exp(−gain)·(its error now), and takes the cheapest choice that
will do.
"""

import time
from collections.abc import Iterable
from contextlib import suppress
from math import ceil, exp, log
from typing import TypeVar

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.mellin.engine.assembly import Factor, open_ledger
from mbamp.mellin.engine.ledger import Ledger, Request
from mbamp.mellin.engine.model import Piece
from mbamp.mellin.engine.term_at_point import STRIDE, TermAtPoint
from mbamp.mellin.engine.workers import run_rules
from mbamp.mellin.quadrature.blend import AnyRule
from mbamp.problem.series import Goal, Laurent
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.arrays import Ints, Reals
from mbamp.support.processes.blas import serial_blas
from mbamp.support.processes.cores import thread_count

Number = TypeVar("Number", float, Reals)

# The resolutions. benchmarks/direct.py and templates.py show what these and the next two groups do to the time.
_COARSEST_RESOLUTION = 3.0
"""About one digit. The difference from a coarser sum would say nothing of the error."""
_FINEST_RESOLUTION = 42.0
"""exp(−42) is well below double precision."""
_TIGHTEST_RTOL, _LOOSEST_RTOL = 1e-16, 0.1
"""A tolerance outside this range suggests the same first resolution as its end does."""
_GAINS = np.arange(0, 25, STRIDE / 2)
"""What one pass may add to a term's resolution. With finer steps, fewer points would share a rule."""
_AIM = 0.6
"""The share of the tolerance that a pass aims at. The rest is a margin against needing another pass."""
_BELOW_ROUNDING = 0.1
"""A truncation error is not pushed below this share of the rounding error, where it no longer shows in the sum."""

# The forecast of a sum's time.
_CHEAP_SECONDS = 2e-3
"""A sum that takes less is cheaper than laying out its lattice, so it matters more how many resolutions it has than how
fine they are."""
_OVERHEAD_SECONDS = 1e-4
"""What Python adds to every sum, however short."""
_COSTLY_SECONDS = 0.3
"""A term that would take more advances by one stride at most, so that its convergence is seen before it is paid for."""
_NODES_AT_RESOLUTION_ZERO = 3
_GROWTH_PER_LOOP = 1.9
"""The nodes in each loop grow like (resolution + 3)^1.9: their density is linear in it, and their range nearly so."""

# The search in `_cheapest`.
_LOG_PRICES = (-25.0, 15.0)
"""The range of the logarithm of the seconds that an error as large as the room is worth: from none to weeks."""
_BISECTIONS = 9
"""They fix that price to 8%, which is finer than the forecasts are."""
_LEAST_ROOM = 1e-290
"""It keeps the price finite if the tolerance is zero."""
_WORTHWHILE_ERROR = 0.9
"""A pass that cannot reach the tolerance is made only if it leaves less than this share of the error."""

# Limits on the time, in seconds. benchmarks/deadlines.py shows whether deadlines are kept with them.
_FIRST_PACE = 2.0
"""Forecasts are taken to be this many times too hopeful until a pass has been timed."""
_SECONDS_WORTH_TIMING = 1
"""The time of a shorter pass is mostly overhead, and says little of the pace."""
_SHARE_OF_TIME_LEFT = 0.9
"""A pass is planned to end this early, since a sum that the deadline cuts short is lost."""
_FIRST_PASS_OVERRUN = 2
"""The first pass may be forecast to take this many times the time that is left, for without it there is no result."""
_SHORTEST_FIRST_PASS = 8.0
"""So much is tried however near the deadline is, because the sums may be on disk."""
_LONGEST_FIRST_PASS = 240.0
"""Without a deadline, a longer first pass on one core is refused, rather than leave the user waiting for two digits."""
_LONGEST_PASS = 1500.0
"""Without a deadline, no further pass is planned to take longer on one core."""


def integrate(pieces: Iterable[Piece], outputs: int, order: int, goal: Goal, factor: Factor | None = None) -> Laurent:
    """The sum of the pieces, times the series that `factor` gives, through ε^order."""
    with goal.enforced(), serial_blas(), np.errstate(over="ignore", invalid="ignore", under="ignore"):
        ledger = open_ledger(pieces, outputs, order, goal, factor)
        _run_pass(ledger, _first_requests(ledger.terms, goal), goal, deadline=None)
        if goal.random is None:
            with suppress(clock.OutOfTime):  # The ledger takes a pass only when all its sums are there.
                _refine(ledger, goal)
        result, _ = _present_result(ledger, goal)
        return result


def _present_result(ledger: Ledger, goal: Goal) -> tuple[Laurent, float]:
    """The sum as it is now, and its largest rounding error."""
    values, truncation, rounding = ledger.totals()
    errors = truncation + rounding
    if not np.isfinite(errors).all():
        raise UnsupportedError("the result leaves the range of double precision; use another unit")
    converged = bool(errors.max() <= goal.tolerance(values))
    return Laurent(ledger.orders.start, values, errors, converged), rounding.max()


def _run_pass(ledger: Ledger, requests: list[Request], goal: Goal, deadline: float | None) -> None:
    sums = run_rules([(request.rule, ledger.terms[request.term].rates) for request in requests], goal, deadline)
    done = [(request, total) for request, total in zip(requests, sums, strict=True) if total is not None]
    if done:
        ledger.record(*zip(*done, strict=True))


def _first_requests(terms: list[TermAtPoint], goal: Goal) -> list[Request]:
    """The first pass. It is refused as soon as its forecast is too long or too large."""
    suggested = _suggested_resolution(goal.rtol)
    if goal.deadline is None:
        allowed = _LONGEST_FIRST_PASS
    else:
        allowed = max(_SHORTEST_FIRST_PASS, _FIRST_PASS_OVERRUN * goal.seconds_left())
    requests, seconds = [], 0.0
    for index, term in enumerate(terms):
        own = [Request(index, resolution, rule) for resolution, rule in _first_rules(term, suggested, goal)]
        requests += own
        seconds += _forecast(own)
        fits_memory = all(request.rule.fits_memory for request in own)
        if seconds > allowed or not fits_memory:
            cost = f"{seconds:.2g} seconds or more on one core, which a larger max_seconds allows"
            raise OutOfReachError(
                "the representation is too wide to integrate here, or the point too close to a singularity: the first "
                f"two digits would take {cost if fits_memory else 'too much memory'}"
            )
    return requests


def _suggested_resolution(rtol: float) -> float:
    """−log(rtol), rounded up to whole strides, with room for two more strides above it."""
    rtol = min(max(rtol, _TIGHTEST_RTOL), _LOOSEST_RTOL)
    return min(_FINEST_RESOLUTION - 2 * STRIDE, STRIDE * ceil(-log(rtol) / STRIDE))


def _first_rules(term: TermAtPoint, suggested: float, goal: Goal) -> list[tuple[float, AnyRule]]:
    """A term's first resolutions and their rules. A cheap term starts so finely that it needs no other pass."""
    if goal.random is not None:
        return [(suggested, term.rule(suggested, goal.random))]
    resolution, rule = _COARSEST_RESOLUTION, term.rule(_COARSEST_RESOLUTION)
    is_cheap = _seconds_at(suggested + 2 * STRIDE, resolution, rule.seconds, rule.loops) < _CHEAP_SECONDS
    if is_cheap and not term.has_slow_tail:
        resolution, rule = suggested + STRIDE, term.rule(suggested + STRIDE)
    return [(resolution, rule), (resolution + STRIDE, term.rule(resolution + STRIDE))]


def _refine(ledger: Ledger, goal: Goal) -> None:
    """Make further passes until the sum is good enough, or no pass is of use or has the time."""
    pace = _FIRST_PACE / thread_count()  # The true seconds for each second of forecast.
    while True:
        result, rounding = _present_result(ledger, goal)
        if result.converged:
            return
        tolerance = goal.tolerance(result.values)
        if goal.progress:
            goal.progress(f"refining: error {result.errors.max():.1e}, wanted {tolerance:.1e}")
        started = clock.now()
        seconds = _LONGEST_PASS if goal.deadline is None else _SHARE_OF_TIME_LEFT * goal.seconds_left() / pace
        room = max(_AIM * (tolerance - rounding), _BELOW_ROUNDING * rounding)
        requests = _next_requests(ledger, room, seconds)
        if not requests:
            return
        forecast = _forecast(requests)
        # The workers go by the system's clock. If a compilation makes them stop early, another pass follows.
        _run_pass(ledger, requests, goal, time.monotonic() + goal.seconds_left())
        if forecast > _SECONDS_WORTH_TIMING:
            pace = (clock.now() - started) / forecast


def _next_requests(ledger: Ledger, room: float, seconds: float) -> list[Request]:
    """A pass that should bring the truncation error below `room`, or as near to it as `seconds` allow."""
    if not ledger.terms or seconds <= 0:
        return []
    errors = ledger.truncation.max(axis=1)[:, None]
    costs = _costs_of_gains(ledger, errors)
    columns = _cheapest(costs, errors * np.exp(-_GAINS), room, seconds)
    requests = []
    for index in np.flatnonzero(columns).tolist():
        gain = _GAINS[columns[index]]
        if costs[index, columns[index]] > _COSTLY_SECONDS:
            gain = min(gain, STRIDE)
        if index in ledger.slow_terms:
            requests += _affordable_request(ledger, index, gain, seconds)
            continue
        # After a long jump, the error needs a second sum that is only one stride coarser.
        for step in (gain,) if gain <= STRIDE else (gain - STRIDE, gain):
            resolution = float(ledger.resolutions[0, index] + step)
            requests.append(Request(index, resolution, ledger.terms[index].rule(resolution)))
    return [request for request in requests if request.rule.fits_memory]


def _affordable_request(ledger: Ledger, index: int, gain: float, seconds: float) -> list[Request]:
    """One stride, half of one or nothing, for a term with a slow tail. Its time can leap between resolutions."""
    for step in (STRIDE, STRIDE / 2) if gain >= STRIDE else (gain,):
        resolution = float(ledger.resolutions[0, index] + step)
        rule = ledger.terms[index].rule(resolution)
        if rule.fits_memory and rule.running_seconds <= seconds:
            return [Request(index, resolution, rule)]
    return []


def _costs_of_gains(ledger: Ledger, errors: Reals) -> Reals:
    """(terms, gains): the forecast in seconds, which is infinite for the gains that are ruled out."""
    last_seconds, loops = np.array([(rule.seconds, rule.loops) for rule in ledger.rules.values()]).T[:, :, None]
    last_resolutions = ledger.resolutions[0][:, None]
    resolutions = last_resolutions + _GAINS
    costs = _seconds_at(resolutions, last_resolutions, last_seconds, loops) + _OVERHEAD_SECONDS
    for index in ledger.slow_terms:
        term, last = ledger.terms[index], ledger.resolutions[0, index]
        costs[index] *= np.array([term.lengthening(last + gain, last) for gain in _GAINS]) ** loops[index]
    is_at_rounding = errors < _BELOW_ROUNDING * ledger.rounding.max(axis=1)[:, None]
    costs[(resolutions > _FINEST_RESOLUTION) | is_at_rounding] = np.inf
    # Cheap sums keep to whole strides, whose lattices other terms and points may have laid out already.
    costs[(costs < _CHEAP_SECONDS) & (resolutions % STRIDE > 0)] = np.inf
    costs[:, 0] = 0
    return costs


def _cheapest(costs: Reals, errors: Reals, room: float, seconds: float) -> Ints:
    """For each row a column, such that the errors add up to `room` at least cost, or else are least within `seconds`.

    The choice that minimises cost + price · error in each row does that, for the right price. Bisection finds the
    price at which the choice first becomes either good enough or too slow.
    """
    rows = np.arange(len(costs))
    low, high = _LOG_PRICES
    at_low = at_high = nothing = np.zeros(len(costs), dtype=np.int64)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        price = exp(middle) / max(room, _LEAST_ROOM)
        columns = (costs + price * errors).argmin(axis=1)
        is_enough = errors[rows, columns].sum() <= room and columns.any()
        if is_enough or costs[rows, columns].sum() > seconds:
            high, at_high = middle, columns
        else:
            low, at_low = middle, columns
    if at_high.any() and costs[rows, at_high].sum() <= seconds:
        return at_high
    is_worthwhile = errors[rows, at_low].sum() < _WORTHWHILE_ERROR * errors[:, 0].sum()
    return at_low if is_worthwhile else nothing


def _forecast(requests: list[Request]) -> float:
    return sum(request.rule.running_seconds for request in requests)


def _seconds_at(resolution: Number, known_resolution: Number, known_seconds: Number, loops: Number) -> Number:
    """Extrapolate the time of a sum from a known resolution."""
    ratio = (resolution + _NODES_AT_RESOLUTION_ZERO) / (known_resolution + _NODES_AT_RESOLUTION_ZERO)
    return known_seconds * ratio ** (_GROWTH_PER_LOOP * loops)
