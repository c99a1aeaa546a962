"""Whether a point has the time for another call of the kernel, which cannot be interrupted once it has begun."""

from collections.abc import Sequence

from mbamp.problem.series import Goal
from mbamp.support import clock

# Both are near the worst that was measured, for 4 to 12 lines, ranks up to 16 and raised powers.
_RELATIVE_COST = {1: 1.0, 2: 6.0, 4: 150.0, 8: 2000.0}
"""Of an attempt, by its number of words."""
_SECONDS_FOR_A_BYTE = 4e-9
"""Of an attempt that fills its workspace."""


class Pacer:
    """It forecasts a call from the point's earlier calls, and from the memory that those turned out to lack."""

    def __init__(self, seconds: float, first_attempt_seconds: float) -> None:
        self.goal = Goal().within(max(0.0, seconds - first_attempt_seconds))
        self._unit_seconds = first_attempt_seconds

    def fits(self, words: Sequence[int], new_workspace_bytes: int) -> bool:
        """Whether attempts in these precisions will end before the cutoff."""
        forecast = max(self._unit_seconds * _cost(words), _SECONDS_FOR_A_BYTE * new_workspace_bytes)
        return forecast < clock.left()

    def record(self, words: Sequence[int], seconds: float) -> None:
        self._unit_seconds = max(self._unit_seconds, seconds / _cost(words))


def _cost(words: Sequence[int]) -> float:
    return sum(_RELATIVE_COST[count] for count in words)
