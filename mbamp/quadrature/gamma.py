"""Taylor series of the Gamma function at complex arguments, and tables of their products."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from mbamp.jit import kernel
from mbamp.quadrature.arrays import Complexes, Ints, Reals

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156, -3617 / 122400, 43867 / 244188)
"""B_2n / (2n (2n − 1))."""
_STIRLING_RADIUS = 8.0


@kernel
def _leading_stirling(local: complex, height: float) -> complex:
    """(z − ½) log z − z at z = local + i·height, less i·height·(log(i·height) − 1), with no cancellation."""
    z = local + 1j * height
    if height == 0:
        return (z - 0.5) * cmath.log(z) - z
    base = complex(math.log(abs(height)), math.copysign(math.pi / 2, height))
    ratio = local / (1j * height)
    if abs(ratio) < 0.5:
        modulus = 0.5 * math.log1p(ratio.real * (2 + ratio.real) + ratio.imag**2)
        excess = complex(modulus, math.atan2(ratio.imag, 1 + ratio.real))
    else:
        excess = cmath.log(z) - base
    return (local - 0.5) * base + (z - 0.5) * excess - local


@kernel
def _log_gamma_series(local: complex, height: float, series: Complexes) -> None:
    """Stirling's series for the Taylor coefficients of log Γ."""
    z = local + 1j * height
    inverse = 1 / z
    square, lead = inverse * inverse, 1.0 + 0j
    for k in range(len(series)):
        tail, power = 0j, inverse
        for n in range(len(_STIRLING)):
            binomial = 1.0
            for j in range(k):
                binomial *= (2 * n + 1 + j) / (j + 1)
            tail += _STIRLING[n] * binomial * power
            power *= square
        if k == 0:
            series[0] = _leading_stirling(local, height) + 0.5 * math.log(2 * math.pi) + tail
        elif k == 1:
            series[1] = cmath.log(z) + lead * (0.5 + tail)
        else:
            series[k] = lead * (z / (k * (k - 1)) + 0.5 / k + tail)
        lead *= -inverse


@kernel
def gamma_series(local: complex, height: float, power: int, log_factor: float, out: Complexes, work: Complexes) -> None:
    """out[s, k] = the coefficient of u^k in Γ(local + i·height + s + u)^power · exp(log_factor).

    The part exp(i·height·(log(i·height) − 1)) of each Gamma function is left out. `work` is (2, orders) scratch space.
    """
    count, orders = out.shape
    z = local + 1j * height
    top = max(count - 1, math.ceil(-z.real))
    if abs(z.imag) < _STIRLING_RADIUS:
        top = max(top, math.ceil(math.sqrt(_STIRLING_RADIUS**2 - z.imag**2) - z.real))
    logs, series = work[0], work[1]
    _log_gamma_series(local + top, height, logs)
    series[0] = cmath.exp(power * logs[0] + log_factor)
    for k in range(1, orders):
        coefficient = 0j
        for j in range(1, k + 1):
            coefficient += j * logs[j] * series[k - j]
        series[k] = coefficient * (power / k)
    for shift in range(top, -1, -1):
        if shift < count:
            for k in range(orders):
                out[shift, k] = series[k]
        if shift > 0:
            _step_down(series, z + (shift - 1), power)


@kernel
def _step_down(series: Complexes, z: complex, power: int) -> None:
    """Divide the series by (z + u)^power."""
    if power > 0:
        inverse = z.conjugate() * (1 / (z.real**2 + z.imag**2))
        for _ in range(power):
            series[0] *= inverse
            for k in range(1, len(series)):
                series[k] = (series[k] - series[k - 1]) * inverse
    for _ in range(-power):
        for k in range(len(series) - 1, 0, -1):
            series[k] = series[k] * z + series[k - 1]
        series[0] *= z


class Factors(NamedTuple):
    """The Gamma functions of an integrand, sorted by the leaf of the network that holds them."""

    leaf_starts: Ints
    values: Reals
    powers: Ints
    multiples: Ints
    """The argument's imaginary part moves by this many steps from one entry of the leaf to the next."""
    balances: Reals
    """Each factor carries exp(balance · Im argument), which keeps the tables in range."""
    spreads: Reals
    degrees: Ints
    products: Ints
    class_starts: Ints
    class_shifts: Ints
    """(classes, factors): the distinct shifts of each leaf."""
    class_slots: Ints
    """(classes, jets): the component of the leaf, or −1 if it is not needed."""


@kernel
def fill_tables(
    factors: Factors, step: float, tapers: Reals, heights: Reals, offsets: Reals, windows: Ints, tables: Complexes
) -> None:
    """Tabulate every leaf at several positions of the lattice, given by each factor's `heights` and `offsets`.

    `windows[position, leaf]` holds the first index, the length and the start in `tables`. `tapers[factor]` holds the centre and
    the width of an erfc window, or zeros.
    """
    jets, orders = len(factors.degrees), factors.degrees[-1] + 1
    series = np.empty((len(factors.values), factors.class_shifts.max() + 1, orders), np.complex128)
    counts = np.ones(len(factors.values), np.int64)
    for row in factors.class_shifts:
        for j in range(len(counts)):
            counts[j] = max(counts[j], row[j] + 1)
    work, running = np.empty((2, orders), np.complex128), np.empty((2, jets), np.complex128)
    for position, leaf in np.ndindex(windows.shape[0], windows.shape[1]):
        first, length, start = windows[position, leaf, 0], windows[position, leaf, 1], windows[position, leaf, 2]
        for node in range(length):
            taper = 1.0
            for j in range(factors.leaf_starts[leaf], factors.leaf_starts[leaf + 1]):
                y = offsets[position, j] + factors.multiples[j] * step * (first + node)
                local, height = complex(factors.values[j], y), heights[position, j]
                gamma_series(local, height, factors.powers[j], factors.balances[j] * y, series[j, : counts[j]], work)
                if tapers[j, 1] > 0:
                    taper *= 0.5 * math.erfc((abs(y) - tapers[j, 0]) / tapers[j, 1])
            for kind in range(factors.class_starts[leaf], factors.class_starts[leaf + 1]):
                _multiply_factors(factors, leaf, kind, series, running)
                for jet in range(jets):
                    if factors.class_slots[kind, jet] >= 0:
                        tables[start + factors.class_slots[kind, jet] * length + node] = taper * running[0, jet]


@kernel(inline="always")
def _multiply_factors(factors: Factors, leaf: int, kind: int, series: Complexes, running: Complexes) -> None:
    """Leave in running[0] the product of a leaf's factors, as jets."""
    jets, first = len(factors.degrees), factors.leaf_starts[leaf]
    for jet in range(jets):
        running[0, jet] = 1.0 if jet == 0 else 0.0
    for j in range(first, factors.leaf_starts[leaf + 1]):
        shift = factors.class_shifts[kind, j]
        for jet in range(jets):
            running[1, jet] = series[j, shift, factors.degrees[jet]] * factors.spreads[j, jet]
        if j == first:
            for jet in range(jets):
                running[0, jet] = running[1, jet]
            continue
        # From the highest jet down, so that each product reads only entries that are not yet overwritten.
        total = 0j
        for row in range(len(factors.products) - 1, -1, -1):
            left, right, result = factors.products[row, 0], factors.products[row, 1], factors.products[row, 2]
            total += running[0, left] * running[1, right]
            if left == 0:
                running[0, result], total = total, 0j
