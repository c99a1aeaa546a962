"""Dirac algebra and index sums in d dimensions, done once for all points: from a syntax tree to a `Circuit`.

Read in this order:

1. `circuit` is the result, a list of sums of products that can be run in any arithmetic.
2. `translation` walks the syntax tree, and turns each term into the `partial_terms` that still hold indices.
3. `index_sums` sums over the indices. It needs no frame, and serves any number of loops.
4. `matrices` takes what needs components: γ5, spinors, epsilon tensors and long traces.

`benchmarks/fermion_loops.py` shows the effect of the constants that choose between the last two.
"""

from mbamp.numerators.dirac.circuit import Circuit, Component, Leaf, SpinorComponent
from mbamp.numerators.dirac.translation import circuit_of, has_algebra

__all__ = ["Circuit", "Component", "Leaf", "SpinorComponent", "circuit_of", "has_algebra"]
