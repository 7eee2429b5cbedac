"""The file as a whole: locks, damage, limits, standards, and the ways in."""

import importlib.util
import io
import json
import zlib
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name

import wcsframe
from pdf_files import (
    LETTERS,
    PRESS,
    Sample,
    convert,
    icc_of,
    one_page,
    plates,
    spot,
    streams_of,
    tool,
)
from wcsframe.documents.reading import objects

RED = "1 0 0 rg 0 0 100 100 re f"
TO_PRESS = f"--to {PRESS} --ink-limit 240"
PDFA = """<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF
xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about=""
xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" pdfaid:part="{}" pdfaid:conformance="B"/>
</rdf:RDF></x:xmpmeta>"""


def refusal(source="in.pdf", **options):
    with pytest.raises(wcsframe.ImageError) as caught:
        convert(source, **options)
    assert not Path("out.pdf").exists()
    return str(caught.value)


def test_the_output_intent_names_the_press_and_the_rest_is_kept(press):
    sample = Sample()
    sample.page(RED).TrimBox = [5, 5, 95, 95]
    sample.pdf.docinfo.Title = "Leaflet"
    sample.pdf.attachments["prices.csv"] = b"1,2"
    with sample.pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Start", 0))
    convert(sample.save())
    with pikepdf.open("out.pdf") as pdf:
        assert pdf.Root.OutputIntents[0].DestOutputProfile.read_bytes() == press.read_bytes()
        assert (pdf.docinfo.Title, pdf.pages[0].TrimBox) == ("Leaflet", [5, 5, 95, 95])
        assert pdf.attachments["prices.csv"].get_file().read_bytes() == b"1,2"
        assert pdf.Root.Outlines.First.Dest[0].objgen == pdf.pages[0].obj.objgen


def test_a_locked_file_needs_its_password_and_stays_locked(run):
    sample = Sample()
    sample.page(RED)
    sample.save(encryption=pikepdf.Encryption(user="open", owner="own"))
    assert "--password" in run(f"convert in.pdf {TO_PRESS} -o out.pdf")[2]
    assert "does not open it" in refusal(password="wrong")
    assert run(f"convert in.pdf {TO_PRESS} -o out.pdf --password open")[0] == 0
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open("out.pdf")
    with pikepdf.open("out.pdf", password="own") as pdf:
        assert b" k\n" in pdf.pages[0].Contents.read_bytes()
    assert "locked" in run("info out.pdf --password open")[1]


def test_a_repaired_or_signed_file_is_converted_but_not_in_place():
    whole = one_page(RED).read_bytes()
    Path("cut.pdf").write_bytes(b"junk\n" + whole.replace(b"startxref", b"startxerf"))
    sample = Sample()
    sample.page(RED)
    field = Dictionary(FT=Name.Sig, V=Dictionary(ByteRange=[0, 1, 2, 3]))
    sample.pdf.Root.AcroForm = Dictionary(Fields=[field])
    for path, code in (Path("cut.pdf"), "document-repaired"), (sample.save(), "signature-broken"):
        before = path.read_bytes()
        assert convert(path) == [code]
        tool("qpdf", "--check", "out.pdf")
        with pytest.raises(wcsframe.ImageError, match="would replace it, and hold less"):
            convert(path, path, force=True)
        assert path.read_bytes() == before
    convert(one_page(RED), "in.pdf", force=True)
    assert plates("in.pdf")[50, 50, 1] > 200


def nested(sample, depth, uses=1):
    form = sample.form(RED)
    for _ in range(depth - 1):
        form = sample.form("/X Do " * uses, {"XObject": {"X": form}})
    return form


def looped(sample):
    form = sample.form("/X Do")
    form.Resources.XObject = Dictionary(X=form)
    return form


