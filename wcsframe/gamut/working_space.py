"""The spaces that a gamut map may work in, and a boundary seen in one of them.

Each is taken from Jab through an appearance model, so that the J axis stays the axis of the greys.
Lightness comes first, and white's is 100. Negative light is carried through, as real files hold it.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.colorimetry import adaptation_matrix, apply_matrix, lab_to_xyz, power, xyz_to_lab
from wcsframe.gamut.boundary import GamutBoundary, KnownLandmarks, Landmarks, Shells
from wcsframe.profiles.hdr.pq import C1, C2, C3, M1, M2
from wcsframe.profiles.spaces import DIFFUSE_WHITE_LUMINANCE

SpaceName: TypeAlias = Literal["jab", "lab", "oklab", "ictcp"]
SPACE_TITLES = {"jab": "Jab", "lab": "CIELAB", "oklab": "Oklab", "ictcp": "ICtCp"}

_D65 = np.array([0.3127, 0.3290, 0.3583]) / 0.3290
_FACET_MARGIN = 2.0


class _Opponents(NamedTuple):
    """A space of three steps: cone signals from D65 XYZ, their compression, and opponent axes."""

    to_cones: Floats
    compress: Callable[[Floats], Floats]
    expand: Callable[[Floats], Floats]
    to_axes: Floats


def _cubed(signals: Floats) -> Floats:
    return signals * signals * signals


# SMPTE ST 2084, with diffuse white at 203 of its 10,000 cd/m².
_PQ_WHITE = DIFFUSE_WHITE_LUMINANCE / 10_000
_PQ_ZERO = float(power(C1, M2))
#: The curve reaches infinite light just under 2.
_PQ_HIGHEST = 1.9


def _pq(light: Floats) -> Floats:
    root = power(np.abs(light * _PQ_WHITE), M1)
    signals = power((C1 + C2 * root) / (1 + C3 * root), M2)
    return np.asarray(np.copysign(signals - _PQ_ZERO, light))


def _pq_inverse(signals: Floats) -> Floats:
    root = power(np.minimum(np.abs(signals) + _PQ_ZERO, _PQ_HIGHEST), 1 / M2)
    light = power(np.maximum(root - C1, 0) / (C2 - C3 * root), 1 / M1)
    return np.asarray(np.copysign(light / _PQ_WHITE, signals))


_XYZ_TO_REC2020 = np.array(
    [
        [1.716651188, -0.355670784, -0.253366281],
        [-0.666684352, 1.616481237, 0.015768546],
        [0.017639857, -0.042770613, 0.942103121],
    ]
)
_SPACES = {
    # Ottosson, "A perceptual color space for image processing" (2020).
    "oklab": _Opponents(
        np.array(
            [
                [0.8189330101, 0.3618667424, -0.1288597137],
                [0.0329845436, 0.9293118715, 0.0361456387],
                [0.0482003018, 0.2643662691, 0.6338517070],
            ]
        ),
        np.cbrt,
        _cubed,
        np.array(
            [
                [0.2104542553, 0.7936177850, -0.0040720468],
                [1.9779984951, -2.4285922050, 0.4505937099],
                [0.0259040371, 0.7827717662, -0.8086757660],
            ]
        ),
    ),
    # ITU-R BT.2100, table 7.
    "ictcp": _Opponents(
        np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096 @ _XYZ_TO_REC2020,
        _pq,
        _pq_inverse,
        np.array([[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]]) / 4096,
    ),
}


class WorkingSpace:
    """Converts colours of any shape between Jab and one named space."""

    def __init__(self, name: SpaceName, appearance: Any) -> None:
        self.name = name
        self._appearance = appearance

    def from_jab(self, jab: Floats) -> Floats:
        if self.name == "jab":
            return jab
        xyz = self._appearance.from_jab(jab.reshape(-1, 3)).reshape(jab.shape)
        if self.name == "lab":
            return xyz_to_lab(xyz, self._white)
        to_cones, to_axes = self._matrices
        return apply_matrix(to_axes, _SPACES[self.name].compress(apply_matrix(to_cones, xyz)))

    def to_jab(self, colors: Floats) -> Floats:
        if self.name == "jab":
            return colors
        if self.name == "lab":
            xyz = lab_to_xyz(colors, self._white)
        else:
            from_cones, from_axes = np.linalg.inv(self._matrices).astype(np.float64)
            xyz = apply_matrix(
                from_cones, _SPACES[self.name].expand(apply_matrix(from_axes, colors))
            )
        return np.asarray(self._appearance.to_jab(xyz.reshape(-1, 3))).reshape(colors.shape)

    def boundary(self, gamut: GamutBoundary) -> GamutBoundary:
        """A boundary in Jab, as it lies in this space."""
        return gamut if self.name == "jab" else _WorkingBoundary(gamut, self)

    @cached_property
    def _white(self) -> Floats:
        return np.asarray(self._appearance.from_jab(np.array([[100.0, 0.0, 0.0]]))[0])

    @cached_property
    def _matrices(self) -> tuple[Floats, Floats]:
        """To cone signals that are exactly 1 for white, and to axes on which white is 100."""
        space = _SPACES[self.name]
        to_cones = space.to_cones @ adaptation_matrix(self._white, _D65)
        to_cones /= (to_cones @ self._white)[:, None]
        return to_cones, space.to_axes * 100 / (space.to_axes[0] @ space.compress(np.ones(3)))


def in_jab(gamut: GamutBoundary) -> GamutBoundary:
    """The boundary that `WorkingSpace.boundary` was given, or this one if it is no such result."""
    return gamut.in_jab if isinstance(gamut, _WorkingBoundary) else gamut


class _WorkingBoundary(GamutBoundary):
    """Unlike a boundary from `mapped`, it is made on demand, and can still ask the device."""

    def __init__(self, gamut: GamutBoundary, space: WorkingSpace) -> None:
        super().__init__(gamut.device, gamut.appearance)
        self.grays = gamut.grays
        self.in_jab = gamut
        self._space = space

    @cached_property
    def shells(self) -> Shells:
        return self.in_jab.shells.mapped(self._space.from_jab)

    @cached_property
    def _landmarks(self) -> Landmarks:
        return KnownLandmarks.of(self.in_jab, self._space.from_jab)

    @property
    def bounded(self) -> bool:
        return self.in_jab.bounded

    @property
    def matrix_form(self) -> Any:
        return self.in_jab.matrix_form

    def to_xyz(self, colors: Floats, /) -> Floats:
        return self.in_jab.to_xyz(self._space.to_jab(colors))

    def from_xyz(self, xyz: Floats) -> Floats:
        return self._space.from_jab(self.in_jab.from_xyz(xyz))

    def _contains(self, colors: Floats) -> Flags:
        inside = self.shells.possible.contains(colors)
        # The facets cut the device's curves short by other amounts here than in Jab.
        doubtful = ~inside
        doubtful[doubtful] = self.shells.possible.is_within(colors[doubtful], _FACET_MARGIN)
        if doubtful.any():
            inside[doubtful] = self.in_jab.contains(self._space.to_jab(colors[doubtful]))
        return inside
