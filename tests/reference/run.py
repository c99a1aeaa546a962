"""Hold mbamp against the reference values in this folder. Each case names its source.

WRONG: the value is further from the reference than both their errors allow. IMPRECISE: it misses the tolerance.
"""

import json
import re
import sys
import time
import warnings
from pathlib import Path

import click

import mbamp

# For each file, the methods that it is run with, and their rtol.
RUNS = {
    "hexagon": {"auto": 1e-9, "templates": 1e-7, "direct": 1e-4},
    "one-loop": {"auto": 1e-9, "templates": 1e-5, "direct": 1e-5, "reduction": 1e-10},
    "massive": {"auto": 1e-9, "templates": 1e-5, "direct": 1e-5, "reduction": 1e-10},
    "field": {"auto": 1e-9, "templates": 1e-5, "direct": 1e-5, "reduction": 1e-10},
    "powers-and-orders": {"auto": 1e-9, "direct": 1e-8},
    "exceptional": {"auto": 1e-9, "templates": 1e-5, "reduction": 1e-10},
    "many-legs": {"auto": 1e-9, "templates": 1e-5, "reduction": 1e-10},
    "amplitudes": {"auto": 1e-9, "templates": 1e-5},
    "processes": {"auto": 1e-10, "reduction": 1e-12},
    "processes-hard": {"auto": 1e-10, "reduction": 1e-9},
    "scalars": {"auto": 1e-10},
    "singular": {"auto": 1e-11, "reduction": 1e-11},
    "orders": {"recursion": 1e-8},
    "dirac": {"auto": 1e-9, "reduction": 1e-9},
    "multi-loop": {"auto": 1e-4},
}


def verdict(case, method, rtol, max_seconds):
    expected = {int(order): complex(*parts) for order, parts in case["expected"].items()}
    largest = max(map(abs, expected.values()))
    size = largest or case["scale"]  # A vanishing sum is measured against its parts.
    try:
        result = mbamp.evaluate(case["job"], method, rtol, 0 if largest else rtol * size, max_seconds)
    except mbamp.MbampError as error:
        return "REFUSED", str(error)
    misses = {order: abs(result[order] - value) for order, value in expected.items()}
    unexplained = {order: miss - 3 * case["error"][str(order)] - 1e-12 * size for order, miss in misses.items()}
    figures = f"off by {max(misses.values()) / size:.0e}, error {max(map(result.error, expected)) / size:.0e}"
    if any(miss > 3 * result.error(order) for order, miss in unexplained.items()):
        return "WRONG", figures
    return "ok" if result.converged and max(unexplained.values()) <= 3 * rtol * size else "IMPRECISE", figures


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=click.Choice(list(RUNS)))
@click.option("--method", help="Run only this method.")
@click.option("--rtol", type=float, help="In place of each file's own.")
@click.option("--only", default="", help="A pattern for the names of the cases.")
@click.option("--max-seconds", default=1200.0, help="For each case.")
def main(files, method, rtol, only, max_seconds):
    warnings.simplefilter("ignore", mbamp.ConvergenceWarning)
    verdicts = []
    for file in files or RUNS:
        cases = json.loads(Path(__file__).with_name(f"{file}.json").read_text())
        for chosen in [method] if method else RUNS[file]:
            for case in (case for case in cases if re.search(only, case["name"])):
                start = time.perf_counter()
                word, figures = verdict(case, chosen, rtol or RUNS[file].get(chosen, 1e-5), max_seconds)
                click.echo(f"{word:9} {chosen:9} {time.perf_counter() - start:7.2f} s  {case['name']}: {figures}")
                verdicts.append(word)
    click.echo(f"{verdicts.count('ok')} of {len(verdicts)} passed")
    sys.exit(set(verdicts) != {"ok"})


if __name__ == "__main__":
    main()
