import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from pixel_layouts import every_path
from wcsframe.filters import (
    add_detail,
    bilateral,
    blur,
    colors_of,
    flatness,
    gaussian,
    planes_of,
    rimless_room,
)
from wcsframe.kernels import backend, simd

SHAPES = [(1, 1), (1, 70), (9, 2), (4, 11, 13)]


@every_path
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-6), (np.float64, 1e-13)])
def test_blur_is_scipys(path, shape, dtype, tolerance, rng):
    planes = rng.random(shape).astype(dtype)
    with simd.forced_path(path):
        blurred = blur(planes, gaussian(1.5, 6))
    assert blurred.dtype == dtype
    assert_allclose(blurred, ndimage.gaussian_filter(planes, 1.5, axes=(-2, -1)), atol=tolerance)


def literal_bilateral(values, guide, facing, metric):
    means = np.zeros(values.shape)
    for here in np.ndindex(values.shape[-2:]):
        total = 0
        for there in np.ndindex(values.shape[-2:]):
            if (distance := math.dist(here, there)) >= 3:
                continue
            step = guide[:, *there] - guide[:, *here]
            squared = metric @ step**2
            if squared < 5**2 and (facing is None or facing[:, *here] @ step > 0):
                weight = math.exp(-((distance / 2) ** 2) / 2 - squared / 3**2 / 2)
                means[..., *here] += weight * values[..., *there]
                total += weight
        means[..., *here] /= total or 1
    return means


@every_path
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("guides", "one_sided"), [(2, False), (4, False), (3, True)])
def test_bilateral_is_its_definition(path, shape, guides, one_sided, rng):
    values, guide = rng.random(shape), rng.normal(0, 2, (guides, *shape[-2:]))
    facing = rng.normal(size=guide.shape) if one_sided else None
    metric = np.array([1, 2.5, 0, 0.5][:guides])
    limits = {"pixel_sigma": 2, "pixel_limit": 3, "color_sigma": 3, "color_limit": 5}
    with simd.forced_path(path):
        means = bilateral(values, guide, metric=metric, facing=facing, **limits)
    assert_allclose(means, literal_bilateral(values, guide, facing, metric), atol=1e-5)


@pytest.mark.parametrize(
    "run",
    [lambda x: blur(x, gaussian(2, 3)), lambda x: bilateral(x, x, pixel_sigma=2, pixel_limit=4)],
)
def test_every_tile_and_every_compiled_path_gives_the_same_bits(run, rng):
    planes = planes_of(rng.random((40, 90, 3)))
    whole = run(planes)
    assert_array_equal(run(planes[:, 5:31, 17:])[:, 3:-3, 3:], whole[:, 8:28, 20:])
    for path in simd.available_paths()[1:]:
        with simd.forced_path(path):
            assert_array_equal(run(planes), whole)
    assert run(planes[:, :0]).shape == (3, 0, 90)


