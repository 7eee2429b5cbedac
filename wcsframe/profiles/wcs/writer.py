"""WCS profiles as XML files that validate.

They are put together as text, so that a named profile has its bytes without the cost of lxml.
"""

import re
from collections.abc import Iterable, Mapping

from wcsframe.colorimetry import WHITE_POINTS
from wcsframe.errors import ProfileError
from wcsframe.profiles import limits
from wcsframe.profiles.chart import Chart
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.text import one_line
from wcsframe.profiles.wcs import extension
from wcsframe.profiles.wcs import names as wcs_names
from wcsframe.profiles.wcs.data import (
    AppearanceProfile,
    DeviceProfile,
    GammaCurve,
    GamutMapProfile,
    SampledCurve,
    WcsProfile,
)
from wcsframe.profiles.xml import namespaces

Lines = list[str]

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
_BARE_GUID = re.compile(r'^(<[^>]*?)\s(?i:GUID)="[^{"]*"')
_EXTENSION = re.compile(r"<([\w.-]+:)?Extension\b", re.IGNORECASE)
_PATCH_NAME = re.compile(r"patch (.+?)(?: \(line \d+\))?")


def write_gmmp(profile: GamutMapProfile) -> bytes:
    baseline = _name_of(profile.baseline, wcs_names.GAMUT_MAPS)
    body = [_leaf("DefaultBaselineGamutMapModel", baseline)]
    body += _plugin(profile, "PlugInGamutMapModel")
    return _document("GamutMapModel", namespaces.GMMP, profile, body)


def write_camp(profile: AppearanceProfile, identifier: str = "") -> bytes:
    conditions = profile.conditions
    surround = _name_of(conditions.surround, wcs_names.SURROUNDS)
    adaptation = -1 if conditions.adaptation is None else conditions.adaptation
    body = _nested(
        "ViewingConditions",
        [
            _white_point(conditions.white, named=True),
            _attributes("Background", "XYZ", conditions.background),
            _leaf("Surround", surround)
            if surround
            else _leaf("ImpactOfSurround", _number(conditions.surround)),
            _leaf("LuminanceOfAdaptingField", _number(conditions.adapting_luminance)),
            _leaf("DegreeOfAdaptation", _number(adaptation)),
        ],
    )
    if profile.normalize_to_media_white is not None:
        body.append(_leaf("NormalizeToMediaWhitePoint", str(profile.normalize_to_media_white)))
    body += _plugin(profile, "wcsframe:PlugInAppearanceModel")
    attributes = f' ID="{identifier}"' if identifier else ""
    ours = namespaces.CAMP_EXTENSION if profile.plugin else ""
    return _document("ColorAppearanceModel", namespaces.CAMP, profile, body, ours, attributes)


def write_cdmp(profile: DeviceProfile) -> bytes:
    """The plug-in element, `Calibration` and `Extension` are written as they were read."""
    if has_negatives(profile):
        raise ProfileError(
            f"{profile.origin}: a valid CDMP cannot hold a negative primary or offset. "
            "Save it as .icc."
        )
    if profile.space == "inks":
        raise ProfileError(
            f"{profile.origin}: a CDMP holds an RGB or a CMYK printer, and this has "
            f"{profile.channels} inks. Save it as .icc."
        )
    details = dict(profile.details)
    conditions = [
        _leaf(name, details[name]) for name in ("Geometry", "ApertureSize") if name in details
    ]
    if profile.white_point is not None:
        conditions.insert(0, _white_point(profile.white_point, profile.white_point_is_named))
    body = []
    if conditions:
        body += _nested("MeasurementConditions", [_leaf("ColorSpace", "CIEXYZ"), *conditions])
    low, high = profile.value_range
    body += [
        _leaf("SelfLuminous", str(profile.self_luminous).lower()),
        _leaf("MaxColorant", _number(high)),
        _leaf("MinColorant", _number(low)),
    ]
    device = _name_of(profile.kind, wcs_names.DEVICES)
    stamp, identifier = (
        f' {name}="{_text(details[name])}"' if name in details else ""
        for name in ("TimeStamp", "ID")
    )
    body += _nested(device, _nested("MeasurementData", _measurements(profile), stamp))
    body += _plugin(profile, "PlugInDevice")
    return _document("ColorDeviceModel", namespaces.CDMP, profile, body, more=identifier)


