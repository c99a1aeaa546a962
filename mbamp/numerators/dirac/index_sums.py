"""Sums over indices, and traces without γ5, by identities that hold in any dimension."""

from collections.abc import Callable, Iterator

from mbamp.numerators.dirac.circuit import ONE, CircuitBuilder, Value
from mbamp.numerators.dirac.partial_terms import Alternatives, DiracString, Factor, Pair, linked_groups, substituted

Factors = tuple[Factor, ...]


class Contraction:
    """The algebra in one space of the given dimension. Traces are normalised to tr 1 = 1."""

    def __init__(
        self,
        builder: CircuitBuilder,
        dimension: Value,
        dot: Callable[[int, int], Value],
        explicit: Callable[[Factors], Value | None] = lambda factors: None,
    ) -> None:
        """`explicit` is offered each group of lines and determinants, and must take those that need a frame."""
        self._builder, self._dimension, self._dot, self._explicit = builder, dimension, dot, explicit
        self._known: dict[Factors, Value] = {}

    def __call__(self, factors: Factors) -> Value:
        """The product of the factors, summed over its indices. Every index must stand twice."""
        return self._builder.product(map(self._group, linked_groups(factors)))

    def _group(self, factors: Factors) -> Value:
        if factors not in self._known:
            self._builder.spend(len(factors))
            self._known[factors] = self._new_group(factors)
        return self._known[factors]

    def _new_group(self, factors: Factors) -> Value:
        """Remove the simplest factor of a linked group, and leave the rest to the recursion."""
        chosen = min(factors, key=lambda one: (_TURNS.get(type(one), len(_TURNS)), len(one.indices)))
        place = factors.index(chosen)
        others = factors[:place] + factors[place + 1 :]
        if isinstance(chosen, Pair):
            return self._pair(chosen, others)
        if isinstance(chosen, Alternatives):
            return self._builder.total([(scalar, self(own + others)) for scalar, own in chosen.terms])
        if (found := self._explicit(factors)) is not None:
            return found
        assert isinstance(chosen, DiracString)
        return self._builder.total(list(self._shorter_traces(chosen, others))) if chosen.matrices else ONE

    def _pair(self, pair: Pair, others: Factors) -> Value:
        """g^μ_μ is the dimension, and any other metric tensor puts its second operand in place of its index."""
        for index, operand in ((pair.left, pair.right), (pair.right, pair.left)):
            if isinstance(index, str):
                if index == operand:
                    return self._dimension
                return self(tuple(substituted(other, index, operand) for other in others))
        assert isinstance(pair.left, int) and isinstance(pair.right, int)
        return self._dot(*sorted((pair.left, pair.right)))

    def _shorter_traces(self, line: DiracString, others: Factors) -> Iterator[tuple[Value, Value]]:
        """The terms of a trace, as pairs of factors. With M_i = a̸_i + m_i and M'_i = −a̸_i + m_i,

            tr(M₁ … M_n) = m₁ tr(M₂ … M_n) + Σ_i a₁·a_i tr(M'₂ … M'_(i−1) M_(i+1) … M_n).

        To see it, move a̸₁ to the right by a̸₁ M_i = M'_i a̸₁ + 2 a₁·a_i. It comes back as tr(a̸₁ M'₂ … M'_n), which is
        −tr(a̸₁ M₂ … M_n), since a trace does not change when every γ^μ changes its sign.
        """
        first, rest = line.matrices[0], line.matrices[1:]
        if len(rest) % 2 == 0 and not any(matrix.unit.phase for matrix in line.matrices):
            return
        if first.unit.phase:
            yield first.unit, self((DiracString(rest), *others))
        reflected = tuple(matrix.reflected() for matrix in rest)
        for place, partner in enumerate(rest):
            shorter = DiracString(reflected[:place] + rest[place + 1 :])
            for x, a in first.slashed:
                for y, b in partner.slashed:
                    factor = self._builder.times(x, y)
                    if isinstance(a, int) and isinstance(b, int):
                        yield self._builder.times(factor, self((Pair(a, b),))), self((shorter, *others))
                    else:
                        yield factor, self((Pair(a, b), shorter, *others))


_TURNS = {Pair: 0, Alternatives: 1}
"""Scalar products go first, since they remove an index for nothing."""
