import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import form_bin
import psutil
import pytest
import sympy

from mbamp.errors import FormError, UnsupportedError
from mbamp.numerators import form_process
from mbamp.numerators.generic import generic_polynomials
from mbamp.support import clock

ENDLESS = '#do i = 1, 1\n#redefine i "0"\n#enddo'


def square_of_sum(n):
    return form_process.run("oneloop.frm", f"Local F = (d + {n})^2;", ["F"])[0]


def test_generic_polynomials_match_the_textbook():
    x2, x3, q2v, q3v, vv, q2q2, d = map(sympy.Symbol, ["x2", "x3", "q2.v", "q3.v", "v.v", "q2.q2", "d"])
    along = x2 * q2v + x3 * q3v
    assert generic_polynomials(3, 3) == {0: sympy.expand(-(along**3)), 2: sympy.expand(3 * vv * along / 2)}
    assert generic_polynomials(2, 0, 1) == {0: x2**2 * q2q2, 2: -d / 2}
    assert generic_polynomials(1, 0, 2) == {4: sympy.expand(d * (d + 2) / 4)}
    assert generic_polynomials(1, 8) == {8: 105 * vv**4 / 16}


@pytest.mark.parametrize(("power", "squares"), [(4, 0), (2, 1), (1, 2)])
def test_generic_polynomials_are_the_stated_derivatives(power, squares):
    """h_r = (−¼ ∂·∂)^r N/r! at k = −P, in three Euclidean dimensions."""
    k, v, q, x = sympy.Matrix(sympy.symbols("k:3")), sympy.Matrix([1, 2, -3]), sympy.Matrix([5, -1, 2]), 7
    values = {"d": 3, "x2": x, "v.v": v.dot(v), "q2.v": q.dot(v), "q2.q2": q.dot(q)}
    term = v.dot(k) ** power * k.dot(k) ** squares
    found = generic_polynomials(2, power, squares)
    assert list(found) == list(range(0, power + 2 * squares + 1, 2))
    for rise, polynomial in enumerate(found.values()):
        at_point = polynomial.subs({sympy.Symbol(name): value for name, value in values.items()})
        assert at_point == term.subs(dict(zip(k, -x * q, strict=True)))
        term = -sum(term.diff(component, 2) for component in k) / (4 * (rise + 1))


def test_a_table_that_is_too_large_is_refused_before_form_starts():
    with pytest.raises(UnsupportedError, match="too many"):
        generic_polynomials(12, 0, 8)


def test_threads_do_not_mix_their_answers():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(square_of_sum, [1, 2, 3])) == ["1+2*d+d^2", "4+4*d+d^2", "9+6*d+d^2"]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_it_runs_after_a_fork():
    square_of_sum(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(square_of_sum, [2]) == "4+4*d+d^2"


def test_the_working_folder_is_neither_read_nor_written(tmp_path, monkeypatch):
    (tmp_path / "form.set").write_text("MaxTermSize nonsense\n")
    monkeypatch.chdir(tmp_path)
    assert square_of_sum(1) == "1+2*d+d^2"
    assert os.listdir() == ["form.set"]


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("Local F = undeclared;", "Undeclared"),
        ("Local F = d;\n.end", "without an answer"),
        ("#terminate", "FORM failed"),
    ],
)
def test_a_failure_is_an_error_and_no_hang(program, message):
    with pytest.raises(FormError, match=message):
        form_process.run("oneloop.frm", program, ["F"], seconds=60)


def test_an_endless_program_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(FormError, match="no answer in 1 seconds"):
        form_process.run("oneloop.frm", ENDLESS, ["F"], seconds=1)
    inside = [p for p in psutil.process_iter(["cwd"]) if (p.info["cwd"] or "").startswith(str(tmp_path))]
    _, alive = psutil.wait_procs(inside, timeout=2)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
    assert not os.listdir(tmp_path)


def test_waiting_obeys_the_deadline():
    with pytest.raises(UnsupportedError, match="ran out while FORM was running"), clock.limit(clock.now() + 0.1):
        form_process.run("oneloop.frm", ENDLESS, ["F"], seconds=60)


def test_a_missing_executable_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(form_bin, "form_command", [str(tmp_path / "tform")])
    with pytest.raises(FormError, match=r"missing.*form-bin"):
        square_of_sum(1)


def test_an_executable_that_is_not_form_is_an_error(tmp_path, monkeypatch):
    broken = tmp_path / "tform"
    broken.write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    monkeypatch.setattr(form_bin, "form_command", [str(broken)])
    with pytest.raises(FormError, match="FORM failed"):
        square_of_sum(1)
