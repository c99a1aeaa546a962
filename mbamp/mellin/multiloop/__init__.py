"""Representations beyond one loop: derived from the lines of a graph, or written down by the user.

"The paper" is C. Anastasiou and A. Daleo, hep-ph/0511176. Begin with `selection`, which takes one of two ways.

A derived representation:

1. `derivation` runs the steps. `family` names the masses and invariants.
2. `parametrisation` turns a sequence of stages into a representation. The stages come from `reinsertion`, one loop at a
   time as in the paper's section II, or from `chains`, two loops at once. `ranking` picks among the sequences.
3. `mbamp.numerators.multiloop` turns the numerator into polynomials in the stages' Feynman parameters.

A written representation:

4. `formulas` runs the steps, and `matching` finds the catalogue's formula for a graph.
5. `factors` multiplies the integrand out, `constant_parts` evaluates its parts at a point, and `regulators` sees
   that it has a contour and a limit.

`benchmarks/multi_loop.py` shows the effect of the constants that limit and price the search for a parametrisation.
"""

from mbamp.mellin.multiloop.selection import pieces

__all__ = ["pieces"]
