"""A CxF file's objects, laid out as the table that CGATS would hold them in."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from wcsframe.profiles import limits
from wcsframe.profiles.cgats.colors import LAB_FIELDS, XYZ_FIELDS
from wcsframe.profiles.cgats.device_fields import DeviceFields
from wcsframe.profiles.cgats.measurements import table_measurements
from wcsframe.profiles.cgats.tables import CgatsTable, Keyword
from wcsframe.profiles.chart import CONDITIONS, DeviceClass, Measurements
from wcsframe.profiles.colorants import PROCESS_INKS, RGB
from wcsframe.profiles.cxf.elements import (
    channels_of,
    condition_of,
    cxf_root,
    name_of,
    path_of,
    positive,
    specifications_in,
    text_at,
    wavelengths_of,
)
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.xml.parsing import XmlElement, line_of

#: By element: the channels' elements, their colorants, and full strength.
_DEVICE_VALUES = {
    "ColorCMYKPlusN": (PROCESS_INKS, PROCESS_INKS, 100.0),
    "ColorCMYK": (PROCESS_INKS, PROCESS_INKS, 100.0),
    "ColorRGB": (("R", "G", "B"), RGB, 255.0),
    "ColorCustom": ((), (), 100.0),
}
_SPECTRA = ("ReflectanceSpectrum", "TransmittanceSpectrum", "EmissiveSpectrum")
_COLORIMETRY = {"ColorCIELab": (LAB_FIELDS, "LAB"), "ColorCIEXYZ": (XYZ_FIELDS, "XYZ")}


@dataclass(frozen=True)
class _Columns:
    fields: Sequence[str]
    rows: list[list[str]]


def read_cxf(data: bytes, report: FaultReport, unstated: DeviceClass | None) -> Measurements:
    """Raises FaultError."""
    root = cxf_root(data, report)
    objects = root.findall(path_of("Resources/ObjectCollection/Object"))
    targets = _targets(root, objects)
    specifications = specifications_in(root)
    (condition, readings), *further = _readings_by_condition(root, objects, specifications).items()
    measured = _chart(root, targets, condition, readings, report, unstated)
    others = {}
    for name, each in further:
        # A fault in readings that are not used is no obstacle.
        with contextlib.suppress(FaultError):
            other = _chart(root, targets, name, each, FaultReport(""), measured.device_class)
            if name and other.illuminant == measured.illuminant:
                others[name] = other.chart
    return replace(measured, other_readings=others)


def _chart(
    root: XmlElement,
    targets: list[XmlElement],
    condition: str,
    measurements: list[XmlElement],
    report: FaultReport,
    unstated: DeviceClass | None,
) -> Measurements:
    """Return the targets with their readings under one condition. Raises FaultError."""
    if len(measurements) != len(targets):
        raise FaultError(
            f"it has {len(targets):,} patches and {len(measurements):,} readings, so they cannot "
            "be paired. Measure the whole chart, and save it again.",
            line_of(measurements[0]),
        )
    fields, values, full = _device_values(targets)
    first = measurements[0]
    specification = specifications_in(root).get(first.get("ColorSpecification"))
    readings = _readings(measurements, specification)
    line = line_of(targets[0]) or 1
    keywords = {
        "DESCRIPTOR": text_at(root, "FileInformation/Description"),
        "ORIGINATOR": text_at(root, "FileInformation/Creator"),
        "DEVICE_CLASS": _device_class(first, specification),
        "MEASUREMENT_CONDITION": condition,
        "ILLUMINANT": text_at(specification, "TristimulusSpec/Illuminant"),
        "OBSERVER": text_at(specification, "TristimulusSpec/Observer"),
    }
    table = CgatsTable(
        {name: Keyword(text, line_of(first) or line) for name, text in keywords.items() if text},
        ["SAMPLE_NAME", *fields.names, *readings.fields],
        fields_line=line_of(first) or line,
        data_line=line,
        rows=[
            [_patch_name(target), *device, *color]
            for target, device, color in zip(targets, values, readings.rows, strict=True)
        ],
        lines=[line_of(measurement) or line for measurement in measurements],
    )
    return table_measurements(table, fields, report, unstated, full)


def _first_of(parent: XmlElement, holder: str, names: Iterable[str]) -> XmlElement | None:
    found = (parent.find(path_of(f"{holder}/{name}")) for name in names)
    return next((element for element in found if element is not None), None)


def _targets(root: XmlElement, objects: list[XmlElement]) -> list[XmlElement]:
    """The objects that hold device values. Other programs put them beside the readings."""
    holders = [each for each in objects if each.find(path_of("DeviceColorValues")) is not None]
    targets = [each for each in objects if each.get("ObjectType") == "Target"] or holders
    if not targets:
        raise FaultError(
            "it holds no device values, so it describes no device: a library of spot colours is "
            "no profile. Use the .mxf file of a measured chart, or give this as `library=`.",
            line_of(root),
        )
    return targets


def _readings_by_condition(
    root: XmlElement, objects: list[XmlElement], specifications: dict[str | None, XmlElement]
) -> dict[str, list[XmlElement]]:
    """Return each patch's reading under each measurement condition, the best condition first.

    i1Profiler gives each condition objects of their own. Other programs put all of a patch's
    readings into one object, where only their specifications tell them apart.
    """
    stated = {name: condition_of(each) for name, each in specifications.items()}
    groups: dict[tuple[str, str], list[XmlElement]] = {}
    for each in objects:
        kind = each.get("ObjectType", "")
        if kind.endswith("Measurement") or each.find(path_of("ColorValues")) is not None:
            by_kind = kind[:2] if kind[:2] in CONDITIONS else ""
            best: dict[str, XmlElement] = {}
            for reading in _readings_in(each):
                name = reading.get("ColorSpecification")
                best.setdefault(stated.get(name) or by_kind, reading)
            for condition, reading in best.items():
                groups.setdefault((kind, condition), []).append(reading)
    if not groups:
        raise FaultError(
            "it is a chart that has not been measured. Use the .mxf file that is saved afterwards.",
            line_of(root),
        )
    # A target's own colour, where there are readings too, is only what was aimed at.
    measured = [key for key in groups if key[0] != "Target"] or list(groups)
    readings: dict[str, list[XmlElement]] = {}
    for kind, condition in sorted(measured, key=lambda key: CONDITIONS.index(key[1])):
        readings.setdefault(condition, groups[kind, condition])
    return readings


def _same_as_first(elements: list[XmlElement], what: str) -> None:
    def form(element: XmlElement) -> tuple[str, str | None, str]:
        return name_of(element), element.get("StartWL"), text_at(element, "MaxRange")

    odd = next((each for each in elements if form(each) != form(elements[0])), None)
    if odd is not None:
        raise FaultError(
            f"this patch's {what} are in another form than the first one's. Save the chart again.",
            line_of(odd),
        )


def _device_values(targets: list[XmlElement]) -> tuple[DeviceFields, list[list[str]], float]:
    """The targets' colorants, their values, and the value of full strength."""
    colors = []
    for target in targets:
        color = _first_of(target, "DeviceColorValues", _DEVICE_VALUES)
        if color is None:
            raise FaultError(
                f"this patch needs one of {', '.join(_DEVICE_VALUES)}.", line_of(target)
            )
        colors.append(color)
    _same_as_first(colors, "device values")
    kind = name_of(colors[0])
    names, colorants, full = _DEVICE_VALUES[kind]
    if stated := text_at(colors[0], "MaxRange"):
        full = positive(stated, "MaxRange", colors[0])
    spots = [
        {
            text_at(each, "Name"): text_at(each, "Percentage")
            for each in color.iterfind("{*}SpotColor")
        }
        for color in colors
    ]
    further = tuple(dict.fromkeys(name for inks in spots for name in inks))
    if not 0 < len(colorants + further) <= limits.COLORANTS:
        raise FaultError(f"a chart needs from 1 to {limits.COLORANTS} inks.", line_of(colors[0]))
    rows = [
        channels_of(color, names) + [inks.get(name, "0") for name in further]
        for color, inks in zip(colors, spots, strict=True)
    ]
    colorants += further
    return DeviceFields(kind, tuple(f"<{name}>" for name in colorants), colorants), rows, full


