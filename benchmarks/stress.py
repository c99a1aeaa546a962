"""Search for wrong values: judge one-loop integrals next to their singular surfaces by the reduction.

Each case solves for a place where an evaluator can go wrong, on the whole loop or on a sub-loop, and steps off it by
1e-1 to 1e-14. The answers are kept in FOLDER, and a later run continues from them. The judge's stay valid when mbamp
changes, and the others do not.

The exit status is 1 unless no true error is above 3 claimed errors, and 99.8% of the cases meet their tolerance.
"""

import json
import sys
import warnings
from dataclasses import asdict
from pathlib import Path

import click
from _stress_calls import Case, answer, reference
from _stress_cases import draw
from _stress_log import Log
from _stress_summary import print_failures, print_requirements, print_tables
from _stress_verdicts import LOOSEST_RTOL, Verdict, fair_rtol, judge

import mbamp
from mbamp.support.caching.cache import source_digest


def verdict_on(case: Case, references: Log, answers: Log, settings: dict) -> Verdict:
    truth = references.get(case.question, lambda: reference(case))
    rtol = min(fair_rtol(case, truth), LOOSEST_RTOL)
    return judge(case, truth, answers.get([case.question, rtol], lambda: answer(case, rtol=rtol, **settings)))


def parse_indices(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int] | None:
    return None if text is None else [click.IntRange(0).convert(word, parameter, context) for word in text.split(",")]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), required=False)
@click.option("--cases", "count", type=click.IntRange(1), default=100_000, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--first", type=click.IntRange(0), default=0, help="The first index. Runs side by side may share FOLDER.")
@click.option("--only", metavar="INDEX,…", callback=parse_indices, help="Only these cases.")
@click.option("--method", type=click.Choice(["auto", "recursion"]), default="auto", show_default=True)
@click.option("--max-seconds", type=click.FloatRange(0), default=5.0, show_default=True, help="Of the method, a case.")
@click.option("--show", type=click.IntRange(0), metavar="INDEX", help="Print this case as JSON, and stop.")
def main(
    folder: Path | None,
    count: int,
    seed: int,
    first: int,
    only: list[int] | None,
    method: str,
    max_seconds: float,
    show: int | None,
) -> None:
    with warnings.catch_warnings(action="ignore"):
        if show is not None:
            print(json.dumps(asdict(draw(seed, show))))
            return
        if folder is None:
            raise click.UsageError("name a FOLDER for the answers, outside the checkout")
        folder.mkdir(parents=True, exist_ok=True)
        settings = {"method": method, "max_seconds": max_seconds}
        references = Log(folder / "judge.jsonl", None)
        answers = Log(folder / f"{method}.jsonl", [settings, source_digest(Path(mbamp.__file__).parent)])
        with click.progressbar(only or range(first, first + count), file=sys.stderr, show_pos=True) as indices:
            verdicts = [verdict_on(draw(seed, index), references, answers, settings) for index in indices]
    print_failures(verdicts)
    print_tables(verdicts)
    sys.exit(int(not print_requirements(verdicts)))


if __name__ == "__main__":
    main()
