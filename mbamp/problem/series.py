"""What every method is asked for, and what it hands back."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.problem.jobs.doubts import Doubt
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Flags, Ints, Reals

# Users are promised an end within twice `max_seconds` plus a second. What these leave of that is for the step that is
# under way when the time runs out.
_OVERTIME_FACTOR = 1.5
_OVERTIME_SECONDS = 0.6


def with_overtime(seconds: float) -> float:
    """How long work may go on that has no result after these seconds."""
    return _OVERTIME_FACTOR * seconds + _OVERTIME_SECONDS


_LEAST_RESULT = 1e-290
"""Its rounding error is still a double with all its digits."""


def has_underflowed(values: Complexes, errors: Reals) -> Flags:
    """Along the first axis: whether the errors of a result, or its own last digits, are lost below the least double."""
    largest = np.abs(values).max(axis=0, initial=0.0)
    return (largest < _LEAST_RESULT) & (errors.max(axis=0, initial=0.0) < largest)


@dataclass(frozen=True)
class Goal:
    """When to stop refining."""

    rtol: float = 1e-6
    atol: float = 0.0
    deadline: float | None = None
    """The reading of `clock.now` at which a result is refined no further."""
    progress: Callable[[str], None] | None = None
    """Receives a short line of status during long work."""
    random: np.random.Generator | None = None
    """If given, make one unbiased estimate on a randomly offset lattice, about as fine as `rtol` suggests."""
    tilt: float = 0.0
    """Pushes the contours off centre, to test that nothing depends on them. About 10 moves them markedly."""
    cutoff: float = math.inf
    """The later reading at which work is given up although it has no result."""
    max_seconds: float | None = None
    """The time for each point. It counts once the goal is `started`."""

    def started(self) -> "Goal":
        return self if self.max_seconds is None else self.within(self.max_seconds)

    def within(self, seconds: float) -> "Goal":
        """The same goal with a deadline at most so many seconds from now, and some overtime for a first result."""
        start = clock.now()
        deadline = start + min(seconds, self.seconds_left())
        cutoff = start + with_overtime(seconds)
        return replace(self, deadline=deadline, cutoff=min(cutoff, self.cutoff))

    def seconds_left(self) -> float:
        """The time until the deadline."""
        return math.inf if self.deadline is None else self.deadline - clock.now()

    def is_overdue(self) -> bool:
        return self.seconds_left() <= 0

    def enforced(self) -> AbstractContextManager[None]:
        """Inside, `clock.check` ends the work at the cutoff, which comes out as an `UnsupportedError`."""
        return clock.limit(self.cutoff, self.progress)

    def tolerance(self, values: Complexes) -> float:
        """The absolute error that is good enough for a result with these coefficients."""
        return max(self.atol, self.rtol * float(np.abs(values).max(initial=0.0)))


@dataclass(frozen=True)
class Laurent:
    """Several Laurent series in ε: `values[n - lowest, output]` multiplies ε^n, with an absolute error each."""

    lowest: int
    values: Complexes
    errors: Reals
    converged: bool
    """Whether the goal's tolerance is met."""
    is_final: bool = False
    """Whether the errors are those of the input's own rounding, so that no method can do better."""
    ultraviolet: Complexes | None = None
    """At one loop, the part of each output's simple pole that is ultraviolet."""
    method: str = ""
    """The one that `auto` has chosen."""

    def check_underflow(self) -> None:
        is_small = np.abs(self.values).max(initial=0.0) < _LEAST_RESULT
        if is_small and has_underflowed(self.values.ravel(), self.errors.ravel()):
            raise UnsupportedError("the result is too small for double precision; use another unit")

    def terms(self, stop: int) -> list[tuple[int, Complexes, Reals]]:
        """Each order below `stop` that is not exactly zero, with its values and its errors."""
        rows = zip(range(self.lowest, stop), self.values, self.errors, strict=False)
        return [(order, values, errors) for order, values, errors in rows if values.any() or errors.any()]

    def scaled(self, factors: Reals) -> "Laurent":
        """The same with each output multiplied by a positive factor."""
        with np.errstate(over="ignore", invalid="ignore"):
            ultraviolet = None if self.ultraviolet is None else self.ultraviolet * factors
            return replace(self, values=self.values * factors, errors=self.errors * factors, ultraviolet=ultraviolet)


class Series(NamedTuple):
    """The results of many points. Values and errors are (orders, points, outputs), the next two (points, outputs)."""

    orders: range
    values: Complexes
    errors: Reals
    ultraviolet: Complexes | None
    converged: Flags
    routes: tuple[str, ...]
    all_converged: bool
    doubts: Mapping[int, Doubt | None]
    """By the indices of the points that have one. All but the first may be None."""
    job_doubt: Doubt | None = None
    """One that shows only in how the numbers were typed."""
    route_places: Ints | None = None
    """From a method's batch: the place of each finished point's route among the `routes`."""
    left: Sequence[int] = ()
    """The points that have no result yet."""

    @classmethod
    def of_zeros(cls, orders: range, count: int, outputs: int) -> "Series":
        values = np.zeros((len(orders), count, outputs), np.complex128)
        poles, converged = np.zeros((count, outputs), np.complex128), np.zeros((count, outputs), bool)
        return cls(orders, values, np.zeros(values.shape), poles, converged, (), False, {})

    @property
    def doubt(self) -> str:
        """The words of a `RoundingWarning`, if one is due."""
        if not self.doubts:
            return str(self.job_doubt or "")
        first, count = min(self.doubts), len(self.converged)
        where = f"at {len(self.doubts)} of {count} points, first at index {first}: " if count > 1 else ""
        return f"{where}{self.doubts[first]}"

    def completed(self, found: Mapping[int, tuple[Laurent, Flags | bool, str]]) -> "Series":
        """With the series, the flags and the routes of the points that were left. It may reuse the arrays."""
        rows = {index: laurent.terms(self.orders.stop) for index, (laurent, _, _) in found.items()}
        lowest = min([self.orders.start, *(own[0][0] for own in rows.values() if own)])
        values, errors, poles = self.values, self.errors, self.ultraviolet
        if more := self.orders.start - lowest:
            widths = (more, 0), (0, 0), (0, 0)
            values, errors = np.pad(values, widths), np.pad(errors, widths)
        for index, (laurent, flags, _) in found.items():
            values[:, index] = errors[:, index] = 0
            for order, row, row_errors in rows[index]:
                values[order - lowest, index], errors[order - lowest, index] = row, row_errors
            self.converged[index] = flags
            if poles is None or laurent.ultraviolet is None:
                poles = None
            else:
                poles[index] = laurent.ultraviolet
        routes = tuple(dict.fromkeys((*self.routes, *(route for _, _, route in found.values()))))
        orders, all_converged = range(lowest, self.orders.stop), bool(self.converged.all())
        return Series(orders, values, errors, poles, self.converged, routes, all_converged, self.doubts, self.job_doubt)
