"""From a routine to object code with one C entry point.

numba's dispatchers would optimise each function again inside every caller. Here numba writes all routines into one
LLVM module, which is optimised once. That leaves no reference to numba's runtime either. `machine_code` runs this
module as a program, so that the user's process never holds the compiler's memory or our additions to numba.
"""

import gc
import inspect
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any, get_origin, get_type_hints

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import (
    cgutils,
    compiler,
    compiler_machinery,
    entrypoints,
    errors,
    typed_passes,
    types,
    typing,
    untyped_passes,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from mbamp.support.compiled import language
from mbamp.support.compiled.extension import Site, define, name_token
from mbamp.support.compiled.kinds import ADDRESS, kind_of
from mbamp.support.compiled.machine_code import ENTRY, TICKS, entry_name, target_machine
from mbamp.support.compiled.plain_numbers import WORDS

_C_LIBRARY = {"memset", "memcpy", "log", "exp", "pow", "sqrt", "sin", "cos", "atan2", "ldexp"}
"""All that the object code may call."""


class _Pipeline(compiler.CompilerBase):
    """Only the passes that plain loops need, which halves the time."""

    def define_pipelines(self) -> list[Any]:
        manager = compiler_machinery.PassManager("routine")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            typed_passes.NopythonTypeInference,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step)
        manager.finalize()
        return [manager]


class _Typing(typing.Context):
    """It remembers the type of each call, which numba would work out again at every use."""

    def __init__(self) -> None:
        super().__init__()
        self._resolved: dict[tuple[Any, ...], Any] = {}

    def resolve_function_type(self, func: Any, args: Any, kws: Any) -> Any:
        key = func, *args, *dict(kws).items()
        if key not in self._resolved:
            self._resolved[key] = super().resolve_function_type(func, args, kws)
        return self._resolved[key]


class _Module:
    """Stands in for numba's code library: it only collects the functions."""

    def __init__(self, timed: Collection[str]) -> None:
        self.module, self.timed = ir.Module("mbamp"), timed
        self.linked: dict[int, Any] = {}
        """numba's own functions, such as `max`."""
        self.compiled: dict[tuple[Any, ...], Any] = {}
        self._typing = _Typing()
        self.codegen = cpu_target.target_context.codegen()
        self.recorded_timings, self._reload_init = None, set[Any]()

    def create_ir_module(self, name: str) -> ir.Module:
        return self.module

    def add_ir_module(self, module: ir.Module) -> None:
        assert module is self.module

    def add_linking_library(self, library: Any) -> None:
        self.linked[id(library)] = library

    def compile(self, function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
        if (function, kinds) not in self.compiled:
            flags: Any = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
            flags.nrt, flags.error_model = False, "numpy"
            contexts = self._typing, cpu_target.target_context
            try:
                compiled = compiler.compile_extra(*contexts, function, kinds, None, flags, {}, self, _Pipeline)
            except errors.NumbaError as error:  # numba would try every caller again, with other types.
                raise RuntimeError(f"{function.__name__} does not compile: {error}") from None
            self.compiled[function, kinds] = compiled
        return self.compiled[function, kinds]


_BUILDING: ContextVar[_Module] = ContextVar("building")


@cache
def _define_routine(function: Callable[..., Any]) -> None:
    def rule(*kinds: Any) -> Any:
        compiled = _BUILDING.get().compile(function, kinds)
        signature = compiled.signature

        def write(site: Site, *arguments: Any) -> Any:
            is_timed = function.__name__ in _BUILDING.get().timed
            with _counting_ticks(site.builder, function.__name__) if is_timed else nullcontext():
                return site.context.call_internal_no_propagate(site.builder, compiled.fndesc, signature, arguments)[1]

        return types.unliteral(signature.return_type), write

    define(function, rule)
    for value in (function.__globals__.get(name) for name in function.__code__.co_names):
        is_item = inspect.isclass(value) and issubclass(value, language.LaneNumber | language.Record | language.Short)
        if is_item or isinstance(value, language.Constants) or get_origin(value) is language.Pointer:
            name_token(value)


@contextmanager
def _counting_ticks(builder: ir.IRBuilder, name: str) -> Iterator[None]:
    module, count = builder.module, ir.IntType(64)
    clock = cgutils.get_or_insert_function(module, ir.FunctionType(count, []), "llvm.readcyclecounter")
    if TICKS + name not in module.globals:
        ir.GlobalVariable(module, count, TICKS + name).initializer = count(0)
    start, total = builder.call(clock, []), module.globals[TICKS + name]
    yield
    builder.store(builder.add(builder.load(total), builder.sub(builder.call(clock, []), start)), total)


def optimised_module(
    function: Callable[..., int], words: int, timed: Collection[str], processor: str
) -> llvm.ModuleRef:
    """With the entry point `int64_t (void *)`, for a routine that takes one record.

    For a profile, each of the `timed` routines adds its clock ticks to a global named TICKS and its name.
    """
    with global_compiler_lock:
        building = _Module(timed)
        WORDS.set(words)
        _BUILDING.set(building)
        for routine in language.ROUTINES:
            _define_routine(routine)
        record = next(iter(get_type_hints(function).values()))
        compiled = building.compile(function, (kind_of(record, words),))
        _add_entry(building.module, compiled, entry_name(words, processor))
        module = llvm.parse_assembly(str(building.module))
        for library in building.linked.values():
            module.link_in(llvm.parse_assembly(library.get_llvm_str()))
        _optimise(module, target_machine(processor))
    outside = {f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")} - _C_LIBRARY
    assert not outside and not re.search("pickle", str(module)), f"a routine may raise, or it needs {outside}"
    return module


def _add_entry(module: ir.Module, compiled: Any, name: str) -> None:
    entry = ir.Function(module, ir.FunctionType(ir.IntType(64), [ADDRESS]), name)
    builder, context = ir.IRBuilder(entry.append_basic_block()), compiled.target_context
    builder.ret(context.call_internal_no_propagate(builder, compiled.fndesc, compiled.signature, entry.args)[1])


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and not symbol.name.startswith((ENTRY, TICKS)):
            symbol.linkage = "internal"
        elif symbol.name.startswith(f"{ENTRY}_"):  # A library shows only its own calls.
            symbol.visibility = "hidden"
    # The numbers are vectors already, and the loops are short.
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    options.loop_interleaving = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)


def _main(module: str, function: str, words: str, output: str, processor: str, *timed: str) -> None:
    """Write the "object" code or the "assembly" to standard output."""
    gc.disable()  # Nearly all that numba allocates lives to the end, and searching it takes a third of the time.
    entrypoints.init_all = lambda: None  # Other packages' numba extensions take seconds to import.
    optimised = optimised_module(getattr(import_module(module), function), int(words), timed, processor)
    machine = target_machine(processor)
    sys.stdout.buffer.write(
        machine.emit_object(optimised) if output == "object" else machine.emit_assembly(optimised).encode()
    )
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    _main(*sys.argv[1:])
    os._exit(0)  # Taking all of it apart again would add seconds.
