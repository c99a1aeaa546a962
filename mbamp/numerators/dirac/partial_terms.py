"""What is left of a term while its indices are summed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mbamp.numerators.dirac.circuit import ZERO, Value

Operand = int | str
"""A vector by its number, or an index by its name."""


class Matrix(NamedTuple):
    """Σ factor × slashed operand + unit + chiral × γ5."""

    slashed: tuple[tuple[Value, Operand], ...]
    unit: Value = ZERO
    chiral: Value = ZERO

    def reflected(self) -> "Matrix":
        """The matrix with every γ^μ replaced by −γ^μ. Its multiples of 1 and of γ5 stay."""
        return self._replace(slashed=tuple((factor.turned(-1), operand) for factor, operand in self.slashed))


class _Operands:
    @property
    def operands(self) -> tuple[Operand, ...]:
        raise NotImplementedError

    @cached_property
    def indices(self) -> frozenset[str]:
        return frozenset(operand for operand in self.operands if isinstance(operand, str))


@dataclass(frozen=True)
class Pair(_Operands):
    """A scalar product."""

    left: Operand
    right: Operand

    @property
    def operands(self) -> tuple[Operand, ...]:
        return self.left, self.right


@dataclass(frozen=True)
class Determinant(_Operands):
    """The epsilon tensor, contracted with four operands."""

    rows: tuple[Operand, ...]

    @property
    def operands(self) -> tuple[Operand, ...]:
        return self.rows


@dataclass(frozen=True)
class DiracString(_Operands):
    """A product of matrices between two spinors, or without spinors its trace."""

    matrices: tuple[Matrix, ...]
    spinors: tuple[str, ...] = ()

    @property
    def operands(self) -> tuple[Operand, ...]:
        return tuple(operand for matrix in self.matrices for _, operand in matrix.slashed)


@dataclass(frozen=True)
class Alternatives(_Operands):
    """A sum of terms with the same open indices."""

    terms: tuple["IndexedTerm", ...]

    @property
    def operands(self) -> tuple[Operand, ...]:
        return tuple(index for term in self.terms for factor in term.factors for index in factor.indices)


Factor = Pair | Determinant | DiracString | Alternatives


class IndexedTerm(NamedTuple):
    """A scalar times the factors whose indices are not yet summed."""

    scalar: Value
    factors: tuple[Factor, ...] = ()


def substituted(factor: Factor, index: str, operand: Operand) -> Factor:
    """The factor with the operand in place of the index."""
    if index not in factor.indices:
        return factor

    def new(old: Operand) -> Operand:
        return operand if old == index else old

    match factor:
        case Pair(left, right):
            return Pair(new(left), new(right))
        case Determinant(rows):
            return Determinant(tuple(map(new, rows)))
        case DiracString(matrices, spinors):
            changed = (one._replace(slashed=tuple((x, new(old)) for x, old in one.slashed)) for one in matrices)
            return DiracString(tuple(changed), spinors)

    def new_term(term: IndexedTerm) -> IndexedTerm:
        return IndexedTerm(term.scalar, tuple(substituted(one, index, operand) for one in term.factors))

    return Alternatives(tuple(map(new_term, factor.terms)))


def linked_groups(factors: tuple[Factor, ...]) -> list[tuple[Factor, ...]]:
    """Divide the factors into groups that share no index. In a group, each shares one with an earlier factor."""
    groups, rest = [], list(factors)
    while rest:
        group = [rest.pop(0)]
        for member in group:
            group += [other for other in rest if not member.indices.isdisjoint(other.indices)]
            rest = [other for other in rest if member.indices.isdisjoint(other.indices)]
        groups.append(tuple(group))
    return groups
