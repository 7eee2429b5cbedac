"""Which of an image's pixels a device cannot reproduce, or carry too much ink."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wcsframe.arrays import Pixels
from wcsframe.engine.link.intent import chosen_intent, icc_intent_name, read_intent, request_for
from wcsframe.engine.link.profile import ProfileSource, opened
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import ImageError
from wcsframe.files import atomic_write, naming_output_in_errors
from wcsframe.images.convert.inks import InkTally
from wcsframe.images.convert.planner import Planner
from wcsframe.images.convert.recolor import colors_of
from wcsframe.images.convert.route import Route
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.formats.catalog import check_holds, format_to_write
from wcsframe.images.formats.format import WriteOptions
from wcsframe.images.formats.reading import ImageFile, open_image
from wcsframe.images.page import Page
from wcsframe.images.samples import UINT8
from wcsframe.notes import Note
from wcsframe.registry.policy import Resolver


@dataclass
class Tally:
    """One page's count. Fully transparent pixels print nothing, so they are not counted."""

    name: str
    visible: int = 0
    #: None where no gamut is checked.
    outside: int | None = None
    #: None for a page without inks.
    ink: InkTally | None = None


def gamut_planners(to: ProfileSource, settings: ColorSettings, compensate: bool) -> list[Planner]:
    """Return the conversions to check by: with black point compensation, and then without.

    Any conversion but an absolute one lifts the shadows to the device's black, so with `compensate`
    they do not count as unprintable. The check runs no gamut map, so a colorimetric one will do.
    """
    # No pixel is converted, so the conversion's table would be built for nothing.
    settings, destination = replace(settings, sequential=True), opened(to)
    if not compensate or destination.is_link or _is_absolute(settings):
        return [Planner(destination, settings)]
    intent = "icc-relative" if settings.is_icc else "relative"
    relative = replace(settings, intent=intent, option=None)
    return [Planner(destination, replace(relative, bpc=bpc)) for bpc in (True, False)]


def _is_absolute(settings: ColorSettings) -> bool:
    context = settings.context
    intent = read_intent(chosen_intent(settings.intent, settings.option or {}), context.registry)
    if name := icc_intent_name(intent):
        return name == "icc-absolute"
    gamut_map, _ = Resolver(context).resolve(request_for(intent), lambda plugin, _: plugin)
    return bool(gamut_map.absolute_colorimetry)


def check_image(
    path: Path,
    planners: Sequence[Planner],
    ink_limit: float | None,
    mask: Path | None,
    max_pixels: int,
    note: Callable[[Note], None],
    is_exact: bool = False,
) -> list[Tally]:
    """Count the pixels out of gamut or over the ink limit, and write them white to `mask`.

    `planners` are from `gamut_planners`; without any, only the ink is checked. The limit is by
    default the destination's. With `is_exact`, no table judges a colour.
    """
    with open_image(path, max_pixels) as image:
        tallies, masks = [], []
        for index in image.main_indices:
            page, routes = _source_page(image, index, planners, note)
            route = routes[0] if routes else None
            tally = Tally(image.name_of(index), outside=0 if route else None)
            if page.encoding.subtractive:
                tally.ink = InkTally(ink_limit or (route.ink_limit if route else None))
            tallies.append(tally)
            masks.append(_mask(page, [each.transform for each in routes], is_exact, tally))
        if mask is None:
            for page in masks:
                for top, bottom in page.bands():
                    page.read(top, bottom)
            return tallies
        chosen = format_to_write(mask)
        check_holds(chosen, masks, mask)
        with naming_output_in_errors(mask), atomic_write(mask) as stream:
            chosen.write(stream, masks, WriteOptions(note))
    return tallies


def _source_page(
    image: ImageFile, index: int, planners: Sequence[Planner], note: Callable[[Note], None]
) -> tuple[Page, list[Route]]:
    page, name = image.pages[index], image.name_of(index)
    for each in page.notes:
        note(each)
    if planners:
        routes = [planners[0].route(page, name, note)]
        source = routes[0].source_page(page) or page
        # Inks that the press prints as they stand need no conversion, so none can spoil them.
        if source.encoding.subtractive:
            routes += [planner.route(page, name, note) for planner in planners[1:]]
        return source, routes
    if not page.encoding.subtractive:
        raise ImageError(
            f"{name}: it is {page.kind}, so it has no ink to check. Name a device with `to=`."
        )
    return page, []


def _mask(page: Page, transforms: Sequence[Converter], is_exact: bool, tally: Tally) -> Page:
    """A page that adds to the tally as it is read. A pixel is outside if it is so for them all."""

    def read(top: int, bottom: int) -> Pixels:
        rows = page.read(top, bottom)
        visible = np.ones((bottom - top, page.width), np.bool_)
        if page.alpha_index is not None:
            visible = rows[..., page.alpha_index] > 0
        tally.visible += int(np.count_nonzero(visible))
        faulty = np.zeros_like(visible)
        if tally.outside is not None:
            colors, faulty = colors_of(page, rows, transforms[0].input), visible.copy()
            for each in transforms:
                if faulty.any():
                    faulty &= each.gamut_mask(colors, each.context.threads, is_exact)
            tally.outside += int(np.count_nonzero(faulty))
        if tally.ink:
            faulty |= tally.ink.add(page, rows)
        return np.where(faulty, np.uint8(255), np.uint8(0))[..., None]

    return replace(
        page,
        space="gray",
        channels=1,
        extras=(),
        dtype=UINT8,
        read=read,
        tagging=None,
        metadata=page.metadata.placement(),
        coding="deflate",
    )
