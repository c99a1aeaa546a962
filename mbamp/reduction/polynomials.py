"""Exact polynomials in the d-dimensional loop momentum, and the scalar products and traces that give them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from mbamp.reduction.balls import rational

# kappa is the square of the part of k beyond four dimensions, and i is the imaginary unit.
RING = fmpq_mpoly_ctx.get(("k0", "k1", "k2", "k3", "kappa", "eps", "i"), "lex")
*LOOP_COMPONENTS, KAPPA, EPS, IMAGINARY = RING.gens()
ZERO, ONE = RING.constant(0), RING.constant(1)


class Vector(NamedTuple):
    """Five components with upper and with lower indices. The fifth lies along the part of k beyond four dimensions."""

    upper: tuple[fmpq_mpoly, ...]
    lower: tuple[fmpq_mpoly, ...]


def number(value: Fraction | complex) -> fmpq_mpoly:
    if isinstance(value, Fraction):
        return RING.constant(fmpq(value.numerator, value.denominator))
    return rational(value.real) + rational(value.imag) * IMAGINARY


def simplified(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    """With i² = −1."""
    return polynomial % (IMAGINARY**2 + 1) if polynomial.degrees()[-1] > 1 else polynomial


def vector(components: Sequence[fmpq_mpoly], metric: fmpq_mat, beyond: fmpq_mpoly = ZERO) -> Vector:
    lower = [sum((metric[mu, nu] * components[nu] for nu in range(4) if metric[mu, nu]), ZERO) for mu in range(4)]
    return Vector((*components, beyond), (*lower, beyond * KAPPA))


def combination(terms: Sequence[tuple[fmpq_mpoly, Vector]]) -> Vector:
    upper = (sum((weight * term.upper[mu] for weight, term in terms), ZERO) for mu in range(5))
    lower = (sum((weight * term.lower[mu] for weight, term in terms), ZERO) for mu in range(5))
    return Vector(tuple(upper), tuple(lower))


def dot(a: Vector, b: Vector) -> fmpq_mpoly:
    return simplified(sum((x * y for x, y in zip(a.upper, b.lower, strict=True)), ZERO))


def trace(vectors: Sequence[Vector]) -> fmpq_mpoly:
    """Four times the scalar part of the Clifford product, which is built factor by factor as a·B = a∧B + a⌋B.

    B is held by its components along wedge products of the axes, each named by a bit mask.
    """
    product = {0: RING.constant(4)}
    for remaining, factor in reversed(list(enumerate(vectors))):
        following: dict[int, fmpq_mpoly] = {}
        for blade, component in product.items():
            for axis in range(5):
                bit = 1 << axis
                weight = factor.lower[axis] if blade & bit else factor.upper[axis]
                # Each remaining factor can remove only one axis.
                if (blade ^ bit).bit_count() <= remaining and not weight.is_zero():
                    term = component * (-weight if (blade & (bit - 1)).bit_count() % 2 else weight)
                    following[blade ^ bit] = following[blade ^ bit] + term if blade ^ bit in following else term
        product = {blade: simplified(component) for blade, component in following.items()}
    return product.get(0, ZERO)
