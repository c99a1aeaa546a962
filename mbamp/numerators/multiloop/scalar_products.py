"""Exact polynomials in scalar products, ε and Feynman parameters."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import flint

from mbamp.errors import UnsupportedError
from mbamp.numerators.dirac import Leaf, circuit_of
from mbamp.problem.graphs.topology import Legs, Momentum, Topology, without_last_leg
from mbamp.problem.language.syntax import (
    Dot,
    FermionLine,
    Node,
    Number,
    Parameter,
    Reciprocal,
    Scalar,
    Symbol,
    Trace,
    Vector,
    slots_of,
)
from mbamp.problem.language.syntax import vectors_of as contracted
from mbamp.problem.language.syntax import walk as nodes
from mbamp.support.advice import OutOfReachError
from mbamp.support.affine import Affine

Polynomial = Any
Atom = int | Legs | str
"""A loop momentum by its number, a sum of legs, or one of the job's vectors by its name."""
Combination = list[tuple[Polynomial, Atom]]
"""A vector, as a weighted sum of atoms."""

MOST_TERMS = 2_000_000
"""A larger polynomial is refused, since its `WeightTable` holds a row of all exponents for each term."""
_USUAL_MERGING = 10
"""A guess at how many products of terms fall together. With it a product that is too large is refused beforehand."""
_LONGEST_TRACE = 14
"""A trace of n vectors has (n − 1)!! terms: 135135 for this many, and more than `MOST_TERMS` for two more."""


def rational(value: Fraction | float) -> Any:
    return flint.fmpq(*value.as_integer_ratio())


def _check_size(terms: int) -> None:
    if terms > MOST_TERMS:
        raise OutOfReachError(f"the polynomial in the numerator is too large: it grows past {MOST_TERMS} terms")


def checked(polynomial: Polynomial) -> Polynomial:
    _check_size(len(polynomial))
    return polynomial


def multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    _check_size(len(first) * len(second) // _USUAL_MERGING)
    return checked(first * second)


def atoms_of(vector: Vector, topology: Topology) -> list[tuple[Scalar, Atom]]:
    """A vector of the numerator as a weighted sum of atoms.

    Legs with integer weights stay together, since a job may fix the products of a sum and not those of its parts.
    """
    parts: list[tuple[Scalar, Atom]] = []
    legs = [0] * len(topology.legs)
    for name, weight in vector:
        momentum = topology.named_momenta.get(name)
        if momentum is None:
            parts.append((weight, name))
        elif any(momentum.loops):
            parts.append((weight, momentum.loops.index(1)))
        elif isinstance(weight, Fraction) and weight.denominator == 1:
            legs[momentum.legs.index(1)] += int(weight)
        else:
            parts += _signed(weight, momentum.legs)
    return parts + _signed(Fraction(1), tuple(legs))


def _signed(weight: Any, legs: Legs) -> list[tuple[Any, Atom]]:
    """weight × legs, with one atom for a sum of legs and its negative. Empty if the sum vanishes."""
    legs = without_last_leg(legs)
    if not any(legs):
        return []
    opposite = tuple(-count for count in legs)
    return [(weight, legs)] if legs > opposite else [(-weight, opposite)]


def atoms_of_momentum(weight: Any, momentum: Momentum) -> Combination:
    loops: Combination = [(weight * count, loop) for loop, count in enumerate(momentum.loops) if count]
    return loops + _signed(weight, momentum.legs)


class Ring:
    """The polynomials of one numerator.

    Its symbols are the parameters, ε, the imaginary unit, the `constants` and the products of `pairs`, in order.
    """

    def __init__(
        self, topology: Topology, numerator: Node, dimension: Affine, parameters: int, momenta: Iterable[Momentum]
    ) -> None:
        """`momenta` are all that will be put in for loop momenta."""
        self._topology = topology
        vectors = (vector for node in nodes(numerator) for vector in contracted(node))
        found = [atom for vector in vectors for _, atom in atoms_of(vector, topology)]
        found += [atom for momentum in momenta for _, atom in atoms_of_momentum(1, momentum)]
        self.atoms = list(dict.fromkeys([*range(len(topology.loop_names)), *found]))
        self.pairs = list(combinations_with_replacement(self.atoms, 2))
        invariants = sorted({node.name for node in nodes(numerator) if isinstance(node, Symbol)} - {"d", "eps"})
        of_job = dict.fromkeys(node for node in nodes(numerator) if isinstance(node, Parameter | Reciprocal))
        self.constants: list[str | Parameter | Reciprocal] = [*invariants, *of_job]
        first_pair = parameters + 2 + len(self.constants)
        self.context = flint.fmpq_mpoly_ctx.get(("x", first_pair + len(self.pairs)), "lex")
        self.symbols = self.context.gens()
        self.parameters = self.symbols[:parameters]
        eps, self._imaginary = self.symbols[parameters : parameters + 2]
        self.dimension = rational(dimension.constant) + rational(dimension.eps) * eps
        self._named = dict(zip(self.constants, self.symbols[parameters + 2 :], strict=False))
        self._named |= {"d": self.dimension, "eps": eps}
        self.place = {pair: place for place, (a, b) in enumerate(self.pairs, first_pair) for pair in ((a, b), (b, a))}
        """The number of the symbol for the scalar product of two atoms."""
        self.zero = self.context.constant(0)

    def dot(self, left: Combination, right: Combination) -> Polynomial:
        return sum((x * y * self.symbols[self.place[a, b]] for x, a in left for y, b in right), self.zero)

    def polynomial(self, node: Node) -> Polynomial:
        for part in nodes(node):
            if isinstance(part, Trace | FermionLine) and (length := len(slots_of(part))) > _LONGEST_TRACE:
                raise UnsupportedError(f"beyond one loop a trace can hold {_LONGEST_TRACE} vectors, not {length}")
        return circuit_of(node, (), None).run(self._leaf, self._total)

    def _leaf(self, leaf: Leaf) -> Polynomial:
        match leaf:
            case Number(value):
                return self._number(value)
            case Symbol(name):
                return self._named[name]
            case Parameter() | Reciprocal():
                return self._named[leaf]
            case Dot(left, right):
                return self.dot(self._vector(left), self._vector(right))
        raise UnsupportedError("arrays of coefficients serve only at one loop")

    def _total(self, terms: list[tuple[complex, Polynomial, Polynomial]]) -> Polynomial:
        return checked(sum((multiplied(a, self._number(weight) * b) for weight, a, b in terms), self.zero))

    def _number(self, value: Scalar) -> Polynomial:
        return rational(value.real) + rational(value.imag) * self._imaginary

    def _vector(self, vector: Vector) -> Combination:
        return [(self._number(weight), atom) for weight, atom in atoms_of(vector, self._topology)]
