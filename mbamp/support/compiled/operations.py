"""The operations of `language` on real and complex numbers, as LLVM instructions.

A value is a list of parts, the real and perhaps the imaginary one, and each part is a list of words.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from llvmlite import ir

from mbamp.support.compiled.arithmetic import INTEGERS, VECTOR, Arithmetic, Words, constant
from mbamp.support.compiled.declarations import LANES
from mbamp.support.compiled.plain_numbers import split

Value = list[Words]

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_MOST_WORDS_INLINED = 2
"""Longer arithmetic is called, which keeps its compilation short."""


def packed(builder: ir.IRBuilder, value: Value) -> Any:
    vectors = [word for part in value for word in part]
    array = ir.Constant(ir.ArrayType(VECTOR, len(vectors)), ir.Undefined)
    for place, vector in enumerate(vectors):
        array = builder.insert_value(array, vector, place)
    return array


def unpacked(builder: ir.IRBuilder, array: Any, parts: int) -> Value:
    count = array.type.count // parts
    return [[builder.extract_value(array, part * count + word) for word in range(count)] for part in range(parts)]


def resized(value: Value, parts: int, count: int) -> Value:
    return [(part + [constant(0)] * count)[:count] for part in [*value, []][:parts]]


def shared(operation: Callable[..., Value]) -> Callable[..., Value]:
    """Beyond one word, write the operation once for each shape of its operands, as a function."""

    def call(arithmetic: Arithmetic, *operands: Value) -> Value:
        count = max(len(operand[0]) for operand in operands)
        if count == 1:
            return operation(arithmetic, *operands)
        builder, parts = arithmetic.builder, max(map(len, operands))
        arguments = [packed(builder, operand) for operand in operands]
        name = ".".join([operation.__name__, *(f"{len(operand)}x{len(operand[0])}" for operand in operands)])
        function = builder.module.globals.get(name)
        if function is None:
            kind = ir.FunctionType(ir.ArrayType(VECTOR, parts * count), [argument.type for argument in arguments])
            function = ir.Function(builder.module, kind, name)
            if count > _MOST_WORDS_INLINED:
                function.attributes.add("noinline")
            inner = ir.IRBuilder(function.append_basic_block())
            values = [unpacked(inner, array, len(like)) for array, like in zip(function.args, operands, strict=True)]
            inner.ret(packed(inner, resized(operation(Arithmetic(inner), *values), parts, count)))
        return unpacked(builder, builder.call(function, arguments), parts)

    return call


@shared
def add(arithmetic: Arithmetic, x: Value, y: Value) -> Value:
    common = min(len(x), len(y))
    return [arithmetic.add(x[part], y[part]) for part in range(common)] + x[common:] + y[common:]


def negative(arithmetic: Arithmetic, x: Value) -> Value:
    return [arithmetic.negative(part) for part in x]


def subtract(arithmetic: Arithmetic, x: Value, y: Value) -> Value:
    return add(arithmetic, x, negative(arithmetic, y))


@shared
def multiply(arithmetic: Arithmetic, x: Value, y: Value) -> Value:
    if len(x) == 1 or len(y) == 1:
        return [arithmetic.multiply(a, b) for a in x for b in y]
    (a, b), (c, d) = x, y
    return [arithmetic.products([(a, c), (arithmetic.negative(b), d)]), arithmetic.products([(a, d), (b, c)])]


@shared
def reciprocal(arithmetic: Arithmetic, x: Value) -> Value:
    if len(x) == 1:
        return [arithmetic.reciprocal(x[0])]
    # Long numbers serve wide hierarchies, whose squares may leave the range of a double.
    is_long = len(x[0]) > _MOST_WORDS_INLINED
    if is_long:
        halvings = negative(arithmetic, binary_exponent(arithmetic, magnitude(arithmetic, x)))
        x = times_power_of_two(arithmetic, x, halvings)
    norm = arithmetic.products([(part, part) for part in x])
    result = multiply(arithmetic, [x[0], arithmetic.negative(x[1])], reciprocal(arithmetic, [norm]))
    return times_power_of_two(arithmetic, result, halvings) if is_long else result


def divide(arithmetic: Arithmetic, x: Value, y: Value) -> Value:
    count = max(len(x[0]), len(y[0]))
    if count == len(x) == len(y) == 1:
        return [[arithmetic.builder.fdiv(x[0][0], y[0][0])]]
    return multiply(arithmetic, x, reciprocal(arithmetic, resized(y, len(y), count)))


@shared
def root(arithmetic: Arithmetic, x: Value) -> Value:
    return [arithmetic.root(x[0])]


def polynomial(arithmetic: Arithmetic, coefficients: Sequence[Fraction], x: Value) -> Value:
    """Horner's scheme on the even and the odd terms side by side. Small terms take fewer words."""
    square, halves, bits = multiply(arithmetic, x, x), [], (_MANTISSA_BITS + 1) * len(x[0])
    # The last term is at the precision, which tells how large x can be.
    bits_of_x = (-bits - math.log2(abs(coefficients[-1]))) / len(coefficients)
    for parity in (0, 1):
        total: Value = []
        for power in reversed(range(parity, len(coefficients), 2)):
            needed = bits + math.log2(abs(coefficients[power])) + power * bits_of_x
            count = min(len(x[0]), max(1, math.ceil(needed / _MANTISSA_BITS)))
            term = [[*map(constant, split(coefficients[power], count))]]
            total = add(arithmetic, multiply(arithmetic, total, resized(square, 1, count)), term) if total else term
        halves.append(total)
    return add(arithmetic, halves[0], multiply(arithmetic, halves[1], x))


