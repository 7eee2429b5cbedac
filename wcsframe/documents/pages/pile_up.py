"""Holds the ink limit where overprints and blend modes pile ink on ink.

An image in the blend mode Lighten lets through no more of each ink than it has itself, and one in
Darken adds the K that keeps the colour. Neither covers anything, so type keeps its own edge.
"""

import functools
from collections.abc import Iterator

import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.arrays import Flags, Pixels
from wcsframe.documents.neighbors import dilated, eroded
from wcsframe.documents.pages.layout import placed_marks
from wcsframe.documents.pages.overlays import layers_shown, plain_state
from wcsframe.documents.pages.plates import Plates, as_they_stand, on_plates, printing_spots
from wcsframe.documents.pages.rendering import Scene
from wcsframe.documents.pages.sheet import FINE, Window
from wcsframe.documents.reading.drawing import Drawing, Mark, Paint
from wcsframe.documents.reading.objects import Obj, entry, members
from wcsframe.documents.reading.spaces import CMYK, Defaults
from wcsframe.documents.writing import images
from wcsframe.documents.writing.instructions import Namer
from wcsframe.documents.writing.recoloring import Recoloring
from wcsframe.profiles.colorants import PROCESS_INKS

#: Blend modes that never give more ink than one of their two colours has.
_HARMLESS = ("/Normal", "/Lighten", "/Screen", "/ColorDodge")
#: In 8-bit steps: what rendering adds to a sum of inks by rounding.
ROUNDING = 2


def _piles(mark: Mark) -> bool:
    return _adds(mark) or any(map(_paint_piles, mark.paints))


def _adds(mark: Mark) -> bool:
    state = mark.state
    may_overprint = state.overprint.fill or state.overprint.stroke
    return state.blend not in _HARMLESS or (
        may_overprint and any(map(mark.overprints, mark.paints))
    )


def _paint_piles(paint: Paint) -> bool:
    """Whether it is a mixture of many inks, or a pattern whose cell piles them up."""
    cell = paint.color.pattern and paint.color.pattern.content
    return len(paint.color.space.plain.inks) > 2 or (
        isinstance(cell, Drawing) and any(map(_piles, cell.marks))
    )


def adds_ink(drawing: Drawing) -> bool:
    """Whether any of its marks may add to the ink beneath, and not take its place."""
    return any(
        any(map(_adds, each.marks)) or any(map(_paint_piles, each.paints))
        for each in drawing.all_drawings()
    )


def may_pile_up(page: Drawing, recoloring: Recoloring) -> bool:
    """Whether a page could pass the limit, as far as can be told without rendering it."""
    destination = recoloring.destination
    if not (destination.is_press and destination.ink_limit and adds_ink(page)):
        return False
    if any(mark.state.blend not in _HARMLESS for x in page.all_drawings() for mark in x.marks):
        return True
    # An overprint replaces the inks that it has, so no plate gets more than one colour gives it.
    plates = [*PROCESS_INKS, *printing_spots([page])]
    heaviest = np.zeros(len(plates))
    for color, use, _ in {paint for _, paint in page.all_paints()}:
        space = color.space.plain
        if color.values and space is color.space:
            found = on_plates(plates, recoloring.process, space, np.array([color.values]), use)[0]
        else:
            found = np.isin(plates, space.inks or PROCESS_INKS)
        heaviest = np.maximum(heaviest, found)
    return bool(heaviest.sum() > destination.most_ink)


