import os
import subprocess
import sys

INNER = """
from mbamp.jit import kernel
@kernel
def inner(x):
    return {factor} * x
"""
OUTER = """
import numba
import inner
from mbamp.jit import kernel
@kernel(fastmath=True)
def outer(x):
    return inner.inner(x) + 1
print(outer(1.0), len(outer.dispatcher.stats.cache_hits), repr(numba.config.CACHE_DIR))
"""


def run(folder, factor, cache="cache"):
    """The kernel's value, and whether it came from the cache."""
    (folder / "inner.py").write_text(INNER.format(factor=factor))
    (folder / "outer.py").write_text(OUTER)
    environment = os.environ | {"MBAMP_CACHE": str(folder / cache), "NUMBA_CACHE_DIR": ""}
    output = subprocess.check_output([sys.executable, "-B", folder / "outer.py"], env=environment, text=True)
    value, hits, numba_folder = output.split()
    assert numba_folder == "''"
    return float(value), hits == "1"


def test_kernels_are_cached_and_rebuilt_when_damaged_or_stale(tmp_path):
    assert run(tmp_path, 2) == (3, False)
    assert run(tmp_path, 2) == (3, True)
    for path in (tmp_path / "cache" / "kernels").iterdir():
        path.write_bytes(path.read_bytes()[:-50] + bytes(50))
    assert run(tmp_path, 2) == (3, False)
    assert run(tmp_path, 5) == (6, False)


def test_kernels_work_without_a_writable_folder(tmp_path):
    assert run(tmp_path, 2, cache="outer.py/cache") == (3, False)
