"""A recipe that is ready to convert pixels: the engine's part of `wcsframe.Transform`."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from wcsframe.arrays import Flags, Floats, Pixels
from wcsframe.engine.blas import blas_on_one_thread
from wcsframe.engine.blocks import thread_count
from wcsframe.engine.link.chain import link
from wcsframe.engine.link.gamut_check import GamutCheck
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.engine.link.recipe import Recipe
from wcsframe.engine.ops.failure import located
from wcsframe.engine.ops.operation import Operation, StageError, StageValues
from wcsframe.engine.ops.pixels import (
    as_array,
    as_pixels,
    check_channels,
    check_out,
    check_type,
    checked_axis,
    new_result,
    result_type,
    to_values,
)
from wcsframe.engine.ops.program import Program
from wcsframe.engine.ops.thumbnail import thumbnail_of
from wcsframe.engine.optimize.grid import can_tabulate
from wcsframe.engine.optimize.lazy_table import LazyTable
from wcsframe.engine.optimize.passes import Optimized, WholeTable, optimize, with_inner_tables
from wcsframe.engine.run.executors import (
    Executor,
    PointwiseExecutor,
    Progress,
    TableExecutor,
    TileExecutor,
    check_image_shape,
)
from wcsframe.engine.run.few_pixels import FewPixels
from wcsframe.engine.run.fitting import fill_tables, run_each_image
from wcsframe.engine.run.gamut_mask import GamutMask
from wcsframe.engine.run.pictures import with_pictures
from wcsframe.notes import Note, warn_of
from wcsframe.plain_data import TRANSIENT, PlainPickle
from wcsframe.profiles.spaces import Encoding
from wcsframe.registry.context import Context
from wcsframe.registry.policy import Replay
from wcsframe.registry.resolution import Resolution
from wcsframe.tables.base import PixelTable

_DELTAS = Encoding("lab", 3)
_UNFITTED = Note(
    "not-fitted",
    "this transform is fitted to each image, and a list of colours is none, so they were mapped "
    "without a fit. Give them as (height, width, channels).",
)


class _WholeTable:
    """The field of a pickle that holds the table. Reading it builds whatever is still lacking."""

    def __get__(self, converter: "Converter | None", _: type) -> PixelTable | None:
        if converter is None:
            return None  # The field's default.
        table = converter._table
        return table.whole(converter.context.threads) if isinstance(table, LazyTable) else table

    def __set__(self, converter: "Converter", table: PixelTable | None) -> None:
        vars(converter)["table"] = table


@dataclass(eq=False, repr=False)
class Converter(PlainPickle):
    """The fields are what a pickle holds. The plug-ins are found again where they are needed."""

    recipe: Recipe
    context: Context
    resolutions: tuple[Resolution, ...]
    input: Encoding
    output: Encoding
    radius: int
    spatial: bool
    table: _WholeTable = _WholeTable()
    #: The destination as an ICC profile, once `export.output_profile` has made it.
    exported_output: bytes | None = None
    #: Whether each image is converted by a converter that is `fitted` to it.
    adaptive: bool = False
    notes: tuple[Note, ...] = ()
    #: A converter from a pickle goes on as it did: by the table that it brought, or by none.
    _may_tabulate: bool = field(default=False, metadata=TRANSIENT)
    _samples: Floats | None = field(default=None, metadata=TRANSIENT)
    _few_pixels: FewPixels | None = field(default=None, metadata=TRANSIENT)

    @classmethod
    def of(
        cls,
        program: Program,
        recipe: Recipe,
        context: Context,
        samples: ArrayLike | None = None,
        optimized: Optimized | None = None,
    ) -> "Converter":
        """Try the recipe's program, so that a fault shows before any pixel."""
        fits = recipe.options.image_gamut or any(each.for_image for each in program.operations)
        converter = cls(
            recipe,
            context,
            program.resolutions,
            program.input,
            program.output,
            radius=program.radius,
            spatial=bool(program.spatial_plugins),
            adaptive=fits and recipe.image is None,
            notes=program.notes,
            _may_tabulate=True,
            _samples=_ink_samples(samples, program.input),
        )
        converter.program = program
        if converter.adaptive:
            program.prepare()  # Each image gets a table of its own.
            return converter
        # Not through the property, whose lock under Python 3.11 is every converter's.
        converter._optimized = optimized or converter._optimize()
        converter._executor  # noqa: B018
        return converter

    def fitted(
        self, thumbnail: Pixels, samples: Pixels | None = None, threads: int | None = None
    ) -> "Converter":
        """The converter for one image, from its `thumbnail_of`. Its table is never shared.

        Under `image_gamut`, `samples` span the image's colours better than a thumbnail does.
        """
        recipe, program, fits = self._for_image(thumbnail, samples)
        # The tables round a spatial map serve it however it is fitted.
        has_tables = fits is not None and program.spatial_plugins
        start = self._optimized.program.replacing(fits or {}) if has_tables else program
        optimized = optimize(start, recipe, self.context, None, threads or self.context.threads)
        converter = self.of(program, recipe, self.context, optimized=optimized)
        converter.exported_output, converter.notes = self.exported_output, self.notes
        if has_tables:
            fill_tables(optimized.program, thumbnail)
        return converter

    def _for_image(
        self, thumbnail: Pixels, samples: Pixels | None = None
    ) -> tuple[Recipe, Program, dict[Operation, Operation] | None]:
        """The recipe and program for one image, and the operations that differ, if only they do."""
        recipe = replace(self.recipe, image=thumbnail)
        if not recipe.options.image_gamut:
            fits = self.program.fits(to_values(thumbnail, self.input))
            return recipe, self.program.replacing(fits), fits
        source = opened(recipe.profiles[0], gamut_samples=thumbnail if samples is None else samples)
        recipe = replace(recipe, profiles=(source, *recipe.profiles[1:]))
        return recipe, self._linked(recipe), None

    def program_for(self, pixels: Pixels) -> Program:
        """The program that these pixels go through: fitted to them, if they are one image."""
        is_fitted = self.adaptive and pixels.ndim == 3 and pixels.size
        return self._for_image(thumbnail_of(pixels))[1] if is_fitted else self.program

    @property
    def profiles(self) -> tuple[OpenedProfile, ...]:
        return self.recipe.profiles

    @cached_property
    def program(self) -> Program:
        """The operations as the linkers gave them, which define the right answer."""
        return self._linked(self.recipe)

    def _linked(self, recipe: Recipe) -> Program:
        with blas_on_one_thread():
            return link(recipe, Replay(self.context, self.resolutions))

    @cached_property
    def _optimized(self) -> Optimized:
        return self._optimize()

    def _optimize(self) -> Optimized:
        if not self._may_tabulate:
            return Optimized(with_inner_tables(self.program, self.recipe))
        threads = self.context.threads
        return optimize(self.program, self.recipe, self.context, self._samples, threads)

    @property
    def _table(self) -> WholeTable | None:
        """The table that a pickle brought, or else the optimizer's."""
        brought: PixelTable | None = vars(self)["table"]
        return self._optimized.table if self._may_tabulate else brought

    @property
    def has_whole_table(self) -> bool:
        return not self.adaptive and not isinstance(self._table, LazyTable | None)

    def expect(self, count: int) -> None:
        """Say that the next so many pixels are one image, which will come in bands."""
        if not self.adaptive and isinstance(table := self._table, LazyTable):
            table.expect(count)

    def foresee(self, band: Pixels, later: Iterable[Pixels], threads: int | None) -> None:
        """Compute at once the nodes that these bands of the expected image would each ask for.

        The later bands are read only if the table is not whole.
        """
        if not self.adaptive and isinstance(executor := self._executor, TableExecutor):
            with contextlib.suppress(StageError):  # The band that meets it names its pixel.
                executor.table_for(band, 0, thread_count(threads), later)

    def warn_if_unfitted(self, pixels: ArrayLike) -> None:
        if self.adaptive and not self.spatial and np.ndim(pixels) < 3:
            warn_of([_UNFITTED])

    def apply(
        self,
        pixels: ArrayLike,
        *,
        out: Pixels | None = None,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        channel_axis: int = -1,
    ) -> Pixels:
        """The result has its channels on the same axis, and is contiguous in that layout."""
        given = as_array(pixels, self.input)
        axis = checked_axis(channel_axis, given.shape, self.input)
        check_type(given.dtype, self.input)
        shape = (*given.shape[:axis], self.output.channels, *given.shape[axis + 1 :])
        if out is None:
            out = new_result(shape, result_type(given.dtype, dtype, self.output))
        result_type(given.dtype, check_out(out, shape, dtype).dtype, self.output)
        source, target = given, np.asarray(out)
        if axis != given.ndim - 1:
            source, target = np.moveaxis(source, axis, -1), np.moveaxis(target, axis, -1)

        def convert(pixels: Pixels, results: Pixels, progress: Progress | None) -> None:
            converter = self
            if self.adaptive and pixels.ndim == 3:
                with self._naming_pixel(pixels):
                    converter = self.fitted(thumbnail_of(pixels), threads=threads)
            with converter._naming_pixel(pixels):
                converter._executor.run(pixels, results, threads, progress)

        if self.adaptive and source.ndim > 2:
            run_each_image(convert, source, target, threads, progress)
        else:
            convert(source, target, progress)
        return out

    def apply_to_few(self, pixels: object, threads: int | None) -> Pixels | None:
        """What `apply` gives by default, at less cost for a few pixels; None if it declines."""
        few = self._few_pixels
        if few is None:
            table = None if self.adaptive else self._table
            table = table.ready if isinstance(table, LazyTable) else table
            if table is None:
                return None
            few = self._few_pixels = FewPixels(table, self.input, self.output)
        if threads is not None:
            thread_count(threads)
        if type(pixels) is list or type(pixels) is tuple:
            pixels = np.asarray(pixels)
        return few.convert(pixels) if type(pixels) is np.ndarray else None

    def check_gamut(self, pixels: ArrayLike) -> GamutCheck:
        source = as_pixels(pixels, self.input)
        delta = np.empty((*source.shape[:-1], 3), np.float32)
        if self.adaptive and source.ndim > 2:
            run_each_image(self._check_image, source, delta, None, None)
        else:
            self._checker.run(source, delta, None, None)
        return GamutCheck(np.asarray(delta.any(axis=-1)), delta)

    def _check_image(self, image: Pixels, delta: Pixels, _: Progress | None) -> None:
        checker = self._stage_executor(self.program_for(image).checking_gamut(), _DELTAS)
        checker.run(image, delta, None, None)

    def gamut_mask(self, pixels: ArrayLike, threads: int | None, is_exact: bool) -> Flags:
        source = as_pixels(pixels, self.input)
        mask = np.empty((*source.shape[:-1], 1), np.bool_)

        def mark_fitted(image: Pixels, marks: Pixels, _: Progress | None) -> None:
            GamutMask(self.program_for(image), self.recipe, is_exact).run(image, marks, threads)

        # The last step's map has no say in what is outside.
        if self.adaptive and source.ndim > 2 and len(self.profiles) > 2:
            run_each_image(mark_fitted, source, mask, threads, None)
        else:
            if is_exact not in self._masks:
                self._masks[is_exact] = GamutMask(self.program, self.recipe, is_exact)
            self._masks[is_exact].run(source, mask, threads)
        return mask[..., 0]

    def trace(self, pixels: ArrayLike, pictures: bool = False) -> list[StageValues]:
        source = as_pixels(pixels, self.input)
        self.check_is_image(source.shape)
        if (self.spatial or self.adaptive) and source.ndim > 3:
            raise ValueError("with a map that looks at images, trace takes one image at a time")
        program = self.program_for(source)
        with self._naming_pixel(source):
            stages = program.trace(to_values(source, self.input))
        return with_pictures(stages, program) if pictures else stages

    def describe(self) -> str:
        optimized = f"optimized, {self.recipe.options.quality} quality"
        if self.recipe.options.sequential:
            executor = "sequential"
        elif self.adaptive and can_tabulate(self.program) and all(self.program.clips):
            executor = f"{optimized}, a table for each image"
        elif self.adaptive or (table := self._table) is None:
            executor = "optimized, stage by stage"
        else:
            kind = table.kind if isinstance(table, LazyTable) else type(table).__name__
            executor = f"{optimized}, {kind}"
        footer = f"policy: {self.context.policy}", f"executor: {executor}"
        return "\n".join([*self.program.describe(), *footer])

    @contextlib.contextmanager
    def _naming_pixel(self, pixels: Pixels) -> Iterator[None]:
        """A plug-in's error inside this block gets the first of these pixels that meets it."""
        try:
            yield
        except StageError as error:
            program = self.program_for(pixels)
            with program.running():
                found = located(error, program.operations, pixels, self.input)
            raise found from found.__cause__

    @cached_property
    def _executor(self) -> Executor:
        if (table := self._table) is not None:
            return TableExecutor(table, self.input, self.output)
        self.program.prepare()
        return self._stage_executor(self._optimized.program, self.output)

    @cached_property
    def _checker(self) -> Executor:
        return self._stage_executor(self.program.checking_gamut(), _DELTAS)

    @cached_property
    def _masks(self) -> dict[bool, GamutMask]:
        return {}

    def _stage_executor(self, program: Program, output: Encoding) -> Executor:
        kind = TileExecutor if program.spatial_plugins else PointwiseExecutor
        return kind(program, output, self.recipe.options.sequential)

    def check_is_image(self, shape: tuple[int, ...]) -> None:
        if self.spatial and len(shape) < 3:
            check_image_shape(shape[:-1], self.program.spatial_plugins)


def _ink_samples(samples: ArrayLike | None, encoding: Encoding) -> Floats | None:
    if samples is None:
        return None
    pixels = np.asarray(samples)
    check_channels(pixels.shape, encoding, "the samples")
    return to_values(pixels, encoding).reshape(-1, encoding.channels)
