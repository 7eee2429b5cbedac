"""FOGRA55, a press of seven inks: the model's errors, the plates, and the time beside CMYK's."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from harness import best_times, noisy_photo, print_table, shared

import wcsframe
from wcsframe.colorimetry import delta_e2000, xyz_to_lab
from wcsframe.reports.measures import ink_step
from wcsframe_builtin.devices.multi_ink_printer import MultiInkPrinterDevice

SEVEN, FOUR = shared("measurements/FOGRA55-part.txt"), shared("measurements/FOGRA39L.ti3")
#: Cyan and orange, magenta and green, yellow and violet.
OPPOSITES = [0, 1, 2], [4, 5, 6]


def held_out():
    press = wcsframe.open_profile(SEVEN).data
    rows = []
    for seed in range(3):
        left_out = np.random.default_rng(seed).permutation(len(press.samples.values)) % 7 == 0
        model = MultiInkPrinterDevice(replace(press, samples=press.samples.subset(~left_out)))
        test = press.samples.subset(left_out)
        errors = delta_e2000(xyz_to_lab(model.to_xyz(test.values)), xyz_to_lab(test.xyz))
        rows.append([seed + 1, f"{errors.mean():.2f}", f"{np.percentile(errors, 95):.2f}"])
    print_table(["A seventh left out, split", "Mean ΔE00", "95th percentile"], rows)


def plates():
    press, rows = wcsframe.open_profile(SEVEN, ink_limit=300), []
    colors = np.random.default_rng(0).random((30_000, 3))
    for intent in ("perceptual", "relative", "saturation"):
        separate = wcsframe.Transform("srgb", press, intent=intent).apply
        grays, inks = separate(np.linspace([0.0] * 3, [1.0] * 3, 256)), separate(colors)
        together = np.minimum(*(inks[:, side] for side in OPPOSITES))
        shares = np.abs(np.diff(grays, axis=0)).max(), grays[:, 4:].max(), together.max()
        rows.append([intent, f"{ink_step(separate):.1f}", *(f"{100 * x:.1f}" for x in shares)])
    headings = ["Ink step", "Grey step", "Extra ink in greys", "Ink beside its opposite"]
    print_table(["From sRGB, %", *headings], rows)


def command(folder, press, name):
    """Return the seconds, and the CPU's, of one `wcsframe convert` with the folder's cache."""
    arguments = ["convert", folder / "photo.tif", "--to", press, "-o", folder / name]
    environment = os.environ | {"WCSFRAME_CACHE_DIR": str(folder / "cache")}
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run([sys.executable, "-m", "wcsframe", *arguments], env=environment, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2])


def speed():
    photo, rows = noisy_photo(), []
    for label, press in (("FOGRA39, four inks", FOUR), ("FOGRA55, seven inks", SEVEN)):
        with tempfile.TemporaryDirectory() as name:
            tifffile.imwrite(Path(name) / "photo.tif", photo)
            runs = [command(Path(name), press, f"{n}.tif") for n in range(3)]
        transform = wcsframe.Transform("srgb", press)
        transform.apply(photo)
        (run,) = best_times(lambda apply=transform.apply: apply(photo, threads=1), repeats=3)
        times = [f"{wall:.1f} ({cpu:.1f})" for wall, cpu in runs]
        rows.append([label, *times, f"{photo.size / 3e6 / run:.0f}"])
    headings = [
        "Chart to first TIFF, s (CPU)",
        "Second command",
        "Third",
        "`apply`, Mpx/s, one thread",
    ]
    print_table(["12 megapixels", *headings], rows)


if __name__ == "__main__":
    held_out()
    plates()
    speed()
