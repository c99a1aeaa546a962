"""The results of a scan."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbamp.api.results import Result
from mbamp.api.scans.flat_points import LABEL
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.messages import unknown

OK, UNCONVERGED, FAILED = "ok", "unconverged", "failed"


@dataclass(frozen=True)
class ScanRow:
    """One point of a `Scan`, with its result or the reason why it has none.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
        >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
        >>> for row in rows:
        ...     print(row.index, row.point, row.status)
        0 {'s23': -1.0} ok
        1 {'s23': -2.0} ok
    """

    index: int
    """The point's place in the input, from 0."""
    point: dict[str, Any]
    """The point's columns by name. It is empty if the point could not be read."""
    result: Result | None
    """The Laurent series, or None if the point failed."""
    message: str = ""
    """Why there is no result."""
    _place: str = field(default="", compare=False, repr=False)
    """The point's file, and its line or event, while the scan runs."""
    _doubt: str = field(default="", compare=False, repr=False)
    """The words of a `RoundingWarning` that is due, while the scan runs."""

    @property
    def status(self) -> str:
        """One of "ok", "unconverged" and "failed"."""
        return FAILED if self.result is None else OK if self.result.converged else UNCONVERGED


class Scan:
    """The rows of a scan, in the order of its points. Iterating over it gives each as a `ScanRow`.

    Get one from `scan` or `read_scan`. If the scan has an output, the rows are read from it each time, and not kept.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
        >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
        >>> len(rows), rows.names, rows.counts["ok"]
        (2, ('s23',), 2)
    """

    def __init__(self, names: tuple[str, ...], rows: Callable[[], Iterator[ScanRow]]) -> None:
        self.names = names
        """The columns of the points."""
        self._rows = rows

    def __iter__(self) -> Iterator[ScanRow]:
        return self._rows()

    @cached_property
    def counts(self) -> Counter[str]:
        """How many rows have each status."""
        return Counter(row.status for row in self)

    def __len__(self) -> int:
        return self.counts.total()

    def column(self, name: str) -> NDArray[Any]:
        """One column of the points.

        Args:
            name: One of `names`.

        Returns:
            Its value at each point. NaN, or an empty text, stands where a point could not be read.

        Raises:
            InputError: The scan has no such column.

        Examples:
            >>> import mbamp
            >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
            >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
            >>> rows.column("s23")
            array([-1., -2.])
        """
        if name not in self.names:
            raise unknown("column", name, self.names)
        cells = [row.point.get(name) for row in self]
        missing = "" if name == LABEL or any(isinstance(cell, str) for cell in cells) else np.nan
        return np.array([missing if cell is None else cell for cell in cells])

    def values(self, order: int) -> Complexes:
        """One coefficient at all points.

        Args:
            order: The power of ε.

        Returns:
            The coefficient of ε^order at each point, or NaN where it failed.

        Raises:
            InputError: That power lies beyond the last one that was computed.

        Examples:
            >>> import mbamp
            >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
            >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
            >>> rows.values(-2).real.round(4)
            array([4., 2.])
        """
        return np.array([complex(np.nan, np.nan) if row.result is None else row.result[order] for row in self], complex)

    def errors(self, order: int) -> Reals:
        """The uncertainty of `values`.

        Args:
            order: The power of ε.

        Returns:
            The estimated absolute error of the coefficient of ε^order at each point, or NaN where it failed.

        Raises:
            InputError: That power lies beyond the last one that was computed.

        Examples:
            >>> import mbamp
            >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
            >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
            >>> print(rows.errors(0) < 1e-4)
            [ True  True]
        """
        return np.array([np.nan if row.result is None else row.result.error(order) for row in self], float)

    def __repr__(self) -> str:
        return f"<scan of {summary(self.counts)}>"


def placed(place: str, message: str) -> str:
    return f"{place}: {message}" if place else message


def summary(counts: Counter[str]) -> str:
    statuses = ", ".join(f"{counts[status]} {status}" for status in (OK, UNCONVERGED, FAILED) if counts[status])
    return f"{counts.total()} point{'' if counts.total() == 1 else 's'}" + (statuses and f": {statuses}")
