"""The order of a WCS step: `wcs_stages`, and the two halves that each device's view gives it.

Stages are made anew for each use. A view that kept them would be held alive in a cycle.
"""

import copy
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.engine.link.adaptation import AdaptationRules
from wcsframe.engine.link.adapted import AdaptedDevice
from wcsframe.engine.link.device import Device
from wcsframe.engine.ops.operation import Operation, Role, Weighted, run
from wcsframe.engine.ops.spaces import Space
from wcsframe.gamut.boundary import GamutBoundary
from wcsframe.gamut.device_boundary import DeviceBoundary
from wcsframe.gamut.working_space import WorkingSpace
from wcsframe.separation.black import BlackInformation
from wcsframe.separation.source_black import SourceBlack

#: In ΔE00, too little to see. Without any tolerance, a search may mix extra inks with their
#: opposites, and leap between such mixtures.
_KEEP_INKS_APART = 0.001


def wcs_stages(
    source: "View",
    mapping: Sequence[Operation],
    destination: "View",
    tolerance: float,
    black: SourceBlack | None = None,
) -> list[Operation]:
    """From one device's values to the other's, by way of `mapping_stages`."""
    entering = source.entering()
    return [*entering, *mapping, *destination.leaving(tolerance, black, entering[0].input)]


def mapping_stages(
    source: "View", gamut_map: Operation | None, space: WorkingSpace, destination: "View"
) -> list[Operation]:
    """From the source's Jab to the destination's. What the map leaves outside is clipped."""
    jab, gamut = _jab(source.boundary), destination.boundary
    given = jab if gamut_map is None else _jab()
    clip = Operation("clip to gamut", given, _jab(gamut), gamut.nearest, Role.CLIP)
    if gamut_map is None or space.name == "jab":
        return [*filter(None, [gamut_map]), clip]

    def to_jab(mapped: Floats, jab: Floats, colors: Floats) -> Floats:
        # A colour that the map left alone must not pick up the rounding of the way there and back.
        return np.where((mapped == colors).all(axis=-1, keepdims=True), jab, space.to_jab(mapped))

    colors, mapped = gamut_map.input, gamut_map.output
    return [
        Operation("working space", jab, colors, space.from_jab, Role.MAP),
        gamut_map,
        Operation("working space, inverse", mapped, given, to_jab, Role.MAP, reads=(jab, colors)),
        clip,
    ]


class View(AdaptedDevice):
    """A device as one end of a step: its stages to Jab and back, and its gamut boundary."""

    def __init__(
        self,
        device: Device,
        role: str,
        rules: AdaptationRules = AdaptationRules(),  # noqa: B008 - it is frozen
        black_points: Callable[[], tuple[Floats, Floats]] | None = None,
    ) -> None:
        super().__init__(device, role, rules, black_points)
        # The boundary gets a copy, so that no reference cycle keeps its meshes alive.
        self.boundary: DeviceBoundary = DeviceBoundary(copy.copy(self), device.gamut_samples)
        if device.upstream and device.gamut_samples is None and not rules.absolute:
            self.boundary = View(device.upstream, role, rules, black_points).boundary

    def entering(self) -> list[Operation]:
        """From the device's values to Jab."""
        values, xyz, seen, jab = self._spaces()
        stages = [
            self.device_stage(values, xyz),
            Operation("adapt to white", xyz, seen, self.adapt),
        ]
        if self.compensates_black:
            stages += [Operation("compensate black point", seen, seen, self.compensate)]
        stages += [self.appearance_stage(seen, jab)]
        if self.rules.aligned:
            details = (f"grays: {self.grays}",)
            stages += [Operation("align neutrals", jab, jab, self._straighten, details=details)]
        return stages

    def leaving(
        self, tolerance: float = 0.0, black: SourceBlack | None = None, source: Space | None = None
    ) -> list[Operation]:
        """From Jab to the device's values, which for smooth plates may miss by `tolerance`.

        `black` is told of the values at `source`.
        """
        values, xyz, seen, jab = self._spaces()
        stages, mapped = [], jab
        if self.rules.aligned:
            jab = _jab()
            stages += [Operation("restore neutrals", mapped, jab, self._bend)]
        name, plugin = f"{self.role} appearance, inverse", self.appearance_plugin
        stages += [
            Operation(name, jab, seen, self.appearance.from_jab, plugin=plugin),
            Operation("restore white", seen, xyz, self.restore),
        ]

        name, plugin = f"{self.role} device, inverse", self.opened.resolution
        inverse = partial(Operation, name, xyz, values, role=Role.INVERSE, plugin=plugin)
        separate = partial(self.separate, tolerance)
        if black is None or source is None:
            stages += [inverse(separate)]
        else:
            weighted = Weighted(
                lambda *read: black.information(*read).weight,
                lambda xyz, weight: separate(xyz, black.of_weight(weight[:, 0])),
            )
            told = partial(inverse, reads=(source, mapped), weighted=weighted)
            stages += [told(lambda xyz, *read: separate(xyz, black.information(*read)))]
        if self.device.subtractive and not self.device.keeps_limits:
            limit = self.press.within_limits
            stages += [Operation("limit inks", values, values, limit, Role.VALUES)]
        return stages

    def separate(
        self, tolerance: float, xyz: Floats, black: BlackInformation | None = None
    ) -> Floats:
        if self.device.channels > 4:
            tolerance = max(tolerance, _KEEP_INKS_APART)
        if tolerance > 0:
            return self.device.smoothly_from_xyz(xyz, black, tolerance)
        return self.device.from_xyz(xyz, black)

    def _spaces(self) -> tuple[Space, Space, Space, Space]:
        """The device's values, its XYZ, that XYZ as seen, and Jab."""
        values, xyz = Space.of(self.encoding, self.to_jab), Space("XYZ", 3, self.from_xyz)
        return values, xyz, Space("XYZ", 3, self.appearance.to_jab), _jab()

    def _straighten(self, jab: Floats) -> Floats:
        return self.axis.straighten(jab)

    def _bend(self, jab: Floats) -> Floats:
        return self.axis.bend(jab)

    def to_jab(self, values: Floats) -> Floats:
        return run(self.entering(), values)

    looks = to_jab

    def from_xyz(self, xyz: Floats) -> Floats:
        """The colours that the device's XYZ are seen as."""
        return run(self.entering()[1:], xyz)

    def to_values(self, jab: Floats, tolerance: float = 0.0) -> Floats:
        return run(self.leaving(tolerance), jab)

    def to_xyz(self, jab: Floats) -> Floats:
        """The XYZ that the device must give for each colour."""
        return run([stage for stage in self.leaving() if stage.role is Role.RESTATE], jab)

    def gray_colors(self) -> Floats:
        return self.from_xyz(self.gray_xyz)

    def prepare(self) -> None:
        self.boundary.white  # noqa: B018


def _jab(gamut: GamutBoundary | None = None) -> Space:
    return Space("Jab", 3, np.asarray, gamut)
