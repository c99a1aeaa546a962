"""Summing weighted moments, with the rounding of the weights counted in the errors."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mbamp.engine import Piece, integrate, loop_piece
from mbamp.jobs.job import Job, Term
from mbamp.normalisation import conversion_series
from mbamp.numerators.moments import Moments
from mbamp.quadrature.arrays import Complexes
from mbamp.series import Goal, Laurent

_SAFETY = 16.0
"""The shaken copy is one sample of the rounding error, and may come out small by accident."""
_ENGINE_SHARE = 0.9
"""Of the tolerance."""


class Total(NamedTuple):
    laurent: Laurent
    lost: float
    """The largest part of any error that is due to the rounding of weights."""


def is_plain_loop(diagram: Term) -> bool:
    """Whether it is one loop, without a representation of its own."""
    return len(diagram.topology.loop_names) == 1 and diagram.topology.representation is None


def sum_moments(job: Job, goal: Goal, parts: Iterable[Moments], outputs: int, constants: Iterable[Piece] = ()) -> Total:
    """With the job's other diagrams and its normalisation. The outputs of `constants` are those of `with_noise`."""
    pieces = [loop_piece(loop, shift, exponents, with_noise(weights)) for loop, shift, exponents, weights in parts]
    pieces += [*constants, *_other_pieces(job)]
    share = 1.0 if goal.random is not None else _ENGINE_SHARE
    tighter = replace(goal, rtol=share * goal.rtol, atol=share * goal.atol)
    factor = partial(conversion_series, job.normalisation, job.loops, job.mu2)
    both = integrate(pieces, 2 * outputs, job.order, tighter, factor)
    values, noise = both.values[:, :outputs], _SAFETY * np.abs(both.values[:, outputs:])
    # Take each order's neighbours as further samples, unless the order is absent altogether.
    nearby = np.maximum(noise, 0.1 * np.maximum(np.roll(noise, 1, axis=0), np.roll(noise, -1, axis=0)))
    errors = both.errors[:, :outputs] + np.where(both.errors[:, :outputs] > 0, nearby, 0)
    converged = bool(errors.max(initial=0.0) <= goal.tolerance(values))
    return Total(Laurent(both.lowest, values, errors, converged), float(noise.max(initial=0.0)))


def with_noise(copies: Complexes) -> Complexes:
    """The weights, followed by as many outputs again with their difference from the shaken copy."""
    return np.concatenate([copies[0], copies[1] - copies[0]], axis=-1)


def _other_pieces(job: Job) -> Iterator[Piece]:
    for diagram in job.diagrams:
        if not is_plain_loop(diagram):
            from mbamp.multiloop import pieces  # Slow to import.

            for piece in pieces(diagram, job):
                yield replace(piece, weights=with_noise(np.stack([piece.weights] * 2)))
