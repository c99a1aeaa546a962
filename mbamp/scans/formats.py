"""The two forms of a scan's output, CSV and JSON Lines. In both, one line is one point."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from mbamp.errors import InputError
from mbamp.messages import shown
from mbamp.results import FORMAT_VERSION as RESULT_VERSION
from mbamp.results import Result
from mbamp.scans.points import LABEL, Values
from mbamp.scans.rows import FAILED, OK, UNCONVERGED, ScanRow

FORMAT_NAME = "mbamp-scan"
FORMAT_VERSION = 1

_PARTS = ("re", "im", "error")
_ORDER_COLUMN = re.compile(r"eps(-?[0-9]+)_re")
# A spreadsheet that splits at semicolons starts a new cell there, whatever the quotes.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"']*[=+\-@])""")
_DEFUSED = re.compile(r"""(^|;)'(?=[\s"']*[=+\-@])""")


@dataclass(frozen=True)
class Heading:
    settings: dict[str, str]
    """The job's fingerprint, the method and the tolerances. A scan is resumed only if they agree."""
    program: str
    """The version of mbamp that began the file."""
    names: tuple[str, ...]
    orders: range


class Format(Protocol):
    heading: Heading

    def start(self) -> str: ...
    def encode(self, row: ScanRow) -> str: ...
    def decode(self, line: str) -> ScanRow: ...


class JsonLines:
    def __init__(self, heading: Heading) -> None:
        self.heading = heading

    def start(self) -> str:
        heading = self.heading
        start = {"format": FORMAT_NAME, "version": FORMAT_VERSION, "mbamp": heading.program}
        rest = {"settings": heading.settings, "columns": heading.names, "orders": list(heading.orders)}
        return json.dumps(start | rest) + "\n"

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


class Csv:
    def __init__(self, heading: Heading) -> None:
        self.heading = heading

    def start(self) -> str:
        heading = self.heading
        fields = {"version": FORMAT_VERSION, "mbamp": heading.program, **heading.settings}
        numbers = [f"eps{order}_{part}" for order in heading.orders for part in _PARTS]
        comment = " ".join(["#", FORMAT_NAME, *(f"{key}={value}" for key, value in fields.items())])
        return f"{comment}\n{_csv_line(['index', *heading.names, 'status', *numbers, 'route', 'message'])}"

    def encode(self, row: ScanRow) -> str:
        orders, result = self.heading.orders, row.result
        if result is not None and any(abs(result[n]) > 3 * result.error(n) for n in result.orders if n < orders.start):
            cause = f"there are poles beyond eps^{orders.start}, which have no columns; write to a .jsonl file"
            return self.encode(ScanRow(row.index, row.point, None, cause))
        cells: list[Any] = [row.index, *(row.point.get(name, "") for name in self.heading.names), row.status]
        for n in orders:
            cells += ("", "", "") if result is None else (result[n].real, result[n].imag, result.error(n))
        return _csv_line([*cells, "" if result is None else result.route, row.message])

    def decode(self, line: str) -> ScanRow:
        names, orders = self.heading.names, self.heading.orders
        index, *cells, route, message = (_DEFUSED.sub(r"\1", cell) for cell in next(csv.reader([line])))
        status, *numbers = cells[len(names) :]
        if len(numbers) != len(_PARTS) * len(orders) or status not in (OK, UNCONVERGED, FAILED):
            raise ValueError("its cells do not match the header")
        texts = dict(zip(names, cells, strict=False))
        readable = any(cell for name, cell in texts.items() if name != LABEL)
        point: Values = {name: _value(name, cell) for name, cell in texts.items() if readable}
        result = None if status == FAILED else _result(orders, list(map(float, numbers)), status == OK, route)
        return ScanRow(int(index), point, result, message)


def _csv_line(cells: list[Any]) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula. Complex numbers stand in brackets."""
    line = io.StringIO()
    spelt = (f"({cell.real!r}{cell.imag:+}j)" if isinstance(cell, complex) else cell for cell in cells)
    safe = [_FORMULA_START.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in spelt]
    csv.writer(line, lineterminator="\n").writerow(safe)
    return line.getvalue()


def _value(name: str, cell: str) -> float | complex | str:
    return cell if name == LABEL else complex(cell) if "j" in cell else float(cell)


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
            cells = next(csv.reader([next(lines, "")]))
            orders = [int(found[1]) for found in map(_ORDER_COLUMN.fullmatch, cells) if found]
            names = tuple(cells[1 : cells.index("status")])
            program = fields.pop("mbamp")
            return Csv(Heading(fields, program, names, range(orders[0], orders[-1] + 1)))
        if (start := json.loads(first))["format"] == FORMAT_NAME:
            _check_version(start["version"])
            span = range(start["orders"][0], start["orders"][-1] + 1)
            return JsonLines(Heading(dict(start["settings"]), start["mbamp"], tuple(start["columns"]), span))
    except (ValueError, LookupError, TypeError, RecursionError, csv.Error):
        pass
    raise InputError("it is not the output of a scan")


def _check_version(version: object) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"it has version {shown(version)}, and this mbamp reads version {FORMAT_VERSION}")


def read_rows(form: Format, lines: Iterator[str]) -> Iterator[ScanRow]:
    """The rows below the heading. A last line without its end was cut off while it was written, and does not count."""
    first_line = form.start().count("\n") + 1
    for index, line in enumerate(lines):
        if not line.endswith("\n"):
            return
        place = f"line {first_line + index}"
        try:
            row = form.decode(line)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error, InputError) as error:
            raise InputError(f"{place} is damaged ({error}); delete it and all below it") from None
        if row.index != index:
            raise InputError(f"{place} holds point {row.index}, not {index}: rows were moved or deleted")
        yield row
