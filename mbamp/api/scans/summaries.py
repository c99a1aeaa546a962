"""Rows that sum up other rows. A point may be called "total" or "max" too, so the numbers must bear the word out."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

from mbamp.api.scans.cells import number_in
from mbamp.api.scans.headers import Cells
from mbamp.support.rounding import SPREADSHEET_ROUNDING

_WORDS = {
    "sum": r"(?:sub-? ?)?tota(?:ls?|le|al|ux)|sums?|summe|zwischensumme|gesamt\w*|insgesamt|somme|suma|soma|∑",
    "mean": r"means?|averages?|avg|mittel(?:wert)?|durchschnitt|moyenne|media|promedio",
    "min": r"min(?:imum)?",
    "max": r"max(?:imum)?",
    "other": r"median|count|std|st(?:d|andard)?[ ._]*dev\w*|variance|(?:25|50|75)%",
}
_KINDS = "|".join(f"(?P<{kind}>{words})" for kind, words in _WORDS.items())
_SUMMARY = re.compile(rf"[\W_]*(?:\w+ )?(?:{_KINDS})(?:[\W_].{{0,30}})?", re.IGNORECASE)
_FEWEST_ABOVE_A_BARE_SUM = 3
"""With fewer rows above it, an unlabelled sum may be chance: the third of 1, 2, 3 is the sum of those above it."""


def names_a_summary(text: str) -> bool:
    return bool(_SUMMARY.fullmatch(text))


@dataclass
class _Statistics:
    """The count, the sum and the extremes of the real parts in one column."""

    count: int = 0
    sum: float = 0.0
    min: float = math.inf
    max: float = -math.inf

    def add(self, values: Sequence[float]) -> None:
        self.count += len(values)
        self.sum += sum(values)
        self.min, self.max = min(self.min, *values), max(self.max, *values)

    def gives(self, kind: str, cell: str) -> bool:
        """Whether the cell holds this column's "sum", "mean", "min" or "max", to the digits that it shows."""
        if not self.count or (number := number_in(cell)) is None:
            return False
        expected = self.sum / self.count if kind == "mean" else getattr(self, kind)
        decimals = re.fullmatch(r"[-+]?[0-9]*[.,]([0-9]+)", cell)
        last_digit = 0.51 * 10.0 ** -len(decimals[1]) if decimals and kind in ("sum", "mean") else 0.0
        return abs(number.real - expected) <= max(last_digit, SPREADSHEET_ROUNDING * max(-self.min, self.max))


_Block = defaultdict[str, _Statistics]


@dataclass
class Summaries:
    """Give it every row. A summary may cover the whole table, or the rows between it and its neighbour."""

    _whole: _Block = field(default_factory=lambda: defaultdict(_Statistics))
    _blocks: list[_Block] = field(default_factory=lambda: [defaultdict(_Statistics)])
    _candidates: list[tuple[int, str, dict[str, str], int]] = field(default_factory=list)
    """Line, kind, cells, and the index of the block above."""
    _last: tuple[int, dict[str, float]] = field(default_factory=lambda: (0, {}))

    def add(self, line: int, cells: Cells) -> None:
        values = {name: x.real for name, cell in cells.numbers.items() if (x := number_in(cell)) is not None}
        words = chain(cells.texts.values(), cells.surplus, (c for n, c in cells.numbers.items() if n not in values))
        if found := next(filter(None, map(_SUMMARY.fullmatch, words)), None):
            if self._blocks[-1]:
                self._blocks.append(defaultdict(_Statistics))
            numbers = {name: cells.numbers[name] for name in values}
            kind = str(found.lastgroup) if cells.is_whole_row else "incomplete"
            self._candidates.append((line, kind, numbers, max(len(self._blocks) - 2, 0)))
            return
        self.add_columns(line, {name: [value] for name, value in values.items()})

    def add_columns(self, last_line: int, columns: dict[str, list[float]]) -> None:
        """Some rows that hold no word of a summary."""
        self._last = last_line, {name: values[-1] for name, values in columns.items()}
        for name, values in columns.items():
            self._whole[name].add(values)
            self._blocks[-1][name].add(values)

    def judge(self) -> tuple[list[int], list[int]]:
        """The lines that are summaries, and those that are points but might be taken for one."""
        proven = {line for line, kind, cells, above in self._candidates if self._is_proven(kind, cells, above)}
        certain, doubtful = [], []
        for line, kind, _, _ in self._candidates:
            if line in proven or (kind == "other" and proven):
                certain.append(line)
            elif kind not in ("min", "max"):
                doubtful.append(line)
        return certain, doubtful + ([self._last[0]] if self._ends_in_a_bare_sum() else [])

    def _is_proven(self, kind: str, cells: dict[str, str], above: int) -> bool:
        if kind in ("incomplete", "other"):
            return kind == "incomplete"
        near = [block for block in self._blocks[above : above + 2] if any(s.count > 1 for s in block.values())]
        for block in (self._whole, *near):
            columns = [(block.get(name, _Statistics()), cell) for name, cell in cells.items()]
            agree = [column.gives(kind, cell) for column, cell in columns]
            # A column that never varies is often repeated in place of its sum.
            repeated = [column.min == column.max and column.gives("min", cell) for column, cell in columns]
            if any(agree) and all(a or b for a, b in zip(agree, repeated, strict=True)):
                return True
        return False

    def _ends_in_a_bare_sum(self) -> bool:
        columns = [(self._whole[name], value) for name, value in self._last[1].items()]
        return any(value for _, value in columns) and all(
            column.count > _FEWEST_ABOVE_A_BARE_SUM and math.isclose(column.sum, 2 * value) for column, value in columns
        )
