"""Small PDFs made to order, and Ghostscript as the judge of their plates."""

import functools
import io
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pikepdf
import pypdfium2
import pytest
import tifffile
from fontTools import subset
from fontTools.ttLib import TTFont
from pikepdf import Dictionary, Name

import wcsframe
from wcsframe.colorimetry import delta_e2000

PRESS, LIMIT = "press.icc", 240
#: A page is this many points each way, and is rendered with a pixel to the point.
SIDE = 100
#: Drawn with a pixel to the point, the stems of these letters are several pixels wide.
LETTERS = "BT /F 42 Tf 10 30 Td (HIT) Tj ET"


@functools.cache
def _font_file():
    """The few letters that the tests set. Renderers differ on a font that is not embedded."""
    font = TTFont(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf"))
    subsetter = subset.Subsetter(subset.Options(drop_tables=["FFTM", "GPOS", "GSUB", "MATH"]))
    subsetter.populate(text="HIT")
    subsetter.subset(font)
    font.save(saved := io.BytesIO())
    return saved.getvalue()


class Sample:
    """A document in the making. `page` adds a page, and `save` gives the file."""

    def __init__(self):
        self.pdf = pikepdf.new()
        face = Dictionary(Flags=32, FontName=Name.Sans, FontFile2=self.stream(_font_file()))
        font = Dictionary(Type=Name.Font, Subtype=Name.TrueType, BaseFont=Name.Sans)
        font.update({"/FirstChar": 72, "/LastChar": 84, "/Widths": [840, 370, *[700] * 11]})
        font.update({"/FontDescriptor": face, "/Encoding": Name.WinAnsiEncoding})
        self.font = self.pdf.make_indirect(font)

    def stream(self, data, **entries):
        return self.pdf.make_stream(data.encode() if isinstance(data, str) else data, **entries)

    def resources(self, **categories):
        named = {key: Dictionary(**each) for key, each in categories.items()}
        return Dictionary(**{"Font": Dictionary(F=self.font), **named})

    def page(self, content, **resources):
        page = self.pdf.add_blank_page(page_size=(SIDE, SIDE)).obj
        page.Contents, page.Resources = self.stream(content), self.resources(**resources)
        return page

    def form(self, content, resources=None, **entries):
        entries |= {"Resources": self.resources(**resources or {}), "BBox": [0, 0, SIDE, SIDE]}
        return self.stream(content, Type=Name.XObject, Subtype=Name.Form, **entries)

    def image(self, pixels, space, data=None, **entries):
        height, width = pixels.shape[:2]
        given = {"Width": width, "Height": height, "BitsPerComponent": 8 * pixels.itemsize}
        given |= {} if space is None else {"ColorSpace": space}
        data = pixels.astype(pixels.dtype.newbyteorder(">")).tobytes() if data is None else data
        return self.stream(data, Subtype=Name.Image, **given | entries)

    def tagged(self, profile, channels):
        return [Name.ICCBased, self.stream(icc_of(profile), N=channels)]

    def save(self, path="in.pdf", **options):
        self.pdf.save(path, **options)
        return Path(path)


def one_page(content, **resources):
    sample = Sample()
    sample.page(content, **resources)
    return sample.save()


def ramp(first, last):
    return Dictionary(
        FunctionType=2, Domain=[0, 1], N=1, C0=[*map(float, first)], C1=[*map(float, last)]
    )


def spot(name, color, space=Name.DeviceCMYK):
    paper = [int(space != Name.DeviceCMYK)] * len(color)
    return [Name.Separation, Name(f"/{name}"), space, ramp(paper, color)]


@functools.cache
def icc_of(profile):
    if isinstance(profile, bytes):
        return profile
    with tempfile.TemporaryDirectory() as folder:
        wcsframe.open_profile(profile).save(Path(folder, "profile.icc"))
        return Path(folder, "profile.icc").read_bytes()


def convert(source="in.pdf", target="out.pdf", to=PRESS, **options):
    """The codes of the notes."""
    if to == PRESS:
        options.setdefault("ink_limit", LIMIT)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wcsframe.WcsWarning)
        return [note.code for note in wcsframe.convert_file(source, target, to, **options).notes]


def tool(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"needs {command[0]}")
    return subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout


def _rendered(path, device, ppi, page, flags):
    with tempfile.TemporaryDirectory() as folder:
        pages = f"-dFirstPage={page}", f"-dLastPage={page}"
        tool(
            "gs",
            "-q",
            f"-sDEVICE={device}",
            f"-r{ppi}",
            *pages,
            *flags,
            "-o",
            f"{folder}/p.tif",
            path,
        )
        return {each.stem: tifffile.imread(each) for each in Path(folder).iterdir()}


def screen(path="in.pdf", ppi=72, page=1):
    return _rendered(path, "tiff24nc", ppi, page, ())["p"]


def plates(path="out.pdf", *flags, ppi=72, page=1):
    """C, M, Y and K in 8 bits. Spot inks show by their alternates."""
    return _rendered(path, "tiff32nc", ppi, page, flags)["p"]


def separations(path="out.pdf", ppi=72):
    """Each plate by its name, in percent."""
    # At some sizes of bitmap, Ghostscript 10.00 loses the spots of a page with transparency.
    found = _rendered(path, "tiffsep", ppi, 1, ["-sCompression=none", "-dMaxBitmap=1000000000"])
    return {name[2:-1]: 100 - plate / 2.55 for name, plate in found.items() if name != "p"}


def in_pdfium(path, ppi=72, page=1):
    with pypdfium2.PdfDocument(path) as document:
        return np.array(document[page - 1].render(ppi / 72).to_pil().convert("RGB"))


def text_of(path):
    with pypdfium2.PdfDocument(path) as document:
        return [page.get_textpage().get_text_range() for page in document]


def separated(pixels, source="srgb", **options):
    """The inks that an image file of these pixels gets."""
    press = wcsframe.open_profile(PRESS, ink_limit=LIMIT)
    return wcsframe.Transform(source, press, **options).apply(pixels)


def differences(first, second):
    """In ΔE00, between two arrays of the press's inks."""
    to_lab = wcsframe.Transform(PRESS, "lab", intent="relative", sequential=True)
    return delta_e2000(to_lab.apply(first), to_lab.apply(second))


def total_ink(inks):
    return 100 * inks.sum(axis=-1) / 255


def streams_of(path, password=""):
    with pikepdf.open(path, password=password) as pdf:
        found = (each for each in pdf.objects if isinstance(each, pikepdf.Stream))
        own = (each for each in found if each.get("/Type") not in ("/ObjStm", "/XRef"))
        return sorted(each.read_raw_bytes() for each in own)


def check_result(source="in.pdf", result="out.pdf", **options):
    """What holds for every conversion to the press."""
    tool("qpdf", "--check", result)
    assert text_of(result) == text_of(source)
    assert convert(result, "again.pdf", **options) == []
    assert streams_of("again.pdf") == streams_of(result)
