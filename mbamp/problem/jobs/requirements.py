"""Whether a point has all that a diagram needs."""

from collections.abc import Mapping
from functools import lru_cache

from mbamp.errors import InputError, UnsupportedError
from mbamp.problem.graphs.invariants import INVARIANT_NAME, basis_of, express, invariant_legs
from mbamp.problem.graphs.kinematics import Kinematics, missing_error
from mbamp.problem.graphs.symanzik import symanzik
from mbamp.problem.graphs.topology import Legs, Topology
from mbamp.problem.jobs.names import chiral_names
from mbamp.problem.language.constants import value_of
from mbamp.problem.language.syntax import (
    UNITY,
    Coefficients,
    Epsilon,
    FermionLine,
    Node,
    Reciprocal,
    Symbol,
    Trace,
    degree,
    has_index,
    vectors_of,
    walk,
)
from mbamp.support.limits import MAX_RANK, check_limit
from mbamp.support.messages import shown, unknown, within


def check_numerator(topology: Topology, numerator: Node) -> None:
    """Make those checks of a numerator that need no point."""
    if topology.representation and numerator != UNITY:
        raise InputError("it cannot stand beside a `representation`; make it a factor of the integrand")
    if not isinstance(numerator, Coefficients):
        _named_invariants(topology, numerator)
    elif len(topology.loop_names) != 1:
        raise InputError("arrays of coefficients serve only at one loop")


def check_needs(topology: Topology, numerator: Node, kinematics: Kinematics) -> None:
    """Raise an error unless the point has every invariant, vector and spinor that the diagram needs."""
    given = None if kinematics.momenta is not None else tuple(kinematics.given)
    if isinstance(numerator, Coefficients):
        if given is not None:
            raise InputError("a numerator of coefficients needs `momenta`: invariants do not fix the frame")
        numerator = UNITY  # New coefficients come with every point, and must not fill the memo.
    _check_names(topology, numerator, given, tuple(kinematics.vectors), tuple(kinematics.spinors))


def check_divisors(numerator: Node, parameters: Mapping[str, complex]) -> None:
    """Raise an error if the numerator divides by zero at these parameters."""
    for divisor in divisors_of(numerator):
        with within("numerator"):
            value_of(divisor, parameters)


def divisors_of(numerator: Node) -> tuple[Node, ...]:
    return () if isinstance(numerator, Coefficients) else _divisors(numerator)


@lru_cache(maxsize=4096)
def _divisors(numerator: Node) -> tuple[Node, ...]:
    return tuple(dict.fromkeys(node for node in walk(numerator) if isinstance(node, Reciprocal)))


@lru_cache(maxsize=4096)
def _named_invariants(topology: Topology, numerator: Node) -> tuple[Legs, ...]:
    """The invariants that the numerator names. Its rank is checked here too, so that this happens only once."""
    check_limit("the rank", degree(numerator, topology.loop_names), MAX_RANK)
    names = (node.name for node in walk(numerator) if isinstance(node, Symbol) and node.name not in ("d", "eps"))
    return tuple(dict.fromkeys(invariant_legs(name, len(topology.legs)) for name in names))


@lru_cache(maxsize=4096)
def _check_names(
    topology: Topology,
    numerator: Node,
    given: tuple[Legs, ...] | None,
    vectors: tuple[str, ...],
    spinors: tuple[str, ...],
) -> None:
    """The work of `check_needs`, which depends on names alone and so is remembered. With momenta, `given` is None."""
    for name in vectors:
        if name in topology.named_momenta:
            raise InputError(f"vectors: {name} is a momentum of the topology; choose another name")
    with within("numerator"):
        for node in walk(numerator):
            _check_contraction(node, topology, vectors, spinors, has_momenta=given is None)
    if given is not None:
        basis = basis_of(given, len(topology.legs))
        needed = denominator_invariants(topology) + _named_invariants(topology, numerator)
        if any(express(basis, legs, legs) is None for legs in needed):
            raise missing_error(given, needed, len(topology.legs))


def _check_contraction(
    node: Node, topology: Topology, vectors: tuple[str, ...], spinors: tuple[str, ...], *, has_momenta: bool
) -> None:
    """Check that each name in one node of a numerator is known, and of a kind that may stand there."""
    names = [name for vector in vectors_of(node) for name, _ in vector]
    known, chiral = [*topology.named_momenta, *vectors], chiral_names(topology, vectors)
    ends = node.spinors if isinstance(node, FermionLine) else ()
    for name in names:
        if name in spinors or (name in ends and name not in known and name not in chiral):
            raise InputError(f"the spinor {shown(name)} is out of place: it can only begin or end a chain")
        if name in chiral and not isinstance(node, Trace | FermionLine):
            raise InputError(f"{name} is a Dirac matrix, and can only stand in tr or chain")
        if name not in known and name not in chiral:
            advice = "a number must be one of the `parameters`, and an index one of the `indices`"
            raise InputError(f"{unknown('vector', name, known)} ({advice})")
    for name in ends:
        if name in known or name in chiral:
            raise InputError(f"a chain begins and ends with a spinor, and {shown(name)} is none")
        if name not in spinors:
            raise InputError(f"{unknown('spinor', name, spinors)} (a chain begins and ends with one of the `spinors`)")
    four_dimensional = ["chain"] * bool(ends) + ["epsilon"] * isinstance(node, Epsilon)
    for name in (*four_dimensional, *(name for name in names if name in chiral)):
        if len(topology.loop_names) != 1:
            raise UnsupportedError(f"{name} works only at one loop; beyond it, traces may hold masses and indices")
        if not has_momenta:
            raise InputError(f"{name} needs `momenta`: invariants do not say which four dimensions it acts in")
    own = [name for name in names if name in vectors]
    if own and not has_momenta and (len(own) < len(names) or has_index(node)):
        raise InputError(f"contracting {own[0]} needs `momenta`: invariants do not fix the frame")


def denominator_invariants(topology: Topology) -> tuple[Legs, ...]:
    """The invariants on which the scalar integral depends. Lines with the power 0 do not count."""
    if formula := topology.representation:
        names = sorted(filter(INVARIANT_NAME.fullmatch, formula.names.union(formula.vanishing)))
        return tuple(invariant_legs(name, len(topology.legs)) for name in names)
    absent = {index for index, line in enumerate(topology.lines) if not any(line.power)}
    return tuple(dict.fromkeys(legs for lines, legs in symanzik(topology).f.items() if absent.isdisjoint(lines)))
