"""The contract of a gamut map."""

import abc
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, get_args

from wcsframe.arrays import Floats
from wcsframe.errors import PluginError
from wcsframe.gamut.boundary import GamutBoundary
from wcsframe.gamut.working_space import SpaceName, WorkingSpace, in_jab
from wcsframe.interfaces.plugin import Plugin, Settings


@dataclass(frozen=True)
class GamutMapSettings(Settings):
    """A gamut map's settings, with the framework's means of making its delegates."""

    make_delegate: Callable[["GamutMap", Any], "GamutMap"] | None = None


class GamutMap(Plugin):
    """Moves colours from the gamut `self.source` into the gamut `self.destination`."""

    #: The space of the colours that `map` takes and returns, and of both boundaries.
    working_space: ClassVar[SpaceName] = "jab"
    #: Each device's greys lie on the J axis, in the colours and boundaries that `map` sees.
    aligns_neutrals: ClassVar[bool] = True
    #: Colours inside the destination are left alone, so the optimizer may keep them exact.
    clips_only: ClassVar[bool] = False
    #: Colours are relative to a perfect white, so paper keeps its tint and its darkness.
    absolute_colorimetry: ClassVar[bool] = False
    #: With one press at both ends the map has nothing to do, so the inks can stay as they are.
    leaves_one_press_alone: ClassVar[bool] = False
    #: The ΔE00 that a press may give up in the shadows, for smoother plates.
    plate_tolerance: ClassVar[float] = 0.0
    #: The method itself has breaks, so the conformance check notes them and does not fail.
    may_jump: ClassVar[bool] = False
    #: The devices that the map serves at each end, as words of `DEVICE_KINDS`. Empty for all.
    source_kinds: ClassVar[tuple[str, ...]] = ()
    destination_kinds: ClassVar[tuple[str, ...]] = ()

    _declarations: ClassVar[Mapping[str, object]] = {
        **Plugin._declarations,
        "leaves_one_press_alone": False,
        "plate_tolerance": 0.0,
    }

    def __init__(
        self, source: GamutBoundary, destination: GamutBoundary, settings: Settings | None = None
    ) -> None:
        if self.working_space not in get_args(SpaceName):
            known = ", ".join(map(repr, get_args(SpaceName)))
            raise PluginError(f"the working_space is one of {known}, not {self.working_space!r}")
        space = WorkingSpace(self.working_space, source.appearance)
        self.source = space.boundary(in_jab(source))
        self.destination = space.boundary(in_jab(destination))
        super().__init__(settings)

    @abc.abstractmethod
    def map(self, jab: Floats) -> Floats:
        """(n, 3) float64 in and out. Each result depends on its own colour alone.

        A result outside the destination prints as the device's nearest colour.
        """

    def delegate(self, intent: Any) -> "GamutMap":
        """Another gamut map for the same pair, which takes and returns this map's working space.

        `intent` is as `Transform` takes it: a name, a GUID, a class, a GMMP or an `Intent`.
        """
        make = self.settings.make_delegate if isinstance(self.settings, GamutMapSettings) else None
        if make is None:
            raise PluginError("only a gamut map that a Transform has set up can delegate")
        return make(self, intent)

    def for_image(self, colors: Floats) -> "GamutMap":
        """A gamut map fitted to one image, such as a changed `copy.copy(self)`.

        `colors` are (height, width, 3), at most 512 pixels a side. The framework calls this once
        for each image, and uses the result as it is, with no second `setup`.
        """
        return self


class SpatialGamutMap(GamutMap):
    """A gamut map whose result depends on the neighbouring pixels too.

    Beside `map` it may define `map_flat`, of (n, 3) colours: what `map` gives wherever
    `filters.flatness` is 1. The optimizer then keeps the plates of clean gradients smooth.
    """

    #: How many pixels away, along each axis, a pixel can still influence a result.
    #: Set it on the class, or in `setup` where it depends on an option.
    radius: int
    #: `map` takes float32 too, in any layout, so the optimizer hands it planes as they are.
    #: It then puts tables between two displays too, where it would keep their models exact.
    takes_float32: ClassVar[bool] = False

    _declarations: ClassVar[Mapping[str, object]] = {
        **GamutMap._declarations,
        "takes_float32": False,
    }

    @abc.abstractmethod
    def map(self, jab: Floats) -> Floats:
        """(height, width, 3) float64 in and out: a whole image, or a tile with its margin."""


def flat_function(gamut_map: GamutMap) -> Callable[[Floats], Floats] | None:
    """Its `map_flat`, unless a subclass has overridden the `map` that this was written for."""
    author = next(each for each in type(gamut_map).__mro__ if "map" in vars(each))
    return getattr(gamut_map, "map_flat", None) if "map_flat" in vars(author) else None


def fits_images(gamut_map: GamutMap) -> bool:
    """Whether it has a `for_image` of its own."""
    return type(gamut_map).for_image is not GamutMap.for_image
