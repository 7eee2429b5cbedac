"""Running pixels of any shape, type and strides through a table or through the stages."""

import abc
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Pixels
from wcsframe.engine.blocks import (
    STAGE_BLOCK,
    Block,
    blocks,
    interleaved,
    run_on_threads,
    thread_count,
)
from wcsframe.engine.ops.operation import StageError
from wcsframe.engine.ops.pixels import from_values, to_singles, to_values
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize.lazy_table import LazyTable
from wcsframe.engine.run.repeats import RowMemo
from wcsframe.errors import CancelledError, NeedsImageError
from wcsframe.kernels.pixels import PIXEL_TYPES, holds_nan
from wcsframe.notes import Note, warn_of
from wcsframe.profiles.spaces import Encoding
from wcsframe.tables.base import PixelTable

#: Called with the pixels done and the pixels in all. Returning False cancels.
Progress: TypeAlias = Callable[[int, int], object]
#: Converts one block of the source into the target, and says whether it met a NaN.
BlockFunction: TypeAlias = Callable[[Block], bool]

_TABLE_BLOCK = 1 << 20
_LEAST_TABLE_BLOCK = 1 << 15
#: For the float32 copies that all threads together may need.
_COPY_BYTES = 48 << 20
_REPEATS_BLOCK = 1 << 16
_TILE = 256
#: Each thread holds a block's working arrays, so their number bounds the memory.
_MOST_STAGE_THREADS = 8
_NAN = Note("samples-not-finite", "some pixels hold NaN, which was read as the lowest device value")


class Executor(abc.ABC):
    def run(
        self, source: Pixels, target: Pixels, threads: int | None, progress: Progress | None
    ) -> None:
        """Convert the source into the target, block by block. Both have their channels last."""
        threads = self._threads(thread_count(threads))
        pieces = self._blocks(source, target, threads)
        if source.size == 0:
            return
        if np.may_share_memory(source, target) and not self._works_in_place(source, target):
            source = source.copy()
        convert = self._block_function(source, target, threads)
        total = math.prod(source.shape[:-1])
        finished: dict[int, int] = {}
        met_nan: list[bool] = []

        def work(block: Block) -> None:
            met_nan.append(convert(block))
            finished[id(block)] = target[block].size // target.shape[-1]

        def report() -> None:
            done = sum(list(finished.values())) if progress is not None else total
            if progress is not None and done < total and progress(done, total) is False:
                raise CancelledError(f"cancelled after {done:,} of {total:,} pixels")

        try:
            run_on_threads(interleaved(pieces, threads), work, threads, report)
        except StageError as error:
            error.unfinished = source, [block for block in pieces if id(block) not in finished]
            raise
        if progress is not None:
            progress(total, total)
        if any(met_nan):
            warn_of([_NAN])

    def _threads(self, wanted: int) -> int:
        return wanted

    def _works_in_place(self, source: Pixels, target: Pixels) -> bool:
        return is_same_place(source, target)

    @abc.abstractmethod
    def _blocks(self, source: Pixels, target: Pixels, threads: int) -> Sequence[Block]: ...

    @abc.abstractmethod
    def _block_function(self, source: Pixels, target: Pixels, threads: int) -> BlockFunction: ...


