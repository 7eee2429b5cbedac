"""A page from each of seven producers, with Ghostscript's plates of the result."""

from pathlib import Path

import numpy as np
import pikepdf
import pytest

from pdf_files import (
    LIMIT,
    check_result,
    convert,
    differences,
    icc_of,
    in_pdfium,
    plates,
    screen,
    separated,
    separations,
    total_ink,
)
from support import shared

#: The left, top, right and bottom of each gradient and blended patch, in points.
PLACES = {
    "cairo": [(185, 88, 265, 168), (17, 186, 298, 211), (17, 227, 298, 252)],
    "chromium": [(30, y, 390, y + 28) for y in (294, 336, 378, 420, 462)],
    "libreoffice": [],
    "matplotlib": [(60, 40, 100, 90), (32, 192, 165, 320)],
    "typst": [(30, 279, 390, 308), (35, 410, 105, 475), (135, 415, 185, 470)],
    "weasyprint": [(30, y, 390, y + 28) for y in (294, 336, 378, 420, 462)],
}


@pytest.mark.parametrize("name", PLACES)
def test_the_plates_are_the_conversion_of_the_screen(name):
    source, page = shared(f"pdf/{name}.pdf"), 1 + (name == "libreoffice")
    convert(source)
    shown, inks = screen(source, page=page), plates(page=page)
    if name == "chromium":  # Ghostscript leaves out its radial gradient, which browsers show.
        shown[376:408] = in_pdfium(source)[376:408, : shown.shape[1]]
    colored = np.ptp(shown, axis=-1) > 20
    assert differences(separated(shown[colored][::5]), inks[colored][::5]).mean() < 2
    for left, top, right, bottom in PLACES[name]:
        place = slice(top, bottom, 4), slice(left, right)
        along = differences(separated(shown[place]), inks[place]).mean(axis=0)
        if name == "chromium" and top == 378:  # Ghostscript shows only the parts that are patched.
            along = along[inks[place].any(axis=-1).all(axis=0)]
        assert np.convolve(along, np.ones(9) / 9, "valid").max() < 3, top
    assert total_ink(inks).max() <= LIMIT + 0.5

    Path("other.icc").write_bytes(icc_of("prophoto"))
    flags = "--permit-file-read=other.icc", "-sDefaultRGBProfile=other.icc"
    assert np.array_equal(plates("out.pdf", *flags, page=page), inks)
    check_result(source)
    with pikepdf.open(source) as before, pikepdf.open("out.pdf") as after:
        assert set(before.Root.keys()) <= set(after.Root.keys())
        links = [
            [each.A.URI for each in x.pages[page - 1].get("/Annots", [])] for x in (before, after)
        ]
        assert links[0] == links[1]
    if name in ("cairo", "chromium", "typst", "weasyprint"):
        black_type = inks[{"cairo": slice(60, 76)}.get(name, slice(86, 102)), :200]
        assert (black_type[..., :3].max(), black_type[..., 3].max()) == (0, 255)


def test_overprints_spots_and_the_registration_ink_survive():
    source = shared("pdf/reportlab-inks.pdf")
    assert convert(source) == ["ink-reduced"]
    before, after = separations(source), separations()
    assert set(after) == {"Cyan", "Magenta", "Yellow", "Black", "House Blue", "CutContour"}
    heavy = np.zeros(after["Cyan"].shape, bool)
    heavy[19:81, 147:209] = True
    for name, plate in after.items():
        assert np.abs(plate - before[name])[~heavy].max() < 0.5
    assert 230 < sum(after.values())[50, 180] < LIMIT + 1
    assert (
        after["Yellow"][220, 70] == after["Cyan"][220, 70] == after["House Blue"][130, 180] == 100
    )
    check_result(source)
