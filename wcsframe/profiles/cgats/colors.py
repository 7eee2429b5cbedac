"""The readings in a CGATS table as XYZ, from whichever of XYZ, Lab and spectra it holds."""

import math
import re
from collections.abc import Sequence

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.colorimetry import (
    D50,
    WHITE_POINTS,
    adaptation_matrix,
    delta_e76,
    lab_to_xyz,
    xyz_to_lab,
)
from wcsframe.profiles import limits
from wcsframe.profiles.cgats.illuminant import has_standard_observer, stated_illuminant
from wcsframe.profiles.cgats.tables import CgatsTable
from wcsframe.profiles.chart import Spectra
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.spectral.tristimulus import check_bands, emissive_xyz, reflective_xyz
from wcsframe.profiles.text import may_be_thousands, parse_number

XYZ_FIELDS = ("XYZ_X", "XYZ_Y", "XYZ_Z")
LAB_FIELDS = ("LAB_L", "LAB_A", "LAB_B")
_BAND = re.compile(r"(?:SPECTRAL|SPECTRUM|SPEC|R)?_?(?:NM)?_?(\d{3,4}(?:\.\d+)?|\d{6})(?:_?NM)?")
#: In ΔE76: far more than rounding, or a slightly different D50, explains.
_DISAGREEMENT = 3.0


def read_numbers(table: CgatsTable, names: Sequence[str], report: FaultReport) -> Floats:
    """(rows, names). A value that is rejected while validating reads as NaN."""
    numbers = np.empty((len(table.rows), len(names)))
    for index, name in enumerate(names):
        if table.fields.count(name) > names.count(name):
            raise FaultError(f"the field {name} is named twice. Keep one.", table.fields_line)
        for row, word in enumerate(table.column(name, names[:index].count(name))):
            number = parse_number(word)
            if number is None or abs(number) > limits.MAGNITUDE:
                cause = "where a finite number is needed. Measure the patch again, or remove it."
            elif may_be_thousands(word) and not table.has_decimal_commas:
                cause = "whose comma may mark decimals or thousands. Use a decimal point."
            else:
                numbers[row, index] = number
                continue
            report.reject(f"{name} is {quoted(word)}, {cause}", table.lines[row])
            numbers[row, index] = math.nan
    return numbers


def spectral_fields(table: CgatsTable) -> dict[str, float]:
    """Each band's field and wavelength, in rising order."""
    bands = {name: float(band[1]) for name in table.fields if (band := _BAND.fullmatch(name))}
    # colord names its bands in picometres.
    bands = {name: band / 1000 if band >= 1e5 else band for name, band in bands.items()}
    return dict(sorted(bands.items(), key=lambda band: band[1]))


def read_spectra(table: CgatsTable, report: FaultReport) -> tuple[Floats, Floats]:
    """Return the wavelengths, and each row's spectrum as it is written. Raises FaultError."""
    fields = spectral_fields(table)
    bands = np.array(list(fields.values()))
    check_bands(bands, table.fields_line)
    even = np.linspace(bands[0], bands[-1], len(bands))
    if np.abs(bands - even).max() <= 0.5:
        bands = even  # Field names round a 3⅓ nm step to whole nanometres.
    return bands, read_numbers(table, list(fields), report)


def has_readings(table: CgatsTable) -> bool:
    fields = set(table.fields)
    return fields >= set(XYZ_FIELDS) or fields >= set(LAB_FIELDS) or len(spectral_fields(table)) > 3


