"""From the largest sets down: how each finds its moments, and which moments of its faces that takes.

BY_GRAM starts from one scalar, the *master*, and divides by the Gram determinant. BY_CAYLEY divides by det Y, and runs
(1) from a high dimension, where any start is soon forgotten. BY_FLAT_DIRECTION is a series for when both determinants
are small. The forecasts only choose: what a choice really loses shows in the copies.
"""

import math

from mbamp.recursion.kernel.duplicates import ask_original
from mbamp.recursion.kernel.flatness import SLOWEST_SERIES, find_flat_direction
from mbamp.recursion.kernel.geometry import largest_entry, set_cayley_matrix, set_gram_matrix
from mbamp.recursion.kernel.loop import (
    AS_DUPLICATE,
    BY_CAYLEY,
    BY_FLAT_DIRECTION,
    BY_GRAM,
    FROM_CACHE,
    SCALELESS,
    Loop,
    Subset,
    cayley_ratio,
    face_of,
    is_needed,
    master_level,
    need,
    twice_distance,
)
from mbamp.recursion.kernel.moment_cache import is_in_cache
from mbamp.recursion.kernel.records import FURTHEST_LEVEL, LOWEST_ORDER
from mbamp.recursion.kernel.work import Work, is_exactly_zero, larger, monomials_of, smaller
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import routine, words

_QUICK_SERIES = 1e-4
"""Where successive terms fall by more than this ratio, the series of BY_CAYLEY is quicker than a master."""
_TYPICAL_B_ERROR = 0.05
"""Times the error of b in roundings, this is about 1 where nothing cancels."""
_MONOMIALS_FOR_TRIANGLES, _MONOMIALS_FOR_BOXES = 1000, 300
"""With more moments in a level, the next precision is quicker than a series of more than two terms. A box has the
smaller limit because its faces may need series of their own."""
_DEGREES_OF_TWO_TERMS = 4
"""Each term of a series along a flat direction takes two more degrees. Two terms are always allowed."""
_TRUNCATION = 0.01
"""The weight of a series' last term, as a share of the error that a set may have."""


@routine
def find_needs(work: Work, loop: Loop, subset: Subset) -> None:
    """Choose the set's method, and ask its faces for what that takes. All larger sets must have asked already."""
    if is_needed(subset) and is_in_cache(work, loop, subset):
        subset.method = FROM_CACHE
    elif is_needed(subset):
        subset.method = AS_DUPLICATE if subset.is_duplicate else _choose_method(work, loop, subset)
        if subset.method == BY_CAYLEY or subset.method == BY_FLAT_DIRECTION:  # Their ε⁰ takes the poles too.
            subset.first_order = LOWEST_ORDER
        for place in range(subset.count):
            face = face_of(loop, subset, place)
            face.first_order = smaller(face.first_order, subset.first_order)
        if subset.method == AS_DUPLICATE:
            ask_original(subset)
        elif subset.method == BY_GRAM:
            _gram_needs(work, loop, subset)
        elif subset.method == BY_CAYLEY:
            _cayley_needs(work, loop, subset)
        elif subset.method == BY_FLAT_DIRECTION:
            _flat_needs(work, loop, subset)
    if subset.count == 2 or (subset.count > 4 and subset.has_master):
        subset.has_function |= subset.has_master
    if subset.count > 1 and (subset.has_function or subset.has_master):
        _ask_for_functions(work, loop, subset)


@routine
def _ask_for_functions(work: Work, loop: Loop, subset: Subset) -> None:
    """Those of the faces in Σ b_k F_k.

    If the face k is flat along u, its own (1) says nothing. But then 0 = uᵀYb = b_k (Yu)_k, so b_k vanishes unless the
    set is flat too. A b_k that the copies can tell from zero is never dropped.
    """
    for place in range(subset.count):
        face, entry = face_of(loop, subset, place), subset.b[place]
        if face.count > 2 and size(entry) <= 2 * spread(entry) and _may_be_flat(work, face):
            find_flat_direction(work, loop, face)
            if face.flatness == 0 or face.largest == 0:
                subset.b[place] = 0.0
        if subset.count == 2 or not is_exactly_zero(subset.b[place]):
            face.has_function = True


