"""Simplex interpolation in a grid of nodes: tetrahedral in 3-D, and its like in 1, 2 and 4."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Floats, Indices, Pixels
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixels import (
    Range,
    Singles,
    clamp,
    holds_nan,
    scale_reaching,
    stored_range,
    write_pixels,
)

#: The C kernels load four outputs at a time, so they may read this far past the last node.
PADDING = 3
TINY = np.finfo(np.float32).tiny
#: From four 8-bit channels to 8-bit results, the kernels find a pixel's place in 16-bit words. That
#: takes an even grid of at most so many nodes each way, and divides a cell into so many steps.
_MOST_NODES_FOR_WORDS, _WORD_STEPS = 45, 1 << 13


class Grid(NamedTuple):
    """A grid as the kernels take it, for one type of source pixel."""

    #: Every node's outputs in C order, then `PADDING` zeros.
    nodes: Singles
    #: The number of nodes along each axis, then the number of outputs.
    shape: NDArray[np.int32]
    #: The stored numbers at the start of each axis, and one at or past the end of them all.
    lows: Singles
    high: float
    #: For each axis, its cells per unit of the stored numbers.
    scales: Singles
    #: The stored number at each node, axis after axis. Empty where the nodes are evenly spaced.
    knots: Singles


def pack_nodes(nodes: Singles) -> Singles:
    """Nodes as `Grid.nodes` holds them. Those that are a view of such an array are not copied."""
    base = nodes.base
    if isinstance(base, np.ndarray) and nodes.flags.c_contiguous:
        found = base.dtype, base.shape, base.ctypes.data
        if found == (nodes.dtype, (nodes.size + PADDING,), nodes.ctypes.data):
            return base
    # They start on a cache line, so that few straddle two.
    room = np.zeros(nodes.size + PADDING + 16, np.float32)
    start = -room.ctypes.data % 64 // room.itemsize
    packed = room[start : start + nodes.size + PADDING]
    packed[: nodes.size] = nodes.reshape(-1)
    return packed


def are_even(axes: Sequence[Floats], limits: Range) -> bool:
    """Whether the axes divide the range evenly, so that no search is needed."""
    tolerance = 1e-12 * (limits[1] - limits[0])
    return all(np.abs(axis - np.linspace(*limits, len(axis))).max() < tolerance for axis in axes)


def make_grid(
    packed: Singles,
    shape: Sequence[int],
    axes: Sequence[Floats] | None,
    limits: Range,
    dtype: np.dtype[Any],
) -> Grid:
    """Restate the nodes' positions in the numbers that pixels of this type hold."""
    low, high = stored_range(dtype, limits)
    width = float(np.float32(high) - np.float32(low))
    scales = np.array([scale_reaching(size - 1, width) for size in shape[:-1]])
    knots = np.empty(0) if axes is None or are_even(axes, limits) else np.concatenate(axes)
    if dtype.kind == "u":
        knots = (knots - limits[0]) / (limits[1] - limits[0]) * high
    lows = np.full(len(scales), low, np.float32)
    return Grid(packed, np.array(shape, np.int32), lows, high, scales, knots.astype(np.float32))


def run_grid(grid: Grid, limits: Range, source: Pixels, target: Pixels) -> bool:
    """Convert pixels through the grid; True if the source held a NaN."""
    path = simd.current_path()
    if backend.native is not None and path != simd.REFERENCE:
        return bool(backend.native.run_grid(grid, source, target, limits, path))
    met_nan = holds_nan(source)
    cells, fractions = _locate(grid, source)
    if source.itemsize == target.itemsize == 1 and _suits_words(grid):
        places = source * (grid.shape[:-1] - 1) / 255
        fractions = (np.rint((places - cells) * _WORD_STEPS) / _WORD_STEPS).astype(np.float32)
    write_pixels(interpolate(_nodes(grid), cells, fractions), target, limits)
    return met_nan


def look_up(grid: Grid, source: Pixels) -> Singles:
    """The interpolated outputs for (n, k) stored numbers."""
    return interpolate(_nodes(grid), *_locate(grid, source))


def cells_of(grid: Grid, source: Pixels) -> Indices:
    """The first corner of the cell that the kernels read for each pixel."""
    return _locate(grid, source)[0]


def _nodes(grid: Grid) -> Singles:
    return grid.nodes[:-PADDING].reshape(grid.shape)


def _suits_words(grid: Grid) -> bool:
    is_small = grid.shape[:-1].max() <= _MOST_NODES_FOR_WORDS
    return bool(len(grid.shape) == 5 and is_small and not len(grid.knots))


def _locate(grid: Grid, source: Pixels) -> tuple[Indices, Singles]:
    """Each pixel's cell, and how far across it the pixel lies."""
    values = clamp(source.astype(np.float32), grid.lows, grid.high)
    place = _place_among_knots if len(grid.knots) else _place_evenly
    # Counting from 1 makes each fraction a multiple of 2⁻²³, so the weights add up to exactly 1.
    positions = place(grid, values)
    cells = np.minimum(np.floor(positions), grid.shape[:-1].astype(np.float32) - 1)
    return cells.astype(np.intp) - 1, positions - cells


def _place_evenly(grid: Grid, values: Singles) -> Singles:
    positions: Singles = (values - grid.lows) * grid.scales + np.float32(1)
    return np.minimum(positions, grid.shape[:-1].astype(np.float32))


def _place_among_knots(grid: Grid, values: Singles) -> Singles:
    positions = np.empty_like(values)
    for axis, knots in enumerate(np.split(grid.knots, np.cumsum(grid.shape[:-2]))):
        cell = np.searchsorted(knots[1:-1], values[:, axis], side="right")
        widths = np.maximum(np.diff(knots), TINY)
        fraction = (clamp(values[:, axis], knots[0], knots[-1]) - knots[cell]) / widths[cell]
        positions[:, axis] = (cell + 1).astype(np.float32) + fraction
    return positions


def interpolate(nodes: Singles, cells: Indices, fractions: Singles) -> Singles:
    """Blend the k + 1 corners of the simplex that holds each point.

    The walk starts at the cell's lowest corner and steps along one axis at a time, largest
    fraction first. Each corner weighs the fraction before it less the fraction after it.
    """
    rows = np.arange(len(cells))
    corner = cells.copy()
    result = np.zeros((len(cells), nodes.shape[-1]), np.float32)
    before = np.ones(len(cells), np.float32)
    for axis in np.argsort(-fractions, axis=1).T:
        after = fractions[rows, axis]
        result += (before - after)[:, None] * nodes[tuple(corner.T)]
        corner[rows, axis] += 1
        before = after
    result += before[:, None] * nodes[tuple(corner.T)]
    return result
