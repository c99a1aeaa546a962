import cmath
import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy.stats import qmc

import mbamp
from mbamp.mellin.multiloop import derivation, pieces
from mbamp.mellin.multiloop.chains import chain_parametrisations
from mbamp.mellin.multiloop.family import family_at
from mbamp.mellin.multiloop.reinsertion import reinsertions
from mbamp.problem.graphs.symanzik import symanzik

SUNRISE = {"edges": [[1, 2]] * 3, "legs": [1, 2]}
KITE = {"edges": [[3, 1], [1, 4], [4, 2], [2, 3], [4, 3]], "legs": [1, 2]}
LADDER = {"edges": [[1, 4], [1, 5], [4, 5], [4, 2], [5, 3], [2, 3]], "legs": [2, 3, 1]}
CROSSED = {"edges": [[1, 4], [1, 5], [4, 2], [2, 5], [4, 3], [3, 5]], "legs": [2, 3, 1]}
BOX_POINT = {"s12": -1.0, "s23": -0.3}
CASES = json.loads((Path(__file__).parents[2] / "reference" / "multi-loop.json").read_text())


def laurent(function, lowest, highest=0):
    """By Cauchy's formula."""
    circle = 0.05 * np.exp(2j * np.pi * np.arange(24) / 24)
    values = np.array([complex(function(mp.mpc(eps))) for eps in circle])
    return {order: np.mean(values * circle**-order) for order in range(lowest, highest + 1)}


def job_pieces(job):
    job = mbamp.load_job(job)
    return pieces(job.diagrams[0], job)


@pytest.mark.parametrize(
    ("topology", "legs", "folds"),
    [
        ("double-box", {}, 4),
        ("double-box", {"s4": -0.5}, 5),
        ("double-box", {"s1": -0.5}, 5),
        ("double-box", {"s3": -0.7, "s4": -0.5}, 6),
        ("triple-box", {}, 7),
        ("triple-box", {"s2": -0.5}, 8),
    ],
)
def test_no_more_folds_than_the_paper(topology, legs, folds):
    (piece,) = job_pieces({"topology": topology, "invariants": BOX_POINT | legs})
    assert len(piece.representation.variables) <= folds


@pytest.mark.parametrize("case", [c for c in CASES if not c["name"].startswith("triple")], ids=lambda c: c["name"])
def test_two_loop_references(case):
    result = mbamp.evaluate(case["job"], rtol=1e-5)
    assert result.converged
    for order, value in case["expected"].items():
        assert abs(result[int(order)] - complex(*value)) <= 3 * (result.error(int(order)) + case["error"][order])


@pytest.mark.parametrize(
    ("powers", "dimension", "s"),
    [([(1, 0)] * 3, 4, -2.0), ([(2, 0), (1, 1), (1, 0)], 6, 3.0), ([(1, 0), (0, 1), (0.5, 0)], 3, 0.7)],
)
def test_massless_sunrise(agree, powers, dimension, s):
    def closed_form(eps):
        nus, half = [a + b * eps for a, b in powers], dimension / 2 - eps
        factors = mp.fprod(mp.gamma(half - nu) / mp.gamma(nu) for nu in nus)
        log = cmath.log(complex(-s, -0.0))
        phase = mp.exp(-1j * mp.pi * sum(nus) + (2 * half - sum(nus)) * log)
        return phase * factors * mp.gamma(sum(nus) - 2 * half) * mp.rgamma(3 * half - sum(nus))

    topology = SUNRISE | {"powers": [f"{a}+{b}*eps" for a, b in powers]}
    job = {"topology": topology, "invariants": {"s1": s}, "dimension": f"{dimension}-2*eps", "order": 1}
    agree(job, laurent(closed_form, -2, 1))


def test_vacuum_graph_whose_massive_loop_cannot_come_first(agree):
    def closed_form(eps):
        return 4 ** (1 - 2 * eps) * mp.gamma(eps) ** 2 / ((1 - eps) * (1 - 2 * eps))

    agree({"topology": SUNRISE | {"legs": [], "masses2": [4, 4, 0]}}, laurent(closed_form, -2))


