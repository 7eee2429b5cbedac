"""Fast image filters for spatial gamut maps.

They take planes: (height, width), or (planes, height, width) as `planes_of` gives them. A pixel's
result does not depend on where a tile begins or ends, so long as its neighbours are there.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from wcsframe.arrays import Floats, Pixels
from wcsframe.kernels import filters as kernels
from wcsframe.kernels import texture
from wcsframe.kernels.pixels import Singles

__all__ = [
    "add_detail",
    "bilateral",
    "blur",
    "colors_of",
    "flatness",
    "gaussian",
    "planes_of",
    "rimless_room",
]

#: Where white is 100, a picture is flat up to the first texture, and textured from the second.
#: The rounding of an 8-bit gradient, dithered or not, stays under the first.
_FLAT, _TEXTURED = 0.08, 0.15
#: The soft minimum of the texture tells no two values apart that are much smaller than this.
_LEAST_TEXTURE = 0.1


def planes_of(colors: ArrayLike) -> Singles:
    """(height, width, channels) colours as float32 planes, which NumPy works on much faster."""
    return np.ascontiguousarray(np.transpose(colors, (2, 0, 1)), np.float32)


def colors_of(planes: Pixels) -> Floats:
    """A view of planes as colours, which `map` may return and a delegate takes as they are."""
    return planes.transpose(1, 2, 0)


def gaussian(sigma: float, radius: int) -> Floats:
    """The 2·radius + 1 taps of a Gaussian, which sum to 1."""
    if not (sigma > 0 and radius >= 0):
        raise ValueError(f"a Gaussian needs sigma > 0 and radius >= 0, not {sigma} and {radius}")
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum())


def blur(planes: ArrayLike, taps: ArrayLike) -> Pixels:
    """The planes filtered down and across by an odd number of taps, and mirrored at their edges.

    The result is float32 for float32 planes, and otherwise float64.
    """
    given = _checked(planes, "planes")
    dtype = np.float32 if given.dtype == np.float32 else np.float64
    weights = _checked_taps(taps, dtype)
    if not given.size:
        return given.astype(dtype)
    stacked = np.require(given.reshape(-1, *given.shape[-2:]), dtype, ["C_CONTIGUOUS", "ALIGNED"])
    return kernels.blur(stacked, weights).reshape(given.shape)


def bilateral(
    values: ArrayLike,
    guide: ArrayLike,
    *,
    pixel_sigma: float,
    pixel_limit: float,
    color_sigma: float = 1.0,
    color_limit: float = math.inf,
    metric: ArrayLike = 1.0,
    facing: ArrayLike | None = None,
) -> Singles:
    """The mean of `values` round each pixel, over the neighbours that resemble it in `guide`.

    A neighbour at a distance d under `pixel_limit`, whose guide differs by ΔE under `color_limit`,
    weighs exp(−(d / pixel_sigma)² / 2 − (ΔE / color_sigma)² / 2). ΔE² is Σ metric·Δ² over the
    guide's planes, of which there are up to five. Neither limit goes past 8 σ, and the radius is
    ⌈pixel_limit⌉ − 1.

    `facing` has the guide's shape, and leaves only the neighbours with Σ facing·Δ > 0. The mean
    of no neighbours is 0.
    """
    given, guide = _checked(values, "values"), _checked(guide, "guide")
    height, width = given.shape[-2:]
    if guide.shape[-2:] != (height, width):
        raise ValueError(f"the guide has the shape {guide.shape}, but the values {given.shape}")
    if facing is not None and np.shape(facing) != guide.shape:
        raise ValueError(f"facing has the shape {np.shape(facing)}, but the guide {guide.shape}")
    guides = 1 if guide.ndim == 2 else len(guide)
    if guides > kernels.MOST_GUIDE_PLANES:
        raise ValueError(f"a guide has at most {kernels.MOST_GUIDE_PLANES} planes, not {guides}")
    if not (pixel_sigma > 0 and pixel_limit > 0 and color_sigma > 0 and color_limit >= 0):
        raise ValueError("each sigma and limit must be positive")
    if not given.size:
        return given.astype(np.float32)

    reach = min(pixel_limit, pixel_sigma * math.sqrt(kernels.MOST_SQUARED))
    layout = _Layout(height, width, radius=math.ceil(reach) - 1)
    down, across = np.indices((2 * layout.radius + 1,) * 2) - layout.radius
    distances = np.hypot(down, across)
    near = distances < reach
    is_plain = guides <= kernels.PLANES and facing is None
    factors = np.zeros(kernels.PLANES if is_plain else kernels.MOST_GUIDE_PLANES, np.float32)
    factors[:guides] = np.divide(metric, color_sigma**2)
    neighbors = kernels.Neighbors(
        (down * layout.stride + across)[near].astype(np.int64),
        np.square(distances[near] / pixel_sigma).astype(np.float32),
        factors,
        min((color_limit / color_sigma) ** 2, kernels.MOST_SQUARED),
    )

    flat_guide = layout.flat(guide, len(factors), padding=np.nan)
    flat_facing = None if facing is None else layout.flat(np.asarray(facing), len(factors))
    planes = given.reshape(-1, height, width)
    means = np.empty((_rounded_up(len(planes), kernels.PLANES), layout.count), np.float32)
    for first in range(0, len(planes), kernels.PLANES):
        group = slice(first, first + kernels.PLANES)
        flat = layout.flat(planes[group], kernels.PLANES)
        kernels.bilateral(flat, flat_guide, flat_facing, neighbors, layout.start, means[group])
    rows = means[: len(planes), : height * layout.stride]
    return rows.reshape(*given.shape[:-1], layout.stride)[..., :width]


def flatness(lightness: ArrayLike) -> Singles:
    """1 in flat areas and clean gradients, right up to their edges, and 0 in texture or noise.

    `lightness` is one plane, with white at 100. The radius is 8.
    """
    plane = _one_plane(lightness)
    if not plane.size:
        return plane
    return texture.flatness(plane, _singles(gaussian(2, 4)), _LEAST_TEXTURE, _FLAT, _TEXTURED)


def rimless_room(
    lightness: ArrayLike, lost: ArrayLike, *, rim: float, most_lighter: float = math.inf
) -> Singles:
    """Two planes: how much darker, and how much lighter, each pixel may be made.

    `lost` is the lightness that a map took. Lines, specks, slopes and texture get room to have it
    back. The levels beside an edge may move by about `rim` at most, on average. The radius is 4.
    """
    plane, taken = _one_plane(lightness), _singles(lost)
    if taken.shape != plane.shape:
        raise ValueError(f"lost has the shape {taken.shape}, but the lightness {plane.shape}")
    if not plane.size:
        return np.stack([plane, plane])
    taps = _singles(gaussian(2, 3))
    return texture.rimless_room(plane, taken, taps, float(rim), float(most_lighter))


def add_detail(
    result: ArrayLike,
    original: ArrayLike,
    taps: ArrayLike,
    *,
    gain: ArrayLike = 1.0,
    base: ArrayLike,
    room: ArrayLike,
    tint: float,
    share: ArrayLike,
    black: float = -math.inf,
) -> Singles:
    """`result` plus `gain` times what it lacks of `original`, less the blur of that by `taps`.

    The images are three planes, with lightness first, and `gain` may be three numbers. The sum
    stays near `base`: within `rimless_room`'s `room` in lightness, and within `tint` in the other
    two together. The plane `share` scales both limits. No pixel is darkened past `black`.
    """
    images = [_singles(each) for each in (result, original, base, room, share)]
    area, shapes = images[0].shape[-2:], [each.shape for each in images]
    if len(area) < 2 or shapes != [(3, *area)] * 3 + [(2, *area), area]:
        raise ValueError(
            "result, original and base must be (3, height, width), room (2, height, width) and "
            f"share (height, width), not {', '.join(map(str, shapes))}"
        )
    weights, gains = _checked_taps(taps, np.float32), np.full(3, gain, np.float32)
    if not all(area):
        return images[0]
    return texture.add_detail(images, weights, gains, float(tint), float(black))


def _singles(planes: ArrayLike) -> Singles:
    return np.require(planes, np.float32, ["C_CONTIGUOUS", "ALIGNED"])


def _one_plane(lightness: ArrayLike) -> Singles:
    if np.ndim(lightness) != 2:
        raise ValueError(f"lightness must be (height, width), not {np.shape(lightness)}")
    return _singles(lightness)


class _Layout:
    """A plane's rows end to end, with `radius` of padding between them and round them."""

    def __init__(self, height: int, width: int, radius: int) -> None:
        self.height, self.width, self.radius = height, width, radius
        self.stride = width + radius
        self.start = radius * (self.stride + 1)
        self.count = _rounded_up(height * self.stride, kernels.BLOCK)

    def flat(self, planes: Pixels, count: int, padding: float = 0) -> Singles:
        """So many planes in this layout: those given, and then zeros."""
        planes = planes.reshape(-1, self.height, self.width)
        flat = np.empty((count, self.count + 2 * self.start), np.float32)
        end = self.start + self.height * self.stride
        rows = flat[:, self.start : end].reshape(count, self.height, self.stride)
        flat[:, : self.start] = flat[:, end:] = rows[..., self.width :] = padding
        rows[: len(planes), :, : self.width] = planes
        flat[len(planes) :] = 0
        return flat


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _checked_taps(taps: ArrayLike, dtype: DTypeLike) -> Pixels:
    weights = np.ascontiguousarray(taps, dtype)
    if weights.ndim != 1 or len(weights) % 2 == 0:
        raise ValueError(f"taps are a list of odd length, not of the shape {weights.shape}")
    return weights


def _checked(planes: ArrayLike, name: str) -> Pixels:
    array = np.asarray(planes)
    if array.ndim not in (2, 3):
        raise ValueError(
            f"{name} must be (height, width) or (planes, height, width), not {array.shape}"
        )
    return array
