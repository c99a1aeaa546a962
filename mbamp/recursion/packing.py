"""From a batch of points to the kernel's arrays.

Input is *plain* if it is made of ordinary numbers in arrays of the expected shapes. Nothing here raises an error.
If the input is not plain there are no arrays, and a point that a job might refuse is marked as skipped.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from mbamp.errors import InputError, MbampError
from mbamp.problem.batches import Points, count_axes
from mbamp.problem.graphs.invariants import basis_of, canonical, invariant_legs
from mbamp.problem.graphs.momenta import are_clean
from mbamp.problem.graphs.points import AGREEMENT
from mbamp.problem.graphs.topology import Legs, unit
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.basis import LIGHT_CONE, cartesian_coefficients
from mbamp.problem.jobs.job import masses_of
from mbamp.problem.jobs.parameters import checked_mass2
from mbamp.problem.jobs.requirements import divisors_of
from mbamp.problem.jobs.settings import SCALES, combined_scales, updated_scales
from mbamp.problem.language.constants import Dependent, value_of
from mbamp.problem.language.numbers import parse_number
from mbamp.problem.language.syntax import Coefficients
from mbamp.recursion.running import PointArrays
from mbamp.recursion.squares import PointShape
from mbamp.support.arrays import Complexes, Flags, Reals
from mbamp.support.limits import MAX_MAGNITUDE


class _NotPlainError(Exception):
    pass


def point_of(job: Job) -> PointArrays:
    """The job's own point."""
    point = job.kinematics
    arrays: list[Any] = [[*point.parameters.values()], *point.spinors.values()]
    arrays += [diagram.numerator.values for diagram in job.diagrams if isinstance(diagram.numerator, Coefficients)]
    return PointArrays(
        1,
        None if point.momenta is None else np.ascontiguousarray(point.momenta[None], np.float64),
        np.array([[*point.given.values()]], np.float64),
        np.array([[*point.vectors.values()]], np.complex128),
        np.concatenate(arrays, dtype=np.complex128)[None],
        is_checked=True,
    )


def packed(job: Job, points: Points) -> tuple[PointShape, PointArrays, Complexes] | None:
    """The shape of the points, their arrays and their masses², or None if they are not plain.

    What does not vary is taken from the job. It is a bare polygon, or else that at one of the points, which has
    passed all checks.
    """
    point, count, is_polygon = job.kinematics, points.size, points.masses2 is not None
    passed: list[Flags] = []
    try:
        legs, given = _invariants(job, points)
        momenta = None if is_polygon or point.momenta is None else np.ascontiguousarray(point.momenta[None])
        if points.momenta is not None:
            momenta = _momenta(points.momenta, count, point.leg_count)
        if momenta is None:
            _check_relations(legs, given, point.leg_count, passed)
        if is_polygon:
            shape, vectors, coefficients = PointShape(point.leg_count, momenta is not None, legs), None, None
            masses2 = _line_masses(points.masses2, passed)
        else:
            shape, vectors = PointShape.of(point), _updated(point.vectors, points.vectors, count, (4,))
            coefficients = _coefficients(job, points, passed)
            parameters = dict(zip(point.parameters, coefficients.T, strict=False))
            masses2 = _written_masses(job, parameters, points.is_strict, passed)
        scales = _scales(job, points, passed) if points.scales else None
    except (_NotPlainError, MbampError):
        return None
    if points.is_strict and momenta is not None:
        # A job would move the others onto their shells, by steps that differ from the kernel's.
        passed.append(are_clean(momenta, legs, given, masses2))
    skipped = ~np.all([np.broadcast_to(flags, count) for flags in passed], axis=0) if passed else None
    return shape, PointArrays(count, momenta, given, vectors, coefficients, scales, skipped), masses2


