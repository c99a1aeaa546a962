"""mbamp beside pySecDec on the same cores: the first answer from cold, and a further point at 1e-3 and 1e-6.

pySecDec is installed from PyPI into an environment of its own in the user's cache folder. Its builds are kept there
with the time that they took. Both programs get the same goal: every error within rtol of the largest coefficient.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path

import platformdirs
from _stopwatch import run_capped

PEER = "pySecDec==1.6.6"
HERE = Path(__file__).resolve().parent
HOME = Path(platformdirs.user_cache_dir("mbamp-peers"))
PEER_PYTHON = HOME / "venv" / "bin" / "python"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
TOLERANCES = (1e-3, 1e-6)
REPEATS = 3

HEXAGON_INVARIANTS = ("s12", "s23", "s34", "s45", "s56", "s61", "s123", "s234", "s345")
# The first point of hep-ph/0511176, which is planar, and a 2 -> 4 point from flat phase space.
P1 = (1.0, -0.232033, 0.096793, 0.025066, 0.465569, -0.015783, 0.63356, -0.219996, 0.336498)
GENERIC = (
    *(1.0, -0.035491297647499226, 0.046427900768180985, 0.21884697337625603, 0.14007514990466388),
    *(-0.21176360755095106, 0.712030165630605, -0.10188661697843392, 0.34966481777649466),
)
RANK_SIX = (2, 2, 3, 4, 5, 6)


@dataclass(frozen=True)
class Row:
    title: str
    topology: str
    legs: int
    invariants: dict
    earlier: dict
    """Another point, which mbamp evaluates before the further point is timed."""
    contraction: tuple = ()
    """The j of each factor qj.k in the numerator."""

    @property
    def build_name(self):
        return f"{self.topology}-rank-{len(self.contraction)}"


def rows():
    p1, generic = (dict(zip(HEXAGON_INVARIANTS, values, strict=True)) for values in (P1, GENERIC))
    return [
        Row("box, physical", "box", 4, {"s12": 1.0, "s23": -0.3}, {"s12": 1.0, "s23": -0.6}),
        Row("double box, Euclidean", "double-box", 4, {"s12": -1.0, "s23": -0.3}, {"s12": -1.0, "s23": -0.6}),
        Row("scalar hexagon, P1", "hexagon", 6, p1, generic),
        Row("scalar hexagon, generic", "hexagon", 6, generic, p1),
        Row("rank-six hexagon, P1", "hexagon", 6, p1, generic, RANK_SIX),
        Row("rank-six hexagon, generic", "hexagon", 6, generic, p1, RANK_SIX),
    ]


def peer_integral(row):
    """The arguments of pySecDec's LoopIntegralFromPropagators, with the offsets q2, q3, … as external momenta."""

    def square(i, j):
        legs = set(range(i, j))
        names = [name for name in row.invariants if set(map(int, name[1:])) in (legs, {*range(1, row.legs + 1)} - legs)]
        return names[0] if names else "0"

    offsets = range(2, row.legs + 1)
    if row.topology == "double-box":
        loops, momenta = ["k", "l"], ["k", "k+q2", "k+q3", "l+q3", "l+q4", "l", "k-l"]
    else:
        loops, momenta = ["k"], ["k", *(f"k+q{j}" for j in offsets)]
    return {
        "propagators": [f"({momentum})**2" for momentum in momenta],
        "loop_momenta": loops,
        "external_momenta": [f"q{j}" for j in offsets],
        "Lorentz_indices": [f"mu{i}" for i in range(len(row.contraction))],
        "numerator": "*".join(f"q{j}(mu{i})*k(mu{i})" for i, j in enumerate(row.contraction)) or "1",
        "replacement_rules": [
            (f"q{i}*q{j}", f"({square(1, i)}+{square(1, j)}-{square(i, j)})/2")
            for i, j in combinations_with_replacement(offsets, 2)
        ],
    }


def note(text):
    print(text, file=sys.stderr, flush=True)


def kept(path, measure, usable):
    """The measurement stored in `path` if it is usable, or else a new one."""
    if path.exists() and usable(stored := json.loads(path.read_text())):
        return stored
    measured = measure() | {"load": os.getloadavg()[0]}
    path.write_text(json.dumps(measured))
    return measured


def was_busy(run):
    """Whether other work took a part of the cores. Then only the CPU time says anything about the program."""
    return run.get("load", 0) > CORES + 0.5


def install_peer():
    marker = HOME / "installed"
    if not marker.exists() or marker.read_text() != PEER:
        venv.create(HOME / "venv", with_pip=True, symlinks=True)
        subprocess.run([PEER_PYTHON, "-m", "pip", "install", "--quiet", PEER, "psutil"], check=True)
        marker.write_text(PEER)


def ask_peer(task, row, limit, **request):
    environment = os.environ | {"PATH": f"{PEER_PYTHON.parent}{os.pathsep}{os.environ['PATH']}"}
    request |= {"task": task, "folder": str(HOME / row.build_name), "cores": CORES}
    return run_capped([PEER_PYTHON, HERE / "_peers_pysecdec.py"], request, limit, environment)


