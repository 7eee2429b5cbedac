"""The C matrix kernels give the very bits of their reference."""

import numpy as np
import pytest

from pixel_layouts import (
    TYPE_PAIRS,
    TYPES,
    check_in_place,
    check_layouts,
    convert,
    every_path,
    native_paths,
    random_pixels,
)
from rgb_spaces import CONVERSIONS
from wcsframe.kernels import backend, simd


@pytest.mark.parametrize("name", CONVERSIONS)
@pytest.mark.parametrize("kind", ["plain", "corrected", "clips only", "uneven"])
def test_every_pair_of_types_equals_the_reference(rng, name, kind):
    conversion = CONVERSIONS[name]
    low, high = conversion.input_range
    axes = (low + (high - low) * np.linspace(0, 1, 9) ** 2,) * 3 if kind == "uneven" else None
    gamut_map = None if kind == "plain" else conversion.desaturate
    table = conversion.table(gamut_map, kind != "corrected", axes)
    for source_type, target_type in TYPE_PAIRS:
        source = random_pixels(rng, 1501, 3, source_type, conversion.input_range)
        # Greys are in range, so that some vectors skip the corrections wholly and some in part.
        source[300:900] = source[300:900, :1]
        source[700:900:37, 1] = 0
        expected = convert(table, source, 3, target_type, simd.REFERENCE)
        for path in simd.available_paths():
            np.testing.assert_array_equal(convert(table, source, 3, target_type, path), expected)


@native_paths
@pytest.mark.parametrize("target_type", TYPES)
def test_a_matrix_before_the_curves_equals_the_reference(rng, path, target_type):
    table = CONVERSIONS["from hdr"].table().premixed(rng.uniform(-0.5, 1, (3, 3)))
    source = random_pixels(rng, 1501, 3, np.float32)
    expected = convert(table, source, 3, target_type, simd.REFERENCE)
    np.testing.assert_array_equal(convert(table, source, 3, target_type, path), expected)


@every_path
@pytest.mark.parametrize("name", ["srgb", "gamma"])
@pytest.mark.parametrize("dtype", TYPES)
def test_strides_change_nothing(rng, path, dtype, name):
    conversion = CONVERSIONS[name]
    table = conversion.table(conversion.desaturate, clips_only=True)
    source = random_pixels(rng, 577, 3, dtype)
    expected = convert(table, source, 3, dtype, simd.REFERENCE)
    check_layouts(table, source, expected, path)
    check_in_place(table, source, expected, path)
    for count in (0, 1, 15, 17, 256, 321):
        np.testing.assert_array_equal(
            convert(table, source[:count], 3, dtype, path), expected[:count]
        )


@native_paths
def test_the_kernel_checks_its_arguments(path):
    conversion = CONVERSIONS["srgb"]
    table = conversion.table(conversion.desaturate)
    good = table._shaper(np.dtype(np.uint8), np.dtype(np.uint16), (0, 1))
    source, target = np.zeros((5, 3), np.uint8), np.zeros((5, 3), np.uint16)
    short = np.zeros((3, 100), np.float32)
    ones, shape = np.ones(2, np.float32), np.array([17 * 17, 17, 4], np.int32)
    flat = good.corrections._replace(shape=shape, lows=ones - 1, scales=ones)
    for changes, message in [
        ({"linearize": good.linearize._replace(codes=short)}, "codes has the wrong size"),
        ({"linearize": good.linearize._replace(columns=short)}, "columns has the wrong size"),
        ({"rows": short}, "rows has the wrong size"),
        ({"premix": good.rows}, "only floats"),
        ({"encode": good.encode._replace(samples=short)}, "curves has the wrong size"),
        ({"encode": good.encode._replace(frames=short)}, "frames has the wrong size"),
        ({"corrections": flat}, "three axes"),
    ]:
        with pytest.raises(ValueError, match=message):
            backend.native.run_matrix(good._replace(**changes), source, target, (0, 1), path)
    with pytest.raises(ValueError, match="codes has the wrong size"):
        backend.native.run_matrix(good._replace(linearize=short), target, target, (0, 1), path)
    few_bytes = good._replace(bytes=np.zeros((1, 100), np.uint8))
    with pytest.raises(ValueError, match="bytes has the wrong size"):
        backend.native.run_matrix(few_bytes, source, source, (0, 1), path)
    with pytest.raises(ValueError, match="tuple"):
        of_codes = good._replace(linearize=good.linearize.codes)
        backend.native.run_matrix(of_codes, source.astype(np.float32), target, (0, 1), path)
