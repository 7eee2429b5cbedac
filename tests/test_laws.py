"""The laws that every built-in intent keeps, between every kind of source and destination."""

import dataclasses
import functools

import numpy as np
import pytest
import tifffile

import profile_files
from ink_models import printer_icc
from simulated_devices import capture_profile
from support import shared
from wcsframe import Transform, convert_file, open_profile
from wcsframe.colorimetry import delta_e2000
from wcsframe.profiles.bundled.named import named_viewing

pytestmark = pytest.mark.filterwarnings("ignore::wcsframe.WcsWarning")

INTENTS = ["perceptual", "relative", "saturation", "absolute"]
LINEAR = ["linear-srgb", "acescg", "aces2065-1", "wscrgb"]
CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)

#: Each kind of source and of destination is here at least once.
PAIRS = [
    ("display-p3", "srgb"),
    ("prophoto", "rgb-printer"),
    ("srgb", "icc/presses/PSO_Uncoated_ISO12647_eci.icc"),
    ("adobe-rgb", "lcd"),
    ("crt", "rec2100-hlg"),
    ("rec2100-hlg", "wsrgb"),
    ("gray", "fogra29"),
    ("fogra39", "srgb"),
    ("lab", "projector"),
    ("wscrgb", "swop"),
    ("bright-acescg", "gray"),
    ("rec2100-pq", "fogra39"),
    ("wcs/camera.cdmp", "srgb"),
    ("scanner", "swop"),
    ("display-p3", "five-inks"),
    ("five-inks", "srgb"),
]


@functools.cache
def profile(name):
    if "/" in name:
        return open_profile(shared(name))
    if name in ("crt", "lcd", "projector", "rgb-printer"):
        return open_profile(profile_files.device(name))
    if name == "scanner":
        return open_profile(capture_profile("scanner", 2.2))
    if name == "bright-acescg":
        return open_profile("acescg", peak_luminance=1000)
    return open_profile(printer_icc(5) if name == "five-inks" else name)


def exact(*profiles, intent="relative"):
    return Transform(*profiles, intent=intent, sequential=True)


@functools.cache
def meter(name):
    return exact(profile(name), "lab").apply


def neighbors(name, count=300):
    """Colours, a third of them dark and many on the gamut's faces, and each one code away."""
    rng, channels = np.random.default_rng(20), profile(name).data.encoding.channels
    top = 1023 if name.startswith("rec2100") else 255
    values = rng.random((count, channels))
    values[::3] *= 0.3 * rng.random((len(values[::3]), 1))
    values = np.where(rng.random(values.shape) < 0.2, np.rint(values), values)
    codes = np.rint(values * top)
    step = np.eye(channels)[rng.integers(channels, size=count)] * np.where(codes < top, 1, -1)
    both = np.stack([codes, codes + step]) / top
    if name == "lab":
        return meter("rec2020")(both)
    if name == "wscrgb":
        return exact("rec2020", name).apply(both)
    return 4.9 * both**2.2 if name == "bright-acescg" else both


@pytest.mark.parametrize("intent", [*INTENTS, "detail-photo", "icc-relative", "icc-perceptual"])
@pytest.mark.parametrize(("source", "destination"), PAIRS)
def test_one_code_is_no_leap_and_a_table_is_near_the_stages(source, destination, intent):
    ends, values = (profile(source), profile(destination)), neighbors(source)
    # As two pictures, since a spatial map takes nothing else.
    values = values.reshape(2, 15, 20, -1)
    made = meter(destination)(exact(*ends, intent=intent).apply(values))
    assert (delta_e2000(*made) - 2 * delta_e2000(*meter(source)(values))).max() < 2.5
    by_table = meter(destination)(Transform(*ends, intent=intent).apply(values[0]))
    assert delta_e2000(made[0], by_table).max() < 3


@pytest.mark.parametrize("intent", ["absolute", "saturation"])
def test_the_baseline_policy_keeps_the_maps_of_wcs(intent):
    described = Transform("display-p3", "srgb", intent=intent, policy="baseline", sequential=True)
    assert ("min-cd-absolute" if intent == "absolute" else "hue-map") in described.describe()


@pytest.mark.parametrize("intent", INTENTS)
def test_a_dark_red_outside_the_destination_stays_dark(intent):
    red = exact("display-p3", "srgb", intent=intent).apply(np.uint8([21, 0, 0]))
    assert red[0] < 27 and red[1:].max() < 4
    assert exact("wscrgb", "display-p3", intent=intent).apply([0.007, -0.002, 0]).max() < 0.1


