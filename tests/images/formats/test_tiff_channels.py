"""What a TIFF holds besides plain colours: Photoshop's channels, and tags of other kinds."""

import json
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

import wcsframe
from image_files import (
    QUICK,
    convert,
    difference,
    expected,
    ink_profile,
    noise,
    png_pixels,
    read_page,
    tiff_bytes,
)
from ink_models import SimulatedPrinter
from support import shared
from wcsframe import WcsWarning, convert_file
from wcsframe.images.metadata.photoshop import packed_resource, resource
from wcsframe.notes import Loss

SELECTION, SPOT = 1, 2


@pytest.fixture
def paths(tmp_path):
    return tmp_path / "in.tif", tmp_path / "out.tif"


def channel_lists(*channels, display=1077):
    """Photoshop's resources for these (name, kind)."""
    names = b"".join(bytes([len(name)]) + name for name, _ in channels)
    filler = b"\0" * (display == 1007)
    shown = b"".join(
        struct.pack(">6HB", 0, 65535, 0, 0, 0, 50, kind) + filler for _, kind in channels
    )
    version = b"\0\0\0\1" * (display == 1077)
    return packed_resource(1006, names) + packed_resource(display, version + shown)


def write(path, pixels, extras, resources):
    tag = (34377, "B", len(resources), resources)
    tifffile.imwrite(path, pixels, photometric="rgb", extrasamples=extras, extratags=[tag])


def test_the_case_of_a_saved_selection(tmp_path):
    source = shared("cases/photos/cmyk-saved-selection.tif")
    with tifffile.TiffFile(source) as file:
        pixels, profile = file.asarray(), file.pages[0].iccprofile
    png = convert(source, tmp_path / "out.png", warns="saved selections")
    assert np.array_equal(png_pixels(png), expected(pixels[..., :4], profile, "srgb"))
    jpeg = convert(source, tmp_path / "out.jpg", warns="saved selections")
    assert Image.open(jpeg).mode == "RGB"
    kept = tifffile.imread(convert(source, tmp_path / "out.tif"))
    assert np.array_equal(kept[..., 3], pixels[..., 4])


@pytest.mark.parametrize("display", [1007, 1077])
def test_a_selection_is_left_out_where_a_spot_ink_is_merged(paths, display):
    pixels, png = noise(6), paths[0].with_suffix(".png")
    channels = [(b"Transparency", SELECTION), (b"Sky", SELECTION), (b"Face", 0)]
    write(paths[0], pixels, [2, 0, 0], channel_lists(*channels, display=display))
    assert np.array_equal(png_pixels(convert(paths[0], png, warns="selections")), pixels[..., :4])
    assert b"Sky" not in read_page(png)[0].metadata.photoshop
    assert np.array_equal(tifffile.imread(convert(*paths)), pixels)
    write(
        paths[0], pixels, [2, 0, 0], channel_lists(*channels[:2], (b"Gold", SPOT), display=display)
    )
    with pytest.warns(WcsWarning):
        notes = convert_file(paths[0], png, to="srgb").notes
    assert [note.code for note in notes] == ["channels-left-out", "spots-merged"]
    is_bare = pixels[..., 5] == 255
    assert np.array_equal(png_pixels(png)[is_bare], pixels[is_bare][:, :4])


def test_the_other_channels_keep_their_names_when_alpha_is_flattened(paths):
    channels = [(b"Transparency", SELECTION), (b"Gold", SPOT)]
    write(paths[0], noise(5), [2, 0], channel_lists(*channels))
    after = read_page(convert(*paths, background="white"))[0].metadata.photoshop
    for number in (1006, 1077):
        assert resource(after, number) == resource(channel_lists(channels[1]), number)


