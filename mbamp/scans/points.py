"""A point of a scan: a flat record of named numbers, such as s23, p1_E or e1_x."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mbamp.errors import InputError
from mbamp.graphs.invariants import INVARIANT_NAME, invariant_legs
from mbamp.jobs import Job
from mbamp.jobs.job import check_point
from mbamp.language.numbers import parse_number, parse_real
from mbamp.messages import within

LABEL, WEIGHT = "label", "weight"
"""Columns that are only copied to the output."""
COMPONENTS = ("E", "x", "y", "z")

Values = dict[str, float | complex | str]

_MOMENTUM = re.compile(r"p[0-9]+")
_LONGEST_LABEL = 200


class Point(NamedTuple):
    values: Values
    problem: str = ""
    """Why it could not be read. Then it has no numbers."""


@dataclass(frozen=True)
class Points:
    names: tuple[str, ...]
    stream: Iterable[Point]
    count: int | None
    """If it is known beforehand."""


def read_point(cells: Mapping[str, Any]) -> Point:
    values: Values = {}
    for name, cell in cells.items():
        with within(name):
            if name == LABEL:
                values[name] = one_line(str(cell)[:_LONGEST_LABEL])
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


@cache
def _vector_of(name: str) -> str | None:
    vector, _, component = name.rpartition("_")
    return vector if component in COMPONENTS else None


def _is_complex(name: str) -> bool:
    vector = _vector_of(name)
    return vector is not None and not _MOMENTUM.fullmatch(vector)


def _parts(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The invariants, the momenta and the other vectors."""
    invariants = {name: value for name, value in values.items() if INVARIANT_NAME.fullmatch(name)}
    momenta: dict[str, Any] = {}
    vectors: dict[str, Any] = {}
    for vector in filter(None, dict.fromkeys(map(_vector_of, values))):
        if missing := [name for name in component_names(vector) if name not in values]:
            raise InputError(f"there is no column {', '.join(missing)}")
        (momenta if _MOMENTUM.fullmatch(vector) else vectors)[vector] = [values[n] for n in component_names(vector)]
    return invariants, momenta, vectors


def job_at(job: Job, values: Values) -> Job:
    invariants, momenta, vectors = _parts(values)
    return job.at(invariants=invariants, momenta=momenta or None, vectors=vectors)


def check_names(job: Job, names: Iterable[str]) -> None:
    """Refuse columns with which every point would fail, whatever its numbers."""
    invariants, momenta, vectors = _parts(dict.fromkeys(names, 1.0))
    old, legs = job.kinematics, job.kinematics.leg_count
    if not (invariants or momenta or vectors):
        raise InputError("the points have no invariants, momenta or vectors")
    if invariants and not momenta and old.momenta is not None:
        raise InputError(f"the job's `momenta` fix {', '.join(invariants)}; scan over momenta, or give it invariants")
    if momenta and len(missing := [f"p{i + 1}" for i in range(legs) if f"p{i + 1}" not in momenta]) > 1:
        raise InputError(f"the points lack the momenta {', '.join(missing)}")
    given = dict(old.given) | {invariant_legs(name, legs): 1.0 for name in invariants}
    outline = replace(
        old, given=given, momenta=np.zeros((legs, 4)) if momenta else old.momenta, vectors={**old.vectors, **vectors}
    )
    check_point(replace(job, kinematics=outline))
