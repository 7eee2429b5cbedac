"""`wcsframe chart`, from its files to the profile that measuring them gives."""

import shutil
import subprocess

import numpy as np
import pytest
import tifffile

from chart_loop import errors_of, mixtures, our_patches, table_in, targen_patches
from ink_models import printed
from library_files import cgats
from simulated_devices import cmyk_press, rgb_printer
from wcsframe import open_profile
from wcsframe.charts.ink_sets import argyll_letters, colorants_of
from wcsframe.charts.patches import fewest_patches, spread_patches
from wcsframe.profiles.cgats.device_fields import device_fields
from wcsframe.profiles.cgats.tables import read_tables
from wcsframe.profiles.faults import FaultReport

needs_argyll = pytest.mark.skipif(not shutil.which("targen"), reason="needs ArgyllCMS")


@needs_argyll
@pytest.mark.parametrize(
    ("inks", "press", "count"),
    [("rgb", rgb_printer, 120), ("cmyk", cmyk_press, 150), ("cmykogv", printed, 240)],
)
def test_the_model_is_as_good_as_from_targen(tmp_path, inks, press, count):
    ours, theirs = (
        errors_of(inks, patches, press, [mixtures(len(inks))])[0]
        for patches in (our_patches(inks, count), targen_patches(inks, count, tmp_path))
    )
    assert ours.mean() <= theirs.mean()
    assert np.percentile(ours, 95) <= np.percentile(theirs, 95)


@pytest.mark.parametrize(
    ("inks", "press", "limit"),
    [("rgb", rgb_printer, None), ("cmyk", cmyk_press, 180), ("cmykogv", printed, 265)],
)
def test_the_sheets_hold_the_reference_and_their_readings_open(run, folder, inks, press, limit):
    limiting = f"--ink-limit {limit}" if limit else ""
    assert run(f"chart --inks {inks} --patches 243 --paper 160x100 {limiting} -o c.tif")[0] == 0
    read = []
    for sheet in sorted(folder.glob("c_*.tif")):
        with tifffile.TiffFile(sheet) as tiff:
            page, pixels = tiff.pages[0], tiff.asarray()
            assert page.iccprofile is None
            assert page.resolution == (254, 254)
            assert len(inks) < 5 or page.tags["InkNames"].value.endswith("Green\0Violet")
        assert pixels.shape[0] <= 880
        assert pixels.shape[1] <= 1480
        assert limit is None or 100 * pixels.sum(axis=2).max() <= 255 * limit
        # Ten patches to a row, 11 mm apart, in rows of 8 mm.
        read += [*pixels[160::80, 270::110][:, :10].reshape(-1, len(inks)) / 255]

    table = table_in(folder / "c-reference.txt")
    values = np.array([row[2:] for row in table.rows], float)
    assert values / (100 if limit else 255) == pytest.approx(np.array(read), abs=1e-5)
    assert table.column("SAMPLE_NAME")[10:12] == ["B1", "B2"]
    by_place = {row[0]: row[2:] for row in table_in(folder / "c.ti2").rows}
    listed = table_in(folder / "c.ti1").rows
    assert [by_place[row[0]] for row in listed] == [row[1:] for row in listed]
    assert len(listed) == 243

    header = (folder / "c-reference.txt").read_text().partition("NUMBER_OF_FIELDS")[0]
    fields = " ".join([*table.fields[2:], "XYZ_X XYZ_Y XYZ_Z"])
    profile = open_profile(cgats(fields, np.hstack([values, press(np.array(read))]), header))
    assert profile.data.colorants == colorants_of(inks)
    assert profile.data.stated_ink_limit == limit

    if shutil.which("printtarg"):
        subprocess.run(["printtarg", "-r", "-ii1", "-t20", "c"], check=True)
        assert {row[0] for row in table_in(folder / "c.ti2").rows} >= {row[0] for row in listed}


def test_a_keyword_names_the_ink_that_a_letter_stands_in_for():
    fields = "CMYKB_C CMYKB_M CMYKB_Y CMYKB_K CMYKB_B"
    (table,) = read_tables(
        cgats(fields, [], 'PROCESSCOLOR_ID "5 5 Violet"').decode(), FaultReport("")
    )
    assert device_fields(table).colorants[3:] == ("Black", "Violet")


@pytest.mark.parametrize(
    ("inks", "letters"),
    [
        ("cmykcm", "CMYKcm"),
        ("CMYKOGV", "CMYKOGB"),
        ("cmykgo", "CMYKOR"),
        ("Cyan, Magenta, Yellow, Black, Gold", "CMYKO"),
    ],
)
def test_argyll_is_given_letters_that_keep_the_order(inks, letters):
    assert argyll_letters(colorants_of(inks)) == letters


def test_the_smallest_chart_with_the_least_ink_gives_a_model():
    patches = spread_patches(colorants_of("cmyko"), fewest_patches(5), 1.5) / 255
    assert errors_of("cmyko", patches, printed, [0.9 * patches])[0].mean() < 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--inks cmy", "rgb, or for CMYK"),
        ("--inks cmykx", "Give letters"),
        ("--patches 20", "at least 76"),
        ("--paper 50x50", "too small"),
        ("--paper b5", "330x480"),
        ("--inks rgb --ink-limit 250", "drop --ink-limit"),
    ],
)
def test_wrong_usage_is_named_and_writes_nothing(run, folder, flags, words):
    status, _, error = run(f"chart {flags} -o c")
    assert (status, list(folder.glob("c*"))) == (2, [])
    assert words in error
