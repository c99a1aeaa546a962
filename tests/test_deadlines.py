"""`max_seconds` in each stage and each public call, on a clock that only the tests move."""

import math
from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import mbamp
from mbamp import ConvergenceWarning, UnsupportedError
from mbamp.mellin.engine import ledger
from mbamp.numerators import generic, weighted_moments
from mbamp.recursion import entries, running
from mbamp.support import clock
from mbamp.support.caching import cache, resuming
from mbamp.support.caching.jit import kernel

SECONDS = 1000.0
"""So many that no part of mbamp which goes by the real clock can run out of them."""
POINT = {"s12": 1.0, "s23": -0.3}
BOX = {"topology": "box", "invariants": POINT}
MOMENTA = np.random.default_rng(4).normal(size=(3, 4))
MASSES2 = [0.5, 0.75, 1.0, 1.25]
BEYOND_ONE_WORD = 2e-14
"""A tolerance that takes a second attempt of the recursion."""


@pytest.fixture(autouse=True)
def nothing_stored(monkeypatch):
    """Stages are skipped whose results are known. The jobs here are odd enough not to be in memory."""
    generic._all_terms.cache_clear()
    weighted_moments._generic_steps.cache_clear()
    monkeypatch.setattr(resuming, "_unfinished", {})
    read = cache.read_entry
    monkeypatch.setattr(
        cache, "read_entry", lambda kind, key: None if kind in ("templates", "polynomials") else read(kind, key)
    )


@pytest.fixture
def costs(system, monkeypatch):
    """The seconds that each step of a stage takes. Its `steps` counts them."""
    check, table = clock.check, type("Costs", (dict,), {"steps": Counter()})()

    def step(stage):
        table.steps[stage] += 1
        system.seconds += table.get(stage, 0.0)
        check(stage)

    monkeypatch.setattr(clock, "check", step)
    return table


def box(power, numerator=1):
    return {"topology": {"name": "box", "powers": [1, power, 1, 1]}, "numerator": numerator, "invariants": POINT}


def sunrise(power, numerator=1):
    topology = {"propagators": ["k^2 - 1", "l^2", "(k+l+p1)^2"], "loop_momenta": ["k", "l"], "legs": 2}
    return {"topology": topology | {"powers": [1, 1, power]}, "numerator": numerator, "invariants": {"s1": -0.7}}


def linked_traces(count):
    indices = [f"mu{number}" for number in range(count)]
    first, second = ", ".join(indices), ", ".join(indices[::2] + indices[1::2])
    return BOX | {"numerator": f"tr(k, k+q2, {first}) * tr(k+q3, k+q4, {second})", "indices": indices}


STAGES = [
    ("reading the job", "auto", box(1, "k.p1 + 0.8127")),
    ("preparing the diagrams", "auto", box(1, "k.p1 + 0.8128")),
    ("doing the algebra of a numerator", "auto", linked_traces(10)),
    ("doing the algebra of a numerator", "reduction", linked_traces(10)),
    ("preparing the numerator", "direct", box(1, "k.p1 + 0.8129")),
    ("preparing the numerator", "reduction", box(1, "k.p1 + 0.8129")),
    ("preparing the numerator", "auto", sunrise("17/13", "k.l")),
    ("reading FORM's answer", "direct", {"topology": "bubble", "numerator": "k.p1^9", "invariants": {"s1": -1}}),
    ("deriving a representation", "auto", sunrise("18/13")),
    ("choosing a representation", "templates", BOX),
    ("building a template", "templates", box("14/13")),
    ("expanding a template in eps", "templates", box("16/13")),
    ("laying out lattices", "templates", box("17/13")),
    ("summing lattices", "templates", box("18/13")),
    ("reducing a diagram", "reduction", BOX),
    ("evaluating scalar integrals", "reduction", BOX),
]


@pytest.mark.parametrize(("stage", "method", "job"), STAGES)
def test_each_stage_stops_at_its_first_step_past_the_limit(costs, monkeypatch, stage, method, job):
    monkeypatch.setenv("MBAMP_THREADS", "1")
    costs[stage] = 2 * SECONDS
    with pytest.raises(UnsupportedError, match=f"max_seconds ran out while {stage}"):
        mbamp.evaluate(job, method, max_seconds=SECONDS)
    assert costs.steps[stage] == 1


