"""Sparse linear maps whose pattern is known beforehand, and whose coefficients come with the point."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbamp.support.arrays import Complexes, Reals
from mbamp.support.caching.jit import kernel


class Steps(NamedTuple):
    """In turn: target[places[0]] += factor · coefficients[places[2]] · source[places[1]]."""

    places: NDArray[np.int32]
    factors: Reals

    @classmethod
    def of(cls, targets: ArrayLike, sources: ArrayLike, coefficients: ArrayLike, factors: ArrayLike) -> "Steps":
        """One step for each entry of the four arrays, which are broadcast against each other."""
        *places, numbers = (array.ravel() for array in np.broadcast_arrays(targets, sources, coefficients, factors))
        return cls(np.stack(places, axis=1).astype(np.int32), numbers.astype(np.float64))

    @classmethod
    def chain(cls, parts: Iterable["Steps"]) -> "Steps":
        listed = [cls.of([], [], [], []), *parts]
        return cls(np.concatenate([part.places for part in listed]), np.concatenate([part.factors for part in listed]))

    def moved(self, target: int, source: int, coefficient: int) -> "Steps":
        """The same steps on rows and coefficients that begin at these places."""
        return Steps(self.places + np.array([target, source, coefficient], np.int32), self.factors)

    def apply(self, coefficients: NDArray[Any], source: Complexes, target: Complexes) -> None:
        """The arrays are (copies, rows, …). `target` must be contiguous, and may be `source`."""
        flat = np.ascontiguousarray(coefficients, np.complex128).reshape(len(source), -1)
        if len(self.factors):
            rows = np.ascontiguousarray(source).reshape(*source.shape[:2], -1)
            _apply(self.places, self.factors, flat, rows, target.reshape(*target.shape[:2], -1))


@kernel
def _apply(
    places: NDArray[np.int32], factors: Reals, coefficients: Complexes, source: Complexes, target: Complexes
) -> None:
    for copy in range(len(source)):
        for step in range(len(factors)):
            weight = factors[step] * coefficients[copy, places[step, 2]]
            if weight != 0:
                into, out_of = places[step, 0], places[step, 1]
                for column in range(source.shape[2]):
                    target[copy, into, column] += weight * source[copy, out_of, column]
