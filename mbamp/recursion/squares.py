"""The invariants that a problem needs, and how the kernel gets each from a point."""

from typing import Any, NamedTuple

import numpy as np

from mbamp.problem.graphs.invariants import canonical, from_given
from mbamp.problem.graphs.kinematics import Kinematics, missing_error
from mbamp.problem.graphs.topology import Legs, unit
from mbamp.recursion.kernel.records import Square
from mbamp.support.compiled.machine_code import filled


class PointShape(NamedTuple):
    """What the points of a problem consist of."""

    legs: int
    has_momenta: bool
    given: tuple[Legs, ...]
    vectors: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    spinors: tuple[str, ...] = ()

    @classmethod
    def of(cls, point: Kinematics) -> "PointShape":
        names = tuple(point.vectors), tuple(point.parameters), tuple(point.spinors)
        return cls(point.leg_count, point.momenta is not None, tuple(point.given), *names)

    def spinor_place(self, name: str) -> int:
        """A point's `coefficients` are its parameters, then its spinors, and then the arrays of its numerators."""
        return len(self.parameters) + 4 * self.spinors.index(name)

    @property
    def first_array_place(self) -> int:
        return len(self.parameters) + 4 * len(self.spinors)


class Squares:
    """The list of a problem's invariants. Asking for one adds it, and returns its place."""

    def __init__(self, shape: PointShape) -> None:
        self.shape = shape
        self.records: list[Any] = []
        self.legs: list[Legs] = []
        """For each record that is a square, its sum of legs."""
        self._places: dict[tuple[Legs, Legs], int] = {}
        if shape.has_momenta:
            for leg in (unit(index, shape.legs) for index in range(shape.legs)):
                self._places.setdefault((canonical(leg),) * 2, len(self.records))
                self.records.append(self._from_momenta(leg))
                self.legs.append(canonical(leg))
            for legs in shape.given:  # The kernel holds each against the momenta.
                self.square(legs)

    def square(self, legs: Legs) -> int:
        return self.product(canonical(legs), canonical(legs))

    def product(self, a: Legs, b: Legs) -> int:
        """With momenta, only of equal sums of legs."""
        if (a, b) not in self._places:
            self._places[a, b] = len(self.records)
            self.records.append(self._from_momenta(a) if self.shape.has_momenta else self._from_invariants(a, b))
            self.legs.append(a)
        return self._places[a, b]

    def _from_momenta(self, legs: Legs) -> Any:
        given = self.shape.given
        place = given.index(canonical(legs)) if canonical(legs) in given else -1
        return filled(Square, weights=np.array(legs, float), given=place)

    def _from_invariants(self, a: Legs, b: Legs) -> Any:
        given, legs = self.shape.given, self.shape.legs
        combination = from_given(given, legs, a, b)
        if combination is None:
            raise missing_error(given, (a, b, tuple(x + y for x, y in zip(a, b, strict=True))), legs)
        weights = np.array([dict(combination).get(source, 0.0) for source in given])
        return filled(Square, weights=weights, given=given.index(a) if a == b and a in given else -1, snaps=a == b)
