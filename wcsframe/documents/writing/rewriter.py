"""A drawing and all that it uses in a palette's colours, with each object converted once."""

import collections
import hashlib
import itertools
from collections.abc import Callable, Hashable
from typing import NamedTuple

import pikepdf
from pikepdf import Name

from wcsframe.documents.reading.drawing import (
    Drawing,
    Font,
    Parameters,
    Pattern,
    Resource,
    Shading,
)
from wcsframe.documents.reading.objects import Obj, entry, identity, members, numbers
from wcsframe.documents.reading.pictures import Picture
from wcsframe.documents.reading.spaces import DEFAULT_NAMES, ColorSpace
from wcsframe.documents.writing.images import has_palette, with_new_palette
from wcsframe.documents.writing.instructions import FlatColors, Insertions, Restater
from wcsframe.documents.writing.palette import Palette
from wcsframe.documents.writing.shadings import recolored_shading

#: What a drawing lists here and never uses would stay in the file in its old colours.
_COLORED = ("/XObject", "/Pattern", "/Shading", "/ColorSpace", "/ExtGState")
_DEFAULTS = {("/ColorSpace", Name(key)) for key in DEFAULT_NAMES.values()}


class Rewritten(NamedTuple):
    """The parts of a drawing. Each is None if the old one can stay."""

    content: bytes | None
    resources: Obj


class NewResources:
    """A new dictionary of resources. It lists only what is used."""

    def __init__(self, drawings: list[Drawing]) -> None:
        self.entries: dict[tuple[str, Obj], Obj] = {}
        self.is_changed = False
        self._taken = {name for drawing in drawings for _, name in drawing.used}
        self._fresh = (Name(f"/W{number}") for number in itertools.count())

    def name(self, category: str, obj: Obj) -> bytes:
        name = next(each for each in self._fresh if each not in self._taken)
        self.entries[category, name] = obj
        return bytes(name.unparse())

    def dictionary(self) -> Obj:
        categories: dict[str, Obj] = collections.defaultdict(pikepdf.Dictionary)
        for (category, name), obj in self.entries.items():
            categories[category][name] = obj
        return pikepdf.Dictionary(dict(categories))


