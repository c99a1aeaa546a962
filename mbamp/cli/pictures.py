"""What the commands that make pictures share."""

from pathlib import Path
from typing import Any

import click

from mbamp.errors import InputError

picture_option = click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, help="A .png, .pdf or .svg file."
)


def save(figure: Any, output: Path) -> None:
    if output.suffix.lower()[1:] not in figure.canvas.get_supported_filetypes():
        raise InputError(f"the name of the picture, {output}, must end in .png, .pdf or .svg")
    try:
        figure.savefig(output, dpi=150)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    except RuntimeError as error:  # Some formats need LaTeX.
        raise InputError(f"cannot write {output}: {error}") from None
