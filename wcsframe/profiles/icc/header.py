"""An ICC profile's header and tag table."""

import struct
from dataclasses import dataclass
from typing import Literal, TypeAlias

from wcsframe.profiles import limits
from wcsframe.profiles.faults import FaultError
from wcsframe.profiles.icc.tags import WAY_OUT, IccTag
from wcsframe.profiles.spaces import Space

IccClass: TypeAlias = Literal["input", "display", "output", "color-space", "link"]

HEADER_BYTES = 128
WCS_TAG = "MS00"
#: Our private tag in a device link: binary dataType, holding the destination's whole ICC profile.
LINK_DESTINATION_TAG = "wcsD"
#: Our private tag beside `cicp`: textType, holding the peak luminance in cd/m².
PEAK_TAG = "wcsP"
#: Our private tag in a press's profile: textType, holding the most K of its tables, in percent.
BLACK_LIMIT_TAG = "wcsK"
#: Our private tag in the profile of a chart of many inks: textType, holding a digest of the chart.
CHART_TAG = "wcsC"

CLASSES: dict[str, IccClass] = {
    "scnr": "input",
    "mntr": "display",
    "prtr": "output",
    "spac": "color-space",
    "link": "link",
}
_REFUSED_CLASSES = {"abst": "an abstract (effect) profile", "nmcl": "a named-colour profile"}

_DIGITS = "123456789ABCDEF"
SPACES: dict[str, tuple[Space, int]] = {
    "GRAY": ("gray", 1),
    "RGB ": ("rgb", 3),
    "CMY ": ("cmy", 3),
    "CMYK": ("cmyk", 4),
    **{f"{digit}CLR": ("inks", int(digit, 16)) for digit in _DIGITS},
    **{f"MCH{digit}": ("inks", int(digit, 16)) for digit in _DIGITS},
    **dict.fromkeys(["XYZ ", "Lab ", "Luv ", "YCbr", "Yxy ", "HSV ", "HLS "], ("other", 3)),
}


@dataclass(frozen=True)
class Header:
    size: int
    version: tuple[int, int]
    device_class: IccClass
    space: str
    connection_space: str
    rendering_intent: int


@dataclass(frozen=True)
class TagEntry:
    name: str
    start: int
    size: int

    def read(self, data: bytes) -> IccTag:
        return IccTag(self.name, memoryview(data)[self.start : self.start + self.size])


def is_icc(data: bytes) -> bool:
    # Text could have "acsp" in the same place, but has no zeros.
    return data[36:40] == b"acsp" and b"\0" in data[:12]


def _cut_short(data: bytes, size: int) -> FaultError:
    return FaultError(
        f"this ICC profile is truncated: it has {len(data):,} of its {size:,} bytes. {WAY_OUT}"
    )


def read_header(data: bytes, *, of_named_colors: bool = False) -> Header:
    """Return the header. That of a list of named colours is read as a colour space's."""
    size = int.from_bytes(data[:4])
    if len(data) < HEADER_BYTES + 4:
        raise _cut_short(data, max(size, HEADER_BYTES + 4))
    version = (data[8], data[9] >> 4)
    kind, space, connection = (data[i : i + 4].decode("latin-1") for i in (12, 16, 20))
    if version[0] > 4:
        raise FaultError(
            f"it is an ICC profile of version {version[0]} (iccMAX). Use one of version 2 or 4."
        )
    if of_named_colors:
        kind, space = "spac", "Lab "
    if kind not in CLASSES:
        what = _REFUSED_CLASSES.get(kind, f"an ICC profile of the unknown class {kind!r}")
        raise FaultError(
            f"it is {what}, which describes no device. "
            "Use an input, display, output, colour-space or device-link profile."
        )
    if space not in SPACES:
        raise FaultError(f"its header names the unknown colour space {space!r}. {WAY_OUT}")
    if connection not in (SPACES if kind == "link" else ("Lab ", "XYZ ")):
        raise FaultError(f"its header names the unknown connection space {connection!r}. {WAY_OUT}")
    # Only the lower half of the field counts, and a number that ICC does not define is perceptual.
    intent = int.from_bytes(data[66:68])
    return Header(size, version, CLASSES[kind], space, connection, intent if intent < 4 else 0)


def read_tag_table(data: bytes, header: Header) -> list[TagEntry]:
    count = int.from_bytes(data[HEADER_BYTES : HEADER_BYTES + 4])
    if count > limits.ICC_TAGS:
        raise FaultError(f"it claims {count:,} tags; the limit is {limits.ICC_TAGS:,}. {WAY_OUT}")
    end = HEADER_BYTES + 4 + 12 * count
    if end > len(data):
        raise _cut_short(data, max(header.size, end))
    rows = struct.iter_unpack(">4sII", data[HEADER_BYTES + 4 : end])
    entries = [TagEntry(name.decode("latin-1"), start, size) for name, start, size in rows]
    # A wrong size in the header is common and harmless, unless the tags bear it out.
    if header.size > len(data) and any(tag.start + tag.size > len(data) + 3 for tag in entries):
        raise _cut_short(data, header.size)
    return entries


def find_tag(data: bytes, name: str) -> IccTag | None:
    """Return a tag of a profile that has been read before; None if it has none, or is no ICC."""
    entries = read_tag_table(data, read_header(data)) if is_icc(data) else []
    found = (entry for entry in entries if entry.name == name and entry.size and entry.start)
    return next((entry.read(data) for entry in found), None)
