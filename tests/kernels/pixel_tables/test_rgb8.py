"""The C kernel for 8-bit RGB gives the very bits of its reference."""

import numpy as np
import pytest

from pixel_layouts import check_in_place, check_layouts, convert, native_paths, random_pixels
from rgb_spaces import CONVERSIONS, Conversion, power, srgb_encode
from wcsframe.kernels import backend, simd

SRGB = CONVERSIONS["srgb"]


def table_of(conversion, kind):
    return conversion.table(None if kind == "plain" else conversion.desaturate, kind == "clip")


@native_paths
@pytest.mark.parametrize("kind", ["plain", "corrected", "clip"])
@pytest.mark.parametrize("conversion", [SRGB, Conversion(power([1.8, 2.2, 2.6]), srgb_encode)])
def test_it_equals_the_reference_in_every_layout_and_length(rng, path, kind, conversion):
    table = table_of(conversion, kind)
    assert table._rgb8((0, 1)) is not None
    source = random_pixels(rng, 1501, 3, np.uint8)
    # Blocks with no pixel out of range, with a few, and with nothing else.
    source[300:900] = source[300:900, :1]
    source[700:900:37, 1] = 0
    source[1000:1300] = source[1000:1300] // [1, 16, 16] | [128, 0, 0]
    expected = convert(table, source, 3, np.uint8, simd.REFERENCE)
    check_layouts(table, source, expected, path)
    check_in_place(table, source, expected, path)
    for count in (0, 1, 15, 17, 255, 256, 257, 321, 577):
        found = convert(table, source[:count], 3, np.uint8, path)
        np.testing.assert_array_equal(found, expected[:count])


@pytest.mark.parametrize(
    ("name", "kind"), [("gamma", "plain"), ("hdr", "plain"), ("from hdr", "clip")]
)
def test_steep_curves_and_large_corrections_are_declined(name, kind):
    conversion = CONVERSIONS[name]
    assert table_of(conversion, kind)._rgb8(conversion.output_range) is None


def test_a_clip_in_fixed_point_comes_close_to_the_floats(rng):
    table = table_of(SRGB, "clip")
    source = (255 * rng.random((30000, 3)) ** 2).astype(np.uint8)
    error = convert(table, source, 3, np.uint8) - 255 * convert(table, source, 3)
    assert np.abs(error).max() < 0.75


@native_paths
def test_the_kernel_checks_its_arguments(path):
    good = table_of(SRGB, "clip")._rgb8((0, 1))
    pixels, short = np.zeros((5, 3), np.uint8), np.zeros((3, 10), np.float32)
    for changes, message in [
        ({"light": good.light._replace(columns=short)}, "columns has the wrong size"),
        ({"rows": short}, "rows has the wrong size"),
        ({"corrections": short}, "edges must be"),
        ({"cubics": short.astype(np.int16)}, "cubics has the wrong size"),
    ]:
        with pytest.raises(ValueError, match=message):
            backend.native.run_rgb8(good._replace(**changes), pixels, pixels, path)
    with pytest.raises(ValueError, match="only uint8"):
        backend.native.run_rgb8(good, pixels.astype(np.uint16), pixels, path)
