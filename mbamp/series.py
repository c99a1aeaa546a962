"""What every method is asked for, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Goal:
    """When to stop refining."""

    rtol: float = 1e-6
    atol: float = 0.0
    deadline: float | None = None
    """A reading of `time.monotonic`."""
    progress: Callable[[str], None] | None = None
    """Receives a short line of status during long work."""
    random: np.random.Generator | None = None
    """If given, make one unbiased estimate on a randomly shifted lattice, about as fine as `rtol` suggests."""
    tilt: float = 0.0
    """Pushes the contours off centre, to test that nothing depends on them. About 10 moves them markedly."""

    def tolerance(self, values: NDArray[np.complex128]) -> float:
        return max(self.atol, self.rtol * float(np.abs(values).max(initial=0.0)))


@dataclass(frozen=True)
class Laurent:
    """Several Laurent series in ε: `values[n - lowest, output]` multiplies ε^n, with an absolute error each."""

    lowest: int
    values: NDArray[np.complex128]
    errors: NDArray[np.float64]
    converged: bool
    is_final: bool = False
    """Whether the errors are those of the input's own rounding, so that no method can do better."""

    def scaled(self, factors: NDArray[np.float64]) -> "Laurent":
        """With each output multiplied by a positive factor."""
        with np.errstate(over="ignore", invalid="ignore"):
            return replace(self, values=self.values * factors, errors=self.errors * factors)
