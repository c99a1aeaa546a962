"""The two formats of a scan's output, CSV and JSON Lines. One line is one point, but for line breaks in CSV's text."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

from mbamp.api.results import FORMAT_VERSION as RESULT_VERSION
from mbamp.api.results import Result
from mbamp.api.scans.flat_points import LABEL, Values
from mbamp.api.scans.rows import FAILED, OK, UNCONVERGED, ScanRow, placed
from mbamp.errors import InputError
from mbamp.support.messages import shown

FORMAT_NAME = "mbamp-scan"
FORMAT_VERSION = 1

_ERRORS_OF_A_POLE = 3
"""A pole that CSV has no columns for is real, and not noise, if it exceeds this many of its errors."""
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error, InputError)
_PARTS = ("re", "im", "error")
_ULTRAVIOLET = ("ultraviolet_re", "ultraviolet_im")
_ORDER_COLUMN = re.compile(r"eps(-?[0-9]+)_re")
# A spreadsheet that splits at semicolons starts a new cell there and in each line, whatever the quotes.
_FORMULA_START = re.compile(r"""(^|[;\n])(?=[\s"']*[=+\-@])""")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_DEFUSED = re.compile(r"""(^|[;\n])'(?=[\s"']*[=+\-@])""")


@dataclass(frozen=True)
class Heading:
    settings: dict[str, str]
    """The job's fingerprint, the method and the tolerances. A scan is resumed only if they agree."""
    program: str
    """The version of mbamp that began the file."""
    names: tuple[str, ...]
    orders: range
    texts: tuple[str, ...] = ()
    """The columns of text beside the label."""
    has_ultraviolet: bool = False
    """Whether CSV has columns for that pole. They come last, so that the others stand where they do without them."""


class Format(Protocol):
    heading: Heading

    def start(self) -> str: ...
    def encode(self, row: ScanRow) -> str: ...
    def decode(self, line: str) -> ScanRow: ...
    def is_open(self, lines: list[str]) -> bool:
        """Whether the row that starts with these lines goes on."""


class JsonLines:
    def __init__(self, heading: Heading) -> None:
        self.heading = heading

    def start(self) -> str:
        heading = self.heading
        start = {"format": FORMAT_NAME, "version": FORMAT_VERSION, "mbamp": heading.program}
        rest = {"settings": heading.settings, "columns": heading.names, "orders": list(heading.orders)}
        return json.dumps(start | rest | ({"text": heading.texts} if heading.texts else {})) + "\n"

    def encode(self, row: ScanRow) -> str:
        point = {name: [x.real, x.imag] if isinstance(x, complex) else x for name, x in row.point.items()}
        result = None if row.result is None else row.result.to_dict()
        entry = {"index": row.index, "point": point, "status": row.status, "result": result, "message": row.message}
        return json.dumps(entry) + "\n"

    def decode(self, line: str) -> ScanRow:
        entry = json.loads(line)
        point = {name: complex(*x) if isinstance(x, list) else x for name, x in entry["point"].items()}
        result = None if entry["result"] is None else Result.from_dict(entry["result"])
        return ScanRow(entry["index"], point, result, entry["message"])

    def is_open(self, lines: list[str]) -> bool:
        return False


class Csv:
    def __init__(self, heading: Heading) -> None:
        self.heading = heading

    def start(self) -> str:
        heading = self.heading
        fields = {"version": FORMAT_VERSION, "mbamp": heading.program, **heading.settings}
        if heading.texts:
            fields["text"] = ",".join(str(1 + heading.names.index(name)) for name in heading.texts)
        numbers = [f"eps{order}_{part}" for order in heading.orders for part in _PARTS]
        comment = " ".join(["#", FORMAT_NAME, *(f"{key}={value}" for key, value in fields.items())])
        last = _ULTRAVIOLET if heading.has_ultraviolet else ()
        return f"{comment}\n{_csv_line(['index', *heading.names, 'status', *numbers, 'route', 'message', *last])}"

    def encode(self, row: ScanRow) -> str:
        heading, point, result = self.heading, row.point, row.result
        orders = heading.orders
        if result is None:
            numbers, route, pole = ",,," * len(orders), "", None
        elif result.orders.start < orders.start and _has_pole_below(result, orders.start):
            cause = f"there are poles beyond eps^{orders.start}, which have no columns; write to a .jsonl file"
            return self.encode(ScanRow(row.index, point, None, placed(row._place, cause)))
        else:
            numbers, route, pole = _number_cells(result, orders), _route_cell(result.route), result.ultraviolet
        inputs = "".join([_cell(point.get(name, "")) + "," for name in heading.names])
        last = "" if not heading.has_ultraviolet else ",," if pole is None else f",{pole.real!r},{pole.imag!r}"
        return f"{row.index},{inputs}{row.status},{numbers}{route},{row.message and _cell(row.message)}{last}\n"

    def decode(self, line: str) -> ScanRow:
        names, orders = self.heading.names, self.heading.orders
        cells = [_DEFUSED.sub(r"\1", cell) for cell in next(csv.reader([line]))]
        cells, pole = (cells[:-2], cells[-2:]) if self.heading.has_ultraviolet else (cells, [])
        index, *cells, route, message = cells
        status, *numbers = cells[len(names) :]
        if len(numbers) != len(_PARTS) * len(orders) or status not in (OK, UNCONVERGED, FAILED):
            raise ValueError("its cells do not match the header")
        texts = dict(zip(names, cells, strict=False))
        quantities = [name for name in names if name not in (LABEL, *self.heading.texts)]
        point: Values = {}
        if any(texts[name] for name in quantities):
            point = {name: _number(cell) if name in quantities else cell for name, cell in texts.items()}
        result = None if status == FAILED else _result(orders, list(map(float, numbers)), status == OK, route)
        if result is not None and any(pole):
            result = replace(result, ultraviolet=complex(*map(float, pole)))
        return ScanRow(int(index), point, result, message)

    def is_open(self, lines: list[str]) -> bool:
        # A quote that damage left open must not swallow the rows below it.
        if len(lines) > 1 and self._is_row(lines[-1]):
            raise ValueError("a quote is not closed")
        return sum(line.count('"') for line in lines) % 2 == 1

    def _is_row(self, line: str) -> bool:
        try:
            return self.encode(self.decode(line)) == line
        except _DAMAGE:
            return False


def _has_pole_below(result: Result, order: int) -> bool:
    return any(abs(result[n]) > _ERRORS_OF_A_POLE * result.error(n) for n in result.orders if n < order)


def _number_cells(result: Result, orders: range) -> str:
    """Each is followed by a comma."""
    values, errors = result._values, result._errors
    if result.orders != orders:
        values, errors = tuple(map(result.__getitem__, orders)), tuple(map(result.error, orders))
    return "".join([f"{value.real!r},{value.imag!r},{error!r}," for value, error in zip(values, errors, strict=True)])


def _csv_line(cells: list[str]) -> str:
    return ",".join(map(_cell, cells)) + "\n"


def _cell(value: Any) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula. Complex numbers stand in brackets."""
    if type(value) is float:
        return repr(value)
    text = f"({value.real!r}{value.imag:+}j)" if isinstance(value, complex) else str(value)
    if isinstance(value, str):
        text = _FORMULA_START.sub(r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


_route_cell = lru_cache(maxsize=64)(_cell)


def _number(cell: str) -> float | complex:
    return complex(cell) if "j" in cell else float(cell)


def _result(orders: range, numbers: list[float], converged: bool, route: str) -> Result:
    coefficients: dict[int, Any] = {}
    for order, real, imaginary, error in zip(orders, numbers[::3], numbers[1::3], numbers[2::3], strict=True):
        if coefficients or real or imaginary or error or order == orders[-1]:
            coefficients[order] = {"value": [real, imaginary], "error": error}
    stored = {"version": RESULT_VERSION, "coefficients": coefficients, "converged": converged, "route": route}
    return Result.from_dict(stored)


FORMATS: dict[str, Callable[[Heading], Format]] = {".csv": Csv, ".jsonl": JsonLines, ".ndjson": JsonLines}


def read_format(lines: Iterator[str]) -> Format:
    """Take the heading off the lines of an output."""
    first = next(lines, "")
    try:
        if first.startswith(f"# {FORMAT_NAME} "):
            fields = dict(field.split("=") for field in first.split()[2:])
            _check_version(fields.pop("version"))
            cells = [_DEFUSED.sub(r"\1", cell) for cell in next(csv.reader([next(lines, "")]))]
            orders = [int(found[1]) for found in map(_ORDER_COLUMN.fullmatch, cells) if found]
            names = tuple(cells[1 : cells.index("status")])
            program = fields.pop("mbamp")
            texts = tuple(cells[int(place)] for place in fields.pop("text", "").split(",") if place)
            span = range(orders[0], orders[-1] + 1)
            return Csv(Heading(fields, program, names, span, texts, tuple(cells[-2:]) == _ULTRAVIOLET))
        if (start := json.loads(first))["format"] == FORMAT_NAME:
            _check_version(start["version"])
            span = range(start["orders"][0], start["orders"][-1] + 1)
            names, texts = tuple(start["columns"]), tuple(start.get("text", ()))
            return JsonLines(Heading(dict(start["settings"]), start["mbamp"], names, span, texts))
    except (ValueError, LookupError, TypeError, RecursionError, csv.Error):
        pass
    raise InputError("it is not the output of a scan")


def _check_version(version: object) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"it has version {shown(version)}, and this mbamp reads version {FORMAT_VERSION}")


def read_rows(layout: Format, lines: Iterator[str]) -> Iterator[ScanRow]:
    """The rows below the heading. A last row without its end was cut off while it was written, and does not count."""
    index, parts = 0, []
    for number, line in enumerate(lines, layout.start().count("\n") + 1):
        if not line.endswith("\n"):
            return
        parts.append(line)
        place = f"line {number + 1 - len(parts)}"
        try:
            if layout.is_open(parts):
                continue
            row = layout.decode("".join(parts))
        except _DAMAGE as error:
            raise InputError(f"{place} is damaged ({error}); delete it and all below it") from None
        if row.index != index:
            raise InputError(f"{place} holds point {row.index}, not {index}: rows were moved or deleted")
        yield row
        index, parts = index + 1, []
