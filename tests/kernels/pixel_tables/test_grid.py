"""The C grid kernels give the very bits of their reference."""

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
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixel_tables.grid import PADDING, make_grid, pack_nodes, run_grid
from wcsframe.tables.uniform import GridTable

SHAPES = [
    (257, 1),
    (64, 2),
    (65, 2),
    (9, 4),
    (5, 7, 2),
    (9, 5, 17, 3),
    (33, 33, 33, 4),
    (2, 2, 2, 6),
    (3, 4, 5, 15),
]
SHAPES += [(5, 3, 4, 9, 3), (3, 3, 3, 3, 4), (2, 3, 2, 3, 9)]


def random_table(rng, shape, limits=(0, 1), uneven=False):
    axes = None
    if uneven:
        inner = [np.sort(rng.uniform(*limits, size - 2)) for size in shape[:-1]]
        axes = tuple(np.r_[limits[0], positions, limits[1]] for positions in inner)
    nodes = rng.uniform(limits[0] - 0.1, limits[1] + 0.1, shape).astype(np.float32)
    return GridTable(nodes, axes, limits, limits)


@native_paths
@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize(
    ("limits", "uneven"), [((0, 1), False), ((-4, 4), True), ((-0.3, 2), False)]
)
def test_every_pair_of_types_equals_the_reference(rng, path, shape, limits, uneven):
    table = random_table(rng, shape, limits, uneven)
    for source_type, target_type in TYPE_PAIRS:
        source = random_pixels(rng, 601, len(shape) - 1, source_type, limits)
        expected = convert(table, source, shape[-1], target_type, simd.REFERENCE)
        np.testing.assert_array_equal(
            convert(table, source, shape[-1], target_type, path), expected
        )


@every_path
@pytest.mark.parametrize(
    "shape", [(9, 1), (5, 7, 2), (5, 5, 5, 3), (3, 3, 3, 3, 4), (3, 3, 3, 7)], ids=str
)
@pytest.mark.parametrize("dtype", TYPES)
def test_strides_change_nothing(rng, path, shape, dtype):
    table = random_table(rng, shape)
    source = random_pixels(rng, 577, len(shape) - 1, dtype)
    expected = convert(table, source, shape[-1], dtype, simd.REFERENCE)
    check_layouts(table, source, expected, path)
    if source.shape == expected.shape:
        check_in_place(table, source, expected, path)


@every_path
@pytest.mark.parametrize("dtype", TYPES)
def test_a_pixel_does_not_depend_on_its_batch(rng, path, dtype):
    table = random_table(rng, (9, 9, 9, 4))
    source = random_pixels(rng, 700, 3, dtype)
    expected = convert(table, source, 4, dtype, simd.REFERENCE)
    for count in [*range(35), 127, 128, 129, 191, 192, 193, 575, 576, 577]:
        part = source[700 - count :].copy()
        np.testing.assert_array_equal(convert(table, part, 4, dtype, path), expected[700 - count :])


@every_path
def test_one_nan_anywhere_is_reported_and_read_as_the_low_end(rng, path):
    table = random_table(rng, (5, 5, 5, 3), (-4, 4))
    target = np.empty((600, 3), np.float32)
    with simd.forced_path(path):
        assert not table.run(np.full((600, 3), np.inf, np.float32), target)
        for row in (0, 15, 255, 256, 599):
            source = np.full((600, 3), -4, np.float32)
            source[row, row % 3] = np.nan
            assert table.run(source, target)
            assert (target == target[1]).all()


@native_paths
def test_a_repeated_pixel_can_be_a_broadcast_view(rng, path):
    table = random_table(rng, (5, 5, 5, 3))
    source = np.broadcast_to(np.uint8(77), (999, 3))
    expected = convert(table, source, 3, np.uint16, simd.REFERENCE)
    np.testing.assert_array_equal(convert(table, source, 3, np.uint16, path), expected)


@native_paths
@pytest.mark.parametrize(
    "shape", [(2, 16, 18, 6, 3), (45, 2, 3, 45, 15), (46, 2, 2, 3, 4)], ids=str
)
def test_four_bytes_to_bytes_equals_the_reference_and_rounds_the_floats(rng, path, shape):
    table = GridTable(rng.random(shape, np.float32), None, (0, 1), (0, 1))
    source = random_pixels(rng, 3001, 4, np.uint8)
    source[:256] = np.arange(256)[:, None]
    found = convert(table, source, shape[-1], np.uint8, path)
    np.testing.assert_array_equal(
        found, convert(table, source, shape[-1], np.uint8, simd.REFERENCE)
    )
    assert np.abs(found - 255 * convert(table, source, shape[-1])).max() < 0.55


