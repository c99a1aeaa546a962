"""What is done at each point, by whichever process."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mbamp.api.evaluation import check_method, make_goal, run_method
from mbamp.api.scans.points import Point, job_at, one_line
from mbamp.api.scans.rows import ScanRow, placed
from mbamp.errors import FormError, MbampError
from mbamp.problem.jobs import Job, JobDiagram, JobSource, load_job
from mbamp.problem.jobs.basis import CARTESIAN
from mbamp.problem.jobs.doubts import find_doubt

Chunk = Sequence[tuple[int, Point]]
"""Points with their indices."""


class FinishedRows(NamedTuple):
    rows: list[ScanRow]
    seconds: float


@dataclass(frozen=True)
class ScanTask:
    job: Job
    method: str
    rtol: float
    atol: float
    max_seconds: float | None

    def run(self, chunk: Chunk) -> FinishedRows:
        start = time.monotonic()
        return FinishedRows([self._row(index, point) for index, point in chunk], time.monotonic() - start)

    def _row(self, index: int, point: Point) -> ScanRow:
        if point.problem:
            return failed(index, point, point.problem)
        if point.known is not None:
            return ScanRow(index, point.values, point.known, "", point.place)
        try:
            goal = make_goal(self.rtol, self.atol, self.max_seconds)
            job = job_at(self.job, point.values)
            result = run_method(job, self.method, goal)
            return ScanRow(index, point.values, result, "", point.place, str(find_doubt(job) or ""))
        except FormError:
            raise  # It is no fault of the point, which should be tried again when the scan is resumed.
        except MbampError as error:
            return failed(index, point, str(error))
        except Exception as error:
            return failed(index, point, f"internal error, please report it: {error!r}")

    def fingerprint(self) -> str:
        """It changes with the job's meaning, and not with its file's layout or the order of its invariants."""
        job, point = self.job, self.job.kinematics
        array, given = point.identity or (point.momenta, point.given)
        momenta = None if array is None else array.tolist()
        vectors = sorted((name, vector.tolist()) for name, vector in point.vectors.items())
        settings = job.order, job.dimension, job.mu2, job.normalisation
        meaning: tuple[object, ...] = job.written, sorted(given.items()), momenta, vectors, settings
        # Jobs without the following keys must keep their fingerprints, or their scans cannot resume.
        if point.parameters or point.spinors:
            spinors = sorted((name, spinor.tolist()) for name, spinor in point.spinors.items())
            meaning += sorted(point.parameters.items()), spinors
        if job.ultraviolet_logarithm or job.basis != CARTESIAN:
            meaning += job.ultraviolet_logarithm, job.basis
        # So the names of the classes and fields in a job are a part of the stored format. One is spelt as in version 1.
        text = repr(meaning).replace(f"{JobDiagram.__name__}(", "Term(")
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def make_task(job: JobSource, method: str, rtol: float, atol: float, max_seconds: float | None) -> ScanTask:
    check_method(method)
    goal = make_goal(rtol, atol, max_seconds)
    return ScanTask(load_job(job, partial=True), method, goal.rtol, goal.atol, max_seconds)


def failed(index: int, point: Point, cause: str) -> ScanRow:
    return ScanRow(index, point.values, None, one_line(placed(point.place, cause)))
