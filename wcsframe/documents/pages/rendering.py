"""Renders a page in colours of our choosing.

PDFium renders only to a screen. So it is given a scratch copy of the page whose red, green and blue
stand for whatever is to be seen. Three inks are those three inverted, and blend as they do.
"""

import io
import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pikepdf
import pypdfium2
import pypdfium2.raw as pdfium

from wcsframe.arrays import Floats, Pixels
from wcsframe.documents.pages.layout import Placed, longest_side
from wcsframe.documents.pages.sheet import Sheet, Window
from wcsframe.documents.reading.drawing import Drawing, Mark, Paint, Use
from wcsframe.documents.reading.objects import Obj, entry
from wcsframe.documents.reading.pictures import Picture, Samples
from wcsframe.documents.reading.spaces import GRAY, RGB, ColorSpace
from wcsframe.documents.writing import images
from wcsframe.documents.writing.instructions import Insertions
from wcsframe.documents.writing.palette import Palette
from wcsframe.documents.writing.rewriter import Rewriter
from wcsframe.documents.writing.store import Scratch
from wcsframe.images.limits import damaged

#: Rows of a space's values, and their use, to rows of other numbers from 0 to 1.
Coloring: TypeAlias = Callable[[ColorSpace, Floats, Use], Floats]
Omission: TypeAlias = Callable[[Mark, Paint | None], bool]

_SHARP = (
    pdfium.FPDF_RENDER_NO_SMOOTHTEXT
    | pdfium.FPDF_RENDER_NO_SMOOTHIMAGE
    | pdfium.FPDF_RENDER_NO_SMOOTHPATH
)
_BAND_PIXELS = 1 << 20


@dataclass
class Scene:
    """One page, and what its renderings share. They last until `stack` is closed."""

    drawing: Drawing
    #: The document's optional content, which says which layers show.
    layers: Obj
    stack: ExitStack
    #: Printable annotations: each one's dictionary and its appearance.
    annotations: Sequence[tuple[Obj, Drawing]] = ()
    _sides: dict[Hashable, float] = field(default_factory=dict)
    _samples: dict[Hashable, Samples] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sheet = Sheet.of(self.drawing.obj)

    def measure(self, marks: Sequence[Placed]) -> None:
        """Note how large each image is drawn, so that no more of its pixels are worked on."""
        for each in marks:
            if isinstance(picture := each.mark.item, Picture):
                side = max(self._sides.get(picture.key, 0), longest_side(each.matrix))
                self._sides[picture.key] = side

    def samples(self, picture: Picture) -> Samples:
        if picture.key not in self._samples:
            self._samples[picture.key] = picture.samples()
        return self._samples[picture.key]

    def side(self, picture: Picture) -> float:
        """Return the most coarse pixels that an image is drawn across."""
        drawn = self._sides.get(picture.key, math.inf) * self.sheet.scale
        return min(drawn, max(self.sheet.width, self.sheet.height))


