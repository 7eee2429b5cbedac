"""PDF's colour spaces (ISO 32000, 8.6)."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.arrays import Floats
from wcsframe.documents.reading.functions import Function, read_function
from wcsframe.documents.reading.objects import (
    MAX_NESTING,
    Obj,
    entry,
    identity,
    members,
    name_text,
    numbers,
    too_deep,
    unpacked,
)
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.errors import ImageError, ProfileError
from wcsframe.images.convert.source import stated_profile
from wcsframe.images.limits import damaged
from wcsframe.images.metadata.tagging import Colorimetry, Tagging
from wcsframe.images.page import Page
from wcsframe.images.samples import UINT8
from wcsframe.notes import Note
from wcsframe.profiles.colorants import PROCESS_INKS

#: "inks" is Separation or DeviceN.
Family: TypeAlias = Literal["gray", "rgb", "cmyk", "lab", "indexed", "inks", "pattern"]


@dataclass(frozen=True, eq=False)
class ColorSpace:
    family: Family
    channels: int
    #: As a file names it.
    obj: Obj
    #: As messages name it.
    label: str
    #: None for a device space, whose meaning the document or the caller gives.
    profile: OpenedProfile | None = None
    #: The two ends of each channel, where they are not 0 and 1.
    ends: tuple[float, ...] = ()
    #: What a palette holds, a spot ink's alternate, or what a pattern is coloured in.
    base: "ColorSpace | None" = None
    #: From the values of a palette or of inks to those of the base.
    to_base: Function | None = None
    inks: tuple[str, ...] = ()

    @functools.cached_property
    def ranges(self) -> Floats:
        return np.array(self.ends or (0, 1) * self.channels, float).reshape(-1, 2)

    @property
    def is_device(self) -> bool:
        return isinstance(self.obj, Name)

    @property
    def plain(self) -> "ColorSpace":
        """The space that a palette's entries or an uncoloured pattern's values are in."""
        return self.base.plain if self.base and self.family != "inks" else self

    @property
    def spots(self) -> tuple[str, ...]:
        return tuple(ink for ink in self.plain.inks if ink not in (*PROCESS_INKS, "None"))

    def in_base(self, values: Floats) -> "tuple[ColorSpace, Floats]":
        assert self.base
        assert self.to_base
        found = self.to_base(values)
        if found.shape[1] != self.base.channels:
            raise damaged(f"the tints of {self.label} do not fit its alternate space")
        return self.base, self.base.clipped(found)

    def clipped(self, values: Floats) -> Floats:
        low, high = self.ranges.T if self.ends else (0, 1)
        return np.asarray(np.clip(values, low, high))

    @functools.cached_property
    def initial(self) -> tuple[float, ...]:
        """The colour that choosing the space sets."""
        if self.family == "cmyk" and self.is_device:
            return 0, 0, 0, 1
        return (float(self.family == "inks"),) * self.channels


GRAY = ColorSpace("gray", 1, Name.DeviceGray, "DeviceGray")
RGB = ColorSpace("rgb", 3, Name.DeviceRGB, "DeviceRGB")
CMYK = ColorSpace("cmyk", 4, Name.DeviceCMYK, "DeviceCMYK")
PATTERN = ColorSpace("pattern", 0, Name.Pattern, "Pattern")
DEVICE_SPACES = {each.channels: each for each in (GRAY, RGB, CMYK)}
DEFAULT_NAMES = {GRAY: "/DefaultGray", RGB: "/DefaultRGB", CMYK: "/DefaultCMYK"}
_NAMED = {each.label: each for each in (GRAY, RGB, CMYK, PATTERN)} | {"CalCMYK": CMYK}
#: An inline image's. Anywhere else, a file may give these names to spaces of its own.
_ABBREVIATED = {"G": GRAY, "RGB": RGB, "CMYK": CMYK}


class Defaults(NamedTuple):
    """The spaces that stand in for the device ones."""

    gray: ColorSpace = GRAY
    rgb: ColorSpace = RGB
    cmyk: ColorSpace = CMYK

    def instead_of(self, space: ColorSpace) -> ColorSpace:
        return space if space is PATTERN else getattr(self, space.family)


class SpaceReader:
    """Reads each of a document's spaces once, so that two uses of one are the same object."""

    def __init__(self, pdf: pikepdf.Pdf, note: Callable[[Note], None]) -> None:
        self._pdf, self._note = pdf, note
        self._read: dict[Hashable, ColorSpace] = {}
        self._tagged: dict[Hashable, ColorSpace] = {}

    def defaults(self, resources: Obj, outer: Defaults) -> Defaults:
        if (named := entry(resources, "/ColorSpace")) is None:
            return outer
        found = {}
        for device, key in DEFAULT_NAMES.items():
            if (given := entry(named, key)) is not None:
                space = self.read(given, Defaults())
                if space.channels == device.channels:
                    found[device.family] = space
        return outer._replace(**found)

    def read(
        self, obj: Obj, defaults: Defaults, resources: Obj = None, depth: int = 0
    ) -> ColorSpace:
        if depth > MAX_NESTING:
            raise too_deep()
        parts = members(obj)
        if not parts or not isinstance(parts[0], Name):
            raise damaged("a colour space is missing")
        if len(parts) == 1 or parts[0] == "/CalCMYK":
            name, named = name_text(parts[0]), entry(entry(resources, "/ColorSpace"), parts[0])
            if known := _NAMED.get(name, _ABBREVIATED.get(name) if named is None else None):
                return defaults.instead_of(known)
            if named is None:
                raise damaged(f"the colour space {name} is missing")
            return self.read(named, defaults, resources, depth + 1)
        key = identity(obj), defaults
        if key not in self._read:
            self._read[key] = self._from_array(
                obj, lambda inner: self.read(inner, defaults, resources, depth + 1)
            )
        return self._read[key]

    def _from_array(self, obj: Obj, inner: Callable[[Obj], ColorSpace]) -> ColorSpace:
        kind = name_text(obj[0])
        match kind:
            case "ICCBased":
                return self.of_profile(obj[1])
            case "CalGray" | "CalRGB":
                device = GRAY if kind == "CalGray" else RGB
                return self._with_tagging(device, _colorimetry(kind, obj[1]), obj)
            case "Lab":
                return _lab(obj, numbers(obj[1], "/Range", [-100, 100] * 2))
            case "Indexed" | "I":
                return _indexed(obj, inner(obj[1]))
            case "Separation" | "DeviceN":
                inks = tuple(map(name_text, members(obj[1])))
                label, tint = f"{kind} ({', '.join(inks)})", read_function(obj[3])
                return ColorSpace(
                    "inks", len(inks), obj, label, None, (), inner(obj[2]), tint, inks
                )
            case "Pattern":
                base = inner(obj[1])
                return ColorSpace("pattern", base.channels, obj, kind, base=base)
        raise damaged(f"{kind} is no colour space")

    def of_profile(self, stream: Obj) -> ColorSpace:
        """Return the space of the ICC profile in a stream."""
        key, device = ("profile", identity(stream)), DEVICE_SPACES.get(entry(stream, "/N"))
        if device is None:
            raise damaged("a profile has neither 1, 3 nor 4 channels")
        if key not in self._read:
            space = self._with_tagging(
                device, unpacked(stream), pikepdf.Array([Name.ICCBased, stream])
            )
            if space.family == "lab":
                space = replace(space, ends=tuple(numbers(stream, "/Range", space.ends)))
            self._read[key] = space
        return self._read[key]

    def of_embedded(self, device: ColorSpace, profile: bytes) -> ColorSpace:
        """Return the space of a profile that only an image's own coding holds."""
        known = self._tagged.get(profile)
        return known or self.of_profile(self._pdf.make_stream(profile, N=device.channels))

    def _with_tagging(self, device: ColorSpace, tagging: Tagging, obj: Obj) -> ColorSpace:
        """Return the space with this profile. The standard lets a bad one be taken as absent."""
        if tagging in self._tagged and self._tagged[tagging].channels == device.channels:
            return self._tagged[tagging]
        if isinstance(tagging, bytes) and tagging[16:20] == b"Lab " and device is RGB:
            return _lab(obj, np.array([-128, 127] * 2))
        try:
            profile = stated_profile(blank_page(device, tagging))
            assert profile
            if profile.data.encoding.space != device.family:
                raise ProfileError(f"it is {profile.data.encoding}")
            label = f"{profile.data.encoding} ({profile.name})"
            label = tagging.said_by if isinstance(tagging, Colorimetry) else label
        except (ImageError, ProfileError) as error:
            text = f"a profile in it cannot be used ({str(error).rstrip('.')})"
            self._note(Note("profile-assumed", f"{text}, so its colours are {device.label}"))
            profile, label = None, device.label
        self._tagged[tagging] = replace(device, obj=obj, label=label, profile=profile)
        return self._tagged[tagging]


