import math
from dataclasses import replace

import mpmath as mp
import pytest
import sympy

import mbamp
from mbamp.mellin.algebra.template_store import template_for
from mbamp.mellin.engine import integrate
from mbamp.mellin.multiloop import pieces

GEOMETRIC = "gamma(-z) * gamma(1+z)"
"""Times x^z, it integrates to 1/(1+x)."""
BOX = {
    "variables": ["z"],
    "parameters": {"s": "s12", "t": "s23", "ep": "(4-d)/2"},
    "integrand": """(-t)^z * (-s)^(-2-ep-z) * Gamma[-z] * Gamma[2+ep+z] * Gamma[1+z]^2 * Gamma[-1-ep-z]^2
                    / Gamma[-2*ep]""",
}


def written(integrand, variables=("z",), **keys):
    return {"representation": {"integrand": integrand, "variables": variables, **keys}}


@pytest.mark.parametrize("settings", [{}, {"dimension": "6-2*eps"}, {"mu2": 3, "normalisation": "msbar", "order": 1}])
def test_box_typed_in_equals_the_derived_one(agree, settings):
    point = {"invariants": {"s12": 2.0, "s23": -0.3}} | settings
    agree({"representation": BOX | {"legs": 4, "loops": 1}} | point, {"topology": "box"} | point)


def test_own_representation_replaces_the_derived_one_in_a_sum(agree):
    point = {"invariants": {"s12": -2.0, "s23": -0.3}}
    twice = BOX | {"integrand": f"2 * {BOX['integrand']}"}
    diagrams = [{"topology": "box", "representation": twice, "coefficient": 3}, {"topology": "box"}]
    agree({"diagrams": diagrams} | point, {"topology": "box", "coefficient": 7} | point)


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        (written(f"{GEOMETRIC} * x^z", parameters={"x": 3}), {0: 1 / 4}),
        (written(f"{GEOMETRIC} * (0.5+2j)^z"), {0: 1 / (1.5 + 2j)}),
        (written(f"{GEOMETRIC} * exp(I*pi*z/2)"), {0: 1 / (1 + 1j)}),
        (written(f"z^2 * {GEOMETRIC} * 3^z"), {0: 6 / 64}),
        (written(f"(z + 2*eps) * {GEOMETRIC} * 3^z / (eps*(1-2*eps))"), {-1: -3 / 16, 0: 1 / 2 - 3 / 8}),
        (written(f"{GEOMETRIC} * (3^z - 2^z/5)"), {0: 1 / 4 - 1 / 15}),
        (written("gamma(-z/2) * gamma(1+z/2) * 3^(z/2)"), {0: 1 / 2}),
        (written("gamma(-z) * gamma(eps+z) * 3^z * exp(eps*EulerGamma)"), {-1: 1, 0: -math.log(4)}),
        (written("gamma(-z) * gamma(-1/2+z) * 3^z / sqrt(pi)"), {0: -4}),
        (written("gamma(eps) / (2*pi*eps)^2 * E^(eps*EulerGamma) * eps^2", []), {-1: 1 / (2 * math.pi) ** 2}),
        (written("gamma(-z) * gamma(a+z) * (3^z - 1)", regulators=["a"]), {0: -math.log(2)}),
        (written("gamma(-z) * gamma(a+b+z) * 3^z / gamma(a+b) * (2+b)", regulators=["a", "b"]), {0: 2}),
    ],
)
def test_closed_forms(agree, job, expected):
    agree(job, expected)


@pytest.mark.parametrize(("base", "s", "expected"), [("-s1", 5, 0.5j), ("s1", -5, -0.5j), ("3-2*s1", 4, 0.5j)])
def test_invariants_carry_their_i0(agree, base, s, expected):
    job = written(f"gamma(-z) * gamma(1/2+z) / gamma(1/2) * ({base})^z", legs=2)
    agree(job | {"invariants": {"s1": s}}, {0: expected})


