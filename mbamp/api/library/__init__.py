"""Calls for amplitude codes: reusable diagrams, tensor components and form factors."""

from mbamp.api.library.diagram import Diagram
from mbamp.api.library.form_factors import form_factors
from mbamp.api.library.result_arrays import ResultArray
from mbamp.api.library.tensor_integrals import TensorIntegrals, tensor_integrals

__all__ = ["Diagram", "ResultArray", "TensorIntegrals", "form_factors", "tensor_integrals"]
