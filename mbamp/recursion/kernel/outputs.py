"""From the tensor or the moments of a whole loop to its share of the outputs, in the user's unit."""

import math

from mbamp.recursion.kernel.interpreter import find_numerator, has_room_for_numerator
from mbamp.recursion.kernel.loop import Loop, Tensor, is_needed
from mbamp.recursion.kernel.moments import moments_at
from mbamp.recursion.kernel.records import COMPONENTS
from mbamp.recursion.kernel.tensors import block_of, raised_powers, ultraviolet_tensor
from mbamp.recursion.kernel.ultraviolet import poles_of
from mbamp.recursion.kernel.work import Work, larger, monomials_of, smaller, take
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import Complex, Pointer, Real, Record, Rough, first, magnitude, real, routine

_SMALLEST_FACTOR = 1e-280
"""It leaves room for the lower words and the errors of a product above the least double."""


class Sums(Record):
    """The outputs of the diagrams so far, without the normalisation and the unit to the power −2ε."""

    lowest: int
    """The orders below are zero."""
    values: Pointer[Complex]
    """(orders, outputs), from order 0 on both sides."""
    ultraviolet: Pointer[Complex]
    terms: Pointer[Rough]
    """For numerators, the summed sizes of the terms in each order."""
    reach: Pointer[Rough]
    """The same if each component of the tensor were the largest of its rank. A change of the momenta mixes those."""


@routine
def _unit_power(work: Work, loop: Loop, level: int) -> float:
    """Takes a moment of this level to the user's unit."""
    return _in_range(math.pow(work.unit, float(-2 * level - loop.parity)))


@routine
def _in_range(factor: float) -> float:
    """NaN for one that would underflow, and so give a zero without an error."""
    return factor if factor > _SMALLEST_FACTOR else math.nan


@routine
def add_moments(work: Work, loop: Loop, sums: Sums) -> bool:
    """Set each output to its form factor. Moments at a level of 0 or below have an ultraviolet pole."""
    scalar_level = loop.scalar_level
    problem, whole, degree = work.problem, loop.subsets[(1 << loop.count) - 1], -1
    for index in range(problem.output_count):
        level = scalar_level - (problem.outputs[index].degree >> 1)
        if level <= 0 and not loop.parity:
            degree = larger(degree, problem.outputs[index].monomial_degree - 2 * level)
    poles = poles_of(work, loop, whole.mask, degree) if degree >= 0 else whole
    if not is_needed(poles):
        return False
    sums.lowest = smaller(larger(work.lowest_order, -loop.infrared), -int(degree >= 0))
    for index in range(problem.output_count):
        output = problem.outputs[index]
        level = scalar_level - (output.degree >> 1)
        factor = (
            output.factor * _unit_power(work, loop, level) * (-1.0 if loop.count & 1 else 1.0) / real(work.copy_factors)
        )
        if level <= 0 and not loop.parity:
            sums.ultraviolet[index] = poles.levels[level].moments[output.monomial] * factor
            sums.values[index - problem.output_count] = sums.ultraviolet[index]
        for order in range(larger(work.lowest_order, -loop.infrared), problem.order + 1):
            value = moments_at(work, whole.levels[level], order)[output.monomial]
            sums.values[order * problem.output_count + index] = value * factor
    return True


@routine
def add_tensor(work: Work, loop: Loop, sums: Sums) -> bool:
    """Add the tensor's components to the sums, or its contraction with the numerator."""
    problem, graph, whole = work.problem, loop.graph, loop.subsets[(1 << loop.count) - 1]
    tensor = poles = whole.tensors[0]
    degree, lowest = graph.rank - 2 * loop.scalar_level, larger(work.lowest_order, -loop.infrared)
    has_poles = degree >= 0 and not loop.parity
    if has_poles:
        degree += raised_powers(loop, whole)
        poles = ultraviolet_tensor(work, loop, whole.mask, loop.scalar_level, graph.rank, graph.kk_power, degree)
    is_contracted = problem.kind != COMPONENTS
    if poles.rank < 0 or (is_contracted and not has_room_for_numerator(work, graph)):
        return False
    numerator, powers = sums.values, 1
    if is_contracted:
        numerator = find_numerator(work, graph)
        powers = graph.program.registers[graph.program.register_count - 1].orders
    # Without infrared poles, the only pole is the ultraviolet one.
    first_order = smaller(lowest, -int(has_poles))
    sums.lowest = smaller(sums.lowest, first_order)
    for kk_power in range(tensor.kk_power + 1):
        length = monomials_of(work, loop.axes).counts[tensor.rank - 2 * kk_power]
        factors = _factors(work, loop, tensor, kk_power)
        for power in range(powers):
            weights = numerator + (power * (tensor.kk_power + 1) + kk_power) * tensor.size
            # The turn before the first order serves the ultraviolet pole itself.
            for order in range(first_order - int(has_poles and power == 0), problem.order - power + 1):
                source, target = block_of(poles, 0, kk_power), sums.ultraviolet
                if order >= lowest:
                    source = block_of(tensor, order - loop.first_order, kk_power)
                if order >= first_order:
                    target = sums.values + (order + power) * problem.output_count
                for alpha in range(length):
                    term = factors[alpha] * source[alpha]
                    if is_contracted:
                        term *= weights[alpha]
                        if order >= first_order:
                            sums.terms[order + power] += magnitude(term)
                    target[0 if is_contracted else alpha] += term
                if is_contracted and problem.has_momenta and order >= first_order:
                    sums.reach[order + power] += _reach(work, tensor.rank - 2 * kk_power, factors, source, weights)
    return True


@routine
def _reach(work: Work, rank: int, factors: Pointer[Real], source: Pointer[Complex], weights: Pointer[Complex]) -> float:
    """A component that is exactly zero lies along an axis that no leg has, and the repair leaves those alone."""
    counts, reach, start = monomials_of(work, 4).counts, 0.0, 0
    for degree in range(rank + 1):
        largest = weight = 0.0
        for alpha in range(start, counts[degree]):
            component = abs(first(factors[alpha])) * size(source[alpha])
            largest, weight = larger(largest, component), weight + (component > 0) * size(weights[alpha])
        reach, start = reach + largest * weight, counts[degree]
    return reach


@routine
def _factors(work: Work, loop: Loop, tensor: Tensor, kk_power: int) -> Pointer[Real]:
    """α! times the unit of each entry."""
    monomials, factors = monomials_of(work, loop.axes), take(work, Real, tensor.size)
    # A frame of legs is itself scaled by the unit.
    axis_unit = work.unit if work.problem.has_momenta else work.unit * work.unit
    factors[0] = _unit_power(work, loop, loop.scalar_level - kk_power) / real(work.copy_factors)
    for alpha in range(1, tensor.size):
        entry = alpha * loop.axes + monomials.leading[alpha]
        factors[alpha] = factors[monomials.lowered[entry]] * (monomials.exponents[entry] * axis_unit)
    factors[0] += 0 * _in_range(first(factors[tensor.size - 1]))
    return factors
