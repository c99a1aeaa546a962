"""The methods by name, with what each can do and what it costs. Each is imported on its first use, off the clock."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from mbamp.support import clock
from mbamp.support.messages import unknown

if TYPE_CHECKING:  # `mbamp --help` reads the registry, and must not wait for numpy.
    from mbamp.problem.batches import Points
    from mbamp.problem.jobs import Job
    from mbamp.problem.quantities import Outputs
    from mbamp.problem.series import Goal, Laurent, Series

    AtPoint = Callable[[Job, Goal, Outputs], tuple[Laurent, str]]
    AtPoints = Callable[[Job, Goal, Points, Outputs], Series | None]

_ALL_OUTPUTS = ("jobs", "tensor components", "form factors")
_FACTOR_FOR_A_LOOP = 10.0
"""With it, the forecasts for the templates of a box and of a double box are both of the right size."""


@dataclass(frozen=True)
class Method:
    """One entry of the registry. Its two functions are named as "module:function"."""

    at_point: str
    """`function(job, goal, outputs)` gives the series at the job's point, in the outputs' units, and its route."""
    forecast: Callable[[Job], float]
    """The rough seconds for one point. It must be quick, and the job may lack its point."""
    outputs: tuple[str, ...] = ("jobs",)
    """The kinds of outputs that it can compute."""
    suits: Callable[[Job, Goal], bool] | None = lambda job, goal: True
    """Whether `auto` may try it, or None if it runs only on request. It can still refuse, by an `UnsupportedError`."""
    at_points: str | None = None
    """`function(job, goal, points, outputs)` does many points at once. Those that it leaves go to `at_point`."""

    def run(self, job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
        module, name = _loaded(self.at_point)
        function: AtPoint = getattr(module, name)
        return function(job, goal, outputs)

    def run_batch(self, job: Job, goal: Goal, points: Points, outputs: Outputs) -> Series | None:
        """None if it leaves all points."""
        if self.at_points is None:
            return None
        module, name = _loaded(self.at_points)
        function: AtPoints = getattr(module, name)
        return function(job, goal, points, outputs)


def _for_each_subset(seconds: float) -> Callable[[Job], float]:
    """The forecast of a method that takes so long for each subset of the lines of a one-loop diagram."""

    def forecast(job: Job) -> float:
        subsets = 0
        for diagram in job.diagrams:
            subsets += 1 << len(diagram.topology.lines)
        return seconds * subsets * _FACTOR_FOR_A_LOOP ** (job.loops - 1)

    return forecast


def _suits_recursion(job: Job, goal: Goal) -> bool:
    """Only lattices can be offset at random, or tilted."""
    return job.loops == 1 and goal.random is None and not goal.tilt


# The forecasts are orders of magnitude, from the timings of docs/performance.md. They only rank the methods.
METHODS = {
    "auto": Method("mbamp.methods.auto:run", lambda job: 0.0, _ALL_OUTPUTS, None, "mbamp.methods.auto:run_batch"),
    "recursion": Method(
        "mbamp.methods.recursion:run",
        _for_each_subset(1e-6),
        _ALL_OUTPUTS,
        _suits_recursion,
        "mbamp.methods.recursion:run_batch",
    ),
    "templates": Method("mbamp.methods.lattices:run_templates", _for_each_subset(1e-3), _ALL_OUTPUTS),
    "direct": Method("mbamp.methods.lattices:run_direct", _for_each_subset(1e-2), _ALL_OUTPUTS[:2], None),
    "reduction": Method("mbamp.methods.reduction:run", _for_each_subset(1e-3), suits=None),
}


def find_method(name: str, kind: str = "jobs") -> Method:
    """The method of this name, if it can compute that kind of outputs."""
    method = METHODS.get(name) if isinstance(name, str) else None
    if method is None or kind not in method.outputs:
        able = [other for other, entry in METHODS.items() if kind in entry.outputs]
        raise unknown("method" if kind == "jobs" else f"method for {kind}", name, able)
    return method


@cache
def _loaded(function: str) -> tuple[ModuleType, str]:
    module, name = function.split(":")
    with clock.paused():
        return import_module(module), name
