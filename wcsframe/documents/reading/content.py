"""Follows a content stream's instructions (ISO 32000, 8.2), as qpdf gives them, to its marks."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from pikepdf import Matrix, Name, unparse_content_stream

from wcsframe.documents.reading.drawing import (
    Clip,
    Color,
    Drawing,
    Font,
    Kind,
    Mark,
    Paint,
    Parameters,
    Pattern,
    Shading,
    State,
    Use,
)
from wcsframe.documents.reading.objects import Obj, entry, name_text
from wcsframe.documents.reading.pictures import Picture
from wcsframe.documents.reading.spaces import CMYK, GRAY, RGB, ColorSpace
from wcsframe.images.limits import UnreadableError, damaged

#: Whether each operator fills, and whether it strokes.
_PAINTING = {b"n": (False, False), b"S": (False, True), b"s": (False, True)}
_PAINTING |= dict.fromkeys([b"f", b"F", b"f*"], (True, False))
_PAINTING |= dict.fromkeys([b"B", b"B*", b"b", b"b*"], (True, True))
_TEXT_MODES = [(True, False), (False, True), (True, True), (False, False)]
_DEVICE_COLORS = {b"g": GRAY, b"rg": RGB, b"k": CMYK}
_SHOWING = frozenset([b"Tj", b"TJ", b"'", b'"'])
BUILDING = frozenset([b"m", b"re", b"l", b"c", b"v", b"y"])


class Resources(Protocol):
    """Reads what a drawing names."""

    def space(self, obj: Obj, owner: Drawing) -> ColorSpace: ...
    def form(self, obj: Obj, owner: Drawing, state: State) -> Drawing: ...
    def picture(self, obj: Obj, owner: Drawing) -> Picture: ...
    def inline_picture(self, image: Any, owner: Drawing) -> Picture: ...
    def shading(self, obj: Obj, owner: Drawing) -> Shading: ...
    def pattern(self, name: Obj, obj: Obj, owner: Drawing) -> Pattern: ...
    def font(self, obj: Obj, owner: Drawing) -> Font: ...
    def parameters(self, obj: Obj, owner: Drawing) -> Parameters: ...
    def repaired(self, fault: str) -> None: ...


class Interpreter:
    """Fills in one drawing. `use` is "type" in a glyph, where paths are letters."""

    def __init__(
        self, drawing: Drawing, state: State, reader: Resources, use: Use, colored: bool
    ) -> None:
        self._drawing, self._state, self._reader = drawing, state, reader
        self._use, self._colored = use, colored
        self._saved: list[tuple[State, Font | None]] = []
        self._font: Font | None = None
        self._index = self._epoch = 0
        self._operator = b""
        self._path_start: int | None = None
        self._clips = False
        #: The type that the next type joins, unless something comes between them.
        self._shown: Mark | None = None
        self._device_colors: dict[bytes, Color | None] = {}
        self._fonts: dict[bytes, Font | None] = {}
        self._loadings: dict[bytes, Parameters | None] = {}
        self._parsed: list[Any] = []

    def run(self, parsed: list[Any]) -> None:
        """`parsed` has the instructions as qpdf gives them, and the drawing keeps their text."""
        self._parsed = parsed
        self._drawing.instructions, operators = _as_text(parsed)
        fonts = self._drawing.fonts_shown
        # Most instructions place glyphs or build paths, so those take the shortest way.
        for index, operator in enumerate(operators):
            if operator in BUILDING:
                if self._path_start is None:
                    self._path_start = index
            elif operator in _SHOWING:
                if (shown := self._shown) is None:
                    self._index = index
                    shown = self._shown = self._show()
                shown.end = index
                if shown.paints:
                    fonts.add(self._font)
            elif step := _STEPS.get(operator):
                self._index, self._operator = index, operator
                step(self)
        self._drawing.unrestored = len(self._saved)

    @property
    def _operands(self) -> Sequence[Obj]:
        """These cost far more than the instruction's text, which is used wherever it will do."""
        operands: Sequence[Obj] = self._parsed[self._index].operands
        return operands

    def _set(self, **changes: Any) -> None:
        self._state, self._shown = self._state._replace(**changes), None

    def _new_epoch(self, state: State) -> None:
        self._state, self._shown = state, None
        self._epoch += 1

    def _mark(
        self,
        kind: Kind,
        paints: Sequence[Paint],
        item: Picture | Shading | Drawing | None = None,
        start: int | None = None,
    ) -> Mark:
        first = self._index if start is None else start
        mark = Mark(kind, first, self._index, self._state, tuple(paints), self._epoch, item)
        self._drawing.marks.append(mark)
        self._shown = None
        return mark

    def _paints(self, fills: bool, strokes: bool, use: Use) -> list[Paint]:
        state = self._state
        filling = [Paint(state.fill, use)] if fills else []
        return [*filling, Paint(state.stroke, use, True)] if strokes else filling

    def _named(self, category: str, operands: Sequence[Obj]) -> Obj:
        """The resource that the last operand names. Readers pass over one that is missing."""
        name = operands[-1] if len(operands) else None
        if not isinstance(name, Name):
            self._reader.repaired(f"{self._operator.decode()} names nothing")
            return None
        found = entry(entry(self._drawing.resources, category), name)
        if found is None:
            self._reader.repaired(f"its {category[1:]} {name_text(name)} is missing")
        return found

    def _numbers(self, count: int, then: int = 0) -> tuple[float, ...] | None:
        """The last operands, but for `then` more."""
        words = self._drawing.instructions[self._index].split()[: -1 - then]
        try:
            if len(words) >= count:
                return tuple(map(float, words[len(words) - count :]))
        except ValueError:
            pass
        self._reader.repaired(f"{self._operator.decode()} lacks its numbers")
        return None

    def _save(self) -> None:
        self._saved.append((self._state, self._font))

    def _restore(self) -> None:
        if self._saved:
            state, self._font = self._saved.pop()
            self._new_epoch(state)
        else:
            self._drawing.unsaved.append(self._index)

    def _transform(self) -> None:
        if given := self._numbers(6):
            self._set(matrix=Matrix(*given) @ self._state.matrix)

    def _line_width(self) -> None:
        if given := self._numbers(1):
            self._set(line_width=given[0])

    def _text_mode(self) -> None:
        if given := self._numbers(1):
            self._set(text_mode=int(given[0]))

    def _choose_font(self) -> None:
        spelt = self._drawing.instructions[self._index]
        if spelt not in self._fonts:
            self._fonts[spelt] = self._named_font()
        if font := self._fonts[spelt]:
            self._set_font(font)

    def _named_font(self) -> Font | None:
        name = next(iter(self._operands), None)
        if isinstance(font := self._drawing.used.get(("/Font", name)), Font):
            return font
        if (obj := self._named("/Font", [name])) is None:
            return None
        font = self._drawing.used["/Font", name] = self._reader.font(obj, self._drawing)
        return font

    def _set_font(self, font: Font) -> None:
        self._font, drawn = font, font if font.glyphs else None
        if drawn is not self._state.drawn_font:
            self._set(drawn_font=drawn)

    def _load(self) -> None:
        if (spelt := self._drawing.instructions[self._index]) not in self._loadings:
            self._loadings[spelt] = self._named_parameters()
        if given := self._loadings[spelt]:
            self._new_epoch(given.applied_to(self._state))
            if given.font:
                self._set_font(given.font)

    def _named_parameters(self) -> Parameters | None:
        if (obj := self._named("/ExtGState", operands := self._operands)) is None:
            return None
        given = self._reader.parameters(obj, self._drawing)
        self._drawing.used["/ExtGState", operands[-1]] = given
        return given

    def _properties(self) -> None:
        operands = self._operands
        is_named = len(operands) == 2 and isinstance(operands[1], Name)
        if is_named and self._named("/Properties", operands) is not None:
            self._drawing.used["/Properties", operands[1]] = None

    def _uncolored(self) -> None:
        self._colored = False

    def _set_color(self, color: Color | None) -> None:
        self._drawing.settings[self._index] = color = color if self._colored else None
        if color is None:
            return
        state = self._state
        if self._operator.isupper():
            if color != state.stroke:
                self._state, self._shown = State._make((state.fill, color, *state[2:])), None
        elif color != state.fill:
            self._state, self._shown = State._make((color, *state[1:])), None

    def _device_color(self) -> None:
        if (spelt := self._drawing.instructions[self._index]) not in self._device_colors:
            space = self._drawing.defaults.instead_of(_DEVICE_COLORS[self._operator.lower()])
            values = self._numbers(space.channels)
            self._device_colors[spelt] = Color(space, values) if values else None
        self._set_color(self._device_colors[spelt])

    def _choose_space(self) -> None:
        operands = self._operands
        space = self._reader.space(operands[-1], self._drawing)
        self._drawing.used["/ColorSpace", operands[-1]] = space
        self._set_color(Color(space, space.initial))

    def _color(self) -> None:
        current = self._state.stroke if self._operator.isupper() else self._state.fill
        self._drawing.needs_spaces |= current.inherited
        space = current.space
        if space.family != "pattern":
            values = self._numbers(space.channels)
            self._set_color(Color(space, values) if values else None)
            return
        pattern, operands = None, self._operands
        if (obj := self._named("/Pattern", operands)) is not None:
            pattern = self._reader.pattern(operands[-1], obj, self._drawing)
            self._drawing.used["/Pattern", operands[-1]] = pattern
        if entry(obj, "/PaintType") != 2:
            self._set_color(Color(self._reader.space(Name.Pattern, self._drawing), (), pattern))
        elif values := self._numbers(space.channels, then=1):
            self._set_color(Color(space, values, pattern))
        else:
            raise damaged("an uncoloured pattern is given no colour")

    def _clip(self) -> None:
        self._clips = True

    def _paint(self) -> None:
        start, state = self._path_start, self._state
        if start is not None:
            if paints := self._paints(*_PAINTING[self._operator], self._use):
                self._mark("path", paints, start=start)
            if self._clips:
                self._set(clip=Clip(state.clip, start, self._index, state.matrix))
        self._path_start, self._clips = None, False

    def _show(self) -> Mark:
        state = self._state
        fills, strokes = _TEXT_MODES[state.text_mode % 4]
        if state.drawn_font and (fills or strokes):
            fills, strokes = (
                True,
                any(True in each.inherits for each in state.drawn_font.glyphs.values()),
            )
        return self._mark("type", self._paints(fills, strokes, "type"))

    def _shade(self) -> None:
        operands = self._operands
        if (obj := self._named("/Shading", operands)) is not None:
            shading = self._reader.shading(obj, self._drawing)
            self._drawing.used["/Shading", operands[-1]] = shading
            self._mark("shading", [Paint(Color(shading.space, ()), "smooth")], shading)

    def _draw(self) -> None:
        operands = self._operands
        if (obj := self._named("/XObject", operands)) is None:
            return
        kind, key = entry(obj, "/Subtype"), ("/XObject", operands[-1])
        if kind == "/Form" and entry(obj, "/Subtype2") != "/PS":
            form = self._drawing.used[key] = self._reader.form(obj, self._drawing, self._state)
            colors = {False: self._state.fill, True: self._state.stroke}
            uses = form.inherits.items()
            self._mark("form", [Paint(colors[which], use, which) for which, use in uses], form)
        elif kind != "/Image":
            raise UnreadableError(
                "it draws PostScript or an unknown kind of object, whose colours cannot be found"
            )
        elif entry(obj, "/ImageMask"):
            self._drawing.used[key] = None
            self._mark("stencil", self._paints(True, False, self._use))
        else:
            picture = self._drawing.used[key] = self._reader.picture(obj, self._drawing)
            self._mark("image", [Paint(Color(picture.space, ()), "smooth")], picture)

    def _draw_inline(self) -> None:
        operands = self._operands
        if entry(operands[0].obj, "/ImageMask"):
            self._mark("stencil", self._paints(True, False, self._use))
            return
        picture = self._reader.inline_picture(operands[0], self._drawing)
        if isinstance(name := entry(picture.obj, "/ColorSpace"), Name):
            self._drawing.used["/ColorSpace", name] = picture.space
        self._mark("image", [Paint(Color(picture.space, ()), "smooth")], picture)


