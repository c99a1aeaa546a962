"""What the engine integrates."""

import cmath
import math
from dataclasses import dataclass

from mbamp.errors import UnsupportedError
from mbamp.mellin.algebra.representation import Representation
from mbamp.support.arrays import Complexes, Ints


@dataclass(frozen=True, eq=False)
class Piece:
    """Σ weights[e, a, output] · ε^e · (the representation at a point, with its increments set to exponents[a]).

    Each row a of the exponents is a monomial in the Feynman parameters, whose integral is a moment. Several sums of
    the same moments, the outputs, are computed together.
    """

    representation: Representation | None
    """None for an integral that vanishes."""
    logs: tuple[complex, ...]
    """The logarithm of each scale."""
    exponents: Ints
    """(monomials, increments)."""
    weights: Complexes
    """(powers of ε from 0 on, monomials, outputs)."""
    scales: tuple[complex, ...] = ()
    """The scales themselves, if all are free of rounding. Only they prove that a point is exactly on a threshold."""
    shaken_weights: Complexes | None = None
    """The weights after a few other roundings. The engine leaves it to its caller to count their difference."""


def log_below_cut(scale: complex) -> complex:
    """log(scale − i0)."""
    if scale.imag > 0:
        raise UnsupportedError("a mass² has a positive imaginary part, or an invariant a negative one")
    if scale.imag:
        return cmath.log(scale)
    return complex(math.log(abs(scale.real)), -math.pi if scale.real < 0 else 0.0)
