"""A fork while another thread is held at each place where mbamp or a library takes a lock."""

import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import contextmanager

import flint
import numpy as np
import pytest
import threadpoolctl

import mbamp
from mbamp.mellin.quadrature import scheme
from mbamp.numerators import weighted_moments
from mbamp.problem.graphs import topology
from mbamp.reduction.balls import precision
from mbamp.support.caching import cache
from mbamp.support.caching.jit import Kernel
from mbamp.support.extras import optional
from mbamp.support.processes import forks
from mbamp.support.processes.blas import serial_blas

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

BOX = {"topology": "box", "invariants": {"s12": 1.0, "s23": -0.3}}
TENSOR_BOX = BOX | {"numerator": "q3.k * q4.k"}
HANG_SECONDS = 60
MOMENT_SECONDS = 0.15


def fork(work):
    child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(HANG_SECONDS)
            os._exit(0 if work() else 1)
        except BaseException:
            traceback.print_exc()
            os._exit(2)
    return child


def holds_in_a_fork(work):
    return os.waitpid(fork(work), 0)[1] == 0


@contextmanager
def another_thread(work, seconds=None):
    """It calls `work(pause)`. The block begins at the pause, which lasts as long as the block or these seconds."""
    paused, over = threading.Event(), threading.Event()

    def pause():
        if threading.current_thread() is thread:
            paused.set()
            over.wait(seconds)

    thread = threading.Thread(target=work, args=(pause,))
    thread.start()
    try:
        assert paused.wait(HANG_SECONDS)
        yield
    finally:
        over.set()
        thread.join()


def inside(context):
    def work(pause):
        with context:
            pause()

    return work


