"""What the commands share: options, exit statuses, progress and the saving of pictures."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from mbamp.errors import InputError
from mbamp.methods.registry import METHODS

NOT_CONVERGED = 1
BAD_INPUT = 2
INTERRUPTED = 130
"""The shell's status for an end by Ctrl-C: 128 + SIGINT."""

_QUIET_SECONDS = 2.0
"""Work that ends sooner shows no progress at all."""
_LOG_SECONDS = 10.0
"""The pause between lines of progress in a log, where each of them stays."""
_TERMINAL_SECONDS = 0.25
"""The pause between them on a terminal, where each replaces the last."""
_CLEAR_LINE = "\r\x1b[K"

Command = TypeVar("Command", bound=Callable[..., Any])

job_argument = click.argument("job", type=click.Path(path_type=Path))
method_option = click.option(
    "--method", type=click.Choice(list(METHODS)), default="auto", show_default=True, help="How to compute it."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the table.")


def tolerance_options(command: Command) -> Command:
    """--rtol, --atol and --max-seconds."""
    for option in (
        click.option(
            "--max-seconds", type=float, help="Stop refining after this long; give up by twice that plus 1 s."
        ),
        click.option("--atol", type=float, default=0.0, show_default=True, help="Absolute tolerance."),
        click.option(
            "--rtol",
            type=float,
            default=1e-6,
            show_default=True,
            help="Tolerance, relative to the largest coefficient.",
        ),
    ):
        command = option(command)
    return command


def _is_terminal() -> bool:
    """There is no standard error at all after `2>&-`."""
    return sys.stderr is not None and sys.stderr.isatty()


def note(message: str) -> None:
    """A line on standard error, in place of any line of progress."""
    click.echo((_CLEAR_LINE if _is_terminal() else "") + message, err=True)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """A `progress` callback. Once the work has taken a while, its latest status and the time show on standard error."""
    status, start, done = "preparing", time.monotonic(), threading.Event()
    terminal = _is_terminal()

    def report(text: str) -> None:
        nonlocal status
        status = text

    def show() -> None:
        pause = _QUIET_SECONDS
        while not done.wait(pause):
            line = f"[{time.monotonic() - start:.0f} s] {status}"
            if terminal:
                click.echo(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], nl=False, err=True)
            else:
                note(line)
            pause = _TERMINAL_SECONDS if terminal else _LOG_SECONDS

    # A thread, so that the clock runs on while a kernel compiles or FORM works.
    ticker = threading.Thread(target=show, daemon=True)
    ticker.start()
    try:
        yield report
    finally:
        done.set()
        ticker.join()
        if terminal:
            click.echo(_CLEAR_LINE, nl=False, err=True)


picture_option = click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, help="A .png, .pdf or .svg file."
)


def save(figure: Any, output: Path) -> None:
    if output.suffix.lower()[1:] not in figure.canvas.get_supported_filetypes():
        raise InputError(f"the name of the picture, {output}, must end in .png, .pdf or .svg")
    try:
        figure.savefig(output, dpi=150)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    except RuntimeError as error:  # Some formats need LaTeX.
        raise InputError(f"cannot write {output}: {error}") from None
