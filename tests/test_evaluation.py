import math

import numpy as np
import pytest

import mbamp

BUBBLE = {"topology": "bubble", "invariants": {"s1": 2.0}}


@pytest.mark.parametrize("method", ["auto", "direct", "reduction"])
def test_each_method_applies_coefficient_scale_and_normalisation(method):
    result = mbamp.evaluate(BUBBLE | {"coefficient": "3j", "mu2": 5, "normalisation": "msbar"}, method, 1e-9)
    assert result.converged
    assert [result[n] for n in (-2, -1, 0)] == pytest.approx([0, 3j, 3j * (2 - math.log(2 / 5) + 1j * math.pi)])


def test_a_missed_tolerance_is_a_warning_at_the_caller_with_an_honest_result():
    with pytest.warns(mbamp.ConvergenceWarning, match="not converged") as caught:
        result = mbamp.evaluate(BUBBLE, rtol=1e-30)
    assert caught[0].filename == __file__
    assert not result.converged
    assert abs(result[0] - (2 - np.euler_gamma - math.log(2) + 1j * math.pi)) <= 3 * result.error(0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "drect"}, "did you mean 'direct'"),
        ({"method": None}, "unknown method"),
        ({"rtol": -1}, "rtol.*negative"),
        ({"rtol": math.nan}, "rtol.*finite"),
        ({"rtol": 0}, "both be 0"),
        ({"atol": "small"}, "atol"),
        ({"max_seconds": -1}, "max_seconds"),
    ],
)
def test_wrong_arguments_are_refused(options, cause):
    with pytest.raises(mbamp.InputError, match=cause):
        mbamp.evaluate(BUBBLE, **options)


def test_every_public_name_exists_and_is_documented():
    assert [name for name in mbamp.__all__ if not getattr(mbamp, name).__doc__] == []
