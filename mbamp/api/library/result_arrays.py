"""Many Laurent series at once, as numpy arrays."""

import operator
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mbamp.errors import ConvergenceWarning, InputError
from mbamp.problem.series import Series
from mbamp.support.arrays import Complexes, Flags, Reals


@dataclass(frozen=True, eq=False, repr=False)
class ResultArray:
    """Many Laurent series: `results[n]` is the array of the coefficients of ε^n, and `results.error(n)` their errors.

    Get one from `Diagram.map` or `form_factors`. Iterating over it gives the arrays of `orders`.

    Examples:
        >>> import mbamp
        >>> results = mbamp.Diagram("box").map(invariants={"s12": -1.0, "s23": [-1.0, -2.0]})
        >>> results.orders, results.converged.tolist()
        (range(-2, 1), [True, True])
    """

    orders: range
    """From the leading power of ε in any entry to the last one that was asked for."""
    _values: Complexes
    _errors: Reals
    converged: Flags
    """For each entry, whether its tolerance was met."""
    routes: tuple[str, ...]
    """The distinct ways in which the entries were computed, in words."""
    ultraviolet: Complexes | None = field(default=None, kw_only=True)
    """At one loop, the part of `results[-1]` that is ultraviolet. Otherwise None, as for a `Result`."""

    def __getitem__(self, order: int) -> Complexes:
        """One coefficient of every series.

        Args:
            order: The power of ε.

        Returns:
            A new complex array of the coefficients of ε^order. They are 0 below the leading pole.

        Raises:
            InputError: That power lies beyond the last one that was computed.

        Examples:
            >>> import mbamp
            >>> results = mbamp.Diagram("box").map(invariants={"s12": -1.0, "s23": [-1.0, -2.0]})
            >>> results[-2].real.round(4)
            array([4., 2.])
        """
        return self._row(self._values, order)

    def error(self, order: int) -> Reals:
        """The uncertainty of one coefficient of every series.

        Args:
            order: The power of ε.

        Returns:
            A new real array of the estimated absolute errors of the coefficients of ε^order.

        Raises:
            InputError: That power lies beyond the last one that was computed.

        Examples:
            >>> import mbamp
            >>> results = mbamp.Diagram("box").map(invariants={"s12": -1.0, "s23": [-1.0, -2.0]})
            >>> print(results.error(0) < 1e-4)
            [ True  True]
        """
        return self._row(self._errors, order)

    def __iter__(self) -> Iterator[Complexes]:
        """The coefficients of `orders`."""
        return iter(self._values.copy())

    def _row(self, rows: np.ndarray, order: int) -> np.ndarray:
        if operator.index(order) >= self.orders.stop:
            raise InputError(f"the series were computed through eps^{self.orders[-1]}; set order={order}")
        return rows[order - self.orders.start].copy() if order in self.orders else np.zeros_like(rows[0])

    def __repr__(self) -> str:
        missed = np.count_nonzero(~self.converged)
        span = f"eps^{self.orders[0]} to eps^{self.orders[-1]}"
        remark = f", {missed} not converged" if missed else ""
        return f"<{type(self).__name__}: {self.converged.size} series, {span}{remark}>"


def array_of(series: Series, output: int) -> ResultArray:
    """One output at all points, from its own leading order."""
    values, errors = series.values[:, :, output], series.errors[:, :, output]
    leading = next((row for row in range(len(values)) if errors[row].any() or values[row].any()), len(values) - 1)
    converged = series.converged[:, output].copy()
    ultraviolet = None if series.ultraviolet is None else series.ultraviolet[:, output].copy()
    orders = series.orders[leading:]
    return ResultArray(orders, values[leading:], errors[leading:], converged, series.routes, ultraviolet=ultraviolet)


def warn_if_any_unconverged(converged: Flags, what: str) -> None:
    """Warn once about all entries along the first axis, which are `what`, that have a flag that is false.

    Call it straight from the public function, so that the warning points at the user's line.
    """
    if not converged.all():
        missed = np.flatnonzero(~converged.reshape(len(converged), -1).all(axis=1))
        message = f"not converged: {len(missed)} of {len(converged)} {what}, first at index {missed[0]}; see the errors"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
