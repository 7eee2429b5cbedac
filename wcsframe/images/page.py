"""An image as readers give it and writers take it: a description, and rows on demand."""

import enum
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from wcsframe.arrays import Flags, Pixels
from wcsframe.images.metadata import gdal
from wcsframe.images.metadata.channel_lists import only_channels
from wcsframe.images.metadata.gain_map import Gains
from wcsframe.images.metadata.record import Metadata
from wcsframe.images.metadata.tagging import Tagging
from wcsframe.notes import Note
from wcsframe.profiles.spaces import Encoding, Space

#: Large enough to share between threads, small enough to stay in the processor's caches.
BAND_PIXELS = 1 << 19

RowReader: TypeAlias = Callable[[int, int], Pixels]


class Extra(enum.IntEnum):
    """What a sample after the colours is. The first three numbers are TIFF's."""

    #: A spot ink, or what the file does not explain.
    OTHER = 0
    PREMULTIPLIED_ALPHA = 1
    ALPHA = 2
    #: No part of the picture: a saved selection, or a band such as infrared.
    AUXILIARY = 3
    #: Alpha that is all or nothing, which the file stores apart from the pixels.
    MASK = 4
    #: The same, where the file marks the hidden pixels by the value `Page.no_data`.
    NO_DATA = 5


ALPHAS = (Extra.PREMULTIPLIED_ALPHA, Extra.ALPHA)
#: These come after every other sample.
MASKS = (Extra.MASK, Extra.NO_DATA)


class GainMap(NamedTuple):
    """A second picture, of the factors that brighten a picture for an HDR screen."""

    #: A whole JPEG, whose own metadata says what its samples mean; empty if it came as none.
    coded: bytes
    #: The colours of the picture that it was made for.
    base: Tagging
    #: Raises one of `GAIN_MAP_ERRORS` if the map is not sound.
    decode: Callable[[], Gains]


