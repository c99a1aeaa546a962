"""Whether a point has all that a diagram needs."""

from functools import lru_cache

from mbamp.errors import InputError
from mbamp.graphs.invariants import INVARIANT_NAME, basis_of, express, invariant_legs
from mbamp.graphs.kinematics import Kinematics, missing_error
from mbamp.graphs.symanzik import symanzik
from mbamp.graphs.topology import Legs, Topology
from mbamp.language.syntax import UNITY, Coefficients, Node, Symbol, degree, vectors_of, walk
from mbamp.limits import MAX_RANK, check_limit
from mbamp.messages import unknown, within


def check_numerator(topology: Topology, numerator: Node) -> None:
    """What can be checked without a point."""
    if topology.representation and numerator != UNITY:
        raise InputError("it cannot stand beside a `representation`; make it a factor of the integrand")
    if not isinstance(numerator, Coefficients):
        _named_invariants(topology, numerator)
    elif len(topology.loop_names) != 1:
        raise InputError("arrays of coefficients serve only at one loop")


def check_needs(topology: Topology, numerator: Node, kinematics: Kinematics) -> None:
    given = None if kinematics.momenta is not None else tuple(kinematics.given)
    if isinstance(numerator, Coefficients):
        if given is not None:
            raise InputError("a numerator of coefficients needs `momenta`: invariants do not fix the frame")
        numerator = UNITY  # New coefficients come with every point, and must not fill the memo.
    _check_names(topology, numerator, given, tuple(kinematics.vectors))


@lru_cache(maxsize=4096)
def _named_invariants(topology: Topology, numerator: Node) -> tuple[Legs, ...]:
    check_limit("the rank", degree(numerator, topology.loop_names), MAX_RANK)
    names = (node.name for node in walk(numerator) if isinstance(node, Symbol) and node.name not in ("d", "eps"))
    return tuple(dict.fromkeys(invariant_legs(name, len(topology.legs)) for name in names))


@lru_cache(maxsize=4096)
def _check_names(topology: Topology, numerator: Node, given: tuple[Legs, ...] | None, vectors: tuple[str, ...]) -> None:
    """`given` is None if the point has momenta."""
    for name in vectors:
        if name in topology.named_momenta:
            raise InputError(f"vectors: {name} is a momentum of the topology; choose another name")
    with within("numerator"):
        for node in walk(numerator):
            _check_contraction([name for vector in vectors_of(node) for name, _ in vector], topology, vectors, given)
    if given is not None:
        basis = basis_of(given, len(topology.legs))
        needed = _denominator_invariants(topology) + _named_invariants(topology, numerator)
        if any(express(basis, legs, legs) is None for legs in needed):
            raise missing_error(given, needed, len(topology.legs))


def _check_contraction(
    names: list[str], topology: Topology, vectors: tuple[str, ...], given: tuple[Legs, ...] | None
) -> None:
    for name in names:
        if name not in vectors and name not in topology.named_momenta:
            raise unknown("vector", name, [*topology.named_momenta, *vectors])
    own = [name for name in names if name in vectors]
    if given is not None and 0 < len(own) < len(names):
        raise InputError(f"contracting {own[0]} needs `momenta`: invariants do not fix the frame")


def _denominator_invariants(topology: Topology) -> tuple[Legs, ...]:
    if formula := topology.representation:
        names = sorted(filter(INVARIANT_NAME.fullmatch, formula.names.union(formula.vanishing)))
        return tuple(invariant_legs(name, len(topology.legs)) for name in names)
    absent = {index for index, line in enumerate(topology.lines) if not any(line.power)}
    return tuple(dict.fromkeys(legs for lines, legs in symanzik(topology).f.items() if absent.isdisjoint(lines)))
