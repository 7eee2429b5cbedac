"""All that a page needs on its way to the destination. It can be sent to a worker."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.engine.export.output_profile import float_profile, output_profile
from wcsframe.engine.link.device import Device
from wcsframe.engine.making import make_converter
from wcsframe.engine.run.converter import Converter
from wcsframe.images.convert.brightening import Brightening
from wcsframe.images.convert.dither import Dither, loses_bits
from wcsframe.images.convert.fitting import fitted_to
from wcsframe.images.convert.recolor import recolored
from wcsframe.images.convert.source import as_source
from wcsframe.images.convert.spot_inks import SpotSettings
from wcsframe.images.convert.transparency import flattened, with_spare_as_alpha
from wcsframe.images.metadata.color_tags import retagged
from wcsframe.images.page import Extra, Page
from wcsframe.images.samples import UINT16
from wcsframe.notes import Note
from wcsframe.registry.policy import Resolver


@dataclass(frozen=True, eq=False)
class Route:
    """A transform, what to flatten onto before or after it, and what to tag its results with."""

    transform: Converter
    source_background: Floats | None = None
    output_background: Floats | None = None
    brightening: Brightening | None = None
    #: The route without `brightening`, where the destination's integers would clip the highlights.
    to_integers: "Route | None" = None
    spots: SpotSettings = field(default_factory=SpotSettings)

    @functools.cached_property
    def profile(self) -> bytes | None:
        return output_profile(self.transform)

    @functools.cached_property
    def _float_profile(self) -> bytes | None:
        return float_profile(self.transform)

    def profile_for(self, page: Page) -> bytes | None:
        """The profile that describes the samples of a converted page."""
        return self._float_profile if page.dtype.kind == "f" else self.profile

    @functools.cached_property
    def ink_limit(self) -> float | None:
        """The destination's, in percent; None where it has no inks, or is behind a device link."""
        last = self.transform.profiles[-1]
        if last.is_link or not self.transform.output.subtractive:
            return None
        if last.ink_limit:
            return last.ink_limit
        limit = Device.open(last, Resolver(self.transform.context)).model.ink_limit
        return limit and 100 * limit

    @functools.cached_property
    def _plugins_colorants(self) -> tuple[str, ...]:
        last = self.transform.profiles[-1]
        if not (self.transform.output.subtractive and (last.device or last.device_data.plugin)):
            return ()
        return tuple(Device.open(last, Resolver(self.transform.context)).model.colorants)

    def source_page(self, stored: Page, *, spare_as_alpha: bool = False) -> Page | None:
        """The page as the transform's source, or None if it is not one."""
        encoding = self.transform.input
        page = as_source(self.brightening.applied(stored) if self.brightening else stored, encoding)
        if page and spare_as_alpha:
            page = with_spare_as_alpha(page)
        if page and self.source_background is not None:
            page = flattened(page, self.source_background, encoding)
        return page

    def adapted_to(self, page: Page) -> "Route":
        """The route for this one page from `source_page`, if its gamut map looks at the image."""
        if not (self.transform.adaptive and page.width and page.height):
            return self
        return replace(self, transform=fitted_to(page, self.transform))

    def converted(
        self,
        page: Page,
        dtype: np.dtype[Any],
        *,
        may_premultiply: bool,
        threads: int | None,
        note: Callable[[Note], None],
        dither: bool = False,
        holds_spots: bool = True,
    ) -> Page:
        """A page from `source_page` in the destination's colours. Raises UnwritableError."""
        transform, has_spots = self.transform, Extra.OTHER in page.extras
        if has_spots and self.spots.to_process and len(transform.profiles) > 2:
            # The proof is of plates that hold the spots, so those are made first.
            to_press = Route(self._step(0), spots=self.spots).adapted_to(page)
            plates = to_press.converted(
                page,
                UINT16,
                may_premultiply=False,
                threads=threads,
                note=note,
                holds_spots=holds_spots,
            )
            page, transform, has_spots = plates, self._step(1), False
        result = recolored(
            page,
            transform,
            dtype,
            may_premultiply=may_premultiply,
            threads=threads,
            note=note,
            dither=self._dither if dither and loses_bits(page.dtype, dtype) else None,
        )
        if has_spots:
            from wcsframe.images.convert.spot_channels import with_spots_printed

            result = with_spots_printed(result, transform, self.spots, note, can_keep=holds_spots)
        if self.output_background is None:
            return result
        return flattened(result, self.output_background, transform.output)

    def _step(self, index: int) -> Converter:
        recipe = self.transform.recipe
        ends, options = recipe.profiles[index : index + 2], recipe.options_of_step(index)
        return make_converter(ends, recipe.intents[index], options, self.transform.context)

    @functools.cached_property
    def _dither(self) -> Dither:
        last = self.transform.profiles[-1]
        if last.is_link or not self.transform.output.subtractive:
            return Dither()
        model = Device.open(last, Resolver(self.transform.context)).model
        most_ink = self.ink_limit or math.inf
        return Dither(most_ink / 100, model.black_channel, model.settings.black_limit or 1.0)

    def retagged(self, page: Page, mime: str | None) -> Page:
        """A converted page, with the destination's profile and with metadata that agree."""
        last = self.transform.profiles[-1]
        name = "" if last.is_link else last.name
        metadata = retagged(page.metadata, page.space, name, last.origin, mime)
        return replace(
            page,
            tagging=self.profile_for(page),
            colorants=self._plugins_colorants,
            metadata=metadata,
        )
