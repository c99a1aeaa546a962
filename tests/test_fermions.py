"""Integrals with Dirac algebra, by every method, and with parameters and spinors that change."""

import json
from pathlib import Path

import numpy as np
import pytest

import mbamp
from mbamp.recursion import problems

CASES = {case["name"]: case for case in json.loads((Path(__file__).parent / "reference" / "dirac.json").read_text())}
SPACE = mbamp.PhaseSpace(3.0, [0, 0, 0.5, 0.7])
MOMENTA = np.array([point.momenta for point in SPACE.points(4, seed=3)])
numbers = np.random.default_rng(1)
E, F, UBAR, U = numbers.normal(size=(4, 4)) + 1j * numbers.normal(size=(4, 4))
BOX = {
    "topology": {"name": "box", "masses2": ["m^2", "m^2 - I*m*w", 1.5, "m^2"]},
    "numerator": "chain(ubar, mu, g*PL + PR, k + m, e, nu, u) * (mu.nu - k.mu*k.nu/m^2) + tr(k + m, e, k + q2 - m)",
    "coefficient": "g^2/w",
    "parameters": {"m": 0.8, "w": 0.1, "g": "0.3+0.2j"},
    "indices": ["mu", "nu"],
    "vectors": {"e": E},
    "spinors": {"ubar": UBAR, "u": U},
}


def assert_agree(first, second, rtol):
    size = max(map(abs, second))
    for order in range(-4, 1):
        assert abs(first[order] - second[order]) <= rtol * size


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", ["recursion", "reduction"])
def test_the_reference_values(name, method):
    result = mbamp.evaluate(CASES[name]["job"], method, rtol=1e-9)
    expected = [complex(*CASES[name]["expected"][str(order)]) for order in (-2, -1, 0)]
    assert [result[order] for order in (-2, -1, 0)] == pytest.approx(
        expected, rel=0, abs=1e-9 * max(map(abs, expected))
    )


@pytest.mark.parametrize("name", [name for name in CASES if "triangle" in name or "vertex" in name])
def test_templates_take_the_same_numerators(name):
    job = CASES[name]["job"]
    assert_agree(mbamp.evaluate(job, "templates", rtol=1e-5), mbamp.evaluate(job), 1e-5)


@pytest.mark.parametrize("name", ["gg -> HH, top boxes", "four photons, top boxes"])
def test_the_ward_identity(name):
    job = CASES[name]["job"]
    longitudinal = job | {"vectors": job["vectors"] | {"e1": np.array(job["momenta"]["p1"]) / 300}}
    assert max(map(abs, mbamp.evaluate(longitudinal, atol=1e-8))) < 1e-8


@pytest.mark.parametrize(
    "numerator",
    [
        "chain(ubar, mu, k + q2, nu, k + m, e, nu, g5, k, mu, u)",
        "tr(mu, k + m, nu, k + q3, PL) * chain(ubar, nu, k - m, mu, u)",
        "tr(k, e, k + q2, e, g5, k + q3, p1, k + q4, p3)",
        "epsilon(mu, nu, k, p1) * tr(mu, k + q3, nu, e, g5)",
    ],
)
@pytest.mark.parametrize("masses2", [[0, 0, 0, 0], [0, "m^2", 0.25, 0.49]])
def test_the_two_algebras_agree_where_poles_meet_the_scheme(numerator, masses2):
    job = BOX | {"topology": {"name": "box", "masses2": masses2}, "numerator": numerator, "momenta": MOMENTA[0]}
    assert_agree(mbamp.evaluate(job, "recursion", rtol=1e-8), mbamp.evaluate(job, "reduction"), 1e-8)


@pytest.mark.parametrize("method", ["recursion", "reduction", "direct"])
def test_masses_and_indices_need_no_momenta(method):
    job = {"topology": {"name": "triangle", "masses2": ["m^2"] * 3}, "parameters": {"m": 0.8}, "indices": ["mu", "nu"]}
    job |= {"invariants": {"s1": -1, "s2": -2, "s3": -0.5}}
    written = mbamp.evaluate(job | {"numerator": "tr(mu, k + m, mu, nu) * k.nu + k.mu * p2.mu"}, method, rtol=1e-8)
    assert_agree(written, mbamp.evaluate(job | {"numerator": "4*(2 - d)*k.k + k.p2"}, "reduction"), 1e-8)


@pytest.mark.parametrize("numerator", ["k.p3", "tr(k + 1, p3)"])
def test_templates_take_the_last_leg_from_invariants(numerator):
    job = {"topology": "triangle", "numerator": numerator, "invariants": {"s1": -1, "s2": -2, "s3": -0.5}}
    assert_agree(mbamp.evaluate(job, "direct"), mbamp.evaluate(job, "reduction"), 1e-6)


