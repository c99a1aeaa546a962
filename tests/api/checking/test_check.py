import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import mbamp
from mbamp.cli import main
from mbamp.methods import auto, direct
from mbamp.reduction import massless

BOX = {"topology": "box", "invariants": {"s12": 1.0, "s23": -0.3}, "numerator": "p1.k * p2.k * p3.k"}
HEAVY = {"topology": {"name": "triangle", "masses2": [1, 1, 1]}, "invariants": {"s3": 5.0}, "numerator": "k.k"}


def coefficients(job):
    result = mbamp.evaluate(job, method="reduction")
    return {order: result[order] for order in result.orders}


def damage_mellin_barnes(monkeypatch, damage):
    run = auto.run
    monkeypatch.setattr(auto, "run", lambda *call: (damage(run(*call)[0]), "recursion, damaged"))


def run_command(tmp_path, job, *options):
    path = tmp_path / "job.json"
    path.write_text(json.dumps(job))
    return CliRunner().invoke(main, ["check", str(path), *options])


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_report_shows_both_sides(method):
    report = mbamp.check(BOX, method=method)
    assert report
    assert report.independent
    assert report.orders == range(-2, 1)
    assert report.smallest_gram == pytest.approx(1.0 * 0.3 * 0.7 / 4)
    assert all(word in repr(report) for word in ("eps^-2", "difference/error", "Gram", "digits", "AGREE"))


def test_massive_loops_are_checked_independently():
    report = mbamp.check(HEAVY)
    assert report
    assert report.independent
    assert all(master.closed_form for master in report.masters)


def test_digits_lost_are_those_that_a_sum_in_doubles_loses():
    report = mbamp.check(
        BOX | {"invariants": {"s12": 1.0, "s23": -0.999}, "numerator": "p2.k^3", "dimension": "8-2*eps"}
    )
    in_doubles = sum(master.coefficient[n] * master.value[-n] for master in report.masters for n in range(3))
    assert report
    assert report.digits_lost > 4
    assert 16 + np.log10(abs(in_doubles / report.reduction[0] - 1)) == pytest.approx(report.digits_lost, abs=2)


@pytest.mark.parametrize("row", [-3, -2, -1])
def test_a_damaged_value_fails(monkeypatch, row):
    def damage(laurent):
        values = laurent.values.copy()
        values[row] *= 1 + 1e-4
        return replace(laurent, values=values)

    damage_mellin_barnes(monkeypatch, damage)
    report = mbamp.check(BOX, rtol=1e-8)
    assert report.verdict == "disagree"
    assert [order for order in report.orders if report.deviation(order) > 3] == [row + 1]


@pytest.mark.parametrize("shift", [0, 2])
def test_a_damaged_polynomial_fails(monkeypatch, shift):
    """One coefficient of h_r, in d or in d + 2 dimensions, is off by a thousandth."""
    moments = direct.moments

    def damaged(*arguments):
        for polynomial in moments(*arguments):
            weights = polynomial.weights.copy()
            if polynomial.shift == shift:
                weights[:, 0, np.abs(weights[0, 0, :, 0]).argmax()] *= 1.001
            yield polynomial._replace(weights=weights)

    monkeypatch.setattr(direct, "moments", damaged)
    assert mbamp.check(BOX, method="direct").verdict == "disagree"


def test_a_damaged_master_fails(monkeypatch):
    bubble = massless.bubble
    monkeypatch.setattr(massless, "bubble", lambda s: bubble(-s))
    assert mbamp.check(BOX).verdict == "disagree"


def test_large_errors_are_no_agreement(monkeypatch):
    damage_mellin_barnes(monkeypatch, lambda laurent: replace(laurent, errors=laurent.errors + 1, converged=False))
    report = mbamp.check(BOX)
    assert report.verdict == "inconclusive"
    assert not report


@pytest.mark.parametrize(
    ("factor", "changes", "hint"),
    [
        (-1, {}, "opposite sign"),
        (1j * np.pi**2, {}, "division by i π²"),
        (1j / (16 * np.pi**2), {}, "division by i/(16π²)"),
        (1j / (16 * np.pi**2), {"mu2": 4 * np.pi}, "division by i (4π)^(ε-2)"),
        (1, {"normalisation": "msbar"}, "normalisation 'msbar'"),
        (-1, {"normalisation": "collier"}, "opposite sign and in the normalisation 'collier'"),
        (3, {}, "division by 3"),
        (1, {"numerator": "p1.k^3"}, "no common convention"),
    ],
)
def test_own_values_in_another_convention_are_explained(factor, changes, hint):
    values = {order: factor * value for order, value in coefficients(BOX | changes).items()}
    report = mbamp.check(BOX, values=values)
    assert report.verdict == "disagree"
    assert hint in repr(report)


def test_own_values_with_the_other_sign_of_i0_or_without_the_scale():
    values = coefficients(BOX)
    assert "conjugation" in mbamp.check(BOX, values={n: value.conjugate() for n, value in values.items()}).own.hint
    assert "mu2 = 1" in mbamp.check(BOX | {"mu2": 7.0}, values=values).own.hint


def test_own_values_in_their_declared_normalisation_agree():
    values = {0: f"{coefficients(BOX | {'normalisation': 'r_gamma'})[0]:.7g}"}
    assert mbamp.check(BOX | {"normalisation": "msbar"}, values=values, values_normalisation="r_gamma")
    assert not mbamp.check(BOX, values=values, values_normalisation="r_gamma", values_rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "reduction"}, "choose 'auto' or 'direct'"),
        ({"values": [1.0]}, "map powers of eps"),
        ({"values": {1: 1.0}}, "between -2 and the job's order"),
        ({"values": {0: float("nan")}}, "values"),
        ({"values": {0: 1}, "values_normalisation": "colier"}, "did you mean 'collier'"),
        ({"values": {0: 1}, "values_rtol": 2}, "between 0 and 1"),
        ({"values_normalisation": "collier"}, "no values"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(mbamp.InputError, match=cause):
        mbamp.check(BOX, **options)


def test_the_command_and_its_exit_statuses(tmp_path):
    agreed = run_command(tmp_path, BOX, "--masters")
    assert agreed.exit_code == 0
    assert "bubble(-0.3)" in agreed.stdout
    wrong = run_command(tmp_path, BOX, "--value", f"-1={-coefficients(BOX)[-1]}", "--json")
    assert wrong.exit_code == 1
    assert "opposite sign" in json.loads(wrong.stdout)["own"]["hint"]
    assert run_command(tmp_path, BOX, "--value", "1.5").exit_code == 2
    refused = run_command(tmp_path, BOX | {"order": 1})
    assert refused.exit_code == 2
    assert "finite term" in refused.stderr


def test_the_normalisation_of_own_values_may_be_in_capitals():
    values = {0: mbamp.evaluate(BOX | {"normalisation": "COLLIER"}, "reduction")[0]}
    assert mbamp.check(BOX, values=values, values_normalisation="COLLIER").own.agree
