import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from profile_files import (
    CMYK_FIELDS,
    LAB_FIELDS,
    RGB_FIELDS,
    XYZ_FIELDS,
    cgats,
    cmyk_chart,
    cube,
    displayed,
    printed,
    ramp_values,
    read,
    rgb_chart,
)
from wcsframe import ProfileError, WcsWarning
from wcsframe.colorimetry import D50, D65, adaptation_matrix, delta_e2000, xyz_to_lab
from wcsframe.profiles import limits
from wcsframe.profiles.spectral.tristimulus import reflective_xyz

pytestmark = pytest.mark.filterwarnings("error::wcsframe.WcsWarning")

INKS, RGB = cube(4), cube(3)
CALIBRATION = "CAL\nBEGIN_DATA_FORMAT\nRGB_I RGB_R\nEND_DATA_FORMAT\nBEGIN_DATA\n0 0\nEND_DATA\n"


def named(text, name):
    """With a SAMPLE_NAME field, in a file whose separator is the tab."""
    text = text.replace("SAMPLE_ID", "SAMPLE_ID SAMPLE_NAME").replace(" ", "\t")
    return re.sub(r"(?m)^(\d+)\t", rf"\1\t{name}\t", text)


SAVED_AS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: text.encode("cp1252"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF and Ctrl-Z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t\t\n"),
    "spaces and blank lines": lambda text: text.replace("\n", "  \n\n "),
    "comments": lambda text: text.replace("\n", " # it's\n# END_DATA\n"),
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: text.replace(".", ",").replace(" ", ";").replace("\n", ";;\n"),
    "commas": lambda text: text.replace(" ", ","),
    "quoted numbers": lambda text: re.sub(r"(\d+\.\d{4})", r'"\1"', text),
    "a count as a decimal": lambda text: text.replace("SETS 81", "SETS 81.0"),
    "doubled quotes": lambda text: text.replace('"', '"""'),
    "lower case": lambda text: text.lower().replace("grün", "Grün"),
    "wrapped rows": lambda text: re.sub(r"(?m) (\S+ \S+ \S+)$", r"\n\1", text),
    "format on one line": lambda text: re.sub(r"FORMAT\n(SAMPLE.*)\n", r"FORMAT \1 ", text),
    "quoted names": lambda text: named(text, '"A #1"'),
    "bare names": lambda text: named(text, "A 1"),
    "empty names": lambda text: named(text, ""),
    "a table after": lambda text: text + CALIBRATION,
    "a table before": lambda text: CALIBRATION + text,
}


