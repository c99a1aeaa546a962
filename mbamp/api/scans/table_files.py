"""Tables of points as people save them. The file is read twice: to settle what its lines are, then row by row."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby, islice

from mbamp.api.scans.cells import check_one_unit, decimal_signs, number_in, unit_in, with_decimal_point
from mbamp.api.scans.columns import Columns
from mbamp.api.scans.flat_points import LABEL, Point, PointStream, Values, read_point, warn
from mbamp.api.scans.headers import Cells, Header, as_header, find_header
from mbamp.api.scans.lines import FileRow, TableFile, bare, without_blanks
from mbamp.api.scans.summaries import Summaries, names_a_summary
from mbamp.api.scans.texts import TextColumn, name_texts
from mbamp.errors import InputError
from mbamp.problem.jobs.text import WESTERN
from mbamp.support.messages import shown, within

_MOST_LINES_NAMED = 10
_ROWS_AT_ONCE = 1000
"""So many plain rows are surveyed together, by columns."""
_UNITS_LABEL = re.compile(r"\W*units?\W*", re.IGNORECASE)
_NO_UNIT = ("", "-")
_IN_BRACKETS = re.compile(r"\[.*\]|\([^0-9].*\)")

# What the user is told about some lines.
_GUESSED = f"not UTF-8, so read as Western text ({WESTERN}); if that garbles it, name the encoding with --encoding"
_UNITS = "skipped as a row of units; nothing is converted"
_SUMMARY = "skipped as a total, a mean or the like; if it is a point, give it another label"
_MAYBE_SUMMARY = "computed as a point, though it looks like a total, a mean or the like; delete it if it is one"
_SIGN_IN_LABEL = "read as a row whose text starts with a comment sign; delete it if it is meant as a comment"
_COMMENTED_ROW = "skipped as a comment, though it reads as a row"
_ROW_ABOVE = "skipped because it stands above the header, though it reads as a row"
_ROW_IN_QUOTES = "part of a cell in quotes, though it reads as a row"

_Row = tuple[int, str, tuple[str, ...] | None]
"""The number of its line, its text, and its cells if it is a `Header.plain_row`."""


@dataclass
class _Notes:
    """One warning for each kind of line."""

    lines: dict[str, list[int]] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)

    def add(self, note: str, line: int) -> None:
        self.counts[note] = self.counts.get(note, 0) + 1
        if self.counts[note] <= _MOST_LINES_NAMED:
            self.lines.setdefault(note, []).append(line)

    def tell(self, file: TableFile) -> None:
        for note, lines in self.lines.items():
            more = self.counts[note] - len(lines)
            named = ", ".join(f"line {line}" for line in lines) + (f" and {more} more" if more else "")
            warn(f"{file.path}, {named}: {note}")


@dataclass(frozen=True)
class _TableColumns:
    file: TableFile
    header: Header
    texts: dict[int, str]
    """The name of each column of text that is carried, by its place."""
    decimal_signs: frozenset[str]
    """Those that some cell of the file shows beyond doubt, or else the usual one for its delimiter."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        ours = (self.texts.get(place, name != LABEL and name) for place, name in enumerate(self.header.names))
        return tuple(name for name in ours if name)

    def points(self, rows: Iterator[_Row], skipped: Collection[int]) -> Iterator[Point]:
        file_name, has_points = self.file.path.name, self.decimal_signs == {"."}
        readers = [(place, name, str if place in self.texts else float) for place, name in enumerate(self.names)]
        for number, text, plain in rows:
            if number in skipped:
                continue
            if plain and has_points:
                values: Values = {name: kind(plain[place]) for place, name, kind in readers}
                yield Point(values, "", f"{file_name}, line {number}")
            else:
                yield self.point(number, text)

    def point(self, number: int, text: str) -> Point:
        place = f"{self.file.path.name}, line {number}"
        try:
            return read_point(self._cells(text), self.texts.values())._replace(place=place)
        except InputError as error:
            return Point({}, f"{place}: {error}")

    def _cells(self, text: str) -> dict[str, str]:
        cells = self.header.divide(text)
        read = {name: cells.texts[place] for place, name in self.texts.items()}
        for name, cell in cells.numbers.items():
            if not cell:
                raise InputError(f"{name} has no value in {shown(text)}")
            with within(name):
                read[name] = with_decimal_point(cell, self.decimal_signs)
        if cells.surplus:
            advice = "; with decimal commas, separate the columns by semicolons" if self.header.delimiter == "," else ""
            raise InputError(f"{shown(text)} has more cells than the header has names{advice}")
        return {name: read[name] for name in self.names}


