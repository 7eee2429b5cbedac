"""New images for a PDF, and the coding of their samples."""

import functools
import struct
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.arrays import Flags, Floats, Pixels
from wcsframe.documents.neighbors import dilated
from wcsframe.documents.reading.objects import Obj, entry
from wcsframe.documents.reading.pictures import Picture, Samples
from wcsframe.documents.reading.spaces import DEVICE_SPACES, ColorSpace, blank_page
from wcsframe.documents.writing.palette import Palette, are_same
from wcsframe.documents.writing.store import PACKING, Store
from wcsframe.images.formats.jpeg.encoding import coded_picture
from wcsframe.images.formats.jpeg.segments import ADOBE, APP14, packed

_BLOCK = 8
#: A JPEG whose ink is still over the limit after so many tries is stored without loss.
_MOST_TRIES = 10
#: Of the step at an edge: how far a cubic filter, such as Ghostscript's, may overshoot it.
_RINGING = 0.07
#: PNG's filter that takes each byte from the one above.
_UP = 2


def has_palette(picture: Picture) -> bool:
    """Whether a palette can stand for the image's colours, so that its samples stay as they are."""
    is_few = picture.space.family == "indexed" or picture.bits < 8
    return picture.space.channels == 1 and is_few and picture.matte is None


def with_new_palette(picture: Picture, palette: Palette) -> Obj:
    """Return an image that `has_palette` in new colours, or None if it can stay."""
    space, bits, store = picture.space, min(picture.bits, 8), palette.store
    values = space.clipped(picture.values(np.arange(2**bits)[:, None], bits).astype(float))
    if space.family == "indexed":
        space, values = space.in_base(values)
    # An image of two colours is line art, such as a scanned page or a bar code.
    is_line_art = len(np.unique(values, axis=0)) <= 2
    target, found = (
        palette.target(space),
        palette.colors(space, values, "flat" if is_line_art else "smooth"),
    )
    if target is space and are_same(found, values):
        return None
    low, high = target.ranges.T
    table = pikepdf.String(as_bytes((found - low) / (high - low)).tobytes())
    indexed = [Name.Indexed, store.adopted(target.obj), len(found) - 1, table]
    return store.changed(picture.obj, {**_IMAGE, "/ColorSpace": indexed, "/Decode": None})


def relabeled(picture: Picture, space: Obj, decode: Floats | None, store: Store) -> Obj:
    """Return the image with the same bytes in another space."""
    changes = {} if decode is None else {"/Decode": decode.ravel().tolist()}
    return store.changed(picture.obj, {**_IMAGE, "/ColorSpace": space, **changes})


def true_values(picture: Picture, samples: Samples, stride: int = 1) -> tuple[ColorSpace, Floats]:
    """Return the colours of every so many pixels, free of any palette and matte."""
    space, codes = picture.space, samples.codes[::stride, ::stride]
    values = picture.values(codes, samples.bits)
    if space.family == "indexed":
        space, values = space.in_base(values.reshape(-1, 1))
        values = values.reshape(*codes.shape[:2], -1)
    if (matte := picture.matte) is not None:
        opacity = picture.opacity(samples.codes.shape)[::stride, ::stride]
        values = matte + (values - matte) / np.maximum(opacity, 1e-3)
    return space, space.clipped(values).astype(np.float32)


def with_new_samples(
    picture: Picture, old: Samples, entries: Mapping[str, Any], coded: bytes, store: Store
) -> Obj:
    """Return the image with new samples, and with the masks that depended on the old ones."""
    changes = {**PACKING, "/Decode": None, "/SMaskInData": None, **entries}
    if (hidden := picture.keyed_out(old)) is not None:
        changes["/Mask"] = stencil(~hidden, store)
    if old.alpha is not None:
        changes["/SMask"] = store.stream(*deflated(old.alpha[..., None], Name.DeviceGray))
    elif picture.matte is not None:
        changes["/SMask"] = store.changed(entry(picture.obj, "/SMask"), {"/Matte": None})
    return store.stream(coded, changes, picture.obj)


def stencil(shown: Flags, store: Store) -> Obj:
    """Return a mask that shows these pixels."""
    entries = {**_layout(shown, None), "/ImageMask": True, "/BitsPerComponent": 1}
    return store.packed(np.packbits(~shown, axis=1).tobytes(), entries)


def as_bytes(shares: Floats) -> Pixels:
    codes = shares * 255.0
    return np.asarray(np.rint(codes.clip(0, 255, out=codes), out=codes).astype(np.uint8))


_IMAGE = {"/Type": Name.XObject, "/Subtype": Name.Image}


def _layout(pixels: Any, space: Obj) -> dict[str, Any]:
    size = {"/Width": pixels.shape[1], "/Height": pixels.shape[0]}
    return {**_IMAGE, **size, "/ColorSpace": space, "/BitsPerComponent": 8 * pixels.itemsize}


def uncoded(pixels: Pixels, space: Obj) -> tuple[bytes, dict[str, Any]]:
    """Return 8-bit pixels as a stream's bytes and entries."""
    return pixels.tobytes(), _layout(pixels, space)


