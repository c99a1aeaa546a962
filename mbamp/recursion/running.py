"""Handing points to the kernel: on all cores, with more precision and more memory loaded as they are needed."""

import ctypes
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import copy_context
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mbamp.problem.normalisation import conversion_series, inverse_gamma_series
from mbamp.problem.series import Goal
from mbamp.recursion.entries import ENTRIES, entry
from mbamp.recursion.kernel import records
from mbamp.recursion.kernel.batch import ATTEMPT_LOWERS, ATTEMPT_WORDS, THRIFTY_ATTEMPT
from mbamp.recursion.kernel.records import CONVERGED, DOUBTFUL, LOWEST_ORDER, NO_ROOM, UNFINISHED
from mbamp.recursion.problems import PreparedProblem
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.arrays import Complexes, Flags, Reals
from mbamp.support.compiled.machine_code import address, structure
from mbamp.support.messages import within
from mbamp.support.processes.cores import thread_count

WORKSPACE_BYTES = 1 << 25
"""Each thread keeps one. A hexagon touches a few megabytes of it."""
MOST_KEPT_BYTES = 1 << 28
"""A larger workspace is given back after the point that needed it."""
MOST_WORKSPACE_BYTES = 1 << 31
"""An attempt that needs more is passed over."""
QUICK_ATTEMPTS = ATTEMPT_WORDS.index(4)
"""Those before quad-double. Without a time limit they take one call. With one, they may run on to the cutoff."""
_DIAGRAMS_IN_A_CALL = 64
"""Few enough to share the work evenly and to let Ctrl-C through, and enough to be worth a thread."""
# The next two are near the worst that was measured, for 4 to 12 lines, ranks up to 16 and raised powers.
_RELATIVE_COST = {1: 1.0, 2: 6.0, 4: 150.0, 8: 2000.0}
"""Of an attempt, by its number of words."""
_SECONDS_FOR_A_BYTE = 4e-9
"""Of an attempt that fills its workspace."""
_Batch = structure(records.Batch)
_Pair = ctypes.c_double * 2
_PROGRESS = np.dtype(structure(records.Progress))
_PRECISIONS = {2: "double-double", 4: "quad-double", 8: "octo-double"}

_local = threading.local()


class PointArrays(NamedTuple):
    """Contiguous arrays, with a first axis that counts the points. If its length is 1, it serves them all."""

    length: int
    momenta: Reals | None = None
    given: Reals | None = None
    vectors: Complexes | None = None
    coefficients: Complexes | None = None
    scales: Reals | tuple[float, float] | None = None
    """μ² and ln(μ²_UV / μ²), as a pair or as rows, in place of those of the `Settings`."""
    skipped: Flags | None = None
    """The points that are not to be computed. They come out as DOUBTFUL."""
    is_checked: bool = False


class Settings(NamedTuple):
    """What a run needs beside its problem and its points."""

    masses2: Complexes
    """With or without a first axis of points."""
    normalisation: str
    mu2: float
    rtol: float
    atol: float = 0.0
    seconds: float | None = None
    """For each point."""
    progress: Callable[[str], None] | None = None
    ultraviolet_logarithm: float = 0.0


class _Workspace(NamedTuple):
    memory: np.ndarray
    address: int

    @classmethod
    def of(cls, size: int) -> "_Workspace":
        memory = np.empty(size, np.uint8)
        return cls(memory, memory.ctypes.data)


class Outcome(NamedTuple):
    values: Complexes
    """(orders from LOWEST_ORDER, points, outputs)."""
    ultraviolet: Complexes
    errors: Reals
    converged: Flags
    """(points, outputs)."""
    progress: Any
    """Each point's `records.Progress`. Where `best` is 0, there is no result."""
    all_converged: bool


