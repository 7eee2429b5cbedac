"""The device that documents go to, and its values for the colours of any profile."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wcsframe.arrays import Flags, Floats, Pixels, lattice
from wcsframe.colorimetry import lab_to_xyz
from wcsframe.documents.reading.drawing import Use
from wcsframe.documents.reading.functions import interpolated
from wcsframe.documents.reading.spaces import CMYK, GRAY, RGB, ColorSpace, blank_page
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.engine.link.recipe import TransformOptions
from wcsframe.engine.making import make_converter
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import WcsError
from wcsframe.images.convert.planner import Planner
from wcsframe.images.convert.route import Route
from wcsframe.images.convert.same_colors import same_colors
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.limits import UnreadableError
from wcsframe.images.page import Page
from wcsframe.notes import Note
from wcsframe.registry.kinds import ICC_INTENT_NAMES, INTENT_NAMES

#: In C*. Producers round their greys to a few digits, and profiles of one space differ a little.
_NEUTRAL = 0.75
#: Type under this L* and C* is meant as black, as the web's #1f2328 and #111827 are.
_DARK_TYPE = 35.0, 12.0
#: Under this L*, solid K is as near as a tint, and has a clean edge where a tint has a screen.
_SOLID_TYPE = 20.0
#: Four inks, each written with four digits; and one ink, rounded to 8 bits.
_DIGITS, _ROUNDING = 0.0003, 0.002
#: A profile's tables overshoot the limit that they were made for.
_OVERSHOOT = 0.05
#: A spatial map sees each colour as an image. More colours than this come from a grid of them.
_FEW_FLAT_FIELDS = 64
_KEPT = 8
_SPACES = {each.family: each for each in (GRAY, RGB, CMYK)}


class Destination:
    """It holds the transforms, so that the documents of a batch share them."""

    def __init__(self, to: OpenedProfile, settings: ColorSettings) -> None:
        """`settings` have no proof. Their `from_` and `assume` are the caller's to apply."""
        self.settings = settings
        self._to = to
        encoding = to.device_data.encoding
        if to.is_link or encoding.space not in _SPACES or encoding.high_dynamic_range:
            kind = "HDR" if encoding.high_dynamic_range else encoding
            raise UnreadableError(
                f"a PDF goes to a CMYK, RGB or grey profile, and {to.origin} is "
                f"{'a device link' if to.is_link else kind}"
            )
        self.device: OpenedProfile = settings.open_ends(to)[-1]
        self.space: ColorSpace = _SPACES[encoding.space]
        #: Those of the transforms that have converted colours, until the caller clears them.
        self.notes: dict[Note, None] = {}
        self.is_own = functools.lru_cache(_KEPT)(self._is_own)
        self._planner = functools.lru_cache(_KEPT)(self._new_planner)
        self._pointwise = functools.lru_cache(_KEPT)(self._new_pointwise)
        self.relative = functools.lru_cache(2 * _KEPT)(self._new_relative)
        self._ink_curves = functools.lru_cache(_KEPT)(self._new_ink_curves)

    @property
    def is_press(self) -> bool:
        return self.space is CMYK

    @functools.cached_property
    def _own_route(self) -> Route:
        device = replace(self.device, black_generation=None)
        return Route(self.relative(device, device, sequential=True))

    @property
    def profile(self) -> bytes:
        """The device as an ICC profile."""
        assert self._own_route.profile
        return self._own_route.profile

    @property
    def ink_limit(self) -> float | None:
        """In percent: the caller's, or else the press's own."""
        return self._own_route.ink_limit

    @property
    def most_ink(self) -> float:
        """The heaviest sum of inks, each from 0 to 1, that is not over the limit."""
        slack = _DIGITS if self.device.ink_limit else _OVERSHOOT
        return self.ink_limit / 100 + slack if self.ink_limit else np.inf

    def route(self, source: OpenedProfile, page: Page, note: Callable[[Note], None]) -> Route:
        """Return the route that an image file with these pixels would take."""
        with _refusals_as_errors():
            return self._planner(source, False).route(page, "an image", note)

    def values(self, source: OpenedProfile | None, colors: Floats, use: Use) -> Floats:
        """Return the device's values for rows of colours.

        Without a source they are the device's already, or else greys that stand for its black.
        """
        if source is None or self.is_own(source):
            if self.is_press and colors.shape[1] == 1:
                colors = np.pad(1 - colors, ((0, 0), (3, 0)))
            return self.limited(colors)
        if self.is_press and source.device_data.encoding.subtractive:
            return self._from_other_press(source, colors, use)
        found = self._mapped(source, colors)
        if use != "smooth" and self.space is not RGB:
            self._blacken(found, source, colors, use)
        return self._with_room(self.limited(found))

    def table(self, source: OpenedProfile | None) -> Converter | None:
        """Return the transform that gives `values` for an image's colours, if one alone does."""
        if source is None or self.is_own(source) or source.device_data.encoding.subtractive:
            return None
        found, _ = self._pointwise(source, False)
        return None if isinstance(found, _FlatFields) else found

    def black_alone(self, source: OpenedProfile, colors: Floats) -> Floats:
        """Return the inks that print these colours' lightness with K alone."""
        if source.data is not opened("srgb").data or np.ptp(colors, axis=1).any():
            luminance = lab_to_xyz(self.lab(source, colors))[:, 1:2] / 100
            encoded = 1.055 * np.maximum(luminance, 0) ** (1 / 2.4) - 0.055
            colors = np.where(luminance > 0.0031308, encoded, 12.92 * luminance)
        # A profile's black and white may miss the ends by a rounding.
        grays = np.interp(colors[:, :1], [0, 0.004, 0.008, 0.996, 0.998], [0, 0, 0.008, 0.996, 1])
        return interpolated(self._black_ramp, grays * 255)

    @functools.cached_property
    def _black_ramp(self) -> Floats:
        """The inks for each 8-bit grey. The tone curve of K is the same under every intent."""
        black = self.relative(opened("gray"), self.device, preserve_black=True)
        grays = np.linspace(0, 1, 256, dtype=np.float32)[:, None]
        return np.array(black.apply(grays), float)

    def lab(self, source: OpenedProfile, colors: Floats) -> Floats:
        """Return colours as L*a*b*, relative to their own white."""
        if source.device_data.encoding.space == "lab":
            return colors
        return np.asarray(self.relative(source, opened("lab"), sequential=True).apply(colors))

    def is_over(self, inks: Pixels, full: float = 1.0) -> Flags:
        """Return which of a press's inks pass a limit. `full` is the number for a solid."""
        total = sum(inks[..., channel].astype(np.float32) for channel in range(4))
        most_black = (self.device.black_limit or 100) / 100 + _ROUNDING
        return np.asarray((total > self.most_ink * full) | (inks[..., 3] > most_black * full))

    def limited(self, values: Floats) -> Floats:
        """Return the device's values, with those over a limit brought down to it."""
        if not self.is_press or not (over := self.is_over(values)).any():
            return values
        heavy, places = distinct_rows(values[over])
        result = values.copy()
        result[over] = self._with_room(self._limiter.apply(heavy.astype(float)))[places]
        return result

    def _with_room(self, inks: Floats) -> Floats:
        """Put new inks one 8-bit step under the limit, in place, so that no rounding passes it."""
        if not (self.is_press and self.ink_limit):
            return inks
        excess = inks @ np.ones(4) - (np.floor(255 * self.most_ink) - 1.05) / 255
        if not len(rows := np.flatnonzero(excess > 0)):
            return inks
        heavy = inks.take(rows, axis=0)
        tints = heavy * (heavy < 1)
        shares = np.minimum(excess[rows] / np.maximum(tints @ np.ones(4), 1e-9), 1)
        inks[rows] = heavy - tints * shares[:, None]
        return inks

    @functools.cached_property
    def _limiter(self) -> Converter:
        press = replace(self.device, black_generation=None)
        return self.relative(press, opened(press, ink_limit=self.ink_limit), sequential=True)

    def _is_own(self, source: OpenedProfile) -> bool:
        """Whether the source is this very device, so that its numbers can stay."""
        settings, channels = self.settings, source.device_data.encoding.channels
        is_plain = settings.intent in INTENT_NAMES + ICC_INTENT_NAMES and not (
            settings.from_viewing or settings.to_viewing or "absolute" in str(settings.intent)
        )
        if source.icc and source.icc.data == self.profile:
            return self.is_press or is_plain
        if source.device_data.encoding.space != self.space.family:
            return False
        is_alike = source.data is self.device.data or same_colors(
            source, self.device, channels, settings.context
        )
        return is_alike and (self.is_press or is_plain)

    def _blacken(self, found: Floats, source: OpenedProfile, colors: Floats, use: Use) -> None:
        """Put the neutral ones among these colours on K alone."""
        is_rgb = source.device_data.encoding.space == "rgb"
        rows = np.flatnonzero(np.ptp(colors, axis=1) < 0.25) if is_rgb else np.arange(len(colors))
        if not len(rows):
            return
        lab = self.lab(source, colors[rows])
        lightness, chroma = lab[:, 0], np.hypot(lab[:, 1], lab[:, 2])
        is_dark_type = (use == "type") & (lightness < _DARK_TYPE[0]) & (chroma < _DARK_TYPE[1])
        is_solid = is_dark_type & (lightness < _SOLID_TYPE)
        if not self.is_press:
            found[rows[is_solid]] = 0
        elif len(neutral := rows[(chroma < _NEUTRAL) | is_dark_type]):
            found[neutral] = self.black_alone(source, colors[neutral])
            found[rows[is_solid]] = self.black_alone(opened("srgb"), np.zeros((1, 3)))

    def _from_other_press(self, source: OpenedProfile, inks: Floats, use: Use) -> Floats:
        """Inks at zero and at full stay so, since overprints and traps are built on them."""
        if use == "smooth":
            # A gradient keeps only what holds along the whole of it, or it would have steps.
            zero, solid = ((inks == end).all(axis=0) & (inks >= 0) for end in (0, 1))
        else:
            zero, solid = inks == 0, inks == 1
        found = np.empty_like(inks)
        is_pure, has_ends = zero[:, :3].any(axis=1), (zero | solid).any(axis=1)
        if is_pure.any():
            levels, curves = self._ink_curves(source)
            for ink, curve in enumerate(curves):
                found[is_pure, ink] = np.interp(inks[is_pure, ink], levels, curve)
        for rows, keeps in ((has_ends & ~is_pure, True), (~has_ends, False)):
            if rows.any():
                found[rows] = self._mapped(source, inks[rows], keeps)
        found = np.where(zero, 0, np.where(solid, 1, found))
        return np.where(zero, 0, self._with_room(self.limited(found)))

    def _new_ink_curves(self, source: OpenedProfile) -> tuple[Floats, list[Floats]]:
        levels = np.linspace(0, 1, 65)
        options = {"sequential": True, "preserve_black": True, "preserve_inks": True}
        pure = self.relative(source, self.device, **options)
        return levels, [pure.apply(np.outer(levels, ink))[:, n] for n, ink in enumerate(np.eye(4))]

    def _new_planner(self, source: OpenedProfile, for_colors: bool) -> Planner:
        settings = replace(self.settings, from_=source, assume=None, background=None)
        return Planner(self._to, replace(settings, image_gamut=False) if for_colors else settings)

    def _mapped(self, source: OpenedProfile, colors: Floats, keeps_inks: bool = False) -> Floats:
        found, notes = self._pointwise(source, keeps_inks)
        self.notes |= dict.fromkeys(notes)
        if isinstance(found, _FlatFields):
            return found(colors)
        return np.array(found.apply(colors, dtype=np.float32), float)

    def _new_pointwise(
        self, source: OpenedProfile, keeps_inks: bool
    ) -> "tuple[Converter | _FlatFields, list[Note]]":
        """The intent's map of single colours, which no image has a say in, and its notes."""
        encoding = source.device_data.encoding
        notes: list[Note] = []
        if keeps_inks and self.settings.is_icc:  # A profile's tables know nothing of the inks.
            transform = self.relative(source, self.device, bpc=True)
        else:
            page = replace(blank_page(GRAY), space=encoding.space, channels=encoding.channels)
            with _refusals_as_errors():
                planner = self._planner(source, self.settings.image_gamut)
                transform = planner.route(page, "a colour", notes.append).transform
        return _FlatFields(transform) if transform.spatial else transform, notes

    def _new_relative(self, source: OpenedProfile, to: OpenedProfile, **options: Any) -> Converter:
        """A colorimetric transform, for what no intent has a say in."""
        context = self.settings.context
        return make_converter([source, to], "relative", TransformOptions(**options), context)


