"""A batch of points as the user gave it, and the job at each of them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mbamp.errors import InputError, MbampError
from mbamp.problem.jobs import Job, load_job
from mbamp.problem.jobs.job import with_numerator
from mbamp.problem.jobs.settings import SCALES, with_scales
from mbamp.problem.jobs.values import as_list
from mbamp.support.messages import check_keys, shown, within

_POLYGON_SETTINGS = ("order", "dimension", *SCALES, "normalisation")
_AXES = {"momenta": 2, "masses2": 1, "numerator": 0}
"""Of an argument that is an array, at one point. Any array as a numerator is taken to count points."""
_AXES_OF_ENTRIES = {"momenta": 1, "invariants": 0, "vectors": 1, "spinors": 1, "parameters": 0, "scales": 0}
"""Of each entry of an argument that is a mapping."""
_SCALARS = frozenset((float, int, complex, np.float64, np.complex128))
"""The usual ones, for a quick test."""


class Points(NamedTuple):
    """What replaces a job's own values. Each array, or entry of a mapping, may have a first axis of points."""

    momenta: Any = None
    invariants: Any = None
    masses2: Any = None
    """Of each line, if the job is a `BarePolygon`."""
    scales: Any = None
    """By the keys `mu2`, `mu2_uv` and `mu2_ir`."""
    vectors: Any = None
    spinors: Any = None
    parameters: Any = None
    numerator: Any = None
    length: int | None = None
    """The number of points, or None for a single one without that axis. `counted` sets it."""
    is_strict: bool = False
    """Whether each point must get the very digits that it would get as a job of its own."""

    @property
    def size(self) -> int:
        return 1 if self.length is None else self.length

    def counted(self) -> "Points":
        """The same with their `length`, on which all arguments must agree."""
        lengths = [] if self.length is None else [("invariants", self.length)]
        value: Any
        for name, value in zip(_ARGUMENTS, self):  # noqa: B905 - a keyword would slow every single call
            if value is None:
                continue
            if (type(value) is dict and name in _AXES_OF_ENTRIES) or _is_mapping(name, value):
                for key, entry in value.items():
                    if type(entry) not in _SCALARS and count_axes(entry) > _AXES_OF_ENTRIES[name]:
                        lengths.append((key, len(entry)))
            elif count_axes(value) > _AXES[name]:
                lengths.append((name, len(value)))
        if not lengths:
            return self
        if any(length != lengths[0][1] for _, length in lengths):
            found = ", ".join(f"{name} has {length}" for name, length in lengths)
            raise InputError(f"the arguments must agree on the number of points: {found}")
        return self._replace(length=lengths[0][1])

    def naming(self, index: int) -> AbstractContextManager[None]:
        """Errors inside are prefixed with the point's index, if it has one."""
        return nullcontext() if self.length is None else within(f"point {index}", MbampError)

    def job_at(self, job: Job, index: int = 0) -> Job:
        """The job at one of the points, with all its checks."""
        point = self if self.length is None else Points(*map(_picker(index), _ARGUMENTS, self))
        if point.masses2 is not None:
            loop = _polygon(point.masses2, {})
            job = replace(loop, order=job.order, dimension=job.dimension, normalisation=job.normalisation)
        if point.scales:
            job = with_scales(job, point.scales)
        if point.numerator is not None:
            job = with_numerator(job, point.numerator)
        return job.at(
            momenta=point.momenta,
            invariants=point.invariants,
            vectors=point.vectors,
            spinors=point.spinors,
            parameters=point.parameters,
        )


_ARGUMENTS = Points._fields[:-2]


def _is_mapping(name: str, value: Any) -> bool:
    """Otherwise the argument is an array."""
    if name in _AXES and not (name in _AXES_OF_ENTRIES and hasattr(value, "keys")):
        return False
    if not isinstance(value, Mapping):
        raise InputError(f"{name}: expected a mapping, not {shown(value)}")
    return True


def _picker(index: int) -> Callable[[str, Any], Any]:
    def picked(value: Any, axes: int) -> Any:
        return value[index] if count_axes(value) > axes else value

    def pick(name: str, value: Any) -> Any:
        if value is None:
            return None
        if not _is_mapping(name, value):
            return picked(value, _AXES[name])
        return {key: picked(entry, _AXES_OF_ENTRIES[name]) for key, entry in value.items()}

    return pick


def count_axes(value: Any) -> int:
    """The depth of nested sequences.

    A mapping or a point of phase space stands for one point's momenta, and so has two axes. An empty list stands for
    no points, and has three.
    """
    if type(value) in _SCALARS:
        return 0
    if isinstance(value, np.ndarray):
        return value.ndim
    if type(value) is not list:
        if isinstance(value, Mapping) or hasattr(value, "momenta"):
            return 2
        if not isinstance(value, Sequence) or isinstance(value, str | bytes):
            return 0
    return 1 + count_axes(value[0]) if value else 3


def line_masses(masses2: Any) -> tuple[Any, int]:
    """The masses² of a polygon, as one row or one for each point, and the number of its lines."""
    if not (type(masses2) is list or (isinstance(masses2, np.ndarray) and masses2.ndim)):
        with within("masses2"):
            masses2 = as_list(masses2, "the mass² of each line")
    if isinstance(masses2, np.ndarray):
        lines = masses2.shape[-1]
    elif not masses2 or not count_axes(masses2[0]):
        lines = len(masses2)
    elif all(count_axes(row) and len(row) == len(masses2[0]) for row in masses2):
        lines = len(masses2[0])
    else:
        raise InputError("masses2: for many points, give one row for each, with the mass² of every line")
    if not lines:
        raise InputError("masses2: a loop needs at least one line")
    return masses2, lines


class BarePolygon(Job):
    """A scalar loop without masses or a point. All calls share it, so it is a quick key, by its identity."""

    __eq__, __hash__ = object.__eq__, object.__hash__


def bare_polygon(lines: int, settings: Mapping[str, Any]) -> tuple[Job, dict[str, Any]]:
    """The job behind a call that gives only masses and a point, and the scales among its settings.

    Masses and scales belong to the `Points`, so that the job is parsed once for all calls.
    """
    scales: dict[str, Any] = {}
    others: list[Any] = []
    for key, value in settings.items():
        if key in SCALES:
            scales[key] = value
        else:
            others += key, value
    try:
        return _bare_polygon(lines, *others), scales
    except TypeError:  # It cannot be hashed, and parsing it will say what is wrong.
        return _bare_polygon.__wrapped__(lines, *others), scales


@lru_cache(maxsize=256, typed=True)
def _bare_polygon(lines: int, *keys_and_values: Any) -> Job:
    """Keys and values alternate, so that the cache sees each type."""
    settings = dict(zip(keys_and_values[::2], keys_and_values[1::2], strict=True))
    check_keys(settings, _POLYGON_SETTINGS, "option")
    job = _polygon([1.0] * lines, settings)
    return BarePolygon(*(getattr(job, field.name) for field in fields(job)))


def _polygon(masses2: Any, settings: Mapping[str, Any]) -> Job:
    """The scalar loop whose line j carries k + p1 + … + p(j−1)."""
    count = len(masses2)
    edges = [[count, 1, {"momentum": "k"}], *([vertex, vertex + 1] for vertex in range(1, count))]
    topology = {"edges": edges, "legs": list(range(1, count + 1)), "masses2": masses2}
    return load_job({"topology": topology, **settings}, partial=True)
