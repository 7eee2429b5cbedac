"""Tone curves between two devices: paper to paper, solid to solid, and each tint as far between."""

from functools import cached_property

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import lab_to_xyz
from wcsframe.profiles.process_inks import shared_colors
from wcsframe.separation.press import Press
from wcsframe.separation.view import InkView

RAMP = np.linspace(0, 1, 256)
#: Under a black limit, K alone rolls off over this many times the range that it loses.
_SHOULDER = 3.0
_LEAST_RANGE = 1e-9


class BlackCurve:
    """The destination's K for the source's K, its grey, or its L*.

    A grey destination counts as a press whose one ink is black.
    """

    def __init__(self, source: InkView, destination: InkView, press: Press) -> None:
        self._source, self._destination = source, destination
        self.channel = press.black_channel or 0
        #: The K that stands for solid.
        self.solid = min(press.ink_limit, press.black_limit)

    def as_inks(self, values: Floats) -> Floats:
        """Return the destination's values as amounts of ink, or such amounts as its values."""
        return values if self._destination.encoding.subtractive else 1 - values

    def alone(self, black: Floats) -> Floats:
        """Return the destination's values for so much K and no other ink."""
        return self.as_inks(ink_alone(self._destination, self.channel, black))

    def source_darkness(self, amounts: Floats) -> Floats:
        """Return how far from white to black each amount of the source's K, grey or L* is."""
        return np.asarray(np.interp(amounts, RAMP, self._source_darkness))

    def of_darkness(self, darkness: Floats) -> Floats:
        """Return the K that is as far in lightness from paper to solid as `darkness` is from 0."""
        return _rolled_off(np.interp(darkness, self._printed_darkness, RAMP), self.solid)

    def __call__(self, amounts: Floats) -> Floats:
        return self.of_darkness(self.source_darkness(amounts))

    @cached_property
    def _source_darkness(self) -> Floats:
        source = self._source
        ramp = ink_alone(source, source.press.black_channel or 0, RAMP)
        if not source.encoding.bounded:
            ramp = 100 * ramp if source.encoding.space == "lab" else lab_to_xyz(100 * ramp)
        darkness = darkness_along(source.to_jab(ramp)[:, 0])
        # The last percents of a press may fill in, and still only its solid is solid.
        return _rising(darkness) if source.encoding.subtractive else darkness

    @cached_property
    def _printed_darkness(self) -> Floats:
        return _rising(darkness_along(self._destination.to_jab(self.alone(RAMP))[:, 0]))


def color_curves(source: InkView, destination: InkView) -> list[tuple[int, int, Floats]]:
    """Return the channels of each of `shared_colors`, and amounts as far from paper as `RAMP`'s."""
    return [
        (given, ink, np.interp(_strength(source, given), _strength(destination, ink), RAMP))
        for given, ink in shared_colors(source.colorants, destination.colorants)
    ]


def ink_alone(view: InkView, ink: int, amounts: Floats) -> Floats:
    """Return rows of a device's values, with these amounts in one channel and 0 in the rest."""
    values = np.zeros((len(amounts), view.encoding.channels))
    values[:, ink] = amounts
    return values


def darkness_along(lightness: Floats) -> Floats:
    """Return 0 at the lighter end of a ramp and 1 at the darker."""
    darker, lighter = sorted((lightness[0], lightness[-1]))
    return np.asarray(np.clip((lighter - lightness) / max(lighter - darker, _LEAST_RANGE), 0, 1))


def _strength(view: InkView, ink: int) -> Floats:
    """Return how far each tint is from the paper, as a share of how far the solid is."""
    colors = view.to_jab(ink_alone(view, ink, RAMP))
    return _rising(np.linalg.norm(colors - colors[0], axis=1))


def _rising(ramp: Floats) -> Floats:
    """From 0 to 1 strictly, so that solid stays solid on a press whose last percents fill in."""
    rising = np.maximum.accumulate(ramp) + 1e-6 * RAMP
    return np.asarray(rising / rising[-1])


def _rolled_off(amounts: Floats, most: float) -> Floats:
    """Amounts that end at `most` and not at 1. Only the heaviest change, and none merge."""
    if most >= 1:
        return amounts
    knee = max(1 - _SHOULDER * (1 - most), 0)
    above = np.maximum(amounts - knee, 0)
    bend = 1 / (most - knee) - 1 / (1 - knee)
    return np.asarray(np.minimum(amounts, knee) + above / (1 + bend * above))
