"""A library's colours for a document's spot inks."""

import json

import numpy as np
import pytest

from library_files import lab_library
from pdf_files import LIMIT, PRESS, convert, one_page, plates, screen, spot


@pytest.fixture(autouse=True)
def document(folder):
    (folder / "book.txt").write_bytes(lab_library({"PANTONE 200 C": (40, 55, 25)}))
    inks = {"A": spot("PMS 200c", [1, 0, 0, 0]), "B": spot("Other", [0, 0, 1, 0])}
    fills = [("A", 1), ("A", 0.5), ("B", 1)]
    content = (
        f"/{ink} cs {tint} scn {30 * n} 0 30 100 re f" for n, (ink, tint) in enumerate(fills)
    )
    one_page(" ".join(content), ColorSpace=inks)


def test_a_listed_spot_gets_its_recipe_and_another_its_alternate(run):
    notes = convert(spots="process", library="book.txt")
    _, out, _ = run(f"colors --library book.txt --to {PRESS} --ink-limit {LIMIT} --json")
    recipe = json.loads(out)[0]["output"]
    expected = [recipe, [0, 0, 1, 0]]
    solid, tint, other = plates()[50, [15, 45, 75]] / 255
    assert np.allclose([solid, other], expected, atol=0.01)
    assert tint == pytest.approx(solid / 2, abs=0.15)
    assert "spot-not-found" in notes


def test_a_proof_shows_the_listed_colour():
    convert(to="srgb", proof=PRESS, library="book.txt")
    assert screen("out.pdf")[50, 15] == pytest.approx((175, 39, 58), abs=3)
