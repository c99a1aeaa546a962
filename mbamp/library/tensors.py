"""All components of a one-loop tensor integral up to some rank, in one call."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbamp.errors import InputError, UnsupportedError
from mbamp.evaluation import make_goal
from mbamp.language.numbers import parse_integer
from mbamp.language.syntax import index_tuples
from mbamp.library.arrays import ResultArray, warn_if_any_unconverged
from mbamp.library.polygons import largest_mass2, polygon_job
from mbamp.limits import MAX_RANK, check_limit
from mbamp.messages import unknown, within
from mbamp.numerators.components import Components
from mbamp.quadrature.arrays import Complexes, Ints, Reals
from mbamp.routes import auto, direct

_ROUTES = {"auto": auto.run, "direct": direct.run}


@dataclass(frozen=True, eq=False, repr=False)
class TensorIntegrals(ResultArray):
    """Entry i of each array is the component T^(μ1 … μr) with (μ1, …, μr) = `indices[i]`."""

    indices: tuple[tuple[int, ...], ...]
    """(), (0,), … (3,), (0, 0), (0, 1), … (3, 3), (0, 0, 0), …: by rank, with μ1 ≤ … ≤ μr."""

    def tensor(self, rank: int, order: int = 0) -> Complexes:
        """The coefficient of ε^order as a symmetric array with `rank` upper indices."""
        return self[order][self._places(rank)]

    def tensor_error(self, rank: int, order: int = 0) -> Reals:
        return self.error(order)[self._places(rank)]

    def _places(self, rank: int) -> Ints:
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
    **settings: Any,
) -> TensorIntegrals:
    """T^(μ1 … μr) = ∫ k^μ1 … k^μr / ∏ ((k + q_j)² − masses2[j]) for all r ≤ `rank`, with q_j = p1 + … + p(j−1).

    `momenta` holds the incoming legs as rows, and may leave out the last. `invariants` declares legs, as in a job, and
    `settings` are `order`, `dimension`, `mu2` and `normalisation`. So that the unit does not matter, `rtol` is relative
    to the largest T^(μ1 … μr) / E^r, where E is the largest mass or component of a leg.
    """
    goal = make_goal(rtol, 0.0, max_seconds)
    if not isinstance(method, str) or method not in _ROUTES:
        raise unknown("method for tensor components", method, _ROUTES)
    with within("rank"):
        rank = parse_integer(rank)
        check_limit("it", rank, MAX_RANK)
        if rank < 0:
            raise InputError("it cannot be negative")
    job = polygon_job(masses2, settings, momenta=momenta, invariants={} if invariants is None else invariants)
    if job.kinematics.momenta is None:
        raise InputError("tensor components need `momenta`")
    unit = max(np.abs(job.kinematics.momenta).max(), math.sqrt(largest_mass2(job))) or 1.0
    laurent, route = _ROUTES[method](job, goal, Components(rank, unit))

    indices = index_tuples(rank)
    with np.errstate(over="ignore", invalid="ignore"):
        units = np.power(unit, [*map(len, indices)])
        values, errors = laurent.values * units, laurent.errors * units
    if not (np.isfinite(values).all() and units.all()):
        raise UnsupportedError("the components leave the range of double precision; use another unit")
    converged = laurent.errors.max(axis=0) <= goal.tolerance(laurent.values)
    warn_if_any_unconverged(converged, "components")
    return TensorIntegrals(range(laurent.lowest, job.order + 1), values, errors, converged, (route,), indices)
