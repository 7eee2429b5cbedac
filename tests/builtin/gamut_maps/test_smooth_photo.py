"""The perceptual intent: what it promises for each kind of source and destination."""

import functools
import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import littlecms
from boundaries import boundaries
from ink_models import printer_icc, some_inks
from profile_files import hdr_cdmp
from simulated_devices import capture_profile
from support import shared
from wcsframe import Shell, Transform, open_profile
from wcsframe.colorimetry import D50, D65, adaptation_matrix, delta_e2000, lab_to_xyz, to_polar
from wcsframe.gamut.meshes import outer_faces
from wcsframe.gamut.working_space import WorkingSpace
from wcsframe.reports.measures import (
    MEASURES,
    all_measures,
    hue_measures,
    ramp_measures,
    shortfall,
)
from wcsframe.testing import assert_conforms
from wcsframe_builtin.gamut_maps.smooth import hue, solver
from wcsframe_builtin.gamut_maps.smooth.space import Cube, LightSpace
from wcsframe_builtin.gamut_maps.smooth.tone import ToneScale
from wcsframe_builtin.gamut_maps.smooth_photo import SmoothPhoto

CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
ENDS = np.array(list(itertools.combinations(CORNERS, 2)))
RAMPS = np.linspace(ENDS[:, 0], ENDS[:, 1], 65, axis=1)
RISING = (ENDS[:, 1] >= ENDS[:, 0]).all(axis=1)
GRAYS = np.linspace([0.0, 0, 0], [1.0, 1, 1], 256)
UNCOATED = "icc/presses/PSO_Uncoated_ISO12647_eci.icc"
PRESSES = [
    "icc/coated-press.icc",
    "icc/presses/SWOP2013C3_CRPC5.icc",
    "icc/more-presses/PSO_LWC_Improved_eci.icc",
    UNCOATED,
    "icc/more-presses/PSO_Uncoated_NPscreen_ISO12647_eci.icc",
    "icc/presses/PSO_SNP_Paper_eci.icc",
]


@functools.cache
def exact(source, destination, intent="perceptual"):
    return Transform(source, destination, intent=intent, sequential=True)


@functools.cache
def optimized(source, destination):
    return Transform(source, destination)


def lab(values, profile):
    """CIELAB with the device's greys on the axis."""
    return exact(profile, "lab", "relative").apply(values)


def printed(values, source, destination="fogra39"):
    return lab(exact(source, destination).apply(values), destination)


def ipt_hue(colors):
    """By Ebner and Fairchild's IPT, whose blues keep their hue, and which the map does not use."""
    to_cones = [[0.4002, 0.7075, -0.0807], [-0.2280, 1.1500, 0.0612], [0, 0, 0.9184]]
    to_ipt = [[0.4, 0.4, 0.2], [4.4550, -4.8510, 0.3960], [0.8056, 0.3572, -1.1628]]
    cones = lab_to_xyz(colors) @ adaptation_matrix(D50, D65).T @ np.transpose(to_cones)
    return to_polar(cones**0.43 @ np.transpose(to_ipt))[2]


def ramp_figures(original_of, print_of):
    """Roughness, worst kink, the percentage of flat steps, and reversal."""
    return list(ramp_measures(original_of, print_of).values())


def test_perceptual_prefers_it_and_the_baseline_policy_does_not():
    assert "smooth-photo" in str(exact("srgb", "fogra39").describe())
    yellow = [1.0, 1, 0]
    baseline = Transform("srgb", "fogra39", policy="baseline", sequential=True)
    assert "basic-photo" in str(baseline.describe())
    assert baseline.apply(yellow)[2] < 0.5 < 0.9 < exact("srgb", "fogra39").apply(yellow)[2]


def test_it_keeps_the_plug_in_contract():
    assert_conforms(SmoothPhoto)


def test_ramps_beat_the_icc_engines_as_littlecms_sees_them():
    path = shared("icc/coated-press.icc")
    inks = optimized("srgb", path).apply(RAMPS).reshape(-1, 4)
    result = littlecms.convert(inks, path.read_bytes(), littlecms.LAB).reshape(RAMPS.shape)
    original = lab(RAMPS, "srgb")
    assert np.all(
        np.less(ramp_figures(lambda _: original, lambda _: result), (0.88, 1.4, 2.7, 0.8))
    )
    chroma, new_chroma = (to_polar(colors[:6, -1])[1] for colors in (original, result))
    assert np.mean(new_chroma / chroma) > 0.59

    black = littlecms.convert(
        CORNERS[:1], shared("icc/compact/sRGB-v4.icc").read_bytes(), path.read_bytes(), 0
    )
    assert result[0, 0, 0] < littlecms.convert(black, path.read_bytes(), littlecms.LAB)[0, 0] + 0.05
    assert to_polar(result[0, 0])[1] < 1.5


