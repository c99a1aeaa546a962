"""The public interface against closed forms, quadrature over Feynman parameters and exact identities."""

import itertools

import mpmath as mp
import numpy as np
import pytest

import mbamp

NAMES = {1: "tadpole", 2: "bubble", 3: "triangle", 4: "box"}
# The two lines between which each invariant flows.
PAIRS = {
    1: {},
    2: {"s1": (0, 1)},
    3: {"s1": (0, 1), "s2": (1, 2), "s3": (0, 2)},
    4: {"s1": (0, 1), "s2": (1, 2), "s3": (2, 3), "s4": (0, 3), "s12": (0, 2), "s23": (1, 3)},
}
I0 = 1e-25j


def evaluate(masses2, invariants, powers=None, dimension=4, **settings):
    lines = len(masses2)
    job = {
        "topology": {"name": NAMES[lines], "masses2": list(masses2), "powers": powers or [1] * lines},
        "invariants": dict(zip(PAIRS[lines], invariants, strict=True)),
        "dimension": f"{dimension}-2*eps",
    }
    result = mbamp.evaluate(job | settings, method="direct", rtol=1e-7)
    assert result.converged
    return result


def laurent(function, order):
    """The coefficients from eps^-2 to eps^order, by Cauchy's formula on a small circle."""
    with mp.workdps(30):
        circle = [mp.expjpi(mp.mpf(2 * k + 1) / 12) / 100 for k in range(12)]
        samples = [(eps, function(eps)) for eps in circle]
        return {n: complex(sum(value / eps**n for eps, value in samples) / 12) for n in range(-2, order + 1)}


def assert_agrees(result, expected):
    rounding = 1e-12 * max(map(abs, expected.values()))
    for n, value in expected.items():
        assert abs(result[n] - value) <= 3 * result.error(n) + rounding, f"eps^{n}"


def invariant_matrix(lines, invariants):
    matrix = np.zeros((lines, lines))
    for (i, j), value in zip(PAIRS[lines].values(), invariants, strict=True):
        matrix[i, j] = matrix[j, i] = value
    return matrix


def cayley_matrix(masses2, invariants):
    return np.add.outer(masses2, masses2) - invariant_matrix(len(masses2), invariants)


def feynman_moment(masses2, invariants, exponents, dimension, order):
    """The scalar integral with a monomial in the Feynman parameters, by Gauss's rule. Only below all thresholds."""
    lines = len(masses2)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    picks = np.array(list(itertools.product(range(24), repeat=lines - 1)))
    cube = (nodes[picks] + 1) / 2
    rest = np.cumprod(np.c_[np.ones(len(cube)), 1 - cube], axis=1)
    x = rest * np.c_[cube, np.ones(len(cube))]
    measure = np.prod(weights[picks] / 2 * rest[:, :-1], axis=1) * np.prod(x**exponents, axis=1)
    delta = np.einsum("pi,ij,pj->p", x, cayley_matrix(masses2, invariants), x) / 2
    taylor = [measure @ (delta ** (dimension / 2 - lines) * (-np.log(delta)) ** k) for k in range(order + 2)]

    def integral(eps):
        series = sum(term * eps**k / mp.factorial(k) for k, term in enumerate(taylor))
        return (-1) ** lines * mp.gamma(lines - dimension / 2 + eps) * series

    return laurent(integral, order)


@pytest.mark.parametrize("dimension", [2, 3, 4, 8])
@pytest.mark.parametrize(("mass2", "whole", "slope"), [(2.0, 1, 0), (1e12, 3, 0), (1 - 0.3j, 1, 1), (1e-6, -1, 2)])
def test_tadpole(mass2, whole, slope, dimension):
    def exact(eps):
        power, half = whole + slope * eps, dimension / 2 - eps
        return mp.expjpi(-power) * mp.gamma(power - half) / mp.gamma(power) * mp.mpc(mass2) ** (half - power)

    assert_agrees(evaluate([mass2], [], [f"{whole}+{slope}*eps"], dimension, order=4), laurent(exact, 4))


@pytest.mark.parametrize("s", [0.0, 1e-8, 1.0, 2.5, -1e8])
@pytest.mark.parametrize(("a", "b", "slope", "dimension"), [(1, 1, 0, 4), (2, -1, 0, 5), (1, 2, 0, 6), (2, 1, 1, 3)])
def test_bubble_with_one_mass(s, a, b, slope, dimension):
    def exact(eps):
        light, half = b + slope * eps, dimension / 2 - eps
        factor = mp.expjpi(-a - light) * mp.gamma(a + light - half) / mp.gamma(a)
        if s == 1:
            return factor * mp.gamma(2 * half - a - 2 * light) / mp.gamma(2 * half - a - light)
        return factor * mp.gamma(half - light) / mp.gamma(half) * mp.hyp2f1(a + light - half, light, half, s + I0)

    assert_agrees(evaluate([1, 0], [s], [a, f"{b}+{slope}*eps"], dimension, order=2), laurent(exact, 2))


