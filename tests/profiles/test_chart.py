"""A chart of any format is named colorants, values, XYZ and spectra."""

import pickle

import numpy as np
import pytest

from profile_files import (
    RGB_FIELDS,
    XYZ_FIELDS,
    cdmp,
    cgats,
    cmyk_chart,
    cube,
    cxf,
    printed,
    read,
    reflectances,
    rgb_chart,
)
from support import shared
from wcsframe import ProfileError, Transform, open_profile
from wcsframe.colorimetry import xyz_to_lab
from wcsframe.profiles.measurements import read_measurements

CMYK = ("Cyan", "Magenta", "Yellow", "Black")
RGB, BANDS = cube(3), range(400, 701, 20)
SPECTRAL = [f"SPEC_{band}" for band in BANDS]


@pytest.fixture
def chart_of(tmp_path):
    def chart_of(text):
        (tmp_path / "chart").write_text(text)
        return read_measurements(tmp_path / "chart", "output").chart

    return chart_of


def test_every_format_gives_the_same_chart(chart_of):
    inks = cube(4)
    for text in (cmyk_chart(), cxf(inks, xyz_to_lab(printed(inks))), cdmp("cmyk-printer")):
        chart = chart_of(text)
        assert (chart.colorants, chart.spectra) == (CMYK, None)
        np.testing.assert_array_equal(chart.values, inks)
        np.testing.assert_allclose(chart.xyz, printed(inks), atol=1e-3)


@pytest.mark.parametrize(
    ("fields", "keywords", "further"),
    [
        ([f"CMYKOG_{ink}" for ink in "CMYKOG"], [], ("Orange", "Green")),
        ([f"CMYKcm_{ink}" for ink in "CMYKcm"], [], ("Light Cyan", "Light Magenta")),
        ([f"6CLR_{n}" for n in range(1, 7)], [], ("Ink 5", "Ink 6")),
        (
            [f"6CLR_{n}" for n in range(1, 7)],
            [f"LGOMCCHANNEL0{n} \"InkName = '{x}'\"" for n, x in enumerate([*CMYK, "A", "B"], 1)],
            ("A", "B"),
        ),
        (
            [f"PC6_{n}" for n in range(1, 7)],
            [f'PROCESSCOLOR_ID "6 {n} {x}"' for n, x in enumerate([*CMYK, "Warm Red", "B"], 1)],
            ("Warm Red", "B"),
        ),
    ],
)
def test_any_number_of_inks_is_read(chart_of, fields, keywords, further):
    inks = cube(6, 2)
    text = cgats(fields + XYZ_FIELDS, 100 * inks, printed(inks[:, :4]), keywords=keywords)
    assert chart_of(text).colorants == (*CMYK, *further)
    np.testing.assert_array_equal(chart_of(text).values, inks)


def test_a_press_of_many_inks_is_a_device_with_their_names():
    inks = cube(7, 2)
    fields = [f"CMYKcm1k_{ink}" for ink in [*"CMYKcm", "1k"]] + XYZ_FIELDS
    press = read(cgats(fields, 100 * inks, printed(inks[:, :4])))
    assert (press.kind, str(press.encoding), press.notes) == ("multi-ink-printer", "7-ink", ())
    assert press.colorants == (*CMYK, "Light Cyan", "Light Magenta", "Light Light Black")
    inks = inks[(inks[:, 5] == 0) | (inks.sum(axis=1) > 1)]
    with pytest.raises(ProfileError, match=r"solid light magenta \(inks 0, 0, 0, 0, 0, 100, 0%"):
        read(cgats(fields, 100 * inks, printed(inks[:, :4])))


@pytest.mark.parametrize("count", [2, 9])
def test_other_counts_of_inks_model_no_device(count):
    inks, fields = cube(count, 2), [f"{count}CLR_{n + 1}" for n in range(count)]
    with pytest.raises(ProfileError, match=r"its inks are .* or has 5 to 8 inks"):
        read(cgats(fields + XYZ_FIELDS, 100 * inks, printed(inks[:, [0, 1, 1, 1]])))


