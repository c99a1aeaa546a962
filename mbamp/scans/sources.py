"""Whatever the user passes as points, as one stream."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from mbamp.errors import InputError
from mbamp.jobs import Job
from mbamp.jobs.values import as_list, as_mapping
from mbamp.messages import check_keys, shown, within
from mbamp.phasespace import PhaseSpacePoint
from mbamp.scans.columns import Columns
from mbamp.scans.events import is_event_file, read_events
from mbamp.scans.points import WEIGHT, Point, Points, check_names, component_names, read_point, spinor_names
from mbamp.scans.tables import read_table

PointSource = str | os.PathLike[str] | Mapping[str, Any] | Iterable[Any]

_TABLES = ("invariants", "momenta", "vectors", "spinors", "parameters")
_NOTHING = object()


def open_points(source: PointSource, job: Job) -> Points:
    if isinstance(source, str | os.PathLike):
        points, place = _from_file(Path(source), job), os.fspath(source)
    else:
        with within("points"):
            points, place = _from_objects(source, Columns(job)), "points"
    with within(place):
        check_names(job, points.names)
    return points


def _from_file(path: Path, job: Job) -> Points:
    if not path.is_file():
        cause = "it is read twice, so it must be an ordinary file" if path.exists() else "there is no such file"
        raise InputError(f"cannot read {path}: {cause}")
    return read_events(path, job) if is_event_file(path) else read_table(path, Columns(job))


def _from_objects(source: Any, columns: Columns) -> Points:
    if hasattr(source, "keys"):  # A data frame has keys too.
        return _from_columns({name: source[name] for name in source.keys()}, columns)  # noqa: SIM118
    if isinstance(source, PhaseSpacePoint) or not isinstance(source, Iterable):
        raise InputError(f"expected a file, a mapping of columns or an iterable of points, not {shown(source)}")
    entries = iter(source)
    if (first := next(entries, _NOTHING)) is _NOTHING:
        raise InputError("there are none")
    resolve = lru_cache(maxsize=16)(columns.resolve)
    names = resolve(tuple(_flat(first)))

    def point(entry: Any) -> Point:
        try:
            flat = _flat(entry)
            cells = dict(zip(resolve(tuple(flat)), flat.values(), strict=True))
            if differing := sorted(cells.keys() ^ set(names)):
                raise InputError(f"it differs from the first point in having or lacking {', '.join(differing)}")
            return read_point({name: cells[name] for name in names})
        except InputError as error:
            return Point({}, str(error))

    return Points(names, map(point, chain([first], entries)), len(source) if isinstance(source, Sized) else None)


def _from_columns(table: dict[Any, Any], columns: Columns) -> Points:
    columns.resolve(list(table))
    for name, column in table.items():
        if isinstance(column, str) or not isinstance(column, Sized) or getattr(column, "ndim", 1) != 1:
            raise InputError(f"{name} must be a list of values, not {shown(column)}; fixed values belong in the job")
    lengths = {name: len(column) for name, column in table.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"the columns have different lengths: {lengths}")
    rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    return _from_objects(Counted(rows, max(lengths.values(), default=0)), columns)


class Counted:
    """Points that are made one at a time, and whose number is known."""

    def __init__(self, entries: Iterator[Any], count: int) -> None:
        self._entries, self._count = entries, count

    def __iter__(self) -> Iterator[Any]:
        return self._entries

    def __len__(self) -> int:
        return self._count


def _flat(entry: Any) -> dict[Any, Any]:
    """A point as columns: from columns, from a job's tables, or from rows of momenta."""
    if isinstance(entry, PhaseSpacePoint):
        return _components(entry.momenta) | {WEIGHT: entry.weight}
    if not isinstance(entry, Mapping):
        return _components(entry)
    flat = {name: value for name, value in entry.items() if name not in _TABLES}
    if len(flat) < len(entry):
        check_keys(flat, (*_TABLES, "label", WEIGHT))
        flat |= as_mapping(entry.get("invariants", {}), "a table of invariants")
        flat |= _components(entry.get("momenta", {}))
        flat |= _components(as_mapping(entry.get("vectors", {}), "a table of vectors"))
        flat |= _components(as_mapping(entry.get("spinors", {}), "a table of spinors"), spinor_names)
        flat |= as_mapping(entry.get("parameters", {}), "a table of parameters")
    return flat


def _components(vectors: Any, columns_of: Callable[[str], list[str]] = component_names) -> dict[str, Any]:
    if not isinstance(vectors, Mapping):
        rows = as_list(vectors, "a point: a mapping such as {'s12': 1.0}, or rows of momenta")
        vectors = {f"p{leg}": row for leg, row in enumerate(rows, 1)}
    flat: dict[str, Any] = {}
    for name, vector in vectors.items():
        components = as_list(vector, f"four components of {name}")
        if len(components) != 4:
            raise InputError(f"expected four components of {name}, not {len(components)}")
        flat.update(zip(columns_of(name), components, strict=True))
    return flat
