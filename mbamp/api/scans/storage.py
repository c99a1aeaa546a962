"""The output file of a scan. Rows are appended in order, so whatever a killed scan leaves is a valid beginning."""

import fcntl
import os
import re
import shutil
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count as counter
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from mbamp.api.scans.formats import FORMATS, Format, Heading, read_format, read_rows
from mbamp.api.scans.rows import Scan, ScanRow
from mbamp.errors import InputError
from mbamp.problem.jobs.text import open_text
from mbamp.support.messages import within
from mbamp.support.processes.forks import kept_from_forks

_SYNC_SECONDS = 5.0
"""How often the output is forced onto the disk. A crash of the machine loses at most this much work."""
_PROGRAM = re.compile(rb"""(mbamp=|"mbamp": ")[0-9.]*""")


def read_scan(path: str | os.PathLike[str]) -> Scan:
    """Open the output of a scan, which may still be growing.

    Args:
        path: A CSV or JSON Lines file that `scan` or `mbamp scan` wrote.

    Returns:
        Its rows.

    Raises:
        InputError: The file cannot be read, or is not the output of a scan.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
        >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, "box.csv", workers=1)
        >>> mbamp.read_scan("box.csv")
        <scan of 2 points: 2 ok>
    """
    file = Path(path).absolute()

    def rows() -> Iterator[ScanRow]:
        with open_text(file) as lines, within(os.fspath(path)):
            yield from read_rows(read_format(lines), lines)

    with open_text(file) as lines, within(os.fspath(path)):
        return Scan(read_format(lines).heading.names, rows)


class OutputFile:
    """Look at the `earlier_rows`, say how many to `keep`, and then `append`. Until `keep` the file is not changed."""

    def __init__(self, path: Path, file: BinaryIO, layout: Format) -> None:
        self._path, self._file = path, file
        self._layout = self._found = layout
        self._read_bytes = self._complete_bytes = self._rows_read = 0
        self._synced = time.monotonic()

    def earlier_rows(self, names: tuple[str, ...] | None = None) -> Iterator[ScanRow]:
        """`names` are the columns to expect, if not those of this scan."""
        start = self._layout.start().encode()
        self._file.seek(0)
        self._read_bytes = self._complete_bytes = self._rows_read = 0
        ours, theirs = (_PROGRAM.sub(rb"\1", text) for text in (start, self._file.read(2 * len(start))))
        if ours.startswith(theirs):  # No more than the heading was written, by whichever version.
            return
        self._file.seek(0)
        lines = self._lines()
        with within(f"cannot continue {self._path}"):
            self._found = read_format(lines)
            _check_same_scan(self._found, self._layout, names or self._layout.heading.names)
            for row in read_rows(self._found, lines):
                self._complete_bytes, self._rows_read = self._read_bytes, row.index + 1
                yield row

    @property
    def program(self) -> str:
        """The version that began the file, once its `earlier_rows` have been looked at."""
        return self._found.heading.program

    def keep(self, count: int, *, reuses_results: bool = False) -> None:
        """Drop all that follows this many rows. If any are left, new ones get the same columns.

        The heading goes on naming the version that began the file as long as any of its results may be in there.
        """
        if reuses_results:
            self._layout = format_for(self._path)(replace(self._layout.heading, program=self.program))
        if not count:
            self._complete_bytes = 0
        elif count != self._rows_read:
            deque(islice(self.earlier_rows(), count), maxlen=0)
        with _writing(self._path):
            self._file.truncate(self._complete_bytes)
        if count:
            self._layout = self._found
        else:
            self._write(self._layout.start().encode())

    def save_copy(self) -> Path:
        """Copy the file as it is to a name that is still free, such as scan.old.csv."""
        names = (self._path.with_suffix(f".old{number or ''}{self._path.suffix}") for number in counter())
        copy = next(name for name in names if not name.exists())
        self._file.seek(0)
        with _writing(copy), copy.open("xb") as target:
            shutil.copyfileobj(self._file, target)
            target.flush()
            os.fsync(target.fileno())
        return copy

    def append(self, rows: list[ScanRow]) -> None:
        self._write("".join(map(self._layout.encode, rows)).encode())

    def _lines(self) -> Iterator[str]:
        for line in self._file:
            if line.endswith(b"\n"):
                self._read_bytes += len(line)
                yield line.decode(errors="replace")

    def _write(self, content: bytes) -> None:
        with _writing(self._path):
            self._file.write(content)
            self._file.flush()
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()


def format_for(path: Path) -> Callable[[Heading], Format]:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"the name of the output, {path}, must end in .csv or .jsonl")
    return FORMATS[path.suffix.lower()]


@contextmanager
def open_output(path: Path, heading: Heading) -> Iterator[OutputFile]:
    layout = format_for(path)(heading)
    with _writing(path):
        file = path.open("a+b")
    try:
        # Some cluster file systems have no locks. There we go on without.
        with suppress(OSError):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another scan is writing to {path}") from None
        with kept_from_forks(file):
            yield OutputFile(path, file, layout)
    finally:
        with _writing(path):
            file.close()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _check_same_scan(found: Format, wanted: Format, names: tuple[str, ...]) -> None:
    theirs, ours = found.heading, wanted.heading
    changed = [key for key in ours.settings if theirs.settings.get(key) != ours.settings[key]]
    if "job" in changed:
        cause = "it belongs to another job" + ("" if theirs.program == ours.program else f", or mbamp {theirs.program}")
    elif changed:
        cause = "it was made with " + ", ".join(f"{key} = {theirs.settings.get(key)}" for key in changed)
    elif theirs.names != names:
        cause = f"its points have the columns {', '.join(theirs.names)}"
    elif type(found) is not type(wanted) or theirs.orders != ours.orders:
        cause = "it has another format"
    else:
        return
    raise InputError(f"{cause}; choose another output, or delete this one")
