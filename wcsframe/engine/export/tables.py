"""The A2B and B2A tags of an exported profile."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, adaptation_matrix, delta_e76, lab_to_xyz, xyz_to_lab
from wcsframe.engine.blocks import evaluate
from wcsframe.engine.export import axes
from wcsframe.engine.export.axes import VERSION_2, Axes
from wcsframe.engine.export.reference_gamut import (
    from_perceptual_pcs,
    reference_gamut,
    to_perceptual_pcs,
)
from wcsframe.engine.link.adaptation import AdaptationRules, matrix_to_seen, stated_display_white
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.intent import read_intent
from wcsframe.engine.link.mapping import PairMap
from wcsframe.engine.link.profile import ProfileSource, opened
from wcsframe.engine.link.recipe import TransformOptions
from wcsframe.engine.link.view import View, wcs_stages
from wcsframe.engine.link.wcs import mapped_pair
from wcsframe.engine.ops.operation import run
from wcsframe.interfaces.plugin import one_thread_inside
from wcsframe.registry.policy import Resolver

#: The most steps and nodes of a table from the device. The profile is embedded in images, so
#: only the colorimetric table, which describes the device, is given much room.
_COLORIMETRIC_SIZE = {1: (255, 255), 2: (33, 33**2), 3: (33, 33**3), 4: (13, 13**4)}
_MANY_INK_SIZE = (11, 5**8)
_RENDERING_SIZE = (17, 9**4)
#: Steps of the tables from Lab, by intent.
_LAB_STEPS = {"absolute": 33, "perceptual": 33, "saturation": 21}
#: The colorimetric table from Lab needs more where values bend sharply at the gamut's edge.
_FINE_LAB_STEPS = {3: 45, 4: 41, 5: 37, 6: 37, 7: 37, 8: 37}
#: With these an RGB printer's profile stays under the mebibyte that Pillow allows in a PNG.
_RGB_PRINTER_SIZE, _RGB_PRINTER_LAB_STEPS = (23, 23**3), 37

#: A grid may hold colours that ICC's Lab cannot, which its output curves then clip. Clipping the
#: nodes themselves would bend the colours in the cells around them.
_WIDE_LAB = np.array([[-100.0, -384.0, -384.0], [300.0, 384.0, 384.0]])
_WIDE_CURVE_POINTS = 4096
#: In ΔE. Cells that straddle the boundary blur it, so the gamut tag ignores a small miss.
_GAMUT_TOLERANCE = 1.0
_GAMUT_SPAN = 100.0
_MEASURING = AdaptationRules(absolute=True, aligned=False)


class ProfileTables:
    """Tables between one device and the connection space, which is CIELAB.

    Colorimetric tables hold the device's colours as they look under D50, relative to the medium's
    white. The others map to and from the reference print gamut.
    """

    def __init__(self, device: Device, resolver: Resolver) -> None:
        self._device = device
        self._resolver = resolver
        as_wcs = resolver.context.policy == "baseline"
        self._view = View(device, "source", replace(_MEASURING, as_wcs=as_wcs))
        self._encoding = self._view.encoding.as_integers
        self._is_rgb_printer = (
            device.profile.device_data.is_printer and self._encoding.space == "rgb"
        )
        #: Measurements reach D50 by Bradford, unless an appearance model must take them there.
        self._is_bradford = bool(device.profile.measured) and not (
            as_wcs or device.profile.stated_viewing
        )
        self._pcs = self._seen_alike("xyz")
        white = None if as_wcs else stated_display_white(device)
        self._pcs_view = View(self._pcs, "destination", replace(_MEASURING, facing_white=white))

    @cached_property
    def media_white(self) -> Floats:
        return np.asarray(self._absolute_xyz(self._view.neutral_values()[-1:])[0])

    @property
    def adaptation(self) -> Floats | None:
        """The matrix for the `chad` tag, where measurements were adapted to D50."""
        white = self._device.absolute_appearance[0].conditions.white
        return adaptation_matrix(white, D50) if self._is_bradford and white != D50 else None

    @cached_property
    def _to_relative(self) -> Floats:
        """The matrix from absolute XYZ under D50 to that relative to the medium's white."""
        if not self._is_bradford:
            return np.diag(D50 / self.media_white)
        white = self._device.model.to_xyz(self._view.neutral_values()[-1:])[0]
        relative, absolute = (
            matrix_to_seen(self._device, AdaptationRules(absolute=each), white)
            for each in (False, True)
        )
        return np.asarray(relative @ np.linalg.inv(absolute))

    def colorimetric_a2b(self) -> bytes:
        size = _COLORIMETRIC_SIZE.get(self._encoding.channels, _MANY_INK_SIZE)
        if self._is_rgb_printer:
            size = _RGB_PRINTER_SIZE
        grid = self._device_axes(*size)
        axes.warn_if_coarse(grid, self._view.profile.origin)
        return _lab_tag(grid, self._evaluate(self._relative_lab, grid.nodes))

    def colorimetric_b2a(self) -> bytes:
        return self._device_tag(*self._clipped_to_device)

    def gamut(self) -> bytes:
        """Zero for the colours that the device reproduces."""
        grid, values = self._clipped_to_device
        misses = delta_e76(self._evaluate(self._relative_lab, values), grid.nodes)
        curve = np.linspace(0, _GAMUT_SPAN, int(_GAMUT_SPAN) + 1) - _GAMUT_TOLERANCE
        return grid.tag(misses / _GAMUT_SPAN, curve[None] / _GAMUT_SPAN)

    def rendering_a2b(self, intent: str) -> bytes:
        mapping = self._mapping(self._device, self._reference, intent)

        def render(values: Floats) -> Floats:
            mapped = run(mapping.stages(), mapping.source.to_jab(values))
            return xyz_to_lab(to_perceptual_pcs(mapping.destination.to_xyz(mapped)))

        grid = self._device_axes(*_RENDERING_SIZE)
        return _lab_tag(grid, self._evaluate(render, grid.nodes))

    def rendering_b2a(self, intent: str) -> bytes:
        # The nearest point in Jab would lighten a dark, vivid colour by a great deal.
        clip = self._mapping(self._pcs, self._reference, "relative")
        mapping = self._mapping(self._reference, self._device, intent)

        def render(lab: Floats) -> Floats:
            jab = clip.source.to_jab(from_perceptual_pcs(lab_to_xyz(lab)))
            mapped = run(mapping.stages(), run(clip.stages(), jab))
            return mapping.destination.to_values(mapped, mapping.tolerance)

        grid = axes.lab_axes(_LAB_STEPS[intent])
        return self._device_tag(grid, self._evaluate(render, grid.nodes))

    @cached_property
    def _clipped_to_device(self) -> tuple[Axes, Floats]:
        mapping = self._mapping(self._pcs, self._device, "absolute")
        stages = wcs_stages(
            mapping.source, mapping.stages(), mapping.destination, mapping.tolerance
        )
        steps = _LAB_STEPS["absolute"]
        if self._is_rgb_printer:
            steps = _RGB_PRINTER_LAB_STEPS
        elif self._view.device.matrix_form is None:
            steps = _FINE_LAB_STEPS.get(self._encoding.channels, steps)
        grid = axes.lab_axes(steps)
        absolute = lab_to_xyz(grid.nodes) @ np.linalg.inv(self._to_relative).T
        return grid, self._evaluate(partial(run, stages), absolute)

    @cached_property
    def _reference(self) -> Device:
        return self._seen_alike(reference_gamut())

    def _seen_alike(self, source: ProfileSource) -> Device:
        """Another device under this one's appearance model, since two models share no Jab."""
        resolution = self._device.relative_appearance[1]
        model = resolution.uninstalled or resolution.guid
        alike = opened(source, appearance=model, appearance_options=resolution.options)
        return Device.open(alike, self._resolver)

    def _mapping(self, source: Device, destination: Device, intent: str) -> PairMap:
        chosen = read_intent(intent, self._resolver.context.registry)
        return mapped_pair((source, destination), chosen, self._resolver, TransformOptions())[0]

    def _evaluate(self, function: Callable[[Floats], Floats], rows: Floats) -> Floats:
        plugins = type(self._device.model), type(self._view.appearance)
        is_safe = all(plugin.thread_safe for plugin in plugins)
        with one_thread_inside(plugins):
            return evaluate(function, rows, self._resolver.context.threads if is_safe else 1)

    def _absolute_xyz(self, values: Floats) -> Floats:
        return self._pcs_view.to_xyz(self._view.to_jab(values))

    def _relative_lab(self, values: Floats) -> Floats:
        return xyz_to_lab(np.einsum("ij,nj->ni", self._to_relative, self._absolute_xyz(values)))

    def _device_axes(self, steps: int, most_nodes: int) -> Axes:
        channels = self._encoding.channels
        steps = axes.steps_within(channels, steps, most_nodes)
        if self._view.device.subtractive:
            return axes.ink_axes(self._relative_lab, channels, steps)
        if self._encoding.space == "other":
            return axes.even_axes(self._encoding, steps)
        return axes.light_axes(self._relative_lab, self._encoding, steps)

    def _device_tag(self, grid: Axes, values: Floats) -> bytes:
        """The grid spans the recoded range, which output curves place in the device's own."""
        encoding = self._encoding
        low, high = axes.recoded_range(encoding)
        ends = (np.array([low, high]) - encoding.low) / (encoding.high - encoding.low)
        return grid.tag((values - low) / (high - low), np.tile(ends, (encoding.channels, 1)))


def _lab_tag(grid: Axes, lab: Floats) -> bytes:
    encoded = VERSION_2.encode(lab, "lab")
    if np.abs(VERSION_2.decode(encoded, "lab") - lab).max() < 0.1:
        return grid.tag(encoded)
    lowest, highest = _WIDE_LAB
    curves = VERSION_2.encode(np.linspace(lowest, highest, _WIDE_CURVE_POINTS), "lab")
    return grid.tag((lab - lowest) / (highest - lowest), curves.T)
