"""method="recursion": the compiled one-loop evaluator."""

import math
from operator import itemgetter
from typing import Any

import numpy as np

from mbamp.errors import MbampError, SingularError, UnsupportedError
from mbamp.problem.batches import Points
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.doubts import Doubt, find_doubt
from mbamp.problem.quantities import AllComponents, FormFactors, Outputs
from mbamp.problem.series import Goal, Laurent, Series, has_underflowed, with_overtime
from mbamp.recursion import running
from mbamp.recursion.kernel.batch import ATTEMPT_WORDS
from mbamp.recursion.kernel.records import AT_LIMIT, CONVERGED, LOWEST_ORDER, MISSED, SINGULAR, UNFINISHED, Progress
from mbamp.recursion.packing import packed, point_of
from mbamp.recursion.problems import PreparedProblem, components_problem, job_problem, moments_problem
from mbamp.recursion.running import Outcome, PointArrays, Settings
from mbamp.recursion.squares import PointShape
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Flags

_RTOL_OF_AN_ESTIMATE = 1e-8
"""Its error does not average out, so it must be small however coarse the estimate may be."""
_SHARE_WORTH_REPEATING = 0.25
"""The share of `max_seconds` up to which a point that missed its tolerance in a batch is done again as a job. That
starts a new clock, so a slower point would overrun the limit."""
_SUMMARY = itemgetter(*map(list(Progress.__annotations__).index, ("best", "lowest", "doubt")))


