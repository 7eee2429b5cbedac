"""A device under its viewing conditions: its white, its greys, and the arithmetic that they set."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import apply_matrix, xyz_to_lab
from wcsframe.engine.link.adaptation import AdaptationRules, appearance_of, matrix_to_seen
from wcsframe.engine.link.black_point import XyzScaling
from wcsframe.engine.link.device import Device
from wcsframe.engine.ops.operation import Operation, Role, run
from wcsframe.engine.ops.spaces import End, Space
from wcsframe.gamut.device_protocol import Grays
from wcsframe.gamut.neutral_axis import NeutralAxis
from wcsframe.gamut.sampling import scaled_to_device
from wcsframe.interfaces.device import MatrixForm
from wcsframe.separation import Press

#: A white this close to Y = 100 is meant to be the adopted white.
_WHITE_TOLERANCE = 3.0
#: Of the measured greys, as shares of white. Cubed, so that the steps look about even.
_GRAY_LUMINANCES = np.linspace(0, 1, 65) ** 3
#: The L* above black up to which a black point's tint is kept, and at which none is left.
_TINT_FADE = (4.0, 19.0)


class AdaptedDevice(End):
    """A device as a viewer sees it. XYZ is "seen" once it is relative to the viewer's white.

    `role` names its stages. `black_points` gives this device's black and another's, as shares of
    their whites; the first is then moved to the second, which is black point compensation.
    """

    def __init__(
        self,
        device: Device,
        role: str,
        rules: AdaptationRules,
        black_points: Callable[[], tuple[Floats, Floats]] | None,
    ) -> None:
        super().__init__(device.profile.origin, device.model.encoding, device.model.colorants)
        self.opened, self.profile, self.device = device, device.profile, device.model
        self.role, self.rules, self._find_black_points = role, rules, black_points
        self.compensates_black = black_points is not None
        self.appearance, self.appearance_plugin = appearance_of(device, rules)
        # One channel makes only its own greys, whatever their tint.
        self.grays: Grays = "device" if self.device.channels == 1 else rules.grays

    def device_stage(self, values: Space | None = None, xyz: Space | None = None) -> Operation:
        """The device model, from its values to the XYZ that an instrument would read."""
        spaces = values or Space.of(self.encoding), xyz or Space("XYZ")
        name, plugin = f"{self.role} device", self.opened.resolution
        return Operation(name, *spaces, self.device.to_xyz, Role.DEVICE, plugin)

    def appearance_stage(self, seen: Space, jab: Space) -> Operation:
        name, plugin = f"{self.role} appearance", self.appearance_plugin
        return Operation(name, seen, jab, self.appearance.to_jab, plugin=plugin)

    def measured(self, values: Floats) -> Floats:
        """The XYZ of rows of values."""
        return run([self.device_stage()], values)

    def adapt(self, xyz: Floats) -> Floats:
        return apply_matrix(self._to_seen, xyz)

    def restore(self, seen: Floats) -> Floats:
        """The XYZ that the device must give for each seen colour."""
        return apply_matrix(self._from_seen, self.uncompensate(seen))

    def compensate(self, seen: Floats) -> Floats:
        return self._compensation(seen) if self.compensates_black else seen

    def uncompensate(self, seen: Floats) -> Floats:
        return self._compensation.inverse(seen) if self.compensates_black else seen

    @cached_property
    def press(self) -> Press:
        """The device's inks and limits, with its model held to its contract."""
        stage = [self.device_stage()]
        return replace(Press.of(self.device), lab=lambda values: xyz_to_lab(run(stage, values)))

    @property
    def matrix_form(self) -> MatrixForm | None:
        return self.device.matrix_form

    def inner_white(self) -> Floats | None:
        is_sensor = self.device.captures_only and not self.device.subtractive
        return self.neutral_values()[-1] if is_sensor else None

    def neutral_values(self) -> Floats:
        return scaled_to_device(self._rows(self.device.neutrals), self.device)

    def primary_values(self) -> dict[str, Floats]:
        corners = self.device_stage().call(self.device.primaries)
        return {name: np.asarray(value, dtype=np.float64) for name, value in corners.items()}

    def boundary_values(self) -> Floats | None:
        samples = self.device_stage().call(self.device.boundary_samples)
        if samples is None:
            return None
        values, headroom = self._rows(lambda: samples), self.opened.headroom
        if headroom is None or not self.encoding.high_dynamic_range:
            return values
        peak = float(self.device.from_xyz(headroom * self._white_xyz[None]).max())
        return np.minimum(values, peak)

    def _rows(self, function: Callable[[], Floats]) -> Floats:
        shape = (-1, self.encoding.channels)
        return self.device_stage().call(lambda: np.asarray(function(), np.float64).reshape(shape))

    @cached_property
    def _white_xyz(self) -> Floats:
        return np.asarray(self.measured(self.neutral_values()[-1:])[0])

    def share_of_white(self, xyz: Floats) -> Floats:
        """One colour's X, Y and Z as seen, each as a share of the white's."""
        return np.asarray((self._to_seen @ xyz) / self._seen_white)

    @property
    def _seen_white(self) -> Floats:
        return np.asarray(self._to_seen @ self._white_xyz)

    @cached_property
    def _black_points(self) -> tuple[Floats, Floats]:
        assert self._find_black_points is not None
        return self._find_black_points()

    @cached_property
    def _compensation(self) -> XyzScaling:
        white, (own, target) = self._seen_white, self._black_points
        return XyzScaling.between_blacks(own * white, target * white, white)

    @cached_property
    def _to_seen(self) -> Floats:
        return matrix_to_seen(self.opened, self.rules, self._white_xyz)

    @cached_property
    def _from_seen(self) -> Floats:
        return np.linalg.inv(self._to_seen).astype(np.float64)

    @cached_property
    def gray_xyz(self) -> Floats:
        """The greys from dark to white. Measured ones go on below what the device can make."""
        if self.grays == "device":
            return self.measured(self.neutral_values())
        white = self._white_xyz
        if self.device.captures_only and self.profile.measured is None and self.profile.icc:
            # Full scale may lie past the medium's white, and be clipped to another colour.
            white = self._from_seen @ self.appearance.conditions.white
            white = white * self._white_xyz[1] / white[1]
        return np.outer(_GRAY_LUMINANCES, white)

    @cached_property
    def axis(self) -> NeutralAxis:
        # A tinted white of Y = 100 has a J slightly off 100, and white must still meet white.
        is_adopted = abs(self._seen_white[1] - 100) < _WHITE_TOLERANCE
        seen = self.compensate(self.adapt(self._axis_xyz))
        grays = run([self.appearance_stage(Space("XYZ"), Space("Jab"))], seen)
        return NeutralAxis(grays, 100 if is_adopted else None)

    @property
    def _axis_xyz(self) -> Floats:
        """The colours to align. Aligning undoes a black point's tint, which black must keep."""
        if not self.compensates_black or self.grays == "device":
            return self.gray_xyz
        white, tinted = self._seen_white, self.compensate(self.adapt(self.gray_xyz))
        light = tinted[:, 1:2] / white[1]
        height = 116 * (np.cbrt(light) - np.cbrt(self._black_points[1][1]))
        undone = np.interp(height, _TINT_FADE, (0, 1))
        return self.restore(undone * tinted + (1 - undone) * light * white)
