"""The rules of one integrand at all resolutions. Each aims at a relative error of about exp(−resolution).

That error has three sources, which are all made about equal: the step (`aliasing`), the range along the damped rays
(`regions`), and the tapers on the undamped ones (`undamped`).
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache
from math import floor, log, pi, remainder

import numpy as np
from cachetools import LRUCache

from mbamp.mellin.quadrature.aliasing import Cosets, best_cosets, single_lattice
from mbamp.mellin.quadrature.cones import StretchedAxis, TailTreatment, treat_tails
from mbamp.mellin.quadrature.contour import pole_distances
from mbamp.mellin.quadrature.grid import Region
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.layout import Layout
from mbamp.mellin.quadrature.plan import Plan
from mbamp.mellin.quadrature.rays import TINY, ZERO, arguments_along
from mbamp.mellin.quadrature.regions import Geometry
from mbamp.mellin.quadrature.rule import AxisNodes, Rule
from mbamp.mellin.quadrature.slicing import sliced_grid
from mbamp.mellin.quadrature.spaces import annihilator, primitive
from mbamp.mellin.quadrature.thresholds import Tail
from mbamp.mellin.quadrature.undamped import Taper, stretched_nodes
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.processes.forks import short_lock

# These are added to the resolution, to make the errors from step, range and taper about equal on one-loop integrands.
# benchmarks/calibration.py shows whether the errors hold with them, and with the next group.
_STEP_MARGIN = 3.5
_RANGE_MARGIN = -1.5
_RANGE_MARGIN_PER_FOLD = 0.5
"""With more folds, more of the integral lies near the edge of the region."""
_MOST_FOLDS_WITH_MARGIN = 5
"""Beyond this the margin stops growing, since range is dearest in the widest sums."""

# The stretched axis. Its nodes are evenly spaced up to a `scale`, which is a multiple of the distance to the poles.
# Beyond that, the rule needs the integrand in a wedge of angle distance/scale, and an oscillation grows in a wedge.
_LEAST_SCALE = 4.0
"""The multiple for an integrand that hardly oscillates."""
_SCALE_PER_FREQUENCY = 1.5
"""The multiple for each unit of frequency, which narrows the wedge."""
_SCALE_AT_RATE_ZERO = 2
"""It is added for the oscillation of the damped parts, whose rate is known only rounded down."""
_SLOW_TAIL = 2e-3
"""Below this frequency the axis reaches so far that the contours should give way to it: see `tail_rates`."""
_LARGEST_TAIL_LOGARITHM = 25.0
"""They give way no further than this, or they would come too near to a pole."""

# benchmarks/templates.py and benchmarks/scans.py show what these do to the time for a further point, and to memory.
_MOST_REUSABLE_BYTES = 1.5e8
"""A larger reusable rule would leave the cache too little room for its other resolutions."""
_REUSABLE_PRICE = 12.0
"""Sums that serve every further point may cost this many times more than sums for one point."""
_NEGLIGIBLE_SECONDS = 0.01
"""They may always cost this much."""

_UNBIASED_RESOLUTION = 13.0
"""A random offset removes the error of the step on average, but not that of the ranges. So those are set for at least
this resolution, a bias near 2e-6 (benchmarks/phase_space.py)."""
_PHASE_ROUNDING = 1e-12
"""A phase this near to a multiple of π/2 comes from real scales."""


class _RuleCache:
    """Geometries, schemes and rules that may serve again, within a bound on their number and their memory."""

    def __init__(self, schemes: int, rule_bytes: float) -> None:
        self.geometry = lru_cache(maxsize=schemes)(lambda integrand, phases: Geometry(integrand, np.array(phases)))
        self.scheme = lru_cache(maxsize=schemes)(lambda geometry, axis: Scheme(geometry, axis, self))
        self._rules: LRUCache[object, Rule] = LRUCache(maxsize=rule_bytes, getsizeof=lambda rule: rule.bytes)
        self._lock = short_lock()

    def rule(self, key: object, build: Callable[[], Rule]) -> Rule:
        with self._lock, suppress(KeyError):
            return self._rules[key]
        rule = build()
        with self._lock, suppress(ValueError):  # It is larger than the whole cache.
            self._rules[key] = rule
        return rule


# Real scales have few patterns of phases. Those of complex scales may never come again, and get little room.
_FOR_REAL_SCALES = _RuleCache(schemes=10_000, rule_bytes=4e8)
_FOR_COMPLEX_SCALES = _RuleCache(schemes=300, rule_bytes=3e7)


def scheme_for(integrand: GammaProduct, logs: Complexes) -> tuple["Scheme", TailTreatment]:
    """For L = `logs`: the scheme, which many points share, and the treatment that its rules need at this one."""
    phases = tuple(logs.imag.tolist())
    is_real = all(abs(remainder(phase, pi / 2)) < _PHASE_ROUNDING for phase in phases)
    cache = _FOR_REAL_SCALES if is_real else _FOR_COMPLEX_SCALES
    geometry = cache.geometry(integrand, phases)
    treatment = treat_tails(geometry, logs.real)
    return cache.scheme(geometry, treatment.axis), treatment


@lru_cache(maxsize=4096)
def nominal_plan(integrand: GammaProduct) -> Plan:
    """The order of the sums, and so the number of nested loops, known before any look at the integrand's decay."""
    lattice, no_rays = np.eye(integrand.folds, dtype=np.int64), np.zeros((0, integrand.folds))
    return Layout(integrand, lattice, no_rays, sliced=lattice[:0], reusable=False).plan


