"""Classical reduction of one-loop tensors to scalar integrals: the independent check.

It shares the parsed job with the other evaluators and nothing else, so it repeats some of their mathematics on purpose.
All files use the same symbols. Line i has the offset q_i and the inverse propagator D_i = (k + q_i)² − m_i² + i0, and

    I(D) = ∫ d^Dk/(iπ^(D/2)) 1/∏ D_i = (−1)ⁿ Γ(n − D/2) ∫ dⁿx δ(1 − Σx) Δ^(D/2 − n),
    Δ = ½ xᵀYx,     Y_ij = m_i² + m_j² − (q_i − q_j)².

The *masters* are these scalar integrals with one to four lines in D = 4 − 2ε. Read the files in this order:

1. `master_sum` is the entry point, and chooses the precision. `master_coefficients` reduces a job at one precision,
   `report` holds the answer, and `balls` the arithmetic.
2. `exact_frame` makes the momenta exact. `embedding` builds it from the job, with the help of `alignment`.
3. `numerator` multiplies the numerator out, with `polynomials`, `indexed` and `clifford`.
4. `descent` is the reduction itself, with `determinants` and `symmetric_tensors`. `feynman_parameters` takes the
   degenerate cases.
5. `masters` evaluates what is left. `massless` has all without masses, `massive` the other tadpoles and bubbles, and
   `displacement` the other triangles and boxes, by `divergent`, `finite` and `dilogarithm`.
6. `cayley` finds the points at which an integral is infinite, and `ultraviolet` separates the ultraviolet pole.

The balls bound the rounding at any precision, so the constants that count bits decide how long the reduction takes, and
not whether it is right, unless their comment says otherwise. `benchmarks/stress.py` tries them all.
"""

from mbamp.reduction.feynman_parameters import Moment
from mbamp.reduction.master_sum import reduce_job
from mbamp.reduction.report import Master, Reduction

__all__ = ["Master", "Moment", "Reduction", "reduce_job"]
