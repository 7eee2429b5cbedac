"""The clip that looks nearest, by CIEDE2000: what `relative` and `absolute` prefer.

The true minimum of ΔE00 jumps wherever two parts of a gamut are equally near. So this takes a clip
that is continuous, and then one step towards that minimum. Near a colour, ΔE00 is the length of a
linear function of ΔLab, which makes the step a small least-squares problem.
"""

from functools import cached_property

import numpy as np

from wcsframe import Floats, GamutMap, MatrixForm, Shell
from wcsframe.colorimetry import (
    D50,
    adaptation_matrix,
    apply_matrix,
    delta_e76,
    from_polar,
    lab_to_xyz,
    to_polar,
    xyz_to_lab,
)
from wcsframe_builtin.gamut_maps.min_cd import clip_to_gamut

#: What a step's own ΔE76² costs, beside the ΔE00² that is left. It keeps gradients smooth.
_DAMPING = 0.04
#: At this ΔE00 the damping has doubled, as the linear model holds less well so far out.
_FAR = 4.5
#: At this ΔE00 half the step is taken. Below lies the rounding of a profile's primaries.
_UNSEEN = 0.2
#: This far under L* = 0 no step is taken. Negative light has no tint worth matching.
_NO_LIGHT = 20.0
#: Green, red and blue in turn, twice. More rounds gain under 0.01 ΔE00 on average.
_CHANNEL_ORDER = (1, 0, 2) * 2
#: A first guess at the chroma halfway to the clipped colour, as a share of the colour's own.
_HALFWAY = (1.0, 0.85, 0.85)
#: A highlight is dimmed to this many times a shell's brightest before it is clipped. From further
#: out, the nearest point would sweep from white to a primary within a few codes.
_BRIGHTEST = 1.6
#: The J above black up to which a hollow is left by a straight line, and at which none is.
_SHADOWS = (12.0, 30.0)
#: The chroma up to which a shadow takes no such line, so that greys only darken towards black, and
#: from which it takes all of it.
_GRAYISH = (1.0, 3.0)
#: That line rises by this much J for each unit of chroma, and at least by this much in all.
_SLOPE, _LEAST_RISE = 0.4, 2.0
#: So many strides along that line end near enough to the shell.
_STRIDES = 3

_PROPHOTO = np.array([[79.77, 13.52, 3.13], [28.80, 71.19, 0.01], [0.0, 0.0, 82.49]])
_LAB_FROM_ROOTS = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])
_LAB_KNEE = (6 / 29) ** 3