@pytest.mark.parametrize(
    ("integrand", "expected"),
    [
        ("gamma(1/3+z)^2 * gamma(1-z) * gamma(-z)", mp.gamma(4 / 3) ** 2 * mp.gamma(1 / 3) ** 2 / mp.gamma(5 / 3)),
        ("gamma(1+z)^3 * gamma(-z)^2 / gamma(3+z)", 1),
    ],
)
def test_barnes_lemmas_leave_no_integral(agree, integrand, expected):
    job = mbamp.load_job(written(integrand))
    (piece,) = pieces(job.diagrams[0], job)
    assert not any(term.contour for term in template_for(piece.representation).terms)
    agree(job, {0: expected})


def test_sympy_equals_text(agree):
    z, w, eps, s1 = sympy.symbols("z w eps s1")
    gammas = sympy.gamma(-z) * sympy.gamma(-w) * sympy.gamma(eps + z + w)
    expression = 1.5 * sympy.I * (z * w + sympy.pi) * gammas * (-s1) ** z * 2**w * sympy.exp(eps * sympy.EulerGamma)
    text = "1.5j * (z*w + pi) * gamma(-z) * gamma(-w) * gamma(eps+z+w) * (-s1)^z * 2^w * exp(eps*EulerGamma)"
    point = {"invariants": {"s1": -3}}
    agree(written(expression, [z, w], legs=2) | point, written(text, ["z", "w"], legs=2) | point)


@pytest.mark.parametrize(
    "job", [written("gamma(-z) * gamma(z) * 3^z"), written("gamma(-z) * gamma(a+z) * 3^z", regulators=["a"])]
)
def test_a_limit_that_does_not_exist_is_refused(job):
    with pytest.raises(mbamp.UnsupportedError, match="diverges for every eps"):
        mbamp.evaluate(job)


def test_a_pole_cannot_hide_in_large_errors(monkeypatch):
    def cut_short(*arguments):
        laurent = integrate(*arguments)
        return replace(laurent, errors=abs(laurent.values), converged=False)

    monkeypatch.setattr("mbamp.mellin.multiloop.regulators.integrate", cut_short)
    with pytest.raises(mbamp.UnsupportedError, match="whether they cancel"):
        mbamp.evaluate(written("gamma(-z) * gamma(a+z) * 3^z", regulators=["a"]))


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (written("gamma(z*z)"), "must be linear"),
        (written("gamma(pi*z)"), "must be linear"),
        (written("gamma(-z) * z^z"), "only numbers and invariants"),
        (written("gamma(-z) / (1+z)"), "which side of the contour"),
        (written(GEOMETRIC, ["z", "w"]), "no Gamma function"),
        (written("gamma(-y)"), "unknown name 'y'"),
        (written("gama(-z)"), "did you mean 'gamma'"),
        (written("__import__('os')"), "cannot read"),
        (written(GEOMETRIC, ["z", "z"]), "declared twice"),
        (written(GEOMETRIC, ["eps"]), "cannot name a variable"),
        (written(GEOMETRIC, regulator=["a"]), "did you mean 'regulators'"),
        (written(f"{GEOMETRIC} * (1+z+eps)^99"), "beyond the limit"),
        (written("-" * 200 + "z"), "nesting"),
        (written(f"{GEOMETRIC} * s12"), "needs the number of `legs`"),
        (written(f"{GEOMETRIC} * s23", legs=4) | {"invariants": {"s12": 1}}, "missing s23"),
        (written(f"{GEOMETRIC} * (s12/s23)^z", legs=4) | {"invariants": {"s12": 1, "s23": -1}}, "side of the cut"),
        (written(GEOMETRIC, legs=2, vanishing=["s1"]) | {"invariants": {"s1": 1}}, "only for s1 = 0"),
        (written(GEOMETRIC) | {"dimension": "6-2*eps"}, "does not hold d"),
        (written(GEOMETRIC) | {"mu2": 2}, "number of `loops`"),
        (written(GEOMETRIC) | {"numerator": "eps"}, "factor of the integrand"),
        (written(GEOMETRIC, legs=4) | {"topology": "box"}, "follows from the topology"),
    ],
)
def test_bad_input_names_its_cause(job, cause):
    with pytest.raises(mbamp.InputError, match=cause):
        mbamp.evaluate(job)


def test_reduction_refuses_a_representation_without_lines():
    with pytest.raises(mbamp.UnsupportedError, match="no lines"):
        mbamp.evaluate(written(GEOMETRIC, loops=1), method="reduction")
