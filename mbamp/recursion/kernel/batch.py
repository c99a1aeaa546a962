"""The points of a batch, each through as many attempts as its tolerance takes."""

import math

from mbamp.recursion.kernel.point import attempt
from mbamp.recursion.kernel.records import CONVERGED, MISSED, NO_ROOM, UNFINISHED, Batch, Progress
from mbamp.recursion.kernel.shares import has_a_digit
from mbamp.recursion.kernel.work import smaller
from mbamp.support.compiled.language import call_address, routine

PRECISIONS = (1, 2, 4, 8)
"""In words: double, double-double, quad-double and octo-double."""
ATTEMPT_WORDS = (1, 2, 2, 4, 8, 1, 2, 4)
"""The precision of each attempt, in the order in which they are made."""
ATTEMPT_LOWERS = (True, True, True, True, True, False, False, False)
"""Whether each lowers large loops. The last three are skipped if the problem has none, since they would be repeats."""
THRIFTY_ATTEMPT = 1
"""This attempt aims only at the digits, and redoes only the diagrams, that the first one has missed."""
_ATTEMPTS = len(ATTEMPT_WORDS)
_LOG_PRECISION_OF_A_WORD = 36.5
"""Just below 53 ln 2."""
_SPARE_LOG_PRECISION = 7.0
"""The thrifty attempt aims three digits beyond what is missing, so that a third attempt is rare."""


@routine
def run_batch(batch: Batch) -> int:
    """It goes on with the points that are UNFINISHED, and returns the number that have not converged."""
    can_lower, left = False, 0
    for index in range(batch.problem.graph_count):
        can_lower |= batch.problem.graphs[index].can_lower
    for point in range(batch.start, batch.stop):
        batch.point = point
        _make_attempts(batch, batch.progress[point], can_lower)
        left += batch.progress[point].state != CONVERGED
    return left


@routine
def _make_attempts(batch: Batch, progress: Progress, can_lower: bool) -> None:
    """It stops at a precision that is not loaded, or if the workspace is too small."""
    while progress.state == UNFINISHED and progress.attempts < batch.most_attempts:
        words, batch.lowers = ATTEMPT_WORDS[progress.attempts], ATTEMPT_LOWERS[progress.attempts]
        batch.log_precision, batch.keeps_shares = words * _LOG_PRECISION_OF_A_WORD, False
        is_useful = (batch.lowers or can_lower) and not (words == PRECISIONS[-1] and progress.has_stalled)
        if progress.attempts == THRIFTY_ATTEMPT:
            is_useful = batch.keeps_shares = progress.best > 0 and batch.problem.graph_count > 1
            if has_a_digit(batch, progress):
                is_useful, missed = True, math.log(progress.error / progress.tolerance)
                batch.log_precision = smaller(
                    _LOG_PRECISION_OF_A_WORD + missed + _SPARE_LOG_PRECISION, batch.log_precision
                )
        if is_useful:
            address = batch.two_words if words == 2 else batch.four_words if words == 4 else batch.eight_words
            if words > 1 and not address:
                break
            progress.state = attempt(batch) if words == 1 else call_address(address, batch)
        progress.attempts += progress.state != NO_ROOM
        if progress.state == UNFINISHED and progress.attempts == _ATTEMPTS:
            progress.state = MISSED
    if progress.attempts == THRIFTY_ATTEMPT and (progress.state == UNFINISHED or progress.state == NO_ROOM):
        progress.attempts = 0  # It needs what the first attempt has left in the workspace.
