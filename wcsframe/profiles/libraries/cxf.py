"""CxF3 libraries. Of a CxF/X-4 ink, which has many tints, the solid on bare paper is taken."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from wcsframe.colorimetry import from_polar
from wcsframe.profiles.cgats.colors import LAB_FIELDS, XYZ_FIELDS
from wcsframe.profiles.cgats.tables import CgatsTable, Keyword
from wcsframe.profiles.chart import CONDITIONS
from wcsframe.profiles.colorants import PROCESS_INKS
from wcsframe.profiles.cxf import elements
from wcsframe.profiles.cxf.elements import channels_of, name_of, path_of, text_at
from wcsframe.profiles.cxf.format import FORMAT as CHART
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.libraries.cgats import covers_light, swatches_in
from wcsframe.profiles.libraries.library import LibraryFormat, Swatch
from wcsframe.profiles.text import parse_number
from wcsframe.profiles.xml.parsing import XmlElement, line_of

_SPECTRUM = "ReflectanceSpectrum"
_COLORIMETRY = {"ColorCIELab": (LAB_FIELDS, "LAB"), "ColorCIEXYZ": (XYZ_FIELDS, "XYZ")}
#: By element: the space, the channels' elements, and full strength.
_DEVICE_VALUES = {
    "ColorAdobeRGB": ("adobe-rgb", "RGB", 255),
    "ColorSRGB": ("srgb", "RGB", 255),
    "ColorCMYK": ("cmyk", PROCESS_INKS, 100),
    "ColorRGB": ("rgb", "RGB", 255),
}
_READINGS = (_SPECTRUM, *_COLORIMETRY, "ColorCIELCh")
#: The forms of a colour, the best first.
_FORMS = (*_READINGS, *_DEVICE_VALUES, "ColorHTML")


def _read(data: bytes, report: FaultReport) -> list[Swatch]:
    root = elements.cxf_root(data, report)
    specifications = elements.specifications_in(root)
    ranks = {name: _rank(each) for name, each in specifications.items()}

    def preference(color: XmlElement) -> tuple[bool, int, bool, int]:
        form = _FORMS.index(name_of(color))
        condition, is_other_light = ranks.get(color.get("ColorSpecification"), _rank(None))
        return form >= len(_READINGS), condition, is_other_light and form > 0, form

    # The readings that were taken alike make one table, which is read as CGATS is.
    tables: dict[tuple[object, ...], tuple[CgatsTable, list[int]]] = {}
    swatches: dict[int, Swatch] = {}
    for place, (name, holder) in enumerate(_named_objects(root)):
        colors = [each for each in holder.iterfind("*/*") if _is_usable(each, specifications)]
        if not colors:
            text = f"{quoted(name)} has no colour in a form that is read, and is left out."
            report.note("unknown-element", text, line_of(holder))
        elif name_of(best := min(colors, key=preference)) not in _READINGS:
            swatches[place] = _of_device_values(name, best)
        else:
            specification = specifications.get(best.get("ColorSpecification"))
            fields, words = _columns(best, specification)
            if (key := (specification, fields)) not in tables:
                tables[key] = _table(fields, specification, line_of(best) or 1), []
            table, places = tables[key]
            table.rows.append([name, *words])
            table.lines.append(line_of(best) or 1)
            places.append(place)
    for table, places in tables.values():
        swatches.update(zip(places, swatches_in(table, report), strict=True))
    return [swatches[place] for place in sorted(swatches)]


def _is_usable(color: XmlElement, specifications: dict[str | None, XmlElement]) -> bool:
    if name_of(color) != _SPECTRUM:
        return name_of(color) in _FORMS
    start, step = elements.wavelengths_of(
        color, specifications.get(color.get("ColorSpecification"))
    )
    return covers_light(start + step * np.arange(len((color.text or "").split())))


def _rank(specification: XmlElement | None) -> tuple[int, bool]:
    """Return the place of its measurement condition, and whether it is for other than D50/2°."""
    condition = "" if specification is None else elements.condition_of(specification)
    light, observer = _light_and_observer(specification)
    return CONDITIONS.index(condition), light not in ("", "D50") or "10" in observer


def _light_and_observer(specification: XmlElement | None) -> list[str]:
    return [text_at(specification, f"TristimulusSpec/{x}") for x in ("Illuminant", "Observer")]


def _named_objects(root: XmlElement) -> Iterator[tuple[str, XmlElement]]:
    tints, solids = set(), {}
    for ink in root.iterfind(path_of("CustomResources/SpotInkCharacterisation")):
        for measurement in ink.iterfind(path_of("MeasurementSet/Measurement")):
            tints.add(measurement.get("ObjectRef"))
        for measurements in ink.iterfind(path_of("MeasurementSet")):
            if "black" not in measurements.get("Background", "").lower():
                for each in measurements:
                    if parse_number(each.get("TintLevel", "")) == 100:
                        solids[each.get("ObjectRef")] = ink.get("SpotInkName", "")
    for each in root.iterfind(path_of("Resources/ObjectCollection/Object")):
        key = each.get("Id", "")
        if key in solids or key not in tints:
            yield solids.get(key) or each.get("Name") or key, each


def _columns(
    reading: XmlElement, specification: XmlElement | None
) -> tuple[tuple[str, ...], list[str]]:
    """Return a reading as CGATS fields and their words."""
    if name_of(reading) == _SPECTRUM:
        start, step = elements.wavelengths_of(reading, specification)
        words = (reading.text or "").split()
        return tuple(f"SPEC_{start + step * band:.3f}" for band in range(len(words))), words
    if name_of(reading) in _COLORIMETRY:
        fields, names = _COLORIMETRY[name_of(reading)]
        return fields, channels_of(reading, names)
    return LAB_FIELDS, list(map(str, from_polar(*_numbers(reading, "LCH")).tolist()))


def _table(fields: tuple[str, ...], specification: XmlElement | None, line: int) -> CgatsTable:
    stated = zip(("ILLUMINANT", "OBSERVER"), _light_and_observer(specification), strict=True)
    keywords = {name: Keyword(text, line) for name, text in stated}
    return CgatsTable(keywords, ["SAMPLE_NAME", *fields], line, line)


def _of_device_values(name: str, color: XmlElement) -> Swatch:
    if name_of(color) == "ColorHTML":
        digits = color.get("HTML", "").strip().removeprefix("#")
        if not re.fullmatch("[0-9A-Fa-f]{6}", digits):
            raise FaultError("an HTML colour has six hex digits. Correct it.", line_of(color))
        return Swatch(name, "srgb", tuple(code / 255 for code in bytes.fromhex(digits)))
    space, channels, usual = _DEVICE_VALUES[name_of(color)]
    full = elements.positive(text_at(color, "MaxRange") or str(usual), "MaxRange", color)
    return Swatch(name, space, tuple(number / full for number in _numbers(color, channels)))


def _numbers(color: XmlElement, channels: Sequence[str]) -> list[float]:
    numbers = [parse_number(word) for word in channels_of(color, channels)]
    if None in numbers:
        raise FaultError(f"this <{name_of(color)}> needs numbers. Correct it.", line_of(color))
    return [number or 0.0 for number in numbers]


FORMAT = LibraryFormat("CxF", CHART.recognizes, _read)
