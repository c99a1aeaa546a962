"""Dirac algebra and index sums in d dimensions, done once for all points: from a syntax tree to a `Circuit`.

    syntax tree ─► factors ─► contraction ─► circuit
                                  └► matrices ─┘

`contraction` needs no frame, and serves any number of loops. `matrices` takes γ5, spinors, epsilon and long traces.
"""

from mbamp.numerators.dirac.circuit import Circuit, Component, Leaf, SpinorComponent
from mbamp.numerators.dirac.translation import circuit_of, has_algebra

__all__ = ["Circuit", "Component", "Leaf", "SpinorComponent", "circuit_of", "has_algebra"]
