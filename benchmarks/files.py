"""Image files and Pillow images against tificc, vips and Pillow, and the memory that they take.

Name parts, such as `small_jpegs`, to run only those.
"""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from harness import best_times, noisy_photo, print_table, shared
from PIL import Image, ImageCms

import wcsframe

PRESS = shared("icc/coated-press.icc")
WCSFRAME = shutil.which("wcsframe", path=Path(sys.executable).parent) or "wcsframe"
# A child's peak memory starts at its parent's, so a small process does the measuring.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
# It writes what wcsframe does: quality 95, whole chroma, the EXIF and the profile.
PILLOW_SCRIPT = """
import io, pathlib, sys
from PIL import Image, ImageCms
srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    image = Image.open(path)
    result = ImageCms.profileToProfile(image, io.BytesIO(image.info["icc_profile"]), srgb)
    options = {"quality": 95, "subsampling": 0, "exif": image.info["exif"]}
    result.save(f"out/{path.name}", icc_profile=srgb.tobytes(), **options)
"""
CAMERA_PROFILES = ["DisplayP3-v4", "AdobeCompat-v2", "DisplayP3-v2-magic", "sRGB-v4"]


def ours(source, *flags):
    return [WCSFRAME, "convert", source, "--to", PRESS, "-o", "out.tif", *flags]


def to_srgb(folder, *flags):
    return [WCSFRAME, "convert", folder, "--to", "srgb", "-o", "out", *flags]


def process(command):
    def run():
        Path("out.tif").unlink(missing_ok=True)
        shutil.rmtree("out", ignore_errors=True)
        Path("out").mkdir()
        subprocess.run(command, check=True, capture_output=True)

    return run


def peak_megabytes(command):
    text = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *command])
    return int(text) * (1 if sys.platform == "darwin" else 1024) / 1e6


def against_peers():
    tifffile.imwrite("12.tif", noisy_photo(), rowsperstrip=64)
    process(ours("12.tif"))()  # Warms the cache.
    vips = ["vips", "icc_transform", "12.tif", "out.tif", PRESS, "--input-profile", "srgb"]
    vips += ["--intent", "perceptual"]
    pairs = [
        ("tificc, one thread", ["tificc", f"-o{PRESS}", "12.tif", "out.tif"], ["--threads", "1"]),
        ("vips icc_transform, one thread", [*vips, "--vips-concurrency", "1"], ["--threads", "1"]),
        ("vips icc_transform, every core", vips, []),
    ]
    rows = []
    for name, command, flags in pairs:
        if shutil.which(command[0]) is None:
            rows.append([name, "not installed", "", ""])
            continue
        theirs, own = best_times(process(command), process(ours("12.tif", *flags)), repeats=9)
        rows.append([name, f"{theirs:.3f} s", f"{own:.3f} s", f"{theirs / own:.2f}×"])
    print_table(["12 Mpx, RGB TIFF to CMYK TIFF", "Peer", "wcsframe", "Speed"], rows)


def first_file():
    write_jpegs("first", 1, (4000, 3000), camera_profile)
    vips = ["vips", "icc_transform", "first/000.jpg", "out.tif", PRESS, "--embedded"]
    vips += ["--intent", "perceptual"]

    def with_empty_cache(*flags):
        def run():
            shutil.rmtree("cache", ignore_errors=True)
            process(ours("first/000.jpg", *flags))()

        return run

    with_empty_cache()()  # Compiles the bytecode, as installing does.
    rows = []
    for name, theirs, flags in [
        ("One thread", ["--vips-concurrency", "1"], ["--threads", "1"]),
        ("Every core", [], []),
    ]:
        peer, own = best_times(process(vips + theirs), with_empty_cache(*flags), repeats=7)
        rows.append([name, f"{peer:.2f} s", f"{own:.2f} s", f"{own / peer:.2f}"])
    title = "A tagged 12 Mpx JPEG to a CMYK TIFF, whole process, empty cache"
    print_table([title, "`vips icc_transform`", "wcsframe", "Time over its"], rows)


def start_up():
    commands = {
        "convert, 600 × 400 PNG to CMYK TIFF": ours(shared("photos/coffee.png")),
        "Python importing NumPy, and nothing else": [sys.executable, "-c", "import numpy"],
    }
    times = best_times(*map(process, commands.values()), repeats=9)
    print_table(
        ["Whole process", "Time"],
        [[name, f"{time:.3f} s"] for name, time in zip(commands, times, strict=True)],
    )


