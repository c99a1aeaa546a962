"""Re-insertion: one loop at a time, with the invariants of each loop as propagators of the next.

This is the method of the paper's section II, (11) to (14). One loop is integrated by `algebra.oneloop`, with the other
loop momenta held fixed. A coefficient of its Δ that holds one of them has the form m² − P², and comes with a power
that depends on the new variables. So it joins the remaining lines as a propagator.

The search works from the momenta of the lines alone. It keeps the orders whose invariants are independent and belong
to the integral, as those of the dual coordinates of a planar graph do. Only then is there a Euclidean region in which
every split is a sum of positive terms. Otherwise singularities hide in cancellations, and the poles come out wrong.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from mbamp.mellin.algebra.forms import Form
from mbamp.mellin.algebra.oneloop import Lines, decompositions, split_denominator
from mbamp.mellin.multiloop.family import EuclideanPropagator, Family, propagator, scaled, separation
from mbamp.mellin.multiloop.parametrisation import GammaList, Parametrisation
from mbamp.numerators.multiloop.averaging import Gaussian
from mbamp.problem.graphs.invariants import canonical
from mbamp.problem.graphs.topology import Legs, Momentum, unit, without_last_leg
from mbamp.support import clock

# The search grows exponentially with the loops. Lower limits make it quicker, and may miss the fewest folds.
_MOST_PARTIAL_PARAMETRISATIONS = 150
"""How many of the smallest are kept after each loop."""
_MOST_DECOMPOSITIONS = 8
"""How many of the shortest ways to write Δ are tried for each loop."""

Direction = tuple[int, ...]
"""A closed loop of the graph, by how much each loop momentum changes when a unit of momentum runs around it."""


@dataclass(frozen=True)
class LoopStage:
    """The integral over the κ that moves the loop momenta by κ·direction."""

    direction: Direction
    lines: tuple[EuclideanPropagator, ...]
    products: tuple[tuple[Lines, Lines], ...]
    coefficients: tuple[EuclideanPropagator | Form, ...]

    @property
    def parameter_count(self) -> int:
        return len(self.lines)

    def integrate(
        self, powers: list[Form], dimension: Form, rise: int, names: list[str], increments: list[Form]
    ) -> tuple[GammaList, list[Form]]:
        shift = 2 * rise
        return split_denominator(self.products, names, powers, dimension + shift, increments)

    def gaussian(self, parameters: Sequence[Any]) -> Gaussian:
        """With P_i the momentum of line i along the loop, the centre is at κ = −Σ x_i P_i.

        Since Σ x = 1, the sum is P_0 + Σ x_i (P_i − P_0) for any line 0. The one with the simplest momentum is taken.
        """
        flows = [_flow(line, self.direction) for line in self.lines]
        origin = min(flows, key=lambda flow: np.count_nonzero(flow.loops + flow.legs))
        average = [(1, origin), *((x, separation(flow, origin)) for x, flow in zip(parameters, flows, strict=True))]
        means = [
            [(1, Momentum(unit(loop, len(self.direction)), (0,) * len(origin.legs)))]
            + [(-step * weight, momentum) for weight, momentum in average]
            for loop, step in enumerate(self.direction)
        ]
        return Gaussian(means, [[a * b for b in self.direction] for a in self.direction])


class _Partial(NamedTuple):
    """The first stages of a parametrisation."""

    stages: tuple[LoopStage, ...]
    lines: tuple[EuclideanPropagator, ...]
    """The propagators that are left to integrate."""
    invariants: frozenset[Legs]
    """The sums of legs whose squares the stages hold."""

    @property
    def size(self) -> int:
        """A guess at the folds of the whole: each line that is left will cost about one."""
        return sum(len(stage.coefficients) for stage in self.stages) + len(self.lines)


def reinsertions(family: Family) -> list[Parametrisation]:
    """The valid orders of the loops, each with the short ways to write its denominators."""
    partials = [_Partial((), tuple(dict.fromkeys(family.propagators)), frozenset())]
    for _ in range(family.loops):
        longer = [child for partial in partials for child in _extensions(family, partial)]
        partials = sorted(longer, key=lambda partial: partial.size)[:_MOST_PARTIAL_PARAMETRISATIONS]
    return [Parametrisation(family, partial.stages) for partial in partials]


def _used_up(direction: Direction) -> int:
    """The loop momentum that later stages hold fixed."""
    return max(loop for loop, step in enumerate(direction) if step)


def _slope(line: EuclideanPropagator, direction: Direction) -> int:
    """The multiple of the loop's momentum κ that the line carries."""
    return sum(count * step for count, step in zip(line.momentum.loops, direction, strict=True))


