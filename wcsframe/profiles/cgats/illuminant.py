"""The illuminant and the observer that a print's XYZ or Lab were worked out for."""

import re
from dataclasses import dataclass

from wcsframe.colorimetry import WHITE_POINTS
from wcsframe.profiles.cgats.tables import CgatsTable
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.spectral.illuminants import is_same_white
from wcsframe.profiles.text import parse_number

_WHITE_POINT = "ILLUMINANT_WHITE_POINT_XYZ"
_NAMES = ("ILLUMINANT", "ILLUMINATION_NAME", "ILLUMINANT_NAME", "ILLUMINATION")
_SOURCE = "MEASUREMENT_SOURCE"
#: The names of CIE's daylights and fluorescent lamps, which cannot be mistaken for other words.
_NUMBERED = re.compile(r"(?<![A-Z])(?:D[ _-]?(\d\d)(?:00)?|FL?(\d\d?))(?![\d.])")
_FILLER = re.compile(
    r"CIE|STANDARD|ILLUMINANT|OBSERVER|DEG(REES?)?|\bM[0-3]\b|(?<![A-Z\d])(2|10|1931|1964)(?!\d)"
    r"|[^A-Z\d]"
)
_NO_STATEMENT = ("UNKNOWN", "NONE", "NOTSPECIFIED", "NA")
_TEN_DEGREES = re.compile(r"(?<![\dA-Z])(10|1964)(?!\d)")


@dataclass(frozen=True)
class StatedIlluminant:
    name: str
    #: At Y = 100, or None for a name that we do not know.
    white: Xyz | None
    line: int | None
    #: ArgyllCMS states the white itself, and may still refer its Lab to D50.
    is_spelled_out: bool = False


def stated_illuminant(table: CgatsTable, report: FaultReport) -> StatedIlluminant:
    """D50 where the table names none. Raises FaultError."""
    line = table.line_of(*_NAMES, _SOURCE)
    name = _name_in(_stated_text(table))
    if table.keyword(_WHITE_POINT):
        spelled_out = _spelled_out(table)
        if name in WHITE_POINTS and name != spelled_out.name:
            report.note(
                "illuminants-disagree",
                f"it names {name}, but gives another {_WHITE_POINT}, which is used.",
                line,
            )
        return spelled_out
    if name in _NO_STATEMENT:
        report.note(
            "illuminant-assumed",
            "it says that its illuminant is unknown, and D50 is assumed.",
            line,
        )
        name = ""
    name = name or "D50"
    return StatedIlluminant(name, WHITE_POINTS.get(name), line)


def has_standard_observer(table: CgatsTable) -> bool:
    """False for the 10° observer, which is also written after the illuminant: "D65/10"."""
    observer = table.keyword("OBSERVER", "OBSERVER_ANGLE") or _listed(table, "ObserverAngle")
    return _TEN_DEGREES.search(f"{observer} {_stated_text(table)}".upper()) is None


def _listed(table: CgatsTable, name: str) -> str:
    """A value from X-Rite's list of name=value."""
    found = re.search(name + r"\s*=\s*(\S+)", table.keyword(_SOURCE), re.IGNORECASE)
    return found[1] if found else ""


def _stated_text(table: CgatsTable) -> str:
    # Free text under MEASUREMENT_SOURCE usually describes the instrument's lamp.
    source = table.keyword(_SOURCE)
    names_one = "=" not in source and _NUMBERED.search(source.upper())
    return table.keyword(*_NAMES) or _listed(table, "Illumination") or (source if names_one else "")


def _name_in(text: str) -> str:
    """The illuminant's name, without the words around it; empty if nothing else is there."""
    numbered = _NUMBERED.search(text.upper())
    if numbered:
        return f"D{numbered[1]}" if numbered[1] else f"F{numbered[2]}"
    return _FILLER.sub("", text.upper())


def _spelled_out(table: CgatsTable) -> StatedIlluminant:
    text, line = table.keyword(_WHITE_POINT), table.line_of(_WHITE_POINT)
    numbers = [parse_number(word) or 0.0 for word in re.split(r",?[\s;]+", text)]
    if len(numbers) != 3:
        numbers = [parse_number(word) or 0.0 for word in text.split(",")]
    x, y, z = numbers if len(numbers) == 3 else (0.0, 0.0, 0.0)
    if not (1e-3 < y < 1e6 and 0.5 * y < x < 2 * y and 0.1 * y < z < 3 * y):
        raise FaultError(f"{_WHITE_POINT} is {quoted(text)}, which is no white's X, Y and Z.", line)
    white = (100 * x / y, 100.0, 100 * z / y)
    for name, known in WHITE_POINTS.items():
        if is_same_white(white, known):
            return StatedIlluminant(name, known, line, is_spelled_out=True)
    return StatedIlluminant(text, white, line, is_spelled_out=True)