@pytest.mark.parametrize("variant", SAVED_AS)
def test_files_as_people_save_them(variant):
    profile = read(SAVED_AS[variant](cmyk_chart(keywords=['DESCRIPTOR "Grün"'])))
    assert (profile.kind, profile.name) == ("cmyk-printer", "Grün")
    np.testing.assert_array_equal(profile.samples.values, INKS)
    np.testing.assert_allclose(profile.samples.xyz, printed(INKS), atol=6e-5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251", "cp932", "gbk", "mac_cyrillic"])
@pytest.mark.parametrize("stray", [b"", b"# 45\xb0"])
def test_no_encoding_changes_a_number(encoding, stray):
    text = cmyk_chart(keywords=['DESCRIPTOR "Бумага"'])
    profile = read(text.encode(encoding) + stray * (encoding != "utf-16"))
    np.testing.assert_array_equal(profile.samples.xyz, read(cmyk_chart()).samples.xyz)


@given(st.text(st.characters(categories=["L", "N", "S"]), min_size=1, max_size=12))
def test_any_name_in_unicode_is_spelt_as_it_was(name):
    text = cmyk_chart(keywords=[f'DESCRIPTOR "a {name} z"'])
    assert {read(text.encode(form)).name for form in ("utf-8", "utf-16")} == {f"a {name} z"}


def test_a_comma_needs_evidence_to_be_a_decimal_mark():
    three_decimals = read(cmyk_chart(decimals=3).replace(".", ","))
    assert three_decimals.samples.xyz[0, 0] == 84.5
    whole_numbers = rgb_chart(RGB, 10 * displayed(RGB), decimals=0).replace(" 1002 ", " 1,002 ")
    with pytest.raises(ProfileError, match="decimals or thousands"):
        read(whole_numbers)


def test_labels_find_a_patch_on_the_sheet_and_in_the_file():
    assert read(cmyk_chart()).samples.labels[1] == "patch 2 (line 8)"
    assert read(named(cmyk_chart(), "A7")).samples.labels[1] == "patch 2 at A7 (line 8)"


@pytest.mark.parametrize("full", [1, 100, 255, 65535])
@pytest.mark.parametrize("white", [1, 100])
def test_scales_are_found_from_the_corners(full, white):
    profile = read(rgb_chart(RGB, printed(1 - RGB) * white / 100, full, decimals=6))
    assert profile.kind == "rgb-printer"
    np.testing.assert_array_equal(profile.samples.values, RGB)
    np.testing.assert_allclose(profile.samples.xyz, printed(1 - RGB), atol=1e-4)


def test_a_display_of_ramps_is_an_lcd():
    profile = read(rgb_chart(ramp_values(), 2 * displayed(ramp_values())))
    assert (profile.kind, profile.self_luminous, profile.samples) == ("lcd", True, None)
    assert profile.primaries["red"] == pytest.approx((82.88, 42.92, 4.26))
    assert set(profile.ramps["blue"].values[:, 2]) == {0, 0.25, 0.5, 0.75, 1}


def test_a_display_with_mixtures_keeps_them_all():
    profile = read(rgb_chart(RGB, displayed(RGB)))
    assert (profile.kind, len(profile.samples.labels)) == ("projector", 27)
    assert profile.primaries["black"] == (0.2, 0.2, 0.2)


def test_an_unclear_class_must_be_stated():
    boosted = 0.6 * displayed(RGB) + 40 * RGB.min(axis=1, keepdims=True)
    with pytest.raises(ProfileError, match="Add the line DEVICE_CLASS"):
        read(rgb_chart(RGB, boosted))
    assert read(rgb_chart(RGB, boosted, keywords=['DEVICE_CLASS "DISPLAY"'])).kind == "projector"
    assert read(rgb_chart(RGB, boosted, keywords=["DEVICE_CLASS OUTPUT"])).kind == "rgb-printer"


@pytest.mark.parametrize(("xyz_decimals", "lab_decimals", "most"), [(2, 2, 0.02), (6, 1, 0.001)])
def test_the_more_precise_of_xyz_and_lab_is_used(xyz_decimals, lab_decimals, most):
    xyz = printed(INKS)
    columns = xyz.round(xyz_decimals), xyz_to_lab(xyz).round(lab_decimals)
    text = cgats(CMYK_FIELDS + XYZ_FIELDS + LAB_FIELDS, 100 * INKS, *columns, decimals=6)
    assert delta_e2000(xyz_to_lab(read(text).samples.xyz), xyz_to_lab(xyz)).max() < most


def test_xyz_and_lab_that_disagree_are_pointed_out():
    lab = xyz_to_lab(printed(INKS))
    lab[3, 0] += 10
    with pytest.warns(WcsWarning, match="line 10: XYZ and Lab disagree"):
        read(cgats(CMYK_FIELDS + XYZ_FIELDS + LAB_FIELDS, 100 * INKS, printed(INKS), lab))


@pytest.mark.parametrize(
    "keyword",
    [
        'ILLUMINANT "D65"',
        'ILLUMINATION_NAME "CIE D65_2"',
        'MEASUREMENT_SOURCE "D65"',
        'ILLUMINANT "Daylight"\nILLUMINANT_WHITE_POINT_XYZ "0.950471 1.000000 1.088828"',
        'WEIGHTING_FUNCTION "ILLUMINANT, D65"\nWEIGHTING_FUNCTION "OBSERVER, 2 degree"',
        'MEASUREMENT_SOURCE "Illumination=D65\tObserverAngle=2°"',
    ],
)
def test_lab_is_read_under_the_stated_illuminant(keyword):
    lab = xyz_to_lab(printed(INKS), D65)
    profile = read(cgats(CMYK_FIELDS + LAB_FIELDS, 100 * INKS, lab, keywords=[keyword]))
    assert (profile.white_point, profile.white_point_is_named) == (D65, True)
    np.testing.assert_allclose(profile.samples.xyz, printed(INKS), atol=1e-3)


@pytest.mark.parametrize(
    "keyword",
    [
        'ILLUMINANT "D50/2°"',
        'ILLUMINANT "M1"',
        'ILLUMINANT ""',
        'MEASUREMENT_SOURCE "A tungsten lamp"',
    ],
)
def test_these_all_mean_d50(keyword):
    assert read(cmyk_chart(keywords=[keyword])).white_point is None


@pytest.mark.parametrize("fields", ["xyz", "lab", "both", "argyll's lab", "argyll's both"])
def test_any_other_white_point_is_adapted_to_d50(fields):
    white = (100.96, 100.0, 64.35)
    xyz = printed(INKS) @ adaptation_matrix(D50, white).T
    lab = xyz_to_lab(xyz, D50 if "argyll" in fields else white)
    names, *columns = {
        "xyz": (XYZ_FIELDS, xyz),
        "lab": (LAB_FIELDS, lab),
        "both": (XYZ_FIELDS + LAB_FIELDS, xyz, lab),
    }[fields.split()[-1]]
    stated = ['ILLUMINANT_WHITE_POINT_XYZ "1.0096 1 0.6435"']
    profile = read(cgats(CMYK_FIELDS + names, 100 * INKS, *columns, keywords=stated))
    np.testing.assert_allclose(profile.samples.xyz, printed(INKS), atol=1e-3)


@pytest.fixture(scope="module")
def color():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("colour")


def test_reflectances_agree_with_astm_e308_in_color_science(color):
    bands = np.arange(380.0, 731, 10)
    observer = color.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    for patch in color.SDS_COLOURCHECKERS["BabelColor Average"].values():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            expected = color.sd_to_XYZ(patch, observer, color.SDS_ILLUMINANTS["D50"])
        result = reflective_xyz(bands, patch[bands])
        assert delta_e2000(xyz_to_lab(result), xyz_to_lab(expected)) < 0.02


def test_a_display_of_d65_spectra_has_a_d65_white(color):
    bands = np.arange(380.0, 781, 5)
    white = color.SDS_ILLUMINANTS["D65"][bands]
    radiance = RGB @ (white * [bands >= 580, (bands >= 490) & (bands < 580), bands < 490])
    profile = read(cgats(RGB_FIELDS + [f"nm{band:g}" for band in bands], 100 * RGB, radiance))
    assert profile.kind == "projector"
    assert profile.primaries["white"] == pytest.approx(D65, abs=0.06)


@pytest.mark.parametrize("field", ["SPEC_{}", "SPECTRAL_NM{}", "nm{}", "SPECTRAL_{}", "R_{}"])
@pytest.mark.parametrize("scale", [1, 100])
def test_spectral_fields_and_scales(field, scale):
    bands = [field.format(band) for band in range(400, 701, 10)]
    flat = 0.9 - 0.2 * INKS.sum(axis=1, keepdims=True)
    profile = read(cgats(CMYK_FIELDS + bands, 100 * INKS, np.tile(scale * flat, 31)))
    np.testing.assert_allclose(profile.samples.xyz, flat * [96.42, 100, 82.51], atol=0.01)


def without(*corners):
    return cmyk_chart(np.array([row for row in INKS if tuple(row) not in corners]))


def test_a_chart_with_an_ink_limit_is_enough():
    assert len(read(cmyk_chart(INKS[INKS.sum(axis=1) <= 2.5])).samples.labels) == 66


NARROW = [f"nm{band}" for band in range(450, 651, 10)]
ERRORS = {
    "line 6: too few patches.* at least 40": cmyk_chart(cube(4, 2)),
    "line 6: .*lacks corners.*paper white": without((0, 0, 0, 0)),
    "line 6: .*solid cyan.*green overprint": without((1, 0, 0, 0), (1, 0, 1, 0)),
    "line 3: the table lacks CMYK_K": cmyk_chart().replace("CMYK_K", "OTHER"),
    "line 3: the table lacks XYZ_Z": cmyk_chart().replace("XYZ_Z", "OTHER"),
    "line 3: the table needs readings": cgats(CMYK_FIELDS, INKS),
    "line 3: .*400 to 700 nm": cgats(CMYK_FIELDS + NARROW, INKS, np.ones((81, 21))),
    "line 7: XYZ_X is 'NaN'": cmyk_chart().replace("84.5000", "NaN"),
    "line 7: .*decimals or thousands": cmyk_chart().replace("84.5000", "1,234"),
    "line 7: this row has 7 values": cmyk_chart().replace("84.5000", ""),
    "line 7: .*scale of the readings": cgats(CMYK_FIELDS + XYZ_FIELDS, INKS, printed(INKS) / 20),
    "line 8: patch 2 .*from 0 to 100": cmyk_chart().replace("50.0000", "150", 1),
    "line 9: the largest RGB value is 240": rgb_chart(RGB, displayed(RGB), 240),
    "line 87: .*truncated": cmyk_chart().removesuffix("END_DATA\n"),
    "line 1: .*not been measured": cmyk_chart().replace("CGATS.17", "CTI2"),
    "line 2: .*scanner or a camera needs RGB": cmyk_chart(keywords=['DEVICE_CLASS "INPUT"']),
    "line 2: .*DEVICE_CLASS is 'LINK'": cmyk_chart(keywords=["DEVICE_CLASS LINK"]),
    "line 2: .*illuminant 'TL84'": cmyk_chart(keywords=['ILLUMINATION_NAME "TL84"']),
    "line 2: .*illuminant 'LEDB3'": cmyk_chart(keywords=['ILLUMINANT "CIE LED-B3"']),
    "line 2: .*illuminant 'F11'": cmyk_chart(keywords=['MEASUREMENT_SOURCE "F11/2"']),
    "line 2: .*no white's": cmyk_chart(keywords=['ILLUMINANT_WHITE_POINT_XYZ "1 1"']),
    "line 2: .*illuminant 'D55'": cmyk_chart(keywords=["ILLUMINANT D55"]),
    "line 6: the paper.*no lighter": cgats(CMYK_FIELDS + XYZ_FIELDS, INKS, 20 + INKS[:, 1:]),
}


@pytest.mark.parametrize("message", ERRORS)
def test_errors_name_the_file_the_line_and_the_need(message):
    with pytest.raises(ProfileError, match=rf"^chart\.txt, {message}"):
        read(ERRORS[message], "chart.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cmyk_chart().replace("SETS 81", "SETS 90"), "81 rows follow"),
        (cmyk_chart() * 2, "only the first is used"),
        (cmyk_chart(keywords=['OBSERVER "10 degree"']), "10° observer"),
        (cmyk_chart(keywords=['ILLUMINANT "D50/10"']), "10° observer"),
        (cmyk_chart(keywords=['ILLUMINANT "Unknown"']), "D50 is assumed"),
    ],
    ids=["count", "two tables", "observer", "observer after the light", "unknown light"],
)
def test_assumptions_are_warned_of(text, message):
    with pytest.warns(WcsWarning, match=message):
        assert len(read(text).samples.labels) == 81


def test_the_limit_on_patches(monkeypatch):
    monkeypatch.setattr(limits, "SAMPLES", 80)
    with pytest.raises(ProfileError, match=r"line 87: .*limit of 80 patches"):
        read(cmyk_chart())