def has_negatives(profile: DeviceProfile) -> bool:
    """Whether a primary or a curve's offset is below zero, which WCS's schema forbids."""
    offsets = [curve.offset for curve in profile.curves if isinstance(curve, GammaCurve)]
    return any(min(numbers, default=0) < 0 for numbers in [offsets, *profile.primaries.values()])


def _measurements(profile: DeviceProfile) -> Lines:
    if profile.kind in ("rgb-printer", "cmyk-printer"):
        return _samples("ColorCube", profile.samples)
    if profile.kind in ("scanner", "camera"):
        return _indices(profile) + _samples("ColorSamples", profile.samples)
    lines = [
        _attributes(f"{name.title()}Primary", "XYZ", profile.primaries[name])
        for name in wcs_names.PRIMARIES
    ]
    if profile.kind == "projector":
        return lines + _samples("ColorSamples", profile.samples)
    if profile.kind != "rgb-virtual":
        for name in wcs_names.RAMPS:
            lines += _samples(f"{name.title()}Ramp", profile.ramps[name])
        return lines
    low, high = profile.used_range or profile.value_range
    used = [_leaf("MaxColorantUsed", _number(high)), _leaf("MinColorantUsed", _number(low))]
    lines = used + lines + _curves(profile.curves)
    if profile.boundary_samples is not None:
        rows = [_attributes("RGB", "RGB", row) for row in profile.boundary_samples.tolist()]
        lines += _nested("GamutBoundarySamples", rows)
    return lines


def _indices(profile: DeviceProfile) -> Lines:
    primaries = [
        _leaf(name.title(), str(profile.primary_indices[name] + 1))
        for name in wcs_names.INDEXED_PRIMARIES
        if name in profile.primary_indices
    ]
    neutrals = " ".join(str(index + 1) for index in profile.neutral_indices)
    return [*_nested("PrimaryIndex", primaries), _leaf("NeutralIndices", neutrals)]


def _samples(element: str, samples: Chart | None) -> Lines:
    if samples is None:
        raise ValueError(f"this kind of device needs samples for its {element}")
    space = "CMYK" if samples.subtractive else "RGB"
    lines = []
    rows = zip(samples.values.tolist(), samples.xyz.tolist(), samples.labels, strict=True)
    for values, xyz, label in rows:
        patch = _PATCH_NAME.fullmatch(label)
        tag = f' Tag="{_text(patch[1])}"' if patch else ""
        reading = _attributes(space, space, values) + _attributes("CIEXYZ", "XYZ", xyz)
        lines.append(f"<Sample{tag}>{reading}</Sample>")
    return _nested(element, lines)


def _curves(curves: tuple[GammaCurve | SampledCurve, ...]) -> Lines:
    first = curves[0]
    if isinstance(first, GammaCurve) and all(curve == first for curve in curves):
        return [_gamma(first)]
    sampled = [curve for curve in curves if isinstance(curve, SampledCurve)]
    if len(sampled) != 3:
        raise ValueError("a CDMP holds one gamma for all three channels, or three sampled curves")
    lines = []
    for name, curve in zip(("RedTRC", "GreenTRC", "BlueTRC"), sampled, strict=True):
        inputs = _leaf("Input", " ".join(map(_number, curve.inputs)))
        outputs = _leaf("Output", " ".join(map(_number, curve.outputs)))
        lines += _nested(name, [inputs, outputs])
    length = max(len(curve.inputs) for curve in sampled)
    return _nested("HDRToneResponseCurves", lines, f' TRCLength="{length}"')


