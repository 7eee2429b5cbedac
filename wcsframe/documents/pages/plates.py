"""A page's plates as a press would get them, with overprints and blends."""

import functools
from collections.abc import Sequence

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.documents.pages.rendering import Coloring, Omission, Rendering, Scene, Tinting
from wcsframe.documents.pages.sheet import Window
from wcsframe.documents.reading.drawing import Drawing, Mark, Paint, Use
from wcsframe.documents.reading.spaces import ColorSpace
from wcsframe.profiles.colorants import PROCESS_INKS
from wcsframe.profiles.finishing_inks import is_finishing


def printing_spots(drawings: Sequence[Drawing]) -> list[str]:
    """Return the spot inks that add to the total. `All` is for marks outside the printed area."""
    spaces = {paint.color.space for each in drawings for _, paint in each.all_paints()}
    spots = {ink for space in spaces for ink in space.spots}
    return sorted(ink for ink in spots if ink != "All" and not is_finishing(ink))


def as_they_stand(space: ColorSpace, values: Floats, use: Use) -> Floats:
    """Return CMYK and grey as process inks. Any other colour has no inks yet."""
    if space.family == "gray":
        return np.pad(1 - values, ((0, 0), (3, 0)))
    return values if space.family == "cmyk" else np.zeros((len(values), 4))


def on_plates(
    plates: Sequence[str], process: Coloring, space: ColorSpace, values: Floats, use: Use
) -> Floats:
    """Return how much these colours put on each of the plates."""
    names = space.inks or PROCESS_INKS
    inks = values if space.inks else process(space, values, use)
    found = np.zeros((len(values), len(plates)))
    for column, plate in enumerate(plates):
        if plate in names:
            found[:, column] = inks[:, names.index(plate)]
    return found


class Plates:
    """The four process plates, and then those of the spot inks."""

    def __init__(
        self,
        scene: Scene,
        factor: int,
        process: Coloring,
        spots: Sequence[str] = (),
        omits: Omission = lambda mark, paint: False,
    ) -> None:
        self._process, self._omits, self._count = process, omits, 4 + len(spots)
        drawings = [scene.drawing, *(each for _, each in scene.annotations)]
        if any(each.has_overprint for each in drawings):
            # An overprint is left off each plate that it spares, so every plate is a page.
            groups = [[plate] for plate in (*PROCESS_INKS, *spots)]
        else:
            padded = [*spots, "", ""]
            groups = [list(PROCESS_INKS[:3]), ["Black"]]
            groups += [padded[start : start + 3] for start in range(0, len(spots), 3)]
        self._renderings = [
            Rendering(
                Tinting(
                    scene,
                    factor,
                    functools.partial(self._light, group),
                    functools.partial(self._spares, group[0]),
                )
            )
            for group in groups
        ]

    def pixels(self, window: Window, *, smooth: bool) -> Pixels:
        parts = [each.pixels(window, smooth=smooth) for each in self._renderings]
        return np.asarray(np.invert(np.dstack(parts)[..., : self._count]))

    def _light(self, plates: list[str], space: ColorSpace, values: Floats, use: Use) -> Floats:
        return 1 - on_plates(plates, self._process, space, values, use)

    def _spares(self, plate: str, mark: Mark, paint: Paint | None) -> bool:
        """Whether the paint leaves this plate as it finds it (ISO 32000, 8.6.7)."""
        if (is_omitted := self._omits(mark, paint)) or paint is None:
            return is_omitted
        color = paint.color
        space = color.space.plain
        if color.pattern and not color.values:
            space = getattr(color.pattern.content, "space", space)
        if not (mark.overprints(paint) and space.channels) or space.inks == ("All",):
            return False
        if plate not in (space.inks or PROCESS_INKS):
            return True
        is_flat_cmyk = color.space.family == "cmyk" and len(color.values) == 4
        return (
            is_flat_cmyk
            and mark.state.overprint.nonzero
            and color.values[PROCESS_INKS.index(plate)] == 0
        )
