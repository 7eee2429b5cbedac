"""The source's colours that the map makes room for, and the cube that holds them."""

from functools import cached_property

import numpy as np

from wcsframe import Floats, GamutBoundary, Shell
from wcsframe_builtin.gamut_maps.smooth.dynamic_range import RangeMatch
from wcsframe_builtin.gamut_maps.smooth.space import Cube, LabSpace, LightSpace
from wcsframe_builtin.gamut_maps.smooth.tone import deep_black

#: What a scanner or a camera sees may have this many times the chroma of its target.
_PAST_TARGET = 1.15
#: A wide container holds sRGB's corners, once they are brought this share of the way in to middle
#: grey, and reaches this far past sRGB, in ΔE76.
_CORNER_SLACK, _WIDER = 0.2, 5.0
_FACE_STEPS = 17
#: In ΔE76, the rounding of a colour that lies in a cube.
_IN_CUBE = 0.01


class SourceColors:
    """All but `surface` are in CIELAB, after the ranges of light have been matched."""

    def __init__(self, gamut: GamutBoundary, matched: RangeMatch, space: LabSpace) -> None:
        self._gamut = gamut
        self._matched = matched
        self._space = space

    @cached_property
    def _filled(self) -> Cube | None:
        return Cube.filled_by(self._gamut, self._space.white)

    @property
    def fills_cube(self) -> bool:
        """The gamut is all mixtures of three lights, so that no mesh of it need be made."""
        return self._filled is not None

    def surface(self, one_in: int = 1) -> Floats:
        """Return Jab colours all over the gamut's surface, as the source gives them."""
        if not self.fills_cube:
            return self._gamut.shells.plausible.vertices[::one_in]
        values = np.indices((_FACE_STEPS,) * 3).reshape(3, -1).T / (_FACE_STEPS - 1)
        on_faces = ((values == 0) | (values == 1)).any(axis=1)
        return self._gamut.from_xyz(self._gamut.device.to_xyz(values[on_faces][::one_in]))

    @cached_property
    def shell(self) -> Shell:
        reference, plausible, _ = self._gamut.shells
        if self._gamut.device.captures_only and reference is not plausible:
            # Most of a sensor's range is imaginary colours, so its target is the better guide.
            wider = np.array([1, _PAST_TARGET, _PAST_TARGET])
            return reference.mapped(lambda jab: self._lab(jab) * wider)
        return plausible.mapped(self._lab)

    @cached_property
    def darkest(self) -> float:
        """The L* of the source's black."""
        if self.fills_cube:
            return 0.0
        reference, plausible, _ = self._gamut.shells
        if reference is plausible:
            return float(deep_black(self._gamut, self.shell)[0])
        # A sensor sees darker than its target's black, but negative light is no shadow.
        shell = plausible if self._gamut.device.captures_only else reference
        return float(deep_black(self._gamut, shell.mapped(self._lab))[0])

    @cached_property
    def cube(self) -> Cube:
        if self._filled is not None:
            return Cube(self._filled.primaries, self._matched.top)
        light = LightSpace.of(self._gamut, self._space.white)
        return Cube.around(self.shell.vertices, light, self._matched.top)

    @cached_property
    def srgb(self) -> Cube:
        return Cube(LightSpace.srgb(self._space.white).primaries, self._matched.top)

    @cached_property
    def is_wide_container(self) -> bool:
        """The source holds sRGB's colours, and many that photographs seldom have."""
        outermost = self.cube.nodes(2) if self.fills_cube else self.shell.vertices
        if self.srgb.distance(outermost).max() < _WIDER:
            return False
        corners = self.srgb.nodes(2)[1:-1]
        corners += _CORNER_SLACK * (self.srgb.grays(3)[1] - corners)
        if self.fills_cube:
            return bool(self.cube.distance(corners).max() < _IN_CUBE)
        return bool(self.shell.contains(corners).all())

    def _lab(self, jab: Floats) -> Floats:
        return self._space.from_jab(self._matched(jab))
