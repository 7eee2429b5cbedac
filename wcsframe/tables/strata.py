"""Where a sparse table's nodes go: WCS's algorithms 1 and 2."""

import math
from itertools import combinations, pairwise
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Floats

Inks: TypeAlias = tuple[int, ...]
#: The node positions of each ink, for each set of inks.
Grids: TypeAlias = dict[Inks, list[Floats]]

CLOSED_STEPS = {"proof": 9, "normal": 17, "best": 33}
#: The nodes along each axis of an even open stratum, by its number of inks.
OPEN_STEPS = {
    "proof": {4: 5, 5: 2, 6: 2, 7: 2, 8: 2},
    "normal": {4: 7, 5: 3, 6: 3, 7: 2, 8: 2},
}
#: At "best", the open strata of each number of inks share so many nodes. WCS's three steps for five
#: inks miss some colours by 10 ΔE00.
_BEST_NODES, _MOST_OPEN_STEPS = 500_000, 16


def subsets(inks: Inks) -> list[Inks]:
    """Every choice among the inks, fewest first."""
    return [part for size in range(len(inks) + 1) for part in combinations(inks, size)]


def open_grids(channels: int, quality: str, samples: Floats | None, process: Inks) -> Grids:
    """The open strata: even ones, or ones that favour the samples and have no more nodes."""
    steps = OPEN_STEPS.get(quality) or _best_steps(channels)
    sets = [inks for inks in subsets(tuple(range(channels))) if len(inks) >= 4]
    sets.remove(process)
    even = {inks: [np.linspace(0, 1, steps[len(inks)] + 1)[1:]] * len(inks) for inks in sets}
    if samples is None:
        return even

    in_use = (samples > 0) @ (1 << np.arange(channels))
    grids = {}
    for inks in sets:
        members = samples[in_use == sum(1 << ink for ink in inks)][:, inks]
        grids[inks] = _favored_axes(members, steps[len(inks)])
    # Samples in most strata leave too little to save, so the dearest strata go back to even steps.
    extra = {inks: _node_count(grids[inks]) - _node_count(even[inks]) for inks in sets}
    while sum(extra.values()) > 0:
        dearest = max(extra, key=extra.__getitem__)
        grids[dearest], extra[dearest] = even[dearest], 0
    return grids


def _best_steps(channels: int) -> dict[int, int]:
    shares = {inks: _BEST_NODES / math.comb(channels, inks) for inks in range(4, channels + 1)}
    return {inks: min(int(share ** (1 / inks)), _MOST_OPEN_STEPS) for inks, share in shares.items()}


def _node_count(axes: list[Floats]) -> int:
    return math.prod(len(axis) for axis in axes)


def _favored_axes(samples: Floats, even_steps: int) -> list[Floats]:
    """Nodes at even percentiles of each ink, as many as the samples can vouch for."""
    count, inks = samples.shape
    if count == 0:
        return [np.ones(1)] * inks
    # The floor of the k-th root, in integers: 125 ** (1 / 3) falls short of 5.
    steps = sum(step**inks <= count for step in range(1, even_steps + 1))
    axes = []
    for ink in samples.T:
        percentiles = np.unique(np.percentile(ink, np.linspace(0, 100, steps)))
        knots = np.append(percentiles[:-1], 1.0)
        axes.append(_split_wide_cells(knots, ink.min(), ink.max(), even_steps))
    return axes


def _split_wide_cells(knots: Floats, least: float, most: float, even_steps: int) -> Floats:
    """More knots, so that no ink from `least` to `most` is in a wider cell than even steps give.

    WCS stops at the percentiles. They leave the samples' tails in cells so wide that the result
    is less accurate than the even grid's, even on the samples themselves.
    """
    needed = [knots]
    for low, high in pairwise([0.0, *knots]):
        parts = max(1, math.ceil((high - low) * even_steps - 1e-9))
        cuts = np.linspace(low, high, parts + 1)
        borders_a_sample = (cuts[2:] > least) & (cuts[:-2] < most)
        needed.append(cuts[1:-1][borders_a_sample])
    return np.unique(np.concatenate(needed))
