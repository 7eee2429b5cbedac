"""Powers, matrices and CIELAB on float64 colours, of which every model is made.

NumPy takes several times as long over them: it calls the C library for each power, and it is slow
along a last axis of three. The twins agree to rounding.
"""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.kernels import backend, simd

_KNEE = 6 / 29


def _packed(array: Floats) -> Floats:
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def power(bases: Floats, exponent: float) -> Floats:
    if backend.native is None or exponent == 1:
        with np.errstate(all="ignore"):
            return np.asarray(bases**exponent)
    results = np.empty(bases.shape)
    backend.native.color_power(_packed(bases), exponent, results, simd.current_path())
    return results


def product(matrix: Floats, offset: Floats, colors: Floats) -> Floats:
    outputs, inputs = matrix.shape
    if backend.native is None:
        return np.asarray(sum((colors[..., i, None] * matrix[:, i] for i in range(inputs)), offset))
    results = np.empty((*colors.shape[:-1], outputs))
    backend.native.color_matrix(
        _packed(matrix), _packed(offset), inputs, _packed(colors), results, simd.current_path()
    )
    return results


def to_lab(xyz: Floats, white: Floats) -> Floats:
    if backend.native is None or white.shape != (3,) or xyz.shape[-1:] != (3,):
        fx, fy, fz = np.moveaxis(lab_curve(xyz / white), -1, 0)
        return np.stack([116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)], axis=-1)
    lab = np.empty(xyz.shape)
    backend.native.color_to_lab(_packed(xyz), _packed(white), lab, simd.current_path())
    return lab


def from_lab(lab: Floats, white: Floats) -> Floats:
    if backend.native is None or white.shape != (3,) or lab.shape[-1:] != (3,):
        lightness, a, b = np.moveaxis(lab, -1, 0)
        fy = (lightness + 16) / 116
        return inverse_lab_curve(np.stack([fy + a / 500, fy, fy - b / 200], axis=-1)) * white
    xyz = np.empty(lab.shape)
    backend.native.color_from_lab(_packed(lab), _packed(white), xyz, simd.current_path())
    return xyz


def lab_curve(ratio: Floats) -> Floats:
    return np.where(ratio > _KNEE**3, np.cbrt(ratio), ratio / (3 * _KNEE**2) + 4 / 29)


def inverse_lab_curve(root: Floats) -> Floats:
    return np.where(root > _KNEE, root * root * root, 3 * _KNEE**2 * (root - 4 / 29))
