"""What the benchmarks share: the test photo, timing and the table of results."""

import itertools
import os
import struct
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

from wcsframe.kernels import simd

SHARED_DATA = Path(
    os.environ.get("WCSFRAME_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)
_serial = itertools.count(1)


def shared(name):
    """The path of a public test file; ends the benchmark where it is absent."""
    path = SHARED_DATA / name
    if not path.exists():
        sys.exit(f"{path} is missing. Set WCSFRAME_TEST_DATA to the folder of public test data.")
    return path


def noisy_photo(width=4000, height=3000, name="coffee", grain=3):
    """An enlarged photo with sensor-like noise, so that no engine gains from repeated pixels."""
    photo = Image.open(shared(f"photos/{name}.png")).convert("RGB")
    pixels = np.asarray(photo.resize((width, height), Image.Resampling.BICUBIC))
    noise = np.random.default_rng(0).standard_normal(pixels.shape, dtype=np.float32)
    return np.clip(pixels + grain * noise + 0.5, 0, 255).astype(np.uint8)


def never_seen(profile):
    """An ICC profile's bytes, changed too little to see, so that no cache knows any part of it.

    Its white and its primaries move by a few 65,536ths, and so does one entry of each table.
    """
    changed, nudge = bytearray(profile), next(_serial)
    (count,) = struct.unpack_from(">I", profile, 128)
    for name, start, size in struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count]):
        if name in (b"wtpt", b"rXYZ"):
            for place, step in ((start + 8, nudge % 16), (start + 16, nudge // 16 % 64)):
                (value,) = struct.unpack_from(">i", profile, place)
                struct.pack_into(">i", changed, place, value + step)
        elif name[:3] in (b"A2B", b"B2A"):
            place = start + size // 4 * 2 + 2 * nudge + 1
            changed[place] = profile[place] ^ 1
    return bytes(changed)


def vector_paths():
    """The kernels' AVX paths that this CPU has, or else its fastest path."""
    return [path for path in simd.available_paths() if "avx" in path] or [simd.current_path()]


def all_times(*works, repeats, clock=time.perf_counter):
    """Seconds, as (repeats, works). The callables take turns, so that noise falls on all."""
    times = np.empty((repeats, len(works)))
    for row in times:
        for index, work in enumerate(works):
            start = clock()
            work()
            row[index] = clock() - start
    return times


def best_times(*works, repeats=5, clock=time.perf_counter):
    """The least seconds that each callable took."""
    return all_times(*works, repeats=repeats, clock=clock).min(axis=0).tolist()


def print_table(header, rows):
    """Print rows of text as a Markdown table."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
