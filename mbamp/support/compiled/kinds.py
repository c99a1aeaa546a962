"""numba's types for the classes of `declarations`."""

from typing import Any, get_args, get_origin

from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from mbamp.support.compiled.arithmetic import VECTOR
from mbamp.support.compiled.declarations import LANES, NARROW_BYTES, Pointer, is_record, number_shape

ADDRESS = ir.IntType(8).as_pointer()


class NumberType(types.Type):
    def __init__(self, parts: int, words: int) -> None:
        self.parts, self.words = parts, words
        super().__init__(f"{'Complex' if parts == 2 else 'Real'}{words}")


class MaskType(types.Type):
    def __init__(self) -> None:
        super().__init__("Mask")


class PointerType(types.Type):
    """`item` is an annotation."""

    def __init__(self, item: Any, words: int) -> None:
        self.item, self.words = item, words
        super().__init__(f"Pointer[{kind_of(item, words)}, {NARROW_BYTES.get(item)}]")


class RecordType(types.Type):
    def __init__(self, record: type, words: int) -> None:
        self.record, self.words = record, words
        super().__init__(f"{record.__module__}.{record.__name__}{words}")


class Token(types.Dummy):
    """A class or a table of constants that a routine names."""

    def __init__(self, value: Any) -> None:
        self.value = value
        super().__init__(f"Token{id(value)}")


def kind_of(annotation: Any, words: int) -> Any:
    if get_origin(annotation) is Pointer:
        return PointerType(get_args(annotation)[0], words)
    if is_record(annotation):
        return RecordType(annotation, words)
    if shape := number_shape(annotation, words):
        return NumberType(*shape)
    return {bool: types.boolean, float: types.float64}.get(annotation, types.int64)


def _represent(kind: type, as_llvm: Any) -> None:
    @register_model(kind)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, numba_type: Any) -> None:
            super().__init__(manager, numba_type, as_llvm(numba_type))


_represent(NumberType, lambda kind: ir.ArrayType(VECTOR, kind.parts * kind.words))
_represent(MaskType, lambda kind: ir.VectorType(ir.IntType(1), LANES))
_represent(PointerType, lambda kind: ADDRESS)
_represent(RecordType, lambda kind: ADDRESS)
register_model(Token)(models.OpaqueModel)
