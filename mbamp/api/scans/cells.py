"""What a cell of a table holds: a number in some spelling, a unit, or text."""

import re
import unicodedata

from mbamp.errors import InputError
from mbamp.problem.language.numbers import parse_number
from mbamp.support.messages import shown

NUMBER_START = re.compile(r"[-+(]?[.,]?[0-9]")
DATE_OR_TIME = re.compile(r"[0-9]-[0-9]+-|[0-9]/[0-9]+/|:")
UNIT = r"([kmgt]?ev)(?:\s?(?:\^|\*\*)?\s?\{?[2²\ufffd]\}?)?"
PLAIN_NUMBER = r"[-+]?+(?:[0-9]{1,40}+(?:\.[0-9]{0,40}+)?+|\.[0-9]{1,40}+)(?:[eE](?:-0?[0-9]{1,2}|\+?0?[0-5]?[0-9]))?"
"""As programs write them. It is within the allowed range, and `float` reads it as `parse_number` does."""

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL_SIGN = re.compile(r"(?<![.,0-9])[0-9]*+([.,])[0-9]++(?![.,])")
_BRACKETED = re.compile(r"\([0-9.,]+(?:[eE][-+]?[0-9]+)?\)")
_SPACED_DIGITS = re.compile(r"[0-9]\s+[0-9]")
_DIGIT_GROUPS = re.compile(r"[-+]?[0-9]{1,3}(?:[.,'\s][0-9]{3})+(?:[.,][0-9]+)?")
_TRAILING_UNIT = re.compile(rf"\s*(?:{UNIT}|%)$", re.IGNORECASE)
_UNIT_CELL = re.compile(rf"(?:in |[\[(/]\s?)?{UNIT}(?:/c\S{{0,2}})?\s?[\])]?", re.IGNORECASE)


def number_in(cell: str) -> complex | None:
    """Either decimal sign will do."""
    try:
        return parse_number(cell, decimal_comma=True)
    except InputError:
        return None


def looks_numeric(cell: str) -> bool:
    """Whether a person would call it a number, even if we would refuse its spelling."""
    if not NUMBER_START.match(cell) or DATE_OR_TIME.search(cell):
        return False
    return bool(_DIGIT_GROUPS.fullmatch(cell)) or number_in(_TRAILING_UNIT.sub("", cell)) is not None


def unit_in(cell: str) -> str | None:
    """The unit of energy, without its power, if that is all that the cell holds."""
    found = _UNIT_CELL.fullmatch(unicodedata.normalize("NFKC", cell))
    return found[1].lower() if found else None


def check_one_unit(units: set[str]) -> None:
    if len(units) > 1:
        raise InputError(f"the columns have different units ({', '.join(sorted(units))}); use one for all")


def decimal_signs(cell: str) -> list[str]:
    """Those that the cell shows beyond doubt."""
    return [] if _MAY_BE_THOUSANDS.fullmatch(cell) else _DECIMAL_SIGN.findall(cell)


def with_decimal_point(cell: str, signs: frozenset[str]) -> str:
    """`signs` are the decimal signs of the cell's file."""
    if _MAY_BE_THOUSANDS.fullmatch(cell) and signs != {cell[-4]}:
        raise InputError(
            f"{shown(cell)} may be {cell[:-4] + cell[-3:]} or {cell[:-4]}.{cell[-3:]}0; write one of these"
        )
    if ("," in cell and not _DECIMAL_SIGN.search(cell)) or _SPACED_DIGITS.search(cell):
        raise InputError(f"{shown(cell)} is not one number; write no separator of thousands")
    if _BRACKETED.fullmatch(cell):
        raise InputError(f"a spreadsheet may mean a negative number by {shown(cell)}; write it with a sign")
    return cell.replace(",", ".")
