"""Child processes end with their parent, and import none of the user's files."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import mbamp
from mbamp.support.processes import children

ENDLESS_FORM = """
from mbamp.numerators import form_process
form_process.run("oneloop.frm", '#do i = 1, 1\\n#redefine i "0"\\n#enddo', ["F"])
"""
# For each kind of child, a script that starts it, and a word in its command.
STARTS = {
    "FORM": (ENDLESS_FORM, "-pipe"),
    "compiler": ("from mbamp.recursion.entries import entry; entry(4)", "mbamp.support.compiled.compiler"),
}


def has_started(parent, word):
    with suppress(psutil.Error):
        return any(word in child.cmdline() and "-I" not in child.cmdline() for child in parent.children(recursive=True))


def survivors(processes):
    end = time.monotonic() + 5
    while (alive := [process for process in processes if is_alive(process)]) and time.monotonic() < end:
        time.sleep(0.02)
    for process in alive:
        process.kill()
    return alive


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("child", STARTS)
def test_children_die_with_their_parent(tmp_path, child, stop):
    script, word = STARTS[child]
    (tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "scratch"), "MBAMP_CACHE": str(tmp_path / "cache")}
    with psutil.Popen([sys.executable, "-c", script], env=environment) as parent:
        while not has_started(parent, word):
            assert parent.poll() is None
            time.sleep(0.02)
        started = parent.children(recursive=True)
        parent.send_signal(stop)
        assert parent.wait(30) == -stop
    assert not survivors(started)
    assert not os.listdir(tmp_path / "scratch")


def test_what_a_command_leaves_behind_is_ended_and_not_waited_for():
    done = children.run(["sh", "-c", "sleep 1000 & echo $!; echo complaint >&2; exit 3"])
    assert (done.returncode, done.stderr) == (3, b"complaint\n")
    with suppress(psutil.NoSuchProcess):
        assert not survivors([psutil.Process(int(done.stdout))])


def test_a_missing_command_is_named(tmp_path):
    done = children.run([tmp_path / "absent"])
    assert done.returncode and b"absent could not be started" in done.stderr


USERS_SCRIPT = """
import sys
sys.path.insert(0, "/a/folder/of/the/user")
import mbamp
from mbamp.numerators import form_process
assert form_process.run("oneloop.frm", "Local F = (d + 1)^2;", ["F"]) == ["1+2*d+d^2"]
scan = mbamp.scan({"topology": "bubble", "numerator": "p1.k"}, {"s1": [-2.0]}, method="direct", workers=1)
print(round(scan.values(-1)[0].real, 6))
"""


def test_users_files_that_are_named_like_modules_are_not_imported(tmp_path):
    """The script itself imports from its own folder, so the files there bear names that only children need."""
    beside, working = tmp_path / "beside", tmp_path / "working"
    only_in_children = ["form", "numba", "yaml"]
    everywhere = [*only_in_children, "mbamp", "numpy", "loky", "json", "random", "signal", "threading", "subprocess"]
    for folder, names in ((beside, only_in_children), (working, everywhere)):
        folder.mkdir()
        for name in names:
            (folder / f"{name}.py").write_text(f"raise SystemExit('{folder.name}/{name}.py was imported')")
    (beside / "script.py").write_text(USERS_SCRIPT)
    done = subprocess.run([sys.executable, beside / "script.py"], cwd=working, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1.0\n", "")


def test_a_child_runs_this_mbamp_even_if_that_lies_among_the_users_files(tmp_path):
    shutil.copytree(Path(mbamp.__file__).parent, tmp_path / "mbamp", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "mbamp" / "probe.py").write_text("import json; print(json.dumps('this one'), end='')")
    (tmp_path / "json.py").write_text("raise SystemExit(1)")
    script = "import os; from mbamp.support.processes.children import *\n"
    script += "print(run(python_command('mbamp.probe'), env=os.environ | python_environment()).stdout.decode())"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b'"this one"\n'
