"""The outputs that a method may be asked for: a job's own sum, or the tensor components or form factors of a polygon.

One tolerance serves all outputs of a call. So a method sees each divided by its unit, which leaves them comparable.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar, NamedTuple

import numpy as np

from mbamp.errors import InputError, UnsupportedError
from mbamp.problem.graphs.topology import difference
from mbamp.problem.jobs import Job
from mbamp.problem.language.syntax import degree, index_tuples
from mbamp.problem.series import Goal, Laurent
from mbamp.support.arrays import Flags, Reals


class FormFactor(NamedTuple):
    """factor · M[x^exponents] in `shift` more dimensions."""

    factor: float
    exponents: tuple[int, ...]
    shift: int

    @classmethod
    def of(cls, pairs: int, counts: tuple[int, ...]) -> "FormFactor":
        """The one with t pairs of zeros and counts[i − 1] indices i, s in all: (−½)^t (−1)^s M[x^counts] in d + 2t."""
        return cls((-0.5) ** pairs * (-1) ** sum(counts), (0, *counts), 2 * pairs)

    def derivative(self) -> "FormFactor":
        """The derivative of a bubble's form factor by p². It brings down x0 x1, and lowers the dimension by two."""
        return FormFactor(self.factor, tuple(exponent + 1 for exponent in self.exponents), self.shift - 2)


class Outputs:
    """The sum of a job's diagrams, and the base of the other kinds."""

    kind: ClassVar[str] = "jobs"
    """As the registry and its messages call them."""

    @property
    def size(self) -> int:
        return 1

    @property
    def has_derivative(self) -> bool:
        return False

    def units(self, job: Job) -> Reals | None:
        return None

    def may_cancel(self, job: Job) -> bool:
        """Whether they can be finite where the scalar integral is singular."""
        return len(job.diagrams) > 1 or any(degree(d.numerator, d.topology.loop_names) for d in job.diagrams)

    def converged(self, laurent: Laurent, goal: Goal) -> Flags | bool:
        """For all outputs or for each, from the series in their units."""
        return laurent.converged

    def _powers(self, base: float, exponents: list[int]) -> Reals:
        with np.errstate(all="ignore"):
            units = np.power(base, exponents)
            if not (np.isfinite(units).all() and np.isfinite(1 / units).all()):
                raise UnsupportedError(f"the {self.kind} leave the range of double precision; use another unit")
        return units


SUM = Outputs()


@dataclass(frozen=True)
class AllComponents(Outputs):
    """T^(μ1 … μr) for each of `index_tuples(rank)`, in units of `energy`^r."""

    rank: int
    kind = "tensor components"

    @property
    def size(self) -> int:
        return len(index_tuples(self.rank))

    def energy(self, job: Job) -> float:
        """The largest mass or component of a leg."""
        if job.kinematics.momenta is None:
            raise InputError("tensor components need `momenta`")
        return max(np.abs(job.kinematics.momenta).max(), math.sqrt(_largest_mass2(job))) or 1.0

    def units(self, job: Job) -> Reals:
        return self._powers(self.energy(job), [*map(len, index_tuples(self.rank))])

    def may_cancel(self, job: Job) -> bool:
        return False

    def converged(self, laurent: Laurent, goal: Goal) -> Flags:
        return laurent.errors.max(axis=0, initial=0.0) <= goal.tolerance(laurent.values)


@dataclass(frozen=True)
class FormFactors(Outputs):
    """Each pair of zeros in a name adds two dimensions, and so one power of the largest scale to the unit."""

    wanted: tuple[FormFactor, ...]
    kind = "form factors"

    @property
    def size(self) -> int:
        return len(self.wanted)

    @property
    def has_derivative(self) -> bool:
        return any(shift < 0 for _, _, shift in self.wanted)

    def units(self, job: Job) -> Reals:
        pairs = combinations(job.diagrams[0].topology.offsets, 2)
        scales = [_largest_mass2(job), *(abs(job.kinematics.square(difference(a, b))) for a, b in pairs)]
        return self._powers(max(scales) or 1.0, [shift // 2 for _, _, shift in self.wanted])

    def may_cancel(self, job: Job) -> bool:
        return any(any(exponents) for _, exponents, _ in self.wanted)


def _largest_mass2(job: Job) -> float:
    return max(abs(line.mass2) for line in job.diagrams[0].topology.lines)
