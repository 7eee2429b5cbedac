"""The object that converts colours."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from numpy.typing import ArrayLike, DTypeLike

from wcsframe.arrays import Flags, Pixels
from wcsframe.engine.export.output_profile import output_profile
from wcsframe.engine.link.gamut_check import GamutCheck
from wcsframe.engine.link.intent import IntentSource
from wcsframe.engine.link.profile import PluginChoice, ProfileSource, opened
from wcsframe.engine.link.recipe import Quality, TransformOptions
from wcsframe.engine.making import make_converter
from wcsframe.engine.ops.operation import StageValues
from wcsframe.engine.ops.pixels import as_meant
from wcsframe.engine.run.converter import Converter
from wcsframe.engine.run.dask_arrays import apply_lazily, is_dask_array
from wcsframe.engine.run.executors import Progress
from wcsframe.gamut.device_protocol import Grays
from wcsframe.notes import Note, warn_of
from wcsframe.plain_data import PlainPickle
from wcsframe.profiles.spaces import Encoding
from wcsframe.registry.context import Context, Policy
from wcsframe.registry.registry import Registry
from wcsframe.transform.profile import Profile, as_public

if TYPE_CHECKING:
    from PIL.Image import Image


class Transform(PlainPickle):
    """Converts colours along a chain of profiles. Immutable, thread-safe and picklable.

    `intent` and `bpc` are each one for every step, or a list. `quality` sets the size of the
    table; `sequential` runs the stages themselves instead. `samples` are the ink combinations
    that the table of a source with five to eight inks should favour. With `clip=False`, floats
    outside the range of a matrix or linear space pass through at both ends.
    """

    __module__ = "wcsframe"
    _converter: Converter

    def __init__(
        self,
        *profiles: ProfileSource,
        intent: "IntentSource | Sequence[IntentSource]" = "perceptual",
        policy: Policy = "robust",
        quality: Quality = "best",
        sequential: bool = False,
        preserve_black: bool = False,
        samples: ArrayLike | None = None,
        registry: Registry | None = None,
        bpc: bool | Sequence[bool] = False,
        grays: Grays | None = None,
        preserve_inks: bool = False,
        appearance: PluginChoice | None = None,
        clip: bool = True,
    ) -> None:
        context = Context.of(policy, registry)
        options = TransformOptions(
            quality=quality,
            sequential=bool(sequential),
            preserve_black=bool(preserve_black),
            preserve_inks=bool(preserve_inks),
            bpc=bpc,
            grays=grays,
            appearance=appearance,
            clip=bool(clip),
        )
        chain = [as_public(opened(profile)) for profile in profiles]
        vars(self)["_converter"] = make_converter(chain, intent, options, context, samples)
        warn_of(self.notes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Transform is immutable; make another")

    def __repr__(self) -> str:
        return f"<Transform {' -> '.join(profile.origin for profile in self.profiles)}>"

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return cast(tuple[Profile, ...], self._converter.profiles)

    @property
    def notes(self) -> tuple[Note, ...]:
        """All that was assumed, judged or left out in making it, whether cached or not."""
        return self._converter.notes

    @property
    def input(self) -> Encoding:
        return self._converter.input

    @property
    def output(self) -> Encoding:
        return self._converter.output

    @property
    def policy(self) -> Policy:
        return self._converter.context.policy

    @property
    def quality(self) -> Quality:
        return self._converter.recipe.options.quality

    @property
    def sequential(self) -> bool:
        return self._converter.recipe.options.sequential

    @property
    def spatial(self) -> bool:
        return self._converter.spatial

    @property
    def radius(self) -> int:
        """How many neighbouring pixels a result can depend on; 0 without a spatial map."""
        return self._converter.radius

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
        """Convert pixels of any shape, with channels on `channel_axis`. `out` may be `pixels`.

        `progress(done, total)` is called on this thread; it cancels by raising or by returning
        False. A Dask array gives a Dask array, and nothing is computed yet.
        """
        converter = self._converter
        if out is dtype is progress is None and type(channel_axis) is int and channel_axis == -1:
            result = converter.apply_to_few(pixels, threads)
            if result is not None:
                return result
        converter.warn_if_unfitted(pixels)
        if not is_dask_array(pixels):
            pixels = as_meant(pixels, dtype, converter.input)
            return converter.apply(
                pixels,
                out=out,
                dtype=dtype,
                threads=threads,
                progress=progress,
                channel_axis=channel_axis,
            )
        if out is not None or progress is not None:
            raise ValueError("a Dask array is converted lazily, so it takes no out or progress")
        return cast(Pixels, apply_lazily(converter, pixels, dtype, threads, channel_axis))

    def apply_image(self, image: "Image") -> "Image":
        """Convert a Pillow image. The result keeps its alpha, and carries the output profile."""
        from wcsframe.images.convert.pillow import apply_image

        return apply_image(self._converter, image)

    def check_gamut(self, pixels: ArrayLike) -> GamutCheck:
        """Which colours the last device cannot reproduce, once all earlier steps have run."""
        return self._converter.check_gamut(as_meant(pixels, None, self.input))

    def gamut_mask(self, pixels: ArrayLike, threads: int | None = None) -> Flags:
        """True for each pixel where a device after the source cannot make the colour it is given.

        It runs at a table's speed, so a colour at the very edge may differ from `check_gamut`.
        """
        pixels = as_meant(pixels, None, self.input)
        return self._converter.gamut_mask(pixels, threads, is_exact=self.sequential)

    def trace(self, pixels: ArrayLike, *, pictures: bool = False) -> list[StageValues]:
        """The values after every stage, computed sequentially whichever executor is in use.

        With `pictures`, each stage also has a `picture`: its colours as 8-bit sRGB.
        """
        self._converter.warn_if_unfitted(pixels)
        return self._converter.trace(as_meant(pixels, None, self.input), pictures)

    def describe(self) -> str:
        """The stages, the plug-in that each resolved to, and why."""
        return self._converter.describe()

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        image: "ArrayLike | Image | os.PathLike[str] | None" = None,
    ) -> None:
        """Write an ICC device link (`.icc`), or a `.cube` file where both ends are RGB.

        A map with `for_image` needs the `image` to fit to: pixels, a Pillow image or a file.
        """
        from wcsframe.engine.export.save import save_transform
        from wcsframe.images.convert.sample_image import fitted_to_image

        save_transform(fitted_to_image(self._converter, image), path)

    def output_profile(self) -> bytes | None:
        """The ICC profile to tag results with; None for `lab`, `xyz` and most device links."""
        return output_profile(self._converter)
