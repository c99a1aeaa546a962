"""Columns of text, which are carried to the output. A column of numbers with an unknown name is more likely a slip."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any, TypeVar

from mbamp.api.scans.cells import looks_numeric
from mbamp.api.scans.columns import Columns
from mbamp.api.scans.flat_points import LABEL, one_line, warn
from mbamp.api.scans.lines import bare
from mbamp.errors import InputError
from mbamp.support.messages import shown

Key = TypeVar("Key")

_NO_VALUE = re.compile(r"|-+|\?|[-+]?(?:nan|inf|infinity)|n/?a|null|none|#[a-z/0]+[!?]|#n/a", re.IGNORECASE)
_OUTPUT_COLUMN = re.compile(r"index|status|route|message|(?:eps-?[0-9]+|ultraviolet)_(?:re|im|error)")


@dataclass
class TextColumn:
    """A column that the job does not use, and what was seen in it."""

    heading: str
    is_empty: bool = True
    numbers: int = 0
    words: int = 0

    def add(self, cell: Any) -> None:
        text = bare(str(cell))
        self.is_empty = self.is_empty and not text
        if _NO_VALUE.fullmatch(text):
            return
        if looks_numeric(text) or (isinstance(cell, Number) and not isinstance(cell, bool)):
            self.numbers += 1
        else:
            self.words += 1


def name_texts(found: Mapping[Key, TextColumn], columns: Columns, carry: Collection[str], place: str) -> dict[Key, str]:
    """The name that each has in the output. Those in `carry` are taken whatever they hold."""
    headings = [column.heading for column in found.values()]
    if absent := [heading for heading in carry if heading not in headings]:
        raise InputError(f"cannot carry {shown(absent[0])}: it is not among the columns that the job does not use")
    labels = {key: column for key, column in found.items() if not column.heading or columns.find(column.heading)}
    for key, column in found.items():
        if key not in labels and column.heading not in carry:
            _check_is_text(column, columns, place)
    label = _label_among(labels)
    names: dict[Key, str] = {} if label is None else {label: LABEL}
    for key, column in found.items():
        if key != label and (column.heading or not column.is_empty):
            name = one_line(column.heading) or "index"
            while _OUTPUT_COLUMN.fullmatch(name) or name in names.values():
                name = f"input_{name}"
            names[key] = name
    return names


def _label_among(labels: Mapping[Key, TextColumn]) -> Key | None:
    """The column of that name, or else the one without a heading, or else the only one."""
    for wanted in (LABEL, ""):
        for key, column in labels.items():
            if column.heading.lower() == wanted and (wanted or not column.is_empty):
                return key
    named = [key for key, column in labels.items() if column.heading]
    return named[0] if len(named) == 1 else None


def _check_is_text(column: TextColumn, columns: Columns, place: str) -> None:
    heading = column.heading
    if columns.resembles_quantity(heading) or column.numbers >= max(column.words, 1):
        raise InputError(f"{columns.unknown(heading)} (to copy it to the output as it is, name it with --carry)")
    if column.numbers:
        warn(f"{place}: the unknown column {shown(heading)} holds some numbers, but is only copied to the output")
