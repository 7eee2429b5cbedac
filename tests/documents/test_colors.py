"""Type, lines and fills in each space, wherever a PDF may hold them."""

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name

import littlecms
import wcsframe
from ink_models import printer_icc
from pdf_files import (
    LETTERS,
    LIMIT,
    PRESS,
    Sample,
    check_result,
    convert,
    differences,
    icc_of,
    in_pdfium,
    one_page,
    plates,
    ramp,
    screen,
    separated,
    separations,
    spot,
    total_ink,
)
from wcsframe.profiles.finishing_inks import is_finishing

WHOLE = "0 0 100 100 re f"
ORANGE = np.array([255, 136, 0], np.uint8)
D50 = [0.9642, 1, 0.8249]
OVERPRINT = {"O": {"/op": True, "/OP": True, "/OPM": 1}}


def fills(path="out.pdf"):
    """The values of each CMYK fill colour on the first page."""
    with pikepdf.open(path) as pdf:
        found = pikepdf.parse_content_stream(pdf.pages[0], "k")
        return np.array([[float(x) for x in each.operands] for each in found])


def test_each_space_is_read_as_the_standard_says():
    sample = Sample()
    matrix = [0.4361, 0.2225, 0.0139, 0.3851, 0.7169, 0.0971, 0.1431, 0.0606, 0.7141]
    spaces = {
        "P": sample.tagged("display-p3", 3),
        "L": [Name.Lab, Dictionary(WhitePoint=D50)],
        "C": [Name.CalRGB, Dictionary(WhitePoint=D50, Gamma=[1, 1, 1], Matrix=matrix)],
        "I": [Name.Indexed, Name.DeviceRGB, 1, pikepdf.String(bytes([0, 0, 0, *ORANGE]))],
    }
    colors = ["/P cs .7 .4 .3 scn", "/L cs 60 20 -30 sc", "/C cs .5 .2 .1 sc", "/I cs 1 sc"]
    sample.page(" ".join(f"{each} {WHOLE}" for each in colors), ColorSpace=spaces)
    convert(sample.save(), intent="relative")
    given = [("display-p3", [0.7, 0.4, 0.3]), ("lab", [60.0, 20, -30])]
    given += [("linear-srgb", [0.5, 0.2, 0.1]), ("srgb", ORANGE / 255)]
    wanted = [separated(np.array(values), source, intent="relative") for source, values in given]
    assert differences(fills(), np.array(wanted)).max() < 1
    check_result()


@pytest.mark.parametrize("stated_by", ["default space", "output intent", "assume", "from_"])
def test_what_device_rgb_stands_for(stated_by):
    sample, options = Sample(), {}
    p3 = sample.tagged("display-p3", 3)
    spaces = {"DefaultRGB": p3} if stated_by == "default space" else {}
    sample.page("/X Do", ColorSpace=spaces, XObject={"X": sample.form(f".7 .4 .3 rg {WHOLE}")})
    if stated_by == "output intent":
        sample.pdf.Root.OutputIntents = [Dictionary(S=Name.GTS_PDFA1, DestOutputProfile=p3[1])]
    elif stated_by != "default space":
        options[stated_by] = "display-p3"
    convert(sample.save(), **options)
    wanted = separated(np.array([0.7, 0.4, 0.3]), "display-p3")
    assert np.abs(plates()[50, 50] / 255 - wanted).max() < 0.01


@pytest.mark.parametrize("intent", ["perceptual", "absolute", "icc-relative", "detail-photo"])
def test_neutrals_are_on_k_alone_under_every_intent(intent):
    sample = Sample()
    spaces = {"L": [Name.Lab, Dictionary(WhitePoint=D50)], "G": sample.tagged("gray", 1)}
    solid = ["", "0 0 0 rg", "/G cs 0 sc", "/L cs 0 0 0 sc", ".122 .137 .157 rg"]
    tints = [".5 g", ".5 .5 .5 rg", "/G cs .5 sc", "/L cs 53.4 0 0 sc", "1 1 1 rg"]
    content = [f"q {each} {LETTERS} Q" for each in solid] + [f"q {x} {WHOLE} Q" for x in tints]
    sample.page(" ".join([*content, f".122 .137 .157 rg {WHOLE}"]), ColorSpace=spaces)
    convert(sample.save(), intent=intent, quality="proof")
    *neutral, dark_fill = fills()
    assert not np.array(neutral)[:, :3].any()
    black = np.array(neutral)[:, 3]
    assert black[:6].tolist() == [1, 1, 1, 1, 1, 0.5]
    assert np.ptp(black[6:9]) < 0.01 < 0.4 < black[6] < 0.7
    assert black[9] == 0
    assert dark_fill[:3].min() > 0.1


