"""Reordering a press's channels, and their names with them, reorders the results and no more."""

import functools

import numpy as np
import pytest
import tifffile

import littlecms
from ink_models import INK_NAMES, SimulatedPrinter, printed, printer_icc, some_inks
from wcsframe import Transform, convert_file, open_profile
from wcsframe.colorimetry import delta_e2000, xyz_to_lab

ORDERS = {4: (3, 2, 0, 1), 6: (4, 3, 1, 5, 0, 2)}
INTENTS = ["perceptual", "relative", "saturation", "absolute"]
RGB = np.vstack([np.zeros(3), np.full(3, 0.4), np.random.default_rng(0).random((150, 3)) ** 2])
#: Type, a tint of it, a red and a cyan tint.
PURE = np.array([[0, 0, 0, 1], [0, 0, 0, 0.4], [0, 1, 1, 0], [0.5, 0, 0, 0]])
each_press = pytest.mark.parametrize("channels", list(ORDERS))


class ByName(SimulatedPrinter):
    """Has no table, whose interpolation would depend on the order of its axes."""

    # So that the tests share its slow work.
    thread_safe = sample_late = True

    def to_xyz(self, values):
        return printed(values[:, np.argsort([INK_NAMES.index(name) for name in self.colorants])])


@functools.cache
def icc_pair(channels):
    orders = tuple(range(channels)), ORDERS[channels]
    return [printer_icc(channels, order=order) for order in orders]


def presses(channels, **options):
    return [open_profile(data, **options) for data in icc_pair(channels)]


def inks_of(channels):
    mixed = some_inks(np.random.default_rng(1), 150, channels)
    return np.vstack([np.pad(PURE, ((0, 0), (0, channels - 4))), mixed])


def usual_order(inks):
    return inks[:, np.argsort(ORDERS[inks.shape[1]])]


def assert_same(usual, reordered, within=0.002):
    differences = np.abs(usual - usual_order(reordered)).max(axis=1)
    assert np.percentile(differences, 95) < within


def assert_alike(usual, reordered):
    """An ICC table is interpolated as in LittleCMS, which treats its last three inputs apart."""
    reordered = usual_order(reordered)
    assert np.abs(usual - reordered).mean() < 0.012
    assert delta_e2000(xyz_to_lab(printed(usual)), xyz_to_lab(printed(reordered))).mean() < 0.7


@each_press
@pytest.mark.parametrize(
    ("intent", "options"),
    [
        ("perceptual", {}),
        ("saturation", {"black_generation": "light"}),
        ("absolute", {"black_generation": "maximum"}),
        ("relative", {"black_generation": "heavy", "ink_limit": 220, "black_limit": 80}),
    ],
    ids=str,
)
def test_as_the_destination_of_a_model(channels, intent, options):
    assert_same(
        *(
            Transform("srgb", press, intent=intent, sequential=True).apply(RGB)
            for press in presses(channels, device=ByName, **options)
        )
    )


@each_press
@pytest.mark.parametrize(
    ("way", "options"),
    [
        ({"quality": "proof"}, {}),
        ({"sequential": True}, {"black_generation": "heavy", "black_limit": 80}),
    ],
    ids=str,
)
def test_as_the_destination_of_an_icc_profile(channels, way, options):
    usual, reordered = (
        Transform("srgb", press, preserve_black=True, **way).apply(RGB)
        for press in presses(channels, **options)
    )
    assert_alike(usual, reordered)
    assert np.flatnonzero(reordered[0]).tolist() == [ORDERS[channels].index(3)]


