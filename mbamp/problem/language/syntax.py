"""The syntax tree of a numerator. Nodes are frozen and hashable, and compare by content.

In a loaded job every name is known to be valid. A name is still the user's text: give FORM a name of your own for it.
A new class or field needs a spelling in the fingerprint of a scan.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from mbamp.support.hashing import HashedOnce

Scalar = Fraction | complex
"""Real numbers are exact (0.1 is 1/10); a complex one has a non-zero imaginary part."""
Vector = tuple[tuple[str, Scalar], ...]
"""A linear combination of named vectors, as (name, coefficient). Each name occurs once."""
CHIRAL_NAMES = ("g5", "PL", "PR")
"""In a trace or a chain these are matrices, unless the job has a vector of that name."""


class Declared(NamedTuple):
    """The names that a text cannot be read without."""

    parameters: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()


NOTHING_DECLARED = Declared()


@dataclass(frozen=True)
class Index:
    name: str


Operand = Vector | Index
Slot = tuple[tuple["Node", Operand | None], ...]
"""One matrix, as Σ constant × (a slashed vector, γ^index, or the unit matrix)."""


@dataclass(frozen=True, eq=False)
class Number(HashedOnce):
    value: Scalar


@dataclass(frozen=True, eq=False)
class Symbol(HashedOnce):
    """`d`, `eps`, or an invariant such as `s12`."""

    name: str


@dataclass(frozen=True, eq=False)
class Parameter(HashedOnce):
    name: str


@dataclass(frozen=True, eq=False)
class Reciprocal(HashedOnce):
    """One over a constant that holds parameters."""

    base: "Node"


@dataclass(frozen=True, eq=False)
class Dot(HashedOnce):
    left: Vector
    right: Vector


@dataclass(frozen=True, eq=False)
class Trace(HashedOnce):
    """The d-dimensional trace of slashed vectors, with tr 1 = 4. Their number may be odd, or zero."""

    vectors: tuple[Vector, ...]


@dataclass(frozen=True, eq=False)
class Metric(HashedOnce):
    """A scalar product with an index on at least one side."""

    operands: tuple[Operand, Operand]


@dataclass(frozen=True, eq=False)
class Epsilon(HashedOnce):
    """The determinant whose rows are the four upper components of each operand."""

    operands: tuple[Operand, ...]


@dataclass(frozen=True, eq=False)
class FermionLine(HashedOnce):
    """A product of matrices between a row and a column spinor. Without spinors, a trace that is no `Trace`."""

    slots: tuple[Slot, ...]
    spinors: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sum(HashedOnce):
    terms: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Product(HashedOnce):
    factors: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Power(HashedOnce):
    """The exponent is at least 2: powers of numbers are worked out, and only a `Reciprocal` divides."""

    base: "Node"
    exponent: int


@dataclass(frozen=True, eq=False)
class Coefficients(HashedOnce):
    """Σ_i values[i] k^μ1 … k^μr, with (μ1 … μr) = `index_tuples(rank)[i]`. Only ever a whole one-loop numerator.

    The k^μ are the four upper components of the loop momentum. No metric and no multiplicity is implied.
    """

    rank: int
    values: tuple[complex, ...]


Constant = Number | Parameter | Reciprocal
Node = Constant | Symbol | Dot | Trace | Metric | Epsilon | FermionLine | Sum | Product | Power | Coefficients
UNITY = Number(Fraction(1))


@cache
def index_tuples(rank: int) -> tuple[tuple[int, ...], ...]:
    """(), (0,), … (3,), (0, 0), (0, 1), … (3, 3), (0, 0, 0), …: all μ1 ≤ … ≤ μr, for r up to `rank`."""
    return tuple(indices for r in range(rank + 1) for indices in combinations_with_replacement(range(4), r))


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it."""
    yield node
    match node:
        case Sum(children) | Product(children):
            for child in children:
                yield from walk(child)
        case Power(base) | Reciprocal(base):
            yield from walk(base)
        case FermionLine(slots):
            for slot in slots:
                for factor, _ in slot:
                    yield from walk(factor)


def is_constant(node: Node) -> bool:
    """Whether it is made of numbers and parameters."""
    return all(isinstance(part, Constant | Sum | Product | Power) for part in walk(node))


def slots_of(line: Trace | FermionLine) -> tuple[Slot, ...]:
    return tuple(((UNITY, vector),) for vector in line.vectors) if isinstance(line, Trace) else line.slots


def operands_of(node: Node) -> tuple[Operand, ...]:
    """The vectors and indices that this node itself holds."""
    match node:
        case Dot(left, right):
            return left, right
        case Trace(operands) | Metric(operands) | Epsilon(operands):
            return operands
        case FermionLine(slots):
            return tuple(operand for slot in slots for _, operand in slot if operand is not None)
    return ()


def vectors_of(node: Node) -> tuple[Vector, ...]:
    """The vectors that this node itself contracts."""
    return tuple(operand for operand in operands_of(node) if not isinstance(operand, Index))


def has_index(node: Node) -> bool:
    """Whether this node itself, and not one below it, holds an index."""
    return any(isinstance(operand, Index) for operand in operands_of(node))


def spinors_in(node: Node) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for part in walk(node) if isinstance(part, FermionLine) for name in part.spinors))


def degree(node: Node, names: tuple[str, ...]) -> int:
    """An upper bound on the degree in the named vectors. For the loop momenta, that is the rank."""
    match node:
        case Sum(terms):
            return max(degree(term, names) for term in terms)
        case Product(factors):
            return sum(degree(factor, names) for factor in factors)
        case Power(base, exponent):
            return exponent * degree(base, names)
        case Coefficients(rank):
            return rank
        case FermionLine(slots):
            return sum(min(1, degree(Trace(vectors_of(FermionLine((slot,)))), names)) for slot in slots)
    return sum(any(name in names for name, _ in vector) for vector in vectors_of(node))
