"""Photoshop's lists of the channels after the colours: their names, and which of them are inks."""

import colorsys
import re
import struct
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from wcsframe.images.metadata.photoshop import only_resources, packed_resource, resource
from wcsframe.profiles.text import decode_text, one_line

Entry = TypeVar("Entry")

_NAMES, _OLD_DISPLAY, _UNICODE_NAMES, _IDENTIFIERS, _DISPLAY = 1006, 1007, 1045, 1053, 1077
_ENTRY_BYTES = {_OLD_DISPLAY: 14, _IDENTIFIERS: 4, _DISPLAY: 13}
_LISTS = (_NAMES, _UNICODE_NAMES, *_ENTRY_BYTES)
_VERSION_BYTES = {_DISPLAY: 4}
# A display entry has a colour, an opacity and then this kind: two for selections, and a spot.
_KIND_AT, _SPOT = 12, b"\2"
_USUAL_SELECTION_NAME = re.compile(rb"Alpha \d+")
#: For a colour from a swatch book, which a display entry gives only by number, this has its Lab.
_ALTERNATES = 1067
_RGB, _HSB, _CMYK, _LAB, _GRAY = 0, 1, 2, 7, 8


class Display(NamedTuple):
    """How Photoshop shows a spot channel."""

    #: The colour's space and its values, if the file has them.
    color: tuple[str, tuple[float, ...]] | None
    #: From 0 for a transparent ink to 1 for one that hides what lies under it.
    solidity: float


def _entries(block: bytes, number: int, most: int = 256) -> list[bytes]:
    """Return one list's entry for each channel, as it is stored."""
    data, start = resource(block, number), _VERSION_BYTES.get(number, 0)
    entries: list[bytes] = []
    while start < len(data) and len(entries) < most:
        if number == _NAMES:
            size = 1 + data[start]
        elif number == _UNICODE_NAMES:
            size = 4 + 2 * int.from_bytes(data[start : start + 4])
        else:
            size = _ENTRY_BYTES[number]
        entries.append(data[start : start + size])
        start += size
    return entries


def _by_place(entries: list[Entry], is_alpha: Sequence[bool]) -> dict[int, Entry]:
    """Match a list to the extra channels. Some programs do not list alpha."""
    lists_alpha = len(entries) >= len(is_alpha)
    places = [place for place, alpha in enumerate(is_alpha) if lists_alpha or not alpha]
    return dict(zip(places, entries, strict=False))


def saved_selections(block: bytes, is_alpha: Sequence[bool]) -> set[int]:
    """Return the places, among the extra channels, of those that are known to be no inks."""
    shown = _by_place(_entries(block, _DISPLAY) or _entries(block, _OLD_DISPLAY), is_alpha)
    if shown:
        return {place for place, entry in shown.items() if entry[_KIND_AT:][:1] != _SPOT}
    names = _by_place(_entries(block, _NAMES), is_alpha)
    return {place for place, name in names.items() if _USUAL_SELECTION_NAME.fullmatch(name[1:])}


def channel_names(block: bytes, is_alpha: Sequence[bool]) -> dict[int, str]:
    """Return the name of each extra channel that has one, by its place."""
    wide = [entry[4:].decode("utf-16-be", "replace") for entry in _entries(block, _UNICODE_NAMES)]
    names = wide or [decode_text(entry[1:]) for entry in _entries(block, _NAMES)]
    return _by_place([one_line(name) for name in names], is_alpha)


def spot_displays(block: bytes, is_alpha: Sequence[bool]) -> dict[int, Display]:
    """Return how each spot channel is shown, by its place among the extra channels."""
    shown = _by_place(_entries(block, _DISPLAY) or _entries(block, _OLD_DISPLAY), is_alpha)
    identifiers, listed = (
        _by_place(_entries(block, _IDENTIFIERS), is_alpha),
        resource(block, _ALTERNATES),
    )
    alternates = {
        listed[at : at + 4]: listed[at + 4 : at + 14] for at in range(4, len(listed) - 13, 14)
    }
    return {
        place: Display(
            _color(entry) or _color(alternates.get(identifiers.get(place, b""))),
            min(int.from_bytes(entry[10:12]) / 100, 1),
        )
        for place, entry in shown.items()
        if entry[_KIND_AT:][:1] == _SPOT
    }


def _color(entry: bytes | None) -> tuple[str, tuple[float, ...]] | None:
    """Return the colour that an entry starts with, unless it is a swatch book's."""
    if entry is None:
        return None
    space, *codes = struct.unpack_from(">5H", entry)
    shares = tuple(code / 0xFFFF for code in codes)
    return {
        _RGB: ("rgb", shares[:3]),
        _HSB: ("rgb", colorsys.hsv_to_rgb(*shares[:3])),
        _CMYK: ("cmyk", tuple(1 - share for share in shares)),
        _LAB: ("lab", tuple(code / 100 for code in struct.unpack_from(">3h", entry, 2))),
        _GRAY: ("gray", (max(1 - codes[0] / 10_000, 0),)),
    }.get(space)


def only_channels(block: bytes, is_alpha: Sequence[bool], kept: Sequence[int]) -> bytes:
    """Return the resources with only the extra channels at these places in their lists."""
    if not any(resource(block, number) for number in _LISTS):
        return block
    lists = []
    for number in _LISTS:
        entries = _by_place(_entries(block, number), is_alpha)
        if data := b"".join(entries.get(place, b"") for place in kept):
            version = resource(block, number)[: _VERSION_BYTES.get(number, 0)]
            lists.append(packed_resource(number, version + data))
    return only_resources(block, {None, *range(1 << 16)} - {*_LISTS}) + b"".join(lists)
