import gzip

import pytest

import mbamp

JOB = {"topology": {"edges": [[3, 1], [1, 2], [2, 3]], "legs": [1, 2, 2, 3]}}
MASSES = [0, 0, 0, 91.188]
POINTS = list(mbamp.PhaseSpace(500, MASSES).points(3, seed=1))


def event(momenta):
    lines = [
        f"21 {-sign} 0 0 0 0 " + " ".join(f"{x:.10e}" for x in (*(sign * p[1:]), sign * p[0], mass)) + " 0 9"
        for p, sign, mass in zip(momenta, (1, 1, -1, -1), MASSES, strict=False)
    ]
    lines.insert(2, "23 2 1 2 0 0 0 0 0 500 500 0 9")
    return f"<event>\n{len(lines)} 1 0.25 91.2 0.0078 0.118\n" + "\n".join(lines) + "\n</event>\n"


def event_file(events):
    start = '<LesHouchesEvents version="3.0">\n<init>\n11 -11 250 250 0 0 0 0 3 1\n1 0.1 1 1\n</init>\n'
    return start + "".join(map(event, events)) + "</LesHouchesEvents>\n"


@pytest.mark.parametrize("name", ["events.lhe", "events.lhe.gz", "events.txt"])
def test_events_give_the_values_of_exact_momenta(tmp_path, name):
    content = event_file(point.momenta for point in POINTS).encode()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    found = mbamp.scan(JOB, tmp_path / name, method="reduction")
    exact = mbamp.scan(JOB, POINTS, method="reduction")
    assert found.column("weight").tolist() == [0.25] * 3
    for order in (-2, -1, 0):
        assert found.values(order) == pytest.approx(exact.values(order), rel=1e-8)


def test_an_event_with_other_legs_gets_its_row(tmp_path):
    (tmp_path / "events.lhe").write_text(event_file([POINTS[0].momenta[:3], POINTS[1].momenta]))
    with pytest.warns(mbamp.ConvergenceWarning, match="event 1: it has 3 initial and final particles"):
        assert [row.status for row in mbamp.scan(JOB, tmp_path / "events.lhe", method="reduction")] == ["failed", "ok"]


def test_a_file_that_is_cut_off_is_an_error_after_its_whole_events(tmp_path):
    (tmp_path / "events.lhe").write_text(event_file(point.momenta for point in POINTS)[:-200])
    with pytest.raises(mbamp.InputError, match=r"event 3: .* cut off"):
        mbamp.scan(JOB, tmp_path / "events.lhe", tmp_path / "out.csv", method="reduction")
    assert mbamp.read_scan(tmp_path / "out.csv").counts == {"ok": 2}
