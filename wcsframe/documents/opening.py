"""Opening a PDF, and saying what is wrong with one."""

import contextlib
import io
import logging
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import pikepdf

from wcsframe.documents.reading.objects import (
    MAX_STREAM_BYTES,
    Obj,
    cause_in,
    entry,
    is_limit,
    members,
    unpacking_at_most,
)
from wcsframe.documents.reading.reader import Reader
from wcsframe.documents.reading.spaces import DEVICE_SPACES
from wcsframe.engine.link.profile import OpenedProfile
from wcsframe.errors import ImageError, WcsError
from wcsframe.files import spelled_out
from wcsframe.forks import ProcessLock
from wcsframe.images.limits import UnreadableError, damaged
from wcsframe.notes import Loss, Note

# Without a handler, Python would print qpdf's remarks, which become notes instead.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())

#: PDFium is not safe on threads, and qpdf's limits are the whole process's.
_ONE_AT_A_TIME = ProcessLock()
#: qpdf's remarks that name no fault, or one that every reader takes in the same way.
_HARMLESS = re.compile("^file is damaged|handled correctly|Resources is missing|duplicated key")
#: What comes of an object that is not of the type or shape that the standard gives it.
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RuntimeError)


@dataclass(frozen=True)
class Document:
    name: str
    pdf: pikepdf.Pdf
    reader: Reader

    @property
    def layers(self) -> Obj:
        return entry(self.pdf.Root, "/OCProperties")

    @property
    def output_intents(self) -> list[Obj]:
        return members(entry(self.pdf.Root, "/OutputIntents"))

    def intended_profile(self, page: Obj = None) -> OpenedProfile | None:
        """Return the profile of the output intent. In PDF 2.0 a page may have its own."""
        for intent in [*members(entry(page, "/OutputIntents")), *self.output_intents]:
            if entry(stream := entry(intent, "/DestOutputProfile"), "/N") in DEVICE_SPACES:
                return self.reader.spaces.of_profile(stream).profile
        return None

    def pages(self) -> Iterator[tuple[int, Obj]]:
        """Yield each page's number and dictionary."""
        return enumerate([page.obj for page in self.pdf.pages], 1)

    def on_page(self, number: int) -> contextlib.AbstractContextManager[None]:
        """Inside this block, an error names the page."""
        return naming_in_errors(f"{self.name}, page {number}")

    def note_repairs(self, note: Callable[[Note], None]) -> None:
        """Note what has been found wrong so far, and passed over."""
        faults = [cause_in(each) for each in self.pdf.get_warnings()] + self.reader.faults
        faults = [each for each in dict.fromkeys(faults) if not _HARMLESS.search(each)]
        for fault in filter(is_limit, faults):
            raise UnreadableError(f"it is past a limit on size or nesting ({fault})")
        if faults:
            more = f", and {len(faults) - 1} more" * (len(faults) > 1)
            text = f"it is damaged ({faults[0]}{more}), and is read as well as it can be"
            note(Loss("document-repaired", f"{text}; look the result over"))


@contextlib.contextmanager
def open_document(
    stream: BinaryIO, name: str, password: str | None, max_pixels: int, note: Callable[[Note], None]
) -> Iterator[Document]:
    """The stream is read inside the block, where a fault of the file's is an `ImageError`."""
    with _ONE_AT_A_TIME.here(), unpacking_at_most(MAX_STREAM_BYTES), naming_in_errors(name):
        stream.seek(0)
        with _unlocked(_fastest_way_to(stream), password) as pdf:
            if not len(pdf.pages):
                raise damaged("it has no pages")
            # One producer names its pages as its information, and Ghostscript then opens nothing.
            if entry(entry(pdf.trailer, "/Info"), "/Type") == "/Pages":
                del pdf.trailer.Info
            yield Document(name, pdf, Reader(pdf, max_pixels, note))


@dataclass(frozen=True)
class _Unnamed:
    """A path that qpdf's remarks do not repeat."""

    path: str

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return "<file>"


def _fastest_way_to(stream: BinaryIO) -> Any:
    """qpdf reads a file that it opens itself ten times as fast as one of Python's."""
    path = getattr(stream, "name", None)
    with contextlib.suppress(OSError):
        is_file = isinstance(stream, io.BufferedReader) and isinstance(path, str | os.PathLike)
        if is_file and path and os.path.samestat(os.fstat(stream.fileno()), Path(path).stat()):
            return _Unnamed(os.fsdecode(path))
    return stream


def _unlocked(source: Any, password: str | None) -> pikepdf.Pdf:
    # The password of a batch need not be that of a file which opens without any.
    for each in dict.fromkeys([password or "", ""]):
        with contextlib.suppress(pikepdf.PasswordError):
            return pikepdf.open(source, password=each, access_mode=pikepdf.AccessMode.stream)
    if password:
        raise UnreadableError("it is locked, and the `password=` given does not open it")
    raise UnreadableError("it is locked. Give its password with `password=`")


@contextlib.contextmanager
def naming_in_errors(name: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise ImageError(f"{name}: {spelled_out(error)}.") from None
    except ImageError as error:
        if str(error).startswith(name.partition(", page ")[0]):
            raise
        raise ImageError(f"{name}: {error}") from None
    except WcsError:
        raise
    except MemoryError:
        raise ImageError(f"{name}: there is not enough memory to work on it.") from None
    except (pikepdf.PikepdfError, *_MALFORMED) as error:
        raise ImageError(f"{name}: {damaged(spelled_out(cause_in(error)))}.") from error
