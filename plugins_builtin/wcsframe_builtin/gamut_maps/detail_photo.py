"""DetailPhoto: `perceptual`, fitted to each image, with its local contrast restored.

A map of single colours flattens detail wherever it compresses. This one adds the fine part of what
was lost back to the result, as far as the gamut allows and no edge gets a rim.
docs/detail-photo.md has the method and its measurements.
"""

import copy
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wcsframe import Floats, GamutMap, SpatialGamutMap
from wcsframe.colorimetry import delta_e2000
from wcsframe.filters import (
    add_detail,
    blur,
    colors_of,
    flatness,
    gaussian,
    planes_of,
    rimless_room,
)

#: One value for each pixel, as (height, width).
Plane: TypeAlias = NDArray[np.float32]
#: L*, a* and b*, as (3, height, width).
Planes: TypeAlias = NDArray[np.float32]

#: Detail is what this blur takes away.
_BLUR = gaussian(1.55, 3)
#: For L*, a* and b*. They exceed 1, since the gamut often lets only one side of an edge move.
_FIRST_GAIN, _SECOND_GAIN = (1.25, 1.7, 1.7), (1.0, 1.2, 1.2)

#: The L* by which the level beside an edge may move.
_RIM = 1.25
#: The gap between two dark strokes is a light line, and must not glow.
_MOST_LIGHTER = 10.0
#: The eye resolves colour less finely than lightness, so a* and b* may move this far anywhere.
_MOST_TINT = 10.0
#: The room closes over this much L* under white, so that paper stays bare.
_UNDER_WHITE = 2.5
#: Beside a black darker than this lie imaginary colours, which a clip in Jab would lighten.
_DEEP_BLACK = 6.0

#: Noise is what the first blur takes from a* and b*. Its strength is a mean over the second.
_FINE, _AROUND = gaussian(0.8, 2), gaussian(1.2, 2)
#: At this strength, in ΔE76, half of it is taken for detail.
_NOISE = 4.1
#: The shadows reach this much L* above black, and then this share of black's own L* further.
_SHADOW_DEPTH, _SHADOW_SHARE = 11.0, 0.5
#: Shadows are calmed in full over a black this light. A better one flattened less of their noise.
_WEAK_BLACK = 14.0

#: Restoring detail may raise a picture's mean ΔE00 to this many times `perceptual`'s.
_ALLOWED_ERROR = 1.04
#: To pay for that, a tone gives up at most this share of the L* that compression added to it.
_MOST_LOWERED = 0.5
#: The share rises over this range of L*, so that the shadows keep their contrast.
_LOWERED_TONES = 20.0, 70.0

#: A picture that needs this share of the compression gets its detail back in full.
_NEED_FOR_FULL_STRENGTH = 0.08
#: One that needs this share gets all of the compression.
_NEED_FOR_ALL = 0.5
#: The compression fades out as the mean ΔE76 of a clip falls from this to 0.
_SLIGHT_CLIP = 0.4
#: ΔE00 is slow, so it is taken of one pixel in so many.
_JUDGED = 9


class _Nearest(GamutMap):
    """Clips to the least ΔE76."""

    guid = "3e7a9d14-6c2b-4f80-b5e1-8a4c0d9f2b74"
    name = "nearest-lab"
    thread_safe = sample_late = leaves_one_press_alone = True
    plate_tolerance = 0.7
    working_space = "lab"

    def map(self, lab: Floats) -> Floats:
        return self.destination.nearest(lab)


