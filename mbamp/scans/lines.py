"""The lines of a table of points, and the header among them."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mbamp.errors import InputError
from mbamp.jobs.text import open_text
from mbamp.language.parser import plain
from mbamp.messages import shown, within
from mbamp.scans.columns import Columns
from mbamp.scans.points import LABEL, WEIGHT

_LONGEST_LINE = 100_000
_LINES_BEFORE_HEADER = 1000
_DELIMITERS = (";", "\t", ",", "|", " ")
# A spreadsheet's error, such as #DIV/0!, is a bad cell and no comment.
_COMMENT = re.compile(r"""["']?(?!#(?:[A-Z/0]+[!?]|N/A|NV\b|#+"?[,;\t]))(?:[#!%]+|//|```)""")
_TRAILING_COMMENT = re.compile(r"""\s(?:[#!]|//)[^"]*$""")
_BLANK = re.compile(r"""(?:[\s,;|:+"']|[-=_*]{2,}+)*+""")
_UNIT = re.compile(r"[\[(/] ?([kmgt]ev)(?: ?(?:\^|\*\*)? ?[2²\ufffd])? ?[\])]?", re.IGNORECASE)
_NUMBER_START = re.compile(r"[-+(]?[.,]?[0-9]")


class Line(NamedTuple):
    number: int
    text: str
    commented: bool
    """If so, `text` is what follows the comment sign."""


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: tuple[str, ...]
    """Our name for each column, or "" where it has no heading."""


def read_lines(path: Path) -> Iterator[Line]:
    """Without empty rows and rules."""
    with open_text(path) as stream:
        for number, raw in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
            if len(raw) == _LONGEST_LINE:
                raise InputError(f"{path}, line {number}: it is longer than the limit of {_LONGEST_LINE} characters")
            text = raw.replace("\ufeff", "").rstrip().rstrip("\x1a")
            if comment := _COMMENT.match(text.lstrip()):
                yield Line(number, text.lstrip()[comment.end() :], True)
            elif not _BLANK.fullmatch(text):
                yield Line(number, _TRAILING_COMMENT.sub("", text), False)


def split(text: str, delimiter: str) -> list[str]:
    """The cells, without the empty ones at the end."""
    if delimiter == " ":
        text = " ".join(text.split())
    try:
        cells = [plain(cell) for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"it is not a row of a table: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    # A spreadsheet marks a number that is kept as text with an apostrophe.
    return [cell.strip("'") for cell in cells]


def find_header(path: Path, columns: Columns) -> Header:
    """The first line that names only known columns, or a comment that does so above the first numbers."""
    commented, suspect, numbers = None, None, None
    for line in islice(read_lines(path), _LINES_BEFORE_HEADER):
        if numbers is None and (header := as_header(path, line, columns)):
            if not line.commented:
                return header
            commented, suspect = header, None
        elif numbers is not None and not line.commented and as_header(path, line, columns):
            if commented is None and suspect is None:
                raise InputError(f"{path}, line {numbers.number}: there are numbers above the header")
            break
        elif numbers is None and not line.commented and _holds_numbers(line.text):
            numbers = line
        elif numbers is None and (not line.commented or (not (commented or suspect) and _cells(line, columns)[0])):
            suspect = line
    if commented is not None and suspect is None:
        return commented
    if suspect is not None and (best := _cells(suspect, columns))[0] + len(best[2]) > 1:
        with within(f"{path}, line {suspect.number}"):
            columns.resolve([cell for cell in best[2] if cell])
    if commented is not None:
        return commented
    place = f"{path}, line {numbers.number}" if numbers else path
    found = f", not {shown(suspect.text)}" if suspect else ""
    raise InputError(f"{place}: there is no header; a line above the numbers must name them, as in s12,s23{found}")


def as_header(path: Path, line: Line, columns: Columns) -> Header | None:
    if not line.commented and _NUMBER_START.match(line.text.lstrip()):
        return None
    _, delimiter, cells = _cells(line, columns)
    found = [columns.find(cell) for cell in cells if cell]
    if not all(found) or set(found) <= {LABEL, WEIGHT}:
        return None
    with within(f"{path}, line {line.number}"):
        if len(units := {unit.lower() for unit in _UNIT.findall(line.text)}) > 1:
            raise InputError(f"the columns have different units ({', '.join(sorted(units))}); use one for all")
        names = iter(columns.resolve([cell for cell in cells if cell]))
    layout = [cell and next(names) for cell in cells]
    # pandas and R write their row labels in a first column without a heading.
    if not layout[0] and LABEL not in layout:
        layout[0] = LABEL
    return Header(line.number, delimiter, tuple(layout))


def _cells(line: Line, columns: Columns) -> tuple[int, str, list[str]]:
    """Split so that most headings are known: how many are, the delimiter, and the headings without their units."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", line.text))
    best: tuple[int, str, list[str]] = (-1, "", [])
    for delimiter in [delimiter for delimiter in _DELIMITERS if delimiter in text.strip()] or ["\t"]:
        try:
            cells = split(text, delimiter)
        except InputError:
            continue
        if (known := sum(columns.find(cell) is not None for cell in cells)) > best[0]:
            best = known, delimiter, cells
    return max(best[0], 0), best[1], best[2]


def _holds_numbers(text: str) -> bool:
    """A title may hold a number or a date, but no more numbers than words."""
    words = [word for word in re.split(r"""[\s,;|"']+""", plain(text)) if word]
    numbers = sum(bool(_NUMBER_START.match(word)) and not re.search(r"[0-9]-[0-9]+-|:", word) for word in words)
    return 2 * numbers > len(words)
