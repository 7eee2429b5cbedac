"""A device's profile, as users hold it."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property

from numpy.typing import ArrayLike

from wcsframe.engine.link.device import open_device
from wcsframe.engine.link.profile import (
    IlluminantSource,
    OpenedProfile,
    PluginChoice,
    ProfileSource,
    ViewingSource,
    opened,
)
from wcsframe.engine.link.view import View
from wcsframe.errors import ProfileError
from wcsframe.gamut.boundary import GamutBoundary
from wcsframe.gamut.device_boundary import DeviceBoundary
from wcsframe.notes import warn_of
from wcsframe.plain_data import PlainPickle
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.registry.context import Context


class Profile(OpenedProfile, PlainPickle):
    """What `open_profile` returns. It is immutable, and can serve any number of transforms."""

    __module__ = "wcsframe"

    @cached_property
    def gamut(self) -> GamutBoundary:
        """The device's boundary in Jab, with its white at J = 100 and its greys on the axis."""
        if self.is_link:
            raise ProfileError(f"{self.origin} is a device link, which describes no gamut.")
        return _ProfileGamut(View(open_device(self, Context()), self.origin), replace(self))

    def save(self, path: str | os.PathLike[str], *, description: str | None = None) -> None:
        """Write an ICC profile (`.icc`) or a WCS device profile (`.cdmp`).

        `description` is the name that other programs list it by.
        """
        from wcsframe.engine.export.save import save_profile

        save_profile(self, path, Context(), description)


class _ProfileGamut(DeviceBoundary):
    """Its pickle holds only the profile, so that no private name is stored."""

    def __init__(self, view: View, profile: Profile) -> None:
        super().__init__(view, view.opened.gamut_samples)
        self._profile = profile

    def __reduce__(self) -> tuple[object, ...]:
        return getattr, (self._profile, "gamut")


def open_profile(
    source: ProfileSource,
    *,
    viewing: ViewingSource | None = None,
    ink_limit: float | None = None,
    gamut_samples: ArrayLike | None = None,
    black_generation: BlackGeneration | None = None,
    black_limit: float | None = None,
    peak_luminance: float | None = None,
    device: PluginChoice | None = None,
    appearance: PluginChoice | None = None,
    device_options: Mapping[str, object] | None = None,
    appearance_options: Mapping[str, object] | None = None,
    illuminant: IlluminantSource | None = None,
    measurement_condition: str | None = None,
) -> Profile:
    """Open a device's profile from a name, a path or bytes, or from a list of its charts.

    `viewing` is "d50", "d65" or a CAMP. `ink_limit` and `black_limit` are in percent, and
    `peak_luminance` in cd/m². `gamut_samples` are device values, such as an image's pixels, whose
    gamut then stands for the device's. `device` and `appearance` are plug-ins' names, GUIDs or
    classes, which go before those that the profile prefers. `device_options` and
    `appearance_options` go to those two models, whoever chose them.

    `illuminant` is the light under which a chart's spectra are seen: a CIE name such as "A", "F11"
    or "LED-B3", or a file with its spectrum. `measurement_condition`, such as "M2", chooses among
    a chart's readings.
    """
    profile = opened(
        source,
        viewing=viewing,
        ink_limit=ink_limit,
        gamut_samples=gamut_samples,
        black_generation=black_generation,
        black_limit=black_limit,
        peak_luminance=peak_luminance,
        device=device,
        appearance=appearance,
        device_options=device_options,
        appearance_options=appearance_options,
        illuminant=illuminant,
        measurement_condition=measurement_condition,
    )
    given = source.notes if isinstance(source, OpenedProfile) else ()
    warn_of(note for note in profile.notes if note not in given)
    return as_public(profile)


def as_public(profile: OpenedProfile) -> Profile:
    """The profile as the class that users hold."""
    if isinstance(profile, Profile):
        return profile
    public = Profile(**{field.name: getattr(profile, field.name) for field in fields(profile)})
    vars(public)["digest"] = profile.digest
    return public
