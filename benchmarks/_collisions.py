"""Random one-loop tensors of collisions, ordinary or hard. Each depends only on the seed and its index."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from _events import collision, rotated, square

POLYGONS = ("tadpole", "bubble", "triangle", "box", "pentagon", "hexagon", "heptagon", "octagon")
LINE_SHARES = (0.01, 0.07, 0.17, 0.25, 0.2, 0.15, 0.09, 0.06)
"""Most go to boxes and their neighbours, on which all larger loops rest."""
MAX_RANK = 6
ORDINARY = "ordinary"
HARD_KINDS = {
    # The fewest lines that can show it, and its decades of smallness for a point given by momenta and by invariants.
    # Momenta stop where their rounding would blunt the judge, or an invariant would be rounded to zero.
    "forward": (3, 5, 6),
    "soft": (3, 5, 10),
    "collinear": (3, 4, 6),
    "planar": (5, 10, 10),
    "threshold": (2, 5, 12),
    "heavy": (1, 6, 6),
    "nearly equal": (2, 12, 12),
    "hierarchy": (2, 6, 6),
}
EXACT_SHARE = 0.15
"""Of the forward and the planar points: those that are exactly so."""
INVARIANTS_SHARE = 0.3
"""Of the points with two to five lines: those given by invariants alone, which have no rounding."""
WIDTHS = {1.777: 0.0, 4.75: 0.0, 80.379: 2.085, 91.1876: 2.4952, 125.0: 0.00407, 173.0: 1.42}
"""By the mass in GeV: τ, b, W, Z, H, t."""


@dataclass(frozen=True)
class Collision:
    index: int
    kind: str
    lines: int
    rank: int
    unit: float
    """The size that dimensional analysis gives the integral. One that vanishes is measured against it."""
    job: dict[str, Any]
    factors: list[np.ndarray] | None
    """The vectors v of a numerator ∏ v·k, if it is one and the point has momenta."""


def draw(seed: int, index: int) -> Collision:
    random = np.random.default_rng([seed, index])
    lines = 1 + int(random.choice(len(POLYGONS), p=LINE_SHARES))
    rank = int(random.integers(min(lines, MAX_RANK) + 1))
    by_invariants = 2 <= lines <= 5 and random.random() < INVARIANTS_SHARE
    kind, smallness = _hardness(random, lines, by_invariants) if index % 3 == 2 else (ORDINARY, 1.0)
    energy = 10 ** random.uniform(1.7, 3.3)
    masses = _line_masses(random, lines, energy, kind, smallness)
    if lines == 1:
        momenta, legs = np.zeros((1, 4)), [0.0]
    else:
        momenta, legs = random_legs(random, masses, energy, kind, smallness)
    if kind == "threshold":
        masses = _near_threshold(random, masses, momenta, smallness)
    masses2 = _with_widths(random, masses, legs)
    job: dict[str, Any] = {"topology": {"name": POLYGONS[lines - 1], "masses2": [*map(written, masses2)]}}
    if lines > 1:
        job["invariants"] = _invariants(momenta, legs, by_invariants)
    if not by_invariants:
        job["momenta"] = momenta.tolist()
    scale = max(np.abs(momenta).max(), *masses) or 1.0
    numerator, factors = random_numerator(random, momenta, rank, by_invariants)
    dimension = rank + 4 - 2 * lines + _momenta_in(numerator["numerator"])
    return Collision(index, kind, lines, rank, float(scale**dimension), job | numerator, factors)


def _hardness(random: np.random.Generator, lines: int, by_invariants: bool) -> tuple[str, float]:
    kind = str(random.choice([kind for kind, (fewest, _, _) in HARD_KINDS.items() if lines >= fewest]))
    smallness = 10 ** -random.uniform(1, HARD_KINDS[kind][2 if by_invariants else 1])
    can_be_exact = kind == "planar" or (kind == "forward" and lines == 4)
    return kind, 0.0 if can_be_exact and random.random() < EXACT_SHARE else smallness


def _line_masses(random: np.random.Generator, lines: int, energy: float, kind: str, smallness: float) -> list[float]:
    """A few species on the loop, since equal masses and massless lines are what real diagrams have."""
    count = int(random.choice([1, 1, 2, 2, 3, lines]))
    if kind == "heavy":
        species = energy / smallness * random.uniform(0.3, 1, count)
    elif kind == "hierarchy":
        species = energy * smallness ** np.append(1, random.random(count))
    elif kind == "nearly equal":
        species = energy * 10 ** random.uniform(-1.5, 0.3) * (1 + smallness * random.normal(size=lines) / 4)
    elif random.random() < 0.6:
        species = random.choice(list(WIDTHS), count)
    else:
        species = energy * 10 ** random.uniform(-1.5, 0.3, count)
    about_masses = kind in ("heavy", "hierarchy", "nearly equal") or lines == 1
    massless_share = random.choice([0, 0, 0.4] if about_masses else [0, 0, 0.3, 0.5, 0.7, 1])
    masses = [0.0 if random.random() < massless_share else float(random.choice(species)) for _ in range(lines)]
    if about_masses:
        masses[random.integers(lines)] = float(species[0])
    return masses


def random_legs(
    random: np.random.Generator, masses: list[float], energy: float, kind: str, smallness: float
) -> tuple[np.ndarray, list[float]]:
    """The momenta and their squares. Particles go to legs at random, and a leg that gets several is off shell."""
    lines = len(masses)
    fewest = {"soft": 5, "collinear": 5, "soft and collinear": 6}.get(kind, 4)
    particles = max(fewest, lines + int(random.choice([0, 0, 0, 1, 2]))) if smallness else lines
    owners = random.permutation(np.append(np.arange(lines), random.integers(lines, size=particles - lines)))
    heaviest = energy if kind == "heavy" else math.inf
    external = [_external_mass(random, masses[leg], masses[(leg + 1) % lines], heaviest) for leg in owners]
    if kind == "forward" and random.random() < 0.6:
        external[2:4] = external[:2]
    elif kind == "forward":  # Massless beams, between which a loop can scatter twice.
        external[:4] = 0.0, 0.0, *[energy * random.uniform(0.05, 0.4)] * 2
    elif kind == "soft":
        external[2] = 0.0
    elif kind == "soft and collinear":
        external[:4] = 0.0, 0.0, 0.0, 0.0
    elif kind == "collinear" and random.random() < 0.7:
        external[-2:] = 0.0, 0.0
    energy = max(energy, random.uniform(1.05, 2) * max(sum(external[:2]), sum(external[2:])))
    event = collision(random, energy, external, kind, smallness)
    if random.random() < 0.5:
        event = rotated(random, event)
    momenta = np.array([event[owners == leg].sum(axis=0) for leg in range(lines)])
    squares = [square(momentum) for momentum in momenta]
    for mass, leg in zip(external, owners, strict=True):
        if np.count_nonzero(owners == leg) == 1:
            squares[leg] = mass**2
            if lines == 2:
                squares[1 - leg] = mass**2
    return momenta, squares


def _external_mass(random: np.random.Generator, before: float, after: float, heaviest: float) -> float:
    """Mostly what a vertex with a massless boson would have between these two lines."""
    if random.random() < 0.25:
        return float(random.choice([0.0, *WIDTHS]))
    mass = 0.0 if before == after else float(random.choice([before, after])) or max(before, after)
    return mass if mass < heaviest else 0.0


def _near_threshold(
    random: np.random.Generator, masses: list[float], momenta: np.ndarray, smallness: float
) -> list[float]:
    """Two lines get masses whose sum or difference is just above or below the energy that flows between them."""
    flows = {pair: square(momenta[slice(*pair)].sum(axis=0)) for pair in combinations(range(len(masses)), 2)}
    # Far above the rounding of a light-like momentum's square.
    timelike = [pair for pair, flow in flows.items() if flow > 1e-6 * np.abs(momenta).max() ** 2]
    if not timelike:
        return masses
    first, second = timelike[random.integers(len(timelike))]
    root = math.sqrt(flows[first, second]) * (1 + random.choice([-1, 1]) * smallness)
    share = float(random.choice([0.5, 0.5, 0.0, random.uniform(0, 1), -random.uniform(0, 1)]))
    changed = {first: abs(share) * root, second: (1 - share) * root}
    return [float(changed.get(line, mass)) for line, mass in enumerate(masses)]


def _with_widths(random: np.random.Generator, masses: list[float], legs: list[float]) -> list[complex]:
    """In a third of the loops. A particle that is also an external leg stays stable."""
    if random.random() > 1 / 3:
        return [complex(mass**2) for mass in masses]
    widths = {mass: WIDTHS.get(mass, mass * 10 ** random.uniform(-5, -0.5)) for mass in masses}
    return [complex(mass**2, 0.0 if mass**2 in legs else -mass * widths[mass]) for mass in masses]


def _invariants(momenta: np.ndarray, legs: list[float], complete: bool) -> dict[str, float]:
    lines = len(legs)
    invariants = {f"s{leg}": value for leg, value in enumerate(legs[: lines if lines > 2 else 1], 1)}
    for first in range({4: 2, 5: 5}.get(lines, 0) if complete else 0):
        second = (first + 1) % lines
        invariants[f"s{first + 1}{second + 1}"] = square(momenta[first] + momenta[second])
    return invariants


def random_numerator(
    random: np.random.Generator, momenta: np.ndarray, rank: int, by_invariants: bool
) -> tuple[dict[str, Any], list[np.ndarray] | None]:
    """The job's keys, and `Collision.factors`."""
    lines = len(momenta)
    has_square = rank >= 2 and random.random() < 0.15
    words, vectors, factors = ["k.k"] * has_square, {}, []
    for number in range(1, rank - 2 * has_square + 1):
        if by_invariants or (lines > 1 and random.random() < 0.1):
            leg = int(random.integers(lines))
            words.append(f"p{leg + 1}.k")
            factors.append(momenta[leg])
        else:
            factors.append(random.normal(size=4) + 1j * random.normal(size=4) * random.integers(2))
            words.append(f"e{number}.k")
            vectors[f"e{number}"] = [*map(written, factors[-1])]
    keys = {"numerator": " * ".join(words) or "1"} | ({"vectors": vectors} if vectors else {})
    return keys, None if has_square or by_invariants else factors


def _momenta_in(numerator: str) -> int:
    return numerator.count("p")


def written(number: complex) -> float | str:
    """As JSON can hold it."""
    return str(complex(number)).strip("()") if number.imag else float(number.real)
