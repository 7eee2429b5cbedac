"""The colours of annotations and form fields (ISO 32000, 12.5 and 12.7)."""

import functools
from collections.abc import Hashable, Iterator

import numpy as np
import pikepdf

from wcsframe.documents.reading.drawing import Drawing, Use
from wcsframe.documents.reading.objects import Obj, entry, members, numbers
from wcsframe.documents.reading.reader import Reader
from wcsframe.documents.reading.spaces import DEVICE_SPACES, ColorSpace
from wcsframe.documents.writing.instructions import spelt
from wcsframe.documents.writing.recoloring import Recoloring
from wcsframe.documents.writing.rewriter import Rewriter

_HIDDEN, _PRINTS = 2, 4
_OPERATORS = {1: "g", 3: "rg", 4: "k"}


def annotations_of(page: Obj) -> list[Obj]:
    return [x for x in members(entry(page, "/Annots")) if isinstance(x, pikepdf.Dictionary)]


def printed_annotations(page: Drawing, reader: Reader) -> list[tuple[Obj, Drawing]]:
    """Return each annotation that prints, with the appearance that it prints in."""
    found = []
    for each in annotations_of(page.obj):
        form = entry(entry(each, "/AP"), "/N")
        if isinstance(form, pikepdf.Dictionary):
            form = entry(form, entry(each, "/AS", "/Off"))
        if int(entry(each, "/F", 0)) & (_HIDDEN | _PRINTS) == _PRINTS and form is not None:
            found.append((each, reader.appearance(form, page)))
    return found


def appearances(annotation: Obj) -> Iterator[tuple[Obj, str]]:
    """Yield the dictionary and the key of each form that an annotation may show."""
    shown, look = entry(annotation, "/AP"), entry(annotation, "/MK")
    holders = [(shown, key) for key in ("/N", "/R", "/D")] + [(annotation, "/RO")]
    holders += [(look, key) for key in ("/I", "/RI", "/IX")]
    for holder, key in (each for each in holders if each[0] is not None):
        found = entry(holder, key)
        if isinstance(found, pikepdf.Stream):
            yield holder, key
        elif isinstance(found, pikepdf.Dictionary):
            yield from (
                (found, state) for state, x in found.items() if isinstance(x, pikepdf.Stream)
            )


def _unshare(annotation: Obj) -> None:
    """Give an annotation its own copy of each part that is changed, and may be another's too."""
    for key in ("/AP", "/MK"):
        if isinstance(part := entry(annotation, key), pikepdf.Dictionary):
            annotation[key] = part = part.copy()
            for name, inner in part.items():
                if key == "/AP" and isinstance(inner, pikepdf.Dictionary):
                    part[name] = inner.copy()


class AnnotationConverter:
    """Converts them where they stand. What several of them share is converted once."""

    def __init__(self, reader: Reader, rewriter: Rewriter, recoloring: Recoloring) -> None:
        self._reader, self._rewriter, self._recoloring = reader, rewriter, recoloring
        self._done: set[Hashable] = set()
        # A book has thousands of links, in one or two colours.
        self._color = functools.lru_cache(256)(self._new_color)

    def convert_page(self, page: Drawing) -> None:
        if self._is_new(entry(page.obj, "/Annots")):
            for each in annotations_of(page.obj):
                self._convert(each, page)

    def convert_fields(self, form: Obj) -> None:
        """Convert what only the form has: its defaults, and fields that are on no page."""
        waiting = [form] if form is not None else []
        seen = set()
        while waiting:
            field = waiting.pop()
            if isinstance(field, pikepdf.Dictionary) and field.objgen not in seen:
                seen |= {field.objgen} - {(0, 0)}
                self._convert(field, None)
                waiting += members(entry(field, "/Fields")) + members(entry(field, "/Kids"))

    def _is_new(self, obj: Obj) -> bool:
        if not (isinstance(obj, pikepdf.Object) and obj.is_indirect):
            return True
        is_new = obj.objgen not in self._done
        self._done.add(obj.objgen)
        return is_new

    def _convert(self, annotation: Obj, page: Drawing | None) -> None:
        if not self._is_new(annotation):
            return
        _unshare(annotation)
        for holder, key in list(appearances(annotation)):
            new = self._rewriter.form(self._reader.appearance(holder[key], page))
            if new is not None:
                holder[key] = new
        look = entry(annotation, "/MK")
        for holder, key in ((annotation, "/C"), (annotation, "/IC"), (look, "/BC"), (look, "/BG")):
            given = (
                numbers(holder, key, ()) if isinstance(entry(holder, key), pikepdf.Array) else ()
            )
            if len(given) in DEVICE_SPACES:
                holder[key] = self._color(DEVICE_SPACES[len(given)], tuple(given), "flat")
        if isinstance(style := entry(annotation, "/DA"), pikepdf.String):
            annotation.DA = pikepdf.String(self._default_appearance(bytes(style)))

    def _new_color(self, space: ColorSpace, values: tuple[float, ...], use: Use) -> list[float]:
        found = self._recoloring.process(space, space.clipped(np.array([values], float)), use)
        return [round(each, 4) for each in found[0].tolist()]

    def _default_appearance(self, given: bytes) -> bytes:
        """The instructions with which a reader sets what is typed into a field."""
        parts, is_changed = [], False
        for instruction in self._reader.parsed(given):
            operator, old = str(instruction.operator), tuple(instruction.operands)
            if _OPERATORS.get(len(old)) != operator.lower():
                parts.append(pikepdf.unparse_content_stream([instruction]))
                continue
            new = self._color(DEVICE_SPACES[len(old)], old, "type")
            word = _OPERATORS[len(new)]
            parts.append(
                spelt(new) + b" " + (word.upper() if operator.isupper() else word).encode()
            )
            is_changed |= spelt(new) != spelt(map(float, old))
        return b" ".join(parts) if is_changed else given
