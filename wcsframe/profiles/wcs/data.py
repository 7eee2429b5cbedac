"""What the three kinds of WCS profile hold, as frozen data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self, TypeAlias

from wcsframe.arrays import Floats
from wcsframe.notes import Note
from wcsframe.profiles.calibration import CalibrationCurves
from wcsframe.profiles.chart import Chart, joined
from wcsframe.profiles.colorants import PROCESS_INKS, RGB
from wcsframe.profiles.spaces import DeviceDescription, Encoding, Xyz
from wcsframe.profiles.wcs import extension
from wcsframe.profiles.wcs.calibration import calibration_element, stated_calibration
from wcsframe.profiles.wcs.names import BaselineGamutMap, DeviceKind

#: WCS's word for a chart, by which plug-ins and stored pickles know the class.
Samples: TypeAlias = Chart


@dataclass(frozen=True)
class PluginReference:
    """A profile's preferred plug-in."""

    guid: str  #: Lower case, without braces.
    xml: str  #: The whole plug-in element, with the namespaces that it uses.


@dataclass(frozen=True, eq=False, kw_only=True)
class WcsProfile:
    """What every WCS profile has."""

    origin: str  #: The path or name that messages call it by.
    name: str
    description: str = ""
    author: str = ""
    plugin: PluginReference | None = None
    data: bytes = field(default=b"", repr=False)  #: The file that it was read from.
    #: `Calibration` and `Extension` elements, which decide no colour, and our own settings.
    kept_xml: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[Note, ...] = ()  #: What its reader assumed or left out.


@dataclass(frozen=True, eq=False, kw_only=True)
class GamutMapProfile(WcsProfile):
    """A GMMP."""

    baseline: BaselineGamutMap


@dataclass(frozen=True)
class ViewingConditions:
    """The surroundings that an appearance model accounts for."""

    white: Xyz  #: The adopted white, scaled to Y = 100.
    background: Xyz  #: Scaled by the same factor as the white.
    surround: float  #: CIECAM02's c: 0.525 (dark), 0.59 (dim) or 0.69 (average), or between.
    adapting_luminance: float  #: L_A, in cd/m².
    adaptation: float | None  #: D from 0 to 1, or None for the appearance model's own formula.


@dataclass(frozen=True, eq=False, kw_only=True)
class AppearanceProfile(WcsProfile):
    """A CAMP."""

    conditions: ViewingConditions
    normalize_to_media_white: bool | None = None  #: None where the profile does not say.


@dataclass(frozen=True)
class GammaCurve:
    """(gain · (x + offset))^gamma from `transition` up, and x / linear_gain below it."""

    gamma: float
    offset: float = 0.0
    gain: float = 1.0
    linear_gain: float | None = None
    transition: float = 0.0


