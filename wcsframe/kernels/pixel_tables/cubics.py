"""Encoding curves as eight cubics each, in 16 bits: few enough numbers to stay in CPU registers.

That is accurate enough for 8-bit output only, and only for a curve with a straight foot, such as
sRGB's.
"""

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Floats
from wcsframe.kernels.pixel_tables.curves import OctaveCurves, apply_curves
from wcsframe.kernels.pixels import Range, Singles

PIECES = 8
#: The cubics count light in units of 2⁻²⁹, as the sums of 16-bit corrections do.
FULL_LIGHT = np.float32(2.0**29)
#: They take the light plus `LEAST`, up to `FULL_LIGHT`. That is eight octaves, each with its own
#: cubic. So 16 of a float's bits are a key: three name the octave, and the rest a place in it.
LEAST = FULL_LIGHT / np.float32(2**PIECES)
_KEY_SHIFT, _PIECE_BITS = 10, 13
_FIRST_KEY = int(LEAST.view(np.int32)) >> _KEY_SHIFT
_LAST_PLACE = (1 << _PIECE_BITS) - 1
#: The terms count in 64ths of a code, and a place in units of 2⁻¹⁵.
_CODE_BITS, _PLACE_BITS = 6, 15
#: Chebyshev's points in an octave. A cubic through them is close to the best.
_FIT_PLACES = np.rint(_LAST_PLACE * (0.5 + np.array([-0.46194, -0.19134, 0.19134, 0.46194])))
_TRIAL_PLACES = np.rint(np.linspace(0, _LAST_PLACE, 25))
#: How far the cubics may stray from the curves, in code values.
TOLERANCE = 0.06
_ENDS = np.array([-np.inf, np.inf])


def fit_cubics(curves: OctaveCurves, output_range: Range) -> NDArray[np.int16] | None:
    """(3 channels, 4 powers, PIECES) terms, lowest power first, that take light to 8-bit codes.
    None where cubics cannot follow the curves."""

    def codes_at(light: Floats) -> Floats:
        given = ((light - LEAST) / FULL_LIGHT).astype(np.float32).reshape(-1, 1)
        codes = np.interp(apply_curves(curves, given), output_range, (0, 255))
        # With a half added, dropping the fraction rounds a code.
        return codes.reshape(*light.shape, 3) + 0.5

    places = np.r_[_FIT_PLACES, _TRIAL_PLACES][:, None]
    light = LEAST * 2.0 ** np.arange(PIECES) * (1 + (places + 0.5) / (_LAST_PLACE + 1))
    codes = codes_at(light)
    terms = _through_points(places[:4, :, None] / 2**_PLACE_BITS, codes[:4] * 2**_CODE_BITS)
    terms[0] -= 0.5  # A sum stands for all the values up to the next.
    if np.abs(terms).max() > np.iinfo(np.int16).max:
        return None
    cubics = np.ascontiguousarray(np.rint(terms).transpose(2, 0, 1), np.int16)

    fitted = (_sums(cubics, light[4:, :, None].astype(np.float32)) + 0.5) / 2**_CODE_BITS
    meets_ends = (np.floor(fitted[[0, -1], [0, -1]]) == np.floor(codes_at(_ENDS))).all()
    return cubics if meets_ends and np.abs(fitted - codes[4:]).max() <= TOLERANCE else None


def _through_points(x: Floats, y: Floats) -> Floats:
    """The terms of the cubics through four points each, by Newton's divided differences.

    A linear solver would do, but its last bits differ from one machine to the next.
    """
    terms = y.copy()
    for order in range(1, 4):
        terms[order:] = np.diff(terms[order - 1 :], axis=0) / (x[order:] - x[:-order])
    for point in (2, 1, 0):
        for power in range(point, 3):
            terms[power] -= x[point] * terms[power + 1]
    return terms


def apply_cubics(cubics: NDArray[np.int16], light: Singles) -> NDArray[np.int16]:
    """The codes for light plus `LEAST`, with its channels last."""
    return _sums(cubics, light) >> _CODE_BITS


def _sums(cubics: NDArray[np.int16], light: Singles) -> NDArray[np.int16]:
    keys = np.clip((light.view(np.int32) >> _KEY_SHIFT) - _FIRST_KEY, 0, 0xFFFF)
    first, place = (keys >> _PIECE_BITS) + 4 * PIECES * np.arange(3), keys & _LAST_PLACE
    total: NDArray[np.int16] = cubics.take(first + PIECES * 3)
    for power in (2, 1, 0):
        product = (total * place + (1 << _PLACE_BITS - 1)) >> _PLACE_BITS
        total = product.astype(np.int16) + cubics.take(first + PIECES * power)
    return total
