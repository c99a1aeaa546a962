"""Machine code from the cache, and records as Python holds them."""

import ctypes
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_type_hints

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from mbamp.cache import cached_bytes, source_digest
from mbamp.compiled.language import Record

ENTRY = "mbamp_entry"

_ENGINES: list[Any] = []
"""They own the loaded code."""


class Entry:
    """A routine that takes one record and returns an int. A call releases the GIL."""

    def __init__(self, address: int) -> None:
        self.address = address
        self.call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(address)


def load(function: Callable[..., int], words: int, sources: str) -> Entry:
    """`sources` is a digest of the routines that it may call."""

    def build() -> bytes:
        from mbamp.compiled.compiler import object_code

        return object_code(function, words)

    key = function.__name__, words, sources, source_digest(Path(__file__).parent), _processor(), _compiler_versions()
    code = cached_bytes("routines", key, build)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _ENGINES.append(engine)
    return Entry(engine.get_function_address(ENTRY))


def target_machine() -> llvm.TargetMachine:
    triple, name, features = _processor()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


@cache
def _processor() -> tuple[str, str, str]:
    features = ""
    with suppress(RuntimeError):  # Where LLVM cannot tell, the name implies them.
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _compiler_versions() -> tuple[object, ...]:
    """Importing numba would take longer than all the rest, so its version file stands for it."""
    spec = find_spec("numba")
    assert spec is not None and spec.origin is not None
    return sys.version, llvmlite.__version__, source_digest(Path(spec.origin).with_name("_version.py"))


@cache
def structure(record: type[Record]) -> Any:
    """The ctypes twin of a record that holds only ints, floats and addresses."""
    fields = [(name, ctypes.c_double if kind is float else ctypes.c_int64) for name, kind in get_type_hints(record).items()]
    return type(record.__name__, (ctypes.Structure,), {"_fields_": fields})


def filled(record: type[Record], **fields: Any) -> Any:
    """An instance of `structure(record)`. Arrays, instances and lists of them go by address, and are kept alive."""
    instance = structure(record)()
    instance.kept = kept = []
    for name, value in fields.items():
        if isinstance(value, list):
            kept.append(value)
            value = (type(value[0]) * len(value))(*value) if value else 0
        if isinstance(value, np.ndarray | ctypes.Structure | ctypes.Array):
            kept.append(value)
            value = value.ctypes.data if isinstance(value, np.ndarray) else ctypes.addressof(value)
        setattr(instance, name, value)
    return instance
