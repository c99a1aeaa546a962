"""Which evaluators a check sets beside the reduction, and how each counts in the verdict."""

import json
from dataclasses import replace

import pytest

import mbamp
from mbamp.api.checking import sides
from mbamp.methods import auto, forecast, recursion, templates
from mbamp.problem import series

BOX = {"topology": "box", "invariants": {"s12": 1.0, "s23": -0.3}, "numerator": "p1.k * p2.k"}
FOUR_MASSES = {
    "topology": {"name": "box", "masses2": [0.1, 0.2, 0.3, 0.4]},
    "invariants": {"s1": 0.5, "s2": 0.6, "s3": 0.7, "s4": 0.8, "s12": 5.0, "s23": -1.5},
}
COULOMB = {"topology": {"name": "triangle", "masses2": [0, 1, 1]}, "invariants": {"s1": 1, "s2": 4, "s3": 1}}


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """The machine may be busy."""
    monkeypatch.setattr(series, "_OVERTIME_SECONDS", 300.0)


def damage(monkeypatch, route, change):
    run = route.run

    def damaged(*call):
        laurent, name = run(*call)
        return change(laurent), name

    monkeypatch.setattr(route, "run", damaged)


@pytest.mark.parametrize(
    ("method", "names"),
    [
        ("auto", ["recursion", "templates"]),
        ("recursion", ["recursion", "templates"]),
        ("templates", ["templates", "recursion"]),
        ("direct", ["direct", "recursion"]),
    ],
)
def test_the_text_and_the_json_show_each_side(method, names):
    report = mbamp.check(BOX, method=method)
    stored = json.loads(json.dumps(report.to_dict()))
    assert report
    assert list(report.sides) == list(stored["sides"]) == names
    assert report.mellin_barnes.route == mbamp.evaluate(BOX, method).route
    assert stored["sides"][names[0]] == {"result": stored["mellin_barnes"], "deviations": stored["deviations"]}
    assert all(repr(report).count(f"  {name}  ") == len(report.orders) for name in [*names, "reduction"])
    with pytest.raises(mbamp.InputError, match="side of this check"):
        report.deviation(0, "lattice")


@pytest.mark.parametrize(
    ("method", "route", "name"), [("auto", templates, "templates"), ("direct", recursion, "recursion")]
)
def test_a_wrong_second_opinion_fails_the_check(monkeypatch, method, route, name):
    damage(monkeypatch, route, lambda laurent: replace(laurent, values=laurent.values * 1.1))
    report = mbamp.check(BOX, method=method)
    assert report.verdict == "disagree"
    assert report.deviation(0) <= 3 < 10 < report.deviation(0, name)
    assert f"differs from {name} by" in repr(report)


def test_coarse_templates_spoil_no_agreement(monkeypatch):
    damage(monkeypatch, templates, lambda laurent: replace(laurent, errors=laurent.errors + 1, converged=False))
    report = mbamp.check(BOX)
    assert report
    assert "errors of the templates exceed" in repr(report)


def test_wide_templates_are_not_begun(monkeypatch):
    monkeypatch.delattr(templates, "run")
    report = mbamp.check(FOUR_MASSES)
    assert report
    assert list(report.sides) == ["recursion"]
    assert "forecast" in report.to_dict()["skipped"]["templates"]
    assert "templates left out" in repr(report)


def test_a_loop_that_cannot_be_lowered_is_forecast_to_be_slow():
    momenta = mbamp.PhaseSpace(1.0, [0] * 4).point(seed=1).momenta
    collinear = [*momenta[:3], momenta[3] / 4, 3 * momenta[3] / 4]
    generic = mbamp.PhaseSpace(1.0, [0] * 5).point(seed=1).momenta
    assert forecast.finishes_within(mbamp.load_job({"topology": "pentagon", "momenta": generic}), 3.0)
    assert not forecast.finishes_within(mbamp.load_job({"topology": "pentagon", "momenta": collinear}), 3.0)


def test_templates_that_overrun_are_abandoned(monkeypatch):
    monkeypatch.setattr(series, "_OVERTIME_SECONDS", -2 * sides.TEMPLATE_SECONDS)
    report = mbamp.check(BOX)
    assert report
    assert "longer than forecast" in report.skipped["templates"]


@pytest.mark.parametrize("error", [mbamp.SingularError, mbamp.FormError])
def test_templates_refuse_no_check_unless_they_were_asked_for(monkeypatch, error):
    def refuse(*_):
        raise error("not today")

    monkeypatch.setattr(templates, "run", refuse)
    assert mbamp.check(BOX).skipped == {"templates": "not today"}
    with pytest.raises(error):
        mbamp.check(BOX, method="templates")


@pytest.mark.parametrize(
    "job",
    [
        COULOMB,
        {"topology": {"name": "triangle", "masses2": [1, 1, 1]}, "invariants": {"s1": 3, "s2": 3, "s3": 3}},
        pytest.param(
            {
                "topology": {"name": "triangle", "masses2": [0, 2, 3]},
                "invariants": {"s1": 2, "s2": (2**0.5 + 3**0.5) ** 2, "s3": 3},
            },
            id="within rounding",
        ),
    ],
)
def test_evaluate_and_check_refuse_the_same_singularities(job):
    for call in (mbamp.evaluate, mbamp.check):
        with pytest.raises(mbamp.SingularError):
            call(job)


def test_what_evaluate_finds_finite_is_not_called_singular(monkeypatch):
    run = auto.run
    monkeypatch.setattr(auto, "run", lambda job, *rest: run(job.at(invariants={"s2": 3}), *rest))
    with pytest.raises(mbamp.UnsupportedError, match="cannot check") as caught:
        mbamp.check(COULOMB)
    assert not isinstance(caught.value, mbamp.SingularError)


def test_a_side_is_named_by_its_evaluator_whatever_its_route_says(monkeypatch):
    run = auto.run
    monkeypatch.setattr(auto, "run", lambda *call: (run(*call)[0], "in other words"))
    report = mbamp.check({"topology": "bubble", "invariants": {"s1": -2.0}})
    assert next(iter(report.sides)) == "recursion"
