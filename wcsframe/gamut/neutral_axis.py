"""Straightening a device's greys onto the lightness axis, and bending them back."""

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Floats


class NeutralAxis:
    """Shifts each colour by the tint that the device's own grey has at that lightness.

    Past either end of the greys the shift stays at its last value.
    """

    def __init__(self, neutrals: Floats, white_lightness: float | None = None) -> None:
        """`neutrals` run from dark to white. `white_lightness` is the J to scale the white to."""
        # Measured or flat curves can stall or turn back; only greys that get darker count.
        lightness = neutrals[:, 0]
        darkest_above = np.minimum.accumulate(lightness[::-1])[::-1]
        self._grays = neutrals[np.append(lightness[:-1] < darkest_above[1:], True)]
        self._gain = 1.0 if white_lightness is None else white_lightness / lightness[-1]

    def _tint(self, lightness: Floats) -> NDArray[np.complex128]:
        """Return a + ib, for which one search of the greys is enough."""
        known, a, b = self._grays.T
        return np.asarray(np.interp(lightness, known, a + 1j * b))

    def straighten(self, jab: Floats) -> Floats:
        aligned, tint = jab.copy(), self._tint(jab[..., 0])
        aligned[..., 0] *= self._gain
        aligned[..., 1] -= tint.real
        aligned[..., 2] -= tint.imag
        return aligned

    def bend(self, aligned: Floats) -> Floats:
        jab = aligned.copy()
        jab[..., 0] /= self._gain
        tint = self._tint(jab[..., 0])
        jab[..., 1] += tint.real
        jab[..., 2] += tint.imag
        return jab