class DetailPhoto(SpatialGamutMap):
    """Compresses only as far as the picture needs, and gives back the detail that this flattens."""

    guid = "3e7a9d14-6c2b-4f80-b5e1-8a4c0d9f2b73"
    name = "detail-photo"
    thread_safe = sample_late = leaves_one_press_alone = takes_float32 = True
    plate_tolerance = 0.7
    working_space = "lab"
    #: That of `flatness`, and then of the second pass. Calming and both passes reach one less.
    radius = 8 + len(_BLUR) // 2

    #: How far the colours go from `perceptual`'s, at 0, towards `relative`'s, at 1.
    released = 0.0
    #: The share of the calming and the restoring that is done.
    strength = 1.0
    #: The share of their lift that the lighter tones give up.
    lowered = 0.0

    def setup(self) -> None:
        self._perceptual = self.delegate("perceptual")
        self._relative = self.delegate("relative")
        self._nearest = self.delegate(_Nearest)

    def for_image(self, colors: Floats) -> GamutMap:
        # A glance usually finds a colour that is outside, and saves asking about them all.
        if all(self.destination.contains(some).all() for some in (colors[::24, ::24], colors)):
            return self._relative
        original = planes_of(colors)
        usual = _through(self._perceptual, original)
        forced = length_of(_through(self._nearest, original) - original)
        need = need_for_room(forced, length_of(usual - original))
        # This rises evenly from 0, so it hardly matters whether the thumbnail meets a few pixels.
        extent = min(float(forced.mean()) / _SLIGHT_CLIP, 1)

        def fitted(lowered: float) -> DetailPhoto:
            changed = copy.copy(self)
            changed.released = 1 - extent * (1 - max(1 - need / _NEED_FOR_ALL, 0) ** 2)
            changed.strength = min(min(extent, need) / _NEED_FOR_FULL_STRENGTH, 1)
            changed.lowered = lowered
            return changed

        # These diagonals take the same share of every row and every column.
        rows, columns = np.arange(len(colors))[:, None], np.arange(colors.shape[1])
        judged = np.nonzero((2 * rows + columns) % _JUDGED == 0)

        def error(result: Floats) -> float:
            return float(delta_e2000(colors[judged], result[judged]).mean())

        allowed = _ALLOWED_ERROR * error(colors_of(usual))

        def excess(lowered: float) -> float:
            return error(self._nearest.map(fitted(lowered).map(colors))) - allowed

        if (at_least := excess(0)) <= 0 or (at_most := excess(_MOST_LOWERED)) >= at_least:
            return fitted(0)
        return fitted(float(np.interp(0, [at_most, at_least], [_MOST_LOWERED, 0])))

    def map(self, lab: Floats) -> Floats:
        if not (self.destination.bounded and lab.size):
            return lab
        original = planes_of(lab)
        lightness = original[0]
        base = self._compressed(original)
        # Nothing is lost in a flat area, where any change would show as a halo or a ripple.
        share = 1 - flatness(lightness)
        if not share.max():
            return colors_of(base)
        if lightness.max() > self._white - _UNDER_WHITE:
            np.minimum(share, np.abs(lightness - self._white) * (1 / _UNDER_WHITE), out=share)
        room = rimless_room(lightness, lightness - base[0], rim=_RIM, most_lighter=_MOST_LIGHTER)
        restored = partial(
            add_detail, base=base, room=room, tint=_MOST_TINT, share=share, black=self._black
        )
        self._calm(original)
        result = _through(self._nearest, restored(base, original, _BLUR, gain=_FIRST_GAIN))
        # A second pass makes up for what the gamut cuts from the first, and takes back its excess.
        result = restored(result, original, _BLUR, gain=_SECOND_GAIN)
        if self.strength < 1:
            result = base + self.strength * (result - base)
        # The engine clips what is still outside.
        return colors_of(_through(self._nearest, result) if self._black < _DEEP_BLACK else result)

    def map_flat(self, lab: Floats) -> Floats:
        return np.asarray(self._compressed(lab.T).T)

    def _compressed(self, original: Planes | Floats) -> Planes:
        """`perceptual`'s result, changed to compress only as far as the picture needs."""
        result = _through(self._perceptual, original)
        if self.released:
            change = _through(self._relative, original)
            change -= result
            change *= self.released
            result += change
        if self.lowered:
            low, high = _LOWERED_TONES
            lift = (result[0] - original[0]).clip(0, np.inf)
            lift *= original[0].clip(low, high) - low
            lift *= self.lowered / (high - low)
            result[0] -= lift
        return result

    def _calm(self, original: Planes) -> None:
        """Take noise out of the a* and b* of quiet shadows, in place.

        Near black a press needs much ink for a small change of tint, so noise there would show in
        the plates. Detail that is stronger than noise stays, as under a Wiener filter.
        """
        lightness, tint = original[0], original[1:]
        depth = _SHADOW_DEPTH + _SHADOW_SHARE * self._black
        most = min(self._black / _WEAK_BLACK, 1)
        if not most or lightness.min() >= self._black + depth:
            return
        fine = blur(tint, _FINE)
        fine -= tint
        busy = blur(np.square(fine[0]) + np.square(fine[1]), _AROUND)
        busy *= busy
        busy += _NOISE**4
        share = self._black + depth - lightness
        share.clip(0, depth, out=share)
        share *= most / depth * _NOISE**4
        share /= busy
        fine *= share
        tint += fine

    @cached_property
    def _white(self) -> float:
        return float(self.destination.white[0])

    @cached_property
    def _black(self) -> float:
        """Its L*, rounded so that a display's is 0 and nothing is calmed."""
        return max(round(float(self.destination.black[0]), 1), 0)


def need_for_room(forced: Plane, moved: Plane) -> float:
    """From 0 for a printable picture to 1 where a clip's ΔE76 are as large as compression's."""
    return min(float(np.linalg.norm(forced)) / max(float(np.linalg.norm(moved)), 1e-9), 1)


def length_of(planes: Planes) -> Plane:
    return np.asarray(np.sqrt(np.einsum("ijk,ijk->jk", planes, planes)))


def _through(gamut_map: GamutMap, planes: Planes | Floats) -> Planes:
    """The planes of an image, or the three rows of a list of colours, through a delegate."""
    mapped = gamut_map.map(np.moveaxis(np.asarray(planes), 0, -1))
    return np.ascontiguousarray(np.moveaxis(mapped, -1, 0), np.float32)
