"""Exact rewriting of five or more lines onto boxes and below, with no inverse Gram determinant."""

from mbamp.lowering.descent import Lowering

__all__ = ["Lowering"]
