"""From a syntax tree to its circuit."""

from fractions import Fraction
from functools import cached_property, lru_cache

from mbamp.errors import UnsupportedError
from mbamp.numerators.dirac.circuit import ONE, Circuit, CircuitBuilder, Value
from mbamp.numerators.dirac.index_sums import Contraction, Factors
from mbamp.numerators.dirac.matrices import Matrices
from mbamp.numerators.dirac.partial_terms import (
    Alternatives,
    Determinant,
    DiracString,
    IndexedTerm,
    Matrix,
    Operand,
    Pair,
)
from mbamp.problem.language import syntax
from mbamp.problem.language.indices import open_indices
from mbamp.problem.language.syntax import (
    CHIRAL_NAMES,
    Dot,
    Epsilon,
    FermionLine,
    Index,
    Metric,
    Node,
    Number,
    Power,
    Product,
    Scalar,
    Sum,
    Symbol,
    Trace,
    Vector,
)

_HALF = Fraction(1, 2)
_CHIRAL_MATRICES = dict(zip(CHIRAL_NAMES, [(Fraction(0), Fraction(1)), (_HALF, -_HALF), (_HALF, _HALF)], strict=True))
"""The weights of 1 and of γ5 in g5, PL and PR."""
_LONGEST_BY_PAIRS = 8
"""A longer trace takes fewer products by components: those grow like a power of its length, and pairs exponentially."""
_MOST_INDICES_BY_COMPONENTS = 3
"""With more indices, even long traces go by pairs. By components, each open index multiplies the work by five."""


@lru_cache(maxsize=4096)
def has_algebra(node: Node, chiral: tuple[str, ...]) -> bool:
    """Whether the node holds more than scalar products and traces of vectors."""
    return any(
        isinstance(part, Metric | Epsilon | FermionLine)
        or any(name in chiral for vector in syntax.vectors_of(part) for name, _ in vector)
        for part in syntax.walk(node)
    )


@lru_cache(maxsize=256)
def circuit_of(node: Node, chiral: tuple[str, ...], loop_name: str | None) -> Circuit:
    """The circuit of a numerator. `chiral` are the names that stand for matrices.

    Without a `loop_name` there is no frame, and nothing is done by components.
    """
    try:
        return _Translation(chiral, loop_name).circuit(node)
    except RecursionError:
        raise UnsupportedError(
            "too many traces of a numerator are linked by indices; contract some beforehand"
        ) from None


def _are_long(traces: list[DiracString]) -> bool:
    """Whether these linked traces are quicker by components than by pairs."""
    indices = frozenset().union(*(line.indices for line in traces))
    longest = max(len(line.matrices) - len(line.indices) for line in traces)
    return longest > _LONGEST_BY_PAIRS and len(indices) <= _MOST_INDICES_BY_COMPONENTS


class _Translation:
    def __init__(self, chiral: tuple[str, ...], loop_name: str | None) -> None:
        self._chiral, self._loop_name = chiral, loop_name
        self._builder = CircuitBuilder()
        self._vectors: list[Vector] = []
        self._numbers: dict[Vector, int] = {}
        self._contraction = Contraction(self._builder, self._builder.leaf(Symbol("d")), self._dot, self._by_components)

    def circuit(self, node: Node) -> Circuit:
        return self._builder.finish(self._term(node).scalar)

    def _term(self, node: Node) -> IndexedTerm:
        """The node with its closed indices summed. It has factors left only if it has open indices."""
        scalar, factors = term = self._uncontracted(node)
        if not factors or open_indices(node):
            return term
        return IndexedTerm(self._builder.times(scalar, self._contraction(factors)))

    def _uncontracted(self, node: Node) -> IndexedTerm:
        match node:
            case Sum(children):
                terms = tuple(map(self._term, children))
                if terms[0].factors:
                    return IndexedTerm(ONE, (Alternatives(terms),))
                return IndexedTerm(self._builder.sum([term.scalar for term in terms]))
            case Product(children):
                return self._product([*map(self._term, children)])
            case Power(base, exponent):
                return self._product([self._term(base)] * exponent)
            case Metric(operands):
                return IndexedTerm(ONE, (Pair(*map(self._operand, operands)),))
            case Epsilon(operands):
                return IndexedTerm(ONE, (Determinant(tuple(map(self._operand, operands))),))
            case Trace() | FermionLine():
                spinors = node.spinors if isinstance(node, FermionLine) else ()
                line = DiracString(tuple(map(self._matrix, syntax.slots_of(node))), spinors)
                return IndexedTerm(ONE if spinors else self._number(Fraction(4)), (line,))
        return IndexedTerm(self._builder.leaf(node))

    def _product(self, terms: list[IndexedTerm]) -> IndexedTerm:
        scalar = self._builder.product([term.scalar for term in terms])
        return IndexedTerm(scalar, tuple(factor for term in terms for factor in term.factors))

    def _matrix(self, slot: syntax.Slot) -> Matrix:
        slashed, units, chirals = [], [], []
        for node, part in slot:
            factor = self._term(node).scalar
            if part is None:
                units.append((factor, ONE))
                continue
            if not isinstance(part, Index):
                for name, weight in (pair for pair in part if pair[0] in self._chiral):
                    unit, chiral = _CHIRAL_MATRICES[name]
                    units.append((factor, self._number(unit * weight)))
                    chirals.append((factor, self._number(chiral * weight)))
                part = tuple(pair for pair in part if pair[0] not in self._chiral)
            if part:
                slashed.append((factor, self._operand(part)))
        return Matrix(tuple(slashed), self._builder.total(units), self._builder.total(chirals))

    def _number(self, value: Scalar) -> Value:
        return self._builder.leaf(Number(value))

    def _operand(self, operand: syntax.Operand) -> Operand:
        if isinstance(operand, Index):
            return operand.name
        if operand not in self._numbers:
            self._numbers[operand] = len(self._vectors)
            self._vectors.append(operand)
        return self._numbers[operand]

    def _dot(self, left: int, right: int) -> Value:
        return self._builder.leaf(Dot(self._vectors[left], self._vectors[right]))

    def _by_components(self, factors: Factors) -> Value | None:
        """A linked group by `Matrices`, rescaled to the contraction's tr 1 = 1. None if the contraction does better."""
        traces = [factor for factor in factors if isinstance(factor, DiracString) and not factor.spinors]
        needs_frame = len(traces) < len(factors) or any(one.chiral.phase for line in traces for one in line.matrices)
        if not needs_frame and not (self._loop_name and _are_long(traces)):
            return None
        return self._builder.times(self._number(Fraction(1, 4 ** len(traces))), self._matrices(factors))

    @cached_property
    def _matrices(self) -> Matrices:
        assert self._loop_name is not None, "the job's checks ask for momenta wherever a frame is needed"
        return Matrices(self._builder, self._vectors, self._loop_name)
