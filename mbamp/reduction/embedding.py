"""From a job's momenta or invariants to an exact frame, with the shells that it must meet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import numpy as np
from flint import fmpq, fmpq_mat

from mbamp.errors import UnsupportedError
from mbamp.problem.graphs.digits import nearest_shell
from mbamp.problem.graphs.kinematics import Kinematics
from mbamp.problem.graphs.topology import Legs, difference, unit
from mbamp.reduction.alignment import Alignment, signless
from mbamp.reduction.balls import floats, rational, rationals
from mbamp.reduction.exact_frame import MINKOWSKI, TOO_DEGENERATE, ExactFrame, leg_rows
from mbamp.support.arrays import Reals
from mbamp.support.rounding import DOUBLE_ROUNDING, REPLACEABLE

_GRAM_TOLERANCE = 1e-11
"""How closely invariants must obey their Gram constraints, relative to the largest. It leaves room for the rounding of
invariants that were computed from momenta, and what misfit remains goes into the error."""
_LARGEST_MOVE = 1e-5
"""How far a leg may be moved for the sake of a small square, relative to the largest component. Two legs whose
invariant mass is lost in the rounding of their components' squares are parallel to a smaller angle than this."""
_SAME_SQUARE = 1e-14
"""Relative to its distance from a shell. A given square that the frame misses by less is not worth a move."""
_ORDINARY_MISS = 1e3
"""In units of the misfit. A square that misses by less is of ordinary size, and is covered by the `doubts`. Meeting all
of those would overdetermine the point."""
_TRIAL_BITS = 128
"""The precision of a trial move onto the shells. It is enough to see whether Newton's method converges."""


def frame_of_momenta(kinematics: Kinematics, momenta: Reals, loops: Sequence[Sequence[Legs]]) -> ExactFrame:
    """One frame for all the loops, each given by its offsets."""
    legs = [unit(i, kinematics.leg_count) for i in range(kinematics.leg_count)]
    shells = _shells(kinematics, legs + [pair for offsets in loops for pair in _differences(offsets)])
    if len(legs) < 2:
        return ExactFrame(fmpq_mat(0, 4), fmpq_mat(0, 0), MINKOWSKI, shells, np.zeros(0))
    alignment = Alignment(momenta)
    conserved = alignment.basis
    alignment.align(shells)
    moved = np.abs(floats((alignment.basis - conserved) * rationals(momenta))).max()
    if moved > _LARGEST_MOVE * np.abs(momenta).max():
        raise UnsupportedError(TOO_DEGENERATE)
    free = momenta[alignment.free]
    basis = _block(alignment.basis, range(len(legs) - 1), alignment.free)
    doubts = DOUBLE_ROUNDING * np.abs(free).max(axis=1) + moved
    frame = ExactFrame(rationals(free), basis, MINKOWSKI, shells, doubts)
    return _with_declared_squares(frame, kinematics)


def _with_declared_squares(frame: ExactFrame, kinematics: Kinematics) -> ExactFrame:
    """A declared square is exact, so it is met like a mass shell. How far that moves the momenta goes into the error.

    If the declarations overdetermine the point, only those are met that the momenta do not reproduce.
    """
    declared = {signless(legs): rational(kinematics.square(legs)) for legs in kinematics.given if any(legs)}
    if declared.keys() <= frame.shells.keys():
        return frame
    return _meeting(frame, declared) or _with_small_squares(frame, declared, kinematics, _SAME_SQUARE)


def _with_small_squares(
    frame: ExactFrame, squares: Mapping[Legs, fmpq], kinematics: Kinematics, least_miss: float
) -> ExactFrame:
    """The frame that also meets those of the squares whose distance from a shell it misses by over `least_miss`.

    They are tried from the worst on. If one cannot be met, the doubts grow until a shaken copy misses it as much.
    """
    near, misses = frame.on_shell(_TRIAL_BITS), {}
    for legs in squares.keys() - frame.shells.keys():
        distance = squares[legs] - rational(nearest_shell(float(squares[legs]), kinematics.masses2))
        misses[legs] = float(abs((near.square(legs) - squares[legs]) / distance))
    for legs in sorted((legs for legs in misses if misses[legs] > least_miss), key=lambda legs: -misses[legs]):
        if met := _meeting(frame, {legs: squares[legs]}):
            frame = met
            continue
        near = frame.on_shell(_TRIAL_BITS)
        spread = abs(near.shaken().on_shell(_TRIAL_BITS).square(legs) - near.square(legs))
        if misses[legs] > REPLACEABLE or not spread:
            raise UnsupportedError(TOO_DEGENERATE)
        growth = max(1.0, float(abs(near.square(legs) - squares[legs]) / spread))
        frame = replace(frame, doubts=near.doubts * growth)
    return frame


