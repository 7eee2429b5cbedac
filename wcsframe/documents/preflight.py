"""What a print shop wants to know of each page of a PDF before it makes plates."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.documents.annotations import printed_annotations
from wcsframe.documents.destination import Destination
from wcsframe.documents.opening import Document
from wcsframe.documents.pages.layout import placed_marks
from wcsframe.documents.pages.pile_up import ROUNDING
from wcsframe.documents.pages.plates import Plates, as_they_stand, printing_spots
from wcsframe.documents.pages.rendering import Scene
from wcsframe.documents.reading.drawing import Color, Drawing, Use
from wcsframe.documents.reading.objects import Obj, entry
from wcsframe.documents.reading.spaces import GRAY, ColorSpace
from wcsframe.documents.writing.recoloring import Sources
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.images.convert.same_colors import same_colors
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.limits import UnreadableError
from wcsframe.notes import Note

#: Pixels along a coarse one, which makes 150 ppi.
_FACTOR = 2
_MILLIMETERS = 25.4 / 72
_KINDS = {"path": "lines and fills", "form": "lines and fills", "stencil": "images"}
_KINDS |= {"image": "images", "shading": "gradients", "type": "type"}


class Ink(NamedTuple):
    #: In percent.
    heaviest: float
    #: In millimetres from the left and from the top of the page as it is shown.
    place: tuple[float, float]
    limit: float | None
    #: Of the page's area, from 0 to 1.
    share_over: float


@dataclass(frozen=True)
class PageReport:
    number: int
    #: Each space that is not the press's, and what is in it.
    unconverted: dict[str, list[str]]
    #: Each colour of type that takes more than one plate, and in how many places it is set.
    type_on_several_plates: dict[str, int]
    spots: list[str]
    ink: Ink


def spaces_in(drawings: Sequence[Drawing]) -> dict[ColorSpace, set[str]]:
    """Return the spaces that these drawings show, each with the kinds of thing that are in it."""
    found: dict[ColorSpace, set[str]] = {}
    for drawing in drawings:
        for mark, paint in drawing.all_paints():
            is_gradient = paint.color.values == () and mark.kind in ("path", "form")
            kind = (
                "type" if paint.use == "type" else _KINDS["shading" if is_gradient else mark.kind]
            )
            found.setdefault(paint.color.space.plain, set()).add(kind)
        for each in drawing.all_drawings():
            if each.blends_in and drawing.has_transparency:
                found.setdefault(each.blends_in, set()).add("transparency")
    return found


def check_document(
    document: Document,
    to: OpenedProfile | None,
    settings: ColorSettings,
    note: Callable[[Note], None],
) -> Iterator[PageReport]:
    """Yield each page's report. Without `to`, the press is the one that the document names."""
    destination = None if to is None else Destination(to, settings)
    if destination and destination.space.family == "rgb":
        raise UnreadableError(
            f"a PDF is checked against a press, and {destination.device.origin} is RGB"
        )
    for number, page in document.pages():
        with document.on_page(number), contextlib.ExitStack() as stack:
            yield _Checker(document, page, destination, settings, note).report(number, stack)
    document.note_repairs(note)


