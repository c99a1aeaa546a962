"""A numerator as polynomials h in the Feynman parameters, one for each combination of the stages' rises.

This is the paper's (31), for any stage. Give the stage's lines Schwinger parameters of the overall scale λ. Its loop
momenta then have a Gaussian weight, with ⟨k_a^μ k_b^ν⟩ = −g^μν C_ab/2λ about their centre. The mean of a numerator N is

    exp(−Σ C_ab ∂_a·∂_b / 4λ) N = Σ_r λ^(−r) h_r,     h_r = (−¼ Σ C_ab ∂_a·∂_b)^r N / r!     at the centre.

In the integral over λ, the factor λ^(−r) turns Γ(α) Δ^(−α) into Γ(α − r) Δ^(r − α). This r is the *rise*. For a stage
of one loop it amounts to a shift of the dimension by 2r. What h_r still holds of loop momenta goes to the next stage.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, count, product
from typing import Any, NamedTuple, Protocol

import numpy as np

from mbamp.numerators.multiloop.scalar_products import Atom, Polynomial, Ring, atoms_of_momentum, checked, rational
from mbamp.numerators.multiloop.weights import WeightTable
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.topology import Momentum, Topology
from mbamp.problem.language.constants import value_of
from mbamp.problem.language.syntax import Node, Parameter, Reciprocal
from mbamp.support import clock
from mbamp.support.affine import Affine

Quantity = complex | str | Parameter | Reciprocal | tuple[Atom, Atom]
"""A number, the name of an invariant, a constant of the job, or a scalar product."""


class Gaussian(NamedTuple):
    """Where a stage centres the loop momenta, and how they spread. The entries are polynomials in its parameters."""

    means: list[list[tuple[Any, Momentum]]]
    """Each loop momentum as a weighted sum of those that are left and of legs."""
    covariance: list[list[Any]]


class GaussianStage(Protocol):
    """Feynman parameters for some of the loops, with which their momenta are integrated."""

    @property
    def parameter_count(self) -> int: ...

    def gaussian(self, parameters: Sequence[Any]) -> Gaussian: ...


def increment_name(stage: int, parameter: int) -> str:
    return f"a{stage + 1}_{parameter + 1}"


def quantity_at(quantity: Quantity, kinematics: Kinematics) -> complex:
    """The value at a point of one symbol of a `Ring`."""
    if isinstance(quantity, str):
        return kinematics.invariant(quantity)
    if isinstance(quantity, Parameter | Reciprocal):
        return complex(value_of(quantity, kinematics.parameters))
    if not isinstance(quantity, tuple):
        return quantity
    if isinstance(quantity[0], tuple) and isinstance(quantity[1], tuple):
        return kinematics.dot(quantity[0], quantity[1])
    a, b = (
        kinematics.vectors[atom] if isinstance(atom, str) else np.dot(atom, np.asarray(kinematics.momenta))
        for atom in quantity
    )
    return complex(a[0] * b[0] - a[1:] @ b[1:])


def averaged(
    stages: Sequence[GaussianStage], topology: Topology, numerator: Node, dimension: Affine
) -> Mapping[tuple[int, ...], WeightTable]:
    """For each tuple r that occurs, the polynomial that goes with the rise r[i] in stage i."""
    starts = [0, *accumulate(stage.parameter_count for stage in stages)]
    # The ring must know beforehand which momenta the centres hold, and those do not depend on the parameters.
    outlines = (stage.gaussian([1] * stage.parameter_count) for stage in stages)
    momenta = [momentum for outline in outlines for mean in outline.means for _, momentum in mean]
    ring = Ring(topology, numerator, dimension, starts[-1], momenta)
    parts: dict[tuple[int, ...], Polynomial] = {(): ring.polynomial(numerator)}
    for stage, start in zip(stages, starts, strict=False):
        gaussian = stage.gaussian(ring.parameters[start : start + stage.parameter_count])
        parts = {
            (*rises, rise): result
            for rises, part in parts.items()
            for rise, result in _average(ring, gaussian, part)
            if not result.is_zero()
        }
    names = [
        increment_name(number, index) for number, stage in enumerate(stages) for index in range(stage.parameter_count)
    ]
    return {rises: WeightTable.of(part, names, [1j, *ring.constants, *ring.pairs]) for rises, part in parts.items()}


def _average(ring: Ring, gaussian: Gaussian, polynomial: Polynomial) -> Iterator[tuple[int, Polynomial]]:
    """Yield each rise r with its h_r."""
    centre = {atom: [(1, atom)] for atom in ring.atoms}
    for loop, mean in enumerate(gaussian.means):
        centre[loop] = [part for weight, momentum in mean for part in atoms_of_momentum(weight, momentum)]
    # What each symbol of the ring becomes at the centre. Only the scalar products change.
    images = [*ring.symbols[: -len(ring.pairs)], *(ring.dot(centre[a], centre[b]) for a, b in ring.pairs)]
    loops = range(len(gaussian.means))
    for rise in count():
        if polynomial.is_zero():
            return
        clock.check("preparing the numerator")
        yield rise, checked(polynomial.compose(*images))
        spread = (gaussian.covariance[a][b] * _laplacian(ring, a, b, polynomial) for a, b in product(loops, loops))
        polynomial = sum(spread, ring.zero) * rational(Fraction(-1, 4 * (rise + 1)))


def _laplacian(ring: Ring, first: int, second: int, polynomial: Polynomial) -> Polynomial:
    """∂/∂k_first · ∂/∂k_second in d dimensions, on a polynomial in scalar products.

    The gradient is ∂f/∂k = Σ_a f_a a, over the atoms a, where f_a = ∂f/∂(k·a), doubled for a = k. The second derivative
    acts either on the vector a = k_second, which gives d, or on f_a, which gives Σ_b (f_a)_b a·b.
    """

    def along(loop: int, atom: Atom, function: Polynomial) -> Polynomial:
        """f_atom, in the gradient by this loop momentum."""
        return function.derivative(ring.place[loop, atom]) * (2 if atom == loop else 1)

    result = ring.dimension * along(first, second, polynomial)
    for a in ring.atoms:
        clock.check("preparing the numerator")
        once = along(first, a, polynomial)
        result += sum((along(second, b, once) * ring.symbols[ring.place[a, b]] for b in ring.atoms), ring.zero)
    return result
