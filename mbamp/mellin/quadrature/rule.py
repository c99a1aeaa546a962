"""A quadrature rule that is ready to run, in tasks that are short and independent.

With a stretched axis along r, the nodes are y = t·r + step·(origin of a slice + n), and the integral is

    step^(dimension of the lattice) / (cosets·(2π)^folds) · Σ_t weight(t)·exp(−decay·|t| + i·frequency·t) Σ_(slices, n).

The exponential is the part of the integrand that the tables leave out. Without such an axis there is only t = 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbamp.mellin.quadrature.contraction import Extents, contract
from mbamp.mellin.quadrature.grid import Grid
from mbamp.mellin.quadrature.layout import code_version
from mbamp.mellin.quadrature.regions import Geometry
from mbamp.mellin.quadrature.slicing import MOST_NUMBERS
from mbamp.mellin.quadrature.tables import Tabulator
from mbamp.mellin.quadrature.undamped import Taper
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.caching.cache import cached_arrays

# benchmarks/direct.py and benchmarks/templates.py show what these do to time and memory.
_TASK_SECONDS = 0.03
"""The length of a task: long against Python's overhead, but short enough to share the work evenly among threads."""
_TASK_NUMBERS = 1e6
"""A task also ends when its tables hold so many numbers, since they are all made at once."""
_MOST_KEPT_NUMBERS = 1e6
"""Larger tables are made anew at each point, or they would crowd all other rules out of memory."""
_MEMORY_ALLOWANCE = 2
"""A rule is refused only if slicing has missed its aim for the memory by more than this factor."""
_SECONDS_WORTH_STORING = 0.02
_SECONDS_WORTH_A_BYTE = 2e-8
"""A reusable sum goes to the disk if it takes longer than the first of these, plus the second for each byte."""

# The memory of a rule, roughly.
_BYTES_PER_NUMBER = 16
_BYTES_PER_RANGE = 24
"""For each axis of each node in each slice: its first index, its length, and about one more number."""
_BYTES_OF_OBJECTS = 20_000

_RAY_DECIMALS = 12
"""The arguments along the stretched axis are rounded, so that a zero stays one when it is multiplied by a huge t."""


@dataclass(frozen=True, eq=False)
class AxisNodes:
    """The nodes t·ray of a stretched axis. Without one, the ray is zero and there is a single node."""

    ray: Reals
    distances: Reals
    weights: Reals


@dataclass(frozen=True, eq=False)
class SliceTask:
    """Some slices of a rule, each at one node of the stretched axis."""

    number: int
    extents: Extents
    origins: Reals
    """(slices, folds), in steps."""
    distances: Reals
    """The t of each slice."""
    weights: Reals
    """All real factors that multiply the sum over each slice."""


