"""All components of a one-loop tensor integral up to some rank, in one call."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from mbamp.api.evaluation import make_goal, warn_of_doubt
from mbamp.api.library.arrays import ResultArray, warn_if_any_unconverged
from mbamp.api.library.batches import (
    COMPILED_METHODS,
    Series,
    all_momenta,
    at_point,
    columns,
    count_axes,
    distinct_legs,
    run_each,
    run_if_plain,
)
from mbamp.api.library.polygons import Polygon, largest_mass2, out_of_units, plain_polygon, polygon_job, run_in_units
from mbamp.errors import InputError, UnsupportedError
from mbamp.numerators.components import TensorComponents
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.basis import CARTESIAN, LIGHT_CONE, blocks, parse_basis
from mbamp.problem.jobs.doubts import Doubt, find_doubt
from mbamp.problem.language.numbers import parse_count
from mbamp.problem.language.syntax import index_tuples
from mbamp.problem.series import Goal, Laurent
from mbamp.recursion.problems import PreparedProblem, components_problem
from mbamp.recursion.running import PointArrays
from mbamp.recursion.squares import PointShape
from mbamp.support.arrays import Complexes, Flags, Ints, Reals
from mbamp.support.limits import MAX_RANK
from mbamp.support.messages import unknown, within
from mbamp.support.processes.blas import serial_blas

_METHODS = ("auto", "recursion", "templates", "direct")
_BASIS_ROUNDING = 2 * np.finfo(float).eps
"""The rounding error that a change of basis adds, relative to the sum of the sizes of its terms."""
_OUT_OF_RANGE = "the components leave the range of double precision; use another unit"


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

    Args:
        momenta: The incoming legs as rows (E, px, py, pz). The last may be left out. With the shape (points, legs, 4),
            the points run on all cores, and every array of the result has a first axis of points.
        masses2: The mass² of each line. It may have a negative imaginary part.
        rank: The highest rank.
        invariants: Exact invariants by name, as in a job, such as `{"s1": 0}` for a light-like leg. At many points,
            each is one number or one for each point.
        method: "auto", "recursion", "templates" or "direct".
        rtol: The error to reach. So that the unit does not matter, it is relative to the largest T^(μ1 … μr) / E^r,
            where E is the largest mass or component of a leg.
        max_seconds: The time for each point after which refinement stops, or None for no limit.
        basis: "cartesian", or "light-cone" for the indices of OpenLoops. The momenta stay Cartesian.
        **settings: The keys `order`, `dimension`, `mu2`, `mu2_uv`, `mu2_ir` and `normalisation` of a job.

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
    if not isinstance(method, str) or method not in _METHODS:
        raise unknown("method for tensor components", method, _METHODS)
    rank = _rank(rank)
    is_batch = count_axes(momenta) == 3 and (len(momenta) > 0 or isinstance(momenta, np.ndarray))
    is_light_cone = basis != CARTESIAN and _basis(basis) == LIGHT_CONE
    if is_light_cone:
        # A component is then a sum of up to 2^rank Cartesian ones, and none of those exceeds the largest.
        rtol = make_goal(rtol, 0.0, None).rtol / 2**rank

    def one_point(index: int) -> tuple[Laurent, Flags, str, Doubt | None]:
        with at_point(index) if is_batch else nullcontext():
            goal, declared = make_goal(rtol, 0.0, max_seconds), {} if invariants is None else invariants
            if is_batch:
                declared = _invariants_at(declared, index, len(momenta))
            job = polygon_job(masses2, settings, momenta=momenta[index] if is_batch else momenta, invariants=declared)
            return *_components(job, rank, method, goal), find_doubt(job)

    polygon = plain_polygon(masses2, settings, rtol, max_seconds) if method in COMPILED_METHODS else None
    indices, series = index_tuples(rank), None
    if polygon:
        series = run_if_plain(partial(_plain_points, polygon, rank, momenta, invariants), polygon.settings, one_point)
    if series is None:
        order = polygon_job(masses2, settings, partial=True).order
        series = run_each(len(momenta) if is_batch else 1, len(indices), order, one_point)
    if is_light_cone:
        series = _in_light_cone_basis(series, rank)
    orders, values, errors, ultraviolet, converged, routes, all_converged, doubt = series
    assert ultraviolet is not None
    warn_of_doubt(doubt)
    if not all_converged:
        warn_if_any_unconverged(converged if is_batch else converged[0], "points" if is_batch else "components")
    if not is_batch:
        values, errors, ultraviolet, converged = values[:, 0], errors[:, 0], ultraviolet[0], converged[0]
    return TensorIntegrals(orders, values, errors, converged, routes, indices, ultraviolet=ultraviolet)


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


def _invariants_at(invariants: Any, index: int, count: int) -> Any:
    """The invariants of one among `count` points. Each is given once for all, or for each point."""
    if not isinstance(invariants, Mapping):
        return invariants
    for name, value in invariants.items():
        if count_axes(value) and len(value) != count:
            raise InputError(f"invariants: {name} has {len(value)} values, but there are {count} points")
    return {name: value[index] if count_axes(value) else value for name, value in invariants.items()}


def _plain_points(
    polygon: Polygon, rank: int, momenta: Any, invariants: Any
) -> tuple[PreparedProblem, PointArrays] | None:
    """What the kernel needs, or None if the momenta or the invariants are not plain."""
    array, declared = all_momenta(momenta, polygon.lines), {} if invariants is None else invariants
    if array is None or not isinstance(declared, dict):
        return None
    given, values = distinct_legs(tuple(declared), polygon.lines), columns([*declared.values()], len(array), float)
    if given is None or values is None:
        return None
    try:
        problem = components_problem(rank, PointShape(polygon.lines, True, given), polygon.order, polygon.dimension)
    except UnsupportedError:
        return None
    return problem, PointArrays(len(array), array, values)


def _components(job: Job, rank: int, method: str, goal: Goal) -> tuple[Laurent, Flags, str]:
    """Evaluate the components at the point of a job. One tolerance serves all, so the methods see T^(μ1 … μr) / E^r."""
    if job.kinematics.momenta is None:
        raise InputError("tensor components need `momenta`")
    unit = max(np.abs(job.kinematics.momenta).max(), math.sqrt(largest_mass2(job))) or 1.0
    with np.errstate(over="ignore", invalid="ignore"):
        units = np.power(unit, [*map(len, index_tuples(rank))])

    def by_templates(goal: Goal) -> tuple[Laurent, str]:
        from mbamp.methods import direct, templates  # Slow to import.

        return (direct if method == "direct" else templates).run(job, goal, TensorComponents(rank, unit))

    if not (np.isfinite(units).all() and units.all()):
        raise UnsupportedError(_OUT_OF_RANGE)
    make_problem = partial(components_problem, rank)
    laurent, route = run_in_units(job, method, goal, units, make_problem, by_templates, may_cancel=False)
    result = out_of_units(laurent, units)
    if not np.isfinite(result.values).all():
        raise UnsupportedError(_OUT_OF_RANGE)
    return result, laurent.errors.max(axis=0, initial=0.0) <= goal.tolerance(laurent.values), route
