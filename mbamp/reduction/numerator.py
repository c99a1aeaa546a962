"""From a diagram's syntax tree to the symmetric tensors that multiply its propagators."""

import math
from collections import defaultdict
from functools import cache
from typing import assert_never

from flint import acb, acb_mat, fmpq_mpoly

from mbamp.graphs.topology import Legs
from mbamp.jobs import Job, Term
from mbamp.language import syntax
from mbamp.reduction import polynomials
from mbamp.reduction.balls import TERMS
from mbamp.reduction.frame import MINKOWSKI, Frame
from mbamp.reduction.polynomials import EPS, LOOP_COMPONENTS, ONE, RING, ZERO, Vector, number, simplified
from mbamp.reduction.tensors import AXES, Integrand, indices


def momenta_in_numerator(term: Term) -> list[Legs]:
    """The external momenta that the numerator needs beyond the differences of the propagators' offsets."""
    topology = term.topology
    names = dict.fromkeys(
        name for node in syntax.walk(term.numerator) for vector in syntax.vectors_of(node) for name, _ in vector
    )
    needed = [topology.named_momenta[name].legs for name in names if name in topology.named_momenta]
    lines = list(zip(topology.offsets, topology.lines, strict=True))
    inverted = [offset for offset, line in lines if line.power.constant < 0]
    if inverted or topology.loop_names[0] in names:
        needed += [offset for offset, line in lines if line.power.constant > 0]
    return needed + inverted


def integrand_of(job: Job, term: Term, frame: Frame) -> Integrand:
    """The coefficient, the numerator and the lines with negative powers, multiplied out."""
    evaluator = _Evaluator(job, term, frame)
    polynomial = number(term.coefficient) * evaluator.value(term.numerator)
    for offset, line in zip(term.topology.offsets, term.topology.lines, strict=True):
        if line.power.constant < 0:
            momentum = evaluator.momentum(1, offset)
            polynomial *= (polynomials.dot(momentum, momentum) - number(line.mass2)) ** int(-line.power.constant)
    return _as_integrand(simplified(polynomial), int(job.dimension.constant - 4) // 2)


class _Evaluator:
    def __init__(self, job: Job, term: Term, frame: Frame) -> None:
        self._job, self._frame, self._named_momenta = job, frame, term.topology.named_momenta
        self._named = cache(self._named_vector)

    def value(self, node: syntax.Node) -> fmpq_mpoly:
        match node:
            case syntax.Number(value):
                return number(value)
            case syntax.Symbol(name):
                return self._symbol(name)
            case syntax.Dot(left, right):
                return polynomials.dot(self._vector(left), self._vector(right))
            case syntax.Trace(vectors):
                return polynomials.trace([self._vector(vector) for vector in vectors])
            case syntax.Sum(terms):
                return sum(map(self.value, terms), ZERO)
            case syntax.Product(factors):
                return simplified(math.prod(map(self.value, factors), start=ONE))
            case syntax.Power(base, exponent):
                return simplified(self.value(base) ** exponent)
            case syntax.Coefficients(rank, values):
                monomials = (math.prod(LOOP_COMPONENTS[mu] for mu in index) for index in syntax.index_tuples(rank))
                return sum((number(value) * monomial for value, monomial in zip(values, monomials, strict=True)), ZERO)
        assert_never(node)

    def momentum(self, loops: int, legs: Legs) -> Vector:
        external = self._frame.momentum(legs)
        components = [loops * LOOP_COMPONENTS[mu] + external[0, mu] for mu in AXES]
        return polynomials.vector(components, self._frame.metric, RING.constant(loops))

    def _symbol(self, name: str) -> fmpq_mpoly:
        if name == "eps":
            return EPS
        if name == "d":
            return number(self._job.dimension.constant) - 2 * EPS
        return number(self._job.kinematics.invariant(name))

    def _vector(self, vector: syntax.Vector) -> Vector:
        if len(vector) == 1 and vector[0][1] == 1:
            return self._named(vector[0][0])
        return polynomials.combination([(number(weight), self._named(name)) for name, weight in vector])

    def _named_vector(self, name: str) -> Vector:
        if name in self._named_momenta:
            loops, legs = self._named_momenta[name]
            return self.momentum(loops[0], legs)
        return polynomials.vector([number(complex(entry)) for entry in self._job.kinematics.vectors[name]], MINKOWSKI)


def _as_integrand(polynomial: fmpq_mpoly, shift: int) -> Integrand:
    """Under the integral in 4 + 2·shift − 2ε dimensions, κ^j is (−1)^j (shift − ε)_j and 2j more dimensions."""
    columns: dict[tuple[int, int, int], dict[tuple[int, ...], acb]] = defaultdict(lambda: defaultdict(acb))
    for exponents, coefficient in polynomial.terms():
        *powers, kappa, eps, imaginary = map(int, exponents)
        index, multiplicity = _component(tuple(powers))
        value = (acb(0, coefficient) if imaginary else acb(coefficient)) / multiplicity
        for eps_power, weight in _kappa_moment(kappa, shift):
            if eps + eps_power < TERMS:
                columns[len(index), shift + kappa, eps + eps_power][index] += weight * value
    integrand = Integrand()
    for key, column in columns.items():
        integrand.add_tensor(*key, acb_mat([[column[index]] for index in indices(key[0])]))
    return integrand


@cache
def _component(powers: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
    """The sorted indices of a monomial, and the number of their orderings."""
    index = tuple(mu for mu in AXES for _ in range(powers[mu]))
    return index, math.factorial(len(index)) // math.prod(map(math.factorial, powers))


@cache
def _kappa_moment(power: int, shift: int) -> tuple[tuple[int, int], ...]:
    moment = math.prod((EPS - shift - i for i in range(power)), start=ONE)
    return tuple((int(exponents[-2]), int(weight)) for exponents, weight in moment.terms())
