"""CGATS tables of named colours."""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, adaptation_matrix, lab_to_xyz, xyz_to_lab
from wcsframe.profiles import limits
from wcsframe.profiles.cgats.colors import LAB_FIELDS, XYZ_FIELDS, read_numbers, spectral_fields
from wcsframe.profiles.cgats.illuminant import has_standard_observer, stated_illuminant
from wcsframe.profiles.cgats.reader import FORMAT as CHART
from wcsframe.profiles.cgats.tables import CgatsTable, read_tables
from wcsframe.profiles.chart import Spectra
from wcsframe.profiles.faults import FaultError, FaultReport, quoted
from wcsframe.profiles.libraries.library import LibraryFormat, Swatch
from wcsframe.profiles.spectral.tristimulus import reflective_xyz
from wcsframe.profiles.text import decode_text

_NAMES = ("SAMPLE_NAME", "SAMPLENAME", "COLOR_NAME", "NAME", "SAMPLE_ID", "SAMPLEID", "SAMPLE_LOC")
#: Each space's fields, and the value of full strength.
_DEVICE_FIELDS = {
    "cmyk": (("CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K"), 100),
    "rgb": (("RGB_R", "RGB_G", "RGB_B"), 255),
}
#: A fluorescent ink's reflectance factor stays under this, and a black's percentage passes it.
_BRIGHTEST_FACTOR = 2.5
#: The same for X, Y and Z.
_BRIGHTEST_SHARE = 1.2


def _read(data: bytes, report: FaultReport) -> list[Swatch]:
    tables = read_tables(decode_text(data), report)
    swatches = [swatch for table in tables if table.rows for swatch in swatches_in(table, report)]
    if not swatches and tables[0].rows:
        raise FaultError(
            "the table needs colours: LAB_L to LAB_B, XYZ_X to XYZ_Z, spectral bands such as "
            "SPEC_380, or CMYK or RGB values.",
            tables[0].fields_line,
        )
    return swatches


def swatches_in(table: CgatsTable, report: FaultReport) -> list[Swatch]:
    """Return a swatch for each row: its reading, or else its device values. Raises FaultError."""
    columns = [table.column(field) for field in _NAMES if field in table.fields]
    names = [
        next((column[row] for column in columns if column[row].strip("- ")), "")
        for row in range(len(table.rows))
    ]
    spectra = _spectra(table, report)
    if (lab := _lab(table, spectra, report)) is not None:
        return [
            Swatch(name, "lab", tuple(color), spectrum=_row_of(spectra, row))
            for row, (name, color) in enumerate(zip(names, lab.tolist(), strict=True))
        ]
    for space, (fields, full) in _DEVICE_FIELDS.items():
        if set(fields) <= set(table.fields):
            values = (read_numbers(table, fields, report) / full).tolist()
            return [
                Swatch(name, space, tuple(row)) for name, row in zip(names, values, strict=True)
            ]
    return []


def _row_of(spectra: Spectra | None, row: int) -> Spectra | None:
    return spectra and Spectra(spectra.wavelengths, spectra.values[row : row + 1])


def covers_light(bands: Floats) -> bool:
    """Whether a spectrum with these wavelengths is enough to give a colour."""
    if not 3 < len(bands) <= limits.CGATS_FIELDS:
        return False
    return bool(100 <= bands[0] <= 400 and 700 <= bands[-1] < 9999 and np.diff(bands).min() > 0.01)


def _spectra(table: CgatsTable, report: FaultReport) -> Spectra | None:
    """Return the spectra, if they cover enough. No paper gives their scale, as a chart's does."""
    fields = spectral_fields(table)
    bands = np.array(list(fields.values()))
    if not covers_light(bands):
        return None
    values = read_numbers(table, list(fields), report)
    return Spectra(bands, values / (100 if values.max() > _BRIGHTEST_FACTOR else 1))


def _lab(table: CgatsTable, spectra: Spectra | None, report: FaultReport) -> Floats | None:
    """Return the readings under D50. The file's own figures go before its spectra."""
    has_lab, has_xyz = (set(fields) <= set(table.fields) for fields in (LAB_FIELDS, XYZ_FIELDS))
    light = stated_illuminant(table, report)
    is_standard = light.name == "D50" and has_standard_observer(table)
    if spectra and not (is_standard and (has_lab or has_xyz)):
        return xyz_to_lab(reflective_xyz(spectra.wavelengths, spectra.values))
    if not (has_lab or has_xyz):
        return None
    if light.white is None:
        raise FaultError(
            f"its colours are for the illuminant {quoted(light.name)}. Export them for D50, or as "
            "spectra.",
            light.line,
        )
    numbers = read_numbers(table, LAB_FIELDS if has_lab else XYZ_FIELDS, report)
    if has_lab and is_standard:
        return numbers
    if not is_standard:
        report.note(
            "illuminant-assumed",
            "its colours are not for D50 and the 2° observer, and are adapted to them, which only "
            "estimates them. Export them for D50 and 2°, or as spectra.",
        )
    is_shares = not has_lab and numbers.max() <= _BRIGHTEST_SHARE
    xyz = lab_to_xyz(numbers, light.white) if has_lab else numbers * (100 if is_shares else 1)
    return xyz_to_lab(xyz @ adaptation_matrix(light.white, D50).T)


FORMAT = LibraryFormat("CGATS", CHART.recognizes, _read)
