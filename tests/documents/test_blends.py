"""Transparency prints as it shows, and ink that piles up keeps the limit."""

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name

from pdf_files import (
    LETTERS,
    LIMIT,
    Sample,
    check_result,
    convert,
    differences,
    in_pdfium,
    one_page,
    plates,
    screen,
    separated,
    separations,
    spot,
    total_ink,
)
from wcsframe.documents.neighbors import dilated, eroded

BLUE, ORANGE = "0 .31 .63 rg 0 0 100 100 re f", "1 .53 0 rg 5 10 90 80 re f"
STATES = {
    "H": {"/ca": 0.5, "/CA": 0.5},
    "O": {"/op": True, "/OP": True, "/OPM": 1},
    **{mode: {"/BM": Name(f"/{mode}")} for mode in ("Multiply", "Screen", "Difference", "Hue")},
}


def errors_inside():
    return differences(plates()[12:88:4, 7:93:4], separated(screen()[12:88:4, 7:93:4]))


@pytest.mark.parametrize("state", ["H", "Multiply", "Screen", "Difference", "Hue"])
def test_a_blend_prints_as_it_shows(state):
    assert convert(one_page(f"{BLUE} /{state} gs {ORANGE}", ExtGState=STATES)) == ["blends-patched"]
    assert errors_inside().max() < 1.5
    assert total_ink(plates()).max() < LIMIT + 1
    check_result()


def test_a_patch_in_a_turned_and_shared_form_goes_only_where_it_is_needed():
    sample = Sample()
    form = sample.form(
        f"q 0 1 -1 0 100 0 cm 20 20 60 60 re W n /H gs {ORANGE} Q", {"ExtGState": STATES}
    )
    sample.page(f"{BLUE} q .5 0 0 .5 0 0 cm /X Do Q .5 0 0 .5 50 50 cm /X Do", XObject={"X": form})
    sample.page("0 .6 .2 rg 0 0 100 100 re f /X Do", XObject={"X": form})
    convert(sample.save())
    for page in (1, 2):
        assert (
            differences(
                plates(page=page)[2::5, 2::5], separated(screen(page=page)[2::5, 2::5])
            ).max()
            < 1.5
        )


def test_a_shadow_on_paper_is_left_live_and_on_k_alone():
    assert convert(one_page("/H gs 0 0 0 rg 10 10 80 80 re f", ExtGState=STATES)) == []
    assert plates()[50, 50, :3].tolist() == [0, 0, 0]


def letters(ppi):
    return screen(one_page(LETTERS), ppi)[..., 0] == 0


def test_type_above_a_patch_is_untouched():
    shape = letters(300)
    convert(one_page(f"{BLUE} q /H gs {ORANGE} Q 0 0 0 rg {LETTERS}", ExtGState=STATES))
    inks = plates(ppi=300)
    assert (inks[shape] == [0, 0, 0, 255]).all()
    assert len(np.unique(inks[50:360, 30:380][~shape[50:360, 30:380]], axis=0)) == 1
    check_result()


def test_black_type_beneath_a_patch_shows_through_it():
    shape = letters(300)
    convert(one_page(f"{BLUE} 0 0 0 rg {LETTERS} /H gs {ORANGE}", ExtGState=STATES))
    inks, beside = plates(ppi=300)[50:360, 30:380], ~dilated(dilated(shape))[50:360, 30:380]
    assert (inks[eroded(shape)[50:360, 30:380]][:, 3] >= 127).all()
    assert differences(np.unique(inks[beside], axis=0), separated(screen()[15, 50])).max() < 1.5
    check_result()


def test_coloured_type_in_a_blend_gets_its_colour():
    shape = eroded(eroded(eroded(eroded(letters(300)))))
    convert(one_page(f"{BLUE} /H gs 1 .53 0 rg {LETTERS}", ExtGState=STATES))
    found, shown = (np.unique(each[shape], axis=0) for each in (plates(ppi=300), screen(ppi=300)))
    assert differences(found, separated(shown)).max() < 1.5
    check_result()


def test_inks_blend_as_inks():
    content = "1 0 0 rg 0 0 5 5 re f 1 .5 0 0 k 0 9 100 100 re f /H gs 0 .5 1 0 k 10 10 80 80 re f"
    convert(one_page(content, ExtGState=STATES))
    assert np.abs(plates()[50, 50] / 2.55 - [50, 50, 50, 0]).max() < 1


