"""Where K comes from: the source, the black generation and the black limit."""

import numpy as np
import pytest

import littlecms
from ink_models import SimulatedPrinter, printed, printer_icc
from support import shared
from wcsframe import GamutMap, Transform, WcsWarning, open_profile
from wcsframe.colorimetry import delta_e2000, xyz_to_lab

PRESS = printer_icc(4)
OTHER_PRESS = printer_icc(4, space="xyz")
GENERATIONS = ["light", "medium", "heavy", "maximum"]
COLORS = np.random.default_rng(0).random((600, 3))
SHADOWS = 0.3 * COLORS**2


class OwnBlack(SimulatedPrinter):
    """Knows nothing of the settings, as a plug-in of the first release."""

    guid = "c3d2a9b4-1e57-4b80-a6f3-7d90e2c15b33"
    name = "own-black"

    def from_xyz(self, xyz, black=None):
        return self.plain.from_xyz(xyz, black)

    def setup(self):
        self.plain = SimulatedPrinter(self.profile)


@pytest.mark.parametrize(
    "press",
    [
        open_profile(PRESS),
        open_profile(printer_icc(4, b2a=False)),
        open_profile(PRESS, device=SimulatedPrinter),
    ],
    ids=["icc", "without-b2a", "numerical"],
)
def test_k_rises_from_light_to_maximum_and_the_color_stays(press):
    to_lab = Transform(press, "lab", intent="relative", sequential=True).apply
    dull = 0.3 * COLORS + 0.7 * COLORS[:, :1]
    inks = [
        Transform("srgb", open_profile(press, black_generation=name), sequential=True).apply(dull)
        for name in GENERATIONS
    ]
    assert np.diff([each[:, 3].mean() for each in inks]).min() > 0.01
    assert delta_e2000(to_lab(inks[0]), to_lab(inks[-1])).mean() < 0.2


@pytest.mark.parametrize(
    ("source", "destination", "options"),
    [
        ("fogra39", "fogra29", {"intent": "relative", "bpc": True}),
        ("swop", "fogra39", {"intent": "relative"}),
    ],
)
def test_one_code_under_heavy_black_is_no_leap_on_the_plates(source, destination, options, rng):
    inks = rng.uniform([0, 0, 0, 0.6], 1, (3000, 4)) * (rng.random((3000, 4)) > 0.08)
    inks = inks[inks.sum(axis=1) < 3]
    beside = np.minimum(inks + np.eye(4)[rng.integers(4, size=len(inks))] / 255, 1)
    apply = Transform(source, destination, sequential=True, **options).apply
    assert np.abs(apply(inks) - apply(beside)).max() < 0.04


def test_a_cmyk_source_keeps_its_k_on_an_icc_press():
    wanted = np.array([[0.4, 0, 0, 1], [0.5, 0.4, 0.4, 0], [0.2, 0.3, 0.1, 0.6]])
    inks = Transform("fogra39", shared("icc/coated-press.icc"), sequential=True).apply(wanted)
    assert inks[:, 3] == pytest.approx(wanted[:, 3], abs=0.01)
    assert inks == pytest.approx(wanted, abs=0.08)


def test_a_black_generation_goes_before_the_sources_k():
    heavy = open_profile(PRESS, black_generation="heavy")
    assert Transform(OTHER_PRESS, heavy, sequential=True).apply([0.5, 0.4, 0.4, 0.0])[3] > 0.2


@pytest.mark.parametrize("way", [{"sequential": True}, {"quality": "proof"}], ids=str)
@pytest.mark.parametrize("limit", [0, 85])
def test_the_black_limit_holds(limit, way):
    inks = Transform("srgb", open_profile(PRESS, black_limit=limit), **way).apply(SHADOWS)
    assert inks[:, 3].max() == pytest.approx(limit / 100, abs=0.01)
    assert inks[:, 3].max() <= limit / 100 + 1e-6


def test_an_exported_profile_holds_the_black_generation_and_limit(tmp_path):
    open_profile(PRESS, black_generation="maximum", black_limit=85).save(tmp_path / "press.icc")
    grays = np.linspace([0, 0, 0], [60, 0, 0], 13)
    for intent in (littlecms.RELATIVE, 0):
        inks = littlecms.convert(
            grays, littlecms.LAB, (tmp_path / "press.icc").read_bytes(), intent
        )
        assert inks[:, 3].max() == pytest.approx(0.85, abs=0.001)
        assert inks[-1, 3] > 2 * inks[-1, :3].max()
    # Our own intents separate anew, and must still keep to it.
    inks = Transform("srgb", tmp_path / "press.icc", sequential=True).apply(SHADOWS)
    assert inks[:, 3].max() == pytest.approx(0.85, abs=0.001)


