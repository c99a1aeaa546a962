"""The quick path of the library calls: arrays of points go straight to the compiled recursion.

Input is *plain* if it is made of ordinary numbers in arrays of the expected shapes. The functions that recognise it
raise no error, but return None for anything else. The caller then builds a job for each point (`OnePoint`), which is
slow but accepts every spelling, names any fault, and can fall back on the templates.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mbamp.api.library.arrays import ResultArray
from mbamp.errors import InputError, MbampError
from mbamp.problem.graphs.invariants import basis_of, canonical, invariant_legs
from mbamp.problem.graphs.points import AGREEMENT
from mbamp.problem.graphs.topology import Legs, unit
from mbamp.problem.jobs.doubts import Doubt
from mbamp.problem.series import Laurent, with_overtime
from mbamp.recursion import running
from mbamp.recursion.kernel.records import AT_LIMIT, CONVERGED, LOWEST_ORDER, MISSED, UNFINISHED
from mbamp.recursion.problems import PreparedProblem
from mbamp.recursion.running import PointArrays, Settings
from mbamp.support import clock
from mbamp.support.arrays import Complexes, Flags, Reals
from mbamp.support.messages import within

COMPILED_METHODS = ("auto", "recursion")
_SHARE_WORTH_REPEATING = 0.25
"""The share of `max_seconds` up to which a point that missed its tolerance in a batch is done again as a job. That
starts a new clock, so a slower point would overrun the limit."""


class Series(NamedTuple):
    """The results of many points. Values and errors are (orders, points, outputs), the others (points, outputs)."""

    orders: range
    values: Complexes
    errors: Reals
    ultraviolet: Complexes | None
    converged: Flags
    routes: tuple[str, ...]
    all_converged: bool
    doubt: str
    """The words of a `RoundingWarning`, if one is due."""


OnePoint = Callable[[int], tuple[Laurent, Flags, str, Doubt | None]]
"""Evaluates the point of this index as a job: the series, whether each output converged, the route, and any doubt."""
Prepare = Callable[[], tuple[PreparedProblem, PointArrays] | None]
"""Gives what the kernel needs, or None if the input is not plain."""


def numbers(values: Any, kind: type) -> np.ndarray | None:
    """A contiguous array of floats or of complex numbers, if the values are plainly that."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        return None
    return np.asarray(array, kind, order="C") if array.dtype.kind in ("iufc" if kind is complex else "iuf") else None


def all_momenta(momenta: Any, legs: int) -> Reals | None:
    """(points, legs, 4), from an array that may lack the first axis or the last leg."""
    array = numbers(momenta, float)
    if array is None or array.ndim not in (2, 3) or array.shape[-2:] not in ((legs, 4), (legs - 1, 4)):
        return None
    if array.shape[-2] < legs:
        array = np.concatenate([array, -array.sum(axis=-2, keepdims=True)], axis=-2)
    return array if array.ndim == 3 else array[None]


@lru_cache(maxsize=256)
def distinct_legs(names: tuple[Any, ...], legs: int) -> tuple[Legs, ...] | None:
    """The sums of legs whose squares these invariants are. None if a name is wrong, or two mean the same."""
    try:
        found = tuple(invariant_legs(name, legs) for name in names)
    except (InputError, TypeError):
        return None
    return found if len(set(found)) == len(found) and all(map(any, found)) else None


def columns(values: list[Any], count: int, kind: type, tail: tuple[int, ...] = ()) -> np.ndarray | None:
    """Stack values of the shape `tail` as an array of shape (points, values, *tail), or give None.

    Each value may have a first axis of `count` points. If none has, the array has a single point, which serves
    for all.
    """
    if not values:
        return np.empty((1, 0, *tail), kind)
    if (array := numbers(values, kind)) is not None and array.shape == (len(values), *tail):
        return array[None]
    arrays = [numbers(value, kind) for value in values]
    if any(array is None or array.shape not in (tail, (count, *tail)) for array in arrays):
        return None
    table: np.ndarray = np.empty((count, len(values), *tail), kind)
    for place, array in enumerate(arrays):
        table[:, place] = array
    return table