@pytest.mark.parametrize(
    ("tag", "code", "words"),
    [
        ((37724, "B", 8, b"8BIMLayr"), "layers-left-out", "layers"),
        ((52545, "B", 8, b"jumbc2pa"), "credentials-left-out", "credentials"),
        ((50839, "B", 8, b"IJIJroi "), "metadata-left-out", "ImageJ"),
        ((65100, 99, 1, 8), "metadata-left-out", "65100"),
        ((330, 4, 1, 1 << 30), "pictures-left-out", "sub-images"),
    ],
)
def test_what_cannot_be_kept_is_a_loss_before_any_pixel_is_read(paths, tag, code, words):
    number, kind, _, value = tag
    data = tiff_bytes(bytes(4), {256: 2, 257: 2, 258: 8, 262: 1, 273: 8, 279: 4, number: value})
    if kind == 99:
        data = data.replace(struct.pack("<HH", number, 4), struct.pack("<HH", number, 99))
    paths[0].write_bytes(data)
    (note,) = read_page(paths[0])[0].notes
    assert (type(note), note.code) == (Loss, code)
    assert words in note.message


def test_the_case_of_layers():
    (note,) = read_page(shared("cases/photos/layers.tif"))[0].notes
    assert (type(note), note.code) == (Loss, "layers-left-out")


def test_a_reduced_depth_is_no_loss_if_it_was_asked_for(paths):
    tifffile.imwrite(paths[0], noise(3, np.uint16))
    for target, depth in (paths[1], 8), (paths[1].with_suffix(".jpg"), None):
        with pytest.warns(wcsframe.WcsWarning):
            (note,) = wcsframe.convert_file(paths[0], target, "srgb", depth=depth, **QUICK).notes
        assert (note.code, isinstance(note, Loss)) == ("depth-reduced", depth is None)


def test_a_plugins_own_names_for_its_inks_are_written(paths):
    class Named(SimulatedPrinter):
        colorants = ("Cyan", "Warm Red", "Yellow", "Black")

    tifffile.imwrite(paths[0], noise(3, size=(2, 2)))
    convert(*paths, ink_profile(4), device=Named, intent="relative", sequential=True)
    with tifffile.TiffFile(paths[1]) as file:
        assert file.pages[0].tags[333].value.split("\0") == list(Named.colorants)


def test_tags_that_stay_true_are_kept(paths):
    tags = [(343, "B", 6, b"\1\2\3\4\5\6"), (344, "I", 1, 300), (65100, "Q", 2, (5, 6))]
    tifffile.imwrite(paths[0], noise(3), bigtiff=True, extratags=tags, metadata={"stain": "H&E"})
    with tifffile.TiffFile(convert(*paths, "gray")) as file:
        after = file.pages[0].tags
        assert [after[tag[0]].value for tag in tags] == [tag[3] for tag in tags]
        assert json.loads(after[270].value) == {"stain": "H&E"}


@pytest.mark.parametrize(
    ("photometric", "gammas"), [("rgb", [1.8]), ("rgb", [1, 1.5, 2.6]), ("miniswhite", [1.8])]
)
def test_a_transfer_function_is_applied(paths, photometric, gammas):
    pixels = noise(3 if photometric == "rgb" else 1)
    levels = np.linspace(0, 1, 256)[:: -1 if photometric == "miniswhite" else 1]
    tables = np.rint(65535 * levels ** np.array(gammas)[:, None]).astype(int)
    tag = (301, "H", tables.size, tables.ravel().tolist())
    tifffile.imwrite(paths[0], np.squeeze(pixels), photometric=photometric, extratags=[tag])
    options = {"intent": "relative", "depth": "float", "sequential": True}
    light = tifffile.imread(convert(*paths, "linear-srgb", **options))
    assert difference(light, np.broadcast_to(levels[pixels] ** gammas, light.shape)) < 1e-3


def test_lab_is_relative_to_its_white_point(paths):
    lab = np.array([[[100, 0, 0], [32.3, 79.2, -107.9], [53.2, 80.1, 67.2]]], np.float32)
    white = (318, "2I", 2, (3127, 10000, 3290, 10000))
    tifffile.imwrite(paths[0], lab, photometric="cielab", extratags=[white])
    # These are sRGB's white, blue and red under D65.
    after = tifffile.imread(convert(*paths, intent="relative", sequential=True))
    assert difference(after, [[[1, 1, 1], [0, 0, 1], [1, 0, 0]]]) < 0.01