@dataclass(frozen=True)
class TableExecutor(Executor):
    table: PixelTable | LazyTable
    input: Encoding
    output: Encoding

    def _blocks(self, source: Pixels, target: Pixels, threads: int) -> Sequence[Block]:
        return self._blocks_of(source, threads)

    def _blocks_of(self, source: Pixels, threads: int) -> Sequence[Block]:
        """Large, as threads queue for the GIL between blocks, yet several for each thread."""
        shape = source.shape[:-1]
        affordable = _COPY_BYTES // (4 * (self.input.channels + self.output.channels))
        size = min(affordable, math.prod(shape) // 4) // threads
        return list(blocks(shape, min(max(size, _LEAST_TABLE_BLOCK), _TABLE_BLOCK)))

    def _block_function(self, source: Pixels, target: Pixels, threads: int) -> BlockFunction:
        table = self.table_for(source, source.size // source.shape[-1], threads)
        target_type = _kernel_type(target, self.output)

        def convert(block: Block) -> bool:
            rows = kernel_rows(source[block], self.input)
            destination = target[block]
            direct = destination.reshape(-1, target.shape[-1])
            if target.dtype == target_type and np.may_share_memory(direct, destination):
                return table.run(rows, direct)
            results = np.empty(direct.shape, target_type)
            met_nan = table.run(rows, results)
            if _spans_part(target, self.output):
                results = from_values(results, self.output.as_integers, target.dtype)
            destination[...] = results.reshape(destination.shape)
            return met_nan

        return convert

    def table_for(
        self, source: Pixels, count: int, threads: int, more: Iterable[Pixels] = ()
    ) -> PixelTable:
        """A table that is right for these pixels and any `more` of the same type.

        Of them, `count` are to be converted now.
        """
        table = self.table
        if not isinstance(table, LazyTable):
            return table

        def visit(mark: Callable[[Pixels], None]) -> None:
            for pixels in itertools.chain([source], more):
                pieces = [pixels[block] for block in self._blocks_of(pixels, threads)]
                run_on_threads(pieces, lambda piece: mark(kernel_rows(piece, self.input)), threads)

        dtype = _kernel_type(source, self.input)
        return table.ready or table.covering(visit, dtype, count, threads)


def is_same_place(source: Pixels, target: Pixels) -> bool:
    """Whether each pixel is written just where it was read."""
    same_start = source.ctypes.data == target.ctypes.data
    return same_start and (source.strides, source.itemsize) == (target.strides, target.itemsize)


def check_image_shape(shape: tuple[int, ...], plugin: str) -> None:
    """Raise unless a spatial map can take pixels of this shape, which leaves out the channels."""
    if len(shape) < 2:
        raise NeedsImageError(
            f"the gamut map {plugin} is spatial, so it cannot convert a plain list of "
            "colours. Give it an image of shape (height, width, channels), or choose a "
            "pointwise intent."
        )


def kernel_rows(pixels: Pixels, encoding: Encoding) -> Pixels:
    """The pixels as rows of a type that the kernels take."""
    rows = pixels.reshape(-1, pixels.shape[-1])
    if _spans_part(pixels, encoding):
        rows = to_singles(rows, encoding.as_integers)
    with np.errstate(over="ignore"):
        return rows.astype(_kernel_type(pixels, encoding), copy=False)


def _kernel_type(pixels: Pixels, encoding: Encoding) -> np.dtype:
    native = pixels.dtype.newbyteorder("=")
    is_direct = native in PIXEL_TYPES and not _spans_part(pixels, encoding)
    return native if is_direct else np.dtype(np.float32)


def _spans_part(pixels: Pixels, encoding: Encoding) -> bool:
    """Whether these are integers that span less than the table, as linear light's 0 to 1 does."""
    return pixels.dtype.kind == "u" and encoding.integer_range is not None


@dataclass(frozen=True)
class _StageExecutor(Executor):
    program: Program
    output: Encoding
    #: Stay on the calling thread, so that a breakpoint in a plug-in works.
    sequential: bool

    def run(
        self, source: Pixels, target: Pixels, threads: int | None, progress: Progress | None
    ) -> None:
        with self.program.running():
            super().run(source, target, threads, progress)

    def _threads(self, wanted: int) -> int:
        is_alone = self.sequential or not self.program.thread_safe
        return 1 if is_alone else min(wanted, _MOST_STAGE_THREADS)


class PointwiseExecutor(_StageExecutor):
    """Runs each distinct colour through the program."""

    def _blocks(self, source: Pixels, target: Pixels, threads: int) -> Sequence[Block]:
        return list(blocks(source.shape[:-1], _REPEATS_BLOCK))

    def _block_function(self, source: Pixels, target: Pixels, threads: int) -> BlockFunction:
        def compute(rows: Pixels) -> Pixels:
            results = np.empty((len(rows), self.output.channels), target.dtype)
            for block in blocks((len(rows),), STAGE_BLOCK):
                values = self.program.run(to_values(rows[block], self.program.input))
                results[block] = from_values(values, self.output, target.dtype)
            return results

        remembered = RowMemo(compute)

        def convert(block: Block) -> bool:
            rows = source[block].reshape(-1, source.shape[-1])
            met_nan = holds_nan(rows)
            target[block] = remembered(rows).reshape(target[block].shape)
            return met_nan

        return convert


class TileExecutor(_StageExecutor):
    """Runs a spatial program on tiles that overlap by its radius."""

    def _works_in_place(self, source: Pixels, target: Pixels) -> bool:
        return False  # A tile's margin would be read after its neighbour was written.

    def _blocks(self, source: Pixels, target: Pixels, threads: int) -> Sequence[Block]:
        shape = source.shape[:-1]
        check_image_shape(shape, self.program.spatial_plugins)
        # A fast map spends much of its time on what each tile costs, whatever its size.
        size = max(2 * _TILE if self.program.is_single else _TILE, 4 * self.program.radius)
        *images, height, width = shape
        rows = [slice(top, min(top + size, height)) for top in range(0, height, size)]
        columns = [slice(left, min(left + size, width)) for left in range(0, width, size)]
        return [
            (*image, *tile)
            for image in np.ndindex(*images)
            for tile in itertools.product(rows, columns)
        ]

    def _block_function(self, source: Pixels, target: Pixels, threads: int) -> BlockFunction:
        program, radius = self.program, self.program.radius
        read = to_singles if program.operations[0].single else to_values

        def convert(block: Block) -> bool:
            *image, rows, columns = block
            assert isinstance(rows, slice) and isinstance(columns, slice)
            top, left = max(rows.start - radius, 0), max(columns.start - radius, 0)
            bottom, right = rows.stop + radius, columns.stop + radius
            tile = source[(*image, slice(top, bottom), slice(left, right))]
            inner = (
                slice(rows.start - top, rows.stop - top),
                slice(columns.start - left, columns.stop - left),
            )
            values = program.run(read(tile, program.input))
            target[block] = from_values(values[inner], self.output, target.dtype)
            return holds_nan(tile)

        return convert
