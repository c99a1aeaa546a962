"""Weighted sums of template integrals, refined until the sum meets its tolerance."""

from mbamp.engine.budget import integrate
from mbamp.engine.loops import loop_piece
from mbamp.engine.model import Loop, Piece
from mbamp.series import Goal, Laurent

__all__ = ["Goal", "Laurent", "Loop", "Piece", "integrate", "loop_piece"]
