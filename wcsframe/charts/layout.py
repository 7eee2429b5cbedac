"""Where a chart's patches lie: in rows that an instrument is drawn along. Lengths are in mm."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wcsframe.arrays import Indices
from wcsframe.charts.patches import FULL
from wcsframe.profiles.colorants import RGB


class Instrument(NamedTuple):
    argyll_name: str
    patch_length: int
    #: The bar between two patches, by which the instrument tells that one has ended.
    spacer: int
    row_height: int
    #: The bare paper that a reading starts and ends on.
    lead: int


#: The sizes are those that ArgyllCMS's printtarg gives each.
INSTRUMENTS = {
    "i1pro": Instrument("GretagMacbeth i1 Pro", 10, 1, 8, 12),
    "i1pro3-plus": Instrument("GretagMacbeth i1 Pro", 20, 2, 16, 20),
    "colormunki": Instrument("X-Rite ColorMunki", 14, 1, 28, 20),
}
PAPERS = {"a4": (297, 210), "a3": (420, 297), "letter": (279, 215), "tabloid": (431, 279)}
#: What a printer leaves bare, the title's height, and the width of a row's label.
MARGIN, TITLE, LABEL = 6, 12, 9
#: As far as an instrument's ruler reaches.
_LONGEST_ROW = 240
_FEWEST_IN_A_ROW, _LONGEST_SIDE = 4, 2000


@dataclass(frozen=True)
class Grid:
    """The patches that one sheet holds."""

    instrument: Instrument
    columns: int
    rows: int

    @classmethod
    def of(cls, paper: str, instrument: Instrument) -> "Grid":
        """Return the grid for a paper's name, or a size such as 330x480. Raises ValueError."""
        size = re.fullmatch(r"(\d+)(?:\.\d*)?[x×](\d+)(?:\.\d*)?(?:mm)?", paper.lower())
        width, height = map(int, size.groups()) if size else PAPERS.get(paper.lower(), (0, 0))
        if not 0 < max(width, height) <= _LONGEST_SIDE:
            raise ValueError(
                f"the paper is {', '.join(PAPERS)}, or a width and a height of up to "
                f"{_LONGEST_SIDE} mm, such as 330x480, not {paper!r}"
            )
        length = min(width - 2 * (MARGIN + instrument.lead) - LABEL, _LONGEST_ROW)
        columns = (length - instrument.spacer) // (instrument.patch_length + instrument.spacer)
        rows = (height - 2 * MARGIN - TITLE) // instrument.row_height
        if columns < _FEWEST_IN_A_ROW or rows < 1:
            raise ValueError(f"paper of {width} × {height} mm is too small for this instrument")
        return cls(instrument, columns, rows)


@dataclass(frozen=True, eq=False)
class Target:
    """A chart that is still to be printed."""

    name: str
    colorants: tuple[str, ...]
    codes: Indices  #: (patches, channels), from 0 to `FULL`.
    ink_limit: float | None  #: In percent.
    grid: Grid

    @cached_property
    def rows(self) -> Indices:
        """The number of the patch at each place, from 1. Bare paper, as 0, fills the last row.

        They are shuffled, so that a press's unevenness does not pass for a property of its inks.
        """
        numbers = np.random.default_rng(0).permutation(len(self.codes)) + 1
        return np.pad(numbers, (0, -len(numbers) % self.grid.columns)).reshape(
            -1, self.grid.columns
        )

    @property
    def sheets(self) -> list[range]:
        """The rows on each sheet."""
        every, step = range(len(self.rows)), self.grid.rows
        return [every[first : first + step] for first in every[::step]]

    @cached_property
    def numbered_codes(self) -> Indices:
        """The codes of bare paper, and then those of each patch."""
        paper = np.full((1, len(self.colorants)), FULL if self.colorants == RGB else 0)
        return np.vstack([paper, self.codes])

    @property
    def black(self) -> Indices:
        """The codes of labels and dark spacers."""
        return np.where(np.arange(len(self.colorants)) == 3, FULL, 0)


def row_label(row: int) -> str:
    """Return A to Z, then AA and so on."""
    earlier, last = divmod(row, 26)
    return (row_label(earlier - 1) if earlier else "") + chr(ord("A") + last)
