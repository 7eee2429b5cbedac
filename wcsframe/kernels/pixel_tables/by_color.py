"""A table with a byte for every colour of up to three 8-bit channels."""

import numpy as np

from wcsframe.arrays import Indices, Pixels
from wcsframe.kernels import backend, simd


def color_numbers(pixels: Pixels) -> Indices:
    """Each pixel's place in such a table."""
    numbers = np.zeros(len(pixels), np.intp)
    for channel in pixels.T[::-1]:
        numbers <<= 8
        numbers |= channel
    return numbers


def look_up_colors(table: Pixels, pixels: Pixels) -> Pixels:
    """The table's byte for each of (n, channels) pixels."""
    if backend.native is None or simd.current_path() == simd.REFERENCE:
        return table.take(color_numbers(pixels))
    found = np.empty(len(pixels), np.uint8)
    backend.native.look_up_colors(table, pixels, pixels.shape[1], found)
    return found
