"""The files by which pkg-config and CMake find the libraries."""

from collections.abc import Sequence
from pathlib import Path
from string import Template

from mbamp.native.stand_ins import SOURCES, StandIn
from mbamp.native.toolchain import library_name
from mbamp.version import __version__


class _Blanks(Template):
    """CMake and pkg-config use $ themselves."""

    delimiter = "@"


def write_packaging(folder: Path, stand_ins: Sequence[StandIn]) -> None:
    """Only the stand-ins whose libraries lie in the folder are offered."""
    pkg_config, cmake = folder / "lib" / "pkgconfig", folder / "lib" / "cmake" / "mbamp"
    _write("mbamp.pc", pkg_config / "mbamp.pc")
    for stand_in in stand_ins:
        if not (folder / "lib" / library_name(stand_in.library)).exists():
            continue
        target = pkg_config / f"mbamp-{stand_in.name}.pc"
        _write("stand-in.pc", target, name=stand_in.name, description=stand_in.description, library=stand_in.library)
    _write("mbampConfigVersion.cmake", cmake / "mbampConfigVersion.cmake")
    _write(
        "mbampConfig.cmake",
        cmake / "mbampConfig.cmake",
        library=library_name("mbamp"),
        stand_ins=" ".join(stand_in.name for stand_in in stand_ins),
        stand_in_library=library_name("mbamp_${_mbamp_name}"),
    )


def _write(template: str, target: Path, **values: str) -> None:
    blanks = _Blanks((SOURCES / "packaging" / template).read_text(encoding="ascii"))
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(blanks.substitute(values, version=__version__), encoding="ascii")