@functools.cache
def beside_the_peers(name):
    """The figures of `perceptual`, of the vendor's table and of relative with BPC."""
    path = shared(name)
    press, srgb = path.read_bytes(), shared("icc/compact/sRGB-v2-magic.icc").read_bytes()
    photos = [
        np.asarray(Image.open(shared(f"photos/{photo}.png")).convert("RGB"))[::2, ::2] / 255
        for photo in ("astronaut", "coffee", "chelsea")
    ]

    def by_littlecms(source, destination, intent=littlecms.RELATIVE, **options):
        def convert(values):
            rows = littlecms.convert(
                values.reshape(-1, values.shape[-1]), source, destination, intent, **options
            )
            return rows.reshape(*values.shape[:-1], -1)

        return convert

    def figures(inks_of):
        read, relative = by_littlecms(press, littlecms.LAB), by_littlecms(srgb, press)
        return all_measures(
            by_littlecms(srgb, littlecms.LAB),
            lambda rgb: read(inks_of(rgb)),
            lambda rgb: read(relative(rgb)),
            inks_of,
            photos,
        )

    peers = by_littlecms(srgb, press, 0), by_littlecms(srgb, press, bpc=True)
    return [figures(engine) for engine in (optimized("srgb", path).apply, *peers)]


@pytest.mark.parametrize("key", [key for key in MEASURES if key != "detail_error"])
def test_it_is_ahead_of_the_vendors_tables(key):
    figures = [beside_the_peers(name) for name in PRESSES]
    ratios = [shortfall(key, ours[key], vendors[key]) for ours, vendors, _ in figures]
    assert np.prod(ratios) <= 1
    # In these a press may be level with its vendor's table, which gains in one by losing another.
    level = {"ink_step": 1.01, "plate_noise": 1.01, "ssim": 1.02, "weakest_hue": 1.02}
    level |= {"contrast_kept": 1.03, "primary_turn": 1.02}
    assert max(ratios) <= level.get(key, 1)


@pytest.mark.parametrize("name", PRESSES)
def test_photos_are_about_as_faithful_as_under_the_better_peer(name):
    ours, *peers = (figures["delta_e"] for figures in beside_the_peers(name))
    assert ours < 1.1 * min(peers)


@pytest.mark.parametrize("source", ["srgb", "display-p3", "adobe-rgb"])
def test_blue_stays_blue_on_uncoated_paper(source):
    press = shared(UNCOATED)
    cyan, magenta, yellow, black = exact(source, press).apply([0.0, 0, 1])
    assert min(cyan, magenta) > 0.68
    assert max(yellow, black) < 0.08
    azure_to_violet = np.linspace([[0, 0.5, 1], [0.5, 0, 1]], [0, 0, 1], 17)
    turn = ipt_hue(printed(azure_to_violet, source, press)) - ipt_hue(lab(azure_to_violet, source))
    assert np.abs(turn).max() < 10


@pytest.mark.parametrize("press", ["fogra39", "swop", "gracol"])
def test_a_ramp_keeps_one_hue(press):
    figures = hue_measures(lambda rgb: lab(rgb, "srgb"), lambda rgb: printed(rgb, "srgb", press))
    assert np.all(np.less(list(figures.values()), (3, 8, 15)))


def test_azure_does_not_swing_through_lavender_on_uncoated_paper():
    sweep = np.linspace([0.1, 0.5, 1], [0.1, 0, 1], 21)
    turn = hue.seen_hue(printed(sweep, "srgb", shared(UNCOATED))) - hue.seen_hue(lab(sweep, "srgb"))
    assert np.degrees(turn).max() < 3


def test_negative_light_in_a_blue_prints_blue():
    blues = np.linspace([0, 0, 0.54], [-0.08, -0.16, 0.54], 40)
    _, chroma, angle = to_polar(printed(blues, "wscrgb", "swop"))
    assert chroma.min() > 25
    assert np.ptp(angle) < 15


