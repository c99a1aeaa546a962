"""All components of a one-loop tensor integral up to some rank, in one call."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mbamp.api.evaluation import goal_for_each_point, warn_of_doubt
from mbamp.api.library.result_arrays import ResultArray, warn_if_any_unconverged
from mbamp.errors import InputError
from mbamp.methods.dispatch import run_points
from mbamp.problem.batches import Points, bare_polygon, line_masses
from mbamp.problem.jobs.basis import CARTESIAN, LIGHT_CONE, blocks, parse_basis
from mbamp.problem.language.numbers import parse_count
from mbamp.problem.language.syntax import index_tuples
from mbamp.problem.quantities import AllComponents
from mbamp.problem.series import Series
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.limits import MAX_RANK
from mbamp.support.messages import within
from mbamp.support.processes.blas import serial_blas

_COMPONENTS = [AllComponents(rank) for rank in range(MAX_RANK + 1)]
_BASIS_ROUNDING = 2 * np.finfo(float).eps
"""The rounding error that a change of basis adds, relative to the sum of the sizes of its terms."""


@dataclass(frozen=True, eq=False, repr=False)
class TensorIntegrals(ResultArray):
    """The components of a tensor integral, as a `ResultArray`. Get one from `tensor_integrals`.

    Entry i along the last axis of each array is the component T^(μ1 … μr) with (μ1, …, μr) = `indices[i]`.

    Examples:
        >>> import mbamp
        >>> T = mbamp.tensor_integrals([[1.0, 0.0, 0.0, 0.0]], [1.0, 1.0], rank=2)
        >>> T[0].shape, T.indices[:7]
        ((15,), ((), (0,), (1,), (2,), (3,), (0, 0), (0, 1)))
    """

    indices: tuple[tuple[int, ...], ...]
    """(), (0,), … (3,), (0, 0), (0, 1), … (3, 3), (0, 0, 0), …: by rank, with μ1 ≤ … ≤ μr."""
    ultraviolet: Complexes = field(default=None, kw_only=True)  # type: ignore[arg-type]  # `tensor_integrals` sets it.
    """The part of each component's coefficient of 1/ε that is ultraviolet."""

    def tensor(self, rank: int, order: int = 0) -> Complexes:
        """The components of one rank as a full, symmetric tensor.

        Args:
            rank: The number of indices.
            order: The power of ε.

        Returns:
            The coefficient of ε^order, with one axis of length 4 for each upper index, after any axis of points.

        Raises:
            InputError: That rank or that power of ε was not computed.

        Examples:
            >>> import mbamp
            >>> T = mbamp.tensor_integrals([[1.0, 0.0, 0.0, 0.0]], [1.0, 1.0], rank=2)
            >>> print(f"{T.tensor(1, order=-1)[0].real:.4f}")  # The pole of T^μ is -p1^μ / 2.
            -0.5000
        """
        return self[order][..., self._places(rank)]

    def tensor_error(self, rank: int, order: int = 0) -> Reals:
        """The uncertainty of `tensor`.

        Args:
            rank: The number of indices.
            order: The power of ε.

        Returns:
            The estimated absolute error of each entry of `tensor(rank, order)`.

        Raises:
            InputError: That rank or that power of ε was not computed.

        Examples:
            >>> import mbamp
            >>> T = mbamp.tensor_integrals([[1.0, 0.0, 0.0, 0.0]], [1.0, 1.0], rank=2)
            >>> T.tensor_error(2).shape
            (4, 4)
        """
        return self.error(order)[..., self._places(rank)]

    def _places(self, rank: int) -> Ints:
        """For each entry of the full tensor, the place of its component along the last axis."""
        if rank not in range(len(self.indices[-1]) + 1):
            raise InputError(f"the ranks 0 to {len(self.indices[-1])} were computed, not {rank!r}")
        place = {indices: i for i, indices in enumerate(self.indices)}
        shape = (4,) * int(rank)
        return np.array([place[tuple(sorted(indices))] for indices in np.ndindex(shape)]).reshape(shape)


