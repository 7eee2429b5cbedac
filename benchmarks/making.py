"""Making a transform and converting one pixel, beside LittleCMS; whole tables; `apply`'s memory.

`python benchmarks/making.py everyday` runs only the comparison with LittleCMS.
"""

import copy
import io
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import tifffile
from harness import (
    all_times,
    best_times,
    never_seen,
    noisy_photo,
    print_table,
    shared,
    vector_paths,
)
from PIL import Image, ImageCms

import wcsframe
from wcsframe.engine.cache.memo import memo
from wcsframe.kernels import simd

PRESS = str(shared("icc/coated-press.icc"))
PROFILES = {
    "Display P3": shared("icc/compact/DisplayP3-v4.icc").read_bytes(),
    "sRGB": ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(),
    "the press": shared("icc/coated-press.icc").read_bytes(),
}
#: The source, the destination, the intent, and the most that we may take over LittleCMS's time.
PAIRS = [
    ("Display P3", "sRGB", "icc-relative", 2),
    ("sRGB", "the press", "icc-perceptual", 2),
    ("the press", "sRGB", "icc-relative", 2),
    ("Display P3", "sRGB", "relative", 6),
    ("sRGB", "Display P3", "relative", 6),
    ("Display P3", "sRGB", "perceptual", None),
    ("sRGB", "the press", "perceptual", 8),
    ("the press", "sRGB", "perceptual", 10),
]
FRESH_PROCESS = """
import sys, time, numpy, wcsframe.transform.transform
start = time.perf_counter()
wcsframe.Transform("srgb", sys.argv[1]).apply([1.0, 0.5, 0.0])
print(time.perf_counter() - start)
"""


def mode_of(name):
    return "CMYK" if name == "the press" else "RGB"


def littlecms(source, destination, modes, intent):
    number = 0 if intent.endswith("perceptual") else 1
    return ImageCms.buildTransform(io.BytesIO(source), io.BytesIO(destination), *modes, number)


def making_times(photo, source, destination, intent):
    """Our seconds and LittleCMS's, from two profiles' bytes to a converted 16 × 16 image."""
    modes = mode_of(source), mode_of(destination)
    image = Image.fromarray(photo).convert(modes[0])
    pixels, repeats = np.asarray(image), 15
    unseen = [
        [never_seen(PROFILES[name]) for name in (source, destination)] for _ in range(repeats)
    ]
    ours, theirs = iter(unseen), iter(unseen)
    times = all_times(
        lambda: wcsframe.Transform(*next(ours), intent=intent).apply(pixels, threads=1),
        lambda: littlecms(*next(theirs), modes, intent).apply(image),
        repeats=repeats,
        clock=time.process_time,
    )
    return np.median(times, axis=0)  # Each pair is another, so the best would hide the slow ones.


def one_pixel_times(source, destination, intent):
    ends, calls = (PROFILES[source], PROFILES[destination]), range(1000)
    transform = wcsframe.Transform(*ends, intent=intent)
    peer = littlecms(*ends, (mode_of(source), mode_of(destination)), intent)
    image = Image.new("RGB", (1, 1), (255, 136, 0))
    pixel = np.asarray(image)
    times = best_times(
        lambda: [transform.apply(pixel) for _ in calls],
        lambda: [peer.apply(image) for _ in calls],
        repeats=15,
        clock=time.process_time,
    )
    return [seconds / len(calls) for seconds in times]


def row_on_each_path(label, measure, unit, floor):
    ratios = []
    for path in vector_paths():
        with simd.forced_path(path):
            ours, theirs = measure()
        ratios.append(f"{ours / theirs:.2f}×")
    scale = {"ms": 1e3, "µs": 1e6}[unit]
    times = [f"{seconds * scale:.3g} {unit}" for seconds in (theirs, ours)]
    return [label, *times, *ratios, f"{floor}×" if floor else ""]


