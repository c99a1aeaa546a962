"""From a numerator's circuit to the instructions that multiply it out at a point."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mbamp.numerators.dirac import Component, Leaf, SpinorComponent, circuit_of
from mbamp.problem.graphs.invariants import invariant_legs
from mbamp.problem.graphs.topology import Legs, Topology
from mbamp.problem.jobs.names import chiral_names
from mbamp.problem.language import syntax
from mbamp.problem.language.constants import Dependent
from mbamp.problem.language.syntax import Coefficients, Dot, Node, Number, Parameter, Reciprocal, Scalar, Symbol
from mbamp.recursion.kernel import instructions
from mbamp.recursion.squares import Squares
from mbamp.support.compiled.machine_code import filled, structure

Atom = Legs | str | None
"""A sum of legs, the name of one of the point's vectors, or the loop momentum."""
Vector = tuple[tuple[Atom, Scalar], ...]

_ONE = Fraction(1)
_INSTRUCTION = np.dtype(structure(instructions.Instruction))


class Size(NamedTuple):
    """As an `instructions.Register` holds it."""

    rank: int = 0
    kk_power: int = 0
    orders: int = 1


class PendingInstruction(NamedTuple):
    """One instruction without its target."""

    size: Size
    weight: Scalar
    operation: int
    left: int = 0
    right: int = 0


