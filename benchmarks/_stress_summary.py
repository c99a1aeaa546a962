"""The tables of the stress run, and whether it passed."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from _stress_cases import HARD_KINDS, ORDINARY
from _stress_verdicts import (
    BLUNT,
    MET,
    MOST_CLAIMED_ERRORS,
    NOT_SINGULAR,
    OUTCOMES,
    REFUSED,
    RTOL,
    SINGULAR,
    UNJUDGED,
    Verdict,
)

LEAST_SHARE = 0.999
MOST_UNJUDGED = 0.01
"""A run must not pass because its judge gave up."""
RATIO_EDGES = (-math.inf, 0.01, 0.1, 1.0, MOST_CLAIMED_ERRORS, 10.0, math.inf)


def print_failures(verdicts: Sequence[Verdict]) -> None:
    groups = {f"true error above {MOST_CLAIMED_ERRORS:g} claimed errors": [v for v in verdicts if v.is_overconfident]}
    for outcome in OUTCOMES:
        if outcome not in (MET, SINGULAR):
            groups[outcome] = [verdict for verdict in verdicts if verdict.outcome == outcome]
    for title, group in groups.items():
        if group:
            print(f"{title}: {','.join(str(verdict.case.index) for verdict in group)}")
            print(*map(_described, group), "", sep="\n")


def print_tables(verdicts: Sequence[Verdict], seconds: dict[str, dict[int, float]]) -> None:
    """`seconds` holds each program's times by the index of the case."""
    counts = Counter(verdict.outcome for verdict in verdicts)
    print_table(["outcome", "cases"], [[outcome, counts[outcome]] for outcome in OUTCOMES])
    kinds = {kind: [v for v in verdicts if v.case.kind == kind] for kind in (ORDINARY, *HARD_KINDS)}
    print_table(
        ["points", "cases", "judged", f"meet {RTOL:g}", "median error", "worst error", "worst true/claimed"],
        [[kind, *_accuracy(group)] for kind, group in (kinds | {"all": list(verdicts)}).items() if group],
    )
    print_table(
        ["true/claimed error", *(f"≤ {edge:g}" for edge in RATIO_EDGES[1:-1]), "more"],
        [
            ["beyond the judge's error", *_histogram(v.ratio for v in verdicts)],
            ["the whole difference", *_histogram(v.plain_ratio for v in verdicts if v.is_judged)],
        ],
    )
    lines = sorted({verdict.case.lines for verdict in verdicts})
    rows = []
    for name, times in seconds.items():
        groups = [[1e3 * times[v.case.index] for v in verdicts if v.case.lines == count] for count in lines]
        rows.append([f"{name}, median ms", *(f"{statistics.median(group):.1f}" for group in groups)])
        rows.append([f"{name}, longest ms", *(f"{max(group):.0f}" for group in groups)])
    print_table(["lines", *lines], rows)


def print_requirements(verdicts: Sequence[Verdict]) -> bool:
    """Whether all hold."""
    counts = Counter(verdict.outcome for verdict in verdicts)
    judged, overconfident = sum(v.is_judged for v in verdicts), sum(v.is_overconfident for v in verdicts)
    share = counts[MET] / judged if judged else 0.0
    unjudged = counts[BLUNT] + counts[UNJUDGED]
    allowed = int(MOST_UNJUDGED * len(verdicts))
    requirements = {
        f"{unjudged} of {len(verdicts)} cases are not judged, and {allowed} may be": unjudged <= allowed,
        f"{overconfident} true errors are above {MOST_CLAIMED_ERRORS:g} claimed errors": not overconfident,
        f"{counts[REFUSED]} finite integrals are refused": not counts[REFUSED],
        f"{counts[NOT_SINGULAR]} singular integrals are not refused as such": not counts[NOT_SINGULAR],
        f"{share:.2%} of {judged} meet {RTOL:g}, and {LEAST_SHARE:.1%} must": share >= LEAST_SHARE,
    }
    for text, holds in requirements.items():
        print("pass" if holds else "FAIL", text)
    return all(requirements.values())


def _described(verdict: Verdict) -> str:
    case = verdict.case
    errors = "" if verdict.ratio is None else f"error {verdict.error:.0e}, true/claimed {verdict.ratio:.2g}, "
    return f"  {case.index}: {case.kind}, {case.lines} lines, rank {case.rank}: {errors}{verdict.note}"


def _accuracy(group: Sequence[Verdict]) -> list[object]:
    errors = [verdict.error for verdict in group if verdict.is_judged]
    if not errors:
        return [len(group), 0, "", "", "", ""]
    share = sum(verdict.outcome == MET for verdict in group) / len(errors)
    worst = max(verdict.ratio or 0.0 for verdict in group)
    median = statistics.median(errors)
    return [len(group), len(errors), f"{share:.2%}", f"{median:.0e}", f"{max(errors):.0e}", f"{worst:.2g}"]


def _histogram(ratios: Iterable[float | None]) -> list[int]:
    known = [ratio for ratio in ratios if ratio is not None]
    return [sum(low < ratio <= high for ratio in known) for low, high in pairwise(RATIO_EDGES)]


def print_table(titles: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
    for row in (titles, ["---"] * len(titles), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()
