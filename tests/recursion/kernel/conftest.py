"""The kernel's routines, called from Python without the compiler."""

import ctypes
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from mbamp.recursion import running
from mbamp.recursion.kernel import diagrams, point, records
from mbamp.support.compiled.language import array_at, first, uncompiled


class Stop(BaseException):
    """It ends the public call once the kernel has run."""


@pytest.fixture
def plain(monkeypatch):
    """Makes a call's first attempt without the compiler. It returns the records as the kernel leaves them."""
    with ExitStack() as stack:

        def run(call, words=1, finishes=False):
            seen, find_all_moments = SimpleNamespace(), diagrams._find_all_moments

            def watch(work, loop):
                seen.work, seen.loop = work, loop
                return find_all_moments(work, loop)

            def in_place_of_the_machine_code(batch, *_):
                stack.enter_context(uncompiled(words))
                seen.batch = array_at(ctypes.addressof(batch), records.Batch)[0]
                seen.batch.lowers, seen.batch.log_precision = True, 36.5 * words
                seen.state = point.attempt(seen.batch)
                raise Stop

            with monkeypatch.context() as patch, pytest.raises(Stop) as stop:
                patch.setattr(running, "_call", in_place_of_the_machine_code)
                patch.setattr(diagrams, "_find_all_moments", watch)
                if not finishes:  # The last stage reuses the memory of the others.
                    patch.setattr(point, "normalised", Mock(side_effect=Stop))
                call()
            seen.memory = stop  # Its traceback keeps the call's arrays alive.
            return seen

        yield run


@pytest.fixture
def numbers():
    """Reads the first lanes of an array of the kernel."""

    def value(number):
        return complex(first(number.re), first(number.im)) if len(number.parts) == 2 else first(number)

    def read(array, *shape):
        return np.reshape([value(array[place]) for place in range(np.prod(shape))], shape) if shape else value(array)

    return read
