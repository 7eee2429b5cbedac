"""Finding the cells of a grid in which pixels fall. The C twin is c/cells.c.

Each stored number has a key: an integer is its own, and a float32's is its top 16 bits. A list for
each axis gives the cell of every key, so uneven nodes cost no more than even ones.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Flags, Floats, Pixels
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixels import Range

#: A cell's number is one byte.
MOST_NODES_EACH_WAY = 257
#: As a share of an axis's cells: how far float32's rounding may carry a pixel in the kernels.
_ROUNDING = 2.0**-22


class CellFinder(NamedTuple):
    """For one type of pixel."""

    #: (axes, keys): the first cell that a number with each key may fall in.
    cells: NDArray[np.uint8]
    #: For each axis, the most cells that the numbers of one key fall in.
    reach: tuple[int, ...]


def cell_finder(positions: Sequence[Floats], limits: Range, dtype: np.dtype[Any]) -> CellFinder:
    """The finder for a grid with nodes at these positions. Integers span `limits`."""
    if dtype.kind == "u":
        lows = highs = np.linspace(*limits, np.iinfo(dtype).max + 1)
    else:
        lows, highs = _float_keys()
    found = {id(axis): axis for axis in positions}
    spans = {name: _cells_along(axis, lows, highs) for name, axis in found.items()}
    cells, reach = zip(*(spans[id(axis)] for axis in positions), strict=True)
    return CellFinder(np.array(cells, np.uint8), reach)


def _float_keys() -> tuple[Floats, Floats]:
    """The least and the greatest float32 of each key."""
    bits = np.arange(1 << 16, dtype=np.uint32) << 16
    with np.errstate(invalid="ignore"):
        near, far = ((bits | low).view(np.float32).astype(np.float64) for low in (0, 0xFFFF))
    return np.fmin(near, far), np.fmax(near, far)


def _cells_along(axis: Floats, lows: Floats, highs: Floats) -> tuple[Pixels, int]:
    count = len(axis) - 1
    # Halves, quarters and so on are exact in the kernels, so no rounding carries a pixel past one.
    is_exact = count.bit_count() == 1 and np.array_equal(axis, np.arange(count + 1) / count)
    slack = 0.0 if is_exact else _ROUNDING * count * np.gradient(axis)[1:-1]
    first = np.searchsorted(axis[1:-1] + slack, lows, side="right")
    last = np.searchsorted(axis[1:-1] - slack, highs, side="right")
    return first, int((last - first).max()) + 1


def mark_cells(finder: CellFinder, pixels: Pixels, marks: Flags) -> None:
    """In a grid of flags, set the first corner of each of the (n, 3) or (n, 4) pixels' cells."""
    if backend.native is not None and simd.current_path() != simd.REFERENCE:
        backend.native.mark_cells(finder.cells, pixels, marks)
        return
    if pixels.dtype.kind == "f":
        pixels = np.where(np.isnan(pixels), np.float32(-np.inf), pixels).view(np.uint32) >> 16
    marks[*(cells[keys] for cells, keys in zip(finder.cells, pixels.T, strict=True))] = True
