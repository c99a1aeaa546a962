"""Tensors of five and more lines from those of boxes, for four-dimensional momenta, with no inverse Gram determinant.

Write E_m(v) = ⟨(k·v)^m⟩/m!, D_i for an inverse propagator, and E^(i) for the tensor without line i.

Six lines or more: there are c_i^μ and b_i with k^μ = Σ c_i^μ D_i and 1 = Σ b_i D_i, so that

    m E_m = Σ (c_i·v) E^(i)_(m−1),     E_0 = Σ b_i E^(i)_0.

Five lines: with b = Y⁻¹1, C_i = Σ_j (Y⁻¹)_ij q_j·v, β = Σ C_i, M = Σ C_i q_i·v − ½ v·v, and a prime for two more
dimensions, (2) gives

    m E_m = Σ C_i E^(i)_(m−1) + β Σ C_i E'^(i)_(m−2) − M Σ b_i E'^(i)_(m−2) − 2ε β E'_(m−1),     E_0 = −Σ b_i E^(i)_0 + O(ε).

The pentagon E' has no infrared pole, so only its ultraviolet pole counts. Powers of k·k are cancelled against a line.
"""

from mbamp.compiled.elementary import size
from mbamp.compiled.language import Complex, Pointer, real, routine
from mbamp.recursion.kernel.elimination import solve, with_identity
from mbamp.recursion.kernel.geometry import is_structurally_singular, set_cayley_matrix
from mbamp.recursion.kernel.loop import Loop, Subset, face_of
from mbamp.recursion.kernel.records import Monomials
from mbamp.recursion.kernel.tensors import begin_tensor, block_of, ultraviolet_tensor
from mbamp.recursion.kernel.work import Work, larger, monomials_of, shaken, zeros

_ROW = 6
"""Of `lowering`, for each line: four components of c_i or C_i, then b_i, and one that is not used."""
_LEAST_DIVERGENT_RANK = 4
"""Of a pentagon in six dimensions, whose scalar is at level 2."""


@routine
def plan_lowering(work: Work, loop: Loop, subset: Subset) -> bool:
    """Find the coefficients, and ask the faces for their tensors. It is False if there are none."""
    count, tensor = subset.count, subset.tensor
    subset.lowering = zeros(work, _ROW * count)
    if not (_invert_pentagon(work, loop, subset) if count == 5 else _cancel_lines(work, loop, subset)):
        return False
    for i in range(count):
        if _is_used(subset, i):
            face = face_of(loop, subset, i)
            face.tensor.rank = larger(face.tensor.rank, larger(tensor.rank - 1, 0))
            if count == 5:
                face.shifted.rank = larger(face.shifted.rank, tensor.rank - 2)
    if tensor.squares:
        cancelled = face_of(loop, subset, 0).tensor
        cancelled.rank = larger(cancelled.rank, tensor.rank - 2)
        cancelled.squares = larger(cancelled.squares, tensor.squares - 1)
    return True


@routine
def _is_used(subset: Subset, i: int) -> bool:
    total = 0.0
    for place in range(5):
        total += size(subset.lowering[_ROW * i + place])
    return total != 0


@routine
def _constant_of(work: Work, loop: Loop, line: int) -> Complex:
    """q² − m²."""
    square = real(work.squares[loop.graph.offset_squares[line]]) * (1 / (work.unit * work.unit))
    return shaken(work, square) - loop.masses2[line]


@routine
def _cancel_lines(work: Work, loop: Loop, subset: Subset) -> bool:
    """The columns are the D_i, and the rows their coefficients of k^μ, 1 and k·k. The pivots pick six lines."""
    count, mark = subset.count, work.free
    system, width = with_identity(work, _ROW, count), count + _ROW
    for i in range(count):
        line = subset.lines[i]
        for axis in range(4):
            system[axis * width + i] = loop.offsets[4 * line + axis] * (-2.0 if axis else 2.0)
        system[4 * width + i], system[5 * width + i] = _constant_of(work, loop, line), 1.0
    is_regular = solve(work, system, _ROW, count, subset.lowering, _ROW)
    work.free = mark
    return is_regular


@routine
def _invert_pentagon(work: Work, loop: Loop, subset: Subset) -> bool:
    if is_structurally_singular(loop, subset.mask) or not set_cayley_matrix(work, loop, subset) < 1e300:
        return False
    for i in range(5):
        subset.lowering[_ROW * i + 4] = -subset.matrix[6 * i + 5]
        for j in range(5):
            for axis in range(4):
                subset.lowering[_ROW * i + axis] += subset.matrix[6 * i + j] * loop.offsets[4 * subset.lines[j] + axis]
    return True


