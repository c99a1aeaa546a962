"""From a diagram's syntax tree to the symmetric tensors that multiply its propagators."""

import math
from collections import defaultdict
from functools import cache
from typing import assert_never

from flint import acb, acb_mat, fmpq, fmpq_mpoly

from mbamp.problem.graphs.topology import Legs
from mbamp.problem.jobs import Job, JobDiagram
from mbamp.problem.jobs.names import chiral_names
from mbamp.problem.language import syntax
from mbamp.problem.language.indices import index_counts
from mbamp.reduction import clifford, polynomials
from mbamp.reduction.balls import TERMS
from mbamp.reduction.exact_frame import MINKOWSKI, ExactFrame
from mbamp.reduction.indexed import Indexed, IndexSpace
from mbamp.reduction.polynomials import EPS, LOOP_COMPONENTS, ONE, RING, ZERO, ExactVector, number, simplified
from mbamp.reduction.symmetric_tensors import AXES, TensorSum, indices
from mbamp.support import clock

_LEAST_DIMENSION = 5
"""The loop momentum needs one axis beyond the frame."""


def momenta_in_numerator(term: JobDiagram) -> list[Legs]:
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


def integrand_of(job: Job, term: JobDiagram, frame: ExactFrame) -> TensorSum:
    """The coefficient, the numerator and the lines with negative powers, multiplied out."""
    evaluator = _Evaluator(job, term, frame)
    polynomial = number(term.coefficient) * evaluator.in_d_dimensions(term.numerator)
    for offset, line in zip(term.topology.offsets, term.topology.lines, strict=True):
        if line.power.constant < 0:
            momentum = evaluator.momentum(1, offset)
            polynomial *= (polynomials.dot(momentum, momentum) - number(line.mass2)) ** int(-line.power.constant)
    return _as_integrand(simplified(polynomial), int(job.dimension.constant - 4))


class _Evaluator:
    """Turns the syntax tree of one diagram into an exact polynomial in k and ε."""

    def __init__(self, job: Job, term: JobDiagram, frame: ExactFrame) -> None:
        self._job, self._frame, self._named_momenta = job, frame, term.topology.named_momenta
        self._chiral = chiral_names(term.topology, job.kinematics.vectors)
        self._named = cache(self._named_vector)

    def in_d_dimensions(self, node: syntax.Node) -> fmpq_mpoly:
        """The node with its indices summed in d dimensions, by Lagrange's interpolation between whole dimensions.

        Each pair of indices can give one power of d, so one more dimension than there are pairs fixes the polynomial.
        Where the user wrote the symbols d and eps, they keep their own values throughout.
        """
        pairs = 0 if isinstance(node, syntax.Coefficients) else len(index_counts(node))
        dimensions = range(_LEAST_DIMENSION, _LEAST_DIMENSION + pairs + 1)
        d, total = self._symbol("d"), ZERO
        for dimension in dimensions:
            ratios = ((d - other) * fmpq(1, dimension - other) for other in dimensions if other != dimension)
            lagrange = math.prod(ratios, start=ONE)
            total += lagrange * self._tensor(node, IndexSpace(self._frame.metric, dimension)).scalar
        return total

    def _tensor(self, node: syntax.Node, space: IndexSpace) -> Indexed:
        clock.check("preparing the numerator")
        match node:
            case syntax.Sum(terms):
                return Indexed.total([self._tensor(term, space) for term in terms])
            case syntax.Product(factors):
                return space.product([self._tensor(factor, space) for factor in factors])
            case syntax.Power(base, exponent):
                return space.product([self._tensor(base, space)] * exponent)
            case syntax.Metric(operands):
                return space.multilinear(polynomials.dot, [*map(self._operand, operands)])
            case syntax.Epsilon(operands):
                return space.multilinear(clifford.determinant, [*map(self._operand, operands)])
            case syntax.Trace() | syntax.FermionLine():
                names = node.spinors if isinstance(node, syntax.FermionLine) else ()
                spinors = [[*map(number, self._job.kinematics.spinors[name].tolist())] for name in names]
                matrices = [self._factor(slot, space) for slot in syntax.slots_of(node)]
                return clifford.fermion_line(matrices, spinors, space)
        return Indexed.of(self._scalar(node, space))

    def _scalar(
        self, node: syntax.Constant | syntax.Symbol | syntax.Dot | syntax.Coefficients, space: IndexSpace
    ) -> fmpq_mpoly:
        match node:
            case syntax.Number(value):
                return number(value)
            case syntax.Parameter(name):
                return number(self._job.kinematics.parameters[name])
            case syntax.Reciprocal(base):
                return polynomials.reciprocal(self._tensor(base, space).scalar)
            case syntax.Symbol(name):
                return self._symbol(name)
            case syntax.Dot(left, right):
                return polynomials.dot(self._vector(left), self._vector(right))
            case syntax.Coefficients(rank, values):
                monomials = (math.prod(LOOP_COMPONENTS[mu] for mu in index) for index in syntax.index_tuples(rank))
                return sum((number(value) * monomial for value, monomial in zip(values, monomials, strict=True)), ZERO)
        assert_never(node)

    def _factor(self, slot: syntax.Slot, space: IndexSpace) -> clifford.DiracFactor:
        """One matrix of a line. The projectors are PR = (1 + γ5)/2 and PL = (1 − γ5)/2."""
        vectors, index = [], None
        units = chirals = index_weight = ZERO
        for node, operand in slot:
            factor = self._tensor(node, space).scalar
            if operand is None:
                units += factor
            elif isinstance(operand, syntax.Index):
                index, index_weight = operand.name, index_weight + factor
            else:
                for name, weight in operand:
                    value = factor * number(weight)
                    if name not in self._chiral:
                        vectors.append((value, self._named(name)))
                    elif name == "g5":
                        chirals += value
                    else:
                        units += value / 2
                        chirals += value / 2 if name == "PR" else -value / 2
        return clifford.DiracFactor(polynomials.combination(vectors), units, chirals, index, index_weight)

    def _operand(self, operand: syntax.Operand) -> ExactVector | str:
        return operand.name if isinstance(operand, syntax.Index) else self._vector(operand)

    def momentum(self, loops: int, legs: Legs) -> ExactVector:
        """The vector loops·k + Σ legs_i p_i."""
        external = self._frame.momentum(legs)
        components = [loops * LOOP_COMPONENTS[mu] + external[0, mu] for mu in AXES]
        return polynomials.vector(components, self._frame.metric, RING.constant(loops))

    def _symbol(self, name: str) -> fmpq_mpoly:
        if name == "eps":
            return EPS
        if name == "d":
            return number(self._job.dimension.constant) - 2 * EPS
        return number(self._job.kinematics.invariant(name))

    def _vector(self, vector: syntax.Vector) -> ExactVector:
        if len(vector) == 1 and vector[0][1] == 1:
            return self._named(vector[0][0])
        return polynomials.combination([(number(weight), self._named(name)) for name, weight in vector])

    def _named_vector(self, name: str) -> ExactVector:
        if name in self._named_momenta:
            loops, legs = self._named_momenta[name]
            return self.momentum(loops[0], legs)
        return polynomials.vector([number(complex(entry)) for entry in self._job.kinematics.vectors[name]], MINKOWSKI)


