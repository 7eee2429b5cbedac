"""Reads a document's pages and all that they use, within the limits."""

import hashlib
import warnings
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import pikepdf

from wcsframe.documents.reading.content import Interpreter
from wcsframe.documents.reading.drawing import (
    Color,
    Drawing,
    Font,
    Parameters,
    Pattern,
    Shading,
    State,
    Use,
)
from wcsframe.documents.reading.objects import (
    MAX_MARKS,
    MAX_NESTING,
    MAX_STREAM_BYTES,
    Obj,
    cause_in,
    entry,
    identity,
    is_limit,
    members,
    too_deep,
    too_large,
    unpacked,
)
from wcsframe.documents.reading.pictures import Picture
from wcsframe.documents.reading.spaces import GRAY, ColorSpace, Defaults, SpaceReader
from wcsframe.images.limits import UnreadableError, damaged
from wcsframe.notes import Note

_INHERITING = State(Color(GRAY, (), inherited=True), Color(GRAY, (), inherited=True))


class Reader:
    """It remembers what the last page used, so memory follows the page and not the book."""

    def __init__(self, pdf: pikepdf.Pdf, max_pixels: int, note: Callable[[Note], None]) -> None:
        self.spaces = SpaceReader(pdf, note)
        #: What was wrong with the file, but need not stop its conversion.
        self.faults: list[str] = []
        self._pdf, self._max_pixels = pdf, max_pixels
        self._recent: dict[Hashable, Any] = {}
        self._earlier: dict[Hashable, Any] = {}
        self._open: list[Hashable] = []
        self._use: Use = "flat"

    def page(self, page: Obj) -> Drawing:
        self._earlier, self._recent = self._recent, {}
        parts, size = [], 0
        for stream in members(entry(page, "/Contents")):
            parts.append(b"" if stream is None else unpacked(stream))
            if (size := size + len(parts[-1])) > MAX_STREAM_BYTES:
                raise too_large(MAX_STREAM_BYTES)
        drawing = self._read(None, page, b"\n".join(parts), None, State())
        if drawing.size > MAX_MARKS:
            raise UnreadableError(f"it draws over {MAX_MARKS:,} objects, which is the limit")
        return drawing

    def appearance(self, obj: Obj, page: Drawing | None) -> Drawing:
        """Return an annotation's form, which starts from the initial state as a page does."""
        return self._nested(obj, page, State())

    def repaired(self, fault: str) -> None:
        if fault not in self.faults:
            self.faults.append(fault)

    def space(self, obj: Obj, owner: Drawing) -> ColorSpace:
        return self.spaces.read(obj, owner.defaults, owner.resources)

    def form(self, obj: Obj, owner: Drawing, state: State) -> Drawing:
        start = _INHERITING._replace(overprint=state.overprint, text_mode=state.text_mode)
        form = self._nested(obj, owner, start)
        if not form.needs_spaces:
            return form
        owner.needs_spaces |= state.fill.inherited or state.stroke.inherited
        fill, stroke = (Color(each.space, (), None, True) for each in (state.fill, state.stroke))
        return self._nested(obj, owner, start._replace(fill=fill, stroke=stroke))

    def picture(self, obj: Obj, owner: Drawing, key: Hashable = None) -> Picture:
        at = owner.defaults, owner.resources
        return Picture.of(key or identity(obj), obj, self.spaces, at, self._max_pixels)

    def inline_picture(self, image: Any, owner: Drawing) -> Picture:
        key = hashlib.sha256(image.unparse()).digest()

        def as_stream() -> Obj:
            stream = self._pdf.make_stream(image.read_raw_bytes())
            for name, value in image.obj.items():
                if name not in ("/Length", "/L"):
                    stream[name] = value
            return stream

        return replace(self.picture(self._remembered(key, as_stream), owner, key), is_inline=True)

    def shading(self, obj: Obj, owner: Drawing) -> Shading:
        space = self.space(entry(obj, "/ColorSpace"), owner)
        return Shading((identity(obj), space), obj, space)

    def pattern(self, name: Obj, obj: Obj, owner: Drawing) -> Pattern:
        if entry(obj, "/PatternType") == 2:
            return Pattern(name, obj, self.shading(entry(obj, "/Shading"), owner))
        is_colored = entry(obj, "/PaintType") != 2
        state = State() if is_colored else _INHERITING
        return Pattern(name, obj, self._nested(obj, owner, state, is_colored))

    def font(self, obj: Obj, owner: Drawing) -> Font:
        if entry(obj, "/Subtype") != "/Type3":
            return Font(None, obj, {})
        key = identity(obj), *self._surroundings(obj, owner)

        def read() -> Font:
            resources = entry(obj, "/Resources", owner.resources)
            scope = Drawing(key, obj, resources, self.spaces.defaults(resources, owner.defaults))
            outer, self._use = self._use, "type"
            try:
                procedures = entry(obj, "/CharProcs", {}).items()
                glyphs = {name: self._nested(each, scope, _INHERITING) for name, each in procedures}
            finally:
                self._use = outer
            return Font(key, obj, glyphs)

        font: Font = self._remembered(key, read)
        return font

    def parameters(self, obj: Obj, owner: Drawing) -> Parameters:
        form = entry(entry(obj, "/SMask"), "/G")
        mask = None if form is None else self._nested(form, owner, _INHERITING)
        font = members(entry(obj, "/Font"))
        return Parameters(obj, mask, self.font(font[0], owner) if font else None)

    def _remembered(self, key: Hashable, read: Callable[[], Any]) -> Any:
        if key not in self._recent:
            self._recent[key] = self._earlier.get(key) or read()
        return self._recent[key]

    def _surroundings(self, obj: Obj, owner: Drawing | None) -> tuple[Hashable, ...]:
        """What a stream takes from where it is drawn, apart from the graphics state."""
        if owner is None:
            return ()
        return owner.defaults, None if "/Resources" in obj else identity(owner.resources)

    def _nested(
        self, obj: Obj, owner: Drawing | None, state: State, colored: bool = True
    ) -> Drawing:
        if not isinstance(obj, pikepdf.Stream):
            raise damaged("a form, pattern or glyph is no stream")
        key = identity(obj), state[:4], self._use, *self._surroundings(obj, owner)

        def read() -> Drawing:
            if identity(obj) in self._open:
                raise UnreadableError("a form, pattern or glyph in it contains itself")
            if len(self._open) >= MAX_NESTING:
                raise too_deep()
            self._open.append(identity(obj))
            try:
                return self._read(key, obj, unpacked(obj), owner, state, colored)
            finally:
                self._open.pop()

        drawing: Drawing = self._remembered(key, read)
        return drawing

    def _read(
        self,
        key: Hashable,
        obj: Obj,
        data: bytes,
        owner: Drawing | None,
        state: State,
        colored: bool = True,
    ) -> Drawing:
        resources = entry(obj, "/Resources", owner.resources if owner else None)
        defaults = self.spaces.defaults(resources, owner.defaults if owner else Defaults())
        drawing = Drawing(key, obj, resources, defaults)
        if (space := entry(entry(obj, "/Group"), "/CS")) is not None:
            drawing.blends_in = self.space(space, drawing)
        Interpreter(drawing, state, self, self._use, colored).run(self.parsed(data))
        return drawing

    def parsed(self, data: bytes) -> list[Any]:
        """Return the instructions in a stream's content."""
        # A stream that is made in the document would stay in memory until that is closed.
        with pikepdf.new() as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of operands that no operator follows.
            instructions = pikepdf.parse_content_stream(scratch.make_stream(data))
            faults = [cause_in(each) for each in scratch.get_warnings()]
        for fault in faults:
            if "too many errors" in fault or is_limit(fault) or "EOF" in fault:
                raise damaged(f"its content cannot be read to the end: {fault}")
            self.repaired(fault)
        return list(instructions)
