"""Wall and CPU time of a process together with all that it starts."""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil


def family(pid=None):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def cpu_seconds(pid=None):
    total = 0.0
    for process in family(pid):
        with suppress(psutil.NoSuchProcess):
            used = process.cpu_times()
            total += used.user + used.system + used.children_user + used.children_system
    return total


def peak_bytes():
    """Of this process."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def timed(work):
    """What `work` returns, and its times."""
    cpu, own, wall = cpu_seconds(), time.process_time(), time.perf_counter()
    outcome = work()
    wall, own = time.perf_counter() - wall, time.process_time() - own
    # The system counts other processes' time in ticks, which is too coarse for a short call.
    return outcome, {"wall": wall, "cpu": max(own, cpu_seconds() - cpu) if len(family()) > 1 else own}


def run_capped(command, request, cap, environment=None):
    """Pass `request` to a new process as JSON. Gives its JSON answer, or None after `cap` seconds, and its times."""
    with tempfile.TemporaryFile("w+") as output:
        cpu, wall = cpu_seconds(), time.perf_counter()
        process = subprocess.Popen([*command, json.dumps(request)], stdout=output, env=environment, process_group=0)
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(cap)
            times = {"wall": time.perf_counter() - wall, "cpu": cpu_seconds() - cpu}
            status = process.poll()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if status is None:
            return None, times
        if status:
            raise subprocess.CalledProcessError(status, command)
        output.seek(0)
        return json.loads(output.read().splitlines()[-1]), times
