"""The share of random collisions at which mbamp and COLLIER keep n digits, as the reduction judges them.

Every third point is hard: forward, soft, collinear, planar, near a threshold, or with heavy, nearly equal or widely
spread masses. Only tensors with momenta and a product of factors v·k count, which COLLIER's components give.
"""

import math
import sys
import warnings
from pathlib import Path

import click
import numpy as np
from _collier import Collier, compiled
from _collisions import ORDINARY, Collision, draw
from _digits_collier import RTOL, collier_answer, is_comparable
from _stress_calls import ORDERS
from _stress_summary import print_table

import mbamp

Errors = dict[str, dict[str, list[float]]]
"""Relative errors, by the kind of point and by the program."""

_LISTED_DIGITS = (4, 6, 8, 10, 12)
_DRAWN_DIGITS = np.linspace(0, 15, 151)


def errors_at(case: Collision, collier: Collier) -> dict[str, float]:
    """Relative to the largest coefficient, or to the case's unit if it vanishes. Without a value, no digit is kept.

    A point that is singular within the rounding of its momenta does not count, since the judge has no digit there.
    """
    truth = mbamp.evaluate(case.job, "reduction", 1e-13)
    if truth.error(0) > max(case.unit, *map(abs, truth)):
        return {}
    ours = mbamp.evaluate(case.job, rtol=RTOL, max_seconds=5)
    theirs = collier_answer(collier, case).get("values", [[math.nan, 0]] * len(ORDERS))
    size = case.unit if all(abs(truth[n]) <= truth.error(n) for n in ORDERS) else max(map(abs, truth))
    found = {"mbamp": [ours[n] for n in ORDERS], "COLLIER": [complex(*value) for value in theirs]}
    gaps = {name: np.abs(np.subtract(values, [truth[n] for n in ORDERS])).max() for name, values in found.items()}
    return {name: float(gap / size) if np.isfinite(gap) else math.inf for name, gap in gaps.items()}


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


def _share(errors: list[float], digits: float) -> float:
    return float(np.mean(np.array(errors) <= 10.0**-digits))


@click.command(help=__doc__)
@click.argument("collier", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--cases", "count", type=click.IntRange(1), default=6000, show_default=True, help="Before the selection.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--picture", type=click.Path(dir_okay=False, path_type=Path), help="Draw the shares into this file.")
def main(collier: Path, count: int, seed: int, picture: Path | None) -> None:
    warnings.simplefilter("ignore", mbamp.ConvergenceWarning)
    cases = [case for index in range(count) if is_comparable(case := draw(seed, index))]
    errors: Errors = {}
    with compiled(collier) as program, click.progressbar(cases, file=sys.stderr, show_pos=True) as steps:
        for case in steps:
            group = errors.setdefault(ORDINARY if case.kind == ORDINARY else "hard", {})
            for name, error in errors_at(case, program).items():
                group.setdefault(name, []).append(error)
    print_shares(errors)
    if picture:
        draw_shares(errors, picture)


if __name__ == "__main__":
    main()