def test_an_icc_intent_gives_littlecms_its_own_numbers():
    press = printer_icc(4)
    convert(one_page(f"1 .5 .2 rg {WHOLE}"), to=press, intent="icc-relative", sequential=True)
    wanted = littlecms.convert(np.array([[1, 0.5, 0.2]]), icc_of("srgb"), press)
    assert np.abs(fills() - wanted).max() < 0.005


def test_cmyk_stays_within_the_limit():
    content = f".1 .2 .3 .4 k {WHOLE} .4 0 0 1 k {WHOLE}"
    assert convert(one_page(content)) == []
    with pikepdf.open("out.pdf") as pdf:
        assert pdf.pages[0].Contents.read_bytes() == content.encode()
    assert convert(one_page(f".9 .8 .8 .6 k {WHOLE}")) == ["ink-reduced"]
    assert 100 * fills().sum() <= LIMIT + 0.1
    assert differences(fills(), np.array([[0.9, 0.8, 0.8, 0.6]])) < 1.5


@pytest.mark.parametrize("intent", ["relative", "icc-relative"])
def test_another_press_keeps_pure_inks_solids_and_zeros(intent):
    sample = Sample()
    given = np.array([[0, 0, 0, 1], [0, 0.5, 1, 0], [0.4, 0, 0, 1], [0.5, 0.4, 0.3, 0], [0.4] * 4])
    content = " ".join(f"{' '.join(map(str, each))} sc {WHOLE}" for each in given)
    sample.page(f"/DeviceCMYK cs {content}")
    convert(sample.save(), assume="swop", intent=intent, sequential=True)
    found = fills()
    assert np.array_equal(found == 0, given == 0)
    assert np.array_equal(found == 1, given == 1)
    assert (np.abs(found - given).max(axis=1)[1:] > 0.003).all()
    check_result(assume="swop", intent=intent, sequential=True)


def test_rgb_and_grey_knock_out_under_overprint_as_they_did():
    content = "0 0 1 0 k 0 0 100 100 re f /O gs 1 1 1 rg 0 0 30 100 re f 0 g 30 0 30 100 re f"
    convert(one_page(f"{content} 0 0 0 1 k 60 0 40 100 re f", ExtGState=OVERPRINT))
    found = separations()
    assert found["Yellow"][50, [15, 45, 80]].tolist() == [0, 0, 100]
    assert found["Black"][50, [15, 45, 80]].tolist() == [0, 100, 100]
    check_result()


def spots_sample():
    sample = Sample()
    mixing = sample.stream(
        "{0 0 4 2 roll exch 4 1 roll}", FunctionType=4, Domain=[0, 1] * 2, Range=[0, 1] * 4
    )
    spaces = {
        "S": spot("Brand Orange", ORANGE / 255, Name.DeviceRGB),
        "N": [Name.DeviceN, [Name("/Sea"), Name.Black], Name.DeviceCMYK, mixing],
        "V": spot("Spot UV Varnish", [0, 0, 0.2, 0]),
        "A": spot("All", [0, 0, 0], Name.DeviceRGB),
    }
    colors = ["/S cs 1 sc", "/N cs .8 .3 sc", "/V cs 1 sc", "/A cs 1 sc"]
    content = " ".join(f"{each} {25 * n} 0 25 100 re f" for n, each in enumerate(colors))
    sample.page(content, ColorSpace=spaces)
    return sample.save()


