"""Parameters, indices and spinors as input: their faults, and the jobs that were written before they existed."""

import pickle

import pytest
import sympy

import mbamp
from mbamp.api.scans import fingerprints

MOMENTA = [[1, 0, 0, 1], [1, 0, 0, -1], [-1, 0, 1, 0], [-1, 0, -1, 0]]
JOB = {
    "topology": "box",
    "momenta": MOMENTA,
    "vectors": {"e": [0, 1, 0, 0]},
    "spinors": {"ubar": [1, 0, 0, "1j"], "u": [0, 1, 2, 0]},
    "parameters": {"m": 0.5},
    "indices": ["mu", "nu"],
}
INVARIANTS = {key: value for key, value in JOB.items() if key != "momenta"} | {"invariants": {"s12": 1, "s23": -0.3}}


def masses(job):
    return [line.mass2 for line in job.diagrams[0].topology.lines]


@pytest.mark.parametrize(
    ("numerator", "cause"),
    [
        ("k.mu", "index 'mu' stands only once"),
        ("tr(mu, k, nu, nu)", "index 'mu' stands only once"),
        ("k.mu * tr(mu, mu)", "index 'mu' stands three times"),
        ("(k.mu * e.mu)^2", "index 'mu' stands 4 times"),
        ("(k.mu + 1) * e.mu", "index 'mu' stands once in one term"),
        ("tr(mu + m, mu)", "index 'mu' stands once in one term"),
        ("mu", "index 'mu'"),
        ("tr(k, rho, k, rho)", "unknown vector 'rho'.*`indices`"),
        ("tr(k + M, k)", "unknown vector 'M'.*`parameters`"),
        ("M * k.k", "'M'.*`parameters`"),
        ("tr(u, k)", "spinor 'u' is out of place"),
        ("k.u", "spinor 'u' is out of place"),
        ("chain(ubar, u, k, u)", "spinor 'u' is out of place"),
        ("chain(k, ubar, u)", "spinor 'ubar' is out of place"),
        ("chain(ubar, k, e)", "ends with a spinor, and 'e' is none"),
        ("chain(2*ubar, k, u)", "first argument of chain"),
        ("chain(ubar, k, mu)", "last argument of chain"),
        ("chain(ubar)", "begins and ends"),
        ("chain(ubar, k, w)", "unknown spinor 'w'"),
        ("tr(k, e*g5)", "commas"),
        ("tr(k + k.k)", "added"),
        ("g5", "outside tr and chain"),
        ("k.g5", "g5 is a Dirac matrix"),
        ("(k + m).k", "scalar product must be a vector"),
        ("epsilon(k, e, p1)", "four"),
        ("epsilon(k, e, p1, m)", "argument of epsilon"),
        ("1/(m - 0.5)", "division by zero.*m"),
        ("1/(m - k.k)", "can divide"),
    ],
)
def test_a_wrong_numerator_names_its_cause(numerator, cause):
    with pytest.raises(mbamp.InputError, match=cause):
        mbamp.load_job(JOB | {"numerator": numerator})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        *(({"parameters": {name: 1}}, f"hides? the .* {name}") for name in "k p1 q2 e u mu d eps I s12 g5 tr".split()),  # noqa: SIM905
        ({"indices": ["k"]}, "index 'k' hides the momentum"),
        ({"indices": ["mu", "mu"]}, "twice"),
        ({"indices": "mu"}, "list of names"),
        ({"spinors": {"e": [1, 0, 0, 0]}}, "spinor 'e' hides the vector"),
        ({"spinors": {"u": [1, 0]}}, "four complex components"),
        ({"parameters": {"2m": 1}}, "cannot name"),
        ({"parameters": {"m": "nan"}}, "m: .*finite"),
        ({"parameters": ["m"]}, "table"),
        ({"parameters": {"m": 1, "order": 1}}, "above the tables"),
        ({"coefficient": "M^2"}, "unknown parameter 'M'; did you mean 'm'"),
        ({"coefficient": "m*s12"}, "numbers and parameters"),
        ({"coefficient": "x", "parameters": {}}, "`parameters`"),
        ({"coefficient": "1/m", "parameters": {"m": 0}}, "coefficient: division by zero"),
        ({"topology": {"name": "box", "masses2": ["m^2 + I*m", 0, 0, 0]}}, "positive imaginary"),
        ({"topology": {"name": "box", "masses2": ["m^32", 0, 0, 0]}, "parameters": {"m": 1e30}}, "finite"),
    ],
)
def test_wrong_keys_name_their_cause(keys, cause):
    with pytest.raises(mbamp.InputError, match=cause):
        mbamp.load_job(JOB | keys)


