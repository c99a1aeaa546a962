"""Invariants that look like rounding noise, where the infrared poles depend on whether they are.

The poles depend on an invariant between a massless line and a line of real mass² μ only by whether it is exactly μ.
With μ = 0 that is a collinear singularity. Otherwise it is soft, and diverges only if twice the massless line's power
and the powers of all lines that are on shell with it add up to the dimension. The kernel's `doubts` does the same.
"""

from collections.abc import Iterator
from typing import NamedTuple

from mbamp.problem.graphs.digits import nearest_shell
from mbamp.problem.graphs.invariants import canonical, invariant_name
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.topology import Legs, Topology, difference
from mbamp.problem.jobs.job import Job
from mbamp.problem.jobs.requirements import denominator_invariants


class Doubt(NamedTuple):
    legs: Legs
    used: float
    other: float
    """The value that may have been meant."""
    is_given: bool

    def __str__(self) -> str:
        name = invariant_name(self.legs)
        found = f"{name} = {self.used!r} is used as given" if self.is_given else f"{name} is taken as {self.used!r}"
        advice = f"give {name} = {self.other!r}" if self.is_given else f"declare {name} under `invariants`"
        return (
            f"{found}, but differs from {self.other!r} by what may be rounding noise, and the infrared poles depend on "
            f"it. If that value is meant, {advice}; otherwise filter mbamp.RoundingWarning"
        )


def find_doubt(job: Job, *, has_derivative: bool = False) -> Doubt | None:
    """The first such invariant. A derivative by p² makes a soft singularity stronger by one power."""
    point = job.kinematics
    if not point.may_have_doubts():
        return None
    for topology in dict.fromkeys(diagram.topology for diagram in job.diagrams):
        if len(topology.loop_names) == 1 and topology.representation is None:
            found = _at_one_loop(topology, point, float(job.dimension.constant) - has_derivative)
        else:
            found = _beyond_one_loop(topology, point)
        for legs, shell in found:
            used = point.square(legs)
            other = shell if shell != used else point.rivals.get(legs, _other_shell(point, used))
            return Doubt(legs, used, other, legs in point.given)
    return None


def _at_one_loop(topology: Topology, point: Kinematics, dimension: float) -> Iterator[tuple[Legs, float]]:
    """Each invariant in doubt, with the shell on which the poles change."""
    powers: dict[tuple[Legs, complex], float] = {}
    for offset, line in zip(topology.offsets, topology.lines, strict=True):
        if any(line.power):
            powers[offset, line.mass2] = powers.get((offset, line.mass2), 0.0) + float(line.power.constant)
    for origin in (offset for offset, mass2 in powers if not mass2):
        degree, doubtful = powers[origin, 0] - dimension, []  # The loop below counts the line itself once more.
        for (offset, mass2), power in powers.items():
            legs = canonical(difference(offset, origin))
            if not mass2.imag and abs(point.square(legs) - mass2.real) <= point.doubt(legs):
                degree += power
                doubtful += [(legs, mass2.real)] * (point.doubt(legs) > 0)
        yield from ((legs, shell) for legs, shell in doubtful if not shell or degree >= 0)


def _beyond_one_loop(topology: Topology, point: Kinematics) -> Iterator[tuple[Legs, float]]:
    """Any shell counts, unless all lines have a mass."""
    if topology.representation is not None or not all(line.mass2 for line in topology.lines):
        for legs in denominator_invariants(topology):
            shell = nearest_shell(point.square(legs), point.masses2)
            if point.doubt(legs) and abs(point.square(legs) - shell) <= point.doubt(legs):
                yield legs, shell


def _other_shell(point: Kinematics, shell: float) -> float:
    others = (other for other in (0.0, *point.masses2) if other != shell)
    return min(others, key=lambda other: abs(other - shell), default=shell)
