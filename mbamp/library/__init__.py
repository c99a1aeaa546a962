"""Calls for amplitude codes: reusable diagrams, tensor components and form factors."""

from mbamp.library.arrays import ResultArray
from mbamp.library.diagram import Diagram
from mbamp.library.form_factors import form_factors
from mbamp.library.tensors import TensorIntegrals, tensor_integrals

__all__ = ["Diagram", "ResultArray", "TensorIntegrals", "form_factors", "tensor_integrals"]
