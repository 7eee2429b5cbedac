"""The laws of a separation for extra inks, on simulated presses and on FOGRA55."""

import functools

import numpy as np
import pytest

from ink_models import INK_NAMES, printed, printer_icc
from support import shared
from wcsframe import Transform, open_profile
from wcsframe.colorimetry import delta_e2000, from_polar, lab_to_xyz, xyz_to_lab
from wcsframe.separation import Press, Separation

C, M, Y, K, ORANGE, GREEN, VIOLET, LIGHT_CYAN = range(8)
OPPOSITES = [(C, ORANGE), (M, GREEN), (Y, VIOLET), (ORANGE, GREEN), (ORANGE, VIOLET)]
GRAYS = np.linspace([0.0] * 3, [1.0] * 3, 256)
STEP = 4 / 255
RGB = np.random.default_rng(0).random((3000, 3)) * (1 - STEP)


@functools.cache
def press(name):
    if name == "fogra55":
        return open_profile(shared("measurements/FOGRA55-part.txt"), ink_limit=300)
    return open_profile(printer_icc(7, b2a=False, order=tuple(range(7))), ink_limit=300)


@functools.cache
def separation(*chosen):
    def lab_of(inks):
        return xyz_to_lab(printed(inks @ np.eye(8)[list(chosen)]))

    return Separation(Press(lab_of, [INK_NAMES[ink] for ink in chosen], 3.0).coarse)


@pytest.mark.parametrize("name", ["simulated", "fogra55"])
@pytest.mark.parametrize(("intent", "most_step"), [("perceptual", 0.12), ("relative", 0.19)])
def test_plates_are_smooth_and_opposite_inks_stay_apart(name, intent, most_step):
    separate = Transform("srgb", press(name), intent=intent, sequential=True).apply
    inks, grays = separate(RGB), separate(GRAYS)
    steps = np.abs(separate(RGB + STEP * np.eye(3)[np.arange(len(RGB)) % 3]) - inks).max(axis=1)
    assert np.percentile(steps, 99.9) < most_step
    assert np.abs(np.diff(grays, axis=0)).max() < 0.04
    assert grays[:, ORANGE:].max() < 0.001
    assert max(inks[:, pair].min(axis=1).max() for pair in OPPOSITES) < 0.1
    assert inks[:, ORANGE:].max(axis=0).min() > 0.7
    assert inks.sum(axis=1).max() <= 3 + 1e-9


def test_a_map_without_a_tolerance_keeps_opposite_inks_apart_too():
    inks = Transform("srgb", press("simulated"), policy="baseline", sequential=True).apply(RGB**2)
    assert max(np.percentile(inks[:, pair].min(axis=1), 99.5) for pair in OPPOSITES) < 0.1


def test_a_cmyk_source_keeps_its_black_and_needs_no_extra_ink(rng):
    cmyk = 0.7 * rng.random((300, 4))
    source = printer_icc(4, b2a=False)
    inks = Transform(source, press("simulated"), intent="relative", sequential=True).apply(cmyk)
    assert np.percentile(np.abs(inks[:, K] - cmyk[:, K]), 95) < 0.02
    assert inks[:, ORANGE:].mean() < 0.002


def test_a_limit_brings_no_new_ink_into_a_color(rng):
    heavy = rng.uniform(0.6, 1, (100, 7)) * [0, 1, 1, 1, 1, 0, 0]
    limited = Transform(press("simulated"), open_profile(press("simulated"), ink_limit=240))
    inks = limited.apply(heavy)
    assert inks.sum(axis=1).max() < 2.4001
    assert inks[:, [C, GREEN, VIOLET]].max() < 0.002


def test_solids_print_as_themselves_and_extra_inks_save_ink():
    seven, four = separation(*range(7)), separation(*range(4))
    solids = np.eye(7)[ORANGE:]
    assert np.abs(seven(printed(solids), tolerance=0.7) - solids).max() < 0.04

    lab = from_polar(50, 40, np.array([50.0, 170.0, 305.0]))
    with_extra, without = (each(lab_to_xyz(lab), tolerance=0.7) for each in (seven, four))
    assert delta_e2000(seven.press.lab(with_extra), lab).max() < 0.3
    assert np.all(with_extra.sum(axis=1) < without.sum(axis=1) - 0.05)


def test_hues_without_an_extra_ink_print_as_on_four_inks():
    xyz = lab_to_xyz(from_polar(50, 30, np.linspace(200, 280, 20)))
    five, four = (separation(*range(count))(xyz, tolerance=0.7) for count in (5, 4))
    assert not five[:, ORANGE].any()
    assert np.abs(five[:, :ORANGE] - four).max() < 0.03


def test_a_light_ink_serves_the_highlights():
    tints = np.outer([0.45, 1], [1, 0, 0, 0]) + np.outer([0, 1], [0, 0.5, 0, 0.6])
    pale, deep = separation(C, M, Y, K, LIGHT_CYAN)(printed(tints), tolerance=0.7)
    assert pale[-1] > pale[C]
    assert deep[-1] < 0.1
