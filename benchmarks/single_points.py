"""What a call for one point costs beyond the same point in a batch, and what `evaluate` costs with its parsing."""

import os
import time
import tomllib
from pathlib import Path

import numpy as np
from _families import families, points

import mbamp

COUNT, REPEATS, RTOL = 300, 5, 1e-8


def microseconds(run):
    """For one point, in the best of a few runs."""
    times = []
    for _ in range(REPEATS + 1):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    return 1e6 * min(times) / COUNT


def compare(name, call, batch):
    rows = list(batch)
    single, together = microseconds(lambda: [call(row) is None for row in rows]), microseconds(lambda: call(batch))
    print(f"| {name} | {single:.0f} | {together:.0f} | {single - together:.0f} |")


def main():
    os.environ["MBAMP_THREADS"] = "1"
    by_name = {family.name: family for family in families()}
    print("| µs | one point | in a batch | added |\n|---|---|---|---|")
    momenta, invariants, masses2 = points(by_name["gg -> HH top box"], COUNT, 1)
    compare(
        "`tensor_integrals`, top box of rank four",
        lambda p: mbamp.tensor_integrals(p, masses2, 4, invariants=invariants, rtol=RTOL, mu2=1e4),
        momenta,
    )
    rows = np.array([[*invariants.values(), 250000.0, t] for t in np.linspace(-2e5, -2e3, COUNT)])
    compare("`form_factors`, D123", lambda row: mbamp.form_factors("D123", row, masses2, rtol=RTOL), rows)

    print("\n| `evaluate` of a rank-six hexagon from a mapping | ms |\n|---|---|")
    vectors = {f"e{i}": row for i, row in enumerate(np.random.default_rng(1).normal(size=(6, 4)).tolist(), 1)}
    for name in ("massless hexagon", "gg -> Hggg top hexagon"):
        momenta, invariants, masses2 = points(by_name[name], COUNT, 1)
        job = {"topology": {"name": "hexagon", "masses2": masses2}, "invariants": invariants, "vectors": vectors}
        jobs = [job | {"numerator": " * ".join(f"{e}.k" for e in vectors), "momenta": p} for p in momenta.tolist()]
        print(f"| {name}, from momenta | {microseconds(lambda: evaluate_all(jobs)) / 1e3:.2f} |")  # noqa: B023
    job = tomllib.loads((Path(__file__).parent.parent / "examples" / "hexagon.toml").read_text())
    print(f"| examples/hexagon.toml, from invariants | {microseconds(lambda: evaluate_all([job] * COUNT)) / 1e3:.2f} |")


def evaluate_all(jobs):
    for job in jobs:
        mbamp.evaluate(job, rtol=RTOL)


if __name__ == "__main__":
    main()
