"""The light and the readings that a profile's colours are for."""

import os
from collections.abc import Iterator

from wcsframe.colorimetry import D50
from wcsframe.errors import ProfileError
from wcsframe.interfaces.device import DeviceData
from wcsframe.notes import Note
from wcsframe.profiles.chart import CONDITIONS
from wcsframe.profiles.reading import file_bytes
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.spectral.illuminants import (
    NAMES,
    Illuminant,
    cie_illuminant,
    illuminant_of_white,
    is_same_white,
)
from wcsframe.profiles.wcs.data import AppearanceProfile, DeviceProfile


def opened_illuminant(source: object) -> Illuminant:
    """Return the light of a CIE name, a path or a file's bytes. Raises ProfileError."""
    if isinstance(source, Illuminant):
        return source
    if isinstance(source, str) and (named := cie_illuminant(source)):
        return named
    from wcsframe.profiles.illuminant_file import read_illuminant

    if isinstance(source, bytes | bytearray | memoryview):
        return read_illuminant(bytes(source), "<bytes>")
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"an illuminant is a name, a path or bytes, not {type(source).__name__}")
    if isinstance(source, str) and not os.path.lexists(source):
        raise ProfileError(
            f"{source!r} is neither a known illuminant nor a file. The names are {NAMES}."
        )
    return read_illuminant(file_bytes(source), os.fspath(source))


def checked_condition(name: object) -> str:
    """Return ISO 13655's name for a measurement condition. Raises ValueError."""
    if not (isinstance(name, str) and name and name.upper() in CONDITIONS):
        raise ValueError(f"the measurement condition is 'M0', 'M1', 'M2' or 'M3', not {name!r}")
    return name.upper()


def has_reflectances(data: DeviceData) -> bool:
    """Return whether the device's colours can be worked out for any light."""
    chart = data.samples if isinstance(data, DeviceProfile) and not data.self_luminous else None
    return chart is not None and chart.spectra is not None


def is_known_under(data: DeviceData, illuminant: Illuminant) -> bool:
    """Return whether the device has spectra, or is a print that was measured under this light."""
    if has_reflectances(data):
        return True
    return data.is_printer and is_same_white(_own_white(data), illuminant.white)


def conditions_of(data: DeviceData) -> list[str]:
    """Return the measurement conditions that the device has readings under."""
    if not isinstance(data, DeviceProfile):
        return []
    return sorted(filter(None, [data.measurement_condition, *data.other_readings]))


def as_lit(
    data: DeviceData,
    condition: str | None,
    illuminant: Illuminant | None,
    viewing: AppearanceProfile | None,
) -> DeviceData:
    """Return the device by these readings and under this light, or else the viewing's.

    Raises ProfileError where it lacks what `condition` or `illuminant` asks for.
    """
    if condition and condition not in conditions_of(data):
        raise ProfileError(lacks_condition(data, condition))
    if isinstance(data, DeviceProfile) and condition in data.other_readings:
        from wcsframe.profiles.measured.lighting import under_condition

        data = under_condition(data, condition)
    if illuminant and not is_known_under(data, illuminant):
        raise ProfileError(lacks_spectra(data.origin, illuminant))
    if not (isinstance(data, DeviceProfile) and has_reflectances(data)):
        return data
    from wcsframe.profiles.measured.lighting import under_illuminant

    if illuminant is None and viewing and not _is_lit_as_viewed(data, viewing):
        illuminant = illuminant_of_white(viewing.conditions.white)
    return under_illuminant(data, illuminant) if illuminant else data


def lacks_condition(data: DeviceData, condition: str) -> str:
    """Return the message for a device that has no readings under this condition."""
    known = " and ".join(conditions_of(data))
    if not known:
        return f"{data.origin} names no measurement condition, so {condition} cannot be chosen."
    return f"{data.origin} has no readings under {condition}, only under {known}."


def lacks_spectra(origin: str, illuminant: Illuminant) -> str:
    """Return the message for a file whose colours cannot be worked out for this light."""
    return (
        f"{origin} has no reflectance spectra, so its colours under {illuminant.name} are unknown. "
        "They need a chart of a print, saved with the spectrum of every patch."
    )


def lighting_notes(
    lit: DeviceData,
    condition: str | None,
    illuminant: Illuminant | None,
    viewing: AppearanceProfile | None,
) -> Iterator[Note]:
    """Yield what is doubtful about the light of a device that `as_lit` gave."""
    if viewing and lit.is_printer and not _is_lit_as_viewed(lit, viewing):
        if illuminant:
            cause = f"it is lit by {illuminant.name}"
        elif has_reflectances(lit):
            cause = "no CIE light has that white (`illuminant=` takes a light's spectrum)"
        else:
            cause = "it has no spectra to give its colours under that light"
        yield Note(
            "white-differs",
            f"{lit.origin}: the viewer adopts the white of {viewing.origin}, but {cause}. "
            "Its colours are used as they are, so they look tinted.",
        )
    has_m2 = isinstance(lit, DeviceProfile) and "M2" in lit.other_readings
    if illuminant and illuminant.lacks_ultraviolet and has_m2 and condition is None:
        yield Note(
            "brighteners-assumed",
            f"{lit.origin}: {illuminant.name} has next to no ultraviolet, but these readings "
            "include the glow of any brighteners. `measurement_condition='M2'` leaves it out.",
        )


def _is_lit_as_viewed(data: DeviceData, viewing: AppearanceProfile) -> bool:
    """A CDMP may give its paper as the white, which a viewer may adopt under any light."""
    whites = _own_white(data), data.adopted_white(absolute=False) or _own_white(data)
    return any(is_same_white(white, viewing.conditions.white) for white in whites)


def _own_white(data: DeviceData) -> Xyz:
    return data.adopted_white(absolute=True) or D50
