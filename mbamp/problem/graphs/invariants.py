"""Names of invariants, and the linear relations that momentum conservation puts between them."""

import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement

from mbamp.errors import InputError
from mbamp.problem.graphs.topology import Legs, momentum_text, unit, without_last_leg

INVARIANT_NAME = re.compile(r"s(?:[0-9]{1,20}|(?:_[0-9]{1,2})+)")
Combination = tuple[tuple[Legs, float], ...]
"""Σ coefficient · (the square of those legs)."""


@lru_cache(maxsize=1 << 16)
def canonical(legs: Legs) -> Legs:
    """One spelling for ±P modulo p1 + … + pn: the one with the fewest legs, and then without pn."""
    counts = Counter(legs)
    most = max(counts.values(), default=0)
    removals = [removed for removed, count in counts.items() if count == most]
    spellings = [tuple(sign * (x - removed) for x in legs) for removed in removals for sign in (1, -1)]
    return max(spellings, key=lambda spelling: (sum(spelling), spelling[-1] == 0, spelling), default=())


@lru_cache(maxsize=4096)
def invariant_legs(name: str, leg_count: int) -> Legs:
    """The canonical sum of momenta whose square `s12`, or with more than nine legs `s_9_10`, stands for."""
    if not INVARIANT_NAME.fullmatch(name):
        raise InputError(f"{name[:40]!r} is not an invariant; write s12 for (p1+p2)² and s3 for p3²")
    indices = [int(index) for index in (name.split("_")[1:] if "_" in name else name[1:])]
    for index in indices:
        if not 1 <= index <= leg_count:
            raise InputError(f"{name} names leg {index}, but the topology has {leg_count} legs")
        if indices.count(index) > 1:
            raise InputError(f"{name} names leg {index} twice")
    return canonical(tuple(int(i + 1 in indices) for i in range(leg_count)))


def invariant_name(legs: Legs) -> str:
    legs = canonical(legs)
    if not set(legs) <= {0, 1}:
        return f"({momentum_text(legs)})²"
    indices = [str(i + 1) for i, count in enumerate(legs) if count]
    return "s" + "".join(indices) if all(len(index) == 1 for index in indices) else "_".join(["s", *indices])


def pairs_of_lines(lines: int) -> list[tuple[int, int]]:
    """The i < j of a polygon's (q_i − q_j)², as LoopTools and COLLIER order them: neighbours, then two apart, …"""
    ends = ((i, (i + gap) % lines) for gap in range(1, lines) for i in range(lines))
    return list(dict.fromkeys((min(pair), max(pair)) for pair in ends))


class _Span:
    """The scalar products that follow from some known squares, found by exact Gaussian elimination.

    A scalar product is a vector of coefficients of the p_i·p_j, with i ≤ j < n. Each row holds its pivot, such a
    vector, and the combination of known squares that equals it.
    """

    def __init__(self) -> None:
        self._rows: list[tuple[tuple[int, int], dict[tuple[int, int], Fraction], dict[Legs, Fraction]]] = []

    def express(self, a: Legs, b: Legs) -> Combination | None:
        """a·b as a combination of the known squares, or None if they leave it open."""
        rest, sources = self._reduce(a, b)
        return None if rest else tuple((legs, float(weight)) for legs, weight in sources.items() if weight)

    def add(self, legs: Legs) -> Combination | None:
        """Take this square as known. If it follows from the earlier ones, return how."""
        rest, sources = self._reduce(legs, legs)
        if not rest:
            return self.express(legs, legs)
        self._rows.append((min(rest), rest, {legs: Fraction(1)} | {key: -value for key, value in sources.items()}))
        return None

    def _reduce(self, a: Legs, b: Legs) -> tuple[dict[tuple[int, int], Fraction], dict[Legs, Fraction]]:
        """Split a·b into a rest that no row can remove, and a combination of the known squares."""
        x, y = without_last_leg(a)[:-1], without_last_leg(b)[:-1]
        pairs = combinations_with_replacement(range(len(x)), 2)
        rest = {(i, j): Fraction(x[i] * y[j] + (x[j] * y[i] if i != j else 0)) for i, j in pairs}
        sources: dict[Legs, Fraction] = {}
        for pivot, row, row_sources in self._rows:
            if factor := rest[pivot] / row[pivot]:
                for pair, value in row.items():
                    rest[pair] -= factor * value
                for legs, value in row_sources.items():
                    sources[legs] = sources.get(legs, Fraction(0)) + factor * value
        return {pair: value for pair, value in rest.items() if value}, sources


@dataclass(frozen=True, eq=False)
class Basis:
    """What follows from a set of given invariants, whatever their values."""

    massless: tuple[Legs, ...]
    """The legs of which the set says nothing."""
    relations: tuple[tuple[Legs, Combination], ...]
    """Squares, given or massless, that also follow from the others."""
    span: _Span


@lru_cache(maxsize=256)
def basis_of(given: tuple[Legs, ...], leg_count: int) -> Basis:
    only_given = _Span()
    for legs in given:
        only_given.add(legs)
    singles = dict.fromkeys(canonical(unit(i, leg_count)) for i in range(leg_count))
    massless = tuple(leg for leg in singles if only_given.express(leg, leg) is None)
    span = _Span()
    found = [(legs, span.add(legs)) for legs in sorted(massless + given, key=sum)]
    return Basis(massless, tuple((legs, how) for legs, how in found if how is not None), span)


@lru_cache(maxsize=1 << 16)
def express(basis: Basis, a: Legs, b: Legs) -> Combination | None:
    """The scalar product in terms of the given and massless squares, or None if they leave it open."""
    return basis.span.express(a, b)


@lru_cache(maxsize=1 << 16)
def from_given(given: tuple[Legs, ...], leg_count: int, a: Legs, b: Legs) -> Combination | None:
    """As `express`, but from its own squares where those are given, even if they also follow from others."""
    basis = basis_of(given, leg_count)
    known = (*given, *basis.massless)
    if a == b and canonical(a) in given:
        return ((canonical(a), 1.0),)
    for sign in (1, -1) if basis.relations and a != b else ():
        weights: dict[Legs, float] = {}
        for legs, weight in ((tuple(x + sign * y for x, y in zip(a, b, strict=True)), 0.5), (a, -0.5), (b, -0.5)):
            weights[canonical(legs)] = weights.get(canonical(legs), 0.0) + sign * weight
        if all(legs in known or not any(legs) for legs in weights):
            return tuple((legs, weight) for legs, weight in weights.items() if any(legs))
    return express(basis, a, b)


def missing_invariants(basis: Basis, given: tuple[Legs, ...], needed: tuple[Legs, ...]) -> list[str]:
    """The names of a smallest set of further invariants that would fix all the needed ones."""
    span = _Span()
    for legs in basis.massless + given:
        span.add(legs)
    return [invariant_name(legs) for legs in sorted(needed, key=sum) if span.add(legs) is None]
