"""mbamp topologies"""

import click

from mbamp.support.formatting import table


@click.command("topologies")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the catalogue, or show the lines of the topology NAME."""
    click.echo(_catalogue() if name is None else _lines(name))


def _catalogue() -> str:
    from mbamp.problem.graphs.catalogue import catalogue_entry, catalogue_names
    from mbamp.problem.jobs.topology_keys import load_topology

    sizes = {}
    for name in catalogue_names():
        topology = load_topology(name)
        sizes[name] = len(topology.loop_names), len(topology.lines), len(topology.legs)
    rows = [
        (name, *map(str, sizes[name]), catalogue_entry(name)["description"])
        for name in sorted(sizes, key=sizes.__getitem__)
    ]
    return table([("name", "loops", "lines", "legs", ""), *rows], "<>>><")


def _lines(name: str) -> str:
    from mbamp.problem.graphs.topology import momentum_text
    from mbamp.problem.jobs.topology_keys import load_topology

    topology = load_topology(name)
    rows = [
        (str(number), f"{line.tail} -> {line.head}", momentum_text(line.loops + line.legs, topology.loop_names))
        for number, line in enumerate(topology.lines, 1)
    ]
    legs = ", ".join(f"p{number} at {vertex}" for number, vertex in enumerate(topology.legs, 1))
    return f"{table([('line', 'edge', 'momentum'), *rows], '><<')}\n\nlegs: {legs}"
