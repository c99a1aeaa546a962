"""Compare Mellin–Barnes with reduction on random one-loop tensors: points, ranks, legs and crossings.

    python benchmarks/agreement.py                          1,000 points
    python benchmarks/agreement.py --log agreement.jsonl    keep each outcome, and resume from there
    python benchmarks/agreement.py --show 17                print a point's job, for `mbamp check`

A point depends only on the seed, its number and --max-legs and --massive. The exit status is 1 if any point disagrees
or cannot be computed.
"""

import argparse
import json
import statistics
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

import mbamp

POLYGONS = dict(enumerate(("bubble", "triangle", "box", "pentagon", "hexagon", "heptagon", "octagon"), 2))
MAX_RANK = 6
ATOL = 1e-10
"""For numerators that leave a scaleless integral. Momenta and vectors are of order one."""


def random_job(seed: int, number: int, max_legs: int = 8, massive: float = 0.0) -> dict:
    random = np.random.default_rng([seed, number])
    legs = int(random.integers(2, max_legs + 1))
    rank = int(random.integers(0, min(legs + 2, MAX_RANK) + 1))
    vectors = random.normal(size=(rank + 1, 4)) + 1j * random.normal(size=(rank + 1, 4)) * random.integers(2)
    return {
        "numerator": random_numerator(random, legs, rank),
        "momenta": {f"p{i}": p.tolist() for i, p in enumerate(random_momenta(random, legs), 1)},
        "vectors": {f"e{i}": [str(component) for component in vector] for i, vector in enumerate(vectors)},
        "topology": {"name": POLYGONS[legs], "masses2": random_masses2(random, legs, random.random() < massive)},
    }


def random_momenta(random: np.random.Generator, legs: int) -> np.ndarray:
    """A massless 2 → n collision in a random order. Some of its particles share a leg, which puts that off shell."""
    particles = max(4, legs + random.choice([0, 0, 0, 1, 1, 2, 3, 5]))
    spatial = random.normal(size=(particles - 2, 3))
    spatial -= spatial.mean(axis=0)
    outgoing = np.column_stack([np.linalg.norm(spatial, axis=1), spatial])
    beams = [[0.5, 0, 0, 0.5], [0.5, 0, 0, -0.5]]
    momenta = np.vstack([beams, -outgoing / outgoing[:, 0].sum()])
    owners = random.permutation(np.concatenate([np.arange(legs), random.integers(legs, size=particles - legs)]))
    return np.array([momenta[owners == leg].sum(axis=0) for leg in range(legs)])


def random_numerator(random: np.random.Generator, legs: int, rank: int) -> str:
    factors = [str(random.choice(["1", "1", "1", "d"]))]
    while rank:
        q, other = (f"q{j}" for j in random.integers(2, legs + 1, size=2))
        choices = [(f"e{rank}.k", 1)] * 5 + [(f"{q}.k", 1), (f"e{rank}.(k+{q})", 1)]
        choices += [("k.k", 2), (f"tr(k+{q}, e{rank}, k+{other}, e0)", 2)] if rank > 1 else []
        factor, degree = choices[random.integers(len(choices))]
        factors.append(factor)
        rank -= degree
    return " * ".join(factors)


def random_masses2(random: np.random.Generator, lines: int, massive: bool) -> list[float]:
    """None, or one mass on a stretch of the loop."""
    heavy = int(random.integers(1, lines + 1)) if massive else 0
    return [float(random.uniform(0.01, 0.4))] * heavy + [0.0] * (lines - heavy)


def compare(job: dict, options: argparse.Namespace) -> dict:
    start = time.perf_counter()
    try:
        report = mbamp.check(job, method=options.method, rtol=options.rtol, atol=ATOL, max_seconds=options.max_seconds)
    except mbamp.MbampError as error:
        outcome = {"verdict": "refused", "reason": str(error)}
    else:
        outcome = {"verdict": report.verdict, "deviation": max(map(report.deviation, report.orders))}
    return outcome | {"legs": len(job["momenta"]), "seconds": round(time.perf_counter() - start, 3)}


def logged_outcomes(log: Path | None, settings: dict) -> dict[int, dict]:
    """Those with the same settings. A line that an interruption cut short is passed over."""
    lines = log.read_text().splitlines() if log and log.exists() else []
    entries = [json.loads(line) for line in lines if line.endswith("}") and line.count("{") == line.count("}")]
    return {entry["number"]: entry for entry in entries if entry["settings"] == settings}


def summarise(outcomes: list[dict]) -> None:
    print("legs  points  agree  inconclusive  disagree  refused  largest difference/error  median seconds")
    for legs in [*sorted({outcome["legs"] for outcome in outcomes}), "all"]:
        group = [outcome for outcome in outcomes if legs in (outcome["legs"], "all")]
        count = Counter(outcome["verdict"] for outcome in group)
        print(
            f"{legs:>4}  {len(group):6}  {count['agree']:5}  {count['inconclusive']:12}  {count['disagree']:8}  "
            f"{count['refused']:7}  {max(outcome.get('deviation', 0) for outcome in group):24.2f}  "
            f"{statistics.median(outcome['seconds'] for outcome in group):14.2f}"
        )


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--start", type=int, default=0, help="the number of the first point")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--max-legs", type=int, default=8, choices=POLYGONS)
    parser.add_argument("--massive", type=float, default=0.0, help="the share of points with massive lines")
    parser.add_argument("--method", default="auto", choices=("auto", "direct"))
    parser.add_argument("--rtol", type=float, default=1e-6)
    parser.add_argument("--max-seconds", type=float, default=60.0, help="for each point")
    parser.add_argument("--total-seconds", type=float, default=float("inf"), help="start no new point after this long")
    parser.add_argument("--log", type=Path, help="a JSON Lines file of outcomes, to resume from")
    parser.add_argument("--show", type=int, metavar="NUMBER", help="print this point's job and stop")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    family = {"seed": options.seed, "max_legs": options.max_legs, "massive": options.massive}
    if options.show is not None:
        print(json.dumps(random_job(number=options.show, **family)))
        return 0
    settings = family | {"method": options.method, "rtol": options.rtol, "max_seconds": options.max_seconds}
    logged, outcomes, start = logged_outcomes(options.log, settings), [], time.perf_counter()
    for number in range(options.start, options.start + options.points):
        if number not in logged:
            if time.perf_counter() - start > options.total_seconds:
                continue
            logged[number] = compare(random_job(number=number, **family), options)
            if options.log:
                with options.log.open("a") as log:
                    log.write("\n" + json.dumps({"number": number, "settings": settings} | logged[number]))
        outcomes.append(outcome := logged[number])
        if outcome["verdict"] != "agree":
            detail = outcome.get("reason") or f"difference/error {outcome['deviation']:.2g}"
            print(f"point {number}, {outcome['legs']} legs: {outcome['verdict']}, {detail}", flush=True)
    if outcomes:
        summarise(outcomes)
    return int(not outcomes or any(outcome["verdict"] in ("disagree", "refused") for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
