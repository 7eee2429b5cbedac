"""Images in a PDF take the road that image files take."""

import io

import imagecodecs
import numpy as np
import pikepdf
import pytest
from pikepdf import Name
from PIL import Image

from pdf_files import (
    LIMIT,
    Sample,
    check_result,
    convert,
    differences,
    plates,
    screen,
    separated,
    separations,
    spot,
    total_ink,
)

ROWS, COLUMNS = np.indices((20, 20))
PHOTO = np.dstack([13 * COLUMNS, 13 * ROWS, 255 - 13 * COLUMNS]).astype(np.uint8)
DRAW = "100 0 0 100 0 0 cm /I Do"


def with_image(make, content=DRAW, **options):
    """Convert a page with the image that `make` gives for a `Sample`; return the new image."""
    sample = Sample()
    sample.page(content, XObject={"I": make(sample)})
    convert(sample.save(), **options)
    with_image.open = pikepdf.open(io.BytesIO(open("out.pdf", "rb").read()))  # noqa: PTH123, SIM115
    found = with_image.open.pages[0].Resources.XObject
    return found.I if "/I" in found else next(iter(found.values()))


def jpeg(pixels, mode):
    coded = io.BytesIO()
    Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes()).save(
        coded, "JPEG", quality=98, subsampling=0
    )
    return coded.getvalue()


def samples_of(image, dtype=np.uint8):
    return np.frombuffer(image.read_bytes(), dtype).reshape(image.Height, image.Width, -1)


def centres(inks):
    return inks[2::5, 2::5]


@pytest.mark.parametrize("options", [{}, {"intent": "detail-photo", "quality": "proof"}])
def test_a_lossless_image_gets_the_inks_of_an_image_file(options):
    image = with_image(lambda s: s.image(PHOTO, Name.DeviceRGB), **options)
    assert np.array_equal(samples_of(image), separated(PHOTO, **options))


def test_16_bits_decode_and_a_profile():
    deep = PHOTO.astype(np.uint16) * 257
    image = with_image(lambda s: s.image(~deep, s.tagged("display-p3", 3), Decode=[1, 0] * 3))
    assert np.abs(samples_of(image, ">u2") / 257 - separated(PHOTO, "display-p3")).max() < 1.5


def jpeg_2000(pixels, **options):
    return imagecodecs.jpeg2k_encode(pixels, codecformat="jp2", **options)


