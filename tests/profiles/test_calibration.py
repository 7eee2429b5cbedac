"""A display's calibration curves reach the `vcgt` tag by every road."""

import pickle
import shutil
import struct
import subprocess

import numpy as np
import pytest

from profile_files import (
    cdmp,
    cgats,
    cmyk_chart,
    cube,
    displayed,
    icc,
    matrix_tags,
    ramp_values,
    read,
    rgb_chart,
)
from support import shared
from wcsframe import WcsWarning, open_profile
from wcsframe.profiles.validation import validate_file
from wcsframe.profiles.xml import namespaces

INPUTS = np.linspace(0, 1, 256)[:, None]
CURVES = [1, 0.9, 0.8] * INPUTS ** [1.2, 1, 0.9]


def cal(curves=CURVES, space="RGB", keywords=()):
    fields = [f"{space}_{letter}" for letter in "I" + space]
    return cgats(fields, INPUTS, curves, keywords=keywords, decimals=7).replace("CGATS.17", "CAL")


def display(values, **options):
    return rgb_chart(values, displayed(values), keywords=["DEVICE_CLASS DISPLAY"]) + cal(**options)


def exported_curves(profile, folder):
    """The table in the exported file, read without the product's reader."""
    profile.save(folder / "display.icc")
    data = (folder / "display.icc").read_bytes()
    start = data.index(b"vcgt" + bytes(8))
    channels, points, width = struct.unpack_from(">3H", data, start + 12)
    assert (data[12:16], channels, width) == (b"mntr", 3, 2)
    return np.frombuffer(data, ">u2", 3 * points, start + 18).reshape(3, -1).T / 65535


def through_cdmp(profile, folder):
    profile.save(folder / "display.cdmp")
    assert validate_file(folder / "display.cdmp") == []
    return open_profile(folder / "display.cdmp")


def through_icc(profile, folder):
    profile.save(folder / "first.icc")
    return open_profile(folder / "first.icc", viewing="d50")


ROADS = {
    "directly": lambda profile, _: profile,
    "a pickle": lambda profile, _: pickle.loads(pickle.dumps(profile)),
    "a CDMP": through_cdmp,
    "an ICC profile made anew": through_icc,
}
SOURCES = {
    "ramps": display(ramp_values()).encode(),
    "mixtures": display(cube(3)).encode(),
    "a formula": icc(
        matrix_tags()
        | {
            "vcgt": b"vcgt"
            + struct.pack(
                ">4xI9I",
                1,
                *np.rint(65536 * np.array([1.2, 0, 1, 1, 0, 0.9, 0.9, 0, 0.8])).astype(int),
            )
        },
        connection="XYZ ",
        device_class="display",
    ),
}


@pytest.mark.parametrize(
    ("source", "road"),
    [("ramps", road) for road in ROADS]
    + [("mixtures", "directly"), ("mixtures", "an ICC profile made anew")]
    + [("a formula", "a CDMP"), ("a formula", "an ICC profile made anew")],
)
def test_the_curves_arrive(source, road, tmp_path):
    profile = ROADS[road](open_profile(SOURCES[source]), tmp_path)
    np.testing.assert_allclose(exported_curves(profile, tmp_path), CURVES, atol=2e-5)


@pytest.mark.parametrize("road", ["a pickle", "a CDMP"])
def test_a_stored_chart_of_mixtures_has_the_curves_that_an_export_writes(road, tmp_path):
    stored = ROADS[road](open_profile(SOURCES["mixtures"]), tmp_path).data
    assert stored.kind == "projector"
    np.testing.assert_allclose(stored.calibration, CURVES, atol=2e-5)


def test_the_curves_of_windows_calibration_wizard(tmp_path):
    rows = zip(("Red", "Green", "Blue"), (1.2, 1, 0.9), (1, 0.9, 0.8), strict=True)
    curves = "".join(f'<wcs:{c}TRC Gamma="{g}" Gain="{top}" Offset1="0"/>' for c, g, top in rows)
    element = (
        f'<Calibration xmlns:c="{namespaces.CALIBRATION}"><c:AdapterGammaConfiguration>'
        f"<c:ParameterizedCurves>{curves}</c:ParameterizedCurves></c:AdapterGammaConfiguration>"
        "</Calibration></ColorDeviceModel>"
    )
    profile = open_profile(cdmp("lcd").replace("</ColorDeviceModel>", element).encode())
    np.testing.assert_allclose(exported_curves(profile, tmp_path), CURVES, atol=2e-5)


@pytest.mark.parametrize("keyword", ["", 'TV_OUTPUT_ENCODING "YES"\n'])
def test_argyll_reads_the_curves_that_it_would_have_written(keyword, tmp_path):
    if not shutil.which("colprof"):
        pytest.skip("needs ArgyllCMS")
    text = shared("cases/profiles/display-calibrated.ti3").read_text()
    chart = tmp_path / "theirs.ti3"
    chart.write_text(text.replace('COLOR_REP "RGB"\n', f'COLOR_REP "RGB"\n{keyword}'))
    subprocess.run(["colprof", "-ql", "-as", "theirs"], cwd=tmp_path, check=True)
    open_profile(chart).save(tmp_path / "ours.icc")

    def dumped(name):
        command = ["iccdump", "-v3", "-t", "vcgt", name]
        lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
        pairs = [line.split(":") for line in lines]
        return [int(pair[1]) for pair in pairs if pair[0].strip().isdigit()]

    assert len(dumped("ours.icc")) == 3 * 256
    np.testing.assert_allclose(dumped("ours.icc"), dumped("theirs.icc"), atol=1)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (cmyk_chart() + cal(np.tile(INPUTS**2, 4), "CMYK"), "calibrated-device"),
        (display(cube(3), keywords=["VIDEO_LUT_CALIBRATION_POSSIBLE NO"]), "calibrated-device"),
        (display(cube(3), curves=255 * CURVES), "damaged-calibration"),
    ],
    ids=["a press", "no video table", "damaged"],
)
def test_curves_that_no_video_card_takes_are_named(text, code):
    with pytest.warns(WcsWarning, match="curves"):
        profile = read(text)
    assert ([note.code for note in profile.notes], profile.calibration) == ([code], None)
