"""method="direct": each diagram's own templates, with the numerator as h(w) and no reduction."""

from collections.abc import Iterator

import numpy as np

from mbamp.jobs import Job
from mbamp.language.syntax import index_tuples
from mbamp.numerators.integrands import integrands
from mbamp.numerators.moments import Moments, moments
from mbamp.routes.summation import is_plain_loop, sum_moments
from mbamp.series import Goal, Laurent

ROUTE = "direct"


def run(job: Job, goal: Goal, components: int | None = None) -> tuple[Laurent, str]:
    """Given `components`, the outputs are all tensor components up to that rank."""
    with np.errstate(over="ignore", invalid="ignore"):
        return sum_moments(job, goal, job_moments(job, components), len(index_tuples(components or 0))), ROUTE


def job_moments(job: Job, components: int | None = None) -> Iterator[Moments]:
    """The polynomials h_r of each one-loop diagram."""
    for frame, lines, numerator in integrands(job, [*filter(is_plain_loop, job.diagrams)], components):
        yield from moments(frame, lines, {0: numerator}, job.dimension)