class ProgramWriter:
    """Every method returns the register that holds its result. Equal parts share one."""

    def __init__(
        self,
        squares: Squares,
        dimension: int,
        topology: Topology,
        weights: Callable[[Legs], Any],
        first_coefficient: int,
    ) -> None:
        """`weights` gives those of a `VectorSource`. An array of coefficients begins at `first_coefficient`."""
        self._squares, self._dimension, self._topology, self._weights = squares, dimension, topology, weights
        self._first_coefficient = first_coefficient
        self.sizes: list[Size] = []
        self._instructions: list[tuple[Any, ...]] = []
        self._vectors: dict[Legs | str, int] = {}
        self._known: dict[Leaf, int] = {}
        self.one = self._leaf(syntax.UNITY)

    def record(self) -> Any:
        """An `instructions.Program`."""
        names = self._squares.shape.vectors
        vectors = [
            filled(instructions.VectorSource, named=names.index(atom))
            if isinstance(atom, str)
            else filled(instructions.VectorSource, named=-1, weights=np.array(self._weights(atom), float))
            for atom in self._vectors
        ]
        return filled(
            instructions.Program,
            vector_count=len(vectors),
            vectors=vectors,
            register_count=len(self.sizes),
            registers=np.array(self.sizes, np.int64),
            instruction_count=len(self._instructions),
            instructions=np.array(self._instructions, _INSTRUCTION),
        )

    def node(self, node: Node) -> int:
        shape = self._squares.shape
        loop_name = self._topology.loop_names[0] if shape.has_momenta else None
        return circuit_of(node, chiral_names(self._topology, shape.vectors), loop_name).run(self._leaf, self._total)

    def product(self, left: int, right: int, weight: Scalar = _ONE) -> int:
        """Always in a new register."""
        return self._register([self._product_term(left, right, weight)])

    def inverse_propagator(self, offset: Legs, mass2: complex) -> int:
        momentum = ((None, _ONE), (offset, _ONE))
        mass = self.node(mass2.formula if isinstance(mass2, Dependent) else Number(mass2))
        return self._register([*self._dot_terms(momentum, momentum), self._product_term(mass, self.one, -_ONE)])

    def _total(self, terms: list[tuple[complex, int, int]]) -> int:
        if len(terms) == 1 and terms[0][0] == 1 and terms[0][2] == self.one:
            return terms[0][1]
        return self._register([self._product_term(left, right, weight) for weight, left, right in terms])

    def _leaf(self, leaf: Leaf) -> int:
        if leaf not in self._known:
            self._known[leaf] = self._register(self._leaf_terms(leaf))
        return self._known[leaf]

    def _leaf_terms(self, leaf: Leaf) -> list[PendingInstruction]:
        shape = self._squares.shape
        match leaf:
            case Number(value):
                return [PendingInstruction(Size(), value, instructions.NUMBER)]
            case Symbol("eps"):
                return [PendingInstruction(Size(orders=2), _ONE, instructions.EPSILON)]
            case Symbol("d"):
                constant = PendingInstruction(Size(), Fraction(self._dimension), instructions.NUMBER)
                return [constant, PendingInstruction(Size(orders=2), Fraction(-2), instructions.EPSILON)]
            case Symbol(name):
                return [
                    PendingInstruction(
                        Size(), _ONE, instructions.SQUARE, self._squares.square(invariant_legs(name, shape.legs))
                    )
                ]
            case Parameter(name):
                return [PendingInstruction(Size(), _ONE, instructions.COEFFICIENTS, shape.parameters.index(name))]
            case Reciprocal(base):
                return [PendingInstruction(Size(), _ONE, instructions.RECIPROCAL, self.node(base))]
            case SpinorComponent(name, place):
                return [PendingInstruction(Size(), _ONE, instructions.COEFFICIENTS, shape.spinor_place(name) + place)]
            case Coefficients(rank):
                return [PendingInstruction(Size(rank), _ONE, instructions.COEFFICIENTS, self._first_coefficient)]
            case Component(vector, axis):
                return [self._component_term(atom, axis, weight) for atom, weight in self._resolved(vector)]
        assert isinstance(leaf, Dot)
        return self._dot_terms(self._resolved(leaf.left), self._resolved(leaf.right))

    def _component_term(self, atom: Atom, axis: int, weight: Scalar) -> PendingInstruction:
        if atom is None:
            return PendingInstruction(Size(1), weight, instructions.LOOP_COMPONENT, 0, axis)
        # The kernel holds vectors with a lower index.
        return PendingInstruction(Size(), -weight if axis else weight, instructions.COMPONENT, self._vector(atom), axis)

    def _atom(self, name: str) -> Atom:
        if name not in self._topology.named_momenta:
            return name
        momentum = self._topology.named_momenta[name]
        return None if any(momentum.loops) else momentum.legs

    def _resolved(self, vector: syntax.Vector) -> Vector:
        return tuple((self._atom(name), weight) for name, weight in vector)

    def _dot_terms(self, left: Vector, right: Vector) -> list[PendingInstruction]:
        return [self._dot_term(a, b, x * y) for a, x in left for b, y in right]

    def _dot_term(self, a: Atom, b: Atom, weight: Scalar) -> PendingInstruction:
        if a is None or b is None:
            other = b if a is None else a
            if other is None:
                return PendingInstruction(Size(2, 1), weight, instructions.LOOP_SQUARE)
            return PendingInstruction(Size(1), weight, instructions.LOOP_DOT, self._vector(other))
        if isinstance(a, tuple) and isinstance(b, tuple) and (a == b or not self._squares.shape.has_momenta):
            place = self._squares.square(a) if a == b else self._squares.product(a, b)
            return PendingInstruction(Size(), weight, instructions.SQUARE, place)
        return PendingInstruction(Size(), weight, instructions.VECTORS_DOT, self._vector(a), self._vector(b))

    def _vector(self, atom: Legs | str) -> int:
        return self._vectors.setdefault(atom, len(self._vectors))

    def _product_term(self, left: int, right: int, weight: Scalar) -> PendingInstruction:
        short, long = sorted((left, right), key=self.sizes.__getitem__)
        a, b = self.sizes[short], self.sizes[long]
        size = Size(a.rank + b.rank, a.kk_power + b.kk_power, a.orders + b.orders - 1)
        return PendingInstruction(size, weight, instructions.ADD_PRODUCT, long, short)

    def _register(self, terms: Sequence[PendingInstruction]) -> int:
        target = len(self.sizes)
        self.sizes.append(Size(*map(max, zip(Size(), *(term.size for term in terms), strict=True))))
        for _, weight, operation, left, right in terms:
            number = complex(weight)
            remainder = float(weight - Fraction(number.real)) if isinstance(weight, Fraction) else 0.0
            self._instructions.append((operation, target, left, right, number.real, remainder, number.imag))
        return target
