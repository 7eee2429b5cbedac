"""What an image format declares: how it is known, what it can hold, and its reader and writer."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np

from wcsframe.images.limits import UnwritableError
from wcsframe.images.metadata.moving import Holds, moved
from wcsframe.images.page import Extra, Page
from wcsframe.notes import Loss, Note
from wcsframe.profiles.spaces import Space

DEFAULT_JPEG_QUALITY = 95
_LOSSLESS_QUALITY = 100
GAIN_MAP_LEFT_OUT = Loss(
    "gain-map-left-out",
    "its HDR gain map is left out; an sRGB JPEG keeps it, and an HDR destination applies it",
)


@dataclass(frozen=True)
class WriteOptions:
    #: Called with each loss that the caller should hear of.
    note: Callable[[Note], None]
    #: The caller's `jpeg_quality`, or None if that was not given.
    quality: int | None = None
    threads: int | None = None

    @property
    def jpeg_quality(self) -> int:
        """The quality for a format that always codes with loss."""
        return self.quality or DEFAULT_JPEG_QUALITY

    def lossy_quality(self, page: Page) -> int | None:
        """The quality for a format that has the choice, or None for no loss.

        Pixels lose nothing, unless they had before or the caller asks.
        """
        is_lossy = page.lossy if self.quality is None else self.quality < _LOSSLESS_QUALITY
        return self.jpeg_quality if is_lossy else None


def on_first_use(module: str, function: str) -> Callable[..., Any]:
    """A reader or a writer whose module is imported only when a file needs it."""
    return lambda *arguments: getattr(importlib.import_module(module), function)(*arguments)


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    signature: bytes  #: A pattern for the first bytes.
    #: Takes the file and the most pixels that a page may have.
    read: Callable[[BinaryIO, int], list[Page]]
    #: Takes an empty stream that can seek. None for a format that is only read.
    writer: Callable[[BinaryIO, Sequence[Page], WriteOptions], None] | None
    spaces: tuple[Space, ...]
    #: None where every depth fits.
    deepest: np.dtype[Any] | None
    alpha: bool = True
    longest_side: int
    #: Pages, spot channels and premultiplied alpha.
    general: bool = False
    #: Whether what is written may differ from the pixels that were given.
    lossy: bool = False
    gain_maps: bool = False
    #: Whether the reader holds the file's bytes, and decodes them all for the first row.
    decoded_whole: bool = False
    #: Gives the advice for a format whose decoder is not installed, and otherwise None.
    missing: Callable[[], str | None] = lambda: None
    holds: Holds = Holds.NOTHING_MORE

    @property
    def writable(self) -> bool:
        return self.writer is not None

    def write(self, stream: BinaryIO, pages: Sequence[Page], options: WriteOptions) -> None:
        """Write pages that have no `obstacle`."""
        if self.writer is None:
            raise UnwritableError(f"{self.name} files are only read")
        if not self.gain_maps and any(page.gain_map for page in pages):
            options.note(GAIN_MAP_LEFT_OUT)
        pages = [
            replace(page, metadata=moved(page.metadata, self.name, self.holds, options.note))
            for page in pages
        ]
        self.writer(stream, pages, options)

    @property
    def mime(self) -> str:
        name = self.name.lower()
        return f"image/{name if name.isalnum() else self.suffixes[0][1:]}"

    def holds_depth(self, dtype: np.dtype[Any]) -> bool:
        return self.deepest is None or (dtype.kind == "u" and dtype <= self.deepest)

    def obstacle(self, pages: Sequence[Page]) -> str | None:
        """What of these pages it cannot hold."""
        if len(pages) > 1 and not self.general:
            return f"{len(pages)} pages"
        for page in pages:
            spare_channels = len(page.extras) > 1 or Extra.OTHER in page.extras
            if page.space not in self.spaces:
                return f"{page.kind} colours"
            if spare_channels and not self.general:
                return "extra channels, such as spot colours or saved selections"
            if page.extras and not self.alpha:
                return "alpha (transparency)"
            if max(page.width, page.height) > self.longest_side:
                return f"over {self.longest_side:,} pixels a side"
        return None
