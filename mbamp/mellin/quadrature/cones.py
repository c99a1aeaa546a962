"""How the cone of undamped directions is cut off at a given point.

A taper does no harm if, wherever it falls, the integrand turns or decays many times across it. How quickly it does
either along a ray is the ray's *speed*, √(frequency² + decay²). The choice takes three steps:

1. If one ray is much slower than all others, it gets the stretched axis.
2. Every other ray is cut off by a taper on the argument of some factor. That keeps the integrand a product of tables.
3. The integrand may be slower between the rays than on them. `stationary` finds by how much, and all tapers are
   lengthened by that factor.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbamp.mellin.quadrature.rays import TINY
from mbamp.mellin.quadrature.regions import Geometry
from mbamp.mellin.quadrature.stationary import Cutoff, least_speed
from mbamp.support.arrays import Flags, Ints, Reals

# All these change the time, which benchmarks/direct.py shows for its boxes and triangles.
_SHORT_TAPER = 0.8
"""Above this speed a taper on the lattice is quicker than a stretched axis, whose nodes share no tables."""
_WORTH_STRETCHING = 0.35
"""A ray gets the stretched axis if its speed is below this share of the others', and if those keep this share of
their speed without it."""
_LOWEST_FREQUENCY = 1e-9
"""It keeps a taper's length finite. A lattice of that length is refused for its cost."""
_HIGHEST_FREQUENCY = 3.0
"""Tapers get no shorter beyond this: see `_LEAST_LENGTH_PER_EXPONENT` in `undamped`."""
_SHARING_BONUS = 0.4
"""A taper may be longer than a ray needs by e to this power, if that spares the ray a taper of its own."""
_LEAST_ARGUMENT = 1e-3
_NO_FREQUENCY = 1e9
"""These two stand in for zero and infinity where a factor does not change along a ray."""
_TIE_DECIMALS = 6
"""Choices that agree to so many decimals are equal, and the first is taken whatever the rounding."""

# Coarser rounding lets more points share a rule, but makes the rule longer than they need (benchmarks/scans.py).
_TAPER_STEPS_PER_OCTAVE = 3
_AXIS_STEPS_PER_OCTAVE = 1
"""The cost of a stretched axis grows only with the logarithm of its length."""
_RATE_STEP = 3.0


class StretchedAxis(NamedTuple):
    ray: int
    """Its index among the undamped rays."""
    factor: int
    """The factor whose argument measures the way along the ray. The lattice spans the plane where it is constant."""


@dataclass(frozen=True)
class TaperedFactor:
    """A factor whose argument carries a taper."""

    factor: int
    rays: tuple[int, ...]
    """The undamped rays that the taper cuts off."""
    frequency: float
    """The least speed of the integrand for each unit of the argument."""


@dataclass(frozen=True)
class TailTreatment:
    """The choice for one point. Its numbers are rounded down, so that nearby points share their rules."""

    axis: StretchedAxis | None = None
    axis_frequency: float = 0.0
    """The speed along the stretched axis. It is zero on a threshold."""
    tapered: tuple[TaperedFactor, ...] = ()
    largest_rate: float = 0.0
    """The largest |Re L|, which says how fast the damped parts of the integrand may turn along the stretched axis."""
    lengthening: float = 1.0
    """Every taper is magnified by this factor, which keeps its shape."""


def treat_tails(geometry: Geometry, rates: Reals) -> TailTreatment:
    """Choose the stretched axis and the tapers for Re L = `rates`."""
    rays = geometry.undamped_rays
    if not len(rays):
        return TailTreatment()
    speeds = np.hypot(geometry.frequency(rays, rates), geometry.decay(rays))
    fastest_first = np.argsort(-speeds, kind="stable")
    if treatment := _with_stretched_axis(geometry, rates, speeds, fastest_first):
        return treatment
    arguments = np.abs(geometry.undamped_arguments)
    every_factor = np.ones(arguments.shape[1], dtype=bool)
    tapered = _place_tapers(arguments, speeds, fastest_first, every_factor) or []
    return TailTreatment(tapered=_slowed(tapered, _share_of_speed(geometry, rates, tapered, None)))


