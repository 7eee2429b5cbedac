"""The C searches rule triangles out by single-precision bounds, which must never lose the best."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wcsframe.gamut import meshes
from wcsframe.kernels import backend, simd
from wcsframe.kernels.meshes import reference
from wcsframe.kernels.meshes.index import MeshIndex

pytestmark = pytest.mark.skipif(backend.native is None, reason="the C kernels are not built")


def distances(found, points, weights):
    return np.sqrt((weights * (found - points) ** 2).sum(axis=1))


def ball(steps=12):
    points, triangles = meshes.outer_faces(3, steps)
    spokes = points - (steps - 1) / 2
    return (40 * spokes / np.linalg.norm(spokes, axis=1, keepdims=True))[triangles]


@pytest.mark.parametrize("count", [1, 7, 8, 9, 16, 17, 33, 64, 65, 512, 513, 1100])
def test_any_number_of_triangles_with_copies_and_slivers(rng, count):
    triangles = np.round(rng.normal(0, 30, (count, 1, 3)) + rng.normal(0, 4, (count, 3, 3)))
    triangles[::3] = triangles[0]
    triangles[1::5, 2] = triangles[1::5, 1]
    points, weights = rng.normal(0, 40, (60, 3)), rng.uniform(0.1, 4, (60, 3))
    index = MeshIndex.build(triangles)
    expected = reference.nearest(triangles, points, weights, np.inf)
    assert_allclose(index.nearest(points, weights), expected, atol=1e-9)
    assert_array_equal(index.encloses(points), reference.encloses(triangles, points))


@pytest.mark.parametrize(("far", "decades"), [(1, 0), (1, 9), (1e4, 3), (1e40, 0)])
@pytest.mark.parametrize("middle", [0, 1e4])
def test_far_points_and_uneven_weights(rng, far, decades, middle):
    triangles = ball(6) + middle
    points = middle + far * rng.normal(0, 40, (40, 3))
    weights = 10 ** rng.uniform(-decades, decades, points.shape)
    found = MeshIndex.build(triangles).nearest(points, weights)
    one_by_one = [MeshIndex.build(each[None]).nearest(points, weights) for each in triangles]
    least = np.min([distances(each, points, weights) for each in one_by_one], axis=0)
    assert_allclose(distances(found, points, weights), least, rtol=1e-7)


def test_the_bits_depend_on_no_batch_or_path(rng):
    index, points, weights = MeshIndex.build(ball()), rng.normal(0, 40, (300, 3)), np.ones(3)
    nearest, inside = index.nearest(points, weights), index.encloses(points)
    for path in simd.available_paths():
        with simd.forced_path(path):
            assert_array_equal(index.nearest(points[::-1], weights), nearest[::-1])
            assert_array_equal(index.encloses(points[::-1]), inside[::-1])
