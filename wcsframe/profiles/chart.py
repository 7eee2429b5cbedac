"""Measured patches, whichever format they came in and however many colorants they have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.notes import Note
from wcsframe.profiles import limits
from wcsframe.profiles.calibration import CalibrationCurves
from wcsframe.profiles.colorants import RGB, usual_colorants
from wcsframe.profiles.faults import FaultReport
from wcsframe.profiles.spaces import Xyz

DeviceClass: TypeAlias = Literal["output", "display", "input"]

#: How far a device value may be from the one it stands for: more than any rounding of it.
TOLERANCE = 0.003
#: ISO 13655's measurement conditions, the best for a print under D50 first. "" is an unknown one.
CONDITIONS = ("M1", "M0", "M2", "", "M3")


@dataclass(frozen=True, eq=False)
class Spectra:
    """A spectrum for each patch of a chart."""

    wavelengths: Floats  #: (bands,), rising, in nanometres.
    #: (n, bands): factors with 1 for a perfect white, or a display's radiance in any unit.
    values: Floats
    #: ISO 13655's name for the instrument's light, such as "M1", if it is known.
    measurement_condition: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """Measured patches, in the file's order and with its duplicates."""

    values: Floats  #: (n, channels), from 0 to 1.
    xyz: Floats  #: (n, 3), in the file's unit.
    labels: tuple[str, ...]  #: How a message finds each in the file: "patch A7 (line 31)".
    #: The channels' names. Left empty, three channels are RGB, and others the usual inks.
    colorants: tuple[str, ...] = ()
    spectra: Spectra | None = None

    def __post_init__(self) -> None:
        if not self.colorants:
            channels = self.values.shape[1]
            names = RGB if channels == len(RGB) else usual_colorants("inks", channels)
            object.__setattr__(self, "colorants", names)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Load a pickle, which may be from a release that kept no colorants."""
        vars(self).update(state)
        self.__post_init__()

    @property
    def subtractive(self) -> bool:
        """The channels are inks, so all zeros is white."""
        return self.colorants != RGB

    @property
    def is_white(self) -> Flags:
        """Which patches are the bare paper, or a display's white."""
        return self.patches_at([0 if self.subtractive else 1] * len(self.colorants))

    @property
    def is_lightest(self) -> Flags:
        """The patches nearest to white in their device values, for a chart that may have none."""
        totals = np.nan_to_num(self.values).sum(axis=1)
        return np.asarray(totals == (totals.min() if self.subtractive else totals.max()))

    def patches_at(self, values: Sequence[float], tolerance: float = TOLERANCE) -> Flags:
        """Return which patches have these device values."""
        return np.asarray(np.all(np.abs(self.values - values) <= tolerance, axis=1))

    def in_order(self, channels: Sequence[int]) -> Self:
        """Return the chart with its channels in this order."""
        colorants = tuple(self.colorants[channel] for channel in channels)
        return replace(self, values=self.values[:, list(channels)], colorants=colorants)

    def subset(self, rows: Flags) -> Self:
        """Return the chart of the flagged patches."""
        return replace(
            self,
            values=self.values[rows],
            xyz=self.xyz[rows],
            labels=tuple(self.labels[row] for row in np.flatnonzero(rows)),
            spectra=self.spectra and replace(self.spectra, values=self.spectra.values[rows]),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements:
    """A file's chart, however small, and what the file says of it."""

    #: A print's readings have a perfect white at Y = 100. A display's are in any unit.
    chart: Chart
    device_class: DeviceClass
    #: The light that a print's XYZ are for, unless it is D50.
    illuminant: Xyz | None = None
    measurement_condition: str = ""
    #: The charts of the file's further measurement conditions, by their names.
    other_readings: Mapping[str, Chart] = field(default_factory=dict)
    name: str = ""
    description: str = ""
    author: str = ""
    mentions_camera: bool = False
    #: In percent: the most of all inks together, and the most K.
    ink_limit: float | None = None
    black_limit: float | None = None
    calibration: CalibrationCurves | None = None
    line: int | None = None  #: Where the patches start.
    notes: tuple[Note, ...] = ()


def joined(charts: Sequence[Chart]) -> Chart:
    """Return the values and XYZ of several charts of the same colorants as one."""
    return Chart(
        np.vstack([chart.values for chart in charts]),
        np.vstack([chart.xyz for chart in charts]),
        tuple(label for chart in charts for label in chart.labels),
        charts[0].colorants,
    )


def checked_chart(
    colorants: tuple[str, ...],
    values: Floats,
    span: tuple[float, float],
    xyz: Floats,
    names: Sequence[str],
    lines: Sequence[int | None],
    report: FaultReport,
) -> Chart:
    """Return a chart with values scaled from `span` to 0-1, and no noise below 0 in its XYZ."""
    low, high = span
    scaled = (values - low) / (high - low)
    for row in np.flatnonzero(np.any(np.abs(scaled - 0.5) > 0.5 + TOLERANCE, axis=1)).tolist():
        report.reject(
            f"patch {names[row]} has the device values {listed(values[row])}, "
            f"which must be from {low:g} to {high:g}.",
            lines[row],
        )
    noise = 0.01 * np.nanmax(xyz[:, 1], initial=0.0)
    for row in np.flatnonzero(np.any((xyz < -noise) | (xyz > limits.XYZ), axis=1)).tolist():
        report.reject(
            f"patch {names[row]} reads as XYZ {listed(xyz[row])}, "
            f"which must be from 0 to {limits.XYZ:,.0f}. Measure it again.",
            lines[row],
        )
    labels = (f"patch {name} (line {line})" for name, line in zip(names, lines, strict=True))
    return Chart(np.clip(scaled, 0, 1), np.maximum(xyz, 0), tuple(labels), colorants)


def listed(numbers: Floats) -> str:
    """Return a patch's numbers as a message gives them."""
    return ", ".join(f"{number:g}" for number in numbers)
