"""One diagram at a point, in the unit of the work, and its sets of lines."""

import math

from mbamp.recursion.kernel.identities import KEPT, Denominator
from mbamp.recursion.kernel.records import FURTHEST_LEVEL, MOST_LINES_KEPT, Graph
from mbamp.recursion.kernel.repair import sum_of_legs
from mbamp.recursion.kernel.work import Work, larger, noise, shaken, stretch, take
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import (
    Complex,
    Pointer,
    Real,
    Record,
    Rough,
    Wide,
    first,
    pair,
    real,
    routine,
    wide,
)

# How the moments of a set are found.
SCALELESS, BY_GRAM, BY_CAYLEY, BY_FLAT_DIRECTION, AS_DUPLICATE, FROM_CACHE = range(6)
TENSOR_RISES = 3
"""A set may need its tensor in d, d + 2 and d + 4 dimensions."""


class Level(Record):
    """The moments of one set of lines at one ν."""

    degree: int
    """The highest degree of a monomial that is needed."""
    weight: float
    """A forecast of how much the errors of these moments count, relative to their size."""
    size: int
    """The number of monomials."""
    moments: Pointer[Complex]
    """(orders from the work's lowest, size)."""


class Tensor(Record):
    """⟨(k·v_1)^α1 (k·v_2)^α2 … (k·k)^j⟩ / α!, for |α| + 2j ≤ rank: the Taylor coefficients of ⟨e^(k·v) (k·k)^j⟩."""

    rank: int
    """It is negative if the tensor is not needed."""
    kk_power: int
    """The highest j."""
    size: int
    values: Pointer[Complex]
    """(orders from the loop's `first_order`, kk_power + 1, size)."""


class Subset(Record):
    """A set of lines. Its *faces* are the sets with one line less."""

    rho: Complex
    sigma: Complex
    mask: int
    """Bit i is set if it holds the loop's line i."""
    count: int
    lines: Pointer[int]
    lightest: int
    """The line with the smallest mass. It is a place in `lines`, as are all indices of vectors and matrices here."""
    largest: float
    """A bound on |Δ|."""
    b: Pointer[Complex]
    b_error: float
    is_solved: bool
    """Whether b solves its equation. If it does not, only a flat direction can give the moments."""
    has_zero_rho: bool
    closeness: float
    """How nearly ρ vanishes: |bᵀYb| over the sum of its terms' sizes, or 1 if nothing cancels in it."""
    reach: float
    """The least |Δ| at a stationary point on or near any proper face."""
    crossing: float
    """The least slope of Δ toward a line, at a point between collinear lines where that slope would pinch if zero."""
    elimination: Pointer[Complex]
    pivots: Pointer[int]
    last_row: int
    """These three are what `geometry` has left of the Gram matrix, from which it found b."""
    flat: Pointer[Complex]
    """A vector u with Σ u = 0 for which Y u is smallest, followed by Y u."""
    flatness: float
    """|Y u| in terms of what it must be small against. It is 0 if only rounding is left."""
    flat_error: float
    """If that is 0, the relative error of taking the direction as exactly flat."""
    method: int
    is_shared: bool
    """Whether it is another's original, so that its moments must outlast its diagram."""
    is_duplicate: bool
    original: "Subset"
    places: Pointer[int]
    """Of its lines in the original."""
    mismatch: float
    """The relative difference of its invariants from those of an original in the cache."""
    matrix: Pointer[Complex]
    """(count, count + 1): the coefficients of the step that raises the degree."""
    levels: Pointer[Level]
    lowest: int
    highest: int
    """The levels from `lowest` to `highest` are needed."""
    first_order: int
    """The first power of ε of the moments beyond the scalars."""
    last_order: int
    has_master: bool
    """Whether one of its scalars is integrated over λ."""
    has_function: bool
    function: Pointer[Complex]
    """F(⌈n/2⌉; λ) at the nodes."""
    function_errors: Pointer[Rough]
    tensors: Pointer[Tensor]
    """In d, d + 2 and d + 4 dimensions."""
    lowering: int
    """The identity that gives its tensor."""
    denominator: Denominator
    coefficients: Pointer[Complex]
    is_examined: bool
    """Whether its geometry is needed."""