@routine
def _choose_method(work: Work, loop: Loop, subset: Subset) -> int:
    """The quickest whose *loss*, the factor by which it magnifies errors, is affordable. Or else the one with least."""
    if subset.largest == 0:
        return SCALELESS
    by_gram, gram_matrix = _gram_loss(work, loop, subset), subset.matrix
    ratio = cayley_ratio(subset)
    if subset.count == 1 or (by_gram <= work.affordable and not (ratio < _QUICK_SERIES and words() <= 2)):
        return _at_the_loss(subset, BY_GRAM, by_gram)
    find_flat_direction(work, loop, subset)
    if subset.flatness == 0:
        return BY_FLAT_DIRECTION
    by_cayley = _cayley_loss(work, loop, subset, ratio) if ratio < SLOWEST_SERIES and subset.is_solved else math.inf
    if by_cayley <= work.affordable:
        return _at_the_loss(subset, BY_CAYLEY, by_cayley)
    if by_gram > work.affordable and _flat_loss(work, subset) < smaller(by_gram, by_cayley):
        return BY_FLAT_DIRECTION
    if by_cayley < by_gram:
        return _at_the_loss(subset, BY_CAYLEY, by_cayley)
    subset.matrix = gram_matrix
    return _at_the_loss(subset, BY_GRAM, by_gram)


@routine
def _at_the_loss(subset: Subset, method: int, loss: float) -> int:
    """Where more than two words are needed, a set and its faces often all lose digits. So the loss is handed down."""
    if words() > 2:
        heaviest = 0.0
        for level in range(subset.lowest, subset.highest + 1):
            heaviest = larger(heaviest, subset.levels[level].weight)
        for level in range(subset.lowest, subset.highest + 1 if heaviest < loss < math.inf else subset.lowest):
            subset.levels[level].weight *= loss / heaviest
    return method


@routine
def _gram_loss(work: Work, loop: Loop, subset: Subset) -> float:
    """A degree costs the distance of the stationary point, and two degrees or a level the inverse Gram matrix."""
    rho, sigma, b = size(subset.rho) / subset.largest, size(subset.sigma), largest_entry(subset)
    start = larger(b, _TYPICAL_B_ERROR * subset.b_error / work.rounding) / larger(rho, sigma)
    curvature = larger(1.0, set_gram_matrix(work, subset) * subset.largest)
    growth = larger(math.sqrt(larger(curvature, rho / sigma)), b / sigma)
    master, loss = master_level(loop, subset), 0.0
    for level in range(subset.lowest, subset.highest + 1):
        degree = subset.levels[level].degree
        factor = subset.levels[level].weight * start
        for _ in range(degree - 1 + (degree == 0) + 2 * larger(0, master - level)):
            factor *= growth
        loss = larger(loss, factor * (larger(curvature, growth) if degree else 1.0))
    return loss if loss == loss and subset.is_solved else math.inf


@routine
def _may_be_flat(work: Work, subset: Subset) -> bool:
    small = math.sqrt(work.rounding)
    return subset.b_error > small or size(subset.rho) + size(subset.sigma) < small or not subset.is_solved


@routine
def _cayley_loss(work: Work, loop: Loop, subset: Subset, ratio: float) -> float:
    """The scalar and each degree cost one factor of Y⁻¹. In many words, the series may run out of levels."""
    growth, loss = larger(1.0, set_cayley_matrix(work, loop, subset) * subset.largest), 0.0
    if words() > 2:
        loss = math.pow(ratio, float(FURTHEST_LEVEL + subset.lowest - subset.count)) / work.accuracy
    for level in range(subset.lowest, subset.highest + 1):
        factor = subset.levels[level].weight
        for _ in range(subset.levels[level].degree + 1):
            factor *= growth
        loss = larger(loss, factor)
    return loss if loss == loss else math.inf


@routine
def _flat_loss(work: Work, subset: Subset) -> float:
    """Its error comes from the terms that the tables of monomials have no room for."""
    if not subset.flatness < SLOWEST_SERIES:
        return math.inf
    loss, highest = 1.0, _highest_degree(work, subset)
    for level in range(subset.lowest, subset.highest + 1):
        terms = (highest - subset.levels[level].degree) >> 1
        loss = larger(loss, subset.levels[level].weight * math.pow(subset.flatness, float(terms)) / work.accuracy)
    return loss


