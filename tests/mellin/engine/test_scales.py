"""A mass, a width or an invariant is exact, however small beside the others."""

import pytest

import mbamp
from mbamp.mellin.engine.scales import exact_scales, scale_of

pytestmark = pytest.mark.filterwarnings("ignore::mbamp.ConvergenceWarning")


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([(1, 0.0111 - 3e-20j), (-1, 0.0111)], -3e-20j),
        ([(1, 1.0), (1, 1e-20), (-1, 1.0)], 1e-20),
        ([(3, 0.1), (1, 1e-30), (-1, 0.1), (-2, 0.1)], 1e-30),
        ([(1, 0.1), (1, 0.2), (-1, 0.3)], 0),
        ([(1, 1 - 0.1j), (1, 2 - 0.2j), (-1, 3 - 0.3j)], 0),
    ],
)
def test_only_a_rounding_of_every_part_is_dropped(parts, expected):
    assert scale_of(parts) == expected


def test_a_rounded_or_complex_sum_is_not_exact():
    assert exact_scales([[(2, 1.0), (-1, 4.0)], [(1, 0.1)]]) == (-2, 0.1, -1)
    assert exact_scales([[(1, 1.0), (1, 1e-20)]]) == ()
    assert exact_scales([[(1, 1 - 1e-20j)]]) == ()


def test_a_tiny_width_removes_the_soft_pole():
    mass2 = 0.0111 - 3e-20j
    job = {
        "topology": {"name": "triangle", "masses2": [mass2, 0, mass2]},
        "invariants": {"s1": 0.0111, "s2": 0.0111, "s3": -1.0},
    }
    result, expected = mbamp.evaluate(job, "templates"), mbamp.evaluate(job, "reduction", 1e-12)
    assert abs(result[-1]) <= result.error(-1) < 1e-6
    assert abs(result[0] - expected[0]) <= result.error(0) < 1e-6 * abs(expected[0])


@pytest.mark.parametrize("small", [1e-10, 1e-20])
@pytest.mark.parametrize("lines", [2, 3])
def test_what_cancels_in_a_numerator_counts_in_the_error(small, lines):
    job = {"topology": {"edges": [[1, 2]] * lines, "legs": [1, 2]}, "invariants": {"s1": -1.0}}
    scalar = mbamp.evaluate(job, "templates", 1e-12)
    result = mbamp.evaluate(job | {"numerator": "p1.p1 + b + a", "parameters": {"a": 1.0, "b": small}}, "templates")
    assert abs(result[0] - small * scalar[0]) <= result.error(0) < 1e-12
