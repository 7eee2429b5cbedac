"""DetailPhoto against `perceptual`, on pictures made here and on a public photo."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import wcsframe
from ink_models import printer_icc
from support import shared
from wcsframe import Transform
from wcsframe.colorimetry import delta_e76, delta_e2000
from wcsframe.engine.run import executors
from wcsframe.images import page
from wcsframe.reports.measures import detail_error, plate_noise
from wcsframe.reports.scielab import as_seen
from wcsframe_builtin.gamut_maps.detail_photo import DetailPhoto

PRESS = "fogra29"


@functools.cache
def to_press(intent="detail-photo", **options):
    return Transform("srgb", PRESS, intent=intent, **options)


@functools.cache
def meter(profile):
    return Transform(profile, "lab", intent="relative", sequential=True).apply


def printed(picture, intent="detail-photo"):
    return meter(PRESS)(to_press(intent).apply(picture))


def weave(color, depth, size=40):
    """A texture of a few pixels' period, in lightness and in colour."""
    rows, columns = np.indices((size, size))
    waves = [np.sin(1.1 * rows + phase) * np.cos(0.9 * columns) for phase in (0, 0.15, 0.3)]
    return np.clip(color + depth * np.dstack(waves), 0, 1)


@pytest.mark.parametrize("color", [(0.2, 0.18, 0.2), (0.85, 0.15, 0.15), (0.2, 0.3, 0.85)])
def test_texture_that_compression_flattens_comes_back(color):
    picture = weave(color, 0.08)
    original = meter("srgb")(picture)
    ours, usual = printed(picture), printed(picture, "perceptual")
    assert detail_error(original, ours) < 0.7 * detail_error(original, usual)
    assert delta_e2000(original, ours).mean() < 1.05 * delta_e2000(original, usual).mean()


def test_a_photo_on_a_vendors_press_beats_the_pointwise_intents():
    photo = np.asarray(Image.open(shared("photos/coffee.png")))[190:310, 240:400, :3] / 255
    press, original = shared("icc/coated-press.icc"), meter("srgb")(photo)
    engines = [Transform("srgb", press, intent="detail-photo").apply]
    for intent, bpc in (("perceptual", False), ("icc-perceptual", False), ("icc-relative", True)):
        engines.append(Transform("srgb", press, intent=intent, bpc=bpc, sequential=True).apply)
    ours, *others = (meter(press)(engine(photo)) for engine in engines)
    assert detail_error(original, ours) < 0.5 * min(detail_error(original, x) for x in others)
    assert delta_e2000(original, ours).mean() < 1.05 * delta_e2000(original, others[0]).mean()
    seen = [delta_e76(as_seen(original), as_seen(each)).mean() for each in (ours, others[0])]
    assert seen[0] < 1.05 * seen[1]
    assert plate_noise(engines[0], [photo]) < 1.2 * plate_noise(engines[1], [photo])


def test_a_thin_line_in_a_shadow_gets_its_contrast_back(rng):
    picture = 0.2 + np.dstack([rng.normal(0, 0.004, (40, 40))] * 3)
    picture[:, 20] += 0.12
    contrasts = [
        lab[:, 20, 0].mean() - lab[:, [19, 21], 0].mean()
        for lab in (meter("srgb")(picture), printed(picture), printed(picture, "perceptual"))
    ]
    assert contrasts[2] < 0.6 * contrasts[0]
    assert contrasts[1] == pytest.approx(contrasts[0], rel=0.1)


@pytest.mark.parametrize("speck", [(0.6, 0.55, 0.5), (0.9, 0.3, 0.3)])
def test_a_printable_picture_is_not_sharpened_and_comes_nearer_the_original(speck):
    picture = weave((0.6, 0.55, 0.5), 0.1)
    picture[1, 1] = speck
    original = meter("srgb")(picture)
    errors = [delta_e76(original, printed(picture, i)) for i in ("detail-photo", "perceptual")]
    assert errors[0][2:].max() < min(0.3, errors[1][2:].max())


