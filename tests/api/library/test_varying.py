"""Masses and scales that vary over a batch."""

import numpy as np
import pytest

import mbamp

MASSES2 = np.array([[1.0, 2.0], [0.0, 0.5 - 0.1j], [0.0, 0.0], [3.0, 3.0]])
SCALES = np.array([1.0, 2.0, 0.3, 50.0])
MOMENTUM = [[2.0, 0.0, 0.0, 1.0]]
BUBBLE = {"name": "bubble", "masses2": [0, "m^2"]}


def assert_same(batch, singles):
    for order in (-2, -1, 0):
        assert np.array_equal(batch[order], [single[order] for single in singles])
        assert np.array_equal(batch.error(order), [single.error(order) for single in singles])
    assert np.array_equal(batch.ultraviolet, [single.ultraviolet for single in singles])


def at(scales, index):
    return {key: value[index] if np.ndim(value) else value for key, value in scales.items()}


@pytest.mark.parametrize("scales", [{}, {"mu2": SCALES}, {"mu2_uv": SCALES, "mu2": 2}, {"mu2_ir": SCALES.tolist()}])
@pytest.mark.parametrize("method", ["auto", "recursion", "templates", "direct"])
def test_a_batch_of_masses_and_scales_gives_the_bits_of_its_single_points(method, scales):
    calls = [lambda masses2, **options: mbamp.tensor_integrals(MOMENTUM, masses2, 1, method=method, **options)]
    if method != "direct":
        calls.append(lambda masses2, **options: mbamp.form_factors("B00", 3.0, masses2, method=method, **options))
    for call in calls:
        singles = [call(row, **at(scales, index)) for index, row in enumerate(MASSES2)]
        assert_same(call(MASSES2, **scales), singles)
        assert_same(call(MASSES2.tolist(), **scales), singles)


def test_tadpoles_and_bubbles_have_their_closed_forms():
    masses2 = np.array([1.0, 2.0, 3.0, 4.0])
    tadpoles = mbamp.form_factors("A0", [], masses2[:, None], mu2=SCALES, normalisation="msbar")
    assert tadpoles[0] == pytest.approx(masses2 * (1 - np.log(masses2 / SCALES)), rel=1e-12)
    scaleless = mbamp.form_factors("B0", 0, [0, 0], mu2_uv=SCALES, mu2_ir=masses2)
    assert scaleless[0] == pytest.approx(np.log(SCALES / masses2), abs=1e-14)


def test_invariants_vary_with_the_masses_on_whose_shells_they_lie():
    masses2 = np.array([1.0, 2.0, 3.0])
    lines = np.column_stack([0 * masses2, masses2, masses2])
    singles = [mbamp.form_factors("C0", [m2, -1.0, m2], [0, m2, m2]) for m2 in masses2]
    assert all(single[-1] for single in singles)
    for invariants in ([[m2, -1.0, m2] for m2 in masses2], {"s1": masses2, "s2": -1.0, "s3": masses2}):
        assert_same(mbamp.form_factors("C0", invariants, lines), singles)


def test_numbers_may_be_spelt_as_in_a_job():
    spelt = mbamp.form_factors("B0", [[3.0], ["6/2"]], [["1", "2^2"], [1, "1-0.1j"]], mu2=["2", 3])
    assert spelt[0] == pytest.approx(mbamp.form_factors("B0", 3.0, [[1, 4], [1, 1 - 0.1j]], mu2=[2, 3])[0], rel=1e-12)


@pytest.mark.parametrize("method", ["auto", "recursion", "templates", "direct", "reduction"])
@pytest.mark.parametrize(
    ("own", "new"), [({"mu2": 7}, "mu2"), ({"mu2_uv": 7}, "mu2"), ({"mu2": 3}, "mu2_uv"), ({"mu2_uv": 7}, "mu2_ir")]
)
def test_the_scales_of_a_map_replace_the_keys_of_the_job(method, own, new):
    masses, diagram = [1.0, 0.5], mbamp.Diagram(BUBBLE, parameters={"m": 1}, method=method, **own)
    mapped = diagram.map(MOMENTUM, parameters={"m": masses}, **{new: SCALES[1:3]})
    for index, (mass, scale) in enumerate(zip(masses, SCALES[1:3], strict=True)):
        job = {"topology": BUBBLE, "momenta": MOMENTUM, "parameters": {"m": mass}, **own, new: scale}
        expected = mbamp.evaluate(job, method)
        assert diagram(MOMENTUM, parameters={"m": mass}, **{new: scale}) == expected
        assert mapped[0][index] == pytest.approx(expected[0], rel=1e-13)


@pytest.mark.parametrize("method", ["auto", "templates"])
@pytest.mark.parametrize(
    ("masses2", "options", "message"),
    [
        ([[1, 1], [1, 1 + 1j]], {}, "point 1: .*positive imaginary part"),
        ([[1, 1], [np.nan, 1]], {}, "point 1: .*finite"),
        ([[1, 1], [1e200, 1]], {}, "point 1: .*out of range"),
        ([[1, 1], [1]], {}, "one row for each"),
        ([np.ones(3), 1.0], {}, "one row for each"),
        ([1.0, np.ones(3)], {}, "is not a number"),
        ([1, 1], {"mu2": [1, 0]}, "point 1: mu2: it must be positive"),
        ([1, 1], {"mu2_uv": [1, -1], "mu2_ir": [1, -1]}, "point 1: mu2_uv: it must be positive"),
        ([1, 1], {"mu2_ir": [1, np.inf]}, "point 1: mu2_ir"),
        ([1, 1], {"mu2": [1, 1j]}, "point 1: mu2: .*real"),
        ([1, 1], {"mu2_uv": [1, 2], "order": 1}, "point 1: .*only through the finite term"),
        ([1, 1], {"mu2": [1, 2], "mu2_uv": 1, "mu2_ir": 1}, "no effect"),
        ([[1, 1]] * 3, {"mu2": [1, 2]}, "masses2 has 3, mu2 has 2"),
    ],
)
def test_a_bad_value_is_named(method, masses2, options, message):
    with pytest.raises(mbamp.MbampError, match=message):
        mbamp.form_factors("B0", 3.0, masses2, method=method, **options)
    with pytest.raises(mbamp.MbampError, match=message):
        mbamp.tensor_integrals(MOMENTUM, masses2, 1, method=method, **options)


def test_a_map_refuses_a_result_whose_error_would_underflow():
    with pytest.raises(mbamp.UnsupportedError, match=r"point 1: .*too small"):
        mbamp.Diagram("box", coefficient=1e-100).map(invariants={"s12": [1, 1e100], "s23": [-1, -1e99]})
