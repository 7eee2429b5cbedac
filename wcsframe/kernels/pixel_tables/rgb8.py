"""The everyday job: 8-bit RGB to 8-bit RGB, with a curve such as sRGB's at the far end.

Such a curve has a straight foot, so it never magnifies an error in the light beyond bounds. Cubics
can then stand for it, and 16 bits can hold the corrections.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Pixels, lattice
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixel_tables.cubics import FULL_LIGHT, LEAST, apply_cubics
from wcsframe.kernels.pixel_tables.edges import SIZES, blend_edges, pair_up
from wcsframe.kernels.pixel_tables.grid import TINY
from wcsframe.kernels.pixel_tables.matrix import ByteLight, clip, linearize, mix
from wcsframe.kernels.pixels import Singles

#: In light: the steps of the three corrections, and of a clip's excess. Half of the first is 0.05
#: of a code at the foot of sRGB's curve.
STEPS = np.array([2.0**-15] * 3 + [2.0**-13], np.float32)
_MOST_STEPS = np.iinfo(np.int16).max


class Rgb8(NamedTuple):
    """A matrix table as this kernel takes it. Light is in the cubics' units, plus `LEAST`."""

    light: ByteLight
    #: As `MatrixShaper.rows`.
    rows: Singles
    #: As `Edges.pairs`, in `STEPS`.
    corrections: NDArray[np.int16] | None
    clips_only: bool
    cubics: NDArray[np.int16]


def make_rgb8(
    codes: Singles,
    rows: Singles,
    corrections: Singles | None,
    clips_only: bool,
    cubics: NDArray[np.int16],
) -> Rgb8 | None:
    """The table for rows of linear `codes` and an even grid; None unless the grid fits 16 bits."""
    pairs = None
    if corrections is not None:
        if clips_only:
            # A clip's nodes may be unknown as yet, so only the corners of the cube may decide.
            corners = linearize(codes, lattice(*[np.array([0.0, 255.0])] * 3).astype(np.intp))
            largest = clip(rows, mix(rows, corners))[1] / STEPS[3]
        else:
            largest = np.abs(corrections[..., :3]) / STEPS[0]
        if largest.max() > _MOST_STEPS or any(size not in SIZES for size in corrections.shape[:3]):
            return None
        pairs = pair_up(_in_steps(corrections))
    raised = np.ascontiguousarray(rows) * FULL_LIGHT
    raised[:, 3:] += LEAST
    return Rgb8(ByteLight.of(codes, raised), raised, pairs, clips_only, cubics)


def _in_steps(corrections: Singles) -> NDArray[np.int16]:
    steps = corrections * np.tile(1 / STEPS, (corrections.shape[2], 1))
    np.clip(steps, -_MOST_STEPS, _MOST_STEPS, out=steps)
    return np.asarray(np.rint(steps, out=steps), np.int16)


def run_rgb8(table: Rgb8, source: Pixels, target: Pixels) -> bool:
    """Convert uint8 pixels to uint8. They hold no NaN."""
    path = simd.current_path()
    if backend.native is not None and path != simd.REFERENCE:
        return bool(backend.native.run_rgb8(table, source, target, path))
    light = mix(table.rows, linearize(table.light, source))
    if table.corrections is not None:
        found = blend_edges(table.corrections, source).astype(np.float32)
        if table.clips_only:
            light, excess = clip(table.rows, light)
            most = np.maximum(found[:, 3] * (STEPS[3] / STEPS[0]), np.maximum(excess, TINY))
            light += found[:, :3] * (excess / most)[:, None]
        else:
            light += found[:, :3]
    target[...] = apply_cubics(table.cubics, light)
    return False
