"""Adobe Swatch Exchange: a list of blocks, each a swatch or one end of a group."""

import struct

from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.libraries.library import LibraryFormat, Swatch

_SWATCH, _GROUP_START, _GROUP_END = 0x0001, 0xC001, 0xC002
_MODELS = {b"LAB ": ("lab", 3), b"RGB ": ("rgb", 3), b"CMYK": ("cmyk", 4), b"GRAY": ("gray", 1)}
#: Adobe stores L* out of 1, and some other programs out of 100.
_LIGHTEST_SHARE = 1.01


def _read(data: bytes, report: FaultReport) -> list[Swatch]:
    swatches, group, start = [], "", 12
    try:
        (promised,) = struct.unpack_from(">I", data, 8)
        # Some programs leave the ends of groups out of the count, so the blocks are not counted.
        while start + 6 <= len(data):
            kind, size = struct.unpack_from(">HI", data, start)
            (block,) = struct.unpack_from(f"{size}s", data, start + 6)
            start, promised = start + 6 + size, promised - 1
            if kind == _SWATCH:
                swatches.append(_swatch(block, group))
            elif kind in (_GROUP_START, _GROUP_END):
                group = _name(block)[0] if kind == _GROUP_START else ""
    except struct.error:
        raise FaultError("this swatch file is truncated or damaged. Save it again.") from None
    if promised > bool(group):
        report.note("row-count", "it has fewer swatches than it says. Check that none is lost.")
    return swatches


def _name(block: bytes) -> tuple[str, int]:
    """Return the name that a block starts with, and where it ends."""
    end = 2 + 2 * int.from_bytes(block[:2])
    return block[2:end].decode("utf-16-be", "replace"), end


def _swatch(block: bytes, group: str) -> Swatch:
    name, start = _name(block)
    (model,) = struct.unpack_from("4s", block, start)
    if model.upper() not in _MODELS:
        raise FaultError(
            f"{quoted(name.rstrip(chr(0)))} is in none of Lab, RGB, CMYK and grey. Save it again."
        )
    space, channels = _MODELS[model.upper()]
    values = struct.unpack_from(f">{channels}f", block, start + 4)
    if space == "lab" and values[0] <= _LIGHTEST_SHARE:
        values = (100 * values[0], *values[1:])
    return Swatch(name, space, values, group)


FORMAT = LibraryFormat("Adobe's .ase", lambda data: data.startswith(b"ASEF"), _read)
