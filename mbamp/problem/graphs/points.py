"""Building a `Kinematics` from numbers, with every check that they describe one point."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.digits import doubt_error, nearest_shell, typing_error
from mbamp.problem.graphs.invariants import basis_of, canonical, express, invariant_legs, invariant_name
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.momenta import Momenta, Squares, clean_momenta
from mbamp.problem.graphs.topology import unit
from mbamp.support.arrays import Complexes
from mbamp.support.rounding import DOUBTFUL_ROUNDING

AGREEMENT = 1e-12
"""How well redundant invariants must agree, relative to the largest. It leaves room for sums that cancel."""


def squares_by_legs(invariants: Mapping[str, float], leg_count: int) -> tuple[Squares, Squares]:
    """Named invariants by their canonical legs, and their `Kinematics.rivals`. Two names of one must agree."""
    tolerance = AGREEMENT * max(map(abs, invariants.values()), default=0.0)
    squares: Squares = {}
    rivals: Squares = {}
    for name, value in invariants.items():
        legs = invariant_legs(name, leg_count)
        if not any(legs):
            if abs(value) > tolerance:
                raise InputError(f"{name} = {value!r} contradicts momentum conservation: all legs sum to zero")
        elif abs(squares.setdefault(legs, value) - value) > tolerance:
            other = next(other for other in invariants if invariant_legs(other, leg_count) == legs)
            raise InputError(
                f"{name} = {value!r} contradicts {other} = {squares[legs]!r}: with {leg_count} legs they are the same"
            )
        elif squares[legs] != value:
            rivals[legs] = value
    return squares, rivals


def make_kinematics(
    leg_count: int,
    given: Squares,
    momenta: Momenta | None,
    vectors: Mapping[str, Complexes],
    masses2: Iterable[complex],
    spinors: Mapping[str, Complexes] | None = None,
    parameters: Mapping[str, complex] | None = None,
    rivals: Squares | None = None,
) -> Kinematics:
    """Check and clean a point. `masses2` are those of all lines, on whose shells the legs may lie."""
    shells = tuple(sorted({mass2.real for mass2 in masses2 if mass2.real and not mass2.imag}))
    typed, identity = momenta, None
    if momenta is not None:
        momenta, given, identity = clean_momenta(momenta, given, shells)
    elif leg_count < 2:
        momenta = np.zeros((leg_count, 4))
    rivals = {legs: value for legs, value in (rivals or {}).items() if legs in given}
    tables = spinors or {}, parameters or {}, rivals
    kinematics = Kinematics(leg_count, given, momenta, vectors, shells, *tables, typed, identity)
    if momenta is None:
        _check_relations(given, leg_count)
        _check_implied_legs(kinematics)
    else:
        momenta.flags.writeable = False
    return kinematics


def _check_relations(given: Squares, leg_count: int) -> None:
    """Invariants that follow from the others must have the values that those give."""
    basis = basis_of(tuple(given), leg_count)
    for legs, combination in basis.relations:
        value = given.get(legs, 0.0)
        implied = math.fsum(weight * given.get(source, 0.0) for source, weight in combination)
        if abs(value - implied) > AGREEMENT * max(map(abs, given.values()), default=0.0):
            sources = ", ".join(invariant_name(source) for source, _ in combination if source in given)
            assumed = " = ".join(sorted(invariant_name(source) for source, _ in combination if source not in given))
            raise InputError(
                f"{invariant_name(legs)} = {value!r} contradicts {sources or 'the other invariants'}, which give "
                f"{implied:.15g}{f' with {assumed} = 0' if assumed else ''}; leave one of them out"
                f"{', or give the p² of the legs that are not massless' if assumed else ''}"
            )


def _check_implied_legs(kinematics: Kinematics) -> None:
    """A leg's p² that is left over from rounded invariants may be nothing but their rounding."""
    given, leg_count = kinematics.given, kinematics.leg_count
    basis = basis_of(tuple(given), leg_count)
    for leg in (canonical(unit(index, leg_count)) for index in range(leg_count)):
        if leg in given or leg in basis.massless:
            continue
        square = kinematics.square(leg)
        shell = nearest_shell(square, kinematics.masses2)
        terms = [weight * given[source] for source, weight in express(basis, leg, leg) or ()]
        if square == shell:
            continue
        error_of_a_term = max(typing_error(terms), DOUBTFUL_ROUNDING * max(map(abs, terms)))
        if abs(square - shell) <= len(terms) / 2 * error_of_a_term:
            raise doubt_error([(leg, square, shell)], "the invariants")