def test_the_hue_that_is_kept_is_oklab_s(rng):
    colors = lab(rng.random((200, 3)), "srgb")
    oklab = WorkingSpace("oklab", SimpleNamespace(from_jab=lab_to_xyz)).from_jab(colors)
    seen = hue.seen_hue(colors)
    assert_allclose(np.exp(1j * seen), np.exp(1j * np.radians(to_polar(oklab)[2])), atol=0.002)
    assert_allclose(np.exp(1j * hue.turn_to(seen, colors, colors)), 1, atol=1e-9)


@pytest.mark.parametrize(
    "pair",
    [
        *itertools.product(("display-p3", "adobe-rgb", "prophoto", "swop"), ("srgb", "fogra39")),
        ("srgb", "swop"),
    ],
)
def test_one_code_is_no_leap_and_the_table_follows_the_stages(pair, rng):
    channels = exact(*pair).input.channels
    # The shadows and the faces of the cube are where a clip would leap.
    colors = np.clip(rng.uniform(-0.3, 1.1, (1500, channels)), 0, 1) * rng.random((1500, 1)) ** 2
    colors = np.vstack([colors, rng.random((500, channels))])
    stages = printed(colors, *pair)
    assert delta_e2000(lab(optimized(*pair).apply(colors), pair[1]), stages).max() < 3
    nudged = np.minimum(colors + np.eye(channels)[rng.integers(channels, size=2000)] / 255, 1)
    assert delta_e2000(printed(nudged, *pair), stages).max() < 3


def test_mid_blues_keep_their_chroma():
    press = shared("icc/presses/SWOP2013C3_CRPC5.icc")
    inks = exact("srgb", press).apply(np.array([[0, 80, 160]]) / 255)
    assert to_polar(littlecms.convert(inks, press.read_bytes(), littlecms.LAB))[1] > 41


@pytest.mark.parametrize(
    ("source", "press", "flat"),
    [("srgb", "fogra39", 3), ("adobe-rgb", "swop", 11), ("display-p3", "gracol", 11)],
)
def test_ramps_are_smooth_and_in_order_on_other_presses(source, press, flat):
    # A wide space has more flat steps: sRGB's colours print as they would from sRGB, and that
    # leaves little of the press for those beyond.
    figures = ramp_figures(lambda rgb: lab(rgb, source), lambda rgb: printed(rgb, source, press))
    assert np.all(np.less(figures, (0.9, 1.75, flat, 0.8)))


@pytest.mark.parametrize(
    "pair", [("srgb", "fogra39"), ("display-p3", "srgb"), ("prophoto", "swop")]
)
def test_the_executors_agree(pair, rng):
    colors = rng.random((3000, 3))
    fast = lab(optimized(*pair).apply(colors), pair[1])
    errors = delta_e2000(fast, printed(colors, *pair))
    assert errors.mean() <= 0.25
    assert np.percentile(errors, 99) <= 1.5


def test_a_color_maps_alike_in_any_batch_and_after_pickling(rng):
    gamut_map = SmoothPhoto(*boundaries("srgb", "fogra39"))
    colors = rng.uniform([0, -80, -80], [100, 80, 80], (200, 3))
    together = gamut_map.map(colors)
    assert_array_equal(gamut_map.map(colors[77:78]), together[77:78])
    assert_array_equal(pickle.loads(pickle.dumps(gamut_map)).map(colors), together)


@pytest.mark.parametrize(
    "pair",
    [
        ("srgb", "srgb"),
        ("srgb", "display-p3"),
        ("srgb", "wscrgb"),
        ("fogra39", "fogra39"),
        ("gray", "srgb"),
    ],
)
def test_it_is_the_identity_where_the_destination_holds_the_source(pair):
    source, destination = boundaries(*pair)
    surface = source.shells.plausible.vertices
    colors = np.concatenate([surface, surface * [1, 0.9, 0.9]])
    if source.matrix_form is not None:
        # sRGB is hollow beside its blue, so a few paler blues are no colours of it.
        linear = np.linalg.solve(source.matrix_form.matrix, source.to_xyz(colors).T)
        real = linear.min(axis=0) > -1e-12
        assert real.mean() > 0.99
        colors = colors[real]
    assert_allclose(SmoothPhoto(source, destination).map(colors), colors, rtol=0, atol=1e-12)


