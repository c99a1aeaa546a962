"""A diagram or an amplitude that is built once and called at many points."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mbamp.api.evaluation import check_method, make_goal, run_method, warn_if_unconverged, warn_of_doubt
from mbamp.api.library.arrays import ResultArray, warn_if_any_unconverged
from mbamp.api.library.batches import (
    COMPILED_METHODS,
    all_momenta,
    are_plain_invariants,
    array_of,
    at_point,
    columns,
    count_axes,
    distinct_legs,
    numbers,
    run_batch,
    run_each,
)
from mbamp.api.results import Result
from mbamp.errors import InputError, UnsupportedError
from mbamp.methods import recursion
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.jobs.basis import LIGHT_CONE, cartesian_coefficients
from mbamp.problem.jobs.doubts import Doubt, find_doubt
from mbamp.problem.jobs.job import with_numerator
from mbamp.problem.jobs.needs import divisors_of
from mbamp.problem.jobs.values import as_mapping
from mbamp.problem.language.constants import Dependent, value_of
from mbamp.problem.language.syntax import Coefficients
from mbamp.problem.series import Laurent
from mbamp.recursion.kernel.records import LOWEST_ORDER
from mbamp.recursion.problems import PreparedProblem, job_problem
from mbamp.recursion.running import PointArrays, Settings
from mbamp.recursion.squares import PointShape
from mbamp.support.arrays import Complexes, Flags, Reals
from mbamp.support.limits import MAX_MAGNITUDE
from mbamp.support.messages import within


class _Arguments(NamedTuple):
    """What a diagram is called with, at one point or at many."""

    momenta: Any
    invariants: Any
    vectors: Any
    spinors: Any
    parameters: Any
    numerator: Any


class Diagram:
    """An integral as a function of the point. It never changes, so threads may share it, and it can be pickled.

    Args:
        topology: A name from the catalogue, or a mapping with `edges` and `legs`, as in a job.
        numerator: A polynomial as in a job, or an array of tensor coefficients.
        method: The method for each point, as in `evaluate`.
        rtol: The error to reach, relative to the largest coefficient.
        atol: An absolute error that is good enough, whatever `rtol` says.
        max_seconds: The time for each point after which refinement stops, or None for no limit.
        **settings: Further keys of a job, such as `order`, `indices` or `parameters`, or the part of the point that
            stays fixed.

    Raises:
        InputError: An argument is wrong.

    Examples:
        >>> import mbamp
        >>> box = mbamp.Diagram("box", invariants={"s12": -1.0})
        >>> box
        <Diagram: box, 4 legs, method='auto'>
        >>> print(f"{box(invariants={'s23': -2.0})[0].real:.4f}")
        -5.8465
    """

    def __init__(
        self,
        topology: Any,
        numerator: Any = 1,
        *,
        method: str = "auto",
        rtol: float = 1e-6,
        atol: float = 0.0,
        max_seconds: float | None = None,
        **settings: Any,
    ) -> None:
        self._prepare({"topology": topology, "numerator": numerator, **settings}, method, rtol, atol, max_seconds)

    @classmethod
    def from_job(
        cls,
        job: JobSource,
        *,
        method: str = "auto",
        rtol: float = 1e-6,
        atol: float = 0.0,
        max_seconds: float | None = None,
    ) -> "Diagram":
        """Make a diagram from any job, such as a sum of `diagrams`. The job need not have a point.

        Args:
            job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
            method: The method for each point, as in `evaluate`.
            rtol: The error to reach, relative to the largest coefficient.
            atol: An absolute error that is good enough, whatever `rtol` says.
            max_seconds: The time for each point after which refinement stops, or None for no limit.

        Returns:
            The job as a function of the point.

        Raises:
            InputError: The job or an argument is wrong.

        Examples:
            >>> import mbamp
            >>> terms = [{"topology": "box"}, {"topology": "box", "numerator": "k.k", "coefficient": -2}]
            >>> mbamp.Diagram.from_job({"diagrams": terms})
            <Diagram: sum of 2, 4 legs, method='auto'>
        """
        diagram = cls.__new__(cls)
        diagram._prepare(job, method, rtol, atol, max_seconds)
        return diagram

    def _prepare(self, job: JobSource, method: str, rtol: float, atol: float, max_seconds: float | None) -> None:
        check_method(method)
        make_goal(rtol, atol, max_seconds)
        self._job, self._method, self._tolerances = load_job(job, partial=True), method, (rtol, atol, max_seconds)

    def __repr__(self) -> str:
        first, *others = self._job.diagrams
        what = f"sum of {len(others) + 1}" if others else first.topology.name or f"{len(first.topology.lines)} lines"
        return f"<Diagram: {what}, {self._job.kinematics.leg_count} legs, method={self._method!r}>"

    def __call__(
        self,
        momenta: Any = None,
        *,
        invariants: Any = None,
        vectors: Any = None,
        spinors: Any = None,
        parameters: Any = None,
        numerator: Any = None,
    ) -> Result:
        """Evaluate the diagram at one point. What is not given keeps its value, as in `Job.at`.

        Args:
            momenta: The incoming legs, as rows (E, px, py, pz), by the names p1, p2, …, or as a `PhaseSpacePoint`.
            invariants: Invariants by name, such as `{"s12": 1.0}`.
            vectors: Further four-vectors by name.
            spinors: Spinors by name, each with four components.
            parameters: New values for parameters that the diagram declares.
            numerator: A numerator in place of the diagram's own, such as this point's array of tensor coefficients.

        Returns:
            The Laurent series. If it misses the tolerance, a `ConvergenceWarning` is issued.

        Raises:
            InputError: The point is wrong or incomplete.
            UnsupportedError: The method cannot compute the diagram, or the point is singular.

        Examples:
            >>> import mbamp
            >>> box = mbamp.Diagram("box")
            >>> momenta = [[1, 0, 0, 1], [1, 0, 0, -1], [-1, -1, 0, 0], [-1, 1, 0, 0]]
            >>> print(f"{box(momenta)[-2].real:.4f}")  # 4/(st)
            -0.5000
        """
        goal = make_goal(*self._tolerances)
        job = self._at(_Arguments(momenta, invariants, vectors, spinors, parameters, numerator))
        result = run_method(job, self._method, goal)
        warn_of_doubt(find_doubt(job))
        warn_if_unconverged(result, goal)
        return result

    def map(
        self,
        momenta: Any = None,
        *,
        invariants: Any = None,
        vectors: Any = None,
        spinors: Any = None,
        parameters: Any = None,
        numerator: Any = None,
    ) -> ResultArray:
        """Evaluate the diagram at many points. The arguments are those of a call, with a first axis of points.

        Any entry of a mapping may go without that axis, and is then the same at all points.
        At one loop, "auto" and "recursion" run the points in compiled code on all cores.

        Args:
            momenta: An array of shape (points, legs, 4), or a mapping of p1, p2, … to arrays of shape (points, 4).
            invariants: Invariants by name, each with one number for each point.
            vectors: Further four-vectors by name, each of shape (points, 4).
            spinors: Spinors by name, each of shape (points, 4).
            parameters: Parameters by name, each with one number for each point.
            numerator: Tensor coefficients of shape (points, components).

        Returns:
            One series for each point. If any misses the tolerance, one `ConvergenceWarning` is issued.

        Raises:
            InputError: The arguments differ in their numbers of points, or a point is wrong.
            UnsupportedError: A point cannot be computed. The message gives its index.

        Examples:
            >>> import mbamp
            >>> results = mbamp.Diagram("box").map(invariants={"s12": -1.0, "s23": [-1.0, -2.0, -4.0]})
            >>> results[-2].real.round(4)
            array([4., 2., 1.])
        """
        arguments = _Arguments(momenta, invariants, vectors, spinors, parameters, numerator)
        count, arguments_at = _points(arguments)

        def one_point(index: int) -> tuple[Laurent, Flags, str, Doubt | None]:
            with at_point(index):
                job = self._at(arguments_at(index))
                result = run_method(job, self._method, make_goal(*self._tolerances))
            return _as_series(result), np.array([result.converged]), result.route, find_doubt(job)

        plain = doubt = None
        if count and self._method in COMPILED_METHODS and self._job.loops == 1 and self._job.order >= LOWEST_ORDER:
            with at_point(0):
                first = self._at(arguments_at(0))
            # Only the job knows how its own invariants and momenta were typed.
            plain, doubt = self._plain_points(first, count, arguments), find_doubt(first)
        series = run_batch(*plain, one_point) if plain else run_each(count, 1, self._job.order, one_point)
        array = array_of(series, 0)
        warn_of_doubt(series.doubt or doubt)
        warn_if_any_unconverged(array.converged, "points")
        return array

    def _plain_points(
        self, first: Job, count: int, arguments: _Arguments
    ) -> tuple[PreparedProblem, PointArrays, Settings] | None:
        """What the kernel needs for all points, or None if they are not plain.

        What does not vary is taken from `first`, the job at the first point, which has passed all checks.
        """
        point, fixed = first.kinematics, recursion.point_of(first)
        momenta, invariants, vectors = arguments.momenta, arguments.invariants or {}, arguments.vectors or {}
        named = distinct_legs(tuple(invariants), point.leg_count)
        if named is None or not point.given.keys() >= set(named):
            return None
        given = columns(_updated(point.given, dict(zip(named, invariants.values(), strict=True))), count, float)
        components = columns(_updated(point.vectors, vectors), count, complex, (4,))
        legs = fixed.momenta if momenta is None else _all_momenta(momenta, count, point.leg_count)
        coefficients = _all_coefficients(first, count, arguments)
        if given is None or components is None or coefficients is None or (legs is None) != (point.momenta is None):
            return None
        if legs is None and not are_plain_invariants(tuple(point.given), given, point.leg_count):
            return None
        with make_goal(*self._tolerances).enforced():
            try:
                problem, masses2 = job_problem(first, PointShape.of(point))
            except UnsupportedError:
                return None
        if arguments.parameters:
            values = dict(zip(point.parameters, coefficients.T, strict=False))
            varying = _all_masses(problem.masses2, values, count)
            if varying is None or not _has_finite_factors(first, values):
                return None
            masses2 = varying
        settings = recursion.settings_of(masses2, first, make_goal(*self._tolerances))
        return problem, PointArrays(count, legs, given, components, coefficients), settings

    def _at(self, arguments: _Arguments) -> Job:
        point = arguments._asdict()
        numerator = point.pop("numerator")
        return (self._job if numerator is None else with_numerator(self._job, numerator)).at(**point)


def _as_series(result: Result) -> Laurent:
    values = np.array([[result[order]] for order in result.orders])
    errors = np.array([[result.error(order)] for order in result.orders])
    ultraviolet = None if result.ultraviolet is None else np.array([result.ultraviolet])
    return Laurent(result.orders.start, values, errors, result.converged, ultraviolet=ultraviolet)


def _points(arguments: _Arguments) -> tuple[int, Callable[[int], _Arguments]]:
    """The number of points, and a function that gives the arguments at the point of an index."""
    lengths: dict[str, int] = {}

    def varies(name: str, value: Any, axes: int) -> bool:
        """Whether the value has more axes than at one point."""
        has_points = count_axes(value) > axes
        if has_points:
            lengths[name] = len(value)
        return has_points

    def column(name: str, value: Any, axes: int) -> Any:
        """The argument as a function of the index. At one point, each entry of a mapping has this many `axes`."""
        if value is None:
            return lambda index: None
        if name == "numerator" or (name == "momenta" and not isinstance(value, Mapping)):
            # At one point, momenta are rows of components. Any array as a numerator is taken to count points.
            if not varies(name, value, 2 * axes):
                raise InputError(f"{name} needs a first axis that counts the points; for one point call the diagram")
            return value.__getitem__
        with within(name):
            entries = [(key, entry, varies(key, entry, axes)) for key, entry in as_mapping(value, "a mapping").items()]
        return lambda index: {key: entry[index] if many else entry for key, entry, many in entries}

    getters = [
        column(name, value, int(name in ("momenta", "vectors", "spinors")))
        for name, value in arguments._asdict().items()
    ]
    if len(set(lengths.values())) != 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items()) or "nothing has an axis of points"
        raise InputError(f"the arguments must agree on the number of points: {found}")
    return max(lengths.values()), lambda index: _Arguments(*(at(index) for at in getters))


def _updated(old: Mapping[Any, Any], new: Mapping[Any, Any] | None) -> list[Any]:
    """The values of `old` in its order, with those of `new` in their places."""
    return list({**old, **(new or {})}.values())


def _all_momenta(momenta: Any, count: int, legs: int) -> Reals | None:
    """The momenta as an array of shape (points, legs, 4), if they are plain. A missing leg balances the others."""
    if not isinstance(momenta, Mapping):
        rows = momenta if isinstance(momenta, np.ndarray) else [getattr(point, "momenta", point) for point in momenta]
        return all_momenta(rows, legs)
    names = [f"p{leg + 1}" for leg in range(legs)]
    table = columns([momenta.get(name, np.zeros(4)) for name in names], count, float, (4,))
    if table is not None and len(momenta) < legs:
        table[:, [name in momenta for name in names].index(False)] = -table.sum(axis=1)
    return table


def _all_coefficients(first: Job, count: int, arguments: _Arguments) -> Complexes | None:
    """The rows of `PointArrays.coefficients`: parameters, spinors and tensor coefficients. None unless all are
    plain.
    """
    point = first.kinematics
    parameters = columns(_updated(point.parameters, arguments.parameters), count, complex)
    spinors = columns(_updated(point.spinors, arguments.spinors), count, complex, (4,))
    own = (diagram.numerator.values for diagram in first.diagrams if isinstance(diagram.numerator, Coefficients))
    fixed = np.array([[value for values in own for value in values]], complex)
    arrays = fixed if arguments.numerator is None else numbers(arguments.numerator, complex)
    if parameters is None or spinors is None or arrays is None or arrays.shape[1:] != fixed.shape[1:]:
        return None
    if arguments.numerator is not None and first.basis == LIGHT_CONE:
        numerator = first.diagrams[0].numerator
        assert isinstance(numerator, Coefficients)
        with np.errstate(all="ignore"):
            arrays = cartesian_coefficients(arrays, numerator.rank)
    parts = parameters, spinors.reshape(len(spinors), -1), arrays
    if not (_are_in_range(parameters) and _are_in_range(spinors) and np.isfinite(arrays).all()):
        return None
    rows = max(map(len, parts))
    return np.ascontiguousarray(np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts]))


def _all_masses(written: tuple[complex, ...], parameters: Mapping[str, Complexes], count: int) -> Complexes | None:
    """The masses² at each point's parameters, with the shape (points, masses²). None if a job would refuse any."""
    table = np.empty((count, len(written)), complex)
    with np.errstate(all="ignore"):
        for place, mass2 in enumerate(written):
            table[:, place] = value_of(mass2.formula, parameters) if isinstance(mass2, Dependent) else mass2
    # The sum removes negative zeros, which pick the side of a cut.
    return table + 0j if _are_in_range(table) and (table.imag <= 0).all() else None


def _has_finite_factors(job: Job, parameters: Mapping[str, Complexes]) -> bool:
    """Whether the diagrams' coefficients and the numerators' divisors are in range at all these parameters."""
    formulas = {diagram.coefficient.formula for diagram in job.written if isinstance(diagram.coefficient, Dependent)}
    formulas.update(divisor for diagram in job.written for divisor in divisors_of(diagram.numerator))
    with np.errstate(all="ignore"):
        return all(_are_in_range(value_of(formula, parameters)) for formula in formulas)


def _are_in_range(values: Complexes) -> bool:
    return bool((np.abs(values) <= MAX_MAGNITUDE).all())
