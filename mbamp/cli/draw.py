"""mbamp draw"""

from pathlib import Path

import click

import mbamp
from mbamp.cli.common import picture_option, save


@click.command("draw")
@click.argument("topology")
@picture_option
@click.option("--diagram", type=click.IntRange(1), default=1, show_default=True, help="Which of a job's diagrams.")
def command(topology: str, output: Path, diagram: int) -> None:
    """Draw TOPOLOGY, a catalogue name or a job file."""
    is_job = "." in topology or Path(topology).is_file()
    diagrams = mbamp.load_job(topology if is_job else {"topology": topology}, partial=True).diagrams
    if diagram > len(diagrams):
        raise mbamp.InputError(f"there is no diagram {diagram}: {topology} has {len(diagrams)}")
    save(mbamp.plot_topology(diagrams[diagram - 1].topology), output)