def test_it_fades_out_as_the_destination_comes_to_hold_the_source():
    source, destination = boundaries("srgb", "srgb")
    colors = source.shells.plausible.vertices[::11]
    moves = []
    for shrink in (0.0005, 0.005, 0.01, 0.02, 0.04):
        smaller = destination.mapped(lambda jab, by=shrink: jab * [1, 1 - by, 1 - by])
        moved = SmoothPhoto(source, smaller).map(colors) - colors
        moves.append(np.linalg.norm(moved, axis=1).mean())
        assert moves[-1] < 150 * shrink
    assert moves == sorted(moves)
    assert moves[-1] > 0.5


@pytest.mark.parametrize("source", ["srgb", "prophoto", "wsrgb", "gray"])
def test_white_is_bare_paper(source):
    transform = optimized(source, "fogra39")
    assert not transform.apply(np.ones(transform.input.channels)).any()


def test_grays_stay_gray_and_separate_smoothly():
    inks = optimized("srgb", "fogra39").apply(GRAYS)
    assert np.abs(np.diff(inks, axis=0)).max() < 0.03
    assert np.diff(inks[:, 3]).max() < 1e-4
    lightness, chroma, _ = to_polar(lab(inks, "fogra39"))
    assert np.diff(lightness).min() > 0.05
    assert chroma.max() < 2
    assert chroma[128:].max() < 0.15
    assert lightness[0] < lab([0.0, 0, 0, 1], "fogra39")[0] - 5


def test_skin_and_other_colors_of_the_core_hardly_move():
    core = np.array(
        [[224, 172, 140], [198, 134, 106], [141, 95, 66], [110, 140, 90], [125, 150, 180]]
    )
    assert delta_e2000(lab(core / 255, "srgb"), printed(core / 255, "srgb")).max() < 1.5


def test_blues_do_not_turn_purple():
    blues = np.array([[0, 0, 1], [0.1, 0.25, 0.75], [0, 0.4, 1], [0.25, 0.55, 0.95], [0.4, 0.4, 1]])
    turn = ipt_hue(printed(blues, "srgb")) - ipt_hue(lab(blues, "srgb"))
    assert np.all((turn > -15) & (turn < 3))


@pytest.mark.parametrize("destination", ["fogra39", "srgb"])
def test_the_imaginary_blue_of_prophoto_becomes_a_real_blue(destination):
    color = printed([0.0, 0, 1], "prophoto", destination)
    assert color[0] > 20
    assert to_polar(color)[1] > 40
    assert 230 < ipt_hue(color) < 265


def test_a_press_s_black_goes_to_the_screen_s_but_a_proof_shows_it():
    press = shared("icc/presses/SWOP2013C3_CRPC5.icc")
    assert 255 * exact(press, "srgb").apply([0.75, 0.68, 0.67, 0.9]).max() < 12.5
    deepest = exact("srgb", press).apply([0.0, 0, 0])
    assert 255 * exact(press, "srgb").apply(deepest).max() < 4
    proof = Transform("srgb", press, "srgb", intent=["perceptual", "relative"], sequential=True)
    assert_allclose(255 * proof.apply([0.0, 0, 0]), 33, atol=3)


@pytest.mark.parametrize("sequential", [True, False])
@pytest.mark.parametrize("name", ["lcd", "crt", "projector", "rgb-printer"])
def test_a_tinted_black_is_black_at_either_end(name, sequential):
    device, shadows = shared(f"wcs/{name}.cdmp"), np.rint(255 * GRAYS[:64]).astype(np.uint8)
    for ends in (("srgb", device), (device, "srgb")):
        values = Transform(*ends, sequential=sequential).apply(shadows, dtype=np.float64)
        assert values[0].max() < 0.5 / 255
        assert np.diff(lab(values, ends[1])[:, 0]).min() > -0.02


def test_a_barely_darker_press_keeps_the_chroma_of_the_deepest_shadows():
    press, inks = shared("icc/coated-press.icc"), np.array([[1, 0, 1, 1], [0.5, 1, 0, 1.0]])
    original, result = lab(inks, "fogra39"), printed(inks, "fogra39", press)
    assert delta_e2000(original, result).max() < 1.5


