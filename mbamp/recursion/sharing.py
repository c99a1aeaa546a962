"""Which sets of lines of an amplitude are equal, so that the kernel computes their moments once."""

import ctypes
from functools import lru_cache
from itertools import combinations, permutations
from typing import Any

import numpy as np

from mbamp.recursion.kernel.records import MOST_LINES_KEPT, Duplicate
from mbamp.support.compiled.machine_code import fill, filled

_SUBSETS_IN_A_GROUP = 4096
"""A group's moments are in memory together. This is 64 hexagons."""

Labels = tuple[tuple[int, ...], ...]
"""For each pair of lines the place of their invariant, and on the diagonal the place of the line's mass²."""


def link_duplicates(graphs: list[Any]) -> None:
    """Put consecutive `records.Graph`s into groups, and set their duplicates."""
    known: dict[Labels, tuple[int, int, tuple[int, ...]]] = {}
    subsets = index = 0
    for graph in graphs if len(graphs) > 1 else ():
        subsets += 1 << graph.lines
        if subsets > _SUBSETS_IN_A_GROUP:
            known, subsets, index = {}, 1 << graph.lines, 0
        labels, duplicates = _labels(graph), []
        for count in range(1, MOST_LINES_KEPT + 1):
            # An original in the same graph must have the smaller mask.
            for mask, lines in sorted(
                (sum(1 << i for i in lines), lines) for lines in combinations(range(graph.lines), count)
            ):
                standard, order = _least_relabelling(tuple(tuple(labels[i][j] for j in lines) for i in lines))
                first, first_mask, first_order = known.setdefault(standard, (index, mask, order))
                if (first, first_mask) != (index, mask):
                    places = np.array([first_order[order.index(place)] for place in range(count)])
                    duplicates.append(
                        filled(Duplicate, mask=mask, graph=first, original_mask=first_mask, places=places)
                    )
        fill(graph, joins_group=index > 0, duplicate_count=len(duplicates), duplicates=duplicates)
        index += 1


def _labels(graph: Any) -> list[list[int]]:
    count = graph.lines
    invariants = (ctypes.c_int64 * count * count).from_address(graph.invariants)
    masses = (ctypes.c_int64 * count).from_address(graph.masses)
    return [[masses[i] if i == j else invariants[i][j] for j in range(count)] for i in range(count)]


@lru_cache(maxsize=1 << 14)
def _least_relabelling(labels: Labels) -> tuple[Labels, tuple[int, ...]]:
    """The least relabelling, and the order of the lines that gives it."""
    orders = permutations(range(len(labels)))
    return min((tuple(tuple(labels[i][j] for j in order) for i in order), order) for order in orders)
