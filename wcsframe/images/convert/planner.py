"""The route for each page of each file, built once for each distinct source profile."""

import contextlib
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from wcsframe.arrays import Floats
from wcsframe.engine.link.carrying import stores_light
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.profile import OpenedProfile, ProfileSource, opened
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import ImageError, ProfileError
from wcsframe.images.convert.brightening import Brightening
from wcsframe.images.convert.fitting import flat_result
from wcsframe.images.convert.peak import source_peak
from wcsframe.images.convert.route import Route
from wcsframe.images.convert.same_colors import same_colors
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.convert.source import (
    EMBEDDED,
    USUAL_PROFILES,
    SourceFinder,
    may_fit,
    stated_profile,
)
from wcsframe.images.convert.spot_inks import SpotSettings
from wcsframe.images.convert.transparency import background_color
from wcsframe.images.formats.reading import ImageFile
from wcsframe.images.page import Page
from wcsframe.notes import Note
from wcsframe.profiles.spaces import Encoding
from wcsframe.registry.policy import Resolver

Maker: TypeAlias = Callable[[ColorSettings, Sequence[OpenedProfile]], Converter]

#: Few, so that a batch's memory does not grow with its profiles. The engine remembers more.
_KEPT_ROUTES = 4


class _Need(NamedTuple):
    """What of a page decides its route."""

    source: OpenedProfile | None  #: None before a device link.
    peak_luminance: float | None
    flattens: bool
    brightening: Brightening | None = None
    is_line_art: bool = False


class Planner:
    """Opens the caller's profiles at once, so that a bad one stops a batch before it starts."""

    def __init__(
        self,
        to: ProfileSource,
        settings: ColorSettings,
        make: Maker = ColorSettings.converter,
    ) -> None:
        self._settings, self._make = settings, make
        self._routes: dict[_Need, Route] = {}
        destination = opened(to)
        self._link = destination.icc if destination.is_link else None
        if self._link:
            settings.check_for_link()
        self._ends = settings.open_ends(destination)
        self._finder = SourceFinder(settings)

    @property
    def destination(self) -> Encoding:
        return self._link.connection_encoding if self._link else self._ends[-1].device_data.encoding

    def routes(self, image: ImageFile, note: Callable[[Note], None]) -> list[Route]:
        """One for each page. The levels of a pyramid share theirs, so that they look alike."""
        routes: list[Route] = []
        main = 0
        for index, page in enumerate(image.pages):
            main = main if page.preview else index
            if main < index and _is_copy_of(image.pages[main], page):
                routes.append(routes[main])
            else:
                routes.append(self.route(page, image.name_of(index), note))
        return routes

    def route(self, page: Page, name: str, note: Callable[[Note], None]) -> Route:
        """For one page. Raises ImageError if the page does not fit its profile."""
        with _naming_owner_of_profile(name):
            route = self._shared_route(self._need(page, name, note))
            for each in route.transform.notes:
                # Only the file's name says which embedded profile is meant.
                is_own = each.message.startswith(EMBEDDED)
                note(replace(each, message=each.message.rstrip(".")) if is_own else each)
            source_page = route.source_page(page)
            if source_page is None:
                raise self._misfit(page, name, route.transform.profiles[0], route.transform.input)
            if route.brightening and not self.destination.as_integers.high_dynamic_range:
                route = replace(
                    route, to_integers=self.route(replace(page, gain_map=None), name, note)
                )
            return route.adapted_to(source_page)

    def _need(self, page: Page, name: str, note: Callable[[Note], None]) -> _Need:
        settings = self._settings
        flattens = settings.background is not None and bool(page.extras)
        if self._link:
            return _Need(None, None, flattens)
        source = self._finder.source_of(page, name, note)
        if not may_fit(page, source):  # Before the slow part.
            raise self._misfit(page, name, source, source.data.encoding)
        # An ICC engine would clip the highlights.
        brightening = None if settings.is_icc else Brightening.of(page, source, self._ends)
        if brightening:
            page = brightening.applied(page)
            source = stated_profile(page) or source
        peak = source_peak(page, source, settings, stores_light(self._ends[-1]))
        return _Need(source, peak, flattens, brightening, page.bits == 1)

    def _shared_route(self, need: _Need) -> Route:
        route = self._routes.pop(need, None) or self._build(need)
        self._routes[need] = route
        if len(self._routes) > _KEPT_ROUTES:
            del self._routes[next(iter(self._routes))]
        return route

    def _build(self, need: _Need) -> Route:
        settings, chain = self._settings, self._ends
        if need.source:
            source = settings.open_source(opened(need.source, peak_luminance=need.peak_luminance))
            chain = [source, *chain]
        if need.is_line_art and self._can_print_black_alone:
            settings = replace(settings, preserve_black=True)
        spots = SpotSettings.of(settings)
        route = Route(self._make(settings, chain), brightening=need.brightening, spots=spots)
        return self._with_background(route, need.source) if need.flattens else route

    @property
    def _can_print_black_alone(self) -> bool:
        """Whether line art can go to K alone, so as to need no register. ICC's tables cannot."""
        if self._settings.is_icc:
            return False
        model = Device.open(self._ends[0], Resolver(self._settings.context)).model
        return model.black_channel is not None and model.settings.black_limit != 0

    def _with_background(self, route: Route, source: OpenedProfile | None) -> Route:
        """The route, flattening so that the background comes out alike from every source."""
        settings, encoding = self._settings, route.transform.input
        assert settings.background is not None
        name, color = background_color(settings.background)
        own = opened(name)
        if source is None:
            return replace(route, source_background=_before_link(own, color, encoding, settings))
        if encoding == own.data.encoding and same_colors(source, own, 3, settings.context):
            return replace(route, source_background=color)
        chain = [settings.open_source(own), *self._ends]
        from_own = replace(settings, image_gamut=False).converter(chain)
        return replace(route, output_background=flat_result(color, from_own))

    def _misfit(
        self, page: Page, name: str, source: OpenedProfile, encoding: Encoding
    ) -> ImageError:
        if self._link:
            whose, way_out = f"the device link {source.origin}", "Use a link made for them."
        elif self._settings.from_ is not None:
            whose, way_out = f"`from_={source.origin!r}`", f"Name a profile for {page.kind}."
        else:
            whose, way_out = f"its profile, {source.name!r},", "Override it with `from_=`."
        return ImageError(
            f"{name}: its pixels are {page.kind}, but {whose} is {encoding}. {way_out}"
        )


def _is_copy_of(main: Page, preview: Page) -> bool:
    facts = operator.attrgetter("encoding", "extras", "dtype", "tagging")
    return not main.preview and facts(main) == facts(preview)


def _before_link(
    own: OpenedProfile, color: Floats, encoding: Encoding, settings: ColorSettings
) -> Floats:
    """A colour of `own` as the input of a link, which is taken for the usual space of its kind."""
    if encoding.space not in USUAL_PROFILES:
        raise ValueError(f"`background=` cannot apply with a device link from {encoding}")
    plain = ColorSettings(intent="relative", sequential=True, registry=settings.registry)
    chain = [own, opened(USUAL_PROFILES[encoding.space])]
    return flat_result(color, plain.converter(chain))


@contextlib.contextmanager
def _naming_owner_of_profile(name: str) -> Iterator[None]:
    try:
        yield
    except ProfileError as error:
        if not str(error).startswith(EMBEDDED):
            raise
        raise ProfileError(f"{name}: {error}") from error
