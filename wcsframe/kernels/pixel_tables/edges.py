"""Tetrahedral interpolation in fixed point: the fast path from three integer channels to integers.

A tetrahedron's four corners are the ends of two edges of its cell: the walk's first and its last.
So the grid is stored as edges, each output's two ends side by side in 16 bits. One load then
fetches two corners, and one instruction weighs and adds them.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Pixels
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixels import Range, Singles

#: Weights are multiples of 2⁻¹⁴.
BITS = 14
ONE = 1 << BITS
#: With fewer nodes the weights are too coarse for 16-bit input; with more, edges outgrow the cache.
SIZES = range(9, 50)


class Edges(NamedTuple):
    """A grid as the fixed-point kernels take it, for one type of target pixel."""

    #: (3 · groups, n1 + 1, n2 + 1, n3 + 1, 4, 2): for each group of four outputs, each axis and
    #: each node, the outputs there and at the next node along that axis, less 2¹⁵. The extra layer
    #: spares the last nodes a case of their own.
    pairs: NDArray[np.int16]
    outputs: int


def _fraction_bits(dtype: np.dtype[Any]) -> int:
    return 16 - 8 * dtype.itemsize


def make_edges(nodes: Singles, limits: Range, dtype: np.dtype[Any]) -> Edges | None:
    """Evenly spaced nodes as edges for an integer type; None for a grid that they do not suit."""
    *sizes, outputs = nodes.shape
    if len(sizes) != 3 or any(size not in SIZES for size in sizes):
        return None
    top = np.iinfo(dtype).max << _fraction_bits(dtype)
    low, high = limits
    codes = np.rint((nodes - low) * (top / (high - low)))
    if not (codes.min() >= 0 and codes.max() <= top):
        return None
    words = (codes - 2**15).astype(np.int16)
    layers = [pair_up(words[..., each]) for each in _groups(outputs)]
    return Edges(layers[0] if outputs <= 4 else np.concatenate(layers), outputs)


def _groups(outputs: int) -> list[slice]:
    """The outputs in fours, of which the last may overlap the one before."""
    starts = (max(min(start, outputs - 4), 0) for start in range(0, outputs, 4))
    return [slice(start, start + 4) for start in starts]


def pair_up(nodes: NDArray[np.int16]) -> NDArray[np.int16]:
    """A grid of up to four outputs, laid out as `Edges.pairs`."""
    *sizes, outputs = nodes.shape
    shape = (*(size + 1 for size in sizes), 4)
    # Whole pairs at a time and in one long row, as NumPy is slow over a short last axis. An end
    # that lies past the grid has no weight, so it may hold anything.
    words = np.zeros((shape[0] + 1, *shape[1:]), np.uint32)
    words[:-2, :-1, :-1, :outputs] = nodes.view(np.uint16)
    row, count = words.ravel(), words[1:].size
    starts, ends = (row, row << 16) if sys.byteorder == "little" else (row << 16, row)
    pairs = np.empty((3, count), np.uint32)
    for layer, stride in zip(pairs, np.array(words.strides[:3]) // words.itemsize, strict=True):
        np.bitwise_or(starts[:count], ends[stride : stride + count], out=layer)
    return pairs.view(np.int16).reshape(3, *shape, 2)


def run_edges(edges: Edges, source: Pixels, target: Pixels) -> bool:
    """Convert integer pixels to the type that the edges were made for. They hold no NaN."""
    path = simd.current_path()
    if backend.native is not None and path != simd.REFERENCE:
        backend.native.run_edges(*edges, source, target, path)
        return False
    shift = BITS + _fraction_bits(target.dtype)
    source = source.copy()  # The first group may overwrite it.
    for group, outputs in enumerate(_groups(edges.outputs)):
        sums = blend_edges(edges.pairs[3 * group : 3 * group + 3], source)
        target[:, outputs] = (sums[:, : edges.outputs] + (ONE << 15) + (1 << shift - 1)) >> shift
    return False


def blend_edges(pairs: NDArray[np.int16], source: Pixels) -> NDArray[np.int32]:
    """(n, 4): the stored numbers, interpolated at integer pixels, times `ONE`."""
    # The kernels place 8-bit pixels exactly, and others in float32.
    cells: Pixels = np.array(pairs.shape[1:4], np.float32) - 2
    if source.itemsize == 1:
        cells = cells.astype(np.float64)
    positions = np.rint(source * (cells * ONE / np.iinfo(source.dtype).max)).astype(np.int32)
    cell, fractions = positions >> BITS, positions % ONE
    least, middle, most = np.sort(fractions, axis=1).T[:, :, None]
    first_axis, last_axis = fractions.argmax(axis=1), fractions.argmin(axis=1)
    last_start = cell + (np.arange(3) != last_axis[:, None])
    first, last = pairs[first_axis, *cell.T], pairs[last_axis, *last_start.T]

    total: NDArray[np.int32] = (ONE - most) * first[..., 0] + (most - middle) * first[..., 1]
    total += (middle - least) * last[..., 0] + least * last[..., 1]
    return total
