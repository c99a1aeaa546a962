"""The disk cache. It is disposable: whatever is missing, stale or damaged is built again.

An entry is one file, `<folder>/<kind>/<hash of version and key>`, that starts with a checksum. It is written under
another name and then renamed, so readers never see half an entry. No content is kept in memory here.

A key is anything whose `repr` is complete and the same in every process: nested tuples of strings, numbers, fractions
and frozen data classes, but no sets and no arrays. Put `source_digest(...)` in it to tie an entry to the code that
builds it.
"""

import hashlib
import io
import json
import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import platformdirs
from numpy.typing import NDArray

from mbamp.version import __version__

Arrays = dict[str, NDArray[Any]]

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# After this long, build the entry too rather than wait for a process that may be stopped.
_PATIENCE_SECONDS = 120.0
_MOST_BYTES = 2_000_000_000
"""Of each kind of entry."""
_BYTES_BETWEEN_TRIMS = 20_000_000
_ENTRY_NAME = re.compile(r"[\w-]+/[0-9a-f]{40}")

_used: set[str] = set()


def cache_folder() -> Path:
    return Path(os.path.expanduser(os.environ.get("MBAMP_CACHE") or platformdirs.user_cache_dir("mbamp")))


@cache
def source_digest(*paths: Path | str) -> str:
    """A hash of these files, and of the Python and FORM sources in these folders."""
    digest = hashlib.sha256()
    for path in map(Path, paths):
        files = sorted(file for file in path.rglob("*") if file.suffix in (".py", ".frm")) if path.is_dir() else [path]
        for file in files:
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def cached_json(kind: str, key: object, build: Callable[[], Any]) -> Any:
    """What `build` returns, as JSON gives it back (lists for tuples), whether or not the entry was there."""
    return json.loads(cached_bytes(kind, key, lambda: json.dumps(build(), separators=(",", ":")).encode()))


def cached_arrays(kind: str, key: object, build: Callable[[], Mapping[str, NDArray[Any]]]) -> Arrays:
    """The named numeric arrays that `build` returns."""

    def packed() -> bytes:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **build())
        return buffer.getvalue()

    with np.load(io.BytesIO(cached_bytes(kind, key, packed)), allow_pickle=False) as archive:
        return dict(archive)


def read_entry(kind: str, key: object) -> bytes | None:
    """The entry's content, or None if it is missing or damaged."""
    return _read(_entry_name(kind, key))


def write_entry(kind: str, key: object, content: bytes) -> None:
    """Store the entry if the folder allows it."""
    _write(_entry_name(kind, key), content)


def used_entries() -> frozenset[str]:
    """The names of the entries that this process has read or written."""
    return frozenset(_used)


def export_entries(names: Iterable[str]) -> dict[str, bytes]:
    """The content of those that are intact, for `import_entries` on a machine with another cache folder."""
    return {name: content for name in names if (content := _read(name)) is not None}


def import_entries(entries: Mapping[str, bytes]) -> None:
    for name, content in entries.items():
        if _read(name) is None:
            _write(name, content)


def _read(name: str) -> bytes | None:
    try:
        stored = _path(name).read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    if stored[:_CHECKSUM_BYTES] != _checksum(name, content):
        return None
    _used.add(name)
    return content


def _write(name: str, content: bytes) -> None:
    path = _path(name)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.draft")
    try:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(name, content) + content)
            draft.replace(path)
            _used.add(name)
            # The name is a hash, so this draws lots with no count to share among processes.
            if int(path.name, 16) % _BYTES_BETWEEN_TRIMS < len(content):
                _trim(path.parent)
    finally:
        with suppress(OSError):
            draft.unlink()


def _trim(folder: Path) -> None:
    """Delete the entries that have lain unused longest, until the rest fit."""
    entries = []
    for path in folder.iterdir():
        if _ENTRY_NAME.fullmatch(f"{folder.name}/{path.name}"):
            with suppress(OSError):
                status = path.stat()
                entries.append((max(status.st_atime, status.st_mtime), status.st_size, path))
    kept = 0
    for _, size, path in sorted(entries, reverse=True):
        kept += size
        if kept > _MOST_BYTES:
            path.unlink(missing_ok=True)
            path.with_suffix(".lock").unlink(missing_ok=True)


def cached_bytes(kind: str, key: object, build: Callable[[], bytes]) -> bytes:
    content = read_entry(kind, key)
    if content is not None:
        return content
    with _building(_path(_entry_name(kind, key))):
        content = read_entry(kind, key)
        if content is None:
            content = build()
            write_entry(kind, key, content)
    return content


@contextmanager
def _building(path: Path) -> Iterator[None]:
    """Let one process build an entry while the others wait. The lock only saves work, so failing to get it is fine."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True)
            if os.access(path.parent, os.W_OK):
                stack.enter_context(filelock.FileLock(path.with_suffix(".lock"), timeout=_PATIENCE_SECONDS))
        yield


def _entry_name(kind: str, key: object) -> str:
    return f"{kind}/{hashlib.sha256(repr((__version__, key)).encode()).hexdigest()[:40]}"


def _path(name: str) -> Path:
    if not _ENTRY_NAME.fullmatch(name):
        raise ValueError(f"{name!r} is not the name of a cache entry")
    return cache_folder() / name


def _checksum(name: str, content: bytes) -> bytes:
    """It covers the key's hash too, so that one entry cannot pass for another."""
    return hashlib.sha256(name.partition("/")[2].encode() + content).digest()
