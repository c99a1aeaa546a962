"""What an evaluation returns: a Laurent series in ε with an error for each coefficient."""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mbamp.errors import InputError
from mbamp.problem.series import Laurent
from mbamp.support.formatting import latex_series, plain_series

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Result:
    """A Laurent series in ε: `result[n]` is the coefficient of ε^n, and `result.error(n)` its estimated absolute error.

    Get one from `evaluate`. Iterating over it gives the coefficients of `orders`.

    Examples:
        >>> import mbamp
        >>> result = mbamp.evaluate({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
        >>> for order in result.orders:
        ...     print(order, f"{result[order].real:.4f}")
        -2 2.0000
        -1 -1.8476
        0 -5.8465
    """

    orders: range
    """The powers of ε that were computed, from the leading one to the job's `order`."""
    _values: tuple[complex, ...]
    _errors: tuple[float, ...]
    converged: bool
    """Whether every error is at most max(atol, rtol × the largest |coefficient|)."""
    route: str
    """How it was computed, in words."""
    ultraviolet: complex | None = None
    """At one loop, the part of `result[-1]` that is ultraviolet. The rest is infrared. It is None where unknown:
    beyond one loop, for a representation or an h(w) of your own, and for a result that was stored without it."""

    def __getitem__(self, order: int) -> complex:
        """One coefficient of the series.

        Args:
            order: The power of ε.

        Returns:
            The coefficient of ε^order. It is 0 below the leading pole.

        Raises:
            InputError: That power lies beyond the last one that was computed.

        Examples:
            >>> import mbamp
            >>> result = mbamp.evaluate({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> round(result[-2].real, 4), result[-3]
            (2.0, 0j)
        """
        return self._values[order - self.orders.start] if self._holds(order) else 0j

    def error(self, order: int) -> float:
        """The uncertainty of one coefficient.

        Args:
            order: The power of ε.

        Returns:
            The estimated absolute error of the coefficient of ε^order.

        Raises:
            InputError: That power lies beyond the last one that was computed.

        Examples:
            >>> import mbamp
            >>> result = mbamp.evaluate({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> result.error(0) <= 1e-6 * abs(result[0])
            True
        """
        return self._errors[order - self.orders.start] if self._holds(order) else 0.0

    def __iter__(self) -> Iterator[complex]:
        """The coefficients of `orders`."""
        return iter(self._values)

    def _holds(self, order: int) -> bool:
        """Whether this order is stored, and not below the leading pole. Asking beyond the last order is an error."""
        if operator.index(order) >= self.orders.stop:
            raise InputError(f"the series was computed through eps^{self.orders[-1]}; set order = {order} in the job")
        return order >= self.orders.start

    def to_dict(self) -> dict[str, Any]:
        """The result in a form that `json.dump` can store.

        Returns:
            A dict in which complex numbers are [re, im]. JSON has no infinity, so an unbounded error is None.

        Examples:
            >>> import mbamp
            >>> result = mbamp.evaluate({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> list(result.to_dict()["coefficients"])
            ['-2', '-1', '0']
        """
        coefficients = {
            str(order): {"value": [value.real, value.imag], "error": error if math.isfinite(error) else None}
            for order, value, error in self._terms()
        }
        stored = {
            "version": FORMAT_VERSION,
            "coefficients": coefficients,
            "converged": self.converged,
            "route": self.route,
        }
        if self.ultraviolet is not None:
            stored["ultraviolet"] = [self.ultraviolet.real, self.ultraviolet.imag]
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Result":
        """Read a stored result.

        Args:
            stored: What `to_dict` gave, or the parsed output of `mbamp eval --json`.

        Returns:
            The result that was stored.

        Raises:
            InputError: It is not a stored result, or it has a version that this mbamp cannot read.

        Examples:
            >>> import mbamp
            >>> result = mbamp.evaluate({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> mbamp.Result.from_dict(result.to_dict()) == result
            True
        """
        try:
            if stored["version"] != FORMAT_VERSION:
                raise InputError(f"the result has version {stored['version']!r}, and this mbamp reads {FORMAT_VERSION}")
            by_order = {int(order): entry for order, entry in stored["coefficients"].items()}
            orders = range(min(by_order), max(by_order) + 1)
            values = tuple(complex(*by_order[n]["value"]) for n in orders)
            errors = tuple(math.inf if by_order[n]["error"] is None else float(by_order[n]["error"]) for n in orders)
            ultraviolet = complex(*stored["ultraviolet"]) if "ultraviolet" in stored else None
            return cls(orders, values, errors, bool(stored["converged"]), str(stored["route"]), ultraviolet)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"this is not a stored result: {error!r}") from None

    def __repr__(self) -> str:
        return plain_series(self._terms()) + ("" if self.converged else "  (not converged)")

    def _repr_latex_(self) -> str:
        return f"${latex_series(self._terms())}$" + ("" if self.converged else " (not converged)")

    def _terms(self) -> list[tuple[int, complex, float]]:
        return list(zip(self.orders, self._values, self._errors, strict=True))


def result_of(laurent: Laurent, order: int, route: str) -> Result:
    """The first of a method's series, cut off after ε^order."""
    laurent.check_underflow()
    values, errors = laurent.values[:, 0].astype(complex).tolist(), laurent.errors[:, 0].tolist()
    ultraviolet = None if laurent.ultraviolet is None else complex(laurent.ultraviolet[0])
    orders = range(laurent.lowest, order + 1)
    return result_from_rows(orders, values, errors, bool(laurent.converged), route, ultraviolet)


def result_from_rows(
    orders: range,
    values: Sequence[complex],
    errors: Sequence[float],
    converged: bool,
    route: str,
    ultraviolet: complex | None,
) -> Result:
    """A result with one value and one error for each of the orders. Leading terms that are exactly zero are dropped."""
    count = len(orders)
    if len(values) == count > 0 and errors[0]:
        return Result(orders, tuple(values), tuple(errors), converged, route, ultraviolet)
    for leading in range(min(count, len(values))):
        if values[leading] or errors[leading]:
            kept = slice(leading, count)
            return Result(orders[kept], tuple(values[kept]), tuple(errors[kept]), converged, route, ultraviolet)
    return Result(range(orders.stop - 1, orders.stop), (0j,), (0.0,), converged, route, ultraviolet)
