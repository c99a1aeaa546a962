"""method="reduction"."""

from mbamp.jobs import Job
from mbamp.reduction import reduce_job
from mbamp.series import Goal, Laurent


def run(job: Job, goal: Goal) -> tuple[Laurent, str]:
    reduction = reduce_job(job, goal)
    return reduction.laurent, reduction.route
