"""method="direct": each diagram's own templates, with the numerator as h(w) and no reduction."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbamp.methods.summation import is_plain_loop, sum_moments, ultraviolet_pole_of
from mbamp.numerators.components import TensorComponents, output_count
from mbamp.numerators.integrands import LoopIntegrand, integrands
from mbamp.numerators.weighted_moments import WeightedMoments, moments
from mbamp.problem.jobs import Job
from mbamp.problem.series import Goal, Laurent
from mbamp.support.processes.blas import serial_blas

ROUTE = "direct"


def run(job: Job, goal: Goal, components: TensorComponents | None = None) -> tuple[Laurent, str]:
    """Given `components`, the outputs are those tensor components."""
    with serial_blas(), np.errstate(over="ignore", invalid="ignore"):
        terms = list(integrands(job, [*filter(is_plain_loop, job.diagrams)], components))
        ultraviolet = ultraviolet_pole_of(job, terms, output_count(components))
        return sum_moments(job, goal, _moments(job, terms), ultraviolet).laurent, ROUTE


def job_moments(job: Job) -> Iterator[WeightedMoments]:
    """The polynomials h_r of each one-loop diagram."""
    return _moments(job, integrands(job, [*filter(is_plain_loop, job.diagrams)]))


def _moments(job: Job, terms: Iterable[LoopIntegrand]) -> Iterator[WeightedMoments]:
    for frame, lines, numerator in terms:
        yield from moments(frame, lines, {0: numerator}, job.dimension)
