import io
import json
import multiprocessing
import os
import threading
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import mbamp
from mbamp.api.templates.source import source_of
from mbamp.mellin.algebra import template_store
from mbamp.numerators import generic
from mbamp.support import clock
from mbamp.support.caching import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MBAMP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def cached_json(kind, key, build):
    return cache.cached_json(kind, key, build, lambda content: content)


def entries(folder):
    return [path for path in folder.rglob("*") if path.is_file() and not path.suffix]


def test_an_entry_is_built_once_and_looks_the_same_cold_and_warm():
    assert cached_json("kind", ("a", 1), lambda: {"x": (1, 2)}) == {"x": [1, 2]}
    assert cached_json("kind", ("a", 1), pytest.fail) == {"x": [1, 2]}
    assert cached_json("kind", ("a", 2), lambda: 5) == 5


def test_arrays_come_back_exactly():
    array = np.arange(6).reshape(2, 3) / 7 * 1j
    shapes = {"a": (np.complex128, (2, 3))}
    cache.cached_arrays("kind", 1, lambda: {"a": array}, shapes)
    assert np.array_equal(cache.cached_arrays("kind", 1, pytest.fail, shapes)["a"], array)


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b.replace(b"123", b"124")])
def test_a_damaged_entry_is_rebuilt(folder, damage):
    cached_json("kind", 1, lambda: 123)
    (path,) = entries(folder)
    path.write_bytes(damage(path.read_bytes()))
    assert cached_json("kind", 1, lambda: "rebuilt") == "rebuilt"
    assert cached_json("kind", 1, pytest.fail) == "rebuilt"


def test_one_entry_cannot_pass_for_another(folder):
    cached_json("kind", 1, lambda: "one")
    (first,) = entries(folder)
    cached_json("kind", 2, lambda: "two")
    (second,) = set(entries(folder)) - {first}
    second.write_bytes(first.read_bytes())
    assert cached_json("kind", 2, lambda: "two") == "two"


def test_another_version_does_not_see_the_entry(monkeypatch):
    cached_json("kind", 1, lambda: "old")
    monkeypatch.setattr(cache, "__version__", "999")
    assert cached_json("kind", 1, lambda: "new") == "new"


def test_it_works_without_a_writable_folder(folder):
    folder.write_text("a file is in the way")
    assert cached_json("kind", 1, lambda: 7) == 7


def test_a_failed_build_leaves_no_entry(folder):
    with pytest.raises(ZeroDivisionError):
        cached_json("kind", 1, lambda: 1 / 0)
    assert not entries(folder)


def slow_entry(_):
    return cached_json("kind", 1, lambda: time.sleep(0.2) or os.getpid())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_many_processes_share_one_build():
    with ProcessPoolExecutor(4, multiprocessing.get_context("fork")) as pool:
        assert len(set(pool.map(slow_entry, range(4)))) == 1


def test_entries_can_be_carried_to_another_folder(tmp_path, monkeypatch):
    before = cache.used_entries()
    cached_json("carried", 1, lambda: "built once")
    exported = cache.export_entries(cache.used_entries() - before)
    monkeypatch.setenv("MBAMP_CACHE", str(tmp_path / "elsewhere"))
    cache.import_entries(exported)
    assert cached_json("carried", 1, pytest.fail) == "built once"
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


def archive(**arrays):
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def with_the_stray_array_of_old_numpy(content):
    """numpy 2.0 and 2.1 take `allow_pickle=False` for one more array to store."""
    buffer = io.BytesIO(content)
    with zipfile.ZipFile(buffer, "a") as file, file.open("allow_pickle.npy", "w") as member:
        np.save(member, False)
    return buffer.getvalue()


def rewrite_entries(folder, change):
    """With a right checksum, as a faulty library would have written them."""
    (name,) = (str(path.relative_to(folder)) for path in entries(folder))
    content = cache.export_entries([name])[name]
    (folder / name).unlink()
    cache.import_entries({name: change(content)})
    return name, content


GOOD = {"a": np.ones((2, 3)), "b": np.arange(3)}
SHAPES = {"a": (np.float64, (2, "n")), "b": (np.int64, ("n",))}
MISSHAPEN = {
    "empty": b"",
    "no archive": b"PK\x03\x04 and no more",
    "missing": archive(a=GOOD["a"]),
    "stray": with_the_stray_array_of_old_numpy(archive(**GOOD)),
    "type": archive(**GOOD | {"b": np.ones(3)}),
    "axes": archive(**GOOD | {"a": np.ones(2)}),
    "length": archive(**GOOD | {"a": np.ones((3, 3))}),
    "unequal": archive(**GOOD | {"b": np.arange(4)}),
    "pickle": archive(**GOOD | {"b": np.array([None] * 3)}),
}


@pytest.mark.parametrize("fault", MISSHAPEN)
def test_arrays_of_the_wrong_shape_are_rebuilt(fault):
    cache.write_entry("kind", 1, MISSHAPEN[fault])
    np.testing.assert_equal(cache.cached_arrays("kind", 1, lambda: GOOD, SHAPES), GOOD)
    np.testing.assert_equal(cache.cached_arrays("kind", 1, pytest.fail, SHAPES), GOOD)


def test_a_build_of_the_wrong_shape_is_not_stored(folder):
    with pytest.raises(ValueError, match="the arrays are"):
        cache.cached_arrays("kind", 1, lambda: {"a": GOOD["a"]}, SHAPES)
    assert not entries(folder)


def test_polynomials_that_an_old_numpy_stored_are_rebuilt(folder):
    terms = generic._all_terms.__wrapped__(3, 2, 1)
    name, _ = rewrite_entries(folder, with_the_stray_array_of_old_numpy)
    np.testing.assert_equal(generic._all_terms.__wrapped__(3, 2, 1), terms)
    assert b"allow_pickle" not in cache.export_entries([name])[name]


@pytest.mark.parametrize(
    "change",
    [
        lambda terms: {},
        lambda terms: [term[:1] for term in terms],
        lambda terms: [[{}, contour] for _, contour in terms],
        lambda terms: [[integrand, [*contour, 0.5]] for integrand, contour in terms],
        lambda terms: [[integrand | {"gammas": [[1, 1]]}, contour] for integrand, contour in terms],
    ],
)
def test_a_template_of_the_wrong_shape_is_rebuilt(folder, change):
    job = mbamp.load_job({"topology": "box", "invariants": {"s12": 1.0, "s23": -0.3}})
    representation = source_of(job, 0).representation
    template_store._template.cache_clear()
    terms = template_store.template_for(representation).terms
    name, content = rewrite_entries(folder, lambda content: json.dumps(change(json.loads(content))).encode())
    template_store._template.cache_clear()
    assert template_store.template_for(representation).terms == terms
    assert cache.export_entries([name])[name] == content


def test_waiting_for_another_builder_obeys_the_deadline():
    building, done = threading.Event(), threading.Event()
    builder = threading.Thread(target=cached_json, args=("kind", 1, lambda: building.set() or done.wait()))
    builder.start()
    try:
        building.wait()
        with pytest.raises(mbamp.UnsupportedError, match="ran out while waiting"), clock.limit(clock.now() + 0.05):
            cached_json("kind", 1, pytest.fail)
    finally:
        done.set()
        builder.join()
