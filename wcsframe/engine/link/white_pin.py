"""Pinning white to white, so that rounding in a profile's tables leaves no dots on bare paper."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, xyz_to_lab
from wcsframe.profiles.spaces import Encoding

#: The pin fades out over one cell of LittleCMS's grid, which has 33 nodes for three channels and
#: 17 for more.
_CELL, _INK_CELL = 1 / 32, 1 / 16
_LAB_CELL = np.array([100, 256, 256]) * _CELL
#: A result further than this from the destination's white was not meant to be that white.
_MOST_MISS = 0.25


def white_pin(
    source: Encoding, destination: Encoding, convert: Callable[[Floats], Floats]
) -> Callable[[Floats, Floats], Floats] | None:
    """The function that moves the results near white, given them and the source's values.

    None where white is met already, or where either end has no values that mean white.
    """
    is_unit = destination.bounded and not destination.high_dynamic_range
    if "other" in (source.space, destination.space) or not is_unit:
        return None
    white = _white_of(destination)
    miss = white - convert(_white_of(source)[None])[0]

    def pinned(results: Floats, values: Floats) -> Floats:
        shares = 1 - _cells_from_white(source, values)
        near = np.flatnonzero(shares > 0)
        share, found, results = shares[near, None], results[near], results.copy()
        moved = np.clip(found + share * miss, np.minimum(found, 0), np.maximum(found, 1))
        results[near] = np.where(share == 1, white, moved)
        return results

    return pinned if 0 < np.abs(miss).max() < _MOST_MISS else None


def _cells_from_white(source: Encoding, values: Floats) -> Floats:
    """Highlights past white count as white."""
    if source.bounded:
        offsets = np.minimum(values, source.diffuse_white) - _white_of(source)[0]
        cells = offsets / (_INK_CELL if source.channels > 3 else _CELL)
    else:
        lab = values if source.space == "lab" else xyz_to_lab(values)
        cells = (np.minimum(lab, [100, np.inf, np.inf]) - [100, 0, 0]) / _LAB_CELL
    return np.asarray(reduce(np.maximum, np.abs(cells).T))


def _white_of(encoding: Encoding) -> Floats:
    if not encoding.bounded:
        return np.array((100.0, 0, 0) if encoding.space == "lab" else D50)
    return np.full(encoding.channels, 0.0 if encoding.subtractive else encoding.diffuse_white)
