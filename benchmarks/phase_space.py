"""∫ dΦ |A|² for 2 → 2 with |cos θ| < 0.9, three ways: Gauss quadrature over converged points, vegas over one-shot
estimates, and what the same Monte Carlo would cost over converged points."""

import argparse
import sys
import time

import numpy as np

import mbamp

CUT = 0.9
NODES = 16
ENERGY = 3.0
TOLERANCES = (1e-6, 1e-3)
HEAVY_BOX = {"topology": {"name": "box", "masses2": [1, 1, 1, 1]}}
CASES = {
    "heavy box, massless legs": (HEAVY_BOX, [0, 0, 0, 0]),
    "heavy box, two massive legs": (HEAVY_BOX, [0, 0, 0.5, 0.7]),
    "double box, massless legs": ({"topology": "double-box"}, [0, 0, 0, 0]),
}


def quadrature(job, space, rtol):
    """The integral, and the CPU seconds for a converged point."""
    cosines, weights = np.polynomial.legendre.leggauss(NODES)
    points = [space.at([(1 + CUT * cosine) / 2, 0]) for cosine in cosines]
    for _ in ("to warm up", "to measure"):
        start = time.process_time()
        values = [mbamp.evaluate(job.at(momenta=point.momenta), rtol=rtol)[0] for point in points]
    return CUT / 2 * points[0].weight * weights @ np.abs(values) ** 2, (time.process_time() - start) / NODES


def monte_carlo(job, space, evaluations, coarseness):
    """The integral, and the CPU seconds for a point."""

    def integrate(count):
        options = {"square": True, "evaluations": count, "coarseness": coarseness, "seed": 1}
        return mbamp.integrate_phase_space(
            job, space, cuts=lambda p: abs(p[2, 3]) < CUT * np.linalg.norm(p[2, 1:]), **options
        )

    integrate(120)
    start = time.process_time()
    integral = integrate(evaluations)
    return integral, (time.process_time() - start) / integral.evaluations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=2000)
    parser.add_argument("--coarseness", type=float, default=0.01)
    parser.add_argument("--only", default="", help="only the rows whose title holds this text")
    options = parser.parse_args()
    titles = ["amplitude", "quadrature", "vegas over estimates", "apart, in errors"]
    titles += ["two estimates, CPU ms", *(f"a point at {rtol:.0e}, CPU ms (saving)" for rtol in TOLERANCES)]
    print(f"| {' | '.join(titles)} |\n" + "|---" * len(titles) + "|")
    pulls = []
    for title in [title for title in CASES if options.only in title]:
        job, space = mbamp.load_job(CASES[title][0], partial=True), mbamp.PhaseSpace(ENERGY, CASES[title][1])
        (exact, *_), converged = zip(*(quadrature(job, space, rtol) for rtol in TOLERANCES), strict=True)
        integral, estimated = monte_carlo(job, space, options.evaluations, options.coarseness)
        pulls.append((integral.value - exact) / integral.error)
        savings = (f"{1e3 * seconds:.1f} ({seconds / estimated:.2g}×)" for seconds in converged)
        times = " | ".join([f"{1e3 * estimated:.1f}", *savings])
        print(f"| {title} | {exact:.6g} | {integral} | {pulls[-1]:+.1f} | {times} |", flush=True)
    return int(any(abs(pull) > 4 for pull in pulls))


if __name__ == "__main__":
    sys.exit(main())
