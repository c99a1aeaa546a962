import json
from pathlib import Path

import pytest

import mbamp


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def test_every_reference_job_loads_with_its_momenta_in_place(path):
    for case in json.loads(path.read_text()):
        kinematics = mbamp.load_job(case["job"]).kinematics
        for name, components in case["job"].get("momenta", {}).items():
            assert kinematics.momenta[int(name[1:]) - 1] == pytest.approx(components, rel=0, abs=1e-14)
