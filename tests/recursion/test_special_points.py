"""Vanishing determinants, thresholds and singularities, and what `auto` leaves to the templates."""

import math

import numpy as np
import pytest

import mbamp

NAMES = {
    2: ["s1"],
    3: ["s1", "s2", "s3"],
    4: ["s1", "s2", "s3", "s4", "s12", "s23"],
    5: ["s1", "s2", "s3", "s4", "s5", "s12", "s23", "s34", "s45", "s51"],
}


def polygon(masses2, invariants, powers=None, **keys):
    name = {2: "bubble", 3: "triangle", 4: "box", 5: "pentagon"}[len(masses2)]
    topology = {"name": name, "masses2": masses2, "powers": powers or [1] * len(masses2)}
    return {"topology": topology, "invariants": dict(zip(NAMES[len(masses2)], invariants, strict=True)), **keys}


def assert_agrees(job, method, rtol):
    result, other = mbamp.evaluate(job, "recursion", 1e-9), mbamp.evaluate(job, method, rtol)
    assert result.converged
    for n in range(-2, result.orders.stop):
        assert abs(result[n] - other[n]) <= 3 * (result.error(n) + other.error(n))


@pytest.mark.parametrize(
    "job",
    [
        pytest.param(polygon([4, 4, 0, 0, 1], [4, 9, 9, 9, 1, 1, 9, 4, 9, 1]), id="a flat box as a face"),
        pytest.param(
            polygon([9, 0, 2, 9, 0], [1, 0, 1, 5, 5, 0, 5, 1, 0, 0], numerator="k.p1*k.p3*k.p5"),
            id="det Y vanishes on a collinear edge",
        ),
        pytest.param(polygon([0, 2, 2, 2, 0], [9, 9, 0, 9, 0, 0, 16, 9, 0, 16]), id="stationary, but not pinched"),
        pytest.param(polygon([4e-4, 0.011, 0.011], [0.011, 0, 0.011]), id="flat to rounding"),
        pytest.param(
            polygon([0, 2.61121e-07, 8315.6161 - 227.975j], [2.61121e-07] * 2 + [8315.6161]), id="on a resonance"
        ),
        pytest.param(polygon([0, 0, 0, 0], [0, 0, 0, 0, 1, 0]), id="forward massless box"),
        pytest.param(polygon([1, 1, 0], [4, 2, -1]), id="a threshold beside an open channel"),
    ],
)
def test_degenerate_points_against_the_reduction(job):
    assert_agrees(job, "reduction", 1e-12)


@pytest.mark.parametrize("split", [1e-2, 1e-5, 1e-9, 1e-14, 0.0])
def test_nearly_equal_invariants_keep_their_digits(split):
    job = polygon([0.3] * 3, [0, 2, 2 * (1 + split)], numerator="k.p2^3 * k.p1")
    assert_agrees(job, "reduction", 1e-12)


@pytest.mark.parametrize("mass2", [1e2, 1e6, 1e12])
def test_heavy_lines(mass2):
    momenta = mbamp.PhaseSpace(1.0, [0] * 5).point(seed=2).momenta
    job = {"topology": {"name": "pentagon", "masses2": [mass2, 0, mass2, 2 * mass2, 0]}, "momenta": momenta}
    assert_agrees(job | {"numerator": "e.k^4", "vectors": {"e": [0.3, 1, -0.5, 0.2]}}, "reduction", 1e-12)


@pytest.mark.parametrize("tilt", [0.0, 1e-12, 1e-3])
def test_planar_heptagons(tilt):
    outgoing = np.random.default_rng(7).normal(size=(5, 3)) * [1, tilt, 1]
    outgoing -= outgoing.mean(axis=0)
    outgoing = np.column_stack([np.linalg.norm(outgoing, axis=1), outgoing])
    energy = outgoing[:, 0].sum() / 2
    job = {"topology": "heptagon", "momenta": [[energy, 0, 0, energy], [energy, 0, 0, -energy], *-outgoing]}
    assert_agrees(job | {"numerator": "e.k^3 * k.k", "vectors": {"e": [0.3, 1, -0.5, 0.2]}}, "reduction", 1e-12)


