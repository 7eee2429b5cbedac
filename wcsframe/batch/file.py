"""Converting one file."""

import contextlib
import errno
import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias, cast

from wcsframe.batch.conversion import Conversion, write_result
from wcsframe.batch.guard import check_may_replace_input, check_target, jobs_to_run
from wcsframe.batch.jobs import Job, Outcome
from wcsframe.batch.kinds import format_of_name, open_input
from wcsframe.batch.running import run_jobs
from wcsframe.documents.format import PDF
from wcsframe.engine.link.profile import ProfileSource
from wcsframe.errors import ImageError
from wcsframe.files import (
    FileIdentity,
    atomic_write,
    clear_abandoned_drafts,
    file_identity,
    make_room,
    naming_output_in_errors,
    spelled_out,
)
from wcsframe.images.convert.settings import ColorSettings, FileSettings, takes_settings
from wcsframe.images.formats.reading import name_in_messages
from wcsframe.notes import Note, warn_of

File: TypeAlias = str | os.PathLike[str] | IO[bytes]

#: A result for a file object waits in memory until it is whole, or on the disk past this size.
_SPOOL_BYTES = 64 << 20
_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class FileResult:
    """What `convert_file` returns."""

    #: All that was assumed or left out. A file that was skipped has none.
    notes: tuple[Note, ...]


@takes_settings(ColorSettings, FileSettings)
def convert_file(source: File, target: File, to: ProfileSource, **options: Any) -> FileResult:
    """Convert the image or PDF `source` to the profile `to`, and write it as `target`.

    Either may be a binary file object, which is left open; `format` then names the output's.
    The options are the flags of `wcsframe convert`, with `from_` for the source profile.
    The target is written whole or not at all. Each assumption or loss is one of the result's
    `notes`, with a `code` and a `message`, and is also given as a `WcsWarning`.
    """
    conversion = Conversion.of(to, options)
    given, wanted = _checked(source, "source", "read"), _checked(target, "target", "write")
    try:
        if isinstance(wanted, Path):
            clear_abandoned_drafts(wanted.parent)
        if isinstance(given, Path) and isinstance(wanted, Path):
            notes = _convert_paths(Job(given, wanted), conversion)
        else:
            notes = _convert_objects(given, wanted, conversion)
    except ImageError as error:
        error.args = (spelled_out(error),)  # A name may come from a stranger, and go to a log.
        raise
    warn_of(notes)
    return FileResult(tuple(notes))


def _checked(file: File, role: str, method: str) -> Path | BinaryIO:
    if isinstance(file, str | os.PathLike):
        return Path(file)
    if isinstance(file, io.TextIOBase):
        raise TypeError(f"the {role} is open as text; open it in binary mode")
    if not hasattr(file, method):
        hint = "; wrap it in io.BytesIO" if isinstance(file, bytes | bytearray) else ""
        kind = type(file).__name__
        raise TypeError(f"the {role} is a path or a binary file object, not {kind}{hint}")
    if getattr(file, "closed", False) is True:
        raise ValueError(f"the {role} is a closed file")
    return cast(BinaryIO, file)


def _convert_paths(job: Job, conversion: Conversion) -> list[Note]:
    for outcome in list(run_jobs(jobs_to_run([job], conversion), conversion)):
        if outcome.error:
            raise outcome.error
        return outcome.notes
    return []


def _convert_objects(
    source: Path | BinaryIO, target: Path | BinaryIO, conversion: Conversion
) -> list[Note]:
    settings = conversion.settings
    if settings.scheduler is not None or settings.skip_existing:
        raise ValueError("`scheduler=` and `skip_existing=` need paths, not file objects")
    job = Job(_path_of(source), _path_of(target))
    outcome, name = Outcome(job), job.target
    if in_place := _is_one_file(source, target):
        check_may_replace_input(job.target, settings.force)
        _check_is_whole(source, target, name)
    if isinstance(target, Path):
        check_target(target, conversion)
    elif settings.format is not None:
        name = name.with_suffix("")  # The suffix of a temporary file says nothing.
    with (
        naming_output_in_errors(name),
        atomic_write(target) if isinstance(target, Path) else _spooled(target, in_place) as stream,
        open_input(source, settings.max_pixels) as given,
    ):
        is_named = isinstance(target, Path) or settings.format or format_of_name(name)
        if not is_named and given.format is not PDF:
            raise ValueError("name the format to write to a file object, as with `format='png'`")
        plan = given.plan(conversion, outcome.note, read_ahead=conversion.has_spare_thread)
        write_result(stream, given, plan, name, settings, conversion.identity, outcome.note)
        if in_place:
            outcome.check_nothing_is_lost()
    return outcome.notes


def _path_of(file: Path | BinaryIO) -> Path:
    return file if isinstance(file, Path) else Path(name_in_messages(file))


def _is_one_file(source: Path | BinaryIO, target: Path | BinaryIO) -> bool:
    """Whether writing the target changes the source. A socket may be both ends, and does not."""
    if source is target:
        return bool(getattr(source, "seekable", bool)())
    identity = _stored_identity(source)
    return identity is not None and identity == _stored_identity(target)


def _stored_identity(file: Path | BinaryIO) -> FileIdentity | None:
    """The ordinary file behind a path or an object. A wrapper may have only the name of one."""
    behind = file if isinstance(file, Path) else _descriptor(file)
    if behind is None:
        behind = getattr(file, "name", None)
    if not isinstance(behind, int | str | Path) or not os.path.isfile(behind):  # noqa: PTH113
        return None
    return file_identity(Path(behind) if isinstance(behind, str) else behind)


def _descriptor(file: BinaryIO) -> int | None:
    if getattr(file, "name", "") is None:
        return None  # A spooled file that is still in memory would go to the disk to get one.
    try:
        return file.fileno()
    except (AttributeError, OSError):
        return None


def _check_is_whole(source: Path | BinaryIO, target: Path | BinaryIO, name: Path) -> None:
    """A result takes the place of a whole file, so the picture must be all of it."""
    starts_inside = not isinstance(source, Path) and getattr(source, "tell", int)()
    if starts_inside or "a" in str(getattr(target, "mode", "")):
        raise ImageError(
            f"{name}: the result would replace its input, which needs a source that stands at its "
            "start, and a target that is not open for appending. Choose another output."
        )


@contextlib.contextmanager
def _spooled(target: BinaryIO, in_place: bool) -> Iterator[BinaryIO]:
    """Yield a new file, whose content goes to `target` if the block ends without an exception."""
    import tempfile

    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        yield cast(BinaryIO, spool)
        if in_place:
            target.seek(0)
            if (descriptor := _descriptor(target)) is not None:
                make_room(descriptor, spool.seek(0, os.SEEK_END))
        spool.seek(0)
        while block := spool.read(_BLOCK_BYTES):
            _write_whole(target, block)
        if in_place:
            target.truncate()


def _write_whole(target: BinaryIO, data: bytes) -> None:
    """An unbuffered file, pipe or socket may take only a part of what it is given."""
    if not isinstance(target, io.RawIOBase):
        target.write(data)
        return
    rest = memoryview(data)
    while rest:
        taken = target.write(rest)
        if not taken:
            raise BlockingIOError(errno.EAGAIN, "it takes no more data without blocking")
        rest = rest[taken:]
