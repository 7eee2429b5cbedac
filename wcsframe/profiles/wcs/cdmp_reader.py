"""The device in a CDMP."""

import re
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.profiles import limits
from wcsframe.profiles.chart import Chart, checked_chart
from wcsframe.profiles.colorants import usual_colorants
from wcsframe.profiles.faults import quoted
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.text import one_line
from wcsframe.profiles.wcs import names as wcs_names
from wcsframe.profiles.wcs.data import DeviceProfile, GammaCurve, SampledCurve
from wcsframe.profiles.wcs.details import read_details
from wcsframe.profiles.wcs.device_checks import check_device
from wcsframe.profiles.wcs.extension import PREDICTED, text_of
from wcsframe.profiles.wcs.names import DeviceKind
from wcsframe.profiles.wcs.spectra import with_stated_spectra
from wcsframe.profiles.xml.node import Node

#: Fields of a `DeviceProfile`.
Fields: TypeAlias = dict[str, Any]
Range: TypeAlias = tuple[float, float]

DEVICE_ELEMENTS = (
    "MeasurementConditions",
    "SelfLuminous",
    "MaxColorant",
    "MinColorant",
    *wcs_names.DEVICES,
    "Calibration",
)
#: For a virtual device, a range from 0 to one of these is an encoding and not headroom.
_FULL_SCALES = (100, 255, 1023, 65535)
_PRIMARIES = tuple(f"{name.title()}Primary" for name in wcs_names.PRIMARIES)
_RAMPS = tuple(f"{name.title()}Ramp" for name in wcs_names.RAMPS)
_CURVES = ("Gamma", "GammaOffsetGain", "GammaOffsetGainLinearGain", "HDRToneResponseCurves")
_KINDS = {name.lower(): kind for name, kind in wcs_names.DEVICES.items()}


def read_device(root: Node, common: Fields) -> DeviceProfile:
    device = root.child(*wcs_names.DEVICES)
    kind = _KINDS[device.name.lower()]
    device.expect("MeasurementData")
    data = device.child("MeasurementData")
    luminous = root.optional("SelfLuminous")
    emits = kind in ("crt", "lcd", "projector", "rgb-virtual")
    profile = DeviceProfile(
        **common,
        kind=kind,
        details=tuple(read_details(root, data).items()),
        measurement_condition=one_line(text_of(common["kept_xml"], "MeasurementCondition") or ""),
        self_luminous=luminous.truth() if luminous else emits,
        **_conditions(root.optional("MeasurementConditions")),
        **_measurements(kind, data, _colorant_range(root)),
    )
    if profile.illuminant_name and profile.white_point:
        # WCS names only four lights, and a white in numbers is otherwise taken for the paper's.
        profile = replace(profile, white_point_is_named=True)
    check_device(profile, root.report, data.line)
    return with_stated_spectra(profile, root.report)


def _colorant_range(root: Node) -> Range:
    maximum = root.child("MaxColorant")
    low, high = root.child("MinColorant").number(), maximum.number(low=0)
    if not high - low > 1e-6:
        raise maximum.fault("<MaxColorant> must be a number greater than <MinColorant>.")
    return low, high


def _conditions(node: Node | None) -> Fields:
    if node is None:
        return {}
    node.expect("ColorSpace", "WhitePoint", "WhitePointName", "Geometry", "ApertureSize")
    space = node.optional("ColorSpace")
    if space is not None:
        space.choice({"CIEXYZ": None})
    white = node.optional("WhitePoint", "WhitePointName")
    if white is None:
        return {}
    x, y, z = white.white_point()
    return {
        "white_point": (x * (100 / y), 100.0, z * (100 / y)),
        "white_point_is_named": white.name.lower() == "whitepointname",
    }


def _measurements(kind: DeviceKind, data: Node, span: Range) -> Fields:
    if kind == "rgb-virtual":
        return _virtual(data, span)
    if kind in ("crt", "lcd"):
        data.expect(*_PRIMARIES, *_RAMPS)
        ramps = [_samples(data.child(name), "RGB", span, limits.RAMP_SAMPLES) for name in _RAMPS]
        return {
            "primaries": _primaries(data),
            "ramps": dict(zip(wcs_names.RAMPS, ramps, strict=True)),
        }
    if kind == "projector":
        data.expect(*_PRIMARIES, "ColorSamples")
        samples = _samples(data.child("ColorSamples"), "RGB", span)
        return {"primaries": _primaries(data), "samples": samples}
    if kind in ("scanner", "camera"):
        return _capture(data, span)
    data.expect("ColorCube")
    space = "CMYK" if kind == "cmyk-printer" else "RGB"
    return {"samples": _samples(data.child("ColorCube"), space, span)}


def _primaries(data: Node, measured: bool = True) -> dict[str, Xyz]:
    """A virtual device's may be imaginary. A measured one's are negative only by noise."""
    noise = 0.01 * abs(data.child("WhitePrimary").xyz()[1])
    primaries = {}
    for name, element in zip(wcs_names.PRIMARIES, _PRIMARIES, strict=True):
        node = data.child(element)
        x, y, z = node.xyz()
        if measured:
            if min(x, y, z) < -noise:
                node.reject(f"<{element}> holds negative light. Measure it again.")
            x, y, z = max(x, 0.0), max(y, 0.0), max(z, 0.0)
        primaries[name] = (x, y, z)
    return primaries


def _listed(holder: Node, name: str, most: int) -> list[Node]:
    if len(holder.element) > most:
        raise holder.fault(
            f"<{holder.name}> has {len(holder.element):,} samples; the limit is {most:,}. "
            "Average or drop some."
        )
    holder.expect(name)
    return holder.all(name)


