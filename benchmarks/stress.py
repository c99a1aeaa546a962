"""Search for wrong values: judge one-loop integrals next to their singular surfaces by the reduction.

Each case solves for a place where an evaluator can go wrong, on the whole loop or on a sub-loop, and steps off it by
1e-1 to 1e-14. The answers are kept in FOLDER, and a later run continues from them. The judge's stay valid when mbamp
changes, and the others do not.

The exit status is 1 unless no true error is above 3 claimed errors, and 99.8% of the cases meet their tolerance.
"""

import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import click
from _stress_calls import answer, reference
from _stress_cases import draw
from _stress_log import Log
from _stress_summary import print_failures, print_requirements, print_tables
from _stress_verdicts import LOOSEST_RTOL, Verdict, fair_rtol, judge

import mbamp
from mbamp.support.caching.cache import source_digest

_CASES_IN_A_TASK = 20


class Search:
    """Judges the case of an index. The answers so far are read when it is first called, in each process."""

    def __init__(self, folder: Path, seed: int, settings: dict[str, Any]) -> None:
        self._folder, self._seed, self._settings = folder, seed, settings

    @cached_property
    def _logs(self) -> tuple[Log, Log]:
        version = [self._settings, source_digest(Path(mbamp.__file__).parent)]
        return Log(self._folder / "judge.jsonl", None), Log(self._folder / f"{self._settings['method']}.jsonl", version)

    def __call__(self, index: int) -> Verdict:
        with warnings.catch_warnings(action="ignore"):
            case, (references, answers) = draw(self._seed, index), self._logs
            truth = references.get(case.question, lambda: reference(case))
            rtol = min(fair_rtol(case, truth), LOOSEST_RTOL)
            found = answers.get([case.question, rtol], lambda: answer(case, rtol=rtol, **self._settings))
            return judge(case, truth, found)


_of_this_worker: list[Search] = []


def _in_worker(index: int) -> Verdict:
    return _of_this_worker[0](index)


def _start_worker(search: Search) -> None:
    _of_this_worker.append(search)


def verdicts_of(search: Search, indices: Sequence[int], processes: int) -> Iterator[Verdict]:
    if processes == 1:
        yield from map(search, indices)
        return
    with ProcessPoolExecutor(processes, initializer=_start_worker, initargs=(search,)) as pool:
        yield from pool.map(_in_worker, indices, chunksize=_CASES_IN_A_TASK)


def parse_indices(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int] | None:
    return None if text is None else [click.IntRange(0).convert(word, parameter, context) for word in text.split(",")]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), required=False)
@click.option("--cases", "count", type=click.IntRange(1), default=100_000, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--processes", type=click.IntRange(1), default=1, show_default=True)
@click.option("--only", metavar="INDEX,…", callback=parse_indices, help="Only these cases.")
@click.option("--method", type=click.Choice(["auto", "recursion", "templates"]), default="auto", show_default=True)
@click.option("--max-seconds", type=click.FloatRange(0), default=5.0, show_default=True, help="Of the method, a case.")
@click.option("--show", type=click.IntRange(0), metavar="INDEX", help="Print this case as JSON, and stop.")
def main(
    folder: Path | None,
    count: int,
    seed: int,
    processes: int,
    only: list[int] | None,
    method: str,
    max_seconds: float,
    show: int | None,
) -> None:
    if show is not None:
        with warnings.catch_warnings(action="ignore"):
            print(json.dumps(asdict(draw(seed, show))))
        return
    if folder is None:
        raise click.UsageError("name a FOLDER for the answers, outside the checkout")
    folder.mkdir(parents=True, exist_ok=True)
    search, indices = Search(folder, seed, {"method": method, "max_seconds": max_seconds}), only or range(count)
    with click.progressbar(verdicts_of(search, indices, processes), len(indices), file=sys.stderr) as steps:
        verdicts = list(steps)
    print_failures(verdicts)
    print_tables(verdicts)
    sys.exit(int(not print_requirements(verdicts)))


if __name__ == "__main__":
    main()
