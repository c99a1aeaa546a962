"""The catalogue's representations, found again in graphs that are isomorphic to their entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from operator import eq

import networkx as nx

from mbamp.problem.graphs.catalogue import catalogue_entry, catalogue_names
from mbamp.problem.graphs.formula import Formula
from mbamp.problem.graphs.invariants import invariant_legs
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.topology import Topology
from mbamp.problem.jobs.representations import with_representation
from mbamp.problem.jobs.topology_keys import load_topology
from mbamp.support.messages import within


@dataclass(frozen=True)
class Match:
    """A formula of the catalogue, and how its legs are numbered in the user's graph."""

    formula: Formula
    places: tuple[int, ...]
    """For each leg of the user's graph, the entry's leg."""

    def invariant(self, kinematics: Kinematics, name: str) -> float:
        """The value of what the formula calls `name`."""
        legs = invariant_legs(name, len(self.places))
        return kinematics.square(tuple(legs[place] for place in self.places))


@lru_cache(maxsize=1024)
def matches(topology: Topology) -> tuple[Match, ...]:
    """Every way in which the graph, with its masses and powers, is an entry that has a representation."""
    if topology.lines[0].tail is None:  # It was given by its propagators, with no vertices.
        return ()
    return tuple(match for entry in _entries() for match in _isomorphisms(topology, entry))


@cache
def _entries() -> list[Topology]:
    """The catalogue's topologies that have a representation."""
    entries = []
    for name in catalogue_names():
        if "representation" in (entry := catalogue_entry(name)):
            with within(f"the representation of {name}"):
                entries.append(with_representation(load_topology(name), entry["representation"]))
    return entries


def _isomorphisms(topology: Topology, entry: Topology) -> Iterator[Match]:
    assert entry.representation is not None
    matcher = nx.isomorphism.GraphMatcher(_incidence(topology), _incidence(entry), node_match=eq)
    legs = range(len(topology.legs))
    found = {tuple(mapping["leg", leg][1] for leg in legs) for mapping in matcher.isomorphisms_iter()}
    # networkx gives them in the order of its hashes, which would let the result differ from process to process.
    return (Match(entry.representation, places) for places in sorted(found))


def _incidence(topology: Topology) -> nx.Graph:
    """A simple graph with a node for each vertex, each line and each leg."""
    graph = nx.Graph()
    for index, line in enumerate(topology.lines):
        graph.add_node(("line", index), mass2=line.mass2, power=line.power)
        graph.add_edges_from((("line", index), ("vertex", end)) for end in (line.tail, line.head))
    for index, vertex in enumerate(topology.legs):
        graph.add_node(("leg", index), leg=True)
        graph.add_edge(("leg", index), ("vertex", vertex))
    return graph
