"""Everything that the kernel needs and that is the same at all points, prepared once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.numerators.frame import independent_legs
from mbamp.numerators.integrands import needed_momenta
from mbamp.numerators.propagators import propagators_of
from mbamp.problem.graphs.topology import Legs, Topology, difference, without_last_leg
from mbamp.problem.jobs.job import Job, JobDiagram, masses_of
from mbamp.problem.jobs.parameters import checked_mass2, number_at
from mbamp.problem.language.constants import Dependent
from mbamp.problem.language.syntax import Coefficients, index_tuples
from mbamp.problem.quantities import FormFactor
from mbamp.recursion.kernel import records
from mbamp.recursion.lookups import monomial_places, monomial_tables, tensor_terms
from mbamp.recursion.programs import ProgramWriter
from mbamp.recursion.sharing import link_duplicates
from mbamp.recursion.squares import PointShape, Squares
from mbamp.support import clock
from mbamp.support.arrays import Complexes
from mbamp.support.compiled.machine_code import filled
from mbamp.support.limits import MAX_RANK, check_limit

_MOST_LINES = 12
"""Every subset of the lines has a record, so the work doubles with each line."""
_FURTHEST_SCALAR = records.FURTHEST_LEVEL // 2
"""The other levels are left for the rank and for series."""


@dataclass(frozen=True, eq=False)
class PreparedProblem:
    """The kernel's record of a problem, and what Python needs to know of it."""

    record: Any
    """A `records.Problem`."""
    outputs: int
    order: int
    dimension: int
    can_lower: bool
    square_legs: tuple[Legs, ...]
    """By their places, the sums of legs whose squares the kernel finds."""
    masses2: tuple[complex, ...] = ()
    """The distinct masses² of a job, as they are written: they may hold parameters."""


class _GraphLine(NamedTuple):
    offset: Legs
    mass: int
    """Its place among the masses²."""
    power: int


def job_problem(job: Job, shape: PointShape) -> tuple[PreparedProblem, Complexes]:
    """The sum of a job's diagrams, and its masses². Parameters and arrays of coefficients are a part of the point."""
    diagrams = job.written
    if any(isinstance(diagram.numerator, Coefficients) for diagram in diagrams):
        diagrams = tuple(
            diagram._replace(numerator=Coefficients(diagram.numerator.rank, ()))
            if isinstance(diagram.numerator, Coefficients)
            else diagram
            for diagram in diagrams
        )
    problem = _job_problem(diagrams, shape, job.order, int(job.dimension.constant))
    masses2 = [checked_mass2(number_at(mass2, job.kinematics.parameters)) for mass2 in problem.masses2]
    return problem, np.array(masses2, np.complex128)


@lru_cache(maxsize=256)
def _job_problem(diagrams: tuple[JobDiagram, ...], shape: PointShape, order: int, dimension: int) -> PreparedProblem:
    masses2 = masses_of(diagrams)
    builder = _ProblemBuilder(shape, order, dimension)
    for diagram in diagrams:
        clock.check("preparing the diagrams")
        builder.add_diagram(diagram, masses2)
    outputs = [filled(records.Output)]
    return replace(builder.finish(records.NUMERATORS, outputs, len(masses2)), masses2=tuple(masses2))


@lru_cache(maxsize=256)
def components_problem(rank: int, shape: PointShape, order: int, dimension: int) -> PreparedProblem:
    """All components of the polygon with one line before each leg."""
    builder = _ProblemBuilder(shape, order, dimension)
    builder.add_polygon(rank)
    outputs = [filled(records.Output, degree=len(indices)) for indices in index_tuples(rank)]
    return builder.finish(records.COMPONENTS, outputs, shape.legs)


@lru_cache(maxsize=256)
def moments_problem(wanted: tuple[FormFactor, ...], shape: PointShape, order: int, dimension: int) -> PreparedProblem:
    """Form factors of that polygon."""
    builder = _ProblemBuilder(shape, order, dimension)
    builder.add_polygon(None, max(sum(exponents) + max(shift, 0) for _, exponents, shift in wanted))
    places = monomial_places(np.array([exponents for _, exponents, _ in wanted])).tolist()
    outputs = [
        filled(records.Output, degree=shift, monomial=place, monomial_degree=sum(exponents), factor=factor)
        for (factor, exponents, shift), place in zip(wanted, places, strict=True)
    ]
    return builder.finish(records.MOMENTS, outputs, shape.legs)


def check_topology(topology: Topology) -> None:
    if len(topology.loop_names) != 1 or topology.representation is not None:
        raise UnsupportedError("the recursion takes only graphs with one loop; use method='templates'")
    lines, _ = propagators_of(topology)
    if not all(isinstance(line.power, int) for line in lines):
        raise UnsupportedError("the recursion takes only whole powers of propagators; use method='templates'")


