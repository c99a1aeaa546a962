"""The Passarino–Veltman form factors by name. Each is a single moment of Feynman parameters."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from mbamp.api.evaluation import goal_for_each_point, warn_of_doubt
from mbamp.api.library.result_arrays import ResultArray, array_of, warn_if_any_unconverged
from mbamp.api.results import Result, result_from_rows
from mbamp.errors import InputError
from mbamp.methods.dispatch import run_points
from mbamp.problem.batches import Points, bare_polygon, line_masses
from mbamp.problem.graphs.invariants import pairs_of_lines
from mbamp.problem.jobs.values import as_list
from mbamp.problem.quantities import FormFactor, FormFactors
from mbamp.problem.series import Series
from mbamp.support.limits import MAX_RANK, check_limit
from mbamp.support.messages import shown, within

_LETTERS = "ABCDEFG"
_NAME = re.compile(r"(DB|[A-G])(0|(?:00)+[1-6]*|[1-6]+)")

_Names = list[str] | tuple[str, ...]
_Point = float | Sequence[float] | Mapping[str, Any]
_Masses = Sequence[complex | str]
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
def form_factors(names: str, invariants: _Point, masses2: _Masses, **options: Unpack[_Options]) -> Result: ...
@overload
def form_factors(names: str, invariants: _Table, masses2: Any, **options: Unpack[_Options]) -> ResultArray: ...
@overload
def form_factors(
    names: _Names, invariants: _Point, masses2: _Masses, **options: Unpack[_Options]
) -> dict[str, Result]: ...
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
        masses2: The mass² of each line, or one such row for each point. It may have a negative imaginary part.
        method: "auto", "recursion" or "templates".
        rtol: The error to reach, relative to the largest of the form factors once they have a common unit.
        max_seconds: The time for each point after which refinement stops, or None for no limit.
        **settings: The keys `order`, `dimension`, `mu2`, `mu2_uv`, `mu2_ir` and `normalisation` of a job. The
            three scales may have a value for each point.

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
    listed, (masses2, lines) = _listed(names), line_masses(masses2)
    try:
        outputs = _all_parsed(lines, *listed)
    except TypeError:  # What cannot be hashed is no name, as parsing it will say.
        outputs = _all_parsed.__wrapped__(lines, *listed)
    job, scales = bare_polygon(lines, settings)
    if _is_table(invariants):
        points = Points(None, _named_columns(invariants, lines), masses2, scales, length=len(invariants)).counted()
    else:
        points = Points(None, _named(invariants, lines), masses2, scales).counted()
    series = run_points(method, job, goal_for_each_point(rtol, 0.0, max_seconds), points, outputs)
    many = points.length is not None
    if series.doubts:
        warn_of_doubt(series.doubt)
    if not series.all_converged:
        warn_if_any_unconverged(series.converged if many else series.converged[0], "points" if many else "form factors")
    results = [array_of(series, output) for output in range(len(listed))] if many else _results(series)
    return results[0] if isinstance(names, str) else dict(zip(listed, results, strict=True))


def _listed(names: Any) -> list[Any]:
    listed = [names] if isinstance(names, str) else names
    if not isinstance(listed, list):
        with within("names"):
            listed = as_list(listed, 'a name such as "C00", or a list of them')
    if not listed:
        raise InputError("names: the list is empty")
    return listed


def _results(series: Series) -> list[Result]:
    """One `Result` for each form factor, from a series of a single point."""
    values, errors = series.values[:, 0].T.tolist(), series.errors[:, 0].T.tolist()
    assert series.ultraviolet is not None
    return [
        result_from_rows(series.orders, values[place], errors[place], series.all_converged, series.routes[0], pole)
        for place, pole in enumerate(series.ultraviolet.tolist()[0])
    ]


@lru_cache(maxsize=256)
def _all_parsed(lines: int, *names: object) -> FormFactors:
    return FormFactors(tuple(_parsed(name, lines) for name in names))


def _is_table(invariants: Any) -> bool:
    """Whether the invariants are rows, one for each point."""
    if isinstance(invariants, np.ndarray) and invariants.dtype != object:
        return invariants.ndim > 1
    is_sequence = isinstance(invariants, list | tuple) or np.ndim(invariants) > 0
    return bool(is_sequence and len(invariants) and isinstance(invariants[0], list | tuple | np.ndarray))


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
    names, values = _names(lines), invariants
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, float):
        values = [values]
    elif not isinstance(values, list):
        if isinstance(values, Mapping):
            return values
        with within("invariants"):
            values = [values] if np.isscalar(values) else as_list(values, "a list of numbers")
    if len(values) != len(names):
        raise InputError(f"{_miscounted(lines)}, but {len(values)} are given")
    return dict(zip(names, values, strict=True))


def _miscounted(lines: int) -> str:
    return f"invariants: {lines} lines need {len(_names(lines))} ({', '.join(_names(lines))})"


def _named_columns(rows: Any, lines: int) -> Mapping[str, Any]:
    """Many points' invariants, with one column for each name."""
    names = _names(lines)
    if isinstance(rows, np.ndarray) and rows.shape[1:] == (len(names),) and rows.dtype != object:
        return dict(zip(names, rows.T, strict=True))
    lists = []
    for index, row in enumerate(rows):
        is_row = isinstance(row, list | tuple) or np.ndim(row)
        lists.append(row if is_row else [row])
        if len(lists[-1]) != len(names):
            raise InputError(f"point {index}: {_miscounted(lines)}, but {len(lists[-1])} are given")
    return dict(zip(names, zip(*lists, strict=True), strict=True))
