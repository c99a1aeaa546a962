"""One diagram's share of the outputs."""

import math

from mbamp.compiled.language import Complex, Pointer, Record, Rough, magnitude, pair, real, routine
from mbamp.recursion.kernel.functions import find_function
from mbamp.recursion.kernel.geometry import find_geometry
from mbamp.recursion.kernel.loop import (
    KEPT,
    Loop,
    Subset,
    Tensor,
    begin_subset,
    face_of,
    is_needed,
    make_loop,
    need,
    top_level,
)
from mbamp.recursion.kernel.lowering import lower, plan_lowering
from mbamp.recursion.kernel.moments import find_moments, moments_at
from mbamp.recursion.kernel.needs import find_needs
from mbamp.recursion.kernel.nodes import make_nodes
from mbamp.recursion.kernel.numerators import find_numerator, has_room_for_numerator
from mbamp.recursion.kernel.records import (
    COMPONENTS,
    CONVERGED,
    MOMENTS,
    MOST_LINES_KEPT,
    NO_ROOM,
    SINGULAR,
    Graph,
)
from mbamp.recursion.kernel.singularities import diverges_at, infrared_poles, sensitivity
from mbamp.recursion.kernel.tensors import (
    block_of,
    find_tensors,
    need_for_tensors,
    raised_powers,
    set_inverse_factorials,
    ultraviolet_tensor,
)
from mbamp.recursion.kernel.ultraviolet import poles_of
from mbamp.recursion.kernel.work import Work, has_room, larger, monomials_of, take

_CLOSE = 0.01
_NUMBERS_FOR_LEVELS = 64
"""A set's own record and levels take no more room than this many numbers."""


class Sums(Record):
    """Of the diagrams so far, without the normalisation and the unit to the power −2ε."""

    values: Pointer[Complex]
    """(orders, outputs), from order 0 on both sides."""
    ultraviolet: Pointer[Complex]
    terms: Pointer[Rough]
    """For numerators, the summed sizes of the terms in each order."""


@routine
def add_diagram(work: Work, graph: Graph, sums: Sums) -> int:
    """It returns CONVERGED if it has nothing else to say."""
    problem, count, whole = work.problem, graph.lines, (1 << graph.lines) - 1
    if not has_room(work, (_NUMBERS_FOR_LEVELS << count) + monomials_of(work, graph.axes).counts[graph.rank]):
        return NO_ROOM
    loop, top = make_loop(work, graph), top_level(work, graph)
    highest = top
    if problem.kind == MOMENTS:
        highest = top - (problem.outputs[0].degree >> 1)
        for index in range(problem.output_count):
            highest = larger(highest, top - (problem.outputs[index].degree >> 1))
    set_inverse_factorials(work, loop, graph.rank)
    state = _ask_for_moments(work, loop, highest) if _ask_for_tensors(work, loop, top) else NO_ROOM
    if state != CONVERGED:
        return state
    if not _find_all_moments(work, loop):
        return NO_ROOM
    poles = infrared_poles(loop, highest)
    if problem.kind == MOMENTS:
        return CONVERGED if _add_moments(work, loop, top, poles, sums) else NO_ROOM
    # Without infrared poles the only pole is the ultraviolet one. But terms with ε need it in place.
    has_eps = graph.squares > 0 or (loop.axes > 4 and count > MOST_LINES_KEPT)
    loop.first_order = larger(loop.lowest_order, -larger(poles, int(has_eps)))
    if not _find_all_tensors(work, loop, top):
        return NO_ROOM
    tensor, degree = loop.subsets[whole].tensors[0], graph.rank - 2 * top
    ultraviolet = tensor
    has_ultraviolet = degree >= 0 and not loop.half
    if has_ultraviolet:
        degree += raised_powers(loop, loop.subsets[whole])
        ultraviolet = ultraviolet_tensor(work, loop, whole, top, graph.rank, graph.squares, degree)
    if ultraviolet.rank < 0 or (problem.kind != COMPONENTS and not has_room_for_numerator(work, graph)):
        return NO_ROOM
    _add_tensor(work, loop, top, poles, tensor, ultraviolet, has_ultraviolet, sums)
    return CONVERGED


@routine
def _ask_for_tensors(work: Work, loop: Loop, top: int) -> bool:
    """Set up the subsets, and hand the needs of the lowering down. It is False if the workspace is too small."""
    problem, whole = work.problem, (1 << loop.count) - 1
    loop.subsets = take(work, Subset, whole + 1)
    for mask in range(whole + 1):
        begin_subset(work, loop.subsets[mask], mask)
    subset = loop.subsets[whole]
    if problem.kind == MOMENTS:
        for index in range(problem.output_count):
            need(subset, top - (problem.outputs[index].degree >> 1), problem.outputs[index].monomial_degree, 1.0)
    else:
        subset.tensors[0].rank, subset.tensors[0].squares = loop.graph.rank, loop.graph.squares
    subset.last_order = problem.order
    for mask in range(whole, 0, -1):
        subset = loop.subsets[mask]
        if subset.tensors[0].rank >= 0:
            if not has_room(work, 0):
                return False
            if subset.count > MOST_LINES_KEPT and loop.graph.can_lower and work.batch.lowers:
                plan_lowering(work, loop, subset, top - loop.count + subset.count)
            need_for_tensors(loop, subset, top - loop.count + subset.count, problem.order)
        if subset.count > MOST_LINES_KEPT and (subset.is_examined or is_needed(subset)):
            subset.is_examined = True
            for place in range(subset.count):
                face_of(loop, subset, place).is_examined = True
    return True


