"""What a content stream draws: its marks, the state that each is made in, and what they use."""

import functools
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from pikepdf import Matrix, Name

from wcsframe.documents.reading.objects import Obj, entry, members
from wcsframe.documents.reading.pictures import Picture
from wcsframe.documents.reading.spaces import GRAY, ColorSpace, Defaults

#: What a colour is for. "flat" is a line or a fill, and "smooth" a gradient or an image.
Use: TypeAlias = Literal["type", "flat", "smooth"]
Kind: TypeAlias = Literal["path", "type", "stencil", "image", "shading", "form"]


class Color(NamedTuple):
    space: ColorSpace
    values: tuple[float, ...]
    pattern: "Pattern | None" = None
    #: Whether the stream leaves the colour to whoever draws it. Only the space is then known.
    inherited: bool = False


BLACK = Color(GRAY, (0.0,))


class Overprint(NamedTuple):
    fill: bool = False
    stroke: bool = False
    #: Whether an ink at zero leaves its plate alone, as under `OPM` 1.
    nonzero: bool = False


class Clip(NamedTuple):
    """A path that clips, by its place among the instructions."""

    outer: "Clip | None"
    start: int
    end: int
    matrix: Matrix


class State(NamedTuple):
    """The graphics state, as far as it bears on colour."""

    fill: Color = BLACK
    stroke: Color = BLACK
    overprint: Overprint = Overprint()
    text_mode: int = 0
    matrix: Matrix = Matrix()
    clip: Clip | None = None
    line_width: float | None = None
    fill_alpha: float = 1.0
    stroke_alpha: float = 1.0
    blend: str = "/Normal"
    masked: bool = False
    #: The font, if it is a Type 3 one, whose glyphs are drawings.
    drawn_font: "Font | None" = None


class Paint(NamedTuple):
    """One colour as a mark lays it down. An image or a shading has a space, but no values."""

    color: Color
    use: Use
    stroking: bool = False


@dataclass(eq=False, slots=True)
class Mark:
    """One thing drawn. Type that follows in the same state is the same mark."""

    kind: Kind
    #: Its first and its last instruction.
    start: int
    end: int
    state: State
    paints: tuple[Paint, ...]
    #: Marks of one epoch have nothing between them that restores or loads a graphics state.
    epoch: int
    item: "Picture | Shading | Drawing | None" = None

    def overprints(self, paint: Paint) -> bool:
        return self.state.overprint.stroke if paint.stroking else self.state.overprint.fill

    @property
    def is_transparent(self) -> bool:
        """Whether what lies beneath shows through. A form's own marks are not looked at."""
        state = self.state
        if state.masked or state.blend != "/Normal":
            return True
        if self.kind == "form":
            return min(state.fill_alpha, state.stroke_alpha) < 1
        if isinstance(self.item, Picture) and self.item.is_transparent:
            return True
        for color, _, stroking in self.paints:
            alpha = state.stroke_alpha if stroking else state.fill_alpha
            if alpha < 1 or (color.pattern and color.pattern.is_transparent):
                return True
        return False


@dataclass(frozen=True, eq=False)
class Shading:
    key: Hashable
    obj: Obj
    space: ColorSpace


@dataclass(frozen=True, eq=False)
class Pattern:
    name: Obj
    obj: Obj
    content: "Drawing | Shading"

    @property
    def is_transparent(self) -> bool:
        return isinstance(self.content, Drawing) and self.content.has_transparency


@dataclass(frozen=True, eq=False)
class Font:
    key: Hashable
    obj: Obj
    #: Those of a Type 3 font, by name.
    glyphs: "dict[Obj, Drawing]"


