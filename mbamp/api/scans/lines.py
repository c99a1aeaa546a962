"""The lines of a table of points, and their cells."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mbamp.errors import InputError
from mbamp.problem.jobs.text import as_western, is_undecoded, open_text
from mbamp.problem.language.parser import plain

_LONGEST_LINE = 100_000
"""It bounds the memory that a file without line breaks can take."""
_MOST_LINES_IN_A_ROW = 100
"""A quote that is not closed within this many lines is taken for a stray one."""
# A spreadsheet's error, such as #DIV/0!, is a bad cell and no comment.
_COMMENT = re.compile(r"""\s*["']?(?!#(?:[A-Z/0]+[!?]|N/A|NV\b|#+"?[,;\t]))(?:[#!%]+|//|```)""")
_TRAILING_COMMENT = re.compile(r"""\s(?:[#!]|//)[^"]*$""")
_BLANK = re.compile(r"""(?:[\s,;|:+"']|[-=_*]{2,}+)*+""")
_QUOTED_CELL = re.compile(r"""(?<![^,;| \t])"(?:[^"]|"")*+(?:"|(?P<open>\Z))""")
_REST_OF_CELL = re.compile(r"""(?:[^"]|"")*+(?:"(?=[,;|\s]|\Z)|\Z)""")


class FileRow(NamedTuple):
    """One row of the file. With line breaks in quotes, it takes up several lines."""

    number: int
    whole: str
    guessed: bool = False
    """Whether its encoding is a guess."""

    @property
    def commented(self) -> bool:
        return bool(_COMMENT.match(self.whole))

    @property
    def text(self) -> str:
        """What follows the comment sign that starts it, or else what stands before any comment."""
        if comment := _COMMENT.match(self.whole):
            return self.whole[comment.end() :]
        return _TRAILING_COMMENT.sub("", self.whole)


@dataclass(frozen=True)
class TableFile:
    path: Path
    encoding: str | None = None

    def lines(self) -> Iterator[FileRow]:
        """Without empty rows and rules."""
        return without_blanks(_joined(self.raw_lines(decodes=True)))

    def raw_lines(self, *, decodes: bool = False) -> Iterator[FileRow]:
        with open_text(self.path, self.encoding) as stream:
            for number, raw in enumerate(iter(partial(stream.readline, _LONGEST_LINE), ""), 1):
                if len(raw) == _LONGEST_LINE:
                    raise InputError(f"{self.at(number)}: it is longer than the limit of {_LONGEST_LINE} characters")
                line = FileRow(number, raw.replace("\ufeff", "").rstrip("\n"))
                yield self._decoded(line) if decodes and not raw.isascii() else line

    def at(self, number: int) -> str:
        return f"{self.path}, line {number}"

    def _decoded(self, line: FileRow) -> FileRow:
        if not is_undecoded(line.whole):
            return line
        if self.encoding is not None:
            raise InputError(f"{self.at(line.number)}: it is not in the encoding {self.encoding}")
        return FileRow(line.number, as_western(line.whole), guessed=True)


def without_blanks(lines: Iterator[FileRow]) -> Iterator[FileRow]:
    for line in lines:
        if line.whole[-1:].isdigit():
            yield line
        elif not _BLANK.fullmatch(trimmed := line.whole.rstrip().rstrip("\x1a")):
            yield FileRow(line.number, trimmed, line.guessed)


def _joined(lines: Iterator[FileRow]) -> Iterator[FileRow]:
    """A quote that opens a cell takes in the lines below, but only if another one properly ends that cell."""
    ahead: deque[FileRow] = deque()
    while first := (ahead.popleft() if ahead else next(lines, None)):
        if '"' not in first.whole:
            yield first
            continue
        parts, text = [first], first.whole
        may_go_on = not (first.commented and ' "' in text)  # A comment may quote as it likes.
        while may_go_on and _ends_in_quotes(text):
            if len(parts) == _MOST_LINES_IN_A_ROW or not (line := ahead.popleft() if ahead else next(lines, None)):
                break
            parts.append(line)
            if not _REST_OF_CELL.match(line.whole):
                break
            text += "\n" + line.whole
        if len(parts) > 1 and _ends_in_quotes(text):
            ahead.extendleft(reversed(parts[1:]))
            yield first
        else:
            yield FileRow(first.number, text, any(part.guessed for part in parts))


def _ends_in_quotes(text: str) -> bool:
    return '"' in text and any(cell["open"] is not None for cell in _QUOTED_CELL.finditer(text))


def split(text: str, delimiter: str) -> list[str]:
    """The cells, without the empty ones at the end."""
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", text.strip())
    try:
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"it is not a row of a table: {error}") from None
    while cells and not bare(cells[-1]):
        cells.pop()
    return cells


def bare(cell: str) -> str:
    """The cell without the apostrophe by which a spreadsheet marks a number that is kept as text."""
    return plain(cell).strip("'")
