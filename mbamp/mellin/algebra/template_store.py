"""Templates: continued representations, made once and kept on disk."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from mbamp.mellin.algebra.continuation import ContourIntegral, Screen, continue_to_zero
from mbamp.mellin.algebra.representation import Representation
from mbamp.support.caching.cache import cached_json, source_digest

_LEAST_HIERARCHY = 9.0
"""The logarithm of the least ratio of scales that gets a template of its own. Below it, cancellation between the terms
costs less than building another."""
_SIZE_STEPS = 3
"""The ranking of the scales is rounded to this many steps, so that nearby points share a template."""


@dataclass(frozen=True, eq=False)
class Continuation:
    """A template: a representation, and the terms whose sum it is near ε = 0."""

    representation: Representation
    terms: tuple[ContourIntegral, ...]


def hierarchy(representation: Representation, logs: Sequence[complex]) -> tuple[float, ...]:
    """A coarse ranking of scales that lie far apart, from −1 for the smallest to 0 for the largest; else empty."""
    sizes = {index: logs[index].real for index in representation.moving_scales}
    largest = max(sizes.values(), default=0.0)
    if (spread := largest - min(sizes.values(), default=0.0)) < _LEAST_HIERARCHY:
        return ()
    below_largest = (sizes.get(index, largest) - largest for index in range(len(logs)))
    return tuple(round(_SIZE_STEPS * size / spread) / _SIZE_STEPS for size in below_largest)


@dataclass(frozen=True)
class _Wanted:
    """The arguments of `template_for` as a key for the cache in memory. The screen is no part of the key."""

    representation: Representation
    sizes: tuple[float, ...]
    screen: Screen | None = field(compare=False)


def template_for(
    representation: Representation, sizes: tuple[float, ...] = (), screen: Screen | None = None
) -> Continuation:
    """Any template holds at every point. With `sizes` from `hierarchy`, its terms also cancel least at that point."""
    return _template(_Wanted(representation, sizes, screen))


@lru_cache(maxsize=1024)
def _template(wanted: _Wanted) -> Continuation:
    representation, sizes = wanted.representation, wanted.sizes

    def build() -> list[Any]:
        terms = continue_to_zero(representation, sizes, wanted.screen)
        return [[term.integrand.to_json(), term.contour] for term in terms]

    key = source_digest(Path(__file__).parent), representation.to_json(), sizes
    return Continuation(representation, cached_json("templates", key, build, _terms_from_json))


def _terms_from_json(stored: Any) -> tuple[ContourIntegral, ...]:
    """Raises TypeError or ValueError on a damaged entry, so that the cache builds it again."""
    if not isinstance(stored, list):
        raise TypeError("a template is a list of terms")
    terms = tuple(
        ContourIntegral(Representation.from_json(integrand), tuple(map(float, contour)))
        for integrand, contour in stored
    )
    if any(len(term.contour) != len(term.integrand.variables) for term in terms):
        raise ValueError("a term needs one contour for each variable")
    return terms
