"""The representation of a job's one diagram, with its lines in the user's order and its scales named."""

import cmath
import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations
from typing import NamedTuple

from mbamp.errors import InputError, UnsupportedError
from mbamp.mellin.algebra.barnes import apply_lemmas
from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.oneloop import loop_representation
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.engine.decomposition_choice import choose
from mbamp.methods.summation import is_plain_loop
from mbamp.numerators.propagators import ScalarIntegral, invariants_of, propagators_of
from mbamp.problem.graphs.catalogue import catalogue_names
from mbamp.problem.graphs.invariants import invariant_name
from mbamp.problem.graphs.topology import difference
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.language.numbers import parse_integer
from mbamp.problem.language.syntax import UNITY
from mbamp.support.messages import unknown, within

Meanings = tuple[tuple[str, str], ...]
"""Pairs such as ("c1", "-s12"), for scales whose names do not say what they are."""

_SAME_SCALE = 1e-12
"""A scale is recovered from its logarithm, so it agrees with its invariant only to a few hundred roundings."""


class Source(NamedTuple):
    """Each scale of the representation is named after what it is, such as "m1^2 - s12"."""

    representation: Representation
    scales: tuple[complex, ...]
    """Their values at the job's point."""
    meanings: Meanings = ()


def load_single(source: JobSource) -> Job:
    """A job of one diagram, from a job or from a name in the catalogue. It may lack its point."""
    if isinstance(source, str) and source in catalogue_names():
        source = {"topology": source}
    elif isinstance(source, str) and not os.path.exists(source) and "." not in source:
        raise unknown("topology", source, catalogue_names())
    job = load_job(source, partial=True)
    if len(job.diagrams) > 1:
        raise InputError("a template belongs to one diagram; give `topology` in place of `diagrams`")
    return job


def count_up_to(name: str, value: object, limit: int) -> int:
    with within(name):
        count = parse_integer(value)
        if not 0 <= count <= limit:
            raise InputError(f"it must lie between 0 and {limit}, not at {count}")
    return count


def has_point(job: Job) -> bool:
    return bool(job.kinematics.given) or job.kinematics.momenta is not None or job.kinematics.leg_count < 2


def scalar_job(job: Job) -> Job:
    """The job without its numerator. If it has no point, it gets a generic one with as many massless legs as can be."""
    if job.ultraviolet_logarithm:
        raise InputError("a template does not tell ultraviolet poles from infrared ones; give it one scale, `mu2`")
    job = replace(job, diagrams=(job.diagrams[0]._replace(numerator=UNITY, coefficient=1.0),))
    return load_job(job) if has_point(job) else job.at(invariants=_generic_invariants(job.kinematics.leg_count))


def _generic_invariants(legs: int) -> Mapping[str, float]:
    """Space-like values for the squares of all runs of neighbouring legs. They are irrational, so no relation holds."""
    runs = [(first, last) for first, last in combinations(range(legs), 2) if 1 < last - first < legs - 1]
    names = [invariant_name(tuple(int(a <= leg < b) for leg in range(legs))) for a, b in runs] or [f"s{legs}"]
    return {name: -math.sqrt(index + 1.3) for index, name in enumerate(names)}


def source_of(job: Job, shift: int) -> Source:
    """The representation of a scalar job that has a point, in `shift` more dimensions."""
    if not is_plain_loop(job.diagrams[0]):
        return _beyond_one_loop(replace(job, dimension=job.dimension.shifted(shift)))
    lines, _ = propagators_of(job.diagrams[0].topology)
    powers, invariants = tuple(line.exponent for line in lines), invariants_of(job.kinematics, lines)
    choice = choose(ScalarIntegral(tuple(line.mass2 for line in lines), invariants, powers, job.dimension))
    if not choice.scales:
        raise UnsupportedError("the integral is scaleless, so it is zero and has no template")
    names: dict[complex, str] = {}
    for number, line in enumerate(lines, 1):
        names.setdefault(line.mass2, f"m{number}^2")
    for (i, one), (j, other) in combinations(enumerate(lines), 2):
        names.setdefault(invariants[i][j], invariant_name(difference(one.offset, other.offset)))
    scale_names = [_written([(count, names[value]) for count, value in parts]) for parts in choice.parts]
    representation = loop_representation(choice.structure, powers, job.dimension.shifted(shift))
    exponents = [exponent for _, exponent in representation.scales]
    scales = tuple(zip([*scale_names, "-1"], exponents, strict=False))  # A last exponent, if any, is that of a sign.
    return Source(replace(representation, scales=scales), (*choice.scales, -1.0)[: len(scales)])


def _written(terms: list[tuple[int, str]]) -> str:
    """A sum of names with integer factors, such as "m1^2 - s12", with the positive terms first."""
    parts = (
        f"{'-' if count < 0 else '+'} {'' if abs(count) == 1 else f'{abs(count)}*'}{name}" for count, name in terms
    )
    text = " ".join(sorted(parts))
    return text[2:] if text[0] == "+" else "-" + text[2:]


def _beyond_one_loop(job: Job) -> Source:
    from mbamp.mellin.multiloop import pieces  # Slow to import.

    found = pieces(job.diagrams[0], job)
    if len(found) != 1 or found[0].representation is None or found[0].weights.size != 1 or found[0].exponents.any():
        raise UnsupportedError("this diagram is zero, or a sum of several integrals, and so has no single template")
    piece, representation = found[0], found[0].representation
    scales = [-math.exp(log.real) if log.imag == -math.pi else cmath.exp(log) for log in piece.logs]
    if (weight := complex(piece.weights.item())) in (1, -1):
        representation = replace(representation, constant=representation.constant * int(weight.real))
    else:
        representation = replace(representation, scales=(*representation.scales, ("factor", Form.of(1))))
        scales.append(weight)
    is_users_own = (
        job.diagrams[0].topology.representation is not None
    )  # Its bases may be anything, not only invariants.
    meanings = () if is_users_own else _meanings(representation, scales, job)
    return Source(apply_lemmas(representation), tuple(scales), meanings)


def _meanings(representation: Representation, values: list[complex], job: Job) -> Meanings:
    """A formula from the catalogue numbers its scales c1, c2, … Each is recognised by its value as some −s."""
    legs = range(job.kinematics.leg_count)
    invariants = {}
    for chosen in chain.from_iterable(combinations(legs, count) for count in legs[1:]):
        momentum = tuple(int(leg in chosen) for leg in legs)
        with suppress(InputError):  # The job need not fix every invariant.
            invariants[invariant_name(momentum)] = job.kinematics.square(momentum)
    meanings = []
    for (name, _), value in zip(representation.scales, values, strict=True):
        matches = [s for s, square in invariants.items() if cmath.isclose(value, -square, rel_tol=_SAME_SCALE)]
        if matches and re.fullmatch(r"c[0-9]+", name):
            meanings.append((name, f"-{matches[0]}"))
    return tuple(meanings)
