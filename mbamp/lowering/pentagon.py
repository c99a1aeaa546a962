"""A tensor pentagon as boxes, through the inverse of its Cayley matrix Y.

Let b = Y⁻¹ 1, B = Σ b_i, and with u_i = q_i·∂/∂k the operators

    C = Y⁻¹ u,    β = b·u,    M = u Y⁻¹ u − ½ ∂²/∂k².

For a numerator P that is homogeneous of degree m in the y_a, and I^(i) the box without line i, in d = 4 − 2ε:

    m I_d[P] = Σ I^(i)_d[C_i P] − Σ I^(i)_(d+2)[(b_i M − β C_i) P] − 2ε I_(d+2)[β P] + (2ε − m) I_(d+4)[(B M − β²) P]
    I_d[1] = −Σ b_i I^(i)_d[1] + 2ε B I_(d+2)[1]

B M − β² is a Laplacian across the space that the legs span, so it vanishes for four-dimensional vectors.
"""

from typing import NamedTuple

import numpy as np

from mbamp.numerators.frame import Frame, shaken
from mbamp.numerators.polynomial import Polynomial
from mbamp.numerators.propagators import Propagators, cayley_matrix
from mbamp.quadrature.arrays import Complexes

_ROUNDING = 1e-14


class Inverse(NamedTuple):
    matrix: Complexes
    condition: float


class LoweredPentagon(NamedTuple):
    boxes: list[dict[int, Polynomial]]
    """Without each line in turn, by the shift of the dimension."""
    finite: Polynomial
    """ε times this is the numerator of the pentagon in two more dimensions, which has no infrared pole."""
    transverse: Polynomial | None
    """The numerator of the pentagon in four more dimensions."""


def invert_cayley(frame: Frame, lines: Propagators) -> Inverse | None:
    """The condition is that of the balanced matrix: a mere hierarchy of scales costs nothing."""
    cayley = cayley_matrix(frame.kinematics, lines)
    sizes, scales = np.abs(cayley), np.ones(len(lines))
    if not sizes.any(axis=1).all():
        return None
    for _ in range(4):
        scales = np.sqrt(scales / (sizes @ scales))
    balance = np.outer(scales, scales)
    try:
        inverse = np.linalg.inv(shaken(cayley) * balance)
    except np.linalg.LinAlgError:
        return None
    return Inverse(np.asarray(inverse * balance, np.complex128), float(np.abs(inverse[0]).max()))


def lower_pentagon(frame: Frame, lines: Propagators, numerator: Polynomial, inverse: Inverse) -> LoweredPentagon:
    """The numerator must not hold k·k."""
    b = inverse.matrix.sum(axis=2)
    total = b.sum(axis=1)
    constant = numerator.truncated(0)
    boxes = [{0: constant.scaled(-weight)} for weight in b.T]
    finite = constant.scaled(2 * total)
    if not numerator.rank:
        return LoweredPentagon(boxes, finite, None)
    u = frame.coordinates([line.offset for line in lines]) @ frame.metric
    c = inverse.matrix @ u
    beta = c.sum(axis=1)
    divided = numerator.by_degree(1 / np.maximum(np.arange(numerator.rank + 1), 1))
    for line, box in enumerate(boxes):
        box[0] += divided.derivative(c[:, line])
    finite += divided.derivative(-2 * beta)
    if numerator.rank < 2:
        return LoweredPentagon(boxes, finite, None)
    m = u.transpose(0, 2, 1) @ c - frame.metric / 2
    mixed = c[..., None] * beta[:, None, None]
    operators = (mixed + mixed.transpose(0, 1, 3, 2)) / 2 - b[..., None, None] * m[:, None]
    for line, box in enumerate(boxes):
        box[2] = divided.second_derivative(operators[:, line])
    if frame.boost is not None:
        return LoweredPentagon(boxes, finite, None)
    across = -operators.sum(axis=1)
    if np.abs(across[0]).max() <= _ROUNDING * inverse.condition * np.abs(operators[0]).max():
        return LoweredPentagon(boxes, finite, None)
    transverse = divided.second_derivative(2 * across).times_eps() + numerator.second_derivative(-across)
    return LoweredPentagon(boxes, finite, transverse)