def tensor_integrals(
    momenta: Any,
    masses2: Any,
    rank: int,
    *,
    invariants: Any = None,
    method: str = "auto",
    rtol: float = 1e-6,
    max_seconds: float | None = None,
    basis: str = "cartesian",
    **settings: Any,
) -> TensorIntegrals:
    """Compute all components of a one-loop tensor integral up to some rank, at one point or at many.

    They are T^(μ1 … μr) = ∫ k^μ1 … k^μr / ∏ ((k + q_j)² − m_j²) for all r ≤ `rank`, with q_j = p1 + … + p(j−1).
    If any argument has a first axis of points, they run on all cores, and every array of the result has that axis too.

    Args:
        momenta: The incoming legs as rows (E, px, py, pz). The last may be left out. For many points, an array of
            shape (points, legs, 4).
        masses2: The mass² of each line, or one such row for each point. It may have a negative imaginary part.
        rank: The highest rank.
        invariants: Exact invariants by name, as in a job, such as `{"s1": 0}` for a light-like leg. At many points,
            each is one number or one for each point.
        method: "auto", "recursion", "templates" or "direct".
        rtol: The error to reach. So that the unit does not matter, it is relative to the largest T^(μ1 … μr) / E^r,
            where E is the largest mass or component of a leg.
        max_seconds: The time for each point after which refinement stops, or None for no limit.
        basis: "cartesian", or "light-cone" for the indices of OpenLoops. The momenta stay Cartesian.
        **settings: The keys `order`, `dimension`, `mu2`, `mu2_uv`, `mu2_ir` and `normalisation` of a job. The
            three scales may have a value for each point.

    Returns:
        The series of all components. If any misses the tolerance, a `ConvergenceWarning` is issued.

    Raises:
        InputError: An argument is wrong.
        UnsupportedError: The method cannot compute them, or a point is singular.

    Examples:
        >>> import mbamp
        >>> T = mbamp.tensor_integrals([[1.0, 0.0, 0.0, 0.0]], [1.0, 1.0], rank=2)
        >>> T.tensor(2, order=-1).diagonal().real.round(4)
        array([ 0.75  , -0.4167, -0.4167, -0.4167])
    """
    rank, goal = _rank(rank), goal_for_each_point(rtol, 0.0, max_seconds)
    is_light_cone = basis != CARTESIAN and _basis(basis) == LIGHT_CONE
    if is_light_cone:
        # A component is then a sum of up to 2^rank Cartesian ones, and none of those exceeds the largest.
        goal = goal_for_each_point(goal.rtol / 2**rank, 0.0, max_seconds)
    masses2, lines = line_masses(masses2)
    job, scales = bare_polygon(lines, settings)
    if type(momenta) in (list, tuple) and not momenta:  # A tadpole's one leg may be left out.
        momenta = {}
    points = Points(momenta, invariants, masses2, scales).counted()
    series, is_batch = run_points(method, job, goal, points, _COMPONENTS[rank]), points.length is not None
    if is_light_cone:
        series = _in_light_cone_basis(series, rank)
    orders, values, errors, ultraviolet, converged, routes, all_converged = series[:7]
    assert ultraviolet is not None
    if series.doubts:
        warn_of_doubt(series.doubt)
    if not all_converged:
        warn_if_any_unconverged(converged if is_batch else converged[0], "points" if is_batch else "components")
    if not is_batch:
        values, errors, ultraviolet, converged = values[:, 0], errors[:, 0], ultraviolet[0], converged[0]
    return TensorIntegrals(orders, values, errors, converged, routes, index_tuples(rank), ultraviolet=ultraviolet)


def _basis(basis: Any) -> str:
    with within("basis"):
        return parse_basis(basis)


def _in_light_cone_basis(series: Series, rank: int) -> Series:
    """Change the basis of each rank's components, in place."""
    assert series.ultraviolet is not None
    with serial_blas():
        for places, matrix in blocks(rank):
            values = series.values[..., places]
            series.errors[..., places] = (series.errors[..., places] + _BASIS_ROUNDING * np.abs(values)) @ np.abs(
                matrix.T
            )
            series.values[..., places] = values @ matrix.T
            series.ultraviolet[..., places] = series.ultraviolet[..., places] @ matrix.T
            series.converged[..., places] = series.converged[..., places].all(axis=-1, keepdims=True)
    return series


def _rank(rank: Any) -> int:
    if type(rank) is int and 0 <= rank <= MAX_RANK:
        return rank
    with within("rank"):
        return parse_count(rank, MAX_RANK)