def test_multiplied_inks_keep_the_limit_and_their_colour():
    content = ".9 .7 0 .2 k 0 0 100 100 re f /Multiply gs 0 .6 .9 .1 k 10 10 80 80 re f"
    assert convert(one_page(content, ExtGState=STATES)) == ["ink-reduced"]
    inks = plates(ppi=150)
    assert total_ink(inks).max() < LIMIT + 1.5
    assert differences(inks[100, 100], plates("in.pdf")[50, 50]) < 2
    assert np.array_equal(inks[5, 5], plates("in.pdf")[2, 2])
    check_result()


@pytest.mark.parametrize("ppi", [30, 150])
def test_the_edge_of_a_blended_image_keeps_the_limit(ppi, rng):
    sample = Sample()
    dark = [rng.integers(0, 90, (20, 20, 3), np.uint8) for _ in range(2)]
    under, over = (sample.image(each, Name.DeviceRGB) for each in dark)
    content = "80 0 0 74.9 10.9 10.6 cm /U Do /Multiply gs /V Do"
    sample.page(content, ExtGState=STATES, XObject={"U": under, "V": over})
    convert(sample.save())
    assert total_ink(plates(ppi=ppi)).max() <= LIMIT


def test_overprinted_type_keeps_the_limit_its_edge_and_the_spot_beneath():
    shape = letters(300)
    content = (
        f".8 .7 .6 0 k 0 0 100 100 re f /O gs /S cs .2 sc 0 0 100 100 re f 0 0 0 1 k {LETTERS}"
    )
    convert(one_page(content, ExtGState=STATES, ColorSpace={"S": spot("Sea", [1, 0, 0.3, 0])}))
    found = separations(ppi=300)
    assert sum(found.values()).max() < LIMIT + 1.5
    assert np.array_equal(found["Black"] == 100, shape)
    assert np.abs(found["Sea"] - 20).max() < 0.5
    assert found["Cyan"][shape].min() > 30
    check_result()


def test_a_patch_shows_only_with_the_layers_that_it_was_made_from():
    sample = Sample()
    shown, hidden = (sample.pdf.make_indirect(Dictionary(Type=Name.OCG, Name=x)) for x in "ab")
    sample.pdf.Root.OCProperties = Dictionary(OCGs=[shown, hidden], D=Dictionary(OFF=[hidden]))
    content = f"/OC /A BDC {BLUE} EMC /OC /B BDC 0 1 0 rg 0 0 100 100 re f EMC /H gs {ORANGE}"
    sample.page(content, ExtGState=STATES, Properties={"A": shown, "B": hidden})
    convert(sample.save())
    assert errors_inside().max() < 1.5
    with pikepdf.open("out.pdf") as pdf:
        pdf.Root.OCProperties.D.OFF = pdf.Root.OCProperties.OCGs
        pdf.save("bare.pdf")
    red, _, blue = in_pdfium("bare.pdf")[50, 50]
    assert red > 230 > blue


def test_a_luminosity_mask_keeps_its_colours():
    sample, content = Sample(), "1 0 0 rg 0 0 100 100 re f"
    form = sample.form(content, Group=Dictionary(S=Name.Transparency, CS=Name.DeviceRGB))
    state = Dictionary(SMask=Dictionary(S=Name.Luminosity, G=form))
    sample.page("/X Do /M gs 0 g 0 0 100 100 re f", ExtGState={"M": state}, XObject={"X": form})
    convert(sample.save())
    with pikepdf.open("out.pdf") as pdf:
        resources = pdf.pages[0].Resources
        assert resources.ExtGState.M.SMask.G.read_bytes() == content.encode()
        assert b"rg" not in resources.XObject.X.read_bytes()


def test_a_knockout_group_is_named_and_not_patched():
    sample = Sample()
    group = Dictionary(S=Name.Transparency, K=True)
    form = sample.form(f"/H gs {BLUE} {ORANGE}", {"ExtGState": STATES}, Group=group)
    sample.page("/X Do", XObject={"X": form})
    assert convert(sample.save()) == ["blends-unchecked"]
