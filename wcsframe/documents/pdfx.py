"""PDF/X-4 (ISO 15930-7): what a file must be given to meet it, and what prevents that."""

import datetime
import re
import uuid
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path

import numpy as np
import pikepdf
from pikepdf import Name
from pikepdf.models.metadata import decode_pdf_date, encode_pdf_date

from wcsframe.documents.annotations import annotations_of
from wcsframe.documents.opening import Document
from wcsframe.documents.pages.layout import Box, media_box
from wcsframe.documents.reading.drawing import Drawing, Font, Parameters
from wcsframe.documents.reading.objects import Obj, entry, members, name_text
from wcsframe.documents.reading.spaces import ColorSpace
from wcsframe.documents.standards import PDFX
from wcsframe.notes import Loss, Note

VERSION, NAME = "1.6", "PDF/X-4"
_MEDIA_MANAGEMENT = "{http://ns.adobe.com/xap/1.0/mm/}"
_FONT_FILES = ("/FontFile", "/FontFile2", "/FontFile3")
#: The annotations that belong to printing.
_PRINTERS_OWN = ("/PrinterMark", "/TrapNet")
#: The annotations that it allows nowhere.
_MEDIA = ("/Sound", "/Movie", "/Screen", "/3D", "/RichMedia", "/FileAttachment")
_BLEND_MODES = {"/Normal", "/Compatible", "/Multiply", "/Screen", "/Overlay", "/Darken", "/Lighten"}
_BLEND_MODES |= {"/ColorDodge", "/ColorBurn", "/HardLight", "/SoftLight", "/Difference"}
_BLEND_MODES |= {"/Exclusion", "/Hue", "/Saturation", "/Color", "/Luminosity"}
_INLINE_LZW = re.compile(rb"BI\s[^\n]*/LZW")


def page_obstacles(page: Drawing, spots: dict[str, Hashable]) -> Iterator[str]:
    """Yield what in a page's content the standard forbids, and no conversion mends.

    `spots` gathers what the pages so far have said that each spot ink looks like.
    """
    for space in dict.fromkeys(paint.color.space.plain for _, paint in page.all_paints()):
        yield from _spot_obstacles(space, spots)
    drawings, seen = [page], {page}
    while drawings:
        drawing = drawings.pop()
        masks = [x.mask for x in drawing.used.values() if isinstance(x, Parameters) and x.mask]
        fresh = {*drawing.inner, *masks} - seen
        seen |= fresh
        drawings += fresh
        missing = {_missing(font) for font in drawing.fonts_shown} - {""}
        yield from (f"the font {name} is not embedded" for name in sorted(missing))
        if any(map(_INLINE_LZW.match, (drawing.instructions[x.start] for x in drawing.marks))):
            yield "it has an inline image that is packed with LZW"
        for category, name in drawing.used:
            yield from _resource_obstacles(entry(entry(drawing.resources, category), name))


def _spot_obstacles(space: ColorSpace, spots: dict[str, Hashable]) -> Iterator[str]:
    inks = [ink for ink in space.spots if ink != "All"]
    if inks and space.obj[0] == "/DeviceN":
        described = entry(next(iter(members(space.obj)[4:]), None), "/Colorants")
        for ink, name in zip(space.inks, members(space.obj[1]), strict=True):
            if ink in inks and entry(described, name) is None:
                yield f"a DeviceN space does not describe its ink {ink}"
    elif inks:
        base, tints = space.in_base(np.linspace(0, 1, 9)[:, None])
        look = base.family, tints.round(3).tobytes()
        if spots.setdefault(inks[0], look) != look:
            yield f"the spot ink {inks[0]} is given two different colours"


def _missing(font: Font | None) -> str:
    """The name of a font whose glyphs are not in the file."""
    if font is None or entry(font.obj, "/Subtype") == "/Type3":
        return ""
    inner = (members(entry(font.obj, "/DescendantFonts")) or [font.obj])[0]
    if any(entry(entry(inner, "/FontDescriptor"), key) is not None for key in _FONT_FILES):
        return ""
    return name_text(entry(font.obj, "/BaseFont", Name.Unnamed))


def _resource_obstacles(obj: Obj) -> Iterator[str]:
    if entry(obj, "/TR") is not None or entry(obj, "/TR2", "/Default") != "/Default":
        yield "it has a transfer function"
    halftone = entry(obj, "/HT")
    is_named = entry(obj, "/HTP", entry(halftone, "/HalftoneName")) is not None
    if is_named or entry(halftone, "/HalftoneType", 1) not in (1, 5):
        yield "it has a halftone of a kind that is not allowed"
    if any(str(each) not in _BLEND_MODES for each in members(entry(obj, "/BM"))):
        yield "it has a blend mode that PDF does not define"
    if entry(obj, "/OPI") is not None or entry(obj, "/Ref") is not None:
        yield "it stands in for content in another file"


def file_obstacles(document: Document, profile: bytes) -> Iterator[str]:
    """Yield what prevents the claim, apart from the pages' content."""
    pdf, root = document.pdf, document.pdf.Root
    if profile[12:16] != b"prtr":
        yield "the destination is no printer"
    if pdf.is_encrypted:
        yield "it is locked"
    if max(pdf.pdf_version, str(entry(root, "/Version", "/1"))[1:]) >= "2":
        yield "it is PDF 2.0"
    if entry(entry(root, "/Names"), "/JavaScript") is not None:
        yield "it has JavaScript"
    if entry(entry(root, "/AcroForm"), "/XFA") is not None:
        yield "it has an XFA form"
    if members(entry(entry(root, "/AcroForm"), "/Fields")):
        yield "it has a form field"
    if entry(entry(root, "/Names"), "/EmbeddedFiles") is not None and len(pdf.attachments):
        yield "it has an attachment"
    for number, page in document.pages():
        yield from _layout_obstacles(number, page)