def read_table(file: TableFile, columns: Columns, carry: Collection[str] = ()) -> PointStream:
    header = find_header(file, columns)
    with within(file.at(header.line.number)):
        columns.resolve(
            [bare(h) for h, name in zip(header.headings, header.names, strict=True) if name in header.numbers]
        )
    notes = _Notes()
    layout, count, skipped = _survey(file, header, columns, carry, notes)
    notes.tell(file)
    points = layout.points(_rows(file, header, columns, _Notes()), skipped)
    texts = tuple(layout.texts.values())
    return PointStream(layout.names, points, count, texts, partial(_read_line_by_line, layout, columns))


def _survey(
    file: TableFile, header: Header, columns: Columns, carry: Collection[str], notes: _Notes
) -> tuple[_TableColumns, int, set[int]]:
    """The first reading. It gives the columns, the number of points, and the lines of the rows that are no points."""
    texts = {place: TextColumn(header.headings[place]) for place in header.divide("").texts}
    count, units, summaries = 0, set(header.units), Summaries()
    signs: set[str] = set()
    skipped: set[int] = set()
    for is_plain, rows in _in_runs(_rows(file, header, columns, notes), texts):
        count += len(rows)
        number, text, _ = rows[-1]
        if is_plain:
            by_place = list(zip(*(row[2] or () for row in rows), strict=True))
            by_name = {name: by_place[header.names.index(name)] for name in header.numbers}
            for place, column in texts.items():
                for cell in by_place[place]:
                    column.add(cell)
            summaries.add_columns(number, {name: [*map(float, cells)] for name, cells in by_name.items()})
            if "." not in signs and any("." in cell and decimal_signs(cell) for c in by_name.values() for cell in c):
                signs.add(".")
            continue
        try:
            cells = header.divide(text)
        except InputError:
            continue
        if _is_row_of_units(cells):
            units.update(filter(None, map(unit_in, cells.numbers.values())))
            with within(file.at(number)):
                check_one_unit(units)
            notes.add(_UNITS, number)
            skipped.add(number)
            continue
        summaries.add(number, cells)
        signs.update(sign for cell in cells.numbers.values() for sign in decimal_signs(cell))
        for place, cell in cells.texts.items():
            texts[place].add(cell)
    certain, doubtful = summaries.judge()
    skipped.update(certain)
    for note, numbers in ((_SUMMARY, certain), (_MAYBE_SUMMARY, doubtful)):
        for number in numbers:
            notes.add(note, number)
    with within(place_of_header := file.at(header.line.number)):
        names = name_texts(texts, columns, carry, place_of_header)
    if count == len(skipped):
        raise InputError(f"{file.path} has no points below its header in line {header.line.number}")
    names = {place: name for place, name in names.items() if not (name == LABEL and texts[place].is_empty)}
    usual_sign = "," if header.delimiter == ";" else "."
    return _TableColumns(file, header, names, frozenset(signs or usual_sign)), count - len(skipped), skipped


def _in_runs(rows: Iterator[_Row], text_places: Collection[int]) -> Iterator[tuple[bool, list[_Row]]]:
    """Plain rows that follow each other come together. Any other row comes alone, as does one that may be a summary."""

    def is_ordinary(row: _Row) -> bool:
        cells = row[2]
        return cells is not None and not (text_places and any(names_a_summary(cells[place]) for place in text_places))

    for is_plain, run in groupby(rows, is_ordinary):
        while some := list(islice(run, _ROWS_AT_ONCE if is_plain else 1)):
            yield is_plain, some


def _is_row_of_units(cells: Cells) -> bool:
    numbers = cells.numbers.values()
    if any(map(_UNITS_LABEL.fullmatch, cells.texts.values())) and not cells.is_whole_row:
        return True
    if any(numbers) and all(cell in _NO_UNIT for cell in (*numbers, *map(bare, cells.texts.values()))):
        return True
    has_unit = any(unit_in(cell) or _IN_BRACKETS.fullmatch(cell) for cell in numbers)
    return has_unit and all(cell == "1" or number_in(cell) is None for cell in numbers)


