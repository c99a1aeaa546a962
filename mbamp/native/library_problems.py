"""The problems that a library can solve: those of the Python calls, for every number of lines and every rank."""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement

from mbamp.problem.graphs.invariants import canonical, pairs_of_lines
from mbamp.problem.graphs.topology import Legs
from mbamp.recursion.problems import FormFactor, PreparedProblem, components_problem, moments_problem
from mbamp.recursion.squares import PointShape

_ORDER, _DIMENSION = 0, 4


def _invariants(lines: int) -> tuple[Legs, ...]:
    """In the order of the library's arguments. The legs come first."""
    return tuple(canonical(tuple(int(i <= leg < j) for leg in range(lines))) for i, j in pairs_of_lines(lines))


def _form_factors(lines: int, highest: int) -> Iterator[FormFactor]:
    """By rank, and within a rank by name."""
    indices = range(1, lines)
    for rank in range(highest + 1):
        for pairs in range(rank // 2, -1, -1):
            for chosen in combinations_with_replacement(indices, rank - 2 * pairs):
                yield FormFactor.of(pairs, tuple(map(chosen.count, indices)))


def _components_from_legs(lines: int, rank: int) -> PreparedProblem:
    return components_problem(rank, PointShape(lines, True, _invariants(lines)[:lines]), _ORDER, _DIMENSION)


def _components_from_invariants(lines: int, rank: int) -> PreparedProblem:
    return components_problem(rank, PointShape(lines, True, _invariants(lines)), _ORDER, _DIMENSION)


def _all_form_factors(lines: int, rank: int) -> PreparedProblem:
    shape = PointShape(lines, False, _invariants(lines))
    return moments_problem(tuple(_form_factors(lines, rank)), shape, _ORDER, _DIMENSION)


def _bubble_derivatives(lines: int, rank: int) -> PreparedProblem | None:
    if lines != 2:
        return None
    wanted = tuple(form_factor.derivative() for form_factor in _form_factors(lines, rank))
    return moments_problem(wanted, PointShape(lines, False, _invariants(lines)), _ORDER, _DIMENSION)


KINDS: dict[str, Callable[[int, int], PreparedProblem | None]] = {
    "COMPONENTS_FROM_LEGS": _components_from_legs,
    "COMPONENTS_FROM_INVARIANTS": _components_from_invariants,
    "FORM_FACTORS": _all_form_factors,
    "BUBBLE_DERIVATIVES": _bubble_derivatives,
}
"""By their names in C, the functions from the lines and the rank to the problem."""