class Rule:
    """The sum over a grid, repeated at each node of a stretched axis. It serves every Re L, and keeps what it can."""

    def __init__(
        self, geometry: Geometry, grid: Grid, step: float, axis: AxisNodes, tapers: dict[int, Taper], name: object
    ) -> None:
        """`name` tells this rule from the others of its geometry. It is the key of its stored sums."""
        self.geometry, self.grid, self.step, self.axis, self.name = geometry, grid, step, axis, name
        self.layout = layout = grid.layout
        self._tabulator = Tabulator(layout, step, geometry.phase_shares, tapers)
        self._offset = np.zeros(geometry.integrand.folds)
        self._without_offset: Rule | None = None
        repeats = len(axis.distances)
        self.seconds = repeats * float(grid.seconds.sum())
        """A forecast, for one core."""
        self.loops = layout.plan.width + len(layout.sliced) + (repeats > 1)
        """The number of nested loops, which says how the time grows with the resolution."""
        self.fits_memory = grid.most_numbers <= _MEMORY_ALLOWANCE * MOST_NUMBERS

        prepared_sizes = grid.sizes[:, -1] if layout.reusable else grid.sizes[:, : layout.plan.leaves]
        prepared_numbers = repeats * float(prepared_sizes.sum())
        self._keeps_prepared = layout.reusable or prepared_numbers <= _MOST_KEPT_NUMBERS
        self._kept: dict[int, Complexes] = {}
        kept_bytes = _BYTES_PER_NUMBER * prepared_numbers * self._keeps_prepared
        self.bytes = kept_bytes + _BYTES_PER_RANGE * grid.lows.size * repeats + _BYTES_OF_OBJECTS
        """The memory that it holds on to."""

    def with_offset(self, offset: Reals, axis: AxisNodes) -> "Rule":
        """The same rule, with its lattice moved by `offset` steps and with other nodes on the stretched axis."""
        rule = Rule(self.geometry, self.grid, self.step, axis, self._tabulator.tapers, self.name)
        rule._offset, rule._without_offset = offset, self
        return rule

    @property
    def running_seconds(self) -> float:
        """The forecast, or zero if the reusable sums are already in memory."""
        return 0.0 if self.layout.reusable and self._kept else self.seconds

    @cached_property
    def tasks(self) -> list[SliceTask]:
        """All pairs of a node on the stretched axis and a slice, in order, cut into runs of about equal load."""
        grid, slices = self.grid, len(self.grid.lows)
        if not slices:
            return []
        table_numbers = grid.sizes[:, : self.layout.plan.leaves].sum(axis=1)
        loads = grid.seconds / _TASK_SECONDS + table_numbers / _TASK_NUMBERS
        task_of_pair = np.cumsum(np.tile(loads, len(self.axis.distances))).astype(np.int64)
        runs = np.split(np.arange(len(task_of_pair)), np.flatnonzero(np.diff(task_of_pair)) + 1)
        return [self._task(number, *np.divmod(pairs, slices)) for number, pairs in enumerate(runs)]

    def _task(self, number: int, nodes: Ints, slices: Ints) -> SliceTask:
        grid, axis, folds = self.grid, self.axis, self.layout.integrand.folds
        distances = axis.distances[nodes]
        decay_ahead, decay_behind = self.geometry.decay(np.array([axis.ray, -axis.ray]))
        decays = np.where(distances > 0, decay_ahead, decay_behind)
        weights = axis.weights[nodes] * np.exp(-np.abs(distances) * decays)
        weights *= self.step ** len(self.layout.lattice) / (len(grid.cosets) * (2 * np.pi) ** folds)
        return SliceTask(number, grid.extents(slices), grid.origins[slices] + self._offset, distances, weights)

    def run(self, task: SliceTask, rates: Reals) -> Complexes:
        """One task's share of the integral for Re L = `rates`, as (variants, jets)."""
        clock.check("summing lattices")
        # The phase Re L·y has a part for each slice, and a turn for each step along a leaf or a kept axis.
        angles = self.step * (task.origins @ rates)
        if len(self.axis.distances) > 1:
            angles += task.distances * self.geometry.frequency(self.axis.ray, rates)
        turns = self.step * (rates @ self.layout.rate_shares)
        return self._finish(task, self._prepared(task), turns, task.weights * np.exp(1j * angles))

    @cached_property
    def magnitude(self) -> Reals:
        """(variants, jets): the sum of the absolute values of all products, which sets the rounding error."""
        if self._without_offset is not None:  # It hardly depends on the offset, so all offsets share one.
            return self._without_offset.magnitude
        total = np.zeros(self.layout.result_components.shape)
        no_turns = np.zeros(self.layout.rate_shares.shape[1])
        for task in self.tasks:
            clock.check("summing lattices")
            if self.layout.reusable:
                prepared = self._contract(task, np.abs(self._tables(task)) + 0j)
            else:
                prepared = np.abs(self._prepared(task)) + 0j
            total += self._finish(task, prepared, no_turns, task.weights.astype(np.complex128)).real
        return total

    def _prepared(self, task: SliceTask) -> Complexes:
        """All that does not depend on Re L: the tables, or in a reusable layout their sum up to the kept axes."""
        prepared = self._kept.get(task.number)
        if prepared is None:
            prepared = self._reusable_sum(task) if self.layout.reusable else self._tables(task)
            if self._keeps_prepared:
                self._kept[task.number] = prepared
        return prepared

    def _tables(self, task: SliceTask) -> Complexes:
        leaves, forms = self.layout.plan.leaves, self.layout.integrand.forms
        heights = np.outer(task.distances, (forms @ self.axis.ray).round(_RAY_DECIMALS))
        lows, lengths = task.extents.lows[:, :leaves, 0], task.extents.lengths[:, :leaves, 0]
        return self._tabulator(heights, task.origins @ forms.T, lows, lengths)

    def _contract(self, task: SliceTask, tables: Complexes, turns: Reals | None = None) -> Complexes:
        turns = np.zeros(self.layout.plan.leaves) if turns is None else turns
        return contract(self.layout.program, task.extents, tables, turns)

    def _reusable_sum(self, task: SliceTask) -> Complexes:
        def build() -> dict[str, Complexes]:
            return {"sum": self._contract(task, self._tables(task))}

        is_quick = self.seconds < _SECONDS_WORTH_STORING + self.bytes * _SECONDS_WORTH_A_BYTE
        if is_quick or self._offset.any():
            return build()["sum"]
        key = code_version(), self.layout.integrand.fingerprint, self.geometry.phases.tolist(), self.name, task.number
        return cached_arrays("sums", key, build, {"sum": (np.complex128, (task.extents.result_size,))})["sum"]

    def _finish(self, task: SliceTask, prepared: Complexes, turns: Reals, weights: Complexes) -> Complexes:
        """(variants, jets): what is left of the sum after `_prepared`, with a weight for each slice."""
        layout = self.layout
        if layout.reusable:
            components = weights @ _sums_over_kept_axes(task.extents, prepared, turns)
        elif layout.plan.leaves == 1 and (len(weights) == 1 or not layout.plan.width):
            # One table needs no contraction, so the simplest integrals never wait for the compiler.
            if layout.plan.width:
                weights = weights * _phases(turns[0], task.extents.lows[0, 0, 0], task.extents.lengths[0, 0, 0])
            components = prepared.reshape(-1, len(weights)) @ weights
        else:
            components = weights @ self._contract(task, prepared, turns).reshape(len(weights), -1)
        # The index −1, for a jet that is zero or not needed, finds the appended zero.
        return np.asarray(np.append(components, 0)[layout.result_components])


def _sums_over_kept_axes(extents: Extents, roots: Complexes, turns: Reals) -> Complexes:
    """(slices, components): the root tensor of each slice, summed with the phases of its axes."""
    sums, start = [], 0
    for lows, lengths, starts in zip(extents.lows[:, -1], extents.lengths[:, -1], extents.starts, strict=True):
        size = starts[-1] - starts[-2]
        tensor = roots[start : start + size]
        for axis in reversed(range(len(turns))):
            tensor = tensor.reshape(-1, lengths[axis]) @ _phases(turns[axis], lows[axis], lengths[axis])
        sums.append(tensor)
        start += size
    return np.array(sums)


def _phases(turn: float, low: int, length: int) -> Complexes:
    return np.exp(1j * turn * np.arange(low, low + length))
