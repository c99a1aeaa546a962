"""A method that is added as docs/architecture.md shows, and what `auto` does when the recursion cannot be compiled."""

import math
import sys
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest

import mbamp
from mbamp.methods import auto
from mbamp.methods.registry import METHODS, Method
from mbamp.recursion import entries

TOY = """
import numpy as np
from mbamp import UnsupportedError
from mbamp.problem.series import Laurent

def run(job, goal, outputs):
    lines = job.diagrams[0].topology.lines
    if len(lines) > 1:
        raise UnsupportedError("the toy knows only tadpoles")
    mass2 = lines[0].mass2
    values = mass2 * np.array([[1], [1 - np.euler_gamma - np.log(mass2 / job.mu2)]])
    return Laurent(-1, values, 1e-15 * abs(values), True), "toy"
"""
TADPOLE = {"topology": {"name": "tadpole", "masses2": ["m^2"]}, "parameters": {"m": 2}}
BUBBLE = {"topology": "bubble", "invariants": {"s1": -1}}


@pytest.fixture
def add_toy(tmp_path, monkeypatch, request):
    module = f"toy_{request.node.originalname}"
    (tmp_path / f"{module}.py").write_text(TOY)
    monkeypatch.syspath_prepend(tmp_path)

    def add(seconds=1e-7, suits=lambda job, goal: job.loops == 1):
        monkeypatch.setitem(METHODS, "toy", Method(f"{module}:run", forecast=lambda job: seconds, suits=suits))
        return module

    return add


def test_a_new_method_serves_single_points_batches_and_scans(add_toy):
    assert add_toy() not in sys.modules
    masses = {"m": [1.0, 2.0, 3.0]}
    mapped, expected = (
        mbamp.Diagram.from_job(TADPOLE, method=method).map(parameters=masses, mu2=[1, 1, 5])
        for method in ("toy", "recursion")
    )
    assert mapped.routes == ("toy",) and mapped[0] == pytest.approx(expected[0], rel=1e-12)
    assert mbamp.evaluate(TADPOLE, "toy")[0] == mapped[0][1]
    assert mbamp.scan(TADPOLE, masses, method="toy").values(-1).tolist() == [1, 4, 9]
    with pytest.raises(mbamp.InputError, match="unknown method for form factors 'toy'"):
        mbamp.form_factors("A0", [], [1.0], method="toy")


def test_auto_takes_the_quickest_method_that_suits_and_the_next_if_that_refuses(add_toy):
    add_toy()
    assert mbamp.evaluate(TADPOLE).route == "toy"
    assert mbamp.Diagram.from_job(TADPOLE).map(parameters={"m": [1, 2]}).routes == ("toy",)
    assert mbamp.evaluate(BUBBLE).route == mbamp.form_factors("A0", [], [1.0]).route == "recursion"
    for change in ({"seconds": 1.0}, {"suits": None}, {"suits": lambda job, goal: job.loops == 2}):
        add_toy(**change)
        assert mbamp.evaluate(TADPOLE).route == "recursion"


@pytest.fixture
def broken_compiler(monkeypatch):
    def refuse(*_):
        raise mbamp.UnsupportedError("numba has changed")

    monkeypatch.delitem(entries.ENTRIES, 1, raising=False)
    monkeypatch.setattr(entries, "kernel_code", refuse)
    auto._warn_once.cache_clear()


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: mbamp.evaluate(BUBBLE, **options)[0],
        lambda **options: mbamp.form_factors("B0", [[-1.0]] * 2, [0, 0], **options)[0],
        lambda **options: mbamp.tensor_integrals([[0, 0, 0, 1.0]], [0, 0], 0, **options)[0],
        lambda **options: mbamp.Diagram("bubble", **options).map(invariants={"s1": [-1, -1]})[0],
    ],
)
def test_without_the_compiler_auto_warns_once_and_the_recursion_refuses(broken_compiler, call):
    cause_and_cure = r"cannot be compiled: numba has changed\n.*pip install \"numba<"
    with pytest.warns(RuntimeWarning, match=f"'templates', which is far slower.*{cause_and_cure}") as caught:
        values = [call(), call()]
    assert len(caught) == 1 and np.ravel(values) == pytest.approx(2 - np.euler_gamma)
    with pytest.raises(mbamp.UnsupportedError, match=cause_and_cure):
        call(method="recursion")


def test_a_scan_without_the_compiler_warns_too(broken_compiler):
    with pytest.warns(RuntimeWarning, match="cannot be compiled"):
        results = mbamp.scan(BUBBLE, {"s1": [-math.e] * 4})
    assert results.values(0) == pytest.approx(1 - np.euler_gamma)


def test_other_refusals_of_the_recursion_do_not_warn():
    job = BUBBLE | {"topology": {"edges": [[1, 2, {"power": 0.5}], [2, 1]], "legs": [1, 2]}}
    with warnings.catch_warnings(action="error"):
        assert "recursion" not in mbamp.evaluate(job).route


def test_the_cure_names_the_bounds_of_the_package():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    bounded = {need.split(">=")[0] + need.split(",")[1] for need in project["dependencies"] if "<" in need}
    assert bounded == set(entries.TESTED_COMPILERS)
