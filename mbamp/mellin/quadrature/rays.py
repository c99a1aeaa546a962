"""How a product of Gamma functions behaves far out.

Along y = t·r, factor j has the argument x_j + i·a_j·t, with a_j = forms_j·r. For large t, Stirling's series
(DLMF 5.11.1) gives

    log Γ(x + i·a·t) = −(π/2)·|a|·t + i·a·t·(log|a| + log t − 1) + (x − ½)·log t + O(1).

So, if Σ powers_j·a_j = 0, the integrand goes like t^power · exp(−decay·t + i·frequency·t), with

    decay     = (π/2) Σ powers_j·|a_j| + Im L·r,
    frequency = Σ powers_j·a_j·log|a_j| + Re L·r,
    power     = Σ powers_j·(x_j − ½), over the factors with a_j ≠ 0.

The decay is linear in r between the planes on which a form vanishes. So it is known everywhere from its values on
the half-lines in which those planes meet. These are the *rays*.
"""

from functools import lru_cache

import numpy as np

from mbamp.mellin.quadrature.spaces import primitive
from mbamp.support import clock
from mbamp.support.arrays import Ints, Reals

ZERO = 1e-9
"""Rays and positions are ratios of small integers, computed in floating point. What is below this is an exact zero."""
TINY = 1e-300
"""It keeps a division or a logarithm finite, and changes nothing else."""
_DECAY_ROUNDING = 1e-13
"""A smaller decay is what rounding leaves of multiples of π/2 that cancel."""
_FLATS_AT_ONCE = 4000
"""Few enough to take little memory, and to look at the clock in between (benchmarks/deadlines.py)."""


def rays_of(forms: Ints) -> Reals:
    """Every ray, scaled so that the largest primitive form on it is 1. The forms must span the whole space."""
    planes, _ = primitive(forms)
    return _rays(tuple(sorted(set(map(tuple, planes.tolist())))))


@lru_cache(maxsize=4096)
def _rays(planes: tuple[tuple[int, ...], ...]) -> Reals:
    """A *flat* is an intersection of planes. Starting from the whole space, flats are cut until they are lines."""
    forms = np.array(planes, dtype=float)
    flats = np.eye(forms.shape[1])[None]
    while flats.shape[2] > 1:
        flats = _cut_once_more(forms, flats)
    directions = flats[:, :, 0]
    rays = directions / np.abs(directions @ forms.T).max(axis=1)[:, None]
    return np.concatenate([rays, -rays])


def _cut_once_more(forms: Reals, flats: Reals) -> Reals:
    """The distinct flats of one dimension less. Each is an orthonormal basis, in columns.

    A flat is labelled by the set of forms that vanish on it, as the bits of an integer.
    """
    bits = 1 << np.arange(len(forms), dtype=np.int64)
    known: set[int] = set()
    all_labels, smaller = [], []
    for start in range(0, len(flats), _FLATS_AT_ONCE):
        clock.check("laying out lattices")
        parents = flats[start : start + _FLATS_AT_ONCE]
        normals = forms @ parents  # (flats, forms, dimension): each form within each flat.
        lengths = np.linalg.norm(normals, axis=2)
        normals /= np.maximum(lengths, ZERO)[..., None]
        # After a cut by one form, those vanish that are parallel to it within the flat, and those that did before.
        is_parallel = np.abs(normals @ normals.transpose(0, 2, 1)) > 1 - ZERO
        vanishes = is_parallel | (lengths < ZERO)[:, None, :]
        flat, form = np.nonzero(lengths > ZERO)
        labels = vanishes[flat, form] @ bits
        _, distinct = np.unique(labels, return_index=True)
        new = distinct[[label not in known for label in labels[distinct].tolist()]]
        known.update(labels[new].tolist())
        smaller.append(_perpendicular_part(parents[flat[new]], normals[flat[new], form[new]]))
        all_labels.append(labels[new])
    return np.concatenate(smaller)[np.argsort(np.concatenate(all_labels))]


def _perpendicular_part(flats: Reals, normals: Reals) -> Reals:
    """A Householder reflection turns the first column of each flat into its unit normal. The other columns remain."""
    mirrors = normals.copy()
    mirrors[:, 0] += np.where(mirrors[:, 0] < 0, -1, 1)
    mirrors /= np.linalg.norm(mirrors, axis=1)[:, None]
    reflected = flats - 2 * (flats @ mirrors[:, :, None]) * mirrors[:, None, :]
    return np.asarray(reflected[:, :, 1:])


def arguments_along(directions: Reals, forms: Ints | Reals) -> Reals:
    """(directions, factors): the numbers a_j, with exact zeros."""
    arguments = directions @ forms.T
    return np.where(np.abs(arguments) < ZERO, 0.0, arguments)


def computed_decay(directions: Reals, forms: Ints, powers: Ints, phases: Reals) -> Reals:
    """The decay in each direction. `phases` is Im L."""
    return np.asarray(np.pi / 2 * np.abs(directions @ forms.T) @ powers + directions @ phases)


def decay_along(directions: Reals, forms: Ints, powers: Ints, phases: Reals) -> Reals:
    """The same, but zero where it is within rounding of that."""
    decay = computed_decay(directions, forms, powers, phases)
    return np.where(np.abs(decay) < _DECAY_ROUNDING, 0.0, decay)


def log_magnitudes(arguments: Reals) -> Reals:
    """log|a_j|, or zero where a_j is zero."""
    return np.log(np.abs(np.where(arguments == 0, 1.0, arguments)))
