import numpy as np
import pytest
from scipy import stats

import mbamp
from mbamp.api.scans import montecarlo

BOX = {"topology": {"name": "box", "masses2": [1, 1, 1, 1]}}
SPACE = mbamp.PhaseSpace(3.0, [0] * 4)
VOLUME = 1 / (8 * np.pi)


def cosine(momenta):
    return momenta[2, 3] / momenta[2, 0]


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_estimates_scatter_about_the_converged_value(method):
    job = mbamp.load_job(BOX | {"invariants": {"s12": 8, "s23": -3}})
    random = np.random.default_rng(1)
    draws = np.array([mbamp.estimate(job, method=method, coarseness=0.1, seed=random) for _ in range(300)])
    assert len(set(draws)) == len(draws)
    assert abs(draws.mean() - mbamp.evaluate(job)[0]) < 3.5 * stats.sem(draws)
    assert mbamp.estimate(job, method=method, coarseness=0.1, seed=1) == draws[0]


def test_two_to_two_agrees_with_quadrature_over_converged_points():
    cosines, weights = np.polynomial.legendre.leggauss(10)
    values = [mbamp.evaluate(BOX | {"momenta": SPACE.at([(1 + 0.8 * x) / 2, 0]).momenta})[0] for x in cosines]
    exact = 0.4 * VOLUME * weights @ ((2 + 0.8 * cosines) * np.abs(values) ** 2)
    options = {"weight": lambda p: 2 + cosine(p), "cuts": lambda p: abs(cosine(p)) < 0.8}
    integral = mbamp.integrate_phase_space(BOX, SPACE, square=True, evaluations=400, seed=1, **options)
    assert abs(integral.value - exact) < 3.5 * integral.error < 0.15 * exact


@pytest.mark.parametrize(("square", "expected"), [(True, 5), (False, 1 + 2j)])
def test_noise_does_not_bias_the_integral(monkeypatch, square, expected):
    # The square of one such estimate would have the mean 9.
    monkeypatch.setattr(montecarlo, "_estimate", lambda job, method, coarseness, seed: 1 + 2j + 2 * seed.normal())
    integral = mbamp.integrate_phase_space(BOX, SPACE, square=square, evaluations=1000, seed=2)
    assert abs(integral.value / VOLUME - expected) < 3.5 * integral.error / VOLUME < 1


def test_vectors_follow_the_point_and_the_seed_fixes_the_result():
    job = {"topology": "box", "numerator": "e.p3"}
    options = {"method": "reduction", "evaluations": 120, "seed": 3, "vectors": lambda p: {"e": p[3]}}
    options["cuts"] = lambda p: abs(cosine(p)) < 0.9
    integral = mbamp.integrate_phase_space(job, SPACE, **options)
    assert integral.value == pytest.approx(
        mbamp.integrate_phase_space(job | {"numerator": "s12/2"}, SPACE, **options).value
    )


@pytest.mark.parametrize(
    ("space", "options", "cause"),
    [
        (mbamp.PhaseSpace(3, [0] * 5), {}, "5 legs"),
        (SPACE, {"cuts": lambda p: False}, "passed the cuts"),
        (SPACE, {"weight": lambda p: np.nan}, "at the momenta .* weight"),
        (SPACE, {"evaluations": 10}, "at least"),
        (SPACE, {"coarseness": 2}, "between 0 and 1"),
    ],
)
def test_bad_input(space, options, cause):
    with pytest.raises(mbamp.InputError, match=cause):
        mbamp.integrate_phase_space(BOX, space, **options)


@pytest.mark.parametrize("option", ["weight", "cuts", "vectors"])
def test_a_constant_in_place_of_a_function_is_named(option):
    with pytest.raises(mbamp.InputError, match=f"{option} must be a function"):
        mbamp.integrate_phase_space(BOX, SPACE, **{option: 2.0})
