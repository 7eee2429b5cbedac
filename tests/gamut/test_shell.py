"""Every query, on the C index and on the NumPy reference, against brute force written here."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wcsframe import Shell
from wcsframe.gamut import meshes
from wcsframe.kernels import backend


@pytest.fixture(autouse=True, params=["native", "numpy"])
def kernels(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setattr(backend, "native", None)
    elif backend.native is None:
        pytest.skip("the C kernels are not built")


def cube():
    """From 0 to 100 in lightness and from -40 to 40 in a and b, with vertices on round numbers."""
    points, triangles = meshes.outer_faces(3, 5)
    return Shell(points * [25, 20, 20] - [0, 40, 40], triangles)


def dented_with_island():
    points, triangles = meshes.outer_faces(3, 7)
    unit = (points - 3) / np.linalg.norm(points - 3, axis=1, keepdims=True)
    radius = 35 + 12 * np.sin(5 * unit[:, :1]) * np.cos(4 * unit[:, 1:2])
    vertices = np.vstack([unit * radius + [50, 0, 0], unit * 6 + [50, 70, 5]])
    return Shell(vertices, np.vstack([triangles, triangles + len(points)]))


def brute_distance(shell, point, weights):
    """The least over every face, edge and vertex."""
    corners = (shell.vertices[shell.triangles] - point) * np.sqrt(weights)
    start, along = corners, np.roll(corners, 1, axis=1) - corners
    share = np.clip(-(start * along).sum(2) / (along * along).sum(2), 0, 1)
    on_edges = np.linalg.norm(start + share[..., None] * along, axis=2).min()
    normals = np.cross(along[:, 0], along[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    sides = (np.cross(start, along) * normals[:, None]).sum(2)
    over_face = (sides >= 0).all(1) | (sides <= 0).all(1)
    return min(on_edges, np.abs((normals * start[:, 0]).sum(1))[over_face].min(initial=np.inf))


def brute_inside(shell, point):
    """By the solid angle that the surface covers."""
    a, b, c = (shell.vertices[shell.triangles] - point).transpose(1, 0, 2)
    la, lb, lc = (np.linalg.norm(v, axis=1) for v in (a, b, c))
    below = la * lb * lc + (a * b).sum(1) * lc + (b * c).sum(1) * la + (c * a).sum(1) * lb
    return abs(np.arctan2((a * np.cross(b, c)).sum(1), below).sum()) > np.pi


def brute_crossings(shell, origin, direction):
    a, b, c = shell.vertices[shell.triangles].transpose(1, 0, 2)
    systems = np.stack([np.broadcast_to(direction, a.shape), a - b, a - c], axis=2)
    t, u, v = np.linalg.solve(systems, (a - origin)[..., None])[..., 0].T
    return t[(t >= 0) & (u >= 0) & (v >= 0) & (u + v <= 1)]


def test_contains_equals_brute_force(rng):
    shell = dented_with_island()
    points = np.vstack([rng.normal([50, 0, 0], 25, (300, 3)), rng.normal([50, 70, 5], 4, (60, 3))])
    expected = [brute_inside(shell, point) for point in points]
    assert 0.2 < np.mean(expected) < 0.8
    assert_array_equal(shell.contains(points), expected)


def test_projection_equals_brute_force(rng):
    shell = dented_with_island()
    points = rng.normal([50, 20, 0], 45, (200, 3))
    weights = rng.uniform(0.1, 4, (200, 3))
    found = shell.project(points, weights)
    distances = np.sqrt((weights * (found - points) ** 2).sum(axis=1))
    assert_allclose(
        distances, [brute_distance(shell, *q) for q in zip(points, weights, strict=True)]
    )
    assert shell.is_within(found, 1e-8).all()
    inside = shell.contains(points)[:, None]
    assert_array_equal(shell.nearest(points, weights), np.where(inside, points, found))


def test_rays_equal_brute_force(rng):
    shell = dented_with_island()
    origins, directions = rng.normal([50, 0, 0], 25, (200, 3)), rng.normal(0, 3, (200, 3))
    for origin, direction, found in zip(
        origins, directions, shell.intersect(origins, directions), strict=True
    ):
        crossings = brute_crossings(shell, origin, direction)
        first = crossings.min() if len(crossings) else np.nan
        assert_allclose(found, origin + first * direction, atol=1e-8)


def test_max_chroma_equals_brute_force_and_finds_the_island(rng):
    shell = dented_with_island()
    lightness, hues = rng.uniform(0, 100, 150), rng.uniform(0, 360, 150)
    expected = [
        brute_crossings(shell, [j, 0, 0], [0, np.cos(h), np.sin(h)]).max(initial=0)
        for j, h in zip(lightness, np.radians(hues), strict=True)
    ]
    assert_allclose(shell.max_chroma(lightness, hues), expected, atol=1e-8)
    assert shell.max_chroma(50, 4) > 75


def test_cusp_is_the_greatest_chroma_at_any_lightness():
    shell = dented_with_island()
    hues = np.arange(0, 360, 31) + 4.0
    cusps = shell.cusp(hues)
    chroma = np.hypot(cusps[:, 1], cusps[:, 2])
    scanned = shell.max_chroma(np.linspace(0, 100, 401)[:, None], hues).max(axis=0)
    assert np.all(chroma >= scanned - 1e-9)
    assert_allclose(shell.max_chroma(cusps[:, 0], hues), chroma, atol=1e-6)


def test_rays_through_edges_and_vertices():
    shell = cube()
    grid = np.stack(np.meshgrid(*[np.arange(-60, 121, 10.0)] * 3), axis=-1)
    expected = ((grid >= [0, -40, -40]) & (grid <= [100, 40, 40])).all(axis=-1)
    assert_array_equal(shell.contains(grid), expected)
    center = np.array([50.0, 0, 0])
    assert_allclose(shell.intersect(center, shell.vertices - center), shell.vertices, atol=1e-9)
    assert_allclose(shell.max_chroma([[0], [25], [100]], [0, 45]), [[40, 40 * 2**0.5]] * 3)


def test_hull_is_convex_and_wound_alike_even_on_flat_faces(rng):
    points = rng.uniform([-20, -60, -60], [120, 60, 60], (500, 3))
    assert_array_equal(cube().hull.contains(points), cube().contains(points))
    shell = dented_with_island()
    assert shell.hull.contains(shell.vertices).all()
    assert shell.hull.contains([50, 55, 4])
    assert not shell.contains([50, 55, 4])


def test_a_line_has_a_nearest_point_and_no_inside():
    line = Shell([[0, 0, 0], [50, 0, 0], [100, 0, 0]], meshes.polyline(3))
    assert_allclose(line.project([[30, 5, 5], [120, 1, 0]]), [[30, 0, 0], [100, 0, 0]])
    assert_array_equal(line.contains([[30, 0, 0], [30, 0.1, 0]]), [True, False])
    assert line.max_chroma(30, 10) == 0


def test_nan_infinity_and_nothing():
    shell = pickle.loads(pickle.dumps(cube()))
    odd = np.array([[np.nan, 0, 0], [50, np.inf, 0], [-np.inf, 0, 0]])
    assert not shell.contains(odd).any()
    assert np.isnan(shell.project(odd)).all()
    assert np.isnan(shell.intersect([50, 0, 0], [[0, 0, 0], [np.nan, 1, 0]])).all()
    assert np.isnan(shell.cusp(np.nan)).all()
    assert shell.project(np.empty((0, 3))).shape == (0, 3)
    assert np.isnan(Shell([], []).project([50, 0, 0])).all()


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="3 components"):
        cube().contains(np.zeros((5, 4)))
    with pytest.raises(ValueError, match="positive"):
        cube().project([0, 0, 0], [1, 0, 1])


def test_c_kernels_refuse_arrays_that_do_not_fit():
    if backend.native is None:
        pytest.skip("only the C kernels take raw buffers")
    index, points = cube()._index, np.zeros((4, 3))
    with pytest.raises(ValueError, match="boxes has the wrong size"):
        backend.native.mesh_cusps(index.triangles, index.boxes[1:], np.zeros(2), np.zeros((2, 2)))
    with pytest.raises(ValueError, match="bundles has the wrong size"):
        backend.native.mesh_bundle(index.triangles, index._bundles[1:])
    with pytest.raises(ValueError, match="results has the wrong size"):
        backend.native.mesh_cast(index.triangles, index.boxes, points, points, False, np.zeros(3))
    with pytest.raises(ValueError, match="wrong item type"):
        backend.native.mesh_cusps(index.triangles, index.boxes, np.zeros(2, "f4"), np.zeros((2, 2)))
