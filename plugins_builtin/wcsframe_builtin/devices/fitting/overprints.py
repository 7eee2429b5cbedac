"""A smooth function from five or more inks to CIELAB, through any chart.

`InkLayers` comes within a ΔE or so, and a regression adds what it misses. Each term of that belongs
to one set of inks and is zero unless all of them print, so a patch tells only of its own inks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wcsframe import Floats
from wcsframe.colorimetry import delta_e2000
from wcsframe_builtin.devices.fitting.ink_layers import InkLayers
from wcsframe_builtin.devices.fitting.regression import Flags, regress
from wcsframe_builtin.devices.fitting.repeats import group_means, group_repeats

#: The expected size of each of `_curves`.
_SIZES = np.array([1, 0.32, 0.1, 0.032, 0.016, 0.008, 0.005, 0.003])
_MOST_TERMS = 800
_TERMS_A_PATCH = 3
#: Reference data sets work out overprints of more inks than this in another way than the rest,
#: and on a press they trap worse. So they have terms of their own, and do not bend the others.
_USUAL_LAYERS = 4
_MOST_HEAVY_TERMS = 200
#: The amount of a further ink from which those terms count in full.
_HEAVY_AMOUNT = 0.4
#: What such a patch counts for, so that it is not taken for misread either.
_HEAVY_TRUST = 0.4
#: Where more than this share of a chart is such overprints, they are the usual kind.
_MOST_HEAVY_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class OverprintFit:
    """The function, and how each patch of the chart fared."""

    layers: InkLayers
    orders: NDArray[np.intp]  #: (terms, inks): which of `_curves` each ink has in each term.
    weights: Floats  #: (terms, 3)
    heavy_weights: Floats  #: The same for the first terms, in overprints of many inks.
    mean: Floats
    held_out_errors: Floats  #: (n,): ΔE00 from what the regression predicts without the patch.
    misread: Flags  #: (n,): the patches that were left out.

    def on_grid(self, axes: list[Floats]) -> Floats:
        """Return the CIELAB at every combination of one amount from each ink's axis."""
        grid = self.layers.on_grid(axes) + self.mean + self._sum_on_grid(axes, self.weights)
        if len(self.heavy_weights):
            amounts = np.stack(np.meshgrid(*axes, indexing="ij", copy=False), axis=-1)
            grid += _heaviness(amounts)[..., None] * self._sum_on_grid(axes, self.heavy_weights)
        return np.asarray(grid)

    def ramp(self, ink: int, amounts: Floats) -> Floats:
        """Return the CIELAB of tints of one ink."""
        axes = [amounts if other == ink else np.zeros(1) for other in range(self.orders.shape[1])]
        return self.on_grid(axes).reshape(-1, 3)

    def _sum_on_grid(self, axes: list[Floats], weights: Floats) -> Floats:
        """Return the sum of the terms, as one product of matrices over two halves of the inks."""
        orders, half = self.orders[: len(weights)], len(axes) // 2
        halves = [np.ones((1, len(weights))), np.ones((1, len(weights)))]
        for ink, axis in enumerate(axes):
            curves, side = _curves(axis)[:, orders[:, ink]], int(ink >= half)
            halves[side] = (halves[side][:, None] * curves).reshape(-1, len(weights))
        sums = [(halves[0] * column) @ halves[1].T for column in weights.T]
        return np.stack(sums, axis=-1).reshape(*map(len, axes), 3)


def fit_overprints(values: Floats, lab: Floats, paper: Floats) -> OverprintFit:
    """Return the function through a chart's `lab`. `paper` is in XYZ."""
    group = group_repeats(values, lab)
    places, colors = group_means(group, values), group_means(group, lab)
    layers = InkLayers.fitted(places, colors, paper)

    orders = _largest_terms(values.shape[1], min(_MOST_TERMS, _TERMS_A_PATCH * len(places)))
    terms = np.ones((len(places), len(orders)))
    for ink, amounts in enumerate(places.T):
        terms *= _curves(amounts)[:, orders[:, ink]]
    heaviness = _heaviness(places)
    has_own_terms = 0 < np.mean(heaviness > 0) <= _MOST_HEAVY_SHARE
    heavy_terms = heaviness[:, None] * terms[:, : _MOST_HEAVY_TERMS if has_own_terms else 0]
    trust = np.where(has_own_terms & (heaviness > 0), _HEAVY_TRUST, 1)[:, None]

    baseline = colors + trust * (layers(places) - colors)
    fit = regress(trust * np.hstack([terms, heavy_terms]), colors, baseline, cross_validate=True)
    weights, heavy_weights = np.split(fit.coefficients, [len(orders)])
    errors = delta_e2000(lab, (colors + (fit.held_out - colors) / trust)[group])
    return OverprintFit(
        layers, orders, weights, heavy_weights, fit.mean, errors, fit.misread[group]
    )


def _curves(amounts: Floats) -> Floats:
    """Return (n, curves). The first hides other inks' terms, and the rest are zero without ink."""
    bends = np.polynomial.chebyshev.chebvander(2 * amounts - 1, len(_SIZES) - 3)
    bends *= (4 * amounts * (1 - amounts))[:, None]
    return np.asarray(_SIZES * np.column_stack([1 - amounts / 2, amounts, bends]))


def _largest_terms(inks: int, count: int) -> NDArray[np.intp]:
    """Return the orders of about `count` terms, largest first."""
    orders, curves = np.zeros((1, 0), np.intp), np.arange(len(_SIZES))
    for _ in range(inks):
        orders = np.column_stack([orders.repeat(len(curves), 0), np.tile(curves, len(orders))])
        smallness = -np.log(_SIZES[orders].prod(axis=1)).round(9)
        ranks = np.argsort(smallness, kind="stable")
        # Terms that differ only in the order of their inks are all kept or all dropped.
        last = smallness[ranks[count]] if len(ranks) > count else np.inf
        orders = orders[ranks[smallness[ranks] < last]]
    return orders


def _heaviness(amounts: Floats) -> Floats:
    """Return how much the terms for overprints of many inks count. The inks are the last axis."""
    further = np.sort(amounts, axis=-1)[..., -_USUAL_LAYERS - 1]
    share = np.minimum(further / _HEAVY_AMOUNT, 1)
    return np.asarray(share * (2 - share))
