"""On and beside thresholds, where the sums converge only like a power of the tapers' length."""

import cmath
import math

import numpy as np
import pytest

import mbamp
from mbamp.mellin.quadrature.cones import treat_tails
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.regions import Geometry
from mbamp.mellin.quadrature.thresholds import slow_tails

pytestmark = pytest.mark.filterwarnings("ignore::mbamp.ConvergenceWarning")

TSIL_ERROR = 1e-9
SUNRISE = ["k1**2-{}", "k2**2-{}", "(k1+k2-p1)**2-{}"]
INSERTION = ["k1**2-{}", "(k1-p1)**2-{}", "k2**2-{}", "(k2+k1-p1)**2-{}"]


def self_energy(lines, masses2, powers, s, mu2):
    propagators = [line.format(mass2) for line, mass2 in zip(lines, masses2, strict=True)]
    topology = {"loop_momenta": ["k1", "k2"], "legs": 2, "propagators": propagators, "powers": powers}
    return {"topology": topology, "normalisation": "msbar", "mu2": mu2, "invariants": {"s1": s}}


# The finite parts, from the TestData of TSIL 1.46 (hep-ph/0501132).
ON = self_energy(SUNRISE, [25, 4, 9], [2, 1, 1], 100, 5), 4.559940229059153
ON_EQUAL_MASSES = self_energy(SUNRISE, [1, 1, 1], [2, 1, 1], 9, 3), 5.046427435217096
ON_FOUR_LINES = self_energy(INSERTION, [1, 4, 16, 9], [1] * 4, 64, 4), -6.189809444627331 - 4.840725774360866j
BELOW = self_energy(SUNRISE, [1, 1, 1], [1] * 3, 8.999, 3), 19.918099384237134
ABOVE = self_energy(INSERTION, [1] * 4, [1] * 4, 9.001, 3), -0.0992145853880001 + 6.495402608409859j
HIERARCHY = self_energy(SUNRISE, [81, 1, 40000], [2, 1, 1], 44100, 44100), 31.10301481616174


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize(("job", "expected"), [ON, ON_EQUAL_MASSES, ON_FOUR_LINES, BELOW, ABOVE])
def test_a_three_particle_threshold_converges_to_within_its_error(job, expected, rtol):
    result = mbamp.evaluate(job, "templates", rtol)
    assert result.converged
    assert abs(result[0] - expected) <= result.error(0) + TSIL_ERROR * abs(expected)


def test_a_threshold_beside_a_stretched_axis_is_found():
    job, expected = HIERARCHY
    result = mbamp.evaluate(job, "templates", 1e-3)
    assert abs(result[0] - expected) <= result.error(0) < 1e-3 * expected


def test_a_tiny_width_on_a_threshold_changes_little():
    def sunrise(mass2):
        topology = {"edges": [[1, 2]] * 3, "legs": [1, 2], "masses2": [mass2, 4, 0.25]}
        return mbamp.evaluate({"topology": topology, "invariants": {"s1": 30.25}}, "templates", 1e-5)

    stable, unstable = sunrise(9), sunrise(9 - 1e-8j)
    assert unstable.converged
    assert abs(unstable[0] - stable[0]) <= stable.error(0) + unstable.error(0)


def test_a_divergence_on_a_three_particle_threshold_is_refused():
    with pytest.raises(mbamp.MbampError, match="threshold"):
        mbamp.evaluate(self_energy(SUNRISE, [1, 4, 9], [2, 2, 1], 36, 1), "templates")


@pytest.mark.parametrize("masses", [(2, 3, 5), (1, 9, 200), (1e-3, 1, 1.5)])
def test_the_search_finds_the_direction_of_a_threshold(masses):
    """The sunrise in four dimensions, whose phase is stationary along the masses if √s is their sum."""
    forms = np.array([*-np.eye(3), *-np.eye(3), [1, 1, 1], [-1, -1, -1]], dtype=np.int64)
    values = np.array([0.5] * 3 + [1.5] * 3 + [-2.5, 4.5])
    geometry = Geometry(GammaProduct.plain(forms, values, np.array([1] * 7 + [-1])), np.full(3, np.pi))
    rates = 2 * np.log(np.array(masses) / sum(masses))
    assert min(taper.frequency for taper in treat_tails(geometry, rates).tapered) < 1e-6
    tail = slow_tails(geometry, rates, forms[:3], fastest=0.1)[0]
    assert tail.direction / tail.direction.sum() == pytest.approx(np.array(masses) / sum(masses), rel=1e-5)
    assert tail.frequency == 0
    assert tail.exponent == -2  # The phase space of three particles opens like (s − s₀)².


def bubble(mass2, s, rtol):
    job = {"topology": {"name": "bubble", "masses2": [mass2] * 2}, "invariants": {"s1": s}}
    return mbamp.evaluate(job, "direct", rtol)


@pytest.mark.parametrize(("mass2", "s"), [(1, 4 - 2.5e-14), (1, 4 + 1e-15), (1 - 5e-15j, 4), (1 - 1e-19j, 4)])
def test_a_rounding_beside_a_two_particle_threshold_counts_in_the_error(mass2, s):
    result = bubble(mass2, s, 1e-10)
    # B0 = 1/ε − γ + 2 − π·√(4m²/s − 1), up to terms that are linear in the distance.
    expected = 2 - np.euler_gamma - math.pi * cmath.sqrt((4 * mass2 - s) / s - 1e-300j)
    assert abs(result[0] - expected) <= result.error(0) < 1e-4


def test_a_point_exactly_on_a_two_particle_threshold_keeps_its_digits():
    result = bubble(1, 4, 1e-10)
    assert result.converged
    assert abs(result[0] - (2 - np.euler_gamma)) <= result.error(0)
