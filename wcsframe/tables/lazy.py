"""A grid whose nodes are computed where colours fall, and a function that is read from one."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wcsframe.arrays import Flags, Floats, Indices, Pixels, lattice
from wcsframe.kernels.pixel_tables.grid import PADDING, Grid, cells_of, run_grid
from wcsframe.kernels.pixels import Singles

_MOST_NODES_EACH_WAY = 160
#: This bounds the memory that filling a grid takes.
_NODES_AT_ONCE = 1 << 18
#: In cells: room round a gamut for what a map carries a little way outside.
_MARGIN = 3
#: A node that is not known yet is NaN, which the kernels turn into their lowest value.
UNKNOWN = float(np.finfo(np.float32).min)

_Order: TypeAlias = Literal["C", "F"]


def look_up_known(grid: Grid, rows: Pixels, order: _Order = "C") -> Singles:
    """The grid's outputs for each row, which are `UNKNOWN` where a node is still NaN."""
    result = np.empty((len(rows), grid.shape[-1]), np.float32, order)
    run_grid(grid, (UNKNOWN, -UNKNOWN), rows, result)
    return result


class LazyGrid:
    """Float32 nodes at these positions, which hold `blank` until a cell of theirs is filled.

    Threads need no lock: a node is marked only once it is written, and two that race write the
    same values.
    """

    def __init__(self, positions: Sequence[Floats], outputs: int, blank: float = 0.0) -> None:
        self.positions = positions
        self.shape = tuple(map(len, positions))
        #: As the kernels take them. The system hands out zeros only as they are touched.
        self.packed = np.zeros(math.prod(self.shape) * outputs + PADDING, np.float32)
        if blank != 0:
            self.packed[:] = blank
        self._filled = self.no_marks().ravel()

    @property
    def nodes(self) -> Singles:
        """A view of `packed`. A stored one would come apart from it in a pickle."""
        return self.packed[:-PADDING].reshape(*self.shape, -1)

    def no_marks(self) -> Flags:
        """A flag for each node, for the caller to set at the first corners of cells."""
        return np.zeros(self.shape, np.bool_)

    def lacking(self, marks: Flags, reach: Sequence[int] | None = None) -> Indices:
        """The numbers of the unfilled corners of the marked cells. The marks are used up.

        With `reach`, each mark stands for so many cells along each axis.
        """
        flags = marks.ravel()
        for stride, cells in zip(marks.strides, reach or [1] * marks.ndim, strict=True):
            for _ in range(cells):
                flags[stride:] |= flags[:-stride]
        return np.flatnonzero(np.greater(flags, self._filled, out=flags))

    def unfilled(self) -> Indices:
        return np.flatnonzero(~self._filled)

    def fill(self, numbers: Indices, function: Callable[[Floats], Pixels]) -> None:
        """Give the nodes with these numbers the function's values at their positions."""
        for start in range(0, len(numbers), _NODES_AT_ONCE):
            some = numbers[start : start + _NODES_AT_ONCE]
            values = function(self._rows(some))
            nodes = self.nodes.reshape(len(self._filled), -1)
            # Another thread may be reading, and takes a node for known once its first output is.
            nodes[some, 1:] = values[:, 1:]
            nodes[some, 0] = values[:, 0]
            self._filled[some] = True

    def fill_cells(
        self, cells: Indices, function: Callable[[Floats], Pixels], halo: bool = False
    ) -> None:
        """Fill the corners of these (n, axes) cells, and with `halo` of those that touch them."""
        marks = self.no_marks()
        marks[*(np.maximum(cells - 1, 0) if halo else cells).T] = True
        self.fill(self.lacking(marks, [3] * marks.ndim if halo else None), function)

    def _rows(self, numbers: Indices) -> Floats:
        """The positions of the nodes with these numbers."""
        front, back = self._halves
        outer = numbers // len(back)
        inner = numbers - outer * len(back)
        return np.hstack([front.take(outer, axis=0), back.take(inner, axis=0)])

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        """Two small lattices, which take a quarter of the time to look up that each axis would."""
        half = len(self.positions) // 2
        return lattice(*self.positions[:half]), lattice(*self.positions[half:])


