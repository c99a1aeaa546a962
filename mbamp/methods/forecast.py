"""Whether the templates are quick at a point, told before any of them is built."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from mbamp.mellin.engine.decomposition_choice import fewest_folds
from mbamp.methods.lowering import Lowering
from mbamp.numerators.integrands import integrands
from mbamp.numerators.propagators import invariants_of, propagators_of
from mbamp.problem.jobs import Job
from mbamp.problem.language.syntax import degree
from mbamp.recursion.kernel.records import MOST_LINES_KEPT

# All three are rough fits to the cases of benchmarks/stress.py at rtol 1e-6, on one core.
_SECONDS_FOR_A_COMPONENT = 2e-5
"""The cost of one component of the numerator in one subset of the lines."""
_SECONDS_WITHOUT_FOLDS = 6e-4
"""The cost of a box without any fold, in one dimension."""
_FACTOR_FOR_A_FOLD = 4.0
"""How many times more each fold makes it cost."""
_WORST_CONDITION = 1e9
"""A loop whose lowering is worse may be kept whole, and the templates of such loops can take minutes to build."""


def finishes_within(job: Job, seconds: float) -> bool:
    """Whether a job of plain one-loop diagrams is forecast to take at most so long by templates."""
    total = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        for cost in _costs(job):
            total += cost
            if total > seconds:
                return False
    return True


def _costs(job: Job) -> Iterator[float]:
    """The seconds for each part of the work. The lowering is looked at last, since that is only cheap for a small
    job.
    """
    most_lines = 0
    for topology, numerator, _ in job.diagrams:
        lines, factors = propagators_of(topology)
        rank = degree(numerator, topology.loop_names) - 2 * sum(int(line.exponent.constant) for line in factors)
        yield _SECONDS_FOR_A_COMPONENT * 2 ** len(lines) * math.comb(rank + 4, 4)
        dimensions = rank // 2 + 1
        for kept in combinations(lines, min(len(lines), MOST_LINES_KEPT)) if lines else ():
            folds = fewest_folds([line.mass2 for line in kept], invariants_of(job.kinematics, kept))
            yield dimensions * _SECONDS_WITHOUT_FOLDS * _FACTOR_FOR_A_FOLD**folds
        most_lines = max(most_lines, len(lines))
    if most_lines > MOST_LINES_KEPT:
        lowering = Lowering(integrands(job, list(job.diagrams)), job.dimension, job.order, _WORST_CONDITION)
        if lowering.most_lines > MOST_LINES_KEPT:
            yield math.inf