class Readings:
    """A table's colours. `is_white` marks the rows of the paper, or of a display's white."""

    def __init__(self, table: CgatsTable, report: FaultReport) -> None:
        self.table = table
        self.report = report
        self.xyz = self._optional(XYZ_FIELDS)
        self.lab = self._optional(LAB_FIELDS)
        self.only_spectral = self.xyz is None and self.lab is None
        self._spectral: tuple[Floats, Floats] | None = None

    def _optional(self, names: Sequence[str]) -> Floats | None:
        if not set(names) <= set(self.table.fields):
            return None
        return read_numbers(self.table, names, self.report)

    def emitted(self, is_white: Flags) -> Floats:
        """As a display's. Its Lab is a last resort, as nothing says what white that refers to."""
        if self.xyz is not None:
            return self.xyz
        if self.lab is not None:
            return lab_to_xyz(self.lab)
        xyz = emissive_xyz(*self._spectral_numbers(self.report))
        # Instruments differ in their unit of radiance, and only ratios to the white matter.
        white = xyz[is_white, 1].mean()
        return xyz * (100 / white) if white > 1e-12 else xyz

    def reflected(self, is_white: Flags) -> tuple[Floats, Xyz | None]:
        """As a print's, with a perfect white at Y = 100; and the illuminant, unless it is D50."""
        if self.only_spectral:
            return self._from_reflectance(is_white), None
        illuminant = stated_illuminant(self.table, self.report)
        is_standard_observer = has_standard_observer(self.table)
        is_standard = illuminant.name == "D50" and is_standard_observer
        if not is_standard and len(spectral_fields(self.table)) > 3:
            return self._from_reflectance(is_white), None
        if illuminant.white is None:
            raise FaultError(
                f"its colours are for the illuminant {quoted(illuminant.name)}, and wcsframe knows "
                f"{', '.join(WHITE_POINTS)}. Export them for D50 or as spectra, or add the line "
                'ILLUMINANT_WHITE_POINT_XYZ "X Y Z".',
                illuminant.line,
            )
        if not is_standard_observer:
            self.report.note(
                "ten-degree-observer",
                "its colours are for the 10° observer, and are used as if for the 2° one. "
                "Export them for 2°, or as spectra.",
            )
        lab_white = illuminant.white
        if illuminant.is_spelled_out and self._lab_refers_to_d50(is_white, illuminant.white):
            lab_white = D50
        xyz = self._from_colorimetry(is_white, lab_white)
        if illuminant.name not in WHITE_POINTS:
            # A CDMP can name only four illuminants, and takes any other white for the paper's.
            return xyz @ adaptation_matrix(illuminant.white, D50).T, None
        return xyz, None if illuminant.name == "D50" else illuminant.white

    def _lab_refers_to_d50(self, is_white: Flags, illuminant: Xyz) -> bool:
        """ArgyllCMS's Lab does under any illuminant, and its paper then has the light's colour."""
        if self.lab is None:
            return False
        paper, light = self.lab[is_white].mean(axis=0)[1:], xyz_to_lab(illuminant)[1:]
        if self.xyz is not None:
            xyz = self.xyz[is_white].mean(axis=0)
            scaled = xyz * lab_to_xyz(self.lab[is_white].mean(axis=0))[1] / max(xyz[1], 1e-9)
            paper = paper - xyz_to_lab(scaled, illuminant)[1:]
        return bool(np.linalg.norm(paper - light) < np.linalg.norm(paper))

    def _from_colorimetry(self, is_white: Flags, white: Xyz) -> Floats:
        """`white` is the one that the Lab fields refer to."""
        if self.xyz is None:
            assert self.lab is not None
            return lab_to_xyz(self.lab, white)
        scale = self._percent_scale(self.xyz[is_white, 1].mean(), "the paper's Y", is_white)
        xyz = self.xyz * scale
        if self.lab is None:
            return xyz
        # In the darks, a step in XYZ's last digit is a far larger step in colour than one in Lab's.
        darkest = xyz[np.argmin(xyz[:, 1])]
        nudged = darkest + np.array([0, scale * _last_digit(self.xyz), 0])
        xyz_step = float(delta_e76(xyz_to_lab(darkest, white), xyz_to_lab(nudged, white)))
        lab_step = _last_digit(self.lab)
        use_lab = lab_step < xyz_step
        differences = delta_e76(xyz_to_lab(xyz, white), self.lab)
        apart = np.flatnonzero(differences > _DISAGREEMENT + 2 * (xyz_step + lab_step))
        if len(apart):
            self.report.note(
                "readings-disagree",
                f"XYZ and Lab disagree, here by {differences[apart[0]]:.1f} ΔE and in "
                f"{len(apart)} of {len(xyz)} patches; {'Lab' if use_lab else 'XYZ'} is used. "
                "Remove the fields that are wrong.",
                self.table.lines[apart[0]],
            )
        return lab_to_xyz(self.lab, white) if use_lab else xyz

    def _from_reflectance(self, is_white: Flags) -> Floats:
        bands, values = self._spectral_numbers(self.report)
        scale = self._reflectance_scale(bands, values, is_white)
        return reflective_xyz(bands, values) / 100 * scale

    def _reflectance_scale(self, bands: Floats, values: Floats, is_white: Flags) -> float:
        paper = reflective_xyz(bands, values[is_white])[:, 1].mean() / 100
        return self._percent_scale(paper, "the paper's reflectance", is_white)

    def _percent_scale(self, paper: float, what: str, is_white: Flags) -> float:
        """No paper is darker than 10%, or brighter than 150%."""
        if 0.1 <= paper <= 1.5:
            return 100.0
        if 10 <= paper <= 150 or math.isnan(paper):
            return 1.0
        raise FaultError(
            f"{what} is {paper:g}, so the scale of the readings is unclear. "
            "Export them with a perfect white at 100, or at 1.",
            self.table.lines[np.argmax(is_white)],
        )

    def spectra(self, is_white: Flags, emits: bool, condition: str) -> Spectra | None:
        """The spectra, if there are sound ones. Where XYZ needed them, it has told their faults."""
        if len(spectral_fields(self.table)) <= 3:
            return None
        try:
            bands, values = self._spectral_numbers(FaultReport(self.report.origin))
            if not emits:
                values = values * (self._reflectance_scale(bands, values, is_white) / 100)
        except FaultError:
            return None
        return Spectra(bands, values, condition)

    def _spectral_numbers(self, report: FaultReport) -> tuple[Floats, Floats]:
        """The wavelengths, and the readings as they are written."""
        if self._spectral is None:
            self._spectral = read_spectra(self.table, report)
        return self._spectral


def _last_digit(numbers: Floats) -> float:
    """The coarsest power of ten, down to 1e-8, of which all the numbers are multiples."""
    for decimals in range(8):
        if np.allclose(numbers, np.round(numbers, decimals), rtol=0, atol=1e-10, equal_nan=True):
            return 10.0**-decimals
    return 1e-8