class Loop(Record):
    """The numbers of one diagram at this point. Matrices are (count, count)."""

    graph: Graph
    count: int
    """The number of lines."""
    masses2: Pointer[Complex]
    invariants: Pointer[Real]
    cayley: Pointer[Complex]
    """Y."""
    neighbours: Pointer[int]
    """For each line i, the mask of the lines j with Y_ij ≠ 0."""
    massless: int
    """The mask of the massless lines."""
    axes: int
    offsets: Pointer[Real]
    """(count, axes): q_i·v_a."""
    metric: Pointer[Real]
    inverse_factorials: Pointer[Real]
    """1/α! for the monomials in the axes."""
    subsets: Pointer[Subset]
    """By mask."""
    parity: int
    """1 in an odd dimension."""
    scalar_level: int
    infrared: int
    """A bound on the order of its infrared poles."""
    first_order: int
    """The first power of ε that its tensors hold."""
    entry_errors: Pointer[float]
    """With momenta, what their rounding leaves open of each entry of Y."""
    ambiguity: float
    """The largest relative change of Y that the rounding of the momenta allows."""


@routine
def begin_loop(work: Work, loop: Loop, graph: Graph) -> None:
    """Set the masses, invariants and offsets in the work's unit, with their copies shaken."""
    count, masses2 = graph.lines, work.masses2
    loop.scalar_level = -((work.problem.dimension + 1) >> 1)  # The powers of the lines are added below.
    loop.graph, loop.count, loop.parity = graph, count, work.problem.dimension & 1
    loop.masses2, loop.neighbours = take(work, Complex, count), take(work, int, count)
    loop.invariants, loop.cayley = take(work, Real, count * count), take(work, Complex, count * count)
    loop.massless, loop.ambiguity, loop.entry_errors = 0, 0.0, take(work, float, count * count)
    to_unit, factor = 1 / (work.unit * work.unit), stretch(work) if work.problem.has_momenta else 0.0
    for i in range(count):
        mine = masses2 + 2 * graph.masses[i]
        loop.scalar_level += graph.powers[i]
        loop.masses2[i], loop.neighbours[i] = pair(mine[0] * to_unit, mine[1] * to_unit), 0
        loop.massless |= (mine[0] == 0 and mine[1] == 0) << i
        for j in range(i + 1):
            other, square = masses2 + 2 * graph.masses[j], work.squares[graph.invariants[i * count + j]]
            entry = pair(real(wide(mine[0]) + other[0] - square), real(mine[1]) + other[1])
            loop.cayley[i * count + j] = loop.cayley[j * count + i] = shaken(work, entry * to_unit)
            loop.invariants[i * count + j] = loop.invariants[j * count + i] = shaken(work, real(square) * to_unit)
            error = work.square_errors[graph.invariants[i * count + j]] * factor if factor else 0.0
            loop.entry_errors[i * count + j] = loop.entry_errors[j * count + i] = error * to_unit
            if first(entry.re) != 0 or first(entry.im) != 0:
                loop.neighbours[i] |= 1 << j
                loop.neighbours[j] |= 1 << i
                if error > 0:
                    length = size(entry) + 2 * math.sqrt(abs(mine[0])) * math.sqrt(abs(other[0]))
                    loop.ambiguity = larger(loop.ambiguity, error / length)
    work.ambiguity = larger(work.ambiguity, loop.ambiguity)
    _set_frame(work, loop)


