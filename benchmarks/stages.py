"""Where the recursion spends its time on the collider diagrams, and how its loops over nodes are vectorised.

It compiles the kernel with a clock around each stage, which adds a few percent.
"""

import os
import re
import time
from collections import Counter

import click
from _families import families, points

import mbamp
from mbamp.recursion import entries
from mbamp.recursion.kernel.batch import run_batch
from mbamp.support.compiled.machine_code import EntryPoint, compiled

STAGES = {
    "momenta": ["prepare_point", "begin_loop"],
    "geometry": ["examine", "ask_for_moments"],
    "sums over λ": ["make_nodes", "find_function", "find_master"],
    "moments": ["find_moments"],
    "tensors": ["_find_all_tensors"],
    "lowering": ["lower"],
    "results": ["add_tensor", "normalised", "judge"],
}
INSIDE = {"begin_loop": "geometry", "find_master": "moments", "lower": "tensors"}
"""The stages whose time holds that of these routines."""


def print_assembly_summary():
    lines = compiled(run_batch, 1, "assembly").decode().splitlines()
    operations = (
        re.match(r"\s+v?(?:fn?m(?:add|sub)\d*|add|sub|mul|div|sqrt)([ps])d\s.*([xyz]mm)", line) for line in lines
    )
    counts = Counter(f"packed, in {found[2]}" if found[1] == "p" else "scalar" for found in operations if found)
    click.echo(f"Arithmetic instructions, on x86: {dict(counts)}")


@click.command(help=__doc__)
@click.option("--only", default="", help="A pattern for the names of the families.")
@click.option("--points", "count", default=1000)
@click.option("--routine", "routines", multiple=True, help="Time these routines instead of the stages.")
@click.option("--assembly", is_flag=True, help="Also count the scalar and the packed instructions.")
def main(only, count, routines, assembly):
    os.environ["MBAMP_THREADS"] = "1"
    stages = {name: [name] for name in routines} or STAGES
    names = ["attempt", "_make_attempts", *(name for listed in stages.values() for name in listed)]
    entry = entries.ENTRIES[1] = EntryPoint(compiled(run_batch, 1, "object", names))
    click.echo(f"| family | µs | {' | '.join(stages)} | more words | redone points |\n{'|---' * (len(stages) + 4)}|")
    for family in (family for family in families() if re.search(only, family.name)):
        momenta, invariants, masses2 = points(family, count, 1)
        for _ in range(2):  # The first run loads what it needs.
            before, start = {name: entry.ticks(name) for name in names}, time.process_time()
            mbamp.tensor_integrals(momenta, masses2, family.rank, invariants=invariants, rtol=1e-8)
            seconds, ticks = time.process_time() - start, {name: entry.ticks(name) - before[name] for name in names}
        spent = {stage: sum(ticks[name] for name in listed) for stage, listed in stages.items()}
        for name, stage in INSIDE.items() if not routines else ():
            spent[stage] -= ticks[name]
        spent["more words"] = ticks["_make_attempts"] - ticks["attempt"]
        shares = " | ".join(f"{share / ticks['_make_attempts']:.0%}" for share in spent.values())
        singles = (
            mbamp.tensor_integrals(point, masses2, family.rank, invariants=invariants, rtol=1e-8) for point in momenta
        )
        redone = sum("precision" in tensor.routes[0] for tensor in singles) / count
        click.echo(f"| {family.name} | {1e6 * seconds / count:.1f} | {shares} | {redone:.1%} |")
    if assembly:
        print_assembly_summary()


if __name__ == "__main__":
    main()
