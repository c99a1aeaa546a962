import numpy as np
import pytest
from matplotlib import pyplot

import mbamp


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def row(index, s23, value=None, converged=True):
    stored = {"version": 1, "coefficients": {0: {"value": value, "error": 0.5}}, "converged": converged, "route": ""}
    return mbamp.ScanRow(index, {"s12": 1.0, "s23": s23}, value and mbamp.Result.from_dict(stored))


def scan_of(*rows):
    return mbamp.Scan(("s12", "s23"), lambda: iter(rows))


def test_curves_bands_and_marks():
    scan = scan_of(row(0, 2.0, [20, -2], converged=False), row(1, 1.0, [10, -1]), row(2, 3.0))
    (panel,) = mbamp.plot_scan(scan).axes
    lines = {line.get_label(): line.get_xydata() for line in panel.lines}
    assert panel.get_xlabel() == "$s_{23}$"
    assert np.array_equal(lines["real"], [[1, 10], [2, 20], [3, np.nan]], equal_nan=True)
    assert lines["not converged"].tolist() == [[2, 20], [2, -2]] and lines["failed"][0, 0] == 3
    assert set(panel.collections[0].get_paths()[0].vertices[:, 1]) == {9.5, 10.5, 19.5, 20.5}


def test_what_cannot_be_plotted():
    with pytest.raises(mbamp.InputError, match="no result"):
        mbamp.plot_scan(scan_of(row(0, 1.0)))
    with pytest.raises(mbamp.InputError, match="did you mean 's23'"):
        mbamp.plot_scan(scan_of(row(0, 1.0, [1, 1])), "s233")


@pytest.mark.parametrize(
    "topology", ["double-box", "bubble", {"edges": [[1, 1, {"mass2": 1}], [1, 2], [2, 1]], "legs": [2, 2, 1]}]
)
def test_every_line_and_leg_has_a_place_of_its_own(topology):
    loaded = mbamp.load_job({"topology": topology}, partial=True).diagrams[0].topology
    (panel,) = mbamp.plot_topology(topology).axes
    middles = np.array([complex(*line.get_xydata()[20]) for line in panel.lines])
    assert len(middles) == len(loaded.lines) + len(loaded.legs)
    assert (np.abs(middles[:, None] - middles) + np.eye(len(middles))).min() > 0.1


def test_orders_are_a_list_or_an_array():
    scan = scan_of(row(0, 1.0, [10, -1]), row(1, 2.0, [20, -2]))
    assert len(mbamp.plot_scan(scan, orders=np.array([-1, 0])).axes) == 2
    with pytest.raises(mbamp.InputError, match="orders: expected a list"):
        mbamp.plot_scan(scan, orders=0)
