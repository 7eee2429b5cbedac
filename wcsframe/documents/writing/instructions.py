"""A drawing's instructions with new colours. Each is set just before the mark that needs it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.documents.reading.content import BUILDING
from wcsframe.documents.reading.drawing import Color, Drawing, Mark, Overprint, Paint, Use
from wcsframe.documents.reading.objects import Obj
from wcsframe.documents.reading.spaces import CMYK, GRAY, PATTERN, RGB, ColorSpace
from wcsframe.documents.writing.palette import Palette

#: Takes a category of resources and an object, and gives the name that it has there.
Namer: TypeAlias = Callable[[str, Obj], bytes]
Insertion: TypeAlias = Callable[[Namer], bytes]

_OPERATORS = {GRAY: b"g", RGB: b"rg", CMYK: b"k"}
_BUILDING = tuple(b" " + operator for operator in sorted(BUILDING))
_KEPT_COLORS = 1 << 16
_NO_TINT = pikepdf.Dictionary(FunctionType=2, Domain=[0, 1], N=1)
#: The ink that never marks the page.
_NOTHING = Color(
    ColorSpace("inks", 1, pikepdf.Array([Name.Separation, Name("/None"), GRAY.obj, _NO_TINT]), ""),
    (1.0,),
)


@dataclass
class Insertions:
    """What to add to one use of a drawing, by the number of the mark that it follows or is in."""

    after: dict[int, Insertion] = field(default_factory=dict)
    inside: "dict[int, Insertions]" = field(default_factory=dict)


def spelt(values: Iterable[float], digits: int = 4) -> bytes:
    """Return numbers as a content stream has them, which is never with an exponent."""
    words = [(b"%.*f" % (digits, value)).rstrip(b"0").rstrip(b".") for value in values]
    return b" ".join([b"0" if word == b"-0" else word for word in words])


class FlatColors:
    """The palette's answer for each single colour, asked for many at a time and remembered."""

    def __init__(self, palette: Palette) -> None:
        self._palette = palette
        self._known: dict[tuple[ColorSpace, Use, tuple[float, ...]], tuple[float, ...]] = {}

    def learn(self, paints: Iterable[Paint]) -> None:
        if len(self._known) > _KEPT_COLORS:
            self._known.clear()
        wanted: dict[tuple[ColorSpace, Use], dict[tuple[float, ...], None]] = {}
        for color, use, _ in paints:
            if color.values and (color.space, use, color.values) not in self._known:
                wanted.setdefault((color.space, use), {})[color.values] = None
        for (space, use), given in wanted.items():
            plain, values = _plain(space, np.array(list(given), float))
            found = self._palette.colors(plain, values, use)
            is_same = self._palette.target(plain) is plain
            for key, old, new in zip(given, values.tolist(), found.tolist(), strict=True):
                self._known[space, use, key] = () if is_same and old == new else tuple(new)

    def of(self, paint: Paint) -> Color:
        """Return the colour of a paint that has been learnt; the same one if it can stay."""
        color = paint.color
        values = color.values and self._known[color.space, paint.use, color.values]
        return (
            Color(self._palette.target(color.space.plain), values, color.pattern)
            if values
            else color
        )


def _plain(space: ColorSpace, values: Obj) -> tuple[ColorSpace, Obj]:
    if space.family == "pattern" and space.base:
        space = space.base
    return space.in_base(values) if space.family == "indexed" else (space, space.clipped(values))