@routine
def _ask_for_moments(work: Work, loop: Loop, level: int) -> int:
    """`level` is the highest of the whole loop. It returns CONVERGED if it has nothing else to say."""
    for mask in range(1, 1 << loop.count):
        subset = loop.subsets[mask]
        if subset.is_examined:
            if not has_room(work, 0):
                return NO_ROOM
            find_geometry(work, loop, subset)
            if subset.count > 1 and subset.largest > 0 and diverges_at(work, loop, subset, level):
                return SINGULAR
            if loop.ambiguity > 0 and subset.closeness < _CLOSE:
                work.ambiguity = larger(work.ambiguity, loop.ambiguity * sensitivity(loop, subset, level))
    for mask in range((1 << loop.count) - 1, -1, -1):
        if loop.subsets[mask].is_examined:
            if not has_room(work, 0):
                return NO_ROOM
            find_needs(work, loop, loop.subsets[mask])
    return CONVERGED


@routine
def _find_all_moments(work: Work, loop: Loop) -> bool:
    nodes = make_nodes(work, loop)
    for mask in range(1 << loop.count):
        subset = loop.subsets[mask]
        if not has_room(work, 6 * nodes.blocks) or not nodes.blocks:
            return False
        if subset.has_function or (subset.has_master and subset.count > 1):
            find_function(work, loop, subset, nodes)
        if is_needed(subset) and not find_moments(work, loop, subset, nodes):
            return False
    return True


@routine
def _find_all_tensors(work: Work, loop: Loop, top: int) -> bool:
    orders, skipped = work.problem.order - loop.first_order + 1, loop.first_order - loop.lowest_order
    for mask in range(1 << loop.count):
        subset = loop.subsets[mask]
        if subset.tensors[0].rank >= 0:
            level = top - loop.count + subset.count
            if not find_tensors(work, loop, subset, level, skipped, orders):
                return False
            if subset.lowering != KEPT and not lower(work, loop, subset, level):
                return False
    return True


@routine
def _unit_power(work: Work, loop: Loop, level: int) -> float:
    """Takes a moment of this level to the user's unit."""
    return math.pow(work.unit, float(-2 * level - loop.half))


@routine
def _add_moments(work: Work, loop: Loop, top: int, infrared: int, sums: Sums) -> bool:
    problem, whole, degree = work.problem, loop.subsets[(1 << loop.count) - 1], -1
    for index in range(problem.output_count):
        level = top - (problem.outputs[index].degree >> 1)
        if level <= 0 and not loop.half:
            degree = larger(degree, problem.outputs[index].monomial_degree - 2 * level)
    poles = poles_of(work, loop, whole.mask, degree) if degree >= 0 else whole
    if not is_needed(poles):
        return False
    for index in range(problem.output_count):
        output = problem.outputs[index]
        level = top - (output.degree >> 1)
        factor = output.factor * _unit_power(work, loop, level) * (-1.0 if loop.count & 1 else 1.0) / real(work.stretch)
        if level <= 0 and not loop.half:
            sums.ultraviolet[index] = poles.levels[level].moments[output.monomial] * factor
            sums.values[index - problem.output_count] = sums.ultraviolet[index]
        for order in range(larger(loop.lowest_order, -infrared), problem.order + 1):
            value = moments_at(loop, whole.levels[level], order)[output.monomial]
            sums.values[order * problem.output_count + index] = value * factor
    return True


@routine
def _add_tensor(
    work: Work, loop: Loop, top: int, infrared: int, tensor: Tensor, poles: Tensor, has_poles: bool, sums: Sums
) -> None:
    """Its components, or its contraction with the numerator."""
    problem, graph, monomials = work.problem, loop.graph, monomials_of(work, loop.axes)
    outputs, is_components = problem.output_count, problem.kind == COMPONENTS
    numerator, powers = sums.values, 1
    if not is_components:
        numerator, powers = (
            find_numerator(work, graph),
            graph.program.registers[graph.program.register_count - 1].orders,
        )
    # A frame of legs is itself scaled by the unit.
    axis_unit = work.unit if problem.has_momenta else work.unit * work.unit
    lowest = larger(loop.lowest_order, -infrared)
    factorials, shrink = take(work, float, tensor.size), 1.0 / real(work.stretch)
    for squares in range(tensor.squares + 1):
        factorials[0] = _unit_power(work, loop, top - squares)
        for alpha in range(monomials.counts[tensor.rank - 2 * squares]):
            if alpha:
                entry = alpha * loop.axes + monomials.leading[alpha]
                factorials[alpha] = factorials[monomials.lowered[entry]] * (monomials.exponents[entry] * axis_unit)
            index = alpha if is_components else 0
            for power in range(powers):
                weight = pair(shrink * factorials[alpha], 0.0)
                if not is_components:
                    weight *= numerator[(power * (tensor.squares + 1) + squares) * tensor.size + alpha]
                if has_poles and power == 0:
                    sums.ultraviolet[index] += weight * block_of(poles, 0, squares)[alpha]
                for order in range(-1 if has_poles and not infrared else lowest, problem.order - power + 1):
                    source = block_of(poles, 0, squares)
                    if order >= lowest:
                        source = block_of(tensor, order - loop.first_order, squares)
                    term = weight * source[alpha]
                    sums.values[(order + power) * outputs + index] += term
                    sums.terms[order + power] += magnitude(term)
