"""Black generation: a table of separations that vary smoothly with colour.

Each colour has a least and a most K that can print it. The plan takes a smooth K between the two,
finds the other inks for it, and rounds off the corners that they make at the gamut's edge.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Floats, lattice
from wcsframe.colorimetry import delta_e2000
from wcsframe.gamut.sampling import scaled_to_limits
from wcsframe.separation.cmyk import BLACK, ease, pulls, with_black
from wcsframe.separation.lab_grid import density_grid, from_density, nearest_rows, to_density
from wcsframe.separation.press import Press

#: From CIELAB to inks.
Separate: TypeAlias = Callable[[Floats], Floats]

#: The mean ΔE00 past which a maker's table has its C, M and Y redrawn.
_COARSE = 0.3
#: How far the redrawn grid's K may be from the maker's through interpolation alone.
_BLACK_SLACK = 0.08

#: Nodes along each axis. Fewer do where K is the maker's, and only the other inks are planned.
_SHAPE = (25, 17, 17)
_REDRAWN_SHAPE = (15, 13, 13)
_SEED_STEPS = 5
#: The standard deviations of the blurs of K and of the other inks, in steps of `_SHAPE`.
_BLACK_BLUR = (1.1, 1.1, 1.1)
_INK_BLUR = (0.5, 1.3, 1.3)
#: How hard blurred inks are held, in ΔE² for a whole ink, while their colour is put right.
_HOLD_BLURRED = 1500.0
_HOLD_BLACK = 10000.0
_HOLD_GRAYS = 3.0
_ROUNDS = 2

#: Of the K that a dark colour could take beyond what it needs, the share that "medium" gives it.
_MOST_REPLACED = 0.8
#: How far "light" goes from the least K to medium's, and "heavy" from medium's to the most.
_LIGHT_SHARE = 0.8
_HEAVY_SHARE = 0.45
#: K for each L* below the gamut.
_RISE_BELOW = 0.04

#: C, M and Y that make a grey on most presses, for a mean of 1.
_GRAY_BALANCE = np.array([1.14, 0.93, 0.93])
#: The C* at L* = 50 over which the greys' inks blend into those of the colours around them.
_GRAY_REACH = 14.0
#: Along the grey path, where K starts, and the power that it grows by.
_BLACK_START = 0.2
_BLACK_CURVE = 1.5
#: The mean of C, M and Y that the path heads for in its light part, and the most that it ends on.
_EARLY_GRAY = 0.25
_MOST_GRAY = 0.8
#: For a source with no purity to give, the chroma at which a colour counts as fairly pure.
_VIVID = 40.0


class MakersPlan:
    """The separations of an ICC profile's B2A table, within the limits."""

    def __init__(self, press: Press, separate: Separate) -> None:
        self._press, self._separate = press, separate
        self._redrawn = BlackPlan(press, None, separate) if self._is_coarse() else None

    def __call__(self, lab: Floats, weight: Floats | None = None) -> Floats:
        makers = self._press.within_limits(self._separate(lab))
        if self._redrawn is None:
            return makers
        # K stays the maker's, except where the redrawing found that it cannot give the colour.
        inks = self._redrawn(lab)
        inks[:, BLACK] += np.clip(makers[:, BLACK] - inks[:, BLACK], -_BLACK_SLACK, _BLACK_SLACK)
        return inks

    def _is_coarse(self) -> bool:
        """Whether the table misses printable shadows by too much to be followed there."""
        tints = np.linspace(0.15, 0.65, 4)
        colors = self._press.lab(lattice(tints, tints, tints, np.array([0.5, 0.65, 0.8])))
        return bool(delta_e2000(self._press.lab(self._separate(colors)), colors).mean() > _COARSE)


