"""The search for directions within the undamped cone in which the phase of the integrand is nearly stationary.

The frequency is not linear between the rays. So a threshold can lie inside a cone all of whose rays are fast, and
tapers made for the rays would then be far too short. Far out, by the formulas of `rays`, the phase has the gradient

    g(y) = Σ_j powers_j · log|forms_j·y| · forms_j + Re L.

The sum cancels under a taper if the phase changes enough in *some* direction that the taper leaves room for. The
search samples the cone for the points at which that change is least, and descends from there by Gauss–Newton steps.
Samples alone would miss a narrow dip, and the dip of a threshold goes down to zero.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from mbamp.mellin.quadrature.rays import ZERO, arguments_along
from mbamp.mellin.quadrature.regions import Geometry
from mbamp.support.arrays import Ints, Reals

# Too thin a search leaves tapers too short, which benchmarks/calibration.py would show as errors that do not hold.
# It runs at every point, so a thicker one costs time in benchmarks/direct.py.
_PROPORTIONS = np.geomspace(1e-2, 1e2, 11)
"""Each pair of rays is mixed in these proportions."""
_SAMPLES_PER_RAY = 160
"""So many random mixtures are added for each ray beyond the second, up to `_MOST_SAMPLES`."""
_MOST_SAMPLES = 480
_RAYS_PER_SAMPLE = 3.5
"""A random mixture holds so many rays on average, so that the faces of a cone with many rays are sampled too."""
_FOLLOWED = 6
_MOST_FACES = 48
"""The descents start from so many of the slowest samples, and from the middles of so many of the slowest faces."""
_MOST_STEPS = 20
"""A safeguard. A descent to a stationary point takes about six steps, and one more for each decade of a hierarchy."""
_LONGEST_STEP = 3.0
"""No weight changes by more than e to this power in one step, since the gradient is linear only nearby."""
_LEAST_DEEPENING = 1.1
_SETTLED = 0.1
"""A descent ends when a step has lowered its speed by less than the first factor, and the next is below the second."""
_LEAST_WEIGHT = 1e-5
"""A weight that falls below this share of the largest is dropped, and the descent goes on in the smaller face."""
_FLAT = 1e-12
"""A step leaves out the combinations of weights that change the gradient so little, against the others."""
_LIKE_THE_AXIS = 0.15
"""A point whose frequency differs from the stretched axis' by less than this share is cut off as well as the axis."""

# The rows of the matrix M in `_step_limits`.
_PLANE_WEIGHT = 0.15
"""The weight of a plane's row against a taper's. It is below 1 because a taper falls within a small part of its
distance from the origin. A larger weight allows shorter steps, and so makes the tapers longer."""
_ON_PLANE = 1e-6
"""A point on a plane counts as this far from it, in units of the shortest taper. That keeps its row finite."""
_FIXED_WEIGHT = 1e5
"""The weight of a form that may not change, against the largest taper's. It stands for infinity."""


@dataclass(frozen=True, eq=False)
class Cutoff:
    """How the cone is cut off."""

    taper_forms: Reals
    """Each row is the form of a tapered factor times its frequency."""
    fixed_forms: Ints
    """The form that measures the stretched axis, if there is one. Only the other directions can cancel anything."""
    axis_frequency: float = 0.0
    """The speed along the axis, for each unit of that form."""


def least_speed(geometry: Geometry, rates: Reals, cutoff: Cutoff) -> float:
    """The least speed of the integrand under the tapers, in units of what they were made for, and at most 1."""
    rays, weights, speeds = _samples(geometry, rates, cutoff)
    descent = _descend(geometry, rates, _starts(geometry, weights, speeds, rays), rays, cutoff, turn_is_free=False)
    return min(float(speeds.min(initial=1.0)), descent.least)


def stationary_points(geometry: Geometry, rates: Reals, taper_forms: Reals) -> tuple[Reals, Reals]:
    """The rays, the points at which the phase changes only along the point's own direction, and the speed at each."""
    cutoff = Cutoff(taper_forms, np.zeros((0, geometry.integrand.folds), np.int64))
    rays, weights, speeds = _samples(geometry, rates, cutoff)
    descent = _descend(geometry, rates, _starts(geometry, weights, speeds, rays), rays, cutoff, turn_is_free=True)
    is_ray = np.count_nonzero(weights, axis=1) == 1
    return np.concatenate([weights[is_ray] @ rays, descent.points]), np.concatenate([speeds[is_ray], descent.speeds])