class _Pacer:
    """Whether a point has the time for another call of the kernel, which cannot be interrupted once it has begun.

    It forecasts a call from the point's earlier calls, and from the memory that those turned out to lack.
    """

    def __init__(self, seconds: float, first_attempt_seconds: float) -> None:
        self.goal = Goal().within(max(0.0, seconds - first_attempt_seconds))
        self._unit_seconds = first_attempt_seconds

    def fits(self, words: Sequence[int], new_workspace_bytes: int) -> bool:
        """Whether attempts in these precisions will end before the cutoff."""
        forecast = max(self._unit_seconds * _cost(words), _SECONDS_FOR_A_BYTE * new_workspace_bytes)
        return forecast < clock.left()

    def record(self, words: Sequence[int], seconds: float) -> None:
        self._unit_seconds = max(self._unit_seconds, seconds / _cost(words))


def _cost(words: Sequence[int]) -> float:
    return sum(_RELATIVE_COST[count] for count in words)


@cache
def normalisation_series(name: str, length: int, is_odd: bool) -> tuple[Reals, int]:
    """The series in ε, and its address. The kernel's moments hold a factor Γ(1 − ε), or Γ(½ − ε) if d is odd."""
    series = np.convolve(conversion_series(name, 1, 1.0, length), inverse_gamma_series(is_odd, length))
    return series, address(series)


def route_of(problem: PreparedProblem, best: int) -> str:
    """In words, for a point's `Progress.best`."""
    return _route(problem.can_lower, best)


@cache
def _route(can_lower: bool, best: int) -> str:
    is_lowered = can_lower and ATTEMPT_LOWERS[best - 1]
    words = ATTEMPT_WORDS[best - 1]
    precision = f", in {_PRECISIONS[words]} precision" if words > 1 else ""
    return f"recursion{', lowered onto boxes' * is_lowered}{precision}"


