"""`colors` shows how far a match falls apart under another light."""

import json
from pathlib import Path

import numpy as np
import pytest

from profile_files import camp, cgats
from spectral_charts import TENS, dyed, spectral_chart
from wcsframe.colorimetry import delta_e2000, xyz_to_lab
from wcsframe.profiles import Spectra
from wcsframe.profiles.spectral.illuminants import cie_illuminant
from wcsframe.profiles.spectral.tristimulus import adapted_xyz

#: A flat grey, which three dyes can match under only one light.
GRAY = np.full((1, len(TENS)), 0.25)


@pytest.fixture
def match(run):
    Path("chart.txt").write_text(spectral_chart())
    Path("gray.txt").write_text(cgats([f"SPEC_{band:g}" for band in TENS], GRAY))
    return lambda flags: json.loads(run(f"colors --to chart.txt --json {flags}")[1])[0]


def true_error(record, name):
    pair = np.vstack([GRAY, dyed(1 - np.array([record["output"]]))])
    return delta_e2000(*xyz_to_lab(adapted_xyz(Spectra(TENS, pair), cie_illuminant(name))))


@pytest.mark.parametrize(("first", "second"), [("D50", "F11"), ("F11", "D50")])
def test_a_match_holds_under_its_own_light_only(match, first, second):
    record = match(f"--library gray.txt --illuminant {first} --second-illuminant {second}")
    assert true_error(record, first) < 0.3 < 2 < true_error(record, second)
    assert record["delta_e_under"] == {second: pytest.approx(true_error(record, second), abs=0.3)}


def test_a_viewing_white_lights_the_match_too(match):
    start, rest = camp().split("<WhitePointName>")
    Path("a.camp").write_text(f"{start}<WhitePointName>A{rest[rest.index('<') :]}")
    record = match("#888 --intent relative --to-viewing a.camp --second-illuminant A")
    assert record["delta_e"] == pytest.approx(record["delta_e_under"]["A"])


def test_the_figures_are_shown_and_need_spectra(match, run):
    line = "colors #888 --intent relative --second-illuminant A --to"
    assert "under A " in run(line, "chart.txt")[1]
    run(line, "chart.txt", "-o", "recipes.csv")
    assert '"delta_e under A"' in Path("recipes.csv").read_text("utf-8")
    assert "fogra39 has no reflectance spectra" in run(line, "fogra39")[2]
    line = "colors 0,9,9,9 --from fogra39 --to chart.txt --intent relative --second-illuminant A"
    assert "taken to look the same" in run(line)[2]
