"""Spot channels in proofs, in pictures, and made of process inks."""

import json
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

import littlecms
from ink_models import printer_icc
from library_files import lab_library
from support import shared
from wcsframe import ImageError, convert_file, open_profile
from wcsframe.colorimetry import delta_e2000
from wcsframe.images.metadata.photoshop import channel_names_resource, packed_resource

pytestmark = pytest.mark.filterwarnings("ignore::wcsframe.WcsWarning")

PRESS = printer_icc(4, b2a=False)
RED, RED_ON_SCREEN = struct.pack(">5h", 7, 4000, 5500, 2500, 0), (175, 39, 58)
#: Half way from white to it in CIELAB.
HALF_TINT = (223, 152, 150)
#: Paper, the solid, its half tint, heavy inks under the solid, and those inks alone.
INKS = np.array([[0] * 4] * 3 + [[180, 140, 140, 150]] * 2)
TINTS = np.array([0, 255, 128, 255, 0])


def write_tiff(path, extras, tags=(), kinds=None):
    pixels = np.column_stack([INKS, *extras]).astype(np.uint8)[None]
    kinds = kinds or [0] * len(extras)
    options = {"photometric": "separated", "planarconfig": "contig", "extrasamples": kinds}
    tifffile.imwrite(path, pixels, iccprofile=PRESS, extratags=tags, **options)


def photoshop(color=RED, solidity=0, more=b""):
    display = struct.pack(">I10sHB", 1, color, solidity, 2)
    block = channel_names_resource([b"PMS 200 C"]) + packed_resource(1077, display) + more
    return [(34377, 1, len(block), block, True)]


def ink_names(*spots):
    return [(333, "s", 0, "\0".join(["Cyan", "Magenta", "Yellow", "Black", *spots]), True)]


def converted(name, to="srgb", source="in.tif", **options):
    options = {"quality": "proof", "intent": "relative"} | options
    result = convert_file(source, name, to=to, force=True, **options)
    pixels = tifffile.imread(name) if name.endswith(".tif") else np.asarray(Image.open(name))
    return pixels[0].astype(float), [note.code for note in result.notes]


@pytest.fixture(autouse=True)
def files(folder):
    write_tiff("in.tif", [255 - TINTS], photoshop())
    (folder / "book.txt").write_bytes(lab_library({"PANTONE 200 C": (55, 25, 25)}))


def test_a_public_file_proofs_in_its_colour_and_tint():
    row, _ = converted("out.png", source=shared("cases/photos/cmyk-spot.tif"), proof="fogra39")
    assert row[88] == pytest.approx(RED_ON_SCREEN, abs=1)
    assert row[104] == pytest.approx(HALF_TINT, abs=1)


@pytest.mark.parametrize(
    ("name", "options"), [("out.png", {}), ("out.tif", {"proof": PRESS})], ids=["picture", "proof"]
)
def test_a_spot_shows_and_darkens_only_what_it_prints_on(name, options):
    row, notes = converted(name, **options)
    write_tiff("plain.tif", [])
    plain, _ = converted(name, source="plain.tif", **options)
    assert row[1] == pytest.approx(RED_ON_SCREEN, abs=1)
    assert row[2] == pytest.approx(HALF_TINT, abs=1)
    assert (row[3] < np.minimum(row[1], row[4])).all()
    assert np.array_equal(row[[0, 4]], plain[[0, 4]])
    assert ("spots-merged" in notes) == (not options)


def test_by_default_a_tiff_keeps_its_plate():
    assert np.array_equal(converted("out.tif", PRESS)[0][:, 4], 255 - TINTS)


@pytest.mark.parametrize(
    ("color", "more"),
    [
        (struct.pack(">5H", 0, *(257 * code for code in RED_ON_SCREEN), 0), b""),
        (struct.pack(">5H", 1, 64010, 50930, 257 * 175, 0), b""),
        (
            struct.pack(">H8s", 3000, b"  200C"),
            packed_resource(1053, b"\0\0\0\7") + packed_resource(1067, b"\0\1\0\1\0\0\0\7" + RED),
        ),
    ],
    ids=["rgb", "hsb", "book"],
)
def test_each_way_to_state_the_colour_gives_it(color, more):
    write_tiff("in.tif", [255 - TINTS], photoshop(color, solidity=100, more=more))
    row, _ = converted("out.png")
    assert np.abs(row[[1, 3]] - RED_ON_SCREEN).max() <= 1