def run(problem: PreparedProblem, points: PointArrays, settings: Settings) -> Outcome:
    """Make the output arrays, and let the kernel fill them. A bad point shows in its state, and raises nothing."""
    orders, count = max(problem.order, 0) - LOWEST_ORDER + 1, points.length
    values = np.zeros((orders + 1, count, problem.outputs), np.complex128)
    errors = np.zeros((orders, count, problem.outputs))
    converged, states = np.zeros((count, problem.outputs), np.bool_), np.zeros(count * _PROGRESS.itemsize, np.uint8)
    progress = np.frombuffer(states, _PROGRESS)  # An array of records is slow to give its address.
    batch, masses2, scales = _Batch(), settings.masses2, points.scales
    batch.problem, batch.points, batch.is_checked = ctypes.addressof(problem.record), count, points.is_checked
    batch.rtol, batch.atol = settings.rtol, settings.atol
    batch.normalisation = normalisation_series(settings.normalisation, orders, problem.dimension % 2 == 1)[1]
    batch.values, batch.errors = address(values), address(errors)
    batch.ultraviolet = batch.values + orders * values.strides[0]
    batch.converged, batch.progress = address(converged), address(states)
    if isinstance(scales, np.ndarray):
        batch.scales, batch.scales_stride = _place(scales)
    else:
        pair = _Pair()
        pair[0], pair[1] = scales or (settings.mu2, settings.ultraviolet_logarithm)
        batch.scales = ctypes.addressof(pair)
    batch.masses2, batch.masses2_stride = _place(masses2 if masses2.ndim > 1 else masses2[None])
    if points.momenta is not None:
        batch.momenta, batch.momenta_stride = _place(points.momenta)
    if points.given is not None:
        batch.given, batch.given_stride = _place(points.given)
    if points.vectors is not None:
        batch.vectors, batch.vectors_stride = _place(points.vectors)
    if points.coefficients is not None:
        batch.coefficients, batch.coefficients_stride = _place(points.coefficients)
    if points.skipped is not None:
        progress["state"][points.skipped] = DOUBTFUL
    entry(1, settings.progress)
    if count == 1:
        all_converged = _run_some(batch, 0, 1, progress, settings)
    else:
        _run_all(batch, max(1, _DIAGRAMS_IN_A_CALL // max(1, problem.record.graph_count)), progress, settings)
        all_converged = bool((progress["state"] == CONVERGED).all())
    return Outcome(values[:-1], values[-1], errors, converged, progress, all_converged)


def _place(array: np.ndarray) -> tuple[int, int]:
    """An input's address, and the doubles from one point to the next."""
    if not array.size:
        return 0, 0
    return address(array), array.nbytes // (8 * len(array)) if len(array) > 1 else 0


def _run_all(batch: Any, step: int, progress: Any, settings: Settings) -> None:
    """Each thread takes `step` points at a time, until none are left."""
    starts = iter(range(0, batch.points, step))

    def work() -> None:
        own = _Batch.from_buffer_copy(batch)
        for start in starts:
            _run_some(own, start, min(start + step, batch.points), progress, settings)

    helpers = min(thread_count(), math.ceil(batch.points / step)) - 1
    if helpers < 1:
        return work()
    with ThreadPoolExecutor(helpers, "mbamp") as pool:
        futures = [pool.submit(copy_context().run, work) for _ in range(helpers)]
        try:
            work()
        finally:
            for _ in starts:  # After an interrupt, the others stop too.
                pass
    for future in futures:
        future.result()


def _run_some(batch: Any, start: int, stop: int, progress: Any, settings: Settings) -> bool:
    """Run the points from `start` to `stop` in this thread. It returns whether all of them have converged."""
    if not hasattr(_local, "workspace"):
        _local.workspace = _Workspace.of(WORKSPACE_BYTES)
    workspace = _local.workspace
    batch.workspace, batch.workspace_bytes = workspace.address, len(workspace.memory)
    started = clock.now()
    if not _call(batch, start, stop, QUICK_ATTEMPTS if settings.seconds is None else 1):
        return True
    each = (clock.now() - started) / (stop - start)
    for point in range(start, stop):
        if progress["state"][point] in (UNFINISHED, NO_ROOM):
            pacer = _Pacer(math.inf if settings.seconds is None else settings.seconds, each)
            naming = within(f"point {point}", OutOfReachError) if batch.points > 1 else nullcontext()
            with naming, pacer.goal.enforced():
                _finish(_Batch.from_buffer_copy(batch), point, progress[point], settings, pacer)
    return bool((progress["state"][start:stop] == CONVERGED).all())


def _call(batch: Any, start: int, stop: int, most_attempts: int) -> int:
    batch.start, batch.stop, batch.most_attempts = start, stop, most_attempts
    batch.two_words = ENTRIES[2].address if 2 in ENTRIES else 0
    batch.four_words = ENTRIES[4].address if 4 in ENTRIES else 0
    batch.eight_words = ENTRIES[8].address if 8 in ENTRIES else 0
    return int(ENTRIES[1].call(ctypes.addressof(batch)))


def _finish(batch: Any, point: int, progress: Any, settings: Settings, pacer: _Pacer) -> None:
    """One attempt at a time. One that needs more memory than the limit is passed over."""
    # The thrifty attempt can only share a call with the first one.
    least = QUICK_ATTEMPTS if settings.seconds is None else THRIFTY_ATTEMPT + 1
    while progress["state"] in (UNFINISHED, NO_ROOM) and progress["attempts"] < len(ATTEMPT_WORDS):
        made, lacks_room = int(progress["attempts"]), progress["state"] == NO_ROOM
        stop = max(made + 1, least)
        progress["state"] = UNFINISHED
        if lacks_room and batch.workspace_bytes >= MOST_WORKSPACE_BYTES:
            progress["attempts"] = stop
            continue
        words, new_bytes = ATTEMPT_WORDS[made:stop], 2 * batch.workspace_bytes if lacks_room else 0
        fits = pacer.fits(words, new_bytes)
        if progress["best"] and (not fits or (made >= QUICK_ATTEMPTS and pacer.goal.is_overdue())):
            return
        if not fits:
            raise clock.OutOfTime("running the recursion")
        if new_bytes:
            workspace = _Workspace.of(new_bytes)
            batch.workspace, batch.workspace_bytes = workspace.address, new_bytes
            if new_bytes <= MOST_KEPT_BYTES:
                _local.workspace = workspace
        started = clock.now()
        _call(batch, point, point + 1, stop)
        pacer.record(words, clock.now() - started)
        if progress["state"] == UNFINISHED and progress["attempts"] < stop:
            entry(ATTEMPT_WORDS[stop - 1], settings.progress)
