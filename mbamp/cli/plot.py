"""mbamp plot"""

from pathlib import Path

import click

import mbamp
from mbamp.cli.common import picture_option, save


@click.command("plot")
@click.argument("results", type=click.Path(path_type=Path))
@picture_option
@click.option("-x", metavar="AXIS", help="A column, or an invariant of the momenta.  [default: the column that varies]")
@click.option("--order", "orders", type=int, multiple=True, help="Only this power of eps. It may be repeated.")
def command(results: Path, output: Path, x: str | None, orders: tuple[int, ...]) -> None:
    """Plot RESULTS, the output of a scan."""
    save(mbamp.plot_scan(results, x, orders=orders), output)
