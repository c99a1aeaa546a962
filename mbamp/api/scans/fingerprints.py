"""The fingerprint of a job, by which a scan knows its own output. The text that is hashed is a stored format.

It changes with the job's meaning, and not with its file's layout or the order of its invariants. Whatever is added must
show only in jobs that use it, or the scans of the others cannot resume.
"""

import hashlib
from fractions import Fraction
from typing import Any

from mbamp.problem.graphs.formula import Formula, Operation
from mbamp.problem.graphs.topology import Line, Topology
from mbamp.problem.jobs import Job, JobDiagram
from mbamp.problem.jobs.basis import CARTESIAN
from mbamp.problem.language import syntax
from mbamp.problem.language.constants import Dependent
from mbamp.support.affine import Affine

_HEX_DIGITS = 24
_SPELLINGS: dict[type, str] = {
    Fraction: "Fraction({numerator}, {denominator})",
    Affine: "Affine(constant={constant}, eps={eps})",
    Dependent: "{formula}",
    JobDiagram: "Term(topology={topology}, numerator={numerator}, coefficient={coefficient})",
    Topology: (
        "Topology(lines={lines}, legs={legs}, loop_names={loop_names}, name={name}, representation={representation})"
    ),
    Line: "Line(tail={tail}, head={head}, mass2={mass2}, power={power}, loops={loops}, legs={legs})",
    Formula: "Formula(integrand={integrand}, variables={variables}, regulators={regulators}, vanishing={vanishing})",
    Operation: "Operation(name={name}, arguments={arguments})",
    syntax.Index: "Index(name={name})",
    syntax.Number: "Number(value={value})",
    syntax.Symbol: "Symbol(name={name})",
    syntax.Parameter: "Parameter(name={name})",
    syntax.Reciprocal: "Reciprocal(base={base})",
    syntax.Dot: "Dot(left={left}, right={right})",
    syntax.Trace: "Trace(vectors={vectors})",
    syntax.Metric: "Metric(operands={operands})",
    syntax.Epsilon: "Epsilon(operands={operands})",
    syntax.FermionLine: "FermionLine(slots={slots}, spinors={spinors})",
    syntax.Sum: "Sum(terms={terms})",
    syntax.Product: "Product(factors={factors})",
    syntax.Power: "Power(base={base}, exponent={exponent})",
    syntax.Coefficients: "Coefficients(rank={rank}, values={values})",
}
"""The names in braces are attributes, and follow a renaming. All else must stay as it is."""


def fingerprint(job: Job) -> str:
    point = job.kinematics
    array, given = point.identity or (point.momenta, point.given)
    momenta = None if array is None else array.tolist()
    vectors = sorted((name, vector.tolist()) for name, vector in point.vectors.items())
    settings = job.order, job.dimension, job.mu2, job.normalisation
    meaning: tuple[object, ...] = job.written, sorted(given.items()), momenta, vectors, settings
    if point.parameters or point.spinors:
        spinors = sorted((name, spinor.tolist()) for name, spinor in point.spinors.items())
        meaning += sorted(point.parameters.items()), spinors
    if job.ultraviolet_logarithm or job.basis != CARTESIAN:
        meaning += job.ultraviolet_logarithm, job.basis
    return hashlib.sha256(_text(meaning).encode()).hexdigest()[:_HEX_DIGITS]


def _text(value: Any) -> str:
    if type(value) in _SPELLINGS:
        return _SPELLINGS[type(value)].format_map(_Attributes(value))
    if type(value) is list:
        return f"[{', '.join(map(_text, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(_text, value))}{',' * (len(value) == 1)})"
    if value is None or isinstance(value, int | float | complex | str):
        return repr(value)  # As a literal of Python.
    raise TypeError(f"{type(value).__name__} has no spelling in a fingerprint")


class _Attributes:
    def __init__(self, value: object) -> None:
        self._value = value

    def __getitem__(self, name: str) -> str:
        return _text(getattr(self._value, name))
