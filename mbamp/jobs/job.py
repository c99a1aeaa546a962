"""A job after parsing and checking: all that the methods see."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mbamp.affine import FOUR_DIMENSIONS, Affine
from mbamp.errors import InputError
from mbamp.graphs.kinematics import Kinematics
from mbamp.graphs.points import make_kinematics
from mbamp.graphs.topology import Topology
from mbamp.jobs.needs import check_needs
from mbamp.jobs.point import parse_invariants, parse_momenta, parse_vectors
from mbamp.language.syntax import Node


class Term(NamedTuple):
    """One diagram of a job."""

    topology: Topology
    numerator: Node
    coefficient: complex


@dataclass(frozen=True)
class Job:
    """Σ coefficient · ∫ numerator / topology at one point. All diagrams have the same numbers of legs and of loops.

    Get one from `load_job`. Of its members, `at` is public; the others may change between versions.
    """

    diagrams: tuple[Term, ...]
    kinematics: Kinematics
    order: int = 0
    dimension: Affine = FOUR_DIMENSIONS
    mu2: float = 1.0
    normalisation: str = "default"

    @property
    def loops(self) -> int:
        return len(self.diagrams[0].topology.loop_names)

    def at(self, *, invariants: Any = None, momenta: Any = None, vectors: Any = None) -> "Job":
        """The same job at another point. Invariants and vectors that are not named keep their values.

        New momenta replace the old point. Of its invariants they keep only the legs that were declared light-like or
        on a line's mass shell.
        """
        old = self.kinematics
        given, components = dict(old.given), old.momenta
        if momenta is not None:
            components = parse_momenta(momenta, old.leg_count)
            given = {legs: value for legs, value in given.items() if sum(legs) == 1 and value in (0, *old.masses2)}
        if invariants is not None:
            given |= parse_invariants(invariants, old.leg_count)
        named = old.vectors if vectors is None else {**old.vectors, **parse_vectors(vectors)}
        job = replace(self, kinematics=make_kinematics(old.leg_count, given, components, named, old.masses2))
        check_point(job)
        return job


def check_point(job: Job) -> None:
    """Raise an InputError if the job's point lacks an invariant, the momenta or a vector."""
    for number, (topology, numerator, _) in enumerate(job.diagrams, 1):
        try:
            check_needs(topology, numerator, job.kinematics)
        except InputError as error:
            raise InputError(f"diagram {number}: {error}" if len(job.diagrams) > 1 else str(error)) from None