@routine
def lower(work: Work, loop: Loop, subset: Subset, orders: int) -> bool:
    """Set the tensor, whose last order is ε⁰. It is False if the workspace is too small."""
    tensor, monomials = subset.tensor, monomials_of(work, 4)
    if not begin_tensor(work, loop, tensor, orders):
        return False
    mark = work.free
    for place in range(orders):
        values = block_of(tensor, place, 0)
        for i in range(subset.count):
            if _is_used(subset, i):
                row, face = subset.lowering + _ROW * i, block_of(face_of(loop, subset, i).tensor, place, 0)
                values[0] += row[4] * face[0]
                _add_product(monomials, row, face, tensor.rank - 1, values)
        if subset.count == 5 and tensor.rank >= 2 and not _add_shifted(work, loop, subset, place, place == orders - 1):
            return False
        for degree in range(2, tensor.rank + 1):
            inverse = 1.0 / real(degree)
            for alpha in range(monomials.counts[degree - 1], monomials.counts[degree]):
                values[alpha] *= inverse
        for squares in range(1, tensor.squares + 1):
            _cancel_square(work, loop, subset, place, squares)
        work.free = mark
    return True


@routine
def _add_product(
    monomials: Monomials, form: Pointer[Complex], source: Pointer[Complex], degree: int, target: Pointer[Complex]
) -> None:
    """Add (form·v) × source."""
    raised, c0, c1, c2, c3 = monomials.raised, form[0], form[1], form[2], form[3]
    for alpha in range(monomials.counts[degree]):
        value, places = source[alpha], raised + 4 * alpha
        target[places[0]] += c0 * value
        target[places[1]] += c1 * value
        target[places[2]] += c2 * value
        target[places[3]] += c3 * value


@routine
def _add_shifted(work: Work, loop: Loop, subset: Subset, place: int, is_finite_part: bool) -> bool:
    """The pentagon's terms from two more dimensions."""
    monomials, rank, values = monomials_of(work, 4), subset.tensor.rank, block_of(subset.tensor, place, 0)
    length = monomials.counts[rank - 2]
    weighted, linear = zeros(work, length), zeros(work, monomials.counts[rank - 1])
    beta, quadratic = zeros(work, 4), zeros(work, 16)
    for i in range(5):
        if _is_used(subset, i):
            row, face = subset.lowering + _ROW * i, block_of(face_of(loop, subset, i).shifted, place, 0)
            _add_product(monomials, row, face, rank - 2, linear)
            for alpha in range(length):
                weighted[alpha] += row[4] * face[alpha]
            for a in range(4):
                beta[a] += row[a]
                for b in range(a, 4):
                    quadratic[4 * a + b] += row[a] * loop.offsets[4 * subset.lines[i] + b] * (1.0 if a == b else 2.0)
    if is_finite_part and rank - 1 >= _LEAST_DIVERGENT_RANK:
        poles = ultraviolet_tensor(work, loop, subset.mask, 2, rank - 1, 0, rank - 1 - _LEAST_DIVERGENT_RANK)
        if poles.rank < 0:
            return False
        for alpha in range(monomials.counts[rank - 1]):
            linear[alpha] -= 2.0 * poles.values[alpha]
    _add_product(monomials, beta, linear, rank - 1, values)
    raised = monomials.raised
    for a in range(4):
        quadratic[5 * a] -= 0.5 * loop.metric[5 * a]
        for alpha in range(length):
            above = raised + 4 * raised[4 * alpha + a]
            for b in range(a, 4):
                values[above[b]] += quadratic[4 * a + b] * weighted[alpha]
    return True


@routine
def _cancel_square(work: Work, loop: Loop, subset: Subset, place: int, squares: int) -> None:
    """k·k = D − 2 q·k − (q² − m²), for the set's first line."""
    tensor, monomials, line = subset.tensor, monomials_of(work, 4), subset.lines[0]
    values, fewer = block_of(tensor, place, squares), block_of(tensor, place, squares - 1)
    face, constant = block_of(face_of(loop, subset, 0).tensor, place, squares - 1), _constant_of(work, loop, line)
    for alpha in range(monomials.counts[tensor.rank - 2 * squares]):
        total = face[alpha] - constant * fewer[alpha]
        for axis in range(4):
            factor = (2.0 if axis else -2.0) * (monomials.exponents[4 * alpha + axis] + 1)
            total += fewer[monomials.raised[4 * alpha + axis]] * (loop.offsets[4 * line + axis] * factor)
        values[alpha] = total
