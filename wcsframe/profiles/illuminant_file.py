"""A light's spectrum from a file: CGATS, such as ArgyllCMS's .sp, or a meter's CSV."""

import re
from pathlib import PurePath

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.profiles.cgats.colors import read_spectra, spectral_fields
from wcsframe.profiles.cgats.tables import read_tables
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.spectral.cie import WAVELENGTHS, observer
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.profiles.spectral.tristimulus import check_bands
from wcsframe.profiles.text import decode_text, one_line, parse_number

#: A cell that holds a wavelength, as meters write it: "380", "380nm" or "Spectral Data 380[nm]".
_WAVELENGTH = re.compile(
    r"(?:[a-z_ ]*)(\d{3,4}(?:[.,]\d+)?(?:e\+?0+)?)\W*(?:nm\W*)?", re.IGNORECASE
)
_FEWEST_BANDS = 4


def read_illuminant(data: bytes, origin: str) -> Illuminant:
    """Return the light in a file's bytes, which messages call `origin`. Raises ProfileError."""
    try:
        text = decode_text(data)
        if "BEGIN_DATA" in text.upper():
            bands, power = _from_cgats(text, FaultReport(origin))
        else:
            bands, power = _from_list([_cells(line) for line in text.split("\n") if line.strip()])
        power = _at_each_nanometer(bands, power).clip(0)
        x, y, z = power @ observer()
        if not (0.3 * y < x < 3 * y and 0.02 * y < z < 5 * y):
            raise FaultError("its light is too dark or too coloured for an eye to take as white.")
    except FaultError as error:
        raise error.in_file(origin) from None
    return Illuminant(one_line(PurePath(origin).name), power)


def _from_cgats(text: str, report: FaultReport) -> tuple[Floats, Floats]:
    """Return the wavelengths and powers of a table that has a field or a row for each band."""
    table = read_tables(text, report)[0]
    if len(spectral_fields(table)) < _FEWEST_BANDS:
        listed = [name for name in table.fields if name.startswith("SPECTRAL_")]
        rows = zip(*map(table.column, sorted(listed, key="SPECTRAL_NM".__ne__)), strict=True)
        return _from_list(list(map(list, rows)))
    if len(table.rows) != 1:
        raise FaultError(
            f"it holds {len(table.rows):,} spectra, and a light has one. Save that one alone.",
            table.data_line,
        )
    bands, values = read_spectra(table, report)
    return bands, values[0]


def _from_list(rows: list[list[str]]) -> tuple[Floats, Floats]:
    """Return the wavelengths and powers that stand in two columns, or else in two rows."""
    if len(rows) == 2:
        rows = [list(pair) for pair in zip(*rows, strict=False)]
    runs: list[list[tuple[float, float]]] = [[]]
    for first, *others in filter(None, rows):
        cell, powers = _WAVELENGTH.fullmatch(first), [parse_number(each) for each in others]
        band = parse_number(cell[1]) if cell else parse_number(first)
        if band is None or not powers or powers[0] is None:
            runs.append([])
            continue
        if len(powers) > 1:
            raise FaultError(
                "it has several columns of values, and a light has one. Keep that one."
            )
        # A meter may list its spectrum twice, at 5 nm and at 1 nm, with nothing between.
        if len(runs[-1]) > 1 and (band - runs[-1][-1][0]) * (runs[-1][1][0] - runs[-1][0][0]) < 0:
            runs.append([])
        runs[-1].append((band, powers[0]))
    longest = max(runs, key=len)
    if len(longest) < _FEWEST_BANDS:
        raise FaultError(
            "it holds no spectrum of a light. Give CGATS with fields such as SPEC_380, or a "
            "wavelength in nanometres and a power on each line."
        )
    bands, power = np.array(sorted(longest)).T
    check_bands(bands, None)
    return bands, power


def _cells(line: str) -> list[str]:
    """Return a line's cells. Beside any other separator, a comma is a decimal mark."""
    is_spaced = re.search(r"[\d.]\s+[-+.\d]", line) is not None
    separator = next((mark for mark in ";\t" if mark in line), None if is_spaced else ",")
    cells = (cell.strip().strip('"') for cell in line.split(separator))
    return [cell for cell in cells if cell]


def _at_each_nanometer(bands: Floats, power: Floats) -> Floats:
    """Return the power at `WAVELENGTHS`. Finer data are averaged, so no mercury line is missed."""
    power = power / max(np.abs(power).max(), 1e-300)
    if np.diff(bands).min() > 0.99:
        return np.asarray(np.interp(WAVELENGTHS, bands, power))
    within = WAVELENGTHS[:, None] + np.linspace(-0.49, 0.49, 50)
    return np.asarray(np.interp(within, bands, power).mean(axis=1))
