"""The workspace of one attempt: its memory, and the noise that shakes the copies."""

import math
from typing import Any

from mbamp.recursion.kernel.records import LOWEST_ORDER, Batch, MonomialTables, Problem
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import (
    LANES,
    Complex,
    LaneNumber,
    Pointer,
    Record,
    Rough,
    Wide,
    array_at,
    first,
    lane_numbers,
    largest,
    magnitude,
    pair,
    rounded,
    routine,
    size_of,
    slide,
    where,
    words,
)
from mbamp.support.rounding import DOUBLE_ROUNDING

_ALIGNMENT = 64
"""The bytes of one word in all lanes."""
_NOISE_BITS = 6
_NOISES = 1 << _NOISE_BITS
"""The number of different noises."""
_SCRAMBLE = 0x2545F4914F6CDD1D
"""An odd number with mixed bits, whose products pick the noises in no simple order."""
_SPARE_NUMBERS = 4096
"""`has_room` leaves this many, for small arrays that are taken unchecked."""
_LOSS_SHARE = 0.7
"""Of the digits between the precision and the tolerance, the share that one set of lines may be forecast to lose.
The times of `benchmarks/collier.py` change by under 20% between 0.35 and 0.8."""
_LOOSEST_RTOL = 1e-6
"""Looser tolerances are planned like this one, since the forecasts are too rough to spend more digits."""
_LEAST_DIGIT = 0.5
"""The copies are shaken by more than their rounding, so a number with a smaller relative spread has the right size."""


class Work(Record):
    """What all stages of one attempt share."""

    batch: Batch
    problem: Problem
    masses2: Pointer[float]
    scales: Pointer[float]
    shares: Pointer[Rough]
    """Each diagram's share of the sum. They come first in the workspace, and outlast an attempt."""
    free: int
    end: int
    """The memory between these two addresses is unused."""
    rounding: float
    """The relative error of one operation in the working precision."""
    accuracy: float
    """The relative error that the sums over λ aim at."""
    affordable: float
    """The factor by which one set of lines may magnify errors."""
    noises: Pointer[Rough]
    drawn: int
    """How many noises have been used."""
    lowest_order: int
    """The first power of ε that the moments hold."""
    copy_factors: Rough
    """The copies of all moments are multiplied by different factors, which the results divide out again. Otherwise a
    small term that is added to a large one would lose the very same digits in every copy."""
    ambiguity: float
    """A bound on the relative change of the integrals that the rounding of the momenta allows."""
    can_probe: bool
    """Whether momenta were repaired, and all the way. Otherwise nearby ones would share their mismatch."""
    probe: float
    """In a probe, which measures the effect of their rounding, the legs move by so many of their errors. Else 0."""
    drift: float
    """The largest share of its length by which a leg was moved, or is rounded."""
    square_errors: Pointer[float]
    """For each of the `squares`, what the rounding of the momenta leaves open."""
    momenta: Pointer[Wide]
    squares: Pointer[Wide]
    energy: float
    """The largest component of any leg."""
    looseness: float
    """By how much the momenta may have to move, over `energy`, to agree with the squares."""
    scale: float
    """The largest |invariant| or |mass²|."""
    unit: float
    """A power of 2 near √scale. The moments are computed in this unit of mass."""
    uses_cache: bool


@routine
def share_length(problem: Problem) -> int:
    """The real numbers of one diagram's share: four for each order, and four for the ultraviolet pole."""
    return 4 * (problem.order - LOWEST_ORDER + 2)


@routine
def aligned(address: int) -> int:
    """The next address at which a number may lie."""
    return (address + _ALIGNMENT - 1) & -_ALIGNMENT


@routine
def begin_work(batch: Batch) -> Work:
    start = aligned(batch.workspace)
    shares = array_at(start, Rough)
    start += size_of(Rough) * share_length(batch.problem) * batch.problem.graph_count
    work = array_at(start, Work)[0]
    work.shares = shares
    work.batch, work.problem = batch, batch.problem
    begin_arithmetic(work, start, batch.workspace + batch.workspace_bytes)
    work.can_probe, work.probe = False, 0.0
    work.masses2 = batch.masses2 + batch.point * batch.masses2_stride
    work.scales = batch.scales + batch.point * batch.scales_stride
    work.accuracy = math.exp(-batch.log_precision)
    rtol = batch.rtol if 0 < batch.rtol < _LOOSEST_RTOL else _LOOSEST_RTOL
    work.affordable = math.exp(_LOSS_SHARE * (math.log(rtol) + batch.log_precision))
    return work


