"""The tables of the stress run, and whether it passed."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from _stress_verdicts import MET, MISSED, MOST_CLAIMED_ERRORS, OPEN, OUTCOMES, REFUSED, UNJUDGED, WRONG, Verdict

LEAST_SHARE = 0.998
MOST_UNJUDGED, MOST_OPEN = 0.01, 0.03
"""A run must not pass because its judge gave up, or because its points were vague."""
RATIO_EDGES = (-math.inf, 0.01, 0.1, 1.0, MOST_CLAIMED_ERRORS, math.inf)


def print_failures(verdicts: Sequence[Verdict]) -> None:
    for outcome in (UNJUDGED, MISSED, REFUSED, WRONG):
        if group := [verdict for verdict in verdicts if verdict.outcome == outcome]:
            print(f"{outcome}: {','.join(str(verdict.case.index) for verdict in group)}")
            print(*map(_described, group), "", sep="\n")


def print_tables(verdicts: Sequence[Verdict]) -> None:
    counts = Counter(verdict.outcome for verdict in verdicts)
    print_table(["outcome", "cases"], [[outcome, counts[outcome]] for outcome in OUTCOMES])
    _print_groups(verdicts, "aim", lambda verdict: verdict.case.aim)
    _print_groups(verdicts, "lines", lambda verdict: verdict.case.lines)
    ratios = [verdict.ratio for verdict in verdicts if verdict.ratio is not None]
    print_table(
        ["true/claimed error", *(f"≤ {edge:g}" for edge in RATIO_EDGES[1:-1]), "more"],
        [["cases", *(sum(low < ratio <= high for ratio in ratios) for low, high in pairwise(RATIO_EDGES))]],
    )


def print_requirements(verdicts: Sequence[Verdict]) -> bool:
    """Whether all hold."""
    counts, total = Counter(verdict.outcome for verdict in verdicts), len(verdicts)
    asked = sum(verdict.has_tolerance for verdict in verdicts)
    share, unjudged, vague = counts[MET] / max(asked, 1), int(MOST_UNJUDGED * total), int(MOST_OPEN * total)
    requirements = {
        f"{counts[UNJUDGED]} of {total} cases are not judged, and {unjudged} may be": counts[UNJUDGED] <= unjudged,
        f"{counts[OPEN]} have momenta that fix too few digits, and {vague} may": counts[OPEN] <= vague,
        f"{counts[WRONG]} values are wrong": not counts[WRONG],
        f"{share:.2%} of {asked} meet their tolerance, and {LEAST_SHARE:.1%} must": share >= LEAST_SHARE,
    }
    for text, holds in requirements.items():
        print("pass" if holds else "FAIL", text)
    return all(requirements.values())


def _described(verdict: Verdict) -> str:
    case, ratio = verdict.case, "" if verdict.ratio is None else f"true/claimed {verdict.ratio:.2g}, "
    point = f"{case.lines} lines by {'momenta' if 'momenta' in case.job else 'invariants'}"
    return f"  {case.index}: {case.aim} at {case.distance:.0e}, {point}, rank {case.rank}: {ratio}{verdict.note}"


def _print_groups(verdicts: Sequence[Verdict], title: str, key: Callable[[Verdict], str | int]) -> None:
    groups = defaultdict(list)
    for verdict in verdicts:
        groups[key(verdict)].append(verdict)
    rows = []
    for name, group in sorted(groups.items()):
        share = sum(v.outcome == MET for v in group) / max(1, sum(v.has_tolerance for v in group))
        rows.append([name, len(group), f"{share:.2%}", f"{max(v.ratio or 0.0 for v in group):.2g}"])
    print_table([title, "cases", "meet their tolerance", "worst true/claimed"], rows)


def print_table(titles: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
    for row in (titles, ["---"] * len(titles), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()