PIXEL = np.zeros((1, 1, 3), np.uint8)
FAULTS = {
    "contains itself": looped,
    "nested over 64 deep": lambda s: nested(s, 65),
    "over 20,000,000 objects": lambda s: nested(s, 40, uses=2),
    "unpacks to over 1 MiB": lambda s: s.form(
        zlib.compress(b" " * (2 << 20)), Filter=Name.FlateDecode
    ),
    "`max_pixels=": lambda s: s.image(PIXEL, Name.DeviceRGB, Width=40_000, Height=40_000),
    "lacks some of its rows": lambda s: s.image(PIXEL, Name.DeviceRGB, Height=2),
    "colour space Lost is missing": lambda s: s.image(PIXEL, Name.Lost),
    "cannot be unpacked": lambda s: s.form("not deflated", Filter=Name.FlateDecode),
    "kept in another file": lambda s: s.form("", F="elsewhere.txt"),
    "PostScript": lambda s: s.stream("", Subtype=Name.PS),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_what_cannot_be_converted_is_an_error_with_its_page(cause, monkeypatch):
    monkeypatch.setattr(objects, "MAX_STREAM_BYTES", 1 << 20)
    sample = Sample()
    sample.page("/X Do", XObject={"X": nested(sample, 64)})
    sample.page("/X Do", XObject={"X": FAULTS[cause](sample)})
    message = refusal(sample.save(compress_streams=False))
    assert message.startswith("in.pdf, page 2: ")
    assert cause in message


def test_what_a_pdf_cannot_be_asked(run):
    one_page(RED)
    assert "CMYK, RGB or grey" in refusal(to="lab")
    assert "cannot be promised" in refusal(metadata="none")
    errors = run(f"convert in.pdf {TO_PRESS} --intent icc-relative --black-limit 90 -o out.pdf")[2]
    assert "icc-" in errors
    assert "damaged" not in errors
    assert "only to a PDF" in run(f"convert in.pdf {TO_PRESS} -o out.tif")[2]
    assert "not written as a PDF" in run(f"convert photo.png {TO_PRESS} -o out.pdf")[2]


def test_the_notes_of_a_transform_are_given_without_any_image():
    assert convert(one_page(RED), peak_luminance=600) == ["option-unused"]


def test_pdfx_is_written_with_all_that_it_asks_for():
    sample = Sample()
    mask = sample.form(RED, Group=Dictionary(S=Name.Transparency, CS=Name.DeviceRGB))
    state = Dictionary(SMask=Dictionary(S=Name.Luminosity, G=mask))
    page = sample.page("BT /F 9 Tf ET /M gs 0 0 100 100 re f", ExtGState={"M": state})
    page.Annots = [Dictionary(Subtype=Name.Link, Rect=[1, 1, 9, 9])]
    assert convert(sample.save(min_version="1.7"), pdfx=True) == ["trim-assumed", "links-left-out"]
    assert b"DeviceRGB" not in tool("qpdf", "--qdf", "out.pdf", "-")
    assert np.array_equal(plates(), plates("in.pdf"))
    with pikepdf.open("out.pdf") as pdf:
        xmp = pdf.open_metadata()
        assert (pdf.pdf_version, xmp.pdfx_status, xmp["pdf:Trapped"]) == ("1.6", "PDF/X-4", "False")
        assert xmp["dc:title"] == pdf.docinfo.Title == "in"
        assert all(xmp[key] for key in ("xmp:CreateDate", "xmpMM:DocumentID", "xmpMM:VersionID"))
        assert (pdf.Root.OutputIntents[0].S, pdf.pages[0].TrimBox) == (
            "/GTS_PDFX",
            [0, 0, 100, 100],
        )
    assert convert("out.pdf", "again.pdf", pdfx=True) == convert("out.pdf", "kept.pdf") == []
    assert streams_of("again.pdf") == streams_of("kept.pdf") == streams_of("out.pdf")
    assert "claim-dropped" in convert("out.pdf", "screen.pdf", to="srgb", quality="proof")
    with pikepdf.open("screen.pdf") as pdf:
        assert not pdf.open_metadata().pdfx_status
        assert "/GTS_PDFXVersion" not in pdf.docinfo


def test_pdfx_names_all_that_prevents_it():
    sample = Sample()
    del sample.font.FontDescriptor.FontFile2
    sample.page("/T gs", ExtGState={"T": Dictionary(TR=Name.Identity)})
    fields = [sample.pdf.make_indirect(Dictionary(Subtype=Name.Widget, Rect=[1, 1, 9, 9], T="a"))]
    sample.page(LETTERS).Annots, sample.pdf.Root.AcroForm = fields, Dictionary(Fields=fields)
    message = refusal(sample.save(encryption=pikepdf.Encryption(owner="own")), pdfx=True)
    for cause in ("Sans is not embedded (page 2)", "transfer", "form field", "locked"):
        assert cause in message


def test_pdfx_refuses_what_preflight_tools_would():
    sample = Sample()
    mixed = [Name.DeviceN, [Name.Moss], *spot("Moss", [1, 0, 1, 0])[2:]]
    spaces = {"A": spot("Sea", [1, 0, 0.3, 0]), "B": spot("Sea", [1, 0, 0, 0]), "N": mixed}
    content = "".join(f"/{name} cs 1 sc 0 0 9 9 re f " for name in spaces)
    sample.page(f"{content} /X gs", ColorSpace=spaces, ExtGState={"X": Dictionary(BM=Name.Odd)})
    sample.pdf.pages[0].TrimBox, sample.pdf.pages[0].CropBox = [0, 0, 90, 90], [5, 5, 80, 80]
    sample.pdf.attachments["notes.txt"] = b"notes"
    message = refusal(sample.save(), pdfx=True)
    for cause in ("Sea is given two", "its ink Moss", "blend mode", "do not nest", "attachment"):
        assert cause in message


@pytest.mark.parametrize(("part", "status"), [(1, ""), (2, "2B")])
def test_a_claim_of_pdfa_stays_only_where_it_is_true(part, status):
    sample = Sample()
    sample.page(RED).Annots = [Dictionary(Subtype=Name.Link, Rect=[1, 1, 9, 9], C=[0, 0, 1])]
    sample.pdf.Root.Metadata = sample.stream(PDFA.format(part), Type=Name.Metadata)
    profile = sample.stream(icc_of("srgb"), N=3)
    sample.pdf.Root.OutputIntents = [Dictionary(S=Name.GTS_PDFA1, DestOutputProfile=profile)]
    assert convert(sample.save()) == ([] if status else ["claim-dropped"])
    with pikepdf.open("out.pdf") as pdf:
        (intent,) = pdf.Root.OutputIntents
        assert pdf.open_metadata().pdfa_status == status
        assert (intent.S == "/GTS_PDFA1", intent.DestOutputProfile.N) == (bool(status), 4)


def test_file_objects_give_the_same_bytes_as_paths():
    convert(one_page(RED))
    for options in ({}, {"format": "pdf"}):
        result = io.BytesIO()
        convert(io.BytesIO(Path("in.pdf").read_bytes()), result, **options)
        assert result.getvalue() == Path("out.pdf").read_bytes()


def test_a_folder_of_both_kinds_and_its_rerun(run, folder):
    one_page(RED)
    command = f"convert . {TO_PRESS} --format tif -o out --skip-existing --json"

    def statuses():
        return {each["target"]: each["status"] for each in json.loads(run(command)[1])}

    assert statuses() == {"out/in.pdf": "converted", "out/photo.tif": "converted"}
    assert set(statuses().values()) == {"skipped"}
    one_page(LETTERS)
    assert statuses() == {"out/in.pdf": "converted", "out/photo.tif": "skipped"}


def test_without_the_extra_the_way_to_install_it_is_given(run, monkeypatch):
    one_page(RED)
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda x: None if x == "pikepdf" else find(x))
    for command in (f"convert in.pdf {TO_PRESS} -o out.pdf", "check in.pdf", "info in.pdf"):
        status, _, errors = run(command)
        assert status == 1
        assert 'pip install ".[pdf]"' in errors
    status, _, errors = run(f"convert . {TO_PRESS} -o out")
    assert status == 0
    assert "in.pdf is left out: it is a PDF document, which needs the extra" in errors