def test_a_picture_that_a_display_holds_keeps_its_values(rng):
    picture = 255 * rng.integers(0, 2, (9, 9, 3), np.uint8)
    assert_array_equal(Transform("srgb", "srgb", intent="detail-photo").apply(picture), picture)


def test_hard_edges_have_no_halo_and_paper_stays_bare():
    colors = np.array([[1, 1, 1], [0, 0, 1], [0.6, 0.6, 0.6], [0, 0, 0], [1, 0, 0], [1, 1, 0.9]])
    blocks = np.array([[0, 1, 2, 3], [3, 0, 4, 2], [2, 3, 0, 5]])
    picture = colors[blocks].repeat(12, axis=0).repeat(12, axis=1)
    # A texture beside them, with white specks in it, makes the fit restore in full.
    texture = weave((0.2, 0.1, 0.4), 0.1, 48)[:12]
    texture[::4, ::4] = 1
    picture = np.vstack([picture, np.ones((12, 48, 3)), texture])
    inks = to_press().apply(picture)
    assert_array_equal(inks[(picture == 1).all(axis=-1)], 0)
    for color in colors:
        assert np.ptp(inks[:36][(picture[:36] == color).all(axis=-1)], axis=0).max() < 1e-4


@pytest.mark.parametrize("press", ["fogra39", PRESS])
def test_no_edge_gets_a_rim_whatever_the_noise(press, rng):
    # Each pair is the dark side and the light side, and then the noise on each.
    cases = [(0.08, 0.7, 0.04, 0), (0.1, 0.6, 0.02, 0.02), (0.1, 0.6, 0.05, 0.05)]
    cases += [(0, 0.5, 0, 0.03), (0.05, 0.5, 0.008, 0.04), (0.12, 0.3, 0.02, 0.02)]
    cases += [(0, 0.5, 0, 0.08), (0.2, 0.6, 0.08, 0.005), (0.1, 0.6, 0.004, 0.004)]
    noise = rng.normal(size=(60, 40, 1))
    noise = np.concatenate([noise, -noise])  # So that each column's own mean is exact.
    strips = [np.repeat(case[:2], 20) + np.repeat(case[2:], 20) * noise[..., 0] for case in cases]
    picture = np.dstack([np.vstack(strips).clip(0, 1)] * 3)
    transform = to_press() if press == PRESS else Transform("srgb", press, intent="detail-photo")
    lightness = meter(press)(transform.apply(picture))[..., 0]
    for profile in lightness.reshape(len(cases), -1, 40).mean(axis=1):
        assert profile[20:28].max() - profile[28:36].mean() < 1.5
        assert profile[4:12].mean() - profile[12:20].min() < 1.5


@pytest.mark.parametrize("ends", [[(0, 0, 255), (255,) * 3], [(0, 0, 255), (0, 0, 0)]])
def test_a_clean_gradient_beside_a_texture_has_plates_as_smooth_as_perceptuals(ends):
    gradient = np.tile(np.linspace(*ends, 256) / 255, (24, 1, 1))
    picture = np.vstack([gradient, weave((0.1, 0.1, 0.9), 0.1, 256)[:12]])
    ours, usual = (to_press(i).apply(picture)[8] for i in ("detail-photo", "perceptual"))
    bends = [np.abs(np.diff(inks, 2, axis=0)).sum() for inks in (ours, usual)]
    assert bends[0] < 1.2 * bends[1]


@pytest.mark.parametrize("slope", [0, 1])
def test_a_thin_line_keeps_its_color_when_it_moves(slope):
    rows, colors = np.arange(1000), []
    for column in range(10, 13):
        picture = np.full((1000, 1030, 3), 0.7, np.float32)
        picture[rows, column + slope * rows] = 0, 0, 1
        colors.append(meter(PRESS)(to_press().apply(picture)[0, column]))
    assert delta_e2000(np.array(colors[1:]), colors[0]).max() < 0.5


def test_a_subclass_that_overrides_map_is_followed_in_flat_areas():
    class Blank(DetailPhoto):
        def map(self, lab):
            return np.full(lab.shape, [100.0, 0, 0])

    transform = Transform("srgb", PRESS, intent=Blank, quality="proof")
    assert transform.apply(np.zeros((12, 12, 3))).max() < 0.01


