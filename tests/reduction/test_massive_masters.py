"""Triangles and boxes with masses: against Feynman parameters, and against themselves by another path."""

from itertools import combinations, permutations

import numpy as np
import pytest
from flint import acb, fmpq

import mbamp
from mbamp.reduction.balls import precision, terms
from mbamp.reduction.cayley import Cayley
from mbamp.reduction.dilogarithm import dilog_of_ratio
from mbamp.reduction.displacement import displaced_integral

PAIRS = {3: [(0, 1), (1, 2), (0, 2)], 4: [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3)]}
NAMES = ("s1", "s2", "s3", "s4", "s12", "s23")


def reduced(masses2, invariants, **job):
    topology = {"name": "triangle" if len(masses2) == 3 else "box", "masses2": list(masses2)}
    job |= {"topology": topology, "invariants": dict(zip(NAMES, invariants, strict=False))}
    result = mbamp.evaluate(job, method="reduction", rtol=1e-14)
    assert result.converged
    return result


def as_matrix(count, invariants):
    matrix = np.zeros((count, count))
    for (i, j), s in zip(PAIRS[count], invariants, strict=True):
        matrix[i, j] = matrix[j, i] = s
    return matrix


def feynman_integral(masses2, invariants):
    """By Gauss's rule on the real simplex, which needs large widths."""
    count = len(masses2)
    cayley = np.add.outer(masses2, masses2) - as_matrix(count, invariants)
    nodes, weights = np.polynomial.legendre.leggauss(36)
    grid = np.indices([len(nodes)] * (count - 1)).reshape(count - 1, -1)
    rest, measure, x = 1.0, 1.0, []
    for axis in grid:
        measure = measure * rest * weights[axis] / 2
        x.append(rest * (1 + nodes[axis]) / 2)
        rest = rest - x[-1]
    x = np.array([*x, rest])
    return (-1) ** count * measure @ ((cayley @ x * x).sum(axis=0) / 2) ** (2 - count)


@pytest.mark.parametrize("count", [3, 4])
def test_every_sheet_against_feynman_parameters(count):
    random = np.random.default_rng(count)
    for _ in range(25):
        masses2 = random.uniform(-1, 2, count) - 1j * random.uniform(0.8, 2, count)
        invariants = random.uniform(-4, 8, len(PAIRS[count])) * (random.random(len(PAIRS[count])) < 0.8)
        assert reduced(masses2, invariants)[0] == pytest.approx(feynman_integral(masses2, invariants), rel=1e-6)


def test_real_masses_are_the_limit_of_small_widths():
    random = np.random.default_rng(0)
    for _ in range(20):
        masses2, invariants = random.choice([0, 0.7, 1.3, -0.4], 4), random.uniform(-6, 12, 6)
        assert reduced(masses2, invariants)[0] == pytest.approx(reduced(masses2 - 1e-13j, invariants)[0], rel=1e-8)


def test_a_box_with_two_widths_above_its_thresholds():
    """Two Feynman parameters were integrated by hand, and the last by `mpmath.quad`."""
    masses2 = [0.38583430736740854, 0, 0, 0.20991138186600458 - 0.017818783866281638j]
    legs = [2.4430850757255853, -1.9010953485809923, 1.49809341237087, -4.05612550095897]
    result = reduced(masses2, [*legs, 0.7528806543003824, 0.3836796849542815])
    assert result[0] == pytest.approx(-2.72773263878125 + 9.32299933800607j, rel=1e-13)


@pytest.mark.parametrize(
    ("masses2", "invariants", "expected"),
    [
        ([0, 0, 1], [0, 3, -2], [0.0, 0.081093 + 0.6283185j, -1.4146429 - 0.5434313j]),
        ([0, 0, 1], [0, 1, 5], [0.125, -0.4187255 + 0.7853982j, -1.2173386 - 1.3668806j]),
        ([0, 0, 1], [0, 1, 1], [0.0, -0.5, 1.2886078]),
        ([0, 0, 1 - 1j], [0, 3, 3], [0.0, -0.4 + 0.2j, -0.3307815 - 1.5653638j]),
        ([0, 1, 2], [1, 9, 2], [0.0, -0.2616137 + 0.5937052j, -1.0847139 - 1.0165394j]),
        ([0, 0, 0, 1], [0, 0, 1, 5, 7, -3], [-0.0535714, 0.1499296, -0.1869803 + 0.1555419j]),
        ([0, 1, 0, 2], [1, 1, 2, 2, 9, -3], [0.0, 0.0581364, -0.1612959 + 0.1826408j]),
        (
            [0, 0, 1 - 1j, 2],
            [0, 3, 4, 2, 11, -3],
            [-0.009901 + 0.0009901j, 0.0597607 - 0.0132556j, -0.1259729 + 0.0940231j],
        ),
    ],
)
def test_divergent_masters_against_the_templates(masses2, invariants, expected):
    """The expected values are those of method="direct", to seven decimals."""
    result = reduced(masses2, invariants)
    assert [result[-2], result[-1], result[0]] == pytest.approx(expected, abs=3e-7)


@pytest.mark.parametrize(
    ("masses2", "invariants"),
    [
        ([1, 1, 1, 1], [0, 0, 0, 0, 4, -3]),
        ([0, 1, 4, -2j], [1, 9, 0, 3, 16, -1]),
        ([0, 0, 1, 1], [0, 1, 7, 1, 4, -2]),
        ([10**-6, 10**6, 0, 1], [5, 10**7, 0, -3, 10**5, 2]),
    ],
)
def test_the_ball_holds_the_value_in_any_order_and_at_any_accuracy(masses2, invariants):
    matrix = as_matrix(4, invariants).astype(int).tolist()

    def value(order, accuracy):
        cayley = Cayley([complex(masses2[i]) for i in order], [[fmpq(matrix[i][j]) for j in order] for i in order])
        with precision(accuracy + 32):
            return terms(displaced_integral(cayley, accuracy))

    values = [value(order, 50) for order in list(permutations(range(4)))[::5]] + [value(range(4), 400)]
    assert values[-1][2].rel_accuracy_bits() > 380
    for first, second in combinations(values, 2):
        assert all(a.overlaps(b) for a, b in zip(first, second, strict=True))


def test_a_triangle_on_its_threshold():
    """C0(0, 0, s; m, m, m) = −(2/s) arcsin²(√s/2m)."""
    assert reduced([1, 1, 1], [0, 0, 4])[0] == pytest.approx(-(np.pi**2) / 8, rel=1e-15)


@pytest.mark.parametrize("size", [-7, -0.3, 0, 0.01, 2])
@pytest.mark.parametrize("angle", [-6.2, -4, -1, 0.1, 3, 5.5])
def test_the_dilogarithm_is_the_integral_that_defines_it(size, angle):
    with precision(80):
        log = acb(size, angle)
        # u/(1 − e^(−u)) = e^(u/2)/sinc(iu/2), which has no hole at zero.
        exact = -acb.integral(lambda u, _: (u / 2).exp() / (u * 0.5j).sinc(), 0, log)
        found = dilog_of_ratio(log.exp(), acb(1), log)
        assert found.overlaps(exact)
        assert found.rad() < 1e-18
