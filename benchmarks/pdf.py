"""Converts a text book and a photo catalogue beside Ghostscript's pdfwrite, on one thread.

Each figure is the processor time or the peak memory of a whole command. Further PDFs may be named.
`python benchmarks/pdf.py --picture docs/images/pdf-plates.png` renews the picture in docs/pdf.md.
"""

import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pikepdf
from harness import noisy_photo, print_table, shared
from matplotlib import font_manager
from pikepdf import Dictionary, Name
from PIL import Image, ImageDraw, ImageFont

PRESS = shared("icc/presses/SWOP2013C3_CRPC5.icc")
FONT = font_manager.findfont("DejaVu Sans")
A4 = (595, 842)
#: A child starts with its parent's peak memory, so a small process stands between the two.
MEASURING = """import os, sys
_, status, used = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
sys.exit(status != 0)"""


def ours(source, target):
    settings = ["--to", PRESS, "--ink-limit", "240", "--threads", "1"]
    return [sys.executable, "-m", "wcsframe", "convert", source, *settings, "-o", target]


def ghostscript(source, target):
    """It converts for its own SWOP profile."""
    return ["gs", "-q", "-sDEVICE=pdfwrite", "-sColorConversionStrategy=CMYK", "-o", target, source]


def measured(command):
    """Seconds of processor time, and megabytes."""
    given = [sys.executable, "-c", MEASURING, *map(os.fspath, command)]
    printed = subprocess.run(given, capture_output=True, text=True, check=True).stdout
    return [float(each) for each in printed.split()[-2:]]


def lines(rng, count, top):
    """Type as typesetters write it: each line placed, and kerned between its words."""
    for line in range(count):
        words = ("".join(map(chr, rng.integers(97, 123, n))) for n in rng.integers(2, 9, 15))
        kerned = " -310 ".join(f"({word[:2]}) 12 ({word[2:]})" for word in words)
        color = "0 .31 .63" if line % 12 == 0 else ".122 .137 .157"
        yield f"{color} rg BT /F 9 Tf 60 {top - 14 * line} Td [{kerned}] TJ ET"


def formulas(rng):
    """As TeX writes them, with each symbol placed by itself; and a plot of coloured facets."""
    for line in range(30):
        yield f"0 g 0 G BT 60 {780 - 14 * line} Td"
        for letter in map(chr, rng.integers(97, 123, 20)):
            yield f"/F {rng.choice([7, 10])} Tf {rng.uniform(5, 15):.3f} 0 Td [({letter})] TJ"
        yield "ET"
    for x, y, shade in rng.random((100, 3)).round(3):
        corners = f"{60 + 400 * x:.2f} {60 + 250 * y:.2f} m", f"{70 + 400 * x:.2f} 200 l 260 200 l"
        yield f"q {shade} .5 {1 - shade:.3f} rg {shade} 0 0 RG {' '.join(corners)} b Q"


def document(path, pages, photos, dense=False):
    """Each page has 50 lines of type, or formulas, or four photos of 1.5 megapixels."""
    pdf, rng = pikepdf.new(), np.random.default_rng(0)
    face = Dictionary(
        Flags=32, FontName=Name.Sans, FontFile2=pdf.make_stream(Path(FONT).read_bytes())
    )
    font = Dictionary(
        Type=Name.Font, Subtype=Name.TrueType, BaseFont=Name.Sans, FontDescriptor=face
    )
    font.update({"/FirstChar": 97, "/LastChar": 122, "/Widths": [600] * 26})
    font, photo = pdf.make_indirect(font), noisy_photo(1500, 1000)
    for _ in range(pages):
        page, images = pdf.add_blank_page(page_size=A4).obj, Dictionary()
        content = list(lines(rng, 10, 200) if photos else lines(rng, 50, 780))
        content = list(formulas(rng)) if dense else content
        for number in range(4 * photos):
            shifted = np.roll(photo, rng.integers(1000, size=2), (0, 1))
            Image.fromarray(shifted).save(coded := io.BytesIO(), "JPEG", quality=88)
            images[f"/I{number}"] = pdf.make_stream(
                coded.getvalue(), Subtype=Name.Image, Width=1500, Height=1000, BitsPerComponent=8,
                ColorSpace=Name.DeviceRGB, Filter=Name.DCTDecode,
            )  # fmt: skip
            x, y = 50 + 255 * (number % 2), 400 + 200 * (number // 2)
            content.append(f"q 240 0 0 160 {x} {y} cm /I{number} Do Q")
        page.Contents = pdf.make_stream("\n".join(content).encode())
        page.Resources = Dictionary(Font=Dictionary(F=font), XObject=images)
    pdf.save(path)
    return path


def compare(folder, others):
    files = {f"Text, {n:,} pages": document(folder / f"{n}.pdf", n, False) for n in (120, 1200)}
    files["Formulas, 120 pages"] = document(folder / "formulas.pdf", 120, False, dense=True)
    files |= {f"Photos, {n} pages": document(folder / f"{n}.pdf", n, True) for n in (2, 20)}
    files |= {Path(each).name: Path(each) for each in others}
    rows, target = [], folder / "out.pdf"
    # An installed package has its bytecode; a checkout may not.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    measured(ours(folder / "2.pdf", target))  # This compiles the bytecode.
    measured(ours(folder / "2.pdf", target))  # A table is cached when it is wanted again.
    for name, path in files.items():
        (time, memory), (their_time, _) = (measured(x(path, target)) for x in (ours, ghostscript))
        times = f"{time:.1f} s", f"{their_time:.1f} s", f"{time / their_time:.2f}"
        rows.append([name, *times, f"{memory:.0f} MB"])
    print_table(["Document", "wcsframe", "Ghostscript", "Ratio", "Our memory"], rows)


def draw(folder, target):
    width, height, caption = 280, 362, 24
    sheet = Image.new("L", (4 * width, 2 * (height + caption)), "white")
    for row, (label, command) in enumerate({"Ghostscript": ghostscript, "wcsframe": ours}.items()):
        measured(command(shared("pdf/chromium.pdf"), folder / "out.pdf"))
        rendering = ["gs", "-q", "-sDEVICE=tiff32nc", "-r300", "-o", folder / "plates.tif"]
        subprocess.run([*rendering, folder / "out.pdf"], check=True)
        with Image.open(folder / "plates.tif") as inks:
            plates = (
                inks.crop((0, 60, 1750, 2322)).resize((width, height), Image.Resampling.BOX).split()
            )
        for column, ink in enumerate(("cyan", "magenta", "yellow", "black")):
            left, top = column * width, row * (height + caption)
            sheet.paste(plates[column].point(lambda x: 255 - x), (left, top + caption))
            pen = ImageDraw.Draw(sheet)
            pen.text((left + 18, top + 6), f"{label}: {ink}", "black", ImageFont.truetype(FONT, 14))
    sheet.save(target, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:2] == ["--picture"]:
            draw(Path(scratch), sys.argv[2])
        else:
            compare(Path(scratch), sys.argv[1:])
