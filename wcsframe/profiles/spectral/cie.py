"""The CIE's tables: the 1931 observer, and the illuminants that no formula gives."""

import functools

import numpy as np

from wcsframe.arrays import Floats

#: In nanometres: where the observer and every illuminant are sampled, as in ASTM E308.
WAVELENGTHS = np.arange(360.0, 781.0)


@functools.cache
def observer() -> Floats:
    """Return x̄, ȳ and z̄ at each of `WAVELENGTHS`."""
    return np.loadtxt(_lines("cie-1931.txt"))[:, 1:]


@functools.cache
def tabulated_powers() -> dict[str, Floats]:
    """Return each table at `WAVELENGTHS`, interpolated linearly as CIE 15 has it for lights."""
    powers = {}
    for name, start, *numbers in map(str.split, _lines("cie-illuminants.txt")):
        bands = float(start) + 5 * np.arange(len(numbers))
        powers[name] = np.interp(WAVELENGTHS, bands, np.array(numbers, dtype=np.float64))
    return powers


def _lines(name: str) -> list[str]:
    from importlib import resources

    text = (resources.files("wcsframe.profiles.spectral") / name).read_text("utf-8")
    return [line for line in text.splitlines() if not line.startswith("#")]
