"""Many points in one call."""

import tracemalloc

import numpy as np
import pytest

import mbamp

MASSES2 = [0.0, 0.04, 0.04 - 0.002j, 0.0, 0.0]
LEGS = {"s1": 0.0, "s2": 0.0, "s3": 0.04, "s4": 0.0, "s5": 0.0}


def points(count, masses=(0, 0, 0.2, 0, 0)):
    return np.array([point.momenta for point in mbamp.PhaseSpace(1.0, list(masses)).points(count, seed=4)])


def test_a_batch_gives_the_bits_of_its_single_points():
    momenta = points(6)
    batch = mbamp.tensor_integrals(momenta, MASSES2, 3, invariants=LEGS, rtol=1e-13, mu2=2.0)
    assert batch[0].shape == batch.error(-1).shape == batch.converged.shape == (6, 35)
    assert batch.tensor(2).shape == batch.tensor_error(2).shape == (6, 4, 4)
    for index, point in enumerate(momenta):
        single = mbamp.tensor_integrals(point, MASSES2, 3, invariants=LEGS, rtol=1e-13, mu2=2.0)
        for order in (-2, -1, 0):
            assert (single[order] == batch[order][index]).all()
            assert (single.error(order) == batch.error(order)[index]).all()


def test_the_number_of_threads_does_not_matter(monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("MBAMP_THREADS", threads)
        found.append(mbamp.tensor_integrals(points(300), MASSES2, 4, invariants=LEGS, rtol=1e-11))
    assert len(found[0].routes) > 1
    assert (found[0][0] == found[1][0]).all() and (found[0].error(0) == found[1].error(0)).all()


@pytest.mark.parametrize("method", ["auto", "templates"])
def test_lists_without_the_last_leg_and_with_invariants_for_each_point(method):
    momenta = np.concatenate([points(1, (0, 0, mass, 0)) for mass in (0.2, 0.3)])
    tensors = mbamp.tensor_integrals(
        momenta[:, :-1].tolist(), [0] * 4, 1, invariants={"s3": [0.04, 0.09], "s4": 0}, method=method
    )
    for point, components in zip(momenta, tensors[0], strict=True):
        job = {"topology": "box", "momenta": point, "numerator": "e.k", "vectors": {"e": [0, 0, 0, -1]}}
        assert components[4] == pytest.approx(mbamp.evaluate(job, "reduction")[0], rel=1e-5)


def test_momenta_with_few_digits_are_repaired_as_in_a_job():
    momenta = points(3)
    momenta[1] = momenta[1].round(6)
    scalars = mbamp.tensor_integrals(momenta, MASSES2, 0, invariants=LEGS, rtol=1e-9)[0][:, 0]
    job = {"topology": {"name": "pentagon", "masses2": MASSES2}, "momenta": momenta[1], "invariants": LEGS}
    assert scalars[1] == pytest.approx(mbamp.evaluate(job, rtol=1e-9)[0], rel=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [(np.nan, "point 2: momenta"), (0.1, "point 2: the momenta are not conserved")],
)
def test_a_bad_point_is_named(change, message):
    momenta = points(4)
    momenta[2, 0, 1] += change
    with pytest.raises(mbamp.InputError, match=message):
        mbamp.tensor_integrals(momenta, MASSES2, 1, invariants=LEGS)
    with pytest.raises(mbamp.InputError, match=message):
        mbamp.Diagram("pentagon").map(momenta)


def test_a_leg_in_doubt_is_not_guessed():
    momenta = points(3, (0, 0, 0, 0))
    momenta[1, [0, 2], 0] += [1e-12, -1e-12]
    with pytest.raises(mbamp.InputError, match=r"point 1: .*in doubt"):
        mbamp.tensor_integrals(momenta, [0] * 4, 1)


def test_a_singular_point_is_named():
    with pytest.raises(mbamp.SingularError, match="point 1"):
        mbamp.form_factors("C0", [[1, 3, 1], [1, 4, 1]], [0, 1, 1])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0.1j] * 5, 1), {}, "imaginary"),
        ((MASSES2, 1), {"invariants": {"s3": [0.04] * 3}}, "momenta has 2, s3 has 3"),
        ((MASSES2, 1), {"mu2": -1.0}, "mu2"),
        ((MASSES2, 1), {"rtol": 0}, "rtol"),
        ((MASSES2, 1), {"ordr": 1}, "order"),
        ((MASSES2[:3], 1), {}, "3 legs"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(mbamp.InputError, match=message):
        mbamp.tensor_integrals(points(2), *arguments, **options)


def test_no_points():
    assert mbamp.tensor_integrals(np.zeros((0, 5, 4)), MASSES2, 1)[0].shape == (0, 5)


def test_a_missed_tolerance_is_flagged_for_each_point():
    with pytest.warns(mbamp.ConvergenceWarning, match="2 of 2 points"):
        tensors = mbamp.tensor_integrals(points(2), MASSES2, 1, invariants=LEGS, rtol=1e-17)
    assert not tensors.converged.all(axis=1).any()
    assert tensors.error(0).max() < 1e-12 * np.abs(tensors[0]).max()


def test_memory_grows_only_with_the_output(monkeypatch):
    monkeypatch.setenv("MBAMP_THREADS", "1")
    momenta = np.tile(points(10, (0, 0, 0, 0)), (500, 1, 1))
    mbamp.tensor_integrals(momenta[:10], [0.1] * 4, 2)
    tracemalloc.start()
    mbamp.tensor_integrals(momenta, [0.1] * 4, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * len(momenta) * 15 * (4 * 16 + 3 * 8)


def test_map_gives_what_calls_give():
    momenta, random = points(4), np.random.default_rng(0)
    topology, vectors = {"name": "pentagon", "masses2": MASSES2}, random.normal(size=(4, 4)) * 1j
    diagram = mbamp.Diagram(topology, "a.k^2 * b.k * k.k", vectors={"b": [1, 0, 2, 0]}, rtol=1e-9)
    by_name = {f"p{leg + 1}": momenta[:, leg] for leg in (0, 1, 3, 4)}
    expected = [diagram(point, vectors={"a": a})[0] for point, a in zip(momenta, vectors, strict=True)]
    for given in (momenta, by_name):
        assert diagram.map(given, vectors={"a": vectors})[0] == pytest.approx(expected, rel=1e-8)
    coefficients = random.normal(size=(4, 15))
    contracted = (coefficients * mbamp.tensor_integrals(momenta, MASSES2, 2, rtol=1e-10)[0]).sum(axis=1)
    assert diagram.map(momenta, numerator=coefficients)[0] == pytest.approx(contracted, rel=1e-8)


def test_map_holds_redundant_invariants_against_each_other():
    box, t = mbamp.Diagram("box"), np.array([-0.2, -0.5])
    assert box.map(invariants={"s12": 1.0, "s23": t, "s13": -1 - t, "s4": 0})[-2] == pytest.approx(4 / t)
    with pytest.raises(mbamp.InputError, match=r"point 1: .*contradicts"):
        box.map(invariants={"s12": 1.0, "s23": t, "s13": -0.8, "s4": 0})


@pytest.mark.parametrize("letter", "EFG")
def test_form_factors_of_large_loops_build_the_tensor(letter):
    lines = "ABCDEFG".index(letter) + 1
    momenta, masses2 = points(2, [0] * lines), [0.01, 0.02, 0.0, 0.03 - 0.001j, 0.01, 0.0, 0.02][:lines]
    offsets, metric = np.cumsum(momenta, axis=1) - momenta, np.diag([1.0, -1, -1, -1])
    pairs = dict.fromkeys(tuple(sorted((i, (i + gap) % lines))) for gap in range(1, lines) for i in range(lines))
    rows = np.array([(offsets[:, i] - offsets[:, j]) ** 2 @ np.diag(metric) for i, j in pairs]).T
    rows[:, :lines] = 0
    indices = [(i, j) for i in range(1, lines) for j in range(i, lines)]
    factors = mbamp.form_factors([f"{letter}00", *(f"{letter}{i}{j}" for i, j in indices)], rows, masses2, rtol=1e-9)
    tensor = factors[f"{letter}00"][0][:, None, None] * metric
    for i, j in indices:
        product = offsets[:, i, :, None] * offsets[:, j, None, :]
        tensor += factors[f"{letter}{i}{j}"][0][:, None, None] * (product + (i != j) * product.transpose(0, 2, 1))
    expected = mbamp.tensor_integrals(momenta, masses2, 2, rtol=1e-10).tensor(2)
    assert np.abs(tensor - expected).max() < 1e-7 * np.abs(expected).max()
