"""The kernels that carry out a plan. Entries outside the range of a tensor count as zero."""

import cmath
from typing import NamedTuple

import numpy as np

from mbamp.jit import kernel
from mbamp.quadrature.arrays import Complexes, Ints, Reals

LEAST_REUSE = 2.5
"""A step becomes a matrix product if each copied number then takes part in at least this many products."""
LEAST_SUMMED = 6


class Program(NamedTuple):
    """A plan with the components that each node carries."""

    children: Ints
    kinds: Ints
    maps: Ints
    components: Ints
    triple_starts: Ints
    triples: Ints
    """Rows (first, second, result) of components, sorted within each node."""


class _Input(NamedTuple):
    data: Complexes
    """(components, entries)."""
    coordinates: Ints
    """(own axes, axes of the step)."""
    lows: Ints
    lengths: Ints


@kernel(inline="always")
def _volume(lengths: Ints, first: int, last: int) -> int:
    volume = 1
    for axis in range(first, last):
        volume *= lengths[axis]
    return volume


@kernel(inline="always")
def _unravel(index: int, lows: Ints, lengths: Ints, first: int, last: int, point: Ints) -> None:
    for axis in range(last - 1, first - 1, -1):
        point[axis] = lows[axis] + index % lengths[axis]
        index //= lengths[axis]