@each_press
@pytest.mark.parametrize("intent", ["icc-perceptual", "icc-relative"])
def test_under_an_icc_intent_with_a_limit(channels, intent):
    usual, reordered = (
        Transform("srgb", press, intent=intent, sequential=True).apply(RGB)
        for press in presses(channels, ink_limit=200)
    )
    assert_alike(usual, reordered)
    assert reordered.sum(axis=1).max() == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize(
    ("channels", "intent"),
    [*((4, intent) for intent in INTENTS), (6, "perceptual"), (6, "absolute")],
)
def test_as_the_source(channels, intent):
    inks = inks_of(channels)
    options = {"intent": intent, "preserve_black": True, "preserve_inks": True, "sequential": True}
    usual, reordered = (
        Transform(press, "fogra39", **options).apply(values)
        for press, values in zip(
            presses(channels, device=ByName), (inks, inks[:, ORDERS[channels]]), strict=True
        )
    )
    assert np.percentile(np.abs(usual - reordered).max(axis=1), 95) < 0.002
    assert np.array_equal(reordered[: len(PURE)] > 0, PURE > 0)


@each_press
def test_as_the_source_of_a_table(channels):
    inks = inks_of(channels)
    inks[::2, 4:] = 0
    press = presses(channels, device=ByName)[1]
    table, stages = (
        Transform(press, "srgb", intent="relative", **way).apply(inks[:, ORDERS[channels]])
        for way in ({}, {"sequential": True})
    )
    assert np.abs(table - stages)[::2].mean() < 0.2 / 255


@each_press
def test_pure_inks_keep_their_plates_between_two_presses(channels):
    press = open_profile(icc_pair(channels)[1], ink_limit=180)
    options = {"preserve_black": True, "preserve_inks": True, "sequential": True}
    inks = usual_order(Transform("fogra39", press, **options).apply(PURE))
    assert np.array_equal(inks > 0, inks_of(channels)[: len(PURE)] > 0)
    assert inks.sum(axis=1).max() == pytest.approx(1.8, abs=1e-4)


@each_press
@pytest.mark.parametrize("limit", [None, 220])
def test_one_press_in_two_orders_is_one_press(channels, limit):
    inks, source = inks_of(channels), icc_pair(channels)[0]
    usual, reordered = (
        Transform(source, press).apply(inks) for press in presses(channels, ink_limit=limit)
    )
    kept = inks.sum(axis=1) <= (limit or 800) / 100
    np.testing.assert_allclose(usual_order(reordered)[kept], inks[kept], atol=1e-6)
    assert_alike(usual, reordered)


# The tests of the multi-ink printer export a profile of more inks in an unusual order.
@pytest.mark.parametrize(("channels", "saved"), [(4, "profile"), (4, "link"), (6, "link")])
def test_through_what_is_exported(channels, saved, tmp_path):
    usual, press = presses(channels, black_generation="heavy", black_limit=80)
    path, options = tmp_path / "saved.icc", {"intent": "relative", "bpc": True}
    if saved == "link":
        options |= {"quality": "proof", "preserve_black": True}
        Transform("srgb", press, **options).save(path)
        assert open_profile(path).data.connection_colorants == press.data.colorants
        inks = littlecms.convert(RGB, path.read_bytes())
    else:
        options |= {"sequential": True}
        press.save(path)
        assert open_profile(path).data.colorants == press.data.colorants
        inks = Transform("srgb", path, **options).apply(RGB)
    assert_alike(Transform("srgb", usual, **options).apply(RGB), inks)
    assert usual_order(inks)[:, 3].max() == pytest.approx(0.8, abs=0.002)


def test_a_tiff_names_its_plates_and_opens_again(folder):
    for name, press in zip("ab", presses(4), strict=True):
        convert_file("photo.png", f"{name}.tif", press)
        convert_file(f"{name}.tif", f"{name}-proof.tif", "srgb")
    with tifffile.TiffFile("b.tif") as file:
        assert file.pages[0].tags["InkSet"].value == 2
    assert b"Black\0Yellow\0Cyan\0Magenta\0" in (folder / "b.tif").read_bytes()
    usual, reordered = (tifffile.imread(f"{name}-proof.tif").astype(int) for name in "ab")
    assert np.abs(usual - reordered).mean() < 1
