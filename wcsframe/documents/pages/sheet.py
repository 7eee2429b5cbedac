"""A page as a grid of pixels: a coarse one to find what is wrong, and a fine one to mend it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wcsframe.arrays import Flags
from wcsframe.documents.pages.layout import Box, media_box
from wcsframe.documents.reading.objects import Obj, entry
from wcsframe.documents.writing.instructions import spelt

_COARSE_PPI = 75
#: Fine pixels along a coarse one, which makes 300 ppi.
FINE = 4
#: Of the coarse grid. A page larger than A1 gets a lower resolution, as it is seen from further.
_MOST_PIXELS = 4_500_000
#: In coarse pixels. Fine pixels are worked on a tile at a time.
_TILE = 256


class Window(NamedTuple):
    """Some of the coarse pixels, from the top left."""

    rows: slice
    columns: slice

    @classmethod
    def around(cls, flags: Flags, top: int = 0, left: int = 0) -> Self:
        rows, columns = np.flatnonzero(flags.any(axis=1)), np.flatnonzero(flags.any(axis=0))
        return cls(
            slice(top + int(rows[0]), top + int(rows[-1]) + 1),
            slice(left + int(columns[0]), left + int(columns[-1]) + 1),
        )

    def grown(self, by: int) -> "Window":
        """Return it with a margin. That may reach past the bottom and the right of the page."""
        return Window(*(slice(max(each.start - by, 0), each.stop + by) for each in self))


@dataclass(frozen=True)
class Sheet:
    box: Box
    width: int
    height: int

    @classmethod
    def of(cls, page: Obj) -> Self:
        box = media_box(page)
        across, down = box.right - box.left, box.top - box.bottom
        scale = _COARSE_PPI / 72 * float(entry(page, "/UserUnit", 1))
        scale = min(scale, math.sqrt(_MOST_PIXELS / (across * down)), 30_000 / max(across, down))
        return cls(box, math.ceil(across * scale), math.ceil(down * scale))

    @property
    def scale(self) -> float:
        """Coarse pixels to the page's unit."""
        return self.width / (self.box.right - self.box.left)

    def bands(self) -> Iterator[Window]:
        """Yield windows that make up the whole page."""
        rows = max(1, 16 * _TILE**2 // self.width)
        for top in range(0, self.height, rows):
            yield Window(slice(top, min(top + rows, self.height)), slice(0, self.width))

    def covered(self, boxes: Iterable[Box]) -> Flags:
        """Return the coarse pixels that these boxes touch."""
        flags = np.zeros((self.height, self.width), np.bool_)
        page, down = self.box, self.height / (self.box.top - self.box.bottom)
        for box in (each.within(page) for each in boxes):
            rows = int((page.top - box.top) * down), math.ceil((page.top - box.bottom) * down)
            left, right = ((x - page.left) * self.scale for x in (box.left, box.right))
            flags[slice(*rows), int(left) : math.ceil(right)] = True
        return flags

    def box_of(self, window: Window) -> Box:
        page, (rows, columns) = self.box, window
        down = (page.top - page.bottom) / self.height
        left, right = (page.left + x / self.scale for x in (columns.start, columns.stop))
        return Box(left, page.top - rows.stop * down, right, page.top - rows.start * down)

    def drawing(self, window: Window, name: bytes) -> bytes:
        """Return the instructions that draw an image over a window."""
        left, bottom, right, top = self.box_of(window)
        return b"q %b cm %b Do Q\n" % (
            spelt([right - left, 0, 0, top - bottom, left, bottom]),
            name,
        )

    def tiles(self, flags: Flags) -> Iterator[Window]:
        """Yield windows that hold these coarse pixels. They overlap, so that no seam shows."""
        for top in range(0, self.height, _TILE):
            for left in range(0, self.width, _TILE):
                part = flags[top : top + _TILE + 1, left : left + _TILE + 1]
                if part[:_TILE, :_TILE].any():
                    yield Window.around(part, top, left)


def finer(coarse: Flags) -> Flags:
    return coarse.repeat(FINE, axis=0).repeat(FINE, axis=1)
