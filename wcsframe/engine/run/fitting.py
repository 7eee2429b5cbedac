"""Running each image through the gamut maps that were fitted to it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from wcsframe.arrays import Pixels
from wcsframe.engine.blocks import thread_count
from wcsframe.engine.ops.operation import run
from wcsframe.engine.ops.pixels import to_singles
from wcsframe.engine.ops.program import Program
from wcsframe.engine.ops.thumbnail import THUMBNAIL_SIDE
from wcsframe.engine.run.executors import Progress, is_same_place
from wcsframe.errors import CancelledError, PluginError


def fill_tables(program: Program, thumbnail: Pixels) -> None:
    """Compute most of the nodes that an image needs at once, since each filling has a fixed cost.

    That pays only where the map is fast, and the image may be larger than its thumbnail.
    """
    if program.is_single and max(thumbnail.shape) > THUMBNAIL_SIDE // 2:
        with program.running():
            run(program.operations, to_singles(thumbnail, program.input))


def run_each_image(
    convert: Callable[[Pixels, Pixels, Progress | None], None],
    source: Pixels,
    target: Pixels,
    threads: int | None,
    progress: Progress | None,
) -> None:
    """Convert (…, height, width, channels) pixels, with one progress over all the images."""
    thread_count(threads)
    if source.size == 0:
        return
    if source.ndim > 3 and np.may_share_memory(source, target):
        source = source if is_same_place(source, target) else source.copy()
    total, per_image = math.prod(source.shape[:-1]), math.prod(source.shape[-3:-1])

    def report(earlier: int, done: int, _: int) -> None:
        done += earlier
        if progress is not None and progress(done, total) is False and done < total:
            raise CancelledError(f"cancelled after {done:,} of {total:,} pixels")

    for number, image in enumerate(np.ndindex(source.shape[:-3])):
        own_progress = None if progress is None else partial(report, number * per_image)
        try:
            convert(source[image], target[image], own_progress)
        except PluginError as error:
            error.index = error.index and (*image, *error.index)
            raise
