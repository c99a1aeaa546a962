"""Continuation, residues and Barnes' lemmas, against closed forms."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from mbamp import UnsupportedError
from mbamp.mellin.algebra.barnes import apply_lemmas
from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.representation import Representation, collect
from mbamp.mellin.algebra.residues import residue_weights
from mbamp.mellin.algebra.template_store import hierarchy, template_for
from mbamp.mellin.engine import Piece, integrate
from mbamp.problem.series import Goal

z, y, eps, eta = map(Form.of, ("z", "y", "eps", "eta"))
half = Fraction(1, 2)


def representation(variables, above, below=(), scales=(), **more):
    gammas = collect([*((form, 1) for form in above), *((form, -1) for form in below)])
    return Representation(variables, gammas, tuple(scales), **more)


def series(integral, logs=(), order=2):
    piece = Piece(integral, logs, np.zeros((1, 0), int), np.ones((1, 1, 1), complex))
    return integrate([piece], 1, order, Goal(1e-10))


def assert_series(found, function):
    """Compare with the Laurent coefficients of a function of eps, from its values on a circle."""
    circle = [mpmath.expjpi(mpmath.mpf(k) / 24) / 20 for k in range(48)]
    with mpmath.workdps(30):
        values = [function(point) for point in circle]
        for n in range(found.lowest - 1, found.lowest + len(found.values)):
            expected = complex(sum(value * point**-n for value, point in zip(values, circle, strict=True)) / 48)
            row = n - found.lowest
            value, error = (found.values[row, 0], found.errors[row, 0]) if row >= 0 else (0, 0)
            assert abs(value - expected) <= 3 * error + 1e-11 * abs(found.values).max()
    assert found.converged


@pytest.mark.parametrize("start", [0, -2, half, -3 * half])
def test_the_basic_formula_holds_beyond_its_strip(start):
    integral = representation(("z",), [-z, z + eps + start], scales=[("x", z)])
    found = series(integral, (complex(np.log(0.3)),))
    assert_series(found, lambda e: mpmath.gamma(e + float(start)) * mpmath.mpf(1.3) ** (-e - float(start)))


def test_a_double_pole_crosses():
    integral = representation(("z",), [-z, -z, z + eps, z + eps], scales=[("x", z)])
    found = series(integral, (complex(np.log(0.7)),))
    gamma = mpmath.gamma
    assert_series(found, lambda e: gamma(e) ** 4 / gamma(2 * e) * mpmath.hyp2f1(e, e, 2 * e, 0.3))


def test_poles_at_half_integers_cross():
    integral = representation(("z",), [z * -2, z * 2 + eps - 1], scales=[("x", z * 2)])
    assert_series(series(integral, (0.5 + 0j,)), lambda e: mpmath.gamma(e - 1) * (1 + mpmath.exp(0.5)) ** (1 - e) / 2)


FIRST = representation(("z",), [z + eps, z + eps * 2 - 1, -z + eps, -z + half])
SECOND = representation(("z",), [z + eps, z + 1, z + half, -z + eps, -z], [z + eps * 2 + 3 * half])


@pytest.mark.parametrize("integral", [FIRST, SECOND], ids=["first", "second"])
def test_barnes_lemmas_agree_with_the_integral(integral):
    assert apply_lemmas(integral).variables == ()
    by_lemma = series(integral)
    # A scale of 1 changes nothing but keeps the lemmas away.
    numeric = series(Representation(("z",), integral.gammas, (("x", z),)), (0j,))
    rows = len(by_lemma.values)
    assert np.allclose(numeric.values[-rows:], by_lemma.values, rtol=0, atol=1e-8 * abs(by_lemma.values).max())


def test_lemmas_also_apply_to_residues():
    above = [-y, y - z + half, y + z + eps - 1, -z, z + 1]
    below = [y + 2]
    integral = representation(("y", "z"), [*above, -y + 1], below)
    # Scales of 1 change nothing but keep the lemmas away.
    plain = representation(("y", "z"), [*above, -y + 1], below, scales=[("x", y), ("u", z)])
    found, expected = series(integral, (), 0), series(plain, (0j, 0j), 0)
    rows = min(len(found.values), len(expected.values))
    assert np.allclose(found.values[-rows:], expected.values[-rows:], rtol=1e-8, atol=1e-8)
    assert sum(len(term.contour) for term in template_for(integral).terms) < sum(
        len(term.contour) for term in template_for(plain).terms
    )


def test_a_regulator_gives_a_contour_where_eps_does_not():
    pinched = representation(("z",), [-z, z - 1 + eta, -z + eps + 2, z + 1], [eta - 1], [("x", z)], regulators=("eta",))
    # Only the pinch survives 1/Γ(η − 1): the first two terms of the expansion in x.
    assert_series(series(pinched, (complex(np.log(0.4)),)), lambda e: mpmath.gamma(e + 2) + 0.4 * mpmath.gamma(e + 1))
    with pytest.raises(UnsupportedError, match="regulator"):
        template_for(pinched.without_regulator("eta"))


def test_residue_weights_are_those_of_a_taylor_expansion():
    t = Form.of("t")
    # Res 1/(t² (t + ε)) Σ r_j t^j = r_1/ε − r_0/ε²
    assert residue_weights(((t, 2), (t + eps, 1)), ("t",), ()) == {(1,): 1, (0,): -1}


def test_representations_survive_json():
    integral = representation(("z",), [z * half + eps, -z], scales=[("x", z)], constant=Fraction(-2, 3))
    assert Representation.from_json(integral.to_json()) == integral


def test_only_scales_far_apart_make_a_hierarchy():
    assert hierarchy(FIRST, ()) == ()
    integral = representation(("z",), [-z, z + 1], scales=[("x", z), ("y", -z), ("unit", eps)])
    assert hierarchy(integral, (14 + 0j, 15 + 0j, 0j)) == ()
    assert hierarchy(integral, (-3 + 0j, 15 + 0j, 0j)) == (-1, 0, 0)
