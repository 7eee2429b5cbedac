"""How well a device model fits the measurements in its profile."""

from dataclasses import dataclass

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.colorimetry import D50, delta_e2000, xyz_to_lab
from wcsframe.interfaces.device import DeviceModel
from wcsframe.profiles.wcs.data import DeviceProfile

#: For a model that does not say: a misread patch is missed by this ΔE00, and by this many times
#: what a typical patch is.
_MISREAD_ERROR = 2.0
_MISREAD_RATIO = 6.0
#: A model and its readings that differ by more than this factor throughout are in other units.
_SAME_UNIT = 1.25


@dataclass(frozen=True)
class MisreadPatch:
    label: str  #: Finds it in the file: "patch A7 (line 31)".
    error: float  #: ΔE00 between its reading and what the model expects.


@dataclass(frozen=True)
class FitReport:
    """ΔE00 between the model and every reading, the misread ones included."""

    patches: int
    mean: float
    percentile_95: float
    maximum: float
    misread: tuple[MisreadPatch, ...]  #: Worst first.
    #: The mean for sound patches, each predicted without itself: what to expect of colours that
    #: are not on the chart. None where the model does not know.
    held_out_mean: float | None


def fit_report(device: DeviceModel) -> FitReport | None:
    """None unless the device's profile holds measured patches."""
    profile = device.profile
    if not isinstance(profile, DeviceProfile) or device.channels != profile.channels:
        return None
    chart = profile.chart
    if chart is None or not chart.labels:
        return None
    labels, errors = chart.labels, _errors(profile, device.to_xyz(chart.values), chart.xyz)

    misread = device.misread_patches()
    if misread is None:
        misread = _far_off(errors)
    held_out = device.held_out_errors()
    # A model may honour a reading that it doubts, as a printer does its paper's.
    surprise = errors if held_out is None else np.maximum(errors, held_out)
    worst_first = sorted(np.flatnonzero(misread), key=lambda row: -float(surprise[row]))
    return FitReport(
        patches=len(labels),
        mean=float(errors.mean()),
        percentile_95=float(np.percentile(errors, 95)),
        maximum=float(errors.max()),
        misread=tuple(MisreadPatch(labels[row], float(surprise[row])) for row in worst_first),
        held_out_mean=None if held_out is None else float(held_out[~misread].mean()),
    )


def _errors(profile: DeviceProfile, modeled: Floats, readings: Floats) -> Floats:
    white = np.array(profile.primaries.get("white", D50))
    if "white" in profile.primaries:
        scale = 100 / white[1]
        white *= scale
    else:
        white = np.array(profile.adopted_white(absolute=True) or D50)
        scale = _unit_scale(modeled[:, 1], readings[:, 1])
    return delta_e2000(xyz_to_lab(readings * scale, white), xyz_to_lab(modeled, white))


def _unit_scale(modeled: Floats, read: Floats) -> float:
    """From the file's unit to the model's, for readings that are not percent reflectance."""
    light = read > max(float(np.median(read)), 0)
    if not light.any():
        return 1.0
    ratio = float(np.median(modeled[light] / read[light]))
    return 1.0 if 1 / _SAME_UNIT < ratio < _SAME_UNIT else ratio


def _far_off(errors: Floats) -> Flags:
    return errors > max(_MISREAD_ERROR, _MISREAD_RATIO * float(np.median(errors)))
