"""Top down: each set of lines holds a numerator, and hands it on to the sets with one line less."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import prod

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.mellin.engine import first_line
from mbamp.methods.lowering.transposition import Identity, find_identity
from mbamp.numerators.frame import Frame
from mbamp.numerators.integrands import LoopIntegrand
from mbamp.numerators.polynomial import Polynomial
from mbamp.numerators.propagators import Propagator, Propagators, inverse_propagators
from mbamp.numerators.ultraviolet import ultraviolet_pole
from mbamp.numerators.weighted_moments import WeightedMoments, moments
from mbamp.problem.graphs.topology import Legs, difference
from mbamp.recursion.kernel.identities import LEAST_DIVERGENT_RANK
from mbamp.recursion.kernel.records import MOST_LINES_KEPT
from mbamp.support import clock
from mbamp.support.affine import FOUR_DIMENSIONS, Affine
from mbamp.support.arrays import Complexes

_MOST_PARTS = 2**12
"""The smaller loops that one loop may pass through."""

Place = tuple[Frame, Propagators]


class Lowering:
    """The integrands as `moments()` of smaller loops, plus `rational`, through ε^order.

    No linear system is solved whose condition is above `limit`: such a loop is kept as it is.
    """

    def __init__(self, integrands: Iterable[LoopIntegrand], dimension: Affine, order: int, limit: float) -> None:
        self._dimension, self._order, self._limit = dimension, order, limit
        self._waiting: dict[int, dict[Place, Polynomial]] = defaultdict(dict)
        """By the sum of the powers."""
        self._kept: dict[Place, dict[int, Polynomial]] = defaultdict(dict)
        self.rational: Complexes | float = 0.0
        """(copies, outputs)."""
        self.condition = 0.0
        """The worst of any system that was solved, or 0 if there was none."""
        self.changed = False
        for frame, lines, numerator in integrands:
            self._hand_on(frame, tuple(sorted(lines, key=_sort_key)), numerator)
        while self._waiting:
            for (frame, lines), numerator in self._waiting.pop(max(self._waiting)).items():
                self._lower(frame, lines, numerator)

    @property
    def most_lines(self) -> int:
        """Of any loop that is left to integrate."""
        return max((len(lines) for _, lines in self._kept), default=0)

    def moments(self) -> Iterator[WeightedMoments]:
        for (frame, lines), numerators in _merged(self._kept).items():
            # A lowered numerator has all monomials, whichever line is the origin. With the engine's first line, all
            # points then share the same few sets of monomials, and so their tables.
            is_dense = self.changed and frame.boost is not None and len(lines) <= MOST_LINES_KEPT
            yield from moments(
                frame, lines, numerators, self._dimension, choose_origin=first_line if is_dense else None
            )

    def _hand_on(self, frame: Frame, lines: Propagators, numerator: Polynomial) -> None:
        powers = [line.power for line in lines if isinstance(line.power, int)]
        if len(lines) <= MOST_LINES_KEPT or len(powers) < len(lines) or _has_too_many_parts(powers):
            self._keep(frame, lines, 0, numerator)
        else:
            _accumulate(self._waiting[sum(powers)], (frame, lines), numerator)

    def _keep(self, frame: Frame, lines: Propagators, shift: int, numerator: Polynomial) -> None:
        if trimmed := numerator.trimmed():
            _accumulate(self._kept[frame, lines], shift, trimmed)

    def _lower(self, frame: Frame, lines: Propagators, numerator: Polynomial) -> None:
        clock.check("lowering loops onto boxes")
        shares: dict[tuple[int | None, int], Polynomial] = {}
        rest = self._without_square(frame, lines, numerator).trimmed()
        identity = None
        while rest:  # An identity may leave a lower rank over the same lines.
            if identity is None or not rest.rank:
                identity = self._identity(frame, lines, rest)
                if identity is None:
                    self._keep(frame, lines, 0, rest)
                    break
            for cancelled, shift, part in identity.shares(rest):
                _accumulate(shares, (cancelled, shift), part)
            rest = shares.pop((None, 0)).trimmed() if (None, 0) in shares else None
        for (cancelled, shift), part in shares.items():
            if trimmed := part.trimmed():
                self._place(frame, lines, cancelled, shift, trimmed)
                self.changed = True

    def _without_square(self, frame: Frame, lines: Propagators, numerator: Polynomial) -> Polynomial:
        """Cancel k·k against the line with the smallest offset, and return what remains."""
        if not numerator.monomials.exponents[numerator.present(), -1].any():
            return numerator
        forms = inverse_propagators(frame, lines)
        line = int(np.abs(forms[0, :, :-2]).sum(axis=1).argmin())
        quotient, remainder = numerator.divided(forms[:, line], numerator.count)
        self._hand_on(frame, _cancelled(lines, line), quotient)
        self.changed = True
        return remainder

    def _identity(self, frame: Frame, lines: Propagators, numerator: Polynomial) -> Identity | None:
        may_invert = self._dimension == FOUR_DIMENSIONS and all(line.power == 1 for line in lines)
        identity = find_identity(frame, lines, has_rank=numerator.rank > 0, may_invert=may_invert)
        if identity is None or not identity.condition <= self._limit:
            return None
        self.condition = max(self.condition, identity.condition)
        return identity

    def _place(self, frame: Frame, lines: Propagators, cancelled: int | None, shift: int, part: Polynomial) -> None:
        if cancelled is not None and not shift:
            self._hand_on(frame, _cancelled(lines, cancelled), part)
        elif cancelled is not None:
            self._keep(frame, _cancelled(lines, cancelled), shift, part)
        elif shift > 2 or self._order > 0:
            self._keep(frame, lines, shift, part)
        elif part.rank >= LEAST_DIVERGENT_RANK:
            # It is ε times a pentagon in six dimensions, which has no infrared pole.
            over_eps = Polynomial(part.values[:, :, 1:], part.count, part.rank)
            parts = moments(frame, lines, {shift: over_eps}, self._dimension)
            self.rational += ultraviolet_pole(parts, part.values.shape[-1])


def _has_too_many_parts(powers: list[int]) -> bool:
    """Raised powers cost a template little, so such a loop can be kept. One with that many lines cannot."""
    if 2 ** len(powers) > _MOST_PARTS:
        raise UnsupportedError(
            f"a loop of {len(powers)} lines would be lowered through some {2 ** len(powers)} smaller ones, "
            f"and the limit is {_MOST_PARTS}"
        )
    return prod(power + 1 for power in powers) > _MOST_PARTS


def _sort_key(line: Propagator) -> tuple[Legs, float, float, Affine]:
    return line.offset, line.mass2.real, line.mass2.imag, line.exponent


def _accumulate(sums: dict, key: object, term: Polynomial) -> None:
    sums[key] = sums[key] + term if key in sums else term


def _cancelled(lines: Propagators, place: int) -> Propagators:
    offset, mass2, power = lines[place]
    assert isinstance(power, int)
    return (*lines[:place], *([Propagator(offset, mass2, power - 1)] if power > 1 else []), *lines[place + 1 :])


def _merged(kept: dict[Place, dict[int, Polynomial]]) -> dict[Place, dict[int, Polynomial]]:
    """Join the loops that differ only by k → ±k + a."""
    merged: dict[Place, dict[int, Polynomial]] = {}
    firsts: dict[Place, tuple[Propagators, int, Legs]] = {}
    for (frame, lines), numerators in kept.items():
        standard, sign, origin = _standard_form(lines)
        first, first_sign, first_origin = firsts.setdefault((frame, standard), (lines, sign, origin))
        if first is lines:
            merged[frame, lines] = dict(numerators)
            continue
        # sign · (k + origin) is the same momentum in both.
        turn = sign * first_sign
        step = frame.coordinates([tuple(turn * a - b for a, b in zip(first_origin, origin, strict=True))])[:, 0]
        for shift, numerator in numerators.items():
            moved = frame.translated(numerator, step).by_degree(float(turn) ** np.arange(numerator.rank + 1))
            _accumulate(merged[frame, first], shift, moved)
    return merged


@lru_cache(maxsize=8192)
def _standard_form(lines: Propagators) -> tuple[Propagators, int, Legs]:
    """For sorted lines, the least set with offsets sign · (q − origin), with that sign and origin."""
    first, last = lines[0].offset, lines[-1].offset
    forward = [line._replace(offset=difference(line.offset, first)) for line in lines]
    backward = sorted((line._replace(offset=difference(last, line.offset)) for line in lines), key=_sort_key)
    if [*map(_sort_key, forward)] <= [*map(_sort_key, backward)]:
        return tuple(forward), 1, first
    return tuple(backward), -1, last
