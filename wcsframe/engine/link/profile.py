"""A device's profile, together with how it is to be used."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeAlias, cast, get_args

from wcsframe.arrays import Pixels
from wcsframe.engine.link.digest import color_digest
from wcsframe.engine.link.gamut_samples import thin_out
from wcsframe.engine.link.lighting import (
    as_lit,
    checked_condition,
    lighting_notes,
    opened_illuminant,
)
from wcsframe.errors import ProfileError
from wcsframe.files import joined_paths
from wcsframe.interfaces.appearance import AppearanceModel
from wcsframe.interfaces.device import DeviceData, DeviceModel
from wcsframe.notes import Note
from wcsframe.profiles.bundled.named import (
    PROFILE_NAMES,
    VIEWING_NAMES,
    named_profile,
    named_viewing,
)
from wcsframe.profiles.icc.data import IccProfile
from wcsframe.profiles.reading import file_bytes, read_profile, read_profile_file
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.profiles.wcs.data import AppearanceProfile, DeviceProfile, GamutMapProfile

FileSource: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview
OneProfile: TypeAlias = "OpenedProfile | DeviceData | FileSource"
#: A list is of several measurements of one device.
ProfileSource: TypeAlias = "OneProfile | Sequence[OneProfile]"
IlluminantSource: TypeAlias = FileSource | Illuminant
ViewingSource: TypeAlias = FileSource | AppearanceProfile
#: A plug-in's name, GUID or class.
PluginChoice: TypeAlias = str | type[Any]
AnyData: TypeAlias = DeviceData | AppearanceProfile | GamutMapProfile


@dataclass(frozen=True, eq=False, repr=False)
class OpenedProfile:
    """The engine's part of `wcsframe.Profile`."""

    data: DeviceData
    viewing: AppearanceProfile | None = None
    ink_limit: float | None = None  #: In percent.
    gamut_samples: Pixels | None = None
    black_generation: BlackGeneration | None = None
    black_limit: float | None = None  #: In percent.
    peak_luminance: float | None = None  #: In cd/m².
    device: PluginChoice | None = None
    appearance: PluginChoice | None = None
    device_options: Mapping[str, object] | None = None
    appearance_options: Mapping[str, object] | None = None
    illuminant: Illuminant | None = None
    measurement_condition: str | None = None

    @property
    def name(self) -> str:
        """What the profile calls itself."""
        return self.data.name

    @property
    def origin(self) -> str:
        """The path or name that it was opened by."""
        return self.data.origin

    @property
    def is_link(self) -> bool:
        return self.data.is_link

    @property
    def icc(self) -> IccProfile | None:
        """The ICC profile that was opened, if it is one."""
        return self.data if isinstance(self.data, IccProfile) else None

    @property
    def measured(self) -> DeviceProfile | None:
        """The CDMP or chart that the device is modelled from, if there is one."""
        data = self.device_data
        return data if isinstance(data, DeviceProfile) else None

    @cached_property
    def device_data(self) -> DeviceData:
        """What the device is modelled from. An ICC profile's `MS00` tag goes before its tables."""
        data = self.icc.wcs.device if self.icc and self.icc.wcs else self.data
        data = as_lit(data, self.measurement_condition, self.illuminant, self.viewing)
        return data.with_highlights() if self.peak_luminance else data

    @property
    def stated_viewing(self) -> AppearanceProfile | None:
        """The caller's viewing conditions, else those in an `MS00` tag."""
        if self.viewing is None and self.icc and self.icc.wcs:
            return self.icc.wcs.appearance
        return self.viewing

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed in reading the profile and its viewing conditions."""
        light = self.measurement_condition, self.illuminant, self.viewing
        of_viewing = self.viewing.notes if self.viewing else ()
        return (*self.data.notes, *of_viewing, *lighting_notes(self.device_data, *light))

    @cached_property
    def digest(self) -> str:
        """Equal for two profiles only if they give the same colours."""
        has_plugin = self.device is not None or self.device_data.plugin is not None
        return color_digest(self, reads_file=has_plugin)

    def __repr__(self) -> str:
        return f"<Profile {self.name!r} from {self.origin}>"


def opened(source: ProfileSource, **options: Any) -> OpenedProfile:
    """The engine's part of `wcsframe.open_profile`. An option that is None is left as it was."""
    if isinstance(source, OpenedProfile):
        profile = source
    elif isinstance(source, str) and source in PROFILE_NAMES:
        profile = _named(source)
    elif isinstance(source, list | tuple) and len(source) == 1:
        profile = opened(source[0])
    else:
        profile = OpenedProfile(_device_data(source))
    given = {name: _CHECKS[name](value) for name, value in options.items() if value is not None}
    if given:
        profile = replace(profile, **given)
        profile.device_data  # noqa: B018 - a light or a condition that it lacks is refused here
    return profile


@cache
def _named(name: str) -> OpenedProfile:
    """One object for each name, so that its digest is worked out once."""
    return OpenedProfile(named_profile(name))


