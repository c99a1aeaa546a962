"""Which rows of an earlier output still hold."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from mbamp.api.scans.flat_points import LABEL, WEIGHT, Point, PointStream, Values, numbers_of, one_line, warn
from mbamp.api.scans.lines import bare
from mbamp.api.scans.rows import ScanRow
from mbamp.api.scans.storage import OutputFile, read_scan
from mbamp.errors import InputError
from mbamp.problem.graphs.invariants import INVARIANT_NAME
from mbamp.support.messages import shown
from mbamp.support.rounding import INVARIANT_ROUNDING
from mbamp.version import __version__

_FIRST_LABEL_LENGTH = 200
"""The first release cut labels to one line of this length."""


def resume(
    output: OutputFile, path: Path, points: PointStream, count: Callable[[ScanRow, Point], None]
) -> Iterator[Point]:
    """`count` each row that is kept, make the output ready for more, and return the points that remain.

    If the first release made the output and misread a point of the same file, the rows from there on are written
    anew. Those whose numbers were read rightly keep their results.
    """
    stream, kept, is_mended = iter(points.stream), 0, False
    unmatched: list[Point] = []
    try:
        for row in output.earlier_rows():
            if (point := next(stream, None)) is None:
                raise InputError(f"cannot continue {path}: it has more rows than there are points")
            if not (_is_same(row.point, point.values) or _was_near_shell(row, point, output)):
                unmatched.append(point)
                raise InputError(
                    f"cannot continue {path}: its point {row.index} is not that of this scan"
                    f"{point.place and f' ({point.place})'}; choose another output, or delete that row and all below it"
                )
            count(row, point)
            kept += 1
    except InputError:
        if not _was_misread(output, points):
            raise
        where = f" ({unmatched[0].place})" if unmatched else ""
        copy = output.save_copy()
        warn(
            f"{path} was begun by an earlier mbamp, which misread the input at point {kept}{where}. Its rows are "
            f"mended and renumbered from there on; the file as it was is now {copy}"
        )
        stream = _with_results(chain(unmatched, stream), islice(read_scan(copy), kept, None))
        is_mended = True
    output.keep(kept, reuses_results=is_mended)
    if (kept or is_mended) and _is_earlier(output.program):
        warnings.warn(
            f"{path} was begun by mbamp {shown(output.program)}. Its finished rows are kept, but may hold results "
            f"that the changelog of {__version__} says to recompute; to do that, choose another output",
            UserWarning,
            stacklevel=4,  # The caller of `scan`.
        )
    return stream


def _is_earlier(version: str) -> bool:
    theirs, ours = ([*map(int, re.findall("[0-9]{1,9}", str(text)))] for text in (version, __version__))
    return theirs < ours


def _was_near_shell(row: ScanRow, point: Point, output: OutputFile) -> bool:
    """Earlier versions stored an event's p² as it was written if its last digits alone kept it off a mass shell."""

    def agree(name: str) -> bool:
        stored, read = row.point[name], point.values[name]
        if INVARIANT_NAME.fullmatch(name) and isinstance(stored, float) and isinstance(read, float):
            return math.isclose(stored, read, rel_tol=INVARIANT_ROUNDING)
        return bool(stored == read)

    is_event = WEIGHT in point.values and row.point.keys() == point.values.keys()
    return is_event and _is_earlier(output.program) and all(map(agree, row.point))


def _with_results(points: Iterator[Point], rows: Iterable[ScanRow]) -> Iterator[Point]:
    """The points, each with its result if one of the rows has the same numbers."""
    results = {_key(row.point): row.result for row in rows if row.result is not None}
    return (point._replace(known=results.get(_key(point.values))) for point in points)


def _key(values: Values) -> tuple[float | complex, ...]:
    return tuple(number for _, number in sorted(numbers_of(values).items()))


def _was_misread(output: OutputFile, points: PointStream) -> bool:
    """Whether all rows of the output match the input as the first release read it."""
    if points.formerly is None:
        return False
    try:
        former = points.formerly()
        stream = iter(former.stream)
        return all(
            (point := next(stream, None)) is not None and _is_same(row.point, point.values)
            for row in output.earlier_rows(former.names)
        )
    except InputError:
        return False


def _is_same(stored: Values, read: Values) -> bool:
    if stored == read or not isinstance(label := read.get(LABEL), str):
        return stored == read
    return any(stored == read | {LABEL: one_line(text[:_FIRST_LABEL_LENGTH])} for text in (label, bare(label)))
