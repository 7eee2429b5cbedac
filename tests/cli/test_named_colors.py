"""`wcsframe colors --library` and `--max-inks`."""

import csv
import json

import numpy as np
import pytest

import littlecms
from ink_models import printer_icc
from library_files import ase, lab_library
from wcsframe.colorimetry import delta_e2000

BRAND = {"Clay": (55, 25, 25), "=1+1": (40, -10, -15), "Neon, 7": (60, 85, 70)}
PRESS = printer_icc(4, b2a=False)


@pytest.fixture(autouse=True)
def files(folder):
    (folder / "press.icc").write_bytes(PRESS)
    (folder / "brand.txt").write_bytes(lab_library(BRAND))


def test_a_measured_colour_gets_its_nearest_absolute_match(run):
    _, out, error = run("colors --library brand.txt --to press.icc --json")
    records = json.loads(out)
    assert [each["color"] for each in records] == list(BRAND)
    inks = np.array([each["output"] for each in records])
    printed = littlecms.convert(inks, PRESS, littlecms.LAB, littlecms.ABSOLUTE)
    errors = delta_e2000(list(BRAND.values()), printed)
    assert errors == pytest.approx([each["delta_e"] for each in records], abs=0.2)
    assert errors[:2].max() < 0.2
    assert "2 of 3 colours (67%) are within 2 ΔE00" in error

    _, out, _ = run("colors --library brand.txt --to press.icc --json --intent absolute neon7")
    assert records[2]["delta_e"] <= json.loads(out)[0]["delta_e"]


def test_a_stated_intent_gives_what_it_gives_the_typed_colour(run):
    _, named, _ = run("colors --library brand.txt --to press.icc --intent relative clay")
    _, typed, _ = run("colors --from lab --to press.icc --intent relative --delta 55,25,25")
    assert named == f"Clay  {typed}"


def test_the_table_holds_recipes_and_keeps_names_as_text(run, folder):
    _, out, _ = run("colors --library brand.txt --to press.icc --max-inks 2 -o recipes.csv")
    assert "of 3 colours" in out
    rows = list(csv.DictReader((folder / "recipes.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == ["Clay", "'=1+1", "Neon, 7"]
    inks = np.array([[float(row[ink]) for ink in row if ink.endswith("%")] for row in rows])
    assert np.count_nonzero(inks, axis=1).tolist() == [2, 2, 2]
    printed = littlecms.convert(inks / 100, PRESS, littlecms.LAB, littlecms.ABSOLUTE)
    errors = [float(row["delta_e"]) for row in rows]
    assert delta_e2000(list(BRAND.values()), printed) == pytest.approx(errors, abs=0.2)


def test_device_swatches_are_relative_and_cmyk_is_the_press_own(run, folder):
    swatches = [("White", b"RGB ", (1, 1, 1)), ("Gold", b"CMYK", (0, 0.25, 1, 0))]
    (folder / "brand.ase").write_bytes(ase("Logo", *swatches, None))
    _, out, error = run("colors --library brand.ase --to press.icc logo/gold white")
    assert out.split()[:2] + out.split()[4:6] == [
        *("Logo/Gold", "0%,25%,100%,0%", "Logo/White", "0%,0%,0%,0%")
    ]
    assert "taken as press.icc" in error


def test_typed_colours_take_a_limit_on_their_inks(run):
    _, out, _ = run("colors --to press.icc --max-inks 1 #888")
    assert out.startswith("0%,0%,0%,")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--library brand.txt --to srgb cley", "Did you mean 'Clay'?"),
        ("--to srgb --max-inks 2 red", "needs a press"),
        ("--library brand.txt --to srgb -o brand.txt", "must end in .csv"),
    ],
)
def test_wrong_usage_is_named(run, line, words):
    status, out, error = run(f"colors {line}")
    assert (status, out) == (2, "")
    assert words in error
