"""The points of a batch, each through as many attempts as its tolerance takes."""

import math

from mbamp.compiled.language import call_address, routine
from mbamp.recursion.kernel.point import attempt
from mbamp.recursion.kernel.records import CONVERGED, MISSED, NO_ROOM, UNFINISHED, Batch
from mbamp.recursion.kernel.work import smaller

ATTEMPT_WORDS = (1, 2, 1, 2, 4, 4)
ATTEMPT_LOWERS = (True, True, False, False, True, False)
"""In the order of their cost. Where nothing can be lowered, those that lower are enough."""
_ATTEMPTS = len(ATTEMPT_WORDS)
_NATS_OF_A_WORD = 36.5
_SPARE_NATS = 7.0
"""A second attempt aims this far beyond what the first one missed."""


@routine
def run_batch(batch: Batch) -> int:
    """It goes on with the points that are UNFINISHED, and returns the number that have not converged."""
    can_lower, left = False, 0
    for index in range(batch.problem.graph_count):
        can_lower |= batch.problem.graphs[index].can_lower
    for point in range(batch.start, batch.stop):
        batch.point, progress = point, batch.progress[point]
        while progress.state == UNFINISHED and progress.attempts < batch.most_attempts:
            words, batch.lowers = ATTEMPT_WORDS[progress.attempts], ATTEMPT_LOWERS[progress.attempts]
            address = batch.two_words if words == 2 else batch.four_words
            is_skipped = not (batch.lowers or can_lower)
            if words > 1 and not address and not is_skipped:
                break
            batch.nats = words * _NATS_OF_A_WORD
            if progress.attempts == 1 and progress.best and batch.rtol * progress.error < 0.1 * progress.tolerance:
                missed = math.log(progress.error / progress.tolerance)
                batch.nats = smaller(_NATS_OF_A_WORD + missed + _SPARE_NATS, batch.nats)
            state = UNFINISHED if is_skipped else attempt(batch) if words == 1 else call_address(address, batch)
            progress.state = state
            progress.attempts += state != NO_ROOM
            if progress.state == UNFINISHED and progress.attempts == _ATTEMPTS:
                progress.state = MISSED
        left += progress.state != CONVERGED
    return left
