"""From momenta as people have them to momenta that are conserved and agree with the declared invariants."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.digits import doubt_error, nearest_shell, typing_error
from mbamp.problem.graphs.invariants import canonical, invariant_name
from mbamp.problem.graphs.kinematics import minkowski
from mbamp.problem.graphs.topology import Legs, unit
from mbamp.support.arrays import Complexes, Flags, Reals
from mbamp.support.metric import SIGNATURE
from mbamp.support.rounding import DOUBTFUL_ROUNDING, MOMENTUM_ROUNDING, REPLACEABLE

Momenta = Reals
Squares = dict[Legs, float]

# `_CLEAN` and `_DECLARED` are errors of a component, relative to the largest of any leg.
_CLEAN = 2e-15
"""Momenta that are this good are left as they are."""
_SURELY = 0.8
"""A test of many points rounds differently from that of one, and keeps to this share of its bounds."""
_DECLARED = 1e-5
"""Beside declared invariants they may be this bad whatever digits they show, as six digits are after a boost."""
_FAR_OFF_SHELL = 1e-2
"""Relative to the squares of a leg's components. A p² this far from a shell is meant, however few digits it has."""
_LONGEST_REPAIR = 10
"""In units of the momenta's uncertainty. Momenta that must move further would be another point."""
_MOST_NEWTON_STEPS = 50
"""Newton's method needs a few, unless the conditions are degenerate, where it only halves the miss in each."""
_DEPENDENT_CONDITIONS = 1e-10
"""Smaller singular values of the Jacobian belong to conditions that follow from the others, and are ignored."""


class Cleaned(NamedTuple):
    momenta: Momenta
    given: Squares
    identity: tuple[Momenta, Squares] | None = None
    """See `Kinematics.identity`."""


def clean_momenta(momenta: Momenta, given: Squares, masses2: tuple[float, ...]) -> Cleaned:
    """The momenta, moved by no more than their uncertainty, and those of the given invariants that still hold."""
    energy = float(np.abs(momenta).max(initial=0.0))
    conserved = _check_conservation(momenta, energy, bool(given))
    shells = _undeclared_shells(momenta, energy, given, masses2)
    distances = {legs: _distance(np.dot(legs, momenta).tolist(), value) for legs, value in (shells | given).items()}
    if conserved and all(distance <= _CLEAN * energy for distance in distances.values()):
        return Cleaned(momenta, given)
    slack = max(_DECLARED * energy, len(momenta) * typing_error(momenta.ravel().tolist()))
    for legs, value in given.items():
        if distances[legs] > 2 * slack:
            total = np.dot(legs, momenta).tolist()
            raise InputError(
                f"{invariant_name(legs)} = {value!r} contradicts the momenta, which give {minkowski(total, total):.10g}"
            )

    def moved(kept: Squares) -> Momenta | None:
        repaired = _repair(momenta / energy, {legs: value / energy**2 for legs, value in (shells | kept).items()})
        is_close = repaired is not None and np.abs(repaired * energy - momenta).max() <= _LONGEST_REPAIR * slack
        return repaired * energy if repaired is not None and is_close else None

    if (repaired := moved(given)) is not None:
        return Cleaned(repaired, given)
    # A full set of rounded invariants is not exactly four-dimensional. They were seen to agree, so the momenta lead.
    of_legs = {legs: value for legs, value in given.items() if sum(legs) == 1}
    if (leading := moved(of_legs)) is None:
        raise InputError(
            "no conserved momenta close to the given ones have the legs' declared masses; give more digits"
        )
    misses = _irreplaceable(leading, energy, given, masses2)
    kept = {legs: value for legs, value in given.items() if legs in of_legs or legs in misses}
    if kept == of_legs:
        return Cleaned(leading, kept)
    repaired = moved(kept)
    if repaired is None and max(misses.values()) > MOMENTUM_ROUNDING * energy**2:
        names = ", ".join(map(invariant_name, misses))
        raise InputError(f"no conserved momenta close to the given ones have the declared {names}; give more digits")
    return Cleaned(leading if repaired is None else repaired, kept, (leading, of_legs))


def are_clean(momenta: Momenta, sums: tuple[Legs, ...], squares: Reals, masses2: Complexes) -> Flags:
    """Which of many points `clean_momenta` would not move. `squares` holds the given values of those `sums` of legs.

    Each array has a first axis of points, which may have the length 1.
    """
    legs = [canonical(unit(index, momenta.shape[1])) for index in range(momenta.shape[1])]
    shells = np.column_stack([np.zeros(len(masses2)), np.where(masses2.imag == 0, masses2.real, 0.0)])
    with np.errstate(all="ignore"):
        energy = np.abs(momenta).max(axis=(1, 2))
        allowed = _SURELY * _CLEAN * energy
        is_clean = np.abs(momenta.sum(axis=1)).max(axis=1) <= allowed
        for total in dict.fromkeys((*sums, *legs)):
            parts = np.einsum("l,plm->pm", total, momenta) ** 2
            square, size = (parts * SIGNATURE).sum(axis=1), np.sqrt(parts.sum(axis=1))
            wanted = squares[:, [sums.index(total)]] if total in sums else shells
            miss = np.abs(square[:, None] - wanted).min(axis=1)
            is_off_shell = (total not in sums) & (_SURELY * miss > 2 * MOMENTUM_ROUNDING * energy * size)
            is_clean = is_clean & (is_off_shell | (miss <= 2 * size * allowed))
    return is_clean


