"""The massless box of gg → ZZ with opposite Z legs. Its Landau surface tu = m⁴ lies at pT = 0."""

import ctypes
from functools import cache
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
import pytest

import mbamp
from mbamp.native.toolchain import library_name
from mbamp.problem.language.syntax import index_tuples

RANK, RTOL, CRITICAL = 4, 1e-8, 1e-6
METRIC = np.array([1, -1, -1, -1])
INDICES = list(index_tuples(RANK))
RANKS = np.array([*map(len, INDICES)])
GRID = 2.0**-10
"""Momenta on this grid, in GeV, have invariants that doubles hold exactly. So the judges know the true point."""
PROBE = np.array([0.75 + 0.25j, -0.5 + 0.875j, 0.625 - 0.375j, 0.25 + 0.5j])
"""Every component of rank r has a weight of order one in (PROBE·k)^r."""
FRAMES = {"exact": np.eye(4), "rounded": np.array([[1, 0, 0, 0], [0, 0.6, 0, 0.8], [0, 0, 1, 0], [0, -0.8, 0, 0.6]])}


class Box(NamedTuple):
    energy: float
    pT: float

    @property
    def legs(self):
        half = self.energy / 2
        x, z = np.round(np.array([self.pT, np.sqrt(half**2 - 91.188**2 - self.pT**2)]) / GRID) * GRID
        return np.array([[half, 0, 0, half], [-half, -x, 0, -z], [half, 0, 0, -half], [-half, x, 0, z]])

    @property
    def invariants(self):
        legs = self.legs
        return np.array([*legs, legs[0] + legs[1], legs[1] + legs[2]]) ** 2 @ METRIC


BOXES = [Box(energy, pT) for energy in (200.0, 500.0) for pT in (10, 1, 0.1, 0.01, 0.001)]


def closed_form(box):
    """The simple pole and the finite term of the scalar box at μ² = s. It has no double pole."""
    with mpmath.workdps(50):
        _, m2, _, _, t, u = (mpmath.mpc(-invariant, -1e-40) for invariant in box.invariants)
        log_m2, log_t, log_u = (mpmath.log(x / box.energy**2) for x in (m2, t, u))
        ratio, pole = m2**2 / (t * u), 2 * (2 * log_m2 - log_t - log_u)
        continued = mpmath.polylog(2, 1 - ratio) + (mpmath.log(ratio) - pole / 2) * mpmath.log(1 - ratio)
        finite = log_t**2 + log_u**2 - 2 * log_m2**2 - (log_t - log_u) ** 2 + 2 * continued
        finite -= 4 * (mpmath.polylog(2, 1 - m2 / t) + mpmath.polylog(2, 1 - m2 / u)) + mpmath.euler * pole
        return [complex(term / (t * u - m2**2)) for term in (pole, finite)]


@cache
def expected(box):
    """The integrals of (PROBE·k)^r, by power of ε and by r."""
    job = {"topology": "box", "momenta": box.legs.tolist(), "vectors": {"e": PROBE.tolist()}, "mu2": box.energy**2}
    job["invariants"] = dict(zip(("s1", "s2", "s3", "s4", "s12", "s23"), box.invariants.tolist(), strict=True))
    results = [mbamp.evaluate(job | {"numerator": f"e.k^{r}"}, "reduction", 1e-14) for r in range(1, RANK + 1)]
    return np.array([[0, *closed_form(box)], *([result[-2], result[-1], result[0]] for result in results)]).T


def weights(frame):
    """Of the components in (PROBE·k)^r, by r."""
    lowered, table = PROBE @ FRAMES[frame] * METRIC, np.zeros((RANK + 1, len(INDICES)), complex)
    for rank in range(RANK + 1):
        for indices in product(range(4), repeat=rank):
            table[rank, INDICES.index(tuple(sorted(indices)))] += lowered[list(indices)].prod()
    return table


