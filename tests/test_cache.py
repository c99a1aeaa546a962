import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from mbamp import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MBAMP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def entries(folder):
    return [path for path in folder.rglob("*") if path.is_file() and not path.suffix]


def test_an_entry_is_built_once_and_looks_the_same_cold_and_warm():
    assert cache.cached_json("kind", ("a", 1), lambda: {"x": (1, 2)}) == {"x": [1, 2]}
    assert cache.cached_json("kind", ("a", 1), pytest.fail) == {"x": [1, 2]}
    assert cache.cached_json("kind", ("a", 2), lambda: 5) == 5


def test_arrays_come_back_exactly():
    array = np.arange(6).reshape(2, 3) / 7 * 1j
    cache.cached_arrays("kind", 1, lambda: {"a": array})
    assert np.array_equal(cache.cached_arrays("kind", 1, pytest.fail)["a"], array)


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b.replace(b"123", b"124")])
def test_a_damaged_entry_is_rebuilt(folder, damage):
    cache.cached_json("kind", 1, lambda: 123)
    (path,) = entries(folder)
    path.write_bytes(damage(path.read_bytes()))
    assert cache.cached_json("kind", 1, lambda: "rebuilt") == "rebuilt"
    assert cache.cached_json("kind", 1, pytest.fail) == "rebuilt"


def test_one_entry_cannot_pass_for_another(folder):
    cache.cached_json("kind", 1, lambda: "one")
    (first,) = entries(folder)
    cache.cached_json("kind", 2, lambda: "two")
    (second,) = set(entries(folder)) - {first}
    second.write_bytes(first.read_bytes())
    assert cache.cached_json("kind", 2, lambda: "two") == "two"


def test_another_version_does_not_see_the_entry(monkeypatch):
    cache.cached_json("kind", 1, lambda: "old")
    monkeypatch.setattr(cache, "__version__", "999")
    assert cache.cached_json("kind", 1, lambda: "new") == "new"


def test_it_works_without_a_writable_folder(folder):
    folder.write_text("a file is in the way")
    assert cache.cached_json("kind", 1, lambda: 7) == 7


def test_a_failed_build_leaves_no_entry(folder):
    with pytest.raises(ZeroDivisionError):
        cache.cached_json("kind", 1, lambda: 1 / 0)
    assert not entries(folder)


def slow_entry(_):
    return cache.cached_json("kind", 1, lambda: time.sleep(0.2) or os.getpid())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_many_processes_share_one_build():
    with ProcessPoolExecutor(4, multiprocessing.get_context("fork")) as pool:
        assert len(set(pool.map(slow_entry, range(4)))) == 1


def test_entries_can_be_carried_to_another_folder(tmp_path, monkeypatch):
    before = cache.used_entries()
    cache.cached_json("carried", 1, lambda: "built once")
    exported = cache.export_entries(cache.used_entries() - before)
    monkeypatch.setenv("MBAMP_CACHE", str(tmp_path / "elsewhere"))
    cache.import_entries(exported)
    assert cache.cached_json("carried", 1, pytest.fail) == "built once"
    with pytest.raises(ValueError, match="not the name"):
        cache.import_entries({"../outside": b""})


def test_the_longest_unused_entries_make_room_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 2500)
    monkeypatch.setattr(cache, "_BYTES_BETWEEN_TRIMS", 1)
    cache.write_entry("kind", "old", bytes(1000))
    notes = folder / "kind" / "notes"
    notes.write_bytes(bytes(5000))
    for path in entries(folder):
        os.utime(path, (0, 0))
    for key in ("newer", "newest"):
        cache.write_entry("kind", key, bytes(1000))
    assert [key for key in ("old", "newer", "newest") if cache.read_entry("kind", key)] == ["newer", "newest"]
    assert notes.exists()


def test_a_folder_in_the_home_of_an_unknown_user_is_no_error(monkeypatch):
    monkeypatch.setenv("MBAMP_CACHE", "~no-such-user/cache")
    assert cache.read_entry("kind", 1) is None
