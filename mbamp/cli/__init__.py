"""The command line. Each module here that has a `command` is the subcommand of its name.

`mbamp --help` imports all of them, so they import the rest of the package only inside their functions.
"""

import atexit
import gc
import io
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from mbamp.cli.common import BAD_INPUT, INTERRUPTED, note
from mbamp.cli.interrupts import prompt_interrupts
from mbamp.errors import ConvergenceWarning, MbampError, RoundingWarning
from mbamp.version import __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(name for name in _modules() if self.get_command(ctx, name))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _modules():
            return None
        return getattr(import_module(f"{__name__}.{cmd_name.replace('-', '_')}"), "command", None)

    def invoke(self, ctx: click.Context) -> Any:
        """Errors, warnings and Ctrl-C each become one message on standard error."""
        try:
            with prompt_interrupts(), warnings.catch_warnings():
                warnings.simplefilter("always", ConvergenceWarning)
                warnings.simplefilter("always", RoundingWarning)
                warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as `| head` expects.
        except (MbampError, OSError) as error:
            note(f"error: {error}")
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            note("interrupted")
            ctx.exit(INTERRUPTED)


def _modules() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mbamp")
def main() -> None:
    """Loop integrals and amplitudes from Mellin-Barnes representations.

    Exit status: 0 done, 1 not converged or a failed check, 2 bad input.
    """
    atexit.register(gc.freeze)  # A last collection of the compiler's objects would delay the exit by seconds.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A terminal that lacks a character must not cost the result.
