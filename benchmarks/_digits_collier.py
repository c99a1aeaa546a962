"""COLLIER's answers to those collisions that are a contraction of its tensor components."""

import math
from collections import defaultdict
from dataclasses import dataclass

import click
import numpy as np
from _collier import METRIC, Collier
from _collisions import Collision
from _stress_calls import ORDERS, Answer

import mbamp
from mbamp.problem.language.syntax import index_tuples
from mbamp.problem.normalisation import conversion_series

RTOL = 1e-8


@dataclass(frozen=True)
class _WithSquares(Collier):
    """It gets mbamp's own invariants. Squares of rounded momenta would cost it digits that are not its fault."""

    squares: bytes

    def _exchange(self, request: bytes) -> np.ndarray:
        return super()._exchange(request[: -len(self.squares)] + self.squares)


def is_comparable(case: Collision) -> bool:
    return case.factors is not None and case.lines > 1


def collier_answer(collier: Collier, case: Collision) -> Answer:
    """`values` are the coefficients of ORDERS as [re, im], in mbamp's normalisation."""
    job = mbamp.load_job(case.job)
    point, masses2 = job.kinematics, [line.mass2 for line in job.diagrams[0].topology.lines]
    squares = [point.square(legs) for legs in _sums_of_legs(case.lines)]
    program = _WithSquares(collier.program, np.array(squares, complex).tobytes())
    try:
        tensors = program.tensor_integrals(
            point.momenta[None], masses2, case.rank, invariants=defaultdict(float), rtol=RTOL
        )
    except click.ClickException as error:
        return {"refusal": "stopped", "reason": " ".join(error.message.split())[:200]}
    weights = _weights(case.factors or [])
    theirs = [tensors[order][0] @ weights for order in ORDERS]
    factor = conversion_series("collier", 1, 1.0, len(ORDERS))
    values: list[complex] = []
    for value in theirs:
        values.append(value - sum(earlier * factor[len(values) - n] for n, earlier in enumerate(values)))
    return {"values": [[value.real, value.imag] for value in values]}


def _sums_of_legs(lines: int) -> list[tuple[int, ...]]:
    """In COLLIER's order: single legs, then pairs of neighbours, and so on."""
    sums = [
        tuple(int((leg - first) % lines < length) for leg in range(lines))
        for length in range(1, lines // 2 + 1)
        for first in range(lines)
    ]
    return sums[: math.comb(lines, 2)]


def _weights(factors: list[np.ndarray]) -> np.ndarray:
    """Of each component in ∏ v·k."""
    weights: dict[tuple[int, ...], complex] = defaultdict(complex)
    for indices in np.ndindex((4,) * len(factors)):
        lowered = (METRIC[index] * vector[index] for index, vector in zip(indices, factors, strict=True))
        weights[tuple(sorted(indices))] += math.prod(lowered)
    return np.array([weights[indices] for indices in index_tuples(len(factors))])
