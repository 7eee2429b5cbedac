"""Cutting an array of pixels into pieces, and working through them on threads."""

import collections
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.engine.blas import blas_on_one_thread

Block: TypeAlias = tuple[int | slice, ...]
Item = TypeVar("Item")

#: Colours that go through the stages at once: enough to hide Python, few enough to stay in cache.
STAGE_BLOCK = 8192


def blocks(shape: tuple[int, ...], size: int) -> Iterator[Block]:
    """Indices that cover an array of this shape, each with at most `size` elements."""
    if math.prod(shape) <= size:
        yield ()
        return
    inner = math.prod(shape[1:])
    if inner <= size:
        step = size // inner
        yield from ((slice(start, start + step),) for start in range(0, shape[0], step))
        return
    for row in range(shape[0]):
        yield from ((row, *rest) for rest in blocks(shape[1:], size))


def interleaved(pieces: Sequence[Block], threads: int) -> list[Block]:
    """In an order that keeps threads off each other's memory pages, whose first touch is slow."""
    share = math.ceil(len(pieces) / threads)
    return [piece for start in range(share) for piece in pieces[start::share]]


def thread_count(threads: int | None) -> int:
    """The number asked for, or else the cores that this process may use."""
    if threads is None:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer):
        raise TypeError(f"threads is a whole number or None, not {threads!r}")
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return int(threads)


def run_on_threads(
    items: Sequence[Item],
    work: Callable[[Item], object],
    threads: int,
    after_each: Callable[[], object] = lambda: None,
) -> None:
    """Call `work` on every item. The calling thread takes part, and alone calls `after_each`.

    The first exception stops the rest, and is raised once no thread is at work any more.
    """
    waiting = collections.deque(items)
    failures: list[BaseException] = []

    def take_turns(after: Callable[[], object]) -> None:
        try:
            while not failures:
                try:
                    item = waiting.popleft()
                except IndexError:
                    return
                work(item)
                after()
        except BaseException as error:
            failures.append(error)

    others = [
        threading.Thread(target=take_turns, args=(lambda: None,), name="wcsframe")
        for _ in range(min(threads, len(items)) - 1)
    ]
    for thread in others:
        thread.start()
    take_turns(after_each)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]


def evaluate(
    function: Callable[[Floats], Floats], rows: Floats, threads: int | None, most: int = STAGE_BLOCK
) -> Floats:
    """`function(rows)`, on threads, in blocks of at most `most` rows."""
    workers = thread_count(threads)
    size = min(most, max(math.ceil(len(rows) / workers), STAGE_BLOCK))
    with blas_on_one_thread():
        if len(rows) <= size:
            return np.array(function(rows), np.float64)
        # A few rows go first, so that what the models prepare lazily is prepared only once.
        first = function(rows[: size if workers == 1 else 16])
        result = np.empty((len(rows), first.shape[1]))
        result[: len(first)] = first

        def fill(start: int) -> None:
            result[start : start + size] = function(rows[start : start + size])

        run_on_threads(range(len(first), len(rows), size), fill, workers)
    return result
