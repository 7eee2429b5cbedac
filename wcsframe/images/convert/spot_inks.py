"""Spot inks in the destination's own values, for images and documents alike."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import delta_e2000
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.engine.link.recipe import TransformOptions
from wcsframe.engine.making import make_converter
from wcsframe.engine.matching import MATCH, as_measured, measured_ends, nearest_values
from wcsframe.engine.run.converter import Converter
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.convert.swatches import swatch_profile
from wcsframe.notes import Note
from wcsframe.profiles.libraries.library import Library, Swatch
from wcsframe.registry.context import Context
from wcsframe.separation.press import PIN

_TINT_STEPS = 33
#: In ΔE² for a whole ink: what keeps a tint's inks near their share of the solid's.
_STAY_NEAR = 30.0


@dataclass(frozen=True)
class SpotSettings:
    """What the caller's settings say of spot inks. It can be sent to a worker."""

    library: Library | None = None
    to_process: bool = False
    shows_paper: bool = False
    #: "relative" or "absolute", where the caller's intent is one of those.
    colorimetric: str | None = None

    @classmethod
    def of(cls, settings: ColorSettings) -> Self:
        name = (
            settings.intent.lower().removeprefix("icc-") if isinstance(settings.intent, str) else ""
        )
        return cls(
            cast("Library | None", settings.library),
            settings.spots == "process",
            settings.paper,
            name if name in ("relative", "absolute") else None,
        )

    def look_up(self, name: str, note: Callable[[Note], None]) -> Swatch | None:
        """Return the library's colour for a spot ink, if there is a library and it has one."""
        if self.library is None:
            return None
        swatch = self.library.only(name)
        for each in self.library.notes:
            note(each)
        if swatch is None:
            note(Note("spot-not-found", self.library.lacks(name)))
        return swatch

    def ramp(
        self,
        swatch: Swatch,
        paper: Floats,
        ends: Sequence[OpenedProfile],
        context: Context,
        note: Callable[[Note], None],
        source: OpenedProfile | None = None,
    ) -> Floats:
        """Return the last end's values for even steps of an ink's tint, from `paper` to the solid.

        A spot ink is no part of a proofed press's gamut, so it passes that end by. `source` is the
        profile of the file that gave the swatch, and None for one from the library.
        """
        device, is_printer = ends[-1], ends[-1].device_data.is_printer
        # A file's own idea of the colour is for screens, and has no paper in it.
        is_measured = source is None and swatch.is_measured and is_printer
        intent = self.colorimetric or ("absolute" if is_measured else "relative")
        if len(ends) > 1:
            intent = "absolute" if self.shows_paper else "relative"
        profile = swatch_profile(swatch.space, [source] if source else [], ends[0], note)
        transform = exact_converter(profile, device, intent, context)
        solid, error = _matched(transform, swatch.under(ends[0].illuminant).values_for(intent))
        if self.to_process and is_printer and error > MATCH:
            text = f"the process inks miss the spot ink {swatch.name!r} by {error:.1f} ΔE00"
            note(Note("spots-merged", text))
        if swatch.space == "cmyk" and transform.output.subtractive:
            return np.linspace(paper, solid, _TINT_STEPS)
        return _even_tints(paper, solid, device, context)


@functools.lru_cache(maxsize=8)
def exact_converter(
    source: OpenedProfile, device: OpenedProfile, intent: str, context: Context
) -> Converter:
    return make_converter([source, device], intent, TransformOptions(sequential=True), context)


@functools.lru_cache(maxsize=64)
def _matched(transform: Converter, color: tuple[float, ...]) -> tuple[Floats, float]:
    """Return the nearest match of one colour, and its ΔE00."""
    values = np.array([color], np.float64)
    found = nearest_values(transform, values, transform.apply(values))
    source, device = measured_ends(transform)
    return found[0], float(delta_e2000(source.lab(values), device.lab(found))[0])


def _even_tints(paper: Floats, solid: Floats, device: OpenedProfile, context: Context) -> Floats:
    """Return the values of tints that are even in CIELAB, as ISO 20654 has those of a spot ink."""
    ends, ramp = np.stack([paper, solid]), np.linspace(paper, solid, _TINT_STEPS)
    if device.device_data.encoding.subtractive:
        press = as_measured(device, context, absolute=False)
        light, dark = press.lab(ends)
        colors, is_used = np.linspace(light, dark, _TINT_STEPS), ends.any(axis=0)
        ramp = is_used * press.solve(colors, ramp, ramp, np.where(is_used, _STAY_NEAR, PIN))
    else:
        light, dark = exact_converter(device, opened("lab"), "relative", context).apply(ends)
        colors = np.linspace(light, dark, _TINT_STEPS)
        ramp = np.asarray(exact_converter(opened("lab"), device, "relative", context).apply(colors))
    ramp[[0, -1]] = ends
    return ramp


def overprinted(under: Floats, tints: Floats, ramp: Floats, solidity: float = 0.0) -> Floats:
    """Return rows of light with a tint of one ink over each, given the light of its ramp.

    Light is anything that filters multiply: RGB with a gamma, or the share that inks leave bare.
    """
    steps = np.linspace(0, 1, len(ramp))
    on_paper = np.stack([np.interp(tints, steps, channel) for channel in ramp.T], axis=1)
    beneath = np.divide(under, ramp[0], out=np.ones_like(on_paper), where=ramp[0] > 0)
    hidden = solidity * tints[:, None]
    return np.asarray(on_paper * (beneath + hidden * (1 - beneath)))
