"""method="reduction"."""

from mbamp.problem.jobs import Job
from mbamp.problem.quantities import Outputs
from mbamp.problem.series import Goal, Laurent
from mbamp.reduction import reduce_job


def run(job: Job, goal: Goal, outputs: Outputs) -> tuple[Laurent, str]:
    reduction = reduce_job(job, goal)
    return reduction.laurent, reduction.route
