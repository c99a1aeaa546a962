"""Loop integrals and amplitudes from Mellin–Barnes representations.

Start with `evaluate`, which gives the Laurent series in ε of a job, or with `tensor_integrals` and `form_factors`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mbamp.support.processes import forks as _forks  # noqa: F401 - it must watch for forks before anything else is imported
from mbamp.version import __version__ as __version__

# Editors and type checkers read these imports. A running program imports each name on its first use, from `_HOMES`, so
# that it starts quickly. tests/api/test_types.py keeps the imports, `_HOMES` and `__all__` in step.
if TYPE_CHECKING:
    from mbamp.api.checking.check_report import CheckReport
    from mbamp.api.checking.comparison import check, reduce_to_masters
    from mbamp.api.evaluation import evaluate
    from mbamp.api.library.diagram import Diagram
    from mbamp.api.library.form_factors import form_factors
    from mbamp.api.library.result_arrays import ResultArray
    from mbamp.api.library.tensor_integrals import TensorIntegrals, tensor_integrals
    from mbamp.api.phasespace.flat import PhaseSpace, PhaseSpacePoint
    from mbamp.api.phasespace.helicities import polarisation, spinor
    from mbamp.api.plots import plot_scan, plot_topology
    from mbamp.api.results import Result
    from mbamp.api.scans.montecarlo import PhaseSpaceIntegral, estimate, integrate_phase_space
    from mbamp.api.scans.rows import Scan, ScanRow
    from mbamp.api.scans.scanning import scan
    from mbamp.api.scans.storage import read_scan
    from mbamp.api.templates.template import Template, TemplateTerm, template
    from mbamp.api.templates.tensor_polynomials import tensor_polynomials
    from mbamp.errors import (
        ConvergenceWarning,
        FormError,
        InputError,
        MbampError,
        RoundingWarning,
        SingularError,
        UnsupportedError,
    )
    from mbamp.problem.jobs.job import Job
    from mbamp.problem.jobs.loading import load_job

_HOMES = {
    "mbamp.api.checking.comparison": ["check", "reduce_to_masters"],
    "mbamp.api.checking.check_report": ["CheckReport"],
    "mbamp.api.evaluation": ["evaluate"],
    "mbamp.api.library.result_arrays": ["ResultArray"],
    "mbamp.api.library.diagram": ["Diagram"],
    "mbamp.api.library.form_factors": ["form_factors"],
    "mbamp.api.library.tensor_integrals": ["TensorIntegrals", "tensor_integrals"],
    "mbamp.api.phasespace.flat": ["PhaseSpace", "PhaseSpacePoint"],
    "mbamp.api.phasespace.helicities": ["polarisation", "spinor"],
    "mbamp.api.plots": ["plot_scan", "plot_topology"],
    "mbamp.api.results": ["Result"],
    "mbamp.api.scans.montecarlo": ["PhaseSpaceIntegral", "estimate", "integrate_phase_space"],
    "mbamp.api.scans.rows": ["Scan", "ScanRow"],
    "mbamp.api.scans.scanning": ["scan"],
    "mbamp.api.scans.storage": ["read_scan"],
    "mbamp.api.templates.tensor_polynomials": ["tensor_polynomials"],
    "mbamp.api.templates.template": ["Template", "TemplateTerm", "template"],
    "mbamp.errors": [
        "ConvergenceWarning",
        "FormError",
        "InputError",
        "MbampError",
        "RoundingWarning",
        "SingularError",
        "UnsupportedError",
    ],
    "mbamp.problem.jobs.job": ["Job"],
    "mbamp.problem.jobs.loading": ["load_job"],
}

__all__ = [
    "CheckReport",
    "ConvergenceWarning",
    "Diagram",
    "FormError",
    "InputError",
    "Job",
    "MbampError",
    "PhaseSpace",
    "PhaseSpaceIntegral",
    "PhaseSpacePoint",
    "Result",
    "ResultArray",
    "RoundingWarning",
    "Scan",
    "ScanRow",
    "SingularError",
    "Template",
    "TemplateTerm",
    "TensorIntegrals",
    "UnsupportedError",
    "check",
    "estimate",
    "evaluate",
    "form_factors",
    "integrate_phase_space",
    "load_job",
    "plot_scan",
    "plot_topology",
    "polarisation",
    "read_scan",
    "reduce_to_masters",
    "scan",
    "spinor",
    "template",
    "tensor_integrals",
    "tensor_polynomials",
]


def _load(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            value = globals()[name] = getattr(import_module(module), name)
            return value
    raise AttributeError(f"module 'mbamp' has no attribute {name!r}")


# A type checker that saw this would accept every name, however it is spelt.
if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
