"""The user's compilers, how they make a shared library, and the kinds of processor that it can serve."""

import os
import platform
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

from mbamp.errors import UnsupportedError
from mbamp.support.processes import children

_COMPLAINT_LENGTH = 3000
_IS_MACOS = sys.platform == "darwin"


def c_compiler() -> list[str]:
    """The command in CC, or else a usual one."""
    compiler = _find_compiler("CC", ("cc", "gcc", "clang"))
    if compiler is None:
        raise UnsupportedError(
            "building the library needs a C compiler, and none was found. Install one with `apt install gcc` (Debian, "
            "Ubuntu), `dnf install gcc` (AlmaLinux, Fedora) or `xcode-select --install` (macOS), or name yours in CC"
        )
    return compiler


def fortran_compiler() -> list[str] | None:
    """The command in FC, or else gfortran if it is there."""
    return _find_compiler("FC", ("gfortran",))


def _find_compiler(variable: str, usual: Sequence[str]) -> list[str] | None:
    try:
        command = shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        raise UnsupportedError(f"{variable} is not a command: {error}") from None
    if not command:
        return next(([path] for path in map(shutil.which, usual) if path), None)
    path = shutil.which(command[0])
    if path is None:
        raise UnsupportedError(f"{variable} names the compiler {command[0]!r}, which was not found")
    return [os.path.abspath(path), *command[1:]]


def run_tool(command: Sequence[str | Path], cwd: Path) -> None:
    """If it fails, the error holds what it printed."""
    try:
        done = children.run(command, cwd=cwd)
    except OSError as error:
        raise UnsupportedError(f"{command[0]} could not be started: {error}") from None
    if done.returncode:
        complaint = (done.stdout + done.stderr).decode(errors="replace").strip()[-_COMPLAINT_LENGTH:]
        raise UnsupportedError(f"{command[0]} failed with status {done.returncode}:\n{complaint}")


def library_name(name: str) -> str:
    """The file of the library that `-lNAME` finds."""
    return f"lib{name}.{'dylib' if _IS_MACOS else 'so'}"


def link_flags(name: str) -> list[str]:
    """For a shared library that finds the others in its own folder, wherever that is moved."""
    if _IS_MACOS:
        return ["-dynamiclib", f"-Wl,-install_name,@rpath/{library_name(name)}", "-Wl,-rpath,@loader_path"]
    # A thread frees its memory when it ends, so the code must stay loaded even after dlclose.
    return ["-shared", f"-Wl,-soname,{library_name(name)}", "-Wl,-rpath,$ORIGIN", "-Wl,-z,nodelete,-z,noexecstack"]


class Processor(NamedTuple):
    name: str
    """As LLVM knows it."""
    features: tuple[str, ...]
    """What the library looks for before it runs this code. Processors that have these have the rest of the level."""


_X86 = (
    Processor("x86-64-v4", ("avx512f", "avx512vl", "avx512dq", "avx512bw", "avx512cd", "avx2", "fma", "bmi2")),
    Processor("x86-64-v3", ("avx2", "fma", "bmi", "bmi2")),
    Processor("x86-64", ()),
)
_OTHER = (Processor("generic", ()),)


def processors(*, portable: bool) -> tuple[Processor, ...]:
    """All levels of this architecture with the quickest first, or only the best that this machine has."""
    levels = _X86 if platform.machine().lower() in ("x86_64", "amd64") else _OTHER
    if portable or len(levels) == 1:
        return levels
    present = llvm.get_host_cpu_features()
    return (next(level for level in levels if all(map(present.get, level.features))),)
