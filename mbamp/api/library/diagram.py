"""A diagram or an amplitude that is built once and called at many points."""

from typing import Any

from mbamp.api.evaluation import goal_for_each_point, run_method, warn_if_unconverged, warn_of_doubt
from mbamp.api.library.result_arrays import ResultArray, array_of, warn_if_any_unconverged
from mbamp.api.results import Result
from mbamp.errors import InputError
from mbamp.methods.dispatch import run_points
from mbamp.methods.registry import find_method
from mbamp.problem.batches import Points, count_axes
from mbamp.problem.jobs import JobSource, load_job
from mbamp.problem.jobs.doubts import find_doubt
from mbamp.problem.quantities import SUM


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
        find_method(method)
        self._method, self._goal = method, goal_for_each_point(rtol, atol, max_seconds)
        self._job = load_job(job, partial=True)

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
        mu2: Any = None,
        mu2_uv: Any = None,
        mu2_ir: Any = None,
    ) -> Result:
        """Evaluate the diagram at one point. What is not given keeps its value, as in `Job.at`.

        Args:
            momenta: The incoming legs, as rows (E, px, py, pz), by the names p1, p2, …, or as a `PhaseSpacePoint`.
            invariants: Invariants by name, such as `{"s12": 1.0}`.
            vectors: Further four-vectors by name.
            spinors: Spinors by name, each with four components.
            parameters: New values for parameters that the diagram declares.
            numerator: A numerator in place of the diagram's own, such as this point's array of tensor coefficients.
            mu2: A new value for this key of the job.
            mu2_uv: Likewise.
            mu2_ir: Likewise.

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
        goal, scales = self._goal.started(), _given_scales(mu2=mu2, mu2_uv=mu2_uv, mu2_ir=mu2_ir)
        job = Points(momenta, invariants, None, scales, vectors, spinors, parameters, numerator).job_at(self._job)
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
        mu2: Any = None,
        mu2_uv: Any = None,
        mu2_ir: Any = None,
    ) -> ResultArray:
        """Evaluate the diagram at many points. The arguments are those of a call, with a first axis of points.

        The momenta, a scale or any entry of a mapping may go without that axis, and is then the same at all points.
        At one loop, "auto" and "recursion" run the points in compiled code on all cores.

        Args:
            momenta: An array of shape (points, legs, 4), or a mapping of p1, p2, … to arrays of shape (points, 4).
            invariants: Invariants by name, each with one number for each point.
            vectors: Further four-vectors by name, each of shape (points, 4).
            spinors: Spinors by name, each of shape (points, 4).
            parameters: Parameters by name, each with one number for each point.
            numerator: Tensor coefficients of shape (points, components).
            mu2: The scale μ², as one number or one for each point.
            mu2_uv: Likewise, for the ultraviolet poles alone.
            mu2_ir: Likewise, for the infrared poles alone.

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
        scales = _given_scales(mu2=mu2, mu2_uv=mu2_uv, mu2_ir=mu2_ir)
        points = Points(momenta, invariants, None, scales, vectors, spinors, parameters, numerator).counted()
        if numerator is not None and not count_axes(numerator):
            raise InputError("numerator needs a first axis that counts the points; for one point call the diagram")
        if points.length is None:
            raise InputError(
                "nothing has an axis of points: an argument needs a first axis that counts the points; "
                "for one point call the diagram"
            )
        series = run_points(self._method, self._job, self._goal, points, SUM)
        array = array_of(series, 0)
        warn_of_doubt(series.doubt)
        warn_if_any_unconverged(array.converged, "points")
        return array


def _given_scales(**scales: Any) -> dict[str, Any]:
    return {key: value for key, value in scales.items() if value is not None}
