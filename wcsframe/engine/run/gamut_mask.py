"""Which pixels some device of a program cannot make."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wcsframe.arrays import Pixels
from wcsframe.engine.blocks import Block, blocks
from wcsframe.engine.link.recipe import Recipe
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize.gamut_margin import DOUBT, ExactMargins, tabulated_margins
from wcsframe.engine.optimize.passes import with_inner_tables
from wcsframe.engine.run.executors import BlockFunction, Executor, TileExecutor, kernel_rows
from wcsframe.engine.run.repeats import RowMemo
from wcsframe.kernels.pixel_tables.by_color import color_numbers, look_up_colors
from wcsframe.kernels.pixels import holds_nan

_BLOCK = 1 << 20
_UNKNOWN, _INSIDE, _OUTSIDE = 0, 1, 2


class GamutMask:
    """Marks the pixels that are outside the gamut of any device after the source."""

    def __init__(self, program: Program, recipe: Recipe, is_exact: bool) -> None:
        # No table reaches past a spatial map, so the steps after one are judged on its results.
        is_spatial = [
            any(op.radius is not None for op in step.operations) for step in program.steps
        ]
        count = [*is_spatial[:-1], True].index(True) + 1
        head = replace(program, steps=program.steps[:count], clips=(program.clips[0], True))
        self._judge = _Judge(head, is_exact)
        self._onward: tuple[TileExecutor, GamutMask] | None = None
        if steps := program.steps[count:]:
            tiles = TileExecutor(with_inner_tables(head, recipe), head.output, is_exact)
            rest = replace(program, steps=steps, clips=(True, True))
            self._onward = tiles, GamutMask(rest, recipe, is_exact)

    def run(self, source: Pixels, mask: Pixels, threads: int | None) -> None:
        """Fill the mask, which has the source's shape but for its one channel."""
        self._judge.run(source, mask, threads, None)
        if self._onward is not None:
            tiles, rest = self._onward
            values = np.empty((*source.shape[:-1], tiles.output.channels), np.float32)
            tiles.run(source, values, threads, None)
            later = np.empty_like(mask)
            rest.run(values, later, threads)
            mask |= later


class _Judge(Executor):
    """Judges each pixel by its own colour."""

    def __init__(self, program: Program, is_exact: bool) -> None:
        self._input, self._exact = program.input, ExactMargins(program)
        self._table = None if is_exact else tabulated_margins(program, self._exact)
        self._is_alone = is_exact or not program.thread_safe
        self._verdicts: Pixels | None = None

    def _threads(self, wanted: int) -> int:
        return 1 if self._is_alone else wanted

    def _blocks(self, source: Pixels, target: Pixels, threads: int) -> Sequence[Block]:
        return list(blocks(source.shape[:-1], _BLOCK))

    def _block_function(self, source: Pixels, target: Pixels, threads: int) -> BlockFunction:
        has_few_colors = source.dtype == np.uint8 and source.shape[-1] <= 3
        exactly = RowMemo(self._exact)

        def judge(block: Block) -> bool:
            rows, mask = source[block].reshape(-1, source.shape[-1]), target[block].reshape(-1)
            if has_few_colors:
                np.equal(self._remembered(rows), _OUTSIDE, out=mask)
            else:
                margins = (
                    exactly(rows)
                    if self._table is None
                    else self._table(kernel_rows(rows, self._input))
                )
                np.greater(margins[:, 0], 0, out=mask)
            return holds_nan(rows)

        return judge

    def _remembered(self, rows: Pixels) -> Pixels:
        """The verdicts on 8-bit colours. Each is judged once, so a close call can be exact.

        Threads need no lock, as two that race write the same verdicts.
        """
        verdicts = self._verdicts
        if verdicts is None:
            verdicts = self._verdicts = np.zeros(256 ** rows.shape[1], np.uint8)
        found = look_up_colors(verdicts, rows)
        if found.min() != _UNKNOWN:
            return found
        lacking = np.flatnonzero(found == _UNKNOWN)
        colors = rows.take(lacking, axis=0)
        numbers, margins = color_numbers(colors), np.zeros(len(colors), np.float32)
        if self._table is not None:
            margins = self._table(kernel_rows(colors, self._input))[:, 0]
        if len(close := np.flatnonzero(np.abs(margins) < DOUBT)):
            _, first, repeats = np.unique(numbers[close], return_index=True, return_inverse=True)
            margins[close] = self._exact(colors[close[first]])[repeats, 0]
        found[lacking] = verdicts[numbers] = np.uint8(_INSIDE) + (margins > 0)
        return found
