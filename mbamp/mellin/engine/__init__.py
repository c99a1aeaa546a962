"""Weighted sums of Mellin–Barnes integrals, refined until the sum meets its tolerance.

A caller hands `integrate` some *pieces*. A `Piece` is one representation at one point, with the weights of its
moments. The continuation to ε = 0 turns a representation into a template, which is a list of contour integrals: its
*terms*. A `PreparedTerm` holds what is known of a term before the point is, and a `TermAtPoint` adds the point. Each
of those is summed on finer and finer lattices, and the `Ledger` adds them up.

Read the files in this order:

    model           what a piece is
    budget          `integrate`: the passes, and which terms each pass refines
    assembly        from pieces to their terms
    prepared_term   the expansion of a term in ε, and its integrand
    term_at_point   its scales, its contour and its rules
    tapering        its tapers on and beside a threshold, and the error that they leave
    workers         the threads that sum the lattices
    ledger          the weighted values of all terms on their last lattices
    truncation      the error that follows from those values

Four more files make the piece for a one-loop integral:

    loops           the piece, with its lines in a standard order
    choice          the way to write Δ that is quickest at the point
    scales          the sums of masses² and invariants in it
    tails           the price of undamped directions, on which that choice rests
"""

from mbamp.mellin.engine.budget import integrate
from mbamp.mellin.engine.loops import first_line, loop_piece
from mbamp.mellin.engine.model import Piece

__all__ = ["Piece", "first_line", "integrate", "loop_piece"]
