"""`preserve_inks` from RGB: a colour near one or two inks prints without specks of the others."""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.profiles.process_inks import cmy_channels
from wcsframe.separation.cmyk import ease
from wcsframe.separation.extra_inks import InkSet
from wcsframe.separation.press import Press

#: As a share of a colour's strongest ink, the most that is a speck: of its second ink, and of any
#: further one.
_SECOND, _FURTHER = 0.03, 0.07
#: Amounts of the strongest ink, and at each the most that is a speck of an ink which the source
#: plainly does not ask for. A screen's yellow is greener than a press's by about this much cyan.
_UNASKED = (0, 0.25, 1), (0, 0.075, 0.15)
#: An ink is left as it is from so many times the amount that is a speck.
_UNTOUCHED = 2.0
#: The tones of R, G or B over which the ink that absorbs it comes to count as not asked for.
_FULL = (0.86, 0.96)


def without_specks(inks: Floats, tones: Floats, press: Press) -> Floats:
    """Return the inks without those that are slight beside the strongest. No ink grows.

    `tones` are the source's R, G and B, from 0 to 1. Full red asks for no cyan, and so on; and
    any of them at full asks for no K.
    """
    *_, second, strongest = np.sort(inks, axis=1).T
    further = np.minimum(_FURTHER * strongest, second / _UNTOUCHED)
    speck = np.maximum(_SECOND * strongest, further)[:, None]

    unasked = np.zeros_like(inks)
    unasked[:, cmy_channels(press.colorants)] = ease(tones, *_FULL)
    if press.channels > 4:
        # Nor does it ask for an extra ink that is cyan in part, as green is.
        parts = InkSet(press)
        for ink in np.flatnonzero(parts.is_extra):
            neighbors = np.compress(~parts.sectors[:, ink], parts.process[:3])
            unasked[:, ink] = unasked[:, neighbors].max(axis=1, initial=0)
    if press.black_channel is not None:
        unasked[:, press.black_channel] = unasked.max(axis=1)
    speck = speck + unasked * (np.interp(strongest, *_UNASKED)[:, None] - speck)
    return np.asarray(np.clip((inks - speck) * _UNTOUCHED / (_UNTOUCHED - 1), 0, inks))
