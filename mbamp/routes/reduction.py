"""method="reduction". The reduction itself knows nothing of templates: the massive masters are handed to it here."""

import numpy as np

from mbamp.affine import FOUR_DIMENSIONS, ONE
from mbamp.jobs import Job
from mbamp.reduction import Reduction, reduce_job
from mbamp.series import Goal, Laurent


def run(job: Job, goal: Goal) -> tuple[Laurent, str]:
    reduction = reduce(job, goal)
    return reduction.laurent, reduction.route


def reduce(job: Job, goal: Goal) -> Reduction:
    return reduce_job(job, goal, _scalar_from_template)


def _scalar_from_template(
    masses2: tuple[complex, ...], invariants: tuple[tuple[float, ...], ...], goal: Goal
) -> Laurent:
    from mbamp.engine import Loop, integrate, loop_piece  # Slow to import, and massless lines never need it.

    loop = Loop(masses2, invariants, (ONE,) * len(masses2), FOUR_DIMENSIONS)
    piece = loop_piece(loop, 0, np.zeros((1, len(masses2)), dtype=np.int64), np.ones((1, 1, 1), dtype=np.complex128))
    return integrate([piece], 1, 0, goal)
