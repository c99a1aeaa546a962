"""The keys of a job that say how its result is to be given: the order, dimension, scales and conventions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mbamp.errors import InputError, UnsupportedError
from mbamp.problem.jobs.basis import parse_basis
from mbamp.problem.jobs.job import Job
from mbamp.problem.language.numbers import parse_affine, parse_integer, parse_real
from mbamp.problem.normalisation import NORMALISATIONS
from mbamp.support.affine import Affine
from mbamp.support.limits import MAX_DIMENSION, MAX_ORDER, check_limit
from mbamp.support.messages import shown, unknown, within

SCALES = ("mu2", "mu2_uv", "mu2_ir")


def parse_settings(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among a job's keys, as fields of a `Job`."""
    settings = {}
    for key, parse in SETTINGS.items():
        if key in keys:
            with within(key):
                settings[key] = parse(keys[key])
    scales = {key: settings.pop(key) for key in SCALES if key in settings}
    settings["mu2"], settings["ultraviolet_logarithm"] = combined_scales(scales)
    return settings | {"scales": tuple(scales.items())}


def with_scales(job: Job, scales: Mapping[str, Any]) -> Job:
    """The job as if these keys had been written into it."""
    job = replace(job, **parse_settings(updated_scales(job, scales)))
    check_scales(job)
    return job


def updated_scales(job: Job, scales: Mapping[str, Any]) -> Mapping[str, Any]:
    """The job's own `mu2` gives way once the other two are there."""
    if not job.scales:
        return scales
    merged = dict(job.scales) | dict(scales)
    if len(merged) == len(SCALES) and "mu2" not in scales:
        del merged["mu2"]
    return merged


def combined_scales(scales: Mapping[str, float]) -> tuple[float, float]:
    """μ²_IR and ln(μ²_UV / μ²_IR). `mu2` stands for whichever of the two is not given."""
    if len(scales) == len(SCALES):
        raise InputError("`mu2` would have no effect beside both `mu2_uv` and `mu2_ir`")
    common = scales.get("mu2", 1.0)
    ultraviolet, infrared = scales.get("mu2_uv", common), scales.get("mu2_ir", common)
    if not 0 < ultraviolet / infrared < math.inf:
        raise InputError("the ratio of `mu2_uv` and `mu2_ir` leaves the range of double precision")
    return infrared, math.log(ultraviolet / infrared)


def check_scales(job: Job) -> None:
    """Two scales need the ultraviolet pole apart, and are defined only through the finite term."""
    if not job.ultraviolet_logarithm:
        return
    if job.loops != 1 or any(diagram.topology.representation for diagram in job.diagrams):
        raise UnsupportedError("`mu2_uv` and `mu2_ir` may differ only for one-loop graphs; use `mu2`")
    if job.order > 0:
        raise UnsupportedError("`mu2_uv` and `mu2_ir` may differ only through the finite term, with order = 0")


def _order(value: Any) -> int:
    order = parse_integer(value)
    check_limit("it", order, MAX_ORDER)
    return order


def _dimension(value: Any) -> Affine:
    dimension = parse_affine(value)
    if dimension.eps != -2 or dimension.constant.denominator != 1:
        raise InputError(f'{shown(value)} is not of the form n - 2*eps with an integer n, such as "6-2*eps"')
    check_limit("n", dimension.constant, MAX_DIMENSION)
    return dimension


def _scale(value: Any) -> float:
    mu2 = parse_real(value)
    if mu2 <= 0:
        raise InputError(f"it must be positive, not {mu2}")
    return mu2


def _normalisation(value: Any) -> str:
    if not isinstance(value, str) or value.lower() not in NORMALISATIONS:
        raise unknown("name", value, NORMALISATIONS)
    return value.lower()


SETTINGS: dict[str, Callable[[Any], Any]] = {
    "order": _order,
    "dimension": _dimension,
    **dict.fromkeys(SCALES, _scale),
    "normalisation": _normalisation,
    "basis": parse_basis,
}
