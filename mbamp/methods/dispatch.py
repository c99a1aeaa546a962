"""The one path from any call to any method: a job, a goal, a batch of points and the outputs wanted."""

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.methods.registry import find_method
from mbamp.problem.batches import Points
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.doubts import find_doubt
from mbamp.problem.quantities import SUM, Outputs
from mbamp.problem.series import Goal, Laurent, Series
from mbamp.support.advice import THE_RECURSION, OutOfReachError, suitable_programs
from mbamp.support.arrays import Flags


def run_points(method: str, job: Job, goal: Goal, points: Points, outputs: Outputs) -> Series:
    """The method does what it can at once. Each other point becomes a job, which accepts every spelling and names
    any fault. The goal's clock starts anew for each point.
    """
    series = find_method(method, outputs.kind).run_batch(job, goal, points, outputs)
    if series is not None and not series.left:
        return series
    count, found = points.size, {}
    doubts = dict(series.doubts) if series else {}
    for index in series.left if series else range(count):
        with points.naming(index):
            own_goal, own_job = goal.started(), points.job_at(job, index)
            found[index] = run_point(method, own_job, own_goal, outputs)
            found[index][0].check_underflow()
        if doubt := find_doubt(own_job, has_derivative=outputs.has_derivative):
            doubts[index] = doubt
    if series is None:
        lowest = min([job.order, *(laurent.lowest for laurent, _, _ in found.values())])
        series = Series.of_zeros(range(lowest, job.order + 1), count, outputs.size)
    return series.completed(found)._replace(doubts=doubts)


def run_point(method: str, job: Job, goal: Goal, outputs: Outputs = SUM) -> tuple[Laurent, Flags | bool, str]:
    """At the job's own point: the series, whether each output has converged, and the route.

    Each kind of failure is turned into an error that the user can act on.
    """
    entry, units = find_method(method, outputs.kind), outputs.units(job)
    try:
        with goal.enforced():
            laurent, route = entry.run(job, goal, outputs)
    except OutOfReachError as error:
        raise with_advice(error, job, method) from None
    except OverflowError as error:
        raise UnsupportedError("a number leaves the range of double precision; use another unit") from error
    except MemoryError as error:
        raise UnsupportedError("the job needs more memory than this process may have") from error
    converged = outputs.converged(laurent, goal)
    if units is not None:
        laurent.check_underflow()  # Digits can be lost in either unit.
        laurent = laurent.scaled(units)
    if not np.isfinite(laurent.values).all() or np.isnan(laurent.errors).any():
        raise UnsupportedError(
            f"the result ({route}) is not finite: the point is singular, or its unit too extreme"
            if units is None
            else f"the {outputs.kind} ({route}) are not finite: the point is singular, or needs another unit"
        )
    return laurent, converged, route


def with_advice(error: OutOfReachError, job: Job, method: str) -> UnsupportedError:
    """The same refusal, with the kind of program that suits the job, unless that is the one that was tried."""
    topologies = [diagram.topology for diagram in job.diagrams]
    powers = (line.power for topology in topologies for line in topology.lines)
    has_integer_powers = not any(power.eps or power.constant % 1 for power in powers)
    has_own_representation = any(topology.representation is not None for topology in topologies)
    suits_recursion = job.loops == 1 and has_integer_powers and not has_own_representation
    if suits_recursion and method in ("auto", "recursion"):
        return UnsupportedError(str(error))
    advice = THE_RECURSION if suits_recursion else suitable_programs(job.loops, job.kinematics.leg_count)
    return UnsupportedError(f"{error}. This job suits {advice}")
