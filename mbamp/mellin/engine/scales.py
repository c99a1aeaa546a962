"""Scales as sums of masses² and invariants, which are exact however small they are beside one another."""

from collections.abc import Iterable, Sequence
from math import fsum

from mbamp.support.rounding import SCALE_ROUNDING

Parts = Sequence[tuple[int, complex]]
"""A sum of masses² and invariants, in pairs (multiple, value)."""

_ROUNDINGS_OF_SMALLEST = 4
"""A cancellation may move its smallest part by this many times `SCALE_ROUNDING`, which covers 0.1 + 0.2 − 0.3."""


def scale_of(parts: Parts) -> complex:
    """The correctly rounded sum. It is zero if it would be so after moving any one part by a few of its own roundings.

    The real and the imaginary parts are judged apart, so that neither a width nor a small mass is lost in a large one.
    """
    real, imaginary = _terms(parts)
    total = complex(fsum(real), fsum(imaginary))
    return 0j if _is_rounding(total.real, real) and _is_rounding(total.imag, imaginary) else total


def exact_scales(sums: Iterable[Parts]) -> tuple[complex, ...]:
    """The value of each sum and then −1, the scale of the phase. Empty unless all are real and free of rounding."""
    scales = []
    for real, imaginary in map(_terms, sums):
        total = fsum(real)
        if fsum(imaginary) or fsum([*real, -total]):
            return ()
        scales.append(complex(total))
    return (*scales, -1)


def _terms(parts: Parts) -> tuple[list[float], list[float]]:
    """The real and the imaginary terms that are not zero. A multiple is spelt out, since a product would be rounded."""
    terms = [value if count > 0 else -value for count, value in parts for _ in range(abs(count))]
    return [term.real for term in terms if term.real], [term.imag for term in terms if term.imag]


def _is_rounding(total: float, terms: list[float]) -> bool:
    sizes = [*map(abs, terms)]
    return not total or abs(total) <= SCALE_ROUNDING * min(max(sizes), _ROUNDINGS_OF_SMALLEST * min(sizes))
