"""The kernel in each precision, compiled on its first use and kept in the cache."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from mbamp.errors import CompilerError, MbampError, UnsupportedError
from mbamp.recursion.kernel import records
from mbamp.recursion.kernel.batch import run_batch
from mbamp.recursion.kernel.identity_terms import find_steps
from mbamp.recursion.kernel.point import attempt
from mbamp.support import clock, rounding
from mbamp.support.caching.cache import source_digest
from mbamp.support.compiled.machine_code import THIS_PROCESS, EntryPoint, object_code
from mbamp.support.limits import MAX_MAGNITUDE
from mbamp.support.processes.cores import thread_count

TESTED_COMPILERS = ("numba<0.69", "llvmlite<0.51")
"""As in pyproject.toml. The compiler drives their internals."""
ENTRIES: dict[int, EntryPoint] = {}
"""By the number of words, those that are loaded: `run_batch` for one, and `attempt` for more."""


def entry(words: int, progress: Callable[[str], None] | None = None) -> EntryPoint:
    if words in ENTRIES:
        return ENTRIES[words]
    with clock.paused():
        second = threading.Thread(target=_prepare_two_words, daemon=True)

        def before_compiling() -> None:
            if progress:
                progress(f"compiling the recursion in {53 * words} bits, which is done once")
            if words == 1 and thread_count() > 1:  # Few runs go without two words for long.
                second.start()

        try:
            ENTRIES.setdefault(words, EntryPoint(kernel_code(words, before_compiling)))
        except UnsupportedError as error:
            command = "pip install " + " ".join(f'"{bound}"' for bound in TESTED_COMPILERS)
            raise CompilerError(
                f"the recursion cannot be compiled: {error}\nGive the compiler enough memory, and the versions that "
                f"mbamp is tested with: {command}"
            ) from None
        if second.ident is not None:
            second.join()
    return ENTRIES[words]


def kernel_code(words: int, before_compiling: Callable[[], None], processor: str = THIS_PROCESS) -> bytes:
    return object_code(run_batch if words == 1 else attempt, words, _sources(), before_compiling, processor)


@cache
def steps_entry() -> EntryPoint:
    """`find_steps`, for the templates."""
    with clock.paused():
        return EntryPoint(object_code(find_steps, 1, _sources(), lambda: clock.report("compiling the lowering")))


def _sources() -> str:
    return source_digest(Path(records.__file__).parent, rounding.__file__) + str(MAX_MAGNITUDE)


def _prepare_two_words() -> None:
    with suppress(MbampError):  # It is raised again if they are needed.
        kernel_code(2, lambda: None)