def _gamma(curve: GammaCurve) -> str:
    if curve == GammaCurve(curve.gamma):
        return _attributes("Gamma", ["value"], [curve.gamma])
    names = ["Gamma", "Offset", "Gain"]
    numbers = [curve.gamma, curve.offset, curve.gain]
    if curve.linear_gain is None:
        return _attributes("GammaOffsetGain", names, numbers)
    names += ["LinearGain", "TransitionPoint"]
    numbers += [curve.linear_gain, curve.transition]
    return _attributes("GammaOffsetGainLinearGain", names, numbers)


def _white_point(white: Xyz, named: bool) -> str:
    name = _name_of(tuple(white), WHITE_POINTS) if named else ""
    return _leaf("WhitePointName", name) if name else _attributes("WhitePoint", "XYZ", white)


def _plugin(profile: WcsProfile, element: str) -> Lines:
    if profile.plugin is None:
        return []
    # Windows wants the braces, which a file that we read may have lacked.
    guid = f' GUID="{{{_text(profile.plugin.guid)}}}"'
    return [_BARE_GUID.sub(lambda tag: tag[1] + guid, profile.plugin.xml or f"<{element}{guid}/>")]


def _kept(profile: WcsProfile) -> Lines:
    """The kept elements. Windows' schemas have no `Extension`, so it is offered to us alone."""
    others, ours = extension.separated(profile.kept_xml)
    lines = []
    for xml in others:
        if _EXTENSION.match(xml):
            choice = _nested("mc:Choice", [xml], ' Requires="wcsframe"')
            lines += _nested("mc:AlternateContent", choice)
        else:
            lines.append(xml)
    texts = {name: one_line(text).translate(_ESCAPES) for name, text in ours.items()}
    return lines + [_leaf(f"wcsframe:{name}", text) for name, text in texts.items()]


def _document(
    root: str, namespace: str, profile: WcsProfile, body: Lines, ours: str = "", more: str = ""
) -> bytes:
    """`ours` is our namespace, if the body uses it. `more` holds the root's further attributes."""
    kept = _kept(profile)
    if ours or any(line.startswith(("<mc:", "<wcsframe:")) for line in kept):
        more += (
            f' xmlns:mc="{namespaces.COMPATIBILITY[0]}"'
            f' xmlns:wcsframe="{ours or namespaces.CDMP_EXTENSION}" mc:Ignorable="wcsframe"'
        )
    texts = {
        "ProfileName": profile.name or "Unnamed",
        "Description": profile.description,
        "Author": profile.author,
    }
    details = profile.details if isinstance(profile, DeviceProfile) else ()
    head = [_localized(element, text, details) for element, text in texts.items() if text]
    declarations = f' xmlns="{namespace}" xmlns:wcs="{namespaces.COMMON}"{more}'
    lines = _nested(root, [*head, *body, *kept], declarations)
    return "\n".join(['<?xml version="1.0" encoding="utf-8"?>', *lines, ""]).encode()


def _localized(element: str, text: str, details: Iterable[tuple[str, str]]) -> str:
    """The text in each language that it was read in, unless it has been changed since."""
    read = {key.split()[1]: each for key, each in details if key.startswith(f"{element} ")}
    languages = read if text in read.values() else {"en-US": text}
    form = '<wcs:Text xml:lang="{}">{}</wcs:Text>'
    return _leaf(element, "".join(form.format(key, _text(each)) for key, each in languages.items()))


def _name_of(value: object, names: Mapping[str, object]) -> str:
    return next((name for name, meaning in names.items() if meaning == value), "")


def _text(text: str) -> str:
    return one_line(text)[: limits.STRING_CHARACTERS].translate(_ESCAPES)


def _number(value: float) -> str:
    """The shortest text that reads back as the same float, so that saving changes no colour."""
    return repr(float(value)).removesuffix(".0")


def _leaf(element: str, content: str) -> str:
    return f"<{element}>{content}</{element}>"


def _attributes(element: str, names: Iterable[str], numbers: Iterable[float]) -> str:
    pairs = (f'{name}="{_number(number)}"' for name, number in zip(names, numbers, strict=True))
    return f"<{element} {' '.join(pairs)}/>"


def _nested(element: str, lines: Lines, attributes: str = "") -> Lines:
    return [f"<{element}{attributes}>", *("  " + line for line in lines), f"</{element}>"]