def _irreplaceable(momenta: Momenta, energy: float, given: Squares, masses2: tuple[float, ...]) -> Squares:
    """The given sums whose distance from a shell the momenta do not reproduce, each with what they miss it by."""
    misses = {}
    for legs, value in given.items():
        total = np.dot(legs, momenta).tolist()
        miss, rounding = abs(minkowski(total, total) - value), 2 * MOMENTUM_ROUNDING * energy * math.hypot(*total)
        if sum(legs) > 1 and miss + rounding >= REPLACEABLE * abs(value - nearest_shell(value, masses2)):
            misses[legs] = miss
    return misses


def _distance(momentum: list[float], square: float) -> float:
    """By how much a component must change, at least, for the momentum to have this square."""
    miss = abs(minkowski(momentum, momentum) - square)
    return miss and miss / (2 * math.hypot(*momentum) + math.sqrt(miss))


def _check_conservation(momenta: Momenta, energy: float, declared: bool) -> bool:
    """Whether they are conserved as they stand. It is an error if their uncertainty does not explain the rest."""
    total = momenta.sum(axis=0)
    excess = float(np.abs(total).max())
    if excess <= _CLEAN * energy:
        return True
    always_allowed = (_DECLARED if declared else DOUBTFUL_ROUNDING) * energy
    if excess > max(always_allowed, len(momenta) * typing_error(momenta.ravel().tolist())):
        raise InputError(
            f"the momenta are not conserved: their sum is ({', '.join(f'{x:.6g}' for x in total)}). "
            "All legs are incoming, so an outgoing momentum takes a minus sign"
        )
    return False


def _undeclared_shells(
    momenta: Momenta, energy: float, given: Mapping[Legs, float], masses2: tuple[float, ...]
) -> Squares:
    """The legs that are light-like or on a line's mass shell within rounding. It is an error if that is in doubt."""
    shells, doubtful = {}, []
    for index, momentum in enumerate(momenta.tolist()):
        leg = canonical(unit(index, len(momenta)))
        if leg in given:
            continue
        square = minkowski(momentum, momentum)
        shell = nearest_shell(square, masses2)
        miss, size = abs(square - shell), math.hypot(*momentum)
        if miss <= 2 * MOMENTUM_ROUNDING * energy * size:
            shells[leg] = shell
        elif miss < _FAR_OFF_SHELL * size**2:
            # An error δ in each component moves p² by up to 2δ Σ|p_μ|.
            doubt = 2 * sum(map(abs, momentum)) * _uncertainty(momenta, index, energy)
            if miss <= doubt:
                doubtful.append((leg, square, shell))
    if doubtful:
        raise doubt_error(doubtful, "the momenta")
    return shells


def _uncertainty(momenta: Momenta, index: int, energy: float) -> float:
    """How far a component of this leg may be off."""
    # A leg may be the sum of the others, and then has all their errors.
    summed = len(momenta) / 2 * typing_error(momenta.ravel().tolist())
    return max(DOUBTFUL_ROUNDING * energy, typing_error(momenta[index].tolist()), summed)


def _repair(momenta: Momenta, squares: Squares) -> Momenta | None:
    """The nearest conserved momenta that have these squares, or None. They are in units of their largest component.

    It is Newton's method with the smallest steps, in which a soft leg moves less than a hard one.
    """
    legs = np.array(list(squares), float).reshape(len(squares), len(momenta))
    wanted = np.array(list(squares.values()))
    weights = np.repeat(np.sqrt(np.linalg.norm(momenta, axis=1)), 4)
    conservation = np.tile(np.eye(4), len(momenta))
    for _ in range(_MOST_NEWTON_STEPS):
        totals = legs @ momenta
        sizes = 2 * np.linalg.norm(totals, axis=1) + _CLEAN
        misses = np.concatenate([momenta.sum(axis=0), (totals**2 @ SIGNATURE - wanted) / sizes])
        if np.abs(misses).max() <= _CLEAN / 2:
            return momenta
        gradients = 2 * legs[:, :, None] * (totals * SIGNATURE / sizes[:, None])[:, None, :]
        jacobian = np.vstack([conservation, gradients.reshape(len(legs), momenta.size)]) * weights
        step = weights * np.linalg.lstsq(jacobian, misses, rcond=_DEPENDENT_CONDITIONS)[0]
        if np.abs(step).max() > 1:
            break
        momenta = momenta - step.reshape(momenta.shape)
    return None
