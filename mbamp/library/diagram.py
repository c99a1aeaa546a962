"""A diagram or an amplitude that is built once and called at many points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mbamp.errors import InputError
from mbamp.evaluation import check_method, make_goal, run_method, warn_if_unconverged
from mbamp.jobs import Job, JobSource, load_job
from mbamp.jobs.needs import check_numerator
from mbamp.jobs.values import as_mapping
from mbamp.language.numerators import load_numerator
from mbamp.library.arrays import ResultArray, stacked, warn_if_any_unconverged
from mbamp.messages import within
from mbamp.results import Result


class Diagram:
    """An integral as a function of the point. It never changes, so threads may share it, and it can be pickled.

    `topology` and `numerator` are as in a job. `settings` are further keys of a job, such as `order` or `mu2`, or the
    part of the point that stays fixed. The other options are those of `evaluate`, and apply to each point.
    """

    def __init__(
        self,
        topology: Any,
        numerator: Any = 1,
        *,
        method: str = "auto",
        rtol: float = 1e-6,
        atol: float = 0.0,
        max_seconds: float | None = None,
        **settings: Any,
    ) -> None:
        self._prepare({"topology": topology, "numerator": numerator, **settings}, method, rtol, atol, max_seconds)

    @classmethod
    def from_job(
        cls,
        job: JobSource,
        *,
        method: str = "auto",
        rtol: float = 1e-6,
        atol: float = 0.0,
        max_seconds: float | None = None,
    ) -> "Diagram":
        """From any job, such as a sum of `diagrams`. It need not have a point."""
        diagram = cls.__new__(cls)
        diagram._prepare(job, method, rtol, atol, max_seconds)
        return diagram

    def _prepare(self, job: JobSource, method: str, rtol: float, atol: float, max_seconds: float | None) -> None:
        check_method(method)
        make_goal(rtol, atol, max_seconds)
        self._job, self._method, self._tolerances = load_job(job, partial=True), method, (rtol, atol, max_seconds)

    def __repr__(self) -> str:
        first, *others = self._job.diagrams
        what = f"sum of {len(others) + 1}" if others else first.topology.name or f"{len(first.topology.lines)} lines"
        return f"<Diagram: {what}, {self._job.kinematics.leg_count} legs, method={self._method!r}>"

    def __call__(
        self, momenta: Any = None, *, invariants: Any = None, vectors: Any = None, numerator: Any = None
    ) -> Result:
        """At one point. `numerator` replaces the diagram's own, as arrays of coefficients must at each point."""
        goal = make_goal(*self._tolerances)
        result = run_method(self._at(momenta, invariants, vectors, numerator), self._method, goal)
        warn_if_unconverged(result, goal)
        return result

    def map(
        self, momenta: Any = None, *, invariants: Any = None, vectors: Any = None, numerator: Any = None
    ) -> ResultArray:
        """At many points: the same arguments, with a first axis that counts the points.

        An invariant, a vector or a leg in a mapping may go without that axis, and is then the same at all points.
        """
        results = []
        for index, point in enumerate(_points(momenta, invariants, vectors, numerator)):
            with within(f"point {index}"):
                results.append(run_method(self._at(*point), self._method, make_goal(*self._tolerances)))
        array = stacked(results, self._job.order)
        warn_if_any_unconverged(array.converged, "points")
        return array

    def _at(self, momenta: Any, invariants: Any, vectors: Any, numerator: Any) -> Job:
        job = self._job
        if numerator is not None:
            if len(job.diagrams) > 1:
                raise InputError("a sum of diagrams has no single numerator to replace")
            with within("numerator"):
                diagram = job.diagrams[0]._replace(numerator=load_numerator(numerator))
                check_numerator(diagram.topology, diagram.numerator)
            job = replace(job, diagrams=(diagram,))
        return job.at(momenta=momenta, invariants=invariants, vectors=vectors)


def _points(momenta: Any, invariants: Any, vectors: Any, numerator: Any) -> Iterator[list[Any]]:
    lengths: dict[str, int] = {}

    def varies(name: str, value: Any, axes: int) -> bool:
        """Whether the value has more axes than at one point."""
        if more := _axes(value) > axes:
            lengths[name] = len(value)
        return more

    def column(name: str, value: Any, axes: int) -> Any:
        """A function of the index. `axes` are those of each entry of a mapping at one point."""
        if value is None:
            return lambda index: None
        if name == "numerator" or (name == "momenta" and not isinstance(value, Mapping)):
            if not varies(name, value, 2 * axes):
                raise InputError(f"{name} needs a first axis that counts the points; for one point call the diagram")
            return value.__getitem__
        with within(name):
            entries = [(key, entry, varies(key, entry, axes)) for key, entry in as_mapping(value, "a mapping").items()]
        return lambda index: {key: entry[index] if many else entry for key, entry, many in entries}

    arguments = ("momenta", momenta, 1), ("invariants", invariants, 0), ("vectors", vectors, 1)
    columns = [*(column(*argument) for argument in arguments), column("numerator", numerator, 0)]
    if len(set(lengths.values())) != 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items()) or "nothing has an axis of points"
        raise InputError(f"the arguments must agree on the number of points: {found}")
    return ([at(index) for at in columns] for index in range(max(lengths.values())))


def _axes(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.ndim
    if isinstance(value, Mapping):
        return 2
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return 1 + _axes(value[0]) if value else 3
    return 0
