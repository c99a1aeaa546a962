"""Polarisation vectors and spinors of definite helicity."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbamp.errors import InputError
from mbamp.problem.graphs.kinematics import minkowski
from mbamp.problem.jobs.point_keys import parse_vectors
from mbamp.problem.language.numbers import parse_real
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.messages import shown, unknown, within
from mbamp.support.metric import SIGNATURE
from mbamp.support.rounding import MOMENTUM_ROUNDING

_LIGHT_LIKE = 1e-10
"""A p² below this share of E² is rounding."""
_MASSLESS_FERMION = 4 * MOMENTUM_ROUNDING
"""The same for a fermion. It is only what rounded components leave in p², so that an electron keeps its mass."""
_SPINOR_KINDS = ("u", "v", "ubar", "vbar")
_MASS_SLACK = 1e-4
"""The share of E² by which p² may differ from a given mass², as it does for momenta with five digits."""


def polarisation(momentum: ArrayLike, helicity: int, *, reference: ArrayLike | None = None) -> Complexes:
    """The polarisation vector of an incoming vector boson.

    For the helicity ±1 it is (0, ∓e_θ − i e_φ)/√2 about the direction of flight.

    Args:
        momentum: (E, px, py, pz). A negative energy stands for an outgoing boson, whose physical helicity is the
            opposite of `helicity`.
        helicity: +1 or −1, or 0 for a massive boson.
        reference: For a massless boson, a four-vector that chooses the gauge ε·reference = 0.

    Returns:
        The four complex components, with an upper index.

    Raises:
        InputError: The helicity or the reference does not suit the momentum.

    Examples:
        >>> import mbamp
        >>> mbamp.polarisation([5, 0, 0, 3], 0).real.round(6)
        array([0.75, 0.  , 0.  , 1.25])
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


def spinor(momentum: ArrayLike, helicity: int, kind: str = "u", *, mass: float | None = None) -> Complexes:
    """A Dirac spinor of definite helicity, in the chiral basis.

    With ω± = √(E ± |p|), and χ_h the two-spinor whose spin is h/2 along the direction of flight,

        u = (ω₋ₕ χ_h, ω_h χ_h),    v = (−h ω_h χ₋ₕ, h ω₋ₕ χ₋ₕ),    ū = u†γ⁰,

    so that Σ u ū = p̸ + m and Σ v v̄ = p̸ − m.

    Args:
        momentum: (E, px, py, pz). One of negative energy, as an outgoing leg has, is reversed first, because `kind`
            already says which way the fermion goes.
        helicity: The physical helicity h, +1 or −1.
        kind: "u", "v", "ubar" or "vbar".
        mass: By default it follows from the momentum. Give it if the momentum is rounded, or the fermion very light.

    Returns:
        The four complex components.

    Raises:
        InputError: An argument is wrong, the momentum is space-like, or the mass does not fit it.

    Examples:
        >>> import mbamp
        >>> mbamp.spinor([2, 0, 0, 2], +1, "u").real.round(6)
        array([0., 0., 2., 0.])
    """
    p = _real_vector("momentum", momentum)
    if not isinstance(kind, str) or kind not in _SPINOR_KINDS:
        raise unknown("kind of spinor", kind, _SPINOR_KINDS)
    if isinstance(helicity, bool) or helicity not in (-1, 1):
        raise InputError(f"the helicity of a fermion must be +1 or -1, not {shown(helicity)}")
    if not p[0]:
        raise InputError("a momentum without energy has no spinor")
    energy, p = abs(p[0]), p / p[0]
    large = math.sqrt(energy * (1 + math.hypot(*p[1:])))
    roots = {1: large, -1: _fermion_mass(p, energy, mass) / large}
    theta, phi = _angles(*p[1:].tolist())
    cos, sin = math.cos(theta / 2), math.sin(theta / 2) * cmath.exp(1j * phi)
    spins = {1: np.array([cos, sin]), -1: np.array([-sin.conjugate(), cos])}
    if kind.startswith("u"):
        left, right = roots[-helicity] * spins[helicity], roots[helicity] * spins[helicity]
    else:
        left, right = -helicity * roots[helicity] * spins[-helicity], helicity * roots[-helicity] * spins[-helicity]
    return np.concatenate([right.conj(), left.conj()] if kind.endswith("bar") else [left, right])


def _fermion_mass(p: Reals, energy: float, mass: float | None) -> float:
    """The given mass, checked against the momentum, or else the momentum's own. `p` is the momentum over its energy."""
    square = minkowski(p.tolist(), p.tolist())
    if mass is None:
        if square < -_LIGHT_LIKE:
            raise InputError(f"a spinor needs p² ≥ 0, not {square:.3g} E²; if the momentum is rounded, give the `mass`")
        return energy * math.sqrt(square) if square > _MASSLESS_FERMION else 0.0
    with within("mass"):
        if (mass := parse_real(mass)) < 0 or abs(square - (mass / energy) ** 2) > _MASS_SLACK:
            raise InputError(f"{mass} is not that of the momentum, which has p² = {square * energy**2:.6g}")
    return mass


def _real_vector(name: str, components: Any) -> Reals:
    vector = parse_vectors({name: components})[name]
    if vector.imag.any():
        raise InputError(f"the {name} must be real")
    return vector.real


def _angles(x: float, y: float, z: float) -> tuple[float, float]:
    """The polar and azimuthal angles θ and φ. On the z axis φ = 0, and at rest θ = 0 too."""
    return math.atan2(math.hypot(x, y), z + 0.0), math.atan2(y, x) if x or y else 0.0


def _frame(x: float, y: float, z: float) -> Reals:
    """The unit vectors e_r, e_θ and e_φ."""
    theta, phi = _angles(x, y, z)
    sin, cos = math.sin(theta), math.cos(theta)
    return np.array(
        [
            [sin * math.cos(phi), sin * math.sin(phi), cos],
            [cos * math.cos(phi), cos * math.sin(phi), -sin],
            [-math.sin(phi), math.cos(phi), 0.0],
        ]
    )


def _in_gauge(vector: Complexes, p: Reals, reference: Reals) -> Complexes:
    """ε − p (ε·r)/(p·r), which is orthogonal to the reference r."""
    lowered = SIGNATURE * reference
    if abs(p @ lowered) <= _LIGHT_LIKE * np.abs(reference).max():
        raise InputError("the reference vector must not be parallel to the momentum: their product vanishes")
    return np.asarray(vector - p * (vector @ lowered) / (p @ lowered))
