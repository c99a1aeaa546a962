"""From a job's keys to a `Job`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mbamp.errors import InputError
from mbamp.problem.graphs.points import make_kinematics
from mbamp.problem.graphs.topology import Topology
from mbamp.problem.jobs.basis import CARTESIAN, load_in_basis
from mbamp.problem.jobs.files import read_job_file
from mbamp.problem.jobs.job import Job, JobDiagram, bind, check_point, masses_of
from mbamp.problem.jobs.names import check_distinct, parse_indices
from mbamp.problem.jobs.parameters import parse_parameters
from mbamp.problem.jobs.point_keys import parse_invariants, parse_momenta, parse_spinors, parse_vectors
from mbamp.problem.jobs.representations import with_representation
from mbamp.problem.jobs.requirements import check_numerator
from mbamp.problem.jobs.settings import SETTINGS, check_scales, parse_settings
from mbamp.problem.jobs.topology_keys import load_topology
from mbamp.problem.jobs.values import as_list, as_mapping, required
from mbamp.problem.language.constants import parse_constant
from mbamp.problem.language.syntax import UNITY, Declared
from mbamp.support.limits import MAX_DIAGRAMS, check_limit
from mbamp.support.messages import check_keys, shown, within

JobSource = Mapping[str, Any] | str | os.PathLike[str] | Job

FORMAT_VERSION = 1
_DIAGRAM_KEYS = ("topology", "numerator", "coefficient", "representation")
_TABLES = ("invariants", "momenta", "vectors", "spinors", "parameters")
_JOB_KEYS = (*_DIAGRAM_KEYS, "diagrams", *_TABLES, "indices", *SETTINGS, "version")


def load_job(job: JobSource, *, partial: bool = False) -> Job:
    """Parse and check a job once, so that it can be evaluated many times or moved to other points.

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
        partial: Whether the job may lack some or all of its point, which `Job.at` supplies later.

    Returns:
        The checked job.

    Raises:
        InputError: The job is wrong, or its file cannot be read.
        UnsupportedError: The job asks for more than mbamp offers.

    Examples:
        >>> import mbamp
        >>> job = mbamp.load_job({"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}})
        >>> print(f"{mbamp.evaluate(job)[-2].real:.4f}")
        2.0000
    """
    if isinstance(job, str | os.PathLike):
        keys = read_job_file(Path(job))
        with within(os.fspath(job)):
            return load_job(keys, partial=partial)
    loaded = job if isinstance(job, Job) else _from_keys(as_mapping(job, "a job: a mapping or the path of a file"))
    if not partial:
        check_point(loaded)
    return loaded


def _from_keys(keys: Mapping[str, Any]) -> Job:
    if "version" in keys and str(keys["version"]) != str(FORMAT_VERSION):
        raise InputError(f"the job has version {shown(keys['version'])}, and this mbamp reads version {FORMAT_VERSION}")
    check_keys(keys, _JOB_KEYS)
    _check_misplaced(keys)
    parameters = parse_parameters(keys["parameters"]) if "parameters" in keys else {}
    declared = Declared(tuple(parameters), parse_indices(keys["indices"]) if "indices" in keys else ())
    vectors = parse_vectors(keys["vectors"]) if "vectors" in keys else {}
    spinors = parse_spinors(keys["spinors"]) if "spinors" in keys else {}
    settings = parse_settings(keys)
    diagrams = _diagrams(keys, declared, tuple(vectors), tuple(spinors), settings.get("basis", CARTESIAN))
    if binding := bind(diagrams, parameters):
        diagrams = binding.bound
    leg_count = len(diagrams[0].topology.legs)
    given, rivals = parse_invariants(keys["invariants"], leg_count) if "invariants" in keys else ({}, {})
    kinematics = make_kinematics(
        leg_count,
        given,
        parse_momenta(keys["momenta"], leg_count) if "momenta" in keys else None,
        vectors,
        masses_of(diagrams),
        spinors,
        parameters,
        rivals,
    )
    job = Job(diagrams, kinematics, indices=declared.indices, binding=binding, **settings)
    check_scales(job)
    return job


def _check_misplaced(keys: Mapping[str, Any]) -> None:
    """In TOML, a key that is added at the end of the file lands in the last table."""
    for table in _TABLES:
        if isinstance(keys.get(table), Mapping) and (misplaced := keys[table].keys() & _JOB_KEYS):
            raise InputError(f"{min(misplaced)!r} must stand above the tables, not inside [{table}]")


def _diagrams(
    keys: Mapping[str, Any], declared: Declared, vectors: tuple[str, ...], spinors: tuple[str, ...], basis: str
) -> tuple[JobDiagram, ...]:
    if "diagrams" not in keys:
        return (_diagram(keys, declared, vectors, spinors, basis),)
    for key in _DIAGRAM_KEYS:
        if key in keys:
            raise InputError(f"`{key}` cannot stand beside `diagrams`; give it in each diagram")
    entries = as_list(keys["diagrams"], "a list of diagrams")
    if not entries:
        raise InputError("`diagrams` is empty")
    check_limit("the number of diagrams", len(entries), MAX_DIAGRAMS)
    diagrams = []
    for number, entry in enumerate(entries, 1):
        with within(f"diagram {number}"):
            check_keys(as_mapping(entry, "a table of topology, numerator and coefficient"), _DIAGRAM_KEYS)
            diagrams.append(_diagram(entry, declared, vectors, spinors, basis))
    if len({len(diagram.topology.loop_names) for diagram in diagrams}) > 1:
        raise InputError("the diagrams have different numbers of loops; evaluate each loop order on its own")
    leg_count = max(len(diagram.topology.legs) for diagram in diagrams)
    return tuple(_with_legs(diagram, leg_count, number) for number, diagram in enumerate(diagrams, 1))


def _diagram(
    keys: Mapping[str, Any], declared: Declared, vectors: tuple[str, ...], spinors: tuple[str, ...], basis: str
) -> JobDiagram:
    topology = _topology(keys, declared.parameters)
    check_distinct(topology, declared, vectors, spinors)
    with within("numerator"):
        numerator = load_in_basis(keys.get("numerator", UNITY), declared, basis)
        check_numerator(topology, numerator)
    with within("coefficient"):
        return JobDiagram(topology, numerator, parse_constant(keys.get("coefficient", 1.0), declared.parameters))


def _topology(keys: Mapping[str, Any], parameters: tuple[str, ...]) -> Topology:
    if "representation" in keys:
        graph = _topology({"topology": keys["topology"]}, parameters) if "topology" in keys else None
        with within("representation"):
            return with_representation(graph, keys["representation"])
    source = required(keys, "topology")
    with within("topology"):
        return load_topology(source, parameters)


def _with_legs(diagram: JobDiagram, leg_count: int, number: int) -> JobDiagram:
    """A tadpole fits any process. In any other diagram only the user knows where further legs enter."""
    topology = diagram.topology
    if len(topology.legs) == leg_count:
        return diagram
    if len(topology.legs) > 1 or topology.representation:
        raise InputError(
            f"diagram {number} has {len(topology.legs)} legs and another has {leg_count}; "
            "list all legs in each diagram (several may share a vertex)"
        )
    lines = tuple(replace(line, legs=(0,) * leg_count) for line in topology.lines)
    return diagram._replace(topology=Topology(lines, (topology.lines[0].tail,) * leg_count, topology.loop_names))
