"""Spot inks whose colours a library gives, which go before the document's own alternates."""

from collections.abc import Callable

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.documents.destination import Destination
from wcsframe.documents.reading.spaces import ColorSpace
from wcsframe.images.convert.spot_inks import SpotSettings, overprinted
from wcsframe.notes import Note
from wcsframe.profiles.finishing_inks import is_finishing


class ListedSpots:
    def __init__(self, destination: Destination, note: Callable[[Note], None]) -> None:
        self._destination, self._note = destination, note
        self._settings = SpotSettings.of(destination.settings)
        self._paper = np.full(destination.space.channels, 0.0 if destination.is_press else 1.0)
        self._ramps: dict[str, Floats | None] = {}

    def has_any(self, space: ColorSpace) -> bool:
        return space.family == "inks" and any(self._ramp(ink) is not None for ink in space.spots)

    def printed(
        self, space: ColorSpace, tints: Floats, others: Callable[[Floats], Floats]
    ) -> Floats:
        """Return the destination's values. `others` gives them for the inks not listed."""
        ramps = {
            channel: ramp
            for channel, ink in enumerate(space.inks)
            if ink in space.spots and (ramp := self._ramp(ink)) is not None
        }
        rest = tints.copy()
        rest[:, list(ramps)] = 0
        under = np.tile(self._paper, (len(tints), 1))
        if len(rows := np.flatnonzero(rest.any(axis=1))):
            under[rows] = others(rest[rows])
        light = self._turned(under)
        for channel, ramp in ramps.items():
            light = overprinted(light, tints[:, channel], self._turned(ramp))
        return self._destination.limited(self._turned(light))

    def _turned(self, values: Floats) -> Floats:
        """Return inks as the light that they leave, or that light as inks."""
        return 1 - values if self._destination.is_press else values

    def _ramp(self, ink: str) -> Floats | None:
        if ink not in self._ramps:
            is_color = ink != "All" and not is_finishing(ink)
            self._ramps[ink] = None
            if swatch := is_color and self._settings.look_up(ink, self._note):
                device, context = self._destination.device, self._destination.settings.context
                ramp = self._settings.ramp(swatch, self._paper, [device], context, self._note)
                self._ramps[ink] = ramp
        return self._ramps[ink]