def are_plain_invariants(given: tuple[Legs, ...], values: Reals, legs: int) -> bool:
    """Whether these points without momenta pass those checks of `make_kinematics` that the kernel does not make.

    Redundant invariants must agree twice as well as a job demands, so that every borderline case is left to the
    job.
    """
    relations = _relations(given, legs)
    if relations is None or not len(relations):
        return relations is not None
    with np.errstate(all="ignore"):
        misses = np.einsum("pi,ri->pr", values, relations)  # A fork would hang on the threads that BLAS takes for this.
        return bool((np.abs(misses).max(axis=1) <= AGREEMENT / 2 * np.abs(values).max(axis=1)).all())


@lru_cache(maxsize=256)
def _relations(given: tuple[Legs, ...], legs: int) -> Reals | None:
    """Rows of weights of the given invariants whose sums must vanish, by momentum conservation.

    It is None if some leg's p² only follows from the others. A job must then decide whether that leg is on its
    shell.
    """
    basis = basis_of(given, legs)
    singles = {canonical(unit(index, legs)) for index in range(legs)}
    if any(any(leg) for leg in singles.difference(given, basis.massless)):
        return None
    rows = []
    for square, combination in basis.relations:  # square = Σ weight · source
        weights = dict(combination)
        rows.append([weights.get(source, 0.0) - (source == square) for source in given])
    return np.array(rows)


def at_point(index: int) -> AbstractContextManager[None]:
    """Errors inside are prefixed with the point's index."""
    return within(f"point {index}", MbampError)


def run_if_plain(prepare: Prepare, settings: Settings, one_point: OnePoint) -> Series | None:
    """Run the kernel, or give None if the input is not plain.

    The preparation may take as long as one point. If there is only one point, the two share that time.
    """
    if settings.seconds is None:
        plain = prepare()
    else:
        start = clock.now()
        with clock.limit(start + with_overtime(settings.seconds)):
            plain = prepare()
            if plain and plain[1].length == 1:
                seconds_left = start + settings.seconds - clock.now()
                return run_batch(*plain, settings._replace(seconds=seconds_left), one_point)
    return run_batch(*plain, settings, one_point) if plain else None


def run_batch(problem: PreparedProblem, points: PointArrays, settings: Settings, one_point: OnePoint) -> Series:
    """Run the kernel on all points. Those that it cannot finish are done again by `one_point`."""
    started = clock.now()
    outcome, stop = running.run(problem, points, settings), problem.order + 1
    values, errors, converged, progress = outcome.values, outcome.errors, outcome.converged, outcome.progress
    if outcome.all_converged and points.length == 1:
        best, lowest = progress["best"].item(), progress["lowest"].item()
        doubt = str(_kernel_doubt(problem, progress[0])) if progress["doubt"].item() else ""
        routes: tuple[str, ...] = (running.route_of(problem, best),)
    else:
        is_done = (progress["state"] == CONVERGED) | (progress["state"] == AT_LIMIT)
        if settings.seconds is not None:
            is_done |= _has_no_time_left(progress, settings.seconds, clock.now() - started)
        found = [running.route_of(problem, best) for best in np.unique(progress["best"][is_done]).tolist()]
        lowest = int(progress["lowest"][is_done].min(initial=problem.order))
        flagged = np.flatnonzero(is_done & (progress["doubt"] > 0)).tolist()
        doubts = {index: _kernel_doubt(problem, progress[index]) for index in flagged[:1]}
        for index in np.flatnonzero(~is_done).tolist():
            laurent, converged[index], route, its_doubt = one_point(index)
            if its_doubt:
                doubts[index] = its_doubt
            outcome.ultraviolet[index] = laurent.ultraviolet
            leading = _overwrite(values[:, index], errors[:, index], laurent, problem.order)
            lowest = min(lowest, leading)
            found.append(route)
        routes = tuple(dict.fromkeys(found))
        doubt = _in_words(doubts, len({*flagged, *doubts}), points.length)
    rows = slice(min(lowest, problem.order) - LOWEST_ORDER, stop - LOWEST_ORDER)
    orders = range(rows.start + LOWEST_ORDER, stop)
    all_converged = outcome.all_converged or bool(converged.all())
    return Series(orders, values[rows], errors[rows], outcome.ultraviolet, converged, routes, all_converged, doubt)