def test_spots_are_kept_with_their_alternates_converted():
    convert(spots_sample())
    before, after = separations("in.pdf"), separations()
    assert set(after) == set(before) > {"Brand Orange", "Sea", "Spot UV Varnish"}
    assert all(np.array_equal(after[name], before[name]) for name in after)
    assert differences(plates()[50, 12], separated(ORANGE)) < 1
    with pikepdf.open("out.pdf") as pdf:
        assert {str(x[2]) for x in pdf.pages[0].Resources.ColorSpace.values()} == {"/DeviceCMYK"}
    check_result()


def test_spots_become_process_but_for_finishing_inks():
    convert(spots_sample(), spots="process")
    after = separations()
    assert set(after) == {"Cyan", "Magenta", "Yellow", "Black", "Spot UV Varnish"}
    assert differences(plates()[50, 12], separated(ORANGE)) < 1
    assert [round(after[ink][50, 37]) for ink in ("Cyan", "Black")] == [80, 30]
    assert all(plate[50, 87] == 100 for plate in after.values())


def test_which_inks_are_for_finishing():
    assert all(
        map(is_finishing, ["CutContour", "Die_Cut", "Thru-cut", "Stanze", "UV-Lack", "Crease"])
    )
    assert not any(map(is_finishing, ["Black", "Rich Black", "Executive Blue", "PANTONE 300 UV"]))


def test_colours_inside_forms_patterns_glyphs_and_annotations():
    sample, orange = Sample(), "1 .5333 0"
    cell = {"PatternType": 1, "TilingType": 1, "BBox": [0, 0, 10, 10], "XStep": 10, "YStep": 10}
    patterns = {
        "C": sample.stream(f"{orange} rg {WHOLE}", PaintType=1, Resources=Dictionary(), **cell),
        "U": sample.stream(WHOLE, PaintType=2, Resources=Dictionary(), **cell),
    }
    glyphs = Dictionary(
        a=sample.stream(f"1 0 d0 {orange} rg 0 0 1 9 re f"),
        b=sample.stream("1 0 0 0 1 9 d1 0 1 0 rg 0 0 1 9 re f"),
    )
    font = Dictionary(Type=Name.Font, Subtype=Name.Type3, CharProcs=glyphs, FontBBox=[0, 0, 1, 9])
    font.update({"/FontMatrix": [1, 0, 0, 1, 0, 0], "/FirstChar": 97, "/LastChar": 98})
    font.update({"/Widths": [1, 1], "/Encoding": Dictionary(Differences=[97, Name.a, Name.b])})
    forms = {"I": sample.form("40 0 10 90 re f"), "S": sample.form(f"{orange} sc 50 0 10 90 re f")}
    borrowing = forms["B"] = sample.form("/Pattern cs /C scn 60 0 10 90 re f")
    del borrowing.Resources
    page = sample.page(
        f"/Pattern cs /C scn 0 0 10 90 re f /P cs {orange} /U scn 10 0 10 90 re f "
        f"0 0 1 rg BT /T 10 Tf 20 0 Td (a) Tj {orange} rg (b) Tj ET /I Do 0 0 1 rg /S Do /B Do "
        f"{orange} rg q 10 0 0 90 70 0 cm BI /W 1 /H 1 /IM true /F /AHx ID 00> EI Q",
        Pattern=patterns,
        ColorSpace={"P": [Name.Pattern, Name.DeviceRGB]},
        Font={"T": font},
        XObject=forms,
    )
    shown = Dictionary(N=Dictionary(On=sample.form(f"{orange} rg {WHOLE}")))
    field = Dictionary(Subtype=Name.Widget, FT=Name.Btn, Rect=[80, 0, 100, 90], F=4, AP=shown)
    field.update({"/AS": Name.On, "/T": "tick", "/DA": "/F 9 Tf 0 0 0 rg"})
    field.MK = Dictionary(BG=[1, 0.5333, 0])
    page.Annots = [sample.pdf.make_indirect(field)]
    sample.pdf.Root.AcroForm = Dictionary(Fields=page.Annots, DA="0 g")
    convert(sample.save())
    assert (screen()[50, 5::10] == ORANGE).all()
    assert np.abs(plates()[50, 5::10].astype(int) - separated(ORANGE)).max() <= 1
    with pikepdf.open("out.pdf") as pdf:
        (field,) = pdf.Root.AcroForm.Fields
        assert (field.T, field.DA, len(field.MK.BG)) == ("tick", "/F 9 Tf 0 0 0 1 k", 4)
    check_result()