def test_a_cluster_converts_a_pdf_as_this_process_does():
    distributed = pytest.importorskip("distributed")
    convert(one_page(RED))
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        convert(target="far.pdf", scheduler=cluster.scheduler_address)
    assert Path("far.pdf").read_bytes() == Path("out.pdf").read_bytes()


@pytest.mark.parametrize("more", ["", "BI /W 1 /H 1 /BPC 8 /CS /G ID \n EI"])
def test_line_breaks_inside_an_instruction_do_not_end_it(more):
    tag = "/Span <</ActualText (a\n0 1 0 rg\nb)>> BDC EMC"
    convert(one_page(f"1\n0 0\rrg {tag} % 0 0 1 rg\n0 0 100 100 re f {more}"))
    convert(one_page("1 0 0 rg 0 0 100 100 re f"), "plain.pdf")
    assert np.array_equal(plates()[:90], plates("plain.pdf")[:90])
    with pikepdf.open("out.pdf") as pdf:
        (marked,) = pikepdf.parse_content_stream(pdf.pages[0], "BDC")
        assert marked.operands[1].ActualText == "a\n0 1 0 rg\nb"


def test_pages_that_are_named_as_the_information_still_print():
    sample = Sample()
    sample.page("1 1 0 0 k 0 0 100 100 re f")
    sample.pdf.trailer.Info = sample.pdf.Root.Pages
    convert(sample.save())
    assert plates()[50, 50].tolist() == [255, 255, 0, 0]


