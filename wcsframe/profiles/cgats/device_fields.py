"""Which fields of a CGATS table hold device values, and of which colorants."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from wcsframe.profiles.cgats.tables import CgatsTable
from wcsframe.profiles.colorants import PROCESS_INKS, RGB, named_colorants

#: The letters of names such as CMYK_C and CMYKOG_G.
_LETTERS = dict(zip("CMYKRGBOVW", (*PROCESS_INKS, *RGB, "Orange", "Violet", "White"), strict=True))
#: ArgyllCMS writes a medium cyan as 2c, and the lightest of three blacks as 1k.
_STRENGTHS = {"1": "Light Light ", "2": "Medium "}
_INK = re.compile(f"[12]?[{''.join(_LETTERS)}]")
#: What comes before the channel's number in CGATS.17's 7CLR_1 and ISO 28178's PC7_1.
_NUMBERED = re.compile(r"(?:([1-9A-F]|1[0-5])CLR|PC([1-9]|1[0-5]))")


@dataclass(frozen=True)
class DeviceFields:
    prefix: str
    names: tuple[str, ...]
    colorants: tuple[str, ...]


def device_fields(table: CgatsTable) -> DeviceFields | None:
    """Return the fields of the most colorants. Beside inks, RGB is a preview of each patch."""
    present = Counter(table.fields)
    found = [each for each in _candidates(table) if not Counter(each.names) - present]
    stated = table.keyword("COLOR_REP").upper()
    return max(
        found,
        key=lambda each: (each.prefix in stated, len(each.names), each.colorants == RGB),
        default=None,
    )


def _candidates(table: CgatsTable) -> Iterator[DeviceFields]:
    for prefix in dict.fromkeys(name.partition("_")[0] for name in table.fields):
        if numbered := _NUMBERED.fullmatch(prefix):
            digits = numbered[1] or numbered[2]
            numbers = range(1, int(digits, 10 if digits.isdigit() else 16) + 1)
            inks = [_ink_name(table, len(numbers), number) for number in numbers]
            names = tuple(f"{prefix}_{number}" for number in numbers)
            yield DeviceFields(prefix, names, named_colorants(inks, "inks", len(inks)))
        elif prefix and "".join(codes := _INK.findall(prefix)) == prefix:
            names = tuple(f"{prefix}_{code}" for code in codes)
            # Field names are read in capitals, and a light ink always follows its dark one.
            inks = [
                _ink_name(table, len(codes), place + 1)
                or _STRENGTHS.get(code[0], "Light " * codes[:place].count(code))
                + _LETTERS[code[-1]]
                for place, code in enumerate(codes)
            ]
            yield DeviceFields(prefix, names, tuple(inks))


def _ink_name(table: CgatsTable, count: int, number: int) -> str:
    """Return the name that ISO 28178's keyword or X-Rite's gives a numbered ink, or ""."""
    by_x_rite = re.search(r"InkName\s*=\s*'([^']*)'", table.keyword(f"LGOMCCHANNEL{number:02}"))
    return table.keyword(f"PROCESSCOLOR_ID {count} {number}") or (by_x_rite[1] if by_x_rite else "")
