"""One library for all tests of it."""

import shutil
import subprocess
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner

from mbamp.cli import main
from mbamp.native.toolchain import c_compiler, fortran_compiler


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """The folder that `mbamp build-library` wrote. It is moved afterwards, as a user may do."""
    if not any(map(shutil.which, ("cc", "gcc", "clang"))):
        pytest.skip("there is no C compiler")
    built = tmp_path_factory.mktemp("library") / "built"
    done = CliRunner().invoke(main, ["build-library", str(built)])
    assert done.exit_code == 0, done.output
    return built.rename(built.with_name("moved"))


@pytest.fixture(scope="session")
def c_program(library, tmp_path_factory):
    """A function that builds one of the C files here, and gives a function that runs it with no Python in reach."""
    folder = tmp_path_factory.mktemp("programs")

    def build(name):
        source, program = Path(__file__).with_name(f"{name}.c"), folder / name
        flags = ["-std=c11", "-D_GNU_SOURCE", "-O1", "-Wall", "-Wextra", "-Werror", "-pthread", f"-I{library}/include"]
        link = [f"-L{library}/lib", f"-Wl,-rpath,{library}/lib", "-lmbamp", "-lm"]
        subprocess.run([*c_compiler(), *flags, source, "-o", program, *link], check=True)
        return partial(_run, program)

    return build


@pytest.fixture
def fortran_program(library, tmp_path):
    """Builds a program of fortran/ and runs it, with no Python in reach. It must write no file and no complaint."""
    if fortran_compiler() is None:
        pytest.skip("there is no Fortran compiler: install gfortran")

    def build_and_run(name, text="", libraries=("-lmbamp_collier",)):
        flags = ["-fopenmp", "-ffpe-trap=invalid,zero,overflow", f"-I{library}/include"]
        link = [f"-L{library}/lib", f"-Wl,-rpath,{library}/lib", *libraries]
        source, program = Path(__file__).with_name("fortran") / f"{name}.f90", tmp_path / name
        subprocess.run([*fortran_compiler(), *flags, source, "-o", program, *link], check=True)
        done = subprocess.run([program], input=text, capture_output=True, text=True, cwd=tmp_path, env={}, timeout=300)
        assert (done.returncode, done.stderr) == (0, "")
        assert list(tmp_path.iterdir()) == [program]
        return done.stdout

    return build_and_run


def _run(program, *arguments, text=""):
    done = subprocess.run([program, *arguments], input=text, capture_output=True, text=True, env={}, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
