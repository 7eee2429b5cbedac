"""Models from `wcsframe chart`'s patches, beside those from as many of ArgyllCMS's `targen`.

Each chart is printed on a simulated press, and read with noise. The errors are in ΔE00, over
mixtures within the ink limit and over the inks that sRGB is separated to.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import print_table, shared

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from chart_loop import errors_of, mixtures, our_patches, targen_patches
from ink_models import printed
from simulated_devices import cmyk_press, rgb_printer
from wcsframe import Transform


def pictures(to):
    colors = np.random.default_rng(2).random((1000, 3))
    return Transform("srgb", to, intent="relative", sequential=True).apply(colors)


def main():
    coated = shared("icc/coated-press.icc")
    real = Transform(coated, "xyz", intent="icc-absolute", sequential=True).apply
    seven = shared("measurements/FOGRA55-part.txt")
    cases = [
        ("RGB printer", "rgb", rgb_printer, 836, "srgb"),
        ("CMYK, Neugebauer", "cmyk", cmyk_press, 400, "fogra39"),
        ("CMYK, an ICC profile", "cmyk", real, 836, "fogra39"),
        ("Seven inks", "cmykogv", printed, 700, seven),
    ]
    rows = []
    for name, inks, press, count, like in cases:
        tests = mixtures(len(inks)), pictures(like)
        with tempfile.TemporaryDirectory() as folder:
            charts = our_patches(inks, count), targen_patches(inks, count, Path(folder))
        errors = [errors_of(inks, patches, press, tests) for patches in charts]
        cells = [
            f"{each[test].mean():.3f} / {np.percentile(each[test], 95):.3f}"
            for test in range(2)
            for each in errors
        ]
        rows.append([name, count, *cells])
    print("ΔE00, mean / 95th percentile\n")
    print_table(["Press", "Patches", "Any inks", "targen's", "From sRGB", "targen's"], rows)


if __name__ == "__main__":
    main()