def deflated(pixels: Pixels, space: Obj) -> tuple[bytes, dict[str, Any]]:
    """Return integer pixels, coded without loss, as a stream's bytes and entries."""
    height, width, channels = pixels.shape
    ordered = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">"))
    rows = ordered.view(np.uint8).reshape(height, -1)
    filtered = np.full((height, 1 + rows.shape[1]), _UP, np.uint8)
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    predictor = pikepdf.Dictionary(
        Predictor=12, Colors=channels, Columns=width, BitsPerComponent=8 * pixels.itemsize
    )
    packing = {"/Filter": Name.FlateDecode, "/DecodeParms": predictor}
    return bytes(imagecodecs.deflate_encode(filtered.tobytes(), 2)), _layout(
        pixels, space
    ) | packing


def as_jpeg(pixels: Pixels, space: Obj, quality: int) -> tuple[bytes, dict[str, Any]]:
    """Return 8-bit pixels as a JPEG stream's bytes and entries. Inks are inverted, as Adobe's."""
    height, width, channels = pixels.shape
    page = blank_page(DEVICE_SPACES[channels])
    page = replace(page, width=width, height=height, read=lambda top, bottom: pixels[top:bottom])
    adobe = ADOBE + struct.pack(">HHHB", 100, 0, 0, int(channels == 3))
    coded = b"".join([b"\xff\xd8", packed([(APP14, adobe)]), *coded_picture(page, quality)])
    decode = [1, 0] * 4 if channels == 4 else None
    return coded, _layout(pixels, space) | {"/Filter": Name.DCTDecode, "/Decode": decode}


def held_to(most_ink: float, inks: Pixels, is_smoothed: bool) -> Pixels:
    """Return integer inks with room for their rounding, and for a reader's smoothing."""
    totals = functools.reduce(np.add, [inks[..., ink].astype(np.int32) for ink in range(4)])
    excess = totals - int(most_ink * np.iinfo(inks.dtype).max)
    if is_smoothed:
        rise = totals + dilated(dilated(-totals))
        excess += np.ceil(np.float32(_RINGING) * rise).astype(np.int32)
    if not (over := excess > 0).any():
        return inks
    result, heavy = inks.copy(), inks[over]
    # Each of C, M and Y gives up its share, and the shares add up to the excess exactly.
    sums = heavy[:, :3].cumsum(axis=1, dtype=np.int64)
    taken = np.minimum(excess[over, None], sums[:, 2:]) * sums // np.maximum(sums[:, 2:], 1)
    heavy[:, :3] -= np.diff(taken, prepend=0).astype(inks.dtype)
    result[over] = heavy
    return result


def lighten_for_jpeg(
    inks: Pixels, quality: int, is_over: Callable[[Pixels], Flags]
) -> Pixels | None:
    """Return inks that are still within the limit after JPEG's loss, or None if that fails.

    JPEG codes each block of 8 × 8 pixels by itself. So only the heavy blocks are tried, and only
    those that come back over the limit give up a little of their heaviest ink.
    """
    height, width, _ = inks.shape
    padding = ((0, -height % _BLOCK), (0, -width % _BLOCK), (0, 0))
    padded = np.pad(inks, padding, mode="edge")  # As the encoder pads.
    blocks = padded.reshape(-1, _BLOCK, padded.shape[1] // _BLOCK, _BLOCK, 4).swapaxes(1, 2)
    # No ink gains more than about this from the loss, in 8-bit steps.
    margin = 8 + 2 * (100 - quality)
    peaks = padded.reshape(len(blocks), _BLOCK, -1).max(axis=1).reshape(len(blocks), -1, _BLOCK, 4)
    peaks = functools.reduce(np.maximum, np.moveaxis(peaks, 2, 0)).astype(np.int16)
    rows, columns = np.nonzero(is_over(np.minimum(peaks + margin, 255)))
    for attempt in range(_MOST_TRIES):
        if not len(rows):
            return padded[:height, :width]
        tried = blocks[rows, columns]
        over = is_over(_through_jpeg(tried, quality))
        failed = over.any(axis=(1, 2))
        rows, columns, tried = rows[failed], columns[failed], tried[failed].astype(np.int16)
        step = 1 + attempt * attempt // 2 + attempt
        is_heavy = over[failed] | is_over(np.minimum(tried + 2 * step, 255))
        blocks[rows, columns] = np.maximum(tried - step * is_heavy[..., None], 0)
    return None if len(rows) else padded[:height, :width]


def _through_jpeg(blocks: Pixels, quality: int) -> Pixels:
    across = min(len(blocks), 256)
    sheet = np.resize(blocks, (-(-len(blocks) // across), across, _BLOCK, _BLOCK, 4))
    coded, _ = as_jpeg(sheet.swapaxes(1, 2).reshape(-1, across * _BLOCK, 4), None, quality)
    back = np.invert(imagecodecs.jpeg8_decode(coded)).reshape(-1, _BLOCK, across, _BLOCK, 4)
    return np.asarray(back.swapaxes(1, 2).reshape(-1, _BLOCK, _BLOCK, 4)[: len(blocks)])
