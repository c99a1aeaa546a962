"""The job behind a call that gives only masses and a point."""

from collections.abc import Mapping
from typing import Any

from mbamp.errors import InputError
from mbamp.jobs import Job, load_job
from mbamp.jobs.values import as_list
from mbamp.messages import check_keys, within

_SETTINGS = ("order", "dimension", "mu2", "normalisation")


def polygon_job(masses2: Any, settings: Mapping[str, Any], **point: Any) -> Job:
    """The scalar loop whose line j carries k + p1 + … + p(j−1)."""
    check_keys(settings, _SETTINGS, "option")
    with within("masses2"):
        masses = as_list(masses2, "the mass² of each line")
        if not masses:
            raise InputError("a loop needs at least one line")
    count = len(masses)
    edges = [[count, 1, {"momentum": "k"}], *([vertex, vertex + 1] for vertex in range(1, count))]
    topology = {"edges": edges, "legs": list(range(1, count + 1)), "masses2": masses}
    return load_job({"topology": topology, **settings, **point})


def largest_mass2(job: Job) -> float:
    return max(abs(line.mass2) for line in job.diagrams[0].topology.lines)
