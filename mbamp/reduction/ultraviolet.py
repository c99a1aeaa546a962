"""The ultraviolet pole of a diagram, from its Feynman parameters and with no reduction.

At ν = −j + ε, the pole of F[x^a](ν) = Γ(ν) ∫ dⁿx δ(1 − Σx) x^a Δ^(−ν) is (−1)^j/j! times the integral of x^a Δ^j,
and ∫ dⁿx δ(1 − Σx) x^a = a!/(|a| + n − 1)!.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from flint import acb, acb_mat

from mbamp.reduction.balls import terms
from mbamp.reduction.determinants import ExactPropagator
from mbamp.reduction.exact_frame import ExactFrame
from mbamp.reduction.feynman_parameters import Powers, in_feynman_parameters
from mbamp.reduction.symmetric_tensors import TensorSum
from mbamp.support import clock


def ultraviolet_pole(frame: ExactFrame, propagators: Sequence[ExactPropagator], integrand: TensorSum) -> acb:
    """The ultraviolet part of the coefficient of 1/ε. The integrand is not changed."""
    count = len(propagators)
    divergent = _divergent_part(integrand, count)
    if not count or not (divergent.tensors or divergent.scalars):
        return acb(0)
    offsets = [acb_mat(4, 1, frame.momentum(line.offset).entries()) for line in propagators]
    moments = in_feynman_parameters(divergent, offsets, acb_mat(frame.metric.inv()))
    powers_of_delta = [{(0,) * count: acb(1)}]
    pole = acb(0)
    for (order, powers), factor in moments.items():
        clock.check("reducing a diagram")
        if (j := -order) < 0:
            continue
        while len(powers_of_delta) <= j:
            powers_of_delta.append(_times_delta(powers_of_delta[-1], frame, propagators, offsets))
        for more, weight in powers_of_delta[j].items():
            exponents = [a + b for a, b in zip(powers, more, strict=True)]
            divisor = math.factorial(sum(exponents) + count - 1) * math.factorial(j) * (-1) ** j
            pole += terms(factor)[0] * weight * math.prod(map(math.factorial, exponents)) / divisor
    return pole


def _divergent_part(integrand: TensorSum, count: int) -> TensorSum:
    """The terms that diverge by power counting over this many lines, but for tensors that carry a factor ε."""
    divergent = TensorSum()
    for (rank, shift, eps_power), column in integrand.tensors.items():
        if eps_power == 0 and 4 + shift + rank >= 2 * count:
            divergent.add_tensor(rank, shift, 0, column)
    for shift, factor in integrand.scalars.items():
        if 4 + shift >= 2 * count:
            divergent.add_scalar(shift, factor)
    return divergent


def _times_delta(
    polynomial: dict[Powers, acb], frame: ExactFrame, propagators: Sequence[ExactPropagator], offsets: Sequence[acb_mat]
) -> dict[Powers, acb]:
    """A polynomial in the parameters times Δ = Σ x_i x_j [m_i² − ½ (q_i − q_j)²]."""
    found: dict[Powers, acb] = defaultdict(acb)
    for i, j in product(range(len(offsets)), repeat=2):
        clock.check("reducing a diagram")
        spoke = offsets[i] - offsets[j]
        entry = acb(propagators[i].mass2) - (spoke.transpose() * acb_mat(frame.metric) * spoke)[0, 0] / 2
        for powers, weight in polynomial.items():
            found[tuple(power + (k == i) + (k == j) for k, power in enumerate(powers))] += weight * entry
    return found
