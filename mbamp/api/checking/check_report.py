"""What a check found: the results side by side, and the verdict."""

import math
import sys
from dataclasses import dataclass, field
from typing import Any, Literal

from mbamp.api.checking.own_values import OwnValues
from mbamp.api.results import Result
from mbamp.reduction import Master
from mbamp.support.formatting import table, with_error
from mbamp.support.messages import unknown
from mbamp.support.rounding import RESULT_ROUNDING

FORMAT_VERSION = 1
AGREEMENT = 3.0
"""Sides agree if they differ by at most this many of their errors, since an estimated error is now and then too small
by that much. `benchmarks/stress.py` compares the errors with the true differences."""
DISAGREEMENT = 10.0
"""Sides disagree if they differ by more than this many of their errors. Between the two the check is inconclusive."""
_DISCONTINUITY = (
    "Note: the lines have a soft or collinear singularity here that neighbouring points lack. The result is the\n"
    "dimensionally regulated value at the point. Unless the numerator cancels that singularity, it is not the limit\n"
    "of its neighbours."
)


@dataclass(frozen=True, repr=False)
class CheckReport:
    """What `check` found. Print it for the table. It is true if the verdict is "agree".

    Examples:
        >>> import mbamp
        >>> report = mbamp.check({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
        >>> bool(report), round(report.reduction[0].real, 4)
        (True, -5.8465)
    """

    mellin_barnes: Result
    """The result of the method that was asked for."""
    reduction: Result
    """The result of the reduction."""
    own: OwnValues | None
    """The comparison with your own numbers, if you gave any: their `values` and `normalisation`, the `expected` ones,
    whether they `agree`, and otherwise perhaps a `hint` at the convention in which they would."""
    masters: tuple[Master, ...]
    """The master integrals, as `reduce_to_masters` gives them."""
    independent: bool
    """Every master was the reduction's own, so that it shares nothing with the sides. That is always so."""
    smallest_gram: float | None
    """The smallest Gram determinant det(r_i·r_j) that the reduction divided by, in units of the largest invariant or
    mass² of its lines. It is None if none was needed."""
    digits_lost: float
    """The digits that cancel between the masters. No reduction to them in double precision can lose fewer."""
    discontinuous: bool = False
    """The lines have a soft or collinear singularity that nearby points lack, so that the value is not their limit."""
    sides: dict[str, Result] = field(default_factory=dict)
    """The results beside the reduction, named "recursion", "templates" or "direct". The first is `mellin_barnes`."""
    skipped: dict[str, str] = field(default_factory=dict)
    """Why the recursion or the templates are not among the `sides`."""

    def __post_init__(self) -> None:
        first = next(iter(self.sides), "Mellin–Barnes")
        object.__setattr__(self, "sides", self.sides | {first: self.mellin_barnes})

    @property
    def orders(self) -> range:
        """The powers of ε that were compared."""
        return range(min(result.orders.start for result in self._columns.values()), self.reduction.orders.stop)

    def deviation(self, order: int, side: str | None = None) -> float:
        """How far one side lies from the reduction.

        Args:
            order: The power of ε.
            side: A name among `sides`. By default it is the side of `mellin_barnes`.

        Returns:
            The difference of the two coefficients, in units of the sum of their errors.

        Raises:
            InputError: The check has no such side, or that power of ε was not computed.

        Examples:
            >>> import mbamp
            >>> report = mbamp.check({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> report.deviation(0, "recursion") <= 3
            True
        """
        if side is not None and side not in self.sides:
            raise unknown("side of this check", side, self.sides)
        result = self.mellin_barnes if side is None else self.sides[side]
        gap = abs(result[order] - self.reduction[order])
        error = result.error(order) + self.reduction.error(order) + RESULT_ROUNDING * max(map(abs, self.reduction))
        return gap / error if error else math.inf if gap else 0.0

    @property
    def verdict(self) -> Literal["agree", "disagree", "inconclusive"]:
        """The outcome: "agree", "disagree" or "inconclusive".

        The sides agree if no `deviation` exceeds 3 and the tolerance is met. They disagree if one exceeds 10, or if
        your own numbers differ.
        """
        if self._worst > DISAGREEMENT or (self.own is not None and not self.own.agree):
            return "disagree"
        return "agree" if self._worst <= AGREEMENT and self._converged else "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "agree"

    def to_dict(self) -> dict[str, Any]:
        """The report in a form that `json.dump` can store.

        Returns:
            A dict in which complex numbers are [re, im], and what is infinite is None.

        Examples:
            >>> import mbamp
            >>> report = mbamp.check({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> report.to_dict()["verdict"]
            'agree'
        """
        return {
            "version": FORMAT_VERSION,
            "verdict": self.verdict,
            "mellin_barnes": self.mellin_barnes.to_dict(),
            "reduction": self.reduction.to_dict(),
            "deviations": self._deviations(None),
            "sides": {
                name: {"result": result.to_dict(), "deviations": self._deviations(name)}
                for name, result in self.sides.items()
            },
            "skipped": dict(self.skipped),
            "discontinuous": self.discontinuous,
            "own": None if self.own is None else _own_to_dict(self.own),
            "independent": self.independent,
            "smallest_gram": self.smallest_gram,
            "digits_lost": _finite(self.digits_lost),
            "masters": [_master_to_dict(master) for master in self.masters],
        }

    def __repr__(self) -> str:
        gram = "none was needed" if self.smallest_gram is None else f"{self.smallest_gram:.1e}"
        lost = f"{self.digits_lost:.1f} or more" if self.digits_lost < sys.float_info.dig else "all"
        facts = [
            *((f"{name} route:", result.route) for name, result in self._columns.items()),
            *((f"{name} left out:", reason) for name, reason in self.skipped.items()),
            ("smallest Gram determinant:", gram),
            ("digits lost by a reduction in doubles:", lost),
        ]
        verdict = f"{self.verdict.upper()}: " + " ".join(self._findings())
        notes = [_DISCONTINUITY] if self.discontinuous else []
        return "\n\n".join([self._table(), table(facts, "<<"), *notes, verdict])

    @property
    def _columns(self) -> dict[str, Result]:
        return self.sides | {"reduction": self.reduction}

    @property
    def _worst(self) -> float:
        """The largest deviation of any side at any order."""
        return max(map(self._worst_of, self.sides))

    def _worst_of(self, side: str) -> float:
        return max(self.deviation(order, side) for order in self.orders)

    def _deviations(self, side: str | None) -> dict[str, float | None]:
        return {str(order): _finite(self.deviation(order, side)) for order in self.orders}

    @property
    def _converged(self) -> bool:
        """A second opinion that ran out of time still counts within its errors, and spoils no agreement."""
        return self.mellin_barnes.converged and self.reduction.converged

    def _table(self) -> str:
        rows = [["order", "side", "value", "difference/error"]]
        own = {} if self.own is None else self.own.values
        for order in sorted({*self.orders, *own}):
            block = [
                [name, with_error(result[order], result.error(order)), self._shown_deviation(order, name)]
                for name, result in self._columns.items()
            ]
            if self.own is not None and order in own:
                gap = f"yours − expected: {abs(own[order] - self.own.expected[order]):.1e}"
                block.append([f"yours ({self.own.normalisation})", with_error(own[order], 0.0), gap])
            rows += [["" if place else f"eps^{order}", *row] for place, row in enumerate(block)]
        return table(rows, "<<<<")

    def _shown_deviation(self, order: int, name: str) -> str:
        return f"{self.deviation(order, name):.2g}" if name in self.sides else ""

    def _findings(self) -> list[str]:
        findings = [self._finding_on_methods()]
        if self.own is not None:
            hint = f": {self.own.hint}" if self.own.hint else ", and no common convention explains it"
            findings.append("Your values agree." if self.own.agree else f"Your values differ{hint}.")
        return findings

    def _finding_on_methods(self) -> str:
        names = f"{', '.join(self.sides)} and reduction"
        if self._worst > AGREEMENT:
            apart = " and ".join(side for side in self.sides if self._worst_of(side) > AGREEMENT)
            advice = "" if self._worst > DISAGREEMENT else " A smaller rtol will decide."
            return f"the reduction differs from {apart} by {self._worst:.2g} times their errors.{advice}"
        if self._converged:
            coarse = "".join(
                f" The errors of the {name} exceed the tolerance."
                for name, result in self.sides.items()
                if not result.converged
            )
            return f"{names} agree within their errors.{coarse}"
        vanishes = all(abs(self.reduction[n]) <= AGREEMENT * self.mellin_barnes.error(n) for n in self.orders)
        advice = " The result is compatible with zero, for which only atol can be met." if vanishes else ""
        return f"{names} are compatible, but their errors exceed the tolerance.{advice}"


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _pairs(series: dict[int, complex]) -> dict[str, list[float]]:
    return {str(order): [value.real, value.imag] for order, value in series.items()}


def _own_to_dict(own: OwnValues) -> dict[str, Any]:
    return vars(own) | {"values": _pairs(own.values), "expected": _pairs(own.expected)}


def _master_to_dict(master: Master) -> dict[str, Any]:
    masses2 = [[mass2.real, mass2.imag] for mass2 in master.masses2]
    series = {"coefficient": _pairs(master.coefficient), "value": _pairs(master.value)}
    return {"name": master.name} | vars(master) | {"masses2": masses2} | series
