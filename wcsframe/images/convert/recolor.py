"""A page's pixels through a transform, a band of rows at a time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wcsframe.arrays import Pixels
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import PluginError
from wcsframe.images.convert.dither import Dither
from wcsframe.images.convert.transparency import alpha_of
from wcsframe.images.metadata import gdal
from wcsframe.images.page import Extra, Page
from wcsframe.images.samples import FLOAT32, UINT8, UINT16, at_depth, from_real, to_real
from wcsframe.notes import Loss, Note
from wcsframe.profiles.spaces import Encoding

#: Float files overshoot a little from resampling and from rounding; that is not worth a warning.
OVERSHOOT = 0.01
#: In seconds: roughly what a band costs if its table must stop to compute a few more nodes.
_STOP_FOR_NODES = 0.005
_LAB_LIMITS = np.array([[0, -128, -128], [100, 127, 127]], FLOAT32)


def colors_of(page: Page, rows: Pixels, encoding: Encoding) -> Pixels:
    """The colour in these rows of a page, as a transform with this input takes it."""
    colors = rows[..., : page.channels]
    if colors.dtype.kind == "f" and not np.isfinite(colors).all():
        top = encoding.high if encoding.bounded else 0
        colors = np.nan_to_num(colors, nan=0, posinf=top, neginf=encoding.low)
    if page.premultiplied or not encoding.bounded or colors.dtype.kind == "f":
        colors = to_real(colors, encoding)
    if page.premultiplied:
        alpha = alpha_of(page, rows)
        with np.errstate(over="ignore"):
            colors = np.divide(colors, alpha, out=np.zeros_like(colors), where=alpha > 1e-12)
    if page.channels != encoding.channels:
        colors = np.repeat(colors, encoding.channels, axis=-1)
    return colors


def with_margin(page: Page, top: int, bottom: int, radius: int) -> tuple[Pixels, slice]:
    """Rows with the neighbours that a spatial map looks at, and where the wanted ones are."""
    first, last = max(top - radius, 0), min(bottom + radius, page.height)
    return page.read(first, last), slice(top - first, bottom - first)


def _cheap_bands(page: Page, start: int, encoding: Encoding) -> Iterator[Pixels]:
    """The colours of the bands from a row on, for as long as reading them twice is worth it."""
    spare = 0.0
    # The last is left out, as a reader may take it as the sign to drop what it has decoded.
    for top in range(start, page.height - page.band_rows, page.band_rows):
        started = time.thread_time()
        colors = colors_of(page, page.read(top, top + page.band_rows), encoding)
        spare += _STOP_FOR_NODES - (time.thread_time() - started)
        yield colors
        if spare < 0:
            return


def recolored(
    page: Page,
    transform: Converter,
    dtype: np.dtype[Any],
    *,
    may_premultiply: bool,
    threads: int | None,
    note: Callable[[Note], None],
    dither: Dither | None = None,
) -> Page:
    """The converted page, whose rows are worked out as a writer asks for them."""
    transform.expect(page.width * page.height)
    straight = {} if may_premultiply else {Extra.PREMULTIPLIED_ALPHA: Extra.ALPHA}
    tags = gdal.after_conversion(
        page.metadata.tags,
        (page.channels, transform.output.channels),
        len(page.extras),
        same_space=page.encoding == Encoding(transform.output.space, transform.output.channels),
        same_depth=page.dtype == dtype,
        note=note,
    )
    layout = replace(
        page,
        metadata=replace(page.metadata, tags=tags),
        space=transform.output.space,
        channels=transform.output.channels,
        extras=tuple(straight.get(extra, extra) for extra in page.extras),
        dtype=dtype,
        margin=transform.radius,
    )
    return replace(layout, read=_Recolorer(page, layout, transform, threads, note, dither).read)


@dataclass(frozen=True)
class _Recolorer:
    """It must not hold the page that reads through it: a cycle would keep the pixels alive."""

    source: Page
    layout: Page
    transform: Converter
    threads: int | None
    note: Callable[[Note], None]
    dither: Dither | None

    def read(self, top: int, bottom: int) -> Pixels:
        try:
            return self._converted(top, bottom)
        except PluginError as error:
            if error.index:  # It counts from the band's first row.
                error.index = (
                    max(top - self.transform.radius, 0) + error.index[0],
                    *error.index[1:],
                )
            raise

    def _converted(self, top: int, bottom: int) -> Pixels:
        source, target, transform = self.source, self.layout, self.transform
        rows, wanted = with_margin(source, top, bottom, transform.radius)
        colors = colors_of(source, rows, transform.input)
        if top == 0 and bottom < source.height:
            transform.foresee(colors, _cheap_bands(source, bottom, transform.input), self.threads)
        if source.dtype.kind == "f":
            self._check_input(rows[..., : source.channels])
        result = np.empty((len(rows), target.width, target.samples), target.dtype)
        out = result[..., : target.channels]
        native = target.dtype in (UINT8, UINT16) and transform.output.bounded and not self.dither
        if (native or target.dtype == FLOAT32) and not target.premultiplied:
            transform.apply(colors, out=out, threads=self.threads)
        else:
            working = np.promote_types(target.dtype, FLOAT32)
            real = transform.apply(colors, dtype=working, threads=self.threads)
            if target.premultiplied:
                real *= alpha_of(source, rows)
            if target.space == "lab" and target.dtype.kind == "u":
                self._check_lab(real)
            if self.dither:
                out[...] = self.dither(real, transform.output, target.dtype, top - wanted.start)
            else:
                out[...] = from_real(real, transform.output, target.dtype)
        for index in range(1, len(target.extras) + 1):  # One by one, they copy much faster.
            result[..., -index] = at_depth(rows[..., -index], target.dtype)
        if self.dither and target.premultiplied and target.space != "lab":
            np.minimum(out, result[..., target.alpha_index, None], out=out)
        return result[wanted]

    def _check_input(self, colors: Pixels) -> None:
        encoding = self.transform.input
        low, high = colors.min(), colors.max()
        if not np.isfinite([low, high]).all():
            text = "its NaN or infinite samples are read as 0 or as the end of the range"
            self.note(Loss("samples-not-finite", text))
        elif (
            encoding.bounded
            and encoding.clips
            and (low < encoding.low - OVERSHOOT or high > encoding.high + OVERSHOOT)
        ):
            span = f"{encoding.low:g} to {encoding.high:.4g}"
            text = f"samples outside its profile's range, {span}, are clipped"
            if not encoding.high_dynamic_range:
                text += "; for linear HDR data, use `from_='linear-srgb'`"
            elif encoding.low == 0 and low < -OVERSHOOT:
                text += "; for linear sRGB with negative values, use `from_='wscrgb'`"
            self.note(Loss("samples-clipped", text))

    def _check_lab(self, lab: Pixels) -> None:
        if np.any(lab < _LAB_LIMITS[0] - 1) or np.any(lab > _LAB_LIMITS[1] + 1):
            text = "colours beyond the range of integer Lab are clipped; use `depth='float'`"
            self.note(Loss("samples-clipped", text))
