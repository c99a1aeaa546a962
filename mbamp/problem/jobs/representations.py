"""The `representation` table of a job or of a catalogue file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mbamp.errors import InputError
from mbamp.problem.graphs.formula import Expression, Formula
from mbamp.problem.graphs.invariants import INVARIANT_NAME, invariant_legs
from mbamp.problem.graphs.topology import Topology
from mbamp.problem.jobs.values import as_list, as_mapping, required
from mbamp.problem.language.algebra import NAME
from mbamp.problem.language.integrand_trees import CONSTANTS, RESERVED, load_integrand
from mbamp.problem.language.numbers import parse_count
from mbamp.support.limits import MAX_LEGS, MAX_LINES, MAX_LOOPS, check_limit
from mbamp.support.messages import check_keys, shown, unknown, within

_KEYS = ("integrand", "variables", "regulators", "parameters", "vanishing")
_COUNTS = {"legs": MAX_LEGS, "loops": MAX_LOOPS}


def with_representation(topology: Topology | None, table: Any) -> Topology:
    """The topology with this representation in place of a derived one. Without a topology, one that has no lines."""
    keys = as_mapping(table, "a table with `integrand` and `variables`")
    check_keys(keys, (*_KEYS, *_COUNTS))
    if topology is None:
        legs, loops = (_count(keys, key) for key in _COUNTS)
        topology = Topology((), (None,) * legs, tuple(f"k{number + 1}" for number in range(loops)))
    elif extra := keys.keys() & _COUNTS:
        raise InputError(f"`{min(extra)}` follows from the topology; leave it out")
    return replace(topology, representation=_formula(keys, len(topology.legs)))


def _count(keys: Mapping[str, Any], key: str) -> int:
    with within(key):
        return parse_count(keys.get(key, 0), _COUNTS[key])


def _formula(keys: Mapping[str, Any], legs: int) -> Formula:
    source = required(keys, "integrand")
    required(keys, "variables")
    variables, regulators, vanishing = (_names(keys, key) for key in ("variables", "regulators", "vanishing"))
    parameters = _parameters(keys.get("parameters", {}))
    own = (*variables, *regulators, *parameters)
    for name in own:
        if not NAME.fullmatch(name) or name in RESERVED or INVARIANT_NAME.fullmatch(name):
            raise InputError(f"{shown(name)} cannot name a variable, a regulator or a parameter")
        if own.count(name) > 1:
            raise InputError(f"{name} is declared twice")
    with within("integrand"):
        formula = Formula(load_integrand(source, parameters), variables, regulators, vanishing)
        known = (*variables, *regulators, "eps", "d", *CONSTANTS)
        for name in sorted(formula.names.difference(known)):
            if not INVARIANT_NAME.fullmatch(name):
                raise unknown("name", name, (*known, *(other for other in parameters if other != name)))
            if not legs:
                raise InputError(f"{name} needs the number of `legs`, or a `topology`")
            invariant_legs(name, legs)
    with within("vanishing"):
        for name in vanishing:
            invariant_legs(name, legs)
    return formula


def _names(keys: Mapping[str, Any], key: str) -> tuple[str, ...]:
    """The list under this key, whose entries may be texts or sympy symbols."""
    with within(key):
        names = as_list(keys.get(key, []), "a list of names")
        check_limit("their number", len(names), MAX_LINES)
        return tuple(map(str, names))


def _parameters(table: Any) -> dict[str, Expression]:
    parameters = {}
    for name, value in as_mapping(table, "`parameters` to be a table of names and values").items():
        with within(f"parameter {shown(str(name))}"):
            parameters[str(name)] = load_integrand(value, {})
    return parameters
