"""`scan`: from points to rows, past those that an earlier run has written."""

import os
import sys
import warnings
from collections import Counter
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

from tqdm import tqdm

from mbamp.api.evaluation import warn_of_doubt
from mbamp.api.scans.earlier_rows import resume
from mbamp.api.scans.fingerprints import fingerprint
from mbamp.api.scans.flat_points import LABEL, Point
from mbamp.api.scans.formats import Csv, Heading, JsonLines
from mbamp.api.scans.local import local_rows
from mbamp.api.scans.rows import OK, Scan, ScanRow, placed, summary
from mbamp.api.scans.schedule import Numbered
from mbamp.api.scans.sources import PointSource, Reading, open_points
from mbamp.api.scans.storage import open_output, read_scan
from mbamp.api.scans.task import ScanTask, make_task
from mbamp.errors import ConvergenceWarning, InputError
from mbamp.problem.jobs import JobSource
from mbamp.support.extras import optional
from mbamp.support.messages import shown
from mbamp.version import __version__

_MOST_WORKERS = 1024
"""More processes on one machine are surely a slip of the pen."""
_LOG_SECONDS = 10.0
"""The pause between lines of progress when they go to a log, and not to a terminal."""


def scan(
    job: JobSource,
    points: PointSource,
    output: str | os.PathLike[str] | None = None,
    *,
    method: str = "auto",
    rtol: float = 1e-6,
    atol: float = 0.0,
    max_seconds: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    encoding: str | None = None,
    carry: Sequence[str] = (),
    matching_events: bool = False,
) -> Scan:
    """Evaluate a job at many points, in parallel. What a point does not give keeps its value from the job.

    A bad point gets a row with the cause. If any point failed or missed the tolerance, one `ConvergenceWarning` says
    so at the end. A `UserWarning` tells of each kind of line that is skipped, and of masses that are taken for
    rounding noise, and of rows that an earlier version left in the output. One `RoundingWarning` tells of invariants
    that look like rounding noise.

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
        points: The path of a table or a Les Houches file, a mapping of columns such as `{"s23": [-1, -2]}`, or an
            iterable of points.
        output: A .csv or .jsonl file for the rows. A scan that finds its own output there continues it. Without an
            output the rows stay in memory.
        method: The method for each point, as in `evaluate`.
        rtol: The error to reach, relative to the largest coefficient.
        atol: An absolute error that is good enough, whatever `rtol` says.
        max_seconds: The time for each point after which refinement stops, or None for no limit.
        workers: The number of processes. By default there is one for each core.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, in place of `workers`.
        progress: Whether to show a bar on standard error.
        encoding: The encoding of a table, such as "cp1252". By default it is detected.
        carry: Columns to copy to the output. Columns of text are copied in any case.
        matching_events: Whether to leave out the events that have another number of legs than the job.

    Returns:
        The rows, in the order of the points.

    Raises:
        InputError: The job, an argument or the file of points is wrong, or the output belongs to another scan.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
        >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
        >>> rows
        <scan of 2 points: 2 ok>
    """
    task = make_task(job, method, rtol, atol, max_seconds)
    run = Run(task, points, workers, scheduler, progress, Reading(encoding, carry, matching_events))
    if output is None:
        rows = [row for finished in run.rows() for row in finished]
        results = Scan(run.heading.names, lambda: iter(rows))
    else:
        run.to_file(Path(output))
        results = read_scan(output)
    warn_of_doubt(run.tally.doubt)
    if run.tally.first_problem:
        warnings.warn(str(run.tally), ConvergenceWarning, stacklevel=2)
    return results