CALLS = {
    "Diagram": lambda **limit: mbamp.Diagram("box", "k.p2 + 0.8131", **limit)(invariants=POINT),
    "Diagram.map": lambda **limit: mbamp.Diagram("box", "k.p2 + 0.8132", **limit).map(invariants=POINT | {"s12": [1]}),
    "tensor_integrals": partial(mbamp.tensor_integrals, MOMENTA, MASSES2, 11),
    "tensor_integrals, batch": partial(mbamp.tensor_integrals, [MOMENTA] * 2, MASSES2, 11),
    "tensor_integrals, templates": partial(mbamp.tensor_integrals, MOMENTA, MASSES2, 1, method="templates"),
    "form_factors, templates": partial(mbamp.form_factors, "B1", [-1.0], [1.0, 2.0], method="templates"),
    "check": partial(mbamp.check, BOX),
    "Template.evaluate": lambda **limit: mbamp.template(BOX).evaluate(**limit),
}


@pytest.mark.parametrize("name", CALLS)
def test_each_public_call_obeys_the_limit(costs, name):
    stages = ["preparing the diagrams", "reading FORM's answer", "preparing templates", "reducing a diagram"]
    costs.update(dict.fromkeys(stages, 2 * SECONDS))
    with pytest.raises(UnsupportedError, match="max_seconds ran out"):
        CALLS[name](max_seconds=SECONDS)
    assert sum(costs.steps[stage] for stage in stages) == 1


def test_a_scan_goes_on_building_its_template_from_point_to_point(costs, monkeypatch):
    monkeypatch.setenv("MBAMP_THREADS", "1")
    costs["building a template"] = SECONDS
    with pytest.warns(ConvergenceWarning, match="failed"):
        rows = list(mbamp.scan(box("19/13"), [POINT] * 8, max_seconds=SECONDS, progress=False))
    assert "max_seconds ran out while building a template" in rows[0].message
    assert rows[-1].result.converged


def test_form_is_not_waited_for_past_the_limit(costs):
    costs["FORM was running"] = 2 * SECONDS
    with pytest.raises(UnsupportedError, match="max_seconds ran out while FORM was running"):
        mbamp.evaluate(BOX | {"numerator": "k.p1^7 * k.p2^7"}, "direct", max_seconds=SECONDS)
    assert costs.steps["FORM was running"] == 1


def test_work_that_is_given_up_anywhere_spoils_no_later_result(system, monkeypatch):
    """Each call is given up one step later than the one before."""
    job, check, left = BOX | {"dimension": "10 - 2*eps"}, clock.check, [0]

    def step(stage):
        left[0] -= 1
        system.seconds += 2 * SECONDS * (left[0] == 0)
        check(stage)

    monkeypatch.setattr(clock, "check", step)
    result, calls = None, 0
    while result is None:
        calls += 1
        left[0] = calls
        with suppress(UnsupportedError):
            result = mbamp.evaluate(job, "templates", rtol=1e-2, max_seconds=SECONDS)
    exact = mbamp.evaluate(job, "recursion", rtol=1e-12)
    assert calls > 5
    assert all(abs(result[n] - exact[n]) <= result.error(n) + exact.error(n) for n in exact.orders)


def test_a_refinement_that_is_cut_short_keeps_its_result_and_honest_errors(costs, monkeypatch):
    job = {"topology": {"name": "box", "masses2": [1, 1, 1, 1]}, "invariants": {"s12": -1.0, "s23": -0.3}}
    record = ledger.Ledger.record

    def record_and_slow_down(*arguments):
        record(*arguments)
        costs["summing lattices"] = 2 * SECONDS

    monkeypatch.setattr(ledger.Ledger, "record", record_and_slow_down)
    with pytest.warns(ConvergenceWarning, match="max_seconds ran out"):
        result = mbamp.evaluate(job, "templates", rtol=1e-13, max_seconds=SECONDS)
    exact = mbamp.evaluate(job, "recursion", rtol=1e-14)
    assert not result.converged
    assert abs(result[0] - exact[0]) <= result.error(0) < 1


