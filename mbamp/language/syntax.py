"""The syntax tree of a numerator. Nodes are frozen and hashable, and compare by content.

In a loaded job every name is known to be valid. A name is still the user's text: give FORM a name of your own for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement

from mbamp.hashing import HashedOnce

Scalar = Fraction | complex
"""Real numbers are exact (0.1 is 1/10); a complex one has a non-zero imaginary part."""
Vector = tuple[tuple[str, Scalar], ...]
"""A linear combination of named vectors, as (name, coefficient). Each name occurs once."""


@dataclass(frozen=True, eq=False)
class Number(HashedOnce):
    value: Scalar


@dataclass(frozen=True, eq=False)
class Symbol(HashedOnce):
    """`d`, `eps`, or an invariant such as `s12`."""

    name: str


@dataclass(frozen=True, eq=False)
class Dot(HashedOnce):
    left: Vector
    right: Vector


@dataclass(frozen=True, eq=False)
class Trace(HashedOnce):
    """The d-dimensional trace of slashed vectors, with tr 1 = 4. Their number may be odd, or zero."""

    vectors: tuple[Vector, ...]


@dataclass(frozen=True, eq=False)
class Sum(HashedOnce):
    terms: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Product(HashedOnce):
    factors: tuple["Node", ...]


@dataclass(frozen=True, eq=False)
class Power(HashedOnce):
    """The exponent is at least 2: powers of numbers are worked out, and nothing else may divide."""

    base: "Node"
    exponent: int


@dataclass(frozen=True, eq=False)
class Coefficients(HashedOnce):
    """Σ_i values[i] k^μ1 … k^μr, with (μ1 … μr) = `index_tuples(rank)[i]`. Only ever a whole one-loop numerator.

    The k^μ are the four upper components of the loop momentum. No metric and no multiplicity is implied.
    """

    rank: int
    values: tuple[complex, ...]


Node = Number | Symbol | Dot | Trace | Sum | Product | Power | Coefficients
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
        case Power(base):
            yield from walk(base)


def vectors_of(node: Node) -> tuple[Vector, ...]:
    """The vectors that this node itself contracts."""
    if isinstance(node, Dot):
        return node.left, node.right
    return node.vectors if isinstance(node, Trace) else ()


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
    return sum(any(name in names for name, _ in vector) for vector in vectors_of(node))
