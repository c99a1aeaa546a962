"""The header of a table: which line it is, and how it divides a row."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

from mbamp.api.scans.cells import (
    DATE_OR_TIME,
    NUMBER_START,
    PLAIN_NUMBER,
    UNIT,
    check_one_unit,
    looks_numeric,
    number_in,
)
from mbamp.api.scans.columns import Columns
from mbamp.api.scans.flat_points import LABEL, WEIGHT
from mbamp.api.scans.lines import FileRow, TableFile, bare, split
from mbamp.errors import InputError
from mbamp.problem.language.parser import plain
from mbamp.support.messages import shown, within

_LINES_BEFORE_HEADER = 1000
"""The search gives up after this many lines, so that a file that is no table is refused quickly."""
_DELIMITERS = (";", "\t", ",", "|", " ")
_SIMPLE_WORD = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}+"
_UNIT_IN_HEADING = re.compile(rf"(?:[\[(/] ?|\n|(?<=[0-9]) in ){UNIT} ?[\])]?", re.IGNORECASE)


class Cells(NamedTuple):
    """The cells of one row."""

    numbers: dict[str, str]
    """By our names."""
    texts: dict[int, str]
    """By the places of their columns."""
    surplus: list[str]
    """Those that stand under no heading."""

    @property
    def is_whole_row(self) -> bool:
        return not self.surplus and all(number_in(cell) is not None for cell in self.numbers.values())


@dataclass(frozen=True)
class Header:
    line: FileRow
    delimiter: str
    headings: tuple[str, ...]
    names: tuple[str | None, ...]
    """Our name for each: `LABEL` for any of its spellings, None if it is unknown, and "" if there is no column."""
    units: frozenset[str]

    @cached_property
    def numbers(self) -> list[str]:
        return [name for name in self.names if name and name != LABEL]

    @property
    def may_be_prose(self) -> bool:
        """A title such as "Values of s12" also reads as a header."""
        return self.delimiter == " " and 2 * self.names.count(None) >= len(self.names)

    @cached_property
    def plain_row(self) -> re.Pattern[str]:
        """It matches a row with a plain number or a simple word in each column, which needs none of the other care."""
        if "" in self.names:
            return re.compile("(?!)")
        gap = "[ \t]++" if self.delimiter == " " else f" *+{re.escape(self.delimiter)} *+"
        cells = (PLAIN_NUMBER if name in self.numbers else _SIMPLE_WORD for name in self.names)
        return re.compile(" *+" + gap.join(f"({cell})" for cell in cells))

    def divide(self, text: str) -> Cells:
        cells = Cells({}, {}, [])
        for place, (name, cell) in enumerate(self._pairs(text)):
            if name is None or name == LABEL:
                cells.texts[place] = cell
            elif name:
                cells.numbers[name] = bare(cell)
            elif bare(cell):
                cells.surplus.append(cell)
        return cells

    def reads_as_row(self, text: str) -> bool:
        try:
            return self.divide(text).is_whole_row
        except InputError:
            return False

    def _pairs(self, text: str) -> list[tuple[str | None, str]]:
        pairs = list(zip_longest(self.names, split(text, self.delimiter), fillvalue=""))
        if self.delimiter == "\t" and any(bool(name) != bool(cell) for name, cell in pairs):
            # Columns that were lined up by eye have any number of tabs or spaces between them.
            cells = split(text, " ")
            if len(cells) == len(self.numbers) == sum(map(bool, self.headings)):
                lined_up = iter(cells)
                return [(name, next(lined_up) if name in self.numbers else "") for name in self.names]
        return pairs


def find_header(file: TableFile, columns: Columns) -> Header:
    """The first line that names only known columns. Failing that, the best line or comment above the first row."""
    # The likeliest header so far, the last line that may be a misspelt header, and the first line of numbers.
    best, suspect, numbers = None, None, None
    for line in islice(file.lines(), _LINES_BEFORE_HEADER):
        header = as_header(file, line, columns)
        if header and not line.commented and numbers:
            if suspect is None:
                raise InputError(f"{file.at(numbers.number)}: there are numbers above the header")
            break
        if header and not line.commented and None not in header.names:
            return header
        if header and not numbers:
            best = header if best is None or _merit(header) >= _merit(best) else best
        elif line.commented or numbers:
            continue
        elif best and (_holds_numbers(line.text) or (not best.may_be_prose and best.reads_as_row(line.text))):
            break
        elif _holds_numbers(line.text):
            numbers = line
        else:
            suspect = line
    if suspect and (best is None or (suspect.number > best.line.number and len(best.names) == 1)):
        _, headings = _headings(suspect, columns)
        if len(headings) > 1:
            with within(file.at(suspect.number)):
                columns.resolve([heading for heading in headings if heading])
    if best:
        return best
    place = file.at(numbers.number) if numbers else file.path
    found = f", not {shown(suspect.text)}" if suspect else ""
    raise InputError(f"{place}: there is no header; a line above the numbers must name them, as in s12,s23{found}")


def _merit(header: Header) -> tuple[bool, bool, int]:
    """A key by which the likelier of two headers is the larger."""
    is_complete = None not in header.names
    return not (header.line.commented or header.may_be_prose), is_complete, 0 if is_complete else len(header.numbers)


def as_header(file: TableFile, line: FileRow, columns: Columns) -> Header | None:
    """The line as a header, if it names a quantity of the job and holds no number."""
    if not line.commented and NUMBER_START.match(line.text.lstrip()):
        return None
    delimiter, headings = _headings(line, columns)
    names = [heading and columns.find(bare(heading)) for heading in headings]
    if set(names) <= {LABEL, WEIGHT, None, ""} or any(map(looks_numeric, headings)):
        return None
    units = {unit.lower() for unit in _UNIT_IN_HEADING.findall(line.text)}
    if None not in names or not (line.commented or delimiter == " "):
        with within(file.at(line.number)):
            check_one_unit(units)
    # pandas and R write their row labels in a first column without a heading.
    names[0] = LABEL if names[0] == "" else names[0]
    return Header(line, delimiter, tuple(headings), tuple(names), frozenset(units))


def _headings(line: FileRow, columns: Columns) -> tuple[str, list[str]]:
    """The delimiter with which most headings are known, and the headings without their units."""
    text = _UNIT_IN_HEADING.sub("", unicodedata.normalize("NFKC", line.text))
    most_known, best = -1, ("\t", [""])
    for delimiter in [delimiter for delimiter in _DELIMITERS if delimiter in text.strip()] or ["\t"]:
        try:
            cells = [cell.strip("'") for cell in split(text, delimiter)]
        except InputError:
            continue
        if (known := sum(columns.find(bare(cell)) is not None for cell in cells)) > most_known:
            most_known, best = known, (delimiter, cells)
    return best


def _holds_numbers(text: str) -> bool:
    """A title may hold a number or a date, but no more numbers than words."""
    words = [word for word in re.split(r"""[\s,;|"']+""", plain(text)) if word]
    numbers = sum(bool(NUMBER_START.match(word)) and not DATE_OR_TIME.search(word) for word in words)
    return 2 * numbers > len(words)
