"""Tensors of five and more lines from those of boxes, by the `identities`. Each k·k is cancelled against a line."""

from mbamp.recursion.kernel.geometry import cayley_entry, largest_entry, null_lines
from mbamp.recursion.kernel.identities import (
    AS_PENTAGON,
    BY_UNITY,
    CANCELLED_WITH_REST,
    KEPT,
    LEAST_DIVERGENT_RANK,
    Denominator,
    choose_identity,
    pentagon_forms,
    row_length,
)
from mbamp.recursion.kernel.loop import Loop, Subset, Tensor, face_of, need
from mbamp.recursion.kernel.moments import moments_at
from mbamp.recursion.kernel.tensors import begin_tensor, block_of, coordinate, ultraviolet_tensor
from mbamp.recursion.kernel.work import Work, is_exactly_zero, larger, monomials_of, shaken, take, zeros
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import Complex, Pointer, Real, magnitude, pair, real, rough, routine

_PLANAR = 1e5
"""Nearly planar momenta make the c_i large. Beyond this factor they would cost more digits than a rank does."""
_LEVEL_IN_SIX_DIMENSIONS = 2
"""That of a pentagon's scalar."""

_Terms = Pointer[Complex]


@routine
def plan_lowering(work: Work, loop: Loop, subset: Subset, level: int) -> None:
    """If there are coefficients, set them and ask for what they multiply. `level` is that of the set's scalar."""
    count, tensor = subset.count, subset.tensors[0]
    subset.denominator = _denominator(work, loop, subset)
    subset.coefficients = zeros(work, (count + 1) * row_length(loop.axes))
    subset.lowering = choose_identity(work, subset.denominator, subset.coefficients)
    if subset.lowering == KEPT:
        return
    if subset.lowering == CANCELLED_WITH_REST:
        need(subset, level, 0, 1.0)
    if subset.lowering == AS_PENTAGON:
        if work.problem.order > 0:
            subset.tensors[1].rank = larger(tensor.rank - 1, 0)
        if loop.axes > 4:
            subset.tensors[2].rank = tensor.rank - 2
    for i in range(count):
        if _is_used(loop, subset, i):
            face = face_of(loop, subset, i).tensors
            face[0].rank = larger(face[0].rank, larger(tensor.rank - (subset.lowering != BY_UNITY), 0))
            if subset.lowering == AS_PENTAGON:
                face[1].rank = larger(face[1].rank, tensor.rank - 2)
    if tensor.kk_power:
        cancelled = face_of(loop, subset, 0).tensors[0]
        cancelled.rank = larger(cancelled.rank, tensor.rank - 2)
        cancelled.kk_power = larger(cancelled.kk_power, tensor.kk_power - 1)


@routine
def take_pentagon_geometry(work: Work, loop: Loop, subset: Subset) -> None:
    """Set b, ρ and σ from the coefficients −Y⁻¹1, so that a lowered pentagon's own Landau singularity is seen too."""
    subset.b, subset.rho, subset.sigma = take(work, Complex, 5), pair(-0.5, 0.0), pair(0.0, 0.0)
    subset.has_zero_rho, subset.b_error, subset.largest, terms = False, 0.0, 0.0, 0.0
    for i in range(5):
        subset.b[i] = subset.coefficients[i * row_length(loop.axes) + loop.axes]
        subset.sigma += subset.b[i]
        for j in range(i + 1):
            entry = size(cayley_entry(loop, subset, i, j))
            subset.largest = larger(subset.largest, 0.5 * entry)
            terms += entry * size(subset.b[i]) * size(subset.b[j])
    subset.closeness = largest_entry(subset) / (2 * terms)


@routine
def _denominator(work: Work, loop: Loop, subset: Subset) -> Denominator:
    count, axes, lines = subset.count, loop.axes, take(work, Denominator, 1)[0]
    lines.count, lines.axes, lines.has_momenta, lines.metric = count, axes, work.problem.has_momenta, loop.metric
    lines.has_rank = True  # The recursion has its own way to a scalar that is kept.
    lines.may_invert = count == 5 and not null_lines(loop, subset.mask)
    lines.largest_coefficient, lines.vanishing = _PLANAR * work.unit / work.energy, 0.0
    lines.coordinates, lines.products = take(work, Real, count * axes), take(work, Real, count * axes)
    lines.constants, lines.cayley = take(work, Complex, count), take(work, Complex, 25 if count == 5 else 0)
    for i in range(count):
        line = subset.lines[i]
        lines.constants[i] = _constant_of(work, loop, line)
        for axis in range(axes):
            lines.coordinates[i * axes + axis] = coordinate(work, loop, line, axis)
            lines.products[i * axes + axis] = loop.offsets[line * axes + axis]
        for j in range(5 if count == 5 else 0):
            lines.cayley[5 * i + j] = cayley_entry(loop, subset, i, j)
    return lines


