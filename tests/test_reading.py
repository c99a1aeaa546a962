"""How a point is read, against closed forms: all methods share the reading, so they cannot check each other's."""

import warnings
from contextlib import contextmanager
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest
from click.testing import CliRunner

import mbamp
from mbamp.cli import main

METHODS = ["auto", "recursion", "reduction", "templates", "direct"]
METRIC = np.array([1, -1, -1, -1])
ULP = 2.0**-53
ELECTRON = 0.000511**2
JOINED = {"edges": [[1, 2], [2, 1]], "legs": [1, 1, 2, 2]}
"""A massless bubble, into which p1 + p2 flows."""


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(120):
        yield


@contextmanager
def warned(count, match=""):
    """There are so many `RoundingWarning`s, and they point at this file."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    ours = [warning for warning in caught if warning.category is mbamp.RoundingWarning]
    assert len(ours) == count, [str(warning.message) for warning in ours]
    assert all(warning.filename == __file__ and match in str(warning.message) for warning in ours)


def log(s):
    """ln(−s − i0)."""
    return mp.log(abs(s)) - (1j * mp.pi if s > 0 else 0)


def bubble(s):
    return [0, 1, 2 - log(s)] if s else [0, 0, 0]


def massless_triangle(*squares):
    """With three legs off shell, they must be space-like and the last one the largest."""
    match [mp.mpf(s) for s in squares if s]:
        case [s]:
            return [1 / s, -log(s) / s, log(s) ** 2 / 2 / s]
        case [s, t]:
            return [0, (log(t) - log(s)) / (s - t), (log(s) ** 2 - log(t) ** 2) / 2 / (s - t)]
        case [a, b, s]:
            x, y = a / s, b / s
            root = mp.sqrt((1 - x - y) ** 2 - 4 * x * y)
            u, v = (2 * z / (1 - x - y + root) for z in (x, y))
            logarithms = mp.log(y / x) * mp.log((1 + v) / (1 + u)) + mp.log(u) * mp.log(v) + mp.pi**2 / 3
            return [0, 0, (2 * mp.polylog(2, -u) + 2 * mp.polylog(2, -v) + logarithms) / root / s]


def soft_triangle(s, t):
    """Masses² 0, 0, 1 and legs 0, s, t, with s < 1 and t ≤ 1."""
    s, t = mp.mpf(s), mp.mpf(t)
    if t == 1:
        size = -mp.log(1 - s)
        return [x / (s - 1) for x in (0.5, size, mp.pi**2 / 12 + size**2 / 2 - mp.polylog(2, -s / (1 - s)))]
    finite = mp.polylog(2, s) - mp.polylog(2, t) + mp.log(1 - s) ** 2 - mp.log(1 - t) ** 2
    return [0, mp.log((1 - t) / (1 - s)) / (s - t), finite / (s - t)]


def massless_box(s, t):
    return [x / (s * t) for x in (4, -2 * (log(s) + log(t)), 2 * log(s) * log(t) - mp.pi**2)]


def job(name, masses2=None, **keys):
    topology = name if masses2 is None else {"name": name, "masses2": masses2}
    return {"topology": topology, "normalisation": "r_gamma", **keys}


def triangle(s1, s2, s3, masses2=None, **keys):
    return job("triangle", masses2, invariants={"s1": s1, "s2": s2, "s3": s3}, **keys)


def assert_is(result, expected, place=(), slack=1e-14, rtol=1e-6):
    expected = [complex(value) for value in expected]
    largest = max(map(abs, expected))
    for order, value in zip((-2, -1, 0), expected, strict=True):
        found, error = np.asarray(result[order])[place], np.asarray(result.error(order))[place]
        assert abs(found - value) <= 2 * error + slack * largest and error <= rtol * largest, (order, found, value)


def moved(momenta, seed, rapidity=1.0):
    """Rotated, boosted and rotated again, with the rounding that this brings."""
    random, boost = np.random.default_rng(seed), np.eye(4)
    boost[np.ix_([0, 3], [0, 3])] = [[np.cosh(rapidity), np.sinh(rapidity)], [np.sinh(rapidity), np.cosh(rapidity)]]
    turns = [np.eye(4), np.eye(4)]
    for turn in turns:
        turn[1:, 1:] = np.linalg.qr(random.standard_normal((3, 3)))[0]
    return np.array(momenta, float) @ turns[0] @ boost @ turns[1]


def collinear(angle, share=0.4):
    """Light-like p1 and p2 at this angle, beside two massive legs, and s12."""
    first, second, third = [1, 0, 0, 1], share * np.array([1, np.sin(angle), 0, np.cos(angle)]), [-2.3, 0.4, 0.7, 0.2]
    return np.array([first, second, third, -(first + second + third)]), 4 * share * np.sin(angle / 2) ** 2


# Given invariants


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tiny", [0.0, -1e-14, -3e-15, 1e-20, -1e-40])
def test_a_tiny_leg_is_used_as_given(method, tiny):
    with warned(0 < abs(tiny) < 4e-15, f"s1 = {tiny!r} is used as given"):
        assert_is(mbamp.evaluate(triangle(tiny, 0, -1), method), massless_triangle(tiny, -1))


@pytest.mark.parametrize("method", METHODS[1:4])
@pytest.mark.parametrize("squares", [(-1e-20, -0.3, -1), (-1e-20, -1e-17, -1)])
def test_three_legs_off_shell(method, squares):
    with warned(1):
        assert_is(mbamp.evaluate(triangle(*squares), method), massless_triangle(*squares))


@pytest.mark.parametrize("method", METHODS[1:4])
@pytest.mark.parametrize(
    ("roundings", "is_on_shell", "count"), [(0, 1, 0), (8, 1, 0), (9, 0, 1), (30, 0, 1), (99, 0, 0)]
)
def test_a_leg_is_put_on_a_mass_shell_only_within_the_rounding_of_that_mass(method, roundings, is_on_shell, count):
    near = 1 - roundings * ULP
    with warned(count, "differs from 1.0"):
        result = mbamp.evaluate(triangle(0, -0.5, near, [0, 0, 1]), method)
    assert_is(result, soft_triangle(-0.5, 1 if is_on_shell else near))


@pytest.mark.parametrize("method", METHODS[1:4])
def test_an_electron_at_10_tev_keeps_its_mass(method):
    momenta = [[5e3, 0, 0, np.sqrt(25e6 - ELECTRON)], [5e3, 0, 0, -5e3]]
    for point in ({}, {"momenta": momenta}):
        with warned(1, "s1 = "):
            result = mbamp.evaluate(triangle(ELECTRON, 0, 1e8, **point), method)
        assert_is(result, massless_triangle(ELECTRON, 1e8))


@pytest.mark.parametrize("method", METHODS[1:4])
def test_one_warning_serves_an_amplitude(method):
    diagrams = [{"topology": JOINED}, {"topology": JOINED, "coefficient": 2}, {"topology": "box", "coefficient": 1e-20}]
    amplitude = {"diagrams": diagrams, "invariants": {"s12": -1e-20, "s23": -1}, "normalisation": "r_gamma"}
    expected = [3 * a + 1e-20 * b for a, b in zip(bubble(-1e-20), massless_box(-1e-20, -1), strict=True)]
    with warned(1, "s12"):
        assert_is(mbamp.evaluate(amplitude, method), expected)


@pytest.mark.parametrize("method", ["recursion", "templates"])
@pytest.mark.parametrize(
    ("name", "invariants", "masses2", "count"),
    [
        ("C0", [1e-20, 0, -1], [1, 1, 1], 0),
        ("C0", [1e-20, 0, -1], [0, 1, 1], 0),
        ("C0", [1e-20, 0, -1], [0, 0, 1], 1),
        ("C0", [1 - 20 * ULP, -1, -2], [0, 1, 1], 0),
        ("C0", [1 - 20 * ULP, -1, 1], [0, 1, 1], 1),
        ("C0", [1 - 20 * ULP, -1, 1], [0, 1 - 0.1j, 1], 0),
        ("C0", [1e-20, -1, 1e-20], [0, 1e-20, 1e-20], 0),
        ("B0", [1e-20], [0, 0], 0),
        ("B0", [1e-20], [0, 1], 0),
        ("B0", [1 - 20 * ULP], [0, 1], 0),
        ("DB0", [1 - 20 * ULP], [0, 1], 1),
    ],
)
def test_it_warns_only_where_the_poles_depend_on_it(method, name, invariants, masses2, count):
    with warned(count):
        mbamp.form_factors(name, invariants, masses2, method=method, rtol=1e-3)


def test_a_raised_power_makes_a_bubble_soft():
    raised = job({"name": "bubble", "masses2": [0, 1], "powers": [2, 1]}, invariants={"s1": 1 - 20 * ULP})
    with warned(1):
        mbamp.evaluate(raised)
    with warned(1):
        mbamp.Diagram.from_job(raised).map(invariants={"s1": [0.5, 1 - 20 * ULP]})


@pytest.mark.parametrize("method", ["auto", "templates"])
def test_batches_warn_once_and_count_the_points(method):
    tiny = [-0.5, -1e-20, 0.0, 1e-30]
    with warned(1, "at 2 of 4 points, first at index 1: s1 = -1e-20"):
        mapped = mbamp.Diagram.from_job(triangle(0, 0, -1), method=method).map(invariants={"s1": tiny})
    with warned(1, "at 2 of 4 points"):
        rows = mbamp.form_factors("C0", [[s, 0, -1] for s in tiny], [0] * 3, method=method, normalisation="r_gamma")
    for place, s in enumerate(tiny):
        assert_is(mapped, massless_triangle(s, -1), place)
        assert_is(rows, massless_triangle(s, -1), place)
    momenta, declared = moved([[1, 0, 0, 1], [1, 0, 0, -1]], 0), {"s1": tiny[1:], "s2": 0}
    with warned(1, "at 2 of 3 points"):
        tensors = mbamp.tensor_integrals([momenta] * 3, [0] * 3, 1, invariants=declared, method=method)
    assert tensors[-2][:, 0] == pytest.approx([0, 0.25, 0], abs=1e-7)
    assert tensors[-1][0, 0] == pytest.approx(complex(massless_triangle(-1e-20, 4)[1]), rel=1e-6)


def test_every_other_call_warns_once(tmp_path):
    noisy = triangle(-1e-20, 0, -1)
    for call in (
        lambda: mbamp.check(noisy),
        lambda: mbamp.reduce_to_masters(noisy),
        lambda: mbamp.estimate(noisy, seed=1),
        lambda: mbamp.Diagram.from_job(noisy)(),
        lambda: mbamp.template(noisy).evaluate(),
        lambda: mbamp.scan(noisy, {"s1": [-1.0, -1e-20, -1e-30]}),
        lambda: mbamp.scan(noisy, {"s1": [-1.0, -1e-20, -1e-30]}, tmp_path / "out.csv"),
    ):
        with warned(1, "s1 = -1e-20"):
            call()


@pytest.mark.parametrize("command", ["eval", "check", "scan --range s3 -1 -2 3"])
def test_the_command_line_warns_on_standard_error(tmp_path, command):
    (path := tmp_path / "job.toml").write_text('topology = "triangle"\n[invariants]\ns1 = -1e-20\ns3 = -1\n')
    done = CliRunner().invoke(main, [*command.split(), str(path)])
    assert done.exit_code == 0 and done.stderr.count("s1 = -1e-20 is used as given") == 1
    assert "as given" not in done.stdout


def test_beyond_one_loop_any_massless_line_counts():
    glasses = {"edges": [[1, 2], [1, 2], [2, 3], [2, 3]], "legs": [1, 2, 3]}
    with warned(1, "s1"):
        result = mbamp.evaluate({"topology": glasses, "invariants": {"s1": -1e-20, "s3": -1}})
    assert result[-2] == pytest.approx(1) and result[-1] == pytest.approx(4 - np.log(1e-20) - 2 * np.euler_gamma)


# Invariants that follow from others, or are given twice


@pytest.mark.parametrize("method", METHODS[1:4])
def test_a_tiny_term_survives_the_cancellation_of_large_ones(method):
    crossed = JOINED | {"legs": [1, 2, 1, 2]}
    with warned(1, "s13"):
        result = mbamp.evaluate(job(crossed, invariants={"s1": -1e-20, "s12": 1, "s23": -1}), method)
    assert_is(result, bubble(-1e-20))
    with warned(0):
        assert mbamp.evaluate(job(crossed, invariants={"s1": 0.1, "s12": 0.3, "s23": -0.2}), method)[0] == 0


@pytest.mark.parametrize("method", METHODS[1:4])
def test_a_redundant_invariant_serves_the_numerator_too(method):
    invariants = {"s12": 1, "s23": -1, "s13": -1e-20}
    with warned(1):
        result = mbamp.evaluate(job(JOINED | {"legs": [1, 2, 1, 2]}, numerator="p1.p3", invariants=invariants), method)
    assert_is(result, [-0.5e-20 * x for x in bubble(-1e-20)])


def test_two_names_that_differ_in_the_poles_are_told():
    with warned(1, "s1 = 0.0 is used as given, but differs from 1e-20"):
        mbamp.evaluate(job("triangle", invariants={"s1": 0, "s23": 1e-20, "s3": -1}))
    with warned(0):
        mbamp.evaluate(job("triangle", invariants={"s1": -1e-6, "s23": -1e-6 + 1e-16, "s3": -1}))


@pytest.mark.parametrize("method", METHODS[1:4])
@pytest.mark.parametrize(("angle", "s12"), [(1e-7, 4.1e-15), (1e-10, 4e-21), (1e-10, 0.0)])
def test_a_given_sum_overrules_the_momenta(method, angle, s12):
    with warned(s12 > 0):
        result = mbamp.evaluate(job(JOINED, momenta=moved(collinear(angle)[0], 1), invariants={"s12": s12}), method)
    assert_is(result, bubble(s12))


def test_the_reduction_refuses_a_given_sum_that_no_momenta_have():
    with pytest.raises(mbamp.UnsupportedError, match="too degenerate"):
        mbamp.evaluate(job(JOINED, momenta=moved(collinear(0)[0], 1), invariants={"s12": -1e-17}), "reduction")


@pytest.mark.parametrize("method", METHODS[1:4])
def test_a_tiny_sum_is_kept_where_rounded_ones_give_way_to_the_momenta(method):
    momenta, s12 = collinear(1e-9)
    names = {f"s{i + 1}{j + 1}": (momenta[i] + momenta[j]) ** 2 @ METRIC for i, j in combinations(range(3), 2)}
    names |= {f"s{i + 1}": momenta[i] ** 2 @ METRIC for i in (2, 3)}
    invariants = {name: value * (1 + 1e-7 * len(name)) for name, value in names.items()} | {"s12": 1.01 * s12}
    with warned(1, "s12"):
        assert_is(mbamp.evaluate(job(JOINED, momenta=momenta, invariants=invariants), method), bubble(1.01 * s12))


def test_a_hexagon_keeps_a_tiny_leg_whichever_it_is():
    """Its invariants obey the Gram constraint only to rounding. The double pole counts the light-like legs."""
    momenta = mbamp.PhaseSpace(2.0, [0] * 6).point(seed=3).momenta
    names = ["s12", "s23", "s34", "s45", "s56", "s61", "s123", "s234", "s345"]
    sums = {name: momenta[[int(i) - 1 for i in name[1:]]].sum(axis=0) ** 2 @ METRIC for name in names}
    for leg in range(1, 7):
        with warned(2):
            hexagon = job("hexagon", invariants=sums | {f"s{leg}": -1e-20})
            reduced, recursed = mbamp.evaluate(hexagon, "reduction"), mbamp.evaluate(hexagon, "recursion")
        assert_is(reduced, [recursed[order] for order in (-2, -1, 0)], slack=1e-6)


def test_the_reduction_takes_a_hexagon_with_thirteen_digits():
    names = ["s12", "s23", "s34", "s45", "s56", "s61", "s123", "s234", "s345"]
    for point in mbamp.PhaseSpace(2.0, [0] * 6).points(6, seed=1):
        exact = mbamp.load_job(job("hexagon", momenta=point))
        invariants = {name: float(f"{exact.kinematics.invariant(name):.13g}") for name in names}
        reduced = mbamp.evaluate(job("hexagon", invariants=invariants), "reduction")
        assert_is(reduced, list(mbamp.evaluate(exact, rtol=1e-10)), slack=1e-9)


# Squares from momenta


@pytest.mark.parametrize("method", METHODS[1:4])
@pytest.mark.parametrize("angle", [1e-5, 1e-7, 1e-9, 1e-11])
def test_nearly_collinear_legs_keep_their_invariant(method, angle):
    momenta, s12 = collinear(angle)
    for seed in range(3):
        with warned(0):
            result = mbamp.evaluate(job(JOINED, momenta=moved(momenta, seed)), method, rtol=1e-3)
        assert_is(result, bubble(s12), slack=ULP / angle, rtol=1e-3)  # Moving the legs has rounded their angle.


@pytest.mark.parametrize("method", METHODS[1:4])
@pytest.mark.parametrize("rapidity", [0.0, 1.0, 4.0])
@pytest.mark.parametrize("share", [1.0, 0.4, 1e-6, -0.4, -1.0])
def test_collinear_and_forward_legs_are_recognised_in_any_frame(method, rapidity, share):
    for seed in range(8):
        momenta = moved(collinear(1e-14 * (seed % 2), share)[0], seed, rapidity)
        for legs in (momenta, momenta[::-1]):  # The light-like pair may be on either side of the cut.
            assert list(mbamp.evaluate(job(JOINED, momenta=legs), method)) == [0]


def test_both_readings_switch_at_the_same_angle():
    angles = np.geomspace(1e-13, 1e-11, 25)
    momenta = np.array([moved(collinear(angle)[0], seed) for seed, angle in enumerate(angles)])
    by_kernel = mbamp.Diagram(JOINED, rtol=1e-2).map(momenta)[-1] != 0
    by_job = [mbamp.load_job(job(JOINED, momenta=legs)).kinematics.invariant("s12") != 0 for legs in momenta]
    assert by_kernel.tolist() == by_job and not any(by_job[:5]) and all(by_job[-3:])


@pytest.mark.parametrize("method", ["recursion", "reduction"])
def test_a_decay_at_threshold_is_on_shell(method):
    topology = JOINED | {"masses2": [0, 0.7**2]}
    for seed in range(5):
        momenta = moved([[0.3, 0, 0, 0], [0.4, 0, 0, 0], [-2.3, 0.4, 0.7, 0.2]], seed, seed / 2)
        loaded = mbamp.load_job(job(topology, momenta=momenta, invariants={"s1": 0.3**2, "s2": 0.4**2}))
        assert loaded.kinematics.invariant("s12") == 0.7**2
        assert_is(mbamp.evaluate(loaded, method), [0, 1, 2 - np.log(0.49)])


@pytest.mark.parametrize("method", ["auto", "templates"])
@pytest.mark.parametrize(("energy", "count"), [(5e2, 0), (5e3, 0), (5e4, 1)])
def test_a_leg_whose_rounding_spans_two_shells_must_be_declared(method, energy, count):
    along = np.sqrt(energy**2 - ELECTRON)
    momenta, masses2 = [[energy, 0, 0, along], [energy, 0, 0, -along]], [ELECTRON, 0, ELECTRON]
    with warned(count, "declare s"):
        found = mbamp.tensor_integrals(momenta, masses2, 0, method=method, rtol=1e-4)
    with warned(0):
        declared = mbamp.tensor_integrals(momenta, masses2, 0, invariants={"s1": ELECTRON, "s2": ELECTRON})
    s = 4 * energy**2
    assert declared[-1][0] == pytest.approx(-complex(log(s / ELECTRON)) / s, rel=1e-6)
    assert count or found[-1][0] == pytest.approx(declared[-1][0], rel=1e-4)