def test_what_is_shared_is_converted_once_and_tags_follow_it():
    sample = Sample()
    form = sample.form(f"/P <</MCID 0>> BDC 1 0 0 rg {WHOLE} EMC", StructParents=0)
    unused = sample.image(np.zeros((2, 2, 3), np.uint8), Name.DeviceRGB)
    for content in ("/X Do", "0 0 1 rg /X Do 0 g /X Do", ""):
        sample.page(content, XObject={"X": form, "U": unused})
    element = Dictionary(S=Name.P, K=Dictionary(Type=Name.MCR, Stm=form, MCID=0))
    sample.pdf.Root.StructTreeRoot = Dictionary(K=[element])
    convert(sample.save())
    with pikepdf.open("out.pdf") as pdf:
        (new,) = (x for x in pdf.objects if isinstance(x, pikepdf.Stream) and "/Subtype" in x)
        assert pdf.Root.StructTreeRoot.K[0].K.Stm.objgen == new.objgen
        assert b" k\n" in new.read_bytes()


def test_a_book_in_k_alone():
    content = f"1 .5333 0 rg 0 0 50 20 re f 0 0 0 .3 k 50 0 50 20 re f .122 .137 .157 rg {LETTERS}"
    assert convert(one_page(content), to="gray", assume=PRESS, quality="proof") == []
    inks = plates()
    assert not inks[..., :3].any()
    assert inks[:75, :, 3].max() == 255
    assert 50 < inks[90, 25, 3] < 130
    assert abs(inks[90, 75, 3] / 2.55 - 30) < 3


def test_another_rgb_is_tagged_so_that_it_shows_the_same():
    convert(one_page(f"1 .5333 0 rg {WHOLE}"), to="adobe-rgb", intent="relative")
    with pikepdf.open("out.pdf") as pdf:
        assert [x[0] for x in pdf.pages[0].Resources.ColorSpace.values()] == ["/ICCBased"]
    assert np.abs(in_pdfium("out.pdf")[50, 50].astype(int) - ORANGE).max() <= 6


@pytest.mark.parametrize("paper", [False, True])
def test_a_proof_shows_the_plates_with_their_overprints(paper):
    content = "0 0 1 rg 0 0 20 100 re f 0 0 1 0 k 40 0 40 100 re f /O gs 1 0 0 0 k 60 0 20 100 re f"
    convert(
        one_page(content, ExtGState=OVERPRINT), to="srgb", proof=PRESS, paper=paper, sequential=True
    )
    blue = wcsframe.Transform("srgb", PRESS).apply([0.0, 0.0, 1.0])
    inks = np.array([blue, [0, 0, 0, 0], [0, 0, 1, 0], [1, 0, 1, 0]])
    wanted = wcsframe.Transform(
        PRESS, "srgb", intent="absolute" if paper else "relative", sequential=True
    ).apply(inks)
    assert np.abs(in_pdfium("out.pdf")[50, [10, 30, 50, 70]] - 255 * wanted).max() < 4


def test_process_inks_by_name_keep_the_limit():
    sample = Sample()
    same = sample.stream("{}", FunctionType=4, Domain=[0, 1] * 4, Range=[0, 1] * 4)
    names = [Name.Cyan, Name.Magenta, Name.Yellow, Name.Black]
    gradient = Dictionary(ShadingType=2, Coords=[0, 0, 100, 0], Function=ramp([0] * 4, [1] * 4))
    gradient.ColorSpace = space = [Name.DeviceN, names, Name.DeviceCMYK, same]
    sample.page("/S sh /N cs 0 0 100 50 re f", ColorSpace={"N": space}, Shading={"S": gradient})
    convert(sample.save())
    assert 230 < total_ink(plates()).max() < LIMIT + 2
    check_result()
