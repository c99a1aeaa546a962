"""The integrand of a user's representation, from text or sympy, as a tree of operations."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import Any

import lark

from mbamp.errors import InputError
from mbamp.problem.graphs.formula import Expression, Operation
from mbamp.problem.language.numbers import to_node
from mbamp.problem.language.parser import parse_with, plain
from mbamp.problem.language.symbolic import is_sympy
from mbamp.problem.language.syntax import Number
from mbamp.support.limits import MAX_NESTING, MAX_NODES, check_limit
from mbamp.support.messages import shown, unknown

CONSTANTS = ("pi", "EulerGamma")
_SPELLINGS: dict[str, Expression] = {"I": 1j, "Pi": "pi", "E": Operation("exp", (Fraction(1),))}
RESERVED = ("eps", "d", *CONSTANTS, *_SPELLINGS)
_FUNCTIONS = ("gamma", "exp", "sqrt")
_SQUARE_BRACKETS = str.maketrans({"[": "(", "]": ")", "Γ": "gamma"})


def load_integrand(value: Any, parameters: Mapping[str, Expression]) -> Expression:
    """From text, a sympy expression or a number, with the parameters put in."""
    if isinstance(value, str):
        tree = parse_with(_IntegrandBuilder, plain(value).translate(_SQUARE_BRACKETS))
    else:
        tree = _from_sympy(value, 0, count(1)) if is_sympy(value) else _number(value)
    # The second pass bounds the size of what the first has put in.
    return _substituted(_substituted(tree, parameters, 0, count(1)), _SPELLINGS, 0, count(1))


def _check_size(depth: int, visited: Iterator[int]) -> None:
    """`visited` counts the nodes of the whole walk."""
    check_limit("the nesting of an expression", depth, MAX_NESTING)
    check_limit("the size of an expression", next(visited), MAX_NODES)


def _substituted(tree: Expression, values: Mapping[str, Expression], depth: int, visited: Iterator[int]) -> Expression:
    _check_size(depth, visited)
    if isinstance(tree, Operation):
        arguments = tuple(_substituted(part, values, depth + 1, visited) for part in tree.arguments)
        if tree.name == "^" and arguments[0] == _SPELLINGS["E"]:
            return Operation("exp", arguments[1:])
        return Operation(tree.name, arguments)
    return values.get(tree, tree) if isinstance(tree, str) else tree


def _number(value: Any) -> Expression:
    node = to_node(value)
    if not isinstance(node, Number):
        raise InputError(f"{shown(value)} is not a number")
    return node.value


def _call(function: str, arguments: Sequence[Expression]) -> Expression:
    if function.lower() not in _FUNCTIONS:
        raise unknown("function", function, _FUNCTIONS)
    if len(arguments) != 1:
        raise InputError(f"{function} takes one argument")
    if function.lower() == "sqrt":
        return Operation("^", (*arguments, Fraction(1, 2)))
    return Operation(function.lower(), tuple(arguments))


def _from_sympy(expression: Any, depth: int, visited: Iterator[int]) -> Expression:
    _check_size(depth, visited)
    if expression.is_Symbol or expression.is_NumberSymbol:
        return plain(str(expression))
    if not expression.args:
        return _number(expression)
    arguments = tuple(_from_sympy(argument, depth + 1, visited) for argument in expression.args)
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return Operation("+" if expression.is_Add else "*" if expression.is_Mul else "^", arguments)
    return _call(expression.func.__name__, arguments)


@lark.v_args(inline=True)
class _IntegrandBuilder(lark.Transformer):
    """Builds an `Expression` from the rules of the grammar in `parser`."""

    def sum(self, *terms: Expression) -> Expression:
        return Operation("+", terms)

    def product(self, *factors: Expression) -> Expression:
        return Operation("*", factors)

    def subtracted(self, value: Expression) -> Expression:
        return Operation("*", (Fraction(-1), value))

    def power(self, base: Expression, exponent: Expression) -> Expression:
        return Operation("^", (base, exponent))

    def divisor(self, value: Expression) -> Expression:
        return Operation("^", (value, Fraction(-1)))

    def imaginary_unit(self) -> Expression:
        return 1j

    def dot(self, left: Expression, right: Expression) -> Expression:
        raise InputError("an integrand has no scalar products; write them with invariants such as s12")

    def call(self, function: str, *arguments: Expression) -> Expression:
        return _call(str(function), arguments)

    def number(self, token: str) -> Expression:
        return _number(str(token))

    def name(self, token: str) -> Expression:
        return str(token)
