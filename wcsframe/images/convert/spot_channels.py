"""A converted page with its spot channels printed into its colours."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.colorimetry import D50
from wcsframe.engine.link.profile import opened
from wcsframe.engine.matching import as_measured
from wcsframe.engine.run.converter import Converter
from wcsframe.images.convert.fitting import flat_result, white_of
from wcsframe.images.convert.spot_inks import SpotSettings, exact_converter, overprinted
from wcsframe.images.limits import UnwritableError
from wcsframe.images.metadata.channel_lists import channel_names, spot_displays
from wcsframe.images.page import ALPHAS, Extra, Page
from wcsframe.images.samples import PLAIN, from_real, to_real
from wcsframe.notes import Loss, Note
from wcsframe.profiles.finishing_inks import is_finishing
from wcsframe.profiles.libraries.library import Swatch
from wcsframe.profiles.text import decode_text, one_line
from wcsframe.separation import Press

_GAMMA = 2.2


class _Spot(NamedTuple):
    place: int  #: Among the extra samples.
    ramp: Floats  #: Its tints, in the destination's values.
    solidity: float
    #: Photoshop stores a spot channel as a picture of its plate, in which white is no ink.
    is_inverted: bool


def with_spots_printed(
    page: Page,
    transform: Converter,
    settings: SpotSettings,
    note: Callable[[Note], None],
    *,
    can_keep: bool,
) -> Page:
    """Return a converted page with its spot inks in its colours, unless they keep their plates.

    They do by default, outside a proof and where the format can keep them. Raises UnwritableError.
    """
    is_asked = settings.to_process or len(transform.profiles) > 2
    if can_keep and not is_asked:
        return page
    if transform.profiles[-1].is_link:
        if can_keep:
            note(Note("spots-kept", "its spot inks stay, since a device link names no colours"))
        return page
    names = _names(page)
    finishing = [place for place, name in names.items() if is_finishing(name)]
    inks = {place: name for place, name in names.items() if place not in finishing}
    spots = list(_spots(page, inks, transform, settings, note, can_keep))
    gone = [spot.place for spot in spots]
    for place in [] if can_keep else finishing:
        text = (
            f"its channel {names[place]!r} is for finishing, and is left out; TIFF (.tif) keeps it"
        )
        note(Loss("channels-left-out", text))
        gone.append(place)
    if spots and not is_asked:
        text = "its spot inks are merged into the picture; TIFF (.tif) keeps their plates"
        note(Loss("spots-merged", text))
    if spots:
        page = replace(page, read=_Printer(page, transform, spots).read)
    return page.with_extras([n for n in range(len(page.extras)) if n not in gone]) if gone else page


def _spots(
    page: Page,
    names: dict[int, str],
    transform: Converter,
    settings: SpotSettings,
    note: Callable[[Note], None],
    can_keep: bool,
) -> Iterator[_Spot]:
    """Yield the inks whose colours the library or else the file gives."""
    displays = spot_displays(page.metadata.photoshop, page.alpha_flags)
    source, *ends = transform.profiles
    for place, name in names.items():
        color, solidity = displays.get(place, (None, 0.0))
        listed = settings.look_up(name, note) if name else None
        if swatch := listed or (color and Swatch(name, *color)):
            white = white_of(transform.input, np.dtype(np.float64))
            paper = flat_result(np.broadcast_to(white, transform.input.channels), transform)
            own = None if listed else source
            ramp = settings.ramp(swatch, paper, ends, transform.context, note, own)
            yield _Spot(place, ramp, solidity, place in displays)
        elif name:
            _lacks_color(name, note, can_keep)


def _names(page: Page) -> dict[int, str]:
    """Return the name of each extra sample that may be an ink, by its place. It may be empty."""
    names, inks = channel_names(page.metadata.photoshop, page.alpha_flags), page.ink_names
    return {
        place: names.get(place) or one_line(decode_text(inks.get(place, b"")))
        for place, extra in enumerate(page.extras)
        if extra is Extra.OTHER
    }


def _lacks_color(name: str, note: Callable[[Note], None], can_keep: bool) -> None:
    text = f"it gives no colour for its spot ink {name!r}"
    way_out = "Name a library that has it with `library=`"
    if not can_keep:
        raise UnwritableError(f"{text}. {way_out}, or keep its plate in a TIFF (.tif)")
    note(Note("spots-kept", f"{text}, which keeps its plate. {way_out}"))


@dataclass(frozen=True)
class _Printer:
    """Prints the spots over the pixels that have any. All others stay exactly as they are."""

    page: Page
    transform: Converter
    spots: list[_Spot]

    def read(self, top: int, bottom: int) -> Pixels:
        page, rows = self.page, self.page.read(top, bottom)
        samples = to_real(rows[..., [page.channels + spot.place for spot in self.spots]], PLAIN)
        is_inverted = [spot.is_inverted for spot in self.spots]
        tints = np.clip(np.nan_to_num(np.where(is_inverted, 1 - samples, samples)), 0, 1)
        # Turning a sample over leaves a rounding.
        inked = (tints > 1e-6).any(axis=-1)
        if inked.any():
            rows[inked] = self._printed(rows[inked], tints[inked].astype(np.float64))
        return rows

    def _printed(self, pixels: Pixels, tints: Floats) -> Pixels:
        page, encoding = self.page, self.transform.output
        values = to_real(pixels[:, : page.channels], encoding).astype(np.float64)
        index = page.alpha_index
        if index is None or page.extras[index - page.channels] not in ALPHAS:
            values = self._values(self._over(self._light(values), tints))
        else:
            # A plate prints where the picture is clear too, so it adds to the alpha.
            alpha = np.clip(to_real(pixels[:, index, None], PLAIN), 0, 1)
            under = self._light(values / np.maximum(alpha, 1e-12) if page.premultiplied else values)
            on_paper = self._over(self._paper + alpha * np.nan_to_num(under - self._paper), tints)
            alpha = 1 - (1 - alpha) * (1 - tints).prod(axis=1, keepdims=True)
            values = self._values(self._paper + (on_paper - self._paper) / alpha)
            values = values * alpha if page.premultiplied else values
            pixels[:, index, None] = from_real(alpha, PLAIN, page.dtype)
        pixels[:, : page.channels] = from_real(values, encoding, page.dtype)
        return pixels

    def _over(self, light: Floats, tints: Floats) -> Floats:
        for spot, ramp, tint in zip(self.spots, self._ramps, tints.T, strict=True):
            light = overprinted(light, tint, ramp, spot.solidity)
        return light

    @functools.cached_property
    def _ramps(self) -> list[Floats]:
        return [self._light(spot.ramp) for spot in self.spots]

    @property
    def _paper(self) -> Floats:
        return np.asarray(self._ramps[0][0])

    @property
    def _has_gamma(self) -> bool:
        return self.transform.output.bounded and not self.transform.output.high_dynamic_range

    def _light(self, values: Floats) -> Floats:
        """Return the destination's values as `overprinted` takes them."""
        if self._has_gamma:
            return 1 - values if self.transform.output.subtractive else values
        last, context = self.transform.profiles[-1], self.transform.context
        xyz = exact_converter(last, opened("xyz"), "relative", context).apply(values)
        return np.asarray(np.maximum(xyz / D50, 0) ** (1 / _GAMMA))

    def _values(self, light: Floats) -> Floats:
        if self.transform.output.subtractive:
            return self._press.within_limits(np.clip(1 - light, 0, 1))
        if self._has_gamma:
            return np.clip(light, 0, 1)
        last, context = self.transform.profiles[-1], self.transform.context
        xyz = np.maximum(light, 0) ** _GAMMA * D50
        return np.asarray(exact_converter(opened("xyz"), last, "relative", context).apply(xyz))

    @functools.cached_property
    def _press(self) -> Press:
        return as_measured(self.transform.profiles[-1], self.transform.context, absolute=False)
