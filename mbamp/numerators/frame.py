"""A basis v_a for the vectors that the loop momentum is contracted with.

Every array at a point has a leading axis of two *copies*. The first is the point. The second is the point shaken by a
few roundings; it takes the same path through all that follows, and the difference measures the digits that were lost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbamp.numerators.polynomial import Polynomial
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.topology import Legs
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.metric import METRIC

COPIES = 2
"""The point and its shaken copy."""

_LEAST_BOOST = 1.3
"""A smaller γ saves no digit, and would spoil components that are exactly zero."""
_BOOST_PENALTY = 0.01
"""With this factor in μ, `_rest_boost` stops when the squared energies are about a tenth of the invariants."""
_LEAST_SCALE = 1e-6
"""Keeps the boost finite where all momenta are light-like and parallel, and so have no rest frame."""
_LARGEST_SCALE = 1e3
"""Masses this far above the momenta leave nothing to gain by a boost. The cap keeps μ from overflowing."""
_SHAKES = (-2, -1, 1, 2)
"""The roundings by which an input moves. None is zero, and they differ so that they do not cancel in a ratio."""
_SHAKE_OF_GAMMA = 8
"""The roundings by which a boost's γ moves. The shakes of a vector's components cannot cancel that many."""
_MOST_ROUNDINGS_OF_TERM = 3
"""The terms of a sum move by 1, −1, 2, −2, … roundings up to this many, so that neighbours never move alike."""
_HIERARCHY = 1e-7
"""The square of a number that is smaller than another by this factor can vanish in the rounding of the other's."""


def shaken(values: ArrayLike) -> NDArray[Any]:
    """The values with a leading axis of copies: as they are, and shaken."""
    array = np.asarray(values)
    return array * _shaking(array.shape)


