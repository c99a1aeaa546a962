"""The compilers' work. Each function adds to a folder that has include/ and lib/, and is given by its absolute path."""

import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from mbamp.native.stand_ins import SOURCES, StandIn
from mbamp.native.toolchain import library_name, link_flags, run_tool

_C_FLAGS = ("-std=c11", "-O2", "-fPIC", "-pthread")
# OpenMP gives each thread its own flags and buffers. The library starts no threads.
_FORTRAN_FLAGS = ("-O2", "-fPIC", "-fopenmp")
_MODULE = SOURCES / "mbamp.f90"


def build_c_library(compiler: list[str], scratch: Path, kernel_files: Sequence[str], folder: Path) -> None:
    """The kernel's files and kernel.h lie in `scratch`."""
    sources: list[str | Path] = [*sorted(SOURCES.glob("*.c")), *kernel_files]
    run_tool([*compiler, *_C_FLAGS, "-fvisibility=hidden", "-I.", *sources, *_output("mbamp", folder), "-lm"], scratch)
    _include([SOURCES / "mbamp.h"], folder)


def build_fortran_module(fortran: list[str], folder: Path) -> None:
    """The module `mbamp` only declares the C library's calls, so it needs no library of its own."""
    with tempfile.TemporaryDirectory() as name:
        run_tool([*fortran, *_FORTRAN_FLAGS, "-c", _MODULE], Path(name))
        _include(Path(name).glob("*.mod"), folder)


def build_stand_in(stand_in: StandIn, compiler: list[str], fortran: list[str] | None, folder: Path) -> None:
    """The folder must hold the C library."""
    includes = f"-I{stand_in.folder}", f"-I{folder / 'include'}"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        inputs = [_source_file(stand_in, source, scratch) for source in stand_in.sources]
        for place, source in enumerate(inputs):
            if source.suffix == ".c":
                inputs[place] = scratch / f"{place}.o"
                run_tool([*compiler, *_C_FLAGS, *includes, "-c", source, "-o", inputs[place]], scratch)
        link: list[str | Path] = [*_output(stand_in.library, folder), f"-L{folder / 'lib'}", "-lmbamp"]
        if fortran and stand_in.needs_fortran:
            run_tool([*fortran, *_FORTRAN_FLAGS, *includes, _MODULE, *inputs, *link], scratch)
        else:
            run_tool([*compiler, *_C_FLAGS, *inputs, *link, "-lm"], scratch)
        _include([*scratch.glob("*.mod"), *(stand_in.folder / header for header in stand_in.headers)], folder)


def _source_file(stand_in: StandIn, source: str, scratch: Path) -> Path:
    if source not in stand_in.generated:
        return stand_in.folder / source
    template = (stand_in.folder / f"{source}.in").read_text(encoding="ascii")
    (scratch / source).write_text(stand_in.generated[source](template), encoding="ascii")
    return scratch / source


def _output(library: str, folder: Path) -> list[str | Path]:
    return ["-o", folder / "lib" / library_name(library), *link_flags(library)]


def _include(files: Iterable[Path], folder: Path) -> None:
    for file in files:
        shutil.copyfile(file, folder / "include" / file.name)
