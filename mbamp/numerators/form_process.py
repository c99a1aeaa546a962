"""Running FORM. Each run has its own process and folder, so it is safe from threads, after a fork and on Ctrl-C."""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from mbamp.errors import FormError
from mbamp.support import clock
from mbamp.support.processes import children
from mbamp.support.resources import data_folder

_LONGEST_SECONDS = 600.0
"""A run that takes longer is taken to hang. `generic` refuses a large table before FORM starts."""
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
    request = {
        "command": [_executable(), "-S", "form.set", "-t", ".", "-ts", "."],
        "program": f"{source}\n{program}\n.sort",
        "names": list(names),
    }
    try:
        output, complaints = _drive(json.dumps(request), seconds)
    except OSError as error:
        raise FormError(f"FORM could not be started: {error}") from None
    try:
        answer = json.loads(output)
    except ValueError:
        answer = {"error": complaints.strip().rpartition("\n")[2] or "it stopped without an answer"}
    if "error" in answer:
        raise FormError(f"FORM failed: {answer['error']}")
    return list(answer["results"])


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


def _drive(request: str, seconds: float) -> tuple[str, str]:
    """Run `form_driver` on the request in a folder of its own. Return its standard output and its standard error."""
    end = time.monotonic() + seconds

    def check_time() -> None:
        clock.check("FORM was running")
        if time.monotonic() > end:
            raise FormError(f"FORM gave no answer in {seconds:g} seconds")

    # Not a TemporaryDirectory, which a fork of this process would delete when it exits.
    folder = os.path.abspath(tempfile.mkdtemp(prefix="mbamp-form-"))
    try:
        Path(folder, "form.set").write_text(_SETTINGS)
        Path(folder, "request.json").write_text(request)
        command = children.python_command("mbamp.numerators.form_driver", "request.json")
        environment = os.environ | children.python_environment()
        done = children.run(command, cwd=folder, env=environment, scratch=folder, while_waiting=check_time)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    return done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
