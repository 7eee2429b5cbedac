"""Colour differences between CIELAB colours."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Floats
from wcsframe.colorimetry.spaces import components, to_polar

#: The size and the phase of T's cosines, of one to four times the hue.
_HUE_TERMS = np.column_stack([[-0.17, 0.24, 0.32, -0.20], np.radians([-30, 0, 6, -63])]).tolist()


def delta_e76(first: ArrayLike, second: ArrayLike) -> Floats:
    """The Euclidean distance."""
    apart = np.subtract(first, second, dtype=np.float64)
    return np.asarray(np.sqrt(sum(each * each for each in components(apart))))


def delta_e94(reference: ArrayLike, sample: ArrayLike) -> Floats:
    """CIE 1994 for graphic arts. The weights come from the reference's chroma."""
    l1, c1, h1 = to_polar(reference)
    l2, c2, h2 = to_polar(sample)
    chroma = (c2 - c1) / (1 + 0.045 * c1)
    hue = 2 * np.sqrt(c1 * c2) * np.sin(np.radians(h2 - h1) / 2) / (1 + 0.015 * c1)
    return np.asarray(np.sqrt((l2 - l1) ** 2 + chroma**2 + hue**2))


def _vividness(chroma: Floats) -> Floats:
    cubed = chroma * chroma * chroma
    seventh = cubed * cubed * chroma
    return np.sqrt(seventh / (seventh + 25.0**7))


def _hue_weight(degrees: Floats) -> Floats:
    """CIEDE2000's T. Its multiples of the hue come from sums of angles, as cosines are slow."""
    radians = np.radians(degrees)
    once_cos, once_sin = cosine, sine = np.cos(radians), np.sin(radians)
    weight = np.ones_like(radians)
    for size, phase in _HUE_TERMS:
        weight += size * math.cos(phase) * cosine - size * math.sin(phase) * sine
        cosine, sine = cosine * once_cos - sine * once_sin, sine * once_cos + cosine * once_sin
    return weight


def delta_e2000(first: ArrayLike, second: ArrayLike) -> Floats:
    """CIEDE2000 (CIE 142), with all parametric factors at 1."""
    (_, a1, b1), (_, a2, b2) = components(first), components(second)
    mean_chroma = (np.sqrt(a1 * a1 + b1 * b1) + np.sqrt(a2 * a2 + b2 * b2)) / 2
    stretch = np.ones((*np.shape(mean_chroma), 3))
    stretch[..., 1] += 0.5 * (1 - _vividness(mean_chroma))
    l1, c1, h1 = to_polar(np.multiply(first, stretch))
    l2, c2, h2 = to_polar(np.multiply(second, stretch))

    turn = h2 - h1
    turn = np.where(np.abs(turn) > 180, turn - np.copysign(360, turn), turn)
    mean_hue = (h1 + turn / 2) % 360
    mean_chroma = (c1 + c2) / 2
    from_middle = ((l1 + l2) / 2 - 50) ** 2

    lightness = (l2 - l1) / (1 + 0.015 * from_middle / np.sqrt(20 + from_middle))
    chroma = (c2 - c1) / (1 + 0.045 * mean_chroma)
    hue = 2 * np.sqrt(c1 * c2) * np.sin(np.radians(turn) / 2)
    hue = hue / (1 + 0.015 * mean_chroma * _hue_weight(mean_hue))

    blue_tilt = np.radians(60 * np.exp(-(((mean_hue - 275) / 25) ** 2)))
    rotation = -2 * _vividness(mean_chroma) * np.sin(blue_tilt)
    return np.asarray(np.sqrt(lightness**2 + chroma**2 + hue**2 + rotation * chroma * hue))
