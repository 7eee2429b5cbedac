"""Tables over a box of colours, which hold a plan's inks."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wcsframe.arrays import Floats, Indices, lattice
from wcsframe.tables.table import Table

#: A grid's reach beyond the gamut, in the units of `to_density`.
_MARGIN = np.array([0, 0.06, 0.06])
#: So many distances at a time stay in the processor's cache.
_DISTANCES_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class LabGrid:
    """Evenly spaced colours that fill a box in CIELAB."""

    low: Floats
    high: Floats
    shape: tuple[int, int, int]

    @cached_property
    def nodes(self) -> Floats:
        return lattice(*map(np.linspace, self.low, self.high, self.shape))

    def place(self, lab: Floats) -> Floats:
        """Return colours as the inputs of a `table`."""
        return (lab - self.low) / (self.high - self.low)

    def table(self, at_nodes: Floats) -> Table:
        return Table(at_nodes.reshape(*self.shape, -1), multilinear=True)

    def blurred(self, at_nodes: Floats, deviations: Iterable[float]) -> Floats:
        """Return a Gaussian blur, whose standard deviation along each axis is in steps."""
        cube = at_nodes.reshape(*self.shape, -1)
        for axis, deviation in enumerate(deviations):
            index = np.arange(self.shape[axis])
            kernel = np.exp(-0.5 * np.square((index[:, None] - index) / deviation))
            kernel /= kernel.sum(axis=1, keepdims=True)
            cube = np.moveaxis(np.tensordot(kernel, cube, axes=(1, axis)), 0, axis)
        return cube.reshape(at_nodes.shape)


def to_density(lab: Floats) -> Floats:
    """Return optical density and chromaticity, roughly, in which inks run more evenly."""
    cube_root = np.maximum(lab[:, :1], 0) + 16
    return np.hstack([np.log(cube_root), lab[:, 1:] / cube_root])


def density_grid(lab: Floats, shape: tuple[int, int, int]) -> LabGrid:
    """Return a grid in the units of `to_density`, which holds these colours with a little room."""
    spread = to_density(lab)
    return LabGrid(spread.min(axis=0) - _MARGIN, spread.max(axis=0) + _MARGIN, shape)


def from_density(places: Floats) -> Floats:
    cube_root = np.exp(places[:, :1])
    return np.hstack([cube_root - 16, places[:, 1:] * cube_root])


def nearest_rows(colors: Floats, targets: Floats) -> Indices:
    """Return, for each target, the row of the nearest of `colors`."""
    # |target|² is the same for every row, so it does not change which is nearest.
    terms = np.vstack([-colors.T, np.square(colors).sum(axis=1) / 2])
    rows = np.column_stack([targets, np.ones(len(targets))])
    blocks = np.array_split(rows, len(targets) * len(colors) // _DISTANCES_AT_ONCE + 1)
    return np.concatenate([(block @ terms).argmin(axis=1) for block in blocks])