@routine
def _highest_degree(work: Work, subset: Subset) -> int:
    """The degree to which a series along a flat direction may go."""
    monomials, degree = monomials_of(work, subset.count), subset.levels[subset.highest].degree + _DEGREES_OF_TWO_TERMS
    most = _MONOMIALS_FOR_BOXES if subset.count > 3 else _MONOMIALS_FOR_TRIANGLES
    while degree < monomials.highest and (words() > 2 or monomials.counts[degree + 1] <= most):
        degree += 1
    return smaller(degree, monomials.highest)


@routine
def _need_of_faces(loop: Loop, subset: Subset, level: int, degree: int, weight: float, last_order: int) -> None:
    for place in range(subset.count):
        face = face_of(loop, subset, place)
        need(face, level, degree, weight)
        face.last_order = larger(face.last_order, last_order)


@routine
def _need_for_degrees(loop: Loop, subset: Subset, fall: int) -> None:
    """What (2) takes from the level below, where the set's own degree is lower by `fall`."""
    level = subset.highest
    while level >= subset.lowest:
        degree, weight = subset.levels[level].degree, subset.levels[level].weight
        if degree >= 1:
            _need_of_faces(loop, subset, level - 1, degree - 1, weight, subset.last_order)
        if degree >= fall:
            need(subset, level - 1, degree - fall, weight)
        level -= 1


@routine
def _gram_needs(work: Work, loop: Loop, subset: Subset) -> None:
    _need_for_degrees(loop, subset, 2)
    if not subset.has_zero_rho:
        master = master_level(loop, subset)
        # The levels above the master may take it only times ε.
        is_suppressed = subset.lowest > master and twice_distance(loop, subset, master) == 0 and subset.count > 1
        subset.has_master = not is_suppressed or subset.last_order > 0
        need(subset, master, 0, 0.0)
    weight = 0.0
    for level in range(subset.lowest, subset.highest + 1):
        weight = larger(weight, subset.levels[level].weight)
        if subset.has_zero_rho:
            divides_by_eps = twice_distance(loop, subset, level) == 0
            if divides_by_eps:
                work.lowest_order = -2
            _need_of_faces(loop, subset, level, 0, weight, subset.last_order + divides_by_eps)
        elif level < subset.highest:
            _need_of_faces(loop, subset, level, 0, larger(weight, subset.levels[level + 1].weight), subset.last_order)


@routine
def _cayley_needs(work: Work, loop: Loop, subset: Subset) -> None:
    _need_for_degrees(loop, subset, 1)
    ratio, level, weight = cayley_ratio(subset), subset.highest, 0.0
    while level >= subset.lowest:
        weight = larger(weight * ratio, subset.levels[level].weight)
        _need_of_faces(loop, subset, level - 1, 0, weight, subset.last_order)
        # Each set on the way down to a single line may add a level.
        if level == subset.lowest and level > subset.count - FURTHEST_LEVEL and _matters(work, weight * ratio):
            need(subset, level - 1, 0, 0.0)
        level -= 1


@routine
def _flat_needs(work: Work, loop: Loop, subset: Subset) -> None:
    """Each level that was asked for starts a series of its own, whose terms take one level and two degrees more."""
    highest = _highest_degree(work, subset)
    for start in range(subset.highest, subset.lowest - 1, -1):
        level, degree, weight = start, subset.levels[start].degree, subset.levels[start].weight
        while subset.flatness > 0 and _matters(work, weight) and degree + 2 <= highest and level < FURTHEST_LEVEL:
            level, degree, weight = level + 1, degree + 2, weight * subset.flatness
            if level - degree - 1 <= subset.count - FURTHEST_LEVEL:  # A face may go down by its degree.
                break
            need(subset, level, degree, weight)
    for level in range(subset.lowest, subset.highest + 1):
        for place in range(subset.count):
            if size(subset.flat[place]) > 0:
                face = face_of(loop, subset, place)
                need(face, level, subset.levels[level].degree + 1, subset.levels[level].weight)
                face.last_order = larger(face.last_order, subset.last_order)


@routine
def _matters(work: Work, weight: float) -> bool:
    """Whether a series must go on to a term of this weight."""
    return weight > _TRUNCATION * work.affordable * work.accuracy