@pytest.mark.parametrize("to", ["lab", "linear-srgb"])
def test_a_destination_without_a_gamma_shows_the_same(to):
    converted("wide.tif", to, proof=PRESS, depth="float")
    again, _ = converted("again.tif", source="wide.tif", depth=8, sequential=True)
    assert np.abs(again - converted("out.png", proof=PRESS)[0])[:3].max() <= 1


def test_process_inks_are_the_recipe_of_the_library_within_the_limit(run, folder):
    options = {"spots": "process", "library": "book.txt", "ink_limit": 260, "intent": "perceptual"}
    row, _ = converted("out.tif", PRESS, **options)
    paper, solid, tint = littlecms.convert(row[:3] / 255, PRESS, littlecms.LAB, littlecms.ABSOLUTE)
    assert delta_e2000(solid, (55, 25, 25)) < 0.5
    assert delta_e2000(tint, (paper + solid) / 2) < 0.7
    assert row.sum(axis=1).max() <= 2.6 * 255 + 2
    assert np.array_equal(row[[0, 4]], INKS[[0, 4]])

    (folder / "press.icc").write_bytes(PRESS)
    _, out, _ = run("colors --library book.txt --to press.icc --ink-limit 260 --json")
    assert row[1] / 255 == pytest.approx(json.loads(out)[0]["output"], abs=0.003)


def test_a_spot_that_is_given_in_cmyk_keeps_its_numbers():
    gold = struct.pack(">5H", 2, 65535, 257 * 155, 0, 65535)
    write_tiff("in.tif", [255 - TINTS], photoshop(gold))
    row, _ = converted("out.tif", PRESS, spots="process")
    assert row[1:3].tolist() == [[0, 100, 255, 0], [0, 50, 128, 0]]


def test_a_proof_of_process_inks_shows_what_they_can_make():
    neon = struct.pack(">5H", 0, 0, 65535, 0, 0)
    write_tiff("in.tif", [255 - TINTS], photoshop(neon))
    row, notes = converted("out.png", proof=PRESS, spots="process")
    converted("plates.tif", PRESS, spots="process")
    plates, _ = converted("plates.png", source="plates.tif")
    assert row == pytest.approx(plates, abs=2)
    assert "spots-merged" in notes
    assert converted("out.png", proof=PRESS)[0][1] == pytest.approx((0, 255, 0), abs=1)


def test_an_ink_with_only_a_name_needs_a_library_and_a_varnish_stays():
    write_tiff("in.tif", [255 - TINTS, TINTS], ink_names("Varnish", "Pantone 200c"))
    with pytest.raises(ImageError, match=r"no colour for its spot ink 'Pantone 200c'.*library"):
        converted("out.png")
    row, notes = converted("out.tif", PRESS, spots="process")
    assert (row.shape[1], notes) == (6, ["spots-kept"])

    row, notes = converted("out.png", library="book.txt")
    srgb = open_profile("srgb").data.data
    assert (
        delta_e2000(littlecms.convert(row[1:2] / 255, srgb, littlecms.LAB, 1), (55, 25, 25)) < 0.5
    )
    assert row[0].tolist() == [255] * 3
    assert "channels-left-out" in notes

    row, _ = converted("out.tif", PRESS, spots="process", library="book.txt")
    assert np.array_equal(row[:, 4], 255 - TINTS)
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages[0].tags["InkNames"].value.endswith("Black\0Varnish")


def test_a_spot_prints_where_the_picture_is_clear():
    write_tiff("in.tif", [np.zeros(5), 255 - TINTS], photoshop(), kinds=[2, 0])
    row, _ = converted("out.png")
    assert np.array_equal(row[:, 3], TINTS)
    on_white = 255 + (row[:, :3] - 255) * row[:, 3:] / 255
    assert np.abs(on_white[1:4] - [RED_ON_SCREEN, HALF_TINT, RED_ON_SCREEN]).max() <= 1.5
    write_tiff("in.tif", [np.full(5, 255), 255 - TINTS], photoshop(), kinds=[2, 0])
    assert converted("out.jpg")[0].shape == (5, 3)


def test_a_changed_library_makes_an_earlier_result_stale(run, folder):
    line = "convert in.tif --to srgb --quality proof --library book.txt -o out.png --skip-existing"
    run(line)
    before = (folder / "out.png").read_bytes()
    (folder / "book.txt").write_bytes(lab_library({"PANTONE 200 C": (50, -25, 25)}))
    assert run(line)[0] == 0
    assert (folder / "out.png").read_bytes() != before