def test_a_profile_s_light_black_is_followed_unless_another_k_is_asked_for(tmp_path):
    press = tmp_path / "light.icc"
    open_profile("fogra39", black_limit=75).save(press)
    # Without its WCS tag the profile has the limit only in its table, as a vendor's has.
    press.write_bytes(press.read_bytes().replace(b"MS00", b"none", 1))
    assert 0.74 < exact("srgb", press).apply([0.0, 0, 0])[3] < 0.8
    assert exact("srgb", press, "relative").apply([0.0, 0, 0])[3] > 0.95
    assert exact("swop", press).apply([0.75, 0.68, 0.67, 1])[3] > 0.9
    heavy = Transform("srgb", open_profile(press, black_generation="heavy"), sequential=True)
    assert heavy.apply([0.0, 0, 0])[3] > 0.95


def test_a_darker_press_deepens_the_blacks_in_order():
    inks = exact("srgb", "swop").apply(GRAYS)
    lightness = printed(inks, "swop", "fogra39")[:, 0]
    assert lightness[0] == pytest.approx(printed(GRAYS[0], "srgb")[0], abs=1.5)
    assert np.diff(lightness[::4]).min() > 0
    assert lightness[-1] == pytest.approx(100, abs=0.01)


def test_an_image_s_darkest_color_is_not_taken_for_its_device_s_black(rng):
    pale = rng.uniform(0.1, 0.3, (200, 4))
    own = Transform(open_profile("swop", gamut_samples=pale), "srgb", sequential=True)
    assert_allclose(own.apply(pale), exact("swop", "srgb").apply(pale), atol=0.01)


@pytest.mark.parametrize(
    ("container", "destination"),
    [("display-p3", "gracol"), ("prophoto", "swop"), ("prophoto", "srgb")],
)
def test_a_picture_prints_alike_from_any_container(container, destination, rng):
    sky = np.linspace([0.1, 0.3, 0.7], [0.6, 0.75, 0.95], 50)
    for colors in (sky, rng.random((300, 3))):
        stored = exact("srgb", container, "relative").apply(colors)
        direct, result = (
            printed(colors, "srgb", destination),
            printed(stored, container, destination),
        )
        assert delta_e2000(direct, result).mean() < 1
        assert to_polar(result)[1].mean() == pytest.approx(to_polar(direct)[1].mean(), rel=0.04)


def test_gray_sources_and_destinations_follow_the_grays():
    assert_allclose(printed(GRAYS[:, :1], "gray"), printed(GRAYS, "srgb"), atol=0.05)
    assert_allclose(exact("srgb", "gray").apply(GRAYS), GRAYS[:, :1], atol=1e-6)
    levels = exact("srgb", "gray").apply(RAMPS[RISING])
    assert np.diff(levels, axis=1).min() > 0


def test_unbounded_spaces_only_clip(rng):
    colors = rng.uniform([0, -100, -100], [100, 100, 100], (100, 3))
    clipped = exact("lab", "fogra39", "relative").apply(colors)
    assert_array_equal(exact("lab", "fogra39").apply(colors), clipped)
    assert_array_equal(exact("srgb", "lab").apply(RAMPS), lab(RAMPS, "srgb"))


@pytest.mark.parametrize("destination", ["srgb", "fogra39"])
def test_highlights_stay_distinct(destination):
    grays = np.linspace([0.0, 0, 0], [1.5, 1.5, 1.5], 16)
    lightness = printed(grays, hdr_cdmp().encode(), destination)[:, 0]
    assert np.diff(lightness).min() > 0.4
    assert 85 < lightness[10] < 97
    assert lightness[-1] == pytest.approx(100, abs=0.1)


def test_an_hdr_destination_keeps_white_and_highlights():
    profile = hdr_cdmp().encode()
    grays = np.outer([0.5, 1, 1.4], [1, 1, 1])
    assert_allclose(exact(profile, profile).apply(grays), grays, atol=1e-6)
    assert_allclose(exact("prophoto", profile).apply(grays[1]), 1, atol=1e-6)


@pytest.mark.parametrize("source", ["fogra39", printer_icc(6)], ids=["cmyk", "six inks"])
def test_ink_sources_fit_a_smaller_press_with_little_clipping(source, rng):
    transform = exact(source, "swop")
    inks = some_inks(rng, 500, transform.input.channels, limit=2.6)
    stages = {stage.stage: stage.values for stage in transform.trace(inks)}
    clipped_by = np.linalg.norm(stages["gamut map"] - stages["clip to gamut"], axis=1)
    assert np.percentile(clipped_by, 95) < 1
    assert delta_e2000(lab(inks, source), printed(inks, source, "swop")).mean() < 4
    assert transform.apply(np.zeros(transform.input.channels)).max() < 1e-6


