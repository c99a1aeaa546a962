"""Representations and their terms as sympy expressions."""

from fractions import Fraction
from math import factorial, prod
from typing import NamedTuple

import sympy

from mbamp.mellin.algebra.eps_expansion import EpsilonExpansion
from mbamp.mellin.algebra.forms import UNIT, Form
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.algebra.residues import is_singular

ARGUMENT_OF_H = "h:"
"""A scale named "h:w1" is no number. Its exponent starts as w1, and so follows that argument through the residues."""


class TaylorCoefficient(NamedTuple):
    """weight × ε^power × the derivative by `variables`, each of which stands once for each derivative by it."""

    variables: list[sympy.Symbol]
    weight: sympy.Expr
    power: int


class RegularPart(NamedTuple):
    """A term with residues and limits pending. It is the sum of these `derivatives` of `product` × h at the origin."""

    product: sympy.Expr
    """The constant, the scales and the Gamma functions, with the poles at the origin taken out."""
    infinitesimals: list[sympy.Symbol]
    """The distances from the poles, and the regulators. ε is not among them."""
    derivatives: list[TaylorCoefficient]

    def at_origin(self, expression: sympy.Expr) -> sympy.Expr:
        return expression.subs(dict.fromkeys(self.infinitesimals, 0))


def form_expression(form: Form) -> sympy.Expr:
    return sympy.Add(*(sympy.Rational(c) * (1 if name == UNIT else sympy.Symbol(name)) for name, c in form.items))


def scale_symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name if name.isalnum() else f"({name})")


def arguments_of_h(term: Representation) -> dict[sympy.Symbol, sympy.Expr]:
    """What has become of each of the template's variables in this term."""
    tracked = ((name, exponent) for name, exponent in term.scales if name.startswith(ARGUMENT_OF_H))
    return {sympy.Symbol(name.removeprefix(ARGUMENT_OF_H)): form_expression(exponent) for name, exponent in tracked}


def integrand_expression(term: Representation) -> sympy.Expr:
    """The product as it stands, with no residue or limit taken."""
    gammas = (_gamma(argument) ** power for argument, power in term.gammas)
    return sympy.Mul(_constant_and_scales(term), _h(term), *gammas)


def regular_part(term: Representation) -> RegularPart:
    """The term's `EpsilonExpansion`, in sympy."""
    expansion = EpsilonExpansion.of(term)
    infinitesimals = [sympy.Symbol(name) for name in expansion.infinitesimals[:-1]]
    product = _constant_and_scales(term)
    for argument, power in term.gammas:
        product *= (_gamma_without_pole(argument) if is_singular(term, argument, power) else _gamma(argument)) ** power
    derivatives = []
    for counts, weight in expansion.weights.items():
        variables = [symbol for symbol, count in zip(infinitesimals, counts, strict=True) for _ in range(count)]
        share = sympy.Rational(weight / Fraction(prod(map(factorial, counts))))
        derivatives.append(TaylorCoefficient(variables, share, sum(counts) - expansion.depth))
    return RegularPart(product, infinitesimals, derivatives)


def _h(term: Representation) -> sympy.Expr:
    return sympy.Function("h")(*arguments_of_h(term).values())


def _constant_and_scales(term: Representation) -> sympy.Expr:
    scales = ((name, exponent) for name, exponent in term.scales if not name.startswith(ARGUMENT_OF_H))
    powers = (scale_symbol(name) ** form_expression(exponent) for name, exponent in scales)
    return sympy.Mul(sympy.Rational(term.constant), *powers)


def _gamma(argument: Form) -> sympy.Expr:
    """Only that of a plain number is worked out."""
    return sympy.gamma(form_expression(argument), evaluate=not argument.without((UNIT,)))


def _gamma_without_pole(argument: Form) -> sympy.Expr:
    """For the argument ℓ − n with a small ℓ, this is ℓ Γ(ℓ − n) = Γ(1 + ℓ) / ((ℓ − 1) … (ℓ − n))."""
    small, n = argument.without((UNIT,)), -int(argument[UNIT])
    return _gamma(small + 1) / sympy.Mul(*(form_expression(small - root) for root in range(1, n + 1)))
