"""Running FORM. Each run has its own process and folder, so it is safe from threads, after a fork and on Ctrl-C."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mbamp.errors import FormError
from mbamp.resources import data_folder

_LONGEST_SECONDS = 600.0
_DRIVER = Path(__file__).with_name("form_driver.py")
# FORM's own settings reserve 3.7 GB of address space, which batch systems may refuse.
_SETTINGS = """\
SmallSize 10M
SmallExtension 20M
LargeSize 50M
ScratchSize 20M
HideSize 1M
WorkSpace 10M
TermsInSmall 500K
MaxTermSize 10K
SubSmallSize 2M
SubSmallExtension 4M
SubLargeSize 10M
"""


def run(procedures: str, program: str, names: Sequence[str], seconds: float = _LONGEST_SECONDS) -> list[str]:
    """The named expressions after `program`, which may call the procedures of that file in `tensors/`.

    FORM can run shell commands, so `program` must never hold users' text.
    """
    source = (data_folder("tensors") / procedures).read_text(encoding="utf-8")
    request = {"library": _library(), "program": f"{source}\n{program}\n.sort", "names": list(names)}
    try:
        with tempfile.TemporaryDirectory(prefix="mbamp-form-") as folder:
            Path(folder, "form.set").write_text(_SETTINGS)
            request["command"] = [_executable(), "-S", "form.set", "-t", ".", "-ts", "."]
            output, complaints = _drive(json.dumps(request), folder, seconds)
    except OSError as error:
        raise FormError(f"FORM could not be started: {error}") from None
    try:
        answer = json.loads(output)
    except ValueError:
        answer = {"error": complaints.strip().rpartition("\n")[2] or "it stopped without an answer"}
    if "error" in answer:
        raise FormError(f"FORM failed: {answer['error']}")
    return list(answer["results"])


def _library() -> str:
    """The folder that holds python-form."""
    spec = importlib.util.find_spec("form")
    if spec is None or spec.origin is None:
        raise FormError("python-form is missing: pip install python-form")
    return str(Path(spec.origin).parents[1])


def _executable() -> str:
    try:
        from form_bin import form_command
    except ImportError:
        raise FormError("FORM is missing: pip install form-bin") from None
    if not shutil.which(form_command[0]):
        raise FormError(
            f"FORM is missing or not executable at {form_command[0]}: pip install --force-reinstall form-bin"
        )
    return form_command[0]


def _drive(request: str, folder: str, seconds: float) -> tuple[str, str]:
    pipe = subprocess.PIPE
    command = [sys.executable, "-I", "-S", str(_DRIVER)]
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, text=True, errors="replace", start_new_session=True
    ) as driver:
        try:
            return driver.communicate(request, timeout=seconds)
        except subprocess.TimeoutExpired:
            raise FormError(f"FORM gave no answer in {seconds:g} seconds") from None
        finally:
            if driver.returncode is None:
                with suppress(OSError):
                    os.killpg(driver.pid, signal.SIGKILL)
