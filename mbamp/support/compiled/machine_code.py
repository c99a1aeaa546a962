"""Machine code from the cache, and records as Python holds them."""

import ctypes
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_type_hints

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.support.caching.cache import cached_bytes, source_digest
from mbamp.support.caching.object_files import checked_object_code
from mbamp.support.processes import children

ENTRY = "mbamp_entry"
TICKS = "mbamp_ticks_"
THIS_PROCESS = "this process"
"""As a `processor`, it asks for code to load here. LLVM's name of a processor asks for code to link into a library."""
_COMPLAINT_LENGTH = 1500

_ENGINES: list[Any] = []
"""They own the loaded code, which must outlive every call."""
_FAILURES: dict[object, str] = {}
"""A compilation that has failed is not tried again at every point."""


class EntryPoint:
    """A routine that takes one record and returns an int. A call releases the GIL."""

    def __init__(self, code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        _ENGINES.append(self._engine)
        self.address: int = self._engine.get_function_address(ENTRY)
        self.call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(self.address)

    def ticks(self, routine: str) -> int:
        """The time so far in a routine that was compiled as `timed`."""
        return ctypes.c_int64.from_address(self._engine.get_global_value_address(TICKS + routine)).value


def object_code(
    function: Callable[..., int],
    words: int,
    sources: str,
    before_compiling: Callable[[], None],
    processor: str = THIS_PROCESS,
) -> bytes:
    """From the cache, if it is there. `sources` is a digest of the routines that the function may call."""

    def build() -> bytes:
        before_compiling()
        try:
            return compiled(function, words, "object", processor=processor)
        except UnsupportedError as error:
            _FAILURES[key] = str(error)
            raise

    compiler = source_digest(Path(__file__).parent), _compiler_versions()
    key = function.__name__, words, sources, _target(processor), compiler
    if key in _FAILURES:
        raise UnsupportedError(_FAILURES[key])
    return cached_bytes("routines", key, build, lambda code: checked_object_code(code, entry_name(words, processor)))


def compiled(
    function: Callable[..., int], words: int, output: str, timed: Sequence[str] = (), processor: str = THIS_PROCESS
) -> bytes:
    """Its "object" code or its "assembly"."""
    arguments = function.__module__, function.__name__, str(words), output, processor, *timed
    command = children.python_command("mbamp.support.compiled.compiler", *arguments)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_DISABLE_JIT"}
    try:
        done = children.run(command, env=environment | children.python_environment())
    except OSError as error:
        raise UnsupportedError(f"the compiler could not be started: {error}") from None
    if done.returncode or not done.stdout:
        complaint = done.stderr.decode(errors="replace").strip()[-_COMPLAINT_LENGTH:]
        raise UnsupportedError(f"compiling {function.__name__} failed with status {done.returncode}: {complaint}")
    return done.stdout


def entry_name(words: int, processor: str) -> str:
    """A library holds the code of several precisions and processors."""
    return ENTRY if processor == THIS_PROCESS else f"{ENTRY}_{words}_{processor.replace('-', '_')}"


def target_machine(processor: str = THIS_PROCESS) -> llvm.TargetMachine:
    triple, name, features = _target(processor)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(triple)
    if processor != THIS_PROCESS:
        return target.create_target_machine(name, features, opt=2, reloc="pic", codemodel="small")
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


@cache
def _target(processor: str) -> tuple[str, str, str]:
    """The triple, the processor's name and its features."""
    if processor != THIS_PROCESS:
        return llvm.get_process_triple(), processor, ""
    features = ""
    with suppress(RuntimeError):  # Where LLVM cannot tell, the name implies them.
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _compiler_versions() -> tuple[object, ...]:
    """Importing numba would take longer than all the rest, so one of its files stands for its version."""
    spec = find_spec("numba")
    assert spec is not None and spec.origin is not None
    version = Path(spec.origin).with_name("_version.py")
    return sys.version, llvmlite.__version__, source_digest(version if version.exists() else spec.origin)


def address(array: np.ndarray) -> int:
    """Like `array.ctypes.data`, in a third of the time."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # It is read-only or empty.
        assert array.flags.c_contiguous
        return array.ctypes.data


@cache
def structure(record: type) -> Any:
    """The ctypes structure of a record that holds only ints, floats and addresses."""
    fields = [
        (name, ctypes.c_double if kind is float else ctypes.c_int64) for name, kind in get_type_hints(record).items()
    ]
    return type(record.__name__, (ctypes.Structure,), {"_fields_": fields})


def filled(record: type, **fields: Any) -> Any:
    """An instance of `structure(record)`."""
    instance = structure(record)()
    instance.kept = {}
    fill(instance, **fields)
    return instance


def _array_of(instances: list[Any]) -> Any:
    """It holds copies, whose addresses stay valid as long as the `originals` live."""
    array = (type(instances[0]) * len(instances))(*instances)
    array.originals = instances
    return array


def fill(instance: Any, **fields: Any) -> None:
    """Arrays, instances and lists of them go by address. `instance.kept` holds them by field, and keeps them alive."""
    for name, value in fields.items():
        if isinstance(value, list):
            value = _array_of(value) if value else 0
        if isinstance(value, np.ndarray | ctypes.Structure | ctypes.Array):
            instance.kept[name] = value
            value = value.ctypes.data if isinstance(value, np.ndarray) else ctypes.addressof(value)
        setattr(instance, name, value)
