"""Between the caller's arrays and the device values that the stages work in."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from wcsframe.arrays import Floats, Pixels
from wcsframe.notes import Note, warn_of
from wcsframe.profiles.spaces import Encoding

_TYPES = "uint8, uint16 or floats"
#: Keeps an infinite value that nothing clips from overflowing in the stages.
_HUGE = 1e6
_PIXELS_LOOKED_AT = 4096
#: This many times the top of the range is no overshoot.
_PLAINLY_ABOVE = 4
_HUGE_PAGE = 2 << 20


def _is_pixel_type(dtype: np.dtype[Any], encoding: Encoding) -> bool:
    return dtype.kind == "f" or (encoding.bounded and dtype.kind == "u" and dtype.itemsize <= 2)


def check_channels(shape: tuple[int, ...], encoding: Encoding, what: str = "the pixels") -> None:
    if shape[-1:] != (encoding.channels,):
        hint = " Add an axis with pixels[..., None]." if encoding.channels == 1 else ""
        raise ValueError(
            f"{what} have the shape {shape}, but the profile is {encoding}, so the last axis "
            f"must hold {encoding.channels} channel{'s' * (encoding.channels > 1)}.{hint}"
        )


def check_type(dtype: np.dtype[Any], encoding: Encoding) -> None:
    if _is_pixel_type(dtype, encoding):
        return
    if not encoding.bounded:
        raise TypeError(f"{encoding} pixels are floats, not {dtype}")
    raise TypeError(
        f"pixels are {_TYPES}, not {dtype}, whose range is unknown. Use dtype=numpy.uint8 for "
        "0 to 255, or floats for 0 to 1."
    )


def checked_axis(channel_axis: object, shape: tuple[int, ...], encoding: Encoding) -> int:
    """The axis counted from the front. Raises unless it holds the encoding's channels."""
    if isinstance(channel_axis, bool) or not isinstance(channel_axis, int | np.integer):
        raise TypeError(f"channel_axis is a whole number, not {channel_axis!r}")
    if channel_axis == -1:
        check_channels(shape, encoding)
    axis = np.lib.array_utils.normalize_axis_index(int(channel_axis), len(shape), "channel_axis")
    if shape[axis] != encoding.channels:
        raise ValueError(
            f"the pixels have the shape {shape}, but the profile is {encoding}, so the axis "
            f"`channel_axis={channel_axis}` must have a length of {encoding.channels}."
        )
    return axis


def as_array(pixels: ArrayLike, encoding: Encoding) -> Pixels:
    array = np.asarray(pixels)
    is_listed = array.dtype.kind == "i" and not isinstance(pixels, np.ndarray)
    # [50, 0, 0] can only mean one Lab colour.
    return array.astype(np.float64) if is_listed and not encoding.bounded else array


def as_pixels(pixels: ArrayLike, encoding: Encoding) -> Pixels:
    """The caller's pixels as an array that suits the encoding, without a copy."""
    array = as_array(pixels, encoding)
    check_channels(array.shape, encoding)
    check_type(array.dtype, encoding)
    return array


def as_meant(pixels: ArrayLike, dtype: DTypeLike | None, encoding: Encoding) -> ArrayLike:
    """The caller's pixels, with whole numbers of no known range read as the `dtype` asked for.

    Warns of floats that are plainly on the scale of integers.
    """
    if not encoding.bounded:
        return pixels
    array = np.asarray(pixels)
    if array.dtype.kind == "f" and array.size and encoding.clips:
        _warn_if_integer_scale(array, encoding)
    if array.dtype.kind != "i" or dtype is None or np.dtype(dtype).kind != "u":
        return array
    most = 256 ** np.dtype(dtype).itemsize - 1
    if array.size and not 0 <= array.min() <= array.max() <= most:
        raise ValueError(
            f"the pixels run from {array.min()} to {array.max()}, and {np.dtype(dtype)} holds "
            f"0 to {most}"
        )
    return array.astype(dtype)


def _warn_if_integer_scale(array: Pixels, encoding: Encoding) -> None:
    # Some thousands of pixels tell, at a cost that does not grow with the image.
    axes = array.shape[:-1]
    per_axis = round(_PIXELS_LOOKED_AT ** (1 / max(sum(size > 1 for size in axes), 1)))
    sample = array[tuple(slice(None, None, size // per_axis + 1) for size in axes)]
    above = sample[sample > _PLAINLY_ABOVE * encoding.high]
    above = above[np.isfinite(above)]
    # A few wild values are highlights or noise, unless they are whole numbers too.
    if len(above) > sample.size / 4 or (len(above) and np.array_equal(sample, np.rint(sample))):
        message = (
            f"these floats reach {above.max():g}, but floats run from {encoding.low:g} to "
            f"{encoding.high:g} here, and higher ones are clipped. Divide them by their full "
            "scale, such as 255, or give them as uint8."
        )
        warn_of([Note("samples-clipped", message)])


def result_type(source: np.dtype[Any], dtype: DTypeLike | None, output: Encoding) -> np.dtype[Any]:
    if dtype is None:
        return source if _is_pixel_type(source, output) else np.dtype(np.float32)
    wanted = np.dtype(dtype)
    if not _is_pixel_type(wanted, output):
        allowed = _TYPES if output.bounded else "floats"
        raise TypeError(f"{output} results are {allowed}, not {wanted}")
    return wanted


def new_result(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Pixels:
    """An empty array. A large one starts where a huge page of memory does.

    Otherwise Linux hands out its ends in small pages, whose faults add some 7% to a fast table.
    """
    size = math.prod(shape) * dtype.itemsize
    if size < 16 * _HUGE_PAGE:
        return np.empty(shape, dtype)
    room = np.empty(size + _HUGE_PAGE, np.uint8)
    return np.ndarray(shape, dtype, room, offset=-room.ctypes.data % _HUGE_PAGE)


def check_out(out: object, shape: tuple[int, ...], dtype: DTypeLike | None) -> Pixels:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out has the shape {out.shape}, but the result has {shape}")
    if dtype is not None and np.dtype(dtype) != out.dtype:
        raise ValueError(f"out holds {out.dtype}, but dtype asks for {np.dtype(dtype)}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    return out


def to_values(pixels: Pixels, encoding: Encoding) -> Floats:
    """Float64 device values within the device's range. NaN is read as its low end."""
    check_type(pixels.dtype, encoding)
    if pixels.dtype.kind == "u":
        low, high = encoding.as_integers.low, encoding.as_integers.high
        return np.asarray(pixels / np.iinfo(pixels.dtype).max * (high - low) + low)
    values = pixels.astype(np.float64)
    if not (encoding.bounded and encoding.clips):
        return np.clip(np.nan_to_num(values), -_HUGE, _HUGE)
    return np.asarray(np.fmin(np.fmax(values, encoding.low), encoding.high))


def to_singles(pixels: Pixels, encoding: Encoding) -> Pixels:
    """As `to_values`, but in float32 where that is quicker and holds every code."""
    if pixels.dtype.kind != "u" or (encoding.low, encoding.high) != (0, 1):
        return to_values(pixels, encoding)
    return np.asarray(np.divide(pixels, np.float32(np.iinfo(pixels.dtype).max), order="C"))


def from_values(values: Floats, encoding: Encoding, dtype: np.dtype[Any]) -> Pixels:
    if dtype.kind == "u":
        low, high = encoding.as_integers.low, encoding.as_integers.high
        share = np.clip(values if (low, high) == (0, 1) else (values - low) / (high - low), 0, 1)
        share *= np.iinfo(dtype).max
        values = np.rint(share, out=share)
    return values.astype(dtype, copy=False)
