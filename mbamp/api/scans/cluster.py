"""Workers of a Dask cluster. They need no shared folder: what one of them builds is sent to the caches of all."""

import os
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, suppress
from typing import Any

import distributed
from distributed.comm import CommClosedError

from mbamp.api.scans.rows import ScanRow
from mbamp.api.scans.schedule import Numbered, WorkerDiedError, alone, in_order
from mbamp.api.scans.task import Chunk, FinishedRows, ScanTask
from mbamp.errors import InputError, UnsupportedError
from mbamp.support.caching import cache
from mbamp.support.messages import shown
from mbamp.version import __version__

Entries = dict[str, bytes]

_CONNECT_SECONDS = 10
_SHARE_SECONDS = 10.0
"""New cache entries are gathered for this long, since each delivery is one more plugin that the scheduler keeps."""
_COUNT_SECONDS = 2.0
"""How often the scheduler is asked for its number of threads, which changes as workers come and go."""
_MOST_SHARED_BYTES = 256_000_000
"""No more cache entries than this are shared, because the scheduler holds them for workers that join later."""

_shared: dict[str, set[str]] = {}
"""In a worker: for each running scan, the cache entries that its client has or has sent."""


def cluster_rows(task: ScanTask, points: Numbered, scheduler: Any) -> Iterator[list[ScanRow]]:
    with ExitStack() as stack:
        try:
            client = (
                scheduler if isinstance(scheduler, distributed.Client) else stack.enter_context(_connect(scheduler))
            )
            cluster = stack.enter_context(closing(_Cluster(task, client)))
            # The first point goes alone, so that its templates are built once.
            for index, point in points:
                yield [alone(cluster, index, point)]
                if not point.problem:
                    break
            yield from in_order(cluster, points)
        except (CommClosedError, CancelledError, distributed.client.ClosedClientError) as error:
            raise UnsupportedError(f"the scheduler is gone ({error}); run the scan again to resume it") from None


def _connect(address: object) -> distributed.Client:
    if not isinstance(address, str):
        raise InputError(f"the scheduler must be an address or a distributed.Client, not {shown(address)}")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {shown(address)}: {error}") from None


class _Cluster:
    """The `Workers` of a Dask cluster."""

    def __init__(self, task: ScanTask, client: distributed.Client) -> None:
        self._task, self._client, self._scan = task, client, uuid.uuid4().hex
        self._plugins: list[str] = []
        self._known: set[str] = set()
        self._unsent: Entries = {}
        self._bytes, self._width = 0, 1
        self._next_share = self._next_count = 0.0

    def width(self) -> int:
        if time.monotonic() > self._next_count:
            self._width = max(1, sum(self._client.nthreads().values()))
            self._next_count = time.monotonic() + _COUNT_SECONDS
        return self._width

    def submit(self, chunk: Chunk) -> object:
        if not self._plugins:
            self._register(_OneThread(self._scan))
        if self._unsent and time.monotonic() > self._next_share:
            self._register(_Delivery(self._scan, self._unsent))
            self._unsent, self._next_share = {}, time.monotonic() + _SHARE_SECONDS
        work = _OpaqueChunk(self._task, chunk, self._scan, self._bytes < _MOST_SHARED_BYTES)
        return self._client.submit(work, key=f"mbamp-{uuid.uuid4().hex}", priority=-chunk[0][0])

    def collect(self, ticket: Any) -> FinishedRows:
        try:
            batch, entries = ticket.result()
        except distributed.KilledWorker:
            raise WorkerDiedError from None
        for name in entries.keys() - self._known:
            self._known.add(name)
            self._bytes += len(entries[name])
            self._unsent[name] = entries[name]
        return batch

    def close(self) -> None:
        for name in self._plugins if self._client.status == "running" else []:
            with suppress(OSError, ValueError, KeyError):
                self._client.unregister_worker_plugin(name)

    def _register(self, plugin: distributed.WorkerPlugin) -> None:
        """A plugin reaches the workers that are there, and those that join later."""
        self._plugins.append(f"mbamp-{self._scan}-{len(self._plugins)}")
        try:
            self._client.register_plugin(plugin, name=self._plugins[-1])
        except ImportError as error:
            raise UnsupportedError(f"the cluster needs the same mbamp as here: {error}") from None


class _OpaqueChunk:
    """A chunk as one opaque callable, since Dask looks for keys and tasks inside plain arguments."""

    def __init__(self, task: ScanTask, chunk: Chunk, scan: str, share: bool) -> None:
        self._task, self._chunk, self._scan, self._share, self._version = task, chunk, scan, share, __version__

    def __call__(self) -> tuple[FinishedRows, Entries]:
        if self._version != __version__:
            raise UnsupportedError(f"a worker has mbamp {__version__}, and the scan needs {self._version}")
        batch = self._task.run(self._chunk)
        shared = _shared.get(self._scan, set())
        new = cache.used_entries() - shared if self._share else frozenset()
        shared.update(new)
        return batch, cache.export_entries(new)


class _OneThread(distributed.WorkerPlugin):
    """Dask fills the cores with chunks, so each chunk keeps to one thread while any scan runs."""

    _before: str | None = None

    def __init__(self, scan: str) -> None:
        self._scan = scan

    def setup(self, worker: Any) -> None:
        if not _shared:
            _OneThread._before = os.environ.get("MBAMP_THREADS")
        _shared.setdefault(self._scan, set())
        os.environ["MBAMP_THREADS"] = "1"

    def teardown(self, worker: Any) -> None:
        if _shared.pop(self._scan, None) is not None and not _shared:
            os.environ.pop("MBAMP_THREADS", None)
            if _OneThread._before is not None:
                os.environ["MBAMP_THREADS"] = _OneThread._before


class _Delivery(distributed.WorkerPlugin):
    """Puts cache entries that one worker has built into the cache of every other."""

    def __init__(self, scan: str, entries: Entries) -> None:
        self._scan, self._entries = scan, entries

    def setup(self, worker: Any) -> None:
        cache.import_entries(self._entries)
        _shared.get(self._scan, set()).update(self._entries)
