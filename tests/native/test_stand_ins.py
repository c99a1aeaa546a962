"""A further stand-in needs only its folder and an entry of the table."""

import os
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from mbamp.cli import main
from mbamp.native.stand_ins import STAND_INS, StandIn
from mbamp.native.toolchain import c_compiler, fortran_compiler, library_name

TOY = {
    "toy.h": "int toy_count(int rank);\n",
    "toy.c.in": '#include <mbamp.h>\n#include "toy.h"\nint toy_count(int rank) { return CALL(rank); }\n',
    "toy_limits.f90": "module toy_limits\nuse mbamp, only: toy_lines => mbamp_max_lines\nend module\n",
    "program.c": '#include <stdio.h>\n#include <toy.h>\nint main(void) { printf("%d", toy_count(2)); }\n',
    "CMakeLists.txt": "cmake_minimum_required(VERSION 3.16)\nproject(toy C)\nfind_package(mbamp REQUIRED)\n"
    "add_executable(program program.c)\ntarget_link_libraries(program mbamp::toy)\n",
}


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def toy(library, tmp_path_factory):
    """The toys' folder, with their build in built/. `library` has compiled the kernel."""
    folder = tmp_path_factory.mktemp("toy")
    for name, text in TOY.items():
        (folder / name).write_text(text)
    generated = {"toy.c": lambda text: text.replace("CALL", "mbamp_component_count")}
    table = [
        StandIn("toy", "A toy in C", folder, ("toy.c",), ("toy.h",), generated),
        StandIn("mixed", "A toy in both languages", folder, ("toy.c", "toy_limits.f90"), generated=generated),
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mbamp.native.build.STAND_INS", table)
        done = CliRunner().invoke(main, ["build-library", str(folder / "built"), "--max-lines=2", "--max-rank=2"])
    assert done.exit_code == 0, done.output
    return folder


@pytest.mark.skipif(not shutil.which("pkg-config"), reason="there is no pkg-config")
def test_pkg_config_finds_a_new_stand_in(toy):
    environment = os.environ | {"PKG_CONFIG_PATH": str(toy / "built/lib/pkgconfig")}
    flags = output("pkg-config", "--cflags", "--libs", "mbamp-toy", env=environment).split()
    output(*c_compiler(), "program.c", "-o", "program", *flags, cwd=toy)
    assert output(toy / "program", env={}) == "15"


@pytest.mark.skipif(not shutil.which("cmake"), reason="there is no CMake")
def test_cmake_finds_a_new_stand_in(toy):
    output("cmake", "-S", toy, "-B", toy / "cmake", f"-DCMAKE_PREFIX_PATH={toy / 'built'}")
    output("cmake", "--build", toy / "cmake")
    assert output(toy / "cmake/program", env={}) == "15"


def test_fortran_is_built_where_there_is_a_compiler(toy):
    files = f"lib/{library_name('mbamp_mixed')}", "lib/pkgconfig/mbamp-mixed.pc", "include/toy_limits.mod"
    for file in (*files, "include/mbamp.mod"):
        assert (toy / "built" / file).exists() == bool(fortran_compiler()), file


def test_the_table_names_every_file_of_a_stand_in():
    for stand_in in STAND_INS:
        files = {path.name.removesuffix(".in") for path in stand_in.folder.iterdir() if path.suffix != ".h"}
        assert files == set(stand_in.sources)
