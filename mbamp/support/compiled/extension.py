"""Teaches numba the names of `language`. Each rule takes the types of the arguments, and gives the type of the result
with the function that writes the instructions, or None if it does not apply.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import lower_builtin, lower_cast, lower_getattr_generic, lower_setattr_generic

from mbamp.support.compiled import language, operations
from mbamp.support.compiled.arithmetic import VECTOR, Arithmetic
from mbamp.support.compiled.declarations import LANES, field_bytes, item_bytes, layout
from mbamp.support.compiled.kinds import ADDRESS, MaskType, NumberType, PointerType, RecordType, Token, kind_of
from mbamp.support.compiled.operations import Value, packed, resized, unpacked
from mbamp.support.compiled.plain_numbers import WORDS, split

_INT = ir.IntType(64)
_OWN = NumberType, MaskType, PointerType, RecordType, Token

Rule = Callable[..., tuple[Any, Callable[..., Any]] | None]


class Site:
    """The place in a function at which instructions are being written."""

    def __init__(self, context: Any, builder: ir.IRBuilder) -> None:
        self.context, self.builder, self.arithmetic = context, builder, Arithmetic(builder)

    def value(self, kind: Any, llvm_value: Any) -> Value:
        if isinstance(kind, NumberType):
            return unpacked(self.builder, llvm_value, kind.parts)
        return [[self.arithmetic.splat(self.context.cast(self.builder, llvm_value, kind, types.float64))]]

    def pack(self, value: Value, kind: NumberType) -> Any:
        return packed(self.builder, resized(value, kind.parts, kind.words))

    def moved(self, address: Any, count: Any, size: int) -> Any:
        return self.builder.gep(address, [self.builder.mul(count, _INT(size))], inbounds=True)

    def load(self, address: Any, annotation: Any) -> Any:
        kind = kind_of(annotation, WORDS.get())
        loaded = self.builder.load(self.builder.bitcast(address, self._stored(annotation).as_pointer()))
        if annotation is bool:
            return self.builder.icmp_signed("!=", loaded, _INT(0))
        return self.builder.sext(loaded, _INT) if kind == types.int64 else loaded

    def store(self, address: Any, annotation: Any, source: Any, llvm_value: Any) -> None:
        stored = self._stored(annotation)
        llvm_value = self.context.cast(self.builder, llvm_value, source, kind_of(annotation, WORDS.get()))
        if annotation in (bool, language.Short, language.Byte):
            llvm_value = (self.builder.zext if annotation is bool else self.builder.trunc)(llvm_value, stored)
        self.builder.store(llvm_value, self.builder.bitcast(address, stored.as_pointer()))

    def _stored(self, annotation: Any) -> Any:
        if annotation in (bool, language.Short, language.Byte):
            return ir.IntType(8 * field_bytes(annotation, 1))
        return self.context.get_value_type(kind_of(annotation, WORDS.get()))


def define(function: Any, rule: Rule, *patterns: tuple[Any, ...]) -> None:
    """`patterns` are the classes of the argument types, for a function that numba knows already."""

    class TypingRule(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            kinds = [types.unliteral(kind) for kind in arguments]
            if patterns and not any(isinstance(kind, _OWN) for kind in kinds):
                return None
            found = rule(*kinds)
            return found and found[0](*kinds)

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        found = rule(*signature.args)
        assert found is not None
        result = found[1](Site(context, builder), *arguments)
        return context.get_dummy_value() if signature.return_type == types.none else result

    infer_global(function, types.Function(TypingRule))
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lower)


@cache
def name_token(value: Any) -> None:
    """Let routines name this class or table."""
    infer_global(value, Token(value))


def _shape(kind: Any) -> tuple[int, int]:
    return (kind.parts, kind.words) if isinstance(kind, NumberType) else (1, 1)


def _common(*kinds: Any) -> NumberType:
    return NumberType(*map(max, zip(*map(_shape, kinds), strict=True)))


def _on_numbers(operation: Callable[..., Any], result_of: Callable[..., Any] = _common) -> Rule:
    def rule(*kinds: Any) -> Any:
        if not all(isinstance(kind, NumberType | types.Integer | types.Float) for kind in kinds):
            return None
        result = result_of(*kinds)

        def write(site: Site, *arguments: Any) -> Any:
            value = operation(site.arithmetic, *map(site.value, kinds, arguments))
            return site.pack(value, result) if isinstance(result, NumberType) else value

        return result, write

    return rule


def _define_numbers() -> None:
    mixed = (NumberType, NumberType), (NumberType, types.Number), (types.Number, NumberType)
    for operation, functions in {
        operations.add: (operator.add, operator.iadd),
        operations.subtract: (operator.sub, operator.isub),
        operations.multiply: (operator.mul, operator.imul),
        operations.divide: (operator.truediv, operator.itruediv),
    }.items():
        for function in functions:
            define(function, _on_numbers(operation), *mixed)
    define(operator.neg, _on_numbers(operations.negative), (NumberType,))
    define(abs, _on_numbers(operations.absolute), (NumberType,))
    for name in ("root", "times_power_of_two", "broadcast", "slide", "lane_sum"):
        define(getattr(language, name), _on_numbers(getattr(operations, name)))
    for name in ("magnitude", "binary_exponent", "rounded"):
        define(getattr(language, name), _on_numbers(getattr(operations, name), lambda kind: NumberType(1, 1)))
    for name in ("first", "largest"):
        define(getattr(language, name), _on_numbers(getattr(operations, name), lambda kind: types.float64))
    lanes = [[ir.Constant(VECTOR, [*map(float, range(LANES))])]]
    define(language.lane_numbers, _on_numbers(lambda _: lanes, lambda: NumberType(1, 1)))

    def less(arithmetic: Arithmetic, x: Value, y: Value) -> Any:
        return arithmetic.builder.fcmp_ordered("<", x[0][0], y[0][0])

    define(operator.lt, _on_numbers(less, lambda *kinds: MaskType()), *mixed)
    define(operator.and_, lambda a, b: (a, lambda site, x, y: site.builder.and_(x, y)), (MaskType, MaskType))
    define(language.where, _where)


def _where(mask: Any, a: Any, b: Any) -> Any:
    def write(site: Site, chosen: Any, x: Any, y: Any) -> Any:
        return site.pack(operations.select(site.arithmetic, chosen, site.value(a, x), site.value(b, y)), _common(a, b))

    return _common(a, b), write


def _define_precisions() -> None:
    def conversion(count: Callable[[], int]) -> Rule:
        return _on_numbers(lambda _, x: x, lambda kind: NumberType(_shape(kind)[0], count()))

    define(language.real, conversion(WORDS.get))
    define(language.wide, conversion(lambda: max(2, WORDS.get())))
    define(language.rough, conversion(lambda: 1))
    define(
        language.pair, _on_numbers(lambda _, x, y: x + y, lambda *kinds: _common(NumberType(2, WORDS.get()), *kinds))
    )
    define(language.words, lambda: (types.int64, lambda site: _INT(WORDS.get())))


def _polynomial(table: Token, kind: NumberType) -> Any:
    def write(site: Site, _: Any, x: Any) -> Any:
        coefficients = table.value.in_words(kind.words)
        return site.pack(operations.polynomial(site.arithmetic, coefficients, site.value(kind, x)), kind)

    return kind, write


def _constant(table: Token) -> Any:
    words = WORDS.get()

    def write(site: Site, _: Any, index: Any) -> Any:
        module, name = site.builder.module, f"constants.{id(table.value)}"
        if name not in module.globals:
            parts = [word for value in table.value.in_words(words) for word in split(value, words)]
            stored = ir.GlobalVariable(module, ir.ArrayType(ir.DoubleType(), len(parts)), name)
            stored.initializer, stored.global_constant = ir.Constant(stored.value_type, parts), True
        start = site.moved(site.builder.bitcast(module.globals[name], ADDRESS), index, 8 * words)
        loaded = [site.load(site.moved(start, _INT(word), 8), float) for word in range(words)]
        return packed(site.builder, [[*map(site.arithmetic.splat, loaded)]])

    return NumberType(1, words), write


def _get_item(array: Any, index: Any) -> Any:
    if isinstance(array, Token):
        return _constant(array)
    kind = kind_of(array.item, array.words)

    def write(site: Site, address: Any, place: Any) -> Any:
        address = site.moved(address, place, item_bytes(array.item, array.words))
        return address if isinstance(kind, RecordType) else site.load(address, array.item)

    return kind, write


def _set_item(array: Any, index: Any, source: Any) -> Any:
    def write(site: Site, address: Any, place: Any, value: Any) -> None:
        site.store(site.moved(address, place, item_bytes(array.item, array.words)), array.item, source, value)

    return types.none, write


def _advance(array: Any, count: Any) -> Any:
    if not isinstance(array, PointerType):
        return None
    return array, lambda site, address, place: site.moved(address, place, item_bytes(array.item, array.words))


def _call_address(site: Site, address: Any, argument: Any) -> Any:
    return site.builder.call(site.builder.inttoptr(address, ir.FunctionType(_INT, [ADDRESS]).as_pointer()), [argument])


def _named(token: Any) -> Any:
    """numba has types of its own for `int` and `float`."""
    return token.value if isinstance(token, Token) else token.typing_key


def _define_memory() -> None:
    define(operator.getitem, _get_item, (PointerType, types.Integer), (Token, types.Integer))
    define(operator.setitem, _set_item, (PointerType, types.Integer, types.Any))
    for function in (operator.add, operator.iadd):
        define(function, _advance, (PointerType, types.Integer))
    define(language.polynomial, _polynomial)
    define(len, lambda table: (types.int64, lambda *_: _INT(len(table.value))), (Token,))
    define(language.size_of, lambda item: (types.int64, lambda *_: _INT(item_bytes(_named(item), WORDS.get()))))
    define(
        language.array_at,
        lambda _, item: (
            PointerType(_named(item), WORDS.get()),
            lambda site, at, _: site.builder.inttoptr(at, ADDRESS),
        ),
    )
    define(language.address_of, lambda _: (types.int64, lambda site, target: site.builder.ptrtoint(target, _INT)))
    define(language.call_address, lambda *_: (types.int64, _call_address))


@lower_cast(types.Number, NumberType)
@lower_cast(NumberType, NumberType)
def _convert(context: Any, builder: ir.IRBuilder, source: Any, kind: NumberType, value: Any) -> Any:
    """What is stored takes the precision of its place."""
    if _shape(source)[0] > kind.parts:
        raise TypeError(f"a {source} cannot be stored as a {kind}")
    site = Site(context, builder)
    return site.pack(site.value(source, value), kind)


@infer_getattr
class _Parts(AttributeTemplate):
    key = NumberType

    def generic_resolve(self, kind: NumberType, name: str) -> Any:  # type: ignore[override]
        return NumberType(1, kind.words) if name in ("re", "im") and kind.parts == 2 else None


@lower_getattr_generic(NumberType)
def _get_part(context: Any, builder: ir.IRBuilder, kind: NumberType, value: Any, name: str) -> Any:
    return packed(builder, [unpacked(builder, value, 2)[name == "im"]])


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> Any:  # type: ignore[override]
        fields = layout(kind.record, kind.words)[0]
        return kind_of(fields[name][1], kind.words) if name in fields else None


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: ir.IRBuilder, kind: RecordType, address: Any, name: str) -> Any:
    site, (offset, annotation) = Site(context, builder), layout(kind.record, kind.words)[0][name]
    return site.load(site.moved(address, _INT(offset), 1), annotation)


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any, name: str) -> None:
    (kind, source), (address, value) = signature.args, arguments
    site, (offset, annotation) = Site(context, builder), layout(kind.record, kind.words)[0][name]
    site.store(site.moved(address, _INT(offset), 1), annotation, source, value)


_define_numbers()
_define_precisions()
_define_memory()
