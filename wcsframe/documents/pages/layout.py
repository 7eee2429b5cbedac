"""Where on a page each mark falls, as a box that is never too small."""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple, Self

import pikepdf
from pikepdf import Matrix

from wcsframe.documents.reading.drawing import Clip, Drawing, Mark
from wcsframe.documents.reading.objects import Obj, numbers
from wcsframe.documents.writing.instructions import spelt

#: In line widths: how far a mitred corner may reach, and the width of a form's line if unknown.
_REACH, _INHERITED_WIDTH = 3.0, 10.0
_IDENTITY = (1, 0, 0, 1, 0, 0)
_LETTER = (0, 0, 612, 792)


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, xs: list[float], ys: list[float]) -> Self:
        return cls(min(xs, default=0), min(ys, default=0), max(xs, default=0), max(ys, default=0))

    @classmethod
    def of(cls, holder: Obj, key: str, default: tuple[float, ...] | None = None) -> Self:
        """Return a rectangle of the file's, whose corners may come in any order."""
        corners = numbers(holder, key, default).tolist()
        return cls.around(corners[0:4:2], corners[1:4:2])

    @property
    def is_empty(self) -> bool:
        return self.left >= self.right or self.bottom >= self.top

    def within(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def joined(self, other: "Box") -> "Box":
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def grown(self, by: float) -> "Box":
        return Box(self.left - by, self.bottom - by, self.right + by, self.top + by)

    def as_path(self) -> bytes:
        return (
            spelt([self.left, self.bottom, self.right - self.left, self.top - self.bottom]) + b" re"
        )

    def under(self, matrix: Matrix) -> "Box":
        moved = matrix.transform(pikepdf.Rectangle(*self))
        return Box(moved.llx, moved.lly, moved.urx, moved.ury)


class Placed(NamedTuple):
    """One use of a mark."""

    mark: Mark
    #: The number of each form's mark on the way to it, and then its own.
    numbers: tuple[int, ...]
    #: From the space that it is drawn in to the page's.
    matrix: Matrix
    box: Box
    #: Equal for marks of one use of a stream that are clipped alike.
    clip: Hashable
    #: Whether it lies in a form that is `whole`.
    is_inner: bool


def media_box(page: Obj) -> Box:
    box = Box.of(page, "/MediaBox", _LETTER)
    return Box(*_LETTER) if box.is_empty else box


def placed_marks(page: Drawing, is_whole: Callable[[Mark], bool]) -> Iterator[Placed]:
    """Yield the marks in the order of their painting. A form comes after its own marks."""
    return _placed(page, (), Matrix(), media_box(page.obj), is_whole, False)


def _placed(
    drawing: Drawing,
    way: tuple[int, ...],
    outer: Matrix,
    bounds: Box,
    is_whole: Callable[[Mark], bool],
    is_inner: bool,
) -> Iterator[Placed]:
    clips: dict[int, tuple[Box, Hashable]] = {}

    def clipped(clip: Clip | None) -> tuple[Box, Hashable]:
        unknown = []
        while clip and clip.start not in clips:
            unknown.append(clip)
            clip = clip.outer
        box, key = clips[clip.start] if clip else (bounds, way)
        for each in reversed(unknown):
            box = box.within(_path_box(drawing, each.start, each.end).under(each.matrix @ outer))
            path = tuple(drawing.instructions[each.start : each.end])
            box, key = clips[each.start] = box, hash((key, path, each.matrix.shorthand))
        return box, key

    for number, mark in enumerate(drawing.marks):
        matrix, (box, clip) = mark.state.matrix @ outer, clipped(mark.state.clip)
        if mark.kind == "path":
            box = box.within(_painted_box(drawing, mark, bool(way)).under(matrix).grown(1e-3))
        elif mark.kind in ("image", "stencil"):
            box = box.within(Box(0, 0, 1, 1).under(matrix))
        elif isinstance(form := mark.item, Drawing):
            inner = Matrix(*numbers(form.obj, "/Matrix", _IDENTITY).tolist()) @ matrix
            box = box.within(Box.of(form.obj, "/BBox").under(inner)) if "/BBox" in form.obj else box
            if not box.is_empty:
                within = is_inner or is_whole(mark)
                yield from _placed(form, (*way, number), inner, box, is_whole, within)
        if not box.is_empty:
            yield Placed(mark, (*way, number), matrix, box, clip, is_inner)


def _painted_box(drawing: Drawing, mark: Mark, is_in_form: bool) -> Box:
    box = _path_box(drawing, mark.start, mark.end)
    if not any(paint.stroking for paint in mark.paints):
        return box
    width = mark.state.line_width
    width = (_INHERITED_WIDTH if is_in_form else 1) if width is None else width
    return box.grown(_REACH * abs(width))


def _path_box(drawing: Drawing, start: int, end: int) -> Box:
    """A curve stays within its control points."""
    points: list[float] = []
    for line in drawing.instructions[start:end]:
        *words, operator = line.split() or [b""]
        if operator in (b"m", b"l", b"c", b"v", b"y", b"re"):
            try:
                given = list(map(float, words))
            except ValueError:
                continue
            if operator == b"re" and len(given) == 4:
                given[2:] = given[0] + given[2], given[1] + given[3]
            points += given[: len(given) // 2 * 2]
    return Box.around(points[::2], points[1::2])


def longest_side(matrix: Matrix) -> float:
    """Return the longer side of an image that is drawn under this matrix."""
    return max(math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d))
