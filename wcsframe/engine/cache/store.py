"""Built tables and exported profiles, kept on disk. Any trouble here costs only time.

An entry is one `.npz` file, written whole under its final name, so processes need no lock. Its
checksums show damage, and nothing in it is ever unpickled.
"""

import contextlib
import hashlib
import json
import logging
import os
import time
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from wcsframe.arrays import Pixels
from wcsframe.engine.blas import blas_on_one_thread
from wcsframe.engine.cache.memo import memo
from wcsframe.files import atomic_write
from wcsframe.plain_data import from_plain, to_plain

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

MOST_BYTES = 512 << 20
_ENTRIES = "wcsframe-*.npz"
_STALE_DRAFT_SECONDS = 3600


def cache_folder() -> Path | None:
    if os.environ.get("WCSFRAME_NO_CACHE", "0") not in ("", "0"):
        return None
    if chosen := os.environ.get("WCSFRAME_CACHE_DIR"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("wcsframe", appauthor=False)


def cached(describe: Callable[[], str | None], make: Callable[[], Value]) -> Value:
    """A value from this process's memory, or else from the disk, or else from `make`.

    `describe` gives a text that covers all that the value depends on, or None if it cannot.
    """
    text = describe()
    return remembered(text or object(), lambda: stored(describe, make), lambda: bool(describe()))


def remembered(
    key: Hashable, make: Callable[[], Value], keep: Callable[[], bool] = lambda: True
) -> Value:
    """A value from this process's memory, or else from `make`, which only one thread calls.

    A program that moves the cache starts afresh, so that the new folder gets its entries.
    """
    folder = os.environ.get("WCSFRAME_CACHE_DIR"), os.environ.get("WCSFRAME_NO_CACHE")
    return memo.get((key, folder), make, keep)


def is_stored(describe: Callable[[], str | None]) -> bool:
    entry = _entry(describe)
    return entry is not None and os.path.exists(entry[0])  # noqa: PTH110 - this never raises


def was_wanted(describe: Callable[[], str | None], times: int) -> bool:
    """Whether this was asked so many times before, by any processes that share the folder."""
    if cache_folder() is None or (text := describe()) is None:
        return False
    for number in range(times):
        wish = partial("wanted {}: {}".format, number, text)
        if not is_stored(wish):
            stored(wish, bytes)
            return False
    return True


def _entry(describe: Callable[[], str | None]) -> tuple[Path, str] | None:
    """The entry's file and the digest that it must hold; None if nothing may be stored."""
    folder = cache_folder()
    text = None if folder is None else describe()
    if folder is None or text is None:
        return None
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    return folder / _ENTRIES.replace("*", digest[:40]), digest


def read(describe: Callable[[], str | None]) -> Any:
    """The value on the disk; None if there is none that can be used."""
    entry = _entry(describe)
    if entry is None:
        return None
    path, digest = entry
    try:
        found = _read(path, digest)
    except Exception as error:  # A damaged archive can raise almost anything.
        logger.debug("no usable cache entry %s: %r", path, error)
        return None
    logger.debug("read %s", path)
    with contextlib.suppress(OSError):
        os.utime(path)  # The entries that were used last are kept longest.
    return found


def stored(describe: Callable[[], str | None], make: Callable[[], Value]) -> Value:
    """A value from the disk, or else from `make`, which is then written there."""
    found: Value | None = read(describe)
    if found is not None:
        return found
    with blas_on_one_thread():
        value = make()
    # The making may have shown that the value depends on more than was known.
    if (entry := _entry(describe)) is None:
        return value
    path, digest = entry
    try:
        _write(path, digest, value)
        _trim(path.parent)
    except OSError as error:
        logger.info("cannot write to the cache in %s: %s", path.parent, error)
    return value


def _read(path: Path, key: str) -> Any:
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
        index = json.loads(arrays["index"].tobytes())
        if index["key"] != key:
            raise ValueError("the entry is for something else")
        return from_plain(_decode(index["value"], arrays))


def _write(path: Path, key: str, value: object) -> None:
    arrays: dict[str, Any] = {}
    index = json.dumps({"key": key, "value": _encode(to_plain(value), arrays)})
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as stream:
        np.savez(stream, index=np.frombuffer(index.encode(), np.uint8), **arrays)


def _encode(value: object, arrays: dict[str, Pixels]) -> object:
    """Plain data as JSON, with its arrays moved into `arrays`."""
    if isinstance(value, dict):
        return {key: _encode(member, arrays) for key, member in value.items()}
    if isinstance(value, bytes):
        return {"bytes": _encode(np.frombuffer(value, np.uint8), arrays)}
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, tuple):
        return [_encode(member, arrays) for member in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: Mapping[str, Pixels]) -> Any:
    match value:
        case {"bytes": array}:
            return _decode(array, arrays).tobytes()
        case {"array": name}:
            return arrays[name]
        case dict():
            return {key: _decode(member, arrays) for key, member in value.items()}
        case list():
            return tuple(_decode(member, arrays) for member in value)
    return value


def _trim(folder: Path) -> None:
    """Remove the entries unused for longest, and the drafts of processes that were killed."""
    entries = []
    for path in (*folder.glob(_ENTRIES), *folder.glob(".wcsframe-*.part")):
        with contextlib.suppress(FileNotFoundError):  # Another process is trimming too.
            status = path.stat()
            if path.suffix == ".npz":
                entries.append((status.st_mtime, status.st_size, path))
            elif status.st_mtime < time.time() - _STALE_DRAFT_SECONDS:
                path.unlink()
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
