"""What the engine integrates."""

from dataclasses import dataclass

from mbamp.affine import Affine


@dataclass(frozen=True)
class Loop:
    """The denominator of a one-loop integral. `invariants[i][j]` is (q_i − q_j)²."""

    masses2: tuple[complex, ...]
    invariants: tuple[tuple[complex, ...], ...]
    powers: tuple[Affine, ...]
    dimension: Affine
