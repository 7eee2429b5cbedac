"""The two steps that colour models spend their time in, at native speed."""

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Floats
from wcsframe.kernels import colors as kernels


def power(bases: ArrayLike, exponent: float) -> Floats:
    """Return `bases ** exponent`, to 13 digits or more. Infinity and NaN come with no warning."""
    return kernels.power(np.asarray(bases, dtype=np.float64), exponent)


def apply_matrix(matrix: ArrayLike, colors: ArrayLike, offset: ArrayLike | None = None) -> Floats:
    """Return `colors @ matrix.T + offset`, rounded alike wherever a colour is in its batch."""
    matrix, colors = np.asarray(matrix, dtype=np.float64), np.asarray(colors, dtype=np.float64)
    offset = np.zeros(matrix.shape[:1]) if offset is None else np.asarray(offset, dtype=np.float64)
    if matrix.shape != (*offset.shape, *colors.shape[-1:]) or matrix.ndim != 2:
        raise ValueError(
            f"a matrix of shape {matrix.shape} does not fit colours of shape {colors.shape} and "
            f"an offset of shape {offset.shape}"
        )
    return kernels.product(matrix, offset, colors)
