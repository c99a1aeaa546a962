"""The family of rules for one integrand: `level` asks for a relative error of about exp(−level)."""

from functools import cached_property, lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache

from mbamp.errors import UnsupportedError
from mbamp.quadrature.aliasing import Copies, best_copies, single_lattice
from mbamp.quadrature.arrays import Complexes, Reals
from mbamp.quadrature.contour import pole_distances
from mbamp.quadrature.geometry import Geometry
from mbamp.quadrature.grid import Grid, Region
from mbamp.quadrature.integrand import Integrand
from mbamp.quadrature.layout import Layout
from mbamp.quadrature.rays import ZERO, arguments_along
from mbamp.quadrature.rule import MOST_NUMBERS, Rule, Stretch
from mbamp.quadrature.spaces import annihilator, primitive
from mbamp.quadrature.undamped import Taper, stretched_nodes

HOPELESS_SECONDS = 2e4
"""Rules that would take longer are only priced, not laid out."""

_STEP_MARGIN = 2.0
_RANGE_MARGIN = 0.0
_LOWEST_FREQUENCY = 1e-9
_LONGEST_SLICE = 0.4
_SECONDS_WORTH_SLICING = 0.02
_MOST_SLICES = 30_000
_MOST_KEPT_BYTES = 1.5e8
_KEEPING_PRICE = 12.0
"""Sums that serve every further point may cost this many times more than sums for one point."""
_TYPICAL_LEVEL = 14.0

_rules: LRUCache[object, Rule] = LRUCache(maxsize=8e8, getsizeof=lambda rule: rule.bytes)
_rules_lock = Lock()


@lru_cache(maxsize=20_000)
def _scheme(integrand: Integrand, phases: tuple[float, ...]) -> "Scheme":
    return Scheme(Geometry(integrand, np.array(phases)))


def scheme_for(integrand: Integrand, logs: Complexes) -> "Scheme":
    return _scheme(integrand, tuple(logs.imag.tolist()))


@lru_cache(maxsize=4096)
def nominal_width(integrand: Integrand) -> int:
    """The number of nested loops, known before any look at the integrand's decay."""
    lattice = np.eye(integrand.folds, dtype=np.int64)
    return Layout(integrand, lattice, lattice[:0] * 1.0, lattice[:0], False).plan.width


