"""From the sums to a point's series and their errors, and whether those will do."""

import math

from mbamp.recursion.kernel.outputs import Sums
from mbamp.recursion.kernel.records import AT_LIMIT, COMPONENTS, CONVERGED, LOWEST_ORDER, NUMERATORS, UNFINISHED
from mbamp.recursion.kernel.work import Work, larger, monomials_of, smaller, take
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import Complex, Pointer, Record, address_of, first, routine, words
from mbamp.support.rounding import DOUBLE_ROUNDING

_SAFETY = 1.5
"""An error is this multiple of the largest distance of any copy. `benchmarks/stress.py` tests it."""
_POLE_SHARE = 0.01
"""A pole passes through the same cancellations as the next order, whose copies are so a further sample of its error."""
_FINAL_ROUNDINGS = 4.0
"""The product with the normalisation is done in one word, and costs so many roundings, or `drift`s of the momenta."""
_ROUNDINGS_OF_A_FACTOR = 2.0
"""About how far the copies move each input that is a factor of a term."""
_CANCELLED = 1e-26
"""A sum that is zero to this share of its terms gets no further attempt, since it most likely vanishes."""
_STALLED = 1e-3
"""If more words shrink an error by less than this factor, it is not one of rounding."""
_WORTH_REMOVING = 0.1
"""If more words can remove less than this part of the error, there is no further attempt."""


class Coefficient(Record):
    re: float
    im: float
    error: float
    fixed_error: float
    """A further error, from the rounding of the input, which no precision removes."""


@routine
def normalised(work: Work, sums: Sums, bounds_momenta: bool) -> Pointer[Coefficient]:
    """The sums times the normalisation, with their errors, as (orders from the lowest of the sums, outputs).

    With `bounds_momenta`, the errors hold a bound on what the rounding of the momenta leaves open. It is relative to
    what a change of the momenta mixes: the terms of a numerator, or the components of one rank.
    """
    orders, outputs = work.problem.order - sums.lowest + 1, work.problem.output_count
    series, bounds = take(work, float, orders), take(work, float, orders)
    _set_normalisation(work, orders, series, bounds)
    results, degrees = take(work, Coefficient, orders * outputs), work.problem.outputs
    for place in range(orders * outputs):
        results[place].re = results[place].im = results[place].error = results[place].fixed_error = 0.0
    for source in range(orders):
        values, mixed = sums.values + (source + sums.lowest) * outputs, first(sums.terms[source + sums.lowest])
        # After a cancellation only a few bits are left, in which all copies may agree by chance.
        last_bits, vague, reach = work.rounding * mixed, 0.0, larger(mixed, first(sums.reach[source + sums.lowest]))
        for index in range(outputs):
            rank = degrees[index].degree
            if bounds_momenta and (index == 0 or rank != degrees[index - 1].degree):
                if work.problem.kind == COMPONENTS:
                    mixed = reach = _largest_component(work, values, rank)
                vague = mixed * work.ambiguity + reach * larger(work.drift, work.looseness) * _momenta_in(work, rank)
            value = values[index]
            re, im = first(value.re), first(value.im)
            error, fixed = _SAFETY * spread(value), _FINAL_ROUNDINGS * DOUBLE_ROUNDING * size(value)
            for power in range(orders - source):
                result, factor = results[(source + power) * outputs + index], series[power]
                result.re, result.im = result.re + factor * re, result.im + factor * im
                result.error += abs(factor) * (error + last_bits)
                # A change of the invariants also carries each order into the next ones.
                result.fixed_error += bounds[power] * (fixed + vague) + (power > 0) * vague
    for place in range(-sums.lowest * outputs - 1, -1, -1):
        if results[place].error > 0:
            results[place].error = larger(_POLE_SHARE * results[place + outputs].error, results[place].error)
    return results


@routine
def _set_normalisation(work: Work, orders: int, series: Pointer[float], bounds: Pointer[float]) -> None:
    """Set the series of the normalisation times (μ²/unit²)^ε, and the summed sizes of the terms of each coefficient."""
    term, exponent = 1.0, math.log(work.scales[0] / work.unit / work.unit)
    for place in range(orders):
        series[place] = bounds[place] = 0.0
    for power in range(orders):
        for place in range(power, orders):
            series[place] += term * work.batch.normalisation[place - power]
            bounds[place] += abs(term * work.batch.normalisation[place - power])
        term *= exponent / (power + 1)


@routine
def _momenta_in(work: Work, rank: int) -> int:
    """About how many factors of a term are components of momenta. A scalar integral has only invariants."""
    count = rank
    for index in range(work.problem.graph_count if work.problem.kind == NUMERATORS else 0):
        graph = work.problem.graphs[index]
        count = larger(count, graph.rank + graph.program.vector_count)
    return count + 2 * (count > 0)


@routine
def _largest_component(work: Work, values: Pointer[Complex], rank: int) -> float:
    """A change of the momenta mixes the components of one rank."""
    counts, largest = monomials_of(work, 4).counts, 0.0
    for index in range(counts[rank - 1], counts[rank]):
        largest = larger(largest, size(values[index]))
    return largest


