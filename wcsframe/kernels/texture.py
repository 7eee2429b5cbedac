"""The loops that measure texture and restore it, and the references of c/filters_texture.h.

Each takes contiguous float32 planes that are not empty, and mirrors them at their edges.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.kernels import backend, simd
from wcsframe.kernels.filters import blur
from wcsframe.kernels.pixels import Singles

#: Steps down and across, in four directions: to the next pixel, and about three pixels far.
_NEXT = ((0, 1), (1, 0), (1, 1), (1, -1))
_FAR = ((0, 3), (3, 0), (2, 2), (2, -2))
_REACH = 3
#: The steps in soft detail are small beside its distance from an even slope.
_STEP_WEIGHT = 3.0
#: Noise seldom rises further than so many times its grain. This share of each shortfall counts as
#: negative relief, to make up for the few pixels that do.
_GRAIN_MARGIN, _GRAIN_LEAK = 1.4, 0.2
#: At 3, a neighbour is left out if its step is 7/5 of the opposite one's.
_KEENNESS = 3.0


def flatness(plane: Singles, taps: Singles, least: float, flat: float, rough: float) -> Singles:
    """From 1 to 0 as the texture rises from `flat` to `rough`. Any under `least` is much alike."""
    top, slope = (rough + least) / (rough - flat), 1 / (rough - flat)
    if (
        found := _natively("flatness", plane, taps, (least, top, slope, _STEP_WEIGHT), 1)
    ) is not None:
        return np.asarray(found[0])
    # Beside an edge, however hard, a pixel is level with its neighbour on the flatter side, or it
    # carries on the slope of the three there.
    near, middle, far = (_steps(plane, [(0, step), (step, 0)]) for step in (1, 2, 3))
    steps = np.abs([near, near + middle - far]).min(axis=(0, 2)).sum(axis=0)
    # On an even slope, a pixel equals the mean round it, though its steps are rounded.
    texture = np.minimum(_STEP_WEIGHT * steps, np.abs(blur(plane[None], taps) - plane))
    # The harmonic mean is a soft minimum, so the ringing of a resampled edge is no texture.
    return np.asarray(np.clip(top - slope / blur(1 / (texture + least), taps)[0], 0, 1))


def rimless_room(
    lightness: Singles, lost: Singles, taps: Singles, rim: float, most_lighter: float
) -> Singles:
    """What `wcsframe.filters.rimless_room` returns."""
    settings = _GRAIN_MARGIN, _GRAIN_LEAK, _KEENNESS, rim, most_lighter
    if (found := _natively("rimless_room", lightness, taps, settings, 2, lost)) is not None:
        return found
    play, middle = np.maximum(_relief(lightness, taps) + rim, 0), _standing(lost)
    return np.stack([play - middle, np.minimum(play + middle, most_lighter)])


def _relief(plane: Singles, taps: Singles) -> Singles:
    """How far each pixel of a line, a speck or a slope lies from the nearer level beside it."""
    # Three directions in four must have the step, so that the corner of a shape has none.
    rise = np.sort(np.abs(_steps(plane, _FAR)).min(axis=1), axis=0)[1]
    # The grain is the least second difference in any direction, so a line or an edge has none.
    grain = np.abs(_steps(plane, _NEXT).sum(axis=1)).min(axis=0)
    rise -= _GRAIN_MARGIN * blur(grain[None], taps)[0]
    return np.asarray(np.maximum(rise, _GRAIN_LEAK * rise))


def _standing(plane: Singles) -> Singles:
    """How far each pixel stands over its neighbours on its own side of any edge.

    Of each two opposite neighbours it takes the more alike, sign and all, so noise averages out.
    """
    first, second = np.swapaxes(_steps(plane, _FAR), 0, 1)
    excess = (np.abs(first) - np.abs(second)) / (np.abs(first) + np.abs(second) + 1e-6)
    own = first + np.clip(0.5 + _KEENNESS * excess, 0, 1) * (second - first)
    return np.asarray((own[0] + own[1] + own[2] + own[3]) / 4)


def add_detail(
    images: Sequence[Singles], taps: Singles, gains: Singles, most_tint: float, black: float
) -> Singles:
    """What `wcsframe.filters.add_detail` returns."""
    result, original, base, room, share = images
    found = _natively("add_detail", result, taps, [*gains, most_tint, black], 3, *images[1:])
    if found is not None:
        return found
    lost = original - result
    change = (result - base) + gains[:, None, None] * (lost - blur(lost, taps))
    change[0] = np.minimum(np.maximum(change[0], -share * room[0]), share * room[1])
    length, tint = np.sqrt(change[1] * change[1] + change[2] * change[2]), share * most_tint
    change[1:] *= tint / np.maximum(np.maximum(length, tint), np.finfo(np.float32).tiny)
    change += base
    change[0] = np.maximum(change[0], np.minimum(base[0], black))
    return np.asarray(change)


def _natively(
    name: str, source: Singles, taps: Singles, settings: ArrayLike, planes: int, *others: Singles
) -> Singles | None:
    """So many planes from the C twin, or None where the reference must run."""
    if (path := simd.current_path()) == simd.REFERENCE or not backend.native:
        return None
    shape, numbers = source.shape[-2:], np.array(settings, np.float32)
    target = np.empty((planes, *shape), np.float32)
    getattr(backend.native, name)(source, taps, target, *shape, numbers, path, *others)
    return target


def _steps(plane: Singles, directions: Sequence[tuple[int, int]]) -> Singles:
    """Each pixel less its neighbours, as (directions, two sides, height, width)."""
    padded = np.pad(plane, _REACH, "symmetric")
    shifted = np.lib.stride_tricks.sliding_window_view(padded, plane.shape)
    down, across = _REACH + np.array(directions).T[..., None] * [1, -1]
    return np.asarray(plane - shifted[down, across])