def _layout_obstacles(number: int, page: Obj) -> Iterator[str]:
    trim, sheet = _trim_box(page), media_box(page)
    printed, shown = Box.of(page, "/BleedBox", trim), Box.of(page, "/CropBox", sheet)
    nested = (trim, printed), (printed, sheet), (trim, shown)
    if any(inner.within(outer.grown(0.01)) != inner for inner, outer in nested):
        yield f"the boxes of page {number} do not nest"
    if "/SeparationInfo" in page:
        yield f"page {number} is one plate of a page that is already separated"
    for each in annotations_of(page):
        kind = entry(each, "/Subtype", Name.Unknown)
        is_inside = not Box.of(each, "/Rect", (0,) * 4).within(printed).is_empty
        if kind in _MEDIA:
            yield f"page {number} has a {name_text(kind)} annotation"
        elif is_inside and kind not in (*_PRINTERS_OWN, "/Link", "/Popup"):
            what = "a form field" if kind == "/Widget" else f"a {name_text(kind)} annotation"
            yield f"page {number} has {what} in its printed area"


def _trim_box(page: Obj) -> Box:
    key = next((key for key in ("/TrimBox", "/ArtBox", "/CropBox") if key in page), None)
    if key == "/CropBox":
        return Box.of(page, key).within(media_box(page))
    return Box.of(page, key) if key else media_box(page)


def make_conform(document: Document, note: Callable[[Note], None]) -> None:
    """Give a file without obstacles all that the standard asks for, and the claim."""
    pdf = document.pdf
    for _, page in document.pages():
        if "/TrimBox" not in page and "/ArtBox" not in page:
            page.TrimBox = list(_trim_box(page))
            note(Note("trim-assumed", "it names no trim box, so the whole page is taken for it"))
        elif "/TrimBox" in page and "/ArtBox" in page:
            del page.ArtBox
            note(Loss("art-box-left-out", f"its art box is left out, as {NAME} allows only one"))
    if _remove_actions(document):
        note(Loss("links-left-out", f"its links and actions are left out, as {NAME} allows none"))
    if "/Version" in pdf.Root:
        del pdf.Root.Version
    for each in pdf.objects:
        if isinstance(each, pikepdf.Stream) and "/LZWDecode" in members(entry(each, "/Filter")):
            each.write(each.read_bytes())  # It is packed again when it is saved.
    if (default := entry(document.layers, "/D")) is not None and "/Name" not in default:
        default.Name = "Default"
    _describe(pdf, Path(document.name).stem)


def _remove_actions(document: Document) -> bool:
    """Whether there were any. A bookmark that leads to a page keeps doing so."""
    root, found = document.pdf.Root, False
    holders = [root]
    for _, page in document.pages():
        every = annotations_of(page)
        holders += [page, *every]
        kept = [each for each in every if entry(each, "/Subtype") != "/Link"]
        if len(kept) < len(every):
            page.Annots, found = kept, True
    waiting, seen = [entry(entry(root, "/Outlines"), "/First")], set()
    while waiting:
        if isinstance(item := waiting.pop(), pikepdf.Dictionary) and item.objgen not in seen:
            seen.add(item.objgen)
            holders.append(item)
            waiting += [entry(item, "/First"), entry(item, "/Next")]
    for holder in holders:
        for key, instead in (("/A", "/Dest"), ("/OpenAction", "/OpenAction"), ("/AA", None)):
            if isinstance(action := entry(holder, key), pikepdf.Dictionary):
                del holder[key]
                if instead and entry(action, "/S") == "/GoTo" and "/D" in action:
                    holder[instead] = action.D
                else:
                    found = True
    return found


def _describe(pdf: pikepdf.Pdf, title: str) -> None:
    """The metadata that the standard asks for, alike in XMP and in the document's information."""
    info, now = pdf.docinfo, datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as xmp:
        info.Title = xmp["dc:title"] = xmp.get("dc:title") or str(entry(info, "/Title") or title)
        for key, name in (("/CreationDate", "xmp:CreateDate"), ("/ModDate", "xmp:ModifyDate")):
            date = _date(str(entry(info, key, "")), xmp.get(name, "")) or now
            info[key], xmp[name] = encode_pdf_date(date), date.isoformat()
        for key, name in (("/Creator", "xmp:CreatorTool"), ("/Producer", "pdf:Producer")):
            if key in info:
                xmp[name] = str(info[key])
        is_trapped = str(entry(info, "/Trapped", xmp.get("pdf:Trapped"))).endswith("True")
        info.Trapped, xmp["pdf:Trapped"] = Name(f"/{is_trapped}"), str(is_trapped)
        info.GTS_PDFXVersion = xmp[f"{{{PDFX}}}GTS_PDFXVersion"] = NAME
        if "/GTS_PDFXConformance" in info:
            del info.GTS_PDFXConformance
        xmp["pdf:PDFVersion"] = VERSION
        lacking = {
            "xmp:MetadataDate": xmp["xmp:ModifyDate"],
            f"{_MEDIA_MANAGEMENT}DocumentID": f"uuid:{uuid.uuid4()}",
            f"{_MEDIA_MANAGEMENT}VersionID": "1",
            f"{_MEDIA_MANAGEMENT}RenditionClass": "default",
        }
        for name, value in lacking.items():
            xmp[name] = xmp.get(name) or value


def _date(in_info: str, in_xmp: str) -> datetime.datetime | None:
    for parse, text in ((decode_pdf_date, in_info), (datetime.datetime.fromisoformat, in_xmp)):
        try:
            return parse(text)
        except (ValueError, TypeError):
            continue
    return None
