"""The cases of the stress run: a point next to a singular surface, what is asked there, and how precisely.

A case depends on the seed and its index. One that is aimed at a switch of the kernel also depends on the kernel.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import _stress_surfaces as surfaces
import numpy as np
from _collisions import POLYGONS, random_legs, random_numerator, written
from _events import square
from _stress_calls import Case, choices_at
from _stress_surfaces import Approach, NoSolution, Point, Random

from mbamp.problem.graphs.invariants import pairs_of_lines
from mbamp.recursion.running import QUICK_ATTEMPTS

LINE_SHARES = {2: 0.06, 3: 0.28, 4: 0.47, 5: 0.135, 6: 0.04, 7: 0.015}
"""Most go to triangles and boxes, on which all larger loops rest."""
MOMENTA_SHARES = {2: 0.1, 3: 0.15, 4: 0.2, 5: 0.45, 6: 0.85, 7: 0.9}
"""By the number of lines, the share of points that are given by momenta."""
MAX_RANK = 6
SWITCH = "switch"
SWITCH_SHARE = 0.15
TOLERANCES = [10.0**-digits for digits in range(4, 14)]

# For each aim: its share, the decades of its closest approach, and the function that takes a point there.
BY_INVARIANTS: dict[str, tuple[float, int, Callable[[Random, Point], Approach]]] = {
    "det Y = 0": (3, 14, partial(surfaces.near_cayley, only_masses=False)),
    "pinch": (3, 14, partial(surfaces.near_pinch, only_masses=False)),
    "Gram = 0": (2, 14, surfaces.near_gram),
    "both": (3, 14, surfaces.near_both),
    "double parton": (1.5, 14, surfaces.near_crossing),
    "threshold": (2, 14, partial(surfaces.near_threshold, only_masses=False)),
    "hierarchy": (3, 20, partial(surfaces.near_zero, only_masses=False)),
    "shell": (2, 20, surfaces.near_shell),
    "width": (2, 20, surfaces.near_stable),
}
BY_MASSES = {
    "det Y = 0": (2, 14, partial(surfaces.near_cayley, only_masses=True)),
    "pinch": (1, 14, partial(surfaces.near_pinch, only_masses=True)),
    "threshold": (1, 14, partial(surfaces.near_threshold, only_masses=True)),
    "hierarchy": (1, 20, partial(surfaces.near_zero, only_masses=True)),
    "width": (1, 20, surfaces.near_stable),
}
"""For momenta and for six or seven lines, where the invariants are not free."""
BY_MOMENTA = {"forward": (3, 8), "soft": (3, 10), "collinear": (3, 7), "soft and collinear": (4, 7), "planar": (5, 14)}
"""The fewest lines that can show each limit, and its decades. In all of them Gram determinants vanish."""
AIMS = (*BY_INVARIANTS, *BY_MOMENTA, SWITCH)

_EXACT_SHARE = 0.04
"""Of the distances: those that are zero, so that the point is on the surface, or a rounding away from it."""
_SECOND_AIM_SHARE = 0.3
"""Of the points: those that are taken next to another surface first."""
_AXES_SHARE = 0.3
"""Of the numerators with vectors: those whose vectors lie along the axes, and so can pick out small components."""
_MOST_TRIES = 60
"""A pinch of four lines takes about twenty."""
_MOST_LINES_IF_SLOW, _CLOSEST_IF_SLOW = 4, 1e-2
"""A bisection among points that need four or eight words would take minutes without these limits."""


def draw(seed: int, index: int) -> Case:
    random = np.random.default_rng([seed, index])
    lines = int(random.choice(list(LINE_SHARES), p=list(LINE_SHARES.values())))
    has_momenta = random.random() < MOMENTA_SHARES[lines]
    while True:
        with suppress(NoSolution):
            aim, decades, approach = _aimed(random, lines, has_momenta)
            case_at = partial(_case, index, aim, approach, int(random.integers(2**63)))
            if random.random() < SWITCH_SHARE:
                return _at_a_switch(random, case_at, decades)
            is_exact = random.random() < _EXACT_SHARE and aim not in ("hierarchy", *BY_MOMENTA)
            return case_at(0.0 if is_exact else _distance(random, decades))


def _distance(random: Random, decades: float) -> float:
    return float(random.choice([-1, 1]) * 10 ** -random.uniform(1, decades))


def _aimed(random: Random, lines: int, has_momenta: bool) -> tuple[str, int, Approach]:
    limits = [limit for limit, (fewest, _) in BY_MOMENTA.items() if lines >= fewest]
    if has_momenta and limits and random.random() < 0.6:
        limit = str(random.choice(limits))
        return limit, BY_MOMENTA[limit][1], partial(_collision, int(random.integers(2**63)), lines, limit)
    aims = BY_MASSES if has_momenta or lines > 5 else BY_INVARIANTS
    shares = np.array([share for share, _, _ in aims.values()])
    aim, other = map(str, random.choice(list(aims), 2, p=shares / shares.sum()))
    has_other = random.random() < _SECOND_AIM_SHARE
    for _ in range(_MOST_TRIES):
        with suppress(NoSolution):
            if has_momenta:
                point = _collision(int(random.integers(2**63)), lines, "ordinary", 1.0)
            else:
                point = (surfaces.random_point if lines <= 5 else surfaces.whole_momenta_point)(random, lines)
            if has_other:
                point = aims[other][2](random, point)(_distance(random, aims[other][1]))
            return aim, aims[aim][1], aims[aim][2](random, point)
    raise NoSolution


def _collision(seed: int, lines: int, limit: str, distance: float) -> Point:
    random = np.random.default_rng(seed)
    energy = 10 ** random.uniform(-1, 4)
    masses = np.sqrt(surfaces.random_masses2(random, lines, lambda: (energy * 10 ** random.uniform(-2.5, 0)) ** 2))
    momenta, legs = random_legs(random, masses.tolist(), energy, limit, abs(distance))
    table = np.diag(masses**2)
    for i, j in combinations(range(lines), 2):
        is_leg = j - i in (1, lines - 1)
        table[i, j] = table[j, i] = legs[i if j - i == 1 else j] if is_leg else square(momenta[i:j].sum(axis=0))
    return Point(table, np.zeros(lines), momenta)


def _at_a_switch(random: Random, case_at: Callable[[float], Case], decades: int) -> Case:
    """Bisect between two distances at which the kernel chooses differently, and take either side."""
    near, far = sorted(abs(_distance(random, decades)) for _ in range(2))
    sign, closeness = random.choice([-1, 1]), 10 ** -random.uniform(1, 14)
    ends = [choices_at(case_at(sign * distance)) for distance in (near, far)]
    is_slow = max(attempts for _, attempts, _ in ends) > QUICK_ATTEMPTS
    if ends[0] == ends[1] or (is_slow and case_at(near).lines > _MOST_LINES_IF_SLOW):
        raise NoSolution
    kept, closeness = int(random.integers(2)), max(closeness, _CLOSEST_IF_SLOW * is_slow)
    while far > near * (1 + closeness):
        middle = math.sqrt(near * far)
        is_near_side = (choices_at(case_at(sign * middle)) == ends[kept]) == (kept == 0)
        near, far = (middle, far) if is_near_side else (near, middle)
    return replace(case_at(sign * random.choice([near, far])), aim=SWITCH)


def _case(index: int, aim: str, approach: Approach, seed: int, distance: float) -> Case:
    random, point = np.random.default_rng(seed), approach(distance)
    lines, momenta = len(point.table), point.momenta
    rank = int(random.integers(min(lines, MAX_RANK) + 1)) if random.random() < 0.85 else 0
    pairs = pairs_of_lines(lines)[: None if momenta is None else lines]
    job: dict[str, Any] = {
        "topology": {"name": POLYGONS[lines - 1], "masses2": [*map(written, point.masses2)]},
        "invariants": {"s" + "".join(map(str, range(i + 1, j + 1))): float(point.table[i, j]) for i, j in pairs},
    }
    if momenta is not None:
        job["momenta"] = momenta.tolist()
    case = Case(index, aim, distance, lines, rank, float(random.choice(TOLERANCES)), job)
    choice = random.random()
    if momenta is not None and choice < 0.5:
        indices = sorted(random.integers(4, size=random.choice([rank, random.integers(rank + 1)])).tolist())
        return replace(case, component=indices)
    if momenta is None and lines <= 4 and choice < 0.45:
        return replace(case, form_factors=_form_factors(random, lines, rank))
    if momenta is None and lines <= 4 and choice < 0.52:
        job["topology"]["powers"] = (1 + random.multinomial(random.integers(1, 3), [1 / lines] * lines)).tolist()
        return replace(case, rank=0)
    legs = np.zeros((lines, 4)) if momenta is None else momenta
    job |= random_numerator(random, legs, rank, momenta is None)[0]
    if "vectors" in job and random.random() < _AXES_SHARE:
        job["vectors"] = {name: np.eye(4)[random.integers(4)].tolist() for name in job["vectors"]}
    return replace(case, job=job)


def _form_factors(random: Random, lines: int, rank: int) -> list[str]:
    """One of this rank, and up to two of any rank below, in any order. The first is the one that is judged."""
    names = []
    for own in [rank, *random.integers(rank + 1, size=random.integers(3))]:
        pairs = random.integers(own // 2 + 1)
        indices = sorted(random.integers(1, lines, own - 2 * pairs).tolist())
        names.append("ABCD"[lines - 1] + ("00" * pairs + "".join(map(str, indices)) or "0"))
    return random.permutation(list(dict.fromkeys(names))).tolist()
