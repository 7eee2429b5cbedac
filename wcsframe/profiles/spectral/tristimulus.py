"""Spectra to XYZ for the CIE 1931 observer."""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, WHITE_POINTS, adaptation_matrix
from wcsframe.profiles.chart import Spectra
from wcsframe.profiles.faults import FaultError
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.spectral.cie import WAVELENGTHS, observer
from wcsframe.profiles.spectral.illuminants import Illuminant, d50

_LUMENS_PER_WATT = 683.0


def reflective_xyz(
    wavelengths: Floats, factors: Floats, illuminant: Illuminant | None = None
) -> Floats:
    """Return the XYZ of reflectance factors, (n, bands), with a perfect white at Y = 100.

    The light, D50 by default, is weighed at every nanometre. Sampled only at the bands, a
    fluorescent lamp would lose the lines that lie between them.
    """
    weights = observer() * (illuminant or d50()).power[:, None]
    spread = interpolation(wavelengths, WAVELENGTHS)
    # ASTM E308 sums readings at 5 nm where they are, and first fills in those at 20 nm to 10.
    # That matters under a lamp's lines. The default light is smooth, and needs neither.
    steps = set(np.diff(wavelengths).tolist()) if illuminant else set()
    if steps == {5} and wavelengths[0] % 5 == 0:
        weights[WAVELENGTHS % 5 != 0] = 0
    elif steps == {20}:
        tens = np.arange(wavelengths[0], wavelengths[-1] + 1, 10)
        spread = interpolation(tens, WAVELENGTHS) @ interpolation(wavelengths, tens)
    return np.asarray(factors @ (spread.T @ weights * (100 / weights[:, 1].sum())))


def perfect_white(spectra: Spectra, illuminant: Illuminant) -> Xyz:
    """Return the XYZ that a perfect white has under the light, if it is read as these were.

    Where WCS or ICC has rounded that white, the result is theirs.
    """
    ones = np.ones(len(spectra.wavelengths))
    x, _, z = reflective_xyz(spectra.wavelengths, ones, illuminant).tolist()
    rounded = (white for white in WHITE_POINTS.values() if np.allclose(white, (x, 100, z), 0, 0.03))
    return next(rounded, (x, 100.0, z))


def adapted_xyz(spectra: Spectra, illuminant: Illuminant | None) -> Floats:
    """Return the XYZ under D50 that look as the spectra do to a viewer under this light."""
    xyz = reflective_xyz(spectra.wavelengths, spectra.values, illuminant)
    return np.asarray(xyz @ adaptation_matrix(perfect_white(spectra, illuminant or d50()), D50).T)


def emissive_xyz(wavelengths: Floats, radiance: Floats) -> Floats:
    """Return the XYZ in cd/m² of spectral radiance, (n, bands) in W/(sr·m²·nm)."""
    measured = np.clip(WAVELENGTHS, wavelengths[0], wavelengths[-1]) == WAVELENGTHS
    weights = _LUMENS_PER_WATT * observer()[measured]
    return np.asarray(radiance @ (interpolation(wavelengths, WAVELENGTHS[measured]).T @ weights))


def check_bands(bands: Floats, line: int | None) -> None:
    """Raise FaultError unless spectra at these rising wavelengths give a colour."""
    steps = np.diff(bands)
    if bands[0] > 400 or bands[-1] < 700 or steps.max() > 20 or steps.min() <= 0:
        raise FaultError(
            f"its spectra run from {bands[0]:g} to {bands[-1]:g} nm in steps of up to "
            f"{steps.max():g}. They need to cover 400 to 700 nm, each band once, "
            "in steps of 20 nm or less.",
            line,
        )


def interpolation(bands: Floats, wanted: Floats) -> Floats:
    """Return the (wanted, bands) matrix of a cubic through the four nearest, as in ASTM E2022.

    Past the measured range the end bands are repeated, as CIE 15 advises.
    """
    wanted = np.clip(wanted, bands[0], bands[-1])
    first = np.clip(np.searchsorted(bands, wanted) - 2, 0, len(bands) - 4)
    matrix = np.zeros((len(wanted), len(bands)))
    for own in range(4):
        weight = np.ones(len(wanted))
        for other in set(range(4)) - {own}:
            weight *= (wanted - bands[first + other]) / (bands[first + own] - bands[first + other])
        matrix[np.arange(len(wanted)), first + own] = weight
    return matrix