def streaming():
    photo, rows = noisy_photo(), []
    for name, layout in [
        ("Uncompressed strips", {"rowsperstrip": 64}),
        ("Deflate tiles", {"tile": (256, 256), "compression": "zlib", "predictor": True}),
    ]:
        tifffile.imwrite("small.tif", photo, **layout)
        tifffile.imwrite("large.tif", np.tile(photo, (5, 2, 1)), **layout)
        small, large = best_times(process(ours("small.tif")), process(ours("large.tif")), repeats=2)
        memory = peak_megabytes(ours("large.tif"))
        rows.append(
            [name, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}×", f"{memory:.0f} MB"]
        )
    print_table(["TIFF", "12 Mpx", "120 Mpx", "Ratio", "Peak memory at 120 Mpx"], rows)


def camera_profile(index):
    return shared(f"icc/compact/{CAMERA_PROFILES[index % len(CAMERA_PROFILES)]}.icc").read_bytes()


def distinct_profile(index):
    """Display P3, with some of its green's X moved to its red, as each display's profile has."""
    profile = bytearray(camera_profile(0))
    for tag, change in [(b"rXYZ", 8 * index), (b"gXYZ", -8 * index)]:
        entry = profile.index(tag, 128)
        start = int.from_bytes(profile[entry + 4 : entry + 8]) + 8
        profile[start : start + 4] = (int.from_bytes(profile[start : start + 4]) + change).to_bytes(
            4
        )
    return bytes(profile)


def write_jpegs(folder, count, size, profile_of):
    """One photo many times, each with the profile for its number."""
    exif = Image.Exif()
    exif.update({271: "Maker", 272: "Camera", 274: 1, 0x8769: {34855: 100, 40961: 0xFFFF}})
    stream = io.BytesIO()
    Image.fromarray(noisy_photo(*size)).save(stream, "JPEG", quality=90, exif=exif)
    coded = stream.getvalue()
    Path(folder).mkdir()
    for index in range(count):
        payload = b"ICC_PROFILE\0\1\1" + profile_of(index)
        segment = b"\xff\xe2" + (len(payload) + 2).to_bytes(2) + payload
        Path(folder, f"{index:03}.jpg").write_bytes(coded[:20] + segment + coded[20:])


def pillow_images():
    photo, profile = Image.fromarray(noisy_photo(640, 480)), camera_profile(0)
    photo.info["icc_profile"] = profile
    srgb = ImageCms.createProfile("sRGB")
    rows = []
    for intent in ("perceptual", "relative", "icc-relative"):
        theirs, own = best_times(
            lambda: ImageCms.profileToProfile(photo, io.BytesIO(profile), srgb),
            lambda intent=intent: wcsframe.convert_image(photo, "srgb", intent=intent, threads=1),
            repeats=60,
        )
        rows.append(
            [intent, f"{1e3 * theirs:.2f} ms", f"{1e3 * own:.2f} ms", f"{theirs / own:.1f}×"]
        )
    title = "`convert_image` on a tagged 640 × 480 photo, repeated"
    print_table([title, "`profileToProfile`", "wcsframe", "Speed"], rows)


def small_jpegs():
    write_jpegs("small", 600, (640, 480), camera_profile)
    commands = {
        "One thread": to_srgb("small", "--threads", "1"),
        "Every core": to_srgb("small"),
    }
    peer = [sys.executable, "-c", PILLOW_SCRIPT, "small"]
    theirs, *times = best_times(process(peer), *map(process, commands.values()), repeats=3)
    rows = [
        [name, f"{theirs:.2f} s", f"{own:.2f} s", f"{theirs / own:.2f}×"]
        for name, own in zip(commands, times, strict=True)
    ]
    print_table(["600 small tagged JPEGs, whole process", "Pillow", "wcsframe", "Speed"], rows)


def batch_memory():
    rows = []
    for name, profile_of in [("Four", camera_profile), ("One for each file", distinct_profile)]:
        peaks = []
        for count in (5, 250):
            write_jpegs("camera", count, (4000, 3000), profile_of)
            # Building a table takes memory too, so both runs start with an empty cache.
            shutil.rmtree("cache", ignore_errors=True)
            peaks.append(peak_megabytes(to_srgb("camera")))
            shutil.rmtree("camera")
            shutil.rmtree("out")
        rows.append([name, *(f"{peak:.0f} MB" for peak in peaks), f"{peaks[1] / peaks[0]:.2f}×"])
    print_table(["12 Mpx JPEGs, profiles", "Peak memory, 5 files", "250 files", "Ratio"], rows)


PARTS = [first_file, against_peers, start_up, streaming, pillow_images, small_jpegs, batch_memory]


def main(names):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ.pop("WCSFRAME_NO_CACHE", None)
        os.environ["WCSFRAME_CACHE_DIR"] = str(Path(folder, "cache"))
        # An installed package has its bytecode; a checkout may not.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))
        for part in PARTS:
            if not names or part.__name__ in names:
                part()


if __name__ == "__main__":
    main(sys.argv[1:])
