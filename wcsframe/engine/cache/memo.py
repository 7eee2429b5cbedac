"""The tables and exported profiles of this process: each is made once, and a few are kept."""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from wcsframe.forks import ProcessLock

Value = TypeVar("Value")

#: Large tables have a room of their own. A stream of embedded RGB profiles then neither takes
#: much memory nor drives out the CMYK table that took seconds to build. Nor does
#: it drive out the exported profile that each of its results needs, as bytes have a third room.
SMALL_ROOM, LARGE_ROOM, BYTES_ROOM = 12 << 20, 160 << 20, 16 << 20
_LARGE = 16 << 20
#: A table's packed forms for the kernels take about twice as much again as its nodes.
_PACKING = 3
_LEAST_SIZE = 256 << 10


@dataclass
class _Pending:
    """One value that is being made. Other threads that want it wait for its lock."""

    lock: ProcessLock = field(default_factory=ProcessLock)
    value: Any = None


class Memo:
    def __init__(self) -> None:
        self._lock = ProcessLock()
        self._pending: dict[Hashable, _Pending] = {}
        self._kept: dict[Hashable, Any] = {}  # The one that was used last comes last.
        self._in_use: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()

    def get(
        self, key: Hashable, make: Callable[[], Value], keep: Callable[[], bool] = lambda: True
    ) -> Value:
        """The value for this key. Threads that ask at once share one making.

        It is remembered if `keep()` holds once it is made. If `make` raises, each waiting thread
        tries its own, and so gets its own error.
        """
        with self._lock.here():
            found: Value | None = self._kept.get(key) or self._in_use.get(key)
            if found is not None:
                self._keep(key, found)
                return found
            pending = self._pending.setdefault(key, _Pending())
        try:
            with pending.lock.here():
                if pending.value is None:
                    pending.value = make()
                    if keep():
                        with self._lock.here():
                            self._keep(key, pending.value)
                value: Value = pending.value
            return value
        finally:
            with self._lock.here():
                if self._pending.get(key) is pending:
                    del self._pending[key]

    def clear(self) -> None:
        with self._lock.here():
            self._kept.clear()
            self._in_use.clear()

    def _keep(self, key: Hashable, value: object) -> None:
        is_new = self._kept.pop(key, None) is None
        self._kept[key] = value
        if is_new:
            if not isinstance(value, bytes):
                self._in_use[key] = value
            self._trim()

    def _trim(self) -> None:
        """Drop those unused for longest. The newest of each room stays, whatever its size."""
        used = {SMALL_ROOM: 0, LARGE_ROOM: 0, BYTES_ROOM: 0}
        for key, value in reversed(list(self._kept.items())):
            size = max(_size(value), _LEAST_SIZE)
            room = LARGE_ROOM if size > _LARGE else SMALL_ROOM
            room = BYTES_ROOM if isinstance(value, bytes) else room
            if used[room] and used[room] + size > room:
                del self._kept[key]
            used[room] += size


def _size(value: object) -> int:
    """Roughly the bytes that a value holds once it is in use."""
    if isinstance(value, bytes):
        return len(value)
    arrays = [each for each in list(vars(value).values()) if isinstance(each, np.ndarray)]
    return getattr(value, "expected_bytes", 0) or _PACKING * sum(each.nbytes for each in arrays)


memo = Memo()
