"""Where the contours of a term should end up at ε = 0: far from all poles, having crossed few of them."""

from math import ceil, exp, floor, log

import numpy as np
from numpy.typing import NDArray

from mbamp.jit import kernel
from mbamp.mellin.forms import UNIT
from mbamp.mellin.representation import Representation
from mbamp.mellin.start import Point

Reals = NDArray[np.float64]

_CROSSING_PRICE = 1.0
"""A crossed pole adds a term. This is its price, as the logarithm of a factor in run time."""
_CROSSING_PRICE_IN_HIERARCHY = 4.0
_SIZE_PRICE = 3.0
"""Terms larger than their sum cost digits. A factor of the whole hierarchy is priced just below a crossing: enough to
decide which poles are crossed, and too little to cross more of them."""
_FARTHEST = 4.0
_MOVES_PER_FOLD = 1500
_RESTARTS = 3


@kernel
def _price(values: Reals, passed: Reals, units: Reals, weight: float, toll: float) -> float:
    """weight · log(1/δ), with δ a soft minimum of the distances to poles, plus the price of the crossings."""
    nearness, crossings = 0.0, 0.0
    for i in range(len(values)):
        value = values[i]
        distance = min(value, 1.0) if value > 0 else min(value - floor(value), ceil(value) - value)
        ratio = units[i] / (distance + 1e-9)
        nearness += (ratio * ratio) * (ratio * ratio)
        crossings += abs(max(0.0, floor(1 - value)) - passed[i])
    return weight * log(nearness) / 4 + toll * crossings


@kernel
def _anneal(
    slopes: Reals,
    constants: Reals,
    passed: Reals,
    units: Reals,
    start: Reals,
    pull: Reals,
    toll: float,
    dice: Reals,
) -> Reals:
    folds = len(start)
    weight = 0.9 * min(folds, 5)
    best, lowest = start.copy(), np.inf
    values, trial = np.empty(len(constants)), np.empty(len(constants))
    for rolls in dice:
        point = start.copy()
        for i in range(len(constants)):
            values[i] = constants[i]
            for j in range(folds):
                values[i] += slopes[i, j] * point[j]
        price = np.inf
        for move in range(len(rolls)):
            roll = rolls[move]
            first, second = int(roll[0] * folds), int(roll[1] * folds)
            step = (2 * roll[2] - 1) * (1.2 if move % 2 else 0.15)
            other = step * (move % 3 - 1) if first != second else 0.0
            for i in range(len(constants)):
                trial[i] = values[i] + step * slopes[i, first] + other * slopes[i, second]
            offer = _price(trial, passed, units, weight, toll)
            for j in range(folds):
                offer += pull[j] * max(
                    -_FARTHEST, min(_FARTHEST, point[j] + step * (j == first) + other * (j == second) - start[j])
                )
            if offer < price or roll[3] < exp((price - offer) / (0.01 + 0.35 * (1 - move / len(rolls)))):
                point[first] += step
                point[second] += other
                values, trial, price = trial, values, offer
                if price < lowest:
                    best, lowest = point.copy(), price
    return best


def choose_destination(term: Representation, start: Point, seed: int, sizes: tuple[float, ...]) -> Point:
    """A generic end point for the variables. The same arguments give the same point.

    `sizes` is empty, or holds the logarithms of the scales, from −1 for the smallest to 0 for the largest.
    """
    poles = term.moving_poles
    if not poles:
        return {name: start[name] for name in term.variables}
    slopes = np.array([[argument[name] for name in term.variables] for argument in poles], dtype=float)
    pull = np.zeros(len(term.variables))
    for size, (_, exponent) in zip(sizes, term.scales, strict=False):
        pull += [_SIZE_PRICE * size * exponent[name] for name in term.variables]
    point = _anneal(
        slopes,
        np.array([argument[UNIT] for argument in poles], dtype=float),
        np.array([max(0, floor(1 - argument.at(start))) for argument in poles], dtype=float),
        np.where(slopes != 0, np.abs(slopes), np.inf).min(axis=1),
        np.array([start[name] for name in term.variables]),
        pull,
        _CROSSING_PRICE_IN_HIERARCHY if sizes else _CROSSING_PRICE,
        np.random.default_rng(seed).random((_RESTARTS, _MOVES_PER_FOLD * len(term.variables) // _RESTARTS, 4)),
    )
    return dict(zip(term.variables, map(float, point), strict=True))
