"""The templates' use of the lowering: a numerator over five or more lines becomes numerators over boxes."""

from mbamp.methods.lowering.top_down import Lowering

__all__ = ["Lowering"]
