"""The coordinates that the map works in: CIELAB, linear RGB, and an RGB cube round the source."""

from functools import partial

import numpy as np

from wcsframe import AppearanceModel, Floats, GamutBoundary, Shell
from wcsframe.colorimetry import apply_matrix, delta_e76, lab_to_xyz, power, xyz_to_lab

#: Columns are the XYZ of sRGB's primaries under D50.
_SRGB = np.array([[43.6, 38.5, 14.3], [22.2, 71.7, 6.1], [1.4, 9.7, 71.4]])
_MOST_WIDENING = 1.0
#: In linear light. Keeps the noise in a device's black from widening the cube.
_NEAR_BLACK = 0.01
#: A black of less J than this gives no light.
_NO_LIGHT = 0.01


class LabSpace:
    """CIELAB for Jab colours, with the J axis on the L* axis.

    CIECAM02 gives colours next to black a large chroma, so smoothness is better judged here.
    """

    def __init__(self, appearance: AppearanceModel) -> None:
        self._appearance = appearance
        self.white: Floats = appearance.from_jab(np.array([[100.0, 0, 0]]))[0]

    def from_jab(self, jab: Floats) -> Floats:
        return xyz_to_lab(self._appearance.from_jab(jab), self.white)

    def to_jab(self, lab: Floats) -> Floats:
        return self._appearance.to_jab(lab_to_xyz(lab, self.white))


class LightSpace:
    """Linear RGB with white at 1."""

    def __init__(self, primaries: Floats) -> None:
        """`primaries` are XYZ columns that add up to white."""
        self.primaries = primaries
        self.to_xyz = partial(apply_matrix, primaries)
        self.from_xyz = partial(apply_matrix, np.linalg.inv(primaries))

    @classmethod
    def srgb(cls, white: Floats) -> "LightSpace":
        return cls(_SRGB * np.linalg.solve(_SRGB, white))

    @classmethod
    def own(cls, gamut: GamutBoundary, white: Floats) -> "LightSpace | None":
        """The device's own lights, if it has three that mix to white."""
        device = gamut.device
        if device.subtractive or device.captures_only:
            return None
        known = gamut.primaries
        if not {"red", "green", "blue"} <= set(known):
            return None
        own = gamut.appearance.from_jab(np.array([known["red"], known["green"], known["blue"]])).T
        shares = np.linalg.lstsq(own, white)[0]
        return cls(own * shares) if np.linalg.cond(own) < 100 and shares.min() > 0.1 else None

    @classmethod
    def of(cls, gamut: GamutBoundary, white: Floats) -> "LightSpace":
        """An RGB device's own, and sRGB's for any other."""
        return cls.own(gamut, white) or cls.srgb(white)


class Cube:
    """Coordinates from 0 to 1 that hold a gamut, with its greys on the diagonal."""

    def __init__(self, primaries: Floats, top: float) -> None:
        """`primaries` are XYZ columns that add up to white. The top grey is `top` times that."""
        self.primaries = primaries
        self._white = primaries.sum(axis=1)
        self._light = LightSpace(top * primaries)

    @classmethod
    def filled_by(cls, gamut: GamutBoundary, white: Floats) -> "Cube | None":
        """Return the gamut as a cube, if it is all mixtures of three lights up to white."""
        if gamut.matrix_form is None or gamut.device.encoding.high_dynamic_range:
            return None
        light = LightSpace.own(gamut, white)
        return cls(light.primaries, 1) if light and gamut.black[0] < _NO_LIGHT else None

    @classmethod
    def around(cls, colors: Floats, light: LightSpace, top: float) -> "Cube":
        """The cube of `light`, its primaries moved apart until it holds these CIELAB colours."""
        surface = light.from_xyz(lab_to_xyz(colors, light.primaries.sum(axis=1)))
        gray = np.maximum(surface.mean(axis=1, keepdims=True), _NEAR_BLACK)
        widening = np.clip((-surface / gray).max(axis=0), 0, _MOST_WIDENING)[:, None]
        widen = (np.eye(3) + widening / 3) / (1 + widening)
        return cls(light.primaries @ np.linalg.inv(widen), top)

    def place(self, lab: Floats) -> Floats:
        return _encode(self._clipped_light(lab))

    def clipped(self, lab: Floats) -> Floats:
        """The CIELAB of each colour once its channels are clipped to the cube."""
        return xyz_to_lab(self._light.to_xyz(self._clipped_light(lab)), self._white)

    def distance(self, lab: Floats) -> Floats:
        """The ΔE76 by which clipping moves each colour."""
        return delta_e76(self.clipped(lab), lab)

    def depth(self, lab: Floats) -> Floats:
        """How deep each colour lies, for its lightness: 0 from the faces out, 1 for a grey."""
        red, green, blue = self.place(lab).T
        least = np.minimum(np.minimum(red, green), blue)
        most = np.maximum(np.maximum(red, green), blue)
        return np.asarray(least / np.maximum(most, 1e-9) * (1 - most) / np.maximum(1 - least, 1e-9))

    def _clipped_light(self, lab: Floats) -> Floats:
        return np.clip(self._light.from_xyz(lab_to_xyz(lab, self._white)), 0, 1)

    def grays(self, steps: int) -> Floats:
        """The CIELAB of the nodes on the diagonal."""
        levels = _decode(np.linspace(0, 1, steps))
        return xyz_to_lab(np.outer(levels, self._light.primaries.sum(axis=1)), self._white)

    def nodes(self, steps: int) -> Floats:
        """The CIELAB of a grid of steps³ nodes, in rows."""
        levels = _decode(np.linspace(0, 1, steps))
        red, green, blue = (np.outer(levels, primary) for primary in self._light.primaries.T)
        xyz = red[:, None, None] + green[:, None] + blue
        return xyz_to_lab(xyz.reshape(-1, 3), self._white)

    def shell(self, steps: int) -> Shell:
        """The six faces in CIELAB, through the nodes of such a grid."""
        grid, triangles = np.arange(steps**3).reshape(steps, steps, steps), []
        for axis in range(3):
            near, far = grid.transpose(np.roll(range(3), axis))[[0, -1]]
            for face in (near, far.T):  # So that both are wound alike from outside.
                first, last = face[:-1, :-1], face[1:, 1:]
                triangles += [(first, face[1:, :-1], last), (first, last, face[:-1, 1:])]
        return Shell(self.nodes(steps), np.moveaxis(np.array(triangles), 1, -1))


def _encode(light: Floats) -> Floats:
    """sRGB's curve."""
    return np.where(light > 0.0031308, 1.055 * power(light, 1 / 2.4) - 0.055, 12.92 * light)


def _decode(code: Floats) -> Floats:
    return np.where(code > 0.04045, ((code + 0.055) / 1.055) ** 2.4, code / 12.92)
