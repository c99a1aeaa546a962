"""A whole job as a sum of coefficients times masters, at one working precision."""

import math
from collections import defaultdict
from dataclasses import dataclass

from flint import acb, acb_series

from mbamp.errors import UnsupportedError
from mbamp.problem.jobs import Job, JobDiagram
from mbamp.problem.series import Goal
from mbamp.reduction.balls import precision, series
from mbamp.reduction.descent import Descent
from mbamp.reduction.determinants import ExactPropagator
from mbamp.reduction.embedding import frame_of_invariants, frame_of_momenta
from mbamp.reduction.exact_frame import ExactFrame
from mbamp.reduction.feynman_parameters import Moment
from mbamp.reduction.masters import Scalar
from mbamp.reduction.numerator import integrand_of, momenta_in_numerator
from mbamp.reduction.ultraviolet import ultraviolet_pole
from mbamp.support import clock
from mbamp.support.affine import FOUR_DIMENSIONS, ONE


@dataclass(frozen=True)
class MasterCoefficients:
    coefficients: dict[Scalar, acb_series]
    ultraviolet: acb
    """The part of the coefficient of 1/ε that is ultraviolet."""
    finite_correction: acb
    """What the finite term gains because the ultraviolet pole has a scale of its own."""
    smallest_gram: float
    """The least `LoopGeometry.smallest_gram` of the diagrams."""
    is_in_doubt: bool
    """Whether the rounding of the input leaves open which exact point is meant."""
    bits: int


def require_support(job: Job) -> None:
    """Refuse a job that the reduction cannot do, and say why."""
    if job.loops != 1:
        raise UnsupportedError(f"reduction works at one loop, and this job has {job.loops}")
    if job.order > 0:
        raise UnsupportedError(f"reduction stops at the finite term, and this job asks for eps^{job.order}")
    dimension = job.dimension
    if dimension.eps != FOUR_DIMENSIONS.eps or dimension.constant < 4 or dimension.constant % 2:
        raise UnsupportedError("reduction needs the dimension 4 - 2*eps, or an even number more")
    for diagram in job.diagrams:
        for number, line in enumerate(diagram.topology.lines, 1):
            is_polynomial = not line.power.eps and line.power.constant <= 0 and not line.power.constant % 1
            if line.power != ONE and not is_polynomial:
                raise UnsupportedError(
                    f"reduction needs each power of a propagator to be 1, 0 or a negative integer, unlike line {number}"
                )
        if dimension != FOUR_DIMENSIONS and len(_propagators(diagram)) > 4:
            raise UnsupportedError("with more than four lines, reduction needs the dimension 4 - 2*eps")


def expand(job: Job, goal: Goal, bits: int, shaken: bool = False, moment: Moment | None = None) -> MasterCoefficients:
    """Reduce every diagram, if `shaken` at a point that differs from the given one by as much as that is in doubt."""
    coefficients: dict[Scalar, acb_series] = defaultdict(series)
    smallest_gram, frames = math.inf, _frames(job, bits, shaken)
    ultraviolet = acb(0)
    with precision(bits):
        for done, (diagram, frame) in enumerate(zip(job.diagrams, frames, strict=True)):
            if goal.progress:
                goal.progress(f"reducing diagram {done + 1} of {len(frames)} at {bits} bits")
            propagators = _propagators(diagram)
            descent = Descent(frame, propagators)
            integrand = integrand_of(job, diagram, frame)
            ultraviolet += ultraviolet_pole(frame, propagators, integrand)
            descent.run(integrand, int(job.dimension.constant), moment)
            smallest_gram = min(smallest_gram, descent.geometry.smallest_gram)
            for master, coefficient in descent.coefficients.items():
                coefficients[master] += coefficient
        finite_correction = ultraviolet * job.ultraviolet_logarithm
    is_in_doubt = any(frame.doubts.any() for frame in frames)
    return MasterCoefficients(dict(coefficients), ultraviolet, finite_correction, smallest_gram, is_in_doubt, bits)


def _frames(job: Job, bits: int, shaken: bool) -> list[ExactFrame]:
    """One frame for each diagram. Momenta give the same to all, while invariants need only fix each diagram's own."""

    def settled(frame: ExactFrame) -> ExactFrame:
        clock.check("reducing a diagram")
        frame = frame.on_shell(bits)
        return frame.shaken().on_shell(bits) if shaken else frame

    kinematics = job.kinematics
    loops = [[line.offset for line in _propagators(diagram)] for diagram in job.diagrams]
    if kinematics.momenta is not None:
        return [settled(frame_of_momenta(kinematics, kinematics.momenta, loops))] * len(loops)
    return [
        settled(frame_of_invariants(kinematics, offsets, momenta_in_numerator(diagram)))
        for diagram, offsets in zip(job.diagrams, loops, strict=True)
    ]


def _propagators(diagram: JobDiagram) -> list[ExactPropagator]:
    """The lines in the denominator."""
    lines = enumerate(zip(diagram.topology.offsets, diagram.topology.lines, strict=True), 1)
    return [
        ExactPropagator(number, offset, complex(line.mass2)) for number, (offset, line) in lines if line.power == ONE
    ]