def test_a_hopeless_graph_is_refused_before_its_template_is_built(costs):
    with pytest.raises(UnsupportedError, match=r"too wide to integrate.*suits sector decomposition"):
        mbamp.evaluate({"topology": "cross-box", "invariants": POINT | {"s3": 0.1, "s4": 0.2}})
    assert 0 < costs.steps["building a template"] < 100
    assert not costs.steps["expanding a template in eps"]


@pytest.fixture
def slow_kernel(system, monkeypatch):
    """Each call of the recursion takes half the time. Gives the list of the calls."""
    call, calls = running._call, []

    def slowly(*arguments):
        calls.append(arguments)
        system.seconds += SECONDS / 2
        return call(*arguments)

    monkeypatch.setenv("MBAMP_THREADS", "1")
    monkeypatch.setattr(running, "_call", slowly)
    return calls


@pytest.mark.parametrize("momenta", [MOMENTA, MOMENTA[None]], ids=["point", "batch"])
def test_the_recursion_begins_no_attempt_that_it_has_no_time_for(slow_kernel, momenta):
    exact = mbamp.tensor_integrals(momenta, MASSES2, 3, rtol=BEYOND_ONE_WORD)
    slow_kernel.clear()
    with pytest.warns(ConvergenceWarning):
        found = mbamp.tensor_integrals(momenta, MASSES2, 3, rtol=BEYOND_ONE_WORD, max_seconds=SECONDS)
    assert len(slow_kernel) == 1
    assert (np.abs(found[0] - exact[0]) <= found.error(0) + exact.error(0)).all()


def test_a_point_of_a_batch_that_has_no_result_in_time_is_named(slow_kernel, monkeypatch):
    """The first attempt finds its workspace too small."""
    monkeypatch.setattr(running._local, "workspace", running._Workspace.of(1 << 20), raising=False)
    with pytest.raises(UnsupportedError, match="point 0: max_seconds ran out while running the recursion"):
        mbamp.tensor_integrals([MOMENTA] * 2, MASSES2, 8, max_seconds=SECONDS)


def test_a_limit_that_is_not_reached_changes_no_bit(system):
    compute = partial(mbamp.tensor_integrals, [MOMENTA, 1.5 * MOMENTA], MASSES2, 3, rtol=BEYOND_ONE_WORD)
    free, limited = compute(), compute(max_seconds=SECONDS)
    assert any("double-double" in route for route in limited.routes)
    assert np.array_equal(free[0], limited[0]) and np.array_equal(free.error(0), limited.error(0))


@pytest.fixture
def slow_compiler(system):
    """A `progress` during which each compilation takes far more than the limit."""

    def progress(status):
        if "compil" in status:
            progress.compilations += 1
            system.seconds += 100 * SECONDS

    progress.compilations = 0
    return progress


@pytest.mark.parametrize("method", ["recursion", "templates"])
def test_compiling_the_recursion_shows_progress_and_is_not_charged(slow_compiler, monkeypatch, method):
    object_code = entries.object_code

    def as_if_new(function, words, sources, before_compiling, *more):
        before_compiling()
        return object_code(function, words, sources, lambda: None, *more)

    monkeypatch.setenv("MBAMP_THREADS", "1")
    monkeypatch.setattr(entries, "object_code", as_if_new)
    monkeypatch.delitem(entries.ENTRIES, 1, raising=False)
    entries.steps_entry.cache_clear()
    job = {"topology": "pentagon", "invariants": {"s12": -1, "s23": -2, "s34": -3, "s45": -4, "s51": -5}}
    start = clock.now()
    assert mbamp.evaluate(job, method, max_seconds=SECONDS, progress=slow_compiler).converged
    assert slow_compiler.compilations
    assert clock.now() == start


def test_compiling_a_lattice_kernel_shows_progress_and_is_not_charged(slow_compiler):
    @kernel
    def doubled(number):
        return 2 * number

    start = clock.now()
    with clock.limit(math.inf, slow_compiler):
        assert doubled(1) + doubled(2) == 6
    assert slow_compiler.compilations == 1
    assert clock.now() == start