def _samples(holder: Node, space: str, span: Range, most: int = limits.SAMPLES) -> Chart:
    nodes = _listed(holder, "Sample", most)
    nodes = [node for node in nodes if node.element.get("Tag") != PREDICTED]
    values = np.array([node.child(space).numbers(space) for node in nodes])
    xyz = np.array([node.child("CIEXYZ").xyz() for node in nodes])
    names = [one_line(node.element.get("Tag", "")[:40]) for node in nodes]
    return checked_chart(
        usual_colorants(space.lower(), len(space)),
        values.reshape(-1, len(space)),
        span,
        xyz.reshape(-1, 3),
        [name or str(number) for number, name in enumerate(names, 1)],
        [node.line for node in nodes],
        holder.report,
    )


def _capture(data: Node, span: Range) -> Fields:
    data.expect("PrimaryIndex", "NeutralIndices", "ColorSamples")
    samples = _samples(data.child("ColorSamples"), "RGB", span)
    count = len(samples.labels)
    listing = data.child("PrimaryIndex")
    listing.expect(*(name.title() for name in wcs_names.INDEXED_PRIMARIES))
    primaries = {}
    for name in wcs_names.INDEXED_PRIMARIES:
        node = listing.child("White") if name == "white" else listing.optional(name)
        if node is not None:
            primaries[name] = _index(node, node.text, count)
    neutrals = data.child("NeutralIndices")
    words = re.findall(r"[^\s,;]+", neutrals.text)
    if len(words) > limits.SAMPLES:
        raise neutrals.fault(f"it lists more than the limit of {limits.SAMPLES:,} neutrals.")
    return {
        "samples": samples,
        "primary_indices": primaries,
        "neutral_indices": tuple(_index(neutrals, word, count) for word in words),
    }


def _index(node: Node, text: str, count: int) -> int:
    whole = re.fullmatch(r"\+?(\d{1,9})(\.0*)?", text)
    if whole and 1 <= int(whole[1]) <= count:
        return int(whole[1]) - 1
    node.reject(
        f"the index {quoted(text)} in <{node.name}> is out of range: there are {count:,} samples, "
        f"so it must be a whole number from 1 to {count}."
    )
    return 0


def _virtual(data: Node, span: Range) -> Fields:
    limit_names = ("MinColorantUsed", "MaxColorantUsed")
    data.expect(*limit_names, *_PRIMARIES, *_CURVES, "GamutBoundarySamples")
    low, high = span
    scale = high if low == 0 and high in _FULL_SCALES else 1.0
    value_range = (min(low / scale, 0.0), max(high / scale, 1.0))
    used_range = tuple(
        node.number() / scale if node else default
        for node, default in zip(map(data.optional, limit_names), value_range, strict=True)
    )
    return {
        "value_range": value_range,
        "used_range": None if used_range == value_range else used_range,
        "primaries": _primaries(data, measured=False),
        "curves": _curves(data.child(*_CURVES), scale),
        "boundary_samples": _boundary(data.optional("GamutBoundarySamples"), scale),
    }


def _boundary(holder: Node | None, scale: float) -> Floats | None:
    if holder is None:
        return None
    rows = [node.numbers("RGB") for node in _listed(holder, "RGB", limits.SAMPLES)]
    return np.array(rows) / scale if rows else None


def _curves(node: Node, scale: float) -> tuple[GammaCurve | SampledCurve, ...]:
    form = node.name.lower()
    if form == "hdrtoneresponsecurves":
        names = ("RedTRC", "GreenTRC", "BlueTRC")
        node.expect(*names)
        curves = [_sampled_curve(node.child(name), scale) for name in names]
        length = max(len(curve.inputs) for curve in curves)
        if (node.attribute("TRCLength") or "").strip() != str(length):
            node.report.tolerate(f"TRCLength must be {length}, as the curves have.", node.line)
        return tuple(curves)
    if form == "gamma":
        in_text = node.text and node.attribute("value") is None
        return (GammaCurve(node.number("" if in_text else "value", 0.1, 10)),) * 3
    gamma = node.number("Gamma", 0.1, 10)
    offset, gain = node.number("Offset", -0.9, 10), node.number("Gain", 1e-3, 1e3)
    if form == "gammaoffsetgain":
        return (GammaCurve(gamma, offset, gain),) * 3
    toe = node.number("LinearGain", 1e-3), node.number("TransitionPoint", 0, 1)
    return (GammaCurve(gamma, offset, gain, *toe),) * 3


def _sampled_curve(node: Node, scale: float) -> SampledCurve:
    inputs, outputs = (
        np.array(node.child(name).number_list(limits.CURVE_POINTS)) for name in ("Input", "Output")
    )
    if len(inputs) != len(outputs) or len(inputs) < 2:
        raise node.fault(
            f"<{node.name}> has {len(inputs)} inputs and {len(outputs)} outputs. "
            "It needs as many of one as of the other, and at least two."
        )
    if np.any(np.diff(inputs) < 0) or inputs[0] == inputs[-1]:
        node.child("Input").reject(f"the inputs of <{node.name}> must rise. Sort its points.")
    if outputs[-1] <= outputs[0]:
        node.child("Output").reject(f"the outputs of <{node.name}> must end above their start.")
    # Under an encoding such as 0-255, a list is either in its codes or already in fractions.
    inputs, outputs = (row / scale if row[-1] > scale / 2 else row for row in (inputs, outputs))
    return SampledCurve(inputs, outputs)
