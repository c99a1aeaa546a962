"""The collider diagrams of families.json, and random points of their phase spaces."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import mbamp


@dataclass(frozen=True)
class Family:
    name: str
    energy: float
    masses: list[float]
    """Of the particles, the two incoming first."""
    order: list[int]
    """The particles around the loop, counted from 1."""
    masses2: list[float | complex]
    """Of the lines."""
    rank: int
    collier_ms: float
    """The recorded mean time of COLLIER 1.2.3 for all components at one point, on one core."""
    collier_logs: float
    """The same in units of that machine's time for one element of `numpy.log` on a complex array."""


def families():
    rows = json.loads(Path(__file__).with_name("families.json").read_text())
    for row in rows:
        row["masses2"] = [complex(mass2) if isinstance(mass2, str) else mass2 for mass2 in row["masses2"]]
    return [Family(**row) for row in rows]


def points(family, count, seed):
    """Flat random points: momenta of shape (count, legs, 4), the legs' exact squares by name, and the lines' masses².

    The legs are incoming, and in their order around the loop.
    """
    particles = [number - 1 for number in family.order]
    space = mbamp.PhaseSpace(family.energy, family.masses)
    momenta = np.array([point.momenta[particles] for point in space.points(count, seed=seed)])
    invariants = {f"s{leg}": family.masses[particle] ** 2 for leg, particle in enumerate(particles, 1)}
    return momenta, invariants, list(family.masses2)