@dataclass(frozen=True, kw_only=True)
class Page:
    """One picture. Samples fill the range of their type; integer Lab is coded as in `samples`."""

    width: int
    height: int
    space: Space
    channels: int
    extras: tuple[Extra, ...] = ()
    dtype: np.dtype[Any]
    #: Rows from `top` up to `bottom`, as (rows, width, samples). Fastest from the top down.
    read: RowReader
    tagging: Tagging = None
    #: The names of the channels, where a plug-in gives them and the profile may not.
    colorants: tuple[str, ...] = ()
    metadata: Metadata = field(default_factory=Metadata)
    #: The brightest that a PQ picture gets, in cd/m², where its file says so.
    peak_luminance: float | None = None
    gain_map: GainMap | None = None
    #: The depth in the file, which may be less than its type's, as with 10 bits in 16.
    bits: int | None = None
    #: A smaller copy of another page.
    preview: bool = False
    #: Whether the file lists this preview under its page, and not among the pages.
    nested: bool = False
    #: The width and height of the file's tiles, if it has any.
    tile: tuple[int, int] | None = None
    #: Whether the file lists its overviews first and stores the smallest first, for range requests.
    cloud_optimized: bool = False
    #: The sample that goes with `Extra.NO_DATA`. An integer is given as a share of its range.
    no_data: float = 0.0
    #: How the file was coded, where the same format can do so again: "lzw", "deflate" or "ycck".
    coding: str = ""
    #: Whether the file was coded with loss, so that a format with the choice may do the same.
    lossy: bool = False
    #: Rows above and below that each `read` has to work through as well.
    margin: int = 0
    #: What the reader had to assume or leave out.
    notes: tuple[Note, ...] = ()

    @property
    def samples(self) -> int:
        return self.channels + len(self.extras)

    @property
    def encoding(self) -> Encoding:
        return Encoding(self.space, self.channels)

    @property
    def kind(self) -> str:
        """The colours as messages name them, such as "CMYK"."""
        return str(self.encoding)

    @property
    def alpha_index(self) -> int | None:
        for index, extra in enumerate(self.extras):
            if extra in ALPHAS or extra in MASKS:
                return self.channels + index
        return None

    @property
    def alpha_flags(self) -> list[bool]:
        """Whether each extra sample that the file stores is alpha."""
        return [extra in ALPHAS for extra in self.extras if extra not in MASKS]

    @property
    def ink_names(self) -> dict[int, bytes]:
        """TIFF's name for the extra samples, by place. A profile may have taken the first ones."""
        places = [place for place, is_alpha in enumerate(self.alpha_flags) if not is_alpha]
        return dict(zip(reversed(places), reversed(self.metadata.extra_names), strict=False))

    @property
    def premultiplied(self) -> bool:
        index = self.alpha_index
        return index is not None and self.extras[index - self.channels] is Extra.PREMULTIPLIED_ALPHA

    @property
    def band_rows(self) -> int:
        return max(1, BAND_PIXELS // max(self.width, 1), 8 * self.margin)

    def bands(self) -> Iterator[tuple[int, int]]:
        """The (top, bottom) of each run of rows to work on at once."""
        rows = self.band_rows
        for top in range(0, self.height, rows):
            yield top, min(top + rows, self.height)

    def visible(self, rows: Pixels) -> Flags:
        """Which pixels of these rows neither alpha nor a mask hides wholly."""
        visible = np.ones(rows.shape[:-1], np.bool_)
        for index, extra in enumerate(self.extras, self.channels):
            if index == self.alpha_index or extra in MASKS:
                visible &= rows[..., index] > 0
        return visible

    def is_opaque(self) -> bool:
        """Whether alpha is full everywhere. This reads every row."""
        if self.alpha_index is None:
            return True
        full = np.iinfo(self.dtype).max if self.dtype.kind == "u" else 1
        return all(
            (rows[..., self.alpha_index] >= full).all() and self.visible(rows).all()
            for rows in itertools.starmap(self.read, self.bands())
        )

    def noted(self, *notes: Note) -> "Page":
        return replace(self, notes=(*self.notes, *notes))

    def without(self, *kinds: Extra) -> "Page":
        return self.with_extras([n for n, extra in enumerate(self.extras) if extra not in kinds])

    def with_extras(self, kept: Sequence[int]) -> "Page":
        """The page with only the extra samples at these places, and with metadata that agree."""
        samples = [*range(self.channels), *(self.channels + place for place in kept)]
        names = self.ink_names
        metadata = replace(
            self.metadata,
            tags=gdal.renumbered(self.metadata.tags, {old: new for new, old in enumerate(samples)}),
            photoshop=only_channels(self.metadata.photoshop, self.alpha_flags, kept),
            extra_names=tuple(names[place] for place in kept if place in names),
        )
        # A slice makes no copy.
        chosen = slice(len(samples)) if samples[-1] == len(samples) - 1 else samples
        return replace(
            self,
            extras=tuple(self.extras[place] for place in kept),
            metadata=metadata,
            read=lambda *rows: self.read(*rows)[..., chosen],
        )

    def read_all(self) -> Pixels:
        pixels = np.empty((self.height, self.width, self.samples), self.dtype)
        for top, bottom in self.bands():
            pixels[top:bottom] = self.read(top, bottom)
        return pixels


def has_unnamed_bands(page: Page) -> bool:
    """Whether the page is stored as grey and two or more bands, and so may well be RGB."""
    has_bands = page.space == "gray" and page.extras[:2] == (Extra.OTHER, Extra.OTHER)
    return has_bands and not page.metadata.names_extra_channels


def decoded_once(decode: Callable[[], Pixels]) -> RowReader:
    """Rows of a format that can only be decoded whole, which happens at the first call."""
    whole = functools.cache(decode)
    return lambda top, bottom: np.atleast_3d(whole())[top:bottom]
