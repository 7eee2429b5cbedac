"""Fitting an adaptive transform to a page, without holding the page whole."""

from typing import Any

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.colorimetry import D50
from wcsframe.engine.link.gamut_samples import thin_out
from wcsframe.engine.ops.thumbnail import thumbnail_places
from wcsframe.engine.run.converter import Converter
from wcsframe.images.convert.recolor import colors_of
from wcsframe.images.page import Page
from wcsframe.images.samples import from_real
from wcsframe.profiles.spaces import Encoding

_MOST_HELD = 1 << 22


def fitted_to(page: Page, transform: Converter) -> Converter:
    """The transform for this page, which then converts every band of it alike."""
    encoding = transform.input
    samples = gamut_samples(page, encoding) if transform.recipe.options.image_gamut else None
    return transform.fitted(thumbnail(page, encoding), samples)


def thumbnail(page: Page, encoding: Encoding) -> Pixels:
    """The pixels that `Transform.apply` would fit to, with white for those that are hidden."""
    rows, columns = thumbnail_places(page.height, page.width)
    pixels = None
    for top, bottom in page.bands():
        band, is_here = page.read(top, bottom), (rows >= top) & (rows < bottom)
        if pixels is None:
            pixels = np.empty((*rows.shape, *band.shape[2:]), band.dtype)
        pixels[is_here] = band[rows[is_here] - top, columns[is_here]]
    assert pixels is not None
    colors = colors_of(page, pixels, encoding).copy()
    if page.alpha_index is not None:
        colors[~page.visible(pixels)] = white_of(encoding, colors.dtype)
    return colors


def flat_result(color: Floats, transform: Converter) -> Floats:
    """Return one colour converted. Only a spatial map gets it as an image, which it fits to."""
    given = color[None, None] if transform.spatial else color
    return np.asarray(transform.apply(given), np.float64).reshape(-1)


def white_of(encoding: Encoding, dtype: np.dtype[Any]) -> Pixels:
    level = 0.0 if encoding.subtractive else encoding.diffuse_white
    values = {"lab": (100, 0, 0), "xyz": D50}.get(encoding.space, (level,))
    return from_real(np.array(values, np.float64), encoding, dtype)


def gamut_samples(page: Page, encoding: Encoding) -> Pixels | None:
    """The visible colours, thinned out as they are read; None if there are none."""
    held: list[Pixels] = []
    for top, bottom in page.bands():
        rows = page.read(top, bottom)
        colors = colors_of(page, rows, encoding)
        if page.alpha_index is not None:
            colors = colors[page.visible(rows)]
        colors = colors.reshape(-1, encoding.channels)
        if colors.dtype.kind == "f" and encoding.bounded:
            colors = np.clip(colors, encoding.low, encoding.high)
        if len(colors):
            held.append(thin_out(colors))
        if sum(map(len, held)) > _MOST_HELD:
            held = [thin_out(np.concatenate(held))]
    return np.concatenate(held) if held else None