def test_an_electron_beside_large_invariants_needs_only_one_word():
    mass2 = 0.000511**2
    job = polygon([0, mass2, 0, mass2], [mass2] * 4 + [100, -51])
    assert mbamp.evaluate(job, "recursion", 1e-11).route == "recursion"
    assert_agrees(job, "reduction", 1e-13)


def test_a_negative_mass_squared_in_an_odd_dimension():
    """−Γ(−1/2) √(m² − i0)."""
    result = mbamp.evaluate({"topology": {"name": "tadpole", "masses2": [-4]}, "dimension": "3-2*eps"}, "recursion")
    assert result[0] == pytest.approx(-4j * math.sqrt(math.pi), rel=1e-14)


def test_a_finite_integral_has_no_poles():
    assert mbamp.evaluate(polygon([1, 1, 1, 1], [0, 0, 0, 0, 5, -2], numerator="k.p1^3")).orders == range(1)


@pytest.mark.parametrize(
    "job",
    [
        pytest.param(polygon([0, 1, 1], [1, 4, 1]), id="Coulomb"),
        pytest.param(polygon([0, 0.1, 0.1], [0.1, 4 * 0.1, 0.1]), id="Coulomb, rounded"),
        pytest.param(polygon([1, 4], [9], [2, 2], dimension="6-2*eps"), id="derivative on a threshold"),
        pytest.param(polygon([0, 0, 0, 0], [0, 2, 0, 3, -1, -6]), id="double parton scattering"),
    ],
)
@pytest.mark.parametrize("method", ["recursion", "auto"])
def test_a_true_singularity_is_refused(job, method):
    with pytest.raises(mbamp.SingularError, match="Landau singularity"):
        mbamp.evaluate(job, method)


def test_auto_leaves_other_powers_to_the_templates():
    job = polygon([0, 0], [-1], ["1+eps", 1])
    with pytest.raises(mbamp.UnsupportedError, match="whole powers"):
        mbamp.evaluate(job, "recursion")
    result = mbamp.evaluate(job)
    assert (result.route, result[-1]) == ("direct", pytest.approx(0.5))


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_components_beyond_the_range_of_a_double_are_refused(unit):
    momenta = unit * mbamp.PhaseSpace(1.0, [0] * 4).point(seed=1).momenta
    with pytest.raises(mbamp.UnsupportedError, match="unit"):
        mbamp.tensor_integrals(momenta, [0] * 4, 2, method="recursion")


def test_the_recursion_refuses_more_loops():
    with pytest.raises(mbamp.UnsupportedError, match="one loop"):
        mbamp.evaluate({"topology": "double-box", "invariants": {"s12": -1, "s23": -1}}, "recursion")


def test_the_rounding_of_collinear_momenta_is_in_the_error():
    def result(nudge):
        angle = 1e-5
        rows = [[1, 0, 0, 1], [2, 2 * math.sin(angle) + nudge, 0, 2 * math.cos(angle)], [-1.5, 0.9, 1.2, 0]]
        job = {"topology": "box", "momenta": rows, "invariants": {"s1": 0, "s2": 0, "s3": 0}}
        return mbamp.evaluate(job, "recursion", 1e-7)

    plain, nudged = result(0.0), result(2 * np.spacing(1.0))
    assert 1e-11 * abs(plain[0]) < abs(plain[0] - nudged[0]) <= 3 * plain.error(0) < 1e-7 * abs(plain[0])


@pytest.mark.parametrize("method", ["recursion", "templates", "direct"])
def test_the_last_leg_in_a_numerator_from_invariants(method):
    """k·p2 = −k·p1 = (k² − m² − [(k + p1)² − m²] + s)/2, and the tadpoles cancel."""
    job = polygon([1, 1], [-3])
    assert mbamp.evaluate(job | {"numerator": "k.p2"}, method)[0] == pytest.approx(-1.5 * mbamp.evaluate(job)[0])
