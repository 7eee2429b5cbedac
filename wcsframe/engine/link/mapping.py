"""A gamut map between two views: its working space, its delegates and its fit to an image."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.engine.link.adaptation import AdaptationRules
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.facing import facing_views
from wcsframe.engine.link.intent import IntentChoice, icc_intent_name, read_intent, request_for
from wcsframe.engine.link.recipe import QUALITY_STEPS, TransformOptions
from wcsframe.engine.link.view import View, mapping_stages
from wcsframe.engine.ops.operation import Operation, Role, run
from wcsframe.engine.ops.spaces import Space
from wcsframe.errors import NeedsImageError, PluginError
from wcsframe.gamut.working_space import SPACE_TITLES, WorkingSpace
from wcsframe.interfaces.device_kinds import check_served
from wcsframe.interfaces.gamut_map import (
    GamutMap,
    GamutMapSettings,
    SpatialGamutMap,
    fits_images,
    flat_function,
)
from wcsframe.interfaces.plugin import Settings
from wcsframe.notes import warn_of
from wcsframe.profiles.wcs.data import GamutMapProfile
from wcsframe.registry.context import Context
from wcsframe.registry.policy import Resolver
from wcsframe.registry.resolution import Resolution
from wcsframe.tables.lazy import LazyFunction, axes_around

_MOST_NESTED_DELEGATES = 8


@dataclass(frozen=True, eq=False)
class PairMap:
    """One gamut map, set up between its two views."""

    source: View
    destination: View
    gamut_map: GamutMap
    plugin: Resolution
    space: WorkingSpace

    @property
    def radius(self) -> int | None:
        """None for a pointwise map."""
        return int(self.gamut_map.radius) if isinstance(self.gamut_map, SpatialGamutMap) else None

    @property
    def tolerance(self) -> float:
        """The ΔE00 that the destination may give up for smooth plates. WCS gives up none."""
        return 0.0 if self.source.rules.as_wcs else self.gamut_map.plate_tolerance

    def stages(self, details: tuple[str, ...] = ()) -> list[Operation]:
        """From the source's Jab to the destination's."""
        return mapping_stages(self.source, self._stage(details), self.space, self.destination)

    def _stage(self, details: tuple[str, ...] = ()) -> Operation:
        gamut_map, title = self.gamut_map, SPACE_TITLES[self.space.name]
        stage = Operation(
            "gamut map",
            Space(title, 3, self.space.to_jab, gamut_map.source),
            Space(title, 3, self.space.to_jab, gamut_map.destination),
            gamut_map.map,
            Role.MAP,
            replace(self.plugin, loaded=type(gamut_map)),
            self.radius,
            flat=flat_function(gamut_map),
            clips_only=bool(gamut_map.clips_only),
            single=isinstance(gamut_map, SpatialGamutMap) and gamut_map.takes_float32,
            details=details,
        )

        def for_image(colors: Floats) -> Operation:
            fitted = self.fitted(colors)._stage(details)
            return replace(fitted, input=stage.input, output=stage.output, for_image=None)

        return replace(stage, for_image=for_image) if fits_images(gamut_map) else stage

    def fitted(self, colors: Floats) -> "PairMap":
        """The mapping for an image of these colours of the working space, (height, width, 3)."""
        if not fits_images(self.gamut_map):
            return self
        return replace(self, gamut_map=self._stage().call(partial(self._for_image, colors)))

    def _for_image(self, colors: Floats) -> GamutMap:
        fitted = self.gamut_map.for_image(colors.copy())
        if not isinstance(fitted, GamutMap):
            raise PluginError(f"for_image must return a gamut map, not {type(fitted).__name__}")
        _check_radius(fitted)
        if isinstance(fitted, SpatialGamutMap) and self.radius is None:
            raise PluginError("for_image of a pointwise map must not return a spatial one")
        if fitted.working_space != self.space.name:
            raise PluginError(f"for_image must return a map that works in {self.space.name!r}")
        return fitted


@dataclass(eq=False)
class MapMaker:
    """Sets up the gamut maps of one pair of devices: the step's own, and the delegates of that."""

    devices: tuple[Device, Device]
    options: TransformOptions
    context: Context
    as_wcs: bool
    #: Records the choices while the transform is made. Later ones are no part of its record.
    resolver: Resolver | None
    delegates: list[tuple[type[GamutMap], Resolution]] = field(default_factory=list)
    #: A delegate was made that the cache's key, which was taken earlier, cannot cover.
    has_unkeyed_delegate: bool = False
    _views: dict[tuple[AdaptationRules, bool], tuple[View, View]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """A plug-in's pickle takes this along, without the registry."""
        return vars(self) | {"context": Context(self.context.policy), "resolver": None}

    def make(self, intent: IntentChoice, depth: int = 0) -> PairMap:
        def start(plugin: type[Any], settings: Settings) -> tuple[View, View, GamutMap]:
            source, destination = self.views_for(plugin, intent)
            check_served(plugin, "source", source.device, source.origin)
            check_served(plugin, "destination", destination.device, destination.origin)
            gamut_map = plugin(
                source.boundary,
                destination.boundary,
                self.settings(settings, (source, destination), depth),
            )
            _check_radius(gamut_map)
            return source, destination, gamut_map

        resolver = self.resolver or Resolver(self.context)
        (source, destination, gamut_map), resolution = resolver.resolve(request_for(intent), start)
        if self.resolver is None:
            warn_of(resolver.notes)
        space = WorkingSpace(gamut_map.working_space, source.appearance)
        return PairMap(source, destination, gamut_map, resolution, space)

    def views_for(self, plugin: type[GamutMap], intent: IntentChoice) -> tuple[View, View]:
        """The two views. Maps that see the devices alike share them, and so their boundaries."""
        file = intent.gamut_map
        # A GMMP that gets its baseline gets WCS's result.
        as_wcs = self.as_wcs or (isinstance(file, GamutMapProfile) and plugin.name == file.baseline)
        rules = AdaptationRules(
            absolute=bool(plugin.absolute_colorimetry),
            aligned=bool(plugin.aligns_neutrals),
            grays=self.options.grays or ("device" if as_wcs else "measured"),
            as_wcs=as_wcs,
        )
        bpc = bool(self.options.bpc and plugin.clips_only and not rules.absolute)
        if (rules, bpc) not in self._views:
            self._views[rules, bpc] = facing_views(*self.devices, rules, bpc)
        return self._views[rules, bpc]

    def use_views(self, source: View, destination: View) -> None:
        """Take these views, whose boundaries may be ready, for the maps that see as they do."""
        self._views[replace(source.rules, facing_measurements=False), False] = source, destination

    def settings(self, given: Settings, views: tuple[View, View], depth: int = 0) -> Settings:
        """The settings of a map between these views, with the means to delegate."""
        return GamutMapSettings(given.xml, given.options, partial(self._delegate, views, depth + 1))

    def _delegate(
        self, views: tuple[View, View], depth: int, owner: GamutMap, source: Any
    ) -> GamutMap:
        intent = read_intent(source, self.context.registry)
        if name := icc_intent_name(intent):
            raise PluginError(f"{name!r} is no gamut map, so nothing can delegate to it")
        if depth > _MOST_NESTED_DELEGATES:
            raise PluginError("gamut maps delegate to each other in a circle")
        mapping = self.make(intent, depth)
        is_spatial, is_for_tiles = mapping.radius is not None, isinstance(owner, SpatialGamutMap)
        if is_spatial and not is_for_tiles:
            raise NeedsImageError(
                f"only a spatial map can delegate to the spatial map {mapping.plugin}"
            )
        if self.resolver is not None:
            self.delegates.append((type(mapping.gamut_map), mapping.plugin))
        if isinstance(intent.gamut_map, GamutMapProfile) or self.resolver is None:
            self.has_unkeyed_delegate = True
        is_tabled = is_for_tiles and not (is_spatial or self.options.sequential)
        kind = _SpatialDelegate if is_spatial else _Delegate
        return kind(owner, views, mapping, QUALITY_STEPS[self.options.quality] if is_tabled else 0)


class _Delegate(GamutMap):
    """Another map, as its owner sees it: between the owner's views and in the owner's space.

    With `steps`, it answers for an image from a table of about so many, and in the image's type.
    """

    def __init__(
        self, owner: GamutMap, views: tuple[View, View], mapping: PairMap, steps: int
    ) -> None:
        self.source, self.destination = owner.source, owner.destination
        self.settings = mapping.gamut_map.settings
        self.radius = mapping.radius or 0
        self._space = WorkingSpace(owner.working_space, views[0].appearance)
        self._views, self._mapping, self._steps = views, mapping, steps
        vars(self).update(working_space=self._space.name, name=mapping.plugin.name)

    def map(self, jab: Floats) -> Floats:
        colors = np.asarray(jab)
        if colors.ndim != 3 or self._table is None:
            return self._exactly(colors)
        return np.asarray(self._table(colors), np.result_type(colors, np.float32))

    @cached_property
    def _table(self) -> LazyFunction | None:
        gamut = self.destination
        if not (self._steps and gamut.bounded) or gamut.monochrome:
            return None
        corners, others = (each.shells.plausible.vertices for each in (gamut, self.source))
        return LazyFunction(self._exactly, axes_around(corners, gamut.white, self._steps, others))

    def _exactly(self, colors: Floats) -> Floats:
        mapped = run(self._mapping.stages(), self._as_its_source(np.asarray(colors, np.float64)))
        return self._space.from_jab(_seen_again(mapped, self._mapping.destination, self._views[1]))

    def for_image(self, colors: Floats) -> GamutMap:
        fitted, mapping = copy.copy(self), self._mapping
        fitted._mapping = mapping.fitted(mapping.space.from_jab(self._as_its_source(colors)))
        fitted.radius = fitted._mapping.radius or 0
        if fitted._mapping is not mapping:
            vars(fitted).pop("_table", None)
        return fitted

    def _as_its_source(self, colors: Floats) -> Floats:
        return _seen_again(self._space.to_jab(colors), self._views[0], self._mapping.source)


class _SpatialDelegate(_Delegate, SpatialGamutMap):
    """The same, for a map that takes images."""


def _seen_again(jab: Floats, view: View, other: View) -> Floats:
    """The colours of one view of a device, as another view of it sees them."""
    return jab if other is view else other.from_xyz(view.to_xyz(jab))


def _check_radius(gamut_map: GamutMap) -> None:
    radius = getattr(gamut_map, "radius", None)
    is_whole = isinstance(radius, int | np.integer) and radius >= 0
    if isinstance(gamut_map, SpatialGamutMap) and not is_whole:
        raise PluginError(
            f"a spatial map's radius must be a whole number of pixels, not {radius!r}"
        )
