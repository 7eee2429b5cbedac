"""The detail-photo intent: its quality, its rims and its speed.

`python benchmarks/detail_photo.py picture docs/images` renews the manual's picture.
"""

import itertools
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data
from before_after import draw
from harness import best_times, noisy_photo, print_table, shared
from PIL import Image, ImageCms, ImageDraw, ImageFont
from quality import PRESSES, SRGB, littlecms, original_lab, printed_lab

import wcsframe
from wcsframe.colorimetry import delta_e76, delta_e2000
from wcsframe.reports import measures
from wcsframe.reports.scielab import as_seen

INTENTS = {
    "detail-photo": {"intent": "detail-photo"},
    "perceptual": {"intent": "perceptual"},
    "icc-perceptual": {"intent": "icc-perceptual"},
    "icc-relative with bpc": {"intent": "icc-relative", "bpc": True},
}
PAPERS = {title: PRESSES[title] for title in ("Coated", "SWOP", "Uncoated", "Newsprint")}
CROP_WIDTH, CROP_HEIGHT, ENLARGEMENT = 100, 70, 3


def other_photos():
    data = skimage.data
    photos = {
        "rocket": data.rocket(),
        "motorcycle": data.stereo_motorcycle()[0],
        "hubble": data.hubble_deep_field(),
        "retina": data.retina(),
        "tissue": data.immunohistochemistry(),
    }
    return {name: photo / 255 for name, photo in photos.items()}


def transforms_to(path):
    return [wcsframe.Transform("srgb", path, **options) for options in INTENTS.values()]


def figures(photo, press, transforms):
    """Detail error, ΔE00, S-CIELAB and plate noise: ours, and then what each is held against."""
    original = original_lab(photo)
    prints = [printed_lab(transform.apply(photo), press) for transform in transforms]
    details = [measures.detail_error(original, printed) for printed in prints]
    seen = as_seen(original)
    return [
        [
            detail,
            delta_e2000(original, printed).mean(),
            delta_e76(seen, as_seen(printed)).mean(),
            measures.plate_noise(transform.apply, [photo]),
        ]
        for detail, printed, transform in zip(
            (details[0], min(details[1:])), prints, transforms, strict=False
        )
    ]


def quality():
    photos, rows = other_photos(), []
    for title, name in PAPERS.items():
        press, transforms = shared(name).read_bytes(), transforms_to(shared(name))
        ours, theirs = np.swapaxes([figures(x, press, transforms) for x in photos.values()], 0, 1)
        ratios = ours / theirs
        cells = [f"{column.mean():.2f} ({column.max():.2f})" for column in ratios.T]
        rows.append([title, *cells, " ".join(f"{ratio:.2f}" for ratio in ratios[:, 0])])
    header = ["Press", "Detail error", "ΔE00", "S-CIELAB", "Plate noise"]
    print_table([*header, f"Detail error of {', '.join(photos)}"], rows)


def rims():
    """The greatest overshoot of L* at a straight edge between two noisy greys."""
    noise = np.random.default_rng(0).normal(size=(100, 64))
    noise = np.concatenate([noise, -noise])  # So that each column's own mean is exact.
    levels, sigmas = [(0.08, 0.7), (0, 0.5), (0.12, 0.3)], [0, 0.01, 0.04]
    strips = [
        np.repeat(pair, 32) + np.repeat(each, 32) * noise
        for pair in levels
        for each in itertools.product(sigmas, repeat=2)
    ]
    picture, rows = np.dstack([np.vstack(strips).clip(0, 1)] * 3), []
    for title, name in PAPERS.items():
        inks = wcsframe.Transform("srgb", shared(name), intent="detail-photo").apply(picture)
        lightness = printed_lab(inks, shared(name).read_bytes())[..., 0]
        across = lightness.reshape(len(strips), -1, 64).mean(axis=1)
        light = across[:, 32:44].max(axis=1) - across[:, 44:60].mean(axis=1)
        dark = across[:, 4:20].mean(axis=1) - across[:, 20:32].min(axis=1)
        rows.append([title, f"{light.max():.2f}", f"{dark.max():.2f}"])
    print_table(["Press", "Light rim, L*", "Dark rim, L*"], rows)


def speed():
    path, photo = shared(PRESSES["Coated"]), noisy_photo()

    def pillow():
        source = ImageCms.createProfile("sRGB")
        ImageCms.buildTransform(source, str(path), "RGB", "CMYK").apply(Image.fromarray(photo))

    pairs = {
        "sRGB to an ICC press": ("srgb", path),
        "sRGB to fogra39": ("srgb", "fogra39"),
        "Display P3 to sRGB": ("display-p3", "srgb"),
    }
    works = [
        partial(wcsframe.Transform(*ends, intent="detail-photo").apply, photo, threads=1)
        for ends in pairs.values()
    ]
    firsts = best_times(*works, repeats=1, clock=time.process_time)
    peer, *laters = best_times(pillow, *works, repeats=3, clock=time.process_time)
    rows = [
        [title, *(f"{spent:.1f} s, {spent / peer:.1f}×" for spent in times)]
        for title, *times in zip(pairs, firsts, laters, strict=True)
    ]
    print_table(["12 megapixels", "The first photo", "Later photos"], rows)


def hard_edges():
    """Flat colours and type on white, with smoothed outlines."""
    scale = 4
    image = Image.new("RGB", (scale * CROP_WIDTH, scale * CROP_HEIGHT), "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle([24, 24, 159, 159], "blue")
    pen.ellipse([100, 100, 260, 260], "red")
    pen.rectangle([280, 24, 375, 199], "darkgray")
    pen.text((215, 20), "Ag", "black", ImageFont.load_default(130))
    return np.asarray(image.reduce(scale)) / 255


def picture(folder):
    path = shared(PRESSES["Uncoated"])
    photos = other_photos()
    coffee = np.asarray(Image.open(shared("photos/coffee.png")).convert("RGB")) / 255
    crops = [(photos["rocket"], 320, 270), (coffee, 250, 300), (hard_edges(), 0, 0)]

    def panel(function):
        parts = []
        for photo, top, left in crops:
            crop = function(photo)[top : top + CROP_HEIGHT, left : left + CROP_WIDTH]
            parts += [crop, np.ones((3, CROP_WIDTH, 3))]
        return np.vstack(parts[:-1]).repeat(ENLARGEMENT, axis=0).repeat(ENLARGEMENT, axis=1)

    def proof(transform, photo):
        return littlecms(transform.apply(photo), path.read_bytes(), SRGB, ("cmyk", "rgb"))

    panels = {"Original": panel(np.asarray)}
    for label, transform in zip(INTENTS, transforms_to(path), strict=True):
        panels[label] = panel(partial(proof, transform))
    credit = (
        "Soft proofs of uncoated offset, by ECI's profile PSO Uncoated, enlarged three times. "
        "Photos: SpaceX, public domain; Rachel Michetti, CC0."
    )
    sheet = draw(panels, credit, columns=len(panels))
    sheet.save(Path(folder) / "detail-photo.jpg", quality=93, subsampling=0, optimize=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["picture"]:
        picture(sys.argv[2])
    for part in (quality, rims, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
