"""The search on a press with extra inks, such as orange, green and violet.

Greys print as they would on the process inks alone. As a colour grows more vivid, its inks blend
into those of the `HuePlan`. Where that leaves an ink with its opposite, the weaker of them goes.

Violet is much like cyan on magenta, so at the gamut's edge unlike mixtures give almost one colour,
and a free search leaps between them. The colour is therefore put right in damped steps.
"""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import delta_e76
from wcsframe.gamut.device_protocol import USUAL_TOLERANCE
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.separation.cmyk import ease, mix
from wcsframe.separation.extra_inks import InkSet
from wcsframe.separation.hue_plan import HuePlan
from wcsframe.separation.press import Press

# Chroma here is the C* from the nearest grey.
#: The chroma over which the plan for vivid colours sets in. It rules alone from the chroma of the
#: most vivid extra ink, kept within these bounds.
_ONSET, _VIVID = (2.0, 14.0), (45.0, 72.0)
#: The chroma over which an extra ink comes to be kept out as a colour turns grey.
_GRAY = (4.0, 1.0)
#: Next to grey, what the process inks gave up for smooth plates is not won back: over this much
#: chroma, and this much more under solid K.
_AS_PROCESS, _AS_PROCESS_UNDER_BLACK = 4.0, 10.0
#: With a source's own K, the miss of the process inks in ΔE76 over which the extra inks come in.
_BEYOND_PROCESS = (0.5, 8.0)
#: By how much an ink's opposite leads it when it is kept out in full.
_LEAD = 0.5

# A pull is the ΔE² that straying by a whole ink costs.
#: The damping of a step: for a grey, and more for each unit of chroma, as the eye forgives more.
_STEADY, _STEADY_FOR_CHROMA = 70.0, 8.0
_KEEP_OUT = 200.0
#: The share of the damping that is left in the last step where there is no tolerance.
_LEAST_DAMPING = 1e-4


class ByHue:
    """Brings the extra inks into separations that were made with the process inks alone."""

    def __init__(self, press: Press, process_press: Press, generation: BlackGeneration) -> None:
        self._press, self._process_press, self._inks = press, process_press, InkSet(press)
        self._plan = HuePlan(press.coarse, self._inks, generation)
        solids = self._inks.solids[self._inks.is_extra]
        self._vivid = np.clip(self._inks.off_gray(solids).max(), *_VIVID)

    def __call__(self, lab: Floats, process: Floats, keeps_black: bool, tolerance: float) -> Floats:
        """Return all the inks for each colour, given its `process` inks in the order C, M, Y, K."""
        press, inks = self._press, self._inks
        plain = np.zeros((len(lab), press.channels))
        plain[:, inks.process] = process
        chroma, printed = inks.off_gray(lab), self._process_press.lab(process)
        if not inks.makes_grays:
            chroma = np.maximum(chroma, self._vivid)

        vivid, share = self._plan(lab)
        share *= ease(chroma, *_ONSET) * np.sin(np.pi / 2 * np.minimum(chroma / self._vivid, 1))
        if keeps_black:
            share *= ease(delta_e76(printed, lab), *_BEYOND_PROCESS)
        preferred, hold = self._kept_apart(mix(plain, vivid, share), chroma)

        steadiness = (_STEADY + _STEADY_FOR_CHROMA * chroma)[:, None]
        strength = max(tolerance / USUAL_TOLERANCE, _LEAST_DAMPING)
        black = 0 if inks.black is None else plain[:, inks.black]
        reach = min(strength, 1) * (_AS_PROCESS + _AS_PROCESS_UNDER_BLACK * black)
        lab = mix(printed, lab, ease((chroma - _ONSET[0]) / np.maximum(reach, 1)))
        # A pull to less than nothing holds an ink at exactly zero until the colour gains enough.
        below = preferred.clip(max=0)
        found, coarse = preferred.clip(0, 1), press.coarse
        rough = lab if coarse is press else lab + coarse.lab(found) - press.lab(found)
        found = coarse.solve(rough, found, preferred, steadiness + hold)
        for damping in (np.sqrt(strength), strength):
            found = press.solve(lab, found, found + below, damping * steadiness + hold)
        return found

    def _kept_apart(self, planned: Floats, chroma: Floats) -> tuple[Floats, Floats]:
        """Return each ink less its opposite, and the pull that keeps it out, or a grey's K in."""
        inks, lead = self._inks, planned.copy()
        for ink, opposites in enumerate(inks.opposite):
            lead[:, ink] -= planned[:, opposites].max(axis=1, initial=0)
        grayness = ease(chroma, *_GRAY)
        unwanted = np.maximum(ease(-lead / _LEAD), np.outer(grayness, inks.is_extra))
        hold = _KEEP_OUT * unwanted
        if inks.black is not None:
            hold[:, inks.black] = _KEEP_OUT * grayness
        return lead - unwanted, hold
