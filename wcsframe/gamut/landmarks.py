"""A device's white, greys, black and primaries, each worked out when it is first asked for."""

from functools import cached_property

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.errors import ProfileError
from wcsframe.gamut.device_protocol import DeviceView
from wcsframe.gamut.device_shells import DeviceShells


class DeviceLandmarks:
    """Only a device with uneven shadows needs its shell for these."""

    def __init__(self, view: DeviceView, surfaces: DeviceShells) -> None:
        self._view = view
        self._surfaces = surfaces

    @cached_property
    def white(self) -> Floats:
        white, darkest = self._grays[-1], self._own_grays[0]
        if white[0] < 50 or (darkest[0] > 50 and self.black[0] > 50):
            raise ProfileError(
                f"{self._view.device.profile.origin}: the device's white has lightness "
                f"J = {white[0]:.0f} and its black J = {self.black[0]:.0f}, but white must be "
                "above 50 and black below. Check the measurements, their unit and the viewing "
                "conditions."
            )
        return np.asarray(white)

    @cached_property
    def neutrals(self) -> Floats:
        if self._view.grays == "device":
            return self._grays
        darkest = self._own_grays[0, 0]
        if self._has_uneven_shadows:
            # Coming from below, since the shell of a press can have walls inside it.
            met = self._surfaces.shells.reference.intersect(self._grays[0] - [1, 0, 0], [1, 0, 0])[
                0
            ]
            darkest = met if met < self._grays[-1, 0] / 2 else darkest
        first = [np.interp(darkest, self._grays[:, 0], axis) for axis in self._grays.T]
        return np.vstack([first, self._grays[self._grays[:, 0] > first[0] + 1e-9]])

    @cached_property
    def black(self) -> Floats:
        black = self._own_grays[0]
        vertices = (
            self._surfaces.shells.reference.vertices
            if self._has_uneven_shadows
            else np.empty((0, 3))
        )
        if len(vertices) and vertices[:, 0].min() < black[0] - 1e-9:
            # A press is darkest with no yellow at all. That is purple, and too far from the greys
            # for a ramp to reach smoothly, so tint counts against a black as lightness does.
            tint = np.linalg.norm(vertices[:, 1:] - self._grays[0, 1:], axis=1)
            black = vertices[np.argmin(vertices[:, 0] + tint)]
        return np.asarray(black)

    @cached_property
    def primaries(self) -> dict[str, Floats]:
        corners = self._view.primary_values()
        colors = self._view.to_jab(np.array([*corners.values()])) if corners else ()
        return dict(zip(corners, colors, strict=True))

    @property
    def _has_uneven_shadows(self) -> bool:
        """False where lights add up, so that nothing is darker than all of them off."""
        device = self._view.device
        return device.encoding.bounded and device.matrix_form is None

    @cached_property
    def _grays(self) -> Floats:
        return self._view.gray_colors()

    @cached_property
    def _own_grays(self) -> Floats:
        """The colours of equal channels, or of K alone."""
        if self._view.grays == "device":
            return self._grays
        return self._view.to_jab(self._view.neutral_values())