@routine
def _set_frame(work: Work, loop: Loop) -> None:
    """Set the metric v_a·v_b and the offsets q_i·v_a."""
    graph, axes, to_unit = loop.graph, loop.graph.axes, 1 / work.unit
    loop.axes, loop.offsets, loop.metric = axes, take(work, Real, loop.count * axes), take(work, Real, axes * axes)
    has_momenta, total = work.problem.has_momenta, take(work, Wide, 4)
    for a in range(axes):
        for b in range(a + 1):
            entry = real((1.0 if a == 0 else -1.0) if a == b else 0.0)
            if not has_momenta:
                entry = shaken(work, real(work.squares[graph.metric[a * axes + b]]) * (to_unit * to_unit))
            loop.metric[a * axes + b] = loop.metric[b * axes + a] = entry
    for line in range(loop.count):
        if has_momenta:
            sum_of_legs(work, graph.offsets + line * work.problem.legs, total)
        for a in range(axes):
            entry = real(0.0)
            if has_momenta:
                entry = shaken(work, real(total[a]) * to_unit)
                if work.looseness > work.rounding and first(entry) != 0:
                    entry += noise(work) * (work.looseness * work.energy * to_unit)
            else:
                for b in range(axes):
                    entry += loop.metric[a * axes + b] * graph.offsets[line * axes + b]
            loop.offsets[line * axes + a] = entry


@routine
def exact_invariant(work: Work, loop: Loop, i: int, j: int) -> Wide:
    """(q_i − q_j)² with all its words and without noise, for a sum in which it cancels."""
    return work.squares[loop.graph.invariants[i * loop.count + j]] * (1 / (work.unit * work.unit))


@routine
def count_lines(mask: int) -> int:
    count = 0
    while mask:
        mask, count = mask & (mask - 1), count + 1
    return count


@routine
def begin_subset(work: Work, subset: Subset, mask: int) -> None:
    """Set up the set with these lines, of which nothing is needed yet."""
    subset.mask, subset.count = mask, count_lines(mask)
    subset.lines = take(work, int, subset.count)
    place = line = 0
    while mask >> line:
        if mask >> line & 1:
            subset.lines[place] = line
            place += 1
        line += 1
    subset.levels = take(work, Level, 2 * FURTHEST_LEVEL + 1) + FURTHEST_LEVEL
    subset.lowest, subset.highest, subset.first_order, subset.last_order = 1, 0, 0, 0
    subset.has_master = subset.has_function = subset.is_duplicate = subset.is_shared = False
    subset.tensors, subset.lowering = take(work, Tensor, TENSOR_RISES), KEPT
    subset.is_examined, subset.largest = subset.count <= MOST_LINES_KEPT, 0.0
    for rise in range(TENSOR_RISES):
        subset.tensors[rise].rank, subset.tensors[rise].kk_power = -1, 0


@routine
def face_of(loop: Loop, subset: Subset, place: int) -> Subset:
    return loop.subsets[subset.mask ^ (1 << subset.lines[place])]


@routine
def is_needed(subset: Subset) -> bool:
    return subset.lowest <= subset.highest


@routine
def need(subset: Subset, level: int, degree: int, weight: float) -> None:
    """Ask for the moments of this level up to a degree. The levels between those asked for get their scalars."""
    if not is_needed(subset):
        subset.lowest, subset.highest = level, level - 1
    while not subset.lowest <= level <= subset.highest:
        is_below = level < subset.lowest
        added = subset.levels[subset.lowest - 1 if is_below else subset.highest + 1]
        added.degree, added.weight = 0, 0.0
        subset.lowest -= is_below
        subset.highest += not is_below
    asked = subset.levels[level]
    asked.degree, asked.weight = larger(asked.degree, degree), larger(asked.weight, weight)


@routine
def cayley_ratio(subset: Subset) -> float:
    """A bound on the ratio of successive terms BY_CAYLEY. Rounding may have cancelled the value's own σ to zero."""
    return subset.largest * (size(subset.sigma) + spread(subset.sigma)) / size(subset.rho)


@routine
def master_level(loop: Loop, subset: Subset) -> int:
    """The highest level with ν < n/2. If det Y ≠ 0, the integral has no infrared divergence there."""
    return larger(0, (subset.count - 1 - loop.parity) >> 1)


@routine
def twice_distance(loop: Loop, subset: Subset, level: int) -> int:
    """n − 1 − 2ν at ε = 0."""
    return subset.count - 1 - 2 * level - loop.parity