@pytest.mark.parametrize("kind", ["scanner", "camera"])
def test_a_captured_print_is_printed_much_as_it_was(kind):
    profile = capture_profile(kind, gamma=2.2)
    patches = profile.samples.values
    result = Transform(profile, "fogra39", sequential=True).apply(patches)
    original = Transform(profile, "lab", sequential=True).apply(patches)
    assert delta_e2000(original, lab(result, "fogra39")).mean() < 4
    assert result[0].max() < 0.02


def test_an_image_is_compressed_only_as_far_as_it_needs(rng):
    def mean_errors(pixels):
        own = open_profile("srgb", gamut_samples=pixels)
        inks = Transform(own, "fogra39", sequential=True).apply(pixels)
        results = lab(inks, "fogra39"), printed(pixels, "srgb")
        return [delta_e2000(lab(pixels, "srgb"), result).mean() for result in results]

    printable = rng.uniform(0.3, 0.45, (500, 3))
    own, whole = mean_errors(printable)
    assert own < 0.02 < whole

    own, whole = mean_errors(np.vstack([printable, rng.uniform(0.25, 0.8, (500, 3))]))
    assert 0.02 < own < 0.8 * whole


@pytest.mark.parametrize("black", [0, 0.01, 3, 10, 30, 49, 85])
def test_the_tone_scale_meets_both_ends_and_always_rises(black):
    scale = ToneScale(0, np.array([black, 0.5, -0.5]), np.zeros(3))
    grays = scale(np.linspace([0, 0, 0], [100, 0, 0], 500))
    assert grays[0, 0] == pytest.approx(black)
    assert_allclose(grays[-1], [100, 0, 0], atol=1e-9)
    assert np.diff(grays[:, 0]).min() > 0


def test_the_solver_squeezes_a_cube_into_a_smaller_one_without_flattening_it():
    steps = 13
    to_lab = np.array([[30.0, 60, 20], [50, -60, 40], [20, 0, -60]])
    cube = np.indices((steps,) * 3).reshape(3, -1).T / (steps - 1)
    colors = cube @ to_lab
    corners, triangles = outer_faces(3, 2)
    each = np.ones(len(cube))
    weights = np.full(cube.shape, 0.3)
    demands = solver.Demands(weights, least_step=0.2 * each, contrast=each, turn=lambda _: 0 * each)

    def solved(chroma):
        gamut = Shell(corners @ to_lab * [1, chroma, chroma], triangles)
        clipped = gamut.nearest(colors)
        return gamut, colors + solver.solve(colors, clipped, demands, gamut, steps)

    # The solver works in float32.
    assert_allclose(solved(1)[1], colors, atol=1e-5)
    gamut, result = solved(0.7)
    assert np.linalg.norm(gamut.nearest(result) - result, axis=1).max() < 0.5
    for axis in range(3):
        moves = np.diff(result.reshape(steps, steps, steps, 3), axis=axis)
        assert moves[..., 0].min() > 0
        kept = np.linalg.norm(moves, axis=-1) / np.linalg.norm(to_lab[axis] / (steps - 1))
        assert np.percentile(kept, 5) > 0.18
        # A least length is no convex demand, so the fixed rounds leave a few steps short of it.
        assert kept.min() > 0.04


def test_a_cube_s_shell_holds_its_colors_and_no_others(rng):
    cube = Cube(LightSpace.srgb(np.array(D50)).primaries, 1)
    shell, colors = cube.shell(21), rng.uniform([-10, -100, -100], [110, 100, 100], (3000, 3))
    clear = ~shell.is_within(colors, 0.5)
    assert_array_equal(shell.contains(colors)[clear], cube.distance(colors)[clear] < 1e-6)


def test_refining_reproduces_a_quadratic():
    def field(steps):
        x, y, z = np.indices((steps,) * 3).reshape(3, -1) / (steps - 1)
        return np.stack([x * x, y * z, 1 - z * z + x], axis=1)

    assert_allclose(solver.refined(field(7), 7, 20), field(20), atol=1e-12)
