"""What a check found: the two results side by side, and the verdict."""

import math
import sys
from dataclasses import dataclass
from typing import Any, Literal

from mbamp.checking.own_values import OwnValues
from mbamp.formatting import table, with_error
from mbamp.reduction import Master
from mbamp.results import Result

FORMAT_VERSION = 1
AGREEMENT = 3.0
DISAGREEMENT = 10.0
"""In units of the errors. An estimated error is now and then too small by the first factor, but not by this one."""
ROUNDING = 1e-14
"""What the last digits of the input and of the output leave open, relative to the largest coefficient."""


@dataclass(frozen=True, repr=False)
class CheckReport:
    """Print it for the table. It is true if the verdict is "agree"."""

    mellin_barnes: Result
    reduction: Result
    own: OwnValues | None
    """The comparison with your own numbers, if you gave any."""
    masters: tuple[Master, ...]
    independent: bool
    """Every master was the reduction's own, so that the two sides share nothing. That is always so."""
    smallest_gram: float | None
    """Of those that the reduction divided by: det(r_i·r_j), in units of the largest invariant or mass² of its lines."""
    digits_lost: float
    """To cancellation between the masters. No reduction to them in double precision can lose fewer."""

    @property
    def orders(self) -> range:
        return range(min(self.mellin_barnes.orders.start, self.reduction.orders.start), self.reduction.orders.stop)

    def deviation(self, order: int) -> float:
        """The difference between the two methods at this power of ε, in units of the sum of their errors."""
        gap = abs(self.mellin_barnes[order] - self.reduction[order])
        error = self.mellin_barnes.error(order) + self.reduction.error(order) + ROUNDING * max(map(abs, self.reduction))
        return gap / error if error else math.inf if gap else 0.0

    @property
    def verdict(self) -> Literal["agree", "disagree", "inconclusive"]:
        if self._worst > DISAGREEMENT or (self.own is not None and not self.own.agree):
            return "disagree"
        return "agree" if self._worst <= AGREEMENT and self._converged else "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "agree"

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. Complex numbers are [re, im], and what is infinite is None."""
        return {
            "version": FORMAT_VERSION,
            "verdict": self.verdict,
            "mellin_barnes": self.mellin_barnes.to_dict(),
            "reduction": self.reduction.to_dict(),
            "deviations": {str(order): _finite(self.deviation(order)) for order in self.orders},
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
            ("Mellin–Barnes route:", self.mellin_barnes.route),
            ("reduction route:", self.reduction.route),
            ("smallest Gram determinant:", gram),
            ("digits lost by a reduction in doubles:", lost),
        ]
        verdict = f"{self.verdict.upper()}: " + " ".join(self._findings())
        return "\n\n".join([self._table(), table(facts, "<<"), verdict])

    @property
    def _worst(self) -> float:
        return max(map(self.deviation, self.orders))

    @property
    def _converged(self) -> bool:
        return self.mellin_barnes.converged and self.reduction.converged

    def _table(self) -> str:
        rows = [["order", "Mellin–Barnes", "reduction", "difference/error"]]
        own = {} if self.own is None else self.own.values
        orders = sorted({*self.orders, *own})
        for order in orders:
            sides = (with_error(side[order], side.error(order)) for side in (self.mellin_barnes, self.reduction))
            rows.append([f"eps^{order}", *sides, f"{self.deviation(order):.2g}"])
        if self.own is not None:
            rows[0] += [f"yours ({self.own.normalisation})", "yours − expected"]
            for row, order in zip(rows[1:], orders, strict=True):
                gap = abs(own[order] - self.own.expected[order]) if order in own else None
                row += ["", ""] if gap is None else [with_error(own[order], 0.0), f"{gap:.1e}"]
        return table(rows, "<" * len(rows[0]))

    def _findings(self) -> list[str]:
        findings = [self._finding_on_methods()]
        if self.own is not None:
            hint = f": {self.own.hint}" if self.own.hint else ", and no common convention explains it"
            findings.append("Your values agree." if self.own.agree else f"Your values differ{hint}.")
        return findings

    def _finding_on_methods(self) -> str:
        if self._worst > AGREEMENT:
            advice = "" if self._worst > DISAGREEMENT else " A smaller rtol will decide."
            return f"the two methods differ by {self._worst:.2g} times their errors.{advice}"
        if self._converged:
            return "the two methods agree within their errors."
        vanishes = all(abs(self.reduction[n]) <= AGREEMENT * self.mellin_barnes.error(n) for n in self.orders)
        advice = " The result is compatible with zero, for which only atol can be met." if vanishes else ""
        return f"the two methods are compatible, but their errors exceed the tolerance.{advice}"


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
