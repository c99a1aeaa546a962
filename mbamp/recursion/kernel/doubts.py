"""Invariants that look like rounding noise where the poles depend on it, as in `mbamp.problem.jobs.doubts`."""

import math

from mbamp.recursion.kernel.records import MOMENTS, Graph
from mbamp.recursion.kernel.work import Work
from mbamp.support.compiled.language import Pointer, first, routine


@routine
def other_shell(work: Work, shell: float) -> float:
    """The nearest one beside this, or infinity."""
    masses2, nearest = work.masses2, math.inf if shell == 0 else 0.0
    for line in range(work.problem.masses):
        mass2 = masses2[2 * line]
        if masses2[2 * line + 1] == 0 and mass2 != shell and abs(shell - mass2) < abs(shell - nearest):
            nearest = mass2
    return nearest


@routine
def report_doubt(work: Work, doubts: Pointer[float]) -> None:
    """Enter the first such invariant in the point's progress. `doubts` says how far each square may be off."""
    problem, dimension = work.problem, work.problem.dimension
    for index in range(problem.output_count if problem.kind == MOMENTS else 0):
        if problem.outputs[index].degree < 0:  # A derivative.
            dimension = problem.dimension - 1
    for index in range(problem.graph_count):
        graph = problem.graphs[index]
        for line in range(graph.lines):
            mass2 = work.masses2 + 2 * graph.masses[line]
            if mass2[0] == 0 and mass2[1] == 0 and work.batch.progress[work.batch.point].doubt == 0:
                _report_beside(work, graph, line, dimension, doubts)


@routine
def _report_beside(work: Work, graph: Graph, massless: int, dimension: int, doubts: Pointer[float]) -> None:
    degree, doubtful, is_collinear = graph.powers[massless] - dimension, -1, False
    for line in range(graph.lines):
        mass2, place = work.masses2 + 2 * graph.masses[line], graph.invariants[massless * graph.lines + line]
        if mass2[1] == 0 and abs(first(work.squares[place] - mass2[0])) <= doubts[place]:
            degree += graph.powers[line]
            if doubts[place] > 0 and not is_collinear and (doubtful < 0 or mass2[0] == 0):
                doubtful, is_collinear = line, mass2[0] == 0
    if is_collinear or (doubtful >= 0 and degree >= 0):
        progress, place = work.batch.progress[work.batch.point], graph.invariants[massless * graph.lines + doubtful]
        used, shell = first(work.squares[place]), work.masses2[2 * graph.masses[doubtful]]
        progress.doubt, progress.doubt_given = place + 1, work.problem.squares[place].given
        progress.doubt_used, progress.doubt_other = used, shell if shell != used else other_shell(work, used)