@pytest.mark.parametrize("masses2", [(1, 4), (1 - 0.1j, 4 - 0.5j)])
@pytest.mark.parametrize("s", [0, 1, 9, 20], ids=["at rest", "pseudo-threshold", "threshold", "above"])
def test_bubble_with_two_masses(masses2, s):
    first, second = masses2
    zeros = [root.real for root in np.roots([s, first - second - s, second]) if 0 < root.real < 1]
    with mp.workdps(25):
        logarithm = mp.quad(
            lambda x: mp.log(x * first + (1 - x) * (second - x * s) - I0 * 1e-50), sorted([0, 1, *zeros])
        )
    assert_agrees(evaluate(masses2, [s], normalisation="msbar"), {-1: 1, 0: -complex(logarithm)})


@pytest.mark.parametrize(("s", "t"), [(1, -0.3), (1, -1), (1, 1), (1, -1e-8), (1e12, -3e11)])
def test_massless_box_beyond_the_finite_term(s, t):
    def exact(eps):
        def term(x, y):
            return (-x) ** -eps * mp.hyp2f1(1, -eps, 1 - eps, 1 + x / y)

        above = mp.mpc(s + I0), mp.mpc(t + 2 * I0)
        return 2 * (term(*above) + term(*reversed(above))) / (eps**2 * s * t)

    assert_agrees(evaluate([0] * 4, [0, 0, 0, 0, s, t], order=2, normalisation="r_gamma"), laurent(exact, 2))


@pytest.mark.parametrize(("s", "t"), [(-1.3, -0.7), (7, -2.1), (-2, 3), (1e8, -3e7)])
def test_heavy_pair_box(s, t):
    log_s, log_t, factor = np.log(-s - I0), np.log(1 - t - I0), 1 / (s * (t - 1))
    expected = {-2: 2, -1: -2 * log_t - log_s, 0: 2 * log_t * log_s - np.pi**2 / 2}
    result = evaluate([0, 0, 0, 1], [0, 0, 1, 1, s, t], normalisation="qcdloop")
    assert_agrees(result, {n: factor * value for n, value in expected.items()})


@pytest.mark.parametrize(
    ("masses2", "invariants"),
    [
        ([0, 0, 0, 1], [0, 0, 1, 0.45, 7, -2.1]),
        ([0, 0, 1, 2], [0, 1, 7, 2, 0.45, -2.1]),
        ([0, 1, 0, 2], [1, 1, 2, 2, -2.1, 7]),
    ],
)
def test_divergent_box_is_its_triangles_and_a_finite_box_in_six_dimensions(masses2, invariants):
    weights = -np.linalg.solve(cayley_matrix(masses2, invariants), np.ones(4))
    matrix = invariant_matrix(4, invariants)
    terms = [(-1, evaluate(masses2, invariants)), (weights.sum(), evaluate(masses2, invariants, dimension=6))]
    for pinched, weight in enumerate(weights):
        kept = [line for line in range(4) if line != pinched]
        legs = [float(matrix[kept[i], kept[j]]) for i, j in PAIRS[3].values()]
        terms.append((weight, evaluate([masses2[line] for line in kept], legs)))
    for n in (-2, -1, 0):
        error = sum(abs(weight) * result.error(n) for weight, result in terms)
        assert abs(sum(weight * result[n] for weight, result in terms)) <= 3 * error + 1e-13


@pytest.mark.parametrize(
    ("name", "masses2", "invariants"),
    [
        ("B1", [1, 2], [1.5]),
        ("B00", [1, 2], [0]),
        ("C00", [1, 2, 3], [1, 1, 0]),
        ("C12", [1, 2, 3], [0.5, -1, 2]),
        ("D123", [1, 1, 1, 2], [0, 0, 0, 0, 1, -2]),
        ("D0013", [1, 1, 1, 1], [0, 0, 0, 0, 2, -2]),
    ],
)
def test_form_factor_is_a_moment_of_feynman_parameters(name, masses2, invariants):
    metrics = name.count("0") // 2
    exponents = [0] + [name.count(str(line)) for line in range(1, len(masses2))]
    moment = feynman_moment(masses2, invariants, exponents, 4 + 2 * metrics, order=1)
    factor = (-0.5) ** metrics * (-1) ** sum(exponents)
    result = mbamp.form_factors(name, invariants, masses2, order=1)
    assert result.converged
    assert_agrees(result, {n: factor * value for n, value in moment.items()})


@pytest.mark.parametrize(
    ("name", "s", "masses2", "pole", "finite"),
    [("DB0", 1, [0, 1], -1 / 2, -1), ("DB0", 0, [1, 1], 0, 1 / 6), ("DB1", 1, [0, 1], 0, -1 / 2)],
)
def test_derivatives_for_wave_function_renormalisation(name, s, masses2, pole, finite):
    assert_agrees(mbamp.form_factors(name, s, masses2, normalisation="msbar"), {-1: pole, 0: finite})
