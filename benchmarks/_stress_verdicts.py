"""What the judge's answer says about another answer to the same case."""

import math
from dataclasses import dataclass

from _stress_calls import ORDERS, Answer, Case, is_a_rounding_from_singular

from mbamp import Result

MOST_CLAIMED_ERRORS = 3.0
LOOSEST_RTOL = 1e-4
_ROOM_ABOVE_THE_JUDGE = 1e3
"""Rounded momenta leave the result open by about the judge's error. The tolerance is at least this many times that."""

MET = "meets the tolerance"
MISSED = "misses the tolerance, and says so"
REFUSED = "finite, but refused"
WRONG = "WRONG"
SINGULAR = "refused, and singular within a rounding"
OPEN = "right, but its momenta fix too few digits"
UNJUDGED = "not judged: the judge refused"
OUTCOMES = (MET, MISSED, REFUSED, WRONG, SINGULAR, OPEN, UNJUDGED)
_REFUSALS = ("InputError", "UnsupportedError", "OutOfReachError", "SingularError")


@dataclass(frozen=True)
class Verdict:
    case: Case
    outcome: str
    ratio: float | None = None
    """True over claimed error at the worst order, where the true error is what the judge's own does not explain."""
    note: str = ""

    @property
    def has_tolerance(self) -> bool:
        return self.outcome in (MET, MISSED, REFUSED, WRONG)


def fair_rtol(case: Case, reference: Answer) -> float:
    """The case's own, unless the rounding of its momenta hides those digits from any program."""
    if "momenta" not in case.job or not reference.get("size"):
        return case.rtol
    doubt = max(map(Result.from_dict(reference["result"]).error, ORDERS))
    return max(case.rtol, _ROOM_ABOVE_THE_JUDGE * doubt / reference["size"])


def judge(case: Case, reference: Answer, answer: Answer) -> Verdict:
    if answer.get("refusal", _REFUSALS[0]) not in _REFUSALS:
        return Verdict(case, WRONG, note=f"{answer['refusal']}: {answer['reason']}")
    if "refusal" in reference:
        return Verdict(case, _without_a_value(case, reference, answer), note=reference["reason"])
    rtol = fair_rtol(case, reference)
    if answer.get("refusal") == "SingularError" and is_a_rounding_from_singular(case):
        return Verdict(case, SINGULAR)
    if "refusal" in answer:
        return Verdict(case, OPEN if rtol > LOOSEST_RTOL else REFUSED, note=f"{answer['refusal']}: {answer['reason']}")
    truth, result = Result.from_dict(reference["result"]), Result.from_dict(answer["result"])
    gaps = {order: abs(result[order] - truth[order]) - truth.error(order) for order in ORDERS}
    ratio = max(_ratio(gap, result.error(order)) for order, gap in gaps.items())
    size, claimed = answer["size"] or 1.0, max(map(result.error, ORDERS))
    # No relative tolerance can be met where the integral vanishes.
    is_met = not reference["size"] or (result.converged and max(gaps.values()) <= rtol * size)
    outcome = WRONG if ratio > MOST_CLAIMED_ERRORS else OPEN if rtol > LOOSEST_RTOL else MET if is_met else MISSED
    note = f"off {max(0, *gaps.values()) / size:.0e}, claimed {claimed / size:.0e}, asked {rtol:.0e}, {result.route}"
    return Verdict(case, outcome, ratio, note)


def _without_a_value(case: Case, reference: Answer, answer: Answer) -> str:
    """The judge knows where the scalar integral is singular. A numerator or a Feynman parameter may cancel that."""
    if reference["refusal"] != "SingularError":
        return UNJUDGED
    if "refusal" in answer:
        return SINGULAR
    is_scalar = case.rank == 0 and "powers" not in case.job["topology"]
    return WRONG if is_scalar and answer["result"]["converged"] else UNJUDGED


def _ratio(error: float, claimed: float) -> float:
    return 0.0 if error <= 0 else error / claimed if claimed else math.inf