@dataclass(frozen=True, eq=False)
class SampledCurve:
    """Piecewise linear, from device values (after `DeviceProfile.value_range`) to light."""

    inputs: Floats
    outputs: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class DeviceProfile(WcsProfile, DeviceDescription):
    """A CDMP, or a chart read as one. Device values are scaled so that 1 is full."""

    kind: DeviceKind
    self_luminous: bool
    #: (0, 1) unless the device has high dynamic range.
    value_range: tuple[float, float] = (0.0, 1.0)
    #: From the measurement conditions, at Y = 100.
    white_point: Xyz | None = None
    white_point_is_named: bool = False
    #: Displays, projectors and virtual devices: "white", "red", "green", "blue" and "black".
    primaries: Mapping[str, Xyz] = field(default_factory=dict)
    #: CRT and LCD: "gray", "red", "green" and "blue".
    ramps: Mapping[str, Chart] = field(default_factory=dict)
    #: Projectors, scanners, cameras and printers.
    samples: Chart | None = None
    #: Scanners and cameras: rows of `samples`, counted from 0. "white" is always there.
    primary_indices: Mapping[str, int] = field(default_factory=dict)
    neutral_indices: tuple[int, ...] = ()
    #: Virtual devices: red, green and blue.
    curves: tuple[GammaCurve | SampledCurve, ...] = ()
    #: Virtual devices: (n, 3) device values whose gamut is the plausible one.
    boundary_samples: Floats | None = None
    #: Virtual devices: `MinColorantUsed` and `MaxColorantUsed`, if they are not `value_range`.
    used_range: tuple[float, float] | None = None
    #: ISO 13655's name for the light that a chart was read under, such as "M1", if it is known.
    measurement_condition: str = ""
    #: Printers: the charts that could stand for `samples`, by their measurement conditions.
    other_readings: Mapping[str, Chart] = field(default_factory=dict, repr=False)
    #: What a CDMP says that decides no colour, as pairs from `details.read_details`.
    details: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Load a pickle, which may be from a release that kept no other readings."""
        vars(self).update({"other_readings": {}} | state)

    @property
    def space(self) -> Literal["rgb", "cmyk", "inks"]:
        if self.kind == "multi-ink-printer":
            return "inks"
        return "cmyk" if self.kind == "cmyk-printer" else "rgb"

    @property
    def channels(self) -> int:
        return len(self.colorants)

    @property
    def colorants(self) -> tuple[str, ...]:
        if self.space == "inks" and self.samples is not None:
            return self.samples.colorants
        return PROCESS_INKS if self.space == "cmyk" else RGB

    @property
    def chart(self) -> Chart | None:
        """All the measured patches: `samples`, or else the ramps one after another."""
        return (
            joined(list(self.ramps.values())) if self.ramps and not self.samples else self.samples
        )

    @property
    def baseline(self) -> str:
        return self.kind

    @property
    def encoding(self) -> Encoding:
        return Encoding(self.space, self.channels, *self.value_range)

    @property
    def is_printer(self) -> bool:
        return self.kind in ("rgb-printer", "cmyk-printer", "multi-ink-printer")

    @property
    def stated_ink_limit(self) -> float | None:
        return extension.stated_number(self.kept_xml, "InkLimit", self.origin)

    @property
    def stated_black_generation(self) -> str | None:
        return extension.stated_black_generation(self.kept_xml, self.origin)

    @property
    def stated_black_limit(self) -> float | None:
        return extension.stated_number(self.kept_xml, "BlackLimit", self.origin)

    @property
    def stated_peak_luminance(self) -> float | None:
        return extension.stated_number(self.kept_xml, "PeakLuminance", self.origin)

    @property
    def illuminant_name(self) -> str | None:
        """The light that its colours were worked out for from spectra, if one was chosen."""
        return extension.text_of(self.kept_xml, "Illuminant")

    @property
    def calibration(self) -> CalibrationCurves | None:
        return stated_calibration(self.kept_xml)

    def with_calibration(self, curves: CalibrationCurves | None) -> Self:
        """The profile, which has no `Calibration` yet, with these curves. None changes nothing."""
        if curves is None:
            return self
        return replace(self, kept_xml=(calibration_element(curves), *self.kept_xml))

    def with_ink_limit(self, percent: float) -> Self:
        return self.stating({"InkLimit": float(percent)})

    def stating(self, settings: Mapping[str, object]) -> Self:
        """The profile with these settings, by their elements' names. None changes nothing."""
        return replace(self, kept_xml=extension.with_settings(self.kept_xml, settings))

    @property
    def usual_viewing(self) -> Literal["d50", "d65"]:
        return "d50" if self.is_printer or self.kind == "scanner" else "d65"

    def adopted_white(self, absolute: bool) -> Xyz | None:
        # Printer profiles put their paper's colour here, and absolute colorimetry must show it.
        is_paper = not (self.self_luminous or self.white_point_is_named)
        return None if absolute and is_paper else self.white_point


AnyWcsProfile: TypeAlias = DeviceProfile | AppearanceProfile | GamutMapProfile
