"""The names of a TIFF page's inks. Those of spot channels outlast a change of its colours."""

from dataclasses import replace

from wcsframe.images.metadata.directories import ASCII, SHORT, Directory, Field, raw
from wcsframe.images.metadata.photoshop import channel_names_resource, names_channels
from wcsframe.images.metadata.record import Metadata
from wcsframe.images.metadata.tags import Tag
from wcsframe.images.page import ALPHAS, Extra, Page
from wcsframe.profiles.colorants import named_colorants
from wcsframe.profiles.icc.header import find_tag
from wcsframe.profiles.icc.tags import read_colorant_names
from wcsframe.profiles.process_inks import cmyk_channels, has_usual_order

#: The InkSet of any inks but C, M, Y and K in that order.
_OTHER_INKS = 2


def spot_names(tags: Directory, channels: int, extras: tuple[Extra, ...]) -> tuple[bytes, ...]:
    """What InkNames calls each extra sample that is not alpha."""
    names = raw(tags, Tag.INK_NAMES).rstrip(b"\0").split(b"\0")
    spots = sum(extra not in ALPHAS for extra in extras)
    if len(names) == channels + len(extras):
        named = zip(names[channels:], extras, strict=True)
        return tuple(name for name, extra in named if extra not in ALPHAS)
    # Some programs list the spot colours alone.
    listed = names if len(names) == spots != channels else names[channels:]
    unnamed = [b""] * (spots - len(listed))
    return tuple(listed[:spots] + unnamed)


def _kept_names(page: Page) -> list[bytes]:
    """Return the name of each extra sample, which is empty where it has none."""
    return [page.ink_names.get(place, b"") for place in range(len(page.extras))]


def _colorants(page: Page) -> tuple[str, ...]:
    """The names of a page's inks, as its plug-in or else its profile gives them."""
    if page.colorants:
        return page.colorants
    tag = find_tag(page.tagging, "clrt") if isinstance(page.tagging, bytes) else None
    return named_colorants(read_colorant_names(tag) if tag else (), page.space, page.channels)


def ink_tags(page: Page) -> Directory:
    """InkNames and NumberOfInks, unless the inks are C, M, Y and K alone and in that order."""
    if not page.encoding.subtractive:
        return {}
    names, colorants = _kept_names(page), _colorants(page)
    while names and not names[-1]:
        names.pop()
    is_usual = has_usual_order(colorants)
    if is_usual and not names and page.space == "cmyk" and cmyk_channels(colorants):
        return {}
    colors = [name.encode("ascii", "replace") for name in colorants]
    tags: Directory = {
        Tag.INK_NAMES: Field(ASCII, b"\0".join([*colors, *names, b""])),
        Tag.INK_COUNT: Field.of(SHORT, page.channels + len(names)),
    }
    return tags if is_usual else tags | {Tag.INK_SET: Field.of(SHORT, _OTHER_INKS)}


def with_channel_names(page: Page) -> Metadata:
    """The page's metadata. InkNames is only for inks, so elsewhere Photoshop's list has them."""
    metadata, names = page.metadata, _kept_names(page)
    if page.encoding.subtractive or not any(names) or names_channels(metadata.photoshop):
        return metadata
    return replace(metadata, photoshop=metadata.photoshop + channel_names_resource(names))
