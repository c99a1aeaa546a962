"""A scan resumes only if its job keeps its fingerprint. Those in `written/9750305` come from that commit."""

import dataclasses
import json
import string
import typing
from fractions import Fraction
from pathlib import Path

import pytest

import mbamp
from mbamp.api.scans import fingerprints
from mbamp.problem.language import syntax
from mbamp.problem.language.constants import Dependent

RELEASED = json.loads((Path(__file__).parent / "written" / "9750305" / "fingerprints.json").read_text())


def test_jobs_of_every_kind_keep_their_fingerprints(monkeypatch):
    seen, text = set(), fingerprints._text
    monkeypatch.setattr(fingerprints, "_text", lambda value: seen.add(type(value)) or text(value))
    assert [fingerprints.fingerprint(mbamp.load_job(job, partial=True)) for job in RELEASED.values()] == list(RELEASED)
    assert seen >= {*fingerprints._SPELLINGS, *typing.get_args(syntax.Node)}


@pytest.mark.parametrize("kind", [kind for kind in fingerprints._SPELLINGS if kind not in (Fraction, Dependent)])
def test_no_field_is_left_out(kind):
    """Or two different jobs would share an output."""
    fields = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
    assert {name for _, name, _, _ in string.Formatter().parse(fingerprints._SPELLINGS[kind]) if name} == set(fields)
