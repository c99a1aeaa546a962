"""What the undamped directions of a representation cost at a point. Prices are logarithms of factors in run time."""

from collections.abc import Sequence
from functools import lru_cache
from math import log

import numpy as np

from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.engine.tapering import is_too_slow
from mbamp.mellin.quadrature.cones import treat_tails
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.regions import Geometry, dimension_of
from mbamp.mellin.quadrature.scheme import nominal_plan
from mbamp.support.arrays import Reals

# A rough model, which only has to rank representations. benchmarks/direct.py and benchmarks/multi_loop.py test it.
FOLD_PRICE = 1.8
"""One more fold takes about six times as long."""
STRETCH_PRICE = 1.0
"""A stretched axis takes about three times as long as a damped one, whatever its frequency."""
_DOUBLING_FREQUENCY = 4
"""A taper of frequency ω lengthens each direction that it cuts off by the factor 1 + this/ω."""
_SHORTENED_FREQUENCY = 0.01
"""On and beside a threshold the tapers are shortened, to about the length for this frequency."""
_STORED_SHARE = 0.5
"""A long axis of a stored tensor adds this share of the price of a loop, since the sum must then be sliced."""
_TYPICAL_TAIL_PRICE = 2.0
"""The price of a tail whose frequency is not known."""
_MOST_FOLDS_PRICED = 7
"""Beyond this, even to find the undamped directions takes too long."""


def tail_price(representation: Representation, scales: Sequence[complex]) -> float:
    """The price of the stretched axis and the tapers that the representation needs at these scales."""
    if not representation.variables:
        return 0.0
    if len(representation.variables) > _MOST_FOLDS_PRICED:
        # Guess one tail for each scale of the rarer sign.
        negative = sum(scale.real < 0 for scale in scales)
        return min(negative, len(scales) - negative) * _TYPICAL_TAIL_PRICE
    geometry, exponents = _geometry(representation, tuple(scale.real < 0 for scale in scales))
    treatment = treat_tails(geometry, np.log(np.abs(scales)) @ exponents)
    if is_too_slow(treatment):
        # Every axis is long. So it counts how many are nested, and how many a stored tensor has.
        plan = nominal_plan(geometry.integrand)
        stored = max(len(plan.stored_axes(node)) for node in range(len(plan.children)))
        return (plan.width + _STORED_SHARE * stored) * log(1 + _DOUBLING_FREQUENCY / _SHORTENED_FREQUENCY)
    price = STRETCH_PRICE if treatment.axis else 0.0
    for taper in treatment.tapered:
        directions = dimension_of(geometry.undamped_rays[list(taper.rays)])
        price += directions * log(1 + _DOUBLING_FREQUENCY / taper.frequency)
    return price


@lru_cache(maxsize=4096)
def _geometry(representation: Representation, negative: tuple[bool, ...]) -> tuple[Geometry, Reals]:
    """The geometry of the term that keeps all folds, and the exponents of its scales as (scales, folds)."""
    names = representation.variables
    moving = [(argument, power) for argument, power in representation.gammas if argument.depends_on(names)]
    forms = np.array([[argument[name] for name in names] for argument, _ in moving], dtype=np.int64)
    scales = representation.scales[: len(negative)]
    exponents = np.array([[exponent[name] for name in names] for _, exponent in scales], dtype=float)
    powers = np.array([power for _, power in moving])
    # Decay and frequency do not depend on the contour, so any values will do.
    integrand = GammaProduct.plain(forms, np.ones(len(forms)), powers)
    phases = -np.pi * np.array(negative) @ exponents
    return Geometry(integrand, phases), exponents
