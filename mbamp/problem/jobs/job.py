"""A job after parsing and checking: all that the methods see."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from mbamp.errors import InputError
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.points import make_kinematics
from mbamp.problem.graphs.topology import Topology
from mbamp.problem.jobs.basis import CARTESIAN, load_in_basis
from mbamp.problem.jobs.names import check_distinct
from mbamp.problem.jobs.parameters import number_at, parse_parameters, topology_at, unchanged_masses
from mbamp.problem.jobs.point_keys import parse_invariants, parse_momenta, parse_spinors, parse_vectors
from mbamp.problem.jobs.requirements import check_divisors, check_needs, check_numerator
from mbamp.problem.language.constants import Dependent
from mbamp.problem.language.syntax import Declared, Node
from mbamp.support.affine import FOUR_DIMENSIONS, Affine
from mbamp.support.messages import within


class JobDiagram(NamedTuple):
    """One diagram of a job."""

    topology: Topology
    numerator: Node
    coefficient: complex


class Binding(NamedTuple):
    """Diagrams whose masses² or coefficients are `Dependent`, and the same with the parameters put in."""

    written: tuple[JobDiagram, ...]
    bound: tuple[JobDiagram, ...]


@dataclass(frozen=True)
class Job:
    """A checked job: a sum of diagrams at one point, each with its numerator and its coefficient.

    Get one from `load_job`. It never changes. Of its members, `at` is public; the others may change between versions.

    Examples:
        >>> import mbamp
        >>> job = mbamp.load_job({"topology": "box"}, partial=True)
        >>> isinstance(job, mbamp.Job)
        True
    """

    diagrams: tuple[JobDiagram, ...]
    kinematics: Kinematics
    order: int = 0
    dimension: Affine = FOUR_DIMENSIONS
    mu2: float = 1.0
    normalisation: str = "default"
    indices: tuple[str, ...] = ()
    binding: Binding | None = None
    ultraviolet_logarithm: float = 0.0
    """ln(μ²_UV / μ²_IR), where `mu2` is μ²_IR. The finite term gains this multiple of the ultraviolet pole."""
    basis: str = CARTESIAN
    """Of arrays of coefficients that are passed in later. Those in `diagrams` are Cartesian."""
    scales: tuple[tuple[str, float], ...] = field(default=(), compare=False)
    """Those of the keys `mu2`, `mu2_uv` and `mu2_ir` that were given."""

    @property
    def written(self) -> tuple[JobDiagram, ...]:
        """The diagrams as they are for any value of the parameters."""
        return self.binding.written if self.binding and self.binding.bound is self.diagrams else self.diagrams

    @property
    def declared(self) -> Declared:
        return Declared(tuple(self.kinematics.parameters), self.indices)

    @cached_property
    def loops(self) -> int:
        return len(self.diagrams[0].topology.loop_names)

    def at(
        self,
        *,
        invariants: Any = None,
        momenta: Any = None,
        vectors: Any = None,
        spinors: Any = None,
        parameters: Any = None,
    ) -> "Job":
        """The same job at another point. Invariants, vectors, spinors and parameters keep their values unless named.

        Args:
            invariants: Invariants by name, such as `{"s12": 1.0}`.
            momenta: The incoming legs, as rows (E, px, py, pz) or by the names p1, p2, …. They replace the old point.
                Of its invariants they keep only the legs that were declared light-like, or on the mass shell of a
                line whose mass holds none of the named parameters.
            vectors: Further four-vectors by name.
            spinors: Spinors by name, each with four components.
            parameters: New values for parameters that the job declares.

        Returns:
            A new job.

        Raises:
            InputError: The new point is inconsistent, or lacks something that the job needs.

        Examples:
            >>> import mbamp
            >>> job = mbamp.load_job({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
            >>> moved = job.at(invariants={"s23": -8.0})
            >>> print(f"{mbamp.evaluate(moved)[-2].real:.4f}")  # 4/(st)
            0.5000
        """
        old, diagrams, binding = self.kinematics, self.diagrams, self.binding
        given, components, values = dict(old.given), old.momenta, old.parameters
        masses2: Any = old.masses2
        shells = masses2  # The masses² on whose shells the legs stay when the momenta change.
        if changed := parameters is not None and parse_parameters(parameters, values):
            values = {**values, **changed}
            if binding := bind(self.written, values):
                diagrams = binding.bound
                masses2 = masses_of(diagrams)
                shells = unchanged_masses((diagram.topology for diagram in binding.written), values, changed)
        if momenta is not None:
            components = parse_momenta(momenta, old.leg_count)
            given = {legs: value for legs, value in given.items() if sum(legs) == 1 and value in (0, *shells)}
        rivals = dict(old.rivals)
        if invariants is not None:
            named, others = parse_invariants(invariants, old.leg_count)
            given, rivals = given | named, {legs: rivals[legs] for legs in rivals.keys() - named} | others
        all_vectors = old.vectors if vectors is None else {**old.vectors, **parse_vectors(vectors)}
        all_spinors = old.spinors if spinors is None else {**old.spinors, **parse_spinors(spinors)}
        point = make_kinematics(old.leg_count, given, components, all_vectors, masses2, all_spinors, values, rivals)
        job = replace(self, diagrams=diagrams, kinematics=point, binding=binding)
        check_point(job)
        return job


def bind(written: tuple[JobDiagram, ...], parameters: Mapping[str, complex]) -> Binding | None:
    """Put the parameters into the masses² and the coefficients. None if those hold no parameter."""
    numbers = (*masses_of(written), *(diagram.coefficient for diagram in written)) if parameters else ()
    if not any(isinstance(number, Dependent) for number in numbers):
        return None
    bound = []
    for topology, numerator, coefficient in written:
        with within("coefficient"):
            factor = number_at(coefficient, parameters)
        bound.append(JobDiagram(topology_at(topology, parameters), numerator, factor))
    return Binding(written, tuple(bound))


def masses_of(diagrams: tuple[JobDiagram, ...]) -> list[complex]:
    """The distinct masses² of their lines."""
    return list(dict.fromkeys(line.mass2 for diagram in diagrams for line in diagram.topology.lines))


def with_numerator(job: Job, source: Any) -> Job:
    """The job of one diagram, with another numerator."""
    if len(job.diagrams) > 1:
        raise InputError("a sum of diagrams has no single numerator to replace")
    with within("numerator"):
        numerator = load_in_basis(source, job.declared, job.basis)
        check_numerator(job.diagrams[0].topology, numerator)
    written = (job.written[0]._replace(numerator=numerator),)
    bound = (job.diagrams[0]._replace(numerator=numerator),)
    return replace(job, diagrams=bound, binding=job.binding and Binding(written, bound))


def check_point(job: Job) -> None:
    """Raise an InputError if the job's point lacks an invariant, the momenta, a vector or a spinor."""
    point, declared = job.kinematics, job.declared
    names = tuple(point.vectors), tuple(point.spinors)
    for number, (topology, numerator, _) in enumerate(job.written, 1):
        try:
            if declared.parameters or declared.indices or point.spinors:
                check_distinct(topology, declared, *names)
                check_divisors(numerator, point.parameters)
            check_needs(topology, numerator, point)
        except InputError as error:
            raise InputError(f"diagram {number}: {error}" if len(job.diagrams) > 1 else str(error)) from None