@dataclass
class Tally:
    """How many rows have each status so far, and the first thing that went wrong."""

    counts: Counter[str] = field(default_factory=Counter)
    first_problem: str = ""
    doubtful: int = 0
    first_doubt: str = ""

    def add(self, row: ScanRow, point: Point | None = None) -> None:
        self.counts[row.status] += 1
        if row.status != OK and not self.first_problem:
            missed = placed(point.place if point else row._place, "it missed the tolerance")
            self.first_problem = f"point {row.index}: {row.message or missed}"
        if row._doubt:
            self.doubtful += 1
            self.first_doubt = self.first_doubt or f"point {row.index}: {placed(row._place, row._doubt)}"

    def add_all(self, rows: list[ScanRow]) -> None:
        notable = [row for row in rows if row.result is None or not row.result.converged or row._doubt]
        if len(notable) < len(rows):
            self.counts[OK] += len(rows) - len(notable)
        for row in notable:
            self.add(row)

    @property
    def doubt(self) -> str:
        """The words of a `RoundingWarning`, if one is due."""
        return self.first_doubt and f"at {self.doubtful} of {self.counts.total()} points, first at {self.first_doubt}"

    def __str__(self) -> str:
        return summary(self.counts) + (self.first_problem and f". The first problem is at {self.first_problem}")


class Run:
    """One pass over the points."""

    def __init__(
        self, task: ScanTask, source: PointSource, workers: int | None, scheduler: Any, progress: bool, reading: Reading
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster brings its own workers")
        if workers is not None and workers not in range(1, _MOST_WORKERS + 1):
            raise InputError(f"workers must be a whole number from 1 to {_MOST_WORKERS}, not {shown(workers)}")
        self._task, self._workers, self._scheduler, self._progress = task, workers and int(workers), scheduler, progress
        self._points = open_points(source, task.job, reading)
        self._remaining = self._numbered(self._points.stream, 0)
        self._source_error: Exception | None = None
        job, goal = task.job, task.goal
        settings = {"job": fingerprint(job), "method": task.method, "rtol": repr(goal.rtol), "atol": repr(goal.atol)}
        orders = range(min(-2 * job.loops, job.order), job.order + 1)
        texts = tuple(name for name in self._points.names if name in self._points.texts and name != LABEL)
        self.heading = Heading(settings, __version__, self._points.names, orders, texts, job.loops == 1)
        self.tally = Tally()

    def to_file(self, path: Path) -> None:
        with open_output(path, self.heading) as output:
            remaining = resume(output, path, self._points, self.tally.add)
            self._remaining = self._numbered(remaining, self.tally.counts.total())
            with closing(self.rows()) as chunks:
                for rows in chunks:
                    output.append(rows)

    def to_stream(self, stream: TextIO, *, as_json: bool) -> None:
        layout = (JsonLines if as_json else Csv)(self.heading)
        stream.write(layout.start())
        with closing(self.rows()) as chunks:
            for rows in chunks:
                stream.write("".join(map(layout.encode, rows)))
                stream.flush()

    def rows(self) -> Generator[list[ScanRow], None, None]:
        """Compute the points that remain, and give their rows a chunk at a time."""
        done, count = self.tally.counts.total(), self._points.count
        interval = 0.2 if sys.stderr.isatty() else _LOG_SECONDS
        with (
            tqdm(
                total=count, initial=done, unit="point", mininterval=interval, delay=2, disable=not self._progress
            ) as bar,
            closing(self._compute(None if count is None else count - done)) as chunks,
        ):
            for rows in chunks:
                yield rows
                self.tally.add_all(rows)
                if bad := self.tally.counts.total() - self.tally.counts[OK]:
                    bar.set_postfix_str(f"{bad} not ok", refresh=False)
                bar.update(len(rows))
        if self._source_error is not None:
            raise self._source_error

    def _compute(self, count: int | None) -> Generator[list[ScanRow], None, None]:
        if self._scheduler is None:
            yield from local_rows(self._task, self._remaining, count, self._workers)
        else:
            optional("distributed", "cluster")
            from mbamp.api.scans.cluster import cluster_rows

            yield from cluster_rows(self._task, self._remaining, self._scheduler)

    def _numbered(self, points: Iterable[Point], first: int) -> Numbered:
        """The points with their indices. If the source breaks, the points before the break are still finished and
        written.
        """
        try:
            yield from enumerate(points, first)
        except Exception as error:
            self._source_error = error
