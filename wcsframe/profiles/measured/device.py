"""A chart as the device that was measured."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from wcsframe.profiles import limits
from wcsframe.profiles.chart import Chart, Measurements
from wcsframe.profiles.colorants import process_order
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.measured.capture import as_capture_device
from wcsframe.profiles.process_inks import cmyk_channels
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.wcs import device_checks
from wcsframe.profiles.wcs import names as wcs_names
from wcsframe.profiles.wcs.data import DeviceProfile
from wcsframe.profiles.wcs.device_checks import COVERAGE, DISPLAY_CORNERS, corners_needed, on_ramp

#: A display's patch this near to black gives next to no light of its own.
_NEARLY_BLACK = 0.05


def device_of(measured: Measurements, data: bytes, report: FaultReport) -> DeviceProfile:
    """Return the device of measurements that were read from `data`. Raises FaultError."""
    measured = _process_inks_in_order(measured)
    chart, line = measured.chart, measured.line
    kind = _printer_kind(chart, line)
    if measured.device_class != "input" and not chart.is_white.any():
        raise FaultError(corners_needed(device_checks.missing_white(chart)), line)
    profile = DeviceProfile(
        origin=report.origin,
        name=measured.name or PurePath(report.origin).name,
        description=measured.description,
        author=measured.author,
        data=data,
        kind=kind,
        self_luminous=False,
        samples=chart,
        white_point=measured.illuminant,
        white_point_is_named=measured.illuminant is not None,
        measurement_condition=measured.measurement_condition,
    ).stating({"InkLimit": measured.ink_limit, "BlackLimit": measured.black_limit})
    if measured.device_class == "display":
        primaries = _primaries(chart, report, line)
        profile = _as_display(profile, chart, primaries).with_calibration(measured.calibration)
    elif measured.device_class == "input":
        profile = as_capture_device(profile, measured)
    else:
        profile = replace(profile, other_readings=measured.other_readings)
    device_checks.check_device(profile, report, line)
    return profile


def _process_inks_in_order(measured: Measurements) -> Measurements:
    """Return a chart of just the four process inks as CMYK, whatever order its file has them in."""
    order = cmyk_channels(measured.chart.colorants)
    if len(order) != len(measured.chart.colorants):
        return measured
    others = {name: chart.in_order(order) for name, chart in measured.other_readings.items()}
    return replace(measured, chart=measured.chart.in_order(order), other_readings=others)


def _printer_kind(chart: Chart, line: int | None) -> wcs_names.DeviceKind:
    """Return the kind of printer that has the chart's colorants. Raises FaultError."""
    count = len(chart.colorants)
    if not chart.subtractive:
        return "rgb-printer"
    if process_order(chart.colorants) == list(range(count)):
        return "cmyk-printer"
    if 4 < count <= limits.MODELED_INKS:
        return "multi-ink-printer"
    raise FaultError(
        f"its inks are {', '.join(chart.colorants)}, and a measured device is RGB, CMYK, or has "
        f"5 to {limits.MODELED_INKS} inks. For other sets of inks, use an ICC profile.",
        line,
    )


def _primaries(chart: Chart, report: FaultReport, line: int | None) -> dict[str, Xyz]:
    """A display's lights add up to its white, which gives any one of them that is missing."""
    rows = {name: chart.patches_at(corner) for name, corner in DISPLAY_CORNERS.items()}
    missing = device_checks.missing_corners(chart, DISPLAY_CORNERS)
    if not rows["black"].any():
        darkest = np.nanmin(chart.values.max(axis=1), initial=_NEARLY_BLACK)
        rows["black"] = chart.patches_at((0, 0, 0), darkest)
    read = {name: chart.xyz[flags].mean(axis=0) for name, flags in rows.items() if flags.any()}
    unread = [name for name in DISPLAY_CORNERS if name not in read]
    uncovered = device_checks.missing_corners(chart, DISPLAY_CORNERS, COVERAGE)
    if uncovered or len(unread) > 1 or "black" in unread:
        raise FaultError(corners_needed(missing), line)
    for name in unread:
        others = sum(read.get(color, 0) for color in ("red", "green", "blue"))
        read[name] = np.maximum(read["white"] + 2 * read["black"] - others, 0)
    if missing:
        report.note("corners-estimated", device_checks.corners_estimated(missing), line)
    lists = {name: read[name].tolist() for name in DISPLAY_CORNERS}
    return {name: (x, y, z) for name, (x, y, z) in lists.items()}


def _as_display(profile: DeviceProfile, chart: Chart, primaries: dict[str, Xyz]) -> DeviceProfile:
    """Ramps alone suit the additive LCD model. Only the projector's can learn from mixtures."""
    profile = replace(profile, self_luminous=True, primaries=primaries)
    rows = {name: on_ramp(chart, name) for name in wcs_names.RAMPS}
    only_ramps = np.any(list(rows.values()), axis=0).all()
    if not only_ramps or max(flags.sum() for flags in rows.values()) > limits.RAMP_SAMPLES:
        return replace(profile, kind="projector")
    ramps = {name: chart.subset(flags) for name, flags in rows.items()}
    return replace(profile, kind="lcd", samples=None, ramps=ramps)
