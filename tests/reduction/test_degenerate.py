"""Points at which a Gram or Cayley determinant is exactly zero."""

import numpy as np
import pytest

import mbamp

SHAPES = {2: "bubble", 3: "triangle", 4: "box", 5: "pentagon", 6: "hexagon"}
NAMES = ("s1", "s2", "s3", "s4", "s12", "s23")
VECTORS = {"e1": [0.3, -1.1, 0.7, 0.4], "e2": [1.2, 0.5, -0.3, 0.9]}
REST, ORIGIN, UP, DOWN, ASIDE = [1, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 0, 0]


def series(job):
    result = mbamp.evaluate(job, method="reduction", rtol=1e-10)
    assert result.converged
    return np.array([result[order] for order in (-2, -1, 0)])


def of_offsets(offsets, masses2, numerator="k.k * e1.k * e2.k + e1.k + 1"):
    momenta = np.roll(offsets, -1, axis=0) - offsets
    topology = {"name": SHAPES[len(masses2)], "masses2": masses2}
    return {"topology": topology, "momenta": momenta.tolist(), "numerator": numerator, "vectors": VECTORS}


def of_invariants(masses2, invariants):
    topology = {"name": SHAPES[len(masses2)], "masses2": masses2}
    return {"topology": topology, "invariants": dict(zip(NAMES, invariants, strict=False))}


@pytest.mark.parametrize(
    ("offsets", "masses2"),
    [
        ([ORIGIN] * 2, [2, 2]),
        ([ORIGIN] * 5, [2, 2, 3, 3, 2]),
        ([ORIGIN, UP, [1, 1, 0, 1]], [2, 2, 3]),
        ([ORIGIN, UP, [3, 0, 0, 3]], [2, 2, 2]),
        ([ORIGIN, UP, ORIGIN, DOWN], [2, 3, 2, 3]),
        ([ORIGIN, REST, [1, 1, 0, 0], ASIDE], [2, 2, 2, 2]),
        ([ORIGIN, UP, ASIDE, [0, 0, 1, 0], DOWN, UP], [2, 3, 2, 4, 5, 3]),
    ],
)
def test_a_massive_loop_is_the_limit_of_its_neighbours(offsets, masses2):
    offsets = np.array(offsets, float)
    nearby = offsets + 1e-9 * np.random.default_rng(0).standard_normal(offsets.shape)
    exact = series(of_offsets(offsets, masses2))
    np.testing.assert_allclose(exact, series(of_offsets(nearby, masses2)), atol=1e-6 * np.abs(exact).max())


def test_a_massless_box_is_smooth_where_its_cayley_determinant_vanishes():
    exact, nearby = (series(of_invariants([0] * 4, [0, 2, 0, 3, 1, t])) for t in (6, 6 + 1e-12))
    np.testing.assert_allclose(exact, nearby, atol=1e-11)


def test_a_box_at_zero_momenta():
    assert series(of_invariants([2] * 4, [0] * 6))[2] == pytest.approx(1 / 24, rel=1e-15)


@pytest.mark.parametrize(
    ("masses2", "invariants", "expected"),
    [
        ([0, 0, 0, 0], [0, 0, 0, 0, 1, 0], [0.0, -2.0, 3.1544313 - 6.2831853j]),
        ([0, 1, 1], [1, 0, 1], [0.0, 0.5, -0.2886078]),
        ([0, 0, 0], [0, 2, 2], [0.0, -0.5, 0.6351814 - 1.5707963j]),
    ],
)
def test_divergent_loops_get_the_dimensionally_regulated_value(masses2, invariants, expected):
    """The expected values are those of method="direct", to seven decimals."""
    assert series(of_invariants(masses2, invariants)) == pytest.approx(expected, abs=3e-7)


@pytest.mark.parametrize(
    "offsets",
    [
        [ORIGIN, UP, [3, 0, 0, 3], [4, 1, 0, 3], [2, 0, 0.5, 0]],
        [ORIGIN, UP, [2, 0, 0, 0], UP],
        [ORIGIN, ORIGIN, UP, [2, 0, 0, 0]],
    ],
)
def test_parallel_and_vanishing_momenta_survive_the_rounding_of_a_rotation(offsets):
    job = of_offsets(np.array(offsets, float), [0, 0, 0, 0.7, 0][: len(offsets)], "p3.k^2 + 1")
    rotation = np.eye(4)
    rotation[1:, 1:] = np.linalg.qr(np.random.default_rng(1).standard_normal((3, 3)))[0]
    rotated = job | {"momenta": (np.array(job["momenta"]) @ rotation).tolist()}
    exact = series(job)
    np.testing.assert_allclose(series(rotated), exact, atol=1e-12 * np.abs(exact).max())


@pytest.mark.parametrize(
    ("masses2", "invariants"),
    [
        pytest.param([0, 1, 1], [1, 4, 1], id="Coulomb"),
        pytest.param([0, 1, 4, 2], [1, 9, 3, -1, 4, -5], id="Coulomb in a box"),
        pytest.param([1, 1, 1], [3, 3, 3], id="leading Landau"),
        pytest.param([0] * 4, [0, 2, 0, 3, -1, -6], id="double parton scattering"),
        pytest.param([1, 1, 1], [0, 4, 4], id="a doubled line on threshold"),
    ],
)
def test_true_singularities_are_named(masses2, invariants):
    with pytest.raises(mbamp.SingularError, match="go on shell together"):
        series(of_invariants(masses2, invariants))
