"""The p² of an event's particles. Generators write the rounding noise of √(E² − p²) into the mass column, and the
poles depend on whether a p² is exactly 0 or the mass² of a line."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from mbamp.problem.graphs.digits import nearest_shell
from mbamp.support.rounding import DOUBTFUL_ROUNDING, SHELL_ROUNDING

# Particles by their numbers in the Monte Carlo scheme of the Particle Data Group. Masses are in GeV.
_GAUGE_BOSONS_AND_NEUTRINOS = (9, 21, 22, 12, 14, 16)
_LIGHT_QUARKS = (1, 2, 3)
_REAL_MASSES = {11: (4.95e-4, 5.25e-4), 13: (0.1, 0.11), 15: (1.7, 1.8), 4: (0.6, 2.0), 5: (2.5, 5.5)}
"""The true masses of fermions that a generator may also take as massless. The ranges cover the schemes of quark
masses."""
_LIGHTEST_QUARK = 1e-3
"""Nobody chooses a smaller mass for a quark."""
_TYPED_DIGITS = 3
"""A mass with no more digits than this, such as 0.33 or 2.55e-3, was chosen by someone."""
_FEWEST_DIGITS = 6
"""Momenta with fewer are round by chance."""
_DOUBLE_NOISE = 2e-7
"""The noise in a mass, relative to the energy: the root of some hundred roundings in double precision."""
_MOST_IMBALANCE = 1e-5
"""Relative to the energy. More is a fault of the event, and no rounding of six digits."""
_NEAR_SHELL = 1e-2
"""Relative to a line's mass². However coarse the momenta, a mass further off is another mass."""
_SMALL_MASS = 1e-2
"""Relative to the energy. Below it, a massless particle was hardly meant to be off shell."""


class EventMasses:
    def __init__(self, legs: Sequence[Any]) -> None:
        """`legs` are pylhe's initial and final particles, with finite numbers."""
        momenta = np.array([[leg.status * x for x in (leg.e, leg.px, leg.py, leg.pz)] for leg in legs])
        self._energy = float(np.abs(momenta).max())
        self._uncertainty = _uncertainty(momenta, [leg.m for leg in legs])

    def square(self, leg: Any, masses2: Sequence[float]) -> float:
        """The p² that the particle is meant to have: 0, one of the `masses2` of the job's lines, or the written one."""
        # An error δ in each component moves p² by up to 2δ Σ|p_i|, which is below 6δE.
        doubt = 6 * max(map(abs, (leg.e, leg.px, leg.py, leg.pz))) * self._uncertainty
        written = written_square(leg)
        shell = nearest_shell(written, masses2)
        miss = abs(written - shell)
        if shell and miss <= min(doubt, _NEAR_SHELL * abs(shell)):
            return written if miss <= SHELL_ROUNDING * abs(shell) else shell
        return 0.0 if abs(written) <= doubt and self._is_noise(abs(leg.id), leg.m) else written

    def is_barely_massive(self, leg: Any) -> bool:
        is_massless_type = abs(leg.id) in (*_GAUGE_BOSONS_AND_NEUTRINOS, *_LIGHT_QUARKS)
        return is_massless_type and 0 < abs(leg.m) < _SMALL_MASS * self._energy

    def _is_noise(self, kind: int, mass: float) -> bool:
        """Whether a mass that the momenta cannot tell from 0 is noise, for this kind of particle."""
        if kind in _GAUGE_BOSONS_AND_NEUTRINOS:
            return True
        is_typed = mass > 0 and _digits(mass) <= _TYPED_DIGITS
        if kind not in (*_LIGHT_QUARKS, *_REAL_MASSES):
            return not is_typed and mass <= _DOUBLE_NOISE * self._energy
        lowest, highest = _REAL_MASSES.get(kind, (math.inf, math.inf))
        return not (lowest <= mass <= highest or (is_typed and mass >= _LIGHTEST_QUARK))


def written_square(leg: Any) -> float:
    """A space-like leg has a negative mass."""
    return leg.m * abs(leg.m)


def _uncertainty(momenta: Any, masses: list[float]) -> float:
    """The error of a component: from the digits shown, from single precision behind them, and from the momenta's
    sum.
    """
    components = momenta.ravel().tolist()
    if not (energy := max(map(abs, components))):
        return 0.0
    digits = max(map(_digits, components))
    is_single = digits > 9 and energy < 1e38 and all(float(f"{np.float32(x):.{digits}g}") == x for x in components)
    if digits < _FEWEST_DIGITS:
        digits = max(_FEWEST_DIGITS, *map(_digits, masses))
    last_digit = 10.0 ** (math.floor(math.log10(energy)) + 1 - digits)
    relative = float(np.finfo(np.float32).eps) if is_single else DOUBTFUL_ROUNDING
    imbalance = float(np.abs(momenta.sum(axis=0)).max())
    return max(last_digit, relative * energy, min(imbalance, _MOST_IMBALANCE * energy))


def _digits(number: float) -> int:
    return len(Decimal(repr(number)).normalize().as_tuple().digits)
