"""A parametrisation is a sequence of stages that together integrate all loop momenta. Here it becomes a representation.

Each stage uses up some propagators, and gives Gamma functions times ∏ coefficient^exponent. A coefficient that holds a
loop momentum is a propagator, whose power falls by that exponent: see the paper's (12) to (14). The others are scales.
All propagators are taken as m² − p², which leaves the overall factor (−1)^N for powers that add up to N.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.oneloop import sign_of_powers
from mbamp.mellin.algebra.representation import Representation, collect
from mbamp.mellin.algebra.start import has_bare_pole
from mbamp.mellin.multiloop.family import EuclideanPropagator, Family
from mbamp.numerators.multiloop.averaging import GaussianStage, increment_name

GammaList = list[tuple[Form, int]]


class Stage(GaussianStage, Protocol):
    """A Feynman parametrisation of some loops, whose Δ is a sum of coefficients times products of parameters."""

    @property
    def lines(self) -> tuple[EuclideanPropagator, ...]:
        """The propagators that it uses up."""

    @property
    def coefficients(self) -> tuple[EuclideanPropagator | Form, ...]:
        """One for each term of Δ. A coefficient that holds a loop momentum is a propagator of a later stage."""

    def integrate(
        self, powers: list[Form], dimension: Form, rise: int, names: list[str], increments: list[Form]
    ) -> tuple[GammaList, list[Form]]:
        """The Gamma functions and the exponent of each coefficient, with the power of Δ raised by `rise`.

        `powers` belong to the lines and `increments` to the parameters. `names` are the new variables, one for each
        coefficient but the last.
        """


def scale_name(scale: Form) -> str:
    """A name that shows what the scale is, such as m1-s12."""
    text = ""
    for name, count in scale.items:
        sign = "-" if count < 0 else "+"
        text += f"{sign}{name}" if abs(count) == 1 else f"{sign}{abs(count)}*{name}"
    return text.removeprefix("+")


@dataclass(frozen=True, eq=False)
class Parametrisation:
    family: Family
    stages: tuple[Stage, ...]

    @property
    def folds(self) -> int:
        """The number of folds before Barnes' lemmas."""
        return sum(len(stage.coefficients) - 1 for stage in self.stages)

    @cached_property
    def scales(self) -> tuple[Form, ...]:
        """The coefficients that hold no loop momentum, in the order in which every representation lists them."""
        return tuple(sorted({item for stage in self.stages for item in stage.coefficients if isinstance(item, Form)}))

    def representation(
        self, rises: Sequence[int] = (), increments: Collection[str] = (), *, regulated: bool = False
    ) -> Representation | None:
        """The representation with these rises of the stages, and with the named increments left open.

        If `regulated`, the power of every line gets a regulator. None if a Gamma function sits on a pole for every ε.
        """
        given = [Form.of(line.power) for line in self.family.topology.lines]
        regulators = tuple(f"eta{line + 1}" for line in range(len(given))) if regulated else ()
        powers: dict[Any, Form] = defaultdict(Form)  # Of each propagator or scale, in the denominator.
        for line, key in enumerate(self.family.propagators):
            powers[key] += given[line] + Form.of(regulators[line] if regulated else 0)
        dimension = Form.of(self.family.dimension)
        variables: list[str] = []
        gammas: GammaList = []
        for number, stage in enumerate(self.stages):
            names = [f"w{len(variables) + index}" for index in range(1, len(stage.coefficients))]
            symbols = (increment_name(number, index) for index in range(stage.parameter_count))
            own_increments = [Form.of(symbol if symbol in increments else 0) for symbol in symbols]
            rise = rises[number] if rises else 0
            own_powers = [powers.pop(line) for line in stage.lines]
            factors, exponents = stage.integrate(own_powers, dimension, rise, names, own_increments)
            variables += names
            gammas += factors
            for coefficient, exponent in zip(stage.coefficients, exponents, strict=True):
                powers[coefficient] -= exponent
        # Poles of different origin must not cancel before they are seen.
        if has_bare_pole(gammas, increments):
            return None
        sign, phase = sign_of_powers(given)
        scales = (*((scale_name(scale), -powers[scale]) for scale in self.scales), *phase)
        return Representation(tuple(variables), collect(gammas), scales, sign, tuple(increments), regulators)
