"""A press as the colours of its inks and their limits, and the search within those limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Floats, lattice
from wcsframe.colorimetry import D50, xyz_to_lab
from wcsframe.gamut.device_protocol import BoundaryDevice
from wcsframe.gamut.spacing import progress_along
from wcsframe.kernels.model_tables import inversion
from wcsframe.profiles.colorants import ink_index
from wcsframe.tables.table import Table

# A pull is the ΔE² that straying by a whole ink costs.
#: Holds an ink where it is.
PIN = 1e7
#: Costs next to no colour, and keeps like pixels' inks alike when they shed what is over a limit.
_STAY_NEAR = 8.0
#: Keeps an ink out of a colour that has less of it than this.
_STAY_OUT, _SLIGHT = 1e5, 0.05
#: A sum this little over a limit is rounding, as in float32.
_ROUNDING = 1e-6
#: The nodes along each axis of a sampled press, by its number of inks.
_SAMPLED_STEPS = {1: 257, 2: 65, 3: 33, 4: 21}
#: The most nodes of a coarse table, and the tints whose colours place them.
_COARSE_NODES = 100_000
_TINTS = np.linspace(0, 1, 65)
#: A search through a function holds several copies of its rows, so it takes this many at a time.
_ROWS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Press:
    """What a device's channels print, and how much of them it allows. Amounts run from 0 to 1."""

    #: From (n, channels) amounts to CIELAB. A `Table` is searched in native code.
    lab: Callable[[Floats], Floats]
    colorants: Sequence[str]
    #: The most that the channels may add up to; 3.0 is 300%.
    ink_limit: float = math.inf
    black_limit: float = 1.0

    @classmethod
    def of(cls, device: BoundaryDevice, lab: Table | None = None, white: ArrayLike = D50) -> Self:
        """Return a device model's press: its inks and limits, with `lab` or else its `to_xyz`."""
        most_black = device.settings.black_limit
        return cls(
            lab or partial(_lab_of, device, white),
            device.colorants,
            device.ink_limit or math.inf,
            1.0 if most_black is None else most_black,
        )

    @property
    def channels(self) -> int:
        return len(self.colorants)

    @cached_property
    def black_channel(self) -> int | None:
        return ink_index(self.colorants, "black")

    @property
    def is_limited(self) -> bool:
        """Whether any inks can pass a limit."""
        limits_black = self.black_channel is not None and self.black_limit < 1
        return self.ink_limit < self.channels or limits_black

    def within_limits(self, inks: Floats, *, keep_pure: bool = False) -> Floats:
        """Return `inks`, with those that pass a limit changed for the nearest of their colour.

        The change grows from nothing at the limit, so it leaves no contour. With `keep_pure`, a
        colour gains no ink that it does not have.
        """
        over = inks.sum(axis=1) > self.ink_limit + _ROUNDING
        if self.black_channel is not None:
            over |= inks[:, self.black_channel] > self.black_limit + _ROUNDING
        if not over.any():
            return inks
        press, heavy, result = self.sampled, inks[over], inks.copy()
        unused = (heavy == 0) & keep_pure
        pull = np.where(unused, PIN, _STAY_NEAR)
        if self.channels > 4:
            # Of so many inks, one that a colour lacks is likely its opposite. K is the exception.
            lacking = np.maximum(1 - heavy / _SLIGHT, 0) * (
                np.arange(self.channels) != self.black_channel
            )
            pull += _STAY_OUT * lacking**2
        reduced = press.solve(press.lab(heavy), heavy, heavy, pull)
        result[over] = np.where(unused, 0, reduced)
        return result

    def solve(self, lab: Floats, start: Floats, preferred: Floats, pull: ArrayLike) -> Floats:
        """Return the inks within both limits that `Table.invert` would find from `start`."""
        pulls = np.broadcast_to(np.asarray(pull, np.float64), start.shape)
        inks, black = self._descend(lab, start, preferred, pulls), self.black_channel
        if black is None:
            return inks
        rows = np.flatnonzero(inks[:, black] > self.black_limit)
        if len(rows):
            start, preferred, pulls = inks[rows], preferred[rows], pulls[rows]
            start[:, black] = preferred[:, black] = self.black_limit
            pulls[:, black] = PIN
            inks[rows] = self._descend(lab[rows], start, preferred, pulls)
            inks[rows, black] = np.minimum(inks[rows, black], self.black_limit)
        return inks

    def _descend(self, lab: Floats, start: Floats, preferred: Floats, pulls: Floats) -> Floats:
        limit = min(self.ink_limit, self.channels)
        if isinstance(self.lab, Table):
            return self.lab.invert(lab, start, preferred=preferred, pull=pulls, ink_limit=limit)
        inks, slopes = np.empty(start.shape), inversion.slopes_of(self.lab)
        for first in range(0, len(lab), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            goal = inversion.Goal(lab[rows], preferred[rows], pulls[rows], limit)
            inks[rows] = inversion.invert(self.lab, slopes, goal, start[rows])
        return inks

    @property
    def sampled(self) -> "Press":
        """The press as a table, which is quicker to search, where it has few enough inks."""
        if isinstance(self.lab, Table) or self.channels not in _SAMPLED_STEPS:
            return self
        return self._sampled

    @cached_property
    def _sampled(self) -> "Press":
        return self._tabulated(range(self.channels))

    @cached_property
    def coarse(self) -> "Press":
        """The press as a table however many inks it has, which is good enough for a plan."""
        if isinstance(self.sampled.lab, Table):
            return self.sampled
        count = self.channels
        curves = [
            progress_along(self.lab(np.outer(_TINTS, ink)), _TINTS, 0.1) for ink in np.eye(count)
        ]
        places = np.linspace(0, 1, max(int(_COARSE_NODES ** (1 / count)), 2))
        grid = self._on_grid([np.interp(places, curve, _TINTS) for curve in curves], range(count))
        return replace(self, lab=Table(grid, curves, multilinear=True))

    def with_only(self, channels: Sequence[int]) -> "Press":
        """Return the press of up to four of these inks, in the order given, as a table."""
        is_whole = list(channels) == list(range(self.channels))
        return self.sampled if is_whole else self._tabulated(channels)

    def _tabulated(self, channels: Sequence[int]) -> "Press":
        axes = [np.linspace(0, 1, _SAMPLED_STEPS[len(channels)])] * len(channels)
        table = Table(self._on_grid(axes, channels))
        return replace(self, lab=table, colorants=[self.colorants[i] for i in channels])

    def _on_grid(self, axes: Sequence[Floats], channels: Sequence[int]) -> Floats:
        """Return the colour of every combination of these inks' amounts."""
        nodes = lattice(*axes)
        inks = np.zeros((len(nodes), self.channels))
        inks[:, list(channels)] = nodes
        blocks = np.array_split(inks, len(inks) // (4 * _ROWS_AT_ONCE) + 1)
        return np.concatenate([self.lab(block) for block in blocks]).reshape(*map(len, axes), 3)


def _lab_of(device: BoundaryDevice, white: ArrayLike, amounts: Floats) -> Floats:
    """Return the CIELAB of amounts that run from 0 to 1 over the device's whole range."""
    low, high = device.encoding.low, device.encoding.high
    return xyz_to_lab(device.to_xyz(low + (high - low) * amounts), white)
