"""The plan for vivid colours on a press with extra inks: the least ink, from one sector of hues."""

import numpy as np

from wcsframe.arrays import Flags, Floats, Indices, lattice
from wcsframe.gamut.sampling import scaled_to_limits
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.separation.cmyk import ease
from wcsframe.separation.extra_inks import InkSet
from wcsframe.separation.lab_grid import (
    LabGrid,
    density_grid,
    from_density,
    nearest_rows,
    to_density,
)
from wcsframe.separation.press import PIN, Press

#: Nodes along each axis. With more than so many inks, a search is too slow for the finer grid.
_SHAPE, _SMALL_SHAPE, _MANY = (15, 27, 27), (7, 15, 15), 8
#: The most mixtures of one sector's inks that a search may start from.
_MOST_SEEDS = 700
#: In ΔE² for a whole ink: the pull towards less ink, and the hold on blurred inks.
_SAVING, _HOLD_BLURRED = 2.0, 700.0
#: The standard deviations of the blurs, in steps of the grid.
_INK_BLUR, _SECTOR_BLUR = (1.0, 1.3, 1.3), (1.0, 1.5, 1.5)
_ROUNDS = 3
#: After each blur an ink is drawn this much lower, which clears the specks that the blur spread;
#: and the amounts over which it comes to count as one.
_SPECK, _SMALL = 0.08, (0.7, 0.2)
#: K counts for so many times its amount, by the black generation. The deepest vivid colours
#: cannot be had with it, and the inks that take its place there must come in gradually.
_BLACK_PRICES = {"light": 12.0, "medium": 4.5, "heavy": 3.5, "maximum": 0.7}
#: An extra ink counts for less, so that it does not come and go within its sector.
_EXTRA_PRICE = 0.6
#: Less of an ink than this is none. A table is searched much faster where few inks print.
_TRACE = 0.01
#: The standard deviation, in steps of the grid, of the change that lets a solid print as itself.
_SOLID_REACH = 2.0
#: How far in L* under its solid a light ink has given way to the full one, and where it begins to.
_LIGHT_REACH = (40.0, 10.0)


class HuePlan:
    """A smooth table of separations, each of K and the inks on either side of the colour's hue."""

    def __init__(self, press: Press, inks: InkSet, generation: BlackGeneration) -> None:
        self._press, self._inks, self._black_price = press, inks, _BLACK_PRICES[generation]
        seeds = [self._seeds(sector) for sector in inks.sectors]
        colors = press.lab(np.vstack(seeds))
        grid = density_grid(colors, _SHAPE if press.channels <= _MANY else _SMALL_SHAPE)
        nodes = from_density(grid.nodes)

        sectors = np.repeat(np.arange(len(seeds)), [len(each) for each in seeds])
        nearest = nearest_rows(colors, nodes)
        amounts = self._least_ink(nodes, np.vstack(seeds)[nearest], sectors[nearest])
        for _ in range(_ROUNDS):
            amounts = grid.blurred(amounts, _INK_BLUR)
            amounts[amounts < _TRACE] = 0
            preferred = amounts - _SPECK * ease(amounts, *_SMALL)
            amounts = press.solve(nodes, amounts, preferred, _HOLD_BLURRED)
        amounts = self._through_solids(grid, amounts)
        served = grid.blurred(inks.has_extra[sectors[nearest]].astype(np.float64), _SECTOR_BLUR)
        self._grid, self._table = grid, grid.table(np.column_stack([amounts, served]))

    def __call__(self, lab: Floats) -> tuple[Floats, Floats]:
        """Return the planned inks, and from 0 to 1 how far each colour's hue has an extra ink."""
        planned = self._table(self._grid.place(to_density(lab)))
        return planned[:, :-1], planned[:, -1]

    def _through_solids(self, grid: LabGrid, amounts: Floats) -> Floats:
        """Return the amounts, changed near each extra ink's solid so that it gets no other ink."""
        solids = np.eye(self._press.channels)[self._inks.is_extra & ~self._inks.is_light]
        places = grid.place(to_density(self._press.lab(solids)))
        steps = (grid.place(grid.nodes)[:, None] - places) * np.subtract(grid.shape, 1)
        nearness = np.exp(-0.5 * np.square(steps / _SOLID_REACH).sum(axis=2))
        nearness /= np.maximum(nearness.sum(axis=1, keepdims=True), 1)
        return np.asarray(amounts + nearness @ (solids - grid.table(amounts)(places)))

    def _seeds(self, sector: Flags) -> Floats:
        press, count = self._press, int(sector.sum())
        steps = np.linspace(0, 1, max(int(_MOST_SEEDS ** (1 / count)), 2))
        seeds = lattice(*[steps] * count) @ np.eye(press.channels)[sector]
        return scaled_to_limits(seeds, press.ink_limit, press.black_channel, press.black_limit)

    def _least_ink(self, lab: Floats, starts: Floats, sectors: Indices) -> Floats:
        """Return each colour's inks in its sector. A light ink is welcome in the highlights."""
        inks, allowed = self._inks, self._inks.sectors[sectors]
        welcome = inks.is_light * ease(inks.solids[:, 0] - lab[:, :1], *_LIGHT_REACH)
        preferred = np.where(allowed, 2 * welcome - 1, 0)
        prices = np.where(np.arange(self._press.channels) == inks.black, self._black_price, 1.0)
        prices[inks.is_extra & ~inks.is_light] = _EXTRA_PRICE
        return self._press.solve(lab, starts, preferred, np.where(allowed, _SAVING * prices, PIN))