def _samples(geometry: Geometry, rates: Reals, cutoff: Cutoff) -> tuple[Reals, Reals, Reals]:
    """The rays, the weights ≥ 0 of some points weights·rays of the cone, and the speed at each point."""
    rays = _scaled_rays(geometry.undamped_rays, cutoff.taper_forms)
    weights = _first_weights(len(rays))
    weights = _at_first_taper(weights[np.abs(weights @ rays @ cutoff.taper_forms.T).max(axis=1) > ZERO], rays, cutoff)
    speeds, _, _ = _speeds(geometry, rates, weights @ rays, cutoff)
    return rays, weights, speeds


def _at_first_taper(weights: Reals, rays: Reals, cutoff: Cutoff) -> Reals:
    """Move each point along its direction to where the first taper acts: there the largest taper form is 1."""
    return np.asarray(weights / np.maximum(np.abs(weights @ rays @ cutoff.taper_forms.T).max(axis=1), ZERO)[:, None])


def _scaled_rays(rays: Reals, taper_forms: Reals) -> Reals:
    """Each ray up to where its first taper acts, so that equal weights mix the rays evenly."""
    largest = np.abs(taper_forms).max(axis=1)
    sizes = (np.abs(arguments_along(rays, taper_forms / largest[:, None])) * largest).max(axis=1)
    # A ray that no taper cuts off has the stretched axis.
    return np.asarray(rays / np.where(sizes > 0, sizes, sizes.max())[:, None])


@lru_cache(maxsize=64)
def _first_weights(rays: int) -> Reals:
    """(samples, rays): each ray alone, each pair in a range of proportions, all, and other sets at random."""
    alone = np.eye(rays)
    pairs = [alone[i] + ratio * alone[j] for i, j in combinations(range(rays), 2) for ratio in _PROPORTIONS]
    random = np.random.default_rng(0)
    shape = (min(_MOST_SAMPLES, _SAMPLES_PER_RAY * max(0, rays - 2)), rays)
    uneven_weights = random.exponential(size=shape) ** 2
    is_present = random.random(shape) < _RAYS_PER_SAMPLE / rays
    return np.array([*alone, *pairs, np.ones(rays), *(uneven_weights * is_present)])


def _starts(geometry: Geometry, weights: Reals, speeds: Reals, rays: Reals) -> Reals:
    """The slowest samples, and the middle of each *face*: of the points on which each form has a given sign."""
    weights = weights[np.argsort(speeds, kind="stable")]
    weights = weights[np.count_nonzero(weights, axis=1) > 1]  # A single ray cannot move.
    signs = np.sign(arguments_along(weights @ rays, geometry.integrand.forms)).astype(np.int8)
    samples_of_face = defaultdict(list)
    for index, face in enumerate(signs):
        samples_of_face[face.tobytes()].append(index)
    middles = [weights[samples].mean(axis=0) for samples in islice(samples_of_face.values(), _MOST_FACES)]
    return np.array([*weights[:_FOLLOWED], *middles]).reshape(-1, len(rays))


class _SearchEnd(NamedTuple):
    points: Reals
    speeds: Reals
    """Where each start has ended, and the speed there."""
    least: float
    """The least speed that was met on the way, and at most 1."""


def _descend(
    geometry: Geometry, rates: Reals, weights: Reals, rays: Reals, cutoff: Cutoff, *, turn_is_free: bool
) -> _SearchEnd:
    """Descend from each of the weights. The speed may rise on the way, for a point that leaves a plane gains room.

    With `turn_is_free` the gradient may keep any multiple of the sum of the tapers' forms. That makes the steps
    Newton's for a stationary direction, which do not come to rest beside a slow face as those for the least speed do.
    """
    points, last_speeds, least = weights @ rays, np.full(len(weights), np.inf), 1.0
    active, previous, longest = np.arange(len(weights)), np.zeros(weights.shape), np.full(len(weights), _LONGEST_STEP)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        is_dropped = weights < _LEAST_WEIGHT * weights.max(axis=1, keepdims=True)
        weights = _at_first_taper(np.where(is_dropped, 0, weights), rays, cutoff)
        points[active] = weights @ rays
        speeds, residuals, r_transposed = _speeds(geometry, rates, points[active], cutoff)
        free = turn_is_free * np.sign(arguments_along(points[active], cutoff.taper_forms)) @ cutoff.taper_forms
        steps = _gauss_newton_steps(geometry, weights, rays, residuals, r_transposed, free)
        # A step that turns back has overshot, so all further ones are kept shorter.
        longest = np.where((steps * previous).sum(axis=1) < 0, longest / 2, longest)
        steps /= np.maximum(1, np.abs(steps).max(axis=1) / longest)[:, None]
        goes_on = (speeds * _LEAST_DEEPENING < last_speeds[active]) | (np.abs(steps).max(axis=1) > _SETTLED)
        last_speeds[active], least = speeds, float(speeds.min(initial=least))
        active, weights = active[goes_on], (weights * np.exp(steps))[goes_on]
        previous, longest = steps[goes_on], longest[goes_on]
    return _SearchEnd(points, last_speeds, least)


