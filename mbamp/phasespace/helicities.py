"""Polarisation vectors of definite helicity."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbamp.errors import InputError
from mbamp.graphs.kinematics import minkowski
from mbamp.jobs.point import parse_vectors
from mbamp.messages import shown

_METRIC = np.array([1.0, -1.0, -1.0, -1.0])
_LIGHT_LIKE = 1e-10
"""A p² below this share of E² is rounding."""


def polarisation(momentum: ArrayLike, helicity: int, *, reference: ArrayLike | None = None) -> NDArray[np.complex128]:
    """The polarisation vector, with an upper index, of an incoming vector boson of helicity +1, −1, or 0 if massive.

    For ±1 it is (0, ∓e_θ − i e_φ)/√2 about the direction of flight. A negative energy stands for an outgoing boson,
    whose physical helicity is the opposite. For a massless boson, `reference` chooses the gauge ε·reference = 0.
    """
    p = _real_vector("momentum", momentum)
    if isinstance(helicity, bool) or helicity not in (-1, 0, 1):
        raise InputError(f"the helicity must be +1, -1 or 0, not {shown(helicity)}")
    if not p[0]:
        raise InputError("a momentum without energy has no polarisation")
    p = p / p[0]
    mass2 = minkowski(p.tolist(), p.tolist())
    flight, polar, azimuthal = _frame(*p[1:].tolist())
    if reference is not None and abs(mass2) > _LIGHT_LIKE:
        raise InputError(f"only a massless boson has a gauge to choose, and this one has p² = {mass2:.3g} E²")
    if helicity == 0:
        if mass2 <= _LIGHT_LIKE:
            raise InputError("helicity 0 needs a massive momentum")
        return np.array([math.hypot(*p[1:]), *flight], complex) / math.sqrt(mass2)
    vector = np.array([0, *(-helicity * polar - 1j * azimuthal)]) / math.sqrt(2)
    return vector if reference is None else _in_gauge(vector, p, _real_vector("reference", reference))


def _real_vector(name: str, components: Any) -> NDArray[np.float64]:
    vector = parse_vectors({name: components})[name]
    if vector.imag.any():
        raise InputError(f"the {name} must be real")
    return vector.real


def _frame(x: float, y: float, z: float) -> NDArray[np.float64]:
    """The unit vectors e_r, e_θ and e_φ. On the z axis φ = 0, and at rest θ = 0 too."""
    theta, phi = math.atan2(math.hypot(x, y), z + 0.0), math.atan2(y, x) if x or y else 0.0
    sin, cos = math.sin(theta), math.cos(theta)
    return np.array(
        [
            [sin * math.cos(phi), sin * math.sin(phi), cos],
            [cos * math.cos(phi), cos * math.sin(phi), -sin],
            [-math.sin(phi), math.cos(phi), 0.0],
        ]
    )


def _in_gauge(
    vector: NDArray[np.complex128], p: NDArray[np.float64], reference: NDArray[np.float64]
) -> NDArray[np.complex128]:
    lowered = _METRIC * reference
    if abs(p @ lowered) <= _LIGHT_LIKE * np.abs(reference).max():
        raise InputError("the reference vector must not be parallel to the momentum: their product vanishes")
    return np.asarray(vector - p * (vector @ lowered) / (p @ lowered))