@kernel(inline="always")
def _row(source: _Input, point: Ints, inner: int, length: int) -> tuple[int, int, int, int]:
    """Where a row along the axis `inner` lies in an input: its start, its stride and the part that is in range."""
    start, stride, begin, end = 0, 0, 0, length
    for axis in range(len(source.lows)):
        place, slope, size = -source.lows[axis], source.coordinates[axis, inner], source.lengths[axis]
        for other in range(len(point)):
            place += source.coordinates[axis, other] * point[other]
        start, stride = start * size + place, stride * size + slope
        if slope < 0:
            place, slope = size - 1 - place, -slope
        if slope == 1:
            begin, end = max(begin, -place), min(end, size - place)
        elif slope > 1:
            begin, end = max(begin, -(place // slope)), min(end, (size - 1 - place) // slope + 1)
        elif place < 0 or place >= size:
            end = 0
    return start, stride, begin, end


@kernel(fastmath={"reassoc", "contract"})
def _stream(
    first: _Input, second: _Input, lows: Ints, lengths: Ints, stored: int, triples: Ints, out: Complexes
) -> None:
    """A step as plain loops, with the longest axis innermost."""
    inner = 0
    for axis in range(len(lengths)):
        if 2 * lengths[axis] > lengths[inner] and (axis > 0 and lengths[axis] > 1):
            inner = axis
    length, outer, point = lengths[inner], lengths.copy(), lows.copy()
    outer[inner] = 1
    stride = _volume(lengths, inner + 1, stored) if inner < stored else 0
    left, right = first.data, second.data
    for index in range(_volume(outer, 0, len(outer))):
        _unravel(index, lows, outer, 0, len(outer), point)
        a_start, a_stride, a_begin, a_end = _row(first, point, inner, length)
        b_start, b_stride, b_begin, b_end = _row(second, point, inner, length)
        begin, end, start = max(a_begin, b_begin), min(a_end, b_end), 0
        for axis in range(stored):
            start = start * lengths[axis] + point[axis] - lows[axis]
        for row in range(len(triples) if begin < end else 0):
            a, b, c = np.uint64(triples[row, 0]), np.uint64(triples[row, 1]), np.uint64(triples[row, 2])
            if stride:
                for i in range(begin, end):
                    term = left[a, np.uint64(a_start + i * a_stride)] * right[b, np.uint64(b_start + i * b_stride)]
                    out[c, np.uint64(start + i * stride)] += term
            else:
                total = 0j
                for i in range(begin, end):
                    total += left[a, np.uint64(a_start + i * a_stride)] * right[b, np.uint64(b_start + i * b_stride)]
                out[c, start] += total


@kernel
def _locate(
    source: _Input, point: Ints, lows: Ints, lengths: Ints, axes: tuple[int, int, int, int], rows: Ints
) -> None:
    """Find the rows of one matrix. `axes` bound the input's own axes and the summed ones."""
    own_first, own_last, stored, inner = axes[0], axes[1], axes[2], axes[3] - 1
    pieces = _volume(lengths, stored, inner)
    for index in range(len(rows)):
        _unravel(index // pieces, lows, lengths, own_first, own_last, point)
        _unravel(index % pieces, lows, lengths, stored, inner, point)
        rows[index, 0], rows[index, 1], rows[index, 2], rows[index, 3] = _row(source, point, inner, lengths[inner])


@kernel
def _gather(data: Complexes, rows: Ints, matrix: Complexes) -> None:
    length = len(matrix) // len(rows)
    for index in range(len(rows)):
        start, stride, end = rows[index, 0], rows[index, 1], max(0, rows[index, 3])
        begin, target = min(rows[index, 2], end), index * length
        for i in range(begin):
            matrix[np.uint64(target + i)] = 0
        for i in range(begin, end):
            matrix[np.uint64(target + i)] = data[np.uint64(start + i * stride)]
        for i in range(end, length):
            matrix[np.uint64(target + i)] = 0


@kernel
def _multiply(
    first: _Input, second: _Input, lows: Ints, lengths: Ints, ends: Ints, triples: Ints, out: Complexes
) -> None:
    """A step as matrix products. Consecutive components of the second input are stacked into one matrix."""
    n, m, k = _volume(lengths, ends[0], ends[1]), _volume(lengths, ends[1], ends[2]), _volume(lengths, ends[2], ends[3])
    pieces, stack = k // lengths[ends[3] - 1], len(second.data)
    a_rows, b_rows = np.empty((m * pieces, 4), np.int64), np.empty((n * pieces, 4), np.int64)
    a_matrix, b_matrix = np.empty(m * k, np.complex128), np.empty((stack, n * k), np.complex128)
    product, point = np.empty((stack * n, m), np.complex128), lows.copy()
    transposed, stacked, flat = a_matrix.reshape((m, k)).T, b_matrix.reshape((stack * n, k)), product.reshape(-1)
    for batch in range(_volume(lengths, 0, ends[0])):
        _unravel(batch, lows, lengths, 0, ends[0], point)
        _locate(first, point, lows, lengths, (ends[1], ends[2], ends[2], ends[3]), a_rows)
        _locate(second, point, lows, lengths, (ends[0], ends[1], ends[2], ends[3]), b_rows)
        for component in range(stack):
            _gather(second.data[component], b_rows, b_matrix[component])
        row = 0
        while row < len(triples):
            a, b, run = triples[row, 0], triples[row, 1], 1
            if row == 0 or triples[row - 1, 0] != a:
                _gather(first.data[a], a_rows, a_matrix)
            while row + run < len(triples) and triples[row + run, 0] == a and triples[row + run, 1] == b + run:
                run += 1
            np.dot(stacked[b * n : (b + run) * n], transposed, product[: run * n])
            for member in range(run):
                c = np.uint64(triples[row + member, 2])
                for i in range(n * m):
                    out[c, np.uint64(batch * n * m + i)] += flat[np.uint64(member * n * m + i)]
            row += run


@kernel
def _run_step(program: Program, node: int, lows: Ints, lengths: Ints, starts: Ints, memory: Complexes) -> None:
    def block(index: int) -> Complexes:
        return memory[starts[index] : starts[index + 1]].reshape((program.components[index], -1))

    def source(index: int) -> _Input:
        stored = program.kinds[index, 0] + program.kinds[index, 1] + program.kinds[index, 2]
        return _Input(block(index), program.maps[index], lows[index, :stored], lengths[index, :stored])

    first, second, out = source(program.children[node, 0]), source(program.children[node, 1]), block(node)
    triples = program.triples[program.triple_starts[node] : program.triple_starts[node + 1]]
    ends, sizes = np.cumsum(program.kinds[node]), lengths[node]
    n, m, k = _volume(sizes, ends[0], ends[1]), _volume(sizes, ends[1], ends[2]), _volume(sizes, ends[2], ends[3])
    out.fill(0)
    if k >= LEAST_SUMMED and m * n * len(triples) >= LEAST_REUSE * (m * len(first.data) + n * len(second.data)):
        _multiply(first, second, lows[node], sizes, ends, triples, out)
    else:
        _stream(first, second, lows[node], sizes, ends[2], triples, out)


@kernel
def contract(program: Program, lows: Ints, lengths: Ints, starts: Ints, tables: Complexes, turns: Reals) -> Complexes:
    """The root tensor for each of several lattice positions, one after another in a flat array.

    `lows` and `lengths` are (positions, nodes, axes), and `starts` (positions, nodes + 1) places the nodes in memory.
    Entry n of each leaf is first multiplied by exp(i·turns[leaf]·n).
    """
    root, leaves = len(program.children) - 1, len(turns)
    memory = np.empty(starts[:, -1].max(), np.complex128)
    out = np.empty((starts[:, -1] - starts[:, root]).sum(), np.complex128)
    read = written = 0
    for position in range(len(starts)):
        for leaf in range(leaves):
            start, length = starts[position, leaf], lengths[position, leaf, 0]
            for i in range(length):
                phase = cmath.exp(1j * turns[leaf] * (lows[position, leaf, 0] + i)) if turns[leaf] else 1.0 + 0j
                for place in range(start + i, starts[position, leaf + 1], length):
                    memory[place] = phase * tables[read + place]
        read += starts[position, leaves]
        for node in range(leaves, root + 1):
            _run_step(program, node, lows[position], lengths[position], starts[position], memory)
        for place in range(starts[position, root], starts[position, root + 1]):
            out[written] = memory[place]
            written += 1
    return out
