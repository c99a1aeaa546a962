"""A point of a scan: a flat record of named numbers, such as s23, p1_E, e1_x, a spinor's u_0 or a parameter's name."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mbamp.api.results import Result
from mbamp.errors import InputError
from mbamp.problem.batches import Points
from mbamp.problem.graphs.invariants import INVARIANT_NAME, invariant_legs
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.job import check_point
from mbamp.problem.language.numbers import parse_number, parse_real
from mbamp.support.messages import within

LABEL, WEIGHT = "label", "weight"
"""Columns that are only copied to the output, as any other text is."""
COMPONENTS = ("E", "x", "y", "z")

Values = dict[str, float | complex | str]

_MOMENTUM = re.compile(r"p[0-9]+")
_LONGEST_TEXT = 32_767
"""As much as a spreadsheet's cell holds."""


class Point(NamedTuple):
    values: Values
    problem: str = ""
    """Why it could not be read. Then it has no numbers."""
    place: str = ""
    """Its file, and its line or event. A `problem` has that at its start instead."""
    known: Result | None = None
    """Its result, if an earlier output holds it."""


@dataclass(frozen=True)
class PointStream:
    names: tuple[str, ...]
    stream: Iterable[Point]
    count: int | None
    """If it is known beforehand."""
    texts: tuple[str, ...] = ()
    """The names of the columns that hold text."""
    formerly: Callable[[], "PointStream"] | None = None
    """The same file as the first release read it, by which an output with misread points is recognised."""


def warn(message: str) -> None:
    """Tell the user of a decision about their input."""
    warnings.warn(message, UserWarning, stacklevel=2)


def read_point(cells: Mapping[str, Any], texts: Collection[str] = (LABEL,)) -> Point:
    values: Values = {}
    for name, cell in cells.items():
        with within(name):
            if name in texts:
                lines = str(cell)[:_LONGEST_TEXT].replace("\r\n", "\n").split("\n")
                values[name] = "\n".join(map(one_line, lines))
            elif _is_complex(name):
                number = parse_number(cell)
                values[name] = number if number.imag else number.real
            else:
                values[name] = parse_real(cell)
    return Point(values)


def one_line(text: str) -> str:
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def component_names(vector: str) -> list[str]:
    return [f"{vector}_{component}" for component in COMPONENTS]


def spinor_names(spinor: str) -> list[str]:
    return [f"{spinor}_{place}" for place in range(4)]


@cache
def _vector_of(name: str) -> str | None:
    vector, _, component = name.rpartition("_")
    return vector if component in COMPONENTS else None


def _is_complex(name: str) -> bool:
    return not (name == WEIGHT or INVARIANT_NAME.fullmatch(name) or _MOMENTUM.fullmatch(_vector_of(name) or ""))


def _parts(job: Job, values: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Job.at`."""
    parameters = {name: value for name, value in values.items() if name in job.kinematics.parameters}
    invariants = {name: value for name, value in values.items() if INVARIANT_NAME.fullmatch(name)}
    others = [name for name in values if name not in (*parameters, *invariants, LABEL, WEIGHT)]

    def gathered(owners: Iterable[str | None], columns_of: Callable[[str], list[str]]) -> dict[str, Any]:
        columns = {owner: columns_of(owner) for owner in owners if owner}
        if missing := [name for names in columns.values() for name in names if name not in values]:
            raise InputError(f"there is no column {', '.join(missing)}")
        return {owner: [values[name] for name in names] for owner, names in columns.items()}

    vectors = gathered(map(_vector_of, others), component_names)
    momenta = {name: vectors.pop(name) for name in list(vectors) if _MOMENTUM.fullmatch(name)}
    spinors = gathered((name.rpartition("_")[0] for name in others if not _vector_of(name)), spinor_names)
    tables = {"invariants": invariants, "vectors": vectors, "spinors": spinors, "parameters": parameters}
    return tables | {"momenta": momenta or None}


def numbers_of(values: Values) -> dict[str, float | complex]:
    return {name: value for name, value in values.items() if not isinstance(value, str)}


def job_at(job: Job, values: Values) -> Job:
    return job.at(**_parts(job, numbers_of(values)))


def as_batch(job: Job, rows: Sequence[Values]) -> Points:
    """Points that have the same names."""
    parts = _parts(job, {name: np.array([row[name] for row in rows]) for name in numbers_of(rows[0])})
    for table in (parts[key] or {} for key in ("momenta", "vectors", "spinors")):
        table.update({name: np.column_stack(components) for name, components in table.items()})
    return Points(**parts, length=len(rows), is_strict=True)


def check_names(job: Job, names: Iterable[str]) -> None:
    """Refuse columns with which every point would fail, whatever its numbers."""
    parts = _parts(job, dict.fromkeys(names, 1.0))
    invariants, momenta = parts["invariants"], parts["momenta"]
    old, legs = job.kinematics, job.kinematics.leg_count
    if not any(parts.values()):
        raise InputError("the points have no invariants, momenta, vectors, spinors or parameters")
    if invariants and not momenta and old.momenta is not None:
        raise InputError(f"the job's `momenta` fix {', '.join(invariants)}; scan over momenta, or give it invariants")
    if momenta and len(missing := [f"p{i + 1}" for i in range(legs) if f"p{i + 1}" not in momenta]) > 1:
        raise InputError(f"the points lack the momenta {', '.join(missing)}")
    given = dict(old.given) | {invariant_legs(name, legs): 1.0 for name in invariants}
    outline = replace(
        old,
        given=given,
        momenta=np.zeros((legs, 4)) if momenta else old.momenta,
        vectors={**old.vectors, **parts["vectors"]},
        spinors={**old.spinors, **parts["spinors"]},
    )
    check_point(replace(job, kinematics=outline))