def blas_threads():
    return {library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    import scipy.linalg  # noqa: F401

    with threadpoolctl.threadpool_limits(2, "blas"):
        yield


def test_reduction_works_and_the_users_precision_is_back():
    expected, before = list(mbamp.evaluate(BOX, "reduction")), flint.ctx.prec
    with another_thread(inside(precision(999))):
        assert holds_in_a_fork(lambda: flint.ctx.prec == before and list(mbamp.evaluate(BOX, "reduction")) == expected)
    with precision(999):
        assert holds_in_a_fork(lambda: flint.ctx.prec == 999)


def test_blas_has_one_thread_whichever_thread_computes_and_all_in_the_child(two_blas_threads):
    with serial_blas():
        assert holds_in_a_fork(lambda: blas_threads() == {1})
    with another_thread(inside(serial_blas())):
        assert blas_threads() == {1}
        assert holds_in_a_fork(lambda: blas_threads() == {2})
    assert blas_threads() == {2}


def test_blas_has_one_thread_for_the_numerator_too(two_blas_threads, monkeypatch):
    seen, original = set(), weighted_moments._feynman_polynomial
    monkeypatch.setattr(
        weighted_moments, "_feynman_polynomial", lambda *given: seen.update(blas_threads()) or original(*given)
    )
    mbamp.evaluate(TENSOR_BOX, "templates")
    assert seen == {1}


def compiler_lock():
    from numba.core.compiler_lock import global_compiler_lock

    return global_compiler_lock


def llvm_lock():
    from llvmlite.binding import ffi

    return ffi.lib._lock


@pytest.mark.parametrize("lock", [compiler_lock, llvm_lock, lambda: scheme._FOR_REAL_SCALES._lock])
def test_short_locks_are_free_in_both_processes(lock):
    def is_free():
        with lock():
            return True

    with another_thread(inside(lock()), MOMENT_SECONDS):
        assert holds_in_a_fork(is_free)
    with another_thread(inside(lock())):
        pass


def test_a_running_kernel_is_waited_for():
    finished, kernel = [], Kernel(fork, {})
    kernel.dispatcher = lambda pause: finished.append(pause())
    with another_thread(kernel, MOMENT_SECONDS):
        assert holds_in_a_fork(lambda: finished)


@pytest.mark.parametrize("order", [1, -1])
def test_a_thread_may_need_one_lock_to_give_up_another(order):
    outer, inner = [forks.short_lock(), forks.short_lock()][::order]
    finished = []

    def work(pause):
        with outer:
            pause()
            with inner:
                finished.append(True)

    with another_thread(work, MOMENT_SECONDS):
        assert holds_in_a_fork(lambda: finished)


LOGS_AND_SUBMITS = """
import mbamp.support.processes.forks
import concurrent.futures.thread, logging, os, threading, time
inside = threading.Event()
def work():
    with mbamp.support.processes.forks.no_fork(), concurrent.futures.ThreadPoolExecutor() as pool:
        inside.set()
        time.sleep(0.2)
        logging.getLogger("compiler")
        pool.submit(int)
threading.Thread(target=work).start()
inside.wait()
os.wait() if os.fork() else os._exit(0)
"""


def test_the_thread_that_is_waited_for_may_log_and_use_a_pool():
    """Both take locks that a fork takes too. It needs a process in which mbamp is imported before them."""
    subprocess.run([sys.executable, "-W", "ignore", "-c", LOGS_AND_SUBMITS], check=True, timeout=HANG_SECONDS)


def test_a_cached_property_can_be_computed(monkeypatch):
    shape = mbamp.load_job(BOX).diagrams[0].topology
    name, prop = next(item for item in vars(topology.Topology).items() if hasattr(item[1], "attrname"))
    compute = prop.func

    def work(pause):
        monkeypatch.setattr(prop, "func", lambda instance: pause() or compute(instance))
        vars(shape).pop(name, None)
        getattr(shape, name)

    with another_thread(work):
        assert holds_in_a_fork(lambda: getattr(shape, name) is not None)


def test_an_import_is_finished_first(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import sys\nsys.pause()\nis_whole = True")
    monkeypatch.syspath_prepend(tmp_path)

    def work(pause):
        monkeypatch.setattr(sys, "pause", pause, raising=False)
        optional("slow_module", "test")

    with another_thread(work, MOMENT_SECONDS):
        assert holds_in_a_fork(lambda: optional("slow_module", "test").is_whole)
    del sys.modules["slow_module"]


def test_a_child_does_not_keep_the_lock_of_an_entry_when_its_parent_dies(tmp_path, monkeypatch):
    monkeypatch.setenv("MBAMP_CACHE", str(tmp_path))
    reader, writer = os.pipe()

    def die_while_building():
        with another_thread(lambda pause: cache.cached_json("kind", 1, pause, str)):
            fork(lambda: os.write(writer, cache.cached_json("kind", 1, lambda: "the child's", str).encode()))
            os._exit(0)

    assert holds_in_a_fork(die_while_building)
    os.close(writer)
    with open(reader) as answer:
        assert answer.read() == "the child's"


@pytest.mark.parametrize("by_another_thread", [True, False])
def test_a_child_does_not_keep_a_scans_output_locked(tmp_path, by_another_thread):
    started = []

    def start_child():
        started.append(fork(lambda: time.sleep(HANG_SECONDS)))

    def scan(meanwhile):
        def points():
            yield from ({"s23": -1.0 - step} for step in range(2))
            meanwhile()
            yield {"s23": -3.0}

        return mbamp.scan(BOX, points(), tmp_path / "out.csv", method="reduction")

    try:
        if by_another_thread:
            with another_thread(scan):
                start_child()
        else:
            scan(start_child)
        assert len(scan(lambda: None)) == 3
    finally:
        for child in started:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


@pytest.mark.parametrize("method", ["templates", "reduction", "recursion"])
def test_forks_at_any_moment_of_an_off_shell_tensor_box(method, two_blas_threads):
    job = TENSOR_BOX | {"invariants": {"s12": 1.0, "s23": -0.3, "s1": 0.1, "s3": -0.2}}
    expected, stop = list(mbamp.evaluate(job, method)), threading.Event()

    def keep_computing():
        while not stop.is_set():
            mbamp.evaluate(job, method)

    thread = threading.Thread(target=keep_computing)
    thread.start()
    try:
        for _ in range(8):
            time.sleep(0.003)
            assert holds_in_a_fork(lambda: np.allclose(list(mbamp.evaluate(job, method)), expected, rtol=1e-5))
    finally:
        stop.set()
        thread.join()
