"""One light and one measurement condition for a chain, in which few profiles can follow them."""

from collections.abc import Sequence

from wcsframe.engine.link import lighting
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.errors import ProfileError
from wcsframe.notes import Note
from wcsframe.profiles.spectral.illuminants import Illuminant


def lit_if_able(
    profile: OpenedProfile, illuminant: Illuminant | None, condition: str | None
) -> OpenedProfile:
    """Return the profile under this condition and this light, as far as its data allow."""
    if condition != profile.measurement_condition and _has_condition(profile, condition):
        profile = opened(profile, measurement_condition=condition)
    if illuminant is not profile.illuminant and lighting.has_reflectances(profile.device_data):
        profile = opened(profile, illuminant=illuminant)
    return profile


def unlit_notes(
    profiles: Sequence[OpenedProfile], illuminant: Illuminant | None, condition: str | None
) -> tuple[Note, ...]:
    """Return a note for each print that cannot follow a choice.

    Raises ProfileError where none can and one is printed to, as the print would be wrong.
    """
    notes: list[Note] = []
    if condition:
        lacks = {
            each: lighting.lacks_condition(each.device_data, condition)
            for each in profiles
            if not _has_condition(each, condition)
        }
        notes += _notes(profiles, lacks, "measurement_condition")
    if illuminant:
        lacks = {
            each: lighting.lacks_spectra(each.origin, illuminant)
            for each in profiles
            if not lighting.is_known_under(each.device_data, illuminant)
        }
        notes += _notes(profiles, lacks, "illuminant")
    return tuple(notes)


def in_second_light(profile: OpenedProfile, light: Illuminant) -> tuple[OpenedProfile, list[Note]]:
    """Return the profile under another light. A print without spectra stays, with a note."""
    data = profile.device_data
    if lighting.has_reflectances(data):
        return opened(profile, illuminant=light), []
    if not data.is_printer or lighting.is_known_under(data, light):
        return profile, []
    message = (
        f"{profile.origin} has no spectra, so its colours are taken to look the same under any "
        "light, and only the other side of the match moves."
    )
    return profile, [Note("colors-held", message)]


def _has_condition(profile: OpenedProfile, condition: str | None) -> bool:
    return condition in lighting.conditions_of(profile.device_data)


def _notes(
    profiles: Sequence[OpenedProfile], lacks: dict[OpenedProfile, str], keyword: str
) -> list[Note]:
    """`lacks` says of each profile that cannot follow the keyword why that is."""
    is_unused = all(each in lacks for each in profiles)
    prints = [each for each in lacks if each.device_data.is_printer]
    if is_unused and (printed_to := [each for each in prints if each in profiles[1:]]):
        raise ProfileError(lacks[printed_to[0]])
    causes = [f"{lacks[each]} `{keyword}=` has no effect on it." for each in prints]
    if is_unused and not causes:
        origins = " -> ".join(each.origin for each in profiles)
        causes = [f"{origins}: `{keyword}=` has no effect, as it needs a measured print."]
    return [Note("option-unused", cause) for cause in causes]
