"""One ICC profile's own way into and out of the connection space, for one of ICC's intents.

XYZ here is media-relative, with white at Y = 100. Where ICC leaves room, this follows LittleCMS.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, lab_to_xyz, xyz_to_lab
from wcsframe.errors import ProfileError
from wcsframe.profiles.icc.data import IccProfile
from wcsframe.profiles.icc.elements import Curves, Lut, Matrix, ToneCurve
from wcsframe.tables.table import Table

PERCEPTUAL, RELATIVE, SATURATION, ABSOLUTE = range(4)

#: Version 2 tables put L* = 100 at 0xFF00, where pixels have it at 0xFFFF.
LEGACY_LAB_SCALE = 0xFF00 / 0xFFFF
#: Light this close to none or to all of it is that, but for rounding in the matrix.
_ROUNDING = 1e-9


def table_number(profile: IccProfile, tables: Mapping[int, Lut], intent: int) -> int | None:
    """That of the intent's table, else the perceptual one's. None leaves it to the curves."""
    for number in (RELATIVE if intent == ABSOLUTE else intent, PERCEPTUAL):
        if number in tables:
            return number
    return None if profile.curves or not tables else min(tables)


def table_for(profile: IccProfile, tables: Mapping[int, Lut], intent: int) -> Lut | None:
    number = table_number(profile, tables, intent)
    return None if number is None else tables[number]


def table_nodes(table: Lut, steps: int) -> tuple[Floats, ...] | None:
    """The inputs at a table's own nodes, and between them where they are fewer than `steps`."""
    match table.elements:
        case (Curves(curves), Table(grid), *_):
            return tuple(map(partial(_axis, steps), curves, grid.shape))
    return None


def _axis(steps: int, curve: ToneCurve, own_steps: int) -> Floats:
    parts = max((steps - 1) // (own_steps - 1), 1)
    even = np.linspace(0, 1, parts * (own_steps - 1) + 1)
    if np.abs(curve(even) - even).max() < 1 / 0xFFFF:
        return even
    return np.unique(np.concatenate([[0, 1], curve.inverse(even)]).round(6))


def to_connection_space(profile: IccProfile, intent: int, values: Floats) -> Floats:
    """The XYZ of (n, channels) values from 0 to 1."""
    table = table_for(profile, profile.a2b, intent)
    if table is not None:
        scale = _device_scale(profile, table)
        encoded_colors = table(values if scale == 1 else values * scale)
        colors = table.decode(encoded_colors, profile.connection_space)
        return lab_to_xyz(colors) if profile.connection_space == "lab" else colors
    light = Curves(profile.curves)(values)
    if profile.matrix is not None:
        return Matrix(profile.matrix, np.zeros(3))(light)
    return lab_to_xyz(light * [100, 0, 0]) if profile.connection_space == "lab" else light * D50


def from_connection_space(profile: IccProfile, intent: int, xyz: Floats) -> Floats:
    """The values from 0 to 1 for (n, 3) XYZ. A matrix clips each channel."""
    check_is_destination(profile)
    table = table_for(profile, profile.b2a, intent)
    is_lab = profile.connection_space == "lab"
    if table is not None:
        values = table(table.encode(xyz_to_lab(xyz) if is_lab else xyz, profile.connection_space))
        return np.clip(values / _device_scale(profile, table), 0, 1)
    if profile.matrix is not None:
        light = Matrix(np.linalg.inv(profile.matrix).astype(np.float64), np.zeros(3))(xyz)
    else:
        light = (xyz_to_lab(xyz)[:, :1] if is_lab else xyz[:, 1:2]) / 100
    return encoded(profile, light)


def encoded(profile: IccProfile, light: Floats) -> Floats:
    """The inverse of the profile's curves."""
    light = np.where(light < _ROUNDING, 0.0, np.where(light > 1 - _ROUNDING, 1.0, light))
    pairs = zip(profile.curves, light.T, strict=True)
    return np.stack([_inverse(curve, channel) for curve, channel in pairs], axis=-1)


def _inverse(curve: ToneCurve, light: Floats) -> Floats:
    table = curve.table
    if table is None or not 0 == table[0] == table[1] < table[-1]:
        return curve.inverse(light)
    # Where a curve starts flat at no light, LittleCMS gives black the value at which it rises.
    return curve.inverse(np.maximum(light, _ROUNDING))


def can_be_destination(profile: IccProfile) -> bool:
    return bool(profile.b2a or profile.curves)


def check_is_destination(profile: IccProfile) -> None:
    if not can_be_destination(profile):
        way_out = "Choose another destination, or an intent without icc-, which needs none."
        if profile.device_class == "input":
            way_out = "A scanner or a camera can only be the source."
        raise ProfileError(f"{profile.origin} has no table from colours to its device. {way_out}")


def mixes_inks_in_xyz(profile: IccProfile | None) -> bool:
    """Such a table reaches zero light in many places, where Lab bends too sharply to sample."""
    return (
        profile is not None and profile.encoding.subtractive and profile.connection_space == "xyz"
    )


def media_white(profile: IccProfile) -> Floats:
    """The white that the absolute intent restores. Version 2 displays name one already undone."""
    is_old_display = profile.version[0] < 4 and profile.device_class == "display"
    return np.array(D50 if is_old_display else profile.media_white)


def _device_scale(profile: IccProfile, table: Lut) -> float:
    return LEGACY_LAB_SCALE if profile.signatures[0] == "Lab " and table.legacy_lab else 1.0
