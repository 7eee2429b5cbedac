"""The palette that takes one document's colours to a destination."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.arrays import Floats, Pixels, lattice
from wcsframe.documents.destination import Destination, distinct_rows
from wcsframe.documents.reading.drawing import Mark, Overprint, Use
from wcsframe.documents.reading.objects import Obj, entry
from wcsframe.documents.reading.pictures import Picture, Samples
from wcsframe.documents.reading.spaces import (
    CMYK,
    GRAY,
    RGB,
    ColorSpace,
    Defaults,
    SpaceReader,
    blank_page,
)
from wcsframe.documents.writing import images
from wcsframe.documents.writing.listed_spots import ListedSpots
from wcsframe.documents.writing.palette import Palette, are_same
from wcsframe.documents.writing.store import Store
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.images.convert.route import Route
from wcsframe.images.convert.same_colors import same_colors
from wcsframe.images.convert.settings import FileSettings
from wcsframe.images.convert.source import USUAL_PROFILES
from wcsframe.images.formats.format import DEFAULT_JPEG_QUALITY
from wcsframe.images.limits import UnreadableError
from wcsframe.images.samples import PLAIN, UINT8, UINT16, at_depth, from_real, stretched
from wcsframe.notes import Note
from wcsframe.profiles.colorants import PROCESS_INKS
from wcsframe.profiles.finishing_inks import is_finishing

#: The samples of a tint transform, along one ink and in all.
_TINT_STEPS, _TINT_SAMPLES = 256, 20_000
_MOST_INKS = 16


class Sources:
    """Which profile each of a document's spaces is in."""

    def __init__(
        self, destination: Destination, intent: OpenedProfile | None, note: Callable[[Note], None]
    ) -> None:
        """`intent` is the profile of the document's output intent."""
        settings = destination.settings
        self._forced, assumed = (x and opened(x) for x in (settings.from_, settings.assume))
        self._untagged = [each for each in (intent, assumed) if each]
        self._destination, self._note = destination, note

    def stated(self, space: ColorSpace) -> OpenedProfile | None:
        """Return the profile that the caller or the document gives a space, if either does."""
        for each in (self._forced, space.profile, *self._untagged):
            if each and (each is space.profile or each.device_data.encoding.space == space.family):
                return each
        return None

    def of(self, space: ColorSpace) -> OpenedProfile | None:
        """Return the profile to convert from, or None for values that are the destination's."""
        destination = self._destination
        if stated := self.stated(space):
            return None if destination.is_own(stated) else stated
        if space.family == "cmyk" and not destination.is_press:
            text = "its CMYK names no press, so it is taken as swop; name one with `assume=`"
            self._note(Note("profile-assumed", text))
        elif space.family != "rgb" and destination.space is not RGB:
            return None
        usual = opened(USUAL_PROFILES[space.family])
        return None if destination.is_own(usual) else usual


