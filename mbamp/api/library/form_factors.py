"""The Passarino–Veltman form factors by name. Each is a single moment of Feynman parameters."""

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import cache, lru_cache, partial
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from mbamp.api.evaluation import make_goal, warn_of_doubt
from mbamp.api.library.arrays import ResultArray, warn_if_any_unconverged
from mbamp.api.library.batches import (
    COMPILED_METHODS,
    Series,
    are_plain_invariants,
    array_of,
    at_point,
    distinct_legs,
    numbers,
    run_each,
    run_if_plain,
)
from mbamp.api.library.polygons import Polygon, largest_mass2, out_of_units, plain_polygon, polygon_job, run_in_units
from mbamp.api.results import Result, result_from_rows
from mbamp.errors import InputError, MbampError, UnsupportedError
from mbamp.numerators.frame import COPIES
from mbamp.numerators.propagators import Propagator, Propagators, invariants_of
from mbamp.problem.graphs.invariants import pairs_of_lines
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.doubts import Doubt, find_doubt
from mbamp.problem.jobs.values import as_list
from mbamp.problem.series import Goal, Laurent
from mbamp.recursion.problems import FormFactor, PreparedProblem, moments_problem
from mbamp.recursion.running import PointArrays
from mbamp.recursion.squares import PointShape
from mbamp.support.affine import ONE
from mbamp.support.arrays import Flags, Reals
from mbamp.support.limits import MAX_RANK, check_limit
from mbamp.support.messages import shown, unknown, within

_METHODS = ("auto", "recursion", "templates")
_LETTERS = "ABCDEFG"
_NAME = re.compile(r"(DB|[A-G])(0|(?:00)+[1-6]*|[1-6]+)")

_Names = list[str] | tuple[str, ...]
_Point = float | Sequence[float] | Mapping[str, Any]
_Table = Sequence[Sequence[float]]


class _Options(TypedDict, total=False):
    """The keyword arguments of `form_factors`, written once for all its overloads."""

    method: str
    rtol: float
    max_seconds: float | None
    order: Any
    dimension: Any
    mu2: Any
    mu2_uv: Any
    mu2_ir: Any
    normalisation: str


@overload
def form_factors(names: str, invariants: _Point, masses2: Any, **options: Unpack[_Options]) -> Result: ...
@overload
def form_factors(names: str, invariants: _Table, masses2: Any, **options: Unpack[_Options]) -> ResultArray: ...
@overload
def form_factors(names: _Names, invariants: _Point, masses2: Any, **options: Unpack[_Options]) -> dict[str, Result]: ...
@overload
def form_factors(
    names: _Names, invariants: _Table, masses2: Any, **options: Unpack[_Options]
) -> dict[str, ResultArray]: ...
@overload  # The type of a numpy array does not tell one point from a table of them.
def form_factors(names: _Names, invariants: Any, masses2: Any, **options: Unpack[_Options]) -> dict[str, Any]: ...
@overload
def form_factors(names: Any, invariants: Any, masses2: Any, **options: Any) -> Any: ...
def form_factors(
    names: Any,
    invariants: Any,
    masses2: Any,
    *,
    method: str = "auto",
    rtol: float = 1e-6,
    max_seconds: float | None = None,
    **settings: Any,
) -> Any:
    """Compute Passarino–Veltman form factors by name, at one point or at many.

    Args:
        names: One name, such as "B1", "C00", "D123" or "DB0" for a derivative, or a list of names.
        invariants: A list in the order of LoopTools and COLLIER, or a mapping as in a job. For many points, an array
            with one such row for each.
        masses2: The mass² of each line. It may have a negative imaginary part.
        method: "auto", "recursion" or "templates".
        rtol: The error to reach, relative to the largest of the form factors once they have a common unit.
        max_seconds: The time for each point after which refinement stops, or None for no limit.
        **settings: The keys `order`, `dimension`, `mu2`, `mu2_uv`, `mu2_ir` and `normalisation` of a job.

    Returns:
        For one name, a `Result`, or at many points a `ResultArray`. For a list of names, a dict of those by name.

    Raises:
        InputError: A name is no form factor, or does not fit the numbers of masses and invariants.
        UnsupportedError: The method cannot compute them, or a point is singular.

    Examples:
        >>> import mbamp
        >>> b0 = mbamp.form_factors("B0", [-1.0], [0.0, 0.0])
        >>> print(f"{b0[-1].real:.4f} / eps + {b0[0].real:.4f}")  # 2 - Euler's constant
        1.0000 / eps + 1.4228
        >>> found = mbamp.form_factors(["C0", "C00"], [0.0, 0.0, -1.0], [1.0, 1.0, 1.0])
        >>> print(f"{found['C00'][-1].real:.4f}")
        0.2500
    """
    if not isinstance(method, str) or method not in _METHODS:
        raise unknown("method for form factors", method, _METHODS)
    listed, lines = _listed(names, masses2)
    try:
        wanted = _all_parsed(lines, *listed)
    except TypeError:  # What cannot be hashed is no name, as parsing it will say.
        wanted = tuple(_parsed(name, lines) for name in listed)
    many = _is_table(invariants)

    def one_point(index: int) -> tuple[Laurent, Flags, str, Doubt | None]:
        with at_point(index) if many else nullcontext():
            goal, point = make_goal(rtol, 0.0, max_seconds), invariants[index] if many else invariants
            job = polygon_job(masses2, settings, invariants=_named(point, lines))
            laurent, route = _evaluate(job, wanted, method, goal)
        doubt = find_doubt(job, has_derivative=any(shift < 0 for _, _, shift in wanted))
        return laurent, np.full(len(wanted), laurent.converged), route, doubt

    polygon = plain_polygon(masses2, settings, rtol, max_seconds) if method in COMPILED_METHODS else None
    series = None
    if polygon:
        series = run_if_plain(partial(_plain_points, polygon, wanted, invariants, many), polygon.settings, one_point)
    if series is None:
        order = polygon_job(masses2, settings, partial=True).order
        series = run_each(len(invariants) if many else 1, len(wanted), order, one_point)
    warn_of_doubt(series.doubt)
    if not series.all_converged:
        warn_if_any_unconverged(series.converged if many else series.converged[0], "points" if many else "form factors")
    results = [array_of(series, output) for output in range(len(wanted))] if many else _results(series)
    return results[0] if isinstance(names, str) else dict(zip(listed, results, strict=True))


