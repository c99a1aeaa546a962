"""Tables of points as people save them. The file is read twice: to settle how it writes numbers, then row by row."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from mbamp.errors import InputError
from mbamp.messages import shown, within
from mbamp.scans.columns import Columns
from mbamp.scans.lines import Header, Line, as_header, find_header, read_lines, split
from mbamp.scans.points import LABEL, Point, Points, read_point

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL_SIGN = re.compile(r"(?<![.,0-9])[0-9]*+([.,])[0-9]++(?![.,])")
_BRACKETED = re.compile(r"\([0-9.,]+(?:[eE][-+]?[0-9]+)?\)")
_SPACED_DIGITS = re.compile(r"[0-9]\s+[0-9]")


@dataclass(frozen=True)
class _Layout:
    header: Header
    decimal_signs: frozenset[str]
    """Those that some cell of the file shows beyond doubt, or else the usual one for its delimiter."""


def read_table(path: Path, columns: Columns) -> Points:
    header = find_header(path, columns)
    count, signs, labelled = 0, set(), False
    for line in _rows(path, header, columns):
        count += 1
        with suppress(InputError):
            for name, cell in _named_cells(line, header):
                if name == LABEL:
                    labelled = labelled or bool(cell)
                elif not _MAY_BE_THOUSANDS.fullmatch(cell):
                    signs.update(_DECIMAL_SIGN.findall(cell))
    if not count:
        raise InputError(f"{path} has no points below its header in line {header.line}")
    if not labelled:
        header = Header(header.line, header.delimiter, tuple("" if name == LABEL else name for name in header.names))
    layout = _Layout(header, frozenset(signs or ("," if header.delimiter == ";" else ".")))
    points = (_point(path, line, layout) for line in _rows(path, header, columns))
    return Points(tuple(filter(None, header.names)), points, count)


def _rows(path: Path, header: Header, columns: Columns) -> Iterator[Line]:
    """Files that were joined repeat their header. A different one would give the numbers below it other meanings."""
    ours = [name for name in header.names if name not in ("", LABEL)]
    for line in read_lines(path):
        if line.number <= header.line:
            continue
        other = as_header(path, line, columns)
        if other is None:
            if not line.commented:
                yield line
            continue
        theirs = [name for name in other.names if name not in ("", LABEL)]
        if theirs != ours and (not line.commented or len(theirs) == len(ours)):
            raise InputError(f"{path}, line {line.number}: these columns differ from those in line {header.line}")


def _named_cells(line: Line, header: Header) -> list[tuple[str, str]]:
    pairs = list(zip_longest(header.names, split(line.text, header.delimiter), fillvalue=""))
    if header.delimiter == "\t" and LABEL not in header.names and any(bool(name) != bool(cell) for name, cell in pairs):
        # Columns that were lined up by eye have any number of tabs or spaces between them.
        names, cells = list(filter(None, header.names)), split(line.text, " ")
        if len(names) == len(cells):
            return list(zip(names, cells, strict=True))
    return pairs


def _point(path: Path, line: Line, layout: _Layout) -> Point:
    try:
        return read_point(_cells(line, layout))
    except InputError as error:
        return Point({}, f"{path.name}, line {line.number}: {error}")


def _cells(line: Line, layout: _Layout) -> dict[str, str]:
    cells = {}
    for name, cell in _named_cells(line, layout.header):
        if name == LABEL:
            cells[name] = cell
        elif name and cell:
            with within(name):
                cells[name] = _with_decimal_point(cell, layout.decimal_signs)
        elif name:
            raise InputError(f"{name} has no value in {shown(line.text)}")
        elif cell:
            advice = (
                "; with decimal commas, separate the columns by semicolons" if layout.header.delimiter == "," else ""
            )
            raise InputError(f"{shown(line.text)} has more cells than the header has names{advice}")
    return cells


def _with_decimal_point(cell: str, signs: frozenset[str]) -> str:
    if _MAY_BE_THOUSANDS.fullmatch(cell) and signs != {cell[-4]}:
        raise InputError(
            f"{shown(cell)} may be {cell[:-4] + cell[-3:]} or {cell[:-4]}.{cell[-3:]}0; write one of these"
        )
    if ("," in cell and not _DECIMAL_SIGN.search(cell)) or _SPACED_DIGITS.search(cell):
        raise InputError(f"{shown(cell)} is not one number; write no separator of thousands")
    if _BRACKETED.fullmatch(cell):
        raise InputError(f"a spreadsheet may mean a negative number by {shown(cell)}; write it with a sign")
    return cell.replace(",", ".")
