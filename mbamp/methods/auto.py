"""method="auto": the method that is forecast to be quickest, and the next ones for whatever it cannot do as well."""

import warnings
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from mbamp.errors import CompilerError, SingularError, UnsupportedError
from mbamp.methods.registry import METHODS
from mbamp.problem.batches import BarePolygon, Points
from mbamp.problem.jobs import Job
from mbamp.problem.quantities import Outputs
from mbamp.problem.series import Goal, Laurent, Series

_FALLBACK_SECONDS = 30.0
"""For the slower methods, where a quicker one has an answer and no deadline is given."""


def run(job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
    return _in_turn(_quickest_first(job, goal, outputs.kind), job, goal, outputs)


def run_batch(job: Job, goal: Goal, points: Points, outputs: Outputs) -> Series | None:
    ranking = _remembered_ranking if type(job) is BarePolygon else _quickest_first
    try:
        return METHODS[ranking(job, goal, outputs.kind)[0]].run_batch(job, goal, points, outputs)
    except CompilerError:  # `run` meets it again, and goes on to the next method.
        return None


def _quickest_first(job: Job, goal: Goal, kind: str) -> list[str]:
    ranked = []
    for name, method in METHODS.items():
        if method.suits and kind in method.outputs and method.suits(job, goal):
            ranked.append((method.forecast(job), name))
    ranked.sort()
    return [name for _, name in ranked]


_remembered_ranking = lru_cache(maxsize=256)(_quickest_first)
"""For calls that take only microseconds."""


def _in_turn(names: list[str], job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
    name, *others = names
    try:
        laurent, route = METHODS[name].run(job, goal, outputs)
    except SingularError as error:
        if outputs.may_cancel(job) and (other := _attempt(others, job, goal, outputs)) and other[0].converged:
            return other
        raise error from None
    except UnsupportedError as error:
        if not others:
            raise
        if isinstance(error, CompilerError):
            _warn_once(f"method='auto' falls back on {others[0]!r}, which is far slower, because {error}")
        return _in_turn(others, job, goal, outputs)
    # Only the recursion's errors cover the rounding of momenta, so another method's smaller ones would prove nothing.
    is_settled = laurent.converged or laurent.is_final or job.kinematics.momenta is not None
    other = None if is_settled else _attempt(others, job, goal, outputs)
    if other and other[0].converged and other[0].errors.max() < laurent.errors.max():
        return other
    return replace(laurent, method=name), route


def _attempt(names: list[str], job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str] | None:
    if not names or goal.is_overdue():
        return None
    if goal.deadline is None:
        goal = goal.within(_FALLBACK_SECONDS)
    try:
        with goal.enforced():
            laurent, route = _in_turn(names, job, goal, outputs)
    except (UnsupportedError, OverflowError, MemoryError):
        return None
    return (laurent, route) if np.isfinite(laurent.values).all() else None


@cache
def _warn_once(message: str) -> None:
    """The cause lies in the installation, and not in any line of the user's."""
    warnings.warn(message, RuntimeWarning, stacklevel=1)
