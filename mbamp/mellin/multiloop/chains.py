"""Both loops of a two-loop graph at once, which needs no planarity.

The lines form three chains c, and line i of a chain carries K_c + q_i, with K_1 + K_2 + K_3 = 0. Give it the Schwinger
parameter λ ξ_i / y_c, where the ξ of each chain add up to 1, and so do the y. With N_c the sum of a chain's powers,

    I = Γ(N − d) / ∏ Γ(ν) ∫ ∏ y_c^(d/2 − N_c − 1) ∏ ξ_i^(ν_i − 1) Δ^(d − N),
    Δ = −Σ_{ijk} ξ_i ξ_j ξ_k (q_i + q_j + q_k)² + Σ_c [Σ_i ξ_i m_i² − (1 − y_c) Σ_{i<j} ξ_i ξ_j (q_i − q_j)²] / y_c,

in which i, j and k of the first sum run over one chain each. The coefficients are those of the Symanzik polynomial.

To derive it, note that chain c as a whole has the parameter a_c = λ/y_c, and the mean offset Q_c = Σ ξ_i q_i. The
Gaussian integral gives (a_1 a_2 + a_2 a_3 + a_3 a_1)^(−d/2) = λ^(−d) ∏ y_c^(d/2), times exp(−λΔ) with

    Δ = −(Q_1 + Q_2 + Q_3)² + Σ_c [Σ_i ξ_i m_i² − Σ_{i<j} ξ_i ξ_j (q_i − q_j)²] / y_c.

Multiplying out the first square gives the form above. The measure ∏ a_c^(N_c − 1) da_c has the factor
λ^(N − 1) ∏ y_c^(−N_c − 1), and the integral over λ gives the Gamma function. Δ is then split by the paper's (5).
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations, product
from typing import Any, NamedTuple

import numpy as np

from mbamp.mellin.algebra.forms import Form, total
from mbamp.mellin.multiloop.family import EuclideanPropagator, Family, scaled
from mbamp.mellin.multiloop.parametrisation import GammaList, Parametrisation
from mbamp.numerators.multiloop.averaging import Gaussian
from mbamp.problem.graphs.topology import Legs, Momentum, difference

Parameters = frozenset[int]
"""A sum of parameters. They are numbered y1, y2, y3, and then the ξ chain by chain."""
Chain = tuple[tuple[EuclideanPropagator, Legs], ...]
"""The lines that carry the same loop momentum, each with its offset q."""

_CHAINS = range(3)


class _ChainTerm(NamedTuple):
    """A term of Δ: the coefficient times the product of the factors."""

    coefficient: Form
    factors: tuple[Parameters, ...]
    divisor: int | None = None
    """The y by which it is divided."""


@dataclass(frozen=True)
class ChainStage:
    """The stage that integrates both loops."""

    chains: tuple[Chain, ...]

    inverse: tuple[tuple[int, ...], ...]
    """The loop momenta in terms of K_1 and K_2."""
    terms: tuple[_ChainTerm, ...]

    @property
    def lines(self) -> tuple[EuclideanPropagator, ...]:
        return tuple(line for chain in self.chains for line, _ in chain)

    @property
    def parameter_count(self) -> int:
        return len(_CHAINS) + len(self.lines)

    @property
    def coefficients(self) -> tuple[Form, ...]:
        return tuple(term.coefficient for term in self.terms)

    def integrate(
        self, powers: list[Form], dimension: Form, rise: int, names: list[str], increments: list[Form]
    ) -> tuple[GammaList, list[Form]]:
        exponents = [Form.of(name) for name in names]
        exponents.append(dimension + rise - total(powers) - total(exponents))
        by_line = dict(zip(self.lines, powers, strict=True))
        bases = [dimension / 2 - total(by_line[line] for line, _ in chain) for chain in self.chains] + powers
        sums: dict[Parameters, Form] = defaultdict(Form)  # The exponent of each sum, in the measure ∏ dx/x.
        for index, (base, increment) in enumerate(zip(bases, increments, strict=True)):
            sums[frozenset({index})] += base + increment
        for term, exponent in zip(self.terms, exponents, strict=True):
            for factor in term.factors:
                sums[factor] += exponent
            if term.divisor is not None:
                sums[frozenset({term.divisor})] -= exponent
        gammas = [(-exponent, 1) for exponent in exponents] + [(power, -1) for power in powers]
        for simplex in (_CHAINS, *_members(self.chains)):
            gammas += _simplex_integral(frozenset(simplex), sums)
        return gammas, exponents

    def gaussian(self, parameters: Sequence[Any]) -> Gaussian:
        """K_c is centred at y_c Q − Q_c, with Q_c = Σ ξ q and Q = Σ Q_c. The covariance is y_c δ_cc' − y_c y_c'."""
        y, two = parameters, range(2)

        def mean(row: tuple[int, ...]) -> list[tuple[Any, Momentum]]:
            parts = []
            for chain, members in enumerate(_members(self.chains)):
                weight = sum(row[c] * (y[c] - int(c == chain)) for c in two)  # Of this chain's Q.
                for index, (_, offset) in zip(members, self.chains[chain], strict=True):
                    parts.append((weight * parameters[index], Momentum((0, 0), offset)))
            return parts

        def covariance(first: tuple[int, ...], second: tuple[int, ...]) -> Any:
            return sum(first[a] * second[b] * y[a] * (int(a == b) - y[b]) for a in two for b in two)

        rows = self.inverse
        return Gaussian([mean(row) for row in rows], [[covariance(first, second) for second in rows] for first in rows])


def _members(chains: Sequence[Chain]) -> list[range]:
    """For each chain, the numbers of its parameters ξ."""
    ends = np.cumsum([len(_CHAINS), *map(len, chains)]).tolist()
    return list(map(range, ends, ends[1:]))


def _simplex_integral(simplex: Parameters, sums: Mapping[Parameters, Form]) -> GammaList:
    """∫ ∏ dx/x δ(1 − Σ x) ∏ sum^exponent, by the formula for nested or disjoint sums in `algebra.oneloop`."""
    if len(simplex) == 1:
        return []
    gammas = []
    for members in {simplex, *(members for members in sums if members <= simplex)}:
        inside = total(exponent for part, exponent in sums.items() if part < members)
        if len(members) > 1:
            gammas.append((inside, -1))
        if members != simplex:
            gammas.append((inside + sums[members], 1))
    return gammas


def chain_parametrisations(family: Family) -> list[Parametrisation]:
    """The parametrisations of a two-loop integral with three chains, if it is one."""
    directions = list(dict.fromkeys(line.momentum.loops for line in family.propagators))
    if family.loops != 2 or len(directions) != len(_CHAINS):
        return []
    for signs in product((1,), (1, -1), (1, -1)):
        oriented = np.array(signs)[:, None] * directions
        # The K_c must add up to zero, and the change to K_1 and K_2 must have no Jacobian.
        if not oriented.sum(axis=0).any() and abs(round(np.linalg.det(oriented[:2]))) == 1:
            chains = tuple(_chain(family, direction, sign) for direction, sign in zip(directions, signs, strict=True))
            inverse = tuple(map(tuple, np.rint(np.linalg.inv(oriented[:2])).astype(int).tolist()))
            return [
                Parametrisation(family, (ChainStage(chains, inverse, terms),))
                for terms in _ways_to_write(family, chains)
            ]
    return []


def _chain(family: Family, direction: tuple[int, ...], sign: int) -> Chain:
    lines = (line for line in dict.fromkeys(family.propagators) if line.momentum.loops == direction)
    return tuple((line, scaled(line.momentum, sign).legs) for line in lines)


def _ways_to_write(family: Family, chains: tuple[Chain, ...]) -> list[tuple[_ChainTerm, ...]]:
    """Δ with the masses multiplied out, and also with the masses apart unless a leg is on a mass shell."""
    ways = (_terms(family, chains, masses_apart) for masses_apart in (not family.has_mass_shell, False))
    joined = (_joined([term for term in way if not family.is_zero(term.coefficient)]) for way in ways)
    return list(dict.fromkeys(joined))


def _terms(family: Family, chains: tuple[Chain, ...], masses_apart: bool) -> Iterator[_ChainTerm]:
    """The terms of Δ. They are fewer with the masses apart, but only multiplied out do they cancel on a mass shell.

    Multiplying out writes 1/y_c as 1 + (1 − y_c)/y_c, and 1 − y_c as the sum of the other two y.
    """

    def square(legs: Sequence[int]) -> Form:
        return family.square(tuple(legs)) or Form()

    def single(*indices: int) -> tuple[Parameters, ...]:
        return tuple(frozenset({index}) for index in indices)

    members = _members(chains)
    lines = dict(zip((index for indices in members for index in indices), sum(chains, ()), strict=True))
    masses = {index: line.mass2 for index, (line, _) in lines.items()}
    if masses_apart:
        yield from (_ChainTerm(masses[index], single(index), chain) for chain in _CHAINS for index in members[chain])
        masses = dict.fromkeys(masses, Form())
    for triple in product(*members):
        flow = np.sum([lines[index][1] for index in triple], axis=0).tolist()
        yield _ChainTerm(total(masses[index] for index in triple) - square(flow), single(*triple))
    for chain, other in permutations(_CHAINS, 2):
        for i, j in combinations(members[chain], 2):
            scale = masses[i] + masses[j] - square(difference(lines[i][1], lines[j][1]))
            yield _ChainTerm(scale, single(other, i, j), chain)
        for i in members[chain]:
            yield _ChainTerm(masses[i], single(other, i, i), chain)


def _joined(terms: list[_ChainTerm]) -> tuple[_ChainTerm, ...]:
    """Join terms that differ in one factor, while all sums stay nested or disjoint."""
    for one, other in combinations(terms, 2):
        shared = Counter(one.factors) & Counter(other.factors)
        rest = [*(Counter(one.factors) - shared).elements(), *(Counter(other.factors) - shared).elements()]
        alike = (one.coefficient, one.divisor) == (other.coefficient, other.divisor)
        if alike and len(rest) == 2 and not rest[0] & rest[1]:
            joined = [term for term in terms if term is not one and term is not other]
            joined.append(one._replace(factors=(*shared.elements(), rest[0] | rest[1])))
            sums = {factor for term in joined for factor in term.factors}
            if all(a & b in (a, b, frozenset()) for a, b in combinations(sums, 2)):
                return _joined(joined)
    return tuple(terms)