def everyday():
    photo = noisy_photo(16, 16)
    rows = []
    for *pair, floor in PAIRS:
        label = "Making {} to {}, `{}`".format(*pair)
        rows.append(row_on_each_path(label, lambda p=pair: making_times(photo, *p), "ms", floor))
    # Not to the press: at each call Pillow copies out the destination's profile, which is large.
    ready = ("Display P3", "sRGB", "relative")
    label = "One pixel through a ready transform"
    rows.append(row_on_each_path(label, lambda: one_pixel_times(*ready), "µs", 1))
    ratios = [f"Our time over its, {path}" for path in vector_paths()]
    print_table(["Work", "LittleCMS", "wcsframe", *ratios, "At most"], rows)


def unfitted(source):
    """A copy of the profile, for which no fitted model is remembered."""
    return copy.copy(wcsframe.open_profile(source).data)


def everywhere(channels):
    """Pixels all over the source's range, for which a table is built whole."""
    return np.indices((16,) * channels, np.uint8).reshape(channels, -1).T * np.uint8(16)


def whole_tables(photo):
    image = Image.fromarray(photo)
    peer = littlecms(PROFILES["sRGB"], PROFILES["the press"], ("RGB", "CMYK"), "perceptual")
    (converting,) = best_times(lambda: peer.apply(image), clock=time.process_time)
    cases = {
        "sRGB to the press, perceptual": ("srgb", PRESS, "perceptual"),
        "sRGB to the press, relative": ("srgb", PRESS, "relative"),
        "sRGB to fogra39, from its measurements": ("srgb", "fogra39", "perceptual"),
        "The press to sRGB": (PRESS, "srgb", "perceptual"),
        "swop to fogra39, with black information": ("swop", "fogra39", "perceptual"),
    }
    rows = []
    for label, (*profiles, intent) in cases.items():

        def make(profiles=profiles, intent=intent):
            memo.clear()
            transform = wcsframe.Transform(*map(unfitted, profiles), intent=intent)
            transform.apply(everywhere(transform.input.channels), threads=1)

        repeats = 3 if profiles[0] == "srgb" else 1
        (seconds,) = best_times(make, repeats=repeats, clock=time.process_time)
        rows.append([label, f"{seconds:.2f} s", f"{seconds / converting:.2f}×"])
    print_table(["The whole table, best quality", "One thread", "Of LittleCMS's conversion"], rows)

    command = [sys.executable, "-c", FRESH_PROCESS, PRESS]
    first = min(float(subprocess.check_output(command)) for _ in range(3))
    print(f"LittleCMS converts the photo in {converting:.2f} s.")
    print(f"The first transform of a process, with its imports, takes {first:.2f} s.\n")


def hdr_frames():
    """Files of linear light whose peaks differ a little, so that each needs its own transform."""
    frame = np.random.default_rng(0).random((16, 16, 3), np.float32) * 4
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        for number in range(20):
            source, target = (Path(folder, f"{name}{number}.tif") for name in ("in", "out"))
            tifffile.imwrite(source, frame * 1.0025**number, photometric="rgb")
            wcsframe.convert_file(source, target, to="srgb", from_="linear-srgb", threads=1)
        seconds = time.process_time() - started
    print(f"Twenty HDR frames of 16 × 16, whose peaks differ by 0.25%, take {seconds:.1f} s.\n")


def memory(photo):
    rows = []
    for sequential in (False, True):
        transform = wcsframe.Transform("srgb", PRESS, sequential=sequential)
        transform.apply(everywhere(3))
        for pixels in (photo[:750], photo):
            out = np.empty((*pixels.shape[:-1], 4), np.uint8)
            tracemalloc.start()
            transform.apply(pixels, out=out)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            executor = "Sequential" if sequential else "Optimized"
            rows.append([executor, f"{out.size / 4e6:.0f}", f"{peak / 1e6:.1f} MB"])
    print_table(["Executor", "Megapixels", "Peak beyond input and output"], rows)


if __name__ == "__main__":
    os.environ["WCSFRAME_NO_CACHE"] = "1"
    everyday()
    if sys.argv[1:] != ["everyday"]:
        photo = noisy_photo()
        whole_tables(photo)
        hdr_frames()
        memory(photo)