@contextlib.contextmanager
def _refusals_as_errors() -> Iterator[None]:
    """A setting that the engine refuses must not be taken for damage to the document."""
    try:
        yield
    except (ValueError, TypeError) as error:
        if isinstance(error, WcsError):
            raise
        raise WcsError(*error.args) from error


class _FlatFields:
    """A spatial map's result for single colours: what it makes of an even field of each."""

    def __init__(self, transform: Converter) -> None:
        encoding = transform.input
        ends = [(0, 1)] * encoding.channels if encoding.bounded else [(0, 100), *[(-128, 128)] * 2]
        self._ends = np.array(ends, float)
        self._steps = {1: 65, 3: 17, 4: 9}[encoding.channels]
        self._nodes = lattice(*[np.linspace(*each, self._steps) for each in ends])
        # Fitted to every colour, the map is the same for all of them.
        whole = self._nodes.reshape(self._steps, -1, encoding.channels).astype(np.float32)
        self._transform = transform.fitted(whole) if transform.adaptive else transform

    def __call__(self, colors: Floats) -> Floats:
        if len(colors) <= _FEW_FLAT_FIELDS:
            return self._each(colors)
        low, high = self._ends.T
        return interpolated(self._grid, (colors - low) / (high - low) * (self._steps - 1))

    @functools.cached_property
    def _grid(self) -> Floats:
        return self._each(self._nodes).reshape(*[self._steps] * len(self._ends), -1)

    def _each(self, colors: Floats) -> Floats:
        found = self._transform.apply(colors[:, None, None].astype(np.float32))
        return np.array(found[:, 0, 0], float)


def distinct_rows(rows: Pixels) -> tuple[Pixels, Any]:
    """Return the distinct rows, and the place of each given row among them."""
    if rows.shape[1] * rows.itemsize == 3:
        distinct, places = distinct_rows(np.stack([*rows.T, rows[:, 0]], axis=1))
        return distinct[:, :3], places
    packed = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")[:, 0]
    if packed.itemsize in (1, 2, 4, 8):  # Integers sort many times faster.
        packed = packed.view(f"u{packed.itemsize}")
    # Most pixels of a drawing are as the one before, and need not be sorted.
    starts = np.flatnonzero(np.r_[True, packed[1:] != packed[:-1]][: len(packed)])
    distinct, places = np.unique(packed[starts], return_inverse=True)
    repeats = np.diff(starts, append=len(packed))
    return distinct.view(rows.dtype).reshape(-1, rows.shape[1]), places.repeat(repeats)
