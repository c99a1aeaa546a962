"""Which representation a diagram gets: its own, the catalogue's, or a derived one."""

from functools import partial

from mbamp.errors import InputError
from mbamp.mellin.engine.model import Piece
from mbamp.mellin.multiloop.constant_parts import Invariants
from mbamp.mellin.multiloop.derivation import derived_pieces
from mbamp.mellin.multiloop.formulas import formula_pieces, objection
from mbamp.mellin.multiloop.matching import matches
from mbamp.mellin.multiloop.regulators import check_limit_exists
from mbamp.problem.graphs.formula import Formula
from mbamp.problem.jobs.job import Job, JobDiagram
from mbamp.problem.language.syntax import UNITY


def pieces(diagram: JobDiagram, job: Job) -> list[Piece]:
    """The diagram times its coefficient, as integrals for the engine, with one output."""
    if (own := diagram.topology.representation) is not None:
        if reason := objection(own, job.kinematics.invariant, job.dimension):
            raise InputError(f"representation: {reason}")
        if not job.loops and (job.mu2 != 1 or job.normalisation != "default"):
            raise InputError("representation: `mu2` and `normalisation` need its number of `loops`")
        return _written(own, job.kinematics.invariant, diagram, job)
    for match in matches(diagram.topology) if diagram.numerator == UNITY else ():
        invariants = partial(match.invariant, job.kinematics)
        if objection(match.formula, invariants, job.dimension) is None:
            return _written(match.formula, invariants, diagram, job)
    return derived_pieces(diagram, job)


def _written(formula: Formula, invariants: Invariants, diagram: JobDiagram, job: Job) -> list[Piece]:
    found = formula_pieces(formula, invariants, job.dimension, diagram.coefficient)
    check_limit_exists(found, job.order)
    return found