class Tinting(Palette):
    """Gives each colour three numbers, or one, to be rendered as it stands."""

    #: Whether the page starts as white. Otherwise blend modes find nothing where it is bare.
    paints_paper = False

    def __init__(self, scene: Scene, factor: int, coloring: Coloring, omits: Omission) -> None:
        """`factor` is the pixels along a coarse one that images must be fine enough for."""
        super().__init__(Scratch())
        self.scene, self.factor, self._coloring, self._omits = scene, factor, coloring, omits
        self.surface_samples = 129 * factor
        self._space = GRAY if coloring(GRAY, np.ones((1, 1)), "smooth").shape[1] == 1 else RGB

    def target(self, space: ColorSpace) -> ColorSpace:
        return self._space

    def colors(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        return np.clip(self._coloring(space, values, use), 0, 1)

    def omits(self, mark: Mark, paint: Paint | None) -> bool:
        is_nothing = paint is not None and paint.color.space.plain.inks == ("None",)
        return is_nothing or self._omits(mark, paint)

    def parameters(self, given: Obj) -> dict[str, Obj]:
        return {key: None for key in ("/TR", "/TR2", "/op", "/OP") if key in given}

    def stride(self, picture: Picture, samples: Samples) -> int:
        """Return every how many of an image's samples the rendering needs."""
        needed = self.scene.side(picture) * (1 if self.factor == 1 else 1.5 * self.factor)
        return max(1, int(max(samples.codes.shape[:2]) / max(needed, 16)))

    def picture(self, picture: Picture) -> Obj:
        samples = self.scene.samples(picture)
        space, values = images.true_values(picture, samples, self.stride(picture, samples))
        rows = values.reshape(-1, space.channels)
        bands = np.array_split(rows, -(-len(rows) // _BAND_PIXELS))
        found = np.vstack([images.as_bytes(self.colors(space, each, "smooth")) for each in bands])
        data, entries = images.uncoded(found.reshape(*values.shape[:2], -1), self._space.obj)
        return images.with_new_samples(picture, samples, entries, data, self.store)


class Rendering:
    """A page in a `Tinting`'s colours, ready to give the pixels of any window."""

    def __init__(self, tinting: Tinting, insertions: Insertions | None = None) -> None:
        self._sheet, self._factor = tinting.scene.sheet, tinting.factor
        self._channels = tinting.target(GRAY).channels
        try:
            document = pypdfium2.PdfDocument(_scratch_file(tinting, insertions))
            tinting.scene.stack.callback(document.close)
            self._page = document[0]
        except pypdfium2.PdfiumError as error:
            raise damaged(f"it cannot be rendered: {error}") from None

    def pixels(self, window: Window, *, smooth: bool, coarse: bool = False) -> Pixels:
        """Unless they are `smooth`, no pixel is a mixture of two sides of an edge."""
        factor, sheet, (rows, columns) = 1 if coarse else self._factor, self._sheet, window
        width, height = factor * (columns.stop - columns.start), factor * (rows.stop - rows.start)
        bitmap = pypdfium2.PdfBitmap.new_native(width, height, pdfium.FPDFBitmap_BGRx)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        area = [factor * n for n in (-columns.start, -rows.start, sheet.width, sheet.height)]
        flags = pdfium.FPDF_ANNOT | (0 if smooth else _SHARP)
        pdfium.FPDF_RenderPageBitmap(bitmap, self._page, *area, 0, flags)
        pixels: Pixels = np.dstack([bitmap.to_numpy()[..., 2 - n] for n in range(self._channels)])
        bitmap.close()
        return pixels


def _scratch_file(tinting: Tinting, insertions: Insertions | None) -> bytes:
    scene, store, rewriter = tinting.scene, tinting.store, Rewriter(tinting)
    drawing = scene.drawing
    content, resources = rewriter.rewritten(drawing, insertions)
    with store.pdf as pdf:
        page = pdf.add_blank_page().obj
        page.MediaBox = list(scene.sheet.box)
        page.Resources = resources or store.adopted(drawing.resources) or pikepdf.Dictionary()
        if content is None:
            content = b"\n".join(drawing.instructions)
        paper = b"q 1 g %b f Q\n" % scene.sheet.box.as_path() if tinting.paints_paper else b""
        page.Contents = store.packed(paper + content, {})
        if (group := rewriter.group(drawing).get("/Group")) is not None:
            page.Group = group
        if scene.layers is not None:
            pdf.Root.OCProperties = store.adopted(scene.layers)
        page.Annots = [_annotation(*each, rewriter) for each in scene.annotations]
        saved = io.BytesIO()
        plainly = {"stream_decode_level": pikepdf.StreamDecodeLevel.none, "compress_streams": False}
        pdf.save(saved, fix_metadata_version=False, **plainly)
    return saved.getvalue()


def _annotation(obj: Obj, appearance: Drawing, rewriter: Rewriter) -> Obj:
    store, form = rewriter.palette.store, rewriter.form(appearance)
    shown = pikepdf.Dictionary(N=store.adopted(appearance.obj) if form is None else form)
    box = store.adopted(entry(obj, "/Rect", pikepdf.Array([0] * 4)))
    return store.pdf.make_indirect(
        pikepdf.Dictionary(Subtype=pikepdf.Name.Stamp, Rect=box, AP=shown)
    )
