"""What it costs to move each colour, and which ways it may best be moved."""

import numpy as np

from wcsframe import Floats
from wcsframe.colorimetry import to_polar

# The weights of errors in a grey. Chroma's halves at this chroma, as its term in ΔE00 falls.
_LIGHTNESS = 0.76
_CHROMA = 2.4
_HUE = 0.7
_CHROMA_REACH = 17.0
_LEAST_CHROMA = 0.015
#: The change between neighbours' a* and b* has this weight.
_CONTRAST = 0.47
#: It halves so far outside the destination, in ΔE76.
_CONTRAST_REACH = 3.2
# Blue must turn neither purple, teal nor slate, while a warm colour is better modelled than exact.
# So the weights differ by e to these powers, up for a vivid blue and down for a vivid yellow.
_BLUE_HUE = 1.67
_BLUE_CHROMA = 1.45
_BLUE_CONTRAST = -0.43
#: At this chroma a colour counts as half vivid.
_HALF_VIVID = 11.0
#: A screen's yellow is greener than any ink's, and cyan would only soil it. So the weight of hue
#: falls by e to this power more, within this many degrees or so of that hue.
_YELLOW_HUE = 1.42
_YELLOW, _NEAR_YELLOW = 100.0, 12.0
#: A colour this far outside the destination, in ΔE76, pulls half as hard on its chroma.
_OUT_OF_REACH = 0.92
# The pulls on lightness and hue fall by these powers of that. Hue can be kept where chroma cannot.
_LIGHTNESS_FALL = 1.26
_HUE_FALL = 0.41
#: The share of their distance that neighbours keep, however far outside the destination they are.
_LEAST_STEP = 0.34
#: CIELAB overstates the steps between vivid blues, and to keep them would grey the purest. So they
#: keep this much less.
_FAR_BLUE_STEP = 0.52
#: In ΔE76, how far outside the destination such a blue is, where black is lifted by these L*. On a
#: dull paper the blues have so little room that longer steps would buckle azure into lavender.
_FAR, _FAR_LIFTS = (82.0, 35.0), (18.0, 28.0)


def _chroma(lab: Floats) -> Floats:
    return np.asarray(np.hypot(lab[:, 1], lab[:, 2]))


def falling(amount: Floats, reach: float) -> Floats:
    """1 at 0, and a half at `reach`."""
    return np.asarray(1 / (1 + (amount / reach) ** 2))


def error_weights(lab: Floats, outside_by: Floats, more_on_hue: float = 0.0) -> Floats:
    """Return (n, 3): what the squares of errors in lightness, chroma and hue cost.

    Colours that cannot be printed anyway weigh little, or they would drag the core along.
    """
    chroma = _chroma(lab)
    reachable = _OUT_OF_REACH / (_OUT_OF_REACH + outside_by)
    on_lightness = _LIGHTNESS * reachable**_LIGHTNESS_FALL
    on_chroma = (_LEAST_CHROMA + _CHROMA * falling(chroma, _CHROMA_REACH)) * reachable
    on_hue = _HUE * reachable**_HUE_FALL
    blueness = _blueness(lab)
    yellowness = np.exp(-(((to_polar(lab)[2] - _YELLOW) / _NEAR_YELLOW) ** 2)) * -blueness
    on_hue = on_hue * np.exp(_BLUE_HUE * blueness - _YELLOW_HUE * yellowness) + more_on_hue
    on_chroma *= np.exp(_BLUE_CHROMA * blueness)
    return np.stack([on_lightness, on_chroma, on_hue], axis=1)


def contrast_weights(lab: Floats, outside_by: Floats) -> Floats:
    """For each colour, the cost of changing its difference from a neighbour in a* and b*."""
    by_hue = np.exp(_BLUE_CONTRAST * _blueness(lab))
    return np.asarray(_CONTRAST * falling(outside_by, _CONTRAST_REACH) * by_hue)


def least_steps(lab: Floats, outside_by: Floats, lift: float) -> Floats:
    """Return the share of its distance from a neighbour that each colour must keep."""
    far = np.interp(lift, _FAR_LIFTS, _FAR)
    far_blue = np.maximum(_blueness(lab), 0) * (1 - 1 / (1 + (outside_by / far) ** 6))
    return np.asarray(_LEAST_STEP * (1 - _FAR_BLUE_STEP * far_blue))


def _blueness(lab: Floats) -> Floats:
    """From -1 for a vivid yellow to 1 for a vivid blue."""
    return np.asarray(-lab[:, 2] / (_chroma(lab) + _HALF_VIVID))