def _with_stretched_axis(geometry: Geometry, rates: Reals, speeds: Reals, fastest_first: Ints) -> TailTreatment | None:
    """The treatment in which the slowest ray has the stretched axis, or None if that is impossible or does not pay."""
    slowest, others = int(fastest_first[-1]), fastest_first[:-1]
    arguments = np.abs(geometry.undamped_arguments)
    moves_with_slowest_alone = (arguments[slowest] > 0) & ~arguments[others].any(axis=0)
    is_slow = speeds[slowest] < _SHORT_TAPER or geometry.integrand.folds == 1
    stands_out = speeds[slowest] < _WORTH_STRETCHING * speeds[others].min(initial=np.inf)
    if not (moves_with_slowest_alone.any() and is_slow and stands_out):
        return None
    factor = int(np.where(moves_with_slowest_alone, arguments[slowest], np.inf).argmin())
    axis = StretchedAxis(slowest, factor)
    # The tapers of the other rays must not cut off the axis.
    tapered = _place_tapers(arguments, speeds, others, allowed=arguments[slowest] == 0)
    if tapered is None:
        return None
    axis_speed = speeds[slowest] / arguments[slowest, factor]
    share = _share_of_speed(geometry, rates, tapered, axis, axis_speed) if tapered else 1.0
    if share <= _WORTH_STRETCHING:
        return None
    # The way along the axis is counted in units of the factor's primitive form.
    unit = arguments[slowest, factor] / np.gcd.reduce(geometry.integrand.forms[factor])
    frequency = _rounded_down(speeds[slowest] / unit, _AXIS_STEPS_PER_OCTAVE)
    largest_rate = _RATE_STEP * float(np.abs(rates).max() // _RATE_STEP)
    return TailTreatment(axis, frequency, _slowed(tapered, share), largest_rate)


def _place_tapers(arguments: Reals, speeds: Reals, rays: Ints, allowed: Flags) -> list[TaperedFactor] | None:
    """Cut off all `rays`, which come fastest first, with tapers on `allowed` factors. None if that cannot be done.

    `arguments` is (undamped rays, factors), without signs. A taper acts on all rays along which its factor moves, and
    must be long enough for the slowest of them. So the fastest ray that is left takes the factor that wastes least.
    """
    tapered = []
    speeds = np.clip(speeds, _LOWEST_FREQUENCY, _HIGHEST_FREQUENCY)
    while len(rays):
        own_arguments, own_speeds = arguments[rays], speeds[rays, None]
        moves = own_arguments > 0
        candidates = moves[0] & allowed
        if not candidates.any():
            return None
        needed = own_speeds / np.maximum(own_arguments, _LEAST_ARGUMENT)
        frequencies = np.where(moves, needed, _NO_FREQUENCY).min(axis=0)
        # (rays, factors): how many times longer the factor's taper would be than the ray needs.
        excess = own_speeds / np.maximum(own_arguments * frequencies, TINY)
        waste = np.where(moves, np.log(excess) - _SHARING_BONUS, 0).sum(axis=0)
        factor = int(np.where(candidates, waste, np.inf).round(_TIE_DECIMALS).argmin())
        is_cut_off = moves[:, factor]
        tapered.append(TaperedFactor(factor, tuple(sorted(rays[is_cut_off].tolist())), float(frequencies[factor])))
        rays = rays[~is_cut_off]
    return tapered


def _share_of_speed(
    geometry: Geometry,
    rates: Reals,
    tapered: list[TaperedFactor],
    axis: StretchedAxis | None,
    axis_frequency: float = 0.0,
) -> float:
    """The share of the tapers' frequencies that the integrand keeps everywhere in the cone."""
    forms = geometry.integrand.forms
    taper_forms = np.array([taper.frequency * forms[taper.factor] for taper in tapered])
    # Each node of a stretched axis has its own lattice sum, in which only the other directions can cancel anything.
    fixed_forms = forms[[axis.factor] if axis else []]
    return least_speed(geometry, rates, Cutoff(taper_forms, fixed_forms, axis_frequency))


def _slowed(tapered: list[TaperedFactor], share: float) -> tuple[TaperedFactor, ...]:
    slowed = []
    for taper in tapered:
        frequency = max(_LOWEST_FREQUENCY, share * taper.frequency)
        slowed.append(TaperedFactor(taper.factor, taper.rays, _rounded_down(frequency, _TAPER_STEPS_PER_OCTAVE)))
    return tuple(slowed)


def _rounded_down(frequency: float, steps_per_octave: int) -> float:
    if not frequency:
        return 0.0
    steps = np.floor(steps_per_octave * np.log2(frequency))
    return float(2 ** (steps / steps_per_octave))
