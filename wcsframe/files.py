"""Writing a file whole or not at all, and naming one in a message."""

import contextlib
import errno
import os
import re
import shutil
import stat
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, TypeAlias

from wcsframe.errors import ImageError, WcsError
from wcsframe.file_attributes import copy_attributes, replace_file

FileIdentity: TypeAlias = tuple[int, int]

# Control characters, line separators, and the marks that reorder text.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
#: A draft with a second number was written for another process, which holds no lock on it.
_DRAFT = re.compile(r"\.wcsframe-[0-9a-f]{16}(?P<handed_over>-[0-9a-f]{16})?\.part")
#: Where no lock can say that a draft's writer is dead, this long without a write does.
_ABANDONED_SECONDS = 3600
_BLOCK_BYTES = 1 << 20


def spelled_out(text: object) -> str:
    """The text on one line, with its control and direction characters written as escapes."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def draft_prefix() -> str:
    """A new start for the name of a draft, which ends in `.part`."""
    return f".wcsframe-{os.urandom(8).hex()}"


def file_identity(file: Path | int) -> FileIdentity | None:
    """Return what is the same for every name, link and descriptor of one file, if it exists."""
    try:
        status = os.stat(file)  # noqa: PTH116 (it may be a descriptor)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def is_same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file that exists, also through a link of either kind."""
    identity = file_identity(first)
    return identity is not None and identity == file_identity(second)


def files_among(values: Iterable[object]) -> dict[FileIdentity, Path]:
    """Return the files that these arguments name, in themselves or in a list or a dictionary."""
    found: dict[FileIdentity, Path] = {}
    for value in values:
        if isinstance(value, Mapping | list | tuple):
            found |= files_among(value.values() if isinstance(value, Mapping) else value)
        elif isinstance(value, str | os.PathLike) and (identity := file_identity(Path(value))):
            found[identity] = Path(value)
        elif isinstance(value, str):
            found |= files_among(joined_paths(value))
    return found


def joined_paths(text: str) -> list[str]:
    """Return the paths in "a.ti3+b.ti3", unless that is itself a file or none of them is."""
    parts = text.split("+")
    is_joined = all(parts) and not os.path.lexists(text) and any(map(os.path.isfile, parts))
    return parts if is_joined else []


def real_path(path: Path) -> Path:
    """Return the path without links. Unlike `Path.resolve`, a looping link raises nothing."""
    return Path(os.path.realpath(path))


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file that replaces `path` only if the block ends without an exception."""
    if path.is_symlink():
        path = real_path(path)  # Write through a link, not over it.
    draft = path.with_name(f"{draft_prefix()}.part")
    try:
        with _locked_draft(draft, path) as stream:
            yield stream
            stream.flush()
            if path.exists():
                # A crash must not trade the old contents for blocks that never reached the disk.
                os.fsync(stream.fileno())
            put_in_place(stream, draft, path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def new_draft(draft: Path, target: Path) -> BinaryIO:
    """Create and open a draft, which is private if it is to replace a file."""
    mode = 0o666 if _replaced(target) is None else 0o600
    return open(draft, "x+b", opener=lambda name, flags: os.open(name, flags, mode))


def _replaced(target: Path) -> os.stat_result | None:
    """The status of the file that is there. Raises OSError for what no draft may replace."""
    try:
        status = target.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EEXIST, "it is a folder or a device")
    return status


def put_in_place(stream: BinaryIO, draft: Path, target: Path) -> None:
    """Make a whole draft, open as `stream`, into `target`, which keeps its owner and attributes."""
    if sys.platform == "win32":
        stream.close()  # Elsewhere the lock has to outlast the draft's name.
    if (old := _replaced(target)) is None:
        draft.replace(target)
        return
    try:
        copy_attributes(target, stream)
    except OSError as error:
        # Only root may give a file away. Writing into the old file keeps all that it has, but
        # would also change it under the names of its other hard links.
        if old.st_nlink > 1 or not os.access(target, os.W_OK, effective_ids=True):
            raise OSError(error.errno, "its owner or attributes cannot be kept") from error
        _copy_into(target, stream, draft)
    else:
        replace_file(target, draft)


def _copy_into(target: Path, stream: BinaryIO, draft: Path) -> None:
    with os.fdopen(os.open(target, os.O_WRONLY), "wb") as old:
        make_room(old.fileno(), stream.seek(0, os.SEEK_END))
        # Should the copy be cut short, the only whole picture is the draft, which must outlive us.
        spare = draft.replace(draft.with_name(draft.stem.removeprefix(".") + target.suffix))
        try:
            stream.seek(0)
            shutil.copyfileobj(stream, old)
            old.truncate()
            os.fsync(old.fileno())
        except OSError as error:
            raise WcsError(
                f"{target}: it is half written ({error.strerror}). The whole result is {spare}."
            ) from error
    spare.unlink()


def make_room(descriptor: int, size: int) -> None:
    """Grow a file that is to be overwritten, so that a full disk shows while it is still whole."""
    position, end = os.lseek(descriptor, 0, os.SEEK_CUR), os.lseek(descriptor, 0, os.SEEK_END)
    try:
        lacking = size - end
        while lacking > 0:
            lacking -= os.write(descriptor, bytes(min(lacking, _BLOCK_BYTES)))
    except OSError:
        os.truncate(descriptor, end)
        raise
    finally:
        os.lseek(descriptor, position, os.SEEK_SET)


def _locked_draft(path: Path, target: Path) -> BinaryIO:
    """An open file with a lock that the system drops when this process dies."""
    while True:
        stream = new_draft(path, target)
        try:
            if _lock(stream) and os.fstat(stream.fileno()).st_nlink:
                return stream
        except OSError:
            return stream  # This file system has no locks.
        # Another process took it for abandoned, in the moment before the lock.
        stream.close()
        path.unlink(missing_ok=True)


def _lock(stream: BinaryIO) -> bool:
    """Lock a file, unless another holds it. Raises OSError where there are no locks."""
    if sys.platform == "win32":
        raise OSError("Windows has no advisory locks")
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def clear_abandoned_drafts(folder: Path) -> None:
    """Remove the drafts that dead processes left in a folder."""
    try:
        names = os.listdir(folder)  # noqa: PTH208 (a Path for each name is slow in a large folder)
    except OSError:
        return
    for found in filter(None, map(_DRAFT.fullmatch, names)):
        with contextlib.suppress(OSError):  # It is gone already, or is another user's.
            _remove_if_abandoned(folder / found[0], has_lock=not found["handed_over"])


def _remove_if_abandoned(draft: Path, has_lock: bool) -> None:
    if draft.is_symlink() or not draft.is_file():
        return
    if has_lock:
        with contextlib.suppress(OSError), draft.open("r+b") as stream:
            if _lock(stream):
                draft.unlink()
            return
    if draft.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
        draft.unlink()


@contextlib.contextmanager
def naming_output_in_errors(target: Path) -> Iterator[None]:
    """Report a failure to write by the output's name, not by that of its draft."""
    try:
        yield
    except FileNotFoundError:
        raise ImageError(f"{target}: there is no folder {target.parent}. Make it first.") from None
    except OSError as error:
        raise ImageError(
            f"{target}: it cannot be written ({error.strerror or error}). Nothing was changed; "
            "check the free space and the permissions."
        ) from error