def test_the_black_limit_is_held_for_a_model_that_ignores_it():
    press = open_profile(PRESS, device=OwnBlack, black_limit=60)
    wanted = xyz_to_lab(printed(np.array([[0.2, 0.2, 0.2, 0.7], [0.1, 0.4, 0.3, 0.7]])))
    inks = Transform("lab", press, intent="absolute", sequential=True).apply(wanted)
    assert inks[:, 3].max() <= 0.6
    assert delta_e2000(xyz_to_lab(printed(inks)), wanted).max() < 0.5


def test_a_model_that_ignores_the_black_generation_is_named():
    press = open_profile(PRESS, device=OwnBlack, black_generation="heavy")
    with pytest.warns(WcsWarning, match="'own-black' makes its own black"):
        Transform("srgb", press, sequential=True)


@pytest.mark.parametrize("wish", [{"black_limit": 90}, {"black_generation": "heavy"}], ids=str)
def test_a_device_without_k_says_so(wish):
    with pytest.warns(WcsWarning, match="has no black ink"):
        Transform("srgb", open_profile(printer_icc(3), **wish), sequential=True)


class LeavesAlone(GamutMap):
    guid = "8e1b7a34-6c2d-4f90-b5a1-0d3e9f7c2a46"
    name = "leaves-alone"

    def map(self, colors):
        return colors


@pytest.mark.parametrize("source", ["srgb", "swop"])
@pytest.mark.parametrize(
    "way", [{"intent": LeavesAlone}, {"intent": "relative", "policy": "baseline"}], ids=str
)
def test_shadows_print_exactly_unless_the_map_declares_a_tolerance(source, way, rng):
    values = rng.uniform(0.17, 0.3, (400, 3))
    if source == "swop":
        values = rng.uniform([0.1, 0.1, 0.1, 0.5], [0.5, 0.5, 0.5, 0.85], (400, 4))
    *_, asked, inks = Transform(source, "fogra39", sequential=True, **way).trace(values)
    measured = Transform("fogra39", "lab", intent="absolute", sequential=True).apply(inks.values)
    assert delta_e2000(measured, xyz_to_lab(asked.values)).max() < 0.05


class Heavy(OwnBlack):
    """Knows nothing of the ink limit."""

    def setup(self):
        self.plain = SimulatedPrinter(self.profile, ink_limit=4.0)


@pytest.mark.parametrize(
    ("options", "intent"), [({"device": Heavy}, "absolute"), ({}, "icc-absolute")]
)
def test_inks_from_elsewhere_keep_their_color_under_an_ink_limit(options, intent, rng):
    wanted = xyz_to_lab(printed(rng.uniform([0.2, 0.2, 0.2, 0.5], [0.4, 0.4, 0.4, 0.6], (50, 4))))
    transforms = [
        Transform("lab", open_profile(PRESS, ink_limit=limit, **options), intent=intent)
        for limit in (400, 150)
    ]
    free, limited = (each.trace(wanted)[-1] for each in transforms)
    assert limited.stage == "limit inks"
    assert free.values.sum(axis=1).mean() > 1.6
    assert limited.values.sum(axis=1).max() <= 1.5 + 1e-6
    colors = (xyz_to_lab(printed(each.values)) for each in (free, limited))
    assert delta_e2000(*colors).max() < 0.5


def test_a_duotone_prints_type_in_its_black_and_has_no_black_generation():
    class Duotone(SimulatedPrinter):
        channels, colorants = 2, ("Teal", "Black")

        def to_xyz(self, values):
            return printed(values @ np.eye(4)[[0, 3]])

    press = open_profile(PRESS, device=Duotone, black_generation="heavy", black_limit=90)
    with pytest.warns(WcsWarning, match="no inks for K to replace"):
        transform = Transform("srgb", press, preserve_black=True, sequential=True)
    assert transform.apply([0.0, 0.0, 0.0]) == pytest.approx([0, 0.9])
    assert transform.apply(SHADOWS)[:, 1].max() <= 0.9 + 1e-9