PALETTE = pikepdf.String(PHOTO[5].tobytes())
KINDS = {
    "JPEG": lambda s: s.image(PHOTO, Name.DeviceRGB, jpeg(PHOTO, "RGB"), Filter=Name.DCTDecode),
    "JPEG 2000": lambda s: s.image(PHOTO, None, jpeg_2000(PHOTO), Filter=Name.JPXDecode),
    "lossy JPEG 2000": lambda s: s.image(
        PHOTO, Name.DeviceRGB, jpeg_2000(PHOTO, level=60, reversible=False), Filter=Name.JPXDecode
    ),
    "palette": lambda s: s.image(
        COLUMNS.astype(np.uint8), [Name.Indexed, Name.DeviceRGB, 19, PALETTE]
    ),
    "4 bits": lambda s: s.image(
        PHOTO,
        Name.DeviceRGB,
        np.packbits(np.unpackbits(PHOTO[..., None], -1)[..., :4]).tobytes(),
        BitsPerComponent=4,
    ),
    "part of the range": lambda s: s.image(PHOTO, Name.DeviceRGB, Decode=[0.2, 0.8, 0, 1, 1, 0.5]),
    "masked by range": lambda s: s.image(PHOTO, Name.DeviceRGB, Mask=[0, 100, 0, 100, 0, 255]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_prints_as_it_shows(kind):
    image = with_image(KINDS[kind])
    is_lossy = kind in ("JPEG", "lossy JPEG 2000")
    assert (image.Filter == "/DCTDecode") == is_lossy
    errors = differences(centres(plates()), separated(centres(screen())))
    assert errors.max() < (2.5 if is_lossy else 0.6)
    check_result()


def test_an_inline_image():
    data = PHOTO.tobytes().hex()
    image = with_image(lambda s: None, f"BI /W 20 /H 20 /BPC 8 /CS /RGB /F /AHx ID {data}> EI")
    assert np.array_equal(samples_of(image), separated(PHOTO))


def test_a_matte_is_taken_out_before_converting():
    alpha = np.full((20, 20), 200, np.uint8)

    def make(sample):
        mask = sample.image(alpha, Name.DeviceGray, Matte=[0, 0, 0])
        return sample.image(
            np.rint(PHOTO * (200 / 255)).astype(np.uint8), Name.DeviceRGB, SMask=mask
        )

    image = with_image(make)
    assert "/Matte" not in image.SMask
    assert differences(samples_of(image), separated(PHOTO)).max() < 1


def test_alpha_inside_jpeg_2000_becomes_a_mask():
    rgba = np.dstack([PHOTO, 255 * (ROWS < 10)]).astype(np.uint8)
    entries = {"Filter": Name.JPXDecode, "SMaskInData": 1}
    image = with_image(lambda s: s.image(rgba, Name.DeviceRGB, jpeg_2000(rgba), **entries))
    assert np.array_equal(samples_of(image.SMask)[..., 0], rgba[..., 3])
    assert not plates()[55:].any()


def test_what_needs_no_change_keeps_its_bytes():
    inks, gray = np.dstack([PHOTO // 2, PHOTO[..., 0] // 3]), PHOTO[..., 0].copy()
    inverted = {"Filter": Name.DCTDecode, "Decode": [1, 0] * 4}
    image = with_image(lambda s: s.image(inks, Name.DeviceCMYK, jpeg(inks, "CMYK"), **inverted))
    assert image.read_raw_bytes() == jpeg(inks, "CMYK")
    image = with_image(
        lambda s: s.image(gray, Name.DeviceGray, jpeg(gray, "L"), Filter=Name.DCTDecode)
    )
    assert image.read_raw_bytes() == jpeg(gray, "L")
    found = centres(plates())
    assert not found[..., :3].any()
    assert np.abs(255 - found[..., 3].astype(int) - gray).max() <= 2
    check_result()
    image = with_image(lambda s: s.image(gray, spot("Sea", [0, 0.3, 0.6], Name.DeviceRGB)))
    assert np.array_equal(samples_of(image)[..., 0], gray)
    assert "Sea" in separations()


def test_line_art_in_two_colours_is_on_k_alone():
    black_and_white = [Name.Indexed, Name.DeviceRGB, 1, pikepdf.String(bytes(3) + b"\xff" * 3)]
    with_image(lambda s: s.image((ROWS % 2).astype(np.uint8), black_and_white))
    assert np.unique(plates().reshape(-1, 4), axis=0).tolist() == [[0, 0, 0, 0], [0, 0, 0, 255]]


@pytest.mark.parametrize(("is_smoothed", "slack"), [(False, 0), (True, 0.8)])
def test_the_limit_holds_after_rounding_and_a_readers_smoothing(is_smoothed, slack, rng):
    pixels = rng.integers(0, 40, (20, 20, 3), dtype=np.uint8)
    pixels[:, 10:15] = 255
    with_image(lambda s: s.image(pixels, Name.DeviceRGB, Interpolate=is_smoothed))
    assert LIMIT - 3 < total_ink(plates()).max() <= LIMIT + slack
    check_result()


@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_the_limit_holds_after_the_loss_of_jpeg(mode, rng):
    noise = rng.integers(0, 90, (100, 100, len(mode)), dtype=np.uint8)
    pixels, decode = (noise, [0, 1] * 3) if mode == "RGB" else (~noise, [1, 0] * 4)
    entries = {"Filter": Name.DCTDecode, "Decode": decode}
    image = with_image(
        lambda s: s.image(pixels, Name(f"/Device{mode}"), jpeg(pixels, mode), **entries)
    )
    assert image.Filter == "/DCTDecode"
    assert LIMIT - 5 < total_ink(plates()).max() <= LIMIT
    if mode == "RGB":
        assert differences(plates()[::3], separated(screen()[::3])).mean() < 1
    check_result()