def _meeting(frame: ExactFrame, squares: Mapping[Legs, fmpq]) -> ExactFrame | None:
    """The frame with these squares as further shells, if a small move meets them."""
    candidate = replace(frame, shells={**squares, **frame.shells})
    try:
        move = floats(candidate.on_shell(_TRIAL_BITS).free - frame.free)
    except UnsupportedError:
        return None
    allowed = _LARGEST_MOVE * np.abs(floats(frame.free)).max(initial=0.0)
    return candidate if np.abs(move).max(initial=0.0) <= allowed else None


def frame_of_invariants(kinematics: Kinematics, offsets: Sequence[Legs], others: Sequence[Legs]) -> ExactFrame:
    """Coordinates for the differences of the offsets and for the other momenta, with four of them as the axes."""
    spokes = [difference(offset, offsets[0]) for offset in offsets[1:]]
    spanning = _spanning([*spokes, *others])
    gram = fmpq_mat(len(spanning), len(spanning))
    for i, a in enumerate(spanning):
        for j, b in enumerate(spanning):
            gram[i, j] = _polarised(kinematics, a, b) if a in spokes and b in spokes else rational(kinematics.dot(a, b))
    coordinates, metric = _four_axes(gram)
    size = np.abs(floats(gram)).max(initial=0.0) or 1.0
    misfit = np.abs(floats(coordinates * metric * coordinates.transpose() - gram)).max(initial=0.0) / size
    if misfit > _GRAM_TOLERANCE:
        raise UnsupportedError(
            f"reduction does not apply here: the point is not four-dimensional (its invariants miss their Gram "
            f"constraints by {misfit:.0e} of the largest); give momenta, or use method 'direct'"
        )
    sums = fmpq_mat(0, max(kinematics.leg_count - 1, 0)) if not spanning else leg_rows(spanning)
    # The shortest legs that give these sums. Legs that the diagram never sees apart are not fixed by its invariants.
    legs = sums.transpose() * (sums * sums.transpose()).solve(coordinates)
    count = legs.nrows()
    doubt = max(misfit, DOUBLE_ROUNDING) * np.abs(floats(legs)).max() if misfit else 0.0
    shells = _shells(kinematics, _differences(offsets))
    frame = ExactFrame(legs, rationals(np.eye(count)), metric, shells, np.full(count, doubt))
    squares = {signless(gap): rational(kinematics.square(gap)) for gap in _differences(offsets) if any(signless(gap))}
    least_miss = _ORDINARY_MISS * max(misfit, DOUBLE_ROUNDING)
    return _with_small_squares(frame, squares, kinematics, least_miss) if misfit else frame


def _four_axes(gram: fmpq_mat) -> tuple[fmpq_mat, fmpq_mat]:
    """Coordinates and a metric that reproduce the Gram matrix, exactly if its rank is at most four.

    The axes are the vectors with the largest Gram determinant. If there are fewer than four, unit vectors fill up.
    """
    everything, rank = range(gram.nrows()), min(gram.rank(), 4)
    axes = max(combinations(everything, rank), key=lambda axes: abs(_block(gram, axes, axes).det()))
    metric = fmpq_mat(MINKOWSKI)
    for i, a in enumerate(axes):
        for j, b in enumerate(axes):
            metric[i, j] = gram[a, b]
    projections = fmpq_mat(gram.nrows(), 4)
    for i in everything:
        for j, axis in enumerate(axes):
            projections[i, j] = gram[i, axis]
    if metric.det() == 0:
        raise UnsupportedError("reduction does not apply here: the point is not four-dimensional")
    return projections * metric.inv(), metric


def _polarised(kinematics: Kinematics, a: Legs, b: Legs) -> fmpq:
    """a·b from the three squares, without rounding, so that the squares come back exactly."""
    a2, b2, gap2 = (rational(kinematics.square(legs)) for legs in (a, b, difference(a, b)))
    return (a2 + b2 - gap2) / 2


def _spanning(sums: Sequence[Legs]) -> list[Legs]:
    """The sums of legs that are linearly independent of the earlier ones."""
    kept: list[Legs] = []
    for legs in sums:
        if leg_rows([*kept, legs]).rank() > len(kept):
            kept.append(legs)
    return kept


def _shells(kinematics: Kinematics, sums: Sequence[Legs]) -> dict[Legs, fmpq]:
    """The sums whose square is zero, a mass² or a declared threshold, each with that square."""
    squares = {legs: kinematics.square(legs) for legs in dict.fromkeys(map(signless, sums)) if any(legs)}
    return {
        legs: rational(value)
        for legs, value in squares.items()
        if value == 0 or value in kinematics.masses2 or _is_declared_threshold(kinematics, value)
    }


def _is_declared_threshold(kinematics: Kinematics, square: float) -> bool:
    """Whether the user gave this square, and it is exactly (m ± m′)² for two of the masses."""
    if square not in kinematics.given.values():
        return False
    pairs = combinations_with_replacement(map(rational, kinematics.masses2), 2)
    return any((rational(square) - a - b) ** 2 == 4 * a * b for a, b in pairs)


def _differences(offsets: Sequence[Legs]) -> list[Legs]:
    return [difference(a, b) for a, b in combinations(offsets, 2)]


def _block(matrix: fmpq_mat, rows: Sequence[int], columns: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])
