"""`mbamp build-library`: from the kernel and the sources to a folder with include/ and lib/."""

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mbamp.errors import InputError
from mbamp.native.compiling import build_c_library, build_fortran_module, build_stand_in
from mbamp.native.generated import kernel_header, kernel_source
from mbamp.native.packaging import write_packaging
from mbamp.native.stand_ins import STAND_INS
from mbamp.native.toolchain import Processor, c_compiler, fortran_compiler, processors
from mbamp.recursion.entries import kernel_code
from mbamp.recursion.kernel.batch import PRECISIONS
from mbamp.support.processes.cores import thread_count


def build_library(
    folder: Path, *, portable: bool, max_lines: int, max_rank: int, progress: Callable[[str], None]
) -> list[Path]:
    """It returns the files that it wrote. Nothing in the folder changes unless the whole build succeeds."""
    compiler, fortran, chosen = c_compiler(), fortran_compiler(), processors(portable=portable)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    kernels = _compiled_kernels(chosen, progress)  # First, so that stopping this long step leaves no scratch folder.
    with tempfile.TemporaryDirectory(prefix=".building-", dir=folder) as name:
        scratch = Path(name).resolve()
        staged = scratch / "staged"
        for part in ("include", "lib"):
            (staged / part).mkdir(parents=True)
        progress("preparing the tables")
        _write_lines(scratch / "kernel.h", kernel_header(max_lines, max_rank))
        _write_lines(scratch / "kernel.c", kernel_source(max_lines, max_rank, chosen))
        for file, code in kernels.items():
            (scratch / file).write_bytes(code)
        progress("linking")
        build_c_library(compiler, scratch, ["kernel.c", *kernels], staged)
        if fortran:
            build_fortran_module(fortran, staged)
        for stand_in in STAND_INS:
            if fortran or not stand_in.needs_fortran:
                progress(f"compiling {stand_in.library}")
                build_stand_in(stand_in, compiler, fortran, staged)
        write_packaging(staged, STAND_INS)
        return _move_files(staged, folder)


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines)


def _compiled_kernels(chosen: Sequence[Processor], progress: Callable[[str], None]) -> dict[str, bytes]:
    """The name and content of one object file for each processor and precision. They are kept in the cache."""

    def object_file(processor: Processor, words: int) -> tuple[str, bytes]:
        status = f"compiling the kernel in {53 * words} bits for {processor.name}"
        return f"{processor.name}-{words}.o", kernel_code(words, lambda: progress(status), processor.name)

    pool = ThreadPoolExecutor(thread_count())
    try:
        futures = [pool.submit(object_file, processor, words) for processor in chosen for words in PRECISIONS]
        return dict(future.result() for future in futures)
    finally:
        pool.shutdown(cancel_futures=True)


def _move_files(staged: Path, folder: Path) -> list[Path]:
    """By renaming, so that a program that is running keeps the library that it has loaded."""
    moved = []
    for path in sorted(path for path in staged.rglob("*") if path.is_file()):
        target = folder / path.relative_to(staged)
        target.parent.mkdir(parents=True, exist_ok=True)
        os.replace(path, target)
        moved.append(target)
    return moved
