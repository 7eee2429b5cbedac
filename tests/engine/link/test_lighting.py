"""A print under another light, and by another measurement condition's readings."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from profile_files import RGB_FIELDS, XYZ_FIELDS, camp, cgats, cmyk_chart, cube, cxf
from spectral_charts import TENS, dyed, spectral_chart
from wcsframe import ProfileError, Transform, WcsWarning, convert_file, open_profile
from wcsframe.colorimetry import delta_e2000, xyz_to_lab
from wcsframe.profiles import Spectra
from wcsframe.profiles.spectral.illuminants import cie_illuminant
from wcsframe.profiles.spectral.tristimulus import adapted_xyz

CHART, VALUES = spectral_chart().encode(), cube(3, 4)
TWO_CONDITIONS = cxf(VALUES, dyed(1 - VALUES, np.arange(400, 701, 20)), ("M1", "M2")).encode()


def seen(profile, intent="absolute"):
    return Transform(profile, "lab", intent=intent, sequential=True).apply(VALUES)


def viewing(white):
    start, rest = camp().split("<WhitePointName>")
    return (start + white + rest.partition("</WhitePointName>")[2]).encode()


TUNGSTEN = viewing("<WhitePointName>A</WhitePointName>")


@pytest.mark.parametrize("name", ["A", "F11"])
def test_a_print_has_the_colours_of_its_light_even_when_saved(name, tmp_path):
    profile = open_profile(CHART, illuminant=name)
    expected = xyz_to_lab(adapted_xyz(Spectra(TENS, dyed(1 - VALUES)), cie_illuminant(name)))
    assert delta_e2000(seen(open_profile(CHART)), expected).mean() > 1.5
    profile.save(tmp_path / "lit.cdmp")
    for each in (profile, pickle.loads(pickle.dumps(profile)), tmp_path / "lit.cdmp"):
        assert delta_e2000(seen(each), expected).max() < 0.15


def test_it_is_the_chart_that_was_measured_under_that_light():
    lit = open_profile(CHART, illuminant="A")
    columns = 100 * VALUES, lit.measured.samples.xyz
    stated = cgats(RGB_FIELDS + XYZ_FIELDS, *columns, keywords=["ILLUMINANT A"]).encode()
    np.testing.assert_allclose(seen(lit), seen(open_profile(stated, illuminant="A")), atol=0.01)


def test_spectra_last_through_a_pickle_and_a_cdmp(tmp_path):
    first = open_profile(CHART, illuminant="F2")
    first.save(tmp_path / "chart.cdmp")
    expected = open_profile(CHART, illuminant="A").measured.samples.xyz
    for kept in (pickle.loads(pickle.dumps(first)), tmp_path / "chart.cdmp"):
        relit = open_profile(kept, illuminant="A")
        np.testing.assert_allclose(relit.measured.samples.xyz, expected, atol=1e-5)
    damaged = (tmp_path / "chart.cdmp").read_bytes().replace(b"380 390", b"380", 1)
    with pytest.warns(WcsWarning, match="spectra do not fit"):
        assert open_profile(damaged).measured.samples.spectra is None


def test_a_digest_tells_lights_apart_and_survives_a_pickle():
    profiles = [open_profile(CHART, illuminant=name) for name in (None, "A", "F11", "LED-B3")]
    profiles += map(open_profile, ["srgb", "rec2100-pq", "wsrgb", "fogra39", [CHART, CHART]])
    digests = [profile.digest for profile in profiles]
    assert len(set(digests)) == len(digests)
    assert [pickle.loads(pickle.dumps(profile)).digest for profile in profiles] == digests


def test_a_viewing_white_that_is_a_lights_uses_the_spectra():
    f11 = viewing('<WhitePoint X="100.96" Y="100" Z="64.35"/>')
    for name, conditions in {"A": TUNGSTEN, "F11": f11, "D65": "d65"}.items():
        viewed, lit = open_profile(CHART, viewing=conditions), open_profile(CHART, illuminant=name)
        assert not viewed.notes + lit.notes
        np.testing.assert_array_equal(viewed.measured.samples.xyz, lit.measured.samples.xyz)
    again = open_profile(open_profile(CHART, viewing=TUNGSTEN), viewing="d50")
    assert again.measured is again.data


@pytest.mark.parametrize(
    ("source", "keywords", "cause"),
    [
        ("fogra39", {"viewing": TUNGSTEN}, "it has no spectra"),
        (CHART, {"viewing": "d50", "illuminant": "A"}, "it is lit by A"),
        (CHART, {"viewing": viewing('<WhitePoint X="104" Y="100" Z="70"/>')}, "no CIE light"),
        (TWO_CONDITIONS, {"illuminant": "LED-B3"}, "no ultraviolet"),
    ],
    ids=range(4),
)
def test_a_doubtful_light_gets_a_note(source, keywords, cause):
    with pytest.warns(WcsWarning, match=cause):
        open_profile(source, **keywords)


def test_a_light_needs_spectra_unless_it_is_the_prints_own():
    for source in ("fogra39", "srgb", "lab", cmyk_chart().encode()):
        with pytest.raises(ProfileError, match=r"no reflectance spectra.*under F11"):
            open_profile(source, illuminant="F11")
    assert open_profile("fogra39", illuminant="D50").measured is open_profile("fogra39").data


def test_a_measurement_condition_is_chosen():
    usual = open_profile(TWO_CONDITIONS)
    cut = open_profile(pickle.loads(pickle.dumps(usual)), measurement_condition="m2")
    assert (usual.measured.measurement_condition, cut.measured.measurement_condition) == (
        "M1",
        "M2",
    )
    np.testing.assert_allclose(cut.measured.samples.xyz, 0.9 * usual.data.samples.xyz, atol=0.01)
    with pytest.raises(ProfileError, match="no readings under M0, only under M1 and M2"):
        open_profile(usual, measurement_condition="M0")
    with pytest.raises(ValueError, match="not 'UV'"):
        open_profile(usual, measurement_condition="UV")


def test_a_files_conversion_follows_the_content_of_its_light(folder):
    def proofed(light, **options):
        options |= {"proof": CHART, "intent": "relative", "sequential": True, "paper": True}
        result = convert_file("photo.png", "proof.png", "srgb", illuminant=light, **options)
        return result, np.asarray(Image.open("proof.png"), dtype=int)

    def lamp(name):
        np.savetxt("lamp.csv", np.c_[360:781, cie_illuminant(name).power], delimiter=",")
        return "lamp.csv"

    named = proofed("A")[1]
    assert np.abs(proofed(lamp("A"))[1] - named).max() <= 1
    assert np.abs(proofed(lamp("F11"), skip_existing=True)[1] - named).max() > 5


def test_a_chain_says_which_profiles_cannot_follow_the_light(run):
    Path("chart.txt").write_bytes(CHART)
    status, _, error = run("colors red --to fogra39 --illuminant A")
    assert (status != 0, "fogra39 has no reflectance spectra" in error) == (True, True)
    status, _, error = run("colors red --to display-p3 --illuminant A")
    assert (status, "--illuminant has no effect" in error) == (0, True)
    line = "colors 0,50,50,0 --from fogra39 --to chart.txt --intent relative --illuminant A"
    status, _, error = run(line)
    assert (status, "--illuminant has no effect on it" in error) == (0, True)


def test_info_says_how_much_the_paper_fluoresces(run):
    for name, glow in {"M1": 0.2, "M2": 0}.items():
        Path(name).write_text(spectral_chart(glow=glow, keywords=[f"FILTER {name}"]))
    out = run("info M2 M1 --illuminant A")[1]
    lit, cut = (xyz_to_lab(open_profile(Path(name)).data.samples.xyz[-1]) for name in ("M1", "M2"))
    assert f"by ΔE00 {delta_e2000(lit, cut):.1f}, and {lit[2] - cut[2]:.1f} in b*" in out
    assert "condition M1; it also has M2" in out
    assert "Fluorescence" not in run("info M1")[1]


def test_verify_shows_a_metameric_match_fall_apart(run):
    """The strip's spectra differ from the chart's by a ripple that is invisible under D50."""
    weights = adapted_xyz(Spectra(TENS, np.eye(len(TENS))), None)
    ripple = 0.1 * np.sin(TENS / 16)
    ripple -= weights @ np.linalg.lstsq(weights, ripple, rcond=None)[0]
    values = VALUES[VALUES.min(axis=1) > 0.5]
    spectra, fields = dyed(1 - values), RGB_FIELDS + [f"SPEC_{band:g}" for band in TENS]
    Path("strip.txt").write_text(cgats(fields, 100 * values, spectra + ripple))
    Path("chart.txt").write_bytes(CHART)
    f11 = cie_illuminant("F11")
    pair = (
        xyz_to_lab(adapted_xyz(Spectra(TENS, each), f11)) for each in (spectra + ripple, spectra)
    )
    expected = delta_e2000(*pair).mean()

    line = "verify strip.txt --against chart.txt"
    booth = json.loads(run(f"{line} --json --second-illuminant F11")[1])
    shop = json.loads(run(f"{line} --json --illuminant F11")[1])
    (second,) = booth["second_illuminants"]
    assert booth["mean"] == shop["second_illuminants"][0]["mean"] < 0.1 < 1 < expected
    figures = second["mean"], second["metamerism"]["mean"], shop["mean"]
    assert figures == pytest.approx([expected] * 3, abs=0.1)
    assert "Under F11" in run(f"{line} --second-illuminant F11")[1]


def test_verify_compares_readings_under_one_condition(run):
    Path("both.mxf").write_bytes(TWO_CONDITIONS)
    spectra = 0.9 * dyed(1 - VALUES, np.arange(400, 701, 20))
    Path("cut.mxf").write_text(cxf(VALUES, spectra, ("M2",)))
    for line in ("cut.mxf --against both.mxf", "both.mxf --against cut.mxf"):
        _, out, error = run(f"verify {line} --json")
        assert (json.loads(out)["mean"] < 0.1, error) == (True, "")
    line = "verify cut.mxf --against both.mxf --measurement-condition"
    assert "measured under M2 and both.mxf under M1" in run(line, "M1")[2]
    assert "neither cut.mxf nor both.mxf" in run(line, "M3")[2]