def _as_text(parsed: list[Any]) -> tuple[list[bytes], list[bytes]]:
    """Each instruction as qpdf spells it, and each one's operator."""
    lines = unparse_content_stream(parsed).split(b"\n")
    if len(lines) == len(parsed):
        return lines, [line.rpartition(b" ")[2] for line in lines]
    # Only an inline image takes more than one line.
    return [unparse_content_stream([x]) for x in parsed], [x.operator.unparse() for x in parsed]


_STEPS: dict[bytes, Callable[[Interpreter], None]] = {
    b"q": Interpreter._save,
    b"Q": Interpreter._restore,
    b"cm": Interpreter._transform,
    b"w": Interpreter._line_width,
    b"gs": Interpreter._load,
    b"Tr": Interpreter._text_mode,
    b"Tf": Interpreter._choose_font,
    b"d1": Interpreter._uncolored,
    b"sh": Interpreter._shade,
    b"Do": Interpreter._draw,
    b"INLINE IMAGE": Interpreter._draw_inline,
    **dict.fromkeys([b"BDC", b"DP"], Interpreter._properties),
    **dict.fromkeys([b"W", b"W*"], Interpreter._clip),
    **dict.fromkeys(_PAINTING, Interpreter._paint),
    **dict.fromkeys([b"g", b"G", b"rg", b"RG", b"k", b"K"], Interpreter._device_color),
    **dict.fromkeys([b"cs", b"CS"], Interpreter._choose_space),
    **dict.fromkeys([b"sc", b"SC", b"scn", b"SCN"], Interpreter._color),
}
