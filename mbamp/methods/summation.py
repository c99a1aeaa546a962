"""Summing weighted moments, with the rounding of the weights counted in the errors."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.engine import Piece, integrate, loop_piece
from mbamp.numerators.frame import has_hierarchy
from mbamp.numerators.integrands import LoopIntegrand
from mbamp.numerators.ultraviolet import may_diverge, ultraviolet_pole
from mbamp.numerators.weighted_moments import WeightedMoments, moments
from mbamp.problem.jobs.job import Job, JobDiagram
from mbamp.problem.normalisation import conversion_series
from mbamp.problem.series import Goal, Laurent
from mbamp.support import clock
from mbamp.support.arrays import Complexes

_SAFETY = 16.0
"""The shaken copy is one sample of the rounding error, and may come out small by accident. So it counts so many times.
`benchmarks/calibration.py` tests this."""
_NEIGHBOURS_SHARE = 0.1
"""The orders next to a coefficient pass through the same cancellations, so this part of their noise counts for it."""
_ENGINE_SHARE = 0.9
"""The lattice sums get this part of the tolerance, which leaves the rest for the rounding of the weights."""
_ONE = Representation((), (), ())
"""The integral with no folds and no factors, which carries a constant through the normalisation."""


class Total(NamedTuple):
    laurent: Laurent
    lost: float
    """The largest part of any error that is due to the rounding of weights."""


def is_plain_loop(diagram: JobDiagram) -> bool:
    """Whether it is one loop, without a representation of its own."""
    return len(diagram.topology.loop_names) == 1 and diagram.topology.representation is None


def ultraviolet_pole_of(job: Job, integrands: Iterable[LoopIntegrand], outputs: int) -> Complexes:
    """The pole of the sum of these integrands, as (copies, outputs)."""
    parts = (
        part
        for frame, lines, numerator in integrands
        if may_diverge(lines, numerator.rank, job.dimension)
        for part in moments(frame, lines, {0: numerator}, job.dimension, even_if_scaleless=True)
    )
    return ultraviolet_pole(parts, outputs)


def sum_moments(
    job: Job, goal: Goal, parts: Iterable[WeightedMoments], ultraviolet: Complexes, rational: Complexes | float = 0.0
) -> Total:
    """With the job's other diagrams, its scales and its normalisation. The two arrays are (copies, outputs)."""
    outputs, constant = ultraviolet.shape[1], rational + job.ultraviolet_logarithm * ultraviolet
    pieces = [loop_piece(loop, shift, exponents, with_noise(weights)) for loop, shift, exponents, weights in parts]
    if constant.any():
        pieces.append(Piece(_ONE, (), np.zeros((1, 0), np.int64), with_noise(constant[:, None, None])))
    pieces += _other_pieces(job)
    share = 1.0 if goal.random is not None else _ENGINE_SHARE
    tighter = replace(goal, rtol=share * goal.rtol, atol=share * goal.atol)
    factor = partial(conversion_series, job.normalisation, job.loops, job.mu2)
    both = integrate(pieces, 2 * outputs, job.order, tighter, factor)
    values, noise = both.values[:, :outputs], _SAFETY * np.abs(both.values[:, outputs:])
    neighbours = np.maximum(np.roll(noise, 1, axis=0), np.roll(noise, -1, axis=0))
    rounding = np.maximum(noise, _NEIGHBOURS_SHARE * neighbours)
    # A coefficient whose weights have all cancelled is exactly zero, unless a tiny input may be lost in their rounding.
    is_present = (both.errors[:, :outputs] > 0) | ((noise > 0) & has_hierarchy(job.kinematics))
    errors = both.errors[:, :outputs] + np.where(is_present, rounding, 0)
    converged = bool(errors.max(initial=0.0) <= goal.tolerance(values))
    pole = ultraviolet[0] if all(map(is_plain_loop, job.diagrams)) else None
    return Total(Laurent(both.lowest, values, errors, converged, ultraviolet=pole), float(noise.max(initial=0.0)))


def with_noise(copies: Complexes) -> Complexes:
    """The weights, followed by as many outputs again with their difference from the shaken copy."""
    return np.concatenate([copies[0], copies[1] - copies[0]], axis=-1)


def _other_pieces(job: Job) -> Iterator[Piece]:
    for diagram in job.diagrams:
        if not is_plain_loop(diagram):
            with clock.paused():
                from mbamp.mellin.multiloop import pieces  # Slow to import.
            for piece in pieces(diagram, job):
                shaken = piece.weights if piece.shaken_weights is None else piece.shaken_weights
                yield replace(piece, weights=with_noise(np.stack([piece.weights, shaken])))
