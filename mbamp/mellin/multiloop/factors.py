"""A user's integrand as a sum of products of Gamma functions, powers of scales and a polynomial."""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import NamedTuple

import flint

from mbamp.errors import InputError
from mbamp.mellin.algebra.forms import EPS, UNIT, Form
from mbamp.mellin.algebra.representation import Gammas, collect
from mbamp.numerators.multiloop.scalar_products import Polynomial, multiplied, rational
from mbamp.problem.graphs.formula import Expression, Formula, Operation, names_in, parts_of
from mbamp.support.affine import Affine
from mbamp.support.limits import MAX_DEGREE, MAX_DIGITS, MAX_POWER, check_limit

# Limits on a written integrand, so that a short text cannot ask for unbounded time or memory.
_MOST_PRODUCTS = 2000
"""Each product of Gamma functions needs a template of its own."""
_MOST_CONSTANTS = 2000
"""Each constant is a symbol of the polynomials."""
_MOST_BITS = 4 * MAX_DIGITS
"""The length of a coefficient. A decimal digit takes less than four bits, so any number that can be written fits."""
_LARGEST_CONSTANT = 100
"""The constant in an argument or an exponent. The continuation may cross as many poles."""
_LARGEST_DENOMINATOR = 12
"""The denominator of a variable's coefficient. With a tiny coefficient, a Gamma function hardly damps its fold."""


class Factors(NamedTuple):
    """A product of Gamma functions and of powers of bases."""

    gammas: Gammas = ()
    scales: frozenset[tuple[int, Form]] = frozenset()
    """The number of each base in `Expander.bases`, and its exponent."""

    def times(self, other: "Factors", power: int = 1) -> "Factors":
        """self × other^power."""
        exponents: dict[int, Form] = defaultdict(Form, self.scales)
        for base, exponent in other.scales:
            exponents[base] += exponent * power
        gammas = collect((*self.gammas, *((argument, count * power) for argument, count in other.gammas)))
        return Factors(gammas, frozenset(item for item in exponents.items() if item[1]))


Sum = dict[Factors, Polynomial]
"""The polynomial that multiplies each product."""


