"""The three ways in which an ICC profile describes a device. XYZ here is media-relative."""

import dataclasses
from functools import cached_property

import numpy as np

from wcsframe import Floats, Table
from wcsframe.colorimetry import D50, lab_to_xyz, xyz_to_lab
from wcsframe.profiles import Curves, IccProfile, Lut, Matrix, ToneCurve

_CURVE_SAMPLES = 4097
#: Version 2 tables put L* = 100 at 0xFF00, where pixels have it at 0xFFFF.
_LEGACY_LAB_SCALE = 0xFF00 / 0xFFFF
#: Light this close to none or to all of it is that, but for rounding in the matrix.
_ROUNDING = 1e-12
#: Makers set ink limits in steps of so many percent. Their tables pass them by up to this share.
_LIMIT_STEP, _OVERSHOOT = 5, 0.0125
_USUAL_LIMIT = 3.0


class GrayModel:
    """One curve, to Y or to L*, as the connection space says."""

    def __init__(self, profile: IccProfile) -> None:
        self._curve = profile.curves[0]
        self._gives_lightness = profile.connection_space == "lab"

    def to_xyz(self, values: Floats) -> Floats:
        level = self._curve(values)
        return lab_to_xyz(level * [100, 0, 0]) if self._gives_lightness else level * D50

    def from_xyz(self, xyz: Floats) -> Floats:
        level = xyz_to_lab(xyz)[:, :1] if self._gives_lightness else xyz[:, 1:2]
        return self._curve.inverse(_pin_ends(level / 100))


class MatrixModel:
    """Three curves and a matrix."""

    def __init__(self, curves: tuple[ToneCurve, ...], matrix: Floats) -> None:
        self.linearize = Curves(curves)
        self.matrix = matrix
        self._to_xyz = Matrix(matrix, np.zeros(3))
        self._to_light = Matrix(np.linalg.inv(matrix).astype(np.float64), np.zeros(3))

    def encode(self, light: Floats) -> Floats:
        pairs = zip(self.linearize.curves, _pin_ends(light).T, strict=True)
        return np.stack([curve.inverse(channel) for curve, channel in pairs], axis=-1)

    def to_xyz(self, values: Floats) -> Floats:
        return self._to_xyz(self.linearize(values))

    def from_xyz(self, xyz: Floats) -> Floats:
        return self.encode(self._to_light(xyz))


def _pin_ends(light: Floats) -> Floats:
    return np.where(light < _ROUNDING, 0.0, np.where(light > 1 - _ROUNDING, 1.0, light))


class TableModel:
    """The colorimetric tables, or the perceptual ones where there are no others."""

    def __init__(self, profile: IccProfile) -> None:
        intent = next(intent for intent in (1, 0, 2) if intent in profile.a2b)
        self._space = profile.connection_space
        self._a2b = profile.a2b[intent]
        self._b2a = next((profile.b2a[i] for i in (intent, 1, 0, 2) if i in profile.b2a), None)
        if profile.signatures[0] == "Lab " and self._a2b.legacy_lab:
            rescale = Matrix(_LEGACY_LAB_SCALE * np.eye(3), np.zeros(3))
            self._a2b = dataclasses.replace(self._a2b, elements=(rescale, *self._a2b.elements))

    @property
    def has_b2a(self) -> bool:
        return self._b2a is not None

    def to_xyz(self, values: Floats) -> Floats:
        if self.lab_table is not None:
            return lab_to_xyz(self.lab_table(values))
        colors = self._a2b.decode(self._a2b(values), self._space)
        return lab_to_xyz(colors) if self._space == "lab" else colors

    def separate(self, lab: Floats) -> Floats:
        """The device values that the profile's maker chose."""
        assert self._b2a is not None
        colors = lab if self._space == "lab" else lab_to_xyz(lab)
        return self._quick_b2a(self._b2a.encode(colors, self._space))

    @cached_property
    def _quick_b2a(self) -> Table | Lut:
        """B2A as one table where it is curves, a grid and curves, which runs twice as fast."""
        assert self._b2a is not None
        match self._b2a.elements:
            case (Curves(before), Table() as table, Curves(after)):
                inputs, outputs = list(map(_sampled, before)), list(map(_sampled, after))
                return Table(table.grid, inputs, outputs, table.multilinear)
        return self._b2a

    @cached_property
    def most_ink(self) -> float | None:
        """The limit that B2A was made for: its largest total, less any slight overshoot."""
        if self._b2a is None or not any(isinstance(part, Table) for part in self._b2a.elements):
            return None
        values = np.zeros((1, 3))
        for element in self._b2a.elements:
            # No colour gets much more ink than the grid's nodes, so only those are followed.
            if isinstance(element, Table):
                values = element.grid.reshape(-1, element.outputs)
            elif isinstance(element, Curves):
                # A table looks up so many values much faster than the curve itself.
                pairs = zip(element.curves, values.T, strict=True)
                values = np.hstack([Table(_sampled(c)[:, None])(v[:, None]) for c, v in pairs])
            else:
                values = element(values)
        total = float(values.sum(axis=1).max())
        if values.shape[1] > 4:
            # Such a table piles up ink for colours far outside the gamut, whatever its limit was.
            total = min(total, max(float(self.separate(np.zeros((1, 3))).sum()), _USUAL_LIMIT))
        most = round(100 * total, 1)
        nominal = most - most % _LIMIT_STEP
        return (nominal if most <= nominal * (1 + _OVERSHOOT) else most) / 100

    @cached_property
    def lab_table(self) -> Table | None:
        """A2B as one table to real CIELAB, where it is curves, a grid and curves to Lab."""
        match self._space, self._a2b.elements:
            case "lab", (Curves() as before, Table() as table, Curves() as after):
                return _joined(self._a2b, before, table, after)
        return None


def _joined(lut: Lut, before: Curves, table: Table, after: Curves) -> Table:
    lowest, highest = lut.decode([[0, 0, 0], [1, 1, 1]], "lab")
    to_lab = [
        low + (high - low) * _sampled(curve)
        for curve, low, high in zip(after.curves, lowest, highest, strict=True)
    ]
    shapers = [_sampled(curve) for curve in before.curves]
    return Table(table.grid, shapers, to_lab, table.multilinear)


def _sampled(curve: ToneCurve) -> Floats:
    return curve(np.linspace(0, 1, _CURVE_SAMPLES)) if curve.table is None else curve.table
