"""Classical reduction of one-loop tensors to scalar integrals: the independent check.

It shares the parsed job with the Mellin–Barnes side and nothing else.

    job ─► frame ─► numerator ─► descent ─► masters ─► summation
                                  └► moments ─┘

Masters are in `massless`, `massive` (tadpoles and bubbles) and `displacement` (triangles and boxes).
"""

from mbamp.reduction.report import Master, Reduction
from mbamp.reduction.summation import reduce_job

__all__ = ["Master", "Reduction", "reduce_job"]
