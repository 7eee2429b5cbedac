"""What a swatch's values mean, and which intent matches it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.images.convert.source import USUAL_PROFILES
from wcsframe.notes import Note
from wcsframe.profiles.libraries.library import Swatch


def swatch_profile(
    space: str,
    candidates: Sequence[OpenedProfile],
    destination: OpenedProfile,
    note: Callable[[Note], None],
) -> OpenedProfile:
    """Return the profile for swatches in this space: the first candidate that has it.

    CMYK that names no press is taken to be meant for the one that it goes to, as in a PDF.
    """
    if space not in USUAL_PROFILES:
        return opened(space)
    for each in candidates:
        if not each.is_link and each.device_data.encoding.space == space:
            return each
    if space != "cmyk":
        return opened(USUAL_PROFILES[space])
    is_press = destination.device_data.encoding.space == "cmyk"
    press = replace(destination, black_generation=None) if is_press else opened("swop")
    text = f"CMYK swatches name no press, so they are taken as {press.origin}; see `from_=`."
    note(Note("profile-assumed", text))
    return press


def matching_intent(swatch: Swatch) -> str:
    """Return the intent that matches a swatch, which for a measured one ignores the paper."""
    return "absolute" if swatch.is_measured else "relative"