def test_kite_and_three_loop_ladder_are_zeta_values(agree):
    agree({"topology": KITE, "invariants": {"s1": 2.0}}, {0: 6 * mp.zeta(3) / 2})
    edges = [[1, 3], [1, 4], [3, 4], [3, 5], [4, 6], [5, 6], [5, 2], [6, 2]]
    agree({"topology": {"edges": edges, "legs": [1, 2]}, "invariants": {"s1": -1}}, {0: 20 * mp.zeta(5)})


def test_off_shell_ladder_is_the_function_of_usyukina_and_davydychev(agree):
    x, y = 0.4, 0.7

    def integrand(xi):
        log = mp.log(xi)
        return log * (mp.log(y / x) + log) * (mp.log(y / x) + 2 * log) / (y * xi**2 + (1 - x - y) * xi + x)

    agree({"topology": LADDER, "invariants": {"s1": -x, "s2": -y, "s3": -1}}, {0: -mp.quad(integrand, [0, 1]) / 2})


def test_crossed_vertex(agree):
    expected = {-4: 1, -2: -(mp.pi**2), -1: -83 * mp.zeta(3) / 3, 0: -59 * mp.pi**4 / 120}
    agree({"topology": CROSSED, "invariants": {"s3": -1}, "normalisation": "msbar"}, expected)


@pytest.mark.parametrize(
    ("topology", "invariants"),
    [
        (KITE | {"masses2": [1, 1, 2, 2, 0.5]}, {"s1": -2}),
        (KITE | {"masses2": [1] * 5}, {"s1": 1}),
        (CROSSED | {"masses2": [1] * 6}, {"s3": -1.5}),
    ],
)
def test_massive_graphs_against_feynman_parameters(topology, invariants):
    job = mbamp.load_job({"topology": topology, "invariants": invariants})
    lines, polynomials = job.diagrams[0].topology.lines, symanzik(job.diagrams[0].topology)
    # Schwinger parameters with a density that follows the integrable peaks where whole loops shrink.
    cube = qmc.Sobol(len(lines), seed=1).random(2**17)
    x, jacobian = (cube / (1 - cube)) ** 2, np.prod(2 * cube / (1 - cube) ** 3, axis=1)
    x[:, 0], jacobian = 1, jacobian / (2 * cube[:, 0] / (1 - cube[:, 0]) ** 3)
    u = sum(x[:, list(term)].prod(axis=1) for term in polynomials.u)
    f = -sum(job.kinematics.square(legs) * x[:, list(term)].prod(axis=1) for term, legs in polynomials.f.items())
    f = f + u * (x @ [line.mass2.real for line in lines])
    count = len(lines)
    estimate = (-1) ** count * mp.gamma(count - 4) * np.mean(jacobian * u ** (count - 6.0) * f ** (4.0 - count))
    assert mbamp.evaluate(job, rtol=1e-3)[0] == pytest.approx(float(estimate), rel=5e-3)


def test_factorising_graph_is_a_product_of_bubbles(agree):
    def bubble(masses2):
        job = {"topology": {"name": "bubble", "masses2": masses2}, "invariants": {"s1": 5}, "order": 1}
        result = mbamp.evaluate(job, rtol=1e-13, atol=1e-12)
        return [result[order] for order in (-1, 0, 1)]

    topology = {"edges": [[1, 2], [1, 2], [2, 3], [2, 3]], "legs": [1, 3], "masses2": [1, 1, "2-0.1j", 0]}
    product = np.convolve(bubble([1, 1]), bubble(["2-0.1j", 0]))
    agree({"topology": topology, "invariants": {"s1": 5}}, dict(zip((-2, -1, 0), product, strict=False)))


@pytest.mark.parametrize(
    "job",
    [
        {"topology": SUNRISE, "invariants": {"s1": 0}},
        {"topology": {"edges": [[1, 2], [2, 1], [2, 2]], "legs": [1, 2]}, "invariants": {"s1": -1}},
        {"topology": SUNRISE | {"powers": [1, 0, -1], "masses2": [1, 1, 1]}, "invariants": {"s1": -1}},
    ],
)
def test_scaleless_graphs_are_exactly_zero(job):
    result = mbamp.evaluate(job)
    assert (result[0], result[-2], result.error(0)) == (0, 0, 0)