def test_planes_and_colours_are_inverses(rng):
    colors = rng.integers(0, 99, (4, 5, 3)).astype(np.float64)
    assert_array_equal(planes_of(colors)[1], colors[..., 1])
    assert_array_equal(colors_of(planes_of(colors)), colors)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: blur(x[0], [1]), "height, width"),
        (lambda x: blur(x, [1, 1]), "odd length"),
        (lambda x: flatness(x[0]), "lightness must be"),
        (lambda x: rimless_room(x, x.T, rim=1), "lost has the shape"),
        (
            lambda x: add_detail(x, x, [1], base=x, room=x, tint=1, share=x),
            "must be .3, height, width",
        ),
        (lambda x: gaussian(0, 1), "sigma > 0"),
        (lambda x: bilateral(x, x.T, pixel_sigma=1, pixel_limit=2), "the guide has the shape"),
        (lambda x: bilateral(x, x, pixel_sigma=1, pixel_limit=2, facing=x.T), "facing has"),
        (lambda x: bilateral(x, [x] * 6, pixel_sigma=1, pixel_limit=2), "at most 5"),
        (lambda x: bilateral(x, x, pixel_sigma=0, pixel_limit=2), "positive"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call(np.zeros((2, 3)))


@pytest.mark.skipif(backend.native is None, reason="needs the C kernels")
def test_the_c_kernels_read_nothing_outside_their_arrays():
    planes, ones = np.zeros((3, 64), np.float32), np.ones(3, np.float32)
    with pytest.raises(ValueError, match="wrong size"):
        backend.native.blur(planes, ones, planes[:2].copy(), 8, 8, False, "portable")
    with pytest.raises(ValueError, match="wrong size"):
        others = planes, planes, planes[:2], planes[0, :60]
        backend.native.add_detail(planes, ones, planes.copy(), 8, 8, planes[0, :5], "", *others)
    for offset in (-1, 1):
        weighing = ones, 1.0, np.array([offset]), ones[:1]
        with pytest.raises(ValueError, match="outside the planes"):
            backend.native.bilateral(planes, planes, None, *weighing, 64, 0, 64, planes.copy(), "")


def test_flatness_is_one_up_to_an_edge_and_on_a_rounded_slope_and_zero_in_noise(rng):
    steps = np.tile(np.repeat([10.0, 90.0], 20), (30, 1))
    slope = np.round(np.add.outer(0.3 * np.arange(30), 0.7 * np.arange(40))) / 2.55
    assert_array_equal(flatness(steps), 1)
    assert_array_equal(flatness(slope), 1)
    assert_array_equal(flatness(steps + 0.7 * np.arange(30)[:, None] + 0.5 * np.arange(40)), 1)
    assert flatness(steps + rng.normal(0, 3, steps.shape)).mean() < 0.01
    assert [flatness(np.ones(shape)).shape for shape in SHAPES[:3]] == SHAPES[:3]


def detail_of(planes):
    result, original, base, (*room, share) = planes.reshape(4, 3, *planes.shape[1:])
    limits = {"base": base, "room": room, "tint": 0.9, "share": share, "black": 0.3}
    return add_detail(result, original, gaussian(2, 3), gain=(1, 2, 3), **limits)


TEXTURE_FILTERS = {
    "flatness": (lambda planes: flatness(0.6 * planes[0]), 8),
    "rimless_room": (lambda planes: rimless_room(*planes[:2], rim=0.02, most_lighter=0.3), 4),
    "add_detail": (detail_of, 3),
}


@pytest.mark.parametrize("name", TEXTURE_FILTERS)
def test_texture_filters_give_the_references_bits_on_every_path_and_tile(name, rng):
    run, radius = TEXTURE_FILTERS[name]
    for shape in [(0, 5), (1, 1), (2, 9), (9, 2), (20, 8), (5, 17), (6, 33), (30, 70)]:
        planes = rng.random((12, *shape), np.float32)
        whole = run(planes)
        for path in simd.available_paths():
            with simd.forced_path(path):
                assert_array_equal(run(planes), whole)
    assert np.ptp(whole) > 0.1
    inner = np.s_[..., radius:-radius, radius:]
    assert_array_equal(run(planes[:, 5:27, 17:])[inner], whole[..., 5:27, 17:][inner])


def test_a_line_has_room_for_what_it_lost_and_an_edge_only_for_the_rim_at_any_angle(rng):
    rows, columns = np.indices((120, 120)) - 60
    noise = rng.normal(size=rows.shape)
    for angle in np.radians([0, 10, 22, 35, 45, 70]):
        across = np.floor(columns * np.cos(angle) + rows * np.sin(angle) + 0.5)[4:-4, 4:-4]
        line, edge = 30.0 * (across == 0), 60.0 * (across > 0)
        assert np.percentile(rimless_room(line, line / 3, rim=1)[1, across == 0], 10) > 10
        assert rimless_room(edge, edge / 3, rim=1)[:, 4:-4, 4:-4].max() <= 1
        noisy = edge + 3 * noise[4:-4, 4:-4]
        room = rimless_room(noisy, noisy / 3, rim=1)
        assert max(room[:, across == place].mean(axis=1).max() for place in range(-3, 5)) < 1.1
    # Noise is detail too, and its room lies where it came from.
    darker, lighter = rimless_room(9 * noise, 3 * noise, rim=1)
    assert np.std((lighter - darker) / 2 - 3 * noise) < 0.6 * 3


def test_add_detail_adds_what_is_lacking_as_far_as_the_room(rng):
    result, original = rng.normal(0, 5, (2, 3, 12, 14))
    limits = {"base": result, "room": np.ones((2, 12, 14)) * [[[2]], [[4]]], "tint": 6}

    def added(share, **more):
        more |= {"gain": 2, "share": np.full((12, 14), share)}
        return add_detail(result, original, gaussian(1.5, 6), **limits, **more) - result

    lost = original - result
    wanted = 2 * (lost - ndimage.gaussian_filter(lost, 1.5, axes=(1, 2)))
    assert_allclose(added(99), wanted, atol=1e-4)
    lowest = np.minimum(-1 - result[0], 0)
    assert_allclose(added(99, black=-1)[0], np.maximum(wanted[0], lowest), atol=1e-4)
    assert_allclose(added(0.5)[0], wanted[0].clip(-1, 2), atol=1e-4)
    assert_allclose(
        added(0.5)[1:], wanted[1:] * np.minimum(3 / np.hypot(*wanted[1:]), 1), atol=1e-4
    )
