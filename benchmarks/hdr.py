"""How the perceptual intent shows a PQ picture on an sRGB screen, beside BT.2390's curve."""

import warnings

import numpy as np
from harness import print_table

import wcsframe
from wcsframe.colorimetry import to_polar

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import colour

DIFFUSE_WHITE = 203
GRAYS = np.array([37, 100, 203, 400, 1000, 4000])
REC2020 = colour.RGB_COLOURSPACES["ITU-R BT.2020"]
PEAKS = (1000, 4000)


def pq_signal(values, inverse=False):
    """cd/m² as PQ's signal, or the reverse."""
    return (colour.models.eotf_ST2084 if inverse else colour.models.eotf_inverse_ST2084)(values)


def bt2390(signal, peak):
    """ITU-R BT.2390's curve, from a PQ signal of this peak to one that ends at diffuse white."""
    whole = pq_signal(peak)
    level, top = np.minimum(signal / whole, 1), pq_signal(DIFFUSE_WHITE) / whole
    knee = 1.5 * top - 0.5
    along = (level - knee) / (1 - knee)
    rise = along**2 * (3 - 2 * along)
    hermite = knee + (top - knee) * rise + (1 - knee) * along * (1 - along) ** 2
    return whole * np.where(level < knee, level, hermite)


def engines(peak):
    """Functions from PQ to sRGB, by name."""
    source = wcsframe.open_profile("rec2100-pq", peak_luminance=peak)

    def by_channel(signal):
        light = pq_signal(bt2390(signal, peak), inverse=True) / DIFFUSE_WHITE
        return colour.cctf_encoding(np.clip(colour.RGB_to_RGB(light, REC2020, "sRGB"), 0, 1))

    return {"perceptual": wcsframe.Transform(source, "srgb").apply, "BT.2390": by_channel}


def lightness(srgb):
    return colour.XYZ_to_Lab(colour.sRGB_to_XYZ(srgb))[..., 0]


def hue(xyz):
    return to_polar(colour.XYZ_to_Oklab(xyz))[2]


def grays():
    signal = pq_signal(np.outer(GRAYS, np.ones(3)))
    rows = [["Unmapped", *(f"{116 * np.cbrt(nits / DIFFUSE_WHITE) - 16:.1f}" for nits in GRAYS)]]
    for peak in PEAKS:
        for name, engine in engines(peak).items():
            cells = [f"{value:.1f}" for value in lightness(engine(signal))]
            rows.append([f"{name}, peak {peak:,}", *cells])
    print_table(["L\\* of a grey of so many cd/m²", *(f"{nits:,}" for nits in GRAYS)], rows)


def lamps():
    """Lights of sRGB's colours, turned up from diffuse white until a channel is at the peak."""
    colors = colour.cctf_decoding(np.random.default_rng(0).random((500, 3)))
    colors = colour.RGB_to_RGB(colors, "sRGB", REC2020)
    colors /= colors.max(axis=1, keepdims=True)
    rows = []
    for peak in PEAKS:
        light = np.geomspace(DIFFUSE_WHITE, peak, 9)[:, None, None] * colors
        wanted = hue(colour.RGB_to_XYZ(light / DIFFUSE_WHITE, REC2020))
        for name, engine in engines(peak).items():
            shown = engine(pq_signal(light))
            turns = np.abs((hue(colour.sRGB_to_XYZ(shown)) - wanted + 180) % 360 - 180)
            rises = np.diff(lightness(shown), axis=0)
            cells = f"{turns.mean():.1f}°", f"{np.percentile(turns, 95):.1f}°"
            rows.append([f"{name}, peak {peak:,}", *cells, f"{np.mean(rises <= 0):.1%}"])
    header = ["Coloured lights", "Mean turn of hue", "95th percentile", "Steps that get no lighter"]
    print_table(header, rows)


if __name__ == "__main__":
    grays()
    lamps()
