"""The loops that measure texture and restore it, and the references of c/filters_texture.h.

Each takes contiguous float32 planes that are not empty, and mirrors them at their edges.
"""

from collections.abc import Sequence

import numpy as np

from wcsframe.kernels import backend, simd
from wcsframe.kernels.filters import blur
from wcsframe.kernels.pixels import Singles

#: Steps down and across, in four directions: to the next pixel, and about three pixels far.
_NEXT = ((0, 1), (1, 0), (1, 1), (1, -1))
_FAR = ((0, 3), (3, 0), (2, 2), (2, -2))
_REACH = 3


def flatness(plane: Singles, taps: Singles, least: float, flat: float, rough: float) -> Singles:
    """From 1 to 0 as the texture rises from `flat` to `rough`. Any under `least` is much alike."""
    top, slope = (rough + least) / (rough - flat), 1 / (rough - flat)
    if (found := _natively("flatness", plane, taps, (least, top, slope))) is not None:
        return found
    # A pixel's step to the neighbour on its flatter side is 0 beside an edge, however hard.
    steps = np.abs(_steps(plane, _NEXT[:2])).min(axis=1).sum(axis=0)
    # On an even slope, a pixel equals the mean round it.
    texture = np.minimum(steps, np.abs(blur(plane[None], taps) - plane))
    # The harmonic mean is a soft minimum, so the ringing of a resampled edge is no texture.
    return np.asarray(np.clip(top - slope / blur(1 / (texture + least), taps)[0], 0, 1))


def relief(plane: Singles, taps: Singles, margin: float, leak: float) -> Singles:
    """Each pixel's rise, less `margin` times the mean grain nearby. Under 0, `leak` times that."""
    if (found := _natively("relief", plane, taps, (margin, leak, 0))) is not None:
        return found
    # The rise is the step on the flatter side. Three directions in four must have it, as on a line
    # or a slope, so that the corner of a shape has none.
    rise = np.sort(np.abs(_steps(plane, _FAR)).min(axis=1), axis=0)[1]
    # The grain is the least second difference in any direction, so a line or an edge has none.
    grain = np.abs(_steps(plane, _NEXT).sum(axis=1)).min(axis=0)
    rise -= margin * blur(grain[None], taps)[0]
    return np.asarray(np.maximum(rise, leak * rise))


def add_detail(
    result: Singles, original: Singles, base: Singles, room: Singles, taps: Singles, gains: Singles
) -> Singles:
    """What `wcsframe.filters.add_detail` returns."""
    found = _natively("add_detail", result, taps, gains.tolist(), original, base, room)
    if found is not None:
        return found
    lost = original - result
    change = (result - base) + gains[:, None, None] * (lost - blur(lost, taps))
    darker, lighter, tint = room
    change[0] = np.minimum(np.maximum(change[0], -darker), lighter)
    length = np.sqrt(change[1] * change[1] + change[2] * change[2])
    change[1:] *= tint / np.maximum(np.maximum(length, tint), np.finfo(np.float32).tiny)
    return np.asarray(base + change)


def _natively(
    name: str, source: Singles, taps: Singles, settings: Sequence[float], *others: Singles
) -> Singles | None:
    """The result of the C twin, or None where the reference must run."""
    if (path := simd.current_path()) == simd.REFERENCE or not backend.native:
        return None
    target = np.empty_like(source)
    getattr(backend.native, name)(source, taps, target, *source.shape[-2:], settings, path, *others)
    return target


def _steps(plane: Singles, directions: Sequence[tuple[int, int]]) -> Singles:
    """Each pixel less its neighbours, as (directions, two sides, height, width)."""
    padded = np.pad(plane, _REACH, "symmetric")
    shifted = np.lib.stride_tricks.sliding_window_view(padded, plane.shape)
    down, across = _REACH + np.array(directions).T[..., None] * [1, -1]
    return np.asarray(plane - shifted[down, across])
