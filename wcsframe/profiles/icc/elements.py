"""The curves and pipelines inside an ICC profile."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Floats
from wcsframe.colorimetry import apply_matrix, power
from wcsframe.profiles.icc.float_elements import SegmentedCurves
from wcsframe.profiles.spaces import Space
from wcsframe.tables.table import Table

#: How many parameters each of ICC's five parametric functions has.
PARAMETER_COUNTS = (1, 3, 4, 5, 7)

_LAB_SPAN = np.array([100.0, 255.0, 255.0])
_LAB_ZERO = np.array([0.0, 128.0, 128.0])
_LEGACY_STRETCH = 0xFFFF / 0xFF00
#: The X, Y or Z that a table's highest code stands for.
XYZ_SPAN = 100 * 0xFFFF / 0x8000


@dataclass(frozen=True, eq=False)
class ToneCurve:
    """A curve from 0-1 to 0-1: evenly spaced `table` values, or else ICC's `parameters`.

    The parameters are (g), (g, a, b), (g, a, b, c), (g, a, b, c, d) or (g, a, b, c, d, e, f), as
    in parametricCurveType. With neither, the curve is the identity.
    """

    parameters: tuple[float, ...] = (1.0,)
    table: Floats | None = None

    def __post_init__(self) -> None:
        if len(self.parameters) not in PARAMETER_COUNTS:
            raise ValueError("a parametric curve has 1, 3, 4, 5 or 7 parameters")
        if self.table is not None and len(self.table) < 2:
            raise ValueError("a curve's table needs two values or more")

    def __call__(self, x: ArrayLike) -> Floats:
        """The curve at `x`, of any shape, which is first clipped to 0-1."""
        x = np.clip(np.asarray(x, dtype=np.float64), 0.0, 1.0)
        if self.table is not None:
            return np.asarray(np.interp(x, np.linspace(0, 1, len(self.table)), self.table))
        g, a, b, c, d, e, f = self.general_parameters
        curved = power(np.maximum(a * x + b, 0.0), g) + e
        return np.asarray(np.clip(np.where(x >= d, curved, c * x + f), 0.0, 1.0))

    @property
    def general_parameters(self) -> tuple[float, ...]:
        """(g, a, b, c, d, e, f) of: (a·x + b)^g + e from x = d up, and c·x + f below."""
        g, *rest = self.parameters
        if not rest:
            return (g, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        if len(rest) >= 4:
            return (*self.parameters, 0.0, 0.0)[:7]
        # Below -b/a these two are flat, which holding the power's base at zero already gives.
        a, b, floor = (*rest, 0.0)[:3]
        return (g, a, b, 0.0, 0.0, floor, 0.0)

    def inverse(self, y: ArrayLike) -> Floats:
        """An x that gives `y`, or gives the nearest value that the curve reaches.

        The result is monotonic in `y` even where the curve is not. A flat end answers with its
        outermost point, so that black and white stay 0 and 1.
        """
        y = np.asarray(y, dtype=np.float64)
        if self.table is not None:
            return _invert_table(self.table, y)
        g, a, b, c, d, e, f = self.general_parameters
        lowest, highest = self([0.0, 1.0])
        if not (0.01 < g < 100 and a > 0 and c >= 0 and d < 1 and lowest < highest):
            return _invert_table(self(np.linspace(0, 1, 4097)), y)
        y = np.clip(y, lowest, highest)
        # Rounded parameters leave a small step at d. Values inside it belong to d.
        x = np.maximum((power(np.maximum(y - e, 0.0), 1 / g) - b) / a, d)
        if c > 0 and d > 0:
            x = np.where(y < c * d + f, (y - f) / c, x)
        return np.where(y <= lowest, 0.0, np.where(y >= highest, 1.0, np.clip(x, 0.0, 1.0)))


def _invert_table(table: Floats, y: Floats) -> Floats:
    if table[-1] < table[0]:
        return 1.0 - _invert_table(table[::-1], y)
    last = len(table) - 1
    top = last - int(np.argmax(table[::-1]))
    bottom = int(np.argmin(table[: top + 1]))
    rise = table[bottom : top + 1]
    if rise[0] == rise[-1]:
        return np.where(y > rise[0], 1.0, 0.0)
    y = np.clip(y, rise[0], rise[-1])
    # The first segment to reach y: past a dip, that is the one that climbs out of it.
    upper = np.clip(np.searchsorted(np.maximum.accumulate(rise), y), 1, len(rise) - 1)
    step = rise[upper] - rise[upper - 1]
    position = bottom + upper - 1 + (y - rise[upper - 1]) / np.where(step > 0, step, 1.0)
    return np.where(y >= rise[-1], top, position) / last


@dataclass(frozen=True, eq=False)
class Curves:
    """One curve for each channel."""

    curves: tuple[ToneCurve, ...]

    def __call__(self, values: Floats) -> Floats:
        return np.stack([curve(values[..., i]) for i, curve in enumerate(self.curves)], axis=-1)


@dataclass(frozen=True, eq=False)
class Matrix:
    """`matrix`, (outputs, inputs), times each colour, plus `offset`, (outputs,)."""

    matrix: Floats
    offset: Floats

    def __call__(self, values: Floats) -> Floats:
        return apply_matrix(self.matrix, values, self.offset)


Element: TypeAlias = Curves | SegmentedCurves | Matrix | Table


def _samples(curves: tuple[ToneCurve, ...]) -> list[Floats] | None:
    """Each curve's table; None if any has none."""
    tables = [curve.table for curve in curves if curve.table is not None]
    return tables if len(tables) == len(curves) else None


@dataclass(frozen=True, eq=False)
class Lut:
    """A table's tag: elements applied in turn to values encoded from 0 to 1."""

    elements: tuple[Element, ...]
    inputs: int
    outputs: int
    #: True for `mft2`, where L* = 100 is 0xFF00 and not 0xFFFF.
    legacy_lab: bool = False

    def __call__(self, values: ArrayLike) -> Floats:
        """(n, inputs) encoded values to (n, outputs)."""
        result = np.asarray(values, dtype=np.float64)
        for element in self._joined:
            result = element(result)
        return result

    @cached_property
    def _joined(self) -> tuple[Element, ...]:
        """The elements, with sampled curves on both sides of a grid taken into its kernel."""
        match self.elements:
            case (*first, Curves(before), Table() as table, Curves(after)):
                inputs, outputs = _samples(before), _samples(after)
                if inputs and outputs and table.input_curves is table.output_curves is None:
                    return (*first, replace(table, input_curves=inputs, output_curves=outputs))
        return self.elements

    def decode(self, encoded: ArrayLike, space: Space) -> Floats:
        """This tag's connection-space values as real "lab", or as "xyz" with white at Y = 100."""
        span, zero = self._scale(space)
        return np.asarray(encoded, dtype=np.float64) * span - zero

    def encode(self, colors: ArrayLike, space: Space) -> Floats:
        """The inverse of `decode`, clipped to what the encoding holds."""
        span, zero = self._scale(space)
        return np.clip((np.asarray(colors, dtype=np.float64) + zero) / span, 0.0, 1.0)

    def _scale(self, space: Space) -> tuple[Floats, Floats]:
        if space == "xyz":
            return np.full(3, XYZ_SPAN), np.zeros(3)
        if space == "lab":
            return _LAB_SPAN * (_LEGACY_STRETCH if self.legacy_lab else 1.0), _LAB_ZERO
        raise ValueError(f"a connection space is 'lab' or 'xyz', not {space!r}")
