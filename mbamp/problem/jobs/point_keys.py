"""The `invariants`, `momenta`, `vectors` and `spinors` of a job."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mbamp.errors import InputError
from mbamp.problem.graphs.invariants import INVARIANT_NAME
from mbamp.problem.graphs.momenta import Momenta, Squares
from mbamp.problem.graphs.points import squares_by_legs
from mbamp.problem.jobs.names import check_name
from mbamp.problem.jobs.values import as_list, as_mapping
from mbamp.problem.language.algebra import is_vector_name
from mbamp.problem.language.numbers import parse_number, parse_real
from mbamp.support.arrays import Complexes
from mbamp.support.messages import check_keys, shown, within


def parse_invariants(invariants: Any, leg_count: int) -> tuple[Squares, Squares]:
    """As `squares_by_legs`."""
    with within("invariants"):
        values = {}
        for name, value in as_mapping(invariants, "a table such as {s12 = 1.0}").items():
            if not isinstance(name, str) or not INVARIANT_NAME.fullmatch(name):
                raise _misspelt_invariant(name)
            with within(name):
                values[name] = parse_real(value)
        return squares_by_legs(values, leg_count)


def _misspelt_invariant(name: object) -> InputError:
    digits = "".join(character for character in str(name)[:20] if character in "0123456789")
    guess = {"s": "s12", "t": "s23", "u": "s13"}.get(str(name).lower(), digits and f"s{digits}")
    advice = f"did you mean {guess!r}?" if guess else "write s12 for (p1+p2)² and s3 for p3²"
    return InputError(f"unknown invariant {shown(name)}; {advice}")


def parse_momenta(momenta: Any, leg_count: int) -> Momenta | None:
    """From p1, p2, … by name or as rows. One may be left out, and then follows from the others."""
    names = [f"p{i + 1}" for i in range(leg_count)]
    with within("momenta"):
        if not isinstance(momenta, Mapping):
            momenta = getattr(momenta, "momenta", momenta)  # A point of phase space carries a weight too.
            rows = as_list(momenta, "a table of p1, p2, …, or a list of them")
            momenta = {f"p{i + 1}": row for i, row in enumerate(rows)}
        if not momenta:
            return None
        if len(momenta) > leg_count:
            raise InputError(
                f"there are {len(momenta)} ({shown(list(momenta))}), but the topology has {leg_count} legs"
            )
        check_keys(momenta, names, "momentum")
        missing = [name for name in names if name not in momenta]
        if len(missing) > 1:
            raise InputError(f"{', '.join(missing)} are missing")
        array = np.array([_components(name, momenta.get(name, [0.0] * 4), parse_real) for name in names])
    if missing:
        array[names.index(missing[0])] = -array.sum(axis=0)
    return array


def parse_vectors(vectors: Any) -> dict[str, Complexes]:
    parsed = {}
    with within("vectors"):
        for name, components in as_mapping(vectors, "a table such as {e1 = [0, 1, 0, 0]}").items():
            if not is_vector_name(name):
                raise InputError(
                    f"{shown(name)} cannot name a vector: use a letter, then letters, digits and _, "
                    "and none of d, eps, I, tr, dot or an invariant"
                )
            parsed[name] = np.array(_components(name, components, parse_number))
            parsed[name].flags.writeable = False
    return parsed


def parse_spinors(spinors: Any) -> dict[str, Complexes]:
    parsed = {}
    with within("spinors"):
        for name, components in as_mapping(spinors, "a table such as {u = [1, 0, 1, 0]}").items():
            check_name(name, "a spinor")
            parsed[name] = np.array(_components(name, components, parse_number, "four complex components"))
            parsed[name].flags.writeable = False
    return parsed


def _components(
    name: str, vector: Any, parse: Callable[[Any], complex], expected: str = "four components [E, px, py, pz]"
) -> list[complex]:
    with within(name):
        components = as_list(vector, expected)
        if len(components) != 4:
            raise InputError(f"expected {expected}, not {len(components)}")
        return [parse(component) for component in components]
