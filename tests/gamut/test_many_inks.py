import numpy as np
import pytest
from numpy.testing import assert_array_equal

import wcsframe
from fake_plugins import cdmp
from ink_models import SimulatedPrinter, sector_inks
from wcsframe.gamut import meshes


class SixInks(SimulatedPrinter):
    channels = 6  # C, M, Y, K, orange and green.


@pytest.fixture(scope="module")
def to_six_inks():
    registry = wcsframe.Registry()
    registry.register(SixInks)
    press = wcsframe.open_profile(cdmp(SixInks.guid), viewing="d50")
    return wcsframe.Transform("srgb", press, intent="relative", sequential=True, registry=registry)


def test_the_shell_follows_the_hollows_and_holds_what_is_printed(to_six_inks, rng):
    view = to_six_inks._converter.program.destination
    shell = view.boundary.shells.possible
    facets = shell.vertices[shell.triangles[::4]].mean(axis=1)
    misses = np.linalg.norm(view.to_jab(view.to_values(facets)) - facets, axis=1)
    assert np.percentile(misses, 99) < 0.2
    # A few facets bridge the groove where the sectors of orange and green meet.
    assert misses.max() < 1.5
    printed = view.to_jab(sector_inks(rng, 2000, 6))
    outside = np.linalg.norm(view.boundary.nearest(printed) - printed, axis=1)
    assert np.percentile(outside, 95) < 0.01
    # A separation by hue gives up a little of the overprints of three near solids.
    assert np.percentile(outside, 99) < 1
    assert outside.max() < 4.5


def test_further_inks_stay_out_of_colors_unlike_their_own(to_six_inks):
    grays = to_six_inks.apply(np.linspace([0.3] * 3, [1.0] * 3, 20))
    assert grays[:, 4:].max() < 0.02
    cyan, _, _, black, orange, green = to_six_inks.apply([0.5, 0.25, 0.0])
    assert min(orange, black) > 0.3
    assert max(cyan, green) < 0.1


def test_splitting_edges_leaves_the_same_closed_surface(rng):
    points, triangles = meshes.outer_faces(3, 3)
    box = wcsframe.Shell(points * [50.0, 10, 3], triangles)
    split = wcsframe.Shell(*meshes.split_long_edges(box.vertices, box.triangles, 10.2))
    assert len(split.triangles) > 2 * len(box.triangles)
    edges = {
        (a, b) for t in split.triangles.tolist() for a, b in zip(t, t[1:] + t[:1], strict=True)
    }
    assert edges == {(b, a) for a, b in edges}
    queries = rng.uniform(-2, [110, 22, 8], (500, 3))
    assert_array_equal(split.contains(queries), box.contains(queries))
