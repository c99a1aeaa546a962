"""What the judge's answer says about another answer to the same case."""

import math
from dataclasses import dataclass

from _stress_cases import Case
from _stress_log import Answer

from mbamp import Result

RTOL = 1e-8
SHARP = RTOL / 10
"""A judge with a larger relative error cannot tell whether RTOL is met."""
MOST_CLAIMED_ERRORS = 3.0
ORDERS = (-2, -1, 0)

MET = "meets the tolerance"
MISSED = "misses the tolerance"
REFUSED = "finite, but refused"
SINGULAR = "singular for both"
NOT_SINGULAR = "singular, but not refused as such"
BLUNT = "not judged: the judge's error is too large"
UNJUDGED = "not judged: the judge refused"
OUTCOMES = (MET, MISSED, REFUSED, SINGULAR, NOT_SINGULAR, BLUNT, UNJUDGED)


@dataclass(frozen=True)
class Verdict:
    case: Case
    outcome: str
    error: float = math.inf
    """The largest difference from the judge, relative to the judge's largest coefficient."""
    ratio: float | None = None
    """True over claimed error at the worst order, where the true error is what the judge's own does not explain."""
    plain_ratio: float | None = None
    """The same with the whole difference as the true error."""
    note: str = ""

    @property
    def is_judged(self) -> bool:
        return self.outcome in (MET, MISSED, REFUSED)

    @property
    def is_overconfident(self) -> bool:
        return self.ratio is not None and self.ratio > MOST_CLAIMED_ERRORS


def judge(case: Case, reference: Answer, answer: Answer) -> Verdict:
    if reference.get("refusal") == "SingularError":
        outcome = SINGULAR if answer.get("refusal") == "SingularError" else NOT_SINGULAR
        return Verdict(case, outcome, note=reference["reason"])
    if "refusal" in reference:
        return Verdict(case, UNJUDGED, note=reference["reason"])
    if "refusal" in answer:
        return Verdict(case, REFUSED, note=f"{answer['refusal']}: {answer['reason']}")
    truth, result = Result.from_dict(reference["result"]), Result.from_dict(answer["result"])
    gaps = {order: abs(result[order] - truth[order]) for order in ORDERS}
    size, doubt = size_of(truth, case), max(map(truth.error, ORDERS))
    error = max(gaps.values()) / size
    # Only atol can be met where the integral vanishes, so there the claimed error speaks for itself.
    is_claimed = result.converged or max(map(result.error, ORDERS)) <= RTOL * size
    return Verdict(
        case,
        BLUNT if doubt > SHARP * size else MET if error <= RTOL and is_claimed else MISSED,
        error,
        max(_ratio(gap - truth.error(order), result.error(order)) for order, gap in gaps.items()),
        max(_ratio(gap, result.error(order)) for order, gap in gaps.items() if result.error(order) or order == 0),
        f"claimed {max(map(result.error, ORDERS)) / size:.0e}, judge's {doubt / size:.0e}, {result.route}",
    )


def size_of(truth: Result, case: Case) -> float:
    """The largest coefficient, or the case's unit if the integral vanishes."""
    vanishes = all(abs(truth[order]) <= truth.error(order) for order in ORDERS)
    return case.unit if vanishes else max(map(abs, truth))


def _ratio(error: float, claimed: float) -> float:
    return 0.0 if error <= 0 else error / claimed if claimed else math.inf
