"""`gamut_mask` agrees with the exact test, whatever the source, the pixels and the chain."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support import shared
from wcsframe import ProfileError, Transform

skimage_data = pytest.importorskip("skimage.data")


@pytest.fixture(scope="module")
def photos():
    """A thousand pixels each of a portrait, of saturated browns and of a night sky."""
    rng = np.random.default_rng(0)
    images = skimage_data.astronaut(), skimage_data.coffee(), skimage_data.hubble_deep_field()
    return np.array([rng.choice(image.reshape(-1, 3), 1000) for image in images])


def relative(*profiles, **options):
    return Transform(*profiles, **{"intent": "relative", "quality": "proof", **options})


@pytest.mark.parametrize(
    ("source", "destination", "dtype"),
    [
        ("srgb", "swop", np.uint8),
        ("display-p3", "srgb", np.uint8),
        ("display-p3", "srgb", np.uint16),
        ("display-p3", "srgb", ">f8"),
        ("acescg", "srgb", np.uint16),
        ("rec2100-pq", "srgb", np.float16),
        ("lab", "srgb", np.float32),
        ("xyz", "srgb", np.float64),
        ("fogra39", "swop", np.uint8),
        ("gray", "swop", np.uint8),
        ("srgb", "gray", np.uint16),
    ],
)
def test_it_agrees_with_the_exact_test_on_photos(photos, source, destination, dtype):
    pixels = relative("display-p3", source, sequential=True).apply(photos, dtype=dtype)
    transform = relative(source, destination)
    mask, exact = transform.gamut_mask(pixels), transform.check_gamut(pixels).outside
    assert (mask.dtype, mask.shape) == (bool, exact.shape)
    assert 0.02 < exact.mean() < 0.995
    assert (mask == exact).mean(axis=1).min() > 0.99


def test_a_source_of_six_inks(rng):
    neugebauer = pytest.importorskip("wcsframe_neugebauer")
    transform = relative(f"{neugebauer.__path__[0]}/six-inks.cdmp", "srgb")
    inks = rng.random((2000, 6)) * (rng.random((2000, 6)) < 0.5)
    exact = transform.check_gamut(inks).outside
    assert 0.05 < exact.mean() < 0.95
    assert (transform.gamut_mask(inks) == exact).mean() > 0.99


@pytest.mark.parametrize("profile", ["srgb", "swop"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_device_makes_its_own_colors_even_on_its_faces(rng, profile, dtype):
    transform = relative(profile, profile)
    values = rng.uniform(-0.5, 1.5, (300, transform.input.channels)).clip(0, 1)
    if transform.input.subtractive:
        values = values[values.sum(axis=1) < 2.6]
    assert not transform.gamut_mask(np.rint(values * np.iinfo(dtype).max).astype(dtype)).any()


def test_with_compensation_every_gray_prints_and_without_it_black_does_not():
    grays = np.linspace(0, 1, 50)[:, None].repeat(3, axis=1)
    assert not relative("srgb", "swop", bpc=True).gamut_mask(grays).any()
    assert relative("srgb", "swop").gamut_mask(grays[[0, 25, -1]]).tolist() == [True, False, False]


@pytest.mark.parametrize("intent", ["relative", "detail-photo"])
def test_a_proof_counts_the_press_and_the_screen(photos, intent):
    image = np.concatenate([photos[1, :180], [[0, 160, 230]] * 60 + [[0, 225, 255]] * 60])
    image = image.astype(np.uint8).reshape(15, 20, 3)
    proof = relative("adobe-rgb", "swop", "srgb", intent=[intent, "relative"])
    in_print = relative("adobe-rgb", "swop").check_gamut(image).outside
    on_screen = proof.check_gamut(image).outside
    assert (in_print & ~on_screen).mean() > 0.1
    assert (proof.gamut_mask(image) == in_print | on_screen).mean() > 0.99


def test_a_proof_counts_a_printable_color_that_the_screen_lacks():
    cyan = relative("swop", "prophoto", sequential=True).apply([0.9, 0.05, 0.05, 0.0])
    assert not relative("prophoto", "swop").gamut_mask(cyan)
    assert relative("prophoto", "swop", "srgb").gamut_mask(cyan)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_verdict_depends_on_the_color_alone(photos, dtype):
    pixels = photos if dtype is np.uint8 else photos / np.float32(255)
    whole, piecemeal = (relative("rec2020", "srgb") for _ in range(2))
    wanted = whole.gamut_mask(pixels, threads=1)
    for row in (2, 0, 1):
        assert_array_equal(piecemeal.gamut_mask(pixels[row, ::-1], threads=2), wanted[row, ::-1])
    planar = np.moveaxis(np.moveaxis(pixels, -1, 0).copy(), 0, -1)
    assert_array_equal(pickle.loads(pickle.dumps(whole)).gamut_mask(planar), wanted)
    assert whole.gamut_mask(pixels[:0]).shape == (0, 1000)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_sequential_transform_is_exact(rng, dtype):
    pixels = rng.integers(0, np.iinfo(dtype).max, (2000, 3), dtype)
    transform = relative("adobe-rgb", "srgb", sequential=True)
    assert_array_equal(transform.gamut_mask(pixels), transform.check_gamut(pixels).outside)


def test_floats_beyond_the_grid_are_judged_as_given():
    colors = [[0.5, 0.5, 0.5], [-0.1, 0.5, 0.5], [-0.9, 1, 0], [1.5, 1.5, 1.5]]
    mask = relative("srgb", "rec2020", clip=False).gamut_mask(colors)
    assert mask.tolist() == [False, False, True, True]
    assert not relative("srgb", "lab").gamut_mask(colors).any()


def test_bad_input_is_refused():
    transform = relative("display-p3", "srgb")
    with pytest.raises(ValueError, match="3 channels"):
        transform.gamut_mask(np.zeros((2, 4), np.uint8))
    with pytest.raises(ValueError, match="threads"):
        transform.gamut_mask(np.zeros((2, 3), np.uint8), threads=0)
    with pytest.warns(Warning, match="NaN"):
        assert not transform.gamut_mask([np.nan, 0, 0])
    with pytest.raises(ProfileError, match="device link"):
        Transform(shared("icc/srgb-to-coated-press-argyll.icc")).gamut_mask([0.0, 0.0, 0.0])