@routine
def _is_used(loop: Loop, subset: Subset, i: int) -> bool:
    """Whether the face without line i has a coefficient other than zero."""
    total = rough(0.0)
    for place in range(loop.axes + 1):
        total += magnitude(subset.coefficients[i * row_length(loop.axes) + place])
    return not is_exactly_zero(total)


@routine
def _constant_of(work: Work, loop: Loop, line: int) -> Complex:
    """q² − m²."""
    square = real(work.squares[loop.graph.offset_squares[line]]) * (1 / (work.unit * work.unit))
    return shaken(work, square) - loop.masses2[line]


@routine
def lower(work: Work, loop: Loop, subset: Subset, level: int) -> bool:
    """Set the tensor in d dimensions."""
    tensor, axes, monomials = subset.tensors[0], loop.axes, monomials_of(work, loop.axes)
    if not begin_tensor(work, loop, tensor, work.problem.order - loop.first_order + 1):
        return False
    mark, keeps_scalar = work.free, subset.lowering == CANCELLED_WITH_REST
    lowered_rank = 0 if subset.lowering == BY_UNITY else tensor.rank
    for order in range(loop.first_order, work.problem.order + 1):
        place = order - loop.first_order
        values = block_of(tensor, place, 0)
        unlowered = tensor.size if subset.lowering == BY_UNITY else 1
        _add_faces(work, loop, subset, 0, place, values, unlowered, values, monomials.counts[lowered_rank - 1])
        if subset.lowering == AS_PENTAGON and not _add_higher_dimensions(work, loop, subset, order):
            return False
        if keeps_scalar:
            values[0] = moments_at(work, subset.levels[level], order)[0] * (-1.0 if subset.count & 1 else 1.0)
        for degree in range(1, lowered_rank + 1):
            start, stop, inverse = monomials.counts[degree - 1], monomials.counts[degree], 1.0 / real(degree)
            if keeps_scalar:
                constant = subset.coefficients + subset.count * row_length(loop.axes)
                _add_product(work, axes, constant, values, monomials.counts[degree - 2], start, values)
            for alpha in range(start, stop):
                values[alpha] *= inverse
        for kk_power in range(1, tensor.kk_power + 1):
            _cancel_square(work, loop, subset, place, kk_power)
        work.free = mark
    return True


@routine
def _add_faces(
    work: Work,
    loop: Loop,
    subset: Subset,
    rise: int,
    place: int,
    by_numbers: _Terms,
    number_terms: int,
    by_forms: _Terms,
    form_terms: int,
) -> None:
    """Add so many terms of the faces' tensors times their numbers to one array, and times their forms to another."""
    axes, raised, count = loop.axes, monomials_of(work, loop.axes).raised, 0
    rows, faces = take(work, _Terms, subset.count), take(work, _Terms, subset.count)
    for i in range(subset.count if number_terms else 0):
        if _is_used(loop, subset, i):
            rows[count] = subset.coefficients + i * row_length(loop.axes)
            faces[count] = block_of(face_of(loop, subset, i).tensors[rise], place, 0)
            count += 1
    for alpha in range(number_terms):
        total = pair(0.0, 0.0)
        for i in range(count):
            total += rows[i][axes] * faces[i][alpha]
        by_numbers[alpha] += total
    if axes != 4:
        for i in range(count):
            _add_product(work, axes, rows[i], faces[i], 0, form_terms, by_forms)
        return
    for alpha in range(form_terms):  # This takes most of a hexagon's lowering, so its sums stay in registers.
        t = x = y = z = pair(0.0, 0.0)
        for i in range(count):
            row, term = rows[i], faces[i][alpha]
            t, x, y, z = t + row[0] * term, x + row[1] * term, y + row[2] * term, z + row[3] * term
        places = raised + 4 * alpha
        by_forms[places[0]] += t
        by_forms[places[1]] += x
        by_forms[places[2]] += y
        by_forms[places[3]] += z


