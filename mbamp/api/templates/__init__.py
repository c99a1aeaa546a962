"""Templates and tensor polynomials as users see them: to print, and to evaluate with an h(w) of their own."""

from mbamp.api.templates.template import Template, TemplateTerm, template
from mbamp.api.templates.tensor_polynomials import tensor_polynomials

__all__ = ["Template", "TemplateTerm", "template", "tensor_polynomials"]
