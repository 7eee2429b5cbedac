"""ICC's named-colour profiles, which list their colours in the `ncl2` tag (ICC.1, 10.17)."""

import numpy as np

from wcsframe.colorimetry import D50, lab_to_xyz, xyz_to_lab
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.icc.header import is_icc, read_header, read_tag_table
from wcsframe.profiles.icc.tags import IccTag, read_xyz
from wcsframe.profiles.libraries.library import LibraryFormat, Swatch
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.text import decode_text

_NAME_BYTES, _FIRST_ENTRY = 32, 84
#: A white nearer than this to D50 differs only by a profile's rounding.
_ROUNDING = 0.05


def _read(data: bytes, _report: FaultReport) -> list[Swatch]:
    if data[12:16] != b"nmcl":
        raise FaultError("this ICC profile describes a device. Give a named-colour profile.")
    header = read_header(data, of_named_colors=True)
    tags = {entry.name: entry.read(data) for entry in read_tag_table(data, header)}
    if "ncl2" not in tags:
        raise FaultError("this named-colour profile lacks its 'ncl2' tag. Get a fresh copy.")
    tag = tags["ncl2"]
    if tag.type() != "ncl2":
        raise tag.wrong_type(tag.type(), "a list of named colours")
    count, channels, prefix, suffix = tag.unpack("II32s32s", 12)
    size = _NAME_BYTES + 2 * (3 + channels)
    entries = np.frombuffer(tag.take(_FIRST_ENTRY, count * size), np.uint8).reshape(count, size)
    codes = entries[:, _NAME_BYTES : _NAME_BYTES + 6].copy().view(">u2")
    if header.connection_space == "Lab ":
        # This tag keeps version 2's coding in every version.
        relative = lab_to_xyz(codes / (652.8, 256, 256) - (0, 128, 128))
    else:
        relative = codes * (100 / 32768)
    paper = _paper(tags.get("wtpt"))
    colors = xyz_to_lab(relative * np.divide(paper or D50, D50)).tolist()
    before, after = _text(prefix), _text(suffix)
    names = (before + _text(entry[:_NAME_BYTES].tobytes()) + after for entry in entries)
    return [
        Swatch(name, "lab", tuple(lab), paper=paper)
        for name, lab in zip(names, colors, strict=True)
    ]


def _text(field: bytes) -> str:
    return decode_text(field.partition(b"\0")[0])


def _paper(tag: IccTag | None) -> Xyz | None:
    white = read_xyz(tag) if tag else D50
    return None if min(white) <= 0 or np.allclose(white, D50, atol=_ROUNDING) else white


FORMAT = LibraryFormat("an ICC named-colour profile", is_icc, _read)