def test_check_needs_no_limit(run):
    one_page("1 1 1 0 k 0 0 100 100 re f")
    status, printed, _ = run("check in.pdf")
    assert (status, "the heaviest ink is 300%" in printed) == (0, True)


def test_check_reports_each_page(run):
    sample = Sample()
    sample.page(f"0 0 0 rg {LETTERS}")
    spaces = {"S": spot("Sea", [1, 0, 0.3, 0]), "A": spot("All", [1] * 4)}
    content = (
        ".8 .7 .6 0 k 0 0 100 100 re f /A cs 1 sc 0 0 9 9 re f /O gs 0 0 0 .5 k 72 28 9 9 re f"
    )
    states = {"O": Dictionary(op=True, OPM=1)}
    sample.page(f"{content} /S cs .2 sc 0 0 100 100 re f", ColorSpace=spaces, ExtGState=states)
    page = sample.page("1 1 0 0 k 0 0 100 100 re f")
    page.Rotate = 90
    states = {"ExtGState": {"M": Dictionary(BM=Name.Multiply)}}
    look = Dictionary(N=sample.form("/M gs 0 0 1 0 k 0 0 100 100 re f", states))
    page.Annots = [Dictionary(Subtype=Name.Highlight, Rect=[0, 0, 28, 28], F=4, AP=look)]
    sample.save()
    status, printed, _ = run("check in.pdf --ink-limit 240 --json")
    first, second, third = json.loads(printed)["pages"]
    assert status == 1
    assert first["unconverted"] == {"DeviceRGB": ["type"]}
    assert first["type_on_several_plates"] == {"RGB #000000": 1}
    assert (second["spots"], second["max_ink"]) == (["All", "Sea"], pytest.approx(280, abs=1))
    assert second["max_ink_at"] == pytest.approx([25.4, 22.2], abs=0.5)
    assert third["max_ink"] == 300
    assert third["max_ink_at"] == pytest.approx([9.7, 0], abs=0.5)
    printed = run(f"check in.pdf --to {PRESS}")[1]
    assert "page 1: not yet in the press's inks: type in DeviceRGB" in printed
    assert (
        "page 2: the heaviest ink is 280%, at 25 mm from the left and 22 mm from the top" in printed
    )
    assert "All, Sea" in run("info in.pdf")[1]

    assert "ink-limit-unchecked" in convert()
    status, printed, _ = run("check out.pdf --ink-limit 240 --json")
    first, second, _ = json.loads(printed)["pages"]
    assert not (first["unconverted"] or first["type_on_several_plates"] or second["over_ink_limit"])
    assert "4 inks (CMYK)" in run("info out.pdf")[1]