@pytest.mark.parametrize(
    "job",
    [
        {"topology": {"edges": [[0, 1], [0, 1], [0, 2], [2, 1]], "legs": [1, 2, 0]}, "invariants": {"s3": -1.3}},
        {"topology": SUNRISE | {"masses2": [1, 1, 0]}, "invariants": {"s1": -1}, "numerator": "k.l * k.p1"},
        {"topology": KITE | {"powers": [3, 1, 1, 1, 2]}, "invariants": {"s1": 1.3}, "numerator": "l.p1"},
    ],
)
def test_every_parametrisation_gives_the_same_result(job, monkeypatch, agree):
    loaded = mbamp.load_job(job)
    family, _ = family_at(loaded.diagrams[0].topology, loaded.kinematics, loaded.dimension)
    best = mbamp.evaluate(job, rtol=1e-12, atol=1e-12)
    parametrisations = [
        parametrisation
        for parametrisation in chain_parametrisations(family)[:1] + reinsertions(family)[::-2]
        if parametrisation.folds <= 4
    ]
    assert len(parametrisations) > 1
    for parametrisation in parametrisations[:4]:
        monkeypatch.setattr(
            derivation, "best_parametrisation", lambda *_, parametrisation=parametrisation: parametrisation
        )
        monkeypatch.setattr(derivation, "scales_of", lambda _, parametrisation=parametrisation: parametrisation.scales)
        agree(job, {order: best[order] for order in best.orders}, rtol=1e-5)


def test_regulators_are_added_where_eps_admits_no_contour(agree):
    # The rule of the triangle relates the kite with these powers to graphs that have a closed form.
    def kite(powers, coefficient):
        return {"topology": KITE | {"powers": powers}, "numerator": coefficient}

    point = {"invariants": {"s1": -1.0}}
    left = kite([1, 1, 3, 3, 1], "d - 4")
    assert job_pieces(left | point)[0].representation.regulators
    right = [kite([2, 1, 3, 3, 0], 1), kite([2, 1, 3, 2, 1], -1), kite([1, 2, 3, 3, 0], 1), kite([1, 2, 2, 3, 1], -1)]
    agree(left | point, {"diagrams": right} | point)


def test_sunrise_between_its_pseudo_threshold_and_threshold(agree):
    def sunrise(masses2):
        return {"topology": SUNRISE | {"masses2": masses2}, "invariants": {"s1": 5}}

    agree(sunrise([1, 1, 1]), sunrise([1, 1 + 1e-12, 1 - 1e-12]))


def test_invariant_that_equals_a_sum_of_masses(agree):
    def sunrise(s):
        return {"topology": SUNRISE | {"masses2": [1, 2, 0]}, "invariants": {"s1": s}}

    agree(sunrise(3), sunrise(3 + 1e-12))


def test_propagators_need_no_vertices(agree):
    propagators = ["(l+p1)**2", "k**2", "(k+p1)**2", "(k-l)**2", "l**2"]
    topology = {"propagators": propagators, "loop_momenta": ["k", "l"], "legs": 2}
    agree({"topology": topology, "invariants": {"s1": -1}}, {0: -6 * mp.zeta(3)})


def test_non_planar_three_loop_graph_is_refused():
    edges = [[1, 3], [1, 4], [3, 6], [4, 5], [3, 5], [4, 6], [5, 2], [6, 2]]
    with pytest.raises(mbamp.UnsupportedError, match="not planar"):
        mbamp.evaluate({"topology": {"edges": edges, "legs": [1, 2]}, "invariants": {"s1": -1}})


def test_a_further_point_reuses_the_representation():
    job = {"topology": "double-box", "numerator": "k.p3"}
    first, second = (job_pieces(job | {"invariants": {"s12": 1.0, "s23": t}}) for t in (-0.2, -0.6))
    assert first[0].representation is second[0].representation
    assert first[0].logs != second[0].logs
