"""One operation on colours, with any plug-in in it held to its contract."""

import enum
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.engine.blocks import Block
from wcsframe.engine.ops.spaces import Space
from wcsframe.errors import PluginError, ProfileError
from wcsframe.interfaces.plugin import one_thread_inside
from wcsframe.plain_data import PlainPickle
from wcsframe.registry.resolution import Resolution

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class StageValues(PlainPickle):
    """What one stage gave."""

    __module__ = "wcsframe"

    stage: str
    plugin: str  #: Empty for the framework's own stages.
    space: str  #: "XYZ", "Jab", or the device's.
    values: Floats
    seconds: float
    #: The colours as 8-bit sRGB, where `trace` was asked for pictures.
    picture: Pixels | None = None


StageObserver: TypeAlias = Callable[[StageValues], None] | None


class StageError(PluginError):
    """A plug-in broke its contract. The message already names it."""

    #: Of the rows that the stage was given, the first that it answered with NaN or infinity.
    row: int | None = None
    #: The pixels and their blocks that were not done. The others may have been overwritten.
    unfinished: tuple[Pixels, list[Block]] | None = None


class Role(enum.Enum):
    """What an operation does, as far as the optimizer cares."""

    DEVICE = "takes a device's values to colours"
    RESTATE = "states a colour in other terms, whatever the gamuts are"
    MAP = "is a gamut map, or the way to or from its working space"
    CLIP = "brings a colour into the destination's gamut"
    INVERSE = "takes colours to a device's values"
    VALUES = "changes a device's values"
    TABLE = "stands for several others"


class Weighted(NamedTuple):
    """An operation cut in two, so that a table can take all that it reads as one more axis."""

    #: From the values that the operation reads, one number from 0 to 1 for each colour.
    weight: Callable[..., Floats]
    #: The operation's function, of its input and that number.
    function: Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Operation:
    """A function of rows of values, or of an image if it has a radius. A trace calls it a stage."""

    name: str
    input: Space
    output: Space
    function: Callable[..., Pixels]
    role: Role = Role.RESTATE
    #: The plug-in whose code the function is.
    plugin: Resolution | None = None
    #: How many pixels away a pixel can influence a result. None for a pointwise operation.
    radius: int | None = None
    #: The inputs of earlier operations, which the function takes after its own.
    reads: tuple[Space, ...] = ()
    weighted: Weighted | None = None
    #: Gives the operation for an image of these inputs, if it depends on the image.
    for_image: Callable[[Floats], "Operation"] | None = None
    #: The function of rows that a spatial one equals wherever the image is flat, if that is known.
    flat: Callable[[Floats], Floats] | None = None
    #: Colours inside the destination's gamut pass unchanged.
    clips_only: bool = True
    #: The function is a matrix and an offset.
    affine: bool = False
    #: The function takes float32 too, in any layout.
    single: bool = False
    #: Lines for `describe`.
    details: tuple[str, ...] = ()

    def __call__(self, values: Pixels, *earlier: Pixels) -> Pixels:
        if not self.single:
            earlier = tuple(map(doubles, earlier))
        if self.plugin is None:
            return self.function(values if self.single else doubles(values), *earlier)
        # The plug-in gets a copy, since later operations and messages need the values as they were.
        given = values.copy("K") if self.single else np.array(values, np.float64, order="C")
        result = self._checked(self.call(lambda: self.function(given, *earlier)), values)
        encoding = self.output.encoding
        is_ranged = encoding is not None and encoding.bounded and encoding.clips
        return np.clip(result, encoding.low, encoding.high) if encoding and is_ranged else result

    def call(self, function: Callable[[], Result]) -> Result:
        """The result of some code of the plug-in's. If it raises, the error names the culprit."""
        plugins = [self.plugin.loaded] if self.plugin and self.plugin.loaded else []
        try:
            # A delegate or a fitted map may be of a class that the program knows nothing of.
            with one_thread_inside(plugins):
                return function()
        except (StageError, ProfileError, MemoryError):
            raise
        except Exception as error:
            if _is_debugger_quitting(error):
                raise
            raise self._error(f"raised {type(error).__name__}: {error}") from error

    def _checked(self, returned: object, given: Pixels) -> Pixels:
        expected = (*given.shape[:-1], self.output.channels)
        result = self.call(lambda: np.asarray(returned))
        if result.dtype.kind not in "fiu":
            what = result.dtype if isinstance(returned, np.ndarray) else type(returned).__name__
            raise self._error(f"returned {what}, not real numbers of shape {expected}")
        if result.shape != expected:
            raise self._error(f"returned the shape {result.shape}, not {expected}")
        if not np.isfinite(result).all():
            first = tuple(np.argwhere(~np.isfinite(result))[0][:-1])
            error = self._error(
                f"returned {_listed(result[first])} for {_listed(given[first])}; "
                "it must never return NaN or infinity"
            )
            error.row = int(np.ravel_multi_index(first, result.shape[:-1]))
            raise error
        return result

    def _error(self, fault: str) -> StageError:
        return StageError(f"in the stage '{self.name}', the plug-in {self.plugin} {fault}")


def run(
    operations: Sequence[Operation],
    values: Pixels,
    observer: StageObserver = None,
    known: dict[Space, Pixels] | None = None,
) -> Floats:
    """Values of any shape through each operation in turn: an image, if any is spatial.

    `known` holds the rows that the operations read from before the first of them.
    """
    shape, known = values.shape[:-1], dict(known or {})
    wanted = {space for operation in operations for space in operation.reads}
    for operation in operations:
        started = time.perf_counter()
        rows = values.reshape(-1, operation.input.channels)
        if operation.input in wanted:
            known[operation.input] = rows
        given = rows if operation.radius is None else rows.reshape(*shape, rows.shape[1])
        values = operation(given, *(known[space] for space in operation.reads))
        if observer is not None:
            seconds = time.perf_counter() - started
            shown = values.astype(np.float64).reshape(*shape, operation.output.channels)
            shown.flags.writeable = False
            plugin = operation.plugin.name if operation.plugin else ""
            observer(StageValues(operation.name, plugin, operation.output.name, shown, seconds))
    result = values.reshape(*shape, values.shape[-1])
    return result if operations and operations[-1].single else doubles(result)


def unchanged(values: Floats) -> Floats:
    """The function of an operation that does nothing, which the optimizer can tell."""
    return values


def doubles(values: Pixels) -> Floats:
    """The values as a writeable float64 array in C order, copied only if need be."""
    flags = values.flags
    is_ready = values.dtype == np.float64 and flags.c_contiguous and flags.writeable
    return values if is_ready else np.array(values, np.float64, order="C")


def _listed(color: Pixels) -> str:
    return "(" + ", ".join(f"{value:.6g}" for value in color) + ")"


def _is_debugger_quitting(error: Exception) -> bool:
    return "bdb" in sys.modules and isinstance(error, sys.modules["bdb"].BdbQuit)
