"""From a colour to the inks of a press.

Most colours can be printed with many mixtures. A plan gives inks that vary smoothly with colour.
The search for each colour starts from the plan, and leaves it only as far as the colour needs.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Floats, lattice
from wcsframe.colorimetry import D50, lab_to_xyz, xyz_to_lab
from wcsframe.gamut.sampling import scaled_to_limits
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.separation.black import BlackInformation
from wcsframe.separation.black_plan import BlackPlan, MakersPlan, Separate
from wcsframe.separation.by_hue import ByHue
from wcsframe.separation.cmyk import BLACK, SETTLE, with_black
from wcsframe.separation.extra_inks import process_inks
from wcsframe.separation.lab_grid import nearest_rows
from wcsframe.separation.press import Press
from wcsframe.separation.rough_inverse import RoughInverse
from wcsframe.separation.smoothing import Smoothing

# A pull is the ΔE² that straying by a whole ink costs.
#: Too weak to hold an ink against the colour, or against the plan for K.
_FAINT = 0.02

#: In ΔE76: a miss that is put right, and one that may be a local minimum.
_EXACT, _DOUBTFUL = 0.001, 0.02
#: A colour this close to white is white. It is a fifth of a 12-bit step of ink.
_WHITE = 0.002
#: Far beyond any gamut, and small enough to be squared.
_FARTHEST = 1e6
_SEED_STEPS, _SEED_COUNT = 9, 4096
_NEAR_SOLID = 0.8
#: K may pass a maker's by this much before the plates show it, and this pull holds it there.
_PAST_MAKERS, _HOLD_BLACK = 0.03, 1e5


class Separation:
    """The inverse of a press. Its slow work is done at the first colour.

    `makers` takes CIELAB to the inks that a profile's maker chose. They give K where there is
    no `black_generation`. `white` is that of `press.lab`.
    """

    def __init__(
        self,
        press: Press,
        black_generation: BlackGeneration | None = None,
        *,
        makers: Separate | None = None,
        white: ArrayLike = D50,
    ) -> None:
        self.press, self._makers, self._white = press, makers, white
        self._generation = black_generation or (None if makers else "medium")
        self._process = process_inks(press)
        self._has_extra = press.channels > len(self._process)
        self._plans_black = len(self._process) > BLACK

    def __call__(
        self, xyz: Floats, black: BlackInformation | None = None, tolerance: float = 0.0
    ) -> Floats:
        """Return the inks within the limits that give each colour, or the nearest one.

        On a press with K, colours may give up `tolerance` ΔE00 for smoother plates. With any
        tolerance at all, a press with extra inks keeps opposite inks apart.
        """
        lab = np.clip(np.nan_to_num(xyz_to_lab(xyz, self._white)), -_FARTHEST, _FARTHEST)
        weight = np.clip(black.weight, 0, 1) if black and self._plans_black else None
        kept_black = weight if black and black.from_ink else None
        inks = self._inks(lab, weight, kept_black, tolerance)
        values, white = self._white_corner
        inks[np.square(lab - white).sum(axis=1) < _WHITE**2] = values
        return inks

    def within_plan(self, xyz: Floats) -> Floats:
        """Return each colour, or the nearest one that needs next to no more K than is planned.

        A maker who chose a light black gave up some dark colours. They can be printed, but to reach
        them K leaves the plan and the other inks swing after it, which shows on the plates.
        """
        if self._generation or not self._plans_black or self._has_extra:
            return xyz
        press, lab = self._process_press, xyz_to_lab(xyz, self._white)
        planned = self._plan(lab)
        inks = with_black(press, lab, planned, planned[:, BLACK])
        most = planned[:, BLACK] + _PAST_MAKERS
        rows = np.flatnonzero(inks[:, BLACK] > most)
        held = with_black(press, lab[rows], planned[rows], most[rows], _HOLD_BLACK)
        result = xyz.copy()
        result[rows] = lab_to_xyz(lab[rows] + press.lab(held) - press.lab(inks[rows]), self._white)
        return result

    def _inks(
        self, lab: Floats, weight: Floats | None, black: Floats | None, tolerance: float
    ) -> Floats:
        if self._has_extra:
            process = self._of_process_inks._inks(lab, weight, black, tolerance)
            inks = self._by_hue(lab, process, black is not None, tolerance)
            if tolerance > 0:
                return inks
            # A few dark colours can be had only from opposite inks.
            rows = np.flatnonzero(self._miss(lab, inks) > _DOUBTFUL)
            pull = np.full((len(rows), self.press.channels), _FAINT)
            inks[rows] = self._restarted(
                lab[rows], self._corrected(lab[rows], inks[rows], pull), pull
            )
            return inks
        if tolerance > 0 and self._plans_black:
            return self._smooth(lab, self._plan(lab, weight), black, tolerance)
        return self._exact(lab, self._planned(lab, weight), black)

    def _smooth(
        self, lab: Floats, planned: Floats, black: Floats | None, tolerance: float
    ) -> Floats:
        cmyk = self._process_press
        smoothing = Smoothing(cmyk, tolerance)
        if black is None:
            smooth = smoothing.follow(lab, planned)
        else:
            smooth = smoothing.keep_black(lab, planned, black)
        if cmyk is self.press:
            return smooth
        # The table is only a sampling of the press, which must print what the table promised.
        pull = np.full(smooth.shape, SETTLE)
        return self._corrected(cmyk.lab(smooth), smooth[:, np.argsort(self._process)], pull)

    def _exact(self, lab: Floats, planned: Floats, black: Floats | None) -> Floats:
        preferred, pull = planned.copy(), np.zeros(planned.shape)
        if self._plans_black:
            pull[:, self._process[BLACK]] = SETTLE
        if black is not None:
            preferred[:, self._process[BLACK]] = np.minimum(black, self.press.black_limit)
        inks = self._corrected(lab, self.press.sampled.solve(lab, planned, preferred, pull), pull)
        return self._restarted(lab, inks, pull)

    def _restarted(self, lab: Floats, inks: Floats, pull: Floats) -> Floats:
        """Return these inks, or where they sit in a hollow, better ones from the nearest seed."""
        miss = self._miss(lab, inks)
        for seeds, colors in self._seeds:
            rows = np.flatnonzero(miss > _DOUBTFUL)
            again = self._corrected(lab[rows], seeds[nearest_rows(colors, lab[rows])], pull[rows])
            new_miss = self._miss(lab[rows], again)
            better = new_miss < np.minimum(0.9 * miss[rows], miss[rows] - _DOUBTFUL)
            inks[rows[better]], miss[rows[better]] = again[better], new_miss[better]
        return inks

    def _corrected(self, lab: Floats, inks: Floats, pull: Floats) -> Floats:
        """Return inks near these, without the colour error that a pull or a sampling left."""
        rows = np.flatnonzero(self._miss(lab, inks) > _EXACT)
        near = inks[rows]
        inks[rows] = self.press.solve(lab[rows], near, near, np.minimum(pull[rows], _FAINT))
        return inks

    def _miss(self, lab: Floats, inks: Floats) -> Floats:
        if not len(inks):
            return np.zeros(0)
        return np.asarray(np.linalg.norm(self.press.lab(inks) - lab, axis=1))

    def _planned(self, lab: Floats, weight: Floats | None) -> Floats:
        """Return the plan's amount of every ink, in the press's own order."""
        if self._makers and not self._plans_black:
            return self.press.within_limits(self._makers(lab))
        return self._plan(lab, weight)[:, np.argsort(self._process)]

    @cached_property
    def _process_press(self) -> Press:
        return self.press.with_only(self._process)

    @cached_property
    def _plan(self) -> BlackPlan | MakersPlan | RoughInverse:
        press = self._process_press
        if not self._plans_black:
            return RoughInverse(press)
        if self._generation is None:
            return MakersPlan(press, self._makers_cmyk)
        return BlackPlan(press, self._generation, self._makers and self._makers_cmyk)

    def _makers_cmyk(self, lab: Floats) -> Floats:
        assert self._makers is not None
        return self._makers(lab).take(self._process, axis=1)

    @cached_property
    def _of_process_inks(self) -> "Separation":
        """The separation of a press that has extra inks, without them."""
        makers = self._makers_cmyk if self._makers and not self._generation else None
        return Separation(self._process_press, self._generation, makers=makers)

    @cached_property
    def _by_hue(self) -> ByHue:
        return ByHue(self.press, self._process_press, self._generation or "medium")

    @cached_property
    def _white_corner(self) -> tuple[Floats, Floats]:
        """No ink, or full light, and its colour."""
        corners = np.outer([0.0, 1.0], np.ones(self.press.channels))
        colors = self.press.lab(corners)
        lighter = 0 if self.press.is_limited else colors[:, 0].argmax()
        return corners[lighter], colors[lighter]

    @cached_property
    def _seeds(self) -> list[tuple[Floats, Floats]]:
        """Inks from all over the press, and their colours: one set for each new start."""
        press, count = self.press, self.press.channels
        extra = [ink for ink in range(count) if ink not in self._process]
        if count <= 3:
            inks = lattice(*[np.linspace(0, 1, _SEED_STEPS)] * count)
        else:
            # Mostly a few inks at a time, since mixtures of them all are all dark.
            amounts, chances = np.random.default_rng(0).random((2, _SEED_COUNT, count))
            mixtures = np.minimum(1.3 * amounts, 1) * (chances < 3 / count)
            order = self._process + sorted(extra, key=press.colorants.__getitem__)
            inks = mixtures[:, np.argsort(order)]
        # A near solid of an extra ink often lies behind a fold of the process inks' gamut.
        solid = (inks[:, extra] > _NEAR_SOLID).any(axis=1)
        inks = scaled_to_limits(inks, press.ink_limit, press.black_channel, press.black_limit)
        colors = press.lab(inks)
        return [(inks[rows], colors[rows]) for rows in (~solid, solid) if rows.any()]
