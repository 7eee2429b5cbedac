"""A table of words as measurements: a chart, and what the keywords say of it."""

import re
from dataclasses import replace

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.profiles.cgats.colors import Readings, read_numbers
from wcsframe.profiles.cgats.device_class import class_by_behavior, stated_class
from wcsframe.profiles.cgats.device_fields import DeviceFields
from wcsframe.profiles.cgats.tables import CgatsTable
from wcsframe.profiles.chart import TOLERANCE, Chart, DeviceClass, Measurements, checked_chart
from wcsframe.profiles.colorants import RGB
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.text import one_line, parse_number

_INK_SCALES = (1, 100, 255)
_RGB_SCALES = (*_INK_SCALES, 1023, 4095, 65535)
#: A scanner or a camera reaches no full scale, so only these, which lie far apart, can be told.
_CAPTURE_SCALES = (1, 100, 255, 65535)
#: What an instrument's filter makes of its light. ISO 13655 has no name for the last.
_FILTERS = {r"POL.*": "M3", r"UV(\W?CUT)?": "M2", r"D50": "M1", r"D65": "D65 filter"}


def table_measurements(
    table: CgatsTable,
    fields: DeviceFields,
    report: FaultReport,
    unstated: DeviceClass | None,
    full: float | None = None,
) -> Measurements:
    """Return the measurements in a table. Raises FaultError.

    `unstated` is the class of an RGB chart that states none; without it, the readings decide.
    `full` is the device value of full strength, where the file's format fixes it.
    """
    device_class = stated_class(table, has_inks=fields.colorants != RGB) or unstated
    values, readings = read_numbers(table, fields.names, report), Readings(table, report)
    span = (0, full or _full_scale(table, fields, values, device_class == "input"))
    names = _patch_names(table)

    def with_colors(xyz: Floats) -> Chart:
        return checked_chart(fields.colorants, values, span, xyz, names, table.lines, report)

    # What the readings mean depends on the class, and on which patches are white.
    patches = with_colors(np.zeros((len(values), 3)))
    device_class = device_class or class_by_behavior(
        patches,
        lambda: readings.emitted(patches.is_lightest)[:, 1],
        not readings.only_spectral,
        table.data_line,
    )
    emits, condition = device_class == "display", _measurement_condition(table)
    if emits:
        xyz, illuminant = readings.emitted(patches.is_lightest), None
    else:
        xyz, illuminant = readings.reflected(patches.is_lightest)
    spectra = readings.spectra(patches.is_lightest, emits, condition)
    texts = " ".join(keyword.value for keyword in table.keywords.values())
    ink_limit = black_limit = None
    if patches.subtractive:
        ink_limit = _percent(table, "TOTAL_INK_LIMIT", 20, 100 * len(fields.names), report)
        black_limit = _percent(table, "BLACK_INK_LIMIT", 1, 100, report)
    return Measurements(
        chart=replace(with_colors(xyz), spectra=spectra),
        device_class=device_class,
        illuminant=illuminant,
        measurement_condition=condition,
        name=table.keyword("DESCRIPTOR", "FILE_DESCRIPTOR"),
        description=table.keyword("PRINT_CONDITIONS"),
        author=table.keyword("ORIGINATOR"),
        mentions_camera=re.search(r"\bcamera", texts, re.IGNORECASE) is not None,
        ink_limit=ink_limit,
        black_limit=black_limit,
        line=table.data_line,
    )


def _measurement_condition(table: CgatsTable) -> str:
    """Return the condition of ISO 13655, such as "M1", where the file states it or a filter."""
    source = table.keyword("MEASUREMENT_SOURCE")
    listed = re.search(r"\bFilter=(\S+)", source)
    stated = table.keyword("MEASUREMENT_CONDITION") or source
    name = table.keyword("INSTRUMENT_FILTER", "FILTER") or (listed[1] if listed else "")
    for text in (stated, name):
        if found := re.search(r"(?:^|MeasurementCondition=)(M[0-3])(?![\d.])", text):
            return found[1]
    matches = (each for form, each in _FILTERS.items() if re.fullmatch(form, name.upper()))
    return next(matches, "")


def _percent(
    table: CgatsTable, keyword: str, least: float, most: float, report: FaultReport
) -> float | None:
    """Return a limit on ink, no higher than `most`. ArgyllCMS takes 0 or less for no limit."""
    text = table.keyword(keyword)
    number = parse_number(text.removesuffix("%") or "0")
    if number is None or 0 < number < least:
        report.reject(
            f"{keyword} is {quoted(text)}. Give it in percent, and at least {least:g}.",
            table.line_of(keyword),
        )
        return None
    return min(number, most) if number > 0 else None


def _full_scale(table: CgatsTable, fields: DeviceFields, values: Floats, captures: bool) -> float:
    """A chart has full-strength patches, so its largest value gives its scale."""
    scales = _RGB_SCALES if fields.colorants == RGB else _INK_SCALES
    largest = np.nanmax(values, initial=0.0)
    if captures:
        fitting = [scale for scale in _CAPTURE_SCALES if largest <= (1 + TOLERANCE) * scale]
        return 100 if "CTI3" in table.keywords else min(fitting, default=65535)
    for scale in scales:
        if abs(largest - scale) <= TOLERANCE * scale:
            return scale
    # A few values past a scale that the chart clearly has are those values' fault.
    for scale in scales:
        if np.sum(values == scale) > np.sum(values > scale):
            return scale
    if "CTI3" in table.keywords and 1 < largest < 100:
        return 100
    raise FaultError(
        f"the largest {fields.prefix} value is {largest:g}, so the scale is unclear. The chart "
        f"needs patches at full strength, which is one of {', '.join(map(str, scales))}.",
        table.lines[int(np.argmax(np.any(values == largest, axis=1)))],
    )


def _patch_names(table: CgatsTable) -> list[str]:
    """Each patch's number, and its place on the sheet where that is given too."""

    def column(*fields: str) -> list[str]:
        field = next((name for name in fields if name in table.fields), None)
        words = table.column(field) if field else [""] * len(table.rows)
        return [one_line(word[:40]).strip("-") for word in words]

    numbers = column("SAMPLE_ID", "SAMPLEID")
    places = column("SAMPLE_LOC", "SAMPLE_NAME", "SAMPLENAME")
    return [
        " at ".join(filter(None, dict.fromkeys(parts))) or str(row)
        for row, parts in enumerate(zip(numbers, places, strict=True), 1)
    ]