def _numbers(values: Any, kind: type) -> np.ndarray:
    """A contiguous array of floats or of complex numbers."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise _NotPlainError from None
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        raise _NotPlainError
    return np.asarray(array, kind, "C")


def _columns(values: list[Any], count: int | None, kind: type, tail: tuple[int, ...] = ()) -> np.ndarray:
    """Stack values of the shape `tail` as an array of shape (points, values, *tail).

    Each value may have a first axis of `count` points. If none has, the array has a single point, which serves for all.
    """
    if not values:
        return np.empty((1, 0, *tail), kind)
    if count is None:
        if (array := _numbers(values, kind)).shape[1:] != tail:
            raise _NotPlainError
        return array[None]
    arrays = [_numbers(value, kind) for value in values]
    if any(array.shape not in (tail, (count, *tail)) for array in arrays):
        raise _NotPlainError
    rows = count if any(array.shape != tail for array in arrays) else 1
    table: np.ndarray = np.empty((rows, len(values), *tail), kind)
    for place, array in enumerate(arrays):
        table[:, place] = array
    return table


def _updated(old: Mapping[str, Any], new: Mapping[str, Any] | None, count: int, tail: tuple[int, ...]) -> Complexes:
    """The values of `old` in its order, with those of `new` in their places."""
    return _columns([*{**old, **(new or {})}.values()], count, complex, tail)


def _are_in_range(values: Complexes) -> Flags:
    """For each point, along the first axis."""
    return np.asarray((np.abs(values) <= MAX_MAGNITUDE).all(axis=tuple(range(1, np.ndim(values)))))


def _invariants(job: Job, points: Points) -> tuple[tuple[Legs, ...], Reals]:
    """The sums of legs whose squares are given, and the values of those."""
    point, named = job.kinematics, points.invariants or {}
    legs, values = _distinct_legs(tuple(named), point.leg_count), [*named.values()]
    if legs is None:
        raise _NotPlainError
    if points.masses2 is None:
        if not point.given.keys() >= set(legs):
            raise _NotPlainError
        legs, values = tuple(point.given), [*{**point.given, **dict(zip(legs, values, strict=True))}.values()]
    return legs, _columns(values, points.length, float)


@lru_cache(maxsize=256)
def _distinct_legs(names: tuple[Any, ...], legs: int) -> tuple[Legs, ...] | None:
    """The sums of legs whose squares these invariants are. None if a name is wrong, or two mean the same."""
    try:
        found = tuple(invariant_legs(name, legs) for name in names)
    except (InputError, TypeError):
        return None
    return found if len(set(found)) == len(found) and all(map(any, found)) else None


def _check_relations(given: tuple[Legs, ...], values: Reals, legs: int, passed: list[Flags]) -> None:
    """For points without momenta, those checks of `make_kinematics` that the kernel does not make.

    Redundant invariants must agree twice as well as a job demands, so that every borderline case is left to the job.
    """
    relations = _relations(given, legs)
    if relations is None:
        raise _NotPlainError
    if len(relations):
        with np.errstate(all="ignore"):
            misses = np.einsum("pi,ri->pr", values, relations)  # A fork would hang on the threads of BLAS.
            agree = np.abs(misses).max(axis=1) <= AGREEMENT / 2 * np.abs(values).max(axis=1)
        if not agree.all():
            passed.append(agree)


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


def _momenta(momenta: Any, count: int, legs: int) -> Reals:
    """As (points, legs, 4). A missing leg balances the others."""
    if not isinstance(momenta, np.ndarray):
        if isinstance(momenta, Mapping):
            return _named_momenta(momenta, count, legs)
        if isinstance(momenta, list | tuple):
            momenta = [getattr(point, "momenta", point) for point in momenta]
    array = _numbers(momenta, float)
    if array.ndim not in (2, 3) or array.shape[-2:] not in ((legs, 4), (legs - 1, 4)):
        raise _NotPlainError
    if array.shape[-2] < legs:
        array = np.concatenate([array, -array.sum(axis=-2, keepdims=True)], axis=-2)
    return array if array.ndim == 3 else array[None]


def _named_momenta(momenta: Mapping[Any, Any], count: int, legs: int) -> Reals:
    names = [f"p{leg + 1}" for leg in range(legs)]
    if len(momenta) < max(legs - 1, 1) or not momenta.keys() <= set(names):
        raise _NotPlainError
    table = _columns([momenta.get(name, np.zeros(4)) for name in names], count, float, (4,))
    if len(momenta) < legs:
        table[:, [name in momenta for name in names].index(False)] = -table.sum(axis=1)
    return table


def _coefficients(job: Job, points: Points, passed: list[Flags]) -> Complexes:
    """The rows of `PointArrays.coefficients`: parameters, spinors and tensor coefficients."""
    parameters = _updated(job.kinematics.parameters, points.parameters, points.size, ())
    spinors = _updated(job.kinematics.spinors, points.spinors, points.size, (4,))
    own = [diagram.numerator for diagram in job.diagrams if isinstance(diagram.numerator, Coefficients)]
    arrays = fixed = np.array([[value for numerator in own for value in numerator.values]], complex)
    if points.numerator is not None:
        arrays = _numbers(points.numerator, complex)
        if arrays.shape[1:] != fixed.shape[1:]:
            raise _NotPlainError
        if job.basis == LIGHT_CONE:
            with np.errstate(all="ignore"):
                arrays = cartesian_coefficients(arrays, own[0].rank)
    passed += _are_in_range(parameters), _are_in_range(spinors), np.isfinite(arrays).all(axis=1)
    parts = parameters, spinors.reshape(len(spinors), -1), arrays
    rows = max(map(len, parts))
    return np.ascontiguousarray(np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts]))


def _written_masses(job: Job, parameters: Mapping[str, Complexes], is_strict: bool, passed: list[Flags]) -> Complexes:
    """The job's distinct masses² at these parameters. Its coefficients and divisors must be in range there too."""
    formulas = {diagram.coefficient.formula for diagram in job.written if isinstance(diagram.coefficient, Dependent)}
    formulas.update(divisor for diagram in job.written for divisor in divisors_of(diagram.numerator))
    written = masses_of(job.written)
    table = np.empty((max(map(len, parameters.values()), default=1), len(written)), complex)
    with np.errstate(all="ignore"):
        passed += (_are_in_range(value_of(formula, parameters)) for formula in formulas)
        if is_strict:  # numpy rounds complex products differently from Python, and so from a job.
            parameters = {name: values.astype(object) for name, values in parameters.items()}
        for place, mass2 in enumerate(written):
            table[:, place] = value_of(mass2.formula, parameters) if isinstance(mass2, Dependent) else mass2
    return _checked_masses(table, passed)


