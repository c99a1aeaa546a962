"""Where Δ and its gradient vanish on the simplex, and whether the integral diverges there.

Near such a point, each direction in which Δ is quadratic adds ½ to a number γ, and each in which it is linear adds 1,
times the power of its line. The moments converge for ν < γ. If the zeros of Y alone make the singularity, it is soft or
collinear, and gives poles in ε. Otherwise it is a Landau singularity, and a divergent integral does not exist.
"""

import math

from mbamp.recursion.kernel.geometry import is_inside, largest_entry, slope_along
from mbamp.recursion.kernel.loop import Loop, Subset, count_lines
from mbamp.recursion.kernel.work import Work, larger, smaller, zeros
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import first, routine
from mbamp.support.rounding import DOUBLE_ROUNDING

_ON_SINGULARITY = 4 * DOUBLE_ROUNDING
"""Closer than this, only the rounding of the user's numbers keeps a point off the singularity."""
_NEGLIGIBLE = 8 * DOUBLE_ROUNDING
"""A Feynman parameter, or a slope relative to its terms, counts as zero below this."""
_NEAR = 10.0
"""A stationary point of Δ whose parameters are larger is too far from the simplex to limit a series."""


@routine
def infrared_poles(loop: Loop, level: int) -> int:
    """A bound on the order of the infrared poles. Each needs massless lines among which Y vanishes."""
    poles, chosen = 0, loop.massless
    while chosen:
        twice_gamma, is_clique = 0, True
        for line in range(loop.count):
            touches = loop.neighbours[line] & chosen != 0
            if chosen >> line & 1:
                is_clique &= not touches
            elif touches:
                twice_gamma += 2 * loop.graph.powers[line]
            elif not loop.massless >> line & 1:
                twice_gamma += loop.graph.powers[line]
        if is_clique and 2 * level + loop.parity >= twice_gamma:
            if count_lines(chosen) > 1:
                return 2
            poles = 1
        chosen = (chosen - 1) & loop.massless
    return poles


@routine
def diverges_at(work: Work, loop: Loop, subset: Subset, level: int) -> bool:
    """Whether the subset's stationary point x = b/σ is a Landau singularity at which the loop's moments diverge."""
    if not (subset.has_zero_rho or subset.closeness <= _ON_SINGULARITY) or not size(subset.sigma) > 0:
        return False
    support, x = 0, zeros(work, subset.count)
    for i in range(subset.count):
        value = subset.b[i] / subset.sigma
        if first(value.re) < -_NEGLIGIBLE or abs(first(value.im)) > _NEGLIGIBLE:
            return False
        if first(value.re) > _NEGLIGIBLE:
            x[i], support = value, support | 1 << subset.lines[i]
    stationary, is_clique = 0, True
    for line in range(loop.count):
        slope, terms = slope_along(loop, subset, line, x)
        stationary |= (size(slope) <= _NEGLIGIBLE * terms and first(loop.masses2[line].im) == 0) << line
        is_clique &= terms == 0 or not support >> line & 1
    # A line of the support is not stationary if a small parameter was dropped that matters.
    if support & ~stationary or (is_clique and not _pinches(loop, support, stationary)):
        return False
    twice_gamma = count_lines(support) - 1
    for line in range(loop.count):
        if not stationary >> line & 1:
            twice_gamma += 2 * loop.graph.powers[line]
        elif not support >> line & 1 and loop.neighbours[line] & stationary:
            twice_gamma += loop.graph.powers[line]
    return 2 * level + loop.parity >= twice_gamma


@routine
def find_distances(loop: Loop, subset: Subset) -> None:
    """Set the `reach` and the `crossing`: how far the proper faces are from a Landau singularity."""
    subset.reach, subset.crossing = subset.largest, math.inf
    mask = (subset.mask - 1) & subset.mask
    while mask:
        face = loop.subsets[mask]
        if face.largest > 0 and not face.has_zero_rho:
            if largest_entry(face) < _NEAR * size(face.sigma):
                subset.reach = smaller(subset.reach, size(face.rho) / size(face.sigma))
        elif face.largest > 0 and is_inside(face):
            if face.closeness < 1:  # Its ρ vanishes by a cancellation, so it is on a threshold.
                subset.reach = 0.0
            for line in range(loop.count):
                if (subset.mask & ~mask) >> line & 1:
                    subset.crossing = smaller(subset.crossing, _crossing(loop, face, line)[0])
        mask = (mask - 1) & subset.mask


@routine
def _crossing(loop: Loop, face: Subset, line: int) -> tuple[float, float]:
    """At the point of a face where Δ and its gradient vanish: the slope toward another line, and the size of its terms.

    Between collinear lines, a second slope that vanishes pinches the contour with the first, although no ρ of a face
    is small. The slope counts as infinite if its sign cannot pinch, or if the zeros of Y make it vanish.
    """
    support, (slope, terms) = 0, slope_along(loop, face, line, face.b)
    for i in range(face.count):
        support |= (size(face.b[i]) > 0) << face.lines[i]
    if terms == 0 or not _pinches(loop, support, face.mask | 1 << line):
        return math.inf, 0.0
    return size(slope) / size(face.sigma), terms / size(face.sigma)


@routine
def ambiguity_near(loop: Loop, subset: Subset) -> float:
    """The share by which the rounding of the momenta can change the distance from the set's Landau singularity.

    The moments hold a power of that distance, which is Δ = ρ/σ at the stationary point x, and changes by ½ xᵀ δY x.
    """
    if subset.count < 2 or subset.largest == 0 or not is_inside(subset):
        return 0.0
    if subset.has_zero_rho and subset.closeness == 1:
        share = 0.0
        for line in range(loop.count):
            if not subset.mask >> line & 1:
                slope, terms = _crossing(loop, subset, line)
                share = larger(share, 2 * loop.ambiguity * terms / slope)
        return share
    change = 0.0
    for i in range(subset.count):
        for j in range(i):
            error = loop.entry_errors[subset.lines[i] * loop.count + subset.lines[j]]
            change += size(subset.b[i]) * size(subset.b[j]) * error
    return change / (size(subset.rho) * size(subset.sigma)) if change > 0 else 0.0


@routine
def _pinches(loop: Loop, support: int, stationary: int) -> bool:
    """Δ vanishes on the whole face of the support. The contour can leave a point inside it, unless the slopes toward
    the other stationary lines change with opposite signs there, as in double parton scattering.
    """
    has_slopes = False
    for line in range(loop.count):
        rises = falls = False
        for other in range(loop.count if support >> line & 1 else 0):
            if stationary >> other & 1:
                entry = first(loop.cayley[line * loop.count + other].re)
                rises, falls = rises or entry > 0, falls or entry < 0
        if rises != falls:
            return False
        has_slopes |= rises
    return has_slopes