class Ceiling:
    """The images that hold one converted page to the limit."""

    def __init__(self, scene: Scene, recoloring: Recoloring) -> None:
        self._scene, self._recoloring = scene, recoloring
        self._destination, self._store = recoloring.destination, recoloring.store
        self._spots = printing_spots([scene.drawing])
        self._spaces = {paint.color.space.plain for _, paint in scene.drawing.all_paints()}
        every = {ink for space in self._spaces for ink in space.spots} - {"All"}
        self._finishing = sorted(every - set(self._spots))
        self._most = 255 * self._destination.most_ink + ROUNDING
        #: Whether somewhere K and the spot inks pass the limit by themselves.
        self.falls_short = False
        self.images = list(self._images())

    def instructions(self, name: Namer) -> bytes:
        """Return what draws the images, from the page's initial state."""
        parts = [
            name("/ExtGState", plain_state(blend))
            + b" gs "
            + self._scene.sheet.drawing(window, name("/XObject", image))
            for blend, window, image in sorted(self.images, key=lambda each: each[0] != "/Darken")
        ]
        return b"/Artifact BMC q\n%bQ EMC\n" % b"".join(parts)

    def _images(self) -> Iterator[tuple[Obj, Window, Obj]]:
        scene, sheet = self._scene, self._scene.sheet
        marks = list(placed_marks(scene.drawing, lambda mark: False))
        scene.measure(marks)
        reached = sheet.covered(each.box.grown(1) for each in marks if _piles(each.mark))
        if not reached.any():
            return
        window, over = Window.around(reached), np.zeros_like(reached)
        coarse = Plates(scene, 1, as_they_stand, self._spots).pixels(window, smooth=False)
        over[window] = self._is_over(coarse) & reached[window]
        if not over.any():
            return
        fine = Plates(scene, FINE, as_they_stand, self._spots)
        for _ in range(4):  # The coarse pixels miss the thinnest parts of letters.
            over = dilated(over)
        for window in sheet.tiles(over):
            for blend, inks, shown in self._bounds(fine.pixels(window, smooth=False)):
                space = self._every_ink if inks.shape[2] > 4 else CMYK.obj
                coded, entries = images.deflated(inks * shown[..., None], space)
                masking = {"/Mask": images.stencil(shown, self._store), "/OC": layers_shown(scene)}
                yield blend, window, self._store.stream(coded, entries | masking)

    def _is_over(self, plates: Pixels) -> Flags:
        return np.asarray(plates.sum(axis=-1, dtype=np.uint16) > self._most)

    def _bounds(self, plates: Pixels) -> Iterator[tuple[Obj, Pixels, Flags]]:
        """The least K and the most of each ink for a tile, and where each applies."""
        over, limit = self._is_over(plates), self._destination.ink_limit
        if not over.any():
            return
        assert limit
        wanted = plates[..., :4].copy()
        wanted[over] = images.as_bytes(self._destination.limited(wanted[over] / 255))
        least = wanted * np.array([0, 0, 0, 1], np.uint8)
        if (deepens := eroded(over) & (wanted[..., 3] > plates[..., 3])).any():
            yield Name.Darken, least, deepens
        # Each pixel makes room for its neighbours' inks, since edges fall between pixels.
        shown = dilated(over)
        most = dilated(np.dstack([wanted[..., :3], np.maximum(wanted[..., 3], plates[..., 3])]))
        spots = dilated(plates[..., 4:])
        inks = most[shown].astype(np.float32)
        room = 2.55 * limit - spots[shown].sum(axis=1) - inks[:, 3]
        self.falls_short |= bool((room < -ROUNDING).any())
        inks[:, :3] *= np.clip(room / np.maximum(inks[:, :3].sum(axis=1), 1), 0, 1)[:, None]
        most[shown] = inks
        finishing = np.full((*shown.shape, len(self._finishing)), 255, np.uint8)
        yield Name.Lighten, np.dstack([most, spots, finishing]), shown

    @functools.cached_property
    def _every_ink(self) -> Obj:
        """A space of all the page's inks. Lighten would wipe a plate that its image has not."""
        names = [*PROCESS_INKS, *self._spots, *self._finishing]
        entries = {"/FunctionType": 4, "/Domain": [0, 1] * len(names), "/Range": [0, 1] * 4}
        tint = self._store.packed(b"{%b}" % (b"pop " * (len(names) - 4)), entries)
        own: dict[str, Obj] = {}
        for space in (x for x in self._spaces if x.spots):
            if space.obj[0] == "/Separation":
                own[f"/{space.inks[0]}"] = space.obj
            for attributes in members(space.obj)[4:]:
                own |= dict(entry(attributes, "/Colorants", {}).items())
        # A name that is not in UTF-8 must keep its own bytes.
        inks = (x for x in self._spaces if x.inks)
        spelt = {
            ink: name for x in inks for ink, name in zip(x.inks, members(x.obj[1]), strict=True)
        }
        parts = [
            Name.DeviceN,
            [spelt.get(name) or Name(f"/{name}") for name in names],
            CMYK.obj,
            tint,
        ]
        obj = pikepdf.Array([*parts, pikepdf.Dictionary(Colorants=pikepdf.Dictionary(own))])
        return self._recoloring.target(self._recoloring.spaces.read(obj, Defaults())).obj
