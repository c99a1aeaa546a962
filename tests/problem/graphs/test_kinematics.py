from itertools import combinations, product

import numpy as np
import pytest

from mbamp import InputError, load_job

METRIC = np.array([1, -1, -1, -1])
NAMES = {2: "bubble", 3: "triangle", 4: "box", 5: "pentagon", 6: "hexagon"}
UNITS = [1.0, 1e-3, 1e6, 1 / 137.036]


def point(legs, mass2=0.0, **keys):
    return load_job({"topology": {"name": NAMES[legs], "masses2": [mass2] + [0] * (legs - 1)}, **keys}).kinematics


def random_momenta(legs, seed, first_mass2=0.0):
    """Conserved, and light-like except for the first."""
    random = np.random.default_rng(seed)
    spatial = random.normal(size=(legs - 2, 3))
    masses2 = np.array([first_mass2] + [0] * (legs - 3))
    outgoing = np.column_stack([np.sqrt((spatial**2).sum(axis=1) + masses2), spatial])
    total, direction = outgoing.sum(axis=0), np.array([1, 0.6, 0, 0.8])
    beam = direction * (total**2 @ METRIC) / (2 * (total * direction) @ METRIC)
    return np.vstack([-outgoing, beam, total - beam])


def typed(momenta, form=".6g"):
    return [[float(f"{x:{form}}") for x in momentum] for momentum in momenta]


def test_any_sufficient_set_of_invariants_gives_the_same_point():
    momenta = random_momenta(5, 1, first_mass2=0.3)

    def square(indices):
        return momenta[list(indices)].sum(axis=0) ** 2 @ METRIC

    adjacent = {f"s{i + 1}{(i + 1) % 5 + 1}": square([i, (i + 1) % 5]) for i in range(5)} | {"s1": 0.3}
    all_pairs = {f"s{i + 1}{j + 1}": square([i, j]) for i, j in combinations(range(5), 2)}
    for kinematics in (point(5, invariants=adjacent), point(5, invariants=all_pairs), point(5, momenta=momenta)):
        assert [kinematics.invariant(f"s{i}") for i in range(2, 6)] == [0] * 4
        for legs in product((0, 1), repeat=5):
            assert kinematics.square(legs) == pytest.approx(square(np.flatnonzero(legs)), abs=1e-12)
            assert kinematics.square(legs) == kinematics.square(tuple(1 - x for x in legs))
        expected = ((momenta[0] - 2 * momenta[4]) * momenta[2]) @ METRIC
        assert kinematics.dot((1, 0, 0, 0, -2), (0, 0, 1, 0, 0)) == pytest.approx(expected)


def test_a_leg_is_massless_unless_the_set_says_or_implies_otherwise():
    assert [point(3, invariants={"s12": 2}).invariant(f"s{i}") for i in (1, 2, 3)] == [0, 0, 2]
    assert point(4, invariants={"s12": 1, "s13": -0.25}).invariant("s23") == -0.75
    implied = {"s1": 0, "s2": 0, "s3": 0, "s12": 1, "s23": -0.25, "s13": -0.5}
    assert point(4, invariants=implied).invariant("s4") == 0.25


def test_only_what_the_integral_needs_is_asked_for():
    job = {"topology": {"name": "box", "powers": [1, 0, 1, 1]}, "invariants": {"s12": 1}}
    assert load_job(job).kinematics.invariant("s34") == 1
    with pytest.raises(InputError, match="missing s23"):
        load_job(job).kinematics.invariant("s23")


@pytest.mark.parametrize(
    ("legs", "invariants", "cause"),
    [
        (4, {"s12": 1}, "missing s23"),
        (5, {"s12": 1, "s23": 1, "s34": 1}, "missing s45, s15|missing s15, s45"),
        (4, {"s12": 1, "s23": -1, "s34": 2}, "s34 = 2.0 contradicts s12"),
        (4, {"s12": 1, "s23": -0.3, "s13": -0.5}, r"s13 = -0.5 contradicts s12, s23, which give -0.7 with s1 = s2"),
        (4, {"s12": 1e-20, "s23": -3e-21, "s13": -5e-21}, "contradicts"),
        (4, {"s1234": 1}, "conservation"),
        (4, {"s15": 1}, "leg 5"),
        (4, {"s11": 1}, "twice"),
        (4, {"S12": 1}, "did you mean 's12'"),
        (4, {"t": 1}, "did you mean 's23'"),
        (4, {"s12": "nan"}, "s12.*finite"),
        (4, {"s1": 0, "s2": 0, "s3": 0, "s12": 1, "s23": -0.333333, "s13": -0.666666}, "Declare s4 = 0"),
    ],
)
def test_wrong_invariants_are_named(legs, invariants, cause):
    with pytest.raises(InputError, match=cause):
        point(legs, invariants=invariants)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("mass2", [0.3, 1e-8])
