"""The arithmetic and the elementary functions, in every precision."""

import ctypes
import importlib
import os
import sys

import mpmath
import numpy as np
import pytest

from mbamp.errors import UnsupportedError
from mbamp.support.compiled.language import LANES
from mbamp.support.compiled.machine_code import EntryPoint, compiled, filled

ROUTINES = """
from mbamp.support.compiled.elementary import exponential, inverse_root, logarithm
from mbamp.support.compiled.language import Complex, Pointer, Record, Rough, first, lane_sum, pair, routine

class Arguments(Record):
    parts: Pointer[Rough]
    results: Pointer[Complex]

@routine
def functions(arguments: Arguments) -> int:
    z, results = pair(arguments.parts[0], arguments.parts[1]), arguments.results
    results[0], results[1], results[2] = logarithm(z), inverse_root(z), exponential(z.re)
    results[3] = lane_sum(z * z / (z + 2))
    return 7

@routine
def raises(arguments: Arguments) -> int:
    if first(arguments.parts[0]) > 0:
        raise ValueError("no")
    return 0
"""
POINTS = [-3.3 + 0.9j, -2.5 - 1e-30j, -1.5 + 0j, 1 + 1e-9j, 0.2 + 0.31j, 1e-20 - 4e5j, 5 + 5j, 0.7 - 0.4j]


@pytest.fixture
def routines(tmp_path, monkeypatch):
    (tmp_path / "some_routines.py").write_text(ROUTINES)
    monkeypatch.setattr("sys.path", [os.curdir, str(tmp_path), *sys.path])
    return importlib.import_module("some_routines")


def aligned(count):
    memory = np.zeros(count + LANES)
    return memory[-memory.ctypes.data % 64 // 8 :][:count]


@pytest.mark.parametrize("words", [1, 2, 4, 8])
def test_functions_have_all_their_digits_and_lie_below_the_cut(routines, words):
    parts, results = aligned(2 * LANES), aligned(4 * 2 * words * LANES)
    parts[:] = np.concatenate([np.real(POINTS), np.imag(POINTS)])
    arguments = filled(routines.Arguments, parts=parts, results=results)
    assert EntryPoint(compiled(routines.functions, words, "object")).call(ctypes.addressof(arguments)) == 7
    with mpmath.workdps(200):
        points = [mpmath.mpc(z.real, z.imag or -(mpmath.mpf(10) ** -190)) for z in POINTS]
        total = sum(z * z / (z + 2) for z in points)
        for z, lane in zip(points, results.reshape(4, 2, words, LANES).transpose(3, 0, 1, 2), strict=True):
            expected = mpmath.log(z), 1 / mpmath.sqrt(z), mpmath.exp(z.real), total
            for exact, (re, im) in zip(expected, lane, strict=True):
                found = mpmath.mpc(mpmath.fsum(re), mpmath.fsum(im))
                assert abs(found - exact) <= 64 * mpmath.mpf(2) ** (-53 * words) * max(abs(exact), 1e-3)


def test_a_routine_that_can_raise_is_not_compiled(routines):
    with pytest.raises(UnsupportedError, match="raises does not compile"):
        compiled(routines.raises, 1, "object")