def read_source(source: object, names: tuple[str, ...] = ()) -> AnyData:
    """The profile in a file or in bytes. `names` are offered if a string is no file either."""
    if isinstance(source, bytes | bytearray | memoryview):
        return read_profile(bytes(source), "<bytes>")
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a profile is a name, a path or bytes, not {type(source).__name__}")
    if isinstance(source, str) and names and not looks_like_path(source):
        import difflib

        nearest = difflib.get_close_matches(source.lower(), names, n=1)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ProfileError(
            f"{source!r} is neither a known name nor a file. {hint}"
            f"The names are: {', '.join(names)}."
        )
    return read_profile_file(source)


def looks_like_path(text: str) -> bool:
    path = Path(text)
    return bool(text) and (path.name != text or path.suffix[1:2].isalpha() or os.path.lexists(path))


def kind_of_profile(data: AnyData) -> str:
    if isinstance(data, GamutMapProfile):
        return "a gamut map profile (GMMP), which is given as the intent"
    if isinstance(data, AppearanceProfile):
        return "an appearance profile (CAMP), which is given as the viewing conditions"
    return "a device's profile, which is given as a source or a destination"


def open_any(source: object) -> AnyData:
    """A profile of any kind, by name, path or bytes."""
    if isinstance(source, str) and source in PROFILE_NAMES:
        return named_profile(source)
    if isinstance(source, str) and source.lower() in PROFILE_NAMES and not looks_like_path(source):
        return named_profile(source.lower())
    if isinstance(source, str) and (paths := joined_paths(source)):
        return _merged(paths)
    if isinstance(source, list | tuple):
        return _merged(source)
    return read_source(source, PROFILE_NAMES)


def _merged(sources: Sequence[object]) -> DeviceProfile:
    from wcsframe.profiles.measurements import ChartFile, merged_device

    def chart(place: int, source: object) -> ChartFile | DeviceProfile:
        if isinstance(source, bytes | bytearray | memoryview):
            return ChartFile(f"<bytes {place}>", bytes(source))
        if isinstance(source, str | os.PathLike) and source not in PROFILE_NAMES:
            return ChartFile(os.fspath(source), file_bytes(source))
        profile = opened(cast(ProfileSource, source))
        if profile.measured is None:
            raise ProfileError(
                f"{profile.origin} holds no measured patches, so it cannot be merged."
            )
        if any(getattr(profile, each.name) is not None for each in fields(profile)[1:]):
            raise ValueError(
                f"{profile.origin} was opened with keywords. Give them to the merged profile."
            )
        return profile.measured

    if not sources:
        raise ValueError("a list of charts to merge cannot be empty")
    return merged_device([chart(place, each) for place, each in enumerate(sources, 1)])


def _device_data(source: object) -> DeviceData:
    if isinstance(source, DeviceData):
        return source
    data = open_any(source)
    if isinstance(data, AppearanceProfile | GamutMapProfile):
        raise ProfileError(
            f"{data.origin} is {kind_of_profile(data)}. A device needs an ICC profile, a CDMP or "
            "a CGATS measurement file."
        )
    return data


def _viewing(source: object) -> AppearanceProfile:
    if isinstance(source, str) and source.lower() in VIEWING_NAMES:
        return named_viewing(source.lower())
    data = source if isinstance(source, AppearanceProfile) else read_source(source, VIEWING_NAMES)
    if not isinstance(data, AppearanceProfile):
        raise ProfileError(
            f"{data.origin} is {kind_of_profile(data)}. Viewing conditions are 'd50', 'd65' or "
            "a CAMP file."
        )
    return data


def _number(keyword: str, meaning: str, least: float, most: float) -> Callable[[object], float]:
    def checked(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{keyword} is a number, not {value!r}")
        if not (math.isfinite(value) and least <= float(value) <= most):
            raise ValueError(f"{meaning}; it cannot be {value!r}")
        return float(value)

    return checked


def _black_generation(name: object) -> object:
    if name not in get_args(BlackGeneration):
        names = ", ".join(map(repr, get_args(BlackGeneration)))
        raise ValueError(f"the black generation is one of {names}, not {name!r}")
    return name


def _plugin_of(base: type) -> Callable[[object], object]:
    def checked(choice: object) -> object:
        if isinstance(choice, str) or (isinstance(choice, type) and issubclass(choice, base)):
            return choice
        raise TypeError(f"a plug-in is a name, a GUID or a {base.__name__} class, not {choice!r}")

    return checked


def _options(options: object) -> object:
    if not (isinstance(options, Mapping) and all(isinstance(name, str) for name in options)):
        raise TypeError(f"a model's options are a dictionary by name, not {options!r}")
    return dict(options) or None


#: For each option of a profile, the function that checks its value and gives the form to keep.
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "viewing": _viewing,
    "gamut_samples": thin_out,
    "ink_limit": _number(
        "ink_limit", "the ink limit is in percent, such as 300, and at least 20", 20, math.inf
    ),
    "black_generation": _black_generation,
    "black_limit": _number(
        "black_limit", "the black limit is in percent, such as 95, from 0 to 100", 0, 100
    ),
    "peak_luminance": _number(
        "peak_luminance",
        "the peak luminance is in cd/m², such as 1000, from 80 to 100,000",
        80,
        1e5,
    ),
    "device": _plugin_of(DeviceModel),
    "appearance": _plugin_of(AppearanceModel),
    "device_options": _options,
    "appearance_options": _options,
    "illuminant": opened_illuminant,
    "measurement_condition": checked_condition,
}
