"""`preserve_black` and `preserve_inks`: what the source made with few inks stays that way.

This file chooses the rules for a pair of devices, and has the one for a press's coloured inks. Pure
inks go through tone curves and not the gamut map, and the colours beside them blend into that.
"""

from functools import cached_property

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.profiles.process_inks import cmy_channels, same_inks, shared_colors
from wcsframe.separation.clean_inks import without_specks
from wcsframe.separation.cmyk import mix
from wcsframe.separation.neutrals import Neutrals, Tones
from wcsframe.separation.overprint import Overprint, under_black
from wcsframe.separation.press import Press
from wcsframe.separation.tone_curves import RAMP, BlackCurve, color_curves
from wcsframe.separation.view import InkView

#: The amount of a third ink at which nothing is left of `preserve_inks`. It is one cell of the
#: coarsest table, and the fade is straight, so that every table can follow it.
_INK_REACH = 0.125


class PureInks:
    """Keeps pure inks pure. Where both ends are `one_press`, they need no tone curves.

    `takes_black` says that the destination keeps to a K that it is told, and `regenerates` that
    it is not told the source's.
    """

    def __init__(
        self,
        source: InkView,
        destination: InkView,
        *,
        preserve_black: bool,
        preserve_inks: bool,
        tolerance: float,
        takes_black: bool,
        regenerates: bool,
        one_press: Press | None,
    ) -> None:
        self._source, self._destination = source, destination
        self._is_one_press, self._press = one_press is not None, one_press or destination.press
        space, black = source.encoding.space, source.press.black_channel
        has_black = black is not None or space in ("gray", "rgb", "lab", "xyz")
        prints_black = self._press.black_channel is not None or destination.encoding.space == "gray"
        kept = {
            "preserve_black": preserve_black and has_black and prints_black,
            "preserve_inks": preserve_inks
            and (space == "rgb" or _has_cmy(source))
            and _has_cmy(destination),
        }
        #: The options that have an effect.
        self.honors = frozenset(name for name, is_kept in kept.items() if is_kept)
        self._keeps_black, self._keeps_colors = kept.values()
        if self._keeps_black and self._press.black_limit == 0:
            raise ValueError(
                "`preserve_black=True` prints black with K alone, and `black_limit=0` allows no K, "
                "so it would come out white. Leave one of them out."
            )
        self._curve = BlackCurve(source, destination, self._press)
        self._overprint = self._neutrals = None
        if self._keeps_black and black is not None:
            self._overprint = Overprint(black, self._curve, regenerates)
        elif self._keeps_black and space != "gray":
            self._neutrals = Neutrals(source, destination, self._curve, tolerance, takes_black)

    @property
    def lifts_black(self) -> bool:
        """Whether the colours to convert are `lifted(values)`, and not the source's values."""
        return self._overprint is not None and not self._is_one_press

    def lifted(self, values: Floats) -> Floats:
        """Return the source's values without any K that is to be laid on the result."""
        return self._overprint.lifted(values) if self._overprint and self.lifts_black else values

    def black_only(self, values: Floats) -> Flags:
        """Return which of the source's values are to be printed with K alone."""
        if self._overprint:
            return np.asarray(~np.delete(values, self._overprint.channel, axis=1).any(axis=1))
        if self._neutrals:
            return self._neutrals.black_only(values)
        return np.full(len(values), self._keeps_black)

    def __call__(self, separated: Floats, values: Floats) -> Floats:
        """Return `separated`, with pure inks wherever the source's `values` were pure."""
        if self._overprint:
            return self._with_black(separated, values, self._overprint)
        if self._neutrals:
            separated = self._neutrals(separated, values)
        elif self._keeps_black:
            return self._curve.alone(self._curve(values[:, 0]))
        if not self._keeps_colors:
            return separated
        if self._source.encoding.subtractive:
            return self._with_pure_colors(separated, values)
        return without_specks(separated, self._tones(values), self._press)

    def _with_black(self, separated: Floats, values: Floats, overprint: Overprint) -> Floats:
        curve, limit = self._curve, self._press.ink_limit
        if self._is_one_press:
            black = np.minimum(values[:, overprint.channel], curve.solid)
            kept = values[:, same_inks(self._source.colorants, self._destination.colorants)]
            kept[:, curve.channel] = black
            inks = mix(
                under_black(kept, curve.channel, limit), separated, overprint.share_left(values)
            )
        else:
            black = curve(values[:, overprint.channel])
            inks = overprint.laid(curve.as_inks(separated), values)
        if self._keeps_colors:
            colors = values.copy()
            colors[:, overprint.channel] = 0
            inks = self._with_pure_colors(inks, colors, black)
        return curve.as_inks(under_black(inks, curve.channel, limit))

    def _with_pure_colors(
        self, separated: Floats, values: Floats, black: Floats | None = None
    ) -> Floats:
        """Return `separated`, with one or two shared inks kept pure, under `black` if given."""
        shared = [
            given for given, _ in shared_colors(self._source.colorants, self._destination.colorants)
        ]
        others = np.delete(values, shared, axis=1).max(axis=1, initial=0)
        impurity = np.maximum(np.sort(values[:, shared], axis=1)[:, -3], others)
        rows, result = np.flatnonzero(impurity < _INK_REACH), separated.copy()
        pure = np.zeros_like(result[rows])
        for given, printed, curve in self._ink_curves:
            pure[:, printed] = np.interp(values[rows, given], RAMP, curve)
        pure = self._press.within_limits(pure, keep_pure=True)
        if black is not None:
            pure[:, self._curve.channel] = black[rows]
        result[rows] = mix(pure, result[rows], impurity[rows] / _INK_REACH)
        return result

    @cached_property
    def _tones(self) -> Tones:
        return Tones(self._source)

    @cached_property
    def _ink_curves(self) -> list[tuple[int, int, Floats]]:
        source, destination = self._source, self._destination
        if not self._is_one_press:
            return color_curves(source, destination)
        order = same_inks(source.colorants, destination.colorants)
        return [(given, printed, RAMP) for printed, given in enumerate(order)]


def _has_cmy(view: InkView) -> bool:
    return view.encoding.subtractive and bool(cmy_channels(view.colorants))
