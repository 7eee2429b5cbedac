"""The fixed-point path equals its reference, and stays within a code of the float one."""

import itertools

import numpy as np
import pytest

from pixel_layouts import (
    check_in_place,
    check_layouts,
    convert,
    every_path,
    native_paths,
    random_pixels,
)
from wcsframe.arrays import lattice
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixel_tables.edges import make_edges
from wcsframe.tables.uniform import GridTable

INTEGERS = (np.uint8, np.uint16)
BYTES = np.dtype(np.uint8)


def random_table(rng, shape):
    """Many nodes are at the ends of the range, where the sums are largest."""
    nodes = np.clip(rng.uniform(-2, 3, shape), -1, 2).astype(np.float32)
    assert make_edges(nodes, (-1, 2), BYTES) is not None
    return GridTable(nodes, None, (0, 1), (-1, 2))


@native_paths
@pytest.mark.parametrize(
    "shape",
    [(9, 9, 9, 1), (9, 17, 12, 2), (49, 9, 10, 3), (33, 33, 33, 4), (9, 16, 18, 7), (9, 9, 9, 15)],
    ids=str,
)
def test_every_pair_of_types_equals_the_reference(rng, path, shape):
    table = random_table(rng, shape)
    for source_type, target_type in itertools.product(INTEGERS, INTEGERS):
        source = random_pixels(rng, 3001, 3, source_type)
        expected = convert(table, source, shape[-1], target_type, simd.REFERENCE)
        for count in (0, 1, 15, 17, 256, 321, 3001):
            result = convert(table, source[:count], shape[-1], target_type, path)
            np.testing.assert_array_equal(result, expected[:count])


@every_path
@pytest.mark.parametrize("dtype", INTEGERS)
@pytest.mark.parametrize("outputs", [3, 4, 5, 7, 8])
def test_strides_change_nothing(rng, path, dtype, outputs):
    table = random_table(rng, (9, 9, 9, outputs))
    source = random_pixels(rng, 577, 3, dtype)
    expected = convert(table, source, outputs, dtype, simd.REFERENCE)
    check_layouts(table, source, expected, path)
    if outputs == 3:
        check_in_place(table, source, expected, path)


@pytest.mark.parametrize("source_type", INTEGERS)
@pytest.mark.parametrize(("target_type", "tolerance"), [(np.uint8, 0.505), (np.uint16, 1.3)])
def test_it_rounds_what_the_float_path_gives(rng, source_type, target_type, tolerance):
    nodes = 0.5 + 0.5 * np.sin(lattice(*[np.linspace(0, 1, 33)] * 3) @ rng.uniform(-3, 3, (3, 4)))
    table = GridTable(nodes.reshape(33, 33, 33, 4).astype(np.float32), None, (0, 1), (0, 1))
    source = random_pixels(rng, 50000, 3, source_type)
    unrounded = convert(table, source, 4) * np.float64(np.iinfo(target_type).max)
    assert np.abs(convert(table, source, 4, target_type) - unrounded).max() < tolerance


@pytest.mark.parametrize("value", [-0.01, 1.01, np.nan])
def test_nodes_that_sixteen_bits_cannot_hold_are_declined(value):
    nodes = np.zeros((9, 9, 9, 3), np.float32)
    nodes[4, 4, 4] = value
    assert make_edges(nodes, (0, 1), BYTES) is None


@native_paths
def test_the_kernel_checks_its_arguments(path):
    pairs = np.zeros((3, 4, 4, 4, 4, 2), np.int16)
    pixels = np.zeros((5, 3), np.uint8)
    for arguments, message in [
        ((pairs[:2], 3, pixels, pixels), "edges must be"),
        ((pairs[:, ::-1], 3, pixels, pixels), "edges must be"),
        ((pairs.astype(np.int8), 3, pixels, pixels), "edges must be"),
        ((pairs[:, :2].copy(), 3, pixels, pixels), "3 to 64 nodes"),
        ((pairs, 5, pixels, np.zeros((5, 5), np.uint8)), "edges must be"),
        ((pairs, 16, pixels, np.zeros((5, 16), np.uint8)), "1 to 15 outputs"),
        ((pairs, 4, pixels, pixels), "each channel"),
        ((pairs, 3, pixels, pixels[1:]), "differ in length"),
        ((pairs, 3, pixels.astype(np.float32), pixels), "only integers"),
    ]:
        with pytest.raises(ValueError, match=message):
            backend.native.run_edges(*arguments, path)
