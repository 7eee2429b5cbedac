"""What each pixel takes from the eight around it."""

import numpy as np

from wcsframe.arrays import Flags, Pixels


def dilated(pixels: Pixels) -> Pixels:
    """Return the greatest of each pixel and its eight neighbours, for flags or for numbers."""
    for axis in (0, 1):
        given = np.swapaxes(pixels, 0, axis)
        grown = given.copy(order="K")
        np.maximum(grown[1:], given[:-1], out=grown[1:])
        np.maximum(grown[:-1], given[1:], out=grown[:-1])
        pixels = np.swapaxes(grown, 0, axis)
    return pixels


def eroded(pixels: Flags) -> Flags:
    return ~dilated(~pixels)
