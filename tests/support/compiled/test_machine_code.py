"""What happens when the cache holds no object code, or the compiler does not work."""

import os
import subprocess
import sys

import pytest

from mbamp.recursion.entries import kernel_code
from mbamp.support.caching import cache
from mbamp.support.compiled import machine_code

# The compiler's process finds a numba without its internals, and counts its starts.
CHANGED_NUMBA = """
import sys
if "mbamp.support.compiled.compiler" in sys.orig_argv:
    sys.modules["numba"] = type(sys)("numba")
    with open(__file__ + ".starts", "a") as starts:
        starts.write("x")
"""
BUBBLES = """
import mbamp
for s in (-1.0, -2.0):
    result = mbamp.evaluate({"topology": "bubble", "invariants": {"s1": s}})
    print("recursion" in result.route, round(result[-1].real, 9))
"""


@pytest.mark.parametrize(
    "change", [lambda code: b"", lambda code: code[:-100], lambda code: code.replace(b"mbamp_entry", b"other_entry")]
)
def test_an_entry_that_is_not_the_routines_code_is_rebuilt(tmp_path, monkeypatch, change):
    code = kernel_code(1, lambda: None)
    monkeypatch.setenv("MBAMP_CACHE", str(tmp_path))
    monkeypatch.setattr(machine_code, "compiled", lambda *_, **__: code)
    kernel_code(1, lambda: None)
    (path,) = (path for path in (tmp_path / "routines").iterdir() if not path.suffix)
    path.unlink()
    cache.import_entries({f"routines/{path.name}": change(code)})
    assert cache.export_entries([f"routines/{path.name}"]) == {f"routines/{path.name}": change(code)}
    assert kernel_code(1, lambda: None) == code


def test_without_the_compiler_auto_takes_the_templates_and_tries_it_only_once(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(CHANGED_NUMBA)
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = os.environ | {"PYTHONPATH": path, "MBAMP_CACHE": str(tmp_path / "cache"), "MBAMP_THREADS": "1"}
    assert subprocess.check_output([sys.executable, "-c", BUBBLES], env=environment) == b"False 1.0\n" * 2
    assert (tmp_path / "sitecustomize.py.starts").read_text() == "x"
