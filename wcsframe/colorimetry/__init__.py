"""White points, CIELAB, CIELUV, chromatic adaptation and colour differences.

Arrays have their three components last. XYZ has a perfect white at Y = 100; hues are in degrees.
"""

from wcsframe.colorimetry.adaptation import BRADFORD, CAT02, adaptation_matrix
from wcsframe.colorimetry.arithmetic import apply_matrix, power
from wcsframe.colorimetry.difference import delta_e76, delta_e94, delta_e2000
from wcsframe.colorimetry.spaces import (
    from_polar,
    lab_to_xyz,
    luv_to_xyz,
    to_polar,
    xyz_to_lab,
    xyz_to_luv,
)
from wcsframe.colorimetry.whites import D50, D65, WHITE_POINTS

__all__ = [
    "BRADFORD",
    "CAT02",
    "D50",
    "D65",
    "WHITE_POINTS",
    "adaptation_matrix",
    "apply_matrix",
    "delta_e76",
    "delta_e94",
    "delta_e2000",
    "from_polar",
    "lab_to_xyz",
    "luv_to_xyz",
    "power",
    "to_polar",
    "xyz_to_lab",
    "xyz_to_luv",
]
