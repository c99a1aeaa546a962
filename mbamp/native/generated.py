"""The C files that tie the library's sources to the kernel. They are written from the kernel's own definitions."""

from collections.abc import Iterator, Sequence
from typing import Any, get_type_hints

from mbamp.native.data import ConstantData
from mbamp.native.library_problems import KINDS
from mbamp.native.toolchain import Processor
from mbamp.recursion.kernel import records
from mbamp.recursion.kernel.batch import ATTEMPT_WORDS, PRECISIONS
from mbamp.recursion.running import (
    MOST_KEPT_BYTES,
    MOST_WORKSPACE_BYTES,
    QUICK_ATTEMPTS,
    WORKSPACE_BYTES,
    normalisation_series,
)
from mbamp.support.compiled.machine_code import entry_name
from mbamp.support.limits import MAX_MAGNITUDE
from mbamp.support.rounding import INVARIANT_ROUNDING, MOMENTUM_ROUNDING, REPLACEABLE
from mbamp.version import __version__

_NORMALISATIONS = ("default", "msbar", "r_gamma", "collier")
"""In the order of the header's constants."""
_ORDERS = 1 - records.LOWEST_ORDER
_STATES = ("UNFINISHED", "CONVERGED", "AT_LIMIT", "MISSED", "DOUBTFUL", "SINGULAR", "NO_ROOM")


def kernel_header(max_lines: int, max_rank: int) -> Iterator[str]:
    """The lines of kernel.h."""
    constants = {
        "VERSION": f'"{__version__}"',
        "MAX_LINES": max_lines,
        "MAX_RANK": max_rank,
        "MAX_MAGNITUDE": MAX_MAGNITUDE,
        "INVARIANT_ROUNDING": INVARIANT_ROUNDING,
        "MOMENTUM_ROUNDING": MOMENTUM_ROUNDING,
        "REPLACEABLE": REPLACEABLE,
        "ORDERS": _ORDERS,
        "ATTEMPTS": len(ATTEMPT_WORDS),
        "QUICK_ATTEMPTS": QUICK_ATTEMPTS,
        "NORMALISATIONS": len(_NORMALISATIONS),
        "WORKSPACE_BYTES": WORKSPACE_BYTES,
        "MOST_KEPT_BYTES": MOST_KEPT_BYTES,
        "MOST_WORKSPACE_BYTES": MOST_WORKSPACE_BYTES,
    }
    yield "#include <stdint.h>"
    yield from (f"#define {name} {value}" for name, value in constants.items())
    yield f"enum {{ {', '.join(f'{name} = {getattr(records, name)}' for name in _STATES)} }};"
    yield f"enum kind {{ {', '.join(KINDS)}, KINDS }};"
    yield _structure(records.Progress)
    yield _structure(records.Batch)
    yield "typedef int64_t entry_point(Batch *);"
    yield "typedef struct { entry_point *one_word, *two_words, *four_words, *eight_words; } Kernel;"
    yield "/* The quickest that this processor can run, or null. */"
    yield "const Kernel *best_kernel(void);"
    yield "extern const void *const problems[KINDS][MAX_LINES][MAX_RANK + 1];"
    yield "extern const double normalisations[NORMALISATIONS][ORDERS];"


def _structure(record: type) -> str:
    def c_type(annotation: Any) -> str:
        return {float: "double ", int: "int64_t ", bool: "int64_t "}.get(annotation, "const void *")

    fields = " ".join(f"{c_type(annotation)}{name};" for name, annotation in get_type_hints(record).items())
    return f"typedef struct {{ {fields} }} {record.__name__};"


def kernel_source(max_lines: int, max_rank: int, processors: Sequence[Processor]) -> Iterator[str]:
    """The lines of kernel.c."""
    yield '#include "kernel.h"'
    yield from _best_kernel(processors)
    series = (normalisation_series(name, _ORDERS, False)[0][:_ORDERS].tolist() for name in _NORMALISATIONS)
    yield f"const double normalisations[NORMALISATIONS][ORDERS] = {_braced([*series])};"
    data = ConstantData()

    def name_of(problem: Any) -> str:
        return "0" if problem is None else data.add(problem.record)

    names = [
        [[name_of(make(lines, rank)) for rank in range(max_rank + 1)] for lines in range(1, max_lines + 1)]
        for make in KINDS.values()
    ]
    yield from data.definitions()
    yield f"const void *const problems[KINDS][MAX_LINES][MAX_RANK + 1] = {_braced(names)};"


def _best_kernel(processors: Sequence[Processor]) -> Iterator[str]:
    entries = [[entry_name(words, processor.name) for words in PRECISIONS] for processor in processors]
    yield f"entry_point {', '.join(name for names in entries for name in names)};"
    yield f"static const Kernel kernels[] = {_braced(entries)};"
    yield "const Kernel *best_kernel(void) {"
    if any(processor.features for processor in processors):
        yield "    __builtin_cpu_init();"
    for place, processor in enumerate(processors):
        condition = " && ".join(f'__builtin_cpu_supports("{feature}")' for feature in processor.features)
        yield f"    if ({condition or 1}) return kernels + {place};"
    yield "    return 0;"
    yield "}"


def _braced(value: Any) -> str:
    return "{" + ", ".join(map(_braced, value)) + "}" if isinstance(value, list) else str(value)
