"""What is done at each point, by whichever process."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from mbamp.api.evaluation import goal_for_each_point, run_method
from mbamp.api.results import result_from_rows
from mbamp.api.scans.flat_points import Point, as_batch, job_at, one_line
from mbamp.api.scans.rows import ScanRow, placed
from mbamp.errors import FormError, MbampError
from mbamp.methods.registry import find_method
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.jobs.doubts import find_doubt
from mbamp.problem.quantities import SUM
from mbamp.problem.series import Goal, Series
from mbamp.support import clock

Chunk = Sequence[tuple[int, Point]]
"""Points with their indices."""

_PATIENCE_SECONDS = 1.0
"""If a chunk's single points take longer, it ends early, so that its rows are written and the rest is shared out."""


class FinishedRows(NamedTuple):
    rows: list[ScanRow]
    """Of the first points of a chunk. There is at least one, and as a rule all are there."""
    seconds: float


@dataclass(frozen=True)
class ScanTask:
    job: Job
    method: str
    goal: Goal

    def run(self, chunk: Chunk) -> FinishedRows:
        start = clock.now()
        ready, rows = self._batch_rows(chunk), list[ScanRow]()
        deadline = clock.now() + _PATIENCE_SECONDS
        for index, point in chunk:
            if (row := ready.get(index)) is None and rows and clock.now() > deadline:
                break
            rows.append(row or self._row(index, point))
        return FinishedRows(rows, clock.now() - start)

    def _batch_rows(self, chunk: Chunk) -> dict[int, ScanRow]:
        """By their indices, the rows that the method gives at once. No point with a fault or a doubt is among them."""
        entries = [entry for entry in chunk if not entry[1].problem and entry[1].known is None]
        series = None
        if len(entries) > 1 and find_method(self.method).at_points and not self.job.kinematics.rivals:
            # A batch takes its pattern from its first point, and is refused if that is wrong.
            entries = entries[next((place for place, entry in enumerate(entries) if self._is_valid(entry[1])), -1) :]
            with suppress(Exception):  # The point that is to blame will meet it again, alone.
                points = as_batch(self.job, [point.values for _, point in entries])
                series = find_method(self.method).run_batch(self.job, self.goal, points, SUM)
        if series is None or (series.job_doubt and 0 not in series.doubts):
            return {}
        return _rows_of(series, entries)

    def _is_valid(self, point: Point) -> bool:
        with suppress(Exception):
            return bool(job_at(self.job, point.values))
        return False

    def _row(self, index: int, point: Point) -> ScanRow:
        if point.problem:
            return failed(index, point, point.problem)
        if point.known is not None:
            return ScanRow(index, point.values, point.known, "", point.place)
        try:
            goal = self.goal.started()
            job = job_at(self.job, point.values)
            result = run_method(job, self.method, goal)
            return ScanRow(index, point.values, result, "", point.place, str(find_doubt(job) or ""))
        except (FormError, Warning):
            raise  # It is no fault of the point, which should be tried again when the scan is resumed.
        except MbampError as error:
            return failed(index, point, str(error))
        except Exception as error:
            return failed(index, point, f"internal error, please report it: {error!r}")


def _rows_of(series: Series, entries: Chunk) -> dict[int, ScanRow]:
    assert series.route_places is not None
    orders, routes, left_out = series.orders, series.routes, {*series.left, *series.doubts}
    poles = [None] * len(entries) if series.ultraviolet is None else series.ultraviolet[:, 0].tolist()
    values, errors = (zip(*array[:, :, 0].tolist(), strict=True) for array in (series.values, series.errors))
    columns = entries, values, errors, series.converged[:, 0].tolist(), series.route_places.tolist(), poles
    rows = {}
    for place, ((index, point), row, row_errors, converged, route, pole) in enumerate(zip(*columns, strict=True)):
        if place not in left_out:
            result = result_from_rows(orders, row, row_errors, converged, routes[route], pole)
            rows[index] = ScanRow(index, point.values, result, "", point.place)
    return rows


def make_task(job: JobSource, method: str, rtol: float, atol: float, max_seconds: float | None) -> ScanTask:
    find_method(method)
    goal = goal_for_each_point(rtol, atol, max_seconds)
    return ScanTask(load_job(job, partial=True), method, goal)


def failed(index: int, point: Point, cause: str) -> ScanRow:
    return ScanRow(index, point.values, None, one_line(placed(point.place, cause)))
