"""Programs in C that link the library, and the command that builds it."""

import json
import shutil
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from mbamp.cli import main
from mbamp.native.generated import kernel_source
from mbamp.native.toolchain import processors
from mbamp.problem.language.syntax import index_tuples

PROCESSES = json.loads((Path(__file__).parents[1] / "reference" / "processes.json").read_text())


def as_text(job):
    """For contract.c. The numerator is the product of all the job's vectors with k."""
    vectors = np.array([[*map(complex, vector)] for vector in job.get("vectors", {}).values()]).reshape(-1, 4)
    rank, lines = len(vectors), len(job["momenta"])
    coefficients = dict.fromkeys(index_tuples(rank), 0j)
    for indices in product(range(4), repeat=rank):
        coefficients[tuple(sorted(indices))] += np.prod((vectors * [1, -1, -1, -1])[range(rank), indices])
    complexes = np.array([*map(complex, job["topology"]["masses2"]), *coefficients.values()])
    legs2 = [job["invariants"][f"s{leg + 1}"] for leg in range(lines)]
    numbers = [job["mu2"], *np.ravel(job["momenta"]).tolist(), *legs2, *complexes.view(float).tolist()]
    return f"{lines} {rank} {' '.join(map(repr, numbers))}\n"


def test_a_c_program_reproduces_the_collider_diagrams(c_program):
    rows = c_program("contract")(text="".join(as_text(case["job"]) for case in PROCESSES)).splitlines()
    gamma, zeta = np.euler_gamma, np.pi**2 / 6
    inverse_gamma = [1, gamma, (gamma**2 - zeta) / 2]  # 1/Γ(1 + ε), the references' normalisation.
    for case, row in zip(PROCESSES, rows, strict=True):
        status, *numbers = map(float, row.split())
        real, imaginary, errors = np.reshape(numbers, (4, 3)).T
        *series, pole = real + 1j * imaginary
        expected = np.array([complex(*case["expected"][order]) for order in ("-2", "-1", "0")])
        misses, size = np.abs(np.convolve(series, inverse_gamma)[:3] - expected), np.abs(expected).max()
        assert status == 0 and misses.max() <= 1e-8 * size, case["name"]
        assert misses.max() <= 3 * (errors.sum() + max(case["error"].values())) + 1e-12 * size, case["name"]
        assert abs(pole - complex(*case["ultraviolet"])) <= 1e-9 * max(size, abs(pole)), case["name"]


@pytest.mark.parametrize("trial", [["threads", "20000"], ["forks"], ["traps"]])
def test_the_host_comes_to_no_harm(c_program, trial):
    assert c_program("host")(*trial) == "done\n"


@pytest.mark.skipif(not shutil.which("ldd"), reason="there is no ldd")
def test_it_needs_only_the_c_library(library):
    needed = subprocess.run(["ldd", library / "lib" / "libmbamp.so"], capture_output=True, text=True, check=True).stdout
    names = {Path(line.split()[0]).name.split(".")[0] for line in needed.splitlines()}
    assert {name for name in names if name.startswith("lib")} <= {"libc", "libm", "libpthread"}


def test_a_portable_library_tries_the_quickest_code_first_and_ends_with_one_for_all():
    levels = processors(portable=True)
    assert processors(portable=False)[0] in levels and not levels[-1].features
    choices = [line for line in kernel_source(2, 2, levels) if "return kernels" in line]
    assert len(choices) == len(levels) and "if (1)" in choices[-1]


def build(folder, **environment):
    return CliRunner().invoke(main, ["build-library", str(folder), "--max-lines=2", "--max-rank=2"], env=environment)


def test_without_a_compiler_it_says_what_to_install(tmp_path):
    done = build(tmp_path / "library", PATH=str(tmp_path), CC=None)
    assert done.exit_code == 2 and "apt install gcc" in done.stderr
    assert "'no-such-compiler'" in build(tmp_path / "library", CC="no-such-compiler").stderr
    assert not (tmp_path / "library").exists()


def test_a_failed_build_leaves_the_folder_as_it_was(library, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "libmbamp.so").write_text("an earlier one")
    done = build(tmp_path, CC="false")
    assert done.exit_code == 2 and "failed with status 1" in done.stderr
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["an earlier one"]
    assert "is a file" in build(tmp_path / "lib" / "libmbamp.so").stderr
