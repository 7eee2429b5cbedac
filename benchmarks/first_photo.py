"""The first photo: 12 megapixels through a pair never seen before, making included.

Each engine starts from the two profiles' bytes, in a warm process and on one thread, and allocates
its result. Both profiles are new at each repeat, so no table, model or boundary is carried over.

`python benchmarks/first_photo.py press-srgb/relative press-press` runs only the rows whose names
start so. `--help` lists the other photos and presses.
"""

import argparse
import io
import os
import time
from functools import cache
from typing import NamedTuple

import numpy as np
from harness import all_times, never_seen, noisy_photo, print_table, shared, vector_paths
from PIL import Image, ImageCms

import wcsframe
from wcsframe.kernels import simd

PRESSES = {
    "swop": "icc/presses/SWOP2013C3_CRPC5.icc",
    "uncoated": "icc/presses/PSO_Uncoated_ISO12647_eci.icc",
    "newsprint": "icc/presses/PSO_SNP_Paper_eci.icc",
    "magazine": "icc/more-presses/PSO_LWC_Improved_eci.icc",
}
LABELS = {"p3": "Display P3", "srgb": "sRGB", "press": "a press", "other": "another press"}
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


class Row(NamedTuple):
    source: str
    destination: str
    intent: str
    floor: float
    aim: float

    @property
    def name(self):
        return f"{self.source}-{self.destination.replace('other', 'press')}/{self.intent}"

    @property
    def label(self):
        source = LABELS[self.source].replace("a press", "A press")
        return f"{source} to {LABELS[self.destination]}, `{self.intent}`"


ROWS = [
    Row("p3", "srgb", "icc-relative", 0.15, 0.07),
    Row("p3", "srgb", "perceptual", 0.5, 0.2),
    Row("srgb", "press", "perceptual", 0.5, 0.25),
    Row("srgb", "press", "relative", 0.5, 0.25),
    Row("press", "srgb", "icc-relative", 0.25, 0.15),
    Row("press", "srgb", "perceptual", 1, 0.4),
    Row("press", "srgb", "relative", 1, 0.4),
    Row("press", "other", "relative", 2, 1),
    Row("srgb", "press", "detail-photo", 3, 1.5),
]


def mode_of(end):
    return "RGB" if end in ("p3", "srgb") else "CMYK"


def littlecms(image, source, destination, mode, intent):
    number = int(intent.endswith("relative"))
    profiles = io.BytesIO(source), io.BytesIO(destination)
    return ImageCms.buildTransform(*profiles, image.mode, mode, number).apply(image)


@cache
def photo_in(mode, name, grain, press):
    """The photo as a Pillow image. In CMYK it is separated by the press's own perceptual table."""
    if name == "noise":
        noise = np.random.default_rng(0).bytes(12_000_000 * len(mode))
        return Image.frombytes(mode, (4000, 3000), noise)
    if mode == "RGB":
        return Image.fromarray(noisy_photo(name=name, grain=grain))
    return littlecms(photo_in("RGB", name, grain, press), SRGB, press, mode, "perceptual")


def seconds_for(row, profiles, options):
    """The median CPU seconds of LittleCMS, ours on each path, and ours for two more photos."""
    image = photo_in(mode_of(row.source), options.photo, options.grain, profiles["press"])
    pixels, paths, repeats = np.asarray(image), vector_paths(), options.repeats
    ends = profiles[row.source], profiles[row.destination]
    unseen = [list(map(never_seen, ends)) for _ in range((repeats + 1) * (len(paths) + 1))]

    def theirs():
        littlecms(image, *unseen.pop(), mode_of(row.destination), row.intent)

    def ours(path, pixels=pixels):
        with simd.forced_path(path):
            made[:] = [wcsframe.Transform(*unseen.pop(), intent=row.intent)]
            made[0].apply(pixels, threads=1)

    def second():
        """The call that may make the table whole."""
        made[0].apply(pixels, threads=1)

    def third():
        made.pop().apply(pixels, threads=1)

    made = []
    ours(paths[0], pixels[:64, :64])  # The imports.
    works = [theirs, *(lambda path=path: ours(path) for path in paths), second, third]
    return np.median(all_times(*works, repeats=repeats, clock=time.process_time), axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("rows", nargs="*", default=[""], help=", ".join(row.name for row in ROWS))
    parser.add_argument(
        "--photo", default="coffee", choices=["coffee", "astronaut", "chelsea", "noise"]
    )
    parser.add_argument("--grain", default=3, type=float, help="the noise's deviation, in codes")
    parser.add_argument("--press", default="swop", choices=PRESSES)
    parser.add_argument("--repeats", default=5, type=int)
    options = parser.parse_args()
    chosen = [row for row in ROWS if row.name.startswith(tuple(options.rows))]
    if not chosen:
        parser.error("no row has such a name")
    other = "swop" if options.press == "uncoated" else "uncoated"
    profiles = {
        "p3": shared("icc/compact/DisplayP3-v4.icc").read_bytes(),
        "srgb": SRGB,
        "press": shared(PRESSES[options.press]).read_bytes(),
        "other": shared(PRESSES[other]).read_bytes(),
    }
    table = []
    for row in chosen:
        theirs, *ours, second, third = seconds_for(row, profiles, options)
        times = [f"{seconds * 1e3:.0f}" for seconds in (theirs, ours[-1], second, third)]
        ratios = [f"{seconds / theirs:.2f}" for seconds in ours]
        table.append([row.label, *times, *ratios, row.floor, row.aim])
    times = "LittleCMS, ms", "Our first photo", "Second", "Third"
    ratios = [f"First over its, {path}" for path in vector_paths()]
    print_table(["", *times, *ratios, "Floor", "Aim"], table)


if __name__ == "__main__":
    os.environ["WCSFRAME_NO_CACHE"] = "1"
    main()
