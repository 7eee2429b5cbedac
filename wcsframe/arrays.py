"""Array types, and the few array helpers that every layer shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Pixels: TypeAlias = NDArray[Any]


def lattice(*axes: Floats) -> Floats:
    """Every combination of one value from each axis, as rows; the last axis varies fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def as_items(pixels: Pixels) -> Pixels:
    """A view with one item for each pixel, since NumPy is slow along so short a last axis."""
    size = pixels.itemsize * pixels.shape[-1]
    return pixels.view("u4" if size == 4 else f"V{size}")[..., 0]


def chosen_rows(pixels: Pixels, chosen: Flags) -> Pixels:
    """The pixels under a mask, as rows. NumPy copies such items in whole runs."""
    items = as_items(np.ascontiguousarray(pixels))[chosen]
    return items.view(pixels.dtype).reshape(-1, pixels.shape[-1])
