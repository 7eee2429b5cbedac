"""The cells that are marked for some pixels hold every node that the kernels weigh for them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pixel_layouts import every_path
from wcsframe.kernels import simd
from wcsframe.kernels.pixel_tables.cells import cell_finder, mark_cells
from wcsframe.tables.lazy import LazyGrid
from wcsframe.tables.uniform import GridTable

TYPES = [np.uint8, np.uint16, np.float32]
AXES = {
    "33 even": np.linspace(0, 1, 33),
    "46 even": np.linspace(0, 1, 46),
    "uneven": np.linspace(0, 1, 21) ** 2,
}


def stored(values, dtype):
    return (values if dtype == np.float32 else np.rint(values * np.iinfo(dtype).max)).astype(dtype)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("channels", [3, 4])
def test_the_native_marks_are_the_references_in_any_layout(rng, dtype, channels):
    wide = stored(rng.random((1000, 4)), dtype)
    if dtype == np.float32:
        wide[:4, 0] = np.nan, -np.nan, np.inf, -3
    finder = cell_finder([AXES["33 even"]] * channels, (0, 1), np.dtype(dtype))
    view = wide[:, :channels]
    for pixels in (view, view.copy(), view[::-1, ::-1], np.asfortranarray(view), view[:130]):
        found, wanted = np.zeros((2, *[33] * channels), np.bool_)
        mark_cells(finder, pixels, found)
        with simd.forced_path(simd.REFERENCE):
            mark_cells(finder, pixels, wanted)
        assert_array_equal(found, wanted)
        assert found.any()


@every_path
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(("channels", "name"), [*((3, name) for name in AXES), (4, "33 even")])
def test_a_pixel_beside_a_node_gives_no_weight_to_an_unmarked_one(path, rng, dtype, channels, name):
    axis = AXES[name]
    step = 1e-7 if dtype == np.float32 else 1 / np.iinfo(dtype).max
    # Few pixels, so that their cells lie apart, with every node and either side of it among them.
    beside = np.clip(axis[:, None] + step * np.array([-1, 0, 1]), 0, 1).ravel()
    pixels = stored(np.column_stack([rng.permutation(beside) for _ in range(channels)]), dtype)
    grid = LazyGrid([axis] * channels, 1, blank=1.0)
    finder, marks = cell_finder(grid.positions, (0, 1), np.dtype(dtype)), grid.no_marks()
    mark_cells(finder, pixels, marks)
    grid.fill(grid.lacking(marks, finder.reach), lambda rows: np.zeros((len(rows), 1)))
    table = GridTable(grid.nodes, (axis,) * channels if name == "uneven" else None, (0, 1), (0, 1))
    for target in (np.uint16, np.float32):
        results = np.ones((len(pixels), 1), target)
        with simd.forced_path(path):
            table.run(pixels, results)
        assert not results.any()


def test_a_finder_for_another_grid_is_refused():
    if simd.current_path() == simd.REFERENCE:
        pytest.skip("NumPy checks its own indices")
    finder = cell_finder([AXES["46 even"]] * 3, (0, 1), np.dtype(np.uint8))
    with pytest.raises(ValueError, match="outside the grid"):
        mark_cells(finder, np.zeros((1, 3), np.uint8), np.zeros((33, 33, 33), np.bool_))
