"""Programs in Fortran that link the modules `collier` and `mbamp`."""

import json
from pathlib import Path

import numpy as np
import pytest

import mbamp
from mbamp.version import __version__

SOURCES = Path(__file__).with_name("fortran")
PROCESSES = json.loads((Path(__file__).parents[1] / "reference" / "processes.json").read_text())
ORDERS = (-2, -1, 0)


def labelled_rows(text):
    return dict(line.split(":", 1) for line in text.splitlines() if not line.startswith("#"))


def numbers(row):
    return np.array(row.split(), float)


def as_text(job):
    """For processes.f90. The numerator is the product of all the job's vectors with k."""
    legs = np.array(job["momenta"])
    lines = len(legs)
    offsets = np.cumsum([np.zeros(4), *legs[:-1]], axis=0)
    invariants = [job["invariants"][f"s{leg + 1}"] for leg in range(lines)]
    for gap in range(2, lines):
        invariants.extend((offsets - np.roll(offsets, -gap, axis=0)) ** 2 @ [1, -1, -1, -1])
    vectors = [entry for vector in job.get("vectors", {}).values() for entry in vector]
    entries = [*offsets[1:].ravel(), *invariants[: lines * (lines - 1) // 2], *job["topology"]["masses2"], *vectors]
    pairs = " ".join(f"({entry.real!r},{entry.imag!r})" for entry in map(complex, entries))
    return f"{lines} {len(vectors) // 4} {job['mu2']!r}\n{pairs}\n"


def test_a_program_for_collier_reproduces_the_collider_diagrams(fortran_program):
    text = f"{len(PROCESSES)}\n" + "".join(as_text(case["job"]) for case in PROCESSES)
    for case, row in zip(PROCESSES, labelled_rows(fortran_program("processes", text)).values(), strict=True):
        expected = np.array([*(case["expected"][str(order)] for order in ORDERS), case["ultraviolet"]]) @ [1, 1j]
        assert np.abs(numbers(row).view(complex) - expected).max() <= 1e-8 * np.abs(expected[:3]).max(), case["name"]


@pytest.mark.parametrize("program", ["every_call", "special_points"])
def test_the_calls_give_colliers_values(fortran_program, program):
    found, expected = labelled_rows(fortran_program(program)), labelled_rows((SOURCES / f"{program}.txt").read_text())
    assert found.keys() == expected.keys()
    for label, row in expected.items():
        *total, size = numbers(row)
        assert np.abs(numbers(found[label])[:2] - total).max() <= 1e-9 * size, label


def test_refusals_flags_caches_and_threads(fortran_program):
    assert fortran_program("contracts") == "done\n"


def test_the_module_mbamp_gives_what_python_gives(fortran_program):
    rows = labelled_rows(fortran_program("module_mbamp", libraries=["-lmbamp"]))
    assert rows.pop("version").strip() == __version__
    assert rows.pop("message").startswith(" point 0: invariant 2 is given as 36")

    momenta, masses2 = [[3, 0, 0, 3], [3, 0, 0, -3], [-6, 0, 0, 0]], [0, 0, 2 - 0.5j]
    settings = {"mu2": 3.0, "rtol": 1e-10}

    def components(**more):
        T = mbamp.tensor_integrals(momenta, masses2, 2, **settings, **more)
        return [*np.ravel([*(T[order] for order in ORDERS), T.ultraviolet]), 0]

    def form_factors(names, *point, **more):
        results = mbamp.form_factors(names.split(), *point, **settings, **more).values()
        return [*(each[order] for order in ORDERS for each in results), *(each.ultraviolet for each in results), 0]

    triangle = ("C0 C1 C2 C00 C11 C12 C22", [0, 0, 36], masses2)
    expected = {
        "defaults": [1, 1, 1e-8, 0],
        "components": components(),
        "form factors": form_factors(*triangle),
        "many components": components(normalisation="looptools"),
        "many form factors": form_factors(*triangle, normalisation="looptools"),
        "derivatives": form_factors("DB0 DB1 DB00 DB11", 1.0, masses2[1:], normalisation="looptools"),
        "failure": [0, 0],
        "counts": [15, 7, 11, 5, 8, 8],
    }
    assert rows.keys() == expected.keys()
    for label, row in rows.items():
        np.testing.assert_allclose(numbers(row).view(complex), expected[label], rtol=0, atol=1e-9, err_msg=label)


def test_rounding_noise_gives_a_message_and_lowers_no_flag(fortran_program):
    rows = {label: row.split("|") for label, row in labelled_rows(fortran_program("noise")).items()}
    assert numbers(rows["exact"][0]) == pytest.approx([0, 0, 0], abs=1e-12)
    assert numbers(rows["tiny"][0]) == pytest.approx([np.log(1e20), 0, 0])
    assert rows["exact"][1] == rows["reset"][1] == ""
    assert rows["tiny"][1] == rows["later"][1] and "is used as given" in rows["tiny"][1]