@routine
def judge(work: Work, sums: Sums, results: Pointer[Coefficient]) -> int:
    """Store the results if they are the best so far. UNFINISHED means that another attempt may do better."""
    batch, problem, outputs = work.batch, work.problem, work.problem.output_count
    errors, degree, weight, unit = take(work, float, outputs), 0, 1.0, _common_unit(work)
    largest = worst = removable = check = 0.0
    for index in range(outputs):
        if problem.outputs[index].degree != degree:
            degree = problem.outputs[index].degree
            weight = math.pow(unit, float(-degree))
        error = 0.0
        for place in range(problem.judged_order - sums.lowest + 1):
            result = results[place * outputs + index]
            re, im = weight * result.re, weight * result.im
            if abs(re) + abs(im) > largest:
                largest = larger(largest, _modulus(re, im))
            error = larger(error, weight * (result.error + result.fixed_error))
            removable = larger(removable, weight * result.error)
            check += 0 * (re + im + error)
        errors[index], worst = error, larger(worst, error)
    if check != 0:  # Something is not finite.
        return UNFINISHED
    tolerance, progress = larger(batch.atol, batch.rtol * largest), batch.progress[batch.point]
    is_at_limit = removable < _WORTH_REMOVING * worst
    if not batch.keeps_shares:
        is_at_limit |= removable <= _least_error(work, sums, largest < worst)
    progress.has_stalled = progress.best > 0 and _STALLED * progress.error < worst < _WORTH_REMOVING * largest
    if progress.best == 0 or worst < progress.error:
        _store(work, sums, results)
        progress.best, progress.error, progress.tolerance = progress.attempts + 1, worst, tolerance
        progress.ambiguity = work.ambiguity
        for index in range(outputs):
            batch.converged[batch.point * outputs + index] = errors[index] <= tolerance
    return CONVERGED if worst <= tolerance else AT_LIMIT if is_at_limit else UNFINISHED


@routine
def _common_unit(work: Work) -> float:
    """The mass in whose powers outputs of different dimension are compared: the largest of the point."""
    if work.problem.kind != COMPONENTS:
        return math.sqrt(work.scale)
    unit = work.energy
    for line in range(work.problem.masses):
        re, im = work.masses2[2 * line], work.masses2[2 * line + 1]
        unit = larger(unit, math.sqrt(math.sqrt(re * re + im * im)))
    return unit if unit > 0 else 1.0


@routine
def _least_error(work: Work, sums: Sums, may_vanish: bool) -> float:
    """The error below which no precision takes a sum of numerators, since their inputs' rounding is in the copies."""
    problem, terms, carried = work.problem, 0.0, 0.0
    growth = 1 + abs(math.log(work.scales[0] / work.unit / work.unit))  # The normalisation carries a pole onwards.
    for order in range(LOWEST_ORDER, problem.judged_order + 1 if problem.kind == NUMERATORS else LOWEST_ORDER):
        terms = larger(terms, first(sums.terms[order]))
        carried = larger(growth * carried, first(sums.terms[order]))
    if words() > 1 and (problem.named_vectors > 0 or address_of(work.batch.coefficients) != 0):
        return carried * work.drift * (_FINAL_ROUNDINGS + _ROUNDINGS_OF_A_FACTOR * _momenta_in(work, 0))
    return terms * _CANCELLED * may_vanish


@routine
def _modulus(re: float, im: float) -> float:
    scale = 1 / (abs(re) + abs(im))
    return math.sqrt((re * scale) * (re * scale) + (im * scale) * (im * scale)) / scale


@routine
def _store(work: Work, sums: Sums, results: Pointer[Coefficient]) -> None:
    """The arrays start as zeros, and rows that stay so are not touched."""
    batch, last, outputs = work.batch, work.problem.order, work.problem.output_count
    progress = batch.progress[batch.point]
    lowest, progress.lowest = smaller(sums.lowest, progress.lowest if progress.best else last), last
    for order in range(lowest, last + 1):
        start = ((order - LOWEST_ORDER) * batch.points + batch.point) * outputs
        values, errors, total = batch.values + 2 * start, batch.errors + start, 0.0
        for index in range(outputs):
            values[2 * index] = values[2 * index + 1] = errors[index] = 0.0
            if order >= sums.lowest:
                result = results[(order - sums.lowest) * outputs + index]
                values[2 * index], values[2 * index + 1] = result.re, result.im
                errors[index] = result.error + result.fixed_error
                total += errors[index]
        if total != 0:
            progress.lowest = smaller(progress.lowest, order)
    poles = batch.ultraviolet + 2 * batch.point * outputs
    for index in range(outputs):
        pole = sums.ultraviolet[index] * batch.normalisation[0]
        if size(pole) != 0 or progress.best:
            poles[2 * index], poles[2 * index + 1] = first(pole.re), first(pole.im)
