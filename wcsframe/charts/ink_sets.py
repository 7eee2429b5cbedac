"""The inks that a chart may be for, and the colours to expect of them before any is measured."""

import re
from collections.abc import Sequence

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import lab_to_xyz
from wcsframe.profiles import limits
from wcsframe.profiles.colorants import PROCESS_INKS, RGB, process_order
from wcsframe.profiles.text import one_line

#: By letter: the ink, and its solid's CIELAB on coated paper. A small letter is a light ink.
#: They are in ArgyllCMS's order, but for violet, which it does not know.
_INKS = {
    "C": ("Cyan", (55, -37, -50)),
    "M": ("Magenta", (48, 74, -3)),
    "Y": ("Yellow", (89, -5, 93)),
    "K": ("Black", (16, 0, 0)),
    "O": ("Orange", (65, 58, 88)),
    "R": ("Red", (48, 70, 48)),
    "G": ("Green", (60, -75, 0)),
    "B": ("Blue", (30, 15, -55)),
    "c": ("Light Cyan", (76, -22, -26)),
    "m": ("Light Magenta", (74, 36, -8)),
    "y": ("Light Yellow", (92, -4, 45)),
    "k": ("Light Black", (60, 0, 0)),
    "V": ("Violet", (22, 47, -56)),
}
_LETTERS = {name.lower(): letter for letter, (name, _) in _INKS.items()}
_PAPER, _UNKNOWN_SOLID = (95, 1, -4), (50, 0, 0)
_DOT_GAIN, _FLARE = 0.4, 0.008


def colorants_of(text: str) -> tuple[str, ...]:
    """Return the channels of "rgb", of letters such as "CMYKOGV", or of names between commas.

    Raises ValueError for a set that no measured device can have.
    """
    if text.lower() == "rgb":
        return RGB
    if "," in text:
        names = [one_line(name.replace('"', "")) for name in text.split(",")]
    else:
        # Whatever its case, a letter that comes again is the light ink.
        capitals = text.upper()
        letters = [x.lower() if x in capitals[:at] else x for at, x in enumerate(capitals)]
        names = [_INKS.get(letter, ("",))[0] for letter in letters]
    is_sound = all(names) and len(set(names)) == len(names) <= limits.MODELED_INKS
    if not (is_sound and process_order(names) == [0, 1, 2, 3]):
        raise ValueError(
            f"a chart is for rgb, or for CMYK and then up to {limits.MODELED_INKS - 4} more inks, "
            f"not {text!r}. Give letters from {''.join(_INKS)}, or names between commas"
        )
    return tuple(names)


def argyll_letters(colorants: Sequence[str]) -> str:
    """Return the letters by which ArgyllCMS keeps these inks in their order.

    It sorts inks by their letters, so others may have to stand in for their own.
    """
    known = "".join(_INKS).removesuffix("V")
    own = "".join(_letter(name).replace("V", "B") or "?" for name in colorants[4:])
    is_in_order = re.fullmatch("".join(f"{letter}?" for letter in known[4:]), own)
    return "CMYK" + own if is_in_order else known[: len(colorants)]


def _letter(name: str) -> str:
    return _LETTERS.get(name.lower(), "")


def expected_xyz(colorants: Sequence[str], values: Floats) -> Floats:
    """Return roughly what the values print, by Yule and Nielsen's model of usual inks."""
    if tuple(colorants) == RGB:
        gray = (1 - values).prod(axis=1, keepdims=True)
        return expected_xyz(PROCESS_INKS, np.hstack([1 - values, gray]))
    letters = [*"CMYK", *map(_letter, colorants[4:])]
    solids = [_INKS[letter][1] if letter else _UNKNOWN_SOLID for letter in letters]
    paper = lab_to_xyz(_PAPER)
    areas = values + _DOT_GAIN * values * (1 - values)
    passed = np.prod(1 - areas[:, :, None] * (1 - np.sqrt(lab_to_xyz(solids) / paper)), axis=1)
    return np.asarray(paper * (_FLARE + (1 - _FLARE) * passed**2))
