"""The `topology` of a job, in any of its spellings."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.catalogue import catalogue_entry
from mbamp.problem.graphs.routing import route
from mbamp.problem.graphs.topology import Line, Topology, Vertex, without_last_leg
from mbamp.problem.jobs.parameters import checked_mass2
from mbamp.problem.jobs.values import as_list, as_mapping, required
from mbamp.problem.language import algebra
from mbamp.problem.language.algebra import is_vector_name
from mbamp.problem.language.constants import Dependent, parse_constant
from mbamp.problem.language.linear import is_linear
from mbamp.problem.language.numbers import parse_affine, parse_count, parse_integer, to_node
from mbamp.problem.language.syntax import Declared, Dot, Number, Sum, is_constant
from mbamp.support import clock
from mbamp.support.advice import LINEAR_PROPAGATORS
from mbamp.support.affine import ONE, Affine
from mbamp.support.limits import MAX_LEGS, MAX_LINES, MAX_LOOPS, MAX_POWER, check_limit
from mbamp.support.messages import check_keys, shown, unknown, within

_SPELLINGS = {"name": (), "edges": ("legs",), "propagators": ("loop_momenta", "legs")}
"""The key that marks each way to give a topology, and the other keys that go with it."""
_PER_LINE = ("masses2", "powers")
_LARGEST_LEG_COEFFICIENT = 99
"""In a propagator. No graph needs one nearly so large, and the integers of the Symanzik polynomials stay small."""


def load_topology(topology: Any, parameters: tuple[str, ...] = ()) -> Topology:
    """From a catalogue name, a networkx graph, or a mapping with `name`, `edges` or `propagators`.

    A mass² that holds one of the `parameters` is left as a `Dependent`.
    """
    clock.check("reading the job")
    if isinstance(topology, Topology):
        return topology
    if isinstance(topology, str):
        return _from_catalogue(topology)
    if isinstance(topology, nx.Graph):
        if "legs" not in topology.graph:
            raise InputError('give the graph its legs: {"edges": graph, "legs": [...]}')
        return _from_edges(topology, topology.graph["legs"], parameters)
    try:
        text = json.dumps(topology)
    except (TypeError, ValueError, RecursionError):
        return _from_mapping(topology, parameters)
    return _from_json(text, parameters)


@lru_cache(maxsize=4096)
def _from_json(text: str, parameters: tuple[str, ...]) -> Topology:
    """A topology is remembered by its JSON text, which is a key that is quick to make."""
    return _from_mapping(json.loads(text), parameters)


@lru_cache(maxsize=64)
def _from_catalogue(name: str) -> Topology:
    entry = catalogue_entry(name)
    return replace(_from_edges(entry["edges"], entry["legs"], ()), name=name)


def _from_mapping(value: Any, parameters: tuple[str, ...]) -> Topology:
    keys = as_mapping(value, "a catalogue name, or a table with `edges` and `legs`")
    check_keys(keys, [*_SPELLINGS, *_SPELLINGS["propagators"], *_PER_LINE])
    spellings = [spelling for spelling in _SPELLINGS if spelling in keys]
    if len(spellings) != 1:
        raise InputError("give exactly one of `name`, `edges` and `propagators`")
    if extra := set(keys) - {spellings[0], *_SPELLINGS[spellings[0]], *_PER_LINE}:
        raise InputError(f"`{min(extra)}` does not go with `{spellings[0]}`")
    if "name" in keys:
        topology = _from_catalogue(str(keys["name"]))
    elif "edges" in keys:
        topology = _from_edges(keys["edges"], required(keys, "legs"), parameters)
    else:
        topology = _from_propagators(
            keys["propagators"], required(keys, "loop_momenta"), required(keys, "legs"), parameters
        )
    topology = _with_each_line(topology, keys, "masses2", "mass2", partial(_mass2, parameters=parameters), 0)
    return _with_each_line(topology, keys, "powers", "power", _power, ONE)


def _with_each_line(
    topology: Topology, keys: Mapping[str, Any], key: str, attribute: str, parse: Callable[[Any], Any], default: object
) -> Topology:
    """Set one `attribute` of every line from the list under `key`, if there is one. All must still have the
    `default`.
    """
    if key not in keys:
        return topology
    with within(key):
        values = as_list(keys[key], "a list with one entry for each line")
        if len(values) != len(topology.lines):
            raise InputError(f"there are {len(values)} entries for {len(topology.lines)} lines")
        if any(getattr(line, attribute) != default for line in topology.lines):
            raise InputError(f"some lines have their own {attribute} already")
        lines = (replace(line, **{attribute: parse(value)}) for line, value in zip(topology.lines, values, strict=True))
        return Topology(tuple(lines), topology.legs, topology.loop_names)


def _from_edges(edges: Any, legs: Any, parameters: tuple[str, ...]) -> Topology:
    edges = _lines(_edges_of(edges) if isinstance(edges, nx.Graph) else edges, "a list of edges")
    with within("legs"):
        vertices = tuple(map(_vertex, as_list(legs, "a list of the vertices at which p1, p2, … enter")))
        check_limit("their number", len(vertices), MAX_LEGS)
    parsed = []
    for number, edge in enumerate(edges, 1):
        with within(f"edge {number}"):
            parsed.append(_edge(edge, parameters))
    names, momenta = route(tuple(edge[:3] for edge in parsed), vertices)
    lines = (
        Line(tail, head, mass2, power, *momentum)
        for (tail, head, _, mass2, power), momentum in zip(parsed, momenta, strict=True)
    )
    return Topology(tuple(lines), vertices, names)


def _edges_of(graph: nx.Graph) -> Iterable[Any]:
    if not graph.is_directed() and any(name for _, _, name in graph.edges(data="momentum")):
        raise InputError("an undirected graph forgets which way a `momentum` flows; use a MultiDiGraph or an edge list")
    return list(graph.edges(data=True))


def _edge(edge: Any, parameters: tuple[str, ...]) -> tuple[Vertex, Vertex, str | None, complex, Affine]:
    expected = "[u, v] or [u, v, {momentum, mass2, power}]"
    items = as_list(edge, expected)
    if len(items) == 4 and isinstance(items[3], Mapping):  # A multigraph's edge, with its key.
        items = [*items[:2], items[3]]
    if len(items) not in (2, 3):
        raise InputError(f"expected {expected}, not {shown(edge)}")
    attributes = as_mapping(items[2], "a table of momentum, mass2 and power") if len(items) == 3 else {}
    check_keys(attributes, ("momentum", "mass2", "power"), "attribute")
    name = _loop_name(attributes["momentum"]) if "momentum" in attributes else None
    mass2 = _mass2(attributes["mass2"], parameters) if "mass2" in attributes else 0j
    power = _power(attributes["power"]) if "power" in attributes else ONE
    return _vertex(items[0]), _vertex(items[1]), name, mass2, power


def _from_propagators(propagators: Any, loop_momenta: Any, legs: Any, parameters: tuple[str, ...]) -> Topology:
    with within("loop_momenta"):
        names = tuple(_loop_name(str(name)) for name in as_list(loop_momenta, "a list of names"))
        check_limit("their number", len(names), MAX_LOOPS)
    with within("legs (the number of legs)"):
        leg_count = parse_count(legs, MAX_LEGS)
    lines = []
    for number, propagator in enumerate(_lines(propagators, "a list of propagators"), 1):
        with within(f"propagator {number}"):
            lines.append(_propagator(propagator, names, leg_count, parameters))
    if np.linalg.matrix_rank([line.loops for line in lines]) < len(names):
        raise InputError(f"the propagators do not depend on each of {', '.join(names)} independently")
    return Topology(tuple(lines), (None,) * leg_count, names)


def _propagator(propagator: Any, loop_names: tuple[str, ...], leg_count: int, parameters: tuple[str, ...]) -> Line:
    try:
        return _quadratic_propagator(propagator, loop_names, leg_count, parameters)
    except InputError:
        if is_linear(propagator, loop_names):
            raise InputError(f"{shown(propagator)} is linear in the loop momenta. {LINEAR_PROPAGATORS}") from None
        raise


def _quadratic_propagator(
    propagator: Any, loop_names: tuple[str, ...], leg_count: int, parameters: tuple[str, ...]
) -> Line:
    """The line that a text such as (k + p1)**2 - m**2 stands for."""
    node = to_node(propagator, Declared(parameters))
    terms = node.terms if isinstance(node, Sum) else (node,)
    match [term for term in terms if not is_constant(term)]:
        case [Dot(left, right)] if dict(left) == dict(right):
            constant = algebra.scalar(algebra.negate(algebra.add([term for term in terms if is_constant(term)])))
            mass2 = _mass2(constant.value, ()) if isinstance(constant, Number) else Dependent(constant)
        case _:
            raise InputError(
                f"{shown(propagator)} is not of the form (k + p1)**2 - 0.5, with a number for the mass²; "
                "a name in it must be one of the `parameters`"
            )
    known = (*loop_names, *(f"p{i + 1}" for i in range(leg_count)))
    counts = dict.fromkeys(known, 0)
    for name, weight in left:
        if name not in known:
            raise unknown("momentum", name, known)
        largest = 1 if name in loop_names else _LARGEST_LEG_COEFFICIENT
        if not isinstance(weight, Fraction) or weight.denominator != 1 or abs(weight) > largest:
            raise InputError(f"{name} needs a small integer coefficient, and a loop momentum one of ±1")
        counts[name] = int(weight)
    loops, legs = tuple(counts.values())[: len(loop_names)], tuple(counts.values())[len(loop_names) :]
    if not any(loops):
        raise InputError("it has no loop momentum; leave it out and put it in `coefficient`")
    return Line(None, None, mass2, ONE, loops, without_last_leg(legs))


def _lines(value: Any, expected: str) -> list[Any]:
    lines = as_list(value, expected)
    if not lines:
        raise InputError("there are no lines")
    check_limit("the number of lines", len(lines), MAX_LINES)
    return lines


def _vertex(value: Any) -> Vertex:
    """1, 1.0 and "1" are one vertex, since programs that write JSON turn them into each other."""
    if isinstance(value, str):
        return int(value) if re.fullmatch(r"0|-?[1-9][0-9]{0,15}", value) else str(value)
    if isinstance(value, tuple | list) and all(isinstance(part, str | Integral) for part in value):
        return f"({', '.join(map(str, value))})"  # As networkx names the nodes of a grid.
    with within("a vertex is an integer or a text"):
        return parse_integer(value)


def _loop_name(name: Any) -> str:
    if not is_vector_name(name) or re.fullmatch(r"[pq][0-9]+", name):
        raise InputError(f"{shown(name)} cannot name a loop momentum; use a name such as k or l")
    return str(name)


def _mass2(value: Any, parameters: tuple[str, ...]) -> complex:
    with within("mass2"):
        mass2 = parse_constant(value, parameters)
        return mass2 if isinstance(mass2, Dependent) else checked_mass2(mass2)


def _power(value: Any) -> Affine:
    with within("power"):
        power = parse_affine(value)
        check_limit("it", max(map(abs, power)), MAX_POWER)
        return power
