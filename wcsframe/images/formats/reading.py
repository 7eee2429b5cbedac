"""Opening an image file of any format. The content says what it is; the suffix never does."""

import contextlib
import io
import logging
import re
import shutil
import struct
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from wcsframe.arrays import Pixels
from wcsframe.errors import ImageError
from wcsframe.files import spelled_out
from wcsframe.images.formats.catalog import FORMAT_NAMES, format_of_content
from wcsframe.images.formats.format import Format
from wcsframe.images.limits import (
    DEFAULT_MAX_PIXELS,
    UnreadableError,
    damaged,
    lacking,
    out_of_memory,
    undecodable,
)
from wcsframe.images.page import Page

# Without a handler, Python would print these libraries' remarks on files that we read well.
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())

_OTHER_FILES = {
    rb"GIF8[79]a": "a GIF image",
    rb"8BPS": "a Photoshop document",
    rb"%PDF": "a PDF document",
    rb"BM....\0\0\0\0": "a BMP image",
    rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51": "a JPEG 2000 image",
    rb"v/1\x01": "an OpenEXR image",
    rb".{36}acsp": "an ICC profile",
    rb"\Z": "empty",
}
# What codecs raise for bad data. Those of imagecodecs are all RuntimeErrors.
_DECODING_ERRORS = (RuntimeError, ValueError, LookupError, ArithmeticError, TypeError)


@dataclass(frozen=True)
class ImageFile:
    name: str  #: What messages call it.
    format: Format
    pages: list[Page]
    stream: BinaryIO  #: The file's bytes. Whoever reads them puts the position back.

    def name_of(self, index: int) -> str:
        """A page as messages call it."""
        return self.name if len(self.pages) == 1 else f"{self.name}, page {index + 1}"

    @property
    def main_indices(self) -> list[int]:
        """The pages that are no previews of others."""
        return [index for index, page in enumerate(self.pages) if not page.preview] or [0]

    @contextlib.contextmanager
    def decoding_meanwhile(self) -> Iterator[None]:
        """Decode a `decoded_whole` file on another thread, which ends with the block."""

        def decode() -> None:
            with contextlib.suppress(Exception):  # Whoever needs the pixels meets it again.
                self.pages[0].read(0, 1)

        thread = threading.Thread(target=decode, name="wcsframe")
        thread.start()
        try:
            yield
        finally:
            thread.join()


def name_in_messages(file: Path | BinaryIO) -> str:
    """The path of a file or of a file object, as text on one line."""
    name = file if isinstance(file, Path) else getattr(file, "name", None)
    return spelled_out(name) if isinstance(name, str | Path) else "<file object>"


@contextlib.contextmanager
def open_image(
    source: Path | BinaryIO, max_pixels: int = DEFAULT_MAX_PIXELS
) -> Iterator[ImageFile]:
    """Read the headers. Pixels are decoded when they are asked for, inside the block.

    A file object is read from where it stands, and is left open.
    """
    with open_bytes(source) as stream:
        yield read_image(stream, name_in_messages(source), max_pixels)


@contextlib.contextmanager
def open_bytes(source: Path | BinaryIO) -> Iterator[BinaryIO]:
    """Yield a file's bytes as a stream that can seek, and that starts at offset 0."""
    with contextlib.ExitStack() as stack:
        with naming_input_in_errors(name_in_messages(source)):
            opened = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
            stream = _seekable(opened)
        yield stream


def read_image(stream: BinaryIO, name: str, max_pixels: int) -> ImageFile:
    """Return the image in a stream from `open_bytes`."""
    with naming_input_in_errors(name):
        stream.seek(0)
        head = stream.read(64)
        found = format_of_content(head)
        if found is None:
            raise _not_an_image(head)
        stream.seek(0)
        pages = found.read(stream, max_pixels)
    return ImageFile(name, found, [_guarded(page, name, found) for page in pages], stream)


def _seekable(stream: BinaryIO) -> BinaryIO:
    """The stream if the readers can move about in it from offset 0, and else the rest of it."""
    is_plain = isinstance(stream, io.BufferedReader | io.BufferedRandom | io.BytesIO)
    if is_plain and stream.seekable() and stream.tell() == 0:
        return stream
    copy = io.BytesIO()
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy


def _not_an_image(head: bytes) -> UnreadableError:
    kinds = (kind for start, kind in _OTHER_FILES.items() if re.match(start, head, re.DOTALL))
    what = next(kinds, "not an image that wcsframe knows")
    return UnreadableError(f"it is {what}. Give a {FORMAT_NAMES} file")


def _guarded(page: Page, name: str, format: Format) -> Page:
    # Two threads that ask at once must not each decode the whole.
    turn = threading.Lock() if format.decoded_whole else contextlib.nullcontext()

    def read(top: int, bottom: int) -> Pixels:
        with turn, naming_input_in_errors(name):
            rows = page.read(top, bottom)
            if rows.shape != (bottom - top, page.width, page.samples) or rows.dtype != page.dtype:
                raise damaged("its pixels are not as its header describes them")
        return rows

    return replace(page, read=read)


@contextlib.contextmanager
def naming_input_in_errors(name: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise ImageError(f"{name}: {error}.") from None
    except FileNotFoundError:
        raise ImageError(f"{name}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise ImageError(f"{name}: it is a folder. Name an image inside it.") from None
    except OSError as error:
        cause = error.strerror or error
        raise ImageError(
            f"{name}: it cannot be read ({cause}). Check the path and its permissions."
        ) from error
    except MemoryError:
        raise ImageError(f"{name}: {out_of_memory()}.") from None
    except (NotImplementedError, ImportError) as error:
        raise ImageError(f"{name}: {lacking(str(error))}.") from error
    except (*_DECODING_ERRORS, struct.error, zlib.error) as error:
        raise ImageError(f"{name}: {undecodable(str(error))}.") from error
