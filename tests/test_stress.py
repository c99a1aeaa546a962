"""A slice of the directed search of benchmarks/stress.py, that its verdicts can fail, and a property at its points."""

import importlib
import json
import warnings
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mbamp

SLICE = 600


@pytest.fixture(scope="module")
def search():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
        names = {"main": "stress", "calls": "_stress_calls", "cases": "_stress_cases"}
        return SimpleNamespace(**{name: importlib.import_module(module) for name, module in names.items()})


@pytest.fixture
def stress(search, tmp_path):
    return lambda *options: CliRunner().invoke(search.main.main, [str(tmp_path), *options], catch_exceptions=False)


def damaged(search, change):
    def answer(case, **settings):
        found = search.calls.answer(case, **settings)
        for entry in found["result"]["coefficients"].values():
            change(entry)
        return found

    return answer


def refusal(case, **settings):
    return {"refusal": "UnsupportedError", "reason": "not today"}


def test_a_slice_passes_and_reaches_every_aim(search, stress):
    outcome = stress("--cases", str(SLICE), "--method", "recursion", "--max-seconds", "60")
    assert outcome.exit_code == 0, outcome.stdout
    assert [aim for aim in search.cases.AIMS if f"| {aim} |" not in outcome.stdout] == []


def test_no_case_is_computed_twice(search, stress, monkeypatch, tmp_path):
    first = stress("--cases", "5")
    with (tmp_path / "judge.jsonl").open("a") as log:
        log.write('\n{"ke')
    monkeypatch.setattr(search.main, "answer", refusal)
    monkeypatch.setattr(search.main, "reference", refusal)
    assert stress("--cases", "5").stdout == first.stdout


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (lambda entry: entry.update(value=[entry["value"][0] * (1 + 1e-3), entry["value"][1]]), "FAIL 1 values"),
        (lambda entry: entry.update(value=[0, 0], error=abs(complex(*entry["value"]))), "FAIL 0.00% of 1"),
    ],
)
def test_a_damaged_answer_fails(search, stress, monkeypatch, change, finding):
    monkeypatch.setattr(search.main, "answer", damaged(search, change))
    outcome = stress("--only", "1")
    assert outcome.exit_code == 1
    assert finding in outcome.stdout


@pytest.mark.parametrize(("who", "finding"), [("answer", "FAIL 0.00% of 1"), ("reference", "FAIL 1 of 1 cases")])
def test_a_refusal_fails(search, stress, monkeypatch, who, finding):
    monkeypatch.setattr(search.main, who, refusal)
    outcome = stress("--only", "1")
    assert outcome.exit_code == 1
    assert finding in outcome.stdout


def test_a_shown_case_holds_its_job(stress):
    assert mbamp.evaluate(json.loads(stress("--show", "1").stdout)["job"]).converged


def asking_more(case):
    """The same output, in a call that also asks for others or for a further order."""
    if case.form_factors:
        letter = case.form_factors[0][0]
        return replace(case, form_factors=[*case.form_factors, *(letter + own for own in ("0", "1", "00", "001"))])
    if case.component is not None:
        return replace(case, rank=case.rank + 1)
    return replace(case, job=case.job | {"order": 1})


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([1e-4, 1e-8, 1e-12]), st.booleans())
def test_a_result_depends_neither_on_the_tolerance_nor_on_what_else_is_asked(search, index, rtol, asks_more):
    with warnings.catch_warnings(action="ignore"):
        case = search.cases.draw(0, index)
        assume(case.lines <= 4 or (case.lines == 5 and case.component is not None))
        answers = [
            search.calls.answer(case, method="recursion", rtol=case.rtol),
            search.calls.answer(asking_more(case) if asks_more else case, method="recursion", rtol=rtol),
        ]
    assume(all(answer.get("refusal") != "SingularError" for answer in answers))
    first, second = (mbamp.Result.from_dict(answer["result"]) for answer in answers)
    for n in (-2, -1, 0):
        assert abs(first[n] - second[n]) <= 3 * (first.error(n) + second.error(n))