def blank_page(space: ColorSpace, tagging: Tagging = None) -> Page:
    """Return an image of no pixels, by which to ask the image layer for a profile or a route."""
    assert space.family in ("gray", "rgb", "cmyk", "lab")
    return Page(
        width=0,
        height=0,
        space=space.family,
        channels=space.channels,
        dtype=UINT8,
        read=lambda top, bottom: np.empty((0, 0, space.channels), UINT8),
        tagging=tagging,
    )


def _lab(obj: Obj, chroma_ends: Floats) -> ColorSpace:
    return ColorSpace("lab", 3, obj, "Lab", opened("lab"), (0, 100, *chroma_ends))


def _colorimetry(kind: str, facts: Obj) -> Colorimetry:
    gammas = numbers(facts, "/Gamma", [1])
    tables = tuple(tuple(np.linspace(0, 1, 1024) ** gamma) for gamma in gammas)
    said = Colorimetry(kind, None, (gammas[0],), tables if np.ptp(gammas) else ())
    if kind == "CalGray":
        return said
    primaries = numbers(facts, "/Matrix", np.diag(numbers(facts, "/WhitePoint"))).reshape(3, 3)
    points = [primaries.sum(axis=0), *primaries]
    return replace(said, chromaticities=tuple(tuple(p[:2] / (p.sum() or 1)) for p in points))


def _indexed(obj: Obj, base: ColorSpace) -> ColorSpace:
    if base.family in ("indexed", "pattern"):
        raise damaged("a palette holds no colours")
    last = min(int(obj[2]), 255)
    data = unpacked(obj[3]) if isinstance(obj[3], pikepdf.Stream) else bytes(obj[3])
    size = (last + 1) * base.channels
    codes = np.frombuffer(data[:size].ljust(size, b"\0"), np.uint8).reshape(-1, base.channels)
    table = base.ranges[:, 0] + codes / 255 * np.diff(base.ranges).T

    def look_up(values: Floats) -> Floats:
        return np.asarray(table[np.clip(np.rint(values[:, 0]), 0, last).astype(np.intp)])

    return ColorSpace("indexed", 1, obj, base.label, None, (0, last), base, look_up)
