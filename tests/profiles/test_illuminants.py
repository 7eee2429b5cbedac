"""Spectra under any light: the CIE's by name, and a meter's from a file."""

import warnings

import numpy as np
import pytest

from oracles import colour
from profile_files import cgats, cube
from spectral_charts import spectral_chart
from wcsframe import ProfileError, open_profile
from wcsframe.colorimetry import delta_e2000, xyz_to_lab
from wcsframe.engine.link.lighting import opened_illuminant

FIVES = np.arange(380.0, 781, 5)
LEDS = [f"LED-{name}" for name in ["B1", "B2", "B3", "B4", "B5", "BH1", "RGB1", "V1", "V2"]]
NAMES = ["A", "C", "E", "D50", "D55", "D65", "D75", *(f"FL{n}" for n in range(1, 13)), *LEDS]
F11 = colour.SDS_ILLUMINANTS["FL11"][FIVES]


@pytest.mark.parametrize("name", NAMES)
def test_each_light_is_the_cies(name):
    ours, theirs = opened_illuminant(name).power[20::5], colour.SDS_ILLUMINANTS[name][FIVES]
    np.testing.assert_allclose(ours / ours.max(), theirs / theirs.max(), atol=2e-4)


def test_any_daylight_lies_on_the_daylight_locus():
    for name, kelvin in {"D40": 4000, "d93": 9300, "D5250": 5250, "D250": 25000}.items():
        white = np.array(opened_illuminant(name).white)
        expected = colour.temperature.CCT_to_xy_CIE_D(min(kelvin * 1.4388 / 1.438, 25000))
        np.testing.assert_allclose(white[:2] / white.sum(), expected, atol=3e-4)


def test_names_are_taken_in_any_usual_spelling():
    for spellings in (("F11", "fl11", "CIE F11"), ("LED-B3", "led_b3"), ("D65", "D6500")):
        assert {opened_illuminant(each).name for each in spellings} == {spellings[0]}
    for wrong in ("D30", "F13", "S0", "tungsten", ""):
        with pytest.raises(ProfileError, match=r"neither a known illuminant nor a file.*LED-B1"):
            opened_illuminant(wrong)


@pytest.mark.parametrize("name", ["D50", "A", "FL11", "LED-B3"])
@pytest.mark.parametrize("bands", [FIVES, np.arange(380.0, 731, 10), np.arange(400.0, 701, 20)])
def test_patches_agree_with_astm_e308_in_color_science(name, bands):
    device = open_profile(spectral_chart(cube(3), bands).encode(), illuminant=name).measured
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    spectra = [*device.samples.spectra.values[1::6], np.ones(len(bands))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        *expected, white = (
            colour.sd_to_XYZ(
                colour.SpectralDistribution(each, bands), observer, colour.SDS_ILLUMINANTS[name]
            )
            for each in spectra
        )
    ours = xyz_to_lab(device.samples.xyz[1::6], white)
    assert delta_e2000(ours, xyz_to_lab(expected, white)).max() < 0.02
    assert device.white_point == pytest.approx(white, abs=0.03)


def listing(form, head="", bands=FIVES, power=F11):
    return head + "".join(form.format(*pair) + "\n" for pair in zip(bands, power, strict=True))


FINE = np.arange(380.0, 780.1, 0.25)
FILES = {
    "argyll": cgats([f"SPEC_{band:g}" for band in FIVES], F11[None]),
    "colord": cgats([f"SPEC_{1000 * band:.0f}" for band in FIVES], F11[None] / 100),
    "cgats rows": cgats(["SPECTRAL_NM", "SPECTRAL_PCT"], np.c_[FIVES, F11]),
    "csv": listing("{:g},{}", "wavelength,power\n"),
    "spaced csv": listing("{:g}, {}"),
    "numpy": listing("{:.18e} {:.18e}"),
    "falling": listing("{:g}\t{}", bands=FIVES[::-1], power=F11[::-1]),
    "german": listing("{:.1f};{};", "\ufeffWellenlänge;Leistung\n").replace(".", ","),
    "meter": listing("{:g}nm\t{}", "Model\tMK350\nCCT\t4000\nR15\t80\n"),
    "two lists": listing("Spectral Data {:g}[nm],{}", "Lux,800\n", FIVES[::2], F11[::2])
    + listing("Spectral Data {:g}[nm],{}"),
    "rows": "\n".join(",".join(map(str, row)) for row in (["nm", *FIVES], ["lamp", *F11])),
    "fine": listing("{},{}", bands=FINE, power=np.interp(FINE, FIVES, F11)),
}


@pytest.mark.parametrize("form", FILES)
def test_a_lights_file_is_read_as_people_save_it(form, tmp_path):
    (tmp_path / "lamp").write_text(FILES[form], "utf-8")
    light = opened_illuminant(tmp_path / "lamp")
    assert light.name == "lamp"
    assert light.white == pytest.approx(opened_illuminant("F11").white, abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (spectral_chart(), "64 spectra, and a light has one"),
        (listing("{0},{1},{1}"), "several columns"),
        (listing("{},{}", bands=FIVES[:30], power=F11[:30]), "need to cover 400 to 700"),
        (listing("{},{}", power=0 * F11), "too dark or too coloured"),
        (listing("{},{}", power=1.0 * (FIVES > 620)), "too dark or too coloured"),
        ("", "no spectrum of a light"),
        ("Hello,\nworld", "no spectrum of a light"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_light_is_refused(text, cause):
    with pytest.raises(ProfileError, match=cause):
        opened_illuminant(text.encode())
