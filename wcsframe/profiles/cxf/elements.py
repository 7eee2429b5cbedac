"""The parts of CxF that charts and libraries of named colours share."""

import re
from collections.abc import Iterable

from wcsframe.profiles import limits
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.text import one_line, parse_number
from wcsframe.profiles.xml.parsing import XmlElement, line_of, parse_xml, split_name

NAMESPACE = "http://colorexchangeformat.com/CxF3-core"


def cxf_root(data: bytes, report: FaultReport) -> XmlElement:
    """Return the root of a CxF3 file. Raises FaultError."""
    root = parse_xml(data, report)
    if split_name(root.tag)[0] not in ("", NAMESPACE):
        raise FaultError(
            f"it is CxF of another version than 3, whose namespace is {NAMESPACE}. "
            "Save it as CxF3, or as CGATS text.",
            line_of(root),
        )
    return root


def path_of(steps: str) -> str:
    """Return a path that matches with CxF's namespace or without it."""
    return "/".join("{*}" + step for step in steps.split("/"))


def name_of(element: XmlElement) -> str:
    return split_name(element.tag)[1]


def text_at(parent: XmlElement | None, steps: str) -> str:
    text = None if parent is None else parent.findtext(path_of(steps))
    return one_line((text or "")[: limits.STRING_CHARACTERS])


def specifications_in(root: XmlElement) -> dict[str | None, XmlElement]:
    listed = root.findall(path_of("Resources/ColorSpecificationCollection/ColorSpecification"))
    return {each.get("Id"): each for each in reversed(listed)}


def condition_of(specification: XmlElement) -> str:
    """Return the condition that the instrument's light or else the Id names, or ""."""
    light = text_at(specification, "MeasurementSpec/Device/DeviceIllumination")
    found = re.search(r"(?<![^\W_])M[0-3](?![^\W_])", f"{light} {specification.get('Id', '')}")
    return found[0] if found else ""


def channels_of(element: XmlElement, names: Iterable[str]) -> list[str]:
    texts = {name_of(child): (child.text or "").strip() for child in element}
    for name in names:
        if name not in texts:
            raise FaultError(f"<{name_of(element)}> needs <{name}>. Add it.", line_of(element))
    return [texts[name] for name in names]


def wavelengths_of(spectrum: XmlElement, specification: XmlElement | None) -> tuple[float, float]:
    """Return the first wavelength, and the step."""
    span = None
    if specification is not None:
        span = specification.find(path_of("MeasurementSpec/WavelengthRange"))
    if span is None:
        raise FaultError(
            "this spectrum's wavelengths are unknown: it needs a ColorSpecification with a "
            "<WavelengthRange>.",
            line_of(spectrum),
        )
    start = positive(spectrum.get("StartWL") or span.get("StartWL", ""), "StartWL", span)
    return start, positive(span.get("Increment", ""), "Increment", span)


def positive(text: str, name: str, element: XmlElement) -> float:
    number = parse_number(text)
    if number is None or not 1e-3 < number <= limits.MAGNITUDE:
        message = f"{name} is {quoted(text)}, where a number above zero is needed."
        raise FaultError(message, line_of(element))
    return number