class NearestClip(GamutMap):
    """Clips to the colour that looks nearest, with white on bare paper."""

    guid = "9c1f6e3a-4b7d-4e52-a8c3-5d20f7b1e946"
    name = "nearest-clip"
    thread_safe = sample_late = leaves_one_press_alone = True
    plate_tolerance = 0.7
    clips_only = True

    def map(self, jab: Floats) -> Floats:
        gamut = self.destination
        if gamut.monochrome or not gamut.bounded:
            return clip_to_gamut(jab, gamut)
        if gamut.matrix_form is not None:
            return self._into_cube(jab, gamut.matrix_form)
        return self._into_shell(jab)

    @cached_property
    def _to_d50(self) -> Floats:
        """The matrix that takes the destination's XYZ to CIELAB's, in which its white is D50."""
        device = self.destination.device
        return adaptation_matrix(device.to_xyz(device.neutrals()[-1:])[0], D50)

    def _into_cube(self, jab: Floats, form: MatrixForm) -> Floats:
        gamut = self.destination
        encoding = gamut.device.encoding
        ends = form.linearize(np.outer([encoding.low, encoding.high], np.ones(3)))
        low, high = np.sort(ends, axis=0)
        light = apply_matrix(np.linalg.inv(form.matrix), gamut.to_xyz(jab) - form.offset)
        outside = ((light < low) | (light > high)).any(axis=1)
        to_d50 = self._to_d50
        found = _nearest_light(
            light[outside], low, high, to_d50 @ form.matrix, to_d50 @ form.offset
        )
        mapped = jab.copy()
        mapped[outside] = gamut.from_xyz(apply_matrix(form.matrix, found, form.offset))
        return mapped

    def _into_shell(self, jab: Floats) -> Floats:
        """By way of the convex hull, which has no two points equally near to a colour."""
        gamut = self.destination
        outside = ~gamut.contains(jab)
        if not outside.any():
            return jab.copy()
        xyz = apply_matrix(self._to_d50, gamut.to_xyz(jab[outside]))
        if self.source.bounded and self.source.device.encoding.low < 0:
            xyz = _without_negative_light(xyz)
        on_hull = lab_to_xyz(_nearest_in_hull(xyz_to_lab(_dimmed(xyz, self._top)), self._hull))
        found = gamut.from_xyz(apply_matrix(np.linalg.inv(self._to_d50), on_hull))
        mapped = jab.copy()
        mapped[outside] = gamut.shells.possible.project(self._out_of_hollows(found))
        return mapped

    def _out_of_hollows(self, jab: Floats) -> Floats:
        """The shadows, moved towards a lighter grey until they are beside the shell.

        An ink limit leaves hollows under a press's gamut, where the nearest point would leap from
        one side to the other. The line's first crossing would leap too, past the edge of a ridge.
        So each stride is only as long as the distance to the shell, which changes continuously.
        """
        gamut, shell = self.destination, self.destination.shells.possible
        share = np.interp(jab[:, 0] - gamut.black[0], _SHADOWS, (1, 0))
        share *= np.interp(to_polar(jab)[1], _GRAYISH, (0, 1))
        hollow = share > 0
        hollow[hollow] = ~shell.contains(jab[hollow])
        start = jab[hollow]
        lightness, chroma, _ = to_polar(start)
        gray = np.maximum(lightness, gamut.neutrals[0, 0]) + np.hypot(_SLOPE * chroma, _LEAST_RISE)
        gray = np.minimum(gray, (gamut.black[0] + gamut.white[0]) / 2)
        heading = from_polar(gray, 0, 0) - start
        heading /= np.linalg.norm(heading, axis=1, keepdims=True)
        reached = start
        for _ in range(_STRIDES):
            reached = reached + delta_e76(shell.project(reached), reached)[:, None] * heading
        moved = jab.copy()
        moved[hollow] += share[hollow, None] * (reached - start)
        return moved

    @cached_property
    def _top(self) -> Floats:
        """The destination's greatest X, Y and Z."""
        return np.asarray(lab_to_xyz(self._hull.vertices).max(axis=0))

    def _to_lab(self, jab: Floats) -> Floats:
        return xyz_to_lab(apply_matrix(self._to_d50, self.destination.to_xyz(jab)))

    @cached_property
    def _hull(self) -> Shell:
        return self.destination.shells.possible.mapped(self._to_lab).hull


class NearestClipAbsolute(NearestClip):
    """Clips to the colour that looks nearest, and keeps the colour of the source's paper."""

    guid = "e52b7c90-8d41-4f6a-b3c7-19a0d6f4e825"
    name = "nearest-clip-absolute"
    thread_safe = sample_late = leaves_one_press_alone = True
    plate_tolerance = 0.7
    aligns_neutrals = False
    absolute_colorimetry = True


def _without_negative_light(xyz: Floats) -> Floats:
    """The colours, clipped to ProPhoto's primaries, between which all real surfaces lie.

    Past them CIELAB's hue and lightness swing too fast to mean anything, or for a table to follow.
    """
    return apply_matrix(_PROPHOTO, np.maximum(apply_matrix(np.linalg.inv(_PROPHOTO), xyz), 0))


def _dimmed(light: Floats, top: Floats) -> Floats:
    """The lights with their chromaticity kept, and none of them far over the top."""
    return np.asarray(light / np.maximum((light / top).max(axis=1, keepdims=True) / _BRIGHTEST, 1))