def run(job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
    shape, units = PointShape.of(job.kinematics), outputs.units(job)
    if units is None:
        problem, masses2 = job_problem(job, shape)
    else:
        problem = _problem(job, shape, outputs)
        masses2 = np.array([line.mass2 for line in job.diagrams[0].topology.lines], np.complex128)
    laurent, route = _as_laurent(problem, running.run(problem, point_of(job), settings_of(masses2, job, goal)))
    return laurent if units is None else laurent.scaled(1 / units), route


def run_batch(job: Job, goal: Goal, points: Points, outputs: Outputs) -> Series | None:
    """All plain points, on all cores. The preparation may take as long as one point, and a single point shares that."""
    if job.loops != 1 or job.order < LOWEST_ORDER or points.length == 0:
        return None
    doubt, seconds = None, goal.max_seconds
    if points.masses2 is None:
        with points.naming(0):
            job = points.job_at(job, 0)
        doubt = find_doubt(job)  # Only a job knows how its invariants and momenta were typed.
    if seconds is None:
        plain = _prepared(job, points, outputs)
    else:
        start = clock.now()
        with clock.limit(start + with_overtime(seconds)):
            plain = _prepared(job, points, outputs)
        if points.size == 1:
            seconds -= clock.now() - start
    if plain is None:
        return None
    problem, arrays, masses2 = plain
    started = 0.0 if seconds is None else clock.now()
    outcome = running.run(problem, arrays, _settings(masses2, job, goal, seconds))
    if outcome.all_converged and points.length is None:
        return _single_series(problem, outcome, doubt)
    is_done = (outcome.progress["state"] == CONVERGED) | (outcome.progress["state"] == AT_LIMIT)
    if seconds is not None:
        spent = 0.0 if points.is_strict else clock.now() - started  # Then the other points' time must not matter.
        is_done |= _has_no_time_left(outcome.progress, seconds, spent)
    if outputs.kind == Outputs.kind:
        orders = problem.order - LOWEST_ORDER + 1
        is_done &= ~has_underflowed(outcome.values[:orders, :, 0], outcome.errors[:orders, :, 0])
    return _series(problem, outcome, is_done, doubt)


def _prepared(job: Job, points: Points, outputs: Outputs) -> tuple[PreparedProblem, PointArrays, Complexes] | None:
    plain = packed(job, points)
    if plain is None or (isinstance(outputs, AllComponents) and not plain[0].has_momenta):
        return None
    try:
        return _problem(job, plain[0], outputs), plain[1], plain[2]
    except MbampError:  # A job of one point will say why.
        return None


def _problem(job: Job, shape: PointShape, outputs: Outputs) -> PreparedProblem:
    if isinstance(outputs, AllComponents):
        return components_problem(outputs.rank, shape, job.order, job.dimension.constant.numerator)
    if isinstance(outputs, FormFactors):
        return moments_problem(outputs.wanted, shape, job.order, job.dimension.constant.numerator)
    return job_problem(job, shape)[0]


def settings_of(masses2: Complexes, job: Job, goal: Goal) -> Settings:
    """For a goal whose clock runs."""
    seconds = goal.seconds_left()
    return _settings(masses2, job, goal, None if seconds == math.inf else seconds)


def _settings(masses2: Complexes, job: Job, goal: Goal, seconds: float | None) -> Settings:
    rtol = goal.rtol if goal.random is None else min(goal.rtol, _RTOL_OF_AN_ESTIMATE)
    return Settings(
        masses2, job.normalisation, job.mu2, rtol, goal.atol, seconds, goal.progress, job.ultraviolet_logarithm
    )


def _as_laurent(problem: PreparedProblem, outcome: Outcome) -> tuple[Laurent, str]:
    state, best = outcome.progress["state"][0], int(outcome.progress["best"][0])
    if state == SINGULAR:
        raise SingularError("the integral diverges here: the point lies on a threshold or another Landau singularity")
    if not best:
        raise UnsupportedError(
            "the recursion finds no finite value: the point is singular, its unit or its hierarchy of scales is too "
            "extreme, or it needs too much memory"
        )
    orders = max(0, problem.order - LOWEST_ORDER + 1)
    values, errors = outcome.values[:orders, 0], outcome.errors[:orders, 0]
    laurent = Laurent(LOWEST_ORDER, values, errors, state == CONVERGED, state == AT_LIMIT, outcome.ultraviolet[0])
    return laurent, running.route_of(problem, best)


def _single_series(problem: PreparedProblem, outcome: Outcome, job_doubt: Doubt | None) -> Series:
    """The quick way for one point that has converged."""
    progress = outcome.progress
    best, lowest, doubt = _SUMMARY(progress.item())
    doubts = {0: _doubt(problem, progress[0])} if doubt else {}
    return Series(*_arrays(problem, outcome, lowest), (running.route_of(problem, best),), True, doubts, job_doubt)


def _series(problem: PreparedProblem, outcome: Outcome, is_done: Flags, job_doubt: Doubt | None) -> Series:
    progress = outcome.progress
    attempts = np.flatnonzero(np.bincount(progress["best"][is_done]))
    routes = [running.route_of(problem, best) for best in attempts.tolist()]
    flagged = np.flatnonzero(is_done & (progress["doubt"] > 0)).tolist()
    doubts = dict.fromkeys(flagged) | {index: _doubt(problem, progress[index]) for index in flagged[:1]}
    arrays = _arrays(problem, outcome, int(progress["lowest"][is_done].min(initial=problem.order)))
    all_converged = outcome.all_converged or bool(outcome.converged.all())
    distinct, places = tuple(dict.fromkeys(routes)), np.zeros(len(ATTEMPT_WORDS) + 1, np.int64)
    places[attempts] = [*map(distinct.index, routes)]
    left = np.flatnonzero(~is_done).tolist()
    return Series(*arrays, distinct, all_converged, doubts, job_doubt, places[progress["best"]], left)


def _arrays(problem: PreparedProblem, outcome: Outcome, lowest: int) -> tuple[range, Any, Any, Complexes, Flags]:
    """The first fields of a `Series`."""
    orders = range(min(lowest, problem.order), problem.order + 1)
    rows = slice(orders.start - LOWEST_ORDER, orders.stop - LOWEST_ORDER)
    return orders, outcome.values[rows], outcome.errors[rows], outcome.ultraviolet, outcome.converged


def _doubt(problem: PreparedProblem, progress: Any) -> Doubt:
    used, other = float(progress["doubt_used"]), float(progress["doubt_other"])
    return Doubt(problem.square_legs[progress["doubt"] - 1], used, other, bool(progress["doubt_given"] >= 0))


def _has_no_time_left(progress: Any, seconds: float, spent: float) -> Flags:
    """The points that keep the result they have, because a job would begin again with a new clock."""
    has_missed = progress["state"] == MISSED
    is_slow = spent > _SHARE_WORTH_REPEATING * seconds * has_missed.sum()
    return np.asarray((progress["best"] > 0) & ((progress["state"] == UNFINISHED) | (has_missed & is_slow)))
