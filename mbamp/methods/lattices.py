"""The two methods that sum on lattices, `templates` and `direct`, for each kind of outputs."""

import numpy as np

from mbamp.methods import direct, templates
from mbamp.methods.summation import sum_moments
from mbamp.numerators.components import TensorComponents
from mbamp.numerators.frame import COPIES
from mbamp.numerators.propagators import Propagator, ScalarIntegral, invariants_of
from mbamp.numerators.ultraviolet import ultraviolet_pole
from mbamp.numerators.weighted_moments import WeightedMoments
from mbamp.problem.jobs import Job
from mbamp.problem.quantities import AllComponents, FormFactors, Outputs
from mbamp.problem.series import Goal, Laurent
from mbamp.support.affine import ONE


def run_templates(job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
    if isinstance(outputs, FormFactors):
        return _form_factors(job, goal, outputs)
    return templates.run(job, goal, _components(job, outputs))


def run_direct(job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
    return direct.run(job, goal, _components(job, outputs))


def _components(job: Job, outputs: Outputs) -> TensorComponents | None:
    return TensorComponents(outputs.rank, outputs.energy(job)) if isinstance(outputs, AllComponents) else None


def _form_factors(job: Job, goal: Goal, outputs: FormFactors) -> tuple[Laurent, str]:
    wanted, topology = outputs.wanted, job.diagrams[0].topology
    if all(not shift and not any(exponents) for _, exponents, shift in wanted):
        laurent, route = templates.run(job, goal)
        return laurent.scaled(np.ones(len(wanted))), route
    masses2 = tuple(line.mass2 for line in topology.lines)
    lines = tuple(Propagator(offset, mass2, 1) for offset, mass2 in zip(topology.offsets, masses2, strict=True))
    loop = ScalarIntegral(masses2, invariants_of(job.kinematics, lines), (ONE,) * len(lines), job.dimension)
    weights = np.diag([factor for factor, _, _ in wanted] / outputs.units(job)).astype(np.complex128)
    parts = [
        WeightedMoments(loop, shift, np.array([exponents]), np.tile(row, (COPIES, 1, 1, 1)))
        for (_, exponents, shift), row in zip(wanted, weights, strict=True)
    ]
    return sum_moments(job, goal, parts, ultraviolet_pole(parts, len(wanted))).laurent, direct.ROUTE
