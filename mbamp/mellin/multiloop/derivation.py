"""The pieces of a diagram whose representation is derived from its lines."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial

from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.engine.model import Piece, log_below_cut
from mbamp.mellin.engine.scales import Parts, exact_scales, scale_of
from mbamp.mellin.multiloop.family import Family, family_at, is_denominator
from mbamp.mellin.multiloop.parametrisation import Parametrisation
from mbamp.mellin.multiloop.ranking import best_parametrisation, scales_of, workable
from mbamp.numerators.multiloop.averaging import averaged, quantity_at
from mbamp.numerators.multiloop.weights import WeightTable
from mbamp.problem.graphs.topology import Topology
from mbamp.problem.jobs.job import Job, JobDiagram
from mbamp.problem.language import algebra
from mbamp.problem.language.syntax import Dot, Node, Number
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError


def derived_pieces(diagram: JobDiagram, job: Job) -> list[Piece]:
    """One piece for each combination of rises that the numerator gives, and none if the diagram is scaleless.

    A scale that vanishes at this point cannot be raised to a power. So it is declared zero, and the search is repeated.
    """
    family, values = family_at(diagram.topology, job.kinematics, job.dimension)
    while not family.is_scaleless:
        scales = {scale: scale_of(_parts(scale, values)) for scale in scales_of(family)}
        if all(scales.values()):
            return _pieces(diagram, job, family, scales, values)
        family = replace(family, cancelling=family.cancelling | {scale for scale in scales if not scales[scale]})
    return []


def _parts(scale: Form, values: dict[str, complex]) -> Parts:
    return [(int(count), values[name]) for name, count in scale.items]


def _pieces(
    diagram: JobDiagram, job: Job, family: Family, scales: dict[Form, complex], values: dict[str, complex]
) -> list[Piece]:
    numerator = _whole_numerator(diagram.topology, diagram.numerator)
    parametrisation = best_parametrisation(family, numerator, scales)
    # The last scale gives powers that are no integers their phase.
    logs = tuple(map(log_below_cut, (*(scales[scale] for scale in parametrisation.scales), -1.0)))
    exact = exact_scales(_parts(scale, values) for scale in parametrisation.scales)
    pieces = []
    for representation, moments in _integrals(parametrisation, diagram.topology, numerator):
        weights, shaken = diagram.coefficient * moments.weights(partial(quantity_at, kinematics=job.kinematics))
        count = len(representation.scales)
        pieces.append(Piece(representation, logs[:count], moments.exponents, weights, exact[:count], shaken))
    return pieces


@lru_cache(maxsize=1024)
def _whole_numerator(topology: Topology, numerator: Node) -> Node:
    """The numerator times the lines whose powers are zero or negative integers."""
    names = (*topology.loop_names, *(f"p{leg + 1}" for leg in range(len(topology.legs))))
    factors: list[algebra.Value] = [numerator]
    for line in topology.lines:
        if not is_denominator(line):
            vector = tuple((name, Fraction(n)) for name, n in zip(names, line.loops + line.legs, strict=True) if n)
            inverse = algebra.add([Dot(vector, vector), Number(algebra.exact(-line.mass2))])
            factors.append(algebra.power(inverse, Number(-line.power.constant)))
    return algebra.scalar(algebra.multiply(factors))


@lru_cache(maxsize=1024)
def _integrals(
    parametrisation: Parametrisation, topology: Topology, numerator: Node
) -> list[tuple[Representation, WeightTable]]:
    """The part of the work that does not depend on the point: a representation and a polynomial for each piece."""
    integrals = []
    for rises, moments in averaged(
        parametrisation.stages, topology, numerator, parametrisation.family.dimension
    ).items():
        clock.check("preparing the numerator")
        representation = workable(parametrisation, rises, moments.increments)
        if representation is None:
            raise OutOfReachError("with this numerator the representation has no contour, even with regulators")
        integrals.append((representation, moments))
    return integrals
