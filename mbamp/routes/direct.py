"""method="direct": each diagram's own templates, with the numerator as h(w) and no reduction."""

from collections.abc import Iterator

import numpy as np

from mbamp.jobs import Job
from mbamp.numerators.components import Components, output_count
from mbamp.numerators.integrands import integrands
from mbamp.numerators.moments import Moments, moments
from mbamp.routes.summation import is_plain_loop, sum_moments
from mbamp.series import Goal, Laurent

ROUTE = "direct"


def run(job: Job, goal: Goal, components: Components | None = None) -> tuple[Laurent, str]:
    """Given `components`, the outputs are those tensor components."""
    with np.errstate(over="ignore", invalid="ignore"):
        return sum_moments(job, goal, job_moments(job, components), output_count(components)).laurent, ROUTE


def job_moments(job: Job, components: Components | None = None) -> Iterator[Moments]:
    """The polynomials h_r of each one-loop diagram."""
    for frame, lines, numerator in integrands(job, [*filter(is_plain_loop, job.diagrams)], components):
        yield from moments(frame, lines, {0: numerator}, job.dimension)
