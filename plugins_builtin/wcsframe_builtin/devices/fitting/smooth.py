"""A smooth function from device values to CIELAB, through any chart.

It is a sum of products of one curve for each channel, as the Neugebauer equations are. The curves
are the bending modes of a free beam, which are what a cubic smoothing spline is made of. Only the
gentlest products are used, and the wavier one is, the more the regression holds it back.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wcsframe import Floats
from wcsframe.colorimetry import delta_e2000
from wcsframe_builtin.devices.fitting.regression import Flags, regress
from wcsframe_builtin.devices.fitting.repeats import group_means, group_repeats

_MODES = 16
_MODE_STEPS = 201
_MOST_TERMS = 800
_TERMS_A_PATCH = 4
#: With fewer patches than this for each channel, none can be checked against the others.
_PATCHES_TO_CROSS_VALIDATE = 8


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """The function, and how each patch of the chart fared."""

    weights: Floats  #: (modes, ..., modes, 3), an axis for each channel.
    held_out_errors: Floats  #: (n,): ΔE00 from what the other patches predict.
    misread: Flags  #: (n,): the patches that were left out.

    def on_grid(self, axis: Floats) -> Floats:
        """The function at every combination of the values in `axis`: (steps, ..., steps, 3)."""
        modes = _modes_at(axis)
        grid = np.moveaxis(self.weights, -1, 0)
        for _ in range(self.weights.ndim - 1):
            grid = np.tensordot(grid, modes, axes=(1, 1))
        return np.ascontiguousarray(np.moveaxis(grid, 0, -1))


def fit_smooth(values: Floats, lab: Floats, baseline: Floats | None = None) -> SmoothFit:
    """Fit `lab`, or what it adds to a simpler model's `baseline` at the same patches."""
    baseline = np.zeros_like(lab) if baseline is None else baseline
    channels = values.shape[1]
    group = group_repeats(values, lab)
    places, colors, base = (group_means(group, part) for part in (values, lab, baseline))

    orders, scales = _terms(channels, min(_MOST_TERMS, _TERMS_A_PATCH * len(places) + _MODES))
    features = np.tile(scales, (len(places), 1))
    for channel in range(channels):
        features *= _modes_at(places[:, channel])[:, orders[:, channel]]
    enough = len(places) >= _PATCHES_TO_CROSS_VALIDATE * channels
    fit = regress(features, colors, base, cross_validate=enough)

    weights = np.zeros((_MODES,) * channels + (3,))
    weights[tuple(orders.T)] = fit.coefficients * scales[:, None]
    weights[(0,) * channels] += fit.mean
    return SmoothFit(weights, delta_e2000(lab, fit.held_out[group]), fit.misread[group])


def _terms(channels: int, count: int) -> tuple[NDArray[np.intp], Floats]:
    """The gentlest products: each one's mode in every channel, and its expected size."""
    orders = np.indices((_MODES,) * channels).reshape(channels, -1).T
    in_one_channel = np.concatenate([[1.0], 0.6 * np.arange(1.0, _MODES) ** -1.5])
    scales = in_one_channel[orders].prod(axis=1) / (1 + np.linalg.norm(orders, axis=1)) ** 2
    # Rounded, so that products which differ only in the order of their channels tie everywhere.
    gentlest = np.argsort(-np.log(scales).round(9), kind="stable")[:count]
    return orders[gentlest], scales[gentlest]


@cache
def _mode_table() -> Floats:
    """(steps, modes): a constant, a line, then ever wavier curves, each of mean square 1."""
    bending = np.diff(np.eye(_MODE_STEPS), 2, axis=0)
    modes = np.linalg.eigh(bending.T @ bending)[1][:, :_MODES]
    modes[:, 0] = 1
    modes[:, 1] = np.linspace(-1, 1, _MODE_STEPS)
    return np.asarray(modes / np.sqrt(np.square(modes).mean(axis=0)))


def _modes_at(values: Floats) -> Floats:
    steps = np.linspace(0, 1, _MODE_STEPS)
    return np.stack([np.interp(values, steps, mode) for mode in _mode_table().T], axis=1)