@dataclass(frozen=True, eq=False)
class Parameters:
    """A graphics state dictionary, and the drawing of its soft mask."""

    obj: Obj
    mask: "Drawing | None"
    font: Font | None

    def applied_to(self, state: State) -> State:
        overprint, others = self._changes
        if overprint:
            state = state._replace(overprint=state.overprint._replace(**overprint))
        return state._replace(**others)

    @functools.cached_property
    def _changes(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The fields that it sets in an `Overprint`, and the others that it sets in a `State`."""

        def given(*fields: tuple[str, str, Callable[[Obj], Any]]) -> dict[str, Any]:
            found = ((name, entry(self.obj, key), kind) for name, key, kind in fields)
            return {name: kind(value) for name, value, kind in found if value is not None}

        flags = ("stroke", "/OP"), ("fill", "/OP"), ("fill", "/op"), ("nonzero", "/OPM")
        return given(*((*each, bool) for each in flags)), given(
            ("line_width", "/LW", float),
            ("fill_alpha", "/ca", float),
            ("stroke_alpha", "/CA", float),
            ("blend", "/BM", _blend_mode),
            ("masked", "/SMask", lambda mask: not isinstance(mask, Name)),
        )


def _blend_mode(given: Obj) -> str:
    mode = str(next(iter(members(given)), "/Normal"))
    return "/Normal" if mode == "/Compatible" else mode


Resource: TypeAlias = (
    "Picture | Shading | Drawing | Pattern | Font | Parameters | ColorSpace | None"
)


@dataclass(eq=False)
class Drawing:
    """A page, a form, a pattern's cell or a glyph."""

    key: Hashable
    obj: Obj
    resources: Obj
    defaults: Defaults
    #: As qpdf spells them, with a space between two words.
    instructions: list[bytes] = field(default_factory=list)
    #: The space that its transparency group blends in, if it names one.
    blends_in: ColorSpace | None = None
    marks: list[Mark] = field(default_factory=list)
    #: Each instruction that sets a colour, and that colour; None where it has no effect.
    settings: dict[int, Color | None] = field(default_factory=dict)
    #: By category and name. None for what holds no colour.
    used: dict[tuple[str, Obj], Resource] = field(default_factory=dict)
    #: The fonts in which any of its type shows. None is one that it inherits.
    fonts_shown: set[Font | None] = field(default_factory=set)
    #: How many saved states it leaves, and the places where it restores one that it never saved.
    unrestored: int = 0
    unsaved: list[int] = field(default_factory=list)
    #: Whether it gives values in a space that it inherits.
    needs_spaces: bool = False

    @functools.cached_property
    def paints(self) -> dict[Paint, None]:
        """Those of its own marks, once each."""
        return dict.fromkeys([paint for mark in self.marks for paint in mark.paints])

    @functools.cached_property
    def inherits(self) -> dict[bool, Use]:
        """What the inherited stroking and filling colours are used for, if they are."""
        uses: dict[bool, Use] = {}
        for paint in self.paints:
            if paint.color.inherited and uses.get(paint.stroking) != "flat":
                uses[paint.stroking] = paint.use
        return uses

    @functools.cached_property
    def inner(self) -> "list[Drawing]":
        """The forms, cells and glyphs that it shows. Masks show nothing themselves."""
        found: list[Drawing] = []
        for each in self.used.values():
            shown = each.content if isinstance(each, Pattern) else each
            shown = shown.font if isinstance(shown, Parameters) else shown
            if isinstance(shown, Drawing):
                found.append(shown)
            elif isinstance(shown, Font):
                found += shown.glyphs.values()
        return found

    @functools.cached_property
    def has_transparency(self) -> bool:
        return any(mark.is_transparent for mark in self.marks) or any(
            each.has_transparency for each in self.inner
        )

    @functools.cached_property
    def has_overprint(self) -> bool:
        return any(mark.overprints(paint) for mark in self.marks for paint in mark.paints) or any(
            each.has_overprint for each in self.inner
        )

    @functools.cached_property
    def size(self) -> int:
        """How many marks it makes, with those of a form counted at each use."""
        return sum(1 + (m.item.size if isinstance(m.item, Drawing) else 0) for m in self.marks)

    def all_drawings(self) -> "list[Drawing]":
        """Return itself and all that it shows, once each."""
        found = {self: None}
        waiting = [self]
        while waiting:
            fresh = [each for each in waiting.pop().inner if each not in found]
            found |= dict.fromkeys(fresh)
            waiting += fresh
        return list(found)

    def all_paints(self) -> Iterator[tuple[Mark, Paint]]:
        """Yield each colour that it lays down, at any depth, with a shading's space for its own."""
        for drawing in self.all_drawings():
            for mark in drawing.marks:
                for paint in mark.paints:
                    color = paint.color
                    if color.pattern and isinstance(color.pattern.content, Shading):
                        yield mark, paint._replace(color=Color(color.pattern.content.space, ()))
                    elif not color.inherited and color.space.channels:
                        yield mark, paint
