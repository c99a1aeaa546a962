"""Lines and determinants by their components, in the 't Hooft–Veltman scheme.

The d-dimensional matrices are γ^μ ⊗ 1 in the four dimensions of the frame and γ5 ⊗ Γ^μ beyond them, where the Γ^μ obey
the Clifford algebra of the other d − 4. So γ5 ⊗ 1 anticommutes with the first and commutes with the second. Only the
loop momentum and summed indices reach beyond the frame. A line is then a sum of products of 4 × 4 matrices, each times
the normalised trace of a *word* in the Γ: in a chain too, since its spinors are four-dimensional.

The products are summed from left to right. Partial sums that have the same future are added up at once: those with the
same `_State`. Each matrix or row of a determinant takes every state to a few others, its *moves*.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from mbamp.numerators.dirac.circuit import ONE, ZERO, CircuitBuilder, Component, SpinorComponent, Value
from mbamp.numerators.dirac.index_sums import Contraction, Factors
from mbamp.numerators.dirac.partial_terms import Determinant, DiracString, Matrix, Operand
from mbamp.problem.language.syntax import Dot, Number, Symbol, Vector
from mbamp.support import clock
from mbamp.support.metric import SIGNS

_AXES = range(4)
_BEYOND = 4
"""As the value of an index, all axes outside the frame."""
_LOOP = 0
"""In a word, the part of the loop momentum outside the frame. Its square is κ."""
_CHIRALITIES = (-1, -1, 1, 1)
"""The diagonal of γ5."""
_PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_LOWER_GAMMAS = [
    np.block([[0 * sigma, sign * sigma], [sigma, 0 * sigma]]) for sign, sigma in zip(SIGNS, _PAULI, strict=True)
]
_GAMMA_ENTRIES = [[(int(np.flatnonzero(row)[0]), complex(row.sum())) for row in gamma] for gamma in _LOWER_GAMMAS]
"""[μ][row]: the column and the value of that row's only entry in γ_μ."""

_Word = tuple[Operand, ...]
_Assignment = tuple[tuple[str, int], ...]


class _State(NamedTuple):
    """The label of a partial sum."""

    assigned: _Assignment = ()
    """The values of the indices that have stood once."""
    words: tuple[_Word, ...] = ()
    """One for each line so far."""
    kappas: int = 0
    """The power of κ that has been taken out of the words."""
    start: int = 0
    """The row at which the present trace began."""
    cell: int = 0
    """The present column of a line, or the set of columns that a determinant has used."""


_Sums = dict[_State, Value]
_Moves = Iterable[tuple[_State, Value]]


