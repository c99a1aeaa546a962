"""The libraries that answer another program's calls. Each is a folder of sources and an entry of `STAND_INS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mbamp.native.collier_calls import fixed_lines_calls

SOURCES = Path(__file__).with_name("sources")


@dataclass(frozen=True)
class StandIn:
    """It becomes the library mbamp_NAME, pkg-config's package mbamp-NAME and CMake's target mbamp::NAME."""

    name: str
    description: str
    folder: Path
    sources: tuple[str, ...]
    """In C or Fortran. Each may use `mbamp.h`, the module `mbamp`, and the modules before it."""
    headers: tuple[str, ...] = ()
    """They go into include/, as do all Fortran modules."""
    generated: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    """For a source that the build writes, the function that makes it from the text of the file SOURCE.in."""

    @property
    def library(self) -> str:
        return f"mbamp_{self.name}"

    @property
    def needs_fortran(self) -> bool:
        """If so, it is left out where there is no Fortran compiler."""
        return not all(source.endswith(".c") for source in self.sources)


STAND_INS = [
    StandIn(
        name="collier",
        description="COLLIER's Fortran calls, answered by mbamp",
        folder=SOURCES / "collier",
        sources=(
            *("numbers.f90", "settings.f90", "flags.f90", "regulators.f90", "accuracies.f90", "methods.f90"),
            *("output.f90", "caches.f90", "starting.f90", "layouts.f90", "refusals.f90", "results.f90"),
            *("integrals.f90", "tadpoles.f90", "derivatives.f90", "any_lines.f90", "fixed_lines.f90", "collier.f90"),
        ),
        generated={"fixed_lines.f90": fixed_lines_calls},
    ),
]
