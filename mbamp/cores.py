"""How many threads to use."""

import os

from mbamp.errors import InputError


def thread_count() -> int:
    """MBAMP_THREADS, or else the cores that this process may use."""
    wanted = os.environ.get("MBAMP_THREADS")
    if not wanted:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not wanted.isdecimal() or int(wanted) < 1:
        raise InputError(f"MBAMP_THREADS must be a positive whole number, not {wanted!r}")
    return int(wanted)
