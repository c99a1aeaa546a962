"""Every one-loop reference value against the recursion, at the tolerance that the manual promises."""

import json
from pathlib import Path

import numpy as np
import pytest

import mbamp

FILES = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))}
RTOL = {"processes": 1e-10, "scalars": 1e-10, "singular": 1e-11, "processes-hard": 1e-8, "orders": 1e-8}
USUAL_RTOL = 1e-9
STANDARD_DEVIATIONS = 3
"""Of a reference's own error, since those from papers are Monte Carlo estimates."""
ROUNDING = 1e-12
"""Of a reference that claims to be exact, relative to its largest coefficient."""


def cases(wanted):
    every = ((file, case) for file in FILES for case in FILES[file])
    return [pytest.param(file, case, id=f"{file}: {case['name']}") for file, case in every if wanted(file, case)]


@pytest.mark.parametrize(("file", "case"), cases(lambda file, case: file != "multi-loop"))
def test_the_value_is_within_the_tolerance_and_within_its_error(file, case):
    rtol = RTOL.get(file, USUAL_RTOL)
    expected = {int(order): complex(*parts) for order, parts in case["expected"].items()}
    largest = max(map(abs, expected.values()))
    size = largest or case["scale"]  # A vanishing sum is measured against its parts.
    result = mbamp.evaluate(case["job"], "recursion", rtol, 0 if largest else rtol * size)
    assert result.converged
    for order, value in expected.items():
        unexplained = abs(result[order] - value) - STANDARD_DEVIATIONS * case["error"][str(order)]
        assert unexplained <= rtol * size
        assert unexplained <= 3 * result.error(order) + ROUNDING * size


def test_only_jobs_of_more_loops_are_left_out():
    assert min(mbamp.load_job(case["job"]).loops for case in FILES["multi-loop"]) > 1


@pytest.mark.parametrize(("file", "case"), cases(lambda file, case: case["job"].get("momenta")))
def test_the_job_loads_with_its_momenta_in_place(file, case):
    loaded, momenta = mbamp.load_job(case["job"]).kinematics.momenta, case["job"]["momenta"]
    if isinstance(momenta, list):
        legs, given, energy = range(len(momenta)), momenta, max(1.0, abs(loaded).max())
    else:
        legs, given, energy = [int(name[1:]) - 1 for name in momenta], list(momenta.values()), 1.0
    assert loaded[legs] == pytest.approx(np.array(given), rel=0, abs=1e-14 * energy)
