"""Gauss–Jordan elimination with full pivoting. The first lane chooses the pivots."""

from mbamp.recursion.kernel.work import Work, shaken, take
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import Complex, Pointer, routine

_LEFTOVER = 1e3
"""Where pivots are dropped, what they leave of an exact zero may have grown by this factor."""


@routine
def with_identity(work: Work, rows: int, columns: int) -> Pointer[Complex]:
    """Room for a matrix that has the identity on its right."""
    width = columns + rows
    matrix = take(work, Complex, rows * width)
    for row in range(rows):
        for column in range(rows):
            matrix[row * width + columns + column] = 1.0 if row == column else 0.0
    return matrix


@routine
def eliminate(
    work: Work, matrix: Pointer[Complex], rows: int, columns: int, pivots: Pointer[int], vanishing: float
) -> int:
    """Set each row's pivot column, or −1 if only zeros are left. Returns the last row, or one without a pivot.

    An entry counts as zero if it is at most `vanishing` times the first pivot.
    """
    width, used, last, least = columns + rows, 0, 0, 0.0
    for row in range(rows):
        pivots[row] = -1
    for _ in range(rows):
        best, chosen = -1.0, 0
        for row in range(rows):
            if pivots[row] < 0:
                if best < 0:
                    last = row
                for column in range(columns):
                    entry = 0.0 if used >> column & 1 else size(matrix[row * width + column])
                    if entry > best:
                        best, last, chosen = entry, row, column
        if not best > least:
            break
        if not used:
            least = vanishing * best
        pivots[last], used = chosen, used | 1 << chosen
        pivot_on(work, matrix, rows, width, last, chosen, used)
    return last


@routine
def pivot_on(work: Work, matrix: Pointer[Complex], rows: int, width: int, row: int, column: int, skipped: int) -> None:
    """The columns in the mask `skipped`, among them the pivot's own, are left as they are."""
    inverse = 1.0 / matrix[row * width + column]
    for place in range(width):
        if not skipped >> place & 1:
            # Unshaken, all copies could lose the very same digits of a small entry.
            entry = matrix[row * width + place] = shaken(work, matrix[row * width + place] * inverse)
            for other in range(rows):
                if other != row:
                    matrix[other * width + place] -= matrix[other * width + column] * entry


@routine
def solve(
    work: Work,
    matrix: Pointer[Complex],
    rows: int,
    columns: int,
    inverse: Pointer[Complex],
    stride: int,
    vanishing: float,
) -> int:
    """Set a (columns, rows) right inverse of a matrix `with_identity`. Unused columns get zeros.

    It returns the mask of the unit vectors that are out of the matrix's reach. Each entry is shaken on its own: two
    large ones that have absorbed their small parts would otherwise cancel exactly, in all copies.
    """
    pivots, unreached = take(work, int, rows), 0
    eliminate(work, matrix, rows, columns, pivots, vanishing)
    for place in range(rows):
        for column in range(columns):
            inverse[column * stride + place] = 0.0
        for row in range(rows):
            entry = matrix[row * (columns + rows) + columns + place]
            if pivots[row] >= 0:
                inverse[pivots[row] * stride + place] = shaken(work, entry)
            elif not size(entry) <= _LEFTOVER * vanishing:
                unreached |= 1 << place
    return unreached
