"""A quadrature rule that is ready to run, in tasks that are short and independent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbamp.cache import cached_arrays
from mbamp.quadrature.arrays import Complexes, Ints, Reals
from mbamp.quadrature.contraction import contract
from mbamp.quadrature.gamma import Factors, fill_tables
from mbamp.quadrature.geometry import Geometry
from mbamp.quadrature.grid import Grid
from mbamp.quadrature.layout import code_version

MOST_NUMBERS = 2.5e7
"""What one slice should hold in memory: 400 MB."""

_TASK_SECONDS = 0.03
_TASK_NUMBERS = 1e6
_MOST_KEPT_TABLES = 1e6
_SECONDS_WORTH_STORING = 0.02


@dataclass(frozen=True, eq=False)
class Stretch:
    """Nodes along the undamped ray, if there is one."""

    ray: Reals
    nodes: Reals
    weights: Reals


@dataclass(frozen=True, eq=False)
class Task:
    """Some slices of a rule."""

    number: int
    lows: Ints
    lengths: Ints
    starts: Ints
    origins: Reals
    distances: Reals
    weights: Reals


class Rule:
    """The sum over a grid, repeated at each node of a stretched axis."""

    def __init__(
        self, geometry: Geometry, grid: Grid, step: float, stretch: Stretch, tapers: Reals, name: object | None
    ) -> None:
        """`name` tells this rule from the others of its geometry, if its kinematics-free sums are to be stored."""
        self.geometry, self.grid, self.step, self.stretch, self.name = geometry, grid, step, stretch, name
        self.layout, self._tapers = grid.layout, tapers
        self.seconds = len(stretch.nodes) * float(grid.seconds.sum())
        """A forecast, for one core."""
        self.loops = self.layout.plan.width + len(self.layout.sliced) + (len(stretch.nodes) > 1)
        self.fits_memory = grid.most_numbers <= 2 * MOST_NUMBERS
        kept = grid.sizes[:, -1] if self.layout.keep_sources else grid.sizes[:, : self.layout.plan.leaves]
        numbers = len(stretch.nodes) * float(kept.sum())
        self._keeps = self.layout.keep_sources or numbers <= _MOST_KEPT_TABLES
        self.bytes = 16 * numbers * self._keeps + 24 * grid.lows.size * len(stretch.nodes) + 20_000
        """The memory that it holds on to."""
        self._kept: dict[int, Complexes] = {}

    @property
    def running_seconds(self) -> float:
        """The forecast, less what is already kept in memory."""
        return 0.0 if self.layout.keep_sources and self._kept else self.seconds

    @cached_property
    def tasks(self) -> list[Task]:
        grid, count = self.grid, len(self.grid.lows)
        shares = grid.seconds / _TASK_SECONDS + grid.sizes[:, : self.layout.plan.leaves].sum(axis=1) / _TASK_NUMBERS
        labels = np.cumsum(np.tile(shares, len(self.stretch.nodes))).astype(np.int64)
        parts = np.split(np.arange(len(labels)), np.flatnonzero(np.diff(labels)) + 1)
        return [self._task(number, *np.divmod(part, count)) for number, part in enumerate(parts) if count]

    def _task(self, number: int, nodes: Ints, slices: Ints) -> Task:
        grid, stretch, folds = self.grid, self.stretch, self.layout.integrand.folds
        distances = stretch.nodes[nodes]
        ahead, behind = self.geometry.decay(np.array([stretch.ray, -stretch.ray]))
        weights = stretch.weights[nodes] * np.exp(-np.abs(distances) * np.where(distances > 0, ahead, behind))
        weights *= self.step ** len(self.layout.lattice) / (len(grid.shifts) * (2 * np.pi) ** folds)
        starts = np.pad(np.cumsum(grid.sizes[slices], axis=1), ((0, 0), (1, 0))).astype(np.int64)
        origins = self.step * grid.origins[slices]
        return Task(number, grid.lows[slices], grid.lengths[slices], starts, origins, distances, weights)

    @cached_property
    def _factors(self) -> Factors:
        return self.layout.factors(self.geometry.balances)

    def _tables(self, task: Task) -> Complexes:
        order, leaves = self.layout.order, self.layout.plan.leaves
        forms = self.layout.integrand.forms[order]
        heights = np.outer(task.distances, (forms @ self.stretch.ray).round(12))
        offsets, tapers = task.origins @ forms.T, self._tapers[order]
        ends = np.cumsum(task.starts[:, leaves])
        starts = task.starts[:, :leaves] + (ends - task.starts[:, leaves])[:, None]
        windows = np.stack([task.lows[:, :leaves, 0], task.lengths[:, :leaves, 0], starts], axis=2)
        tables = np.empty(ends[-1], np.complex128)
        fill_tables(self._factors, self.step, tapers, heights, offsets, windows, tables)
        return tables

    def _contract(self, task: Task, tables: Complexes, turns: Reals | None = None) -> Complexes:
        turns = np.zeros(self.layout.plan.leaves) if turns is None else turns
        return contract(self.layout.program, task.lows, task.lengths, task.starts, tables, turns)

    def _prepared(self, task: Task) -> Complexes:
        """All that does not depend on Re L: the tables, or the sum up to the kept axes."""
        prepared = self._kept.get(task.number)
        if prepared is None:
            prepared = self._partial_sum(task) if self.layout.keep_sources else self._tables(task)
            if self._keeps:
                self._kept[task.number] = prepared
        return prepared

    def _partial_sum(self, task: Task) -> Complexes:
        def build() -> dict[str, Complexes]:
            return {"sum": self._contract(task, self._tables(task))}

        if self.name is None or self.seconds < _SECONDS_WORTH_STORING:
            return build()["sum"]
        key = code_version(), self.layout.integrand.fingerprint, self.geometry.phases.tolist(), self.name, task.number
        return cached_arrays("sums", key, build)["sum"]

    def run(self, task: Task, rates: Reals) -> Complexes:
        """One task's share of the integral for Re L = `rates`, as (variants, jets)."""
        turns = self.step * (rates @ self.layout.turning)
        if self.layout.keep_sources:
            sums = self._finish(task, self._prepared(task), turns)
        else:
            sums = self._contract(task, self._prepared(task), turns)
        angles = task.origins @ rates
        if len(self.stretch.nodes) > 1:
            angles += task.distances * self.geometry.frequency(self.stretch.ray, rates)
        return self._arranged(task.weights * np.exp(1j * angles), sums)

    @cached_property
    def magnitude(self) -> Reals:
        """The sum of the absolute values of all products, which sets the rounding error."""
        total = np.zeros(self.layout.result_slots.shape)
        for task in self.tasks:
            sums = self._contract(task, np.abs(self._tables(task)) + 0j)
            if self.layout.keep_sources:
                sums = self._finish(task, sums, np.zeros(self.layout.turning.shape[1]))
            total += self._arranged(task.weights, sums).real
        return total

    def _finish(self, task: Task, partial: Complexes, turns: Reals) -> Complexes:
        """Sum over the kept axes."""
        sums, start = [], 0
        for lows, lengths, starts in zip(task.lows[:, -1], task.lengths[:, -1], task.starts, strict=True):
            tensor = partial[start : start + starts[-1] - starts[-2]]
            start += len(tensor)
            for axis in reversed(range(len(turns))):
                phases = np.exp(1j * turns[axis] * np.arange(lows[axis], lows[axis] + lengths[axis]))
                tensor = tensor.reshape(-1, len(phases)) @ phases
            sums.append(tensor)
        return np.concatenate(sums)

    def _arranged(self, weights: Reals | Complexes, sums: Complexes) -> Complexes:
        components = weights @ sums.reshape(len(weights), -1)
        return np.asarray(np.append(components, 0)[self.layout.result_slots])
