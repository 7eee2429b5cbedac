"""Plain values from pikepdf's objects, and the limits on what a file may ask for."""

import contextlib
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, TypeAlias
from urllib.parse import unquote_to_bytes

import numpy as np
import pikepdf

from wcsframe.arrays import Floats
from wcsframe.images.limits import UnreadableError, damaged

#: A pikepdf object, or the Python number that it gives for one.
Obj: TypeAlias = Any

#: For forms, patterns, glyphs and masks inside each other, and so for spaces and functions.
MAX_NESTING = 64
#: What a stream may unpack to. An image may also have what its size calls for.
MAX_STREAM_BYTES = 256 << 20
#: On one page, with each use of a form counted.
MAX_MARKS = 20_000_000

_HOLDERS = pikepdf.Dictionary, pikepdf.Stream
_MEMORY_LIMITS = ("flate_max_memory", "png_max_memory", "run_length_max_memory", "tiff_max_memory")


def identity(obj: Obj) -> Hashable:
    """Return a value that is equal for two uses of one object."""
    if not isinstance(obj, pikepdf.Object):
        return repr(obj)
    return obj.objgen if obj.is_indirect else bytes(obj.unparse())


def entry(holder: Obj, key: str | pikepdf.Name, default: Obj = None) -> Obj:
    """Return a dictionary's or a stream's entry. Anything else has none."""
    if isinstance(holder, _HOLDERS):
        found = holder.get(key)
        return default if found is None else found
    return default


def members(obj: Obj) -> list[Obj]:
    """Return an array's members, or a list of the one object that stands in for an array."""
    return list(obj) if isinstance(obj, pikepdf.Array) else [] if obj is None else [obj]


def numbers(holder: Obj, key: str, default: Sequence[float] | Floats | None = None) -> Floats:
    """Return an entry that is an array of numbers. Without a default, it must be there."""
    found = entry(holder, key)
    if found is None and default is None:
        raise damaged(f"an object lacks its {key[1:]}")
    return np.array(default if found is None else [float(each) for each in members(found)], float)


def name_text(name: Obj) -> str:
    """Return a name without its slash. Old files spell inks in Latin-1."""
    spelt = unquote_to_bytes(
        name.unparse(resolved=True)[1:].replace(b"%", b"#25").replace(b"#", b"%")
    )
    try:
        return spelt.decode()
    except UnicodeDecodeError:
        return spelt.decode("latin-1")


def cause_in(complaint: object) -> str:
    """Return qpdf's words, less the file's name and the place that they start with."""
    return re.sub(r"(?s)^.*(>|\)|offset \d+): ", "", str(complaint))[:200]


def is_limit(cause: str) -> bool:
    """Whether qpdf stopped at one of its limits."""
    return bool(re.search(r"\blimits?\b", cause))


def too_deep() -> UnreadableError:
    return UnreadableError(f"its objects are nested over {MAX_NESTING} deep, which is the limit")


def too_large(limit: int) -> UnreadableError:
    return UnreadableError(f"a stream in it unpacks to over {limit >> 20} MiB, which is the limit")


@contextlib.contextmanager
def unpacking_at_most(limit: int) -> Iterator[None]:
    """Make qpdf stop at a stream that unpacks to more. The setting is the whole process's."""
    most: dict[str, Any] = dict.fromkeys(_MEMORY_LIMITS, min(limit, (1 << 32) - 1))
    before: Any = pikepdf.settings.set_qpdf_limits(**most)
    try:
        yield
    finally:
        pikepdf.settings.set_qpdf_limits(**before)


def unpacked(stream: Obj, expected: int = 0) -> bytes:
    """Return a stream's content. `expected` raises the limit for an image."""
    if not isinstance(stream, pikepdf.Stream):
        raise damaged("a stream is missing")
    if "/F" in stream:
        raise UnreadableError("some of it is kept in another file, which is never read. Embed that")
    limit = max(MAX_STREAM_BYTES, 2 * expected)
    try:
        # An open document is under the usual limit already.
        with unpacking_at_most(limit) if limit > MAX_STREAM_BYTES else contextlib.nullcontext():
            data: bytes = stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)
    except (pikepdf.PikepdfError, RuntimeError) as error:
        if is_limit(cause_in(error)):
            raise too_large(limit) from None
        raise damaged(f"a stream cannot be unpacked: {cause_in(error)}") from None
    if len(data) > limit:
        raise too_large(limit)
    return data


def bit_fields(rows: Any, bits: int, count: int, skip: int = 0) -> Any:
    """Return `count` unsigned numbers of this width from each row of bytes, after `skip` bits."""
    if bits in (8, 16, 32) and skip % 8 == 0:
        chosen = np.ascontiguousarray(rows[:, skip // 8 : (skip + count * bits) // 8])
        return chosen.view(f">u{bits // 8}").astype(f"u{bits // 8}", copy=False)
    if not 0 < bits <= 32:
        raise damaged(f"samples of {bits} bits")
    flags = np.unpackbits(rows, axis=1)[:, skip : skip + count * bits]
    weights = (1 << np.arange(bits)[::-1]).astype(np.min_scalar_type((1 << bits) - 1))
    return flags.reshape(len(rows), count, bits) @ weights