def _nearest_light(
    light: Floats, low: Floats, high: Floats, matrix: Floats, offset: Floats
) -> Floats:
    """A clip of each channel, and then a damped Gauss-Newton step that stays within the limits."""
    clipped = np.clip(light, low, high)
    xyz = apply_matrix(matrix, clipped, offset)
    wanted, made = xyz_to_lab(apply_matrix(matrix, light, offset)), xyz_to_lab(xyz)
    metric = _metric((wanted + made) / 2)
    miss = np.einsum("ijn,nj->in", metric, made - wanted)
    distance_squared = (miss * miss).sum(axis=0)

    lab_slopes = _lab_slopes(xyz, matrix)
    slopes = np.einsum("ijn,jkn->ikn", metric, lab_slopes)
    damping = _DAMPING * (1 + distance_squared / _FAR**2)
    curvature = _gram(slopes) + damping * _gram(lab_slopes)
    gradient = np.einsum("ikn,in->kn", slopes, miss)

    best = clipped.T.copy()
    for channel in _CHANNEL_ORDER:
        free = best[channel] - gradient[channel] / curvature[channel, channel]
        held = np.clip(free, low[channel], high[channel])
        gradient += curvature[channel] * (held - best[channel])
        best[channel] = held
    share = distance_squared / (distance_squared + _UNSEEN**2)
    share *= np.clip(1 + wanted[:, 0] / _NO_LIGHT, 0, 1)
    return np.asarray(clipped + share[:, None] * (best.T - clipped))


def _nearest_in_hull(lab: Floats, hull: Shell) -> Floats:
    """A projection that weighs hue and chroma alike, and then a step of projected gradient."""
    first = hull.nearest(lab, _round_weights(_gram(_metric(lab * _HALFWAY))))
    curvature = _gram(_metric((lab + first) / 2))
    weights = _round_weights(curvature)
    gradient = np.einsum("ijn,nj->ni", curvature, first - lab)
    return hull.nearest(first - gradient / weights, weights)


def _round_weights(curvature: Floats) -> Floats:
    """(n, 3) weights for L*, a* and b*, of which the last two are equal."""
    chromatic = (curvature[1, 1] + curvature[2, 2]) / 2
    return np.stack([curvature[0, 0], chromatic, chromatic], axis=1)


def _metric(lab: Floats) -> Floats:
    """(3, 3, n): the matrix W for which ΔE00 is |W·ΔLab| near each colour (CIE 142)."""
    lightness, a, b = lab.T
    stretch = 1.5 - 0.5 * _vividness(np.sqrt(a * a + b * b))
    a = stretch * a
    chroma, hue = np.sqrt(a * a + b * b), np.arctan2(b, a) % (2 * np.pi)
    cosine, sine = np.cos(hue), np.sin(hue)

    from_middle = (lightness - 50) ** 2
    hue_weight = (
        1
        - 0.17 * np.cos(hue - np.radians(30))
        + 0.24 * np.cos(2 * hue)
        + 0.32 * np.cos(3 * hue + np.radians(6))
        - 0.20 * np.cos(4 * hue - np.radians(63))
    )
    along_chroma = np.array([stretch * cosine, sine]) / (1 + 0.045 * chroma)
    along_hue = np.array([-stretch * sine, cosine]) / (1 + 0.015 * chroma * hue_weight)
    blue_tilt = np.radians(60) * np.exp(-(((np.degrees(hue) - 275) / 25) ** 2))
    half_rotation = -_vividness(chroma) * np.sin(blue_tilt)

    metric = np.zeros((3, 3, len(lab)))
    metric[0, 0] = 1 / (1 + 0.015 * from_middle / np.sqrt(20 + from_middle))
    metric[1, 1:] = along_chroma + half_rotation * along_hue
    metric[2, 1:] = along_hue * np.sqrt(1 - half_rotation**2)
    return metric


def _vividness(chroma: Floats) -> Floats:
    seventh = (chroma / 25) ** 7
    return np.sqrt(seventh / (seventh + 1))


def _lab_slopes(xyz: Floats, matrix: Floats) -> Floats:
    """(3, 3, n): how L*, a* and b* change with the light of each channel."""
    white = np.array(D50)[:, None]
    roots = np.cbrt(np.maximum(xyz.T / white, _LAB_KNEE))
    terms = _LAB_FROM_ROOTS[:, None, :] * (matrix / white).T
    return np.asarray(np.einsum("ikj,jn->ikn", terms, 1 / (3 * roots * roots)))


def _gram(matrices: Floats) -> Floats:
    """MᵀM for each of (3, 3, n) matrices."""
    return np.asarray(np.einsum("ijn,ikn->jkn", matrices, matrices))
