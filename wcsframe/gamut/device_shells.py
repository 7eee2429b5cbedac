"""The surfaces of a device's gamut, from the faces of its range of values."""

from functools import cached_property

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.gamut import meshes, sampling, spacing
from wcsframe.gamut.boundary import Shells
from wcsframe.gamut.device_protocol import USUAL_TOLERANCE, DeviceView
from wcsframe.gamut.shell import Shell
from wcsframe.profiles.process_inks import cmyk_channels

#: Points along an edge of a face, by the number of channels.
_STEPS = {1: 257, 2: 33, 3: 33, 4: 21}
_SHRINKING_EDGES = (32, 16, 10, 8)
#: Folds are looked for on the cubes with at most so much of C, M and Y, under so much K.
_SHEETS, _SHEET_STEPS = ((0.5, 1.0), (0.75, 1.0), (1.0, 1.0), (1.0, 0.9)), 9
#: In Jab. A colour that is no further outside the faces only shows the flatness of their facets.
_FOLD = 0.25
#: The vertices with at least this much K may lie in a fold.
_FOLD_BLACK = 0.5


class DeviceShells:
    """Makes the shells when they are first asked for, since that is slow."""

    def __init__(self, view: DeviceView) -> None:
        self._view = view
        self._device = view.device

    @cached_property
    def shells(self) -> Shells:
        encoding = self._device.encoding
        if not encoding.bounded:
            nothing = Shell([], [])
            return Shells(nothing, nothing, nothing)
        if not self._face_order:
            shell = self._many_ink_shell()
            return Shells(shell, shell, shell)

        count, white = _STEPS[encoding.channels], encoding.diffuse_white
        steps = np.linspace(0, 1, count)
        if not self._device.subtractive:
            steps = spacing.even_looking_steps(
                lambda shares: self._view.to_jab(white * shares), encoding.channels, count
            )
        unit = self._surface(white * steps)
        if encoding.channels == 4:
            unit = self._unfolded(unit, steps)
        expected = self._view.boundary_values()
        if encoding.high_dynamic_range:
            low, high = encoding.low / white, encoding.high / white
            whole = self._surface(white * spacing.extended_steps(steps[::2], low, high, 8))
            plausible = unit if expected is None else self._hull(expected, unit.vertices)
            return Shells(unit, plausible, whole)
        if expected is None:
            return Shells(unit, unit, unit)
        measured = self._hull(expected, self._view.to_jab(self._view.neutral_values()))
        outer = unit if self._device.captures_only else measured
        return Shells(measured, outer, outer)

    @cached_property
    def _face_order(self) -> list[int]:
        """The channels as `outer_faces` numbers them, or none where its faces bound no gamut."""
        channels = self._device.channels
        if channels < 4:
            return list(range(channels))
        return cmyk_channels(self._device.colorants) if channels == 4 else []

    def _printable(self, values: Floats) -> Floats:
        """The colours of these values, once they keep to the ink limit."""
        limited = sampling.scaled_to_device(values, self._device)
        return self._view.to_jab(limited)

    def _surface(self, steps: Floats) -> Shell:
        if self._device.channels == 1:
            return Shell(self._printable(steps[:, None]), meshes.polyline(len(steps)))
        points, triangles = meshes.outer_faces(self._device.channels, len(steps))
        return Shell(self._face_colors(steps[points]), triangles)

    def _face_colors(self, values: Floats) -> Floats:
        """Return `_printable` for channels that are in the order of `_face_order`."""
        return self._printable(values.take(np.argsort(self._face_order), axis=1))

    def _unfolded(self, faces: Shell, steps: Floats) -> Shell:
        """Return a CMYK shell with its underside on the darkest colours that the press prints.

        On some papers more ink over solid K prints lighter. The faces then fold back and cross,
        and colours with less ink lie outside them, so a clip would leap from sheet to sheet. Each
        dark vertex therefore moves away from the middle, to the last sheet that it meets.
        """
        sheets = self._dark_sheets()
        if np.linalg.norm(faces.nearest(sheets.vertices) - sheets.vertices, axis=1).max() < _FOLD:
            return faces
        vertices = faces.vertices.copy()
        dark = steps[meshes.outer_faces(4, len(steps))[0][:, 3]] >= _FOLD_BLACK
        middle = (vertices[vertices[:, 0].argmax()] + sheets.vertices.mean(axis=0)) / 2
        spokes = vertices[dark] - middle
        met = [surface.intersect(middle + 2 * spokes, -spokes) for surface in (faces, sheets)]
        reach = np.fmax(*np.linalg.norm(met - middle, axis=2)) / np.linalg.norm(spokes, axis=1)
        vertices[dark] = middle + spokes * np.fmax(reach, 1)[:, None]
        return Shell(vertices, faces.triangles)

    def _dark_sheets(self) -> Shell:
        """Return the surfaces of several cubes of C, M and Y, each under one amount of K."""
        points, triangles = meshes.outer_faces(3, _SHEET_STEPS)
        cube = np.column_stack([points / (_SHEET_STEPS - 1), np.ones(len(points))])
        values = np.concatenate([cube * [most, most, most, black] for most, black in _SHEETS])
        starts = len(cube) * np.arange(len(_SHEETS))
        return Shell(self._face_colors(values), triangles + starts[:, None, None])

    def _hull(self, values: Floats, other_colors: Floats) -> Shell:
        colors = np.concatenate([self._view.to_jab(values), other_colors])
        return Shell(*meshes.convex_hull(colors))

    def _many_ink_shell(self) -> Shell:
        values = self._view.boundary_values()
        if values is None:
            values = sampling.many_ink_samples(self._device.channels, self._device.black_channel)
        colors = self._printable(values)
        extremes = colors[[colors[:, 0].argmin(), colors[:, 0].argmax()]]
        vertices, triangles = meshes.star_hull(colors, extremes.mean(axis=0))
        # Long facets bridge hollows, and no separation mixes opposite inks. So the facets are
        # halved, and each vertex sinks onto what the device reaches with smooth plates.
        known = 0
        for longest in _SHRINKING_EDGES:
            vertices, triangles = meshes.split_long_edges(vertices, triangles, longest)
            if len(vertices) > known and not self._device.captures_only:
                reached = self._view.to_values(vertices[known:], USUAL_TOLERANCE)
                vertices[known:] = self._view.to_jab(reached)
            known = len(vertices)
        return Shell(vertices, triangles)
