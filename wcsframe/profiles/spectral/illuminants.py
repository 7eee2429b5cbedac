"""A light as its spectrum, and the CIE's lights by their names."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import WHITE_POINTS
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.spectral.cie import WAVELENGTHS, observer, tabulated_powers

#: In X and Z with Y = 100: more than the tables of one illuminant differ by.
SAME_WHITE = 0.15
#: As messages offer them.
NAMES = (
    "A, C, E, a daylight from D40 to D250 such as D65, F1 to F12, LED-B1 to LED-B5, LED-BH1, "
    "LED-RGB1, LED-V1 and LED-V2"
)
_DAYLIGHT_COMPONENTS = ("S0", "S1", "S2")


@dataclass(frozen=True, eq=False)
class Illuminant:
    """A light under which spectra are seen."""

    name: str  #: The CIE's, or that of its file.
    power: Floats  #: At each nanometre from 360 to 780, in any unit.

    @property
    def white(self) -> Xyz:
        """The colour of a perfect white under it, at Y = 100."""
        xyz = self.power @ observer()
        x, _, z = (100 * xyz / xyz[1]).tolist()
        return x, 100.0, z

    @property
    def lacks_ultraviolet(self) -> bool:
        """It has next to nothing below 390 nm, so optical brighteners stay dark under it."""
        return bool(self.power[WAVELENGTHS < 390].mean() < 0.01 * self.power.mean())


def is_same_white(first: Sequence[float], second: Sequence[float]) -> bool:
    """Return whether two whites at Y = 100 differ only as tables of one light do."""
    return bool(np.abs(np.subtract(first, second)).max() <= SAME_WHITE)


def cie_illuminant(text: str) -> Illuminant | None:
    """Return the light of this name, in any usual spelling such as "fl11" or "D6500", or None."""
    name = re.sub(r"^CIE|[\s_-]", "", text.upper())
    name = re.sub(r"^FL", "F", name).replace("LED", "LED-")
    if daylight := re.fullmatch(r"D(\d{2,5})", name, re.ASCII):
        kelvin = int(daylight[1]) * (100 if len(daylight[1]) < 4 else 1)
        name = f"D{kelvin if kelvin % 100 else kelvin // 100}"
        if 4000 <= kelvin <= 25000 and name not in _fixed_illuminants():
            return _daylight(name, kelvin)
    return _fixed_illuminants().get(name)


def illuminant_of_white(white: Xyz) -> Illuminant | None:
    """Return the CIE light that has this white, if any. Those that WCS can name come first."""
    for name in (*WHITE_POINTS, "D55", "D60", "D75", *_fixed_illuminants()):
        light = cie_illuminant(name)
        if light and is_same_white(light.white, white):
            return light
    return None


@functools.cache
def _fixed_illuminants() -> dict[str, Illuminant]:
    # CIE 15 defines A by Planck's law at 2848 K, with the radiation constant of 1931.
    tungsten = (560 / WAVELENGTHS) ** 5 / np.expm1(1.435e7 / (2848 * WAVELENGTHS))
    powers = {"A": tungsten, "E": np.ones(len(WAVELENGTHS)), **tabulated_powers()}
    return {
        name: Illuminant(name, power)
        for name, power in powers.items()
        if name not in _DAYLIGHT_COMPONENTS
    }


@functools.lru_cache(maxsize=16)
def _daylight(name: str, nominal_kelvin: int) -> Illuminant:
    """Return CIE daylight by CIE 15's equations, with the rounding that its tables were made by."""
    # The names date from before the radiation constant was revised, so D65 is at 6504 K.
    t = 1000 / (nominal_kelvin * 1.4388 / 1.4380)
    if t >= 1 / 7:
        x = 0.244063 + 0.09911 * t + 2.9678 * t**2 - 4.6070 * t**3
    else:
        x = 0.237040 + 0.24748 * t + 1.9018 * t**2 - 2.0064 * t**3
    y = -3.000 * x**2 + 2.870 * x - 0.275
    scale = 0.0241 + 0.2562 * x - 0.7341 * y
    m1 = round((-1.3515 - 1.7703 * x + 5.9114 * y) / scale, 3)
    m2 = round((0.0300 - 31.4424 * x + 30.0717 * y) / scale, 3)
    s0, s1, s2 = (tabulated_powers()[component] for component in _DAYLIGHT_COMPONENTS)
    return Illuminant(name, s0 + m1 * s1 + m2 * s2)


def d50() -> Illuminant:
    """Return the light of the graphic arts, under which spectra are seen by default."""
    return _fixed_illuminants()["D50"]