class Rewriter:
    """Methods that return an object return None where the old one can stay."""

    def __init__(self, palette: Palette) -> None:
        self.palette, self._store = palette, palette.store
        #: The latest stand-in for each form and image that the document's tags may point to.
        self.tagged: dict[Hashable, Obj] = {}
        self._flats = FlatColors(palette)
        self._made: dict[Hashable, Obj] = {}
        self._for_masks: dict[bool, Rewriter] = {}

    def rewritten(self, drawing: Drawing, insertions: Insertions | None = None) -> Rewritten:
        resources = NewResources([drawing])
        content = self._content(drawing, resources, insertions or Insertions())
        # Borrowed resources are about to list only what their owner uses.
        is_stale = _lists_more([drawing]) if "/Resources" in drawing.obj else drawing.used
        is_same = content is None and not resources.is_changed and not is_stale
        return Rewritten(content, None if is_same else resources.dictionary())

    def group(self, drawing: Drawing) -> dict[str, Obj]:
        """Return the change, if any, to the entry that makes a drawing a transparency group."""
        old = entry(drawing.obj, "/Group")
        new = None if old is None else self.palette.group(old, drawing.blends_in)
        return {} if new is old else {"/Group": new}

    def form(self, drawing: Drawing, insertions: Insertions | None = None) -> Obj:
        if insertions:
            return self._form(drawing, insertions)
        return self._once(("form", drawing.key), lambda: self._form(drawing, None))

    def picture(self, picture: Picture) -> Obj:
        def make() -> Obj:
            if has_palette(picture):
                return with_new_palette(picture, self.palette)
            return self.palette.picture(picture)

        return self._noting_tags(picture.obj, self._once(("image", picture.key), make))

    def _once(self, key: Hashable, make: Callable[[], Obj]) -> Obj:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _noting_tags(self, old: Obj, new: Obj) -> Obj:
        if new is not None and ("/StructParent" in old or "/StructParents" in old):
            self.tagged[old.objgen] = new
        return new

    def _or_old(self, new: Obj, old: Obj) -> Obj:
        return self._store.adopted(old) if new is None else new

    def _form(self, drawing: Drawing, insertions: Insertions | None) -> Obj:
        content, resources = self.rewritten(drawing, insertions)
        changes = self.group(drawing)
        if resources is None and not changes:
            return None
        if resources is not None:
            changes["/Resources"] = resources

        def make() -> Obj:
            if content is None:
                return self._store.changed(drawing.obj, changes)
            return self._store.packed(content, changes, drawing.obj)

        # A form that is drawn in several states mostly comes out the same in each.
        outcome = hashlib.sha256(content or b"").digest(), identity(resources)
        return self._noting_tags(drawing.obj, self._once((drawing.obj.objgen, outcome), make))

    def _content(
        self, drawing: Drawing, into: NewResources, insertions: Insertions
    ) -> bytes | None:
        replaced, drawn = self._objects_drawn(drawing, into, insertions)
        needs_fonts = not self._omits_all_type(drawing)
        for (category, name), resource in drawing.used.items():
            old = entry(entry(drawing.resources, category), name)
            if category == "/Font" and not needs_fonts:
                continue
            if old is not None and self._is_wanted(resource, drawn):
                new = self._resource(resource)
                into.is_changed |= new is not None
                into.entries[category, name] = self._or_old(new, old)
        for device, key in DEFAULT_NAMES.items():
            space = drawing.defaults.instead_of(device)
            if space is not device and self._is_wanted(space, drawn):
                into.entries["/ColorSpace", Name(key)] = self._store.adopted(space.obj)
        restater = Restater(drawing, self.palette, self._flats, into.name)
        return restater.content(replaced, insertions.after)

    def _objects_drawn(
        self, drawing: Drawing, into: NewResources, insertions: Insertions
    ) -> tuple[dict[int, bytes], set[Hashable]]:
        """The new instruction of each mark that needs one, and what the other marks draw."""
        replaced: dict[int, bytes] = {}
        drawn: set[Hashable] = set()
        for number, mark in enumerate(drawing.marks):
            if (item := mark.item) is None:
                continue
            if self.palette.omits(mark, None if mark.kind == "form" else mark.paints[0]):
                replaced[number] = b""
                continue
            new = None
            if isinstance(item, Drawing) and number in insertions.inside:
                new = self.form(item, insertions.inside[number])
            elif isinstance(item, Picture) and item.is_inline:
                new = self.picture(item)
            if new is None:
                drawn.add(item.key)
            else:
                replaced[number] = into.name("/XObject", new) + b" Do\n"
        return replaced, drawn

    def _omits_all_type(self, drawing: Drawing) -> bool:
        """Type that clips counts as shown."""
        marks = [mark for mark in drawing.marks if mark.kind == "type"]
        return any(mark.paints for mark in marks) and all(
            mark.state.text_mode < 4 and all(self.palette.omits(mark, each) for each in mark.paints)
            for mark in marks
        )

    def _is_wanted(self, resource: Resource, drawn: set[Hashable]) -> bool:
        """Whether the new instructions may still name the resource."""
        if isinstance(resource, ColorSpace):
            plain = resource.plain
            return not plain.channels or self.palette.target(plain) is plain
        if isinstance(resource, Picture | Drawing | Shading):
            return resource.key in drawn
        return True

    def _resource(self, resource: Resource) -> Obj:
        match resource:
            case Picture():
                return self.picture(resource)
            case Drawing():
                return self.form(resource)
            case Shading() if not self.palette.changes_nothing:
                key = "shading", resource.key
                return self._once(
                    key, lambda: recolored_shading(resource, self.palette, self._made)
                )
            case Pattern(content=Drawing() as cell):
                return self.form(cell)
            case Pattern(content=Shading() as shading):
                key = "pattern", (identity(resource.obj), shading.key)
                return self._once(key, lambda: self._shading_pattern(resource.obj, shading))
            case Font() if resource.glyphs:
                return self._once(("font", resource.key), lambda: self._font(resource))
            case Parameters():
                return self._parameters(resource)
        return None

    def _shading_pattern(self, obj: Obj, shading: Shading) -> Obj:
        new = self._resource(shading)
        return None if new is None else self._store.changed(obj, {"/Shading": new})

    def _font(self, font: Font) -> Obj:
        """The glyphs of a Type 3 font share its resources."""
        glyphs = list(font.glyphs.values())
        resources, procedures = NewResources(glyphs), pikepdf.Dictionary()
        contents = [self._content(each, resources, Insertions()) for each in glyphs]
        is_stale = _lists_more(glyphs) if "/Resources" in font.obj else resources.entries
        if not (any(contents) or resources.is_changed or is_stale):
            return None
        for (name, glyph), content in zip(font.glyphs.items(), contents, strict=True):
            new = None if content is None else self._store.packed(content, {})
            procedures[name] = self._or_old(new, glyph.obj)
        changes = {"/CharProcs": procedures, "/Resources": resources.dictionary()}
        return self._store.changed(font.obj, changes)

    def _parameters(self, given: Parameters) -> Obj:
        def make() -> Obj:
            changes = self.palette.parameters(given.obj)
            if given.mask and (mask := self._mask(given.obj.SMask, given.mask)) is not None:
                changes["/SMask"] = mask
            if given.font and (font := self._resource(given.font)) is not None:
                changes["/Font"] = [font, *members(given.obj.Font)[1:]]
            return self._store.changed(given.obj, changes) if changes else None

        return self._once(("parameters", identity(given.obj), given.mask and given.mask.key), make)

    def _mask(self, mask: Obj, drawing: Drawing) -> Obj:
        by_luminosity = bool(entry(mask, "/S") == "/Luminosity")
        if by_luminosity not in self._for_masks:
            palette = self.palette.for_mask(by_luminosity)
            self._for_masks[by_luminosity] = self if palette is self.palette else Rewriter(palette)
        rewriter = self._for_masks[by_luminosity]
        if (form := rewriter.form(drawing)) is None:
            return None
        changes, space = {"/G": form}, drawing.blends_in
        backdrop = numbers(mask, "/BC", ())
        if space and len(backdrop) == space.channels:
            changes["/BC"] = rewriter.palette.colors(space, backdrop[None], "smooth")[0].tolist()
        return self._store.changed(mask, changes)


def _lists_more(drawings: list[Drawing]) -> bool:
    """Whether the resources that these drawings share hold colours that none of them uses."""
    used = {key for drawing in drawings for key in drawing.used}
    used |= _DEFAULTS
    return any(
        (category, name) not in used
        for category in _COLORED
        for name in entry(drawings[0].resources, category, {}).keys()  # noqa: SIM118
    )