class Matrices:
    def __init__(self, builder: CircuitBuilder, vectors: list[Vector], loop_name: str) -> None:
        """`vectors` are the operands by their numbers."""
        self._builder, self._vectors, self._loop_name = builder, vectors, loop_name
        loop = ((loop_name, Fraction(1)),)
        components = [builder.leaf(Component(loop, axis)) for axis in _AXES]
        squares = [(one.turned(-sign), one) for sign, one in zip(SIGNS, components, strict=True)]
        # κ = k·k less the square of its four components.
        self._kappa = builder.total([(builder.leaf(Dot(loop, loop)), ONE), *squares])
        dimension = builder.sum([builder.leaf(Symbol("d")), builder.leaf(Number(Fraction(-4)))])
        self._beyond = Contraction(builder, dimension, lambda a, b: self._kappa)
        self._entries = cache(self._new_entries)

    def __call__(self, factors: Factors) -> Value:
        """The product of lines and determinants in which every index stands twice. Here tr 1 = 4."""
        sums = {_State(): ONE}
        for factor in factors:
            if isinstance(factor, Determinant):
                sums = self._determinant(sums, factor)
            else:
                assert isinstance(factor, DiracString)
                sums = self._line(sums, factor)
        return self._builder.total([(value, self._outside(state)) for state, value in sums.items()])

    def _outside(self, state: _State) -> Value:
        """The factor from beyond the frame: the traces of the words, in d − 4 dimensions."""
        lines = (DiracString(tuple(Matrix(((ONE, letter),)) for letter in word)) for word in state.words)
        return self._builder.product([*[self._kappa] * state.kappas, self._beyond(tuple(lines))])

    def _advanced(self, sums: _Sums, moves: Callable[[_State], _Moves]) -> _Sums:
        """The partial sums after one more factor, which is given by its moves."""
        terms = defaultdict(list)
        for state, value in sums.items():
            clock.check("doing the algebra of a numerator")
            for following, factor in moves(state):
                terms[following].append((value, factor))
        totals = {state: self._builder.total(products) for state, products in terms.items()}
        return {state: value for state, value in totals.items() if value.phase}

    def _line(self, sums: _Sums, line: DiracString) -> _Sums:
        def spinor(end: int, place: int) -> Value:
            return self._builder.leaf(SpinorComponent(line.spinors[end], place))

        def begin(state: _State) -> _Moves:
            for row in _AXES:
                begun = state._replace(words=(*state.words, ()), cell=row)
                yield (begun, spinor(0, row)) if line.spinors else (begun._replace(start=row), ONE)

        def end(state: _State) -> _Moves:
            if len(state.words[-1]) % 2 == 0 and (line.spinors or state.cell == state.start):
                yield state._replace(start=0, cell=0), spinor(1, state.cell) if line.spinors else ONE

        sums = self._advanced(sums, begin)
        for matrix in line.matrices if line.spinors else self._ending_with_loop(line.matrices):
            sums = self._advanced(sums, lambda state, matrix=matrix: self._through(state, matrix))  # type: ignore[misc]
        return self._advanced(sums, end)

    def _ending_with_loop(self, matrices: tuple[Matrix, ...]) -> tuple[Matrix, ...]:
        """The same trace, with the highest degree in k reached last, when only the diagonal is needed."""
        stop = max((place + 1 for place, matrix in enumerate(matrices) if self._loop_weight(matrix).phase), default=0)
        return matrices[stop:] + matrices[:stop]

    def _through(self, state: _State, matrix: Matrix) -> _Moves:
        """The moves of one matrix: by its 4 × 4 part, by the loop momentum beyond the frame, and by each index."""
        assigned, words, kappas, start, row = state
        entries, loop_weight = self._entries(matrix)
        for column, entry in entries[row]:
            yield _State(assigned, words, kappas, start, column), entry
        if loop_weight.phase:
            yield _with_letter(state, _LOOP), loop_weight.turned(_CHIRALITIES[row])
        for factor, index in matrix.slashed:
            for axis, sign, following in _values(index, assigned) if isinstance(index, str) else ():
                if axis == _BEYOND:
                    yield _with_letter(state._replace(assigned=following), index), factor.turned(_CHIRALITIES[row])
                else:
                    column, phase = _GAMMA_ENTRIES[axis][row]
                    yield _State(following, words, kappas, start, column), factor.turned(sign * phase)

    def _new_entries(self, matrix: Matrix) -> tuple[list[list[tuple[int, Value]]], Value]:
        """For a matrix less its indices: the columns and entries of each 4 × 4 row, and its weight of k."""
        vectors = [(factor, operand) for factor, operand in matrix.slashed if isinstance(operand, int)]
        rows = []
        for row in _AXES:
            terms = defaultdict(list, {row: [(matrix.unit, ONE), (matrix.chiral.turned(_CHIRALITIES[row]), ONE)]})
            for axis in _AXES:
                column, phase = _GAMMA_ENTRIES[axis][row]
                terms[column] += [(factor.turned(phase), self._component(vector, axis)) for factor, vector in vectors]
            entries = ((column, self._builder.total(products)) for column, products in terms.items())
            rows.append([(column, entry) for column, entry in entries if entry.phase])
        return rows, self._loop_weight(matrix)

    def _loop_weight(self, matrix: Matrix) -> Value:
        def weight(vector: int) -> Value:
            number = dict(self._vectors[vector]).get(self._loop_name)
            return ZERO if number is None else self._builder.leaf(Number(number))

        return self._builder.total([(x, weight(operand)) for x, operand in matrix.slashed if isinstance(operand, int)])

    def _component(self, vector: int, axis: int) -> Value:
        return self._builder.leaf(Component(self._vectors[vector], axis))

    def _determinant(self, sums: _Sums, determinant: Determinant) -> _Sums:
        for row in determinant.rows:
            sums = self._advanced(sums, lambda state, row=row: self._minors(state, row))  # type: ignore[misc]
        return {state._replace(cell=0): value for state, value in sums.items()}

    def _minors(self, state: _State, row: Operand) -> _Moves:
        """The moves of one row: to each column not yet used, with a sign for each used column to its right."""
        if isinstance(row, str):
            choices = [(axis, ONE.turned(sign), assigned) for axis, sign, assigned in _values(row, state.assigned)]
        else:
            choices = [(axis, self._component(row, axis), state.assigned) for axis in _AXES]
        for axis, entry, assigned in choices:
            if axis != _BEYOND and not state.cell >> axis & 1:
                sign = (-1) ** (state.cell >> axis).bit_count()
                yield state._replace(assigned=assigned, cell=state.cell | 1 << axis), entry.turned(sign)


def _values(index: str, assigned: _Assignment) -> Iterator[tuple[int, int, _Assignment]]:
    """The axes that an index can stand for here, the sign of the metric, and the assignment afterwards."""
    for name, axis in assigned:
        if name == index:
            yield axis, 1 if axis == _BEYOND else SIGNS[axis], tuple(pair for pair in assigned if pair[0] != index)
            return
    for axis in (*_AXES, _BEYOND):
        yield axis, 1, (*assigned, (index, axis))


def _with_letter(state: _State, letter: Operand) -> _State:
    """The state with one more letter in its last word. Two loop momenta in a row give κ."""
    *earlier, word = state.words
    if letter == _LOOP and word[-1:] == (_LOOP,):
        return state._replace(words=(*earlier, word[:-1]), kappas=state.kappas + 1)
    return state._replace(words=(*earlier, (*word, letter)))