def shaken_term(place: int) -> Reals:
    """The factors for a term of a sum. Without them both copies could lose the very same digits to a cancellation."""
    roundings = (-1) ** place * (1 + place // 2 % _MOST_ROUNDINGS_OF_TERM)
    return np.array([1, 1 + np.finfo(float).eps * roundings])


def has_hierarchy(kinematics: Kinematics) -> bool:
    """Whether a sum that cancels to zero at this point may have lost a tiny input in its rounding."""
    numbers = *kinematics.given.values(), *kinematics.masses2, *kinematics.parameters.values()
    sizes = [abs(part) for number in numbers for part in (number.real, number.imag) if part]
    return bool(sizes) and min(sizes) < _HIERARCHY * max(sizes)


@lru_cache(maxsize=256)
def _shaking(shape: tuple[int, ...]) -> Reals:
    """The factors of both copies, which are the same in every call. Square matrices stay symmetric."""
    steps = np.random.default_rng(shape).choice(_SHAKES, size=shape)
    if len(shape) == 2 and shape[0] == shape[1]:
        steps = np.triu(steps) + np.triu(steps, 1).T
    return np.stack([np.ones(shape), 1 + np.finfo(float).eps * steps])


@dataclass(frozen=True, eq=False)
class Frame:
    """The basis vectors v_a at one point."""

    kinematics: Kinematics
    metric: Reals
    """(copies, count, count): v_a·v_b. It may be singular."""
    legs: Reals
    """(copies, legs, count): takes a sum of legs that lies in the frame to its coordinates."""
    boost: Reals | None = None
    """The symmetric matrix from the user's components to coordinates. None if the basis consists of legs."""
    _vectors: dict[str, Complexes] = field(default_factory=dict)

    @property
    def count(self) -> int:
        """The number of basis vectors."""
        return self.metric.shape[1]

    def coordinates(self, momenta: Sequence[Legs]) -> Reals:
        """(copies, momenta, count): these sums of legs in the basis."""
        return np.array(momenta, dtype=float) @ self.legs

    def translated(self, polynomial: Polynomial, step: Reals) -> Polynomial:
        """The polynomial at k + step."""
        return polynomial.translated(step, (self.metric @ step[..., None])[..., 0])

    def vector(self, name: str) -> Complexes:
        """The coordinates of one of the job's vectors."""
        assert self.boost is not None
        if name not in self._vectors:
            self._vectors[name] = _boosted(self.kinematics.vectors[name], self.boost)
        return self._vectors[name]


def component_frame(kinematics: Kinematics, masses2: float) -> Frame:
    """Four orthonormal vectors, in which the momenta are as small as they get. `masses2` is the largest |mass²|."""
    assert kinematics.momenta is not None
    boost = _rest_boost(kinematics.momenta, masses2)
    return Frame(kinematics, np.stack([METRIC] * COPIES), _boosted(kinematics.momenta, boost), boost)


def _boosted(vectors: ArrayLike, boost: Reals) -> NDArray[Any]:
    """Both copies. A rounded boost is off a Lorentz transformation by γ² roundings, which shaken vectors miss."""
    copies = shaken(vectors)
    coordinates: NDArray[Any] = copies @ boost
    if boost[0, 0] > 1:
        coordinates[1, ..., 0] += _SHAKE_OF_GAMMA * np.finfo(float).eps * boost[0, 0] * copies[1, ..., 0]
    return coordinates


def leg_frame(kinematics: Kinematics, basis: Sequence[Legs], projection: Reals) -> Frame:
    """A basis of sums of legs, which are known only by their scalar products."""
    gram = np.zeros((len(basis), len(basis)))
    for i, a in enumerate(basis):
        gram[i, : i + 1] = gram[: i + 1, i] = [kinematics.dot(a, b) for b in basis[: i + 1]]
    return Frame(kinematics, shaken(gram), np.stack([projection] * COPIES))


@lru_cache(maxsize=1024)
def independent_legs(momenta: tuple[Legs, ...]) -> tuple[tuple[Legs, ...], Reals]:
    """The first of these momenta that span all, and the exact matrix that gives coordinates in them."""
    from flint import fmpq_mat

    def pivots(rows: Sequence[Sequence[int]]) -> list[int]:
        echelon, rank = fmpq_mat([list(row) for row in rows]).rref()
        return [next(i for i, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]

    basis = tuple(momenta[i] for i in pivots(list(zip(*momenta, strict=True))))
    projection = np.zeros((len(momenta[0]), len(basis)))
    if basis:
        columns = pivots(basis)
        inverse = fmpq_mat([[legs[i] for i in columns] for legs in basis]).inv()
        projection[columns] = [[int(entry.p) / int(entry.q) for entry in row] for row in inverse.tolist()]
        projection[-1] = -projection[:-1].sum(axis=0)  # The momenta come without the last leg; a numerator may name it.
    return basis, projection


def _rest_boost(momenta: Reals, masses2: float) -> Reals:
    """The boost to the frame with the least Σ E². In a boosted one, a numerator of rank r would lose a factor γ^(2r).

    The frame's velocity u makes uᵀMu = Σ (p·u)² + μ|u|² least at u·u = 1, where |u| is the Euclidean length. So it is
    the time-like eigenvector of gM, the only one with a positive eigenvalue. The term in μ stops the boost where the
    momenta have shrunk to the scale of the invariants and masses. All is in units of the largest component.
    """
    largest = np.abs(momenta).max(initial=0.0)
    if not largest:
        return np.eye(4)
    lowered = momenta @ METRIC / largest
    scale = max(np.abs(lowered @ momenta.T).max() / largest, masses2 / largest**2, _LEAST_SCALE)
    mu = _BOOST_PENALTY * min(scale, _LARGEST_SCALE) ** 2
    values, axes = np.linalg.eig(METRIC @ (lowered.T @ lowered + mu * np.eye(4)))
    axis = axes[:, values.real.argmax()].real
    square = axis @ METRIC @ axis
    if not 0 < square * _LEAST_BOOST**2 < axis[0] ** 2:
        return np.eye(4)
    velocity = -np.sign(axis[0]) * axis[1:] / np.sqrt(square)
    gamma = np.sqrt(1 + velocity @ velocity)
    boost = np.eye(4)
    boost[0, 0], boost[0, 1:], boost[1:, 0] = gamma, velocity, velocity
    boost[1:, 1:] += np.outer(velocity, velocity) / (1 + gamma)
    return boost
