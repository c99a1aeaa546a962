"""The values and logarithms, at a point, of the parts of a user's integrand that hold no variable."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from mbamp.errors import InputError, SingularError
from mbamp.mellin.engine.model import log_below_cut
from mbamp.problem.graphs.formula import Expression, Operation, names_in

Invariants = Callable[[str], float]
"""Gives the value of an invariant by its name."""

_NAMED = {"pi": math.pi, "EulerGamma": np.euler_gamma}


def value_of(expression: Expression, invariants: Invariants) -> complex:
    try:
        value = _value(expression, invariants)
    except (OverflowError, ZeroDivisionError, ValueError):
        value = complex(math.inf)
    if not cmath.isfinite(value):
        raise SingularError(
            "a factor of the representation is infinite at this point; a Gamma function on a pole needs a regulator"
        )
    return value


def _value(expression: Expression, invariants: Invariants) -> complex:
    if isinstance(expression, str):
        return _NAMED[expression] if expression in _NAMED else invariants(expression)
    if not isinstance(expression, Operation):
        return complex(expression)
    values = [value_of(argument, invariants) for argument in expression.arguments]
    match expression.name:
        case "+":
            return sum(values)
        case "*":
            return math.prod(values)
        case "exp":
            return cmath.exp(values[0])
        case "gamma":
            from scipy.special import gamma

            return complex(gamma(values[0]))
    base, exponent = values
    if not exponent.imag and exponent.real.is_integer():
        return base ** int(exponent.real)
    if not base and exponent.real >= 0:
        return 0j
    return cmath.exp(exponent * log_of(expression.arguments[0], invariants))


def log_of(base: Expression, invariants: Invariants, *, any_branch: bool = False) -> complex:
    """The logarithm of a base, on the side of the cut that s + i0 gives for every invariant s.

    A negative number that holds no invariant lies below the cut, as −s does. `any_branch` is for an integer exponent.
    """
    if isinstance(base, Operation) and base.name == "exp":
        return value_of(base.arguments[0], invariants)
    value = value_of(base, invariants)
    if not value:
        raise SingularError(
            "a base of the representation vanishes at this point; that limit needs a representation of its own"
        )
    if value.imag or value.real > 0 or any_branch:
        return cmath.log(value)
    if _degree(base) > 1 or len(rising := _directions(base)) > 1:
        raise InputError(
            "a base of the representation is negative at this point, and its side of the cut is not clear; "
            "give each invariant its own power, as in (-s23)^z * (-s12)^(-z)"
        )
    return log_below_cut(value).conjugate() if True in rising else log_below_cut(value)


def _directions(base: Expression) -> set[bool]:
    """For a linear base: holds True if it rises with some invariant, and False if it falls with some."""
    origin = value_of(base, lambda _: 0.0).real
    step = 1 + abs(origin)  # Large enough not to be lost in the rounding of the constant.
    names = names_in(base) - _NAMED.keys()
    slopes = (value_of(base, lambda other: step * (other == name)).real - origin for name in names)  # noqa: B023
    return {slope > 0 for slope in slopes if slope}


def _degree(expression: Expression) -> float:
    """The degree in the invariants. It is infinite if one stands inside a power or a function."""
    if not isinstance(expression, Operation):
        return isinstance(expression, str) and expression not in _NAMED
    degrees = [_degree(argument) for argument in expression.arguments]
    if expression.name in "+*":
        return max(degrees) if expression.name == "+" else sum(degrees)
    return math.inf if any(degrees) else 0
