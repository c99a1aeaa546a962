"""Each of these examples sets its results beside known values, and fails if they differ."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
NAMES = ["schwinger", "axial_anomaly", "higgs_to_gluons", "higgs_to_photons", "higgs_pairs", "quark_pair"]


@pytest.mark.filterwarnings("error::mbamp.ConvergenceWarning")
@pytest.mark.parametrize("name", NAMES)
def test_the_example_agrees_with_the_known_values(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [name])
    with pytest.raises(SystemExit) as ending:
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert not ending.value.code
    assert (tmp_path / "higgs_pairs.png").exists() == (name == "higgs_pairs")