def test_rounding_is_snapped_and_a_hierarchy_is_not(unit, mass2):
    for seed in range(20):
        momenta = unit * random_momenta(6, seed, mass2)
        on_shell = point(6, mass2 * unit**2, momenta=momenta)
        assert [on_shell.invariant(f"s{i}") for i in range(1, 7)] == [mass2 * unit**2, 0, 0, 0, 0, 0]
        assert point(6, momenta=momenta).invariant("s1") == pytest.approx(mass2 * unit**2, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("momenta", "s1"),
    [
        ([[0.500000005, 0, 0, 0.499999995], [0.499999995, 0, 0, -0.499999995]], 1e-8),
        ([[1e-4, 0, 0, 0], [1, 0, 0, 1]], 1e-8),
        ([[1e-8, 0, 0, 0], [2, 0, 0, 1]], 1e-16),
        ([[1, 0, 0, 0.999], [1, 0, 0, -1]], 0.001999),
    ],
)
def test_short_numbers_that_are_meant_are_kept(momenta, s1):
    assert point(3, momenta=momenta).invariant("s1") == pytest.approx(s1, rel=1e-6, abs=0)


def test_given_invariants_are_snapped_only_within_the_rounding_of_a_mass():
    kinematics = point(4, 0.3, invariants={"s1": 0.1 + 0.2, "s2": 1e-16, "s3": 1e-12, "s12": 1, "s23": -1})
    assert [kinematics.invariant(name) for name in ("s1", "s2", "s3")] == [0.3, 1e-16, 1e-12]


@pytest.mark.parametrize("unit", UNITS[:3])
@pytest.mark.parametrize("form", [".4g", ".6g", ".6f", ".11g"])
def test_typed_momenta_are_in_doubt_until_declared(unit, form):
    for seed in range(10):
        momenta = unit * np.array(typed(random_momenta(6, seed, 0.3), form))
        declared = {"s1": 0.3 * unit**2} | {f"s{i}": 0 for i in range(2, 7)}
        with pytest.raises(InputError, match=r"leg \d.*Declare .*s\d = 0"):
            point(6, 0.3 * unit**2, momenta=momenta)
        repaired = point(6, 0.3 * unit**2, momenta=momenta, invariants=declared).momenta / unit
        assert np.abs(repaired.sum(axis=0)).max() < 2e-14
        assert repaired**2 @ METRIC == pytest.approx([0.3, 0, 0, 0, 0, 0], abs=2e-13)
        assert np.abs(repaired - momenta / unit).max() < 30 * 10.0 ** -int(form[1:-1])


def test_single_precision_is_in_doubt():
    with pytest.raises(InputError, match="Declare"):
        point(5, momenta=random_momenta(5, 1).astype(np.float32))


def test_one_rounded_component_is_enough_for_doubt():
    with pytest.raises(InputError, match=r"leg 3 .*leg 4 .*Declare s3 = 0, s4 = 0"):
        point(4, momenta=[[1, 0, 0, 1], [1, 0, 0, -1], [-1, 0.866025, 0, 0.5], [-1, -0.866025, 0, -0.5]])


def test_rounded_invariants_may_stand_beside_the_momenta():
    exact = point(6, momenta=random_momenta(6, 2))
    names = ["s12", "s23", "s34", "s45", "s56", "s61", "s123", "s234", "s345"]
    invariants = {name: float(f"{exact.invariant(name):.6g}") for name in names}
    both = point(6, momenta=exact.momenta, invariants=invariants)
    assert both.invariant("s12") == pytest.approx(both.momenta[:2].sum(axis=0) ** 2 @ METRIC, rel=1e-13)


@pytest.mark.parametrize("unit", UNITS)
def test_wrong_momenta_are_named(unit):
    momenta = unit * random_momenta(4, 3)
    with pytest.raises(InputError, match=r"s3 = .* contradicts the momenta"):
        point(4, momenta=momenta, invariants={"s3": 0.01 * unit**2})
    for factor in (-1, 1 + 1e-7):
        with pytest.raises(InputError, match="not conserved"):
            point(4, momenta=momenta * [[1], [1], [1], [factor]])
    with pytest.raises(InputError, match="p3, p4 are missing"):
        point(4, momenta=momenta[:2])