class BlackPlan:
    """The separations of one press for one black generation.

    `makers` are an ICC profile's own. They start the search, and give K where `generation` is None.
    """

    def __init__(
        self, press: Press, generation: str | None, makers: Separate | None = None
    ) -> None:
        self._press = press
        seeds = lattice(*[np.linspace(0, 1, _SEED_STEPS)] * 4)
        seeds = scaled_to_limits(seeds, press.ink_limit, BLACK, press.black_limit)
        colors = press.lab(seeds)
        self._grid = density_grid(colors, _SHAPE if generation else _REDRAWN_SHAPE)
        self._nodes = from_density(self._grid.nodes)
        self._gray_inks = _gray_path(press)
        self._grays = press.lab(self._gray_inks)
        self._darkest, self._lightest = colors[:, 0].min(), colors[:, 0].max()

        rough = makers(self._nodes) if makers else seeds[nearest_rows(colors, self._nodes)]
        if generation is None:
            rough = with_black(press, self._nodes, rough, rough[:, BLACK])
            separations = [self._rounded(rough, rough[:, BLACK])]
        else:
            rough, blacks = self._blacks(rough, generation)
            separations = [
                self._rounded(with_black(press, self._nodes, rough, black), black)
                for black in blacks
            ]
        self._tables = [self._grid.table(inks) for inks in separations]

    def __call__(self, lab: Floats, weight: Floats | None = None) -> Floats:
        """The planned inks. Under "medium", a lower black weight gives less K."""
        place = self._place(lab)
        if len(self._tables) == 1:
            return self._tables[0](place)
        if weight is None:
            dullness = np.exp(-np.square(lab[:, 1:] / _VIVID).sum(axis=1))
            weight = dullness * self._darkness(lab)
        lean, full = (table(place) for table in self._tables)
        return lean + weight[:, None] * (full - lean)

    def _place(self, lab: Floats) -> Floats:
        return self._grid.place(to_density(lab))

    def _darkness(self, lab: Floats) -> Floats:
        span = max(self._lightest - self._darkest, 1)
        return np.asarray(np.clip((self._lightest - lab[:, 0]) / span, 0, 1))

    def _blacks(self, starts: Floats, generation: str) -> tuple[Floats, list[Floats]]:
        """Rough inks at the nodes, and K there: one, or one each for black weights of 0 and 1."""
        press, nodes = self._press, self._nodes
        least, most = (with_black(press, nodes, starts, black) for black in (0, 1))
        fullest = most[:, BLACK]
        # Light colours get no black dots.
        between = least + _MOST_REPLACED * ease(fullest, 0.05, 0.8)[:, None] * (most - least)
        # Below the gamut K goes on rising, or the blur would keep it from solid at the bottom.
        too_dark = np.maximum(press.lab(between)[:, 0] - nodes[:, 0], 0)
        rise = _RISE_BELOW * too_dark * ease(between[:, BLACK], 0.8, 1)
        medium = self._blur(between[:, BLACK] + rise, _BLACK_BLUR)
        medium = np.maximum(self._through_grays(medium, self._gray_inks), 0)

        lean = np.minimum(self._blur(least[:, BLACK], _BLACK_BLUR), medium)
        fullest_grays = with_black(press, self._grays, self._gray_inks, 1)
        fullest = np.maximum(
            self._through_grays(self._blur(fullest, _INK_BLUR), fullest_grays), medium
        )
        darkness = self._darkness(nodes)
        blacks = {
            "light": [lean + _LIGHT_SHARE * ease(darkness, 0.4, 1.1) * (medium - lean)],
            # The two meet in the shadows, where the weight of an RGB source jumps about.
            "medium": [lean + ease(darkness, 0.2, 0.8) * (medium - lean), medium],
            "heavy": [medium + _HEAVY_SHARE * ease(fullest, 0, 0.3) * (fullest - medium)],
            "maximum": [fullest],
        }
        return self._blur(between, _INK_BLUR), blacks[generation]

    def _rounded(self, inks: Floats, black: Floats) -> Floats:
        """Exact separations at the nodes, made smooth with this K and nearly the same colours."""
        press, nodes = self._press, self._nodes
        for _ in range(_ROUNDS):
            inks = self._blur(inks, _INK_BLUR)
            inks[:, BLACK] = np.minimum(black, press.black_limit)
            inks = press.solve(nodes, inks, inks, pulls(_HOLD_BLACK, _HOLD_BLURRED))

        # The eye forgives least in the greys, so there the blur's error is taken out again.
        for _ in range(_ROUNDS):
            planned = self._at(self._grays, inks)
            pull = pulls(_HOLD_BLACK, _HOLD_GRAYS)
            error = press.solve(self._grays, planned, planned, pull) - planned
            error[:, BLACK] = 0
            inks += self._near_grays(error)
        return inks

    def _through_grays(self, black: Floats, gray_inks: Floats) -> Floats:
        """K at the nodes, adjusted near the greys so that they get the K of `gray_inks`."""
        shortfall = gray_inks[:, [BLACK]] - self._at(self._grays, black)
        return black + self._near_grays(shortfall)[:, 0]

    def _blur(self, at_nodes: Floats, deviations: tuple[float, float, float]) -> Floats:
        """A Gaussian blur over the grid."""
        steps = np.subtract(self._grid.shape, 1) / np.subtract(_SHAPE, 1)
        return self._grid.blurred(at_nodes, steps * deviations)

    def _at(self, lab: Floats, at_nodes: Floats) -> Floats:
        return self._grid.table(at_nodes)(self._place(lab))

    def _near_grays(self, changes: Floats) -> Floats:
        """Changes that are known along the greys, at the nodes: they fade with chroma."""
        grays, lightness = self._grays, self._nodes[:, 0]
        known = np.maximum.accumulate(grays[:, 0])
        columns = np.hstack([grays[:, 1:], changes]).T
        level = np.column_stack([np.interp(lightness, known, column) for column in columns])
        chroma = np.linalg.norm(self._nodes[:, 1:] - level[:, :2], axis=1)
        reach = _GRAY_REACH * (lightness + 16) / (50 + 16)
        return np.asarray(level[:, 2:] * np.exp(-0.5 * np.square(chroma / reach))[:, None])


def _gray_path(press: Press) -> Floats:
    """The inks of the greys under "medium", from black to paper.

    All four rise together into black, and reach the limits of K and of ink at once. Were any to
    arrive early, the others would have to race to make the last few steps of lightness.
    """
    depth = np.linspace(1, 0, 101)
    black = np.maximum((depth - _BLACK_START) / (1 - _BLACK_START), 0) ** _BLACK_CURVE
    under_black = np.clip((press.ink_limit - press.black_limit) / 3, 0, _MOST_GRAY)
    # However little ink is allowed under solid black, the light greys are still made of colour.
    early = max(_EARLY_GRAY - under_black / 4, 0) * (1 - depth) * (1 - (1 - depth) ** 3)
    colors = np.outer(under_black * depth + early, _GRAY_BALANCE)
    inks = np.column_stack([colors, black * press.black_limit])
    return scaled_to_limits(inks, press.ink_limit, BLACK, press.black_limit)
