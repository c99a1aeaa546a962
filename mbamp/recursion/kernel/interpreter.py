"""Runs a numerator's program, which gives its polynomial in k·v_a, k·k and ε at the point, in the user's unit."""

from mbamp.recursion.kernel.instructions import (
    ADD_PRODUCT,
    COEFFICIENTS,
    COMPONENT,
    EPSILON,
    LOOP_COMPONENT,
    LOOP_DOT,
    LOOP_SQUARE,
    NUMBER,
    RECIPROCAL,
    SQUARE,
    VECTORS_DOT,
    Register,
    VectorSource,
)
from mbamp.recursion.kernel.records import Graph, MonomialTables
from mbamp.recursion.kernel.repair import sum_of_legs
from mbamp.recursion.kernel.work import Work, has_room, larger, monomials_of, noise, shaken, take, zeros
from mbamp.support.compiled.language import (
    Complex,
    Pointer,
    Short,
    Wide,
    first,
    largest,
    magnitude,
    pair,
    real,
    routine,
)

_Polynomial = Pointer[Complex]
"""(orders, kk_power + 1, monomials up to the register's rank)."""


@routine
def _length(monomials: MonomialTables, register: Register) -> int:
    return register.orders * (register.kk_power + 1) * monomials.counts[register.rank]


@routine
def has_room_for_numerator(work: Work, graph: Graph) -> bool:
    length = 4 * graph.program.vector_count
    for index in range(graph.program.register_count):
        length += _length(monomials_of(work, graph.axes), graph.program.registers[index]) + 1
    return has_room(work, 2 * length)


@routine
def find_numerator(work: Work, graph: Graph) -> _Polynomial:
    monomials, batch, program, axes = monomials_of(work, graph.axes), work.batch, graph.program, graph.axes
    values, vectors = take(work, _Polynomial, program.register_count), take(work, Complex, axes * program.vector_count)
    for index in range(program.vector_count):
        _set_coordinates(work, graph, program.vectors[index], vectors + axes * index)
    for index in range(program.register_count):
        values[index] = zeros(work, _length(monomials, program.registers[index]))
    for index in range(program.instruction_count):
        step = program.instructions[index]
        target, weight = values[step.target], shaken(work, pair(real(step.re) + step.re_remainder, step.im))
        register, left = program.registers[step.target], vectors + axes * step.left
        size = monomials.counts[register.rank]
        if step.operation == ADD_PRODUCT:
            _add_product(work, graph, values, step.target, step.left, step.right, weight)
        elif step.operation == NUMBER:
            target[0] += weight
        elif step.operation == EPSILON:
            target[(register.kk_power + 1) * size] += weight
        elif step.operation == SQUARE:
            target[0] += weight * real(work.squares[step.left])
            square = abs(first(work.squares[step.left]))
            if work.problem.has_momenta and square > 0:  # It need not be among the loop's own.
                work.ambiguity = larger(work.ambiguity, work.square_errors[step.left] / square)
        elif step.operation == LOOP_SQUARE:
            target[size] += weight
        elif step.operation == LOOP_DOT:
            for axis in range(axes):
                target[1 + axis] += weight * left[axis]
        elif step.operation == VECTORS_DOT:
            for axis in range(4):
                one = _as_repaired(work, program.vectors[step.left], axis, left[axis])
                other = _as_repaired(work, program.vectors[step.right], axis, vectors[axes * step.right + axis])
                target[0] += weight * one * other * (-1.0 if axis else 1.0)
        elif step.operation == COMPONENT:
            target[0] += weight * _as_repaired(work, program.vectors[step.left], step.right, left[step.right])
        elif step.operation == LOOP_COMPONENT:
            target[1 + step.right] += weight
        elif step.operation == COEFFICIENTS:
            coefficients = batch.coefficients + (batch.point * batch.coefficients_stride + 2 * step.left)
            for alpha in range(size):
                target[alpha] += weight * _rounded_input(work, coefficients + 2 * alpha)
        elif step.operation == RECIPROCAL:
            target[0] += weight / values[step.left][0]
    return values[program.register_count - 1]


@routine
def _rounded_input(work: Work, parts: Pointer[float]) -> Complex:
    """Polarisations, spinors and parameters fit the momenta and masses only to the last bits, in any precision."""
    value = pair(parts[0], parts[1])
    return value + value * (work.drift * noise(work))


@routine
def _as_repaired(work: Work, vector: VectorSource, axis: int, component: Complex) -> Complex:
    """With the copies moved as far as the repair has moved it. For a small component that is many roundings."""
    given, moved = work.batch.momenta + work.batch.point * work.batch.momenta_stride, 0.0
    for leg in range(work.problem.legs if vector.named < 0 else 0):
        moved += vector.weights[leg] * first(work.momenta[4 * leg + axis] - given[4 * leg + axis])
    return component + pair(noise(work) * moved, noise(work) * 0.0)


@routine
def _set_coordinates(work: Work, graph: Graph, vector: VectorSource, coordinates: Pointer[Complex]) -> None:
    """Those with k·vector = Σ coordinates[a] k·v_a. For components, the index is a lower one."""
    batch, mark = work.batch, work.free
    if vector.named >= 0:
        components = batch.vectors + (batch.point * batch.vectors_stride + 8 * vector.named)
        for axis in range(4):
            coordinates[axis] = _rounded_input(work, components + 2 * axis) * (-1.0 if axis else 1.0)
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
    axes, monomials, mark, registers = graph.axes, monomials_of(work, graph.axes), work.free, graph.program.registers
    counts, product, long, short = monomials.counts, registers[target], registers[left], registers[right]
    scratch = take(work, Short, counts[long.rank])
    for order in range(short.orders):
        for kk_power in range(short.kk_power + 1):
            factors = values[right] + (order * (short.kk_power + 1) + kk_power) * counts[short.rank]
            for beta in range(counts[short.rank - 2 * kk_power]):
                if largest(magnitude(factors[beta])) == 0:
                    continue
                factor, places, stride = weight * factors[beta], monomials.raised + (beta - 1), axes
                if beta > axes:
                    places, stride = scratch, 1
                    _set_places(monomials, axes, beta, counts[long.rank], scratch)
                for more_orders in range(long.orders):
                    for more_kk in range(long.kk_power + 1):
                        block = (order + more_orders) * (product.kk_power + 1) + kk_power + more_kk
                        into = values[target] + block * counts[product.rank]
                        out_of = values[left] + (more_orders * (long.kk_power + 1) + more_kk) * counts[long.rank]
                        for alpha in range(counts[long.rank - 2 * more_kk]):
                            into[places[alpha * stride] if beta else alpha] += factor * out_of[alpha]
    work.free = mark


@routine
def _set_places(monomials: MonomialTables, axes: int, beta: int, count: int, places: Pointer[Short]) -> None:
    """Of the first monomials times the monomial `beta`."""
    for alpha in range(count):
        places[alpha] = alpha
    for axis in range(axes):
        for _ in range(monomials.exponents[beta * axes + axis]):
            for alpha in range(count):
                places[alpha] = monomials.raised[places[alpha] * axes + axis]
