"""Where the contours of a term should end up at ε = 0: far from all poles, having crossed few of them."""

from math import ceil, exp, floor, log

import numpy as np
from numpy.typing import NDArray

from mbamp.jit import kernel
from mbamp.mellin.forms import UNIT
from mbamp.mellin.representation import Representation
from mbamp.mellin.start import Point

_CROSSING_PRICE = 1.0
"""A crossed pole adds a term. This is its price, as the logarithm of a factor in run time."""
_MOVES_PER_FOLD = 1500
_RESTARTS = 3


@kernel
def _price(
    values: NDArray[np.float64], passed: NDArray[np.float64], units: NDArray[np.float64], weight: float
) -> float:
    """weight · log(1/δ), with δ a soft minimum of the distances to poles, plus the price of the crossings."""
    nearness, crossings = 0.0, 0.0
    for i in range(len(values)):
        value = values[i]
        distance = min(value, 1.0) if value > 0 else min(value - floor(value), ceil(value) - value)
        ratio = units[i] / (distance + 1e-9)
        nearness += (ratio * ratio) * (ratio * ratio)
        crossings += abs(max(0.0, floor(1 - value)) - passed[i])
    return weight * log(nearness) / 4 + _CROSSING_PRICE * crossings


@kernel
def _anneal(
    slopes: NDArray[np.float64],
    constants: NDArray[np.float64],
    passed: NDArray[np.float64],
    units: NDArray[np.float64],
    start: NDArray[np.float64],
    dice: NDArray[np.float64],
) -> NDArray[np.float64]:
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
            offer = _price(trial, passed, units, weight)
            if offer < price or roll[3] < exp((price - offer) / (0.01 + 0.35 * (1 - move / len(rolls)))):
                point[first] += step
                point[second] += other
                values, trial, price = trial, values, offer
                if price < lowest:
                    best, lowest = point.copy(), price
    return best


def choose_destination(term: Representation, start: Point, seed: int) -> Point:
    """A generic end point for the variables. The same term, start and seed give the same point."""
    poles = term.moving_poles
    if not poles:
        return {name: start[name] for name in term.variables}
    slopes = np.array([[argument[name] for name in term.variables] for argument in poles], dtype=float)
    point = _anneal(
        slopes,
        np.array([argument[UNIT] for argument in poles], dtype=float),
        np.array([max(0, floor(1 - argument.at(start))) for argument in poles], dtype=float),
        np.where(slopes != 0, np.abs(slopes), np.inf).min(axis=1),
        np.array([start[name] for name in term.variables]),
        np.random.default_rng(seed).random((_RESTARTS, _MOVES_PER_FOLD * len(term.variables) // _RESTARTS, 4)),
    )
    return dict(zip(term.variables, map(float, point), strict=True))