def _readings_in(measurement: XmlElement) -> list[XmlElement]:
    """Return an object's readings in the best form that it has: spectra, else Lab, else XYZ."""
    for name in (*_SPECTRA, *_COLORIMETRY):
        if readings := measurement.findall(path_of(f"ColorValues/{name}")):
            return readings
    raise FaultError(
        "this patch needs a reading: a <ReflectanceSpectrum> or a <ColorCIELab>. "
        "Measure the whole chart, and save it again.",
        line_of(measurement),
    )


def _readings(readings: list[XmlElement], specification: XmlElement | None) -> _Columns:
    _same_as_first(readings, "readings")
    first = readings[0]
    for reading in readings:
        if reading.get("ColorSpecification") != first.get("ColorSpecification"):
            raise FaultError(
                "this reading has another ColorSpecification than the first. Measure the whole "
                "chart in one way.",
                line_of(reading),
            )
    if name_of(first) in _COLORIMETRY:
        fields, names = _COLORIMETRY[name_of(first)]
        return _Columns(fields, [channels_of(reading, names) for reading in readings])
    rows = [(reading.text or "").split(maxsplit=limits.CGATS_FIELDS) for reading in readings]
    count = len(rows[0])
    if not 3 < count <= limits.CGATS_FIELDS or count * len(rows) > limits.CGATS_VALUES:
        raise FaultError(
            f"a spectrum needs from 4 to {limits.CGATS_FIELDS:,} values, and a chart at most "
            f"{limits.CGATS_VALUES:,} in all.",
            line_of(first),
        )
    for reading, row in zip(readings, rows, strict=True):
        if len(row) != count:
            raise FaultError(
                f"this spectrum has {len(row)} values, and the first has {count}. "
                "Measure the patch again.",
                line_of(reading),
            )
    start, step = wavelengths_of(first, specification)
    if start < 100 or start + step * count > 9999:
        raise FaultError(
            f"its spectra start at {start:g} nm, in steps of {step:g}, which is not light. "
            "Check its <WavelengthRange>.",
            line_of(first),
        )
    return _Columns([f"SPEC_{start + step * band:.3f}" for band in range(count)], rows)


def _device_class(reading: XmlElement, specification: XmlElement | None) -> str:
    how = name_of(reading) + text_at(specification, "MeasurementSpec/MeasurementType")
    if re.search("emissi", how, re.IGNORECASE):
        return "DISPLAY"
    return "OUTPUT" if re.search("Reflect|Transmi", how) else ""


def _patch_name(target: XmlElement) -> str:
    """The patch's number, and its place on the sheet, counted from 1."""
    tags = target.iterfind(path_of("TagCollection/Tag"))
    place = {tag.get("Name"): tag.get("Value", "") for tag in tags}
    name = target.get("Name", "").removeprefix("Target")
    page, row, column = (place.get(key, "") for key in ("Page", "Row", "Column"))
    if not all(re.fullmatch("[0-9]{1,4}", number) for number in (page, row, column)):
        return name
    return f"{name} at page {page}, row {int(row) + 1}, column {int(column) + 1}"
