"""The kinds of file that are converted, images and documents, behind one face."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Protocol, TypeAlias

from wcsframe.documents.format import HEAD_BYTES, PDF, DocumentFormat
from wcsframe.errors import ImageError
from wcsframe.images.convert.planner import Planner
from wcsframe.images.convert.settings import FileSettings
from wcsframe.images.convert.writing import Output
from wcsframe.images.formats import catalog, reading, stamp
from wcsframe.images.formats.format import Format
from wcsframe.notes import Note

FileFormat: TypeAlias = Format | DocumentFormat
Noter: TypeAlias = Callable[[Note], None]

#: Most of a small image's time goes to its codecs, which use one thread.
_SMALL_PIXELS = 1 << 20


def format_of_name(path: Path) -> FileFormat | None:
    return PDF if path.suffix.lower() in PDF.suffixes else catalog.format_of_name(path)


def format_named(name: str) -> FileFormat | None:
    return format_of_name(Path("file." + name.removeprefix(".")))


def format_of_file(path: Path) -> FileFormat | None:
    """Return the format that an ordinary file's content has, if it can be read and has one."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                head = stream.read(HEAD_BYTES)
            return PDF if PDF.starts(head) else catalog.format_of_content(head)
    return None


def check_format_name(name: str | None) -> None:
    """Raise ValueError unless `format=` is absent, or names a format that is written."""
    formats: list[FileFormat] = [*catalog.WRITABLE, PDF]
    if name is not None and format_named(str(name)) not in formats:
        names = catalog.listed([each.suffixes[0][1:] for each in formats])
        raise ValueError(f"the format is {names}, not {name!r}")


def format_for(target: Path, settings: FileSettings) -> FileFormat:
    """Return the format to write under this name. Raises ImageError if none will do."""
    by_suffix = format_of_name(target)
    is_asked = by_suffix is None and format_named(settings.format or "") is PDF
    return PDF if by_suffix is PDF or is_asked else settings.format_for(target)


class Planners(Protocol):
    """What plans the files of each kind."""

    @property
    def planner(self) -> Planner: ...
    @property
    def documents(self) -> Any: ...


class Input(Protocol):
    """An open file. Its plan can be pickled, so that another machine may do the writing."""

    @property
    def stream(self) -> BinaryIO: ...
    @property
    def format(self) -> FileFormat: ...
    def plan(self, planners: Planners, note: Noter, *, read_ahead: bool = False) -> Sequence[Any]:
        """With `read_ahead`, another thread may meanwhile decode what is to be written here."""

    def is_small(self, plan: Sequence[Any]) -> bool:
        """Whether several such files are best converted at once, each on one thread."""

    def writer(
        self, plan: Sequence[Any], target: Path, settings: FileSettings, note: Noter
    ) -> Callable[[BinaryIO], None]:
        """Return what writes the result and a blank stamp. Raises if the target will not do."""


@contextlib.contextmanager
def open_input(source: Path | BinaryIO, max_pixels: int) -> Iterator[Input]:
    """The content says what kind a file is. A file object is read from where it stands."""
    name = reading.name_in_messages(source)
    with reading.open_bytes(source) as stream:
        with reading.naming_input_in_errors(name):
            is_document = PDF.starts(stream.read(HEAD_BYTES))
        if is_document:
            PDF.require(name)
        yield (
            _Document(name, stream)
            if is_document
            else _Image(reading.read_image(stream, name, max_pixels))
        )


@dataclass(frozen=True)
class _Image:
    image: reading.ImageFile

    @property
    def stream(self) -> BinaryIO:
        return self.image.stream

    @property
    def format(self) -> Format:
        return self.image.format

    @property
    def _is_large(self) -> bool:
        return sum(page.width * page.height for page in self.image.pages) > _SMALL_PIXELS

    def plan(self, planners: Planners, note: Noter, *, read_ahead: bool = False) -> Sequence[Any]:
        overlaps = read_ahead and self._is_large and self.format.decoded_whole
        with self.image.decoding_meanwhile() if overlaps else contextlib.nullcontext():
            return planners.planner.routes(self.image, note)

    def is_small(self, plan: Sequence[Any]) -> bool:
        # The sequential executor promises to stay on the calling thread.
        return not self._is_large and not plan[0].transform.recipe.options.sequential

    def writer(
        self, plan: Sequence[Any], target: Path, settings: FileSettings, note: Noter
    ) -> Callable[[BinaryIO], None]:
        if PDF in (format_of_name(target), format_named(settings.format or "")):
            raise ImageError(f"{target}: an image is not written as a PDF. Write a TIFF (.tif).")
        if settings.pdfx:
            note(Note("option-unused", "it is no PDF, so `pdfx=True` has no effect on it"))
        return Output(self.image, plan, target, settings, note).write


@dataclass(frozen=True)
class _Document:
    name: str
    stream: BinaryIO
    format: DocumentFormat = PDF

    def plan(self, planners: Planners, note: Noter, *, read_ahead: bool = False) -> Sequence[Any]:
        return [planners.documents]

    def is_small(self, plan: Sequence[Any]) -> bool:
        return False

    def writer(
        self, plan: Sequence[Any], target: Path, settings: FileSettings, note: Noter
    ) -> Callable[[BinaryIO], None]:
        asked = format_named(settings.format or "")
        if (format_of_name(target) or asked or PDF) is not PDF:
            raise ImageError(f"{target}: a PDF is converted only to a PDF. End the name with .pdf.")
        if asked not in (None, PDF):
            note(Note("option-unused", "a PDF stays a PDF, so `format=` has no effect on it"))

        def write(result: BinaryIO) -> None:
            plan[0].convert(self.stream, self.name, result, settings, note)
            _add_stamp(result)

        return write


def _add_stamp(document: BinaryIO) -> None:
    """It goes in a comment before a PDF's last keyword, where it moves no object."""
    start = document.seek(max(document.seek(0, os.SEEK_END) - 64, 0))
    tail = document.read()
    at = tail.rindex(b"startxref")
    document.seek(start + at)
    document.write(b"%" + stamp.BLANK_AS_TEXT + b"\n" + tail[at:])