def _listed(names: Any, masses2: Any) -> tuple[list[Any], int]:
    """The names, and the number of lines."""
    listed = [names] if isinstance(names, str) else names
    if not isinstance(listed, list) or not isinstance(masses2, list):
        with within("names"):
            listed = as_list(listed, 'a name such as "C00", or a list of them')
        with within("masses2"):
            masses2 = as_list(masses2, "the mass² of each line")
    if not listed:
        raise InputError("names: the list is empty")
    return listed, len(masses2)


def _results(series: Series) -> list[Result]:
    """One `Result` for each form factor, from a series of a single point."""
    values, errors = series.values[:, 0].T.tolist(), series.errors[:, 0].T.tolist()
    assert series.ultraviolet is not None
    return [
        result_from_rows(series.orders, row, row_errors, series.all_converged, series.routes[0], pole)
        for row, row_errors, pole in zip(values, errors, series.ultraviolet[0].tolist(), strict=True)
    ]


def _plain_points(
    polygon: Polygon, wanted: tuple[FormFactor, ...], invariants: Any, many: bool
) -> tuple[PreparedProblem, PointArrays] | None:
    """What the kernel needs, or None if the invariants are not plain."""
    if isinstance(invariants, dict):
        names, values = tuple(invariants), numbers([*invariants.values()], float)
    else:
        names, values = _names(polygon.lines), numbers(invariants, float)
    given = distinct_legs(names, polygon.lines)
    if given is None or values is None or values.ndim > 1 + many:
        return None
    values = values if many else values.reshape(1, -1)
    if values.shape[1] != len(given) or not are_plain_invariants(given, values, polygon.lines):
        return None
    try:
        problem = moments_problem(wanted, PointShape(polygon.lines, False, given), polygon.order, polygon.dimension)
    except MbampError:
        return None
    return problem, PointArrays(len(values), given=values)


@lru_cache(maxsize=256)
def _all_parsed(lines: int, *names: object) -> tuple[FormFactor, ...]:
    return tuple(_parsed(name, lines) for name in names)


def _is_table(invariants: Any) -> bool:
    """Whether the invariants are rows, one for each point."""
    if isinstance(invariants, dict) or (not isinstance(invariants, list | tuple) and not np.ndim(invariants)):
        return False
    return len(invariants) > 0 and isinstance(invariants[0], list | tuple | np.ndarray)


