"""A chart's sheets as TIFF files. They name no profile, so that nothing converts them."""

import itertools
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from wcsframe.charts.ink_sets import expected_xyz
from wcsframe.charts.layout import LABEL, TITLE, Target, row_label
from wcsframe.charts.patches import FULL
from wcsframe.colorimetry import xyz_to_lab
from wcsframe.images.formats.format import WriteOptions
from wcsframe.images.formats.tiff.format import TIFF
from wcsframe.images.metadata.record import INCH, Metadata, PixelDensity
from wcsframe.images.page import Page
from wcsframe.profiles.colorants import RGB

_PIXELS_A_MM = 10
_TITLE_SIZE, _LABEL_SIZE = 3.0, 3.6
#: In L*: a spacer between patches that are lighter than this on average is black.
_MIDDLE = 55


def write_sheet(stream: BinaryIO, target: Target, sheet: int) -> None:
    """Write one sheet, which is as large as the patches need and has no margin."""
    palette = np.vstack([target.numbered_codes, target.black]).astype(np.uint8)
    numbers = np.asarray(_drawn(target, sheet, black=len(palette) - 1))
    channels, is_rgb = len(target.colorants), target.colorants == RGB
    density = 25.4 * _PIXELS_A_MM
    page = Page(
        width=numbers.shape[1],
        height=len(numbers),
        space="rgb" if is_rgb else "cmyk" if channels == 4 else "inks",
        channels=channels,
        dtype=palette.dtype,
        read=lambda top, bottom: palette[numbers[top:bottom]],
        colorants=() if is_rgb else target.colorants,
        metadata=Metadata(resolution=PixelDensity(density, density, INCH)),
        coding="lzw",
    )
    TIFF.write(stream, [page], WriteOptions(lambda _note: None))


def _drawn(target: Target, sheet: int, black: int) -> Image.Image:
    """Return a sheet with the number of a patch, or that of black, in each pixel."""
    tool, rows = target.grid.instrument, target.sheets[sheet]
    pitch, left = tool.patch_length + tool.spacer, LABEL + tool.lead
    width = left + target.grid.columns * pitch + tool.spacer + tool.lead
    image = Image.new(
        "I", (_PIXELS_A_MM * width, _PIXELS_A_MM * (TITLE + len(rows) * tool.row_height))
    )
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1"

    def box(x: int, y: int, length: int, number: int) -> None:
        corners = _PIXELS_A_MM * np.array([x, y, x + length, y + tool.row_height]) - (0, 0, 1, 1)
        draw.rectangle(corners.tolist(), number)

    def write(x: float, y: float, text: str, size: float, anchor: str = "lm") -> None:
        font = ImageFont.load_default(_PIXELS_A_MM * size)
        draw.text((_PIXELS_A_MM * x, _PIXELS_A_MM * y), text, black, font, anchor)

    limit = f", up to {target.ink_limit:g}%" if target.ink_limit else ""
    title = f"{target.name}, sheet {sheet + 1} of {len(target.sheets)}"
    write(0, 2, f"{title}. Print at 100%, with no colour management.", _TITLE_SIZE)
    write(0, 6, ", ".join(target.colorants) + limit, _TITLE_SIZE)
    for column in range(target.grid.columns):
        write(left + (column + 0.5) * pitch, TITLE - 2, str(column + 1), _TITLE_SIZE, "mm")

    lightness = xyz_to_lab(expected_xyz(target.colorants, target.numbered_codes / FULL))[:, 0]
    for place, row in enumerate(rows):
        top = TITLE + place * tool.row_height
        write(0, top + tool.row_height / 2, row_label(row), _LABEL_SIZE)
        numbers = [0, *target.rows[row].tolist(), 0]
        for column, pair in enumerate(itertools.pairwise(numbers)):
            is_black = lightness[list(pair)].mean() > _MIDDLE
            box(left + column * pitch, top, tool.spacer, black if is_black else 0)
            box(left + column * pitch + tool.spacer, top, tool.patch_length, pair[1])
    return image