class Axis(NamedTuple):
    """Nodes from `low` to `high`. One lies on `anchor`: exactly, if `spacing` is a power of two."""

    low: float
    high: float
    anchor: float
    spacing: float


def axes_around(
    gamut: Floats, white: Floats, cells: float, others: Floats | None = None
) -> list[Axis]:
    """Axes with about so many cells across a gamut's (n, 3) corners, which reach `others` too.

    White lies on a node, so it stays exact, and the greys lie along an edge of the cells.
    """
    # Lightness gets twice the nodes, as the eye is keener there and the tone scale bends most.
    spacing = 2 ** np.round(np.log2(np.ptp(gamut, axis=0).mean() / cells)) * np.array([0.5, 1, 1])
    corners = gamut if others is None else np.concatenate([gamut, others])
    lows, highs = corners.min(axis=0) - _MARGIN * spacing, corners.max(axis=0) + _MARGIN * spacing
    return [Axis(*each) for each in zip(lows, highs, white, spacing, strict=True)]


class LazyFunction:
    """A function of 3 or 4 inputs at the speed of the pixel kernels: interpolated in float32 along
    its axes, and exact beyond them. A result does not depend on which colours came before.

    Each call of the function has a fixed cost, and the next colours tend to fall beside the last.
    So with `halo`, a cell is filled together with all those that touch it.
    """

    def __init__(
        self, function: Callable[[Floats], Floats], axes: Sequence[Axis], halo: bool = True
    ) -> None:
        lows, highs, anchor, spacing = np.array(axes, np.float64).T
        self._function, self._halo = function, halo
        # The outermost nodes stay unknown, and so catch every colour that is clamped onto them.
        below, above = (np.ceil(np.abs(end - anchor) / spacing) + 2 for end in (lows, highs))
        shrink = np.minimum(_MOST_NODES_EACH_WAY / (below + above), 1)
        below, above = np.ceil(below * shrink), np.ceil(above * shrink)
        positions = [
            middle + step * np.arange(-fewer, more + 1)
            for middle, step, fewer, more in zip(anchor, spacing, below, above, strict=True)
        ]
        self._origin, self._end = np.array([axis[[0, -1]] for axis in positions]).T
        self.outputs = function(anchor[None]).shape[1]
        self.grid = LazyGrid(positions, self.outputs, np.nan)
        self._scales = (1 / spacing).astype(np.float32)

    def __call__(self, colors: Pixels, order: _Order | None = None) -> Singles:
        """(..., inputs) to (..., outputs): in planes if `order` is "F", or if the colours are."""
        rows = colors.reshape(-1, len(self._origin))
        singles = np.require(rows, np.float32, ["ALIGNED"])
        grid = self._for_kernels()
        result = look_up_known(grid, singles, order or ("F" if rows.flags.f_contiguous else "C"))
        # The first output tells whether a colour is unknown, but whole rows are quicker to search.
        telling = result[:, 0] if result.flags.f_contiguous else result
        if result.size and telling.min() == UNKNOWN:
            lacking = np.flatnonzero(result[:, 0] == UNKNOWN)
            singles = np.asfortranarray(singles[lacking])  # NumPy is slow over a short last axis.
            self.grid.fill_cells(cells_of(grid, singles), self._inner_nodes, self._halo)
            result[lacking] = found = look_up_known(grid, singles, "F")
            if len(outside := lacking[found[:, 0] == UNKNOWN]):
                result[outside] = self._function(rows[outside].astype(np.float64))
        return result.reshape(*colors.shape[:-1], result.shape[1])

    def _for_kernels(self) -> Grid:
        shape, no_knots = np.array(self.grid.nodes.shape, np.int32), np.empty(0, np.float32)
        lows, high = self._origin.astype(np.float32), float(self._end.max())
        return Grid(self.grid.packed, shape, lows, high, self._scales, no_knots)

    def _inner_nodes(self, rows: Floats) -> Floats:
        is_inner = np.logical_and.reduce(((rows > self._origin) & (rows < self._end)).T.copy())
        if is_inner.all():
            return self._function(rows)
        nodes = np.full((len(rows), self.outputs), np.nan)
        if is_inner.any():
            nodes[is_inner] = self._function(rows[is_inner])
        return nodes
