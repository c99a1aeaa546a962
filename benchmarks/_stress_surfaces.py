"""Points given by invariants, solved to lie next to a surface on which an evaluator can go wrong.

Each aim returns an `Approach`: the point as a function of its signed distance from the surface.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

Random = np.random.Generator
Lines = list[int]

WHOLE_NUMBERS_SHARE = 0.1
"""Of the points: those made of small whole numbers, among which determinants vanish exactly and by accident."""
_NULL = 1e-10
"""An eigenvalue of Y, or an entry of its eigenvector, below this share of the largest counts as zero."""


class NoSolution(Exception):
    """This point has no such surface within reach, so another must be drawn."""


@dataclass(frozen=True)
class Point:
    table: np.ndarray
    """(q_i − q_j)², with the real parts of the masses² on the diagonal."""
    widths: np.ndarray
    """−Im m² / Re m² of each line."""
    momenta: np.ndarray | None = None

    @property
    def masses2(self) -> np.ndarray:
        return self.table.diagonal() * (1 - 1j * self.widths)

    def with_entries(self, places: np.ndarray, values: float | np.ndarray) -> "Point":
        return replace(self, table=np.where(places, values, self.table))


Approach = Callable[[float], Point]


def random_point(random: Random, lines: int) -> Point:
    """With the coincidences of real diagrams: few species, massless lines, legs on their shells, and equal legs."""
    is_whole, unit = random.random() < WHOLE_NUMBERS_SHARE, 10 ** random.uniform(-2, 5)

    def positive() -> float:
        return float(random.choice([1, 1, 2, 3, 4, 5, 9, 16])) if is_whole else unit * 10 ** random.uniform(-1, 1)

    def signed() -> float:
        return positive() * random.choice([-1, 1, 1, 4])

    masses2 = random_masses2(random, lines, positive)
    table, shared, special_share = np.diag(masses2), signed(), random.choice([0.2, 0.5, 0.8, 1])
    for i, j in combinations(range(lines), 2):
        is_leg = j - i in (1, lines - 1)
        if random.random() < special_share * (1 if is_leg and lines > 3 else 0.7 if is_leg else 0.1):
            shell = 0.0 if masses2[i] == masses2[j] else max(masses2[i], masses2[j])
            table[i, j] = table[j, i] = random.choice([shell, shell, shell, 0.0, masses2[i], shared, shared])
        else:
            table[i, j] = table[j, i] = signed()
    return Point(table, np.zeros(lines))


def random_masses2(random: Random, lines: int, positive: Callable[[], float]) -> np.ndarray:
    species = [positive() for _ in range(random.choice([1, 1, 2, 3, lines]))]
    is_massless = random.random(lines) < random.choice([0, 0.3, 0.5, 0.7, 1])
    return np.where(is_massless, 0.0, random.choice(species, lines))


def whole_momenta_point(random: Random, lines: int) -> Point:
    """Invariants of more than five lines must be four-dimensional. Those of momenta in whole numbers are exactly so."""
    a, b, c, d = random.integers(-12, 13, (4, lines - 1))
    light_like = np.column_stack(
        [a * a + b * b + c * c + d * d, 2 * (a * c + b * d), 2 * (a * d - b * c), a * a + b * b]
    )
    light_like[:, 3] -= c * c + d * d
    is_massive = random.random((lines - 1, 1)) < 0.3
    legs = (light_like + is_massive * [50, 0, 0, 0]) * random.choice([-1, 1], (lines - 1, 1))
    offsets = np.vstack([np.zeros(4), np.cumsum(legs, axis=0)])
    table = (offsets[:, None] - offsets) ** 2 @ [1, -1, -1, -1]
    masses2 = random_masses2(random, lines, lambda: 10 ** random.uniform(3, 5.5))
    return Point(table + np.diag(masses2), np.zeros(lines))


def cayley_matrix(table: np.ndarray) -> np.ndarray:
    masses2 = table.diagonal()
    return masses2[:, None] + masses2 - (table - np.diag(masses2))


def _gram_matrix(table: np.ndarray) -> np.ndarray:
    squares = table - np.diag(table.diagonal())
    return squares[0, 1:, None] + squares[0, 1:] - squares[1:, 1:]


def _some_lines(random: Random, point: Point, fewest: int, most: int | None = None) -> Lines:
    """The whole loop, or one of its sub-loops."""
    lines = len(point.table)
    most = min(most or lines, lines)
    if fewest > most:
        raise NoSolution
    count = most if random.random() < 0.4 else random.integers(fewest, most + 1)
    return sorted(random.choice(lines, count, replace=False).tolist())


def _variable(random: Random, point: Point, lines: Lines, *, only_masses: bool) -> np.ndarray:
    """The places in the table of one number that is not zero. Mostly, those that equal it move with it."""
    table = point.table
    places = [(i, j) for i in lines for j in lines if i <= j and table[i, j] and (i == j or not only_masses)]
    if not places:
        raise NoSolution
    i, j = places[random.integers(len(places))]
    chosen = table == table[i, j]
    if only_masses:
        chosen &= np.eye(len(table), dtype=bool)
    if random.random() < 0.3:
        chosen[:] = False
        chosen[i, j] = chosen[j, i] = True
    return chosen


def _real_roots(point: Point, lines: Lines, variable: np.ndarray, matrix_of: Callable) -> list[float]:
    """The values of the variable at which the determinant vanishes. It is interpolated in exact arithmetic."""
    block = np.ix_(lines, lines)
    exact = np.frompyfunc(lambda number: fmpq(*float(number).as_integer_ratio()), 1, 1)(point.table[block])
    nodes = range(len(lines) + 1)
    values = [fmpq_mat(matrix_of(np.where(variable[block], fmpq(node), exact)).tolist()).det() for node in nodes]
    powers = fmpq_mat([[node**power for power in nodes] for node in nodes])
    polynomial = fmpq_poly(powers.solve(fmpq_mat([[value] for value in values])).entries())
    roots = [float(root.real) for root, _ in polynomial.complex_roots() if root.imag == 0]
    is_mass = variable.diagonal().any()
    return [root for root in roots if root > 0 or (root < 0 and not is_mass)]


def _is_pinch(point: Point, lines: Lines) -> bool:
    """Whether Y has a null vector without negative entries."""
    values, vectors = np.linalg.eigh(cayley_matrix(point.table[np.ix_(lines, lines)]))
    null = vectors[:, abs(values) <= _NULL * abs(values).max()]
    if null.shape[1] == 2:
        angles = np.linspace(0, np.pi, 64)
        null = null @ [np.cos(angles), np.sin(angles)]
    return bool(((null > _NULL).all(axis=0) | (null < -_NULL).all(axis=0)).any())


def _near_a_root(
    random: Random, point: Point, lines: Lines, matrix_of: Callable, *, only_masses: bool, must_pinch: bool = False
) -> Approach:
    variable = _variable(random, point, lines, only_masses=only_masses)
    roots = _real_roots(point, lines, variable, matrix_of)
    roots = [root for root in roots if not must_pinch or _is_pinch(point.with_entries(variable, root), lines)]
    if not roots:
        raise NoSolution
    root = random.choice(roots)
    return lambda distance: point.with_entries(variable, root * (1 + distance))


def near_cayley(random: Random, point: Point, *, only_masses: bool) -> Approach:
    """det Y = 0 for three or more lines."""
    lines = _some_lines(random, point, 3, 6)
    return _near_a_root(random, point, lines, cayley_matrix, only_masses=only_masses)


def near_pinch(random: Random, point: Point, *, only_masses: bool) -> Approach:
    """The same on the branch that is a Landau singularity of the physical sheet."""
    lines = _some_lines(random, point, 3, 5)
    return _near_a_root(random, point, lines, cayley_matrix, only_masses=only_masses, must_pinch=True)


def near_threshold(random: Random, point: Point, *, only_masses: bool) -> Approach:
    """det Y = 0 for two lines: a threshold, a pseudo-threshold, or a mass shell beside a massless line."""
    return _near_a_root(random, point, _some_lines(random, point, 2, 2), cayley_matrix, only_masses=only_masses)


def near_gram(random: Random, point: Point) -> Approach:
    return _near_a_root(random, point, _some_lines(random, point, 3), _gram_matrix, only_masses=False)


def near_both(random: Random, point: Point) -> Approach:
    """Both determinants vanish if Y u = 0 for some u with Σu = 0. So one row of Y becomes a mean of others."""
    lines = random.permutation(_some_lines(random, point, 2)).tolist()
    changed, sources = lines[0], lines[1 : random.integers(2, len(lines) + 1)]
    weights = random.choice([-1, 1, 1, 2, random.normal()], len(sources))
    if abs(weights.sum()) < 0.1:
        raise NoSolution
    weights /= weights.sum()
    cayley, table = cayley_matrix(point.table), point.table.copy()
    mass2 = table[changed, changed] = weights @ cayley[np.ix_(sources, sources)] @ weights / 2
    if mass2 < 0:
        raise NoSolution
    for line in lines[1:]:
        table[changed, line] = table[line, changed] = mass2 + table[line, line] - weights @ cayley[sources, line]
    steps = np.zeros(table.shape)
    sizes = abs(table[changed, lines]) if random.random() < 0.6 else abs(table).max()
    steps[changed, lines] = steps[lines, changed] = sizes * random.choice([-1, 0, 1, random.normal()], len(lines))
    steps[changed, changed] *= mass2 > abs(steps[changed, changed])
    if not steps.any():
        raise NoSolution
    return lambda distance: replace(point, table=table + distance * steps)


def near_crossing(random: Random, point: Point) -> Approach:
    """Two more lines go on shell at one point between two collinear lines, as in double parton scattering.

    That is Y_ia Y_jb = Y_ib Y_ja, for massless lines i and j with Y_ij = 0. All signs are drawn.
    """
    i, j, a, b = random.permutation(_some_lines(random, point, 4, 4)).tolist()
    table, scale = point.table.copy(), abs(point.table).max() or 1.0
    for pair in [(i, j), (a, b)][: random.integers(1, 3)]:
        table[np.ix_(pair, pair)] = 0.0
    for first, second in (i, a), (i, b), (j, a):
        table[first, second] = table[second, first] = scale * random.choice([-1, 1]) * 10 ** random.uniform(-1.5, 0)
    cayley, variable = cayley_matrix(table), np.zeros(table.shape, bool)
    variable[j, b] = variable[b, j] = True
    root = cayley[i, b] * cayley[j, a] / cayley[i, a]
    return lambda distance: replace(point, table=table).with_entries(variable, table[b, b] - root * (1 + distance))


def near_zero(random: Random, point: Point, *, only_masses: bool) -> Approach:
    """A hierarchy: one number, all invariants, or all masses² are small beside the others."""
    is_mass = np.eye(len(point.table), dtype=bool)
    small = _variable(random, point, list(range(len(point.table))), only_masses=only_masses)
    if only_masses and random.random() < 0.4:  # The lines are heavy instead.
        return lambda distance: point.with_entries(small, point.table / abs(distance))
    if not only_masses:
        shells = np.isin(point.table, point.table.diagonal())
        small = [small, ~is_mass, ~is_mass & ~shells, shells][random.integers(4)]
    if not point.table[small].any() or not point.table[~small].any():
        raise NoSolution
    return lambda distance: point.with_entries(small, point.table * abs(distance))


def near_shell(random: Random, point: Point) -> Approach:
    """Some legs that are light-like or on a mass shell move off it, or some massless lines gain a mass."""
    table, scale = point.table, abs(point.table).max()
    is_special = np.isin(table, [0.0, *table.diagonal()]) & (~np.eye(len(table), dtype=bool) | (table == 0))
    steps = np.triu(is_special & (random.random(table.shape) < 0.3)) * random.choice([-1, 1, 0.37], table.shape)
    steps = (steps + np.triu(steps, 1).T) * np.where(table, table, scale)
    if not steps.any():
        raise NoSolution

    def approach(distance: float) -> Point:
        moved = table + distance * steps
        np.fill_diagonal(moved, abs(moved.diagonal()))
        return replace(point, table=moved)

    return approach


def near_stable(random: Random, point: Point) -> Approach:
    """Some species gain a width. A leg that was on its shell stays at the real part."""
    masses2 = point.table.diagonal()
    shares = {mass2: random.choice([0, 1, 1, 10 ** -random.uniform(0, 6)]) for mass2 in masses2.tolist() if mass2}
    widths = np.array([shares.get(mass2, 0.0) for mass2 in masses2.tolist()])
    if not widths.any():
        raise NoSolution
    return lambda distance: replace(point, widths=widths * abs(distance))
