"""The gamut boundary of a device, worked out when it is first asked for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.colorimetry import apply_matrix, delta_e76
from wcsframe.gamut import meshes
from wcsframe.gamut.boundary import GamutBoundary, Landmarks, Shells
from wcsframe.gamut.device_protocol import DeviceView
from wcsframe.gamut.device_shells import DeviceShells
from wcsframe.gamut.landmarks import DeviceLandmarks
from wcsframe.gamut.shell import Shell
from wcsframe.released_pickles import Retired

#: The device is asked about colours this near to the facets, which cut its curves short.
_FACET_MARGIN = 1.5
#: A colour that comes back this close is one that the device reproduces.
_SAME_COLOR = 0.05
#: In linear light: the rounding of a colour that was clipped exactly.
_SAME_LIGHT = 1e-7


class DeviceBoundary(GamutBoundary):
    """`samples` are device values, such as an image's, whose gamut stands for the device's."""

    def __init__(self, view: DeviceView, samples: Floats | None = None) -> None:
        super().__init__(view.device, view.appearance)
        self.grays = view.grays
        self._view = view
        self._samples = samples
        self._device_shells = DeviceShells(view)

    def __setstate__(self, state: dict[str, Any]) -> None:
        view = state["_view"]
        vars(self).update(vars(vars(view)["profile"].gamut) if isinstance(view, Retired) else state)

    @property
    def bounded(self) -> bool:
        return self.device.encoding.bounded or self._samples is not None

    @cached_property
    def shells(self) -> Shells:
        if self._samples is None:
            return self._device_shells.shells
        colors = self._view.to_jab(self._samples)
        # With the greys beside its colours, an image's gamut has an axis to compress towards.
        darkest = [[min(colors[:, 0].min(), self.white[0]), 0, 0]]
        shell = Shell(*meshes.convex_hull(np.concatenate([colors, darkest, [self.white]])))
        if shell.vertices[:, 0].max() <= self.white[0] + 1:
            return Shells(shell, shell, shell)
        below_white = shell.vertices[shell.vertices[:, 0] <= self.white[0]]
        return Shells(Shell(*meshes.convex_hull(below_white)), shell, shell)

    @cached_property
    def _landmarks(self) -> Landmarks:
        return DeviceLandmarks(self._view, self._device_shells)

    @property
    def matrix_form(self) -> Any:
        is_whole = self._samples is None and not self.device.captures_only
        return self.device.matrix_form if is_whole else None

    def to_xyz(self, colors: Floats, /) -> Floats:
        return self._view.to_xyz(colors)

    def from_xyz(self, xyz: Floats) -> Floats:
        return self._view.from_xyz(xyz)

    def _contains(self, colors: Floats) -> Flags:
        """A colour that the device reproduces is inside, even just outside the facets."""
        if self._samples is not None or self.device.captures_only:
            return self._in_shell(colors)
        if self.matrix_form is not None:
            # Asking the device is cheaper than the geometry, and mostly spares making it.
            return _passing_any(colors, self._in_range, self._comes_back, self._in_shell)
        if self.device.encoding.high_dynamic_range:
            # Its facets are far larger, and cut off more.
            return _passing_any(colors, self._in_shell, self._comes_back)
        return _passing_any(colors, self._in_shell, self._comes_back_near_shell)

    def _in_shell(self, colors: Floats) -> Flags:
        return self.shells.possible.contains(colors)

    def _comes_back_near_shell(self, colors: Floats) -> Flags:
        near = self.shells.possible.is_within(colors, _FACET_MARGIN)
        if near.any():
            near[near] = self._comes_back(colors[near])
        return near

    def _in_range(self, colors: Floats) -> Flags:
        form, encoding = self.matrix_form, self.device.encoding
        light = apply_matrix(np.linalg.inv(form.matrix), self.to_xyz(colors) - form.offset)
        ends = form.linearize(np.repeat([[encoding.low], [encoding.high]], 3, axis=1))
        low, high = ends.min(axis=0) - _SAME_LIGHT, ends.max(axis=0) + _SAME_LIGHT
        fits = [(light[:, n] >= low[n]) & (light[:, n] <= high[n]) for n in range(3)]
        return np.asarray(fits[0] & fits[1] & fits[2])

    def _comes_back(self, colors: Floats) -> Flags:
        return delta_e76(self._view.to_jab(self._view.to_values(colors)), colors) < _SAME_COLOR


def _passing_any(colors: Floats, *tests: Callable[[Floats], Flags]) -> Flags:
    """Whether each colour is finite and passes a test. Each test sees only those still in doubt."""
    passed = np.zeros(len(colors), dtype=np.bool_)
    finite = np.isfinite(colors)
    rows = np.flatnonzero(finite[:, 0] & finite[:, 1] & finite[:, 2])
    for test in tests:
        if len(rows):
            passed[rows] = passes = test(colors.take(rows, axis=0))
            rows = rows[~passes]
    return passed
