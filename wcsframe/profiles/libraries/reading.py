"""Any library file to its swatches. The content says what a file is; its suffix never does."""

import importlib
import math
import os
from dataclasses import replace

from wcsframe.profiles import limits
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.libraries.library import Library, LibraryFormat, Swatch
from wcsframe.profiles.reading import file_bytes
from wcsframe.profiles.text import one_line

#: The modules of this package that each have a `FORMAT`.
FORMATS = ("ase", "icc", "cxf", "cgats")

#: Beyond any surface's L*, a* and b*, fluorescent ones included.
_LIGHTEST, _MOST_CHROMATIC = 150, 200
#: How far rounding may take a device value out of its range.
_SLACK = 0.005


def open_library(source: str | os.PathLike[str]) -> Library:
    """Return the library in a file. Raises ProfileError."""
    if isinstance(source, Library):
        return source
    data, report = file_bytes(source), FaultReport(os.fspath(source))
    try:
        found = _format_of(data).read(data, report)
        if not found:
            raise FaultError("it holds no colours.")
        if len(found) > limits.SAMPLES:
            raise FaultError(f"it has more than the limit of {limits.SAMPLES:,} colours.")
        swatches = tuple(_checked(swatch, number) for number, swatch in enumerate(found, 1))
    except FaultError as error:
        raise error.in_file(report.origin) from None
    return Library(report.origin, swatches, tuple(dict.fromkeys(report.notes)))


def _format_of(data: bytes) -> LibraryFormat:
    titles = []
    for name in FORMATS:
        candidate: LibraryFormat = importlib.import_module(f"{__package__}.{name}").FORMAT
        if candidate.recognizes(data):
            return candidate
        titles.append(candidate.title)
    raise FaultError(f"it is no library of colours. Give {', '.join(titles[:-1])} or {titles[-1]}.")


def _checked(swatch: Swatch, number: int) -> Swatch:
    """Return the swatch with a name, which is its number if it has none, and values in range."""
    name, values = one_line(swatch.name) or str(number), swatch.values
    if swatch.is_measured:
        is_sound = -1 <= values[0] <= _LIGHTEST and math.hypot(*values[1:]) <= _MOST_CHROMATIC
    else:
        is_sound = all(-_SLACK <= value <= 1 + _SLACK for value in values)
        values = tuple(min(max(value, 0.0), 1.0) for value in values)
    if not is_sound:
        raise FaultError(f"the values of {quoted(name)} are out of range. Correct or remove it.")
    return replace(swatch, name=name, group=one_line(swatch.group), values=values)
