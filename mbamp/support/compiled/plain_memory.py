"""Arrays and records for a routine that runs without the compiler. They lie in memory as the compiled code has them."""

import ctypes
from typing import Any, get_args, get_origin

import numpy as np

from mbamp.support.compiled.declarations import LANES, Byte, Pointer, Short, is_record, item_bytes, layout, number_shape
from mbamp.support.compiled.plain_numbers import WORDS, Lanes, resized

_C_TYPES: dict[type, Any] = {float: ctypes.c_double, Short: ctypes.c_int32, Byte: ctypes.c_int8}


class ArrayView:
    def __init__(self, address: int, item: Any) -> None:
        self.address, self.item = int(address), item

    def __add__(self, count: int) -> "ArrayView":
        return ArrayView(self.address + count * item_bytes(self.item, WORDS.get()), self.item)

    def __getitem__(self, index: int) -> Any:
        address = (self + index).address
        return RecordView(address, self.item) if is_record(self.item) else _load(address, self.item)

    def __setitem__(self, index: int, value: Any) -> None:
        _store((self + index).address, self.item, value)


class RecordView:
    address: int
    record: type

    def __init__(self, address: int, record: type) -> None:
        vars(self).update(address=address, record=record)

    def __getattr__(self, name: str) -> Any:
        return _load(*self._field(name))

    def __setattr__(self, name: str, value: Any) -> None:
        _store(*self._field(name), value)

    def _field(self, name: str) -> tuple[int, Any]:
        fields = layout(self.record, WORDS.get())[0]
        if name not in fields:
            raise AttributeError(f"a {self.record.__name__} has no field {name}")
        return self.address + fields[name][0], fields[name][1]


def _words_at(address: int, shape: tuple[int, int]) -> np.ndarray:
    return np.ctypeslib.as_array((ctypes.c_double * LANES * shape[1] * shape[0]).from_address(address))


def _load(address: int, annotation: Any) -> Any:
    if shape := number_shape(annotation, WORDS.get()):
        return Lanes.from_words(_words_at(address, shape))
    value = _C_TYPES.get(annotation, ctypes.c_int64).from_address(address).value
    if get_origin(annotation) is Pointer:
        return ArrayView(value, get_args(annotation)[0])
    if is_record(annotation):
        return RecordView(value, annotation)
    # numpy's floats divide by zero as the compiled ones do.
    return np.float64(value) if annotation is float else bool(value) if annotation is bool else value


def _store(address: int, annotation: Any, value: Any) -> None:
    if shape := number_shape(annotation, WORDS.get()):
        _words_at(address, shape)[:] = resized(value, *shape).to_words()
    else:
        value = value.address if isinstance(value, ArrayView | RecordView) else value
        place = _C_TYPES.get(annotation, ctypes.c_int64).from_address(address)
        place.value = float(value) if annotation is float else int(value)
