import json
from pathlib import Path

import pytest

import mbamp


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def test_every_reference_job_loads_with_its_momenta_in_place(path):
    for case in json.loads(path.read_text()):
        kinematics = mbamp.load_job(case["job"]).kinematics
        momenta = case["job"].get("momenta", {})
        by_leg = enumerate(momenta) if isinstance(momenta, list) else ((int(p[1:]) - 1, momenta[p]) for p in momenta)
        for leg, components in by_leg:
            energy = max(1.0, abs(kinematics.momenta).max()) if isinstance(momenta, list) else 1.0
            assert kinematics.momenta[leg] == pytest.approx(components, rel=0, abs=1e-14 * energy)
