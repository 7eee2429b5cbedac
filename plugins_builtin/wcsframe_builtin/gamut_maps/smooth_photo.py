"""SmoothPhoto: the perceptual intent, as one smooth deformation found for the pair of gamuts.

The source's white, black and highlights are matched to the destination's, and a tone scale places
the greys. Every other colour is then shifted by a field that is solved on a grid: as close to the
original as can be, with its gradation and its tonal order, inside the destination.
docs/perceptual.md has the method and its measurements.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from wcsframe import Floats, GamutMap, Shell
from wcsframe.colorimetry import delta_e76
from wcsframe_builtin.gamut_maps.min_cd import clip_to_gamut
from wcsframe_builtin.gamut_maps.nearest_clip import NearestClip
from wcsframe_builtin.gamut_maps.smooth.deformation import Fitter
from wcsframe_builtin.gamut_maps.smooth.dynamic_range import RangeMatch
from wcsframe_builtin.gamut_maps.smooth.own_black import BlackShift, has_own_black, own_black
from wcsframe_builtin.gamut_maps.smooth.source import SourceColors
from wcsframe_builtin.gamut_maps.smooth.space import Cube, LabSpace
from wcsframe_builtin.gamut_maps.smooth.tone import ToneScale, deep_black, untinted

#: The map fades in as the source's worst colour goes from the one ΔE76 outside to the other.
_HELD, _NOT_HELD = 0.25, 2.5
#: A first look at one surface colour in so many usually shows that the source is not held.
_GLANCE = 37
#: In L*. A clip in Jab is sound beside any lighter black.
_NEXT_TO_NO_LIGHT = 2.0
#: Points along an edge of an RGB destination's faces: twice as close as the solver's nodes.
_CUBE_STEPS = 21


class SmoothPhoto(GamutMap):
    """Compresses smoothly where the destination is too small, and leaves the rest alone."""

    guid = "0485303d-02ef-4831-a5b8-e3eeeb88b35b"
    name = "smooth-photo"
    thread_safe = sample_late = leaves_one_press_alone = True
    plate_tolerance = 0.7

    def map(self, jab: Floats) -> Floats:
        if not (self.source.bounded and self.destination.bounded):
            return self._clip.map(jab)
        if self.destination.monochrome:
            grays = self._tone(self._space.from_jab(self._range(jab * [1, 0, 0])))
            return clip_to_gamut(self._space.to_jab(grays), self.destination)
        mapped = self._confined(self._compressed(jab))
        if self._black_shift is None:
            return mapped
        space = self._space
        shift = self._black_shift(space.from_jab(jab))
        near = shift.any(axis=1)
        mapped[near] = space.to_jab(space.from_jab(mapped[near]) + shift[near])
        return mapped

    def _compressed(self, jab: Floats) -> Floats:
        jab = self._range(jab)
        if self._strength == 0:
            return jab

        lab = self._space.from_jab(jab)
        mapped = self._tone(lab) if self.source.monochrome else self._deformation(lab)
        # Next to black a colour may ask for negative light, and a clip in Jab would lighten it.
        if self._destination_cube is not None:
            mapped = self._destination_cube.clipped(mapped)
        elif self._range.deepens or self._tone.black[0] < _NEXT_TO_NO_LIGHT:
            mapped = self._destination_shell.nearest(mapped)
        return self._space.to_jab(lab + self._strength * (mapped - lab))

    def _confined(self, jab: Floats) -> Floats:
        """Return the colours, clipped where the framework's own clip would do it less well."""
        if self._strength < 1 and self.destination.matrix_form is not None:
            # Floats can lie past the source's gamut, and a clip in Jab would lighten the dark ones.
            return self._clip.map(jab)
        if self._strength == 1 and self.destination.device.black_channel is not None:
            # A compressed colour need not be exact, which spares a search of the inks for each one
            # that lies just outside the facets.
            return self.destination.shells.possible.nearest(jab)
        return jab

    @cached_property
    def _black_shift(self) -> BlackShift | None:
        if not has_own_black(self.destination) or self.source.device.captures_only:
            return None
        if self._colors.fills_cube and self._destination_cube is not None:
            return None  # Neither black gives any light.
        black, to_lab = own_black(self.source), self._space.from_jab
        # An image's own gamut may stop short of its device's black.
        if np.linalg.norm(to_lab(self.source.nearest(black)) - to_lab(black)) > _HELD:
            return None
        shift = to_lab(own_black(self.destination)) - to_lab(
            self._confined(self._compressed(black))
        )
        return BlackShift.of(to_lab(black), shift)

    @cached_property
    def _clip(self) -> GamutMap:
        return NearestClip(self.source, self.destination)

    @cached_property
    def _space(self) -> LabSpace:
        return LabSpace(self.source.appearance)

    @cached_property
    def _range(self) -> RangeMatch:
        return RangeMatch(self.source, self.destination, self._space)

    @cached_property
    def _colors(self) -> SourceColors:
        return SourceColors(self.source, self._range, self._space)

    @cached_property
    def _strength(self) -> float:
        """0 where the destination holds the source, rising to 1 as it ceases to."""
        worst = self._most_outside(self._colors.surface(_GLANCE), one_only=True)
        if worst < _NOT_HELD:
            worst = self._most_outside(self._colors.surface())
        return float(np.interp(worst, (_HELD, _NOT_HELD), (0, 1)))

    def _most_outside(self, jab: Floats, one_only: bool = False) -> float:
        """Return how far some of the source's colours go outside the destination, in ΔE76.

        Asking a device about the colours beside its facets is slow, and `one_only` spares that.
        """
        jab, to_lab, gamut = self._range(jab), self._space.from_jab, self.destination
        if self._destination_cube is not None:
            return float(self._destination_cube.distance(to_lab(jab)).max())
        if one_only:
            jab = jab[[delta_e76(gamut.shells.possible.nearest(jab), jab).argmax()]]
        return float(delta_e76(to_lab(gamut.nearest(jab)), to_lab(jab)).max())

    @cached_property
    def _destination_cube(self) -> Cube | None:
        return Cube.filled_by(self.destination, self._space.white)

    @cached_property
    def _destination_shell(self) -> Shell:
        """The surface to compress into, in CIELAB."""
        if self._destination_cube is not None:
            return self._destination_cube.shell(_CUBE_STEPS)
        return self.destination.shells.plausible.mapped(
            lambda jab: self._space.from_jab(self._with_smooth_plates(jab))
        )

    def _with_smooth_plates(self, jab: Floats) -> Floats:
        """Return the destination's colours, less those that its plan for black does not reach."""
        gamut = self.destination
        # The plan does not decide a K that comes from the source, or that prints the greys alone.
        follows_plan = self.source.device.black_channel is None and gamut.grays == "measured"
        if not follows_plan or gamut.device.black_channel is None:
            return jab
        try:
            xyz = gamut.to_xyz(jab)
        except NotImplementedError:  # A reshaped boundary has no way back to its device.
            return jab
        reached = gamut.device.separation.within_plan(xyz)
        moved = (reached != xyz).any(axis=1)
        jab[moved] = gamut.from_xyz(reached[moved])
        return jab

    @cached_property
    def _tone(self) -> ToneScale:
        return ToneScale(
            source_black=self._colors.darkest,
            black=deep_black(self.destination, self._destination_shell),
            untinted=untinted(self.destination),
        )

    @cached_property
    def _deformation(self) -> Callable[[Floats], Floats]:
        fitter, colors = Fitter(self._destination_shell, self._tone), self._colors
        if colors.is_wide_container:
            return fitter.extend(colors.srgb, colors.cube)
        return fitter.fit(colors.cube, None if colors.fills_cube else colors.shell)