def _as_integrand(polynomial: fmpq_mpoly, shift: int) -> TensorSum:
    """Sort a polynomial into tensors, for the integral in 4 + shift − 2ε dimensions.

    The part of k beyond the frame is isotropic in shift − 2ε dimensions, and enters through its square κ. Under the
    Gaussian of `symmetric_tensors`, κ^j has the mean (−1/λ)^j (shift/2 − ε)_j, and each 1/λ adds two dimensions.
    """
    columns: dict[tuple[int, int, int], dict[tuple[int, ...], acb]] = defaultdict(lambda: defaultdict(acb))
    for exponents, coefficient in polynomial.terms():
        clock.check("preparing the numerator")
        *powers, beyond, eps, imaginary = map(int, exponents)
        kappa = beyond // 2
        index, multiplicity = _component(tuple(powers))
        value = (acb(0, coefficient) if imaginary else acb(coefficient)) / multiplicity
        for eps_power, weight in _kappa_mean(kappa, shift):
            if eps + eps_power < TERMS:
                columns[len(index), shift + 2 * kappa, eps + eps_power][index] += weight * value
    integrand = TensorSum()
    for (rank, own_shift, eps_power), column in columns.items():
        integrand.add_tensor(rank, own_shift, eps_power, acb_mat([[column[index]] for index in indices(rank)]))
    return integrand


@cache
def _component(powers: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
    """The sorted indices of a monomial, and the number of their orderings."""
    index = tuple(mu for mu in AXES for _ in range(powers[mu]))
    return index, math.factorial(len(index)) // math.prod(map(math.factorial, powers))


@cache
def _kappa_mean(power: int, shift: int) -> tuple[tuple[int, int], ...]:
    """(−1)^power (shift/2 − ε)_power, as pairs of a power of ε and its coefficient."""
    mean = math.prod((EPS - shift // 2 - i for i in range(power)), start=ONE)
    return tuple((int(eps_power), int(weight)) for (*_, eps_power, _), weight in mean.terms())