def test_traces_with_masses_and_indices_at_two_loops():
    sunset = {"propagators": ["k**2 - m**2", "l**2", "(k + l + p1)**2"], "loop_momenta": ["k", "l"], "legs": 2}
    job = {"topology": sunset, "invariants": {"s1": -1.5}, "parameters": {"m": 0.5}, "indices": ["mu"]}
    written = mbamp.load_job(job | {"numerator": "tr(mu, k + m, mu, l + 1/m)"}).at(parameters={"m": 2})
    by_hand = job | {"numerator": "4*(2 - d)*k.l + 4*d", "parameters": {"m": 2}}
    assert_agree(mbamp.evaluate(written), mbamp.evaluate(by_hand), 1e-5)


def test_a_line_of_negative_power_takes_its_parameter():
    topology = {"name": "triangle", "masses2": [1, 2, "m^2"], "powers": [1, 1, -1]}
    job = {"topology": topology, "parameters": {"m": 0.5}, "invariants": {"s1": -1, "s2": -2, "s3": -0.5}}
    moved = mbamp.load_job(job).at(parameters={"m": 3})
    assert_agree(mbamp.evaluate(moved), mbamp.evaluate(job | {"parameters": {"m": 3}}, "reduction"), 1e-10)


def varying():
    """The arguments of `map`, and the job at each point."""
    masses, spinors = np.array([0.8, 0.3, 1.5**0.5, 2.0]), U * np.arange(1, 5)[:, None]
    jobs = [
        BOX | {"momenta": p, "parameters": BOX["parameters"] | {"m": m, "w": 0.2}, "spinors": {"ubar": UBAR, "u": u}}
        for p, m, u in zip(MOMENTA, masses, spinors, strict=True)
    ]
    return {"parameters": {"m": masses, "w": 0.2}, "spinors": {"u": spinors}}, jobs


def test_parameters_and_spinors_change_without_a_new_program(monkeypatch):
    arguments, jobs = varying()
    expected = [mbamp.evaluate(job, "reduction")[0] for job in jobs]
    diagram = mbamp.Diagram.from_job(BOX, rtol=1e-8)
    diagram(MOMENTA[0])
    monkeypatch.delattr(problems, "ProgramWriter")
    called = [diagram(job["momenta"], parameters=job["parameters"], spinors=job["spinors"])[0] for job in jobs]
    assert called == pytest.approx(expected, rel=1e-8)
    monkeypatch.delattr("mbamp.methods.dispatch.run_point")
    assert diagram.map(MOMENTA, **arguments)[0] == pytest.approx(expected, rel=1e-8)


def test_map_over_a_parameter_alone():
    diagram = mbamp.Diagram({"name": "tadpole", "masses2": ["m^2"]}, "tr(k + m)", parameters={"m": 1})
    assert diagram.map(parameters={"m": [1, 2, 3]})[-1] == pytest.approx([4, 32, 108])
    assert diagram(numerator="m", parameters={"m": 2})[-1] == pytest.approx(8)


@pytest.mark.parametrize(
    ("values", "cause"), [({"w": [1, -1]}, "imaginary"), ({"m": [1, 0]}, "zero"), ({"g": [1, np.nan]}, "finite")]
)
def test_map_names_the_point_with_a_bad_parameter(values, cause):
    with pytest.raises(mbamp.InputError, match=f"point 1: .*{cause}"):
        mbamp.Diagram.from_job(BOX).map(MOMENTA[:2], parameters=values)


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_a_scan_takes_parameters_and_spinors_and_resumes(tmp_path, ending):
    _, jobs = varying()
    points = [{key: job[key] for key in ("momenta", "parameters", "spinors")} for job in jobs]
    mbamp.scan(BOX, points[:2], tmp_path / f"out.{ending}")
    results = mbamp.scan(BOX, points, tmp_path / f"out.{ending}")
    assert results.values(0) == pytest.approx([mbamp.evaluate(job)[0] for job in jobs])
    assert results.column("u_3")[1] == 2 * U[3]


def test_a_table_with_a_parameter(tmp_path):
    job = {"topology": {"name": "tadpole", "masses2": ["n^2"]}, "parameters": {"n": 1, "weight": 1}}
    (tmp_path / "points.csv").write_text("n [GeV]\n2\n3\n")
    assert mbamp.scan(job, tmp_path / "points.csv").values(-1) == pytest.approx([4, 9])
    with pytest.raises(mbamp.InputError, match="another name"):
        mbamp.scan(job, {"weight": [1, 2]})
