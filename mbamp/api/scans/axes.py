"""What a scan is plotted against, and which of its points form a curve."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbamp.api.scans.flat_points import WEIGHT, component_names
from mbamp.api.scans.rows import Scan
from mbamp.errors import InputError
from mbamp.problem.graphs.invariants import INVARIANT_NAME, invariant_legs
from mbamp.support.arrays import Reals
from mbamp.support.messages import unknown

_ENERGY = re.compile(r"p([0-9]+)_E")
_CONSERVED = 1e-4
"""Relative to the largest component. If the momenta sum to more, the last one was left out."""


class Curve(NamedTuple):
    rows: NDArray[np.intp]
    """In the order of the axis."""
    fixed: dict[str, Any]
    """In a grid, the values of the other columns that vary."""
    is_joined: bool


class Axis(NamedTuple):
    name: str
    places: NDArray[Any]
    curves: list[Curve]


def find_axis(scan: Scan, x: str | None) -> Axis:
    """The axis `x` and the curves along it.

    By default it is the column that varies, or in a grid the one with most values, or else the index.
    """
    columns = {name: scan.column(name) for name in scan.names}
    numbers = {name: column for name, column in columns.items() if column.dtype.kind in "ifc"}
    sizes = {name: len(set(column[np.isfinite(column)])) for name, column in numbers.items()}
    varying = {name: numbers[name] for name, size in sizes.items() if size > 1}
    if len(varying) > 1:
        varying.pop(WEIGHT, None)
    if not x:
        real = [name for name, column in varying.items() if column.dtype.kind != "c"]
        x = max(reversed(real), key=sizes.__getitem__, default="index")
        if x != "index" and len(varying) > 1 and not _grid_curves(numbers[x], varying):
            x = "index"
    places = _places(scan, x)
    if x != "index" and (curves := _grid_curves(places, varying)):
        return Axis(x, places, curves)
    steps = np.diff(places[np.isfinite(places)])
    is_joined = list(varying) == [x] or (x != "index" and bool((steps > 0).all() or (steps < 0).all()))
    return Axis(x, places, [Curve(np.argsort(places), {}, is_joined)])


def _places(scan: Scan, x: str) -> NDArray[Any]:
    if x == "index":
        return np.arange(len(scan))
    if x not in scan.names and any(map(_ENERGY.fullmatch, scan.names)):
        if not INVARIANT_NAME.fullmatch(x):
            raise InputError(f"{unknown('column', x, scan.names)} (any invariant, such as s23, will also do)")
        return _invariant(scan, x)
    column = scan.column(x)
    if column.dtype.kind in "if":
        return column
    try:  # Such as the numbers of events.
        return np.array([float(cell or "nan") for cell in column.tolist()])
    except (TypeError, ValueError):
        raise InputError(f"the column {x} does not hold real numbers") from None


def _invariant(scan: Scan, name: str) -> Reals:
    """An invariant at each point, from the momenta, of which one may have been left out."""
    legs = [int(found[1]) for found in map(_ENERGY.fullmatch, scan.names) if found]
    given = np.array([[scan.column(column) for column in component_names(f"p{leg}")] for leg in legs], float)
    rest = -given.sum(axis=0)
    is_conserved = np.nanmedian(np.abs(rest).max(axis=0) - _CONSERVED * np.abs(given).max(axis=(0, 1))) <= 0
    leg_count = max(*legs, len(legs) + (not is_conserved))
    momenta = dict(zip(legs, given, strict=True))
    counts = invariant_legs(name, leg_count)
    total = sum((count * momenta.get(leg, rest) for leg, count in enumerate(counts, 1)), np.zeros_like(rest))
    return total[0] ** 2 - (total[1:] ** 2).sum(axis=0)


def _grid_curves(places: NDArray[Any], varying: dict[str, NDArray[Any]]) -> list[Curve]:
    """The curves of a grid, along which the other columns are constant, or follow from the axis."""
    rows = np.flatnonzero(np.isfinite(places))
    rows = rows[np.argsort(places[rows], kind="stable")]
    steps = len(set(places[rows]))
    others = [name for name, cells in varying.items() if len(set(zip(places[rows], cells[rows], strict=True))) > steps]
    # One column may fix the rest, as s12 and s23 fix s13. Among random points, its repeats would be by chance.
    single = [[name] for name in others] if 2 * steps <= len(rows) else []
    for names in (others, *single) if others else ():
        groups = defaultdict(list)
        for row in rows:
            groups[tuple(varying[name][row].item() for name in names)].append(row)
        is_single_valued = all(len(set(places[group])) == len(group) for group in groups.values())
        if is_single_valued and len(groups) < len(rows):
            ordered = sorted(groups, key=lambda key: [(value.real, value.imag) for value in key])
            return [Curve(np.array(groups[key]), dict(zip(names, key, strict=True)), True) for key in ordered]
    return []