@routine
def begin_arithmetic(work: Work, start: int, end: int) -> None:
    """Set up the memory between these addresses, at the first of which the work lies, and the noise."""
    work.free, work.end = start, end
    take(work, Work, 1)
    work.rounding = math.exp(words() * math.log(DOUBLE_ROUNDING))
    work.noises, work.drawn = take(work, Rough, _NOISES), 0
    lanes = lane_numbers()
    work.copy_factors = 1.0 + lanes * (math.e / 3 / LANES)
    for index in range(_NOISES):
        # Fractional parts of a cubic with irrational coefficients are as good as random, and the same in every run.
        turns = (lanes + 0.1357 * index) * (lanes * 2.718281828 + 1.618033989 * index) * (index + 0.5772156649)
        uniform = 2.0 * (turns - rounded(turns))
        work.noises[index] = where(lanes < 0.5, 0.0, uniform + where(uniform < 0.0, -0.5, 0.5))


@routine
def take(work: Work, kind: type, count: int) -> Pointer[Any]:
    """An array from the workspace. Setting `work.free` back returns it."""
    start = work.free
    work.free = aligned(start + count * size_of(kind))
    return array_at(start, kind)


@routine
def take_lasting(work: Work, count: int) -> Pointer[Complex]:
    """From the far end of the workspace. Setting `work.end` back returns it."""
    work.end = (work.end - count * size_of(Complex)) & -_ALIGNMENT
    return array_at(work.end, Complex)


@routine
def has_room(work: Work, numbers: int) -> bool:
    """Whether so many complex numbers fit. `take` does not check."""
    return work.free + (numbers + _SPARE_NUMBERS) * size_of(Complex) < work.end


@routine
def zeros(work: Work, count: int) -> Pointer[Complex]:
    array = take(work, Complex, count)
    clear(array, count)
    return array


@routine
def clear(array: Pointer[Complex], count: int) -> None:
    for place in range(count):
        array[place] = 0.0


@routine
def noise(work: Work) -> Rough:
    """0 in the first lane, and between ½ and 1½ of either sign in the copies."""
    # Equal noises would cancel between numbers that cancel. So each round draws them all, in an order of its own.
    turn, work.drawn = work.drawn >> _NOISE_BITS, work.drawn + 1
    order = (turn + 1) * (turn + 1) * _SCRAMBLE >> 40
    return work.noises[((work.drawn - 1) * (order | 1) + (order >> _NOISE_BITS)) & (_NOISES - 1)]


@routine
def draw(work: Work) -> float:
    """One number like those of `noise`."""
    sample = noise(work)
    return first(slide(sample, sample))


@routine
def shaken(work: Work, value: LaneNumber) -> Any:
    """With the copies moved by a rounding or two."""
    return value + value * (2.0 * work.rounding * noise(work))


@routine
def blurred(work: Work, value: Complex, error: float) -> Complex:
    """With the copies moved by about this absolute error."""
    return value + pair(noise(work) * error, noise(work) * error)


@routine
def has_digit(value: LaneNumber) -> bool:
    """Whether the copies agree on its size. Only then does their spread say how far its inverse can be off."""
    return spread(value) < _LEAST_DIGIT * size(value)


@routine
def inverse_of(value: Complex) -> Complex:
    """NaN for a divisor that is lost in its rounding, so that the attempt fails and more words are tried."""
    return (1.0 if has_digit(value) else math.nan) / value


@routine
def is_exactly_zero(value: LaneNumber) -> bool:
    """In all copies. In the first lane alone, a zero may be what rounding has left of a small number."""
    return largest(magnitude(value)) == 0


@routine
def stretch(work: Work) -> float:
    """A sum of legs that is put on a shell may need them to move further than their repair did. This is the factor."""
    return larger(1.0, work.looseness / work.drift)


@routine
def monomials_of(work: Work, variables: int) -> MonomialTables:
    return work.problem.monomials[variables]


@routine
def larger(a: Any, b: Any) -> Any:
    """NaN if the second is."""
    return a if a > b else b


@routine
def smaller(a: Any, b: Any) -> Any:
    return a if a < b else b
