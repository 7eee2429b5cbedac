"""How far colours lie outside the gamuts of a program's devices, exactly or from a table.

A margin is in Jab, and above zero outside. Unlike a verdict, it can be interpolated.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.colorimetry import D50
from wcsframe.engine.blocks import evaluate
from wcsframe.engine.link.gamut_check import gamut_margins
from wcsframe.engine.ops.operation import Operation, run
from wcsframe.engine.ops.pixels import to_values
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize.goal import Goal
from wcsframe.engine.optimize.grid import MOST_TABLE_CHANNELS
from wcsframe.engine.optimize.nodes import node_positions
from wcsframe.engine.optimize.over_jab import tabulate_over_jab
from wcsframe.gamut.boundary import GamutBoundary
from wcsframe.kernels.pixel_tables.grid import Grid, cells_of, make_grid
from wcsframe.kernels.pixels import Singles
from wcsframe.tables.base import PixelTable
from wcsframe.tables.lazy import UNKNOWN, LazyFunction, LazyGrid, axes_around, look_up_known
from wcsframe.tables.uniform import MAX_INPUTS, GridTable, span_of

#: From (n, channels) pixels of a type that the kernels take, to (n, 1) margins.
Margins: TypeAlias = Callable[[Pixels], Pixels]

#: In Jab: a table's margin that is closer to zero than this may have the wrong sign.
DOUBT = 0.25
#: A fine grid has so many cells along each of a coarse one's. It takes its nodes from that one,
#: but for those in cells where the margin comes `_NEAR` zero.
_PARTS, _NEAR = 3, 0.4
#: So many of the pixels that lack nodes are looked at first.
_FEW = 1 << 15
_CELLS_OVER_JAB = 48


class ExactMargins:
    """Each colour's largest margin over the program's steps. Only its last may be spatial."""

    def __init__(self, program: Program, is_over_jab: bool = False) -> None:
        self._program = program
        #: For each step whose destination has a gamut: the stages to Jab, and the margins there.
        self._tests: dict[int, tuple[Sequence[Operation], Margins]] = {}
        with program.running():
            for place, step in enumerate(program.steps):
                *stages, last = step.gamut_check()
                gamut = last.input.gamut
                if gamut is not None and gamut.bounded:
                    exactly = partial(gamut_margins, gamut)
                    self._tests[place] = stages, _over_jab(gamut) if is_over_jab else exactly

    def __call__(self, pixels: Pixels) -> Floats:
        return self.at(to_values(pixels, self._program.input))

    def at(self, values: Floats) -> Floats:
        with self._program.running():
            return evaluate(self._largest, values, 1)

    def _largest(self, values: Floats) -> Floats:
        # A device with no gamut holds every colour with room to spare.
        largest = np.full((len(values), 1), -100.0)
        for place, step in enumerate(self._program.steps):
            if place in self._tests:
                stages, margins = self._tests[place]
                np.maximum(largest, margins(run(stages, values)), out=largest)
            if place < max(self._tests, default=0):
                values = run(step.operations, values)
        return largest


def tabulated_margins(program: Program, exact: ExactMargins) -> Margins:
    """The margins at a table's speed. A colour's result does not depend on those before it."""
    source = program.input
    if source.channels > MAX_INPUTS:
        quick = ExactMargins(tabulate_over_jab(program, Goal("best")), is_over_jab=True)
        return quick if source.channels > MOST_TABLE_CHANNELS else _sparse_margins(program, quick)
    with program.running():
        axes = _coarse_axes(program)
    if source.channels == 1:
        # One axis is fine enough as it is, and too small to be worth filling piece by piece.
        nodes = exact.at(axes[0][:, None]).astype(np.float32)
        return partial(_look_up, GridTable(nodes, None, span_of(axes), None))
    if source.subtractive:
        return _MarginGrid(axes, exact.at)
    coarse = _MarginGrid([_crowded(axis, 1) for axis in axes], exact.at)

    def refined(values: Floats) -> Floats:
        singles = values.astype(np.float32)
        corners, margins = coarse.corners(singles), coarse(singles).astype(np.float64)
        is_near = (corners.min(axis=0) < _NEAR) & (corners.max(axis=0) > -_NEAR)
        if is_near.any():
            margins[is_near] = exact.at(values[is_near])
        return margins

    fine = _MarginGrid([_crowded(axis, _PARTS) for axis in axes], refined)
    return fine if source.bounded and source.clips else partial(_exact_beyond, fine, exact)


def _look_up(table: PixelTable, pixels: Pixels) -> Singles:
    margins = np.empty((len(pixels), 1), np.float32)
    table.run(pixels, margins)
    return margins


class _MarginGrid:
    """A grid that is filled where colours fall."""

    def __init__(self, axes: Sequence[Floats], margins_at: Callable[[Floats], Floats]) -> None:
        self.axes, self._margins_at = axes, margins_at
        self._grid = LazyGrid(axes, 1, np.nan)

    def __call__(self, pixels: Pixels) -> Singles:
        grid = self._for_kernels(pixels)
        margins = look_up_known(grid, pixels)
        # Finding cells is slow, and a few of a photo's pixels lie in most of those that it needs.
        for most in (_FEW, len(pixels)):
            if margins.min(initial=0) > UNKNOWN:
                break
            lacking = np.flatnonzero(margins == UNKNOWN)
            rows = pixels.take(lacking, axis=0)
            self._grid.fill_cells(cells_of(grid, rows[:: -(-len(rows) // most)]), self._margins_at)
            margins[lacking] = look_up_known(grid, rows)
        return margins

    def corners(self, pixels: Pixels) -> Singles:
        """(corners, n): the margins at the corners of each pixel's cell."""
        cells, nodes = cells_of(self._for_kernels(pixels), pixels), self._grid.nodes[..., 0]
        self._grid.fill_cells(cells, self._margins_at)
        return np.array([nodes[*(cells + step).T] for step in np.ndindex((2,) * nodes.ndim)])

    def _for_kernels(self, pixels: Pixels) -> Grid:
        shape = self._grid.nodes.shape
        return make_grid(self._grid.packed, shape, self.axes, span_of(self.axes), pixels.dtype)


