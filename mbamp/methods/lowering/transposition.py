"""The kernel's identities, applied to a numerator.

A homogeneous P(k) of degree m has the integral P(∂/∂v) E_m(v). So where an identity multiplies a tensor by a form in v,
the numerator that goes with that tensor is the derivative of P along the form.
"""

import ctypes
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mbamp.numerators.frame import COPIES, Frame, shaken
from mbamp.numerators.polynomial import Polynomial
from mbamp.numerators.propagators import Propagators, cayley_matrix, inverse_propagators
from mbamp.recursion.entries import steps_entry
from mbamp.recursion.kernel.identities import Denominator
from mbamp.recursion.kernel.identity_terms import OVER_RANK, SCALAR_ONLY, Step, StepRequest
from mbamp.support.arrays import Complexes, Reals
from mbamp.support.compiled.language import LANES
from mbamp.support.compiled.machine_code import filled, structure
from mbamp.support.rounding import PIVOT_ROUNDING

_LARGEST_COEFFICIENT = 300.0
"""It multiplies the errors of the lattice sums, which are far above rounding."""
_MOST_STEPS = 32
"""Two for each of twelve lines and for the loop itself. A pentagon has fewer."""
_WORKSPACE_BYTES = 1 << 18
"""The system of twelve lines takes a quarter of this."""
_STEP = np.dtype(structure(Step))


class Share(NamedTuple):
    """A part of a loop's integral: this numerator over the lines but one, or over all, in `shift` more dimensions."""

    cancelled: int | None
    shift: int
    numerator: Polynomial


class Identity(NamedTuple):
    steps: Any
    """Of `Step`."""
    forms: Complexes
    """(steps, copies, axes²)."""
    condition: float

    def shares(self, numerator: Polynomial) -> Iterator[Share]:
        """The numerator must not hold k·k."""
        axes, scalar = numerator.count, numerator.truncated(0)
        over_rank = numerator.by_degree(1 / np.maximum(np.arange(numerator.rank + 1), 1))
        for (line, shift, order, degree, ranks), form in zip(self.steps.tolist(), self.forms, strict=True):
            if degree > numerator.rank or not form[0].any():
                continue
            part = scalar if ranks == SCALAR_ONLY else over_rank if ranks == OVER_RANK else numerator
            if degree == 0:
                part = part.scaled(form[:, 0])
            elif degree == 1:
                part = part.derivative(form[:, :axes])
            else:
                upper = form.reshape(COPIES, axes, axes)
                part = part.second_derivative((upper + upper.transpose(0, 2, 1)) / 2)
            yield Share(None if line < 0 else line, shift, part.times_eps() if order else part)


def find_identity(frame: Frame, lines: Propagators, *, has_rank: bool, may_invert: bool) -> Identity | None:
    """None if the loop must be kept."""
    axes, has_momenta = frame.count, frame.boost is not None
    coordinates, cayley = frame.coordinates([line.offset for line in lines]), cayley_matrix(frame.kinematics, lines)
    constants = inverse_propagators(frame, lines)[..., -1]
    scale = max(np.abs(cayley).max(), np.abs(constants).max()) or 1.0
    unit = 2.0 ** round(math.log2(scale) / 2)
    axis_unit = 1.0 if has_momenta else unit  # Legs have the dimension of a mass.
    denominator = filled(
        Denominator,
        count=len(lines),
        axes=axes,
        has_momenta=has_momenta,
        coordinates=_in_lanes(coordinates * (axis_unit / unit)),
        products=_in_lanes(coordinates @ frame.metric / (axis_unit * unit)),
        metric=_in_lanes(frame.metric / axis_unit**2),
        constants=_in_lanes(_parts(constants / unit**2)),
        cayley=_in_lanes(_parts(shaken(cayley) / unit**2)),
        has_rank=has_rank,
        may_invert=may_invert,
        largest_coefficient=_LARGEST_COEFFICIENT,
        vanishing=PIVOT_ROUNDING,
    )
    steps, lanes = np.zeros(_MOST_STEPS, _STEP), _in_lanes(np.zeros((COPIES, _MOST_STEPS, axes * axes, 2)))
    workspace = np.empty(_WORKSPACE_BYTES, np.uint8)
    request = filled(
        StepRequest, lines=denominator, steps=steps, forms=lanes, workspace=workspace, workspace_bytes=len(workspace)
    )
    count = steps_entry().call(ctypes.addressof(request))
    if not count:
        return None
    steps, forms = steps[:count], lanes[:count, :, 0, :COPIES] + 1j * lanes[:count, :, 1, :COPIES]
    # A form has the mass dimension that its tensor lacks.
    lacking = steps["degree"] - steps["shift"] - 2 * (steps["line"] >= 0)
    units = unit**lacking * axis_unit ** steps["degree"]
    return Identity(steps, forms.transpose(0, 2, 1) * units[:, None, None], request.condition)


def _parts(values: Complexes) -> Reals:
    return np.stack([values.real, values.imag], axis=-1)


def _in_lanes(copies: Reals) -> Reals:
    """Aligned, with the lanes last. The first lane holds the point, and all the others its shaken copy."""
    size = copies[0].size * LANES
    memory = np.empty(size + LANES)
    start = -memory.ctypes.data // memory.itemsize % LANES
    lanes = memory[start : start + size].reshape(*copies.shape[1:], LANES)
    lanes[..., 0], lanes[..., 1:] = copies[0], copies[1][..., None]
    return lanes