def absolute(arithmetic: Arithmetic, x: Value) -> Value:
    if len(x[0]) == 1:
        return [[arithmetic.intrinsic("fabs", x[0][0])]]
    return select(arithmetic, arithmetic.builder.fcmp_ordered("<", x[0][0], constant(0)), negative(arithmetic, x), x)


def magnitude(arithmetic: Arithmetic, x: Value) -> Value:
    sizes = [arithmetic.intrinsic("fabs", part[0]) for part in x]
    return [[arithmetic.builder.fadd(*sizes) if len(sizes) > 1 else sizes[0]]]


def select(arithmetic: Arithmetic, mask: Any, x: Value, y: Value) -> Value:
    shape = max(len(x), len(y)), max(len(x[0]), len(y[0]))
    parts = zip(resized(x, *shape), resized(y, *shape), strict=True)
    return [[arithmetic.builder.select(mask, *pair) for pair in zip(*both, strict=True)] for both in parts]


def binary_exponent(arithmetic: Arithmetic, x: Value) -> Value:
    builder = arithmetic.builder
    biased = builder.lshr(builder.bitcast(x[0][0], INTEGERS), ir.Constant(INTEGERS, [_MANTISSA_BITS] * LANES))
    # Added to the bits of 2^52, a small integer becomes the mantissa. Not every processor converts vectors.
    offset = constant(2.0**_MANTISSA_BITS)
    shifted = builder.bitcast(builder.or_(biased, builder.bitcast(offset, INTEGERS)), VECTOR)
    return [[builder.fsub(shifted, constant(2.0**_MANTISSA_BITS + _EXPONENT_BIAS))]]


def times_power_of_two(arithmetic: Arithmetic, x: Value, exponent: Value) -> Value:
    builder = arithmetic.builder
    biased = builder.bitcast(builder.fadd(exponent[0][0], constant(2.0**_MANTISSA_BITS + _EXPONENT_BIAS)), INTEGERS)
    factor = builder.bitcast(builder.shl(biased, ir.Constant(INTEGERS, [_MANTISSA_BITS] * LANES)), VECTOR)
    return [[builder.fmul(word, factor) for word in part] for part in x]


def rounded(arithmetic: Arithmetic, x: Value) -> Value:
    return [[arithmetic.intrinsic("rint", x[0][0])]]


def broadcast(arithmetic: Arithmetic, x: Value) -> Value:
    return _shuffled(arithmetic, x, x, [0] * LANES)


def slide(arithmetic: Arithmetic, x: Value, following: Value) -> Value:
    return _shuffled(arithmetic, x, following, range(1, LANES + 1))


def lane_sum(arithmetic: Arithmetic, x: Value) -> Value:
    for partners in _butterfly():
        x = add(arithmetic, x, _shuffled(arithmetic, x, x, partners))
    return broadcast(arithmetic, x)


def largest(arithmetic: Arithmetic, x: Value) -> Any:
    """As unsigned integers, doubles that are not negative keep their order, and NaN comes last."""
    builder = arithmetic.builder
    bits = builder.bitcast(x[0][0], INTEGERS)
    for partners in _butterfly():
        other = arithmetic.shuffle(bits, bits, partners)
        bits = builder.select(builder.icmp_unsigned(">", bits, other), bits, other)
    return first(arithmetic, [[builder.bitcast(bits, VECTOR)]])


def first(arithmetic: Arithmetic, x: Value) -> Any:
    return arithmetic.builder.extract_element(x[0][0], ir.IntType(32)(0))


def _butterfly() -> list[list[int]]:
    return [[lane ^ (1 << bit) for lane in range(LANES)] for bit in range(LANES.bit_length() - 1)]


def _shuffled(arithmetic: Arithmetic, x: Value, y: Value, lanes: Sequence[int]) -> Value:
    parts = zip(x, y, strict=True)
    return [[arithmetic.shuffle(a, b, lanes) for a, b in zip(*both, strict=True)] for both in parts]
