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
from wcsframe.engine.matching import MATCH, measured_ends, nearest_values
from wcsframe.engine.run.converter import Converter
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.convert.swatches import swatch_profile
from wcsframe.notes import Note
from wcsframe.profiles.libraries.library import Library, Swatch
from wcsframe.registry.context import Context

_TINT_STEPS = 33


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

    def solid(
        self,
        swatch: Swatch,
        ends: Sequence[OpenedProfile],
        context: Context,
        note: Callable[[Note], None],
        source: OpenedProfile | None = None,
    ) -> Floats:
        """Return the values that show a solid on the last of the ends, after any proofed press.

        A spot ink that keeps its plate is no part of the press's gamut, so a proof passes that by.
        `source` is the profile of the file that gave the swatch, and None for the library's.
        """
        *presses, last = ends
        shown = "absolute" if self.shows_paper else "relative"
        device = presses[0] if presses and self.to_process else last
        # A file's own idea of the colour is for screens, and has no paper in it.
        is_measured = source is None and swatch.is_measured and _is_printer(device)
        intent = self.colorimetric or ("absolute" if is_measured else "relative")
        if presses and not self.to_process:
            intent = shown
        own = [source] if source else []
        profile = swatch_profile(swatch.space, own, presses[0] if presses else last, note)
        transform = exact_converter(profile, device, intent, context)
        values, error = _matched(transform, swatch.under(ends[0].illuminant).values_for(intent))
        if self.to_process and _is_printer(device) and error > MATCH:
            text = f"the process inks miss the spot ink {swatch.name!r} by {error:.1f} ΔE00"
            note(Note("spots-merged", text))
        return (
            values
            if device is last
            else exact_converter(device, last, shown, context).apply(values)
        )


def _is_printer(profile: OpenedProfile) -> bool:
    if profile.measured:
        return profile.measured.kind.endswith("printer")
    return profile.icc is not None and profile.icc.device_class == "output"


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


def tint_ramp(paper: Floats, solid: Floats, device: OpenedProfile, context: Context) -> Floats:
    """Return a device's values for even steps of an ink's tint.

    Process inks share the tint. On any other device it is even in CIELAB, as ISO 20654 has it.
    """
    ends, shares = np.stack([paper, solid]), np.linspace(0, 1, _TINT_STEPS)[:, None]
    to_lab = exact_converter(device, opened("lab"), "relative", context)
    if to_lab.input.subtractive:
        return np.asarray(paper + shares * (solid - paper))
    light, dark = to_lab.apply(ends)
    back = exact_converter(opened("lab"), device, "relative", context)
    ramp = np.asarray(back.apply(light + shares * (dark - light)))
    ramp[[0, -1]] = ends
    return ramp


def overprinted(under: Floats, tints: Floats, ramp: Floats, solidity: float = 0.0) -> Floats:
    """Return rows of light with a tint of one ink over each, given the light of its `tint_ramp`.

    Light is anything that filters multiply: RGB with a gamma, or the share that inks leave bare.
    """
    steps = np.linspace(0, 1, len(ramp))
    on_paper = np.stack([np.interp(tints, steps, channel) for channel in ramp.T], axis=1)
    beneath = np.divide(under, ramp[0], out=np.ones_like(on_paper), where=ramp[0] > 0)
    hidden = solidity * tints[:, None]
    return np.asarray(on_paper * (beneath + hidden * (1 - beneath)))
