"""CIELAB and CIELUV (CIE 15), and polar coordinates for any lightness-opponent space."""

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Floats
from wcsframe.colorimetry.whites import D50
from wcsframe.kernels import colors as kernels


def components(colors: ArrayLike) -> Floats:
    """The last axis moved to the front, ready to unpack."""
    array = np.asarray(colors, dtype=np.float64)
    return array.transpose(-1, *range(array.ndim - 1))


def xyz_to_lab(xyz: ArrayLike, white: ArrayLike = D50) -> Floats:
    """XYZ to L*a*b*. The linear toe carries on through negative light."""
    return kernels.to_lab(np.asarray(xyz, dtype=np.float64), np.asarray(white, dtype=np.float64))


def lab_to_xyz(lab: ArrayLike, white: ArrayLike = D50) -> Floats:
    """The inverse of `xyz_to_lab`."""
    return kernels.from_lab(np.asarray(lab, dtype=np.float64), np.asarray(white, dtype=np.float64))


def _chromaticity(xyz: ArrayLike) -> tuple[Floats, Floats]:
    x, y, z = components(xyz)
    total = x + 15 * y + 3 * z
    total = np.where(total == 0, 1.0, total)
    return 4 * x / total, 9 * y / total


def xyz_to_luv(xyz: ArrayLike, white: ArrayLike = D50) -> Floats:
    """XYZ to L*u*v*."""
    lightness = 116 * kernels.lab_curve(components(xyz)[1] / components(white)[1]) - 16
    u, v = _chromaticity(xyz)
    white_u, white_v = _chromaticity(white)
    scale = 13 * lightness
    return np.stack([lightness, scale * (u - white_u), scale * (v - white_v)], axis=-1)


def luv_to_xyz(luv: ArrayLike, white: ArrayLike = D50) -> Floats:
    """The inverse of `xyz_to_luv`. L* = 0 is black, whatever u* and v* are."""
    lightness, u_star, v_star = components(luv)
    white_u, white_v = _chromaticity(white)
    scale = 13 * np.where(lightness == 0, 1.0, lightness)
    u = u_star / scale + white_u
    v = v_star / scale + white_v
    y = kernels.inverse_lab_curve((lightness + 16) / 116) * components(white)[1]
    quarter = y / (4 * np.where(v == 0, 1.0, v))
    return np.stack([9 * u * quarter, y, (12 - 3 * u - 20 * v) * quarter], axis=-1)


def to_polar(jab: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Lightness, chroma and hue (0 to 360) of Jab or Lab colours."""
    lightness, a, b = components(jab)
    hue = np.degrees(np.arctan2(b, a))
    return lightness, np.sqrt(a * a + b * b), np.where(hue < 0, hue + 360, hue)


def from_polar(lightness: ArrayLike, chroma: ArrayLike, hue: ArrayLike) -> Floats:
    """The inverse of `to_polar`. The arguments broadcast."""
    angle = np.radians(hue)
    a = np.multiply(chroma, np.cos(angle))
    b = np.multiply(chroma, np.sin(angle))
    return np.stack(np.broadcast_arrays(lightness, a, b), axis=-1, dtype=np.float64)