class _ProblemBuilder:
    def __init__(self, shape: PointShape, order: int, dimension: int) -> None:
        self._shape, self._order, self._dimension = shape, order, dimension
        self._squares = Squares(shape)
        self._graphs: list[Any] = []
        self._coefficients = shape.first_array_place
        self._degrees = [0] * 5
        """The highest degree of a monomial, by the number of variables."""

    def add_diagram(self, diagram: JobDiagram, masses2: list[complex]) -> None:
        topology, numerator, coefficient = diagram
        check_topology(topology)
        propagators, factors = propagators_of(topology)
        first_coefficient = self._coefficients
        if isinstance(numerator, Coefficients):
            self._coefficients += len(index_tuples(numerator.rank))
        if not propagators:
            return
        basis: Sequence[Legs] = ()
        projection = np.eye(self._shape.legs)
        if not self._shape.has_momenta:
            propagators, momenta = needed_momenta(topology, numerator)
            basis, projection = independent_legs(momenta)
        lines = [
            _GraphLine(line.offset, masses2.index(line.mass2), int(line.exponent.constant)) for line in propagators
        ]

        def weights(legs: Legs) -> Any:
            return legs if self._shape.has_momenta else without_last_leg(legs) @ projection

        program = ProgramWriter(self._squares, self._dimension, topology, weights, first_coefficient)
        result = program.node(numerator)
        for line in factors:
            factor = program.inverse_propagator(line.offset, line.mass2)
            for _ in range(-int(line.exponent.constant)):
                result = program.product(result, factor)
        if isinstance(coefficient, Dependent):
            result, coefficient = program.product(result, program.node(coefficient.formula)), 1.0
        gammas = prod(factorial(line.power - 1) for line in lines)
        weight = complex(coefficient) / gammas if coefficient.imag else Fraction(coefficient.real) / gammas
        rank, kk_power, _ = program.sizes[program.product(result, program.one, weight)]
        check_limit("the rank, with the lines of negative power,", rank, MAX_RANK)
        offsets = np.array([weights(line.offset) for line in lines], float)
        self._add_graph(lines, basis, offsets, rank, rank=rank, kk_power=kk_power, program=program.record())

    def add_polygon(self, rank: int | None, degree: int = 0) -> None:
        """Without a rank it has no tensor, and needs moments of that degree."""
        legs = self._shape.legs
        lines = [_GraphLine((1,) * line + (0,) * (legs - line), line, 1) for line in range(legs)]
        self._add_graph(lines, (), np.array([line.offset for line in lines], float), rank or degree, rank=rank or 0)

    def _add_graph(
        self, lines: list[_GraphLine], basis: Sequence[Legs], offsets: Any, degree: int, **fields: Any
    ) -> None:
        squares, has_momenta, powers = self._squares, self._shape.has_momenta, [line.power for line in lines]
        twice_level = 2 * sum(powers) - self._dimension
        if len(lines) > _MOST_LINES or abs(twice_level) > 2 * _FURTHEST_SCALAR:
            raise UnsupportedError(
                f"the recursion takes at most {_MOST_LINES} lines, whose powers add up to less than {_FURTHEST_SCALAR}"
            )
        axes = 4 if has_momenta else len(basis)
        # Ultraviolet poles come from polynomials whose degree grows with the dimension.
        self._require(len(lines), degree + 1 + sum(powers) - len(lines) + max(0, -twice_level))
        self._require(axes, max(degree, 1))
        is_plain = self._dimension == 4 and max(powers) == 1 and axes > 0
        self._graphs.append(
            filled(
                records.Graph,
                lines=len(lines),
                masses=np.array([line.mass for line in lines]),
                powers=np.array(powers),
                invariants=np.array([squares.square(difference(a.offset, b.offset)) for a in lines for b in lines]),
                offsets=offsets,
                offset_squares=np.array([squares.square(line.offset) for line in lines]),
                axes=axes,
                metric=np.array([squares.square(a) if a == b else squares.product(a, b) for a in basis for b in basis]),
                can_lower=is_plain and len(lines) > records.MOST_LINES_KEPT,
                **fields,
            )
        )

    def _require(self, variables: int, degree: int) -> None:
        self._degrees += [0] * (variables + 1 - len(self._degrees))
        self._degrees[variables] = max(self._degrees[variables], degree)

    def finish(self, kind: int, outputs: list[Any], masses: int) -> PreparedProblem:
        shape, graphs = self._shape, self._graphs
        rank = max((graph.rank for graph in graphs), default=0)
        kk_power = max((graph.kk_power for graph in graphs), default=0)
        link_duplicates(graphs)
        terms = tensor_terms(rank, kk_power, self._dimension)
        record = filled(
            records.Problem,
            legs=shape.legs,
            has_momenta=shape.has_momenta,
            given=len(shape.given),
            masses=masses,
            named_vectors=len(shape.vectors),
            square_count=len(self._squares.records),
            squares=self._squares.records,
            graph_count=len(graphs),
            graphs=graphs,
            kind=kind,
            output_count=len(outputs),
            outputs=outputs,
            dimension=self._dimension,
            order=max(self._order, 0),
            judged_order=self._order,
            monomials=monomial_tables(self._degrees),
            term_count=len(terms),
            terms=terms,
        )
        can_lower = any(graph.can_lower for graph in graphs)
        return PreparedProblem(record, len(outputs), self._order, self._dimension, can_lower, tuple(self._squares.legs))