def _parsed(name: object, lines: int) -> FormFactor:
    """The moment that a name such as "C001" stands for. Each pair of zeros is one factor of the metric."""
    match = _NAME.fullmatch(name.upper()) if isinstance(name, str) else None
    if match is None:
        raise InputError(
            f"{shown(name)} is no form factor: write a letter from A to G, or DB for the derivative of B, then 0 or "
            "pairs of zeros followed by other indices, as in B0, C001 or D123"
        )
    letters, digits = match.groups()
    check_limit(f"the rank of {shown(name)}", len(digits), MAX_RANK)
    if (needed := _LETTERS.index(letters[-1]) + 1) != lines:
        raise InputError(f"{name} needs {needed} masses², but {lines} are given")
    if int(max(digits)) >= lines:
        raise InputError(f"{name} has the index {max(digits)}, but those of {letters} go up to {lines - 1}")
    exponents = tuple(digits.count(str(line)) for line in range(1, lines))
    form_factor = FormFactor.of(digits.count("0") // 2, exponents)
    return form_factor.derivative() if letters == "DB" else form_factor


@cache
def _names(lines: int) -> tuple[str, ...]:
    """The names of a polygon's invariants, in the order of LoopTools and COLLIER."""
    return tuple("s" + "".join(map(str, range(i + 1, j + 1))) for i, j in pairs_of_lines(lines))


def _named(invariants: Any, lines: int) -> Mapping[str, Any]:
    """One point's invariants as the table of a job."""
    if isinstance(invariants, Mapping):
        return invariants
    names = _names(lines)
    with within("invariants"):
        values = [invariants] if np.isscalar(invariants) else as_list(invariants, "a list of numbers")
        if len(values) != len(names):
            raise InputError(f"{lines} lines need {len(names)} ({', '.join(names)}), but {len(values)} are given")
    return dict(zip(names, values, strict=True))


def _evaluate(job: Job, wanted: tuple[FormFactor, ...], method: str, goal: Goal) -> tuple[Laurent, str]:
    """Evaluate the form factors at the point of a job.

    Each pair of zeros in a name adds two dimensions, and so one power of a mass². One tolerance serves all form
    factors, so the methods see them divided by that power of the largest scale.
    """
    invariants = invariants_of(job.kinematics, _propagators(job))
    largest_scale = max(largest_mass2(job), np.abs(invariants).max()) or 1.0
    with np.errstate(all="ignore"):
        units = np.power(largest_scale, [shift // 2 for _, _, shift in wanted])
        if not (np.isfinite(units).all() and np.isfinite(1 / units).all()):
            raise UnsupportedError("the form factors leave the range of double precision; use another unit")

    make_problem, by_templates = partial(moments_problem, wanted), partial(_by_templates, job, wanted, units)
    may_cancel = any(any(exponents) for _, exponents, _ in wanted)
    laurent, route = run_in_units(job, method, goal, units, make_problem, by_templates, may_cancel=may_cancel)
    result = out_of_units(laurent, units)
    if not np.isfinite(result.values).all():
        raise UnsupportedError(f"the result ({route}) is not finite: the point is singular, or its unit too extreme")
    return result, route


def _propagators(job: Job) -> Propagators:
    topology = job.diagrams[0].topology
    return tuple(
        Propagator(offset, line.mass2, 1) for offset, line in zip(topology.offsets, topology.lines, strict=True)
    )


def _by_templates(job: Job, wanted: tuple[FormFactor, ...], units: Reals, goal: Goal) -> tuple[Laurent, str]:
    """The form factors divided by their `units`. The imports are slow, and most calls do not need them."""
    from mbamp.methods import direct, templates
    from mbamp.methods.summation import sum_moments
    from mbamp.numerators.moments import WeightedMoments
    from mbamp.numerators.propagators import ScalarIntegral
    from mbamp.numerators.ultraviolet import ultraviolet_pole

    if all(not shift and not any(exponents) for _, exponents, shift in wanted):
        laurent, route = templates.run(job, goal)
        return laurent.scaled(np.ones(len(wanted))), route
    lines = _propagators(job)
    masses2 = tuple(line.mass2 for line in lines)
    loop = ScalarIntegral(masses2, invariants_of(job.kinematics, lines), (ONE,) * len(lines), job.dimension)
    weights = np.diag([factor for factor, _, _ in wanted] / units).astype(np.complex128)
    parts = [
        WeightedMoments(loop, shift, np.array([exponents]), np.tile(row, (COPIES, 1, 1, 1)))
        for (_, exponents, shift), row in zip(wanted, weights, strict=True)
    ]
    return sum_moments(job, goal, parts, ultraviolet_pole(parts, len(wanted))).laurent, direct.ROUTE
