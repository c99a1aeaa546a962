"""Runs a COLLIER that the user has built, in a process of its own, through the driver in _collier_driver.f90.

with compiled(folder) as collier:
    tensors = collier.tensor_integrals(momenta, masses2, rank, invariants=invariants)
"""

import math
import os
import shlex
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np

DRIVER = Path(__file__).resolve().with_name("_collier_driver.f90")
LIBRARIES = ("libcollier.so", "libcollier.dylib", "libcollier.a")
BRANCHES = {"COLI": 1, "DD": 2}
METRIC = np.array([1.0, -1.0, -1.0, -1.0])


@dataclass(frozen=True)
class Tensors:
    """`tensors[n]` is the coefficient of ε^n with normalisation="collier", of shape (points, components)."""

    coefficients: dict[int, np.ndarray]
    ultraviolet: np.ndarray
    """The part of `tensors[-1]` that is ultraviolet."""
    errors: np.ndarray
    """COLLIER's estimate of the absolute error of `tensors[0]`, of shape (points, rank + 1): one for each rank."""
    seconds: float
    """The mean CPU time of a point for `tensors[0]`, `ultraviolet` and `errors`. The other poles are not timed."""

    def __getitem__(self, order):
        return self.coefficients[order]


@dataclass(frozen=True)
class Collier:
    program: Path

    def tensor_integrals(self, momenta, masses2, rank, *, invariants, rtol=1e-8, mu2=1.0, branch="COLI", poles=True):
        """As `mbamp.tensor_integrals` for momenta of shape (points, legs, 4). `invariants` holds s1, s2, … of all legs.

        The poles take two more passes over the points. Without `poles` the result has only the order 0.
        """
        count, lines, _ = momenta.shape
        components = math.comb(rank + 4, 4)
        request = [
            np.array([lines, rank, count, components, BRANCHES[branch], poles], np.int32),
            np.array([mu2, rtol], float),
            np.array(masses2, complex),
            np.cumsum(momenta[:, :-1], axis=1).astype(complex),
            _squares(momenta, invariants).astype(complex),
        ]
        answer = self._exchange(b"".join(array.tobytes() for array in request))
        (seconds,), errors, values = np.split(answer, [1, 1 + count * (rank + 1)])
        ultraviolet, finite, *with_pole = values.view(complex).reshape(-1, count, components)
        coefficients = {0: finite} | {-power: total - finite for power, total in enumerate(with_pole, 1)}
        return Tensors(coefficients, ultraviolet, errors.reshape(count, rank + 1), float(seconds) / count)

    def _exchange(self, request):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "request").write_bytes(request)
            output = _run([self.program], folder, "COLLIER failed")
            # After a fatal error COLLIER stops with the status 0.
            if not (folder / "answer").exists():
                raise click.ClickException(f"COLLIER stopped early:\n{output}")
            return np.fromfile(folder / "answer")


@contextmanager
def compiled(path):
    """A `Collier` for the library and the .mod files anywhere under `path`. FC names the compiler that built them."""
    library, module = _find(path, LIBRARIES), _find(path, ["collier.mod"])
    compiler = shlex.split(os.environ.get("FC") or "gfortran")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "driver")
        link = [library, f"-Wl,-rpath,{library.parent}"]
        _run([*compiler, "-O2", f"-I{module.parent}", DRIVER, *link, "-o", program], folder, "cannot build the driver")
        yield Collier(program)


def _find(path, names):
    for name in names:
        if found := sorted(Path(path).resolve().rglob(name)):
            return found[0]
    raise click.ClickException(f"there is no {' or '.join(names)} under {path}")


def _run(command, folder, failure):
    try:
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    except OSError as error:
        raise click.ClickException(f"{failure}: {error}") from None
    if done.returncode:
        raise click.ClickException(f"{failure}:\n{done.stdout}")
    return done.stdout


def _squares(momenta, invariants):
    """The (q_i − q_j)² in COLLIER's order: neighbours around the loop, which are exact, then lines two apart, …"""
    count, lines, _ = momenta.shape
    columns = [np.full(count, invariants[f"s{leg}"]) for leg in range(1, lines + 1)]
    for distance in range(2, lines // 2 + 1):
        for first in range(lines):
            legs = np.arange(first, first + distance) % lines
            columns.append(momenta[:, legs].sum(axis=1) ** 2 @ METRIC)
    # With an even number of lines, the second half of the last round repeats the first.
    return np.column_stack(columns[: math.comb(lines, 2)])
