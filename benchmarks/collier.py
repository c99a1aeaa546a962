"""mbamp beside COLLIER: all tensor components of 21 collider diagrams, on one core and at the same random points.

A time is the mean CPU time of a point in a batch at rtol 1e-8, the best of a few repetitions in which the two programs
alternate. mbamp's covers all poles and errors. COLLIER's covers one call, which gives the finite part, its errors and
the ultraviolet pole. A difference is the largest over the components and poles of a point, relative to its largest
T^(μ1 … μr)/E^r.

Without --collier, the ratio is to the time in families.json, rescaled to this machine by the speed of numpy's complex
logarithm. That is only a rough guide.
"""

import os
import statistics
import sys
import time
import timeit
import warnings
from contextlib import nullcontext

import click
import numpy as np
from _collier import compiled
from _families import families, points

import mbamp

RTOL = 1e-8
# Long enough to hide the cost of the call, and short enough to stay in the processor's cache.
LOGARITHMS = 10_000


def use_one_core():
    """For this process and those that it starts."""
    os.environ["MBAMP_THREADS"] = "1"
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def logarithm_seconds():
    """The time for one element of `numpy.log` on a complex array."""
    # Near the unit circle the logarithm takes a path that is several times slower, which would flatter mbamp.
    real, imaginary = np.random.default_rng(0).uniform(1, 2, size=(2, LOGARITHMS))
    numbers = real + 1j * imaginary
    return min(timeit.repeat(lambda: np.log(numbers), timer=time.process_time, number=20, repeat=10)) / 20 / LOGARITHMS


def differences(ours, theirs, momenta, masses2):
    """One for each point. As for `rtol`, E is the largest mass or component of a leg."""
    energies = np.maximum(np.abs(momenta).max(axis=(1, 2)), np.sqrt(np.abs(masses2).max()))
    units = energies[:, None] ** np.array([len(indices) for indices in ours.indices])
    first, second = (np.array([tensors[order] / units for order in (-2, -1, 0)]) for tensors in (ours, theirs))
    return np.abs(first - second).max(axis=(0, 2)) / np.abs(first).max(axis=(0, 2))


def measure(family, collier, count, seed, repeats):
    """The seconds for a point of COLLIER and of mbamp, the share of points not converged, and the differences.

    The first and the last are None without `collier`.
    """
    momenta, invariants, masses2 = points(family, count, seed)

    def run(program, **settings):
        return program.tensor_integrals(momenta, masses2, family.rank, invariants=invariants, rtol=RTOL, **settings)

    unconverged = 1 - run(mbamp).converged.all(axis=1).mean()  # This also warms up.
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(timeit.timeit(lambda: run(mbamp), timer=time.process_time, number=1) / count)
        if collier:
            theirs.append(run(collier, poles=False).seconds)
    if not collier:
        return None, min(ours), unconverged, None
    apart = differences(run(mbamp, normalisation="collier"), run(collier), momenta, masses2)
    return min(theirs), min(ours), unconverged, apart


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_table(chosen, collier, count, seed, repeats):
    """Gives mbamp's time over COLLIER's by the name of each family that mbamp did not refuse."""
    titles = ["mbamp µs", "ratio", "not converged"]
    if collier:
        titles = ["family", "COLLIER µs", *titles, "median difference", "worst difference"]
    else:
        titles = ["family", "COLLIER µs, recorded", "COLLIER µs, rescaled", *titles]
        logarithm = logarithm_seconds()
        print(f"A complex logarithm takes {1e9 * logarithm:.1f} ns here.\n")
    print_row(titles)
    print("|---" * len(titles) + "|")
    ratios = {}
    for family in chosen:
        try:
            theirs, ours, unconverged, apart = measure(family, collier, count, seed, repeats)
        except mbamp.MbampError as error:
            print_row([family.name, f"mbamp refused: {error}", *[""] * (len(titles) - 2)])
            continue
        if not collier:
            theirs = family.collier_logs * logarithm
        ratios[family.name] = ours / theirs
        cells = [f"{1e6 * theirs:.1f}", f"{1e6 * ours:.1f}", f"{ours / theirs:.2f}", f"{unconverged:.1%}"]
        if collier:
            print_row([family.name, *cells, f"{np.median(apart):.0e}", f"{apart.max():.0e}"])
        else:
            print_row([family.name, f"{1e3 * family.collier_ms:.0f}", *cells])
    return ratios


@click.command(help=__doc__)
@click.option(
    "--collier",
    "path",
    type=click.Path(exists=True, file_okay=False),
    help="A folder that holds a built COLLIER: libcollier and its .mod files. FC names the compiler, or else gfortran.",
)
@click.option("--only", default="", metavar="PATTERN", help="Only the families whose name holds this text.")
@click.option("--points", "count", type=click.IntRange(1), default=1000, show_default=True, help="For each family.")
@click.option("--repeats", type=click.IntRange(1), default=3, show_default=True, help="The best of these counts.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="Of the random points.")
def main(path, only, count, repeats, seed):
    chosen = [family for family in families() if only.lower() in family.name.lower()]
    if not chosen:
        raise click.BadParameter(f"no family's name holds {only!r}", param_hint="--only")
    use_one_core()
    warnings.simplefilter("ignore", mbamp.ConvergenceWarning)
    with compiled(path) if path else nullcontext() as collier:
        ratios = print_table(chosen, collier, count, seed, repeats)
    if ratios:
        mean, worst = statistics.geometric_mean(ratios.values()), max(ratios, key=ratios.get)
        print(f"\nmbamp's time over COLLIER's, in {len(ratios)} of {len(chosen)} families:")
        print(f"geometric mean {mean:.2f}, worst {ratios[worst]:.2f} ({worst})")
    sys.exit(int(len(ratios) < len(chosen)))


if __name__ == "__main__":
    main()
