"""mbamp scan"""

import io
import sys
from pathlib import Path
from typing import Any

import click

from mbamp.cli.common import NOT_CONVERGED, job_argument, method_option, note, tolerance_options

_RANGE = "NAME FIRST LAST COUNT"


@click.command("scan")
@job_argument
@click.option("--range", "linear", nargs=4, multiple=True, metavar=_RANGE, help="Equal steps. Several span a grid.")
@click.option("--log-range", "logarithmic", nargs=4, multiple=True, metavar=_RANGE, help="Equal ratios.")
@click.option("--points", type=click.Path(path_type=Path), help="A table of points, or a Les Houches file.")
@click.option("--encoding", metavar="NAME", help="The table's encoding, such as cp1251.  [default: Unicode, or cp1252]")
@click.option("--carry", metavar="COLUMN", multiple=True, help="Copy this column to the output. It may be repeated.")
@click.option("--matching-events", is_flag=True, help="Leave out the events with another number of legs than JOB.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A .csv or .jsonl file to write or continue.")
@click.option("--json", "as_json", is_flag=True, help="Without --output, print JSON Lines in place of CSV.")
@method_option
@tolerance_options
@click.option("--workers", type=int, help="Processes on this machine.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option("--quiet", is_flag=True, help="Show no progress bar.")
def command(job: Path, output: Path | None, as_json: bool, quiet: bool, **options: Any) -> None:
    """Evaluate JOB at many points.

    A bad point gets a row with the cause. To resume a scan that was stopped, run the same command again.
    """
    from mbamp.api.evaluation import warn_of_doubt
    from mbamp.api.scans.scanning import Run
    from mbamp.api.scans.sources import Reading
    from mbamp.api.scans.task import make_task

    if as_json and output:
        raise click.UsageError("--json is for standard output; the ending of --output chooses its format")
    points = _points(options["points"], options["linear"], options["logarithmic"])
    task = make_task(job, options["method"], options["rtol"], options["atol"], options["max_seconds"])
    progress = not quiet and not (output is None and sys.stdout.isatty())
    reading = Reading(options["encoding"], options["carry"], options["matching_events"])
    run = Run(task, points, options["workers"], options["scheduler"], progress, reading)
    if output is None:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # As in an output file, whatever the locale.
        run.to_stream(sys.stdout, as_json=as_json)
    else:
        run.to_file(output)
    warn_of_doubt(run.tally.doubt)
    note(str(run.tally))
    if run.tally.first_problem:
        click.get_current_context().exit(NOT_CONVERGED)


def _points(file: Path | None, linear: Any, logarithmic: Any) -> Any:
    from mbamp.api.scans.ranges import grid, parse_range

    if bool(file) == bool(linear or logarithmic):
        raise click.UsageError(f"give either --points FILE or --range {_RANGE}")
    ranges = [parse_range(*words, logarithmic=False) for words in linear]
    return file or grid(ranges + [parse_range(*words, logarithmic=True) for words in logarithmic])
