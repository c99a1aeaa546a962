"""From a numerator's syntax tree to the instructions that multiply it out at a point."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mbamp.compiled.loading import filled
from mbamp.graphs.invariants import invariant_legs
from mbamp.graphs.topology import Legs
from mbamp.language import syntax
from mbamp.language.syntax import Coefficients, Dot, Node, Number, Power, Product, Scalar, Sum, Symbol, Trace
from mbamp.recursion.kernel import instructions
from mbamp.recursion.squares import Squares

Atom = Legs | str | None
"""A sum of legs, the name of one of the point's vectors, or the loop momentum."""
Vector = tuple[tuple[Atom, Scalar], ...]

_ONE = Fraction(1)


class Size(NamedTuple):
    rank: int = 0
    squares: int = 0
    orders: int = 1


class Term(NamedTuple):
    """One instruction without its target."""

    size: Size
    weight: Scalar
    operation: int
    left: int = 0
    right: int = 0


class Program:
    """Every method returns the register that holds its result. Equal parts share one."""

    def __init__(
        self, squares: Squares, dimension: int, atoms: Callable[[str], Atom], weights: Callable[[Legs], Any]
    ) -> None:
        """`atoms` says what a vector's name stands for, and `weights` gives those of an `instructions.Vector`."""
        self._squares, self._dimension, self._atoms, self._weights = squares, dimension, atoms, weights
        self.sizes: list[Size] = []
        self._instructions: list[Any] = []
        self._vectors: dict[Legs | str, int] = {}
        self._known: dict[object, int] = {}
        self._one = self._register([Term(Size(), _ONE, instructions.NUMBER)])

    def record(self, first_coefficient: int) -> Any:
        """An `instructions.Program`."""
        names = self._squares.shape.vectors
        vectors = [
            filled(instructions.Vector, named=names.index(atom))
            if isinstance(atom, str)
            else filled(instructions.Vector, named=-1, weights=np.array(self._weights(atom), float))
            for atom in self._vectors
        ]
        return filled(
            instructions.Program,
            first_coefficient=first_coefficient,
            vectors=vectors,
            register_count=len(self.sizes),
            registers=[filled(instructions.Register, **size._asdict()) for size in self.sizes],
            instruction_count=len(self._instructions),
            instructions=self._instructions,
        )

    def node(self, node: Node) -> int:
        if node not in self._known:
            self._known[node] = self._new_node(node)
        return self._known[node]

    def product(self, left: int, right: int, weight: Scalar = _ONE) -> int:
        return self._register([self._product_term(left, right, weight)])

    def inverse_propagator(self, offset: Legs, mass2: complex) -> int:
        momentum = ((None, _ONE), (offset, _ONE))
        return self._register([*self._dot_terms(momentum, momentum), Term(Size(), -mass2, instructions.NUMBER)])

    def _new_node(self, node: Node) -> int:
        match node:
            case Number(value):
                return self._register([Term(Size(), value, instructions.NUMBER)])
            case Symbol("eps"):
                return self._register([Term(Size(orders=2), _ONE, instructions.EPSILON)])
            case Symbol("d"):
                constant = Term(Size(), Fraction(self._dimension), instructions.NUMBER)
                return self._register([constant, Term(Size(orders=2), Fraction(-2), instructions.EPSILON)])
            case Symbol(name):
                place = self._squares.square(invariant_legs(name, self._squares.shape.legs))
                return self._register([Term(Size(), _ONE, instructions.SQUARE, place)])
            case Sum(terms):
                return self._register([self._product_term(self.node(term), self._one, _ONE) for term in terms])
            case Product(factors):
                return reduce(self.product, map(self.node, factors))
            case Power(base, exponent):
                return reduce(self.product, [self.node(base)] * exponent)
            case Coefficients(rank):
                return self._register([Term(Size(rank), _ONE, instructions.COEFFICIENTS)])
            case Dot(left, right):
                return self._register(self._dot_terms(self._resolved(left), self._resolved(right)))
        return self._trace(node.vectors)

    def _trace(self, vectors: tuple[syntax.Vector, ...]) -> int:
        """tr(a₁ … a_n) = Σ_i (−1)^i a₁·a_i tr(the others), in any dimension."""
        if len(vectors) % 2 or not vectors:
            return self.node(Number(Fraction(0 if vectors else 4)))
        terms = []
        for i in range(1, len(vectors)):
            shorter, dot = self.node(Trace(vectors[1:i] + vectors[i + 1 :])), self.node(Dot(vectors[0], vectors[i]))
            terms.append(self._product_term(shorter, dot, _ONE if i % 2 else -_ONE))
        return self._register(terms)

    def _resolved(self, vector: syntax.Vector) -> Vector:
        return tuple((self._atoms(name), weight) for name, weight in vector)

    def _dot_terms(self, left: Vector, right: Vector) -> list[Term]:
        return [self._dot_term(a, b, x * y) for a, x in left for b, y in right]

    def _dot_term(self, a: Atom, b: Atom, weight: Scalar) -> Term:
        if a is None or b is None:
            other = b if a is None else a
            if other is None:
                return Term(Size(2, 1), weight, instructions.LOOP_SQUARE)
            return Term(Size(1), weight, instructions.LOOP_DOT, self._vector(other))
        if isinstance(a, tuple) and isinstance(b, tuple) and (a == b or not self._squares.shape.has_momenta):
            place = self._squares.square(a) if a == b else self._squares.product(a, b)
            return Term(Size(), weight, instructions.SQUARE, place)
        return Term(Size(), weight, instructions.VECTORS_DOT, self._vector(a), self._vector(b))

    def _vector(self, atom: Legs | str) -> int:
        return self._vectors.setdefault(atom, len(self._vectors))

    def _product_term(self, left: int, right: int, weight: Scalar) -> Term:
        short, long = sorted((left, right), key=self.sizes.__getitem__)
        a, b = self.sizes[short], self.sizes[long]
        size = Size(a.rank + b.rank, a.squares + b.squares, a.orders + b.orders - 1)
        return Term(size, weight, instructions.ADD_PRODUCT, long, short)

    def _register(self, terms: Sequence[Term]) -> int:
        target = len(self.sizes)
        self.sizes.append(Size(*map(max, zip(Size(), *(term.size for term in terms), strict=True))))
        for _, weight, operation, left, right in terms:
            number = complex(weight)
            remainder = float(weight - Fraction(number.real)) if isinstance(weight, Fraction) else 0.0
            places = {"operation": operation, "target": target, "left": left, "right": right}
            self._instructions.append(
                filled(instructions.Instruction, **places, re=number.real, re_remainder=remainder, im=number.imag)
            )
        return target