class Scheme:
    """All that the rules of one integrand share, for given Im L."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry, self.integrand = geometry, geometry.integrand
        forms, long_rays = self.integrand.forms, geometry.long_rays
        if (np.abs(long_rays @ forms.T @ self.integrand.powers) > ZERO).any():
            raise UnsupportedError("the Mellin–Barnes integrand has an undamped direction with no fixed frequency")
        self.stretched = len(long_rays) == 1
        self._ray, self._lattice = np.zeros(self.integrand.folds), np.eye(self.integrand.folds, dtype=np.int64)
        self._across = np.eye(self.integrand.folds)
        """Takes a point to the coordinates of the lattice."""
        if self.stretched:
            candidates = primitive(forms)[0]
            slopes = np.abs(arguments_along(long_rays[0], candidates))
            form = candidates[np.where(slopes > 0, slopes, np.inf).argmin()]
            self._ray, self._lattice = long_rays[0] / abs(long_rays[0] @ form), annihilator(form[None])
            self._across = np.linalg.inv(np.concatenate([self._ray[None], self._lattice]))[:, 1:]
        self._layouts: dict[bool, Layout] = {}

    def slowest_oscillation(self, rates: Reals) -> float:
        """A lower bound on the frequency in the undamped directions, rounded so that nearby points share rules."""
        geometry = self.geometry
        if not len(geometry.long_rays):
            return 0.0
        if self.stretched:
            slowest = float(np.hypot(geometry.frequency(self._ray, rates), geometry.decay(self._ray)))
        else:
            slowest = max(_LOWEST_FREQUENCY, geometry.slowest_oscillation(rates))
        return float(2 ** (np.floor(2 * np.log2(slowest)) / 2)) if slowest else 0.0

    def rule(self, level: float, slowest: float, random: np.random.Generator | None = None) -> Rule:
        if random is not None:
            return self._build(level, slowest, random.random(len(self._lattice) + 1), None)
        with _rules_lock:
            rule = _rules.get((self, level, slowest))
        if rule is None:
            rule = self._build(level, slowest, np.zeros(len(self._lattice) + 1), (level, slowest))
            if rule.bytes < _rules.maxsize:
                with _rules_lock:
                    _rules[self, level, slowest] = rule
        return rule

    def _layout(self, keep_sources: bool) -> Layout:
        if keep_sources not in self._layouts:
            rays = self.geometry.long_rays[: 0 if self.stretched else None] @ self._across
            sliced = np.zeros((0, len(self._lattice)), np.int64)
            self._layouts[keep_sources] = Layout(self.integrand, self._lattice, rays, sliced, keep_sources)
        return self._layouts[keep_sources]

    @cached_property
    def _copies(self) -> Copies:
        poles = self.integrand.powers > 0
        forms, values = self.integrand.forms[poles] @ self._lattice.T, self.integrand.values[poles]
        width = self._layout(False).plan.width
        if width < 2:
            return single_lattice(forms, values)
        return best_copies(forms, values, width, _TYPICAL_LEVEL)

    def _build(self, level: float, slowest: float, shift: Reals, name: object | None) -> Rule:
        geometry = self.geometry
        step = 2 * np.pi * self._copies.distance / (level + _STEP_MARGIN)
        corners = geometry.corners(level + _RANGE_MARGIN)
        hulls, tapers = [corners], np.zeros((len(self.integrand.values), 2))
        for cover in () if self.stretched else geometry.covers:
            taper = Taper.for_frequency(slowest, level)
            tapers[cover.factor] = taper.length / 2, taper.width
            hulls.append(cover.rays * taper.length)
        region = Region(tuple(hull @ self._across / step for hull in hulls))
        stretch = self._stretch(level, slowest, corners, shift[-1])

        def rule(keep_sources: bool) -> Rule:
            grid = self._grid(keep_sources, region, self._copies.shifts + shift[:-1], len(stretch.nodes))
            return Rule(geometry, grid, step, stretch, tapers, name)

        plain = rule(False)
        sources = self.integrand.sources @ self._lattice.T
        if name is not None and (np.linalg.matrix_rank(sources) if sources.size else 0) < len(self._lattice):
            kept = rule(True)
            if kept.bytes < _MOST_KEPT_BYTES and kept.seconds < max(_KEEPING_PRICE * plain.seconds, 0.01):
                return kept
        return plain

    def _stretch(self, level: float, slowest: float, corners: Reals, shift: float) -> Stretch:
        if not self.stretched:
            return Stretch(self._ray, np.zeros(1), np.ones(1))
        integrand = self.integrand
        slopes = np.abs(arguments_along(self._ray, integrand.forms)) * (integrand.powers > 0)
        distances = np.minimum(*pole_distances(integrand.values))[slopes > 0] / slopes[slopes > 0]
        distance = float(distances.min(initial=1.0))
        along = np.linalg.inv(np.concatenate([self._ray[None], self._lattice]))[:, 0]
        behind = float(-(corners @ along).min(initial=-1.0))
        step = 2 * np.pi * distance / (level + _STEP_MARGIN)
        scale = distance * max(4.0, 1.5 * slowest)
        power = self.geometry.power_along(self._ray)
        return Stretch(self._ray, *stretched_nodes(step, scale, behind, slowest, power, level, shift))

    def _grid(self, keep_sources: bool, region: Region, shifts: Reals, repeats: int) -> Grid:
        """Slice until each slice is small and short, and further while that saves time."""
        grid = Grid(self._layout(keep_sources), region, shifts)
        while len(grid.layout.within) > 1 and repeats * grid.seconds.sum() < HOPELESS_SECONDS:
            longest = grid.seconds.max(initial=0)
            needed = grid.most_numbers > MOST_NUMBERS or longest > _LONGEST_SLICE
            if not needed and (longest < _SECONDS_WORTH_SLICING or len(grid.layout.sliced) > 0):
                break
            layout = _sliced(grid.layout, tuple(grid.best_slicing_axis().tolist()))
            if (region.reach(layout.sliced) + region.reach(-layout.sliced)).prod() > _MOST_SLICES:
                break
            finer = Grid(layout, region, shifts)
            if not needed and finer.seconds.sum() > grid.seconds.sum():
                break
            grid = finer
        return grid


@lru_cache(maxsize=2048)
def _sliced(layout: Layout, axis: tuple[int, ...]) -> Layout:
    return layout.sliced_along(np.array(axis))
