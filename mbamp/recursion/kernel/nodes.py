"""The nodes along a ray from λ = 0 into the lower half plane, where F(ν; λ) is analytic for any kinematics.

They are λ = e^(u + iφ) with u = t − e^(a − t) + e^(t − b) and t uniform, where a and b enclose the logarithms of all
scales. A running integral needs local interpolation, so there u = t. If the nearest singularity is an angle θ away from
the ray, the error of the trapezoidal rule with step h falls like exp(−2πθ/h).
"""

import math

from mbamp.recursion.kernel.loop import Loop, Subset
from mbamp.recursion.kernel.work import Work, has_room, larger, smaller, take
from mbamp.support.compiled.elementary import exponential, logarithm, size
from mbamp.support.compiled.language import (
    LANES,
    Complex,
    Pointer,
    Record,
    first,
    lane_numbers,
    pair,
    real,
    routine,
    words,
)

_MARGIN = 2.0
"""The distance in u from the outermost scales to a and b, beyond which the nodes thin out."""
_USABLE_ANGLE = 0.85
"""The share of θ that the map from t leaves, at the scales next to a and b."""
_RUNNING_ANGLE = 0.36
"""The share of θ that counts for the stencil of a running integral."""
_TAIL_FOR_LOGARITHMS = 5.0
"""The tails reach further by this, and by half as much for each power of ε."""
_LEAST_LOGARITHM = -300.0
"""The least u of a node, whose products must not underflow."""
_LEAST_SCALE, _LEAST_SCALE_IN_FEW_WORDS = 1e-100, 1e-60
"""Below these the attempt gets no value, since a bubble squares its scales. Up to two words, its roots do so again."""
_MOST_BLOCKS = 1 << 20
"""A larger count, like NaN, comes only from scales that are not finite. The attempt then gets no value."""
_MOST_WORDS_RUNNING = 4
"""Nor does it with running integrals in more words, which would take up to a minute."""
_COMMON_ARRAYS = 8
"""The arrays over the nodes that belong to no function: the three of `Nodes`, and room to work."""
_GRAIN = 2.0**-24
"""The step and the start are multiples of this, so that every t is exact."""
_LEAST_TOP_SCALE = 0.5
"""A bubble's pole is taken out at m² = 1, so the nodes must reach there even if the cache's unit is far above."""


class Nodes(Record):
    blocks: int
    """The number of blocks, each of which holds LANES nodes."""
    is_uniform: bool
    """Whether u = t."""
    lambdas: Pointer[Complex]
    """λ."""
    weights: Pointer[Complex]
    """dλ."""
    logarithms: Pointer[Complex]
    """ln λ."""


@routine
def _is_summed(loop: Loop, mask: int) -> bool:
    return loop.subsets[mask].has_function or loop.subsets[mask].has_master


@routine
def _has_branch_point(subset: Subset) -> bool:
    """At λ = −ρ/σ. For an odd number of lines, or two, the singularity there is only apparent."""
    return subset.count > 2 and not subset.count & 1 and size(subset.rho) > 0 and size(subset.sigma) > 0