def _rows(file: TableFile, header: Header, columns: Columns, notes: _Notes) -> Iterator[_Row]:
    """Each line that is neither a comment nor a header."""
    as_plain, header_line = header.plain_row.fullmatch, header.line.number
    for line in file.lines():
        if line.number > header_line and (plain := as_plain(line.whole)):
            yield line.number, line.whole, plain.groups()
            continue
        if line.guessed:
            notes.add(_GUESSED, line.number)
        if line.number <= header.line.number:
            if line.number < header.line.number and header.reads_as_row(line.text):
                notes.add(_ROW_ABOVE, line.number)
        elif _repeats_header(file, line, header, columns):
            continue
        elif not line.commented:
            for number, part in enumerate(line.whole.split("\n")[1:], line.number + 1):
                if header.reads_as_row(part) and header.reads_as_row(line.whole.partition("\n")[0]):
                    notes.add(_ROW_IN_QUOTES, number)
            yield line.number, _without_comment(line, header), None
        elif text := _row_with_comment_sign(line, header):
            notes.add(_SIGN_IN_LABEL, line.number)
            yield line.number, text, None
        elif header.reads_as_row(line.text) or header.reads_as_row(FileRow(0, line.text).text):
            notes.add(_COMMENTED_ROW, line.number)


def _without_comment(line: FileRow, header: Header) -> str:
    """In a cell of text, such as "run #4", the sign starts no comment."""
    text = line.text
    if text == line.whole or not header.reads_as_row(line.whole):
        return text
    is_set_apart = re.match(r"\s(?:[#!]+|//)\s", line.whole[len(text) :])
    return text if is_set_apart and header.reads_as_row(text) else line.whole


def _row_with_comment_sign(line: FileRow, header: Header) -> str | None:
    """A line such as "#1,1,-0.3" is a row if the first column holds text. One bad number makes it a bad row."""
    if header.names[0] not in (LABEL, None):
        return None
    start = len(line.whole) - len(line.text)
    for text in (line.whole, line.whole[:start] + FileRow(0, line.text).text):
        if header.reads_as_row(text):
            return text
    with suppress(InputError):
        cells = header.divide(line.whole)
        has_a_number = any(number_in(cell) is not None for cell in cells.numbers.values())
        if has_a_number and not cells.surplus and header.delimiter != " ":
            return line.whole
    return None


def _repeats_header(file: TableFile, line: FileRow, header: Header, columns: Columns) -> bool:
    """Files that were joined repeat their header. A different one would give the numbers below it other meanings."""
    other = as_header(file, line, columns)
    if other is None:
        return False
    is_complete, is_as_wide = None not in other.names, len(other.numbers) == len(header.numbers)
    if not is_complete and (not is_as_wide or (other.may_be_prose and len(other.names) != len(header.names))):
        return False
    if other.numbers != header.numbers and (is_as_wide or not line.commented):
        raise InputError(f"{file.at(line.number)}: these columns differ from those in line {header.line.number}")
    return True


def _read_line_by_line(layout: _TableColumns, columns: Columns) -> PointStream:
    """As the first release did: one column of text at most, in UTF-8, and every line but a comment is a row."""
    file, header = TableFile(layout.file.path), layout.header
    labels = [place for place, name in enumerate(header.names) if name == LABEL and header.headings[place]]
    if labels and not header.headings[0]:
        header = Header(header.line, header.delimiter, header.headings, ("", *header.names[1:]), header.units)
    texts = {labels[0]: LABEL} if labels and labels[0] in layout.texts else {}
    former = _TableColumns(file, header, texts if labels else layout.texts, layout.decimal_signs)
    lines = (
        FileRow(line.number, line.whole.encode(errors="surrogateescape").decode(errors="replace"))
        for line in without_blanks(file.raw_lines())
        if line.number > header.line.number and not line.commented
    )
    points = (
        former.point(line.number, line.text) for line in lines if not _repeats_header(file, line, header, columns)
    )
    return PointStream(former.names, points, None)