def _exact_beyond(grid: _MarginGrid, exact: ExactMargins, pixels: Pixels) -> Singles:
    """The margins for a source whose floats have no limits, and so may lie beyond the grid."""
    margins, beyond = grid(pixels), np.zeros(len(pixels), np.bool_)
    for column, axis in zip(pixels.T, grid.axes, strict=True) if pixels.dtype.kind == "f" else ():
        beyond |= ~((column >= axis[0]) & (column <= axis[-1]))
    if beyond.any():
        margins[beyond] = exact(pixels[beyond])
    return margins


def _coarse_axes(program: Program) -> Sequence[Floats]:
    if program.input.space == "xyz":
        return [white * np.linspace(0, 1.25, 61) ** 1.5 for white in D50]
    return node_positions(program, 33 if program.input.channels < 4 else 17)


def _crowded(axis: Floats, parts: int) -> Floats:
    """An axis with so many cells for each of this one's, which are closest beside zero.

    Appearance is steepest where a channel runs out. With even steps, a fifth of a dark photo can
    fall on the wrong side.
    """
    places, zero = np.arange(len(axis)), np.abs(axis).argmin()
    reaches = places[[0, -1]] - zero
    sides = [zero + reach * np.linspace(0, 1, parts * abs(reach) + 1) ** 2 for reach in reaches]
    return np.asarray(np.interp(np.unique(np.concatenate(sides)), places, axis))


def _over_jab(gamut: GamutBoundary) -> Margins:
    axes = axes_around(gamut.shells.possible.vertices, gamut.white, _CELLS_OVER_JAB)
    return LazyFunction(partial(gamut_margins, gamut), axes, halo=False)


def _sparse_margins(program: Program, quick: ExactMargins) -> Margins:
    """A sparse table is coarse, so it decides only the clear cases of up to four inks."""
    from wcsframe.tables.sparse import SparseTable

    table = SparseTable.sample(quick.at, program.input.channels, "normal", None, None)

    def look_up(pixels: Pixels) -> Singles:
        margins = _look_up(table, pixels)
        inks = sum((column > 0).view(np.uint8) for column in pixels.T)
        if len(doubtful := np.flatnonzero((np.abs(margins[:, 0]) < 4 * DOUBT) | (inks > 4))):
            margins[doubtful] = quick(pixels[doubtful])
        return margins

    return look_up