class Scheme:
    """All that the rules of one integrand share, for given Im L and a given choice of the stretched axis.

    A point is y = t·ray + n·lattice, with t = y·along and n = y·across. Without a stretched axis the ray is zero.
    """

    def __init__(self, geometry: Geometry, axis: StretchedAxis | None, cache: _RuleCache) -> None:
        self.geometry, self.integrand, self._cache = geometry, geometry.integrand, cache
        self._layouts: dict[bool, Layout] = {}
        folds = self.integrand.folds
        self._ray, self._lattice = np.zeros(folds), np.eye(folds, dtype=np.int64)
        self._along, self._across = np.zeros(folds), np.eye(folds)
        self._tapered_rays = geometry.undamped_rays
        if axis is not None:
            ray = geometry.undamped_rays[axis.ray]
            form, _ = primitive(self.integrand.forms[[axis.factor]])
            # In this unit of t, the change from y to (t, n) has the Jacobian 1.
            self._ray, self._lattice = ray / abs(form[0] @ ray), annihilator(form)
            inverse = np.linalg.inv(np.concatenate([self._ray[None], self._lattice]))
            self._along, self._across = inverse[:, 0], inverse[:, 1:]
            self._tapered_rays = np.delete(geometry.undamped_rays, axis.ray, axis=0)

    def rule(self, resolution: float, treatment: TailTreatment) -> Rule:
        return self._cached_rule(resolution, resolution, treatment)

    def random_rule(self, resolution: float, treatment: TailTreatment, random: np.random.Generator) -> Rule:
        """A rule with a random offset. The mean over all offsets is the integral, however coarse the step is."""
        range_resolution = max(resolution, _UNBIASED_RESOLUTION)
        rule = self._cached_rule(resolution, range_resolution, treatment)
        offsets = random.random(len(self._lattice) + 1) - 0.5
        axis = self._axis_nodes(resolution, range_resolution, treatment, offsets[-1])
        return rule.with_offset(offsets[:-1] @ self._lattice, axis)

    def lost_resolution(self, rates: Reals) -> float:
        """The oscillation exp(i Re L·y) inflates the aliases by up to exp(|Re L|·δ). This is that exponent."""
        return max(map(abs, rates.tolist())) * self._cosets.distance

    def tail_rates(self, treatment: TailTreatment) -> Reals | None:
        """What a very long stretched axis adds to Re L in the choice of the contours, or None.

        The axis reaches to t ≈ 1/frequency. There, moving the contours by z multiplies the integrand by
        t^(slope·z), just as one more scale would.
        """
        if treatment.axis is None or treatment.axis_frequency > _SLOW_TAIL or not self._tail_slope.any():
            return None
        logarithm = min(_LARGEST_TAIL_LOGARITHM, -log(treatment.axis_frequency + TINY))
        return np.asarray(logarithm * self._tail_slope)

    def axis_tail(self, treatment: TailTreatment) -> Tail:
        """The tail along the stretched axis."""
        return Tail(self._ray, treatment.axis_frequency, self._tail_power + 1)

    @cached_property
    def _tail_slope(self) -> Ints:
        """How the power of t changes as the contours move."""
        moving = arguments_along(self._ray, self.integrand.forms) != 0
        return np.asarray((self.integrand.powers * moving) @ self.integrand.forms)

    @cached_property
    def _tail_power(self) -> float:
        """The power of t that is left after the sum across the axis.

        Where the power depends on the contours, that sum cancels down to the power at the next pole, which for loop
        integrals is a multiple of ½.
        """
        power = self.geometry.power_along(self._ray)
        if self._tail_slope.any() and power < -1:
            return floor(2 * power + ZERO) / 2
        return power

    def _cached_rule(self, resolution: float, range_resolution: float, treatment: TailTreatment) -> Rule:
        key = self, resolution, range_resolution, treatment
        return self._cache.rule(key, lambda: self._build(resolution, range_resolution, treatment))

    def _build(self, resolution: float, range_resolution: float, treatment: TailTreatment) -> Rule:
        """`resolution` sets the step, and `range_resolution` ranges and tapers. The rule is reusable if that pays."""
        step = _step(self._cosets.distance, resolution)
        tapers, hulls = self.tapers(range_resolution, treatment)
        region = Region(tuple(hull @ self._across / step for hull in [self._corners(range_resolution), *hulls]))
        axis = self._axis_nodes(resolution, range_resolution, treatment, 0.0)

        def rule(reusable: bool) -> Rule:
            grid = sliced_grid(self._layout(reusable), region, self._cosets.origins, len(axis.distances))
            return Rule(self.geometry, grid, step, axis, tapers, (resolution, treatment))

        plain = rule(reusable=False)
        if resolution == range_resolution and self._has_free_directions:
            reusable = rule(reusable=True)
            affordable_seconds = max(_REUSABLE_PRICE * plain.seconds, _NEGLIGIBLE_SECONDS)
            if reusable.bytes < _MOST_REUSABLE_BYTES and reusable.seconds < affordable_seconds:
                return reusable
        return plain

    def _corners(self, resolution: float) -> Reals:
        folds = min(self.integrand.folds, _MOST_FOLDS_WITH_MARGIN)
        return self.geometry.corners(resolution + _RANGE_MARGIN + _RANGE_MARGIN_PER_FOLD * folds)

    def tapers(self, resolution: float, treatment: TailTreatment) -> tuple[dict[int, Taper], list[Reals]]:
        """The taper of each factor that has one, and for each taper the points at which it ends on its rays."""
        geometry, tapers, hulls = self.geometry, {}, []
        for tapered in treatment.tapered:
            indices = list(tapered.rays)
            rays = geometry.undamped_rays[indices]
            power = max(map(geometry.power_along, rays))
            taper = Taper.for_frequency(tapered.frequency, power, resolution).magnified(treatment.lengthening)
            tapers[tapered.factor] = taper
            arguments = np.abs(geometry.undamped_arguments[indices, tapered.factor, None])
            hulls.append(rays * taper.length / arguments)
        return tapers, hulls

    def _axis_nodes(
        self, resolution: float, range_resolution: float, treatment: TailTreatment, offset: float
    ) -> AxisNodes:
        if not self._ray.any():
            return AxisNodes(self._ray, np.zeros(1), np.ones(1))
        distance, frequency = self._pole_distance_on_axis(), treatment.axis_frequency
        for_tail = _SCALE_PER_FREQUENCY * frequency
        for_damped_parts = _SCALE_AT_RATE_ZERO + _SCALE_PER_FREQUENCY * treatment.largest_rate
        scale = distance * max(_LEAST_SCALE, for_tail, for_damped_parts)
        behind = float(-(self._corners(range_resolution) @ self._along).min(initial=-1.0))
        step = _step(distance, resolution)
        distances, weights = stretched_nodes(step, scale, behind, frequency, self._tail_power, range_resolution, offset)
        return AxisNodes(self._ray, distances, weights)

    def _pole_distance_on_axis(self) -> float:
        """The distance from the real t axis to the nearest pole, and at most 1."""
        integrand = self.integrand
        slopes = np.abs(arguments_along(self._ray, integrand.forms)) * (integrand.powers > 0)
        distances = np.minimum(*pole_distances(integrand.values))[slopes > 0] / slopes[slopes > 0]
        return float(distances.min(initial=1.0))

    def _layout(self, reusable: bool) -> Layout:
        if reusable not in self._layouts:
            rays = self._tapered_rays @ self._across
            not_sliced = np.zeros((0, len(self._lattice)), np.int64)
            self._layouts[reusable] = Layout(self.integrand, self._lattice, rays, not_sliced, reusable)
        return self._layouts[reusable]

    @cached_property
    def _cosets(self) -> Cosets:
        has_poles = self.integrand.powers > 0
        forms, values = self.integrand.forms[has_poles] @ self._lattice.T, self.integrand.values[has_poles]
        width = self._layout(reusable=False).plan.width
        # In a single loop, K cosets are just a lattice that is K times finer.
        return single_lattice(forms, values) if width < 2 else best_cosets(forms, values, width)

    @cached_property
    def _has_free_directions(self) -> bool:
        """Whether the lattice has directions along which L does not act."""
        scale_forms = self.integrand.scale_forms @ self._lattice.T
        return len(self._lattice) > 1 and len(annihilator(scale_forms)) > 0


def _step(distance: float, resolution: float) -> float:
    """The step h at which the largest alias, exp(−2π·distance/h), is exp(−resolution) with a margin."""
    return 2 * pi * distance / (resolution + _STEP_MARGIN)
