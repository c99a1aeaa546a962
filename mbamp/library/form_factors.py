"""The Passarino–Veltman form factors by name. Each is a single moment of Feynman parameters, with no reduction.

The one with t pairs of zeros and the further indices i1 … is is (−1/2)^t (−1)^s M[x_i1 … x_is] in d + 2t dimensions.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mbamp.affine import ONE
from mbamp.engine import Loop
from mbamp.errors import InputError, UnsupportedError
from mbamp.evaluation import make_goal, run_method
from mbamp.jobs import Job
from mbamp.jobs.values import as_list
from mbamp.library.arrays import ResultArray, stacked, warn_if_any_unconverged
from mbamp.library.polygons import largest_mass2, polygon_job
from mbamp.limits import MAX_RANK, check_limit
from mbamp.messages import shown, within
from mbamp.numerators.frame import COPIES
from mbamp.numerators.moments import Moments
from mbamp.numerators.propagators import Propagator, invariants_of
from mbamp.results import Result
from mbamp.routes import direct
from mbamp.routes.summation import sum_moments
from mbamp.series import Goal, Laurent

_LETTERS = "ABCDEFG"
_NAME = re.compile(r"(DB|[A-G])(0|(?:00)+[1-6]*|[1-6]+)")


class FormFactor(NamedTuple):
    """factor · M[x^exponents] in `shift` more dimensions."""

    factor: float
    exponents: tuple[int, ...]
    shift: int


def form_factors(
    names: Any,
    invariants: Any,
    masses2: Any,
    *,
    rtol: float = 1e-6,
    max_seconds: float | None = None,
    **settings: Any,
) -> Any:
    """The form factor of one name, such as "B1", "C00" or "D123", or for a list of names a dict of them.

    `invariants` are in the order of LoopTools and COLLIER, or a mapping as in a job. Each form factor is a `Result`;
    if `invariants` is an array with one row for each point, it is a `ResultArray`. `settings` are `order`, `dimension`,
    `mu2` and `normalisation`.
    """
    with within("names"):
        listed = [names] if isinstance(names, str) else as_list(names, 'a name such as "C00", or a list of them')
    with within("masses2"):
        lines = len(as_list(masses2, "the mass² of each line"))
    wanted = [_parsed(name, lines) for name in listed]
    if not wanted:
        raise InputError("names: the list is empty")

    def at(point: Any) -> list[Result]:
        goal = make_goal(rtol, 0.0, max_seconds)
        return _evaluate(polygon_job(masses2, settings, invariants=_named(point, lines)), wanted, goal)

    results: list[Result] | list[ResultArray]
    if many := _is_table(invariants):
        rows = []
        for index, point in enumerate(invariants):
            with within(f"point {index}"):
                rows.append(at(point))
        results = [stacked(column, column[0].orders[-1]) for column in zip(*rows, strict=True)]
    else:
        results = at(invariants)
    converged = np.array([result.converged for result in results])
    warn_if_any_unconverged(converged.min(axis=0) if many else converged, "points" if many else "form factors")
    return results[0] if isinstance(names, str) else dict(zip(listed, results, strict=True))


def _is_table(invariants: Any) -> bool:
    if not isinstance(invariants, list | tuple) and not np.ndim(invariants):
        return False
    return len(invariants) > 0 and isinstance(invariants[0], list | tuple | np.ndarray)


def _parsed(name: object, lines: int) -> FormFactor:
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
    pairs, exponents = digits.count("0") // 2, (0, *(digits.count(str(line)) for line in range(1, lines)))
    factor = (-0.5) ** pairs * (-1) ** sum(exponents)
    if letters == "DB":  # ∂/∂p² brings down x0 x1 and lowers the dimension by two.
        return FormFactor(factor, (1, exponents[1] + 1), 2 * pairs - 2)
    return FormFactor(factor, exponents, 2 * pairs)


def _named(invariants: Any, lines: int) -> Mapping[str, Any]:
    """The list holds (q_i − q_j)² around the loop for neighbours, then for those two apart, and so on."""
    if isinstance(invariants, Mapping):
        return invariants
    pairs = dict.fromkeys(tuple(sorted((i, (i + gap) % lines))) for gap in range(1, lines) for i in range(lines))
    names = ["s" + "".join(map(str, range(i + 1, j + 1))) for i, j in pairs]
    with within("invariants"):
        values = [invariants] if np.isscalar(invariants) else as_list(invariants, "a list of numbers")
        if len(values) != len(names):
            raise InputError(f"{lines} lines need {len(names)} ({', '.join(names)}), but {len(values)} are given")
    return dict(zip(names, values, strict=True))


def _evaluate(job: Job, wanted: list[FormFactor], goal: Goal) -> list[Result]:
    if all(not shift and not any(exponents) for _, exponents, shift in wanted):
        return [run_method(job, "auto", goal)] * len(wanted)
    topology = job.diagrams[0].topology
    masses2 = tuple(line.mass2 for line in topology.lines)
    lines = tuple(Propagator(offset, mass2, 1) for offset, mass2 in zip(topology.offsets, masses2, strict=True))
    loop = Loop(masses2, invariants_of(job.kinematics, lines), (ONE,) * len(lines), job.dimension)
    # One tolerance serves all, so give them all the same mass dimension.
    scale = max(largest_mass2(job), np.abs(loop.invariants).max()) or 1.0
    with np.errstate(all="ignore"):
        units = np.power(scale, [shift // 2 for _, _, shift in wanted])
        weights = np.diag([factor for factor, _, _ in wanted] / units).astype(np.complex128)
    if not (np.isfinite(units).all() and np.isfinite(weights).all()):
        raise UnsupportedError("the form factors leave the range of double precision; use another unit")
    parts = [
        Moments(loop, shift, np.array([exponents]), np.tile(row, (COPIES, 1, 1, 1)))
        for (_, exponents, shift), row in zip(wanted, weights, strict=True)
    ]
    scaled = sum_moments(job, goal, parts, len(wanted)).laurent
    laurent = Laurent(scaled.lowest, scaled.values * units, scaled.errors * units, scaled.converged)
    return [Result._from_laurent(laurent, job.order, direct.ROUTE, output) for output in range(len(wanted))]
