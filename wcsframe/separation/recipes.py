"""The recipe of at most so many inks that is nearest to a colour in ΔE00.

Every set of inks is tried, from the smallest up. A lattice over each set gives the starts. All
the searches for one colour then descend together, and those that fall far behind are dropped.
Unlike a `Separation`, this gives like colours no like inks, so it is for flat colours alone.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from wcsframe.arrays import Flags, Floats, Indices, lattice
from wcsframe.colorimetry import delta_e2000
from wcsframe.gamut.sampling import scaled_to_limits
from wcsframe.kernels.model_tables.quadratic import bounded_minimum
from wcsframe.separation.press import Press

#: In ΔE00: what one more ink must gain, or any recipe that is to replace the one given.
_WORTHWHILE = 0.03
#: In ΔE00: two recipes this alike are equally near, and the one with less ink is taken.
_TIE = 0.005
#: Less of an ink than this leaves stray dots, or none.
_SPECK = 0.005
#: The levels of each ink in the lattice of starts, by the number of inks. More inks have three.
_START_LEVELS = {1: 41, 2: 13, 3: 7, 4: 5}
#: The starts that each set of inks offers by a quick distance, and how many of them are used.
_CANDIDATES, _STARTS = 8, 2
#: In ΔE00: how far a search may lie behind the best before each round, and in all later ones.
_LEADS = (10.0, 4.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.25)
_MOST_ROUNDS = 40
_LEAST_GAIN, _SHORTEST_SHARE = 2e-4, 1 / 64
_INK_NUDGE, _LAB_NUDGE = 1e-4, 0.01
#: In ΔE² for a whole ink: enough to make a step definite, and enough to hold an ink still.
_DAMPING, _PIN = 0.05, 1e12
_COLORS_AT_ONCE = 1000


def nearest_recipes(press: Press, lab: Floats, given: Floats, most_inks: int) -> Floats:
    """Return the inks within the press's limits, at most so many, that come nearest each colour.

    A recipe in `given` stays if it is allowed, and no other is worth changing to.
    """
    given = _without_specks(press, lab, given)
    limited = scaled_to_limits(given, press.ink_limit, press.black_channel, press.black_limit)
    is_allowed = np.count_nonzero(given, axis=1) <= most_inks
    is_allowed &= np.abs(limited - given).max(axis=1) < _INK_NUDGE
    given_error = np.where(is_allowed, delta_e2000(lab, press.lab(given)), np.inf)
    found = np.zeros_like(given)
    error = delta_e2000(lab, press.lab(found))
    for size in range(1, min(most_inks, press.channels) + 1):
        rows = np.flatnonzero(np.minimum(error, given_error) > _WORTHWHILE)
        if not len(rows):
            break
        starts = _Starts.of(press, size)
        for some in np.array_split(rows, len(rows) // _COLORS_AT_ONCE + 1):
            to_beat = np.minimum(error, given_error)[some]
            inks, new_error = _Descent(press, lab[some], *starts.near(lab[some]), to_beat).run()
            better = new_error < error[some] - _WORTHWHILE
            found[some[better]], error[some[better]] = inks[better], new_error[better]
    return np.where((error < given_error - _WORTHWHILE)[:, None], found, given)


def _without_specks(press: Press, lab: Floats, inks: Floats) -> Floats:
    """Return the inks without those too faint to print, where the others can make up for them."""
    result, is_speck = inks.copy(), (inks > 0) & (inks < _SPECK)
    if len(rows := np.flatnonzero(is_speck.any(axis=1))):
        kept, lab = np.where(is_speck, 0, inks)[rows, None], lab[rows]
        before = delta_e2000(lab, press.lab(inks[rows]))
        start = delta_e2000(lab, press.lab(kept[:, 0]))
        found, after = _Descent(press, lab, kept, kept > 0, start[:, None], start).run()
        is_as_near = after < before + _WORTHWHILE
        result[rows[is_as_near]] = found[is_as_near]
    return result


def _metric(lab: Floats) -> Floats:
    """Return the matrices M for which d·M·d is the squared ΔE00 of a small step d from `lab`."""
    axes = np.eye(3)

    def squared(step: Floats) -> Floats:
        return np.square(delta_e2000(lab, lab + _LAB_NUDGE * step) / _LAB_NUDGE)

    metric = np.zeros((len(lab), 3, 3))
    metric[:, range(3), range(3)] = np.stack([squared(axis) for axis in axes], axis=1)
    # Lightness is apart from the other two.
    across = (squared(axes[1] + axes[2]) - squared(axes[1] - axes[2])) / 4
    most = 0.99 * np.sqrt(metric[:, 1, 1] * metric[:, 2, 2])
    metric[:, 1, 2] = metric[:, 2, 1] = np.clip(across, -most, most)
    return metric


@dataclass(frozen=True)
class _Starts:
    """A lattice over each set of so many inks."""

    uses: Flags  #: (sets, channels)
    inks: Floats  #: (sets, starts, channels)
    colors: Floats  #: (sets, starts, 3)

    @classmethod
    def of(cls, press: Press, size: int) -> "_Starts":
        sets = list(itertools.combinations(range(press.channels), size))
        # Light tints change colour fastest.
        levels = np.linspace(0, 1, _START_LEVELS.get(size, 3)) ** 1.3
        placing = np.eye(press.channels)[sets]
        inks = lattice(*[levels] * size) @ placing
        inks = scaled_to_limits(inks, press.ink_limit, press.black_channel, press.black_limit)
        colors = press.lab(inks.reshape(-1, press.channels)).reshape(len(sets), -1, 3)
        return cls(placing.sum(axis=1) > 0, inks, colors)

    def near(self, lab: Floats) -> tuple[Floats, Flags, Floats]:
        """Return inks (colours, starts, channels), which of them may change, and their ΔE00."""
        metric = _metric(lab)
        weights = np.hstack([metric.reshape(-1, 9), -2 * np.einsum("nij,nj->ni", metric, lab)])
        chosen, errors = [], []
        # One ink may pass far from a colour, where the quick distance misleads.
        count = _START_LEVELS[1] if self.uses[0].sum() == 1 else _CANDIDATES
        for inks, colors in zip(self.inks, self.colors, strict=True):
            terms = np.hstack([(colors[:, :, None] * colors[:, None]).reshape(-1, 9), colors])
            near = np.argpartition(weights @ terms.T, count - 1, axis=1)[:, :count]
            error = delta_e2000(lab[:, None], colors[near])
            best = np.argsort(error, axis=1)[:, :_STARTS]
            chosen.append(inks[np.take_along_axis(near, best, axis=1)])
            errors.append(np.take_along_axis(error, best, axis=1))
        return np.hstack(chosen), np.repeat(self.uses, _STARTS, axis=0), np.hstack(errors)


class _Descent:
    """Gauss-Newton on ΔE00² from each start of each colour, which are its rows."""

    def __init__(
        self, press: Press, lab: Floats, inks: Floats, uses: Flags, error: Floats, to_beat: Floats
    ) -> None:
        self._press, self._to_beat, self._shape = press, to_beat, error.shape
        self._targets = np.repeat(lab, error.shape[1], axis=0)
        self._uses = np.broadcast_to(uses, inks.shape).reshape(-1, press.channels)
        self._inks, self._error = inks.reshape(-1, press.channels), error.reshape(-1)
        self._share = np.ones(len(self._error))

    def run(self) -> tuple[Floats, Floats]:
        """Return the best inks for each colour, and their ΔE00."""
        rows = np.arange(len(self._error))
        errors = self._error.reshape(self._shape)
        for turn in range(_MOST_ROUNDS):
            best = np.minimum(errors.min(axis=1), self._to_beat)
            lead = _LEADS[min(turn, len(_LEADS) - 1)]
            rows = rows[self._error[rows] < best[rows // self._shape[1]] + lead]
            if not len(rows):
                break
            rows = self._step(rows)
        inks = self._inks.reshape(*self._shape, -1)
        is_nearest = errors <= errors.min(axis=1, keepdims=True) + _TIE
        chosen = np.arange(len(inks)), np.where(is_nearest, inks.sum(axis=2), np.inf).argmin(axis=1)
        return inks[chosen], errors[chosen]

    def _step(self, rows: Indices) -> Indices:
        """Move each row where that brings it nearer, and return those that may go further."""
        inks, before = self._inks[rows], self._error[rows]
        moved = inks + self._share[rows, None] * (self._aim(rows) - inks)
        after = delta_e2000(self._targets[rows], self._press.lab(moved))
        better = after < before
        self._inks[rows[better]], self._error[rows[better]] = moved[better], after[better]
        self._share[rows] = np.minimum(self._share[rows] * np.where(better, 1.5, 0.3), 1)
        is_still = np.abs(before - after) < _LEAST_GAIN
        return rows[~is_still & (self._share[rows] > _SHORTEST_SHARE) & (after > _TIE / 5)]

    def _aim(self, rows: Indices) -> Floats:
        """Return the inks within the limits at the minimum of the linearised problem."""
        press, inks, uses = self._press, self._inks[rows], self._uses[rows]
        colors, targets = press.lab(inks), self._targets[rows]
        row, ink = np.nonzero(uses)
        nudges = np.where(inks[row, ink] < 0.5, _INK_NUDGE, -_INK_NUDGE)[:, None]
        slopes = np.zeros((*inks.shape, 3))
        nudged = press.lab(inks[row] + nudges * np.eye(press.channels)[ink])
        slopes[row, ink] = (nudged - colors[row]) / nudges

        steps = _LAB_NUDGE * np.stack([np.eye(3), -np.eye(3)])[:, :, None]
        ahead, behind = np.square(delta_e2000(targets, colors + steps))
        gradients = np.einsum("nkc,cn->nk", slopes, (ahead - behind) / (4 * _LAB_NUDGE))
        hessians = slopes @ _metric((colors + targets) / 2) @ slopes.transpose(0, 2, 1)
        diagonal = np.arange(press.channels)
        hessians[:, diagonal, diagonal] += np.where(uses, _DAMPING, _PIN)

        limit, black = min(press.ink_limit, press.channels), press.black_channel
        aim = bounded_minimum(hessians, gradients, inks, limit)
        if black is not None and len(over := np.flatnonzero(aim[:, black] > press.black_limit)):
            gradients[over, black] -= _PIN * (press.black_limit - inks[over, black])
            hessians[over, black, black] += _PIN
            aim[over] = bounded_minimum(hessians[over], gradients[over], inks[over], limit)
            aim[:, black] = np.minimum(aim[:, black], press.black_limit)
        return np.where(uses, aim, 0)
