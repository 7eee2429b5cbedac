"""Several measurements of one device make one profile."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from profile_files import (
    XYZ_FIELDS,
    cdmp,
    cgats,
    cmyk_chart,
    cube,
    cxf,
    displayed,
    printed,
    rgb_chart,
)
from spectral_charts import spectral_chart
from wcsframe import ProfileError, Transform, WcsWarning, open_profile
from wcsframe.colorimetry import delta_e2000, lab_to_xyz, xyz_to_lab

pytestmark = pytest.mark.filterwarnings("error::wcsframe.WcsWarning")

INKS, RGB = cube(4), cube(3, 4)


def merge(*texts, **keywords):
    return open_profile([text.encode() for text in texts], **keywords)


def press(inks, lab, order="CMYK", **options):
    columns = 100 * inks[:, ["CMYK".index(ink) for ink in order]], lab_to_xyz(lab)
    return cgats([f"{order}_{ink}" for ink in order] + XYZ_FIELDS, *columns, **options)


def lab_of(inks):
    return xyz_to_lab(printed(inks))


def test_formats_orders_and_overlaps_make_no_difference(rng):
    first, second = np.split(rng.permutation(INKS), [50])
    texts = press(first, lab_of(first), "KCMY"), cxf(second, lab_of(second)), cdmp("cmyk-printer")
    for each in (texts, texts[::-1]):
        chart = merge(*each).data.samples
        assert len(chart.labels) == 2 * len(INKS)
        np.testing.assert_allclose(chart.xyz, printed(chart.values), atol=2e-3)


def test_two_readings_are_averaged():
    truth = xyz_to_lab(printed(1 - RGB))
    charts = [rgb_chart(RGB, lab_to_xyz(np.add(truth, [shift, 0, 0]))) for shift in (0.4, -0.4)]
    made = Transform(merge(*charts), "lab", intent="absolute", sequential=True).apply(RGB)
    assert delta_e2000(made, truth).max() < 0.15


def test_pages_that_are_no_device_alone_are_one_together():
    pages = [rgb_chart(page, printed(1 - page)) for page in np.split(RGB, [10, 40])]
    device = merge(*pages).data
    assert (device.kind, len(device.samples.labels)) == ("rgb-printer", len(RGB))


def test_a_displays_charts_may_be_in_different_units():
    device = merge(*(rgb_chart(RGB, unit * displayed(RGB)) for unit in (1, 1.6))).data
    np.testing.assert_allclose(device.samples.xyz, displayed(device.samples.values), atol=1e-3)


def test_a_displays_cdmp_brings_its_primaries():
    lcd = merge(cdmp("lcd")).data
    ramps = {name: ramp.subset(ramp.values.any(axis=1)) for name, ramp in lcd.ramps.items()}
    both = open_profile([replace(lcd, ramps=ramps)] * 2).data
    assert both.kind == "lcd"
    assert both.primaries["black"] == pytest.approx(lcd.primaries["black"])


def test_a_note_names_the_patches_that_disagree():
    misread = lab_of(INKS)
    misread[6, 1] += 12
    with pytest.warns(WcsWarning, match=r"over 2 on 1: patch 7 \(line 13\) and patch 75 ") as given:
        profile = merge(cmyk_chart(), press(INKS[::-1], misread[::-1]))
    assert [note.code for note in profile.notes] == ["charts-disagree"] * len(given)
    with pytest.warns(WcsWarning, match="mean ΔE00 of 1.* 81 patches"):
        merge(cmyk_chart(), press(INKS, lab_of(INKS) - [1.8, 0, 0]))


def test_charts_that_share_no_patch_are_compared_too(rng):
    whole, scattered = cmyk_chart(cube(4, 5)), np.vstack([[1, 1, 1, 0.9], rng.random((150, 4))])
    assert not merge(whole, cmyk_chart(scattered)).notes
    with pytest.warns(WcsWarning, match="where their patches lie close together"):
        merge(whole, press(scattered, np.add(lab_of(scattered), [4, 0, 4])))


def test_spectra_of_other_bands_are_kept_if_every_chart_has_them():
    charts = spectral_chart(), spectral_chart(bands=np.arange(400, 701, 20))
    expected = [merge(chart, illuminant="F11").measured.samples.xyz for chart in charts]
    lit = merge(*charts, illuminant="F11").measured.samples.xyz
    np.testing.assert_allclose(lit, np.vstack(expected), atol=0.02)
    plain = rgb_chart(RGB, merge(charts[0]).data.samples.xyz)
    with pytest.raises(ProfileError, match="the spectrum of every patch"):
        merge(charts[0], plain, illuminant="A")


def test_conditions_are_never_averaged():
    cut, lit = (spectral_chart(glow=x, keywords=[f"FILTER M{n}"]) for n, x in ((2, 0), (1, 0.2)))
    with pytest.warns(WcsWarning, match="<bytes 1> was measured under M2, so it is kept apart"):
        both = merge(cut, lit)
    for chart, condition in ((lit, None), (cut, "M2")):
        chosen = open_profile(both, measurement_condition=condition).measured.samples
        np.testing.assert_array_equal(chosen.xyz, merge(chart).data.samples.xyz)


def test_the_strictest_ink_limit_holds():
    charts = [cmyk_chart(keywords=[f"TOTAL_INK_LIMIT {limit}"]) for limit in (320, 260)]
    assert merge(*charts, cmyk_chart()).data.stated_ink_limit == 260


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (cmyk_chart().encode(), "not measurements of one device: the first has Red, Green, Blue"),
        (rgb_chart(RGB, displayed(RGB)).encode(), "a printer, and the second a display"),
        (rgb_chart(RGB, printed(1 - RGB), keywords=["ILLUMINANT A"]).encode(), "different illum"),
        ("srgb", "srgb holds no measured patches"),
        ("missing.ti3", "missing.ti3: there is no such file"),
    ],
    ids=range(5),
)
def test_what_is_not_the_same_device_is_refused(other, cause):
    with pytest.raises(ProfileError, match=cause):
        open_profile([rgb_chart(RGB, printed(1 - RGB)).encode(), other])


def test_a_list_needs_charts_without_keywords():
    with pytest.raises(ValueError, match="cannot be empty"):
        open_profile([])
    with pytest.raises(ValueError, match="Give them to the merged profile"):
        open_profile(["fogra39", open_profile("fogra39", ink_limit=250)])


def test_a_command_merges_paths_that_a_plus_joins(run):
    for name, page in zip(("a.txt", "b.cdmp"), np.split(RGB, 2), strict=True):
        Path(name).write_text(rgb_chart(page, printed(1 - page), keywords=["DEVICE_CLASS OUTPUT"]))
    assert run("export a.txt+b.cdmp -o both.cdmp")[0] == 0
    assert "64 patches passed" in run("verify a.txt+b.cdmp --against both.cdmp")[1]
    assert "would replace its input b.cdmp" in run("export a.txt+b.cdmp -o b.cdmp")[2]
    assert "c.txt: there is no such file" in run("info a.txt+c.txt")[2]
    Path("both.cdmp").rename("a.txt+c.txt")
    assert "64 patches" in run("info a.txt+c.txt")[1]
