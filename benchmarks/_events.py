"""Random collisions 2 → n, ordinary or close to a degenerate configuration, by a chain of two-body decays."""

import math

import numpy as np

METRIC = np.array([1.0, -1.0, -1.0, -1.0])


def collision(
    random: np.random.Generator, energy: float, masses: list[float], kind: str, smallness: float
) -> np.ndarray:
    """All momenta as incoming, the two beams first.

    `smallness` is an angle for "forward", "collinear" and "planar", and a share of the energy for "soft". The particle
    that is forward or soft is the third, and the collinear ones are the last two. With "soft and collinear", the third
    and the fourth are soft and close to a beam.
    """
    total = np.array([energy, 0.0, 0.0, 0.0])
    beams = _decay(total, energy, masses[0], masses[1], np.array([0.0, 0.0, 1.0]))
    outgoing, parent, parent_mass = [], total, energy
    for place in range(2, len(masses) - 1):
        later = masses[place + 1 :]
        room = parent_mass - masses[place] - sum(later)
        share = random.uniform(0.15, 0.95)
        is_both = kind == "soft and collinear" and place in (2, 3)
        if (kind == "soft" and place == 2) or is_both:
            share = 1 - smallness
        elif kind == "collinear" and len(later) == 2:
            share = smallness
        rest_mass = sum(later) + (share * room if len(later) > 1 else 0.0)
        polar = smallness if kind == "forward" and place == 2 else math.acos(random.uniform(-1, 1))
        polar *= math.sqrt(smallness) if is_both else 1.0
        azimuth = smallness * random.normal() if kind == "planar" else random.uniform(0, math.pi)
        across = random.choice([-1, 1]) * math.sin(polar)
        direction = np.array([across * math.cos(azimuth), across * math.sin(azimuth), math.cos(polar)])
        emitted, parent = _decay(parent, parent_mass, masses[place], rest_mass, direction)
        outgoing.append(emitted)
        parent_mass = rest_mass
    return np.vstack([beams, -np.array([*outgoing, parent])])


def rotated(random: np.random.Generator, momenta: np.ndarray) -> np.ndarray:
    rotation, _ = np.linalg.qr(random.normal(size=(3, 3)))
    return np.column_stack([momenta[:, 0], momenta[:, 1:] @ rotation])


def square(momentum: np.ndarray) -> float:
    return math.fsum(momentum**2 * METRIC)


def _decay(parent: np.ndarray, mass: float, first: float, second: float, direction: np.ndarray) -> list[np.ndarray]:
    """`direction` is that of the first daughter in the parent's rest frame."""
    total, gap = first + second, first - second
    size = math.sqrt((mass - total) * (mass + total) * (mass - gap) * (mass + gap)) / (2 * mass)
    daughters = []
    for daughter_mass, spatial in ((first, size * direction), (second, -size * direction)):
        at_rest = math.hypot(daughter_mass, size)
        energy = (at_rest * parent[0] + spatial @ parent[1:]) / mass
        boosted = spatial + parent[1:] * (at_rest + energy) / (mass + parent[0])
        daughters.append(np.array([math.hypot(daughter_mass, *boosted), *boosted]))
    return daughters
