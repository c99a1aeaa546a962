"""One case of each kind of failure that benchmarks/stress.py has found."""

import json
from pathlib import Path

import pytest

import mbamp

OF_THE_RECURSION = json.loads(Path(__file__).with_name("stress_cases.json").read_text())
LIGHT_LEGS = {
    "a tau at 700 GeV": {
        "topology": {"name": "triangle", "masses2": [0, 0, "76033.37370268871-22.588235935882093j"]},
        "invariants": {"s1": 3.157729, "s2": 488859.10477038467, "s3": 8315.178393760001},
        "momenta": [
            [-343.6482183375496, -62.91311673563626, -146.13172350405674, 304.59546839359626],
            [699.184599923643, 0.0, 0.0, 0.0],
            [-355.53638158609334, 62.91311673563626, 146.13172350405674, -304.59546839359626],
        ],
    },
    "a leg whose momentum holds four digits of its square": {
        "topology": "triangle",
        "invariants": {"s1": 1e-12, "s2": 0.0, "s3": 4.0},
        "momenta": [[1 + 2.5e-13, 0, 0, 1 - 2.5e-13], [1 - 2.5e-13, 0, 0, -1 + 2.5e-13], [-2, 0, 0, 0]],
    },
}


@pytest.mark.parametrize("name", LIGHT_LEGS)
def test_the_reduction_takes_a_declared_square_and_not_that_of_the_rounded_momentum(name):
    job = LIGHT_LEGS[name]
    with_momenta = mbamp.evaluate(job, "reduction")
    without = mbamp.evaluate({key: value for key, value in job.items() if key != "momenta"}, "reduction")
    assert list(with_momenta) == pytest.approx(list(without), rel=1e-15, abs=0)
    assert with_momenta.error(0) < 1e-14 * abs(with_momenta[0])


@pytest.mark.parametrize("name", OF_THE_RECURSION)
@pytest.mark.filterwarnings("ignore::mbamp.ConvergenceWarning", "ignore::mbamp.RoundingWarning")
@pytest.mark.parametrize("rtol", [1e-4, 1e-8])
def test_the_errors_of_the_recursion_hold(name, rtol):
    job = OF_THE_RECURSION[name]
    result, truth = mbamp.evaluate(job, "recursion", rtol), mbamp.evaluate(job, "reduction", 1e-13)
    assert result.converged or not any(truth) or truth.error(0) > rtol * abs(truth[0])
    for n in (-2, -1, 0):
        assert abs(result[n] - truth[n]) <= 3 * result.error(n) + truth.error(n)


def test_declared_squares_may_overdetermine_the_momenta():
    momenta = mbamp.PhaseSpace(1.0, [0] * 4).point(seed=1).momenta
    job = {"topology": "box", "momenta": momenta}
    point = mbamp.load_job(job).kinematics
    declared = {"s12": point.invariant("s12"), "s23": point.invariant("s23"), "s13": point.invariant("s13") + 2e-16}
    expected = mbamp.evaluate(job, "reduction")[0]
    assert mbamp.evaluate(job | {"invariants": declared}, "reduction")[0] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("change", [0, 1e-12, 1e-6, 1e-3, 0.1])
@pytest.mark.filterwarnings("ignore::mbamp.RoundingWarning")
def test_a_gram_determinant_that_rounds_to_zero_does_not_cut_the_series_short(change):
    light, heavy = 935.2549493315795, 6968.199552677841
    invariants = [
        2.9468948292586184e-09 * (1 + change),
        0.0,
        heavy,
        heavy,
        3.2434594150745914e17,
        -1.4970381674614154e-10,
    ]
    found = mbamp.form_factors(["D333"], invariants, [light, light, heavy, heavy], rtol=1e-4)["D333"]
    by_reduction = 3.914102473198576e-21 - 4.372941477203889e-22j  # The change of the first leg does not show in it.
    assert found[0] == pytest.approx(by_reduction, rel=1e-4, abs=0)


A_SOFT_LEG = {
    "topology": "triangle",
    "invariants": {"s1": 0.0, "s2": -7.046731306980789e-06, "s12": 0.0},
    "momenta": [
        [-1.234500075020447e-07, 5.993655521691561e-08, 7.318275910363436e-08, 7.932085142611583e-08],
        [-79.84212923778789, -5.993655527447572e-08, -7.318276118439826e-08, 79.84212928191704],
        [79.8421293612379, 0.0, 0.0, -79.8421293612379],
    ],
}


@pytest.mark.parametrize("method", ["auto", "templates", "direct"])
@pytest.mark.parametrize("numerator", ["e1.k", "e1.p2", "e1.k * e1.p3"])
@pytest.mark.parametrize("vector", [[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 0, 0], [0.6, 1.1, -1.7, -0.5]])
@pytest.mark.filterwarnings("ignore::mbamp.ConvergenceWarning")
def test_the_errors_cover_the_repair_and_the_boost_of_nearly_collinear_legs(method, numerator, vector):
    job = A_SOFT_LEG | {"numerator": numerator, "vectors": {"e1": vector}}
    result, truth = mbamp.evaluate(job, method, 1e-13), mbamp.evaluate(job, "reduction", 1e-13)
    assert result.route.startswith("recursion") == (method == "auto")
    for n in (-2, -1, 0):
        assert abs(result[n] - truth[n]) <= 3 * result.error(n) + truth.error(n)
