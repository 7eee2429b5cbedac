"""Writing an open image through its transforms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wcsframe.errors import ImageError
from wcsframe.images.convert.dither import loses_bits
from wcsframe.images.convert.inks import InkTally, lossy_ink_warning
from wcsframe.images.convert.metadata_choice import with_chosen_metadata
from wcsframe.images.convert.route import Route
from wcsframe.images.convert.settings import FileSettings
from wcsframe.images.convert.transparency import as_plain_picture, without_needless_alpha
from wcsframe.images.formats.catalog import check_holds
from wcsframe.images.formats.format import WriteOptions
from wcsframe.images.formats.reading import ImageFile
from wcsframe.images.limits import UnwritableError
from wcsframe.images.page import Page
from wcsframe.images.samples import FLOAT32, UINT8, UINT16, depth_name
from wcsframe.notes import Loss, Note
from wcsframe.profiles.spaces import Encoding


class Output:
    """One converted file. Making it checks that the format can hold it; `write` does the work."""

    def __init__(
        self,
        image: ImageFile,
        routes: Sequence[Route],
        target: Path,
        settings: FileSettings,
        note: Callable[[Note], None],
    ) -> None:
        self._target, self._settings, self._note = target, settings, note
        self._format = settings.format_for(target)
        if not (settings.dtype == FLOAT32 if settings.depth else self._format.holds_depth(FLOAT32)):
            routes = [route.to_integers or route for route in routes]
        indices = range(len(routes)) if self._format.general else image.main_indices
        self._routes = [routes[index] for index in indices]
        pages = [self._converted(image.pages[each], routes[each], image.name) for each in indices]
        self._check_holds(pages)
        if len(pages) < len(routes):
            text = "its smaller copies or other sub-images are left out; TIFF (.tif) keeps them"
            note(Loss("pictures-left-out", text))
        self._pages = list(map(self._tagged, pages, self._routes))

    def write(self, stream: BinaryIO) -> None:
        """Write to an empty stream that can be read and can seek."""
        page, route = self._pages[0], self._routes[0]
        if not (self._format.lossy and route.ink_limit):
            self._write(stream, self._pages)
            return
        given = InkTally(route.ink_limit)
        self._write(stream, [given.watching(page)])
        stream.seek(0)
        (written,) = self._format.read(stream, page.width * page.height)
        if warning := lossy_ink_warning(given, written, self._format.name):
            self._note(warning)

    def _write(self, stream: BinaryIO, pages: Sequence[Page]) -> None:
        options = WriteOptions(self._note, self._settings.jpeg_quality, self._settings.threads)
        try:
            self._format.write(stream, pages, options)
        except UnwritableError as error:
            raise ImageError(f"{self._target}: {error}.") from None
        except MemoryError:
            raise ImageError(
                f"{self._target}: there is not enough memory to write it. Write a TIFF (.tif), "
                "which needs little."
            ) from None

    def _converted(self, stored: Page, route: Route, name: str) -> Page:
        stored = with_chosen_metadata(stored, self._settings.metadata)
        page = route.source_page(stored, spare_as_alpha=not self._format.general)
        if page is None:
            raise ImageError(f"{name}: it changed while it was being converted. Try again.")
        if not self._format.general:
            keeps_alpha = self._format.alpha or route.output_background is not None
            page = as_plain_picture(page, may_have_alpha=keeps_alpha)
        for note in page.notes:
            self._note(note)
        depth = self._depth(stored, route)
        if self._settings.dtype is not None:
            page = replace(page, bits=8 * depth.itemsize)
        if self._settings.dither and not loses_bits(page.dtype, depth):
            text = "it is not cut to 8 or 16 bits from more, so `dither=True` has no effect on it"
            self._note(Note("option-unused", text))
        try:
            result = route.converted(
                page,
                depth,
                may_premultiply=self._format.general,
                threads=self._settings.threads,
                note=self._note,
                dither=self._settings.dither,
                holds_spots=self._format.general,
            )
        except UnwritableError as error:
            raise ImageError(f"{name}: {error}.") from None
        has_lost_spots = len(result.extras) < len(page.extras)
        return (
            without_needless_alpha(result) if has_lost_spots and not self._format.alpha else result
        )

    def _check_holds(self, pages: Sequence[Page]) -> None:
        try:
            check_holds(self._format, pages, self._target)
        except ImageError as error:
            flat = [replace(page, extras=()) for page in pages if len(page.extras) == 1]
            if len(flat) < len(pages) or pages[0].alpha_index is None:
                raise
            if self._format.obstacle(flat):
                raise
            raise ImageError(f"{error} Or flatten it, as with `background='white'`.") from None

    def _tagged(self, converted: Page, route: Route) -> Page:
        if route.profile_for(converted) is None and converted.space != "lab":
            if route.transform.profiles[-1].is_link:
                text = "the device link does not carry its destination profile, so none is embedded"
                self._note(Note("profile-not-embedded", text))
            else:
                raise ImageError(
                    f"{self._target}: no ICC profile can describe this device's values as floats. "
                    "Use `depth=16`."
                )
        return route.retagged(converted, self._format.mime)

    def _depth(self, page: Page, route: Route) -> np.dtype[Any]:
        transform = route.transform
        stored, asked, output = page.dtype, self._settings.dtype, transform.output
        if output.space == "xyz":
            if asked is not None and asked != FLOAT32:
                raise ImageError(f"{self._target}: XYZ is stored only as floats. Drop `depth=`.")
            return np.promote_types(stored, FLOAT32) if asked is None else asked
        source = (
            transform.input
            if stored.kind == "f" or route.brightening
            else transform.input.as_integers
        )
        # In linear light, integers end at diffuse white.
        ends_at_white = output.high_dynamic_range and not output.as_integers.high_dynamic_range
        needs_floats = source.high_dynamic_range and ends_at_white
        chosen = self._suitable_depth(stored, output, needs_floats) if asked is None else asked
        if chosen.kind == "u" and needs_floats:
            text = "integers end at diffuse white, so highlights are clipped; write float TIFF"
            self._note(self._loss_of_depth("samples-clipped", text))
        else:
            self._note_loss(page, chosen, output)
        return chosen

    def _suitable_depth(
        self, stored: np.dtype[Any], output: Encoding, needs_floats: bool
    ) -> np.dtype[Any]:
        depth = FLOAT32 if needs_floats and stored.kind == "u" else stored
        if output.high_dynamic_range and depth == UINT8:
            depth = UINT16  # Spread over such a range, 8 bits leave too few levels below white.
        deepest = self._format.deepest
        return depth if deepest is None or self._format.holds_depth(depth) else deepest

    def _note_loss(self, page: Page, chosen: np.dtype[Any], output: Encoding) -> None:
        stored = page.dtype
        loss = f"its depth is reduced from {stored_depth(page)} to {depth_name(chosen)}"
        if loses_bits(stored, chosen):
            text = loss if self._settings.depth else f"{loss}; TIFF (.tif) would keep it"
            self._note(self._loss_of_depth("depth-reduced", text))
        elif chosen == FLOAT32 and stored.itemsize > chosen.itemsize:
            self._note(self._loss_of_depth("depth-reduced", loss))
        elif output.high_dynamic_range and chosen == UINT8:
            text = "8 bits are too few for an HDR range; write 16-bit PNG or TIFF"
            self._note(self._loss_of_depth("depth-too-low", text))

    def _loss_of_depth(self, code: str, text: str) -> Note:
        """Return a note of what the depth costs, which is no loss if the caller chose it."""
        return (Note if self._settings.depth else Loss)(code, text)


def stored_depth(page: Page) -> str:
    """The depth that a page has in its file, as messages name it."""
    if page.bits is None or page.dtype.kind == "f":
        return depth_name(page.dtype)
    return "1 bit" if page.bits == 1 else f"{page.bits} bits"