class Expander:
    """Multiplies one formula out.

    The symbols of its polynomials are `names` and then `constants`, the parts that only a point can evaluate.
    Variables and regulators get names of ours, so that the user's choice does not matter to the cache.
    """

    def __init__(self, formula: Formula, dimension: Affine) -> None:
        self.variables = tuple(f"w{index + 1}" for index in range(len(formula.variables)))
        self.regulators = tuple(f"eta{index + 1}" for index in range(len(formula.regulators)))
        self.names = (*self.variables, *self.regulators, EPS)
        own = (*formula.variables, *formula.regulators, EPS)
        self._moving = {*own, "d"}
        """The user's names that a constant cannot hold."""
        self.constants = list(dict.fromkeys(filter(self._is_constant, parts_of(formula.integrand))))
        check_limit("the number of distinct constants", len(self.constants), _MOST_CONSTANTS)
        self.bases: list[Expression] = []
        self.context = flint.fmpq_mpoly_ctx.get(("x", len(own) + len(self.constants)), "lex")
        self.symbols = self.context.gens()
        self._known: dict[Expression, Polynomial] = dict(zip([*own, *self.constants], self.symbols, strict=True))
        self._known["d"] = self.polynomial_of(Form.of(dimension))
        self._one = self.context.constant(1)

    def _is_constant(self, expression: Expression) -> bool:
        """Whether this part is left for a point to evaluate. Arithmetic on exact numbers is worked out instead."""
        return self._moving.isdisjoint(names_in(expression)) and not all(map(_is_arithmetic, parts_of(expression)))

    def polynomial_of(self, form: Form) -> Polynomial:
        terms = (rational(form[name]) * symbol for name, symbol in zip(self.names, self.symbols, strict=False))
        return sum(terms, self.context.constant(rational(form[UNIT])))

    def expand(self, expression: Expression) -> Sum:
        match expression:
            case Fraction():
                return _tidy({Factors(): self._one * rational(expression)})
            case _ if expression in self._known:
                return {Factors(): self._known[expression]}
            case Operation("+", terms):
                return _added([item for term in terms for item in self.expand(term).items()])
            case Operation("*", factors):
                return reduce(_multiplied, map(self.expand, factors))
            case Operation("^", (base, exponent)):
                return self._power(base, self._exponent(exponent))
            case Operation("gamma", (argument,)):
                what = "the argument of a Gamma function"
                return {Factors(collect([(self._form(self._polynomial(argument, what), what), 1)])): self._one}
        return self._exponential(expression.arguments[0])  # type: ignore[union-attr]

    def _polynomial(self, expression: Expression, what: str) -> Polynomial:
        terms = self.expand(expression)
        if terms.keys() - {Factors()}:
            raise _not_linear(what)
        return terms.get(Factors(), self._one * 0)

    def _form(self, polynomial: Polynomial, what: str) -> Form:
        """A linear polynomial as a form. `what` names its place in the integrand, for a message."""
        coefficients = {}
        for monomial, number in polynomial.terms():
            if sum(monomial) > 1 or any(monomial[len(self.names) :]):
                raise _not_linear(what)
            name = self.names[monomial.index(1)] if any(monomial) else UNIT
            coefficients[name] = value = Fraction(int(number.p), int(number.q))
            check_limit(f"a number in {what}", value, _LARGEST_CONSTANT if name == UNIT else MAX_POWER)
            if name in self.variables:
                check_limit(f"the denominator of a variable in {what}", value.denominator, _LARGEST_DENOMINATOR)
        return Form(coefficients)

    def _exponent(self, expression: Expression) -> Form:
        return self._form(self._polynomial(expression, "an exponent"), "an exponent")

    def _scale(self, base: Expression, exponent: Form) -> Factors:
        if base not in self.bases:
            self.bases.append(base)
        return Factors((), frozenset({(self.bases.index(base), exponent)}))

    def _power(self, base: Expression, exponent: Form) -> Sum:
        if exponent.without((UNIT,)) or exponent[UNIT].denominator != 1:
            if not self._moving.isdisjoint(names_in(base)):
                raise InputError("only numbers and invariants can be raised to a power that is no integer")
            return {self._scale(base, exponent): self._one}
        count = int(exponent[UNIT])
        value = self.expand(base) if count >= 0 else self._reciprocal(base)
        return reduce(_multiplied, [value] * abs(count), {Factors(): self._one})

    def _reciprocal(self, expression: Expression) -> Sum:
        """1/expression. Each linear factor x becomes Γ(x)/Γ(1 + x), so that its pole is treated like any other."""
        if self._is_constant(expression):
            return {self._scale(expression, Form.of(-1)): self._one}
        match expression:
            case Operation("*", parts):
                return reduce(_multiplied, map(self._reciprocal, parts))
            case Operation("^", (base, exponent)):
                return self._power(base, -self._exponent(exponent))
        terms = self.expand(expression)
        if len(terms) != 1:
            raise InputError("a sum of Gamma functions or of powers cannot divide" if terms else "division by zero")
        ((factors, polynomial),) = terms.items()
        number, linear = polynomial.factor()
        gammas: Counter[Form] = Counter()
        for factor, power in linear:
            form = self._form(factor, "each factor of a denominator")
            if form.depends_on(self.variables):
                raise InputError(
                    "a variable in a denominator leaves open on which side of the contour its pole lies; "
                    "write 1/x as gamma(x)/gamma(1+x) for Re x > 0, or as -gamma(-x)/gamma(1-x) for Re x < 0"
                )
            gammas.update({form: int(power), form + 1: -int(power)})
        return {Factors(collect(gammas.items())).times(factors, -1): self._one / number}

    def _exponential(self, argument: Expression) -> Sum:
        """Each term c·x of the argument is the power x of the base exp(c)."""
        what, count = "the argument of exp", len(self.names)
        factors = Factors()
        for monomial, number in self._polynomial(argument, what).terms():
            without_constants = (*monomial[:count], *[0] * len(self.constants))
            exponent = self._form(self.context.from_dict({without_constants: 1}), what)
            parts = [part for part, power in zip(self.constants, monomial[count:], strict=True) for _ in range(power)]
            rate = Operation("*", (Fraction(int(number.p), int(number.q)), *parts))
            factors = factors.times(self._scale(Operation("exp", (rate,)), exponent))
        return {factors: self._one}


def _is_arithmetic(part: Expression) -> bool:
    if not isinstance(part, Operation):
        return isinstance(part, Fraction)
    return part.name in "+*" or (part.name == "^" and _is_integer(part.arguments[1]))


def _is_integer(part: Expression) -> bool:
    if isinstance(part, Operation):
        return part.name in "+*" and all(map(_is_integer, part.arguments))
    return isinstance(part, Fraction) and part.denominator == 1


def _not_linear(what: str) -> InputError:
    return InputError(f"{what} must be linear in the variables, the regulators and eps, with rational coefficients")


def _tidy(terms: Sum) -> Sum:
    """Check the limits on every term, and drop those that vanish."""
    for factors, polynomial in terms.items():
        check_limit("the degree of a polynomial factor", int(polynomial.total_degree()), MAX_DEGREE)
        bits = max((number.height_bits() for number in polynomial.coeffs()), default=0)
        check_limit("the length of a number", bits, _MOST_BITS)
        check_limit("the power of a Gamma function", max((abs(p) for _, p in factors.gammas), default=0), MAX_POWER)
    return {factors: polynomial for factors, polynomial in terms.items() if not polynomial.is_zero()}


def _added(items: list[tuple[Factors, Polynomial]]) -> Sum:
    terms: Sum = {}
    for factors, polynomial in items:
        terms[factors] = terms.get(factors, 0) + polynomial
    return _tidy(terms)


def _multiplied(first: Sum, second: Sum) -> Sum:
    check_limit("the number of terms after multiplying out", len(first) * len(second), _MOST_PRODUCTS)
    return _added([(a.times(b), multiplied(x, y)) for (a, x), (b, y) in product(first.items(), second.items())])