def _kernel_doubt(problem: PreparedProblem, progress: Any) -> Doubt:
    used, other = float(progress["doubt_used"]), float(progress["doubt_other"])
    return Doubt(problem.square_legs[progress["doubt"] - 1], used, other, bool(progress["doubt_given"] >= 0))


def _in_words(doubts: Mapping[int, Doubt], doubtful: int, count: int) -> str:
    """`doubts` holds the first of the `doubtful` among `count` points, by its index."""
    if not doubts:
        return ""
    first = min(doubts)
    return f"at {doubtful} of {count} points, first at index {first}: " * (count > 1) + str(doubts[first])


def _overwrite(values: Complexes, errors: Reals, laurent: Laurent, last_order: int) -> int:
    """Put a series into one point's rows of the kernel's output. Returns its leading order."""
    values[:] = errors[:] = 0
    leading = last_order
    orders = range(laurent.lowest, last_order + 1)
    for order, row, row_errors in zip(orders, laurent.values, laurent.errors, strict=False):
        if row.any() or row_errors.any():
            values[order - LOWEST_ORDER], errors[order - LOWEST_ORDER] = row, row_errors
            leading = min(leading, order)
    return leading


def _has_no_time_left(progress: Any, seconds: float, spent: float) -> Flags:
    """The points that keep the result they have, because `one_point` would begin again with a new clock."""
    has_missed = progress["state"] == MISSED
    is_slow = spent > _SHARE_WORTH_REPEATING * seconds * has_missed.sum()
    return np.asarray((progress["best"] > 0) & ((progress["state"] == UNFINISHED) | (has_missed & is_slow)))


def run_each(count: int, outputs: int, order: int, one_point: OnePoint) -> Series:
    """Evaluate every point by `one_point`, and line their series up at the last order."""
    found = [one_point(index) for index in range(count)]
    lowest = min([order, *(laurent.lowest for laurent, *_ in found)])
    orders = range(lowest, order + 1)
    values = np.zeros((len(orders), count, outputs), np.complex128)
    errors, converged = np.zeros(values.shape), np.zeros((count, outputs), bool)
    for index, (laurent, flags, *_) in enumerate(found):
        rows = slice(len(orders) - len(laurent.values), None)
        values[rows, index], errors[rows, index], converged[index] = laurent.values, laurent.errors, flags
    routes = tuple(dict.fromkeys(route for _, _, route, _ in found))
    doubts = {index: doubt for index, (_, _, _, doubt) in enumerate(found) if doubt}
    poles = [laurent.ultraviolet for laurent, *_ in found]
    ultraviolet = None if any(pole is None for pole in poles) else np.array(poles, complex).reshape(count, outputs)
    doubt = _in_words(doubts, len(doubts), count)
    return Series(orders, values, errors, ultraviolet, converged, routes, bool(converged.all()), doubt)


def array_of(series: Series, output: int) -> ResultArray:
    """One output at all points, from its own leading order."""
    values, errors = series.values[:, :, output], series.errors[:, :, output]
    leading = next((row for row in range(len(values)) if errors[row].any() or values[row].any()), len(values) - 1)
    converged = series.converged[:, output].copy()
    ultraviolet = None if series.ultraviolet is None else series.ultraviolet[:, output].copy()
    orders = series.orders[leading:]
    return ResultArray(orders, values[leading:], errors[leading:], converged, series.routes, ultraviolet=ultraviolet)


def count_axes(value: Any) -> int:
    """The depth of nested sequences.

    A mapping stands for one point's momenta, and so has two axes. An empty list stands for no points, and has
    three.
    """
    if isinstance(value, np.ndarray):
        return value.ndim
    if isinstance(value, Mapping):
        return 2
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return 1 + count_axes(value[0]) if value else 3
    return 0
