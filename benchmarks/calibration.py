"""Do the claimed errors hold? Random one-loop integrals by `direct`, against much tighter runs on other contours.

The sample runs over two to five lines, all signs of the invariants, vanishing and on-shell legs, masses (none, one,
equal, unequal or complex), ranks 0 to 3 and tolerances from 1e-3 to 1e-7.

With --thresholds it is made of bubbles and sunrises on and beside their thresholds and pseudo-thresholds. Those are
judged by the reduction and by a dispersion integral, which share no lattice with them.
"""

import sys
import time
import warnings
from collections import Counter
from dataclasses import replace

import click
import mpmath as mp
import numpy as np

import mbamp
from mbamp.api.evaluation import make_goal, run_method

TIGHTER = 1e-3
"""The judge's tolerance, relative to the error that it judges."""
JUDGE_AT_LEAST = 0.1
TILT = 8.0
ROUNDING = 3e-14
POLYGONS = {2: "bubble", 3: "triangle", 4: "box", 5: "pentagon"}
SUBTRACTIONS = ((1, 1), (-1, -2), (-3, 1))
"""Multiples of s, with weights that remove a constant and a term linear in s."""
MASSIVE_LEG_ODDS = {2: 1.0, 3: 0.8, 4: 0.4, 5: 0.12}


def random_masses(lines, random):
    light, heavy = sorted(10 ** random.uniform(-1.5, 0, 2))
    kinds = {
        "none": [0.0] * lines,
        "one": [heavy] + [0.0] * (lines - 1),
        "equal": [heavy] * lines,
        "unequal": random.choice([0.0, light, heavy], lines).tolist(),
        "complex": random.choice([0, heavy * (1 - 0.05j)], lines).tolist(),
    }
    return kinds[random.choice(["none", "none", *kinds] if lines < 5 else ["none", "none", "none", "one"])]


def random_job(random):
    lines = int(random.choice([2, 3, 3, 4, 4, 4, 5]))
    masses2, invariants = random_masses(lines, random), {}
    for first in range(1, lines):
        for last in range(first, lines):
            value = float(random.choice([-1, 1]) * 10 ** random.uniform(-1, 0.5))
            if last - first in (0, lines - 2) and random.random() > MASSIVE_LEG_ODDS[lines]:
                beside = {complex(masses2[first - 1]), complex(masses2[last])}
                value = float(sum(beside).real) if len(beside) == 2 and 0 in beside and not sum(beside).imag else 0.0
            invariants["s" + "".join(map(str, range(first, last + 1)))] = value
    factors = [f"q{random.integers(2, lines + 1)}.k" for _ in range(random.integers(4))]
    topology = {"name": POLYGONS[lines], "masses2": masses2}
    return {"topology": topology, "numerator": "*".join(["1", *factors]), "invariants": invariants}


def judge(job, rtol, seconds):
    """The outcome, and the largest true error in units of the claimed one."""
    loaded = mbamp.load_job(job)
    result = run_method(loaded, "direct", make_goal(rtol, 0, seconds))
    size, error = max(map(abs, result)), max(map(result.error, result.orders))
    if not error:
        return "exactly zero", None
    goal = replace(make_goal(1e-13, TIGHTER * error, 4 * seconds), tilt=TILT)
    tight = run_method(loaded, "direct", goal)
    if max(map(tight.error, tight.orders)) > max(JUDGE_AT_LEAST * error, 1e-12 * size):
        return "no tighter run in time", None
    misses = [abs(result[n] - tight[n]) / max(result.error(n), 1e-300) for n in result.orders if result.error(n)]
    kind = "judged" if error > ROUNDING * size else "judged, at rounding level"
    return kind, max(misses)


def threshold_job(random):
    lines = int(random.choice([2, 3]))
    masses = [float(random.choice([1, 1, 2, 3, 0.5, 0.1, 0.03, 20, random.uniform(0.2, 3)])) for _ in range(lines)]
    signs = [1, *random.choice([1] * 5 + [-1], lines - 1)]
    distance = random.choice([0, 1, -1]) * 10 ** -random.uniform(1, random.choice([5, 15]))
    masses2 = [mass**2 for mass in masses]
    if random.random() < 0.2:
        masses2[0] *= 1 - 1j * 10 ** -random.uniform(2, 16)
    powers = [int(random.integers(1, lines)), *[1] * (lines - 1)]
    topology = {"edges": [[1, 2]] * lines, "legs": [1, 2], "masses2": masses2, "powers": powers}
    return {"topology": topology, "invariants": {"s1": float(np.dot(signs, masses) ** 2 * (1 + distance)) or 1.0}}


