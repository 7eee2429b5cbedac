"""Patches that a chart has more than once."""

import numpy as np
from numpy.typing import NDArray

from wcsframe import Floats
from wcsframe.colorimetry import delta_e76

#: Repeats of a patch that lie further than this ΔE76 from their mean are judged one by one.
_REPEAT_TOLERANCE = 1.5


def group_repeats(values: Floats, lab: Floats) -> NDArray[np.intp]:
    """Return a number for each patch, shared by repeats that agree.

    Left apart, repeats would predict each other, and cross-validation would smooth too little.
    """
    group = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    strays = delta_e76(lab, group_means(group, lab)[group]) > _REPEAT_TOLERANCE
    apart = np.where(strays, len(group) + np.arange(len(group)), group)
    return np.unique(apart, return_inverse=True)[1]


def group_means(group: NDArray[np.intp], rows: Floats) -> Floats:
    """Return the mean of the rows that share each number."""
    sums = np.stack([np.bincount(group, column) for column in rows.T], axis=1)
    return np.asarray(sums / np.bincount(group)[:, None], dtype=np.float64)