class Restater:
    """Writes one drawing's instructions anew."""

    def __init__(self, drawing: Drawing, palette: Palette, flats: FlatColors, name: Namer) -> None:
        self._drawing, self._palette, self._flats, self._name = drawing, palette, flats, name
        self._spelt: dict[tuple[Color, bool], bytes] = {}
        self._settings: dict[Paint, bytes] = {}
        self._spaces: dict[tuple[ColorSpace, bool], bytes] = {}
        self._overprints: dict[Overprint, bytes] = {}
        #: What last set each colour, by whether it strokes; and the overprint.
        self._current: dict[bool | None, bytes | Overprint] = {}
        self._epoch = 0
        self._is_changed = False

    def content(
        self, replaced: Mapping[int, bytes], after: Mapping[int, Insertion]
    ) -> bytes | None:
        """Return the content, or None if it can stay. Both mappings go by a mark's number."""
        drawing, palette = self._drawing, self._palette
        self._flats.learn(drawing.paints)
        self._is_changed = bool(replaced or after) or any(
            color is None
            or (color.space.channels and palette.target(color.space.plain) is not color.space.plain)
            for color in drawing.settings.values()
        )
        lines = drawing.instructions.copy()
        following: list[tuple[int, bytes]] = []
        for place in (*drawing.settings, *drawing.unsaved):
            lines[place] = b""
        for number, mark in enumerate(drawing.marks):
            if self._leaves_no_trace(mark):
                lines[mark.start : mark.end + 1] = [b""] * (mark.end + 1 - mark.start)
                self._is_changed = True
            else:
                lines[mark.start] = self._setting(mark) + replaced.get(number, lines[mark.start])
            if number in after:
                following.append((self._last_of(mark), after[number](self._name)))
        for place, words in following:
            lines[place] += b"\n" + words
        return b"\n".join(filter(None, lines)) + b"\n" if self._is_changed else None

    def _leaves_no_trace(self, mark: Mark) -> bool:
        """Whether it is a path that is omitted, and neither clips nor has a setting inside it."""
        if mark.kind != "path" or not self._palette.omits(mark, None):
            return False
        building = self._drawing.instructions[mark.start : mark.end]
        return all(each.endswith(_BUILDING) or each == b"h" for each in building)

    def _last_of(self, mark: Mark) -> int:
        """The first instruction after which an image may be drawn, which is outside any text."""
        instructions, place = self._drawing.instructions, mark.end
        while mark.kind == "type" and place + 1 < len(instructions):
            place += 1
            if instructions[place].endswith(b"ET"):
                break
        return place

    def _setting(self, mark: Mark) -> bytes:
        if mark.epoch != self._epoch:
            self._epoch, self._current = mark.epoch, {}
        words = b""
        for paint in mark.paints:
            if paint.color.inherited or mark.kind in ("image", "shading"):
                continue
            if self._palette.omits(mark, paint):
                setting, self._is_changed = self._color(_NOTHING, paint.stroking), True
            elif not (setting := self._settings.get(paint, b"")):
                color = self._flats.of(paint)
                self._is_changed |= color is not paint.color
                setting = self._settings[paint] = self._color(color, paint.stroking)
            if self._current.get(paint.stroking) != setting:
                self._current[paint.stroking] = setting
                words += setting
        return words + self._overprint(mark)

    def _overprint(self, mark: Mark) -> bytes:
        if not (mark.state.overprint.fill or mark.state.overprint.stroke):
            if not self._overprints:
                return b""
        elif any(paint.color.inherited for paint in mark.paints):
            return b""
        wanted = self._palette.overprint(mark)
        # Once it has been overridden, the stream's own settings can no longer be relied on.
        if self._current.get(None, None if self._overprints else mark.state.overprint) == wanted:
            return b""
        if wanted not in self._overprints:
            given = pikepdf.Dictionary(op=wanted.fill, OP=wanted.stroke, OPM=int(wanted.nonzero))
            self._overprints[wanted] = self._name("/ExtGState", given) + b" gs\n"
        self._current[None], self._is_changed = wanted, True
        return self._overprints[wanted]

    def _color(self, color: Color, stroking: bool) -> bytes:
        if (color, stroking) not in self._spelt:
            space, values = color.space, spelt(color.values)
            case = bytes.upper if stroking else bytes.lower
            if space in _OPERATORS and not color.pattern:
                words = [values, case(_OPERATORS[space])]
            elif space is PATTERN and not color.pattern:
                words = [b"/Pattern", case(b"cs")]
            else:
                pattern = [color.pattern.name.unparse()] if color.pattern else []
                words = [self._space(color), case(b"cs"), values, *pattern, case(b"scn")]
            self._spelt[color, stroking] = b" ".join(words) + b"\n"
        return self._spelt[color, stroking]

    def _space(self, color: Color) -> bytes:
        space = color.space
        if space is PATTERN:
            return b"/Pattern"
        key = space, color.pattern is not None and space.family != "pattern"
        if key not in self._spaces:
            obj = self._palette.store.adopted(space.obj)
            given = pikepdf.Array([Name.Pattern, obj]) if key[1] else obj
            self._spaces[key] = self._name("/ColorSpace", given)
        return self._spaces[key]
