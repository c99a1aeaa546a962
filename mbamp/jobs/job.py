"""A job after parsing and checking: all that the methods see."""

from dataclasses import dataclass
from typing import NamedTuple

from mbamp.affine import FOUR_DIMENSIONS, Affine
from mbamp.graphs.kinematics import Kinematics
from mbamp.graphs.topology import Topology
from mbamp.language.syntax import Node


class Term(NamedTuple):
    """One diagram of a job."""

    topology: Topology
    numerator: Node
    coefficient: complex


@dataclass(frozen=True)
class Job:
    """Σ coefficient · ∫ numerator / topology at one point. All diagrams have the same numbers of legs and of loops."""

    diagrams: tuple[Term, ...]
    kinematics: Kinematics
    order: int = 0
    dimension: Affine = FOUR_DIMENSIONS
    mu2: float = 1.0
    normalisation: str = "default"

    @property
    def loops(self) -> int:
        return len(self.diagrams[0].topology.loop_names)