def _flow(line: EuclideanPropagator, direction: Direction) -> Momentum:
    """The line's momentum along the loop."""
    return scaled(line.momentum, _slope(line, direction))


def _circuits(family: Family, partial: _Partial) -> Iterator[Direction]:
    """The directions that run once around a single closed loop.

    Then no line carries κ more than once, and the lines that do not carry it fix all the other loop momenta.
    """
    done = {_used_up(stage.direction) for stage in partial.stages}
    steps = [(0,) if loop in done else (0, 1, -1) for loop in range(family.loops)]
    for direction in product(*steps):
        if any(direction) and direction[_used_up(direction)] > 0:
            slopes = [abs(_slope(line, direction)) for line in partial.lines]
            fixed = [line.momentum.loops for line, slope in zip(partial.lines, slopes, strict=True) if not slope]
            if max(slopes, default=0) == 1 and _rank(fixed) == family.loops - len(done) - 1:
                yield direction


def _rank(rows: Sequence[Sequence[int]]) -> int:
    return int(np.linalg.matrix_rank(np.array(rows))) if rows else 0


def _are_independent(invariants: frozenset[Legs]) -> bool:
    """Whether the squares of these sums of legs are linearly independent, as combinations of the p_i·p_j."""
    squares = [np.outer(legs, legs).ravel().tolist() for legs in map(without_last_leg, invariants)]
    return _rank(squares) == len(invariants)


def _extensions(family: Family, partial: _Partial) -> Iterator[_Partial]:
    """Every valid way to add one stage."""
    for direction in _circuits(family, partial):
        clock.check("deriving a representation")
        lines = tuple(line for line in partial.lines if _slope(line, direction))
        flows = [_flow(line, direction) for line in lines]
        gaps = (separation(first, second) for first, second in combinations(flows, 2))
        invariants = partial.invariants | {canonical(gap.legs) for gap in gaps if any(gap.legs) and not any(gap.loops)}
        if all(family.square(legs) is not None for legs in invariants) and _are_independent(invariants):
            for stage in _stages(family, direction, lines):
                left = [line for line in partial.lines if line not in lines]
                left += [item for item in stage.coefficients if isinstance(item, EuclideanPropagator)]
                yield _Partial((*partial.stages, stage), tuple(dict.fromkeys(left)), invariants)


def _stages(family: Family, direction: Direction, lines: tuple[EuclideanPropagator, ...]) -> Iterator[LoopStage]:
    """The stages for one loop: one for each short way to write its Δ."""
    inner: dict[Momentum, str] = {}  # A name for each P² that holds a loop momentum.

    def square(gap: Momentum) -> Form:
        if not any(gap.loops):
            return family.square(gap.legs) or Form()
        return Form.of(inner.setdefault(max(gap, scaled(gap, -1)), f"P{len(inner)}"))

    def coefficient(form: Form) -> EuclideanPropagator | Form:
        """m² − P² as a propagator, and any other form as it is."""
        held = (propagator(momentum, form.without((name,))) for momentum, name in inner.items() if form[name])
        return next(held, form)

    flows = [_flow(line, direction) for line in lines]
    squares = [[square(separation(first, second)) for second in flows] for first in flows]
    for option in decompositions([line.mass2 for line in lines], squares)[:_MOST_DECOMPOSITIONS]:
        terms = [term for term in option if not family.is_zero(term.coefficient)]
        # With powers that hold earlier variables, a loop without a scale is a delta function of them, and not zero.
        if terms:
            products = tuple((term.first, term.second) for term in terms)
            yield LoopStage(direction, lines, products, tuple(coefficient(term.coefficient) for term in terms))