def peer_build(row, cap, reuse):
    def build():
        note(f"pySecDec: building {row.build_name}")
        shutil.rmtree(HOME / row.build_name, ignore_errors=True)
        (HOME / row.build_name).mkdir()
        physical = max(row.invariants.values()) > 0
        request = {"integral": peer_integral(row), "parameters": list(row.invariants), "physical": physical}
        answer, times = ask_peer("build", row, cap, **request)
        return times | {"converged": answer is not None, "cap": cap}

    def usable(stored):
        return stored["converged"] or reuse or (stored["cap"] >= cap and not was_busy(stored))

    return kept(HOME / f"{row.build_name}.json", build, usable)


def peer_point(row, rtol, cap, reuse):
    def evaluate():
        note(f"pySecDec: {row.title} at {rtol:g}")
        answer, _ = ask_peer("evaluate", row, 10 * cap, invariants=row.invariants, rtol=rtol, cap=cap)
        if answer is None:
            raise SystemExit(f"pySecDec ignored its time limit on {row.title}")
        return answer

    return kept(HOME / f"{row.title} at {rtol:g}.json", evaluate, lambda _: reuse)


def measure_peer(row, options):
    """Its first answer and its further points. A run that was stopped bounds the tighter ones from below."""
    build = peer_build(row, options.build_cap, options.reuse_peer)
    if not build["converged"]:
        return [build] + [None] * len(TOLERANCES)
    points = []
    for rtol in TOLERANCES:
        stopped = points and not points[-1]["converged"]
        points.append(points[-1] if stopped else peer_point(row, rtol, options.point_cap, options.reuse_peer))
    total = {clock: build[clock] + points[0][clock] for clock in ("wall", "cpu")}
    return [points[0] | total | {"load": max(build["load"], points[0]["load"])}, *points]


def measure_mbamp(row, cap):
    note(f"mbamp: {row.title}")
    numerator = " * ".join(f"q{j}.k" for j in row.contraction) or "1"
    job = {"topology": row.topology, "numerator": numerator, "invariants": row.invariants}
    with tempfile.TemporaryDirectory() as cache:

        def run(rtol, earlier):
            request = {"job": job, "rtol": rtol, "earlier": earlier}
            command = [sys.executable, HERE / "_peers_mbamp.py"]
            answer, times = run_capped(command, request, cap, os.environ | {"MBAMP_CACHE": cache})
            return answer or times | {"converged": False}, times

        def further(rtol):
            runs = [run(rtol, row.earlier)[0] for _ in range(REPEATS)]
            return sorted(runs, key=lambda answer: answer["wall"])[REPEATS // 2]

        first, whole_process = run(TOLERANCES[0], None)
        return [first | whole_process, *map(further, TOLERANCES)]


def figure(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def seconds(run):
    if run is None:
        return "never built"
    stopped = "" if run["converged"] else "time-out at "
    return f"{stopped}{figure(run['wall'])} s ({figure(run['cpu'])} s CPU{', busy machine' if was_busy(run) else ''})"


def ratio(peer, ours):
    if peer is None or not ours["converged"]:
        return "none"
    bound = "" if peer["converged"] else "> "
    by_cpu = f"{bound}{figure(peer['cpu'] / ours['cpu'])} by CPU"
    return by_cpu if was_busy(peer) else f"{bound}{figure(peer['wall'] / ours['wall'])} ({by_cpu})"


def agreement(peer, ours):
    """The largest difference and the peer's largest error, as shares of the largest coefficient."""
    if peer is None or "series" not in peer or "series" not in ours:
        return ["", ""]
    theirs, mine = ({order: complex(*entry[:2]) for order, entry in run["series"].items()} for run in (peer, ours))
    scale = max(map(abs, mine.values()))
    apart = max(abs(theirs.get(order, 0) - mine.get(order, 0)) for order in theirs | mine)
    return [f"{apart / scale:.0e}", f"{max(entry[2] for entry in peer['series'].values()) / scale:.0e}"]


def print_table(measured):
    titles = ["first answer", *(f"further point, {rtol:.0e}" for rtol in TOLERANCES)]
    print("| integral | task | pySecDec | mbamp | ratio | difference | pySecDec's error |\n" + "|---" * 7 + "|")
    for row, peer_runs, our_runs in measured:
        for title, peer, ours in zip(titles, peer_runs, our_runs, strict=True):
            cells = [row.title, title, seconds(peer), seconds(ours), ratio(peer, ours), *agreement(peer, ours)]
            print(f"| {' | '.join(cells)} |")
    print(f"\n{PEER}, {CORES} cores for each program. Differences and errors are shares of the largest coefficient.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="only the rows whose title holds this text")
    parser.add_argument("--reuse-peer", action="store_true", help="take all of pySecDec's times from the last run")
    parser.add_argument("--rebuild", action="store_true", help="build pySecDec's integrals again too")
    parser.add_argument("--peer-only", action="store_true", help="only measure pySecDec, for a later --reuse-peer")
    parser.add_argument("--build-cap", type=float, default=400, help="seconds for a build, or for a run of mbamp")
    parser.add_argument("--point-cap", type=float, default=60, help="seconds for a point of pySecDec")
    options = parser.parse_args()
    chosen = [row for row in rows() if options.only in row.title]
    if not chosen:
        parser.error(f"no row's title holds {options.only!r}")
    install_peer()
    for row in chosen if options.rebuild else []:
        (HOME / f"{row.build_name}.json").unlink(missing_ok=True)
    peers = [measure_peer(row, options) for row in chosen]
    if not options.peer_only:
        print_table(list(zip(chosen, peers, [measure_mbamp(row, options.build_cap) for row in chosen], strict=True)))


if __name__ == "__main__":
    main()
