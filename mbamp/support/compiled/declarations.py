# mypy: disable-error-code="empty-body"
"""The classes with which routines annotate their numbers, arrays and records, and how those lie in memory."""

from functools import cache
from typing import Any, Generic, TypeVar, get_origin, get_type_hints

LANES = 8
"""They fill one register of AVX-512. With narrower registers, LLVM splits each operation."""
BITS_OF_A_WORD = 53
VECTOR_BYTES = 8 * LANES

Item = TypeVar("Item")


class LaneNumber:
    re: Any
    im: Any

    def __add__(self, other: Any) -> Any: ...
    def __sub__(self, other: Any) -> Any: ...
    def __mul__(self, other: Any) -> Any: ...
    def __truediv__(self, other: Any) -> Any: ...
    def __radd__(self, other: Any) -> Any: ...
    def __rsub__(self, other: Any) -> Any: ...
    def __rmul__(self, other: Any) -> Any: ...
    def __rtruediv__(self, other: Any) -> Any: ...
    def __neg__(self) -> Any: ...
    def __abs__(self) -> Any: ...
    def __lt__(self, other: Any) -> Any:
        """A mask for `where`, from the leading words of real numbers. Masks are joined by `&`."""


class Real(LaneNumber):
    """In the working precision."""


class Complex(LaneNumber):
    """In the working precision."""


class Rough(LaneNumber):
    """Real, with one word."""


class Wide(LaneNumber):
    """Real, with at least two words."""


class Short(int):
    """An int that is stored in 32 bits."""


class Byte(int):
    """An int that is stored in 8 bits, as numpy's bool is."""


class Pointer(Generic[Item]):
    """The address of an array. Indices are not checked."""

    def __getitem__(self, index: int) -> Any: ...
    def __setitem__(self, index: int, value: Any) -> None: ...
    def __add__(self, count: int) -> "Pointer[Item]": ...


class Record:
    """A C struct with the annotated fields. A variable or a field of such a class holds its address."""


NARROW_BYTES = {Short: 4, Byte: 1}


def is_record(annotation: Any) -> bool:
    return get_origin(annotation) is None and issubclass(annotation, Record)


def number_shape(annotation: Any, words: int) -> tuple[int, int] | None:
    """Its parts, which are 2 if it is complex, and the words of each. None if it is no `LaneNumber`."""
    return {Real: (1, words), Complex: (2, words), Rough: (1, 1), Wide: (1, max(2, words))}.get(annotation)


def field_bytes(annotation: Any, words: int) -> int:
    if shape := number_shape(annotation, words):
        return shape[0] * shape[1] * VECTOR_BYTES
    return NARROW_BYTES.get(annotation, 8)


def item_bytes(annotation: Any, words: int) -> int:
    """An array holds records themselves, where a field holds their address."""
    return layout(annotation, words)[1] if is_record(annotation) else field_bytes(annotation, words)


@cache
def layout(record: type, words: int) -> tuple[dict[str, tuple[int, Any]], int]:
    """The offset and the annotation of each field, and the size of the record, as C would have them."""
    fields, end, widest = {}, 0, 8
    for name, annotation in get_type_hints(record).items():
        size = field_bytes(annotation, words)
        alignment = min(size, VECTOR_BYTES)
        end += -end % alignment
        fields[name] = end, annotation
        end, widest = end + size, max(widest, alignment)
    return fields, end + -end % widest
