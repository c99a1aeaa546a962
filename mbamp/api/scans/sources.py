"""Whatever the user passes as points, as one stream."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from mbamp.api.phasespace import PhaseSpacePoint
from mbamp.api.scans.columns import Columns
from mbamp.api.scans.events import is_event_file, read_events
from mbamp.api.scans.flat_points import (
    LABEL,
    WEIGHT,
    Point,
    PointStream,
    check_names,
    component_names,
    read_point,
    spinor_names,
)
from mbamp.api.scans.lines import TableFile
from mbamp.api.scans.table_files import read_table
from mbamp.api.scans.texts import TextColumn, name_texts
from mbamp.errors import InputError
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.values import as_list, as_mapping
from mbamp.support.messages import check_keys, shown, within

PointSource = str | os.PathLike[str] | Mapping[str, Any] | Iterable[Any]

_TABLES = ("invariants", "momenta", "vectors", "spinors", "parameters")
_NOTHING = object()


class Reading(NamedTuple):
    """The user's choices about how points are read."""

    encoding: str | None = None
    carry: Sequence[str] = ()
    matching_events: bool = False


def open_points(source: PointSource, job: Job, reading: Reading = Reading()) -> PointStream:  # noqa: B008
    with within("carry"):
        carry = as_list([reading.carry] if isinstance(reading.carry, str) else reading.carry, "a list of headings")
    path = _existing(Path(source)) if isinstance(source, str | os.PathLike) else None
    has_events = path is not None and is_event_file(path)
    if reading.matching_events and not has_events:
        raise InputError("--matching-events is for a Les Houches file")
    if reading.encoding is not None and (path is None or has_events):
        raise InputError("--encoding is for a table in a file")
    if path is None:
        with within("points"):
            points = _from_objects(source, Columns(job), carry)
    elif not has_events:
        points = read_table(TableFile(path, reading.encoding), Columns(job), carry)
    elif carry:
        raise InputError("--carry is for a table: a Les Houches file has no columns")
    else:
        points = read_events(path, job, reading.matching_events)
    with within(str(path or "points")):
        check_names(job, [name for name in points.names if name not in points.texts])
    return points


def _existing(path: Path) -> Path:
    if not path.is_file():
        cause = "it is read twice, so it must be an ordinary file" if path.exists() else "there is no such file"
        raise InputError(f"cannot read {path}: {cause}")
    return path


def _from_objects(source: Any, columns: Columns, carry: Sequence[str]) -> PointStream:
    if hasattr(source, "keys"):  # A data frame has keys too.
        return _from_columns({name: source[name] for name in source.keys()}, columns, carry)  # noqa: SIM118
    if isinstance(source, PhaseSpacePoint) or not isinstance(source, Iterable):
        raise InputError(f"expected a file, a mapping of columns or an iterable of points, not {shown(source)}")
    entries = iter(source)
    if (first := next(entries, _NOTHING)) is _NOTHING:
        raise InputError("there are none")
    texts = _texts({heading: [cell] for heading, cell in _flat(first).items()}, columns, carry)
    count = len(source) if isinstance(source, Sized) else None
    return _from_entries(first, entries, count, columns, texts)


def _from_columns(table: dict[Any, Any], columns: Columns, carry: Sequence[str]) -> PointStream:
    for name, column in table.items():
        if isinstance(column, str) or not isinstance(column, Sized) or getattr(column, "ndim", 1) != 1:
            columns.resolve([name])
            raise InputError(f"{name} must be a list of values, not {shown(column)}; fixed values belong in the job")
    texts = _texts(table, columns, carry)
    lengths = {name: len(column) for name, column in table.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"the columns have different lengths: {lengths}")
    rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    if (first := next(rows, None)) is None:
        raise InputError("there are none")
    return _from_entries(first, rows, max(lengths.values()), columns, texts)


def _texts(table: Mapping[Any, Iterable[Any]], columns: Columns, carry: Sequence[str]) -> dict[str, str]:
    """Our names for the headings of the columns that hold text."""
    found = {name: TextColumn(name) for name in table if isinstance(name, str) and columns.find(name) in (None, LABEL)}
    for heading, column in found.items():
        for cell in table[heading]:
            column.add(cell)
    return name_texts(found, columns, carry, "points")


def _from_entries(
    first: Any, others: Iterator[Any], count: int | None, columns: Columns, texts: dict[str, str]
) -> PointStream:
    @lru_cache(maxsize=16)
    def resolve(headings: tuple[Any, ...]) -> tuple[str, ...]:
        numbers = iter(columns.resolve([heading for heading in headings if heading not in texts]))
        return tuple(texts[heading] if heading in texts else next(numbers) for heading in headings)

    names = resolve(tuple(_flat(first)))

    def point(entry: Any) -> Point:
        try:
            flat = _flat(entry)
            cells = dict(zip(resolve(tuple(flat)), flat.values(), strict=True))
            if differing := sorted(cells.keys() ^ set(names)):
                raise InputError(f"it differs from the first point in having or lacking {', '.join(differing)}")
            return read_point({name: cells[name] for name in names}, texts.values())
        except InputError as error:
            return Point({}, str(error))

    return PointStream(names, map(point, chain([first], others)), count, tuple(texts.values()))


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