@every_path
def test_each_axis_may_start_at_its_own_number(rng, path):
    nodes = rng.random((4, 5, 6, 2), np.float32)
    grid = make_grid(pack_nodes(nodes), nodes.shape, None, (0, 1), np.dtype(np.float32))
    source = rng.integers(-9, 73, (300, 3)).astype(np.float32) / 64
    lows, results = np.array([-3, 0, 2], np.float32), np.empty((2, 300, 2), np.float32)
    with simd.forced_path(path):
        run_grid(grid, (0, 1), source, results[0])
        run_grid(grid._replace(lows=lows, high=3), (0, 1), source + lows, results[1])
    np.testing.assert_array_equal(*results)


def test_packed_nodes_are_not_copied_again():
    room = np.zeros(3 * 3 * 2 + PADDING, np.float32)
    nodes = room[:-PADDING].reshape(3, 3, 2)
    assert pack_nodes(nodes) is room
    assert not np.shares_memory(pack_nodes(nodes.swapaxes(0, 1)), room)


def good_arguments(path):
    nodes = np.zeros((3, 3, 3, 4), np.float32)
    grid = make_grid(pack_nodes(nodes), nodes.shape, None, (0, 1), np.dtype(np.uint8))
    source, target = np.zeros((5, 3), np.uint8), np.zeros((5, 4), np.uint8)
    return {"grid": grid, "source": source, "target": target, "limits": (0, 1), "path": path}


@native_paths
@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("source", np.zeros((5, 4), np.uint8), "each channel"),
        ("source", np.zeros(15, np.uint8), "each channel"),
        ("source", np.zeros((5, 3)), "uint8, uint16 or float32"),
        ("source", np.zeros((5, 3), np.dtype(np.uint16).newbyteorder()), "uint8, uint16 or"),
        ("target", np.zeros((4, 4), np.uint8), "differ in length"),
        ("target", np.broadcast_to(np.uint8(0), (5, 4)), "read-only"),
        ("limits", (1, 1), "range is empty"),
        ("limits", (0, np.inf), "finite"),
        ("path", "mmx", "no such SIMD path"),
        ("grid", None, "tuple"),
        ("nodes", np.zeros(108, np.float32), "nodes has the wrong size"),
        ("nodes", np.zeros(111), "wrong item type"),
        ("shape", np.array([1, 9, 3, 4], np.int32), "two nodes"),
        ("shape", np.array([-3, -3, 3, 4], np.int32), "two nodes"),
        ("shape", np.array([2**20, 2**20, 2**20, 4], np.int32), "too large"),
        ("shape", np.array([3, 3, 3, 16], np.int32), "1 to 15 outputs"),
        ("shape", np.array([2] * 6, np.int32), "1 to 4 axes"),
        ("scales", np.array([1, -1, 1], np.float32), "negative"),
        ("scales", np.ones(2, np.float32), "scales has the wrong size"),
        ("knots", np.ones(8, np.float32), "knots has the wrong size"),
        ("lows", np.full(3, np.nan, np.float32), "range is empty"),
    ],
)
def test_the_kernel_checks_its_arguments(path, name, value, message):
    arguments = good_arguments(path)
    if name in arguments:
        arguments[name] = value
    else:
        arguments["grid"] = arguments["grid"]._replace(**{name: value})
    with pytest.raises(ValueError, match=message):
        backend.native.run_grid(*arguments.values())


@native_paths
@pytest.mark.parametrize("damage", [np.inf, 1e38, 0])
def test_damaged_numbers_never_lead_outside_the_nodes(rng, path, damage):
    nodes = np.ones((3, 3, 3, 4), np.float32)
    grid = make_grid(pack_nodes(nodes), nodes.shape, None, (0, 1), np.dtype(np.float32))
    source, target = random_pixels(rng, 99, 3, np.float32), np.empty((99, 4), np.float32)
    for name, size in [("scales", 3), ("knots", 9)]:
        damaged = grid._replace(**{name: np.full(size, damage, np.float32)})
        backend.native.run_grid(damaged, source, target, (0, 2), path)
        assert np.isin(target, [0, 1]).all()