def test_the_ink_limit_holds():
    press = wcsframe.open_profile(PRESS, ink_limit=220)
    transform = Transform("srgb", press, intent="detail-photo", quality="normal")
    assert 2.1 < transform.apply(weave((0.1, 0.08, 0.1), 0.1)).sum(axis=-1).max() < 2.2001


def test_tiles_and_bands_show_no_seams(monkeypatch, tmp_path, rng):
    picture = (255 * weave((0.3, 0.1, 0.2), 0.1, 200)[:, :50]).astype(np.uint8)
    picture += rng.integers(0, 9, picture.shape, np.uint8)
    press, options = printer_icc(4), {"intent": "detail-photo", "quality": "proof"}
    transform = Transform("srgb", press, **options)
    whole = transform.apply(picture)
    monkeypatch.setattr(executors, "_TILE", 8)
    monkeypatch.setattr(page, "BAND_PIXELS", 1)
    assert_array_equal(transform.apply(picture, threads=2), whole)
    Image.fromarray(picture).save(tmp_path / "in.tif")
    wcsframe.convert_file(tmp_path / "in.tif", tmp_path / "out.tif", press, **options)
    assert_array_equal(np.asarray(Image.open(tmp_path / "out.tif")), whole)


def test_a_pixel_is_changed_by_none_beyond_the_radius(rng):
    # Noise this faint is half flat. There, beside vivid stripes, an influence reaches farthest.
    picture = 0.5 + np.dstack([rng.normal(0, 0.0016, (120, 40))] * 3)
    picture[np.arange(120) % 24 < 12, :, :2] -= 0.48
    converter = to_press()._converter.fitted(weave((0.1, 0.1, 0.4), 0.1))
    moved = picture.copy()
    moved[:, 20] += 0.05
    changed = np.argwhere(converter.apply(picture) != converter.apply(moved))[:, 1]
    assert np.abs(changed - 20).max() == DetailPhoto.radius


def test_the_tables_agree_with_the_sequential_executor():
    colors = [(0.2, 0.18, 0.2), (0.85, 0.15, 0.15), (0.2, 0.3, 0.85), (0.9, 0.9, 0.2)]
    picture = np.hstack([weave(color, 0.08, 20) for color in colors])
    exact = meter(PRESS)(to_press(sequential=True).apply(picture))
    differences = delta_e2000(printed(picture), exact)
    assert differences.mean() < 0.35
    assert differences.max() < 1.5


def test_the_tables_to_a_smaller_display_agree_too_right_down_to_black():
    colors = [(0.05, 0.01, 0.01), (0.01, 0.02, 0.1), (0.9, 0.1, 0.1), (0.1, 0.8, 0.3), (1, 1, 1)]
    picture = np.hstack([weave(color, 0.05, 20) for color in colors])
    ours, exact = (
        Transform("display-p3", "srgb", intent="detail-photo", sequential=way).apply(picture)
        for way in (False, True)
    )
    differences = delta_e2000(meter("srgb")(ours), meter("srgb")(exact))
    assert 0 < differences.mean() < 0.6
    assert differences.max() < 3
    assert ours[(picture == 1).all(axis=-1)].min() > 0.999


@pytest.mark.parametrize(
    ("source", "destination"),
    [("srgb", "srgb"), ("srgb", "lab"), ("srgb", "gray"), ("gray", "srgb"), ("lab", "srgb")],
)
def test_where_little_is_compressed_it_is_perceptual(source, destination):
    picture = weave((0.6, 0.6, 0.6), 0.03, 12)
    picture = Transform("srgb", source, intent="relative", sequential=True).apply(picture)
    ours, usual = (
        Transform(source, destination, intent=intent).apply(picture)
        for intent in ("detail-photo", "perceptual")
    )
    assert_allclose(ours, usual, atol=0.02)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (0, 4)])
def test_the_smallest_pictures(shape):
    inks = to_press().apply(np.full((*shape, 3), 0.5))
    assert inks.shape == (*shape, 4)
    assert np.all(np.abs(inks - to_press("perceptual").apply([[0.5] * 3])) < 0.15)