def _gauss_newton_steps(
    geometry: Geometry, weights: Reals, rays: Reals, residuals: Reals, r_transposed: Reals, free: Reals
) -> Reals:
    """The changes of log(weights) that would make the residuals least if those were linear, at a fixed R.

    A multiple of the point's row of `free` may be taken off its gradient.
    """
    forms, powers = geometry.integrand.forms, geometry.integrand.powers
    moves = rays.T * weights[:, None, :]  # (points, folds, rays): the derivatives of y.
    points = weights @ rays
    decay_gradients = np.pi / 2 * (np.sign(arguments_along(points, forms)) * powers) @ forms + geometry.phases
    gradient_changes = np.concatenate([geometry.phase_curvatures(points) @ moves, free[..., None]], axis=2)
    decay_changes = np.concatenate([decay_gradients[:, None, :] @ moves, np.zeros((len(points), 1, 1))], axis=2)
    jacobians = np.concatenate([np.linalg.solve(r_transposed, gradient_changes), decay_changes], axis=1)
    # The size of a point is set by the tapers, so a step must not gain by changing it.
    shares = weights / weights.sum(axis=1, keepdims=True)
    jacobians[..., :-1] -= jacobians[..., :-1].sum(axis=2, keepdims=True) * shares[:, None, :]
    steps = -(np.linalg.pinv(jacobians, rcond=_FLAT) @ residuals[..., None])[:, :-1, 0]
    return np.asarray((steps - (steps * shares).sum(axis=1, keepdims=True)) * (weights > 0))


def _speeds(geometry: Geometry, rates: Reals, points: Reals, cutoff: Cutoff) -> tuple[Reals, Reals, Reals]:
    """At each point the speed, the residual (R⁻ᵀg, decay) of which it is the length, and Rᵀ.

    The speed is √(turn² + decay²), where turn is the largest change g·δ of the phase over an allowed step δ.
    The allowed steps are those with |M δ| ≤ 1. With the decomposition M = QR this is |R δ| ≤ 1, and since
    g·δ = (R⁻ᵀg)·(R δ), the largest change is |R⁻ᵀg|. To form MᵀM instead would cost digits, for the rows of M differ
    widely in size. On a single ray with the taper made for it, the result is close to 1.
    """
    forms, gradients = geometry.integrand.forms, geometry.phase_gradients(points, rates)
    limits = _step_limits(forms, arguments_along(points, forms), cutoff.taper_forms, cutoff.fixed_forms)
    r_transposed = np.asarray(np.linalg.qr(limits, mode="r")).transpose(0, 2, 1)
    scaled_gradients = np.linalg.solve(r_transposed, gradients[..., None])[..., 0]
    residuals = np.concatenate([scaled_gradients, geometry.decay(points)[:, None]], axis=1)
    is_tapered = np.abs(points @ cutoff.taper_forms.T).max(axis=1) > ZERO
    if cutoff.axis_frequency:
        # Where the axis' own taper acts first and suits the point, it does not matter what the others would do.
        axis_turns = cutoff.axis_frequency * np.abs(points @ cutoff.fixed_forms[0])
        own_turns = np.hypot(geometry.frequency(points, rates), residuals[:, -1])
        is_tapered &= (axis_turns < 1) | (np.abs(own_turns - axis_turns) > _LIKE_THE_AXIS * axis_turns)
    return np.where(is_tapered, np.linalg.norm(residuals, axis=1), np.inf), residuals, r_transposed


def _step_limits(forms: Ints, arguments: Reals, taper_forms: Reals, fixed_forms: Ints) -> Reals:
    """(points, rows, folds): the matrix M at each point. Its three kinds of rows keep a step δ

    - from crossing the plane of a factor, where the gradient g no longer holds: forms_j·δ/|forms_j·y| is limited;
    - within each taper: taper_forms·δ is limited;
    - from changing a fixed form at all.
    """
    largest = np.abs(taper_forms).max()
    plane_distances = np.maximum(np.abs(arguments), _ON_PLANE / largest)
    plane_rows = _PLANE_WEIGHT * forms / plane_distances[:, :, None]
    common_rows = np.concatenate([taper_forms, _FIXED_WEIGHT * largest * fixed_forms])
    at_each_point = np.broadcast_to(common_rows, (len(arguments), *common_rows.shape))
    return np.concatenate([plane_rows, at_each_point], axis=1)
