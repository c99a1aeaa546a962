"""The one-loop diagrams of a job, each as a polynomial over propagators."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from mbamp.numerators.components import TensorComponents, all_components
from mbamp.numerators.expansion import NumeratorExpander
from mbamp.numerators.frame import Frame, component_frame, has_hierarchy, independent_legs, leg_frame, shaken_term
from mbamp.numerators.polynomial import Polynomial
from mbamp.numerators.propagators import Propagators, inverse_propagators, propagators_of, relative_to
from mbamp.problem.graphs.topology import Legs, Topology, without_last_leg
from mbamp.problem.jobs.job import Job, JobDiagram
from mbamp.problem.language.syntax import Coefficients, Node, has_index, vectors_of, walk
from mbamp.support import clock
from mbamp.support.limits import MAX_RANK, check_limit


class LoopIntegrand(NamedTuple):
    frame: Frame
    lines: Propagators
    numerator: Polynomial


def integrands(
    job: Job, diagrams: Sequence[JobDiagram], components: TensorComponents | None = None
) -> Iterator[LoopIntegrand]:
    """The diagrams that do not vanish, each times its coefficient. They share frames where they can.

    Given `components`, the outputs are the products of each numerator with all of those.
    """
    frames: dict[tuple[Legs, ...], Frame] = {}
    common, may_hide_an_input = None, has_hierarchy(job.kinematics)
    if job.kinematics.momenta is not None:
        heaviest = max((abs(line.mass2) for diagram in diagrams for line in diagram.topology.lines), default=0.0)
        common = component_frame(job.kinematics, heaviest)
    for place, (topology, node, coefficient) in enumerate(diagrams):
        clock.check("preparing the numerator")
        lines, factors = propagators_of(topology)
        if not lines:
            continue
        frame = common
        if frame is None:
            lines, momenta = needed_momenta(topology, node)
            basis, projection = independent_legs(momenta)
            frame = frames[basis] = frames.get(basis) or leg_frame(job.kinematics, basis, projection)
        numerator = NumeratorExpander(frame, topology, job.dimension)(node).scaled(coefficient * shaken_term(place))
        if may_hide_an_input:
            numerator = numerator.with_cancelled_kept()
        if components is not None:
            numerator = all_components(frame, components) * numerator
        if trimmed := _with_inverse_propagators(numerator, frame, factors).trimmed():
            yield LoopIntegrand(frame, lines, trimmed)


def _with_inverse_propagators(numerator: Polynomial, frame: Frame, lines: Propagators) -> Polynomial:
    """The numerator times these lines, whose powers are negative."""
    powers = [-int(line.exponent.constant) for line in lines]
    check_limit("the rank, with the lines of negative power,", numerator.rank + 2 * sum(powers), MAX_RANK)
    for line, power in zip(lines, powers, strict=True):
        factor = Polynomial.from_form(inverse_propagators(frame, (line,))[:, 0])
        for _ in range(power):
            numerator *= factor
    return numerator


@lru_cache(maxsize=4096)
def needed_momenta(topology: Topology, numerator: Node) -> tuple[Propagators, tuple[Legs, ...]]:
    """The propagators, and the momenta that the frame must span."""
    assert not isinstance(numerator, Coefficients)
    lines, factors = propagators_of(topology)
    momenta = [line.offset for line in factors]
    for node in walk(numerator):
        names = [name for vector in vectors_of(node) for name, _ in vector]
        if topology.loop_names[0] in names or has_index(node):
            momenta += [without_last_leg(topology.named_momenta[name].legs) for name in names]
    if not momenta:  # The point need not say how the lines lie relative to one that is absent.
        lines = relative_to(lines[0].offset, lines)
    return lines, (*(line.offset for line in lines), *momenta)
