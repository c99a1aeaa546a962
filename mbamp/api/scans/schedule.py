"""Hands out points in chunks and gives their rows back in order, with a bounded number under way."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Protocol

from mbamp.api.scans.flat_points import Point
from mbamp.api.scans.rows import ScanRow
from mbamp.api.scans.task import Chunk, FinishedRows, failed

Numbered = Iterator[tuple[int, Point]]

_CHUNK_SECONDS = 0.2
"""The time that a chunk should take. Shorter ones waste time on messages, and longer ones delay the output."""
_LARGEST_CHUNK = 1000
"""Enough points that preparing their batch costs little. If a worker dies, they are all done again one by one."""
_MOST_POINTS_UNDER_WAY = 1_000_000
"""It bounds the memory of a scan with very many workers."""
_CHUNKS_PER_WORKER = 8
"""Enough are under way that one slow chunk does not leave the other workers idle."""


class WorkerDiedError(Exception):
    """The process that held a chunk is gone. The workers are ready for another try."""


class Workers(Protocol):
    def width(self) -> int:
        """How many chunks can be worked on at once, or 0 if each is only begun when it is collected."""

    def submit(self, chunk: Chunk) -> object:
        """Start on a chunk, and give a ticket for it."""

    def collect(self, ticket: object) -> FinishedRows: ...


def in_order(workers: Workers, points: Numbered) -> Iterator[list[ScanRow]]:
    """The rows of all points. Chunks start with one point, and at most double until they take `_CHUNK_SECONDS`."""
    pending: deque[tuple[Chunk, object]] = deque()
    size = 1
    while True:
        depth = max(1, _CHUNKS_PER_WORKER * workers.width())
        while len(pending) < depth and (chunk := list(islice(points, size))):
            pending.append((chunk, workers.submit(chunk)))
        if not pending:
            return
        oldest, ticket = pending.popleft()
        try:
            rows, seconds = workers.collect(ticket)
        except WorkerDiedError:
            yield from ([alone(workers, *entry)] for entry in oldest)
            pending = deque((chunk, workers.submit(chunk)) for chunk, _ in pending)
            continue
        points_in_time = int(_CHUNK_SECONDS * len(rows) / max(seconds, 1e-9))
        size = max(1, min(2 * size, _LARGEST_CHUNK, _MOST_POINTS_UNDER_WAY // depth, points_in_time))
        yield rows
        rest = (oldest[start : start + size] for start in range(len(rows), len(oldest), size))
        pending.extendleft(reversed([(part, workers.submit(part)) for part in rest]))


def alone(workers: Workers, index: int, point: Point) -> ScanRow:
    """Compute one point with nothing else under way. If the worker dies twice, the point is to blame, and fails."""
    for _ in range(2):
        try:
            return workers.collect(workers.submit([(index, point)])).rows[0]
        except WorkerDiedError:
            continue
    return failed(index, point, "the worker died each time it tried this point; it may need more memory")
