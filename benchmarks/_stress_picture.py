"""The share of the stress cases that keep n digits, as a picture and as a table."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from _stress_cases import ORDINARY, Case
from _stress_collier import is_comparable
from _stress_log import Answer, Log
from _stress_summary import print_table
from _stress_verdicts import ORDERS, Verdict, size_of

from mbamp import Result

Errors = dict[str, dict[str, list[float]]]
"""Relative errors, by the kind of point and by the program."""

_LISTED_DIGITS = (4, 6, 8, 10, 12)
_DRAWN_DIGITS = np.linspace(0, 15, 151)


def compared_errors(verdicts: Sequence[Verdict], references: Log, collier: Log) -> Errors:
    """On the judged cases to which COLLIER gave an answer. One that is not finite keeps no digit."""
    comparable = [verdict for verdict in verdicts if verdict.is_judged and is_comparable(verdict.case)]
    answered = [verdict for verdict in comparable if "values" in collier[verdict.case]]
    print(f"COLLIER stopped on {len(comparable) - len(answered)} of {len(comparable)} cases, which are left out.\n")
    errors: Errors = {points: {"mbamp": [], "COLLIER": []} for points in (ORDINARY, "hard")}
    for verdict in answered:
        case = verdict.case
        group = errors[ORDINARY if case.kind == ORDINARY else "hard"]
        group["mbamp"].append(verdict.error)
        group["COLLIER"].append(_error(case, references[case], collier[case]))
    return {points: group for points, group in errors.items() if group["mbamp"]}


def print_shares(errors: Errors) -> None:
    rows = [
        [points, program, len(values), *(f"{_share(values, digits):.2%}" for digits in _LISTED_DIGITS)]
        for points, group in errors.items()
        for program, values in group.items()
    ]
    print_table(["points", "program", "cases", *(f"{digits} digits" for digits in _LISTED_DIGITS)], rows)


def draw_shares(errors: Errors, path: Path) -> None:
    from matplotlib.figure import Figure  # Slow to import, and optional.

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, len(errors), sharey=True, squeeze=False)[0]
    for axes, (points, group) in zip(panels, errors.items(), strict=True):
        for (program, values), style in zip(group.items(), ("-", "--"), strict=True):
            axes.plot(_DRAWN_DIGITS, [100 * _share(values, digits) for digits in _DRAWN_DIGITS], style, label=program)
        axes.set(title=f"{len(group['mbamp']):,} {points} points", xlabel="correct digits n", xlim=(0, 15))
        axes.grid(alpha=0.3)
    panels[0].set(ylabel="points that keep n digits, in %", ylim=(0, 102))
    panels[0].legend(loc="lower left")
    figure.savefig(path, dpi=150)


def _error(case: Case, reference: Answer, answer: Answer) -> float:
    truth = Result.from_dict(reference["result"])
    gaps = [abs(complex(*value) - truth[order]) for order, value in zip(ORDERS, answer["values"], strict=True)]
    return max(gaps) / size_of(truth, case) if np.isfinite(gaps).all() else math.inf


def _share(errors: list[float], digits: float) -> float:
    return float(np.mean(np.array(errors) <= 10.0**-digits))