@routine
def _add_product(
    work: Work,
    axes: int,
    form: Pointer[Complex],
    source: Pointer[Complex],
    start: int,
    stop: int,
    target: Pointer[Complex],
) -> None:
    """Add a linear form times these terms of the source."""
    raised = monomials_of(work, axes).raised
    for axis in range(axes):
        factor = form[axis]
        for alpha in range(start, stop):
            target[raised[axes * alpha + axis]] += factor * source[alpha]


@routine
def _add_quadratic(
    work: Work, axes: int, form: Pointer[Complex], source: Pointer[Complex], stop: int, target: Pointer[Complex]
) -> None:
    """Add Σ_(a ≤ b) form_ab v_a v_b times the source."""
    raised = monomials_of(work, axes).raised
    for a in range(axes):
        for b in range(a, axes):
            factor = form[a * axes + b]
            for alpha in range(stop):
                target[raised[axes * raised[axes * alpha + a] + b]] += factor * source[alpha]


@routine
def _add_higher_dimensions(work: Work, loop: Loop, subset: Subset, order: int) -> bool:
    """Add the pentagon's terms with primes, as β × `linear` + M × `weighted` + (B M − β²)(2ε − m) E''.

    Here linear = Σ C_i E'^(i) − 2ε E', and weighted = −Σ b_i E'^(i).
    """
    axes, counts, rank = loop.axes, monomials_of(work, loop.axes).counts, subset.tensors[0].rank
    place, length = order - loop.first_order, counts[larger(rank - 2, -1)]
    values = block_of(subset.tensors[0], place, 0)
    weighted, linear = zeros(work, length), zeros(work, counts[rank - 1])
    forms = pentagon_forms(work, subset.denominator, subset.coefficients)
    _add_faces(work, loop, subset, 1, place, weighted, length, linear, length)
    if order > 0 or (order == 0 and rank - 1 >= LEAST_DIVERGENT_RANK):
        tensor, below = subset.tensors[1], place - 1
        if order == 0:
            degree, below = rank - 1 - LEAST_DIVERGENT_RANK, 0
            tensor = ultraviolet_tensor(work, loop, subset.mask, _LEVEL_IN_SIX_DIMENSIONS, rank - 1, 0, degree)
        if tensor.rank < 0:
            return False
        values[0] += 2.0 * forms.total * block_of(tensor, below, 0)[0]
        for alpha in range(counts[rank - 1]):
            linear[alpha] -= 2.0 * block_of(tensor, below, 0)[alpha]
    _add_product(work, axes, forms.beta, linear, 0, counts[rank - 1], values)
    _add_quadratic(work, axes, forms.m, weighted, length, values)
    if subset.tensors[2].rank >= 0:
        _add_quadratic(work, axes, forms.across, _transverse(work, loop, subset.tensors[2], place), length, values)
    return True


@routine
def _transverse(work: Work, loop: Loop, tensor: Tensor, place: int) -> Pointer[Complex]:
    """(2ε − m) E''_(m−2), for all m."""
    counts, values = monomials_of(work, loop.axes).counts, take(work, Complex, tensor.size)
    for degree in range(tensor.rank + 1):
        for alpha in range(counts[degree - 1], counts[degree]):
            values[alpha] = -(degree + 2.0) * block_of(tensor, place, 0)[alpha]
            if place:
                values[alpha] += 2.0 * block_of(tensor, place - 1, 0)[alpha]
    return values


@routine
def _cancel_square(work: Work, loop: Loop, subset: Subset, place: int, kk_power: int) -> None:
    """k·k = D − 2 q·k − (q² − m²), for the set's first line."""
    tensor, axes, monomials, line = subset.tensors[0], loop.axes, monomials_of(work, loop.axes), subset.lines[0]
    values, fewer = block_of(tensor, place, kk_power), block_of(tensor, place, kk_power - 1)
    face, constant = block_of(face_of(loop, subset, 0).tensors[0], place, kk_power - 1), _constant_of(work, loop, line)
    for alpha in range(monomials.counts[tensor.rank - 2 * kk_power]):
        total = face[alpha] - constant * fewer[alpha]
        for axis in range(axes):
            factor = 2.0 * (monomials.exponents[axes * alpha + axis] + 1)
            total -= fewer[monomials.raised[axes * alpha + axis]] * (coordinate(work, loop, line, axis) * factor)
        values[alpha] = total
