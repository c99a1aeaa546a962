"""Runs a numerator's program, which gives its polynomial in k·v_a, k·k and ε at the point, in the user's unit."""

from mbamp.compiled.language import Complex, Pointer, Wide, largest, magnitude, pair, real, routine
from mbamp.recursion.kernel.instructions import (
    ADD_PRODUCT,
    COEFFICIENTS,
    EPSILON,
    LOOP_DOT,
    LOOP_SQUARE,
    NUMBER,
    SQUARE,
    VECTORS_DOT,
    Register,
    Vector,
)
from mbamp.recursion.kernel.kinematics import sum_of_legs
from mbamp.recursion.kernel.records import Graph, Monomials
from mbamp.recursion.kernel.work import Work, has_room, monomials_of, shaken, take, zeros

_Polynomial = Pointer[Complex]
"""(orders, squares + 1, monomials up to the register's rank)."""


@routine
def _length(monomials: Monomials, register: Register) -> int:
    return register.orders * (register.squares + 1) * monomials.counts[register.rank]


@routine
def has_room_for_numerator(work: Work, graph: Graph) -> bool:
    length = 0
    for index in range(graph.program.register_count):
        length += _length(monomials_of(work, graph.axes), graph.program.registers[index]) + 1
    return has_room(work, 2 * length)


@routine
def find_numerator(work: Work, graph: Graph) -> _Polynomial:
    monomials, batch = monomials_of(work, graph.axes), work.batch
    values, left, right = (
        take(work, _Polynomial, graph.program.register_count),
        zeros(work, graph.axes + 4),
        zeros(work, 4),
    )
    for index in range(graph.program.register_count):
        values[index] = zeros(work, _length(monomials, graph.program.registers[index]))
    for index in range(graph.program.instruction_count):
        step = graph.program.instructions[index]
        target, weight = values[step.target], shaken(work, pair(real(step.re) + step.re_remainder, step.im))
        register = graph.program.registers[step.target]
        size = monomials.counts[register.rank]
        if step.operation == NUMBER:
            target[0] += weight
        elif step.operation == EPSILON:
            target[(register.squares + 1) * size] += weight
        elif step.operation == SQUARE:
            target[0] += weight * real(work.squares[step.left])
        elif step.operation == LOOP_SQUARE:
            target[size] += weight
        elif step.operation == LOOP_DOT:
            _set_coordinates(work, graph, graph.program.vectors[step.left], left)
            for axis in range(graph.axes):
                target[1 + axis] += weight * left[axis]
        elif step.operation == VECTORS_DOT:
            _set_coordinates(work, graph, graph.program.vectors[step.left], left)
            _set_coordinates(work, graph, graph.program.vectors[step.right], right)
            for axis in range(4):
                target[0] += weight * left[axis] * right[axis] * (-1.0 if axis else 1.0)
        elif step.operation == COEFFICIENTS:
            coefficients = batch.coefficients + (
                batch.point * batch.coefficients_stride + 2 * graph.program.first_coefficient
            )
            for alpha in range(size):
                target[alpha] += shaken(work, weight * pair(coefficients[2 * alpha], coefficients[2 * alpha + 1]))
        elif step.operation == ADD_PRODUCT:
            _add_product(work, graph, values, step.target, step.left, step.right, weight)
    return values[graph.program.register_count - 1]


@routine
def _set_coordinates(work: Work, graph: Graph, vector: Vector, coordinates: Pointer[Complex]) -> None:
    """Those with k·vector = Σ coordinates[a] k·v_a. For components, the index is a lower one."""
    batch, mark = work.batch, work.free
    if vector.named >= 0:
        components = batch.vectors + (batch.point * batch.vectors_stride + 8 * vector.named)
        for axis in range(4):
            coordinates[axis] = pair(components[2 * axis], components[2 * axis + 1]) * (-1.0 if axis else 1.0)
            coordinates[axis] = shaken(work, coordinates[axis])
    elif work.problem.has_momenta:
        total = take(work, Wide, 4)
        sum_of_legs(work, vector.weights, total)
        for axis in range(4):
            coordinates[axis] = shaken(work, real(total[axis]) * (-1.0 if axis else 1.0))
    else:
        for axis in range(graph.axes):
            coordinates[axis] = vector.weights[axis]
    work.free = mark


@routine
def _add_product(
    work: Work, graph: Graph, values: Pointer[_Polynomial], target: int, left: int, right: int, weight: Complex
) -> None:
    """The right factor should be the shorter one."""
    axes, monomials, mark = graph.axes, monomials_of(work, graph.axes), work.free
    counts, product, long, short = (
        monomials.counts,
        graph.program.registers[target],
        graph.program.registers[left],
        graph.program.registers[right],
    )
    places = take(work, int, counts[long.rank])
    for beta in range(counts[short.rank]):
        for alpha in range(counts[long.rank]):
            places[alpha] = alpha
        for axis in range(axes):
            for _ in range(monomials.exponents[beta * axes + axis]):
                for alpha in range(counts[long.rank]):
                    places[alpha] = monomials.raised[places[alpha] * axes + axis]
        for block in range(short.orders * (short.squares + 1)):
            order, squares = divmod(block, short.squares + 1)
            factor = weight * values[right][block * counts[short.rank] + beta]
            if largest(magnitude(factor)) != 0:
                for other in range(long.orders * (long.squares + 1)):
                    more_orders, more_squares = divmod(other, long.squares + 1)
                    place = (order + more_orders) * (product.squares + 1) + squares + more_squares
                    into, out_of = (
                        values[target] + place * counts[product.rank],
                        values[left] + other * counts[long.rank],
                    )
                    for alpha in range(counts[long.rank - 2 * more_squares]):
                        into[places[alpha]] += factor * out_of[alpha]
    work.free = mark
