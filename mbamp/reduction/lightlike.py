"""Massive bubbles at p² = 0. Their Gram determinant vanishes, yet every heavy loop with an on-shell leg has them.

Their Feynman denominator Δ = (1−x) m0² + x m1² is linear in x, so they reduce to the two tadpoles.
"""

import math

from flint import acb, acb_mat, acb_series

from mbamp.reduction.balls import series
from mbamp.reduction.tensors import Integrand


def tadpole_coefficients(
    integrand: Integrand, offset: acb_mat, spoke: acb_mat, inverse_metric: acb_mat, masses2: tuple[complex, complex]
) -> list[acb_series]:
    """Substitute k = −offset − x·spoke + (an isotropic part), one power of x after another."""
    totals, x_power = [series(), series()], 0
    while integrand.tensors or integrand.scalars:
        times_x = Integrand()
        integrand.lower_to_scalars(-offset, inverse_metric, [(-spoke, times_x)])
        for shift, coefficient in integrand.scalars.items():
            for end, share in enumerate(_moment(x_power, shift, masses2)):
                totals[end] += coefficient * share
        integrand, x_power = times_x, x_power + 1
    return totals


def _moment(x_power: int, shift: int, masses2: tuple[complex, complex]) -> list[acb_series]:
    """Γ(ε − shift) ∫ dx x^x_power Δ^(shift − ε) in units of the tadpoles −Γ(ε − 1) (m²)^(1 − ε)."""
    gammas = series(1, -1)
    for i in range(1, shift + 1):
        gammas /= series(-i, 1)
    first, second = map(acb, masses2)
    if masses2[0] == masses2[1]:
        return [gammas * (first ** (shift - 1) / (x_power + 1)), series()]

    def primitive(end: acb) -> acb_series:
        """With x = (Δ − m0²)/(m1² − m0²), by the binomial theorem."""
        total = series()
        for n in range(x_power + 1):
            weight = math.comb(x_power, n) * (-first) ** (x_power - n) * end ** (n + shift)
            total += series(weight) / series(n + shift + 1, -1)
        return total * gammas / (second - first) ** (x_power + 1)

    return [-primitive(first), primitive(second)]