@pytest.mark.parametrize("source", ["srgb", "prophoto", "swop"])
@pytest.mark.parametrize("destination", ["display-p3", "fogra39", "rgb-printer"])
def test_saturation_takes_primaries_to_primaries(source, destination):
    own, theirs = (profile(name).gamut.device.primaries() for name in (source, destination))
    made = exact(profile(source), profile(destination), intent="saturation").apply([*own.values()])
    for name, values in zip(own, made, strict=True):
        if name == "blue" and destination != "display-p3" and source != "swop":
            # A screen's blue keeps its hue, with solid cyan and less magenta.
            assert np.abs(np.delete(values - theirs[name], 1)).max() < 0.02
        else:
            np.testing.assert_allclose(values, theirs[name], atol=0.02, err_msg=name)


@pytest.mark.parametrize("intent", [*INTENTS, "detail-photo", "icc-relative"])
@pytest.mark.parametrize("source", LINEAR)
def test_the_white_of_linear_light_stays_white(source, intent):
    transform = Transform(source, "srgb", intent=intent, quality="proof")
    assert (transform.apply(np.ones((2, 2, 3)), dtype=np.uint8) == 255).all()


@pytest.mark.parametrize("intent", INTENTS[:3])
@pytest.mark.parametrize("source", ["gray", "projector", "scanner", "swop", "five-inks", "lab"])
def test_every_devices_white_stays_white(source, intent):
    white = [100.0, 0, 0] if source == "lab" else profile(source).gamut.device.neutrals()[-1]
    assert exact(profile(source), "rec2020", intent=intent).apply(white).min() > 0.998


@pytest.mark.parametrize("source", ["linear-srgb", "wscrgb"])
def test_a_hot_pixel_dims_nothing_but_a_highlight_gets_room(tmp_path, source):
    def converted(lit, to="srgb"):
        light = np.ones((32, 32, 3), np.float32)
        light[:lit, :lit] = 3.5
        tifffile.imwrite(tmp_path / "in.tif", light, photometric="rgb")
        output = tmp_path / f"{lit}-{to}.tif"
        convert_file(tmp_path / "in.tif", output, to, from_=source, sequential=True)
        return tifffile.imread(output)

    assert converted(1).min() > 0.999
    assert converted(3)[-1, -1].max() < 0.95
    assert converted(1, "acescg").max() == pytest.approx(3.5, abs=0.01)


@pytest.mark.parametrize("intent", [*INTENTS, "detail-photo"])
@pytest.mark.parametrize("middle", [*LINEAR, "rec2100-pq", "rec2100-hlg", "display-p3", "prophoto"])
def test_srgb_through_a_wider_space_and_back_is_unchanged(middle, intent, rng):
    codes = np.vstack([255 * CORNERS, rng.integers(0, 256, (56, 3))]).astype(np.uint8)
    transform = Transform("srgb", middle, "srgb", intent=intent, quality="proof")
    assert np.array_equal(transform.apply(codes.reshape(8, 8, 3)).reshape(-1, 3), codes)


@pytest.mark.parametrize("middle", ["acescg", "rec2100-pq", "rec2100-hlg"])
def test_a_chain_carries_its_sources_peak(middle):
    grays = np.outer([0.18, 1, 2, 3], np.ones(3))
    # The middle holds all the colours of the first source, and not those of the second.
    for source in (open_profile("linear-srgb", peak_luminance=609), "prophoto"):
        direct = exact(source, "gray", intent="perceptual").apply(grays)
        chained = exact(source, middle, "gray", intent=["relative", "perceptual"]).apply(grays)
        np.testing.assert_allclose(chained, direct, atol=0.003)


@pytest.mark.parametrize("intent", INTENTS)
@pytest.mark.parametrize(
    ("name", "viewing"),
    [
        *((name, "d65") for name in ("wsrgb", "srgb", "display-p3", "wscrgb", "lcd", "crt")),
        *((name, "d50") for name in ("prophoto", "rgb-printer")),
    ],
)
def test_a_space_under_its_own_white_is_still_itself(name, viewing, intent, rng):
    values, plain = np.vstack([CORNERS, rng.random((30, 3))]), profile(name)
    # As a file, which is how Windows' own D65 conditions arrive.
    seen = open_profile(plain, viewing=named_viewing(viewing).data)
    itself = exact(plain, plain, intent=intent).apply(values)
    for ends in ((seen, plain), (plain, seen)):
        np.testing.assert_allclose(exact(*ends, intent=intent).apply(values), itself, atol=1e-6)
    if name == "wsrgb":
        for ends in ((seen, "srgb"), ("srgb", seen)):
            np.testing.assert_allclose(exact(*ends, intent=intent).apply(values), values, atol=2e-3)


def test_other_surroundings_change_a_display_only_by_their_own_effect(rng):
    usual = named_viewing("d65")
    conditions = dataclasses.replace(usual.conditions, adapting_luminance=33.0)
    camp = dataclasses.replace(usual, conditions=conditions, data=b"brighter")
    values = np.vstack([CORNERS, rng.random((30, 3))])
    made = exact(open_profile("wsrgb", viewing=camp), "srgb").apply(values)
    assert 1e-4 < np.abs(made - values).max() < 2 / 255
