"""What the recursion must obey on random loops of up to six lines, with real and complex masses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import mbamp

MASSES2 = [0.0, 0.0, 0.01, 0.09, 0.3, 0.05 - 0.004j]
quick = settings(max_examples=25)


def draw_job(lines, rank, seed):
    random = np.random.default_rng(seed)
    masses = [0.0, 0.0, *random.choice([0.0, 0.1], max(lines, 4) - 2)]
    momenta = random.permutation(mbamp.PhaseSpace(1.0, masses).point(seed=seed).momenta)
    momenta = np.array([*momenta[: lines - 1], momenta[lines - 1 :].sum(axis=0)])
    edges = [[i or lines, i + 1, {"mass2": MASSES2[random.integers(len(MASSES2))]}] for i in range(lines)]
    edges[0][2]["momentum"] = "k"
    return {
        "topology": {"edges": edges, "legs": [*range(1, lines + 1)]},
        "numerator": "*".join(["1", "e1.k", "e2.k", "(k.k + d)", "p2.k"][: rank + 1]),
        "momenta": momenta,
        "vectors": {"e1": random.normal(size=4), "e2": random.normal(size=4) * 1j},
    }


jobs = st.builds(draw_job, st.integers(3, 6), st.integers(0, 4), st.integers(0, 10**6))


def with_edges(job, change):
    edges = [[u, v, change(index, data)] for index, (u, v, data) in enumerate(job["topology"]["edges"])]
    return job | {"topology": job["topology"] | {"edges": edges}}


def value(job, rtol=1e-9):
    return mbamp.evaluate(job, "recursion", rtol, atol=1e-13)


def assert_equal(first, second, factor=1.0, slack=1e-13):
    assert first.converged and second.converged
    for n in range(-2, second.orders.stop):
        allowed = 3 * (abs(factor) * first.error(n) + second.error(n)) + slack * max(map(abs, second))
        assert abs(factor * first[n] - second[n]) <= allowed


@quick
@given(jobs, st.sampled_from([1e-7, 7.0, 1e9]))
def test_scaling(job, unit):
    job |= {"numerator": job["numerator"].replace(" + d", "")}
    scaled = with_edges(job, lambda _, data: data | {"mass2": data["mass2"] * unit**2})
    scaled |= {"momenta": job["momenta"] * unit, "mu2": unit**2}
    dimension = 4 - 2 * len(job["momenta"]) + job["numerator"].count("k") + job["numerator"].count("p2")
    assert_equal(value(job), mbamp.evaluate(scaled, "recursion", 1e-9), unit**dimension, 1e-12)


@quick
@given(jobs, st.integers(0, 99))
def test_lorentz_invariance(job, seed):
    generator = np.random.default_rng(seed).normal(size=(4, 4)) / 2
    transformation = expm(np.diag([1, -1, -1, -1]) @ (generator - generator.T))
    vectors = {name: transformation @ vector for name, vector in job["vectors"].items()}
    assert_equal(
        value(job), value(job | {"momenta": job["momenta"] @ transformation.T, "vectors": vectors}), slack=1e-11
    )


@quick
@given(jobs, st.randoms())
def test_relabelling(job, random):
    edges = random.sample(job["topology"]["edges"], len(job["momenta"]))
    assert_equal(value(job), value(job | {"topology": job["topology"] | {"edges": edges}}))


@quick
@given(jobs, st.integers(0, 2), st.sampled_from([{}, {"order": 2}, {"dimension": "5-2*eps"}, {"dimension": "6-2*eps"}]))
def test_cancelling_a_propagator(job, line, options):
    mass2 = complex(job["topology"]["edges"][line][2]["mass2"])
    numerator = f"{job['numerator']} * ((k+q{line + 1}).(k+q{line + 1}) - ({mass2.real} + {mass2.imag}*I))"
    without = with_edges(job, lambda index, data: data | {"power": int(index != line)})
    assert_equal(value(job | options | {"numerator": numerator}), value(without | options))


@quick
@given(jobs)
def test_a_doubled_line_that_is_cancelled_gives_the_lowered_loop(job):
    """A raised power keeps the loop whole, so its own moments meet the lowering."""
    mass2 = complex(job["topology"]["edges"][0][2]["mass2"])
    numerator = f"{job['numerator'].replace('*p2.k', '')}"
    doubled = with_edges(job, lambda index, data: data | {"power": 1 + (index == 0)})
    whole = value(doubled | {"numerator": f"{numerator} * (k.k - ({mass2.real} + {mass2.imag}*I))"}, 1e-6)
    assert "lowered" not in whole.route
    assert_equal(whole, value(job | {"numerator": numerator}))


@quick
@given(jobs)
@pytest.mark.filterwarnings("ignore::mbamp.ConvergenceWarning")
def test_the_nodes_and_the_precision_do_not_matter(job):
    rough, fine = value(job, 1e-5), mbamp.evaluate(job, "recursion", 1e-18)
    assert rough.route != fine.route or max(map(rough.error, rough.orders)) < 1e-14 * max(map(abs, rough)) + 1e-13
    for n in fine.orders:
        assert abs(rough[n] - fine[n]) <= 3 * (rough.error(n) + fine.error(n))


@quick
@given(jobs)
def test_invariants_give_what_momenta_give(job):
    lines, metric = len(job["momenta"]), np.array([1, -1, -1, -1])
    job |= {"numerator": f"k.p1 * k.p{lines} * (k.k + k.p2)", "vectors": {}}
    spans = [(i, j) for i in range(lines) for j in range(i + 1, lines)]
    squares = {
        "s" + "".join(map(str, range(i + 1, j + 1))): job["momenta"][i:j].sum(axis=0) ** 2 @ metric for i, j in spans
    }
    invariants = {name: next((x for x in (0.0, 0.01) if abs(s - x) < 1e-12), s) for name, s in squares.items()}
    plain = {"topology": job["topology"], "numerator": job["numerator"], "invariants": invariants}
    assert_equal(value(job), value(plain), slack=1e-9)


def test_an_amplitude_is_the_sum_of_its_diagrams():
    """Its diagrams share their smaller loops, in other orders of the lines."""
    job = draw_job(5, 4, seed=3)
    orders = [(1, 2, 3, 4, 5), (1, 5, 4, 3, 2), (2, 1, 3, 4, 5), (3, 1, 2, 5, 4), (1, 2, 3, 4, 5)]
    diagrams = [
        {"topology": job["topology"] | {"legs": list(legs)}, "numerator": numerator}
        for legs, numerator in zip(orders, [job["numerator"], "e2.k^5", "e1.k", "1", "k.k^2"], strict=True)
    ]
    point = {"momenta": job["momenta"], "vectors": job["vectors"]}
    parts = [value(diagram | point, 1e-12) for diagram in diagrams]
    for rtol in (1e-6, 1e-12):
        total = value({"diagrams": diagrams} | point, rtol)
        for n in (-2, -1, 0):
            allowed = 3 * (total.error(n) + sum(part.error(n) for part in parts))
            assert total.converged and abs(total[n] - sum(part[n] for part in parts)) <= allowed
