"""Smooth plates: shadows give up a little colour to stay near the plan.

Under much K a tenth of an ink barely shows, so the exact answers for two like colours lie far
apart, most of all at the gamut's edge. That is noise on the plate, and a contour on paper once the
press drifts.
"""

from dataclasses import dataclass

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import delta_e2000
from wcsframe.gamut.device_protocol import USUAL_TOLERANCE
from wcsframe.separation.cmyk import BLACK, SETTLE, ease, pulls
from wcsframe.separation.press import Press

# The pulls below, in ΔE² for a whole ink, suit the usual tolerance. They scale with it.
#: A tenth of the source's K is worth half a ΔE.
_KEEP_BLACK = 25.0
#: It is worth more where it is heavy, and most as a solid.
_KEEP_HEAVY_BLACK, _KEEP_SOLID_BLACK = 300.0, 8000.0
#: The share of the tolerance that keeping it may cost.
_SPENT_ON_BLACK = 0.8
#: Under a heavy K, the pull that holds C, M and Y back in each step.
_DAMPINGS = (20.0, 6.0, 1.0)
#: For inks whose colour is put right, and which should otherwise stay as they are.
_STAY_NEAR = 3.0
#: The pull to the plan in the shadows: for a grey, and more for each unit of C*, as the eye
#: forgives more there. Next to black, where no ink shows much, more again.
_STEADY_GRAY = 10.0
_STEADY_FOR_CHROMA = 25.0
_STEADY_BLACK = 120.0

#: The shares of the most K over which the shadows begin, and then black.
_SHADOWS = (0.3, 0.85)
_NEXT_TO_BLACK = (0.9, 1.0)
#: Those over which a source's K comes to count as heavy.
_HEAVY_BLACK = (0.5, 0.9)
#: Next to black a colour is aimed lower by so many times its miss in L*, counted up to the most.
_DEEPENING = 3.5
_MOST_DEEPENED = 0.4
#: K is drawn so much higher for each L* of that miss, so that it rests on its limit at black.
_MORE_BLACK = 0.16


@dataclass(frozen=True, eq=False)
class Smoothing:
    """The search on a press of C, M, Y and K, where a colour may give up `tolerance` ΔE00."""

    press: Press
    tolerance: float

    def follow(self, lab: Floats, planned: Floats) -> Floats:
        """Return inks for each colour, which in the shadows are drawn to the planned ones."""
        press, depth = self.press, self._depth(planned[:, BLACK])
        chroma = np.hypot(lab[:, 1], lab[:, 2])
        steadiness = ease(depth, *_SHADOWS) * (_STEADY_GRAY + _STEADY_FOR_CHROMA * chroma)
        blackness = ease(depth, *_NEXT_TO_BLACK)
        steadiness += blackness * _STEADY_BLACK
        pull = self._strength * steadiness[:, None] + pulls(SETTLE)
        inks = press.solve(lab, planned, planned, pull)

        # Black must be as deep as the press allows, so where it came out weak, aim below it.
        rows = np.flatnonzero(blackness > 0)
        most = _MOST_DEEPENED * min(self._strength, 1)
        weakness = np.clip(press.lab(inks[rows])[:, 0] - lab[rows, 0], 0, most)
        deeper = lab[rows] - np.outer(_DEEPENING * blackness[rows] * weakness, [1, 0, 0])
        preferred = planned[rows] + np.outer(blackness[rows] * weakness, pulls(_MORE_BLACK))
        inks[rows] = press.solve(deeper, inks[rows], preferred, pull[rows])

        rows = np.flatnonzero(steadiness > 0)
        inks[rows] = self._within(self.tolerance, lab[rows], inks[rows])
        return inks

    def keep_black(self, lab: Floats, planned: Floats, black: Floats) -> Floats:
        """Return inks whose K is `black`, unless the colour is far from what that allows.

        Under much K, unlike mixtures of C, M and Y give one colour, and a free search leaps between
        them. So there the inks are drawn from the plan towards that K in damped steps.
        """
        black = np.minimum(black, self.press.black_limit)
        depth = self._depth(black)[:, None]
        heavy = self._strength * ease(depth, *_HEAVY_BLACK)
        keep = pulls(max(self._strength * _KEEP_BLACK, SETTLE)) + heavy * pulls(_KEEP_HEAVY_BLACK)
        keep += self._strength * ease(depth, *_NEXT_TO_BLACK) ** 2 * pulls(_KEEP_SOLID_BLACK)
        inks, rows = planned.copy(), np.arange(len(lab))
        for damping in _DAMPINGS:
            preferred = np.column_stack([inks[rows, :BLACK], black[rows]])
            pull = keep[rows] + heavy[rows] * pulls(0, damping)
            inks[rows] = self.press.solve(lab[rows], preferred, preferred, pull)
            rows = np.flatnonzero(heavy)
        return self._within(_SPENT_ON_BLACK * self.tolerance, lab, inks)

    @property
    def _strength(self) -> float:
        return self.tolerance / USUAL_TOLERANCE

    def _depth(self, black: Floats) -> Floats:
        """Return K as a share of the most. Under a very low limit, no K makes a shadow."""
        return black / max(self.press.black_limit, _SHADOWS[1] / 2)

    def _within(self, tolerance: float, lab: Floats, inks: Floats) -> Floats:
        """Return the inks, moved towards the exact ones where they cost over `tolerance` ΔE00."""
        press = self.press
        printed = press.lab(inks)
        rows = np.flatnonzero(delta_e2000(printed, lab) > tolerance / 2)
        steady = inks[rows]
        exact = press.solve(lab[rows], steady, steady, self._strength * _STAY_NEAR)
        cost = delta_e2000(printed[rows], press.lab(exact))
        share = tolerance / np.maximum(cost, tolerance)
        inks[rows] = steady + (1 - share[:, None]) * (exact - steady)
        return inks