@pytest.mark.parametrize(
    ("numerator", "name"),
    [
        ("tr(k, g5)", "g5"),
        ("tr(k, p1, PL)", "PL"),
        ("chain(ubar, k, u)", "chain"),
        ("epsilon(k, p1, p2, p3)", "epsilon"),
    ],
)
def test_what_needs_four_dimensions_is_refused_by_name(numerator, name):
    with pytest.raises(mbamp.InputError, match=f"{name} needs `momenta`"):
        mbamp.load_job(INVARIANTS | {"numerator": numerator})
    with pytest.raises(mbamp.UnsupportedError, match=f"{name} works only at one loop"):
        mbamp.load_job(JOB | {"topology": "double-box", "numerator": numerator})


def test_an_index_does_not_hide_the_need_for_momenta():
    with pytest.raises(mbamp.InputError, match="e needs `momenta`"):
        mbamp.load_job(INVARIANTS | {"numerator": "e.mu * k.mu"})


@pytest.mark.parametrize(
    "topology",
    [
        {"name": "bubble", "masses2": ["m^2 - I*m*w", 2]},
        {"edges": [[2, 1, {"mass2": "m*(m - I*w)"}], [1, 2, {"mass2": 2}]], "legs": [1, 2]},
        {"propagators": ["k**2 - m**2 + I*m*w", "(k + p1)**2 - 2"], "loop_momenta": ["k"], "legs": 2},
    ],
)
def test_masses_and_coefficients_follow_the_parameters(topology):
    keys = {"topology": topology, "coefficient": "w/m", "parameters": {"m": 2, "w": 0.5}, "invariants": {"s1": 1}}
    job = mbamp.load_job(keys)
    moved = pickle.loads(pickle.dumps(job)).at(parameters={"m": 4}).at(invariants={"s1": 2}).at(parameters={"w": 1})
    assert (masses(job), job.diagrams[0].coefficient) == ([4 - 1j, 2], 0.25)
    assert (masses(moved), moved.diagrams[0].coefficient) == ([16 - 4j, 2], 0.25)
    with pytest.raises(mbamp.InputError, match="unknown parameter 'x'"):
        job.at(parameters={"x": 1})


def test_a_declared_leg_does_not_keep_the_old_mass_of_its_line():
    keys = {"topology": {"name": "bubble", "masses2": ["m^2", 0]}, "parameters": {"m": 1}, "invariants": {"s1": 1}}
    assert mbamp.load_job(keys).at(momenta=[[2, 0, 0, 0]], parameters={"m": 2}).kinematics.invariant("s1") == 4


def test_sympy_expressions():
    k, m, mu, ubar, u = sympy.symbols("k m mu ubar u")
    expression = sympy.Function("chain")(ubar, mu, k + m, mu, u) / m
    first, second = (
        mbamp.load_job(JOB | {"numerator": one}) for one in (expression, "1/m*chain(ubar, mu, k+m, mu, u)")
    )
    assert first.diagrams == second.diagrams


def test_vectors_may_still_have_the_names_of_the_new_words():
    def value(*names):
        vectors = dict(zip(names, [[1, 2, 0, 0], [0, 1, 3, 0], [1, 0, 0, 2]], strict=True))
        numerator = "tr(k, {}, k + q2, {}) * {}.k".format(*names)
        return mbamp.Diagram("box", numerator, method="reduction")(MOMENTA, vectors=vectors)[0]

    assert value("g5", "PL", "epsilon") == value("a", "b", "chain") != 0


# As release 0.1.0 computed them. A scan resumes only if its job's fingerprint is the same.
RELEASED = {
    "71c8a7a6e699651ea6b3b895": {"topology": "box", "invariants": {"s12": 1.0}},
    "5c647105d7da609414f17945": {
        "topology": {"name": "box", "masses2": [1, "2-0.5j", 0, 0.25]},
        "numerator": "(d-2)*s12*tr(k, e, k+q2/3, I*p1) + q2.k^2",
        "coefficient": "1/3",
        "momenta": MOMENTA,
        "vectors": {"e": [0, 1, "1j", 0]},
        "mu2": 2,
        "order": 1,
    },
    "bfe4ad47255848e878467253": {
        "diagrams": [
            {"topology": "box", "numerator": "tr(k, g5, PL, epsilon)"},
            {"topology": "tadpole", "coefficient": 2},
        ]
    },
    "9ef9afde5816dcb3473c235d": {
        "topology": {"propagators": ["k**2 - 0.25", "(l+p1)**2", "(k-l)**2"], "loop_momenta": ["k", "l"], "legs": 2},
        "numerator": "k.l",
    },
}


def fingerprint(job):
    return fingerprints.fingerprint(mbamp.load_job(job, partial=True))


def test_old_jobs_keep_their_fingerprints():
    assert [fingerprint(job) for job in RELEASED.values()] == list(RELEASED)


def test_the_fingerprint_sees_parameters_formulas_and_spinors():
    changes = [{}, {"parameters": {"m": 2}}, {"spinors": {}}, {"coefficient": "2*m"}, {"coefficient": "4*m^2"}]
    assert len({fingerprint(JOB | keys) for keys in changes}) == len(changes)
