"""The identities themselves, with no integration."""

import numpy as np
import pytest

import mbamp
from mbamp.methods.lowering import Lowering
from mbamp.methods.lowering.transposition import find_identity
from mbamp.numerators.integrands import integrands
from mbamp.numerators.polynomial import Polynomial
from mbamp.numerators.propagators import inverse_propagators

VECTORS = {"a": [0.3, 1.0, -0.5, 0.2], "b": [1.0, 0.2j, 0.4, -0.7]}


def hexagon(thickness):
    momenta = np.random.default_rng(0).normal(size=(5, 4)) * [1, 1, thickness, 1]
    topology = {"name": "hexagon", "masses2": [0, 1, 0, 2 - 0.1j, 0, 0]}
    return {"topology": topology, "momenta": momenta, "vectors": VECTORS, "numerator": "a.k^2 * b.k * (k.k + eps)"}


def lowered(job):
    job = mbamp.load_job(job)
    return Lowering(integrands(job, job.diagrams), job.dimension, job.order, 1e12)


@pytest.mark.parametrize("thickness", [1, 1e-2, 1e-4, 1e-9, 0])
def test_the_shares_sum_to_the_numerator_with_modest_weights_on_any_plane(thickness):
    job = mbamp.load_job(hexagon(thickness) | {"numerator": "a.k^2 * b.k * (b.k + eps) + 1"})
    ((frame, lines, numerator),) = integrands(job, job.diagrams)
    forms = inverse_propagators(frame, lines)
    shares = list(find_identity(frame, lines, has_rank=True, may_invert=True).shares(numerator))
    difference = numerator.scaled(-1)
    for line, _, factor in shares:
        difference += factor * Polynomial.from_form(forms[:, line])
    assert np.abs(difference.values).max() < 1e-11
    assert max(np.abs(share.numerator.values).max() for share in shares) < 1e3


def test_no_line_cancels_a_constant_off_four_dimensions():
    names = ["s12", "s23", "s34", "s45", "s56", "s61", "s123", "s234", "s345"]
    job = {"topology": "hexagon", "invariants": {name: -1 - i**0.5 for i, name in enumerate(names)}}
    assert lowered(job).most_lines == 6
    assert lowered(job | {"numerator": "q2.k * q3.k"}).most_lines == 4


def test_a_loop_is_joined_with_its_mirror_image():
    mirrored = {"propagators": ["(k+p2)^2", "(k+p2-p1)^2", "(k-p1)^2", "(k-p1-p3)^2"], "loop_momenta": ["k"], "legs": 4}
    diagrams = [
        {"topology": "box", "numerator": "a.k * k.k + b.k^2"},
        {"topology": mirrored, "numerator": "a.(k+p2) * (k+p2)^2 + b.(k+p2)^2"},
    ]
    point = {"momenta": np.random.default_rng(0).normal(size=(3, 4)), "vectors": VECTORS}
    together = list(lowered(point | {"diagrams": diagrams}).moments())
    even = list(lowered(point | {"topology": "box", "numerator": "2 * b.k^2"}).moments())
    assert [part.shift for part in together] == [0, 2]
    for part, expected in zip(together, even, strict=True):
        assert np.abs(part.weights[0]).sum() == pytest.approx(np.abs(expected.weights[0]).sum())


def test_the_number_of_smaller_loops_is_bounded():
    assert not lowered(hexagon(1) | {"topology": {"name": "hexagon", "powers": [32] * 6}}).changed
    lines = {"propagators": [f"(k+p1)^2 - {i}" for i in range(13)], "loop_momenta": ["k"], "legs": 6}
    with pytest.raises(mbamp.UnsupportedError, match="13 lines"):
        lowered(hexagon(1) | {"topology": lines})