@routine
def make_nodes(work: Work, loop: Loop) -> Nodes:
    """One set of nodes for all sets of the loop's lines. There are no blocks if the workspace is too small."""
    nodes = take(work, Nodes, 1)[0]
    nodes.is_uniform, last_order, functions = False, 0, 0
    for mask in range(1, 1 << loop.count):
        if _is_summed(loop, mask):
            subset, functions = loop.subsets[mask], functions + 1
            last_order = larger(last_order, subset.last_order)
            # The shortcut for a box in `master_integrals` serves only ε⁰ in an even dimension.
            subset.has_function |= subset.count == 4 and (loop.parity == 1 or subset.last_order > 0)
            nodes.is_uniform |= subset.count >= 4 and subset.has_function
    least, most = _range_of_scales(work, loop)
    gap_start, gap = _gap_for_ray(work, loop)
    log_precision = work.batch.log_precision
    tail = log_precision + _TAIL_FOR_LOGARITHMS * (1 + 0.5 * last_order)
    # Toward 0 an integrand may fall like √λ, and in an odd dimension toward infinity too. That doubles the tail.
    below = smaller(2 * tail, math.log(least) - _LEAST_LOGARITHM)
    above = tail * (1 + loop.parity)
    a, b = math.log(least) - _MARGIN, math.log(most) + _MARGIN
    # The ray halves the gap, so θ = gap/2, and exp(−2πθ/h) = exp(−log_precision) gives the step.
    if nodes.is_uniform:
        low, high = a + _MARGIN - below, b - _MARGIN + above
        step = _RUNNING_ANGLE * math.pi * gap / log_precision
    else:
        low, high = a - math.log(below), b + math.log(above)
        step = _USABLE_ANGLE * math.pi * gap / log_precision
    blocks, angle = (high - low) / (LANES * step) + 1, gap_start + 0.5 * gap
    is_in_range = least > (_LEAST_SCALE if words() > 2 else _LEAST_SCALE_IN_FEW_WORDS) and 1 <= blocks < _MOST_BLOCKS
    if not is_in_range or (nodes.is_uniform and words() > _MOST_WORDS_RUNNING):
        low, high, blocks, angle = 0.0, 1.0, 1.0, math.nan
    nodes.blocks = int(blocks)
    if not has_room(work, nodes.blocks * (_COMMON_ARRAYS + 2 * functions)):  # Each function has its errors beside it.
        nodes.blocks = 0
    _place_nodes(work, nodes, low, high, a, b, angle)
    return nodes


@routine
def _range_of_scales(work: Work, loop: Loop) -> tuple[float, float]:
    """The least and the largest |λ| at which any integrand changes its behaviour."""
    least = work.scale / (work.unit * work.unit)
    most = larger(least, _LEAST_TOP_SCALE)
    for mask in range(1, 1 << loop.count):
        subset = loop.subsets[mask]
        if _is_summed(loop, mask) and size(subset.rho) > 0:
            least = smaller(size(subset.rho) / size(subset.sigma), least)
            if _has_branch_point(subset) and subset.has_master:
                most = larger(most, size(-subset.rho / subset.sigma))
    return least, most


@routine
def _gap_for_ray(work: Work, loop: Loop) -> tuple[float, float]:
    """The widest range of angles in the lower half plane that holds no branch point. Only widths put any there."""
    angles, found = take(work, float, 2 + (1 << loop.count)), 2
    angles[0], angles[1] = -math.pi, 0.0
    for mask in range(1, 1 << loop.count):
        subset = loop.subsets[mask]
        if _is_summed(loop, mask) and _has_branch_point(subset):
            point = -subset.rho / subset.sigma
            if first(point.im) < 0:
                angles[found] = math.atan2(first(point.im), first(point.re))
                found += 1
    return _widest_gap(angles, found)


@routine
def _widest_gap(angles: Pointer[float], count: int) -> tuple[float, float]:
    """The start and the width of the widest range without any of these angles, none of which is above 0."""
    start = widest = 0.0
    for i in range(count):
        gap = -angles[i]
        for j in range(count):
            if angles[j] > angles[i]:
                gap = smaller(gap, angles[j] - angles[i])
        if gap > widest:
            start, widest = angles[i], gap
    return start, widest


@routine
def _place_nodes(work: Work, nodes: Nodes, low: float, high: float, a: float, b: float, angle: float) -> None:
    blocks = nodes.blocks
    nodes.lambdas, nodes.weights = take(work, Complex, blocks), take(work, Complex, blocks)
    nodes.logarithms = take(work, Complex, blocks)
    direction = pair(math.cos(angle), math.sin(angle))
    turn = logarithm(direction)
    step = (int((high - low) / (LANES * blocks - 1) / _GRAIN) + 1) * _GRAIN
    start = int(low / _GRAIN) * _GRAIN
    lower_edge, upper_edge = math.exp(a), math.exp(-b)
    for block in range(blocks):
        u, slope = real((lane_numbers() + LANES * block) * step + start), real(step)
        if not nodes.is_uniform:
            rising = exponential(u)
            left, right = lower_edge / rising, upper_edge * rising
            u, slope = u + (right - left), (1.0 + left + right) * step
        lam = nodes.lambdas[block] = exponential(u) * direction
        nodes.weights[block], nodes.logarithms[block] = lam * slope, u + turn
