"""Patches for the places where a page's colours, once converted, would blend to another colour.

The page is rendered twice: blended and then converted, and converted and then blended. Where the
two differ, an image of the first is drawn straight after the transparent object, under its clip.
The object stays, and so does all that is drawn later. Type beneath gets holes in the patch.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.arrays import Flags, Floats, Pixels, as_items, chosen_rows
from wcsframe.colorimetry import delta_e2000
from wcsframe.documents.destination import distinct_rows
from wcsframe.documents.neighbors import dilated, eroded
from wcsframe.documents.pages.layout import Box, Placed, placed_marks
from wcsframe.documents.pages.overlays import layers_shown, plain_state
from wcsframe.documents.pages.plates import Plates, as_they_stand
from wcsframe.documents.pages.rendering import Coloring, Rendering, Scene, Tinting
from wcsframe.documents.pages.sheet import FINE, Window, finer
from wcsframe.documents.reading.drawing import Drawing, Mark, Paint, Use
from wcsframe.documents.reading.objects import Obj, entry
from wcsframe.documents.reading.pictures import Picture, Samples
from wcsframe.documents.reading.spaces import CMYK, GRAY, RGB, ColorSpace
from wcsframe.documents.writing import images
from wcsframe.documents.writing.instructions import Insertions, Namer, spelt
from wcsframe.documents.writing.recoloring import Recoloring
from wcsframe.engine.link.profile import opened
from wcsframe.images.convert.same_colors import same_colors
from wcsframe.notes import Note

#: In ΔE00. A patch starts where a blend is wrong by the first, and spreads until it is right to
#: the second, so that its edge does not show.
_WRONG, _RIGHT = 2.0, 0.2
#: In coarse pixels: how far it spreads at most, and half the widest gap that it leaves no hole for.
_FURTHEST_SPREAD, _GAP = 100, 8
#: Between the channels of a colour, from 0 to 1. Type with less is black, grey or white.
_NEUTRAL_TYPE = 0.15
#: In the page's units: a patch reaches this far past its object, to cover the edge.
_MARGIN = 0.25


class _Picture(Protocol):
    def pixels(self, window: Window, *, smooth: bool) -> Pixels: ...


@dataclass
class _Run:
    """Transparent marks with nothing between them that needs a patch to be drawn first."""

    last: Placed
    order: int
    boxes: list[Box]
    bounds: Box


def patches(scene: Scene, recoloring: Recoloring) -> Insertions | None:
    """Return what to draw so that the converted page looks as the source does, if anything."""
    space = _blending_space(scene.drawing, recoloring)
    return None if space is None else _Mender(scene, recoloring, space).insertions()


def _is_ink(space: ColorSpace) -> bool:
    return space.plain.family in ("cmyk", "inks")


def _blending_space(page: Drawing, recoloring: Recoloring) -> ColorSpace | None:
    """The space that the source blends in; None if it does not, or the destination does alike."""
    destination = recoloring.destination
    if not (page.has_transparency or (page.has_overprint and not destination.is_press)):
        return None
    families = {paint.color.space.plain.family for _, paint in page.all_paints()}
    named = page.blends_in or RGB
    if families & {"rgb", "lab"} and not (named.family == "cmyk" and destination.is_press):
        space = named if named.family == "rgb" else RGB
        return space if recoloring.sources.of(space) else None
    return CMYK if families & {"cmyk", "inks"} and not destination.is_press else None


class _Mender:
    def __init__(self, scene: Scene, recoloring: Recoloring, space: ColorSpace) -> None:
        self._scene, self._sheet, self._space = scene, scene.sheet, space
        self._recoloring, self._destination = recoloring, recoloring.destination
        self._source = recoloring.sources.of(space)
        self._is_neutral = functools.cache(self._is_neutral_type)
        marks = list(placed_marks(scene.drawing, lambda mark: mark.is_transparent))
        scene.measure(marks)
        self._runs = list(self._runs_among(marks))
        self._unseen = self._beside_or_above(marks)
        # PDFium renders a knockout group as an ordinary one, so a patch would be wrong there.
        groups = [(x.mark.item.obj, x.box) for x in marks if isinstance(x.mark.item, Drawing)]
        groups.append((scene.drawing.obj, self._sheet.box))
        self._knockouts = [box for obj, box in groups if entry(entry(obj, "/Group"), "/K")]

    def insertions(self) -> Insertions | None:
        if not self._runs:
            return None
        wrong, is_black_alone = self._wrong()
        if not wrong.any():
            return None
        made = {
            self._sheet.box_of(window): self._sheet_drawing(window, image)
            for window in self._sheet.tiles(wrong)
            if (image := self._patch(window, wrong, is_black_alone)) is not None
        }

        def draw(run: _Run, name: Namer) -> bytes:
            near = [each for box, each in made.items() if not box.within(run.bounds).is_empty]
            return b"".join(each(name) for each in near)

        is_near = [any(not box.within(run.bounds).is_empty for box in made) for run in self._runs]
        runs = [run for run, near in zip(self._runs, is_near, strict=True) if near]
        return _after(runs, Name.Normal, draw) if runs else None

    def _sheet_drawing(self, window: Window, image: Obj) -> Callable[[Namer], bytes]:
        return lambda name: self._sheet.drawing(window, name("/XObject", image))

    def _runs_among(self, marks: list[Placed]) -> Iterator[_Run]:
        run = None
        for order, each in enumerate(marks):
            mark = each.mark
            overprints = self._space is CMYK and any(map(mark.overprints, mark.paints))
            blends = (mark.is_transparent or overprints) and not each.is_inner
            if blends and not self._is_neutral(mark) and _is_invertible(each.matrix):
                box = each.box.grown(_MARGIN)
                if run and run.last.clip == each.clip:
                    run.boxes.append(box)
                    run.last, run.order, run.bounds = each, order, run.bounds.joined(box)
                else:
                    yield (run := _Run(each, order, [box], box))
            elif mark.kind == "type":
                run = None

    def _beside_or_above(self, marks: list[Placed]) -> set[Mark]:
        """The marks that no patch is drawn over, which therefore have no part in any."""
        orders = np.array([run.order for run in self._runs])
        left, bottom, right, top = np.array([run.bounds for run in self._runs]).reshape(-1, 4).T
        seen, ways = set(), set()
        for order, (mark, numbers, _, box, *_) in enumerate(marks):
            beside = (left >= box.right) | (right <= box.left) | (bottom >= box.top)
            if numbers in ways or ((orders >= order) & ~beside & (top > box.bottom)).any():
                seen.add(mark)
                ways.add(numbers[:-1])  # The form that it is in comes later, and is then needed.
        return {each.mark for each in marks} - seen

    def _is_neutral_type(self, mark: Mark) -> bool:
        """Such type is never part of a patch, so it stays on its one plate and keeps its edge."""
        glyphs = mark.state.drawn_font.glyphs.values() if mark.state.drawn_font else ()
        if mark.kind != "type" or any(any(each.settings.values()) for each in glyphs):
            return False
        if any(inner.kind in ("image", "shading") for each in glyphs for inner in each.marks):
            return False
        colors = [paint.color for paint in mark.paints if not paint.color.inherited]
        return all(
            not color.pattern
            and color.space.family != "pattern"
            and not self._has_color(color.space, np.array([color.values]))[0]
            for color in colors
        )

    def _has_color(self, space: ColorSpace, values: Floats) -> Flags:
        if space.family == "indexed":
            space, values = space.in_base(values)
        if space.family == "inks":
            return np.full(len(values), space.inks != ("Black",))
        spread = np.ptp(values[:, :3], axis=1)
        if space.family == "lab":
            spread = np.hypot(values[:, 1], values[:, 2]) / 100
        return np.asarray(spread > _NEUTRAL_TYPE)

    def _omits(self, mark: Mark, paint: Paint | None) -> bool:
        return mark in self._unseen or self._is_neutral(mark)

    def _on_screen(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        """Colours in the RGB that the page blends in."""
        if _is_ink(space):
            return np.ones((len(values), 3))
        source = self._recoloring.sources.stated(space)
        if space.family == "gray" and source is None:
            return np.repeat(values, 3, axis=1)
        source, destination = source or opened("srgb"), self._destination
        assert self._source
        context = destination.settings.context
        if space.family == "rgb" and same_colors(source, self._source, 3, context):
            return values
        return np.asarray(destination.relative(source, self._source).apply(values))

    def _converted(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        """By way of the blending space, so that what is opaque is alike in both renderings."""
        if self._space is CMYK or space is GRAY or _is_ink(space):
            return self._recoloring.process(space, values, use)
        return self._destination.values(self._source, self._on_screen(space, values, use), use)

    def _rendering(self, factor: int, coloring: Coloring, in_inks: bool) -> _Picture:
        if in_inks:
            return Plates(self._scene, factor, coloring, omits=self._omits)
        return Rendering(Tinting(self._scene, factor, coloring, self._omits))

    def _blended(self, factor: int) -> _Picture:
        """The page in the space that it blends in."""
        in_inks = self._space is CMYK
        return self._rendering(factor, as_they_stand if in_inks else self._on_screen, in_inks)

    def _wanted(self, blended: Pixels, is_black_alone: Flags, is_image: bool = False) -> Pixels:
        """The destination's values for rows of blended pixels. Greys on K alone stay there.

        An image's are converted at 8 bits, which is many times faster and may be a step off.
        """
        destination = self._destination
        if is_image and (table := destination.table(self._source)):
            found: Pixels = table.apply(blended)
            if destination.is_press and destination.ink_limit:
                found = images.held_to(destination.most_ink, found, is_smoothed=False)
        else:
            distinct, places = distinct_rows(blended)
            converted = destination.values(self._source, distinct / 255, "smooth")
            found = images.as_bytes(converted).take(places, axis=0)
        if is_black_alone.any():
            as_items(found)[is_black_alone] = self._black_ramp[blended[:, 1][is_black_alone]]
        return found

    @functools.cached_property
    def _black_ramp(self) -> Pixels:
        assert self._source
        grays = np.repeat(np.arange(256.0)[:, None] / 255, 3, axis=1)
        return as_items(images.as_bytes(self._destination.black_alone(self._source, grays)))

    def _wrong(self) -> tuple[Flags, Flags]:
        """The coarse pixels to patch, and those that print with K alone."""
        destination = self._destination
        reached = self._sheet.covered(box for run in self._runs for box in run.boxes)
        if (reached & (unknown := self._sheet.covered(self._knockouts))).any():
            text = "its knockout groups blend in the new colours unchecked; look them over"
            self._recoloring.note(Note("blends-unchecked", text))
            reached &= ~unknown
        if not reached.any():
            return reached, reached
        window = Window.around(reached)
        inside = reached[window]
        blended = self._blended(1).pixels(window, smooth=False)
        rendering = self._rendering(1, self._converted, destination.is_press)
        blended, live = (
            chosen_rows(blended, inside),
            chosen_rows(rendering.pixels(window, smooth=False), inside),
        )
        is_black_alone = _is_gray(blended) & destination.is_press & (live[:, :3] <= 1).all(axis=1)
        wanted = self._wanted(blended, is_black_alone)
        differs = (np.abs(live.astype(np.int16) - wanted) > 1).any(axis=1)
        # A shadow of K over paper or over grey is what a printer expects of it.
        differs &= ~(is_black_alone & (np.abs(255 - live[:, -1].astype(int) - blended[:, 1]) < 4))
        errors = np.zeros(len(live), np.float32)
        if differs.any():
            pairs = np.hstack([live[differs], wanted[differs]])
            pairs, places = distinct_rows(pairs)
            labs = [destination.lab(destination.device, x / 255) for x in np.hsplit(pairs, 2)]
            errors[differs] = delta_e2000(*labs)[places]
        if destination.is_press:
            errors[destination.is_over(live, 256)] = np.inf

        def spread(found: Pixels) -> Pixels:
            whole = np.zeros(reached.shape, found.dtype)
            whole[reached] = found
            return whole

        is_rich = spread(_is_gray(blended) & ~is_black_alone)
        on_black = dilated(spread(is_black_alone)) & ~dilated(is_rich)
        # A reader rounds an object outwards to whole pixels. The patch is clipped as the object is,
        # and so may reach further, to be sure of covering those.
        return _regions(spread(errors)) & dilated(dilated(reached)) & ~unknown, on_black

    @functools.cached_property
    def _fine(self) -> _Picture:
        return self._blended(FINE)

    @functools.cached_property
    def _foreign(self) -> _Picture | None:
        """Black where inks have a part that the blending space cannot show."""

        def is_foreign(space: ColorSpace) -> bool:
            return bool(space.spots) if self._space is CMYK else _is_ink(space)

        def coloring(space: ColorSpace, values: Floats, use: Use) -> Floats:
            return np.full((len(values), 1), float(not is_foreign(space)))

        if not any(is_foreign(paint.color.space) for _, paint in self._scene.drawing.all_paints()):
            return None
        return Rendering(_Tracing(self._scene, FINE, coloring, self._omits))

    @functools.cached_property
    def _veiled(self) -> Rendering | None:
        """Red is black where a patch would cover type, and so is green if that type is neutral."""

        def coloring(space: ColorSpace, values: Floats, use: Use) -> Floats:
            found = np.ones((len(values), 3))
            if use == "type":
                found[:, 0] = 0.5
                found[~self._has_color(space, values), 1] = 0.5
            return found

        def burn(run: _Run, name: Namer) -> bytes:
            """What is white but for a rounding turns white, and then all the rest turns black."""
            area, burning = run.bounds.as_path(), name("/ExtGState", plain_state(Name.ColorBurn))
            return b"0.016 g %b f %b gs 0.004 g %b f\n" % (area, burning, area)

        marks = (mark for each in self._scene.drawing.all_drawings() for mark in each.marks)
        if all(mark.kind != "type" or mark in self._unseen for mark in marks):
            return None
        tracing = _Tracing(self._scene, FINE, coloring, lambda mark, _: mark in self._unseen)
        return Rendering(tracing, _after(self._runs, Name.ColorDodge, burn))

    def _patch(self, window: Window, wrong: Flags, is_black_alone: Flags) -> Obj:
        shown = finer(wrong[window])
        # Most tiles have no type, which the coarse pixels show for a sixteenth of the cost.
        if self._veiled and self._veiled.pixels(window, smooth=True, coarse=True).min() < 255:
            veiled = self._veiled.pixels(window, smooth=True) < 64
            # Inside large coloured letters the patch goes on, and only their edge is left to show.
            edges = veiled[..., 0] & ~eroded(eroded(veiled[..., 0]))
            shown &= ~(edges | veiled[..., 1])
        if self._foreign:
            shown &= self._foreign.pixels(window, smooth=True)[..., 0] == 255
        if not shown.any():
            return None
        # A reader that scales the image down takes in the pixels beside those that are shown.
        used = finer(dilated(dilated(wrong[window])))
        blended = chosen_rows(self._fine.pixels(window, smooth=True), used)
        on_black = finer(is_black_alone[window])[used]
        on_black[on_black] = _is_gray(blended.compress(on_black, axis=0))
        found = self._wanted(blended, on_black, is_image=True)
        pixels = np.zeros((*used.shape, found.shape[1]), np.uint8)
        as_items(pixels)[used] = as_items(found)
        store = self._recoloring.store
        coded, entries = images.deflated(pixels, self._recoloring.space.obj)
        masking = {"/Mask": images.stencil(shown, store), "/OC": layers_shown(self._scene)}
        return store.stream(coded, entries | masking)


class _Tracing(Tinting):
    """Shows where marks have any part in the page. No blend mode may hide that they do."""

    paints_paper = True

    def group(self, group: Obj, space: ColorSpace | None) -> Obj:
        return None

    def stride(self, picture: Picture, samples: Samples) -> int:
        """An image is of one colour here, and only its masks matter."""
        return int(max(samples.codes.shape))

    def parameters(self, given: Obj) -> dict[str, Obj]:
        blends = (
            str(given.get("/BM", "/Normal")) != "/Normal" or given.get("/op") or given.get("/OP")
        )
        return super().parameters(given) | ({"/BM": Name.Multiply} if blends else {})


def _is_gray(pixels: Pixels) -> Flags:
    first, second, third = (pixels[:, n % pixels.shape[1]].astype(np.int16) for n in range(3))
    return np.asarray((np.abs(first - second) <= 1) & (np.abs(third - second) <= 1))


def _is_invertible(matrix: pikepdf.Matrix) -> bool:
    return abs(matrix.a * matrix.d - matrix.b * matrix.c) > 1e-12


def _regions(errors: Pixels) -> Flags:
    wrong, doubtful = errors > _WRONG, errors > _RIGHT
    # A wrong pixel that stands alone is the rounding of an edge.
    found = np.zeros_like(wrong)
    found[:-1, :-1] = wrong[:-1, :-1] & (wrong[1:, :-1] | wrong[:-1, 1:])
    if not found.any():
        return found
    window = Window.around(doubtful).grown(_GAP + 3)
    part, doubtful = found[window], doubtful[window]
    for _ in range(_FURTHEST_SPREAD):
        part, before = dilated(part) & doubtful, part
        if np.array_equal(part, before):
            break
    for change in [dilated] * (_GAP + 2) + [eroded] * _GAP:
        part = change(part)
    found[window] = part
    return found


def _after(runs: list[_Run], blend: Obj, draw: Callable[[_Run, Namer], bytes]) -> Insertions:
    """The insertions that draw after each run, in the page's own space and within its boxes."""

    def insertion(run: _Run, name: Namer) -> bytes:
        back = spelt(run.last.matrix.inverse().shorthand, 12)
        clip = b"".join(box.as_path() + b"\n" for box in run.boxes)
        state = name("/ExtGState", plain_state(blend))
        return b"q %b cm %b gs\n%bW n\n%bQ\n" % (back, state, clip, draw(run, name))

    whole = Insertions()
    for run in runs:
        *way, number = run.last.numbers
        level = whole
        for each in way:
            level = level.inside.setdefault(each, Insertions())
        level.after[number] = functools.partial(insertion, run)
    return whole