def _line_masses(masses2: Any, passed: list[Flags]) -> Complexes:
    is_array = isinstance(masses2, np.ndarray)
    if masses2.ndim == 1 if is_array else not count_axes(masses2[0]):
        try:
            return _row_of_masses(*(masses2.tolist() if is_array else masses2))
        except TypeError:
            raise _NotPlainError from None
    table = _numbers(masses2, complex)
    if table.ndim != 2:
        raise _NotPlainError
    return _checked_masses(table, passed)


@lru_cache(maxsize=256, typed=True)
def _row_of_masses(*masses2: Any) -> Complexes:
    return np.array([[checked_mass2(parse_number(mass2)) for mass2 in masses2]], np.complex128)


def _checked_masses(table: Complexes, passed: list[Flags]) -> Complexes:
    passed.append(_are_in_range(table) & (table.imag <= 0).all(axis=1))
    return table + 0j  # The sum removes negative zeros, which pick the side of a cut.


def _scales(job: Job, points: Points, passed: list[Flags]) -> Reals | tuple[float, float]:
    """As `PointArrays.scales`."""
    scales = updated_scales(job, points.scales)
    for scale in scales.values():
        if not ((isinstance(scale, float) or type(scale) is int) and 0 < scale <= MAX_MAGNITUDE):
            return _rows_of_scales(job, scales, points.length, passed)
    pair = combined_scales(scales)
    if pair[1] and job.order > 0:
        raise _NotPlainError
    return pair


def _rows_of_scales(job: Job, scales: Mapping[str, Any], count: int | None, passed: list[Flags]) -> Reals:
    if len(scales) == len(SCALES):
        raise _NotPlainError
    common = scales.get("mu2", 1.0)
    table = _columns([scales.get("mu2_ir", common), scales.get("mu2_uv", common)], count, float)
    with np.errstate(all="ignore"):
        ratios = table[:, 1] / table[:, 0]
    is_valid = _are_in_range(table) & (table[:, 0] > 0) & (ratios > 0) & (ratios < math.inf)
    passed.append(is_valid & ((ratios == 1) | (job.order <= 0)))
    differ = is_valid & (ratios != 1)
    table[:, 1] = 0.0
    table[differ, 1] = [*map(math.log, ratios[differ].tolist())]  # numpy's may differ from a job's in the last bit.
    return table
