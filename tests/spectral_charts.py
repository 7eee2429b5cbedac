"""Charts of a simulated printer whose dyes have smooth spectra."""

import numpy as np

from profile_files import CMYK_FIELDS, RGB_FIELDS, cgats, cube

TENS = np.arange(380.0, 731, 10)


def dyed(inks, bands=TENS, glow=0.0):
    """The reflectances of C, M, Y and any K. `glow` is what brighteners add to the paper's blue."""

    def bell(center, width):
        return np.exp(-(((bands - center) / width) ** 2))

    densities = np.array([1.3 * bell(640, 80), 1.3 * bell(540, 48), 1.3 * bell(430, 60)])
    densities = np.vstack([densities, np.full(len(bands), 1.5)])[: inks.shape[1]] + 0.03
    filters = (1 - inks[:, :, None] * (1 - 10 ** (-densities / 2))) ** 2
    return 0.01 + (0.87 + glow * bell(440, 25)) * filters.prod(axis=1)


def spectral_chart(values=None, bands=TENS, glow=0.0, keywords=()):
    """CGATS text, of an RGB printer by default."""
    values = cube(3, 4) if values is None else values
    fields, inks = (RGB_FIELDS, 1 - values) if values.shape[1] == 3 else (CMYK_FIELDS, values)
    fields = fields + [f"SPEC_{band:g}" for band in bands]
    keywords = ["DEVICE_CLASS OUTPUT", *keywords]
    return cgats(fields, 100 * values, dyed(inks, bands, glow), keywords=keywords, decimals=6)
