"""What each of a document's colours becomes. One rewriter serves every such choice."""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.documents.reading.drawing import Mark, Overprint, Paint, Use
from wcsframe.documents.reading.objects import Obj
from wcsframe.documents.reading.pictures import Picture
from wcsframe.documents.reading.spaces import ColorSpace
from wcsframe.documents.writing.store import Store

#: Less than the last digit that is written.
_SAME = 5e-5


class Palette:
    """This one changes nothing. No method is given an indexed space or a pattern's."""

    #: The most samples along each side of a shading that varies in two directions.
    surface_samples = 1025

    def __init__(self, store: Store) -> None:
        self.store = store

    @property
    def changes_nothing(self) -> bool:
        return type(self) is Palette

    def target(self, space: ColorSpace) -> ColorSpace:
        """Return the space in which this one's colours are written."""
        return space

    def colors(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        """Return rows of a space's values in its `target`."""
        return values

    def picture(self, picture: Picture) -> Obj:
        """Return an image that has no palette in the new colours, or None if it can stay."""
        return None

    def omits(self, mark: Mark, paint: Paint | None) -> bool:
        """Whether this paint is to leave no trace. None stands for the whole mark."""
        return False

    def overprint(self, mark: Mark) -> Overprint:
        """Return the overprint under which the new colours do what the old ones did."""
        return mark.state.overprint

    def group(self, group: Obj, space: ColorSpace | None) -> Obj:
        """Return a transparency group's dictionary, or None for no group."""
        if space is None or self.target(space) is space:
            return self.store.adopted(group)
        return self.store.changed(group, {"/CS": self.store.adopted(self.target(space).obj)})

    def parameters(self, given: Obj) -> dict[str, Obj]:
        """Return the entries to change in a graphics state dictionary."""
        return {}

    def for_mask(self, by_luminosity: bool) -> "Palette":
        """Return the palette for a soft mask, whose colours never show."""
        return self if self.changes_nothing else Palette(self.store)


def are_same(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and bool(np.abs(first - second).max(initial=0) < _SAME)