class _Checker:
    def __init__(
        self,
        document: Document,
        page: Obj,
        destination: Destination | None,
        settings: ColorSettings,
        note: Callable[[Note], None],
    ) -> None:
        self._document, self._page, self._destination = document, page, destination
        self._settings, self._intent = settings, document.intended_profile(page)
        self._sources = destination and Sources(destination, self._intent, note)

    def report(self, number: int, stack: contextlib.ExitStack) -> PageReport:
        reader = self._document.reader
        drawing = reader.page(self._page)
        annotations = printed_annotations(drawing, reader)
        drawings = [drawing, *(each for _, each in annotations)]
        spaces = spaces_in(drawings)
        unconverted: dict[str, set[str]] = {}
        for space, kinds in spaces.items():
            if not self._is_ready(space):
                unconverted.setdefault(self._label(space), set()).update(kinds)
        colors = Counter(
            paint.color
            for each in drawings
            for _, paint in each.all_paints()
            if paint.use == "type"
        )
        scene = Scene(drawing, self._document.layers, stack, annotations)
        return PageReport(
            number,
            {label: sorted(kinds) for label, kinds in unconverted.items()},
            {_spelt(color): count for color, count in colors.most_common() if _plates(color) > 1},
            sorted({ink for space in spaces for ink in space.spots}),
            self._ink(scene, printing_spots(drawings)),
        )

    def _is_ready(self, space: ColorSpace) -> bool:
        """Whether a space's numbers are the press's inks."""
        if space.family == "inks" or space is GRAY:
            return True
        if self._destination and self._sources:
            return space.family == self._destination.space.family and not self._sources.of(space)
        intent = self._intent
        if space.family != "cmyk" or not (space.profile and intent):
            return space.family == "cmyk"
        is_press = intent.data.encoding.space == "cmyk"
        return not is_press or same_colors(space.profile, intent, 4, self._settings.context)

    def _label(self, space: ColorSpace) -> str:
        stated = self._sources and self._sources.stated(space)
        return f"{space.label} for {stated.name}" if stated and space.is_device else space.label

    def _process(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        """Inks count as they stand, and other colours as the press would be given them."""
        destination = self._destination
        if space.family == "cmyk" or space is GRAY or not (destination and self._sources):
            return as_they_stand(space, values, use)
        found = destination.values(
            self._sources.stated(space) or opened(_usual(space)), values, use
        )
        return as_they_stand(destination.space, found, use)

    def _ink(self, scene: Scene, spots: list[str]) -> Ink:
        limit, most = self._settings.ink_limit, np.inf
        if self._destination and self._destination.ink_limit:
            limit, most = self._destination.ink_limit, 100 * self._destination.most_ink
        elif limit:
            most = limit
        sheet, heaviest, place, over = scene.sheet, 0, (0.0, 0.0), 0
        scene.measure(list(placed_marks(scene.drawing, lambda mark: False)))
        plates = Plates(scene, _FACTOR, self._process, spots)
        for window in sheet.bands():
            inks = plates.pixels(window, smooth=False)
            totals = sum(inks[..., plate].astype(np.uint16) for plate in range(inks.shape[2]))
            assert isinstance(totals, np.ndarray)
            over += int(np.count_nonzero(totals > np.rint(2.55 * most) + ROUNDING))
            if totals.max() > heaviest:
                heaviest = int(totals.max())
                row, column = divmod(int(totals.argmax()), totals.shape[1])
                place = (column + 0.5) / _FACTOR, window.rows.start + (row + 0.5) / _FACTOR
        unit = _MILLIMETERS * float(entry(self._page, "/UserUnit", 1)) / sheet.scale
        (x, y), (width, height) = place, (sheet.width, sheet.height)
        for _ in range(int(entry(self._page, "/Rotate", 0)) // 90 % 4):
            x, y, width, height = height - y, x, height, width
        share = over / (width * height * _FACTOR**2)
        return Ink(heaviest / 2.55, (x * unit, y * unit), limit, share)


def _usual(space: ColorSpace) -> str:
    return "gray" if space.family == "gray" else "srgb"


def _flat(color: Color) -> tuple[ColorSpace, Floats]:
    space, values = color.space, np.array([color.values], float)
    if space.family == "pattern" and space.base:
        space = space.base
    return space.in_base(values) if space.family == "indexed" else (space, values)


def _plates(color: Color) -> int:
    """How many plates a colour is on. A press that is left to separate one uses them all."""
    if not color.values:
        return len(color.space.plain.inks) or (1 if color.space is GRAY else 4)
    space, values = _flat(color)
    if space.inks == ("All",):
        return 4
    if space.family in ("cmyk", "inks"):
        marks = [ink != "None" for ink in space.inks] or True
        return int(np.count_nonzero((values[0] >= 0.005) & marks))
    is_white = values[0, 0] >= 99.9 if space.family == "lab" else (values >= 0.999).all()
    return 0 if is_white else 1 if space is GRAY else 4


def _spelt(color: Color) -> str:
    if not color.values:
        return "a gradient"
    space, (values,) = _flat(color)
    if space.family == "rgb":
        return "RGB #" + bytes(np.rint(255 * np.clip(values, 0, 1)).astype(np.uint8)).hex()
    name = {"cmyk": "CMYK", "gray": "grey", "lab": "Lab"}.get(space.family) or "/".join(space.inks)
    return " ".join([name, *(f"{x * (1 if space.family == 'lab' else 100):.0f}" for x in values)])
