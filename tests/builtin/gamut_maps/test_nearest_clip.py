import itertools

import numpy as np
import pytest

import wcsframe
from wcsframe.colorimetry import delta_e2000
from wcsframe_builtin.gamut_maps.nearest_clip import NearestClip, _metric

CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))


def clip(source, destination, values, **options):
    options = {"intent": NearestClip, "sequential": True, **options}
    return wcsframe.Transform(source, destination, **options).apply(values)


def lab(profile, values):
    return clip(profile, "lab", values)


def wide_colors(rng, count):
    """Bright and dark ones, many of them on the faces of the cube."""
    values = rng.random((count, 3))
    values[::2] *= rng.random((count // 2, 1)) * 0.4
    for channel in range(3):
        values[channel::5, channel] = 0
    return values


def errors(source, values, **options):
    """The ΔE00 of this clip to sRGB, and of a clip of each channel."""
    wanted = lab(source, values)
    ours = clip(source, "srgb", values, **options)
    plain = clip(source, "srgb", values, intent="icc-relative")
    return delta_e2000(wanted, lab("srgb", ours)), delta_e2000(wanted, lab("srgb", plain))


def test_the_metric_is_ciede2000_for_close_colors(rng):
    middle = rng.uniform([0, -100, -100], [100, 100, 100], (2000, 3))
    half = rng.normal(size=middle.shape) * 0.01
    length = np.linalg.norm(np.einsum("ijn,nj->ni", _metric(middle), 2 * half), axis=1)
    np.testing.assert_allclose(length, delta_e2000(middle - half, middle + half), rtol=1e-4)


@pytest.mark.parametrize("sequential", [True, False])
@pytest.mark.parametrize("source", ["display-p3", "rec2020"])
def test_it_looks_nearer_than_a_clip_of_each_channel(rng, source, sequential):
    ours, plain = errors(source, wide_colors(rng, 6000), sequential=sequential)
    assert ours.mean() < 0.93 * plain.mean()
    assert (ours - plain).max() < (0.05 if sequential else 0.5)


def test_dark_colors_stay_dark_and_yellow_stays_yellow():
    ours, plain = errors("display-p3", np.array([[40, 0, 0], [0, 8, 0], [255, 255, 0]]) / 255)
    assert (ours <= plain).all()


def test_the_table_follows_it_from_prophoto(rng):
    values = wide_colors(rng, 6000)
    exact, fast = (clip("prophoto", "srgb", values, sequential=way) for way in (True, False))
    assert delta_e2000(lab("srgb", exact), lab("srgb", fast)).max() < 1.5


@pytest.mark.parametrize(("source", "destination"), [("prophoto", "srgb"), ("srgb", "fogra39")])
def test_it_is_continuous(source, destination):
    ramps = np.array([np.linspace(*ends, 250) for ends in itertools.combinations(CORNERS, 2)])
    made = lab(destination, clip(source, destination, ramps))
    steps = delta_e2000(made[:, 1:], made[:, :-1])
    beside = np.maximum(steps[:, :-2], steps[:, 2:])
    assert (steps[:, 1:-1] - beside).max() < 0.5


def test_on_a_press_it_looks_nearer_than_min_cd_and_keeps_what_fits(rng):
    values = wide_colors(rng, 400)
    wanted = lab("srgb", values)
    ours, min_cd = (
        delta_e2000(wanted, lab("fogra39", clip("srgb", "fogra39", values, intent=intent)))
        for intent in (NearestClip, "min-cd-relative")
    )
    assert ours.mean() < 0.9 * min_cd.mean()
    assert ours[min_cd < 0.05].max() < 0.1


def test_between_matrix_devices_it_needs_no_mesh(rng, monkeypatch):
    def refuse(*arguments):
        raise AssertionError("a mesh was made")

    monkeypatch.setattr(wcsframe.Shell, "__init__", refuse)
    assert clip("rec2020", "adobe-rgb", wide_colors(rng, 100)).shape == (100, 3)


def test_a_table_follows_it_through_negative_light(rng):
    values = rng.uniform(-0.5, 1, (1500, 3))
    exact, fast = (clip("wscrgb", "swop", values, sequential=way) for way in (True, False))
    assert np.percentile(delta_e2000(lab("swop", exact), lab("swop", fast)), 99) < 3
