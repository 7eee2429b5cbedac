import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pixel_layouts import every_path
from wcsframe.arrays import lattice
from wcsframe.kernels import simd
from wcsframe.tables.lazy import Axis, LazyFunction, axes_around

AXES = [Axis(10, 100, 100, 2), Axis(-40, 50, 0, 4), Axis(-30, 60, 0, 4)]


def curved(rows):
    return np.stack([np.sin(rows / 30).sum(axis=1), rows[:, 0] - 100], axis=1)


@every_path
@pytest.mark.parametrize("axes", [AXES, [Axis(0, 1, 0, 0.125), *AXES]])
def test_it_is_near_the_function_inside_and_is_the_function_beyond(path, axes, rng):
    lows, highs, anchor, _ = np.array(axes).T
    inside = rng.uniform(lows, highs, (5, 40, len(axes)))
    beyond = np.concatenate([inside[0] + 500, inside[1] - 500])
    with simd.forced_path(path):
        table = LazyFunction(curved, axes)
        assert_allclose(table(inside).reshape(200, 2), curved(inside.reshape(200, -1)), atol=0.006)
        assert_array_equal(table(beyond), curved(beyond).astype(np.float32))
        assert_array_equal(table(anchor[None]), curved(anchor[None]).astype(np.float32))
        assert table(inside[:0]).shape == (0, 40, 2)


def test_a_result_depends_on_neither_earlier_colours_nor_layout(rng):
    # Many lie on a node or within rounding of one, and some are outside.
    colors = rng.integers(-25, 60, (3000, 3)) * 2 + rng.choice([0, 1e-6, -1e-6, 0.7], (3000, 3))
    whole = LazyFunction(curved, AXES)(colors)
    table = LazyFunction(curved, AXES)
    assert_array_equal(np.concatenate([table(part) for part in np.split(colors, 100)]), whole)
    assert_array_equal(pickle.loads(pickle.dumps(LazyFunction(curved, AXES)))(colors), whole)
    in_planes = table(np.asfortranarray(colors))
    assert in_planes.flags.f_contiguous
    assert_array_equal(in_planes, whole)


def test_only_the_nodes_round_the_colours_are_computed_and_only_once(rng):
    asked = []
    table = LazyFunction(lambda rows: asked.append(len(rows)) or rows, AXES)
    colors = rng.uniform([50, 0, 0], [54, 4, 4], (1000, 3))
    table(colors), table(colors)
    assert len(asked) == 2
    assert asked[1] <= 6**3


def test_colours_in_the_halo_of_earlier_ones_need_no_new_nodes():
    asked = []
    table = LazyFunction(lambda rows: asked.append(len(rows)) or rows, AXES)
    color, spacing = np.array([[51.0, 2, 2]]), np.array(AXES)[:, 3]
    table(color)
    table(color + spacing * lattice(*[np.arange(-1, 2)] * 3))
    assert asked == [1, 4**3]


def test_a_halo_changes_no_result_even_at_the_rim():
    colors = lattice(*(np.arange(-3.5, 1) * axis.spacing + axis.low for axis in AXES))
    for color in colors[:, None]:
        plain = LazyFunction(curved, AXES, halo=False)(color)
        assert_array_equal(LazyFunction(curved, AXES)(color), plain)


def test_a_thread_never_reads_a_node_that_another_has_half_written(rng):
    colors = np.asfortranarray(rng.uniform([50, 0, 0], [60, 20, 20], (300_000, 3)), np.float32)
    with ThreadPoolExecutor(1) as pool:
        for _ in range(60):
            table = LazyFunction(np.asarray, AXES)
            # The short call fills nodes while the long one's kernel is running.
            long = pool.submit(table, colors)
            table(colors[:5000])
            assert long.result().min() >= 0


def test_a_huge_source_does_not_make_a_huge_table():
    white, corners = np.array([100.0, 0, 0]), np.array([[0.0, -70, -70], [100, 70, 70]])
    table = LazyFunction(curved, axes_around(corners, white, 33, others=1e4 * corners))
    assert table.grid.nodes.nbytes < 40e6
    assert_allclose(table(corners), curved(corners), atol=0.006)