def assert_within_errors(box, frame, values, errors, truth):
    table = weights(frame)
    rounding = 1e-14 * (np.abs(values) @ np.abs(table).T).max(axis=0)
    assert (np.abs(values @ table.T - truth) <= errors @ np.abs(table).T + rounding).all(), box


def accuracy(box, frame, values, errors):
    """The largest error over the largest value, in one mass dimension."""
    units = np.abs(box.legs @ FRAMES[frame]).max() ** RANKS
    return (errors / units).max() / np.abs(values / units).max()


def attainable(box):
    """The tolerance, or a margin over what the rounding of the momenta does to tu − m⁴ = s pT²."""
    return max(RTOL, 1e-15 * (box.energy / box.pT) ** 2)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("box", BOXES, ids=str)
def test_from_c(library, box, frame):
    call = ctypes.CDLL(str(library / "lib" / library_name("mbamp"))).mbamp_tensor_integrals
    values, errors = np.empty((3, len(INDICES)), complex), np.empty((3, len(INDICES)))
    point = box.legs @ FRAMES[frame], box.invariants, np.zeros(4, complex)
    settings = map(ctypes.c_double, (box.energy**2, RTOL))
    status = call(4, RANK, *(array.ctypes for array in point), *settings, values.ctypes, None, errors.ctypes)
    assert_within_errors(box, frame, values, errors, expected(box))
    reached = accuracy(box, frame, values, errors)
    assert reached <= attainable(box)
    assert status == (reached > RTOL)


@pytest.mark.parametrize("box", BOXES, ids=str)
def test_invariants_beside_the_momenta_are_exact(library, box):
    """Its t is a rounding away from that of the momenta, which near the surface moves the box by up to 1e-6."""
    invariants = box.invariants + np.spacing(box.invariants) * [0, 0, 0, 0, 1, 0]
    values, errors = np.empty((3, 1), complex), np.empty((3, 1))
    call = ctypes.CDLL(str(library / "lib" / library_name("mbamp"))).mbamp_tensor_integrals_many
    point = box.legs.ctypes, 6, invariants.ctypes, np.zeros(4, complex).ctypes
    assert call(1, 4, 0, *point, None, values.ctypes, None, errors.ctypes, None) == 0
    names = "s1", "s2", "s3", "s4", "s12", "s23"
    truth = mbamp.evaluate({"topology": "box", "invariants": dict(zip(names, invariants, strict=True))}, "reduction")
    for order in (-1, 0):
        assert abs(values[order + 2, 0] - truth[order]) <= errors[order + 2, 0] + truth.error(order)


@pytest.mark.parametrize("has_cache", [False, True])
def test_in_colliers_place(fortran_program, has_cache):
    cases = list(product(BOXES, FRAMES))
    text = f"{len(cases)} {has_cache} {RTOL} {CRITICAL}\n"
    for box, frame in cases:
        offsets = np.cumsum(box.legs[:3], axis=0) @ FRAMES[frame]
        text += " ".join(map(str, [box.energy**2, *offsets.ravel(), *box.invariants])) + "\n"
    rows = np.array(fortran_program("forward_box", text).split(), float).reshape(len(cases), 2, -1)
    for (box, frame), row in zip(cases, rows, strict=True):
        (flags, error_flags), errors = row[:, :2].T, row[:, 2 + RANKS]
        values = row[:, 3 + RANK :].copy().view(complex)
        _, pole, finite = expected(box)
        truth = [finite + (np.euler_gamma + delta) * pole for delta in (0, 1)]
        assert_within_errors(box, frame, values, errors, truth)
        by_order = np.array([values[0], values[1] - values[0]]), np.array([errors[0], errors[1] - errors[0]])
        reached = accuracy(box, frame, *by_order)
        assert reached <= attainable(box), box
        assert (flags == -int(reached > RTOL) - int(reached > CRITICAL)).all() and not error_flags.any(), box
