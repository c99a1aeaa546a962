"""The operations of the numerator language. They work out numbers, combine vectors and build the syntax tree."""

import cmath
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mbamp.errors import InputError
from mbamp.graphs.invariants import INVARIANT_NAME
from mbamp.language.syntax import UNITY, Dot, Node, Number, Power, Product, Scalar, Sum, Symbol, Trace, Vector
from mbamp.limits import MAX_DIGITS, MAX_POWER, MAX_TRACE_LENGTH, check_limit
from mbamp.messages import shown, unknown

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_FUNCTIONS = ("tr", "dot")
_LARGEST = 10**MAX_DIGITS


@dataclass(frozen=True)
class Combined:
    """A vector that has not been contracted yet."""

    terms: Vector


Value = Node | Combined


def is_vector_name(text: object) -> bool:
    if not isinstance(text, str) or not NAME.fullmatch(text):
        return False
    return text not in _FUNCTIONS and isinstance(name(text), Combined)


def name(text: str) -> Value:
    if text == "I":
        return Number(1j)
    if text in ("d", "eps") or INVARIANT_NAME.fullmatch(text):
        return Symbol(text)
    if text.lower() in ("nan", "inf", "infinity"):
        raise InputError(f"{text} is not a finite number")
    return Combined(((text, Fraction(1)),))


def exact(value: Scalar) -> Scalar:
    """The number in the form that the syntax tree holds."""
    if isinstance(value, Fraction):
        if max(abs(value.numerator), value.denominator) > _LARGEST:
            raise InputError(f"a number has more than {MAX_DIGITS} digits")
        return value
    if not cmath.isfinite(value):
        raise InputError(f"{value if value.imag else value.real} is not a finite number")
    return complex(value) if value.imag else Fraction(repr(float(value.real)))


def add(values: Sequence[Value]) -> Value:
    vectors, nodes = _split(values)
    if vectors:
        if nodes:
            raise InputError(f"{_first_name(vectors[0])} is not a number, d, eps or an invariant, yet is added to one")
        return _combine(term for vector in vectors for term in vector.terms)
    number: Scalar = Fraction(0)
    terms: list[Node] = []
    for term in (term for node in nodes for term in (node.terms if isinstance(node, Sum) else (node,))):
        if isinstance(term, Number):
            number = exact(number + term.value)
        else:
            terms.append(term)
    if number or not terms:
        terms.append(Number(number))
    return terms[0] if len(terms) == 1 else Sum(tuple(terms))


def multiply(values: Sequence[Value]) -> Value:
    vectors, nodes = _split(values)
    number: Scalar = Fraction(1)
    factors: list[Node] = []
    for factor in (factor for node in nodes for factor in (node.factors if isinstance(node, Product) else (node,))):
        if isinstance(factor, Number):
            number = exact(number * factor.value)
        else:
            factors.append(factor)
    if vectors:
        if factors or len(vectors) > 1:
            raise InputError(
                f"{_first_name(vectors[0])} is not a number, d, eps or an invariant; "
                "as a vector it can be multiplied only by numbers, and a scalar product is written a.b"
            )
        return _combine((vector, number * weight) for vector, weight in vectors[0].terms)
    if number != 1 or not factors:
        factors.insert(0, Number(number))
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


def negate(value: Value) -> Value:
    return multiply([Number(Fraction(-1)), value])


def power(base: Value, exponent: Value) -> Value:
    if not (isinstance(exponent, Number) and isinstance(exponent.value, Fraction) and exponent.value.denominator == 1):
        raise InputError("an exponent must be an integer")
    count = exponent.value.numerator
    if isinstance(base, Number):
        check_limit("an exponent", count, MAX_DIGITS)
        if count < 0 and not base.value:
            raise InputError("division by zero")
        return Number(exact(base.value**count))
    if count < 0:
        raise InputError("only numbers can divide; put a propagator in the topology, any other factor in `coefficient`")
    check_limit("an exponent", count, MAX_POWER)
    if isinstance(base, Combined):
        if count % 2:
            raise InputError(f"an odd power of the vector {_first_name(base)} is not a scalar")
        base, count = dot(base, base), count // 2
    return Power(base, count) if count > 1 else base if count else UNITY


def dot(left: Value, right: Value) -> Node:
    return Dot(_vector(left, "each side of a scalar product"), _vector(right, "each side of a scalar product"))


def call(function: str, arguments: Sequence[Value]) -> Node:
    if function not in _FUNCTIONS:
        raise unknown("function", function, _FUNCTIONS)
    if function == "tr":
        check_limit("the length of a trace", len(arguments), MAX_TRACE_LENGTH)
        return Trace(tuple(_vector(argument, "each argument of tr") for argument in arguments))
    if len(arguments) != 2:
        raise InputError("dot takes two vectors")
    return dot(*arguments)


def scalar(value: Value) -> Node:
    if isinstance(value, Combined):
        raise InputError(
            f"{_first_name(value)} is not a number, d, eps or an invariant, and is not contracted as a vector"
        )
    return value


def _split(values: Sequence[Value]) -> tuple[list[Combined], list[Node]]:
    return [v for v in values if isinstance(v, Combined)], [v for v in values if not isinstance(v, Combined)]


def _combine(terms: Iterable[tuple[str, Scalar]]) -> Combined:
    weights: dict[str, Scalar] = {}
    for vector, weight in terms:
        weights[vector] = exact(weights.get(vector, Fraction(0)) + weight)
    return Combined(tuple(weights.items()))


def _vector(value: Value, role: str) -> Vector:
    if not isinstance(value, Combined):
        raise InputError(f"{role} must be a vector or a sum of vectors")
    return value.terms


def _first_name(vector: Combined) -> str:
    return shown(vector.terms[0][0])
