"""One attempt at one point, in the working precision: its series, their errors, and whether those will do."""

import math

from mbamp.compiled.elementary import size, spread
from mbamp.compiled.language import Pointer, Rough, first, routine, words
from mbamp.recursion.kernel.diagram import Sums, add_diagram
from mbamp.recursion.kernel.kinematics import prepare_point
from mbamp.recursion.kernel.records import (
    AT_LIMIT,
    COMPONENTS,
    CONVERGED,
    DOUBTFUL,
    LOWEST_ORDER,
    NO_ROOM,
    NUMERATORS,
    UNFINISHED,
    Batch,
)
from mbamp.recursion.kernel.work import DOUBLE_ROUNDING, Work, begin_work, has_room, larger, smaller, take, zeros

_SAFETY = 1.5
"""Times the largest distance of any copy."""
_FINAL_ROUNDINGS = 4.0
"""Of the product with the normalisation, which is done in one word."""
_CANCELLED = 1e-26
"""A sum that is known to this share of its terms is as good as zero."""
_VANISHED = 1e-25
"""So is a result that stays within its error while more words shrink that by this factor."""


@routine
def attempt(batch: Batch) -> int:
    """Store the result if it is the best so far. UNFINISHED means that another attempt may do better."""
    work, problem = begin_work(batch), batch.problem
    orders, outputs = problem.order - LOWEST_ORDER + 1, problem.output_count
    if not has_room(work, 2 * (orders + 1) * outputs + problem.square_count):
        return NO_ROOM
    if not prepare_point(work):
        return DOUBTFUL
    sums = take(work, Sums, 1)[0]
    sums.values, sums.ultraviolet = zeros(work, orders * outputs) + -LOWEST_ORDER * outputs, zeros(work, outputs)
    sums.terms = take(work, Rough, orders) + -LOWEST_ORDER
    for order in range(LOWEST_ORDER, problem.order + 1):
        sums.terms[order] = 0.0
    for index in range(problem.graph_count):
        mark = work.free
        state = add_diagram(work, problem.graphs[index], sums)
        if state != CONVERGED:
            return state
        work.free = mark
    # Rows of the real part, the imaginary part, the error, and the part of the error that no precision removes.
    results = take(work, float, 4 * orders * outputs)
    _normalise(work, sums, results)
    return _judge(work, sums, results)


@routine
def _normalise(work: Work, sums: Sums, results: Pointer[float]) -> None:
    problem = work.problem
    orders, outputs = problem.order - LOWEST_ORDER + 1, problem.output_count
    series, sizes = take(work, float, orders), take(work, float, orders)
    term, exponent = 1.0, -2 * math.log(work.unit)
    for place in range(orders):
        series[place] = sizes[place] = 0.0
    for power in range(orders):
        for place in range(power, orders):
            series[place] += term * work.batch.normalisation[place - power]
            sizes[place] += abs(term * work.batch.normalisation[place - power])
        term *= exponent / (power + 1)
    relative = _FINAL_ROUNDINGS * DOUBLE_ROUNDING + work.ambiguity
    for place in range(4 * orders * outputs):
        results[place] = 0.0
    for source in range(orders):
        for index in range(outputs):
            value = sums.values[(source + LOWEST_ORDER) * outputs + index]
            error, rounding = _SAFETY * spread(value), relative * size(value)
            for place in range(source, orders):
                row, factor = results + 4 * (place * outputs + index), series[place - source]
                row[0] += factor * first(value.re)
                row[1] += factor * first(value.im)
                row[2] += abs(factor) * error
                row[3] += sizes[place - source] * rounding + (place > source) * work.ambiguity * size(value)


@routine
def _judge(work: Work, sums: Sums, results: Pointer[float]) -> int:
    """Outputs of different mass dimension are compared in units of the largest mass or momentum."""
    batch, problem = work.batch, work.problem
    judged, outputs = problem.judged_order - LOWEST_ORDER + 1, problem.output_count
    unit = math.sqrt(work.scale)
    if problem.kind == COMPONENTS:
        unit = work.energy
        for line in range(problem.masses):
            re, im = work.masses2[2 * line], work.masses2[2 * line + 1]
            unit = larger(unit, math.sqrt(math.sqrt(re * re + im * im)))
    errors, degree, weight = take(work, float, outputs), 0, 1.0
    largest = worst = removable = check = 0.0
    for index in range(outputs):
        if problem.outputs[index].degree != degree:
            degree = problem.outputs[index].degree
            weight = math.pow(unit if unit > 0 else 1.0, float(-degree))
        errors[index] = 0.0
        for place in range(judged):
            row = results + 4 * (place * outputs + index)
            re, im = weight * row[0], weight * row[1]
            if abs(re) + abs(im) > largest:
                largest = larger(largest, _modulus(re, im))
            errors[index] = larger(errors[index], weight * (row[2] + row[3]))
            removable, check = larger(removable, weight * row[2]), check + 0 * (re + im + row[2])
        worst = larger(worst, errors[index])
    tolerance, progress = larger(batch.atol, batch.rtol * largest), batch.progress[batch.point]
    if check != 0:
        return UNFINISHED
    is_at_limit = removable < 0.1 * worst or worst <= _least_error(work, sums)
    is_at_limit |= words() > 2 and progress.best > 0 and largest < worst < _VANISHED * progress.error
    if progress.best == 0 or worst < progress.error:
        progress.best, progress.error, progress.tolerance = progress.attempts + 1, worst, tolerance
        _store(work, sums, results)
        for index in range(outputs):
            batch.converged[batch.point * outputs + index] = errors[index] <= tolerance
    if worst <= tolerance:
        return CONVERGED
    return AT_LIMIT if is_at_limit else UNFINISHED


@routine
def _least_error(work: Work, sums: Sums) -> float:
    """Of a sum of numerators. The rounding of named vectors is in the copies, whatever the precision."""
    problem, terms = work.problem, 0.0
    for order in range(LOWEST_ORDER, problem.judged_order + 1 if problem.kind == NUMERATORS else LOWEST_ORDER):
        terms = larger(terms, first(sums.terms[order]))
    return terms * (_FINAL_ROUNDINGS * DOUBLE_ROUNDING if words() > 1 and problem.named_vectors > 0 else _CANCELLED)


@routine
def _modulus(re: float, im: float) -> float:
    scale = 1 / (abs(re) + abs(im))
    return math.sqrt((re * scale) * (re * scale) + (im * scale) * (im * scale)) / scale


@routine
def _store(work: Work, sums: Sums, results: Pointer[float]) -> None:
    batch, problem = work.batch, work.problem
    orders, outputs = problem.order - LOWEST_ORDER + 1, problem.output_count
    progress = batch.progress[batch.point]
    progress.lowest = problem.order
    for place in range(orders + 1):
        start = (place * batch.points + batch.point) * outputs
        values, errors = batch.values + 2 * start, batch.errors + start
        for index in range(outputs):
            row = results + 4 * (place * outputs + index)
            if place < orders:
                values[2 * index], values[2 * index + 1], errors[index] = row[0], row[1], row[2] + row[3]
                if errors[index] != 0:
                    progress.lowest = smaller(progress.lowest, place + LOWEST_ORDER)
            else:
                pole = sums.ultraviolet[index] * work.batch.normalisation[0]
                values[2 * index], values[2 * index + 1] = first(pole.re), first(pole.im)