def test_further_inks_in_cxf(chart_of):
    spot = "</Black><SpotColor><Name>Orange</Name><Percentage>40</Percentage></SpotColor>"
    text = cxf(cube(4), xyz_to_lab(printed(cube(4)))).replace("ColorCMYK", "ColorCMYKPlusN")
    chart = chart_of(text.replace("</Black>", spot, 1))
    assert chart.colorants == (*CMYK, "Orange")
    assert chart.values[:2, 4].tolist() == [0.4, 0]


def test_a_real_chart_of_seven_inks():
    measured = read_measurements(shared("measurements/FOGRA55-part.txt"), "output")
    assert measured.chart.colorants == (*CMYK, "Orange", "Green", "Violet")
    assert (measured.chart.values.shape, measured.measurement_condition) == ((4298, 7), "M1")


@pytest.mark.parametrize("scale", [1, 100])
def test_spectra_are_kept_beside_xyz_and_through_a_pickle(scale):
    keywords = ["DEVICE_CLASS OUTPUT", 'INSTRUMENT_FILTER "UVCUT"']
    columns = 100 * RGB, printed(1 - RGB), scale * reflectances(RGB)
    text = cgats(RGB_FIELDS + XYZ_FIELDS + SPECTRAL, *columns, keywords=keywords)
    chart = pickle.loads(pickle.dumps(open_profile(text.encode()))).data.samples
    np.testing.assert_allclose(chart.xyz, printed(1 - RGB), atol=1e-4)
    np.testing.assert_allclose(chart.spectra.values, reflectances(RGB))
    assert chart.spectra.wavelengths.tolist() == list(BANDS)
    assert chart.spectra.measurement_condition == "M2"


def test_faulty_spectra_that_are_not_needed_are_no_obstacle():
    columns = 100 * RGB, printed(1 - RGB), reflectances(RGB)[:, :5]
    assert read(cgats(RGB_FIELDS + XYZ_FIELDS + SPECTRAL[:5], *columns)).samples.spectra is None


@pytest.mark.parametrize(
    ("keyword", "condition"),
    [
        ('INSTRUMENT_FILTER "UVCUT"', "M2"),
        ('INSTRUMENT_FILTER "POLARIZED"', "M3"),
        ('INSTRUMENT_FILTER "D65"', "D65 filter"),
        ('FILTER "M1"', "M1"),
        ('FILTER "none"', ""),
        ('MEASUREMENT_SOURCE "WhiteBase=Abs Filter=UVcut"', "M2"),
        ('MEASUREMENT_SOURCE "MeasurementCondition=M0 Filter=no"', "M0"),
    ],
)
def test_a_filter_gives_the_measurement_condition(keyword, condition, tmp_path):
    profile = open_profile(cmyk_chart(keywords=[keyword]).encode())
    profile.save(tmp_path / "press.cdmp")
    saved = open_profile(tmp_path / "press.cdmp")
    assert profile.data.measurement_condition == saved.data.measurement_condition == condition


def heaviest(profile):
    inks = Transform("srgb", profile, sequential=True).apply(0.3 * cube(3, 4))
    return 100 * inks.sum(axis=1).max(), 100 * inks[:, 3].max()


def test_a_charts_own_limits_hold_unless_the_caller_has_others(tmp_path):
    limits = ['TOTAL_INK_LIMIT "180.0"', 'BLACK_INK_LIMIT "70"']
    text = cmyk_chart(cube(4, 4), keywords=limits).encode()
    open_profile(text).save(tmp_path / "press.cdmp")
    for profile in (text, tmp_path / "press.cdmp"):
        assert heaviest(profile) == pytest.approx((180, 70), abs=0.5)
    assert heaviest(open_profile(text, ink_limit=150))[0] == pytest.approx(150, abs=0.5)


def test_an_ink_limit_needs_inks_and_a_number_in_percent():
    printer = rgb_chart(RGB, printed(1 - RGB), keywords=["TOTAL_INK_LIMIT 300"])
    assert read(printer).stated_ink_limit is None
    assert read(cmyk_chart(keywords=["TOTAL_INK_LIMIT -1"])).stated_ink_limit is None
    with pytest.raises(ProfileError, match=r"line 2: TOTAL_INK_LIMIT is '2.8'"):
        read(cmyk_chart(keywords=["TOTAL_INK_LIMIT 2.8"]))


def test_newsprint_takes_240_percent():
    assert 225 < heaviest("snap")[0] <= 240.01