def bubble(s, first, second, power):
    """B0(s + i0) without its constant, or for the power 2 its derivative in the first mass²."""
    s = mp.mpc(s, mp.mpf(10) ** -40)
    linear = first - second - s  # Δ = s·u² + linear·u + second.
    root = mp.sqrt(linear**2 - 4 * s * second)
    larger = max(root - linear, -root - linear, key=abs) / (2 * s)
    zeros = larger, second / (s * larger)
    logs = [u * mp.log((u - 1) / u) for u in zeros]
    return sum(logs) if power == 1 else (logs[1] - logs[0]) / (s * (zeros[0] - zeros[1]))


def dispersed_sunrise(s, masses2, power):
    """I(s) − 2·I(−s) + I(−3s), which is finite, as an integral over the mass² of the last two lines."""
    s, x, y, z = map(mp.mpmathify, (s, *masses2))

    @mp.workdps(60)
    def integrand(pair):
        bubbles = sum(weight * bubble(factor * s, x, pair, power) for factor, weight in SUBTRACTIONS)
        return -mp.sqrt(abs((pair - y - z) ** 2 - 4 * y * z)) / pair * bubbles

    with mp.workdps(30):
        start = (mp.sqrt(y) + mp.sqrt(z)) ** 2
        kinks = [(mp.sqrt(s) + sign * mp.sqrt(x.real)) ** 2 for sign in (1, -1)]
        points = sorted({start, 2 * start, *(kink for kink in kinks if kink > start)})
        far = 100 * points[-1]
        near, error = mp.quad(integrand, [*points, far / 10, far], error=True, maxdegree=6)
        rest = mp.quad(lambda v: integrand(far / v) * far / v**2, [1e-13, 1], maxdegree=4)
    return complex(near + rest), float(error)


def judge_threshold(job, rtol, seconds):
    """As `judge`, for the finite part of a bubble or a sunrise."""
    result = mbamp.evaluate(job, "direct", rtol, max_seconds=seconds)
    s, masses2, powers = job["invariants"]["s1"], job["topology"]["masses2"], job["topology"]["powers"]
    if len(masses2) == 2:
        exact = mbamp.evaluate(job, "reduction", 1e-13)
        value, error = exact[0], exact.error(0)
    else:
        value, error = dispersed_sunrise(s, masses2, powers[0])
        for factor, weight in SUBTRACTIONS[1:]:
            euclidean = mbamp.evaluate(
                job | {"invariants": {"s1": factor * s}}, "direct", 1e-10, max_seconds=4 * seconds
            )
            value, error = value - weight * euclidean[0], error + abs(weight) * euclidean.error(0)
    if error > result.error(0):
        return "no tighter run in time", None
    return "judged", abs(result[0] - value) / (result.error(0) + error)


@click.command(help=__doc__)
@click.option("--count", default=600, show_default=True, help="Integrals to judge above rounding level.")
@click.option("--seed", default=2026, show_default=True)
@click.option("--seconds", default=3.0, show_default=True, help="For each integral; the judge gets four times as long.")
@click.option("--thresholds", is_flag=True, help="Aim at thresholds.")
def main(count, seed, seconds, thresholds):
    warnings.simplefilter("ignore", mbamp.ConvergenceWarning)
    draw, judged = (threshold_job, judge_threshold) if thresholds else (random_job, judge)
    outcomes, ratios, start = Counter(), [], time.perf_counter()
    while outcomes["judged"] < count:
        random = np.random.default_rng([seed, outcomes.total()])
        job, rtol = draw(random), 10.0 ** -random.integers(3, 8)
        try:
            outcome, ratio = judged(job, rtol, seconds)
        except mbamp.UnsupportedError:
            outcome, ratio = "refused", None
        outcomes[outcome] += 1
        if ratio is not None:
            ratios.append(ratio)
            if ratio > 3:
                click.echo(f"{ratio:.1f} errors off at rtol {rtol:g}: {job}", err=True)
    ratios = np.array(ratios)
    click.echo(f"{outcomes.total()} integrals in {time.perf_counter() - start:.0f} s: {dict(outcomes)}")
    click.echo(f"true / claimed error: median {np.median(ratios):.2f}, largest {ratios.max():.2f}")
    for bound in (1, 3, 10):
        click.echo(f"within {bound}: {(ratios <= bound).sum()} of {len(ratios)}")
    sys.exit(bool((ratios <= 3).mean() < 0.99 or ratios.max() > 10))


if __name__ == "__main__":
    main()