class Recoloring(Palette):
    def __init__(
        self,
        store: Store,
        destination: Destination,
        sources: Sources,
        spaces: SpaceReader,
        files: FileSettings,
        note: Callable[[Note], None],
    ) -> None:
        super().__init__(store)
        self.destination, self.sources = destination, sources
        #: Whether spot inks keep the alternates that they have, as on the way to a proof.
        self.leaves_spots = False
        #: Whether luminosity masks get a profile, as the standards ask of all device colours.
        self.tags_masks = False
        #: Whether it has written an image of 16 bits.
        self.is_deep = False
        self.spaces, self._files, self.note = spaces, files, note
        self._listed = ListedSpots(destination, note)
        self._targets: dict[ColorSpace, ColorSpace] = {}

    @functools.cached_property
    def profile_stream(self) -> Obj:
        destination = self.destination
        return self.store.packed(destination.profile, {"/N": destination.space.channels})

    @functools.cached_property
    def space(self) -> ColorSpace:
        """The destination's. Screens take all DeviceRGB as sRGB, so other RGB is tagged."""
        destination = self.destination
        context = destination.settings.context
        if destination.space is not RGB or same_colors(
            opened("srgb"), destination.device, 3, context
        ):
            return destination.space
        obj = self.store.pdf.make_indirect(pikepdf.Array([Name.ICCBased, self.profile_stream]))
        return replace(RGB, obj=obj)

    def keeps(self, space: ColorSpace) -> bool:
        """Whether a space is of inks that stay inks of their own."""
        if space.family != "inks":
            return False
        if self.destination.settings.spots == "keep" or set(space.inks) == {"None"}:
            return True
        if not space.spots:
            return self.destination.is_press
        kept = [ink for ink in space.spots if ink == "All" or is_finishing(ink)]
        if kept and len(kept) < len(space.spots):
            text = f"{space.label} keeps its spot inks, since they are mixed with {kept[0]}"
            self.note(Note("spots-kept", text))
        return bool(kept)

    def target(self, space: ColorSpace) -> ColorSpace:
        if space not in self._targets:
            self._targets[space] = self._new_target(space)
        return self._targets[space]

    def _new_target(self, space: ColorSpace) -> ColorSpace:
        if self.keeps(space):
            return space if self.leaves_spots and space.spots else self._with_new_alternate(space)
        if space.family == "rgb" and space.profile and self.sources.of(space) is None:
            return space if self.sources.stated(space) is space.profile else self.space
        return self.space

    def colors(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        if self.keeps(space):
            return self._own_inks(space, values, use)
        return self.process(space, values, use)

    def process(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        """Return colours in the destination's values, and spot inks by a library or alternate."""
        if self._listed.has_any(space):
            return self._listed.printed(
                space, values, lambda others: self.process(*space.in_base(others), use)
            )
        if space.base:
            return self.process(*space.in_base(values), use)
        destination, source = self.destination, self.sources.of(space)
        if destination.is_press and space is GRAY and source:
            return destination.black_alone(source, values)
        if destination.space is GRAY and space.family == "cmyk" and use != "smooth":
            found = destination.values(source, values, use)
            return np.where(values[:, :3].any(axis=1, keepdims=True), found, 1 - values[:, 3:])
        found = destination.values(source, values, use)
        if destination.is_press and source is None and space is not GRAY and found is not values:
            text = f"some of its CMYK was over the limit of {destination.ink_limit:.0f}%"
            self.note(Note("ink-reduced", f"{text}, and is brought down to it"))
        return found

    def _own_inks(self, space: ColorSpace, values: Floats, use: Use) -> Floats:
        """Spot tints stay. Process inks among them are still the press's, and within its limit."""
        places = {ink: space.inks.index(ink) for ink in PROCESS_INKS if ink in space.inks}
        if not (self.destination.is_press and places):
            return values
        plates, columns = [PROCESS_INKS.index(ink) for ink in places], list(places.values())
        inks = np.zeros((len(values), 4))
        inks[:, plates] = values[:, columns]
        result = values.copy()
        result[:, columns] = self.process(CMYK, inks, use)[:, plates]
        return result

    def _with_new_alternate(self, space: ColorSpace) -> ColorSpace:
        assert space.base
        is_all, is_own = space.inks == ("All",), self.target(space.base) is space.base
        if is_own and (is_all or space.channels > _MOST_INKS):
            return space
        if space.channels > _MOST_INKS:
            raise UnreadableError(f"a space of its has over {_MOST_INKS} inks, which is the limit")
        steps = min(_TINT_STEPS, max(2, int(_TINT_SAMPLES ** (1 / space.channels))))
        tints = lattice(*[np.linspace(0, 1, steps)] * space.channels)
        if is_all and self.destination.is_press:
            found = np.repeat(tints, 4, axis=1)
        elif self.destination.is_press and not space.spots:
            found = self.destination.limited(tints @ np.equal.outer(space.inks, PROCESS_INKS))
        else:
            found = self.process(space, tints, "smooth")
        if is_own and (not space.spots or are_same(found, space.in_base(tints)[1])):
            return space
        table = found.reshape(*[steps] * space.channels, -1)
        parts = [*map(self.store.adopted, list(space.obj)[:2]), self.space.obj]
        parts.append(self.store.sampled(table, space.ranges))
        parts += [self._attributes(each) for each in list(space.obj)[4:5]]
        return replace(space, obj=self.store.pdf.make_indirect(pikepdf.Array(parts)))

    def _attributes(self, given: Obj) -> Obj:
        """Those of a DeviceN space, which describe each ink again."""
        changes: dict[str, Obj] = {}
        if "/Colorants" in given:
            changes["/Colorants"] = pikepdf.Dictionary()
            for ink, obj in given.Colorants.items():
                space = self._with_new_alternate(self.spaces.read(obj, Defaults()))
                changes["/Colorants"][ink] = self.store.adopted(space.obj)
        process = entry(given, "/Process")
        if len(entry(process, "/Components", ())) == 4 and self.destination.is_press:
            changes["/Process"] = self.store.changed(process, {"/ColorSpace": CMYK.obj})
        elif process is not None:
            changes |= {"/Process": None, "/Subtype": None}
        return self.store.changed(given, changes)

    def overprint(self, mark: Mark) -> Overprint:
        given = mark.state.overprint
        for paint in mark.paints:
            space = paint.color.space.plain
            if not (self.destination.is_press and mark.overprints(paint)) or self.keeps(space):
                continue
            if mark.kind == "image" and space is GRAY:
                return given._replace(fill=False)  # As the ink Black, it would spare the others.
            if paint.color.values and space.family != "cmyk":
                # A spot ink spares the plates that it does not use, and grey or RGB spares none.
                return given._replace(nonzero=space.family == "inks")
        return given

    def group(self, group: Obj, space: ColorSpace | None) -> Obj:
        if space is None or space is self.space or self.target(space) is space:
            return group
        return self.store.changed(group, {"/CS": self.space.obj})

    def for_mask(self, by_luminosity: bool) -> Palette:
        if not by_luminosity:
            return self
        return _Tagging(self) if self.tags_masks else Palette(self.store)

    def picture(self, picture: Picture) -> Obj:
        space, destination = picture.space, self.destination
        target = self.target(space.plain)
        source = None if space.base else self.sources.of(space)
        stays = self.keeps(space) or not (space.base or source)
        if stays and space.family == "gray" and destination.is_press:
            if not destination.device.black_limit and picture.matte is None:
                return images.relabeled(picture, self._black_ink, 1 - picture.decode(8), self.store)
        elif (
            stays
            and not (destination.is_press and {*space.inks} & {*PROCESS_INKS})
            and target is not CMYK
        ):
            return self._same_samples(picture, target)
        samples = picture.samples()
        if not stays and not (space is GRAY and destination.is_press):
            return self._coded(picture, samples, target, self._routed(picture, samples))
        pixels, changed = self._pointwise(picture, samples)
        return (
            self._coded(picture, samples, target, pixels)
            if changed
            else self._same_samples(picture, target)
        )

    def _same_samples(self, picture: Picture, target: ColorSpace) -> Obj:
        if target is picture.space:
            return None
        return images.relabeled(picture, self.store.adopted(target.obj), None, self.store)

    @functools.cached_property
    def _black_ink(self) -> Obj:
        tint = pikepdf.Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[0] * 4, C1=[0, 0, 0, 1])
        space = pikepdf.Array([Name.Separation, Name.Black, CMYK.obj, tint])
        return self.store.pdf.make_indirect(space)

    def _integers(self, picture: Picture, samples: Samples) -> tuple[ColorSpace, Pixels]:
        """The image's colours. They are integers, as in an image file, wherever that is exact."""
        space, decode = picture.space, picture.decode(samples.bits)
        if space.family not in ("lab", "indexed") and picture.matte is None:
            if (decode == (0, 1)).all():
                return space, stretched(samples.codes, samples.bits)
            if (decode == (1, 0)).all():
                return space, np.invert(stretched(samples.codes, samples.bits))
        return images.true_values(picture, samples)

    def _depth(self, samples: Samples) -> np.dtype[np.generic]:
        return self._files.dtype or (UINT16 if samples.bits > 8 else UINT8)

    def _pointwise(self, picture: Picture, samples: Samples) -> tuple[Pixels, bool]:
        """An image whose numbers mostly stay, and whether any did not."""
        space, pixels = self._integers(picture, samples)
        full = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
        if space.family == "cmyk":
            chosen = self.destination.is_over(pixels, full)
            if not chosen.any():
                return pixels, False
        else:
            chosen = np.ones(pixels.shape[:2], np.bool_)
        distinct, places = distinct_rows(pixels[chosen])
        found = self.colors(space, distinct / full, "smooth")
        if are_same(found, distinct / full):
            return pixels, False
        depth = self._depth(samples)
        is_whole = found.shape[1] != space.channels
        result = np.empty((*chosen.shape, 4), depth) if is_whole else at_depth(pixels, depth).copy()
        result[chosen] = from_real(found, PLAIN, depth)[places]
        return result, True

    def _routed(self, picture: Picture, samples: Samples) -> Pixels:
        """An image's pixels, by the road that image files take."""
        space, pixels = self._integers(picture, samples)
        depth, shape = self._depth(samples), pixels.shape[:2]
        if space.base:  # Spot inks, which come as they would in type and fills.
            full = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
            distinct, places = distinct_rows(pixels.reshape(-1, space.channels))
            found = self.process(space, distinct / full, "smooth")
            return np.asarray(from_real(found, PLAIN, depth)[places]).reshape(*shape, -1)
        if (source := self.sources.of(space)) is None:  # Only a matte over a palette comes here.
            found = self.process(space, pixels.reshape(-1, space.channels), "smooth")
            return from_real(found, PLAIN, depth).reshape(*shape, -1)
        page = replace(
            blank_page(space),
            width=shape[1],
            height=shape[0],
            dtype=pixels.dtype,
            read=lambda top, bottom: pixels[top:bottom],
        )
        route = self.destination.route(source, page, self.note)
        threads = self._files.threads
        return route.converted(
            page,
            depth,
            may_premultiply=False,
            dither=self._files.dither,
            threads=threads,
            note=self.note,
        ).read_all()

    def _coded(self, picture: Picture, old: Samples, target: ColorSpace, pixels: Pixels) -> Obj:
        """Only what was coded with loss is so again, unless the caller names a quality."""
        asked, obj = self._files.jpeg_quality, self.store.adopted(target.obj)
        self.is_deep |= pixels.dtype == UINT16
        if target is CMYK and self.destination.ink_limit:
            is_smoothed = bool(entry(picture.obj, "/Interpolate"))
            pixels = images.held_to(self.destination.most_ink, pixels, is_smoothed)
        quality = asked or DEFAULT_JPEG_QUALITY
        is_lossy = old.lossy if asked is None else asked < 100
        lossy = pixels if is_lossy and pixels.dtype == UINT8 and not target.inks else None
        if lossy is not None and max(pixels.shape) > 65_500:
            lossy = None
        if lossy is not None and target is CMYK:
            is_over = functools.partial(self.destination.is_over, full=255)
            lossy = images.lighten_for_jpeg(lossy, quality, is_over)
        coding: tuple[bytes, Mapping[str, Obj]]
        coding = (
            images.deflated(pixels, obj) if lossy is None else images.as_jpeg(lossy, obj, quality)
        )
        return images.with_new_samples(picture, old, coding[1], coding[0], self.store)


class _Tagging(Palette):
    """Leaves a mask's numbers, and says what they mean where the output intent does not."""

    def __init__(self, recoloring: Recoloring) -> None:
        super().__init__(recoloring.store)
        self._recoloring = recoloring
        self._tagged: dict[ColorSpace, ColorSpace] = {}

    def target(self, space: ColorSpace) -> ColorSpace:
        recoloring = self._recoloring
        if space not in (RGB, CMYK) or space is recoloring.destination.space:
            return space
        if space not in self._tagged:
            source = recoloring.sources.stated(space) or opened(USUAL_PROFILES[space.family])
            profile = Route(
                recoloring.destination.relative(source, source, sequential=True)
            ).profile
            assert profile
            stream = self.store.packed(profile, {"/N": space.channels})
            obj = self.store.pdf.make_indirect(pikepdf.Array([Name.ICCBased, stream]))
            self._tagged[space] = replace(space, obj=obj)
        return self._tagged[space]

    def picture(self, picture: Picture) -> Obj:
        target = self.target(picture.space)
        return (
            None
            if target is picture.space
            else images.relabeled(picture, target.obj, None, self.store)
        )

    def for_mask(self, by_luminosity: bool) -> Palette:
        return self
