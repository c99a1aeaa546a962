"""The pieces of a representation that a user or the catalogue has written down."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache, partial
from math import prod

import flint

from mbamp.errors import InputError
from mbamp.mellin.algebra.forms import UNIT, Form, total
from mbamp.mellin.algebra.representation import Representation, collect
from mbamp.mellin.engine.model import Piece
from mbamp.mellin.multiloop.constant_parts import Invariants, log_of, value_of
from mbamp.mellin.multiloop.factors import Expander, Factors
from mbamp.mellin.multiloop.regulators import with_contour
from mbamp.numerators.multiloop.scalar_products import Polynomial, rational
from mbamp.numerators.multiloop.weights import WeightTable
from mbamp.problem.graphs.formula import Expression, Formula
from mbamp.support.affine import FOUR_DIMENSIONS, Affine
from mbamp.support.limits import MAX_FOLDS, check_limit
from mbamp.support.messages import within


@dataclass(frozen=True, eq=False)
class _Integral:
    """One product of the integrand, ready for any point."""

    representation: Representation
    bases: tuple[tuple[Expression, bool], ...]
    """The base of each scale, and whether its exponent is an integer."""
    moments: WeightTable


def objection(formula: Formula, invariants: Invariants, dimension: Affine) -> str | None:
    """Why the formula does not hold at this point, if it does not."""
    if "d" not in formula.names and dimension != FOUR_DIMENSIONS:
        return "the integrand does not hold d, so `dimension` would have no effect on it"
    for name in formula.vanishing:
        if invariants(name):
            return f"it holds only for {name} = 0, and the job has {name} = {invariants(name)}"
    return None


def formula_pieces(formula: Formula, invariants: Invariants, dimension: Affine, coefficient: complex) -> list[Piece]:
    with within("representation"):
        pieces = []
        for integral in _integrals(formula, dimension):
            logs = tuple(log_of(base, invariants, any_branch=whole) for base, whole in integral.bases)
            weights, shaken = coefficient * integral.moments.weights(partial(value_of, invariants=invariants))
            pieces.append(Piece(integral.representation, logs, integral.moments.exponents, weights, (), shaken))
        return pieces


@lru_cache(maxsize=256)
def _integrals(formula: Formula, dimension: Affine) -> list[_Integral]:
    check_limit("the number of variables", len(formula.variables), MAX_FOLDS)
    expander = Expander(formula, dimension)
    return [_integral(expander, *term) for term in expander.expand(formula.integrand).items()]


def _integral(expander: Expander, factors: Factors, polynomial: Polynomial) -> _Integral:
    """The polynomial becomes a sum of Pochhammer symbols (x)_a = Γ(x + a)/Γ(x), each of which is an increment.

    This is the paper's (29) read backwards. One continuation then serves the whole polynomial.
    """
    basis = _basis(expander, factors)
    increments = [f"a{index + 1}" for index in range(len(basis))]
    moments = WeightTable.of(_in_pochhammer_symbols(expander, basis, polynomial), increments, expander.constants)
    gammas = list(factors.gammas)
    for argument, increment in zip(basis, increments, strict=True):
        if increment in moments.increments:
            gammas += [(argument + Form.of(increment), 1), (argument, -1)]
    powers = sorted(factors.scales)
    scales = tuple((f"c{index + 1}", exponent) for index, (_, exponent) in enumerate(powers))
    bare = Representation(expander.variables, collect(gammas), scales, increments=moments.increments)
    bases = tuple((expander.bases[base], _is_integer(exponent)) for base, exponent in powers)
    return _Integral(with_contour(replace(bare, regulators=expander.regulators)), bases, moments)


def _is_integer(form: Form) -> bool:
    return not form.without((UNIT,)) and form[UNIT].denominator == 1


def _matrix(forms: list[Form], names: tuple[str, ...]) -> flint.fmpq_mat:
    return flint.fmpq_mat(len(forms), len(names), [rational(form[name]) for form in forms for name in names])


def _basis(expander: Expander, factors: Factors) -> list[Form]:
    """Arguments of Gamma functions that fix all variables, and then 1 + η for each regulator."""
    basis: list[Form] = []
    for argument in sorted((argument for argument, power in factors.gammas if power > 0), key=lambda g: len(g.items)):
        if _matrix([*basis, argument], expander.variables).rank() > len(basis):
            basis.append(argument)
    if len(basis) < len(expander.variables):
        raise InputError(
            "a term has no Gamma function in its numerator that depends on some variable, or on some combination of "
            "them; terms with fewer variables go into `diagrams` of their own"
        )
    return basis + [Form.of(name) + 1 for name in expander.regulators]


def _in_pochhammer_symbols(expander: Expander, basis: list[Form], polynomial: Polynomial) -> Polynomial:
    """Rewrite the polynomial so that the a-th power of the i-th symbol stands for (basis[i])_a.

    First solve for the variables and regulators in terms of the arguments x in the basis. Then use
    xⁿ = Σ_a (−1)^(n−a) S(n, a) (x)_a, with Stirling's numbers S of the second kind.
    """
    names, symbols, count = expander.names[:-1], expander.symbols, len(basis)
    inverse = _matrix(basis, names).inv().tolist() if count else []
    # From here on, the i-th name stands for the i-th argument. These are the arguments less their constants and ε.
    linear = [Form.of(name) - argument.without(names) for name, argument in zip(names, basis, strict=True)]
    solved = (total(x * Fraction(int(c.p), int(c.q)) for x, c in zip(linear, row, strict=True)) for row in inverse)
    in_arguments = polynomial.compose(*map(expander.polynomial_of, solved), *symbols[count:])

    @cache
    def power(index: int, exponent: int) -> Polynomial:
        weights = ((-1) ** (exponent - a) * flint.fmpz.stirling_s2(exponent, a) for a in range(exponent + 1))
        return sum(weight * symbols[index] ** a for a, weight in enumerate(weights))

    return sum(
        expander.context.from_dict({(*[0] * count, *monomial[count:]): number})
        * prod(power(index, int(exponent)) for index, exponent in enumerate(monomial[:count]))
        for monomial, number in in_arguments.terms()
    )
